//! Chronological backtracking (Nadel and Ryvchin): where a backjump would undo very many levels, only the conflict's level
//! is undone. On a large formula, and under many assumptions, most of those levels would only be propagated again.
//!
//! The learned clause then implies its literal *late*, above the level on which the clause became unit. The literal counts
//! as one of the present level, so the trail stays sorted and conflict analysis needs no change. When it is undone while
//! its reason is still unit, it is implied again, as in lazy reimplication (Coutelier, Fleury and Kovács).

use posse_problem::Lit;

use super::arena::ClauseKind;
use super::trail::{Reason, Trail};
use super::{Cdcl, Learning};

#[derive(Clone, Copy)]
struct LateLiteral {
    lit: Lit,
    /// The level on which its reason became unit.
    level: u32,
}

#[derive(Default)]
pub(super) struct LateLiterals {
    /// Those on the trail, in its order.
    assigned: Vec<LateLiteral>,
    /// Those that must be implied again, with their reasons.
    undone: Vec<(LateLiteral, Reason)>,
}

impl LateLiterals {
    /// Must be called just before the trail is cut to `level`.
    #[inline]
    pub fn backtrack(&mut self, trail: &Trail, level: u32) {
        while let Some(late) = self.assigned.pop_if(|late| trail.level_of(late.lit.var()) > level) {
            self.undone.push((late, trail.reason(late.lit.var())));
        }
        self.undone.retain(|(late, _)| late.level <= level);
    }

    #[inline]
    pub fn has_undone(&self) -> bool {
        !self.undone.is_empty()
    }

    /// Whether a learned unit has yet to reach level 0.
    pub fn has_unit(&self) -> bool {
        self.assigned.iter().chain(self.undone.iter().map(|(late, _)| late)).any(|late| late.level == 0)
    }

    /// Whether `lit`, which is on the last level of `trail`, was implied late.
    fn contains(&self, lit: Lit, trail: &Trail) -> bool {
        let on_last_level = |late: &&LateLiteral| trail.level_of(late.lit.var()) == trail.level();
        self.assigned.iter().rev().take_while(on_last_level).any(|late| late.lit == lit)
    }
}

impl Cdcl {
    /// Whether to undo only the conflict's level, instead of jumping back to `level` and negating `implication_point` there.
    ///
    /// Linear constraints, propagators, the node callback and a decision order rely on each literal being implied as early as
    /// possible. And if the implication point is late itself, the same conflict would recur on every level in between.
    pub(super) fn should_backtrack_chronologically(&self, implication_point: Lit, level: u32) -> bool {
        self.trail.level() - level > self.options.longest_backjump
            && self.options.learning == Learning::Clauses
            && self.linears.is_empty()
            && !self.has_node_callback()
            && self.propagators.is_empty()
            && self.order.is_empty()
            && !self.late.contains(implication_point, &self.trail)
    }

    /// Undoes the conflict's level, and implies the first literal of a learned `clause` that is unit on `level`.
    pub(super) fn backtrack_chronologically(&mut self, clause: &[Lit], glue: u32, level: u32) {
        self.statistics.chronological += 1;
        self.backtrack(self.trail.level() - 1);
        let reason = if let [unit] = *clause {
            // Until the unit reaches level 0, only the trail has it, so elimination must leave its variable alone.
            self.elimination.freeze(unit.var());
            Reason::Unit
        } else {
            self.store(clause, ClauseKind::Learned { glue })
        };
        self.assign_late(LateLiteral { lit: clause[0], level }, reason);
    }

    /// Implies the late literals that backtracking has undone. If one has become false meanwhile, propagation finds its
    /// reason in conflict.
    pub(super) fn reimply(&mut self) {
        while let Some((late, reason)) = self.late.undone.pop() {
            let is_free = !self.trail.is_assigned(late.lit.var());
            if reason == Reason::Unit && (!is_free || self.trail.level() == 0) {
                self.attach(&[late.lit], ClauseKind::Irredundant);
            } else if is_free {
                self.assign_late(late, reason);
            }
        }
    }

    fn assign_late(&mut self, late: LateLiteral, reason: Reason) {
        self.trail.assign(late.lit, reason);
        if late.level < self.trail.level() {
            self.late.assigned.push(late);
        }
    }
}
