//! Clause sharing with other solvers.
//!
//! Clauses are exported by their glue, as in Glucose-Syrup (Audemard and Simon), because on structured problems few useful
//! ones are short. An imported clause undoes only the levels that it contradicts, so importing is cheap even under many
//! assumptions.

use std::mem;

use posse_problem::{Clauses, Lit};

use super::Cdcl;
use super::arena::ClauseKind;

/// Reductions are due after conflicts, so a solver that has few would gather imports without end. It takes at most this
/// many between two reductions.
const IMPORTS_PER_REDUCTION: usize = 50_000;

#[derive(Default)]
pub(super) struct Sharing {
    /// The clauses of more than one literal that have been imported since the last reduction.
    pub since_reduction: usize,
    /// The number of level-0 literals that have been considered for export.
    offered: usize,
    imports: Clauses,
}

impl Sharing {
    /// Whether only units can be imported until the next reduction.
    pub fn is_full(&self) -> bool {
        self.since_reduction >= IMPORTS_PER_REDUCTION
    }
}

impl Cdcl {
    /// Exports `clause` if its `glue` is low enough.
    pub(super) fn export(&mut self, clause: &[Lit], glue: u32) {
        let glue = (glue.max(1) as usize).min(clause.len().saturating_sub(1));
        if glue < self.clock.callbacks.export_limit() {
            self.clock.callbacks.export(clause, glue);
        }
    }

    /// Adds a clause of another solver as a learned one, unless it has an eliminated variable.
    pub(super) fn import(&mut self, clause: &[Lit]) {
        let has_room = clause.len() < 2 || !self.sharing.is_full();
        if has_room && !clause.iter().any(|lit| self.extension.is_eliminated(lit.var())) {
            self.statistics.imported += 1;
            self.sharing.since_reduction += usize::from(clause.len() > 1);
            // Its glue in this search is known only once it has been used. A low guess keeps it until it has had that chance.
            let [first_tier, second_tier] = self.tiers.limits;
            let glue = (clause.len().saturating_sub(1) as u32).min(second_tier.max(first_tier + 1));
            self.attach(clause, ClauseKind::Learned { glue });
        }
        self.clock.spend(clause.len());
    }

    /// Exports the new literals of level 0. That includes propagated ones, because the unit that implied them
    /// may be on a variable that other solvers lack. Those from before the first conflict are skipped, since
    /// every solver finds them.
    pub(super) fn export_units(&mut self) {
        let end = self.trail.end_of(0);
        let start = mem::replace(&mut self.sharing.offered, end);
        if self.statistics.conflicts > 0 {
            (start..end).for_each(|position| self.export(&[self.trail.lits()[position]], 0));
        }
    }

    /// Exports the new units, and imports the clauses that the callbacks have.
    pub(super) fn share_clauses(&mut self) {
        self.schedule.import = self.due_after(self.options.intervals.import, 1.0);
        self.export_units();
        let mut imports = mem::take(&mut self.sharing.imports);
        self.clock.callbacks.import(&mut imports);
        imports.iter().for_each(|clause| self.import(clause));
        imports.clear();
        self.sharing.imports = imports;
        // Imported units are not exported again.
        self.sharing.offered = self.trail.end_of(0);
    }
}
