//! Forgetting rows. Every visit to a learned row costs more than one to a clause, so few are kept: those
//! with the largest part in recent conflicts for their length.

use posse_problem::Lit;

use super::row::{Origin, Row, Weight};
use super::store::Store;
use crate::cdcl::clock::Effort;
use crate::cdcl::trail::Reason;
use crate::cdcl::{Cdcl, Trail};

/// The terms that rows may gain between two reductions, beyond half of those that the last one left.
const TERMS_PER_CONFLICT: usize = 1000;
/// Passing rows may have a part in so many of that.
const PASSING_SHARE: usize = 4;

#[derive(Default)]
pub(super) struct Forgetting {
    rounds: u64,
    /// What the last reduction left: learned rows, terms, and terms of passing rows.
    learned: usize,
    terms: usize,
    passing_terms: usize,
    /// So many literals of level 0 have been taken out of the rows.
    swept: usize,
    sweep_effort: Effort,
}

impl Cdcl {
    #[inline]
    pub(in crate::cdcl) fn should_forget_rows(&self) -> bool {
        if self.linears.is_empty() {
            return false;
        }
        let (narrow, wide, last) = (&self.linears.narrow, &self.linears.wide, &self.linears.forgetting);
        let interval = self.options.intervals.reduce as usize;
        let rows = interval as f64 * ((last.rounds + 1) as f64).sqrt().sqrt() * 0.3;
        let terms = interval.saturating_mul(TERMS_PER_CONFLICT).saturating_add(last.terms / 2);
        (narrow.learned + wide.learned).saturating_sub(last.learned) as f64 > rows
            || (narrow.terms + wide.terms).saturating_sub(last.terms) > terms
            || (narrow.passing_terms + wide.passing_terms).saturating_sub(last.passing_terms)
                > terms / PASSING_SHARE
    }

    pub(in crate::cdcl) fn forget_rows(&mut self) {
        let super::Linears { narrow, wide, forgetting, .. } = &mut self.linears;
        self.clock.spend(narrow.rows.len() + wide.rows.len() + self.trail.lits().len());
        self.statistics.forgotten_rows += (narrow.forget(&self.trail) + wide.forget(&self.trail)) as u64;
        forgetting.rounds += 1;
        forgetting.learned = narrow.learned + wide.learned;
        forgetting.terms = narrow.terms + wide.terms;
        forgetting.passing_terms = narrow.passing_terms + wide.passing_terms;
    }

    /// Whether the search is at level 0, has new literals there, and has cost more than a pass over the rows.
    #[inline]
    pub(in crate::cdcl) fn should_sweep_rows(&self) -> bool {
        let super::Linears { narrow, wide, forgetting, .. } = &self.linears;
        self.trail.level() == 0
            && !self.linears.is_empty()
            && forgetting.swept < self.trail.lits().len()
            && forgetting.sweep_effort.balance(&self.clock, 10)
                >= (narrow.terms + wide.terms + self.watches.len()) as u64
    }

    pub(in crate::cdcl) fn sweep_rows(&mut self) {
        let super::Linears { narrow, wide, forgetting, .. } = &mut self.linears;
        forgetting.swept = self.trail.lits().len();
        forgetting.sweep_effort.take(&self.clock, 10);
        narrow.sweep(&self.trail);
        wide.sweep(&self.trail);
        self.clock.spend(narrow.terms + wide.terms);
    }

    /// Drops the learned rows on eliminated variables, at level 0.
    pub(in crate::cdcl) fn forget_eliminated_rows(&mut self) {
        let is_gone = |lit: Lit| self.extension.is_eliminated(lit.var());
        let (narrow, wide) = (&mut self.linears.narrow, &mut self.linears.wide);
        narrow.remove(&narrow.select(|row| row.mentions(is_gone)));
        wide.remove(&wide.select(|row| row.mentions(is_gone)));
    }
}

impl<W: Weight> Row<W> {
    fn mentions(&self, is_picked: impl Fn(Lit) -> bool) -> bool {
        self.terms.iter().any(|term| is_picked(term.lit))
    }

    fn worth(&self) -> f32 {
        self.activity / (self.terms.len() as f32).sqrt()
    }
}

impl<W: Weight> Store<W> {
    fn select(&self, is_picked: impl Fn(&Row<W>) -> bool) -> Vec<usize> {
        (0..self.rows.len()).filter(|&index| is_picked(&self.rows[index])).collect()
    }

    /// Drops the passing rows and the worse half of the learned ones, but no reason. Returns their number.
    fn forget(&mut self, trail: &Trail) -> usize {
        let mut is_reason = vec![false; self.rows.len()];
        for lit in &trail.lits()[trail.end_of(0)..] {
            if let Reason::Row(row) = trail.reason(lit.var())
                && row.is_wide() == W::IS_WIDE
            {
                is_reason[row.index()] = true;
            }
        }
        let mut dropped = self.select(|row| row.origin == Origin::Learned);
        dropped.sort_unstable_by(|&a, &b| self.rows[a].worth().total_cmp(&self.rows[b].worth()));
        dropped.truncate(dropped.len() / 2);
        dropped.extend(self.select(|row| row.origin == Origin::Passing));
        dropped.retain(|&index| !is_reason[index]);
        dropped.sort_unstable();
        self.remove(&dropped);
        self.rows.iter_mut().for_each(|row| row.activity /= 2.0);
        dropped.len()
    }

    /// Takes the literals of level 0, which is the current one, out of the rows.
    fn sweep(&mut self, trail: &Trail) {
        let changed = self
            .select(|row| row.origin != Origin::Passing && row.mentions(|lit| trail.value(lit).is_some()));
        self.unwatch(&changed);
        for index in changed {
            let mut row = self.take(index);
            row.strip(trail);
            self.put(index, row, trail);
        }
        self.remove(&self.select(|row| row.origin == Origin::Learned && row.is_trivial()));
    }
}
