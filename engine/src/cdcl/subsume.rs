//! Backward subsumption and self-subsuming resolution, with signatures (Eén and Biere).

use posse_problem::Lit;

use super::arena::{ClauseRef, Meta};
use super::occurrences::{Dense, signature};

/// A clause whose rarest variable occurs more often than this is not tried.
const MAX_OCCURRENCES: usize = 1000;

impl Dense<'_> {
    /// Queues the clauses whose variables are all touched. No other can subsume a clause that has
    /// changed, or has changed itself.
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

    /// Works off the queue, and leaves no unit unpropagated.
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
        self.set_marks(clause, true);
        for lit in [rarest, !rarest] {
            self.solver.clock.spend(1 + self.lists[lit.index()].len() / 8);
            // Backwards, because strengthening may take the entry out.
            for index in (0..self.lists[lit.index()].len()).rev() {
                let other = self.lists[lit.index()][index];
                if bits & !other.signature == 0 && other.clause != clause {
                    self.subsume_or_strengthen(other.clause, len);
                }
            }
        }
        self.set_marks(clause, false);
    }

    /// Compares `clause` with the `len` marked literals.
    fn subsume_or_strengthen(&mut self, clause: ClauseRef, len: usize) {
        let lits = &self.solver.arena[clause];
        self.solver.clock.spend(1 + lits.len() / 8);
        if lits.len() < len || !self.is_live(clause) {
            return;
        }
        let shared = lits.iter().filter(|lit| self.marks[lit.index()]).count();
        if shared == len {
            self.solver.statistics.subsumed += 1;
            self.solver.discard(clause);
        } else if shared + 1 == len
            && let Some(&clashing) = lits.iter().find(|&&lit| self.marks[(!lit).index()])
        {
            self.solver.statistics.strengthened += 1;
            self.strengthen(clause, clashing);
        }
    }
}
