//! The store's linear constraints, with a list of occurrences for each literal.

use std::borrow::Cow;
use std::mem::take;

use posse_problem::{Int, Linear, Lit, Term};

use super::Store;
use super::lists::OccurrenceLists;
use crate::proof::Name;

/// Rows are numbered as they are added, and no number is used again.
pub type RowId = u32;

/// The ticks for reading a term and computing with its weight.
const TERM_TICKS: usize = 4;
/// The ticks for normalising one term.
const NORMALISE_TICKS: usize = 40;

/// A linear constraint. It keeps the terms of fixed variables until [`Store::clean_up`], and is *stale*
/// meanwhile.
pub struct LinearRow<'a> {
    pub linear: Cow<'a, Linear>,
    /// How much more weight may become false before the row is violated.
    pub slack: Int,
    /// How much more weight must become true to satisfy the row.
    pub remaining_degree: Int,
    /// The number of the row that this one was derived from. Export restores that order, so that the two
    /// sides of an equality stay adjacent.
    pub origin: RowId,
    /// The number of terms, from the heaviest, that propagation has already dealt with.
    pub(super) forced: usize,
    /// Whether some of its variables are fixed.
    pub is_stale: bool,
}

impl LinearRow<'_> {
    /// Whether all it says is that at most one of its terms is false.
    pub fn is_at_most_one(&self) -> bool {
        self.slack.is_one() && self.linear.terms()[0].weight.is_one()
    }
}

/// An occurrence of a literal: a row, and the index of the term in it.
#[derive(Clone, Copy, Default)]
pub(super) struct RowOccurrence {
    pub row: RowId,
    pub term: u32,
}

#[derive(Default)]
pub(super) struct RowTable<'a> {
    pub rows: Vec<Option<LinearRow<'a>>>,
    /// For each literal, its occurrences by ascending row.
    pub lists: OccurrenceLists<RowOccurrence>,
    /// The rows that have a fixed variable.
    pub stale: Vec<RowId>,
}

impl<'a> Store<'a> {
    /// One more than the highest row number so far, including removed rows.
    pub fn row_end(&self) -> RowId {
        self.rows.rows.len() as RowId
    }

    pub fn has_rows(&self) -> bool {
        self.rows.lists.total > 0
    }

    /// The row, unless it has been removed.
    #[inline]
    pub fn row(&self, id: RowId) -> Option<&LinearRow<'a>> {
        self.rows.rows[id as usize].as_ref()
    }

    /// The row, unless it has been removed or is stale.
    pub fn current_row(&self, id: RowId) -> Option<&LinearRow<'a>> {
        self.row(id).filter(|row| !row.is_stale)
    }

    /// The terms of `row`, heaviest first, with ticks counted for each one that is read.
    #[inline]
    pub fn terms<'r>(&self, row: &'r LinearRow) -> impl Iterator<Item = &'r Term> {
        row.linear.terms().iter().inspect(|_| self.budget.spend(TERM_TICKS))
    }

    /// The live rows in which `lit` occurs, each with its weight there.
    #[inline]
    pub fn rows_with(&self, lit: Lit) -> impl Iterator<Item = (RowId, &LinearRow<'a>, &Int)> {
        self.rows.lists[lit].iter().filter_map(|&RowOccurrence { row: id, term }| {
            self.budget.spend(2 * TERM_TICKS);
            self.row(id).map(|row| (id, row, &row.linear.terms()[term as usize].weight))
        })
    }

    #[inline]
    pub fn row_count(&self, lit: Lit) -> usize {
        self.rows.lists.counts[lit.index()] as usize
    }

    /// The weight of `lit` in a row, if it occurs there.
    pub fn coefficient(&self, id: RowId, lit: Lit) -> Option<&Int> {
        self.budget.spend(2 * TERM_TICKS);
        let occurrences = &self.rows.lists[lit];
        let pos = occurrences.binary_search_by_key(&id, |entry| entry.row).ok()?;
        Some(&self.row(id)?.linear.terms()[occurrences[pos].term as usize].weight)
    }

    /// Whether `row` has a variable that presolve has added, such as the label of a soft constraint.
    pub fn has_added_var(&self, row: &LinearRow) -> bool {
        self.terms(row).any(|term| self.is_added(term.lit.var()))
    }

    /// Whether `map` takes the terms of `row` to exactly those of the row `other`.
    pub fn maps_terms_to(&self, row: &LinearRow, map: impl Fn(Lit) -> Lit, other: RowId) -> bool {
        self.row(other).is_some_and(|other| other.linear.terms().len() == row.linear.terms().len())
            && self.terms(row).all(|term| self.coefficient(other, map(term.lit)) == Some(&term.weight))
    }

    /// Replaces a live row by `terms >= degree`. The terms need not be normalised, and may be fixed. In a proof,
    /// that is the constraint that `premise` gives, or a weakening of it.
    pub fn replace_row(&mut self, id: RowId, mut terms: Vec<Term>, mut degree: Int, premise: Name) {
        self.budget.spend(NORMALISE_TICKS * terms.len());
        let hints = self
            .log
            .as_ref()
            .map(|log| self.with_false_units(log, terms.iter().map(|term| term.lit), premise));
        terms.retain(|term| {
            if self.value(term.lit) == Some(true) {
                degree -= &term.weight;
            }
            self.value(term.lit).is_none()
        });
        if let Some((log, hints)) = self.log.as_ref().zip(hints) {
            log.at_least(terms.clone(), &degree, premise, &hints);
        }
        let origin = self.remove_row(id).origin;
        self.attach_row(Cow::Owned(Linear::at_least(terms, &degree)), origin);
    }

    /// Adds a row on free variables.
    pub fn add_row(&mut self, linear: Linear) {
        self.attach_row(Cow::Owned(linear), self.row_end());
    }

    /// Adds a row, none of whose variables has been propagated.
    pub(super) fn attach_row(&mut self, linear: Cow<'a, Linear>, origin: RowId) {
        if let Some(clause) = linear.as_clause() {
            return self.add_clause(&clause);
        }
        if linear.is_trivial() {
            return;
        }
        let id = self.row_end();
        for (term, &Term { lit, .. }) in (0..).zip(linear.terms()) {
            self.rows.lists.push(lit, RowOccurrence { row: id, term });
            self.touched[lit.var().index()] = !0;
        }
        self.budget.spend(2 * TERM_TICKS * linear.terms().len());
        let (slack, remaining_degree) = (linear.slack(), linear.degree().clone());
        self.rows.rows.push(Some(LinearRow {
            linear,
            slack,
            remaining_degree,
            origin,
            forced: 0,
            is_stale: false,
        }));
        self.force_heavy_terms(id);
    }

    /// Removes a live row.
    pub fn remove_row(&mut self, id: RowId) -> LinearRow<'a> {
        let table = &mut self.rows;
        let row = table.rows[id as usize].take().expect("the row is live");
        for &Term { lit, .. } in row.linear.terms() {
            table.lists.remove(lit, |entry| table.rows[entry.row as usize].is_some());
            self.touched[lit.var().index()] = !0;
        }
        self.budget.spend(2 * TERM_TICKS * row.linear.terms().len());
        row
    }

    /// Propagates, and removes the fixed variables from the rows.
    ///
    /// Normalising a row rounds its degree, which can fix more variables. To keep the time linear, only a few
    /// such rounds are made. What the last one fixes is propagated, but its rows stay stale.
    pub fn clean_up(&mut self) {
        self.propagate();
        for _ in 0..self.limits.rewrite_rounds {
            for id in take(&mut self.rows.stale) {
                if let Some(row) = self.row(id) {
                    let premise = self.logged(|log| log.linear(&row.linear));
                    self.replace_row(id, row.linear.terms().to_vec(), row.linear.degree().clone(), premise);
                    self.budget.poll();
                }
            }
            self.propagate();
        }
    }
}
