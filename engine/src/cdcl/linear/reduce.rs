//! Reduction of the learned rows. Visiting a row costs more than visiting a clause, so few are kept: those
//! with the highest activity in recent conflicts relative to their length.

use posse_problem::Lit;

use super::Linears;
use super::row::{Origin, PbRow, Weight};
use super::store::RowStore;
use crate::cdcl::clock::Effort;
use crate::cdcl::trail::Reason;
use crate::cdcl::{Cdcl, Trail};
use crate::proof::Log;

/// A reduction is due when the rows have gained this many terms for each conflict of the reduction interval,
/// plus half of the terms that the last reduction left.
const TERMS_PER_CONFLICT: usize = 1000;
/// Temporary rows alone trigger a reduction at that number of terms divided by this.
const TEMPORARY_DIVISOR: usize = 4;

#[derive(Default)]
pub(super) struct RowReduction {
    rounds: u64,
    /// The numbers of learned rows, of terms, and of terms in temporary rows after the last reduction.
    learned: usize,
    terms: usize,
    temporary_terms: usize,
    /// The number of level-0 literals that have been removed from the rows.
    removed_units: usize,
    simplify_effort: Effort,
}

impl Cdcl {
    #[inline]
    pub(in crate::cdcl) fn should_reduce_rows(&self) -> bool {
        if self.linears.is_empty() {
            return false;
        }
        let Linears { narrow, wide, reduction: last, .. } = &self.linears;
        let interval = self.options.intervals.reduce as usize;
        let rows = interval as f64 * ((last.rounds + 1) as f64).sqrt().sqrt() * 0.3;
        let terms = interval.saturating_mul(TERMS_PER_CONFLICT).saturating_add(last.terms / 2);
        narrow.learned.saturating_sub(last.learned) as f64 > rows
            || (narrow.terms + wide.terms).saturating_sub(last.terms) > terms
            || (narrow.temporary_terms + wide.temporary_terms).saturating_sub(last.temporary_terms)
                > terms / TEMPORARY_DIVISOR
    }

    pub(in crate::cdcl) fn reduce_rows(&mut self) {
        let Linears { narrow, wide, reduction, .. } = &mut self.linears;
        self.clock.spend(narrow.rows.len() + wide.rows.len() + self.trail.lits().len());
        self.statistics.reduced_rows += (narrow.reduce(&self.trail) + wide.reduce(&self.trail)) as u64;
        reduction.rounds += 1;
        reduction.learned = narrow.learned;
        reduction.terms = narrow.terms + wide.terms;
        reduction.temporary_terms = narrow.temporary_terms + wide.temporary_terms;
    }

    /// Whether to remove fixed literals from the rows: the search is at level 0, there are new ones, and a
    /// pass over the rows is cheap relative to the search since the last pass.
    #[inline]
    pub(in crate::cdcl) fn should_simplify_rows(&self) -> bool {
        let Linears { narrow, wide, reduction, .. } = &self.linears;
        self.trail.level() == 0
            && !self.linears.is_empty()
            && reduction.removed_units < self.trail.lits().len()
            && reduction.simplify_effort.available(&self.clock, 10)
                >= (narrow.terms + wide.terms + self.watches.len()) as u64
    }

    pub(in crate::cdcl) fn simplify_rows(&mut self) {
        let Linears { narrow, wide, reduction, .. } = &mut self.linears;
        reduction.removed_units = self.trail.lits().len();
        reduction.simplify_effort.take(&self.clock, 10);
        let log = self.tracer.as_ref().map(|tracer| &tracer.log);
        narrow.remove_fixed(&self.trail, log);
        wide.remove_fixed(&self.trail, log);
        self.clock.spend(narrow.terms + wide.terms);
    }

    /// Drops the learned rows on eliminated variables, at level 0.
    pub(in crate::cdcl) fn remove_eliminated_rows(&mut self) {
        let is_eliminated = |lit: Lit| self.extension.is_eliminated(lit.var());
        let Linears { narrow, wide, .. } = &mut self.linears;
        narrow.remove(&narrow.select(|row| row.mentions(is_eliminated)));
        wide.remove(&wide.select(|row| row.mentions(is_eliminated)));
    }
}

impl<W: Weight> PbRow<W> {
    fn mentions(&self, is_picked: impl Fn(Lit) -> bool) -> bool {
        self.terms.iter().any(|term| is_picked(term.lit))
    }

    fn score(&self) -> f32 {
        self.activity / (self.terms.len() as f32).sqrt()
    }
}

impl<W: Weight> RowStore<W> {
    fn select(&self, is_picked: impl Fn(&PbRow<W>) -> bool) -> Vec<usize> {
        (0..self.rows.len()).filter(|&index| is_picked(&self.rows[index])).collect()
    }

    /// Deletes the temporary rows and the worse half of the learned ones, except for reasons. Returns how
    /// many it deleted.
    fn reduce(&mut self, trail: &Trail) -> usize {
        let mut is_reason = vec![false; self.rows.len()];
        for lit in &trail.lits()[trail.end_of(0)..] {
            if let Reason::Row(row) = trail.reason(lit.var())
                && row.is_wide() == W::IS_WIDE
            {
                is_reason[row.index()] = true;
            }
        }
        let mut dropped = self.select(|row| row.origin == Origin::Learned);
        dropped.sort_unstable_by(|&a, &b| self.rows[a].score().total_cmp(&self.rows[b].score()));
        dropped.truncate(dropped.len() / 2);
        dropped.extend(self.select(|row| row.origin == Origin::Temporary));
        dropped.retain(|&index| !is_reason[index]);
        dropped.sort_unstable();
        self.remove(&dropped);
        self.rows.iter_mut().for_each(|row| row.activity /= 2.0);
        dropped.len()
    }

    /// Removes the fixed literals from the rows. The solver must be at level 0.
    fn remove_fixed(&mut self, trail: &Trail, log: Option<&Log>) {
        let changed = self
            .select(|row| row.origin != Origin::Temporary && row.mentions(|lit| trail.value(lit).is_some()));
        self.unwatch(&changed);
        for index in changed {
            let mut row = self.take(index);
            row.remove_fixed(trail, log);
            self.put(index, row, trail);
        }
        self.remove(&self.select(|row| row.origin == Origin::Learned && row.is_trivial()));
    }
}
