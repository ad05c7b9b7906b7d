//! The extension stack, which holds the clauses of eliminated variables. They extend a model to those
//! variables, and are restored when the caller mentions such a variable again (Nadel, Ryvchin and Strichman).

use std::mem;

use posse_problem::{Lit, Var};

use super::Cdcl;
use super::arena::ClauseKind;

/// The position of a variable that is not eliminated.
const ACTIVE: u32 = u32::MAX;

/// Splits `lits` into clauses, each of which starts with a literal of `var`.
fn clauses_of(var: Var, lits: &[Lit]) -> impl Iterator<Item = &[Lit]> {
    lits.chunk_by(move |_, next| next.var() != var)
}

#[derive(Default)]
pub(super) struct Extension {
    /// The variables in the order of their elimination, each with its clauses concatenated. Apart from the variable
    /// itself, they mention only variables that are active or were eliminated later. A restored variable leaves a
    /// stale entry.
    stack: Vec<(Var, Box<[Lit]>)>,
    /// For each variable, its index on the stack, or [`ACTIVE`] if it is not eliminated.
    positions: Vec<u32>,
    eliminated: usize,
    /// For each eliminated variable, its value in the model. It is valid only if `has_model` is set.
    values: Vec<bool>,
    has_model: bool,
}

impl Extension {
    pub fn grow(&mut self, vars: usize) {
        self.positions.resize(vars, ACTIVE);
        self.values.resize(vars, false);
    }

    pub fn eliminated(&self) -> usize {
        self.eliminated
    }

    #[inline]
    pub fn is_eliminated(&self, var: Var) -> bool {
        self.positions[var.index()] != ACTIVE
    }

    pub fn push(&mut self, var: Var, clauses: Vec<Lit>) {
        self.positions[var.index()] = self.stack.len() as u32;
        self.stack.push((var, clauses.into()));
        self.eliminated += 1;
    }

    /// Makes `var` active and returns its clauses, if it is eliminated.
    fn take(&mut self, var: Var) -> Option<(Var, Box<[Lit]>)> {
        let pos = mem::replace(&mut self.positions[var.index()], ACTIVE);
        let (_, clauses) = self.stack.get_mut(pos as usize)?;
        self.eliminated -= 1;
        Some((var, mem::take(clauses)))
    }

    pub fn forget_model(&mut self) {
        self.has_model = false;
    }
}

impl Cdcl {
    /// Restores `var` if it is eliminated, and keeps it from being eliminated later.
    pub(super) fn restore_and_freeze(&mut self, var: Var) {
        self.elimination.freeze(var);
        self.restore(var);
    }

    /// Brings `var` back if it is eliminated, with the eliminated variables that its clauses mention.
    #[inline]
    pub(super) fn restore(&mut self, var: Var) {
        if self.extension.is_eliminated(var) {
            // A variable that the caller has mentioned again is likely to be mentioned later too.
            self.elimination.freeze(var);
            self.restore_eliminated(var);
        }
    }

    fn restore_eliminated(&mut self, var: Var) {
        let mut pending = Vec::from_iter(self.extension.take(var));
        while let Some((var, lits)) = pending.pop() {
            self.statistics.restored += 1;
            self.vsids.insert(var);
            self.vmtf.unassign(var);
            pending.extend(lits.iter().filter_map(|lit| self.extension.take(lit.var())));
            for clause in clauses_of(var, &lits) {
                self.attach(clause, ClauseKind::Irredundant);
            }
        }
    }

    /// The value of an eliminated literal in the model on the trail.
    pub(super) fn extended_value(&mut self, lit: Lit) -> bool {
        if !self.extension.has_model {
            self.extend_model();
        }
        self.extension.values[lit.var().index()] == lit.is_positive()
    }

    /// Gives each eliminated variable the value that one of its clauses needs, or else its phase.
    fn extend_model(&mut self) {
        let Extension { stack, positions, values, has_model, .. } = &mut self.extension;
        for (pos, (var, lits)) in stack.iter().enumerate().rev() {
            if positions[var.index()] as usize == pos {
                let holds = |&lit: &Lit| {
                    self.trail.value(lit).unwrap_or(values[lit.var().index()] == lit.is_positive())
                };
                let unsatisfied = clauses_of(*var, lits).find(|clause| !clause[1..].iter().any(holds));
                values[var.index()] =
                    unsatisfied.map_or(self.phases.choose(*var, false), |clause| clause[0].is_positive());
            }
        }
        *has_model = true;
    }
}
