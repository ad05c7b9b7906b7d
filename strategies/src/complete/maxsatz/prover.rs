//! The proof of a node's bound, after Vandesande, Coll and Bogaerts.
//!
//! It keeps a sum of lemmas which says that, under the node's assignment, the cost is at least the node's bound plus the
//! residual weights of the [violated](super::violations) clauses. Each move of weight adds a lemma, times that weight.

use posse_engine::proof::{Log, Name, Pol};
use posse_problem::{Instance, Lit};

use super::formula::{Formula, Id};
use super::look_ahead::{LookAhead, Reason};
use super::occurrences::Occurrences;
use super::resolve::Resolver;
use super::violations::Violations;
use crate::toolkit::branch_and_bound::{PathLog, Weight};

pub(super) struct Prover {
    violations: Violations,
    /// For each clause, its violation, unless it is hard.
    violation_of: Vec<Option<Lit>>,
    /// More than any cost. It stands for the weight of a hard clause.
    top: Weight,
    /// For each node on the path: the sum of the lemmas that hold for its whole subtree.
    sums: Vec<Name>,
    /// The lemmas that are yet to join the current node's sum, and those for its present bound only.
    lasting: Vec<(Name, Weight)>,
    local: Vec<(Name, Weight)>,
    /// The lemmas of the move that is being logged.
    lemmas: Vec<Name>,
    free: Vec<Lit>,
    others: Vec<Lit>,
}

impl Prover {
    /// The formula has the unit clauses, then the hard clauses of `instance`, and then its soft ones.
    pub(super) fn new(log: Log, instance: &Instance, top: Weight) -> Self {
        let units = (0..2 * instance.search_vars()).map(|index| Some(!Lit::from_index(index)));
        let (hard, soft) =
            (instance.clauses().iter().map(|_| None), instance.softs().iter().map(|soft| Some(soft.blocker)));
        let (lasting, local, lemmas, free, others) = Default::default();
        let (violations, violation_of) =
            (Violations::new(log, instance.vars()), units.chain(hard).chain(soft).collect());
        Self {
            violations,
            violation_of,
            top,
            sums: vec![Name::TRIVIAL],
            lasting,
            local,
            lemmas,
            free,
            others,
        }
    }

    pub(super) fn descend(&mut self) {
        let parent = self.sums.last_mut().expect("the root stays");
        *parent = self.violations.log.pol(&Pol::sum(self.lasting.drain(..)).plus(*parent, 1));
        self.sums.extend_from_within(self.sums.len() - 1..);
    }

    pub(super) fn ascend(&mut self) {
        self.lasting.clear();
        self.sums.pop();
    }

    /// Logs what a rebuild of `occurrences` has done. Before it, so many clauses were `retired`.
    pub(super) fn log_rebuild(
        &mut self,
        formula: &Formula,
        occurrences: &Occurrences,
        retired: usize,
        is_shrunk: bool,
    ) -> Result<(), &'static str> {
        self.violations.limit_memory(is_shrunk)?;
        self.local.clear();
        for &id in &formula.retired()[retired..] {
            if formula.weight(id) > 0 && !formula.lits(id).iter().any(|lit| formula.is_true[lit.index()]) {
                self.shrink(id, formula);
                self.finish_move(formula.weight(id), true);
            }
        }
        for merge in &occurrences.merges {
            merge.ids.into_iter().for_each(|id| self.shrink(id, formula));
            self.lemmas.push(self.violations.resolve(merge.pivot, &[merge.kept], &[merge.kept]));
            self.finish_move(merge.amount, true);
        }
        Ok(())
    }

    /// Logs that max-resolution has taken `amount` from the subset of `look_ahead`. Its compensation clauses are the last of
    /// the formula.
    pub(super) fn log_resolution(
        &mut self,
        resolver: &mut Resolver,
        (look_ahead, formula): (&LookAhead, &Formula),
        amount: Weight,
        is_lasting: bool,
    ) {
        look_ahead.subset.iter().for_each(|&id| self.shrink(id, formula));
        resolver.refute(look_ahead, formula, |pivot, reason, resolvent| {
            self.lemmas.push(self.violations.resolve(pivot, reason, resolvent));
        });
        self.finish_move(amount, is_lasting);
        self.violation_of.truncate(formula.ids() - resolver.compensation.len());
        self.violation_of.extend(resolver.compensation.iter().map(|clause| Some(self.violations.of(clause))));
    }

    /// Logs that the subset of `look_ahead` has a violated clause, which adds `amount` to the bound.
    pub(super) fn log_subset(&mut self, look_ahead: &LookAhead, formula: &Formula, amount: Weight) {
        self.others.clear();
        for &id in &look_ahead.subset {
            self.add_others(id, formula);
            self.lemmas.push(self.premise(id, formula));
        }
        let log = &self.violations.log;
        for &lit in look_ahead.by_failed_literals.iter().rev() {
            self.others.push(lit);
            self.lemmas.push(log.rup(&self.others, &self.lemmas));
            self.others.pop();
        }
        self.local.push((log.rup(&self.others, &self.lemmas), amount.min(self.top)));
        self.lemmas.clear();
    }

    /// Logs the propagation by `look_ahead` of the clauses that cannot be violated at a cost below `upper`. It has ended in
    /// a `conflict`, or else its literals are inferred.
    pub(super) fn log_propagation(
        &mut self,
        (look_ahead, formula): (&LookAhead, &Formula),
        conflict: Option<Id>,
        path: &mut PathLog,
        upper: Weight,
    ) {
        let reasons = look_ahead
            .trail
            .iter()
            .filter_map(|entry| if let Reason::Clause(id) = entry.1 { Some(id) } else { None });
        let mut hints = vec![self.bound(path, upper)];
        hints.extend(reasons.chain(conflict).map(|id| self.premise(id, formula)));
        if conflict.is_some() {
            path.log_pruned(&hints);
        } else {
            path.log_inferred(look_ahead.trail.iter().map(|entry| entry.0), &hints);
        }
    }

    /// Logs the constraint that the bound and the residual weights sum to less than `upper`.
    pub(super) fn bound(&mut self, path: &mut PathLog, upper: Weight) -> Name {
        let sum = *self.sums.last().expect("the root stays");
        let lemmas = Pol::sum(self.lasting.iter().chain(&self.local).copied());
        self.violations.log.pol(&lemmas.plus(sum, 1).plus(path.cost_below(upper), 1))
    }

    /// The constraint that the clause `id` holds unless it is violated.
    fn premise(&self, id: Id, formula: &Formula) -> Name {
        match (self.violation_of[id as usize], formula.lits(id)) {
            (None, lits) => self.violations.log.distinct_clause(lits),
            (Some(_), [_]) => Name::TRIVIAL,
            (Some(violation), _) => self.violations.log.definition(!violation),
        }
    }

    /// Appends the violation of the clause `id` and its false literals to `others`.
    fn add_others(&mut self, id: Id, formula: &Formula) {
        let false_lits = formula.lits(id).iter().copied().filter(|&lit| !formula.is_free(lit));
        self.others.extend(false_lits.chain(self.violation_of[id as usize]));
    }

    /// Adds the lemma that leads from the clause `id` to the clause of its unassigned literals.
    fn shrink(&mut self, id: Id, formula: &Formula) {
        self.free.clear();
        self.free.extend(formula.lits(id).iter().filter(|&&lit| formula.is_free(lit)));
        self.others.clear();
        self.add_others(id, formula);
        let premise = self.premise(id, formula);
        self.lemmas.push(self.violations.shrink(premise, &self.free, &mut self.others));
    }

    fn finish_move(&mut self, amount: Weight, is_lasting: bool) {
        let sum = if is_lasting { &mut self.lasting } else { &mut self.local };
        sum.extend(self.lemmas.drain(..).map(|lemma| (lemma, amount.min(self.top))));
    }
}
