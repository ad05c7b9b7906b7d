//! Unit propagation with two watched literals (Moskewicz and others).
//!
//! Each watch holds a blocker, another literal of the clause. If that is true, the clause is not read (Chu,
//! Harwood and Stuckey). The search for a new watch resumes where it last ended (Gent).

use std::mem;

use posse_problem::Lit;

use super::Cdcl;
use super::arena::{Arena, ClauseRef};
use super::linear::RowRef;
use super::trail::{Reason, Trail};

const PREFETCHED_CLAUSES: usize = 16;

/// A clause in the list of one of its two watched literals.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Another literal of the clause.
    pub blocker: Lit,
    /// [`ClauseRef::NONE`] for a binary clause, whose other literal is the blocker.
    pub clause: ClauseRef,
}

impl Watch {
    #[inline]
    pub fn is_binary(self) -> bool {
        self.clause == ClauseRef::NONE
    }
}

/// Watches `clause` on the first two of `lits`.
#[inline]
pub(super) fn watch(watches: &mut [Vec<Watch>], lits: &[Lit], clause: ClauseRef) {
    watches[lits[0].index()].push(Watch { blocker: lits[1], clause });
    watches[lits[1].index()].push(Watch { blocker: lits[0], clause });
}

/// Each binary clause, once.
pub(super) fn binaries(watches: &[Vec<Watch>]) -> impl Iterator<Item = [Lit; 2]> {
    watches.iter().enumerate().flat_map(|(index, list)| {
        let lit = Lit::from_index(index);
        let firsts = list.iter().filter(move |watch| watch.is_binary() && lit < watch.blocker);
        firsts.map(move |watch| [lit, watch.blocker])
    })
}

/// A constraint that is violated.
#[derive(Clone, Copy)]
pub(super) enum Conflict {
    Binary([Lit; 2]),
    Clause(ClauseRef),
    Row(RowRef),
    /// The clause that a propagator has just reported.
    Reported,
}

impl Cdcl {
    /// Propagates the clauses to a fixpoint or a conflict.
    pub(super) fn propagate_clauses(&mut self) -> Option<Conflict> {
        let start = self.trail.propagated;
        let mut conflict = None;
        while conflict.is_none()
            && let Some(&lit) = self.trail.lits().get(self.trail.propagated)
        {
            self.trail.propagated += 1;
            self.prefetch_ahead();
            conflict = self.visit_watches(!lit);
        }
        self.statistics.propagations += (self.trail.propagated - start) as u64;
        conflict
    }

    /// Propagates new literals of level 0 through the clauses, during inprocessing.
    pub(super) fn propagate_units(&mut self) {
        let conflict = self.propagate_clauses();
        self.log_units();
        if let Some(conflict) = conflict {
            self.note_conflict(conflict);
            self.refute();
        }
    }

    /// Prefetches for the literals that are next on the trail: the clauses of the nearest one, the watch list
    /// of a later one, and the list's header for a still later one.
    #[inline]
    fn prefetch_ahead(&self) {
        let list = |distance: usize| {
            let next = *self.trail.lits().get(self.trail.propagated + distance)?;
            self.watches.get((!next).index())
        };
        let Some(nearest) = list(0) else { return };
        for watch in nearest.iter().take(PREFETCHED_CLAUSES) {
            prefetch(self.arena.address(watch.clause));
        }
        list(3).inspect(|list| prefetch(list.as_ptr()));
        list(6).inspect(|&list| prefetch(list));
    }

    /// Visits the clauses that watch `falsified`.
    ///
    /// All unchecked accesses here rely on three invariants: the literals of watches and clauses are on
    /// variables of the solver, a watch that is not binary refers to a clause of the arena, and such a clause
    /// has at least three literals.
    #[inline]
    fn visit_watches(&mut self, falsified: Lit) -> Option<Conflict> {
        let Self { watches, trail, arena, clock, .. } = self;
        let mut list = mem::take(&mut watches[falsified.index()]);
        let mut ticks = 1 + list.len() / 8;
        let (mut read, mut kept) = (0, 0);
        let mut conflict = None;
        while let Some(&watch) = list.get(read) {
            read += 1;
            // SAFETY: `kept < read <= list.len()`.
            let slot = unsafe { list.get_unchecked_mut(kept) };
            *slot = watch;
            kept += 1;
            // SAFETY: by the invariants.
            let sign = unsafe { trail.sign_unchecked(watch.blocker) };
            if sign > 0 {
                continue;
            }
            if watch.is_binary() {
                if sign < 0 {
                    conflict = Some(Conflict::Binary([falsified, watch.blocker]));
                    break;
                }
                trail.assign(watch.blocker, Reason::Binary(falsified));
                continue;
            }
            ticks += 1;
            // SAFETY: by the invariants.
            match unsafe { visit_clause(arena, trail, watch.clause, falsified) } {
                Visit::Satisfied(blocker) => slot.blocker = blocker,
                Visit::Moved { to, blocker } => {
                    watches[to.index()].push(Watch { blocker, clause: watch.clause });
                    kept -= 1;
                }
                Visit::Unit(unit) => trail.assign(unit, Reason::Clause(watch.clause)),
                Visit::False => {
                    conflict = Some(Conflict::Clause(watch.clause));
                    break;
                }
            }
        }
        if conflict.is_some() {
            list.drain(kept..read);
        } else {
            list.truncate(kept);
        }
        // No watch moves to a false literal, so the placeholder is empty and owns no memory.
        mem::forget(mem::replace(&mut watches[falsified.index()], list));
        clock.spend(ticks);
        conflict
    }
}

#[inline]
fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// What became of a clause when one of its watches turned false.
enum Visit {
    Satisfied(Lit),
    Moved { to: Lit, blocker: Lit },
    Unit(Lit),
    False,
}

/// # Safety
/// `clause` must be a clause of `arena` with three or more literals, all on variables of `trail`.
#[inline]
unsafe fn visit_clause(arena: &mut Arena, trail: &Trail, clause: ClauseRef, falsified: Lit) -> Visit {
    // SAFETY: the caller guarantees that the clause is valid, and every index is 0, 1 or below its length.
    unsafe {
        let (lits, resume) = arena.open_unchecked(clause);
        let other = lits.get_unchecked(0).index() ^ lits.get_unchecked(1).index() ^ falsified.index();
        let other = Lit::from_index(other);
        let other_sign = trail.sign_unchecked(other);
        if other_sign > 0 {
            return Visit::Satisfied(other);
        }
        let is_not_false = |&index: &usize| trail.sign_unchecked(*lits.get_unchecked(index)) >= 0;
        let middle = resume.index();
        let Some(index) = (middle..lits.len()).find(is_not_false).or_else(|| (2..middle).find(is_not_false))
        else {
            return if other_sign == 0 { Visit::Unit(other) } else { Visit::False };
        };
        *resume = Lit::from_index(index);
        let found = *lits.get_unchecked(index);
        if trail.sign_unchecked(found) > 0 {
            return Visit::Satisfied(found);
        }
        *lits.get_unchecked_mut(0) = other;
        *lits.get_unchecked_mut(1) = found;
        *lits.get_unchecked_mut(index) = falsified;
        Visit::Moved { to: found, blocker: other }
    }
}
