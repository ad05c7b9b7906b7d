//! Unit propagation, which follows every other rule.
//!
//! Constraints first only count their false literals, and are rewritten once at the end, so that fixing all
//! variables of a long constraint takes linear time.
//!
//! Unlike the CDCL engine's propagation, this is permanent and needs no watches or reasons: it deletes
//! satisfied constraints, updates costs, and keeps the occurrence counts exact for the rules.

use std::mem::replace;

use posse_problem::Lit;

use super::rows::RowOccurrence;
use super::{ClauseId, RowId, Status, Store};

impl Store<'_> {
    /// Makes `lit` true. The constraints are updated by the next [`Store::propagate`].
    pub fn fix(&mut self, lit: Lit) {
        if let Some(value) = self.value(lit) {
            self.is_infeasible |= !value;
            if let Some(log) = self.log.as_ref().filter(|_| !value) {
                log.rup(&[], &[log.unit(lit), log.unit(!lit)]);
            }
            return;
        }
        debug_assert!(self.is_free(lit.var()));
        self.status[lit.var().index()] = Status::Fixed(lit.is_positive());
        self.free_vars -= 1;
        self.pending.push(lit);
        if let Some((costly, weight)) = self.take_cost(lit.var()) {
            self.add_cost(costly, weight);
        }
    }

    /// Fixes each of `lits`, and counts a reduction for it.
    pub fn fix_and_count(&mut self, lits: impl IntoIterator<Item = Lit>) {
        for lit in lits {
            self.fix(lit);
            self.count_reduction();
        }
    }

    /// Fixes all that follows from the fixed literals, and takes them out of the clauses.
    pub fn propagate(&mut self) {
        let (mut shortened, mut ids, mut occurrences) = (Vec::new(), Vec::new(), Vec::new());
        while !self.is_infeasible
            && let Some(lit) = self.pending.pop()
        {
            ids.extend(self.clauses_with(lit));
            ids.drain(..).for_each(|id| self.remove_clause(id));
            ids.extend(self.clauses_with(!lit));
            ids.drain(..).for_each(|id| self.falsify_in_clause(id, &mut shortened));
            for (lit, value) in [(lit, true), (!lit, false)] {
                occurrences.extend_from_slice(&self.rows.lists[lit]);
                occurrences.drain(..).for_each(|entry| self.assign_in_row(entry, value));
            }
            self.budget.spend(8);
            self.budget.poll();
        }
        for id in shortened {
            if self.is_live(id) && !self.is_infeasible {
                self.drop_false_lits(id);
            }
        }
    }

    fn falsify_in_clause(&mut self, id: ClauseId, shortened: &mut Vec<ClauseId>) {
        let span = &mut self.clauses.spans[id as usize];
        if span.open == span.len {
            shortened.push(id);
        }
        span.open -= 1;
        if span.open == 1 {
            let lits = span.range();
            self.log_without_false(self.clauses.arena[lits].iter().copied());
            match self.clause(id).iter().find(|&&lit| self.value(lit) != Some(false)) {
                Some(&last) => self.fix(last),
                None => self.is_infeasible = true,
            }
        }
    }

    fn drop_false_lits(&mut self, id: ClauseId) {
        let span = self.clauses.spans[id as usize];
        self.log_without_false(self.clauses.arena[span.range()].iter().copied());
        let mut end = span.start;
        for pos in span.range() {
            let lit = self.clauses.arena[pos];
            if self.is_free(lit.var()) {
                self.clauses.arena[end] = lit;
                self.touched[lit.var().index()] = !0;
                end += 1;
            } else {
                self.clauses.lists.count_removal(lit);
            }
        }
        self.clauses.spans[id as usize].len = span.open;
        self.budget.spend(2 * span.len as usize);
        self.budget.poll();
    }

    fn assign_in_row(&mut self, RowOccurrence { row: id, term }: RowOccurrence, value: bool) {
        let Some(row) = &mut self.rows.rows[id as usize] else { return };
        self.budget.spend(8);
        if !replace(&mut row.is_stale, true) {
            self.rows.stale.push(id);
        }
        let weight = &row.linear.terms()[term as usize].weight;
        if !value {
            row.slack -= weight;
            self.is_infeasible |= row.slack < 0.into();
            self.force_heavy_terms(id);
        } else if *weight < row.remaining_degree {
            row.remaining_degree -= weight;
        } else {
            self.remove_row(id);
        }
    }

    /// Logs the conflict or the units that a row has come to imply.
    fn log_heavy_terms(&self, id: RowId) {
        let (Some(log), Some(row)) = (&self.log, self.row(id)) else { return };
        let heavy = row.linear.terms()[row.forced..].iter().take_while(|term| term.weight > row.slack);
        let units: Vec<_> = heavy.map(|term| term.lit).filter(|lit| self.is_free(lit.var())).collect();
        if row.slack < 0.into() {
            log.rup(&[], &self.row_hints(log, row));
        } else if !units.is_empty() {
            log.units(&units, &self.row_hints(log, row));
        }
    }

    /// Fixes the terms that are heavier than the row's slack.
    pub(super) fn force_heavy_terms(&mut self, id: RowId) {
        self.log_heavy_terms(id);
        while let Some(row) = &mut self.rows.rows[id as usize]
            && let Some(term) = row.linear.terms().get(row.forced)
            && term.weight > row.slack
        {
            let lit = term.lit;
            row.forced += 1;
            // A false term needs no action: its weight has been taken off the slack, or will be when it is
            // propagated.
            if self.is_free(lit.var()) {
                self.fix(lit);
            }
        }
    }
}
