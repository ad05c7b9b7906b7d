//! Garbage collection of clauses, which also removes the literals that are fixed at level 0.

use posse_problem::Lit;

use super::Cdcl;
use super::arena::{ClauseRef, Meta};
use super::propagate::watch;
use super::tracer::log_without_fixed;
use super::trail::Reason;

impl Cdcl {
    /// Compacts the arena and rebuilds the watches, with those of binary clauses first in each list.
    ///
    /// Above level 0, propagation must be complete. At level 0, this may find units and the empty clause.
    pub(super) fn collect_garbage(&mut self) {
        let units = self.trail.end_of(0);
        let has_new_units = self.removed_units < units;
        self.removed_units = units;
        for (index, list) in self.watches.iter_mut().enumerate() {
            let is_satisfied = |lit| has_new_units && self.trail.fixed(lit) == Some(true);
            self.clock.spend(1 + list.len() / 8);
            if is_satisfied(Lit::from_index(index)) {
                *list = Vec::new();
            }
            list.retain(|watch| watch.is_binary() && !is_satisfied(watch.blocker));
        }
        if has_new_units {
            self.simplify_clauses();
        }
        self.arena.compact(|old, new, lits| {
            if let Some(var) = self.trail.implied_by(old, lits) {
                self.trail.set_reason(var, Reason::Clause(new));
            }
            watch(&mut self.watches, lits, new);
            self.clock.spend(2);
        });
    }

    /// Drops satisfied clauses and false literals, and moves clauses of fewer than three literals out of the
    /// arena.
    pub(super) fn simplify_clauses(&mut self) {
        for index in 0..self.arena.len() {
            let clause = self.arena.nth(index);
            self.clock.spend(1 + self.arena[clause].len() / 8);
            if !self.arena.is(clause, Meta::GARBAGE) {
                self.simplify_clause(clause);
            }
        }
    }

    fn simplify_clause(&mut self, clause: ClauseRef) {
        if self.arena[clause].iter().any(|&lit| self.trail.fixed(lit).is_some()) {
            if self.arena[clause].iter().any(|&lit| self.trail.fixed(lit) == Some(true)) {
                return self.discard(clause);
            }
            if let Some(log) = self.proof_log() {
                log_without_fixed(log, &self.arena[clause], &self.trail);
            }
            self.arena.retain_lits(clause, |lit| self.trail.fixed(lit).is_none());
            self.elimination.touch(&self.arena[clause]);
        }
        match self.arena[clause] {
            [] => self.inconsistent = true,
            [unit] => self.trail.assign(unit, Reason::None),
            [first, second] => {
                if let Some(var) = self.trail.implied_by(clause, &[first, second]) {
                    let other = if var == first.var() { second } else { first };
                    self.trail.set_reason(var, Reason::Binary(other));
                }
                watch(&mut self.watches, &[first, second], ClauseRef::NONE);
            }
            _ => return,
        }
        self.arena.set(clause, Meta::GARBAGE, true);
    }
}
