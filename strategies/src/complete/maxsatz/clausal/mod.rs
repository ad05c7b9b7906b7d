//! Maxsatz proper, for clauses of any length: simplify, bound by look-ahead, and branch.

mod formula;
mod index;
mod resolve;
mod subsets;
mod trial;

use posse_problem::{Lit, Var};

use super::input::Input;
use super::referee::Referee;
use super::{HARD, Node, Split, Weight};
use crate::Flow;
use formula::{Formula, unit};
use index::Index;
use resolve::Resolver;
use subsets::Run;
use trial::{Reason, Trial};

/// What a unit of weight counts in the choice of a branch, by the length of its clause. Binary clauses
/// count most, because they turn into the units that the bound feeds on.
const UNIT_SCORE: f32 = 8.0;
const BINARY_SCORE: f32 = 16.0;
const LONG_SCORES: [f32; 5] = [6.0, 1.5, 0.4, 0.1, 0.025];

pub(super) struct Clausal {
    vars: usize,
    /// What a hard clause weighs in the choice of a branch.
    hard_score: Weight,
    formula: Formula,
    index: Index,
    trial: Trial,
    resolver: Resolver,
    /// The formula's cost, and the subsets counted at this node.
    bound: Weight,
    /// For each literal, how much its clauses stand to lose if it is false.
    scores: Vec<f32>,
    /// The node's unit clauses, in the order of propagation.
    units: Vec<Lit>,
    units_done: usize,
    runs: Vec<Run>,
    /// For each literal, whether a probe implied it without a conflict.
    is_harmless: Vec<bool>,
    /// Resolution stops once the formula has this clause.
    last_id: usize,
}

impl Clausal {
    pub(super) fn new(input: &Input) -> Self {
        let softs = input.weights.iter().filter(|&&weight| weight != HARD);
        Self {
            vars: input.vars,
            hard_score: softs.max().map_or(1, |heaviest| heaviest.saturating_mul(2)),
            formula: Formula::new(input),
            index: Index::new(input.vars),
            trial: Trial::new(input.vars),
            resolver: Resolver::default(),
            bound: 0,
            scores: vec![0.0; 2 * input.vars],
            units: Vec::new(),
            units_done: 0,
            runs: Vec::new(),
            is_harmless: vec![false; 2 * input.vars],
            last_id: 0,
        }
    }

    /// Assigns what the clauses imply that are too heavy to violate. `None` if they conflict, and
    /// otherwise whether there was anything to assign.
    fn force(&mut self, upper: Weight) -> Option<bool> {
        let slack = upper.checked_sub(self.bound)?.checked_sub(1)?;
        self.trial.reset(&self.formula);
        for lit in (0..2 * self.vars).map(Lit::from_index) {
            if self.index.rest(unit(lit)) > slack && self.trial.is_free(lit) {
                self.trial.assume(lit, Reason::Probe, (&self.formula, &self.index), slack).ok()?;
            }
        }
        for &(lit, _) in &self.trial.trail {
            self.formula.assign(lit);
        }
        Some(!self.trial.trail.is_empty())
    }

    /// Scores the literals, and assigns each whose unit clause outweighs all clauses with its opposite.
    /// True if that changes a clause.
    fn score_and_dominate(&mut self) -> bool {
        let mut has_changed = false;
        for var in Var::all(self.vars) {
            let lits = [var.positive(), var.negative()];
            if !self.formula.is_free(lits[0]) {
                continue;
            }
            let stakes = lits.map(|lit| self.score(lit));
            let units = lits.map(|lit| self.index.rest(unit(lit)));
            if let Some(side) =
                (0..2).find(|&side| units[side] >= stakes[1 - side] && stakes[1 - side] != HARD)
            {
                self.formula.assign(lits[side]);
                has_changed |= stakes != [0, 0];
            }
        }
        has_changed
    }

    /// Sets the score of `lit`, and returns the weight of its clauses.
    fn score(&mut self, lit: Lit) -> Weight {
        let (mut stake, mut score) = (0, 0.0);
        let mut count = |id, factor: f32| {
            let weight = self.index.rest(id);
            stake = weight.saturating_add(stake);
            score += factor * weight.min(self.hard_score) as f32;
        };
        count(unit(lit), UNIT_SCORE);
        self.index.binaries[lit.index()].iter().for_each(|binary| count(binary.id, BINARY_SCORE));
        for long in &self.index.longs[lit.index()] {
            count(long.id, LONG_SCORES[(long.len as usize - 3).min(LONG_SCORES.len() - 1)]);
        }
        self.scores[lit.index()] = score;
        stake
    }

    /// The better literal of the variable that constrains both branches most.
    fn choose(&self) -> Option<Lit> {
        let score = |lit: Lit| f64::from(self.scores[lit.index()]);
        let merit = |var: &Var| (score(var.positive()) + 1.0) * (score(var.negative()) + 1.0);
        let free = Var::all(self.vars).filter(|var| self.formula.is_free(var.positive()));
        let var = free.max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        Some(var.lit(score(var.positive()) > score(var.negative())))
    }
}

impl Node for Clausal {
    fn descend(&mut self, lits: &[Lit]) {
        self.formula.save();
        for &lit in lits {
            self.formula.assign(lit);
        }
    }

    fn ascend(&mut self) {
        self.formula.restore();
    }

    fn trail(&self) -> &[Lit] {
        &self.formula.trail
    }

    fn examine(&mut self, referee: &mut Referee) -> Flow<Option<Split>> {
        loop {
            self.index.rebuild(&mut self.formula);
            referee.spend(10 * (self.index.live + self.vars))?;
            self.bound = self.formula.cost;
            let Some(has_forced) = self.force(referee.upper()) else { return Ok(None) };
            if has_forced || self.score_and_dominate() {
                continue;
            }
            let Some(lit) = self.choose() else {
                referee.offer_leaf(self.formula.trail.iter().copied());
                return Ok(None);
            };
            self.count_subsets(referee)?;
            match self.force(referee.upper()) {
                None => return Ok(None),
                Some(false) => return Ok(Some(Split { lit, bound: self.bound })),
                Some(true) => {}
            }
        }
    }
}
