//! Branch and bound with look-ahead, after Maxsatz (Li, Manyà and Planes).
//!
//! Each node simplifies the formula, and bounds its cost by disjoint inconsistent subsets of the clauses. No clauses
//! are learned, so all the effort goes into that bound.

mod formula;
mod look_ahead;
mod occurrences;
mod prover;
mod resolve;
mod subsets;
mod violations;

use posse_problem::{Body, Lit, Var};

use crate::toolkit::branch_and_bound::{
    Branching, HARD, Node, SearchContext, Weight, WeightedClauses, search_tree,
};
use crate::{Flow, Worker};
use formula::{Formula, unit};
use look_ahead::{LookAhead, Reason};
use occurrences::Occurrences;
use prover::Prover;
use resolve::Resolver;
use subsets::Level;

/// Propagation has no watches, so its time is quadratic in the length of a clause.
const LONGEST_CLAUSE: usize = 2000;
/// Each node takes a pass over the variables, so with more of them the search would not even reach a leaf.
const MOST_VARS: usize = 150_000;

/// The factors of a clause's weight in the branching score, by the clause's length. Binary clauses count most,
/// because branching turns them into unit clauses, from which the inconsistent subsets are found.
const UNIT_SCORE: f32 = 8.0;
const BINARY_SCORE: f32 = 16.0;
const LONG_SCORES: [f32; 5] = [6.0, 1.5, 0.4, 0.1, 0.025];

/// The strategy `maxsatz`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let instance = worker.instance();
    let soft_lengths = instance.softs().iter().map(|soft| match instance.body(soft) {
        Body::Clause(clause) => clause.len(),
        Body::Literal | Body::Linears(_) => 1,
    });
    if instance.clauses().iter().map(<[_]>::len).chain(soft_lengths).any(|len| len > LONGEST_CLAUSE) {
        return Err("a clause is too long for its look-ahead".into());
    }
    if instance.search_vars() > MOST_VARS {
        return Err("there are too many variables for its look-ahead".into());
    }
    let problem = WeightedClauses::new(worker.query())?;
    let prover = worker.log().map(|log| Prover::new(log.clone(), instance, problem.top));
    search_tree(worker, &problem, MaxsatzNode { prover, ..MaxsatzNode::new(&problem) })
}

#[derive(Default)]
struct MaxsatzNode {
    vars: usize,
    /// The weight that stands for a hard clause in the branching score.
    hard_score: Weight,
    formula: Formula,
    occurrences: Occurrences,
    look_ahead: LookAhead,
    resolver: Resolver,
    /// The lower bound: the formula's cost plus the weights of the inconsistent subsets found at this node.
    bound: Weight,
    /// The branching score of each literal, which grows with the weight of the clauses that contain it.
    scores: Vec<f32>,
    /// The node's unit clauses, in the order of propagation.
    units: Vec<Lit>,
    /// How many of those have been propagated.
    units_done: usize,
    levels: Vec<Level>,
    /// For each literal, whether a probe implied it without a conflict. Probing such a literal cannot fail.
    cannot_fail: Vec<bool>,
    /// Max-resolution stops when the clause numbers have reached this one.
    last_id: usize,
    /// It is there if the worker logs a proof.
    prover: Option<Prover>,
}

impl MaxsatzNode {
    fn new(problem: &WeightedClauses) -> Self {
        let softs = problem.weights.iter().filter(|&&weight| weight != HARD);
        Self {
            vars: problem.vars,
            hard_score: softs.max().map_or(1, |heaviest| heaviest.saturating_mul(2)),
            formula: Formula::new(problem),
            occurrences: Occurrences::new(problem.vars),
            look_ahead: LookAhead::new(problem.vars),
            scores: vec![0.0; 2 * problem.vars],
            cannot_fail: vec![false; 2 * problem.vars],
            ..Self::default()
        }
    }

    /// Lists the clauses that remain, after the simplifications that keep every cost.
    fn rebuild(&mut self, context: &mut SearchContext) -> Flow {
        let retired = self.formula.retired().len();
        self.occurrences.rebuild(&mut self.formula);
        self.bound = self.formula.cost;
        if let Some(prover) = &mut self.prover {
            let is_shrunk = context.worker.usual_or_shrunk(false, true);
            prover.log_rebuild(&self.formula, &self.occurrences, retired, is_shrunk)?;
        }
        context.spend(10 * (self.occurrences.live + self.vars))
    }

    /// Propagates the clauses whose violation would take the bound to the incumbent's cost. Returns `None` if the node can
    /// be pruned, and otherwise whether any literal was assigned.
    fn propagate_hard(&mut self, context: &mut SearchContext) -> Option<bool> {
        let upper = context.upper();
        let proof = self.prover.as_mut().zip(context.path_log.as_mut());
        if self.bound >= upper {
            if let Some((prover, path)) = proof {
                let bound = prover.bound(path, upper);
                path.log_pruned(&[bound]);
            }
            return None;
        }
        let slack = upper - self.bound - 1;
        self.look_ahead.reset(&self.formula);
        let conflict = (0..2 * self.vars).map(Lit::from_index).find_map(|lit| {
            let is_forced = self.occurrences.residual(unit(lit)) > slack && self.look_ahead.is_free(lit);
            is_forced
                .then(|| {
                    self.look_ahead.assume(lit, Reason::Probe, (&self.formula, &self.occurrences), slack)
                })?
                .err()
        });
        if let Some((prover, path)) = proof.filter(|_| !self.look_ahead.trail.is_empty()) {
            prover.log_propagation((&self.look_ahead, &self.formula), conflict, path, upper);
        }
        if conflict.is_some() {
            return None;
        }
        for &(lit, _) in &self.look_ahead.trail {
            self.formula.assign(lit);
        }
        Some(!self.look_ahead.trail.is_empty())
    }

    /// Computes the scores, and applies the dominating unit clause rule: a literal is made true if its unit clause
    /// weighs at least as much as all clauses with its negation. Returns true if that changes a clause.
    ///
    /// The rule loses solutions, so it is not used in a proof.
    fn score_and_dominate(&mut self) -> bool {
        let mut has_changed = false;
        for var in Var::all(self.vars) {
            let lits = [var.positive(), var.negative()];
            if !self.formula.is_free(lits[0]) {
                continue;
            }
            let totals = lits.map(|lit| self.score(lit));
            let units = lits.map(|lit| self.occurrences.residual(unit(lit)));
            if self.prover.is_none()
                && let Some(side) =
                    (0..2).find(|&side| units[side] >= totals[1 - side] && totals[1 - side] != HARD)
            {
                self.formula.assign(lits[side]);
                has_changed |= totals != [0, 0];
            }
        }
        has_changed
    }

    /// Sets the score of `lit`, and returns the weight of its clauses.
    fn score(&mut self, lit: Lit) -> Weight {
        let (mut total, mut score) = (0, 0.0);
        let mut count = |id, factor: f32| {
            let weight = self.occurrences.residual(id);
            total = weight.saturating_add(total);
            score += factor * weight.min(self.hard_score) as f32;
        };
        count(unit(lit), UNIT_SCORE);
        self.occurrences.binaries[lit.index()].iter().for_each(|binary| count(binary.id, BINARY_SCORE));
        for long in &self.occurrences.longs[lit.index()] {
            count(long.id, LONG_SCORES[(long.len as usize - 3).min(LONG_SCORES.len() - 1)]);
        }
        self.scores[lit.index()] = score;
        total
    }

    /// Chooses the variable with the highest product of scores, and returns its literal with the higher score.
    fn choose(&self) -> Option<Lit> {
        let score = |lit: Lit| f64::from(self.scores[lit.index()]);
        let product = |var: &Var| (score(var.positive()) + 1.0) * (score(var.negative()) + 1.0);
        let free = Var::all(self.vars).filter(|var| self.formula.is_free(var.positive()));
        let var = free.max_by(|a, b| product(a).total_cmp(&product(b)))?;
        Some(var.lit(score(var.positive()) > score(var.negative())))
    }
}

impl Node for MaxsatzNode {
    fn descend(&mut self, lits: &[Lit]) {
        self.formula.save();
        self.prover.iter_mut().for_each(Prover::descend);
        for &lit in lits {
            self.formula.assign(lit);
        }
    }

    fn ascend(&mut self) {
        self.formula.restore();
        self.prover.iter_mut().for_each(Prover::ascend);
    }

    fn trail(&self) -> &[Lit] {
        &self.formula.trail
    }

    fn examine(&mut self, context: &mut SearchContext) -> Flow<Option<Branching>> {
        loop {
            self.rebuild(context)?;
            let Some(has_forced) = self.propagate_hard(context) else { return Ok(None) };
            if has_forced || self.score_and_dominate() {
                continue;
            }
            let Some(lit) = self.choose() else {
                context.offer_leaf(self.formula.trail.iter().copied());
                if self.prover.is_none() {
                    return Ok(None);
                }
                // A proof prunes the leaf like any other node, unless the worker is stopped and its offer dropped.
                context.worker.unless_over()?;
                continue;
            };
            self.count_subsets(context)?;
            match self.propagate_hard(context) {
                None => return Ok(None),
                Some(false) => return Ok(Some(Branching { lit, bound: self.bound })),
                Some(true) => {}
            }
        }
    }
}
