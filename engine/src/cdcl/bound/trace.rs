//! The analysis of a failed look-ahead. It follows reasons back to the look-ahead's assumptions, which become
//! the members of a new core, and to literals of the search, which become the core's reasons.

use posse_problem::{Lit, Var};

use super::look_ahead::LookAheadState;
use crate::cdcl::propagate::Conflict;
use crate::cdcl::trail::Reason;
use crate::cdcl::{Cdcl, Trail};
use crate::marks::Marks;

/// Why the assumptions cannot all hold.
#[derive(Clone, Copy)]
pub(super) enum Failure {
    /// This node has both an excess and a residual weight.
    Excess(usize),
    Conflict(Conflict),
}

#[derive(Default)]
pub(super) struct CoreAnalysis {
    pub members: Vec<usize>,
    pub reasons: Vec<Lit>,
    pending_vars: Vec<Var>,
    pending_nodes: Vec<usize>,
    seen_vars: Marks<usize>,
    seen_members: Marks<usize>,
    seen_cores: Marks<usize>,
}

impl CoreAnalysis {
    /// Collects the members and the reasons of the core behind `failure`.
    pub fn trace(&mut self, failure: Failure, state: &LookAheadState, solver: &mut Cdcl) {
        let Cdcl { trail, arena, clock, propagators, linears, .. } = solver;
        self.members.clear();
        self.reasons.clear();
        self.seen_vars.reset(trail.vars());
        self.seen_members.reset(state.cores.cores().end);
        self.seen_cores.reset(state.cores.cores().end);
        match failure {
            Failure::Excess(node) => {
                self.add_member(node);
                self.see_count(node, state, trail);
            }
            Failure::Conflict(conflict) => {
                self.see(propagators.conflict_clause(&conflict, trail, arena, linears), state, trail);
            }
        }
        while let Some(var) = self.pending_vars.pop() {
            clock.spend(1);
            if trail.reason(var) == Reason::None {
                self.see_assumption(var, state, trail);
            } else {
                self.see(propagators.antecedents(var, trail, arena, linears), state, trail);
            }
        }
    }

    fn add_member(&mut self, node: usize) {
        if self.seen_members.insert(node) {
            self.members.push(node);
        }
    }

    /// Sorts unseen literals into reasons, if the search assigned them, and variables that remain to be
    /// traced.
    #[inline]
    fn see(&mut self, lits: &[Lit], state: &LookAheadState, trail: &Trail) {
        for &lit in lits {
            if self.seen_vars.insert(lit.var().index()) {
                match trail.level_of(lit.var()) {
                    0 => {}
                    level if level <= state.base => self.reasons.push(lit),
                    _ => self.pending_vars.push(lit.var()),
                }
            }
        }
    }

    /// Adds the causes of assuming `var`: its root becomes a member, and for an unlocked term the true terms
    /// that unlocked the cores up to that root are traced too.
    fn see_assumption(&mut self, var: Var, state: &LookAheadState, trail: &Trail) {
        let entry = state.assumed_at(trail.level_of(var));
        self.add_member(entry.root);
        for core in state.unlocking.cores_above(entry) {
            self.see_count(core, state, trail);
        }
    }

    /// Traces the true terms that contribute to the count of `node`.
    fn see_count(&mut self, node: usize, state: &LookAheadState, trail: &Trail) {
        let cores = &state.cores;
        self.pending_nodes.push(node);
        while let Some(node) = self.pending_nodes.pop() {
            if cores.is_term(node) {
                self.see(&[!state.lit(node)], state, trail);
            } else if self.seen_cores.insert(node) {
                self.pending_nodes.extend(cores.members(node).filter(|&member| cores.has_excess(member)));
            }
        }
    }
}
