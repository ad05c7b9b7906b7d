//! User propagators, for constraints that are not clauses and for bounds on the cost. A propagator gives its
//! reasons only when conflict analysis needs them, as in lazy clause generation (Ohrimenko, Stuckey and
//! Codish).

use posse_problem::{Lit, Var};

use super::Cdcl;
use super::arena::Arena;
use super::clock::Clock;
use super::linear::Linears;
use super::propagate::Conflict;
use super::trail::{Reason, Trail};
use crate::proof::Name;

/// A constraint with its own propagation. It may become stronger at any time but never weaker, because the
/// clauses that the solver learns and exports depend on it.
pub trait Propagator {
    /// Called whenever the clauses and all earlier propagators are at a fixpoint. It may put off any
    /// inference, but must report a conflict if all its variables are assigned and it is violated.
    fn propagate(&mut self, inference: &mut Inference<'_>);

    /// Appends to `clause` the false literals that made it imply `lit`, which all precede `lit` on the trail.
    fn explain(&mut self, lit: Lit, trail: &Trail, clause: &mut Vec<Lit>);

    /// In a solver that logs a proof: a logged constraint that implies `lit` by its explanation, or for `None` one that is
    /// violated by the last conflict.
    fn premise(&self, _lit: Option<Lit>, _trail: &Trail) -> Name {
        Name::TRIVIAL
    }

    /// Called just before the trail is cut to its first `kept` literals. The propagator may not have seen all
    /// of the trail.
    fn backtrack(&mut self, trail: &Trail, kept: usize);
}

/// The view of the search that a [`Propagator`] gets, and the inferences open to it.
pub struct Inference<'a> {
    trail: &'a mut Trail,
    clock: &'a mut Clock,
    clause: &'a mut Vec<Lit>,
    propagator: u32,
    has_conflict: bool,
}

impl Inference<'_> {
    /// The current assignment.
    pub fn trail(&self) -> &Trail {
        self.trail
    }

    /// Makes `lit`, which is unassigned, true.
    pub fn imply(&mut self, lit: Lit) {
        assert!(self.trail.value(lit).is_none(), "a propagator implied an assigned literal");
        self.trail.assign(lit, Reason::Propagator(self.propagator));
    }

    /// Reports a clause that the constraint implies and whose literals are all false, on any levels.
    pub fn conflict(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        assert!(self.clause.iter().all(|&lit| self.trail.is_false(lit)), "a reported conflict is not false");
        self.has_conflict = true;
    }

    /// Counts `ticks` of the propagator's own work, so that the solver polls for a stop in time. A tick is
    /// about one access to memory.
    pub fn spend(&mut self, ticks: usize) {
        self.clock.spend(ticks);
    }
}

#[derive(Default)]
pub(super) struct Propagators {
    all: Vec<Box<dyn Propagator>>,
    /// The latest conflict that was reported, and its premise.
    conflict: Vec<Lit>,
    conflict_premise: Name,
    /// The latest explanation.
    clause: Vec<Lit>,
}

impl Propagators {
    pub fn premise(&self, propagator: u32, lit: Lit, trail: &Trail) -> Name {
        self.all[propagator as usize].premise(Some(lit), trail)
    }

    pub fn conflict_premise(&self) -> Name {
        self.conflict_premise
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The false literals of a clause that `conflict` violates.
    #[inline]
    pub fn conflict_clause<'a>(
        &'a mut self,
        conflict: &'a Conflict,
        trail: &Trail,
        arena: &'a Arena,
        linears: &Linears,
    ) -> &'a [Lit] {
        match conflict {
            Conflict::Binary(lits) => lits,
            Conflict::Clause(clause) => &arena[*clause],
            Conflict::Reported => &self.conflict,
            Conflict::Row(row) => {
                self.clause.clear();
                linears.explain(*row, None, trail, &mut self.clause);
                &self.clause
            }
        }
    }

    /// The highest level in the conflict that a propagator has just reported.
    pub fn conflict_level(&self, trail: &Trail) -> u32 {
        self.conflict.iter().map(|lit| trail.level_of(lit.var())).max().unwrap_or(0)
    }

    /// The false literals that implied the value of `var`. Its true literal may be among them.
    #[inline]
    pub fn antecedents<'a>(
        &'a mut self,
        var: Var,
        trail: &'a Trail,
        arena: &'a Arena,
        linears: &Linears,
    ) -> &'a [Lit] {
        if let Some(lits) = trail.antecedents(var, arena) {
            return lits;
        }
        let lit = var.lit(trail.is_true(var.positive()));
        self.clause.clear();
        match trail.reason(var) {
            Reason::Row(row) => linears.explain(row, Some(lit), trail, &mut self.clause),
            Reason::Propagator(index) => self.all[index as usize].explain(lit, trail, &mut self.clause),
            _ => {}
        }
        let precedes =
            |other: &Lit| trail.is_false(*other) && trail.position(other.var()) < trail.position(var);
        debug_assert!(self.clause.iter().all(precedes));
        &self.clause
    }

    pub fn backtrack(&mut self, trail: &Trail, kept: usize) {
        for propagator in &mut self.all {
            propagator.backtrack(trail, kept);
        }
    }
}

impl Cdcl {
    /// Adds a propagator, and freezes `vars`, the variables that it watches. This invalidates the last model.
    pub fn add_propagator(&mut self, propagator: Box<dyn Propagator>, vars: impl IntoIterator<Item = Var>) {
        self.backtrack(0);
        vars.into_iter().for_each(|var| self.restore_and_freeze(var));
        self.propagators.all.push(propagator);
    }

    /// Propagates the clauses, the linear constraints and the propagators to a common fixpoint or a conflict.
    #[inline]
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        loop {
            let conflict = self.propagate_constraints().or_else(|| self.run_propagators());
            if conflict.is_some() || self.trail.propagated == self.trail.lits().len() {
                return conflict;
            }
        }
    }

    /// Propagates only the clauses and the linear constraints to a common fixpoint or a conflict.
    #[inline]
    pub(super) fn propagate_constraints(&mut self) -> Option<Conflict> {
        loop {
            let conflict = self.propagate_clauses().or_else(|| self.propagate_rows());
            if conflict.is_some() || self.trail.propagated == self.trail.lits().len() {
                return conflict;
            }
        }
    }

    #[inline]
    fn propagate_rows(&mut self) -> Option<Conflict> {
        if self.linears.is_empty() {
            return None;
        }
        self.linears.propagate(&mut self.trail, &mut self.clock).map(Conflict::Row)
    }

    /// Runs the propagators in order, until one implies a literal or reports a conflict.
    #[inline]
    fn run_propagators(&mut self) -> Option<Conflict> {
        let Self {
            trail,
            clock,
            propagators: Propagators { all, conflict: clause, conflict_premise, .. },
            ..
        } = self;
        for (index, propagator) in (0..).zip(all) {
            if trail.propagated < trail.lits().len() {
                break;
            }
            let mut inference = Inference { trail, clock, clause, propagator: index, has_conflict: false };
            propagator.propagate(&mut inference);
            if inference.has_conflict {
                *conflict_premise = propagator.premise(None, trail);
                return Some(Conflict::Reported);
            }
        }
        None
    }
}
