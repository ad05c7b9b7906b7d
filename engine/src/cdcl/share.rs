//! Clauses to and from other solvers. An import undoes only the levels that it contradicts, so it
//! is as cheap under assumptions as without.

use std::mem;

use posse_problem::{Clauses, Lit};

use super::Cdcl;
use super::arena::Kind;

#[derive(Default)]
pub(super) struct Sharing {
    /// How much of level 0 has been considered for export.
    offered: usize,
    inbox: Clauses,
}

impl Cdcl {
    pub(super) fn export(&mut self, clause: &[Lit]) {
        if clause.len() <= self.clock.link.export_limit() {
            self.clock.link.export(clause);
        }
    }

    /// Exports what is new at level 0, propagated literals too: the unit that implied them may be on a
    /// variable that nobody else has. Before the first conflict, nothing is news.
    pub(super) fn export_units(&mut self) {
        let end = self.trail.end_of(0);
        let start = mem::replace(&mut self.sharing.offered, end);
        if self.statistics.conflicts > 0 {
            (start..end).for_each(|position| self.export(&[self.trail.lits()[position]]));
        }
    }

    pub(super) fn exchange(&mut self) {
        self.schedule.import = self.after(self.options.intervals.import, 1.0);
        self.export_units();
        let mut inbox = mem::take(&mut self.sharing.inbox);
        self.clock.link.import(&mut inbox);
        for clause in inbox.iter() {
            if !clause.iter().any(|lit| self.extension.is_eliminated(lit.var())) {
                self.statistics.imported += 1;
                self.attach(clause, Kind::Learned { glue: clause.len().saturating_sub(1) as u32 });
            }
            self.clock.spend(clause.len());
        }
        inbox.clear();
        self.sharing.inbox = inbox;
        // Imported units do not go back.
        self.sharing.offered = self.trail.end_of(0);
    }
}
