//! Adding and removing clauses under a trail, of which as much as possible stays.

use std::mem;

use posse_problem::Lit;

use super::Cdcl;
use super::arena::{ClauseRef, Kind, Meta};
use super::propagate::watch;
use super::trail::Reason;

impl Cdcl {
    /// Adds any clause without eliminated variables. If it is unit or false under the trail, the
    /// search goes back to where it would have noticed.
    pub(super) fn attach(&mut self, clause: &[Lit], kind: Kind) {
        if self.inconsistent || clause.iter().any(|&lit| self.trail.fixed(lit) == Some(true)) {
            return;
        }
        let mut lits = mem::take(&mut self.incoming);
        lits.clear();
        lits.extend(clause.iter().filter(|&&lit| self.trail.fixed(lit).is_none()));
        lits.sort_unstable();
        lits.dedup();
        match lits[..] {
            [] => self.inconsistent = true,
            [unit] => {
                self.backtrack(0);
                self.trail.assign(unit, Reason::None);
            }
            _ if lits.windows(2).any(|pair| pair[0] == !pair[1]) => {}
            _ => self.attach_proper(&mut lits, kind),
        }
        self.incoming = lits;
    }

    fn attach_proper(&mut self, lits: &mut [Lit], kind: Kind) {
        if self.trail.level() > 0 {
            self.move_last_falsified_first(lits);
            self.move_last_falsified_first(&mut lits[1..]);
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

    /// Puts the best watch first: a literal that is not false, or else one of the highest level.
    fn move_last_falsified_first(&self, lits: &mut [Lit]) {
        let falsified_at =
            |lit: Lit| if self.trail.is_false(lit) { self.trail.level_of(lit.var()) } else { u32::MAX };
        let best = (0..lits.len()).rev().max_by_key(|&index| falsified_at(lits[index]));
        lits.swap(0, best.unwrap_or(0));
    }

    /// Stores a clause of two or more distinct variables, watches its first two literals, and
    /// returns it as a reason for the first. Binary clauses are all kept for good.
    pub(super) fn store(&mut self, lits: &[Lit], kind: Kind) -> Reason {
        if lits.len() == 2 || kind == Kind::Irredundant {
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

    /// Removes a watched clause that is no reason.
    pub(super) fn detach(&mut self, clause: ClauseRef) {
        for lit in &self.arena[clause][..2] {
            let list = &mut self.watches[lit.index()];
            self.clock.spend(1 + list.len() / 8);
            list.retain(|watch| watch.clause != clause);
        }
        self.discard(clause);
    }

    /// Marks a clause as garbage. Its watches must go before the next propagation.
    pub(super) fn discard(&mut self, clause: ClauseRef) {
        if !self.arena.is(clause, Meta::LEARNED) {
            self.elimination.touch(&self.arena[clause]);
        }
        self.arena.set(clause, Meta::GARBAGE, true);
    }
}
