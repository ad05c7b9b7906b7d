//! The partial assignment, in the order in which it was made.

use std::slice;

use posse_problem::{Lit, Var};

use super::arena::{Arena, ClauseRef};
use super::linear::RowRef;

/// Why a literal is true. The reason of a literal at level 0 is never read, and may be stale.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Reason {
    /// A decision, an assumption or a unit.
    None,
    /// A learned unit that is implied above level 0, after chronological backtracking.
    Unit,
    /// A binary clause, with its false literal.
    Binary(Lit),
    Clause(ClauseRef),
    /// A linear constraint.
    Row(RowRef),
    /// The propagator with this index, which explains when asked.
    Propagator(u32),
}

#[derive(Clone, Copy)]
struct VarInfo {
    level: u32,
    position: u32,
    reason: Reason,
}

/// The true literals, each with its decision level. Levels never fall along the trail.
#[derive(Default)]
pub struct Trail {
    /// For each literal: 1 if true, -1 if false, else 0.
    values: Vec<i8>,
    infos: Vec<VarInfo>,
    lits: Vec<Lit>,
    /// The trail position at which each level above 0 starts. The level of an assumption that was already
    /// true is empty.
    starts: Vec<u32>,
    /// How many literals have had their watches visited.
    pub(super) propagated: usize,
}

impl Trail {
    /// The true literals, oldest first.
    #[inline]
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The value of `lit`, if it has one.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        let value = self.values[lit.index()];
        (value != 0).then_some(value > 0)
    }

    /// The current decision level.
    #[inline]
    pub fn level(&self) -> u32 {
        self.starts.len() as u32
    }

    /// The decision level of `var`, which must be assigned.
    #[inline]
    pub fn level_of(&self, var: Var) -> u32 {
        self.infos[var.index()].level
    }

    /// The index of `var` in [`Trail::lits`]. It must be assigned.
    #[inline]
    pub fn position(&self, var: Var) -> usize {
        self.infos[var.index()].position as usize
    }

    pub(super) fn vars(&self) -> usize {
        self.infos.len()
    }

    pub(super) fn grow(&mut self, vars: usize) {
        self.values.resize(2 * vars, 0);
        self.infos.resize(vars, VarInfo { level: 0, position: 0, reason: Reason::None });
    }

    #[inline]
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline]
    pub(super) fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    #[inline]
    pub(super) fn is_assigned(&self, var: Var) -> bool {
        self.values[var.positive().index()] != 0
    }

    #[inline]
    pub(super) fn is_assigned_by(&self, var: Var, level: u32) -> bool {
        self.is_assigned(var) && self.level_of(var) <= level
    }

    /// 1 if `lit` is true, -1 if it is false, else 0.
    ///
    /// # Safety
    /// `lit` must be on a variable of the trail.
    #[inline]
    pub(super) unsafe fn sign_unchecked(&self, lit: Lit) -> i8 {
        // SAFETY: there is a value for each literal of each variable.
        unsafe { *self.values.get_unchecked(lit.index()) }
    }

    /// The value of `lit` at level 0.
    #[inline]
    pub(super) fn fixed(&self, lit: Lit) -> Option<bool> {
        self.value(lit).filter(|_| self.level_of(lit.var()) == 0)
    }

    /// The number of literals at or below `level`.
    #[inline]
    pub(super) fn end_of(&self, level: u32) -> usize {
        self.starts.get(level as usize).map_or(self.lits.len(), |&start| start as usize)
    }

    /// The decision of `level`, which must be above 0 and not empty.
    pub(super) fn decision(&self, level: u32) -> Lit {
        self.lits[self.end_of(level - 1)]
    }

    #[inline]
    pub(super) fn reason(&self, var: Var) -> Reason {
        self.infos[var.index()].reason
    }

    pub(super) fn set_reason(&mut self, var: Var, reason: Reason) {
        self.infos[var.index()].reason = reason;
    }

    /// The false literals that implied `var`, if its reason is a clause. The implied literal may be among
    /// them.
    #[inline]
    pub(super) fn antecedents<'a>(&'a self, var: Var, arena: &'a Arena) -> Option<&'a [Lit]> {
        match &self.infos[var.index()].reason {
            Reason::Unit => Some(&[]),
            Reason::Binary(other) => Some(slice::from_ref(other)),
            Reason::Clause(clause) => Some(&arena[*clause]),
            Reason::None | Reason::Row(_) | Reason::Propagator(_) => None,
        }
    }

    /// The variable above level 0 whose reason is `clause`, if there is one. `lits` are the literals of
    /// `clause`.
    #[inline]
    pub(super) fn implied_by(&self, clause: ClauseRef, lits: &[Lit]) -> Option<Var> {
        let var = lits[..2].iter().find(|&&lit| self.is_true(lit))?.var();
        (self.reason(var) == Reason::Clause(clause) && self.level_of(var) > 0).then_some(var)
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.value(lit).is_none());
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.infos[lit.var().index()] =
            VarInfo { level: self.level(), position: self.lits.len() as u32, reason };
        self.lits.push(lit);
    }

    pub(super) fn open_level(&mut self) {
        self.starts.push(self.lits.len() as u32);
    }

    pub(super) fn decide(&mut self, lit: Lit) {
        self.open_level();
        self.assign(lit, Reason::None);
    }

    /// Unassigns all literals above `level`. Unlike `Cdcl::backtrack`, it updates no phases, heuristics or
    /// propagators.
    pub(super) fn undo(&mut self, level: u32) {
        let end = self.end_of(level);
        for lit in self.lits.drain(end..) {
            self.values[lit.index() & !1..][..2].fill(0);
        }
        self.starts.truncate(level as usize);
        self.propagated = self.propagated.min(end);
    }
}
