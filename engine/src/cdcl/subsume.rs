//! Backward subsumption and self-subsuming resolution, with signatures (Eén and Biere).
//!
//! Presolve shares the signatures and the comparison of two clauses. It has its own loop, because it never
//! changes a clause in place and must propagate through linear constraints.

use posse_problem::Lit;

use super::arena::{ClauseRef, Meta};
use super::occurrences::Simplifier;
use crate::clause::{Subsumption, signature, subsumption};

/// A clause whose rarest variable occurs more often than this is not tried.
const MAX_OCCURRENCES: usize = 1000;

impl Simplifier<'_> {
    /// Queues the clauses whose variables are all touched. Any other clause is unchanged and cannot subsume a
    /// changed one, since a change touches all variables of a clause.
    pub fn queue_touched(&mut self) {
        let solver = &mut *self.solver;
        self.queue.clear();
        self.queue.extend(solver.arena.live().filter(|&clause| {
            solver.clock.spend(1);
            !solver.arena.is(clause, Meta::LEARNED)
                && solver.arena[clause].iter().all(|lit| solver.elimination.is_touched(lit.var()))
        }));
        self.queue.reverse();
    }

    /// Processes the queue until `deadline`, and propagates all units.
    pub fn subsume_queued(&mut self, deadline: u64) {
        self.propagate();
        while self.solver.clock.is_before(deadline)
            && let Some(clause) = self.queue.pop()
        {
            if self.is_live(clause) {
                self.subsume_with(clause);
                self.propagate();
            }
        }
        self.queue.clear();
    }

    fn subsume_with(&mut self, clause: ClauseRef) {
        let lits = &self.solver.arena[clause];
        let occurrences = |lit: Lit| self.lists[lit.index()].len() + self.lists[(!lit).index()].len();
        self.solver.clock.spend(lits.len());
        let rarest = lits.iter().copied().min_by_key(|&lit| occurrences(lit));
        let Some(rarest) = rarest.filter(|&lit| occurrences(lit) <= MAX_OCCURRENCES) else { return };
        let (bits, len) = (signature(lits), lits.len());
        self.mark(clause);
        for lit in [rarest, !rarest] {
            self.solver.clock.spend(1 + self.lists[lit.index()].len() / 8);
            // The loop runs backwards, because strengthening may remove the current entry.
            for index in (0..self.lists[lit.index()].len()).rev() {
                let other = self.lists[lit.index()][index];
                if bits & !other.signature == 0 && other.clause != clause {
                    self.subsume_or_strengthen(other.clause, clause, len);
                }
            }
        }
    }

    /// Deletes or strengthens `clause` by the `marked` clause, which has `len` literals.
    fn subsume_or_strengthen(&mut self, clause: ClauseRef, marked: ClauseRef, len: usize) {
        let lits = &self.solver.arena[clause];
        self.solver.clock.spend(1 + lits.len() / 8);
        if lits.len() < len || !self.is_live(clause) {
            return;
        }
        match subsumption(len, lits, |lit| self.marks.contains(lit)) {
            Some(Subsumption::Subsumes) => {
                self.solver.statistics.subsumed += 1;
                self.solver.discard(clause);
            }
            Some(Subsumption::Strengthens(lit)) => {
                self.solver.statistics.strengthened += 1;
                self.strengthen(clause, lit, Some(marked));
            }
            None => {}
        }
    }
}
