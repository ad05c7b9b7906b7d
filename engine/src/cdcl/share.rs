//! Clause sharing with other solvers. An imported clause undoes only the levels that it contradicts, so
//! importing is cheap even under many assumptions.

use std::mem;

use posse_problem::{Clauses, Lit};

use super::Cdcl;
use super::arena::ClauseKind;

#[derive(Default)]
pub(super) struct Sharing {
    /// The number of level-0 literals that have been considered for export.
    offered: usize,
    imports: Clauses,
}

impl Cdcl {
    pub(super) fn export(&mut self, clause: &[Lit]) {
        if clause.len() <= self.clock.callbacks.export_limit() {
            self.clock.callbacks.export(clause);
        }
    }

    /// Exports the new literals of level 0. That includes propagated ones, because the unit that implied them
    /// may be on a variable that other solvers lack. Those from before the first conflict are skipped, since
    /// every solver finds them.
    pub(super) fn export_units(&mut self) {
        let end = self.trail.end_of(0);
        let start = mem::replace(&mut self.sharing.offered, end);
        if self.statistics.conflicts > 0 {
            (start..end).for_each(|position| self.export(&[self.trail.lits()[position]]));
        }
    }

    /// Exports the new units, and imports the clauses that the callbacks have.
    pub(super) fn share_clauses(&mut self) {
        self.schedule.import = self.due_after(self.options.intervals.import, 1.0);
        self.export_units();
        let mut imports = mem::take(&mut self.sharing.imports);
        self.clock.callbacks.import(&mut imports);
        for clause in imports.iter() {
            if !clause.iter().any(|lit| self.extension.is_eliminated(lit.var())) {
                self.statistics.imported += 1;
                self.attach(clause, ClauseKind::Learned { glue: clause.len().saturating_sub(1) as u32 });
            }
            self.clock.spend(clause.len());
        }
        imports.clear();
        self.sharing.imports = imports;
        // Imported units are not exported again.
        self.sharing.offered = self.trail.end_of(0);
    }
}
