//! Bounded variable elimination (Davis and Putnam; Eén and Biere) replaces the clauses of a variable with
//! their resolvents, unless that adds too many clauses. Whenever no variable is left to try, the number of
//! clauses that may be added grows (Nabeshima and others).
//!
//! Presolve has its own elimination, which shares the resolution step with this one. Its bound is stricter
//! and it keeps all resolvents, because it must preserve the linear relaxation and the soft clauses.

use std::mem;

use posse_problem::{Lit, Var};

use super::Cdcl;
use super::arena::ClauseRef;
use super::occurrences::Simplifier;
use crate::clause::{resolvent, resolves_to_tautology};

/// The budget of a round, as a percentage of the search's ticks since the last one.
const EFFORT_PERCENT: u64 = 10;
/// The bonus ticks of the first round, for each clause. Round `n` gets one `n`th of that, since later rounds
/// find less.
const BONUS_TICKS_PER_CLAUSE: u64 = 100;
/// The bonus is at most this many times the round's regular budget.
const MAX_BONUS_FACTOR: u64 = 100;
/// The approximate ticks to build the occurrence lists, for each long clause and each literal.
const SETUP_TICKS: u64 = 10;
/// This many ticks of budget count as one conflict towards the interval between rounds.
const TICKS_PER_CONFLICT: u64 = 500;
/// The most passes over the touched variables in one round.
const MAX_PASSES: usize = 3;
const MAX_EXTRA_CLAUSES: usize = 16;
const MAX_OCCURRENCES: usize = 1000;
const MAX_RESOLVENT_LENGTH: usize = 100;

#[derive(Default)]
pub(super) struct Elimination {
    /// For each variable, whether it must not be eliminated.
    frozen: Vec<bool>,
    /// For each variable, whether its irredundant clauses have changed since it was last tried.
    touched: Vec<bool>,
    /// The number of clauses that eliminating a variable may add.
    extra_clauses: usize,
}

impl Elimination {
    pub fn grow(&mut self, vars: usize) {
        self.frozen.resize(vars, false);
        self.touched.resize(vars, true);
    }

    pub fn freeze(&mut self, var: Var) {
        self.frozen[var.index()] = true;
    }

    pub fn is_frozen(&self, var: Var) -> bool {
        self.frozen[var.index()]
    }

    pub fn touch(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.touched[lit.var().index()] = true;
        }
    }

    pub fn is_touched(&self, var: Var) -> bool {
        self.touched[var.index()]
    }

    fn allow_more_clauses(&mut self) {
        if self.extra_clauses < MAX_EXTRA_CLAUSES {
            self.extra_clauses = (2 * self.extra_clauses).max(1);
            self.touched.fill(true);
        }
    }
}

impl Cdcl {
    /// A round is due after an interval of conflicts. If conflicts are slow or rare, it is also due once its
    /// budget covers the cost of building the occurrence lists.
    pub(super) fn should_eliminate(&self) -> bool {
        let accrued = self.schedule.eliminate_effort.accrued(&self.clock, EFFORT_PERCENT);
        self.is_due(self.schedule.eliminate) && self.can_afford_pass(self.schedule.eliminate_effort)
            || accrued / TICKS_PER_CONFLICT > self.options.intervals.eliminate
                && accrued > SETUP_TICKS * self.pass_ticks() * (self.statistics.eliminations + 1)
    }

    pub(super) fn eliminate(&mut self) {
        let accrued = self.schedule.eliminate_effort.take(&self.clock, EFFORT_PERCENT);
        self.statistics.eliminations += 1;
        self.schedule.eliminate =
            self.due_after(self.options.intervals.eliminate, self.statistics.eliminations as f64);
        if !self.elimination.touched.contains(&true) {
            return;
        }
        self.backtrack(0);
        let substitutions = self.find_substitutions();
        let mut simplifier = Simplifier::enter(self);
        simplifier.substitute(substitutions);
        let bonus = BONUS_TICKS_PER_CLAUSE * simplifier.solver.arena.len() as u64
            / simplifier.solver.statistics.eliminations;
        let budget = accrued + bonus.min(MAX_BONUS_FACTOR * accrued);
        let now = simplifier.solver.clock.ticks();
        simplifier.queue_touched();
        simplifier.subsume_queued(now + budget / 2);
        let is_complete = (0..MAX_PASSES).any(|_| simplifier.eliminate_touched(now + budget));
        simplifier.leave();
        if is_complete {
            self.elimination.allow_more_clauses();
        }
    }
}

impl Simplifier<'_> {
    /// Tries to eliminate the touched variables, those with the fewest possible resolvents first. Returns
    /// true if it tried all of them and eliminated none.
    fn eliminate_touched(&mut self, deadline: u64) -> bool {
        let cost = |var: Var| {
            let [positive, negative] = [true, false].map(|value| self.lists[var.lit(value).index()].len());
            positive * negative + positive + negative
        };
        let touched =
            Var::all(self.solver.trail.vars()).filter(|&var| self.solver.elimination.is_touched(var));
        let mut candidates: Vec<_> =
            touched.map(|var| self.solver.clock.with_stop_check((cost(var), var))).collect();
        candidates.sort_unstable_by(|a, b| self.solver.clock.with_stop_check(a.cmp(b)));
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
        if solver.elimination.is_frozen(var)
            || solver.trail.is_assigned(var)
            || solver.extension.is_eliminated(var)
        {
            return;
        }
        let [positive, negative] = [var.positive(), var.negative()].map(|lit| {
            self.drop_garbage(lit);
            self.lists[lit.index()].len()
        });
        if positive > 0 && negative > 0 && positive + negative > MAX_OCCURRENCES {
            return;
        }
        let gate = self.find_gate(var.positive());
        if self.resolve_all(var, gate, positive + negative + self.solver.elimination.extra_clauses) {
            self.solver.statistics.eliminated += 1;
            self.solver.statistics.gates += u64::from(gate.is_some());
            self.replace_with_resolvents(var);
        }
    }

    /// Collects the resolvents on `var`. Returns false if there are more than `limit` or one is too long.
    /// With a `gate`, only its clauses are resolved against the other clauses.
    fn resolve_all(&mut self, var: Var, gate: Option<[usize; 2]>, limit: usize) -> bool {
        self.resolvents.clear();
        self.parents.clear();
        let (positive, negative) = (var.positive().index(), var.negative().index());
        (0..self.lists[positive].len()).all(|index| {
            let mut partners = match gate {
                None => 0..self.lists[negative].len(),
                Some([positive_gates, negative_gates]) if index < positive_gates => {
                    negative_gates..self.lists[negative].len()
                }
                Some([_, negative_gates]) => 0..negative_gates,
            };
            let clause = self.lists[positive][index].clause;
            self.mark(clause);
            partners.all(|partner| {
                self.resolve(var, clause, self.lists[negative][partner].clause) <= MAX_RESOLVENT_LENGTH
                    && self.resolvents.len() <= limit
            })
        })
    }

    /// Collects the resolvent of `marked`, whose literals are marked, and `other`. Returns its length, or 0
    /// for a tautology.
    fn resolve(&mut self, pivot: Var, marked: ClauseRef, other: ClauseRef) -> usize {
        let parents = [marked, other];
        let (marked, other) = (&self.solver.arena[marked], &self.solver.arena[other]);
        self.solver.clock.spend(1 + other.len() / 8);
        let is_marked = |lit: Lit| self.marks.contains(lit);
        if resolves_to_tautology(pivot, other, is_marked) {
            return 0;
        }
        self.resolvent.clear();
        self.resolvent.extend(resolvent(pivot, marked, other, is_marked));
        self.solver.clock.spend(1 + self.resolvent.len() / 8);
        self.resolvents.push(&self.resolvent);
        self.parents.push(parents);
        self.resolvent.len()
    }

    fn replace_with_resolvents(&mut self, var: Var) {
        if let Some(log) = self.solver.proof_log() {
            for (resolvent, parents) in self.resolvents.iter().zip(&self.parents) {
                log.rup(resolvent, &parents.map(|parent| log.distinct_clause(&self.solver.arena[parent])));
            }
        }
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
