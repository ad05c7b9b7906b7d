//! Adding and removing clauses during the search, with as little backtracking as possible.

use std::mem;

use posse_problem::Lit;

use super::Cdcl;
use super::arena::{ClauseKind, ClauseRef, Meta};
use super::propagate::watch;
use super::tracer::log_without_fixed;
use super::trail::Reason;
use crate::clause::normalise;

impl Cdcl {
    /// Adds a clause, which need not be normalised but must have no eliminated variable. If it is unit or
    /// false under the trail, the solver backtracks to the level on which it would have propagated.
    pub(super) fn attach(&mut self, clause: &[Lit], kind: ClauseKind) {
        if self.inconsistent || clause.iter().any(|&lit| self.trail.fixed(lit) == Some(true)) {
            return;
        }
        if let Some(log) = self.proof_log() {
            log_without_fixed(log, clause, &self.trail);
        }
        let mut lits = mem::take(&mut self.incoming);
        lits.clear();
        lits.extend(clause.iter().filter(|&&lit| self.trail.fixed(lit).is_none()));
        let is_tautology = !normalise(&mut lits);
        match lits[..] {
            [] => self.inconsistent = true,
            [unit] => {
                self.backtrack(0);
                self.trail.assign(unit, Reason::None);
            }
            _ if is_tautology => {}
            _ => self.attach_normalised(&mut lits, kind),
        }
        self.incoming = lits;
    }

    /// Attaches a normalised clause of at least two literals.
    fn attach_normalised(&mut self, lits: &mut [Lit], kind: ClauseKind) {
        if self.trail.level() > 0 {
            self.move_best_watch_first(lits);
            self.move_best_watch_first(&mut lits[1..]);
        }
        let reason = self.store(lits, kind);
        if !self.trail.is_false(lits[1]) {
            return;
        }
        let level = self.trail.level_of(lits[1].var());
        match self.trail.value(lits[0]).filter(|_| self.trail.level_of(lits[0].var()) <= level) {
            Some(true) => {}
            Some(false) => self.backtrack(level - 1),
            None => {
                self.backtrack(level);
                self.trail.assign(lits[0], reason);
            }
        }
    }

    /// Moves the best literal to watch to the front: one that is not false, or else one of the highest level.
    fn move_best_watch_first(&self, lits: &mut [Lit]) {
        let falsified_at =
            |lit: Lit| if self.trail.is_false(lit) { self.trail.level_of(lit.var()) } else { u32::MAX };
        let best = (0..lits.len()).rev().max_by_key(|&index| falsified_at(lits[index]));
        lits.swap(0, best.unwrap_or(0));
    }

    /// Stores a clause of two or more distinct variables, watches its first two literals, and returns it as a
    /// reason for the first. Binary clauses are never deleted, even if they are learned.
    pub(super) fn store(&mut self, lits: &[Lit], kind: ClauseKind) -> Reason {
        if lits.len() == 2 || kind == ClauseKind::Irredundant {
            self.elimination.touch(lits);
        }
        if lits.len() == 2 {
            watch(&mut self.watches, lits, ClauseRef::NONE);
            return Reason::Binary(lits[1]);
        }
        let clause = self.arena.push(lits, kind);
        watch(&mut self.watches, lits, clause);
        Reason::Clause(clause)
    }

    /// Removes a clause and its watches. It must not be the reason of a literal.
    pub(super) fn detach(&mut self, clause: ClauseRef) {
        for lit in &self.arena[clause][..2] {
            let list = &mut self.watches[lit.index()];
            self.clock.spend(1 + list.len() / 8);
            list.retain(|watch| watch.clause != clause);
        }
        self.discard(clause);
    }

    /// Marks a clause as garbage. The caller must remove its watches before the next propagation.
    pub(super) fn discard(&mut self, clause: ClauseRef) {
        if !self.arena.is(clause, Meta::LEARNED) {
            self.elimination.touch(&self.arena[clause]);
        }
        self.arena.set(clause, Meta::GARBAGE, true);
    }
}
