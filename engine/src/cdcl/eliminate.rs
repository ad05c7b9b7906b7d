//! Bounded variable elimination (Davis and Putnam; Eén and Biere): replace the clauses of a variable
//! with their resolvents, if these are not many more. Whenever no variable is left to try, the
//! allowed excess grows (Nabeshima and others).

use std::mem;

use posse_problem::{Lit, Var};

use super::Cdcl;
use super::arena::ClauseRef;
use super::occurrences::Dense;

const EFFORT_PERCENT: u64 = 10;
/// What the first round may spend besides, for each clause. Later rounds find less, and get less.
const TICKS_PER_CLAUSE: u64 = 100;
/// That advance is at most this many times what the round has earned.
const MAX_ADVANCE: u64 = 100;
/// About what it costs to set a round up, for each long clause and each literal.
const SETUP_TICKS: u64 = 10;
/// So many earned ticks count as one conflict of the interval.
const TICKS_PER_CONFLICT: u64 = 500;
const PASSES: usize = 3;
const MAX_EXCESS: usize = 16;
const MAX_OCCURRENCES: usize = 1000;
const MAX_RESOLVENT: usize = 100;

#[derive(Default)]
pub(super) struct Elimination {
    /// For each variable, whether it must stay.
    frozen: Vec<bool>,
    /// For each variable, whether its irredundant clauses have changed since it was last tried.
    touched: Vec<bool>,
    /// By how many the resolvents may outnumber the clauses that they replace.
    excess: usize,
}

impl Elimination {
    pub fn grow(&mut self, vars: usize) {
        self.frozen.resize(vars, false);
        self.touched.resize(vars, true);
    }

    pub fn freeze(&mut self, var: Var) {
        self.frozen[var.index()] = true;
    }

    pub fn touch(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.touched[lit.var().index()] = true;
        }
    }

    pub fn is_touched(&self, var: Var) -> bool {
        self.touched[var.index()]
    }

    fn relax(&mut self) {
        if self.excess < MAX_EXCESS {
            self.excess = (2 * self.excess).max(1);
            self.touched.fill(true);
        }
    }
}

impl Cdcl {
    /// Where conflicts are slow or rare, a round is also due once the search has earned its set-up.
    pub(super) fn should_eliminate(&self) -> bool {
        let earned = self.schedule.eliminate_effort.earned(&self.clock, EFFORT_PERCENT);

        self.is_due(self.schedule.eliminate) && self.can_afford_pass(self.schedule.eliminate_effort)
            || earned / TICKS_PER_CONFLICT > self.options.intervals.eliminate
                && earned > SETUP_TICKS * self.size() * (self.statistics.eliminations + 1)
    }

    pub(super) fn eliminate(&mut self) {
        let earned = self.schedule.eliminate_effort.take(&self.clock, EFFORT_PERCENT);
        self.statistics.eliminations += 1;
        self.schedule.eliminate =
            self.after(self.options.intervals.eliminate, self.statistics.eliminations as f64);
        if !self.elimination.touched.contains(&true) {
            return;
        }
        self.backtrack(0);
        let mut dense = Dense::enter(self);
        let advance =
            TICKS_PER_CLAUSE * dense.solver.arena.len() as u64 / dense.solver.statistics.eliminations;
        let budget = earned + advance.min(MAX_ADVANCE * earned);
        let now = dense.solver.clock.ticks();
        dense.queue_touched();
        dense.subsume_queued(now + budget / 2);
        let is_complete = (0..PASSES).any(|_| dense.eliminate_touched(now + budget));
        dense.leave();
        if is_complete {
            self.elimination.relax();
        }
    }
}

impl Dense<'_> {
    /// Tries the touched variables, those with the fewest resolvents first. True if it tried all and
    /// none went.
    fn eliminate_touched(&mut self, deadline: u64) -> bool {
        let cost = |var: Var| {
            let [own, opposite] = [true, false].map(|value| self.lists[var.lit(value).index()].len());
            own * opposite + own + opposite
        };
        let touched =
            Var::all(self.solver.trail.vars()).filter(|&var| self.solver.elimination.is_touched(var));
        let mut candidates: Vec<_> = touched.map(|var| self.solver.clock.pulse((cost(var), var))).collect();
        candidates.sort_unstable_by(|a, b| self.solver.clock.pulse(a.cmp(b)));
        let before = self.solver.statistics.eliminated;
        for &(_, var) in &candidates {
            if self.solver.inconsistent || !self.solver.clock.is_before(deadline) {
                return false;
            }
            self.solver.clock.spend(1);
            self.try_to_eliminate(var);
            self.solver.elimination.touched[var.index()] = false;
            self.subsume_queued(deadline);
        }
        self.solver.statistics.eliminated == before
    }

    fn try_to_eliminate(&mut self, var: Var) {
        let solver = &*self.solver;
        if solver.elimination.frozen[var.index()]
            || solver.trail.is_assigned(var)
            || solver.extension.is_eliminated(var)
        {
            return;
        }
        let [own, opposite] = [var.positive(), var.negative()].map(|lit| {
            self.flush(lit);
            self.lists[lit.index()].len()
        });
        if own > 0 && opposite > 0 && own + opposite > MAX_OCCURRENCES {
            return;
        }
        let gate = self.find_gate(var.positive());
        if self.resolve_all(var, gate, own + opposite + self.solver.elimination.excess) {
            self.solver.statistics.eliminated += 1;
            self.solver.statistics.gates += u64::from(gate.is_some());
            self.replace_with_resolvents(var);
        }
    }

    /// Collects the resolvents on `var`, unless there are more than `limit` or one is too long.
    fn resolve_all(&mut self, var: Var, gate: Option<[usize; 2]>, limit: usize) -> bool {
        self.resolvents.clear();
        let (own, opposite) = (var.positive().index(), var.negative().index());
        (0..self.lists[own].len()).all(|index| {
            let mut partners = match gate {
                None => 0..self.lists[opposite].len(),
                Some([in_own, in_opposite]) if index < in_own => in_opposite..self.lists[opposite].len(),
                Some([_, in_opposite]) => 0..in_opposite,
            };
            let clause = self.lists[own][index].clause;
            self.set_marks(clause, true);
            let fits = partners.all(|partner| {
                self.resolve(var, clause, self.lists[opposite][partner].clause) <= MAX_RESOLVENT
                    && self.resolvents.len() <= limit
            });
            self.set_marks(clause, false);
            fits
        })
    }

    /// Collects the resolvent of `marked` and `other` unless it is a tautology, and returns its length.
    fn resolve(&mut self, pivot: Var, marked: ClauseRef, other: ClauseRef) -> usize {
        let (marked, other) = (&self.solver.arena[marked], &self.solver.arena[other]);
        self.solver.clock.spend(1 + other.len() / 8);
        if other.iter().any(|&lit| self.marks[(!lit).index()] && lit.var() != pivot) {
            return 0;
        }
        let added = other.iter().filter(|lit| !self.marks[lit.index()]);
        self.resolvent.clear();
        self.resolvent.extend(marked.iter().chain(added).filter(|lit| lit.var() != pivot));
        self.solver.clock.spend(1 + self.resolvent.len() / 8);
        self.resolvents.push(&self.resolvent);
        self.resolvent.len()
    }

    fn replace_with_resolvents(&mut self, var: Var) {
        let mut removed = Vec::new();
        for pivot in [var.positive(), var.negative()] {
            for occurrence in mem::take(&mut self.lists[pivot.index()]) {
                removed.push(pivot);
                removed.extend(self.solver.arena[occurrence.clause].iter().filter(|&&lit| lit != pivot));
                self.solver.discard(occurrence.clause);
            }
        }
        self.solver.extension.push(var, removed);
        let resolvents = mem::take(&mut self.resolvents);
        resolvents.iter().for_each(|resolvent| self.add(resolvent));
        self.resolvents = resolvents;
    }
}
