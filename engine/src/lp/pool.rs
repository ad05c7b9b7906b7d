//! The pool of all rows, in exact integers. The simplex holds only the *active* rows: a row is activated when an
//! optimum violates it, and deactivated when its slack has been basic for some time.

use std::hash::BuildHasher;

use posse_problem::Lit;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::inequality::{Inequality, remove_assigned, sign, total};
use super::simplex::{RowBounds, Simplex};
use super::sparse::Lists;

/// An inactive row is activated when it is violated by this fraction of its largest weight.
const MIN_VIOLATION: f64 = 1e-6;

/// The number of rows that are activated at once is limited to the larger of this and half the active rows.
const MIN_BATCH: usize = 100;

/// A row is deactivated when its age exceeds its limit. The limit doubles each time that the row is activated
/// again.
const FIRST_AGE_LIMIT: u32 = 2;
const MAX_AGE_LIMIT: u32 = 64;

/// An inactive cut is deleted when its age exceeds this multiple of its limit.
const CUT_AGE_FACTOR: u32 = 20;

/// The constraint `lower <= terms <= upper`.
pub(super) struct PoolRow {
    /// Sorted by variable.
    pub terms: Vec<(i64, Lit)>,
    pub lower: i64,
    pub upper: i64,
    /// The sum of the weights.
    pub total: i64,
    pub is_cut: bool,
    /// The factor by which the simplex scales the row, so that its largest weight is 1.
    pub scale: f64,
    /// The row's index in the simplex, if it is loaded.
    slot: Option<u32>,
    is_active: bool,
    /// The number of optima since the row was last tight or violated.
    age: u32,
    age_limit: u32,
}

impl PoolRow {
    pub fn activity(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(weight, lit)| weight as f64 * point[lit.index()]).sum()
    }

    /// The non-trivial sides of the row as knapsack constraints: terms, and the capacity that they must not exceed.
    pub fn knapsacks(&self) -> impl Iterator<Item = (impl Iterator<Item = (i64, Lit)> + Clone, i64)> {
        let sides = [(false, self.upper), (true, self.total - self.lower)];
        sides.into_iter().filter(|side| side.1 < self.total).map(|(negates, capacity)| {
            (
                self.terms.iter().map(move |&(weight, lit)| (weight, if negates { !lit } else { lit })),
                capacity,
            )
        })
    }

    /// Saturates the weights of a one-sided row, and recomputes the total and the scale.
    fn normalise(&mut self) {
        self.total = total(&self.terms);
        self.lower = self.lower.max(0);
        if self.upper >= self.total {
            self.terms.iter_mut().for_each(|term| term.0 = term.0.min(self.lower.max(1)));
            self.total = total(&self.terms);
            self.upper = self.total.max(self.lower);
        }
        self.lower = self.lower.min(self.upper);
        self.scale = (self.terms.iter().map(|term| term.0).max().unwrap_or(1) as f64).recip();
    }

    fn is_redundant(&self) -> bool {
        self.lower <= 0 && self.upper >= self.total
    }

    fn is_aged_out(&self) -> bool {
        self.age > self.age_limit && self.lower < self.upper
    }

    /// A hash that is the same for a left side and for its negation.
    fn left_side_hash(&self) -> u64 {
        let first = self.terms.first().map_or(1, |term| sign(term.1));
        let terms = self.terms.iter().map(|&(weight, lit)| (first * sign(lit) * weight, lit.var()));
        terms.fold(0, |hash, term| FxBuildHasher.hash_one((hash, term)))
    }

    /// Intersects the bounds with those of `other`, if it has the same left side or its negation and the
    /// intersection is not empty. Returns true if it did.
    fn merge_bounds(&mut self, other: &Self) -> bool {
        let negated = other.terms.iter().map(|&(weight, lit)| (weight, !lit));
        let (lower, upper) = if self.terms == other.terms {
            (other.lower, other.upper)
        } else if self.terms.iter().copied().eq(negated) {
            (other.total - other.upper, other.total - other.lower)
        } else {
            return false;
        };
        let (lower, upper) = (self.lower.max(lower), self.upper.min(upper));
        if lower <= upper {
            (self.lower, self.upper) = (lower, upper);
            self.is_cut &= other.is_cut;
        }
        lower <= upper
    }
}

#[derive(Default)]
pub(super) struct RowPool {
    pub rows: Vec<PoolRow>,
    /// The index in `rows` of each row of the simplex.
    loaded: Vec<u32>,
    by_left_side: FxHashMap<u64, u32>,
    /// Whether the active rows have changed since they were last loaded into the simplex.
    pub needs_load: bool,
    pub work: u64,
}

impl RowPool {
    pub fn add(&mut self, inequality: Inequality, is_cut: bool) {
        let Inequality { mut terms, degree } = inequality;
        terms.sort_unstable_by_key(|term| term.1);
        self.work += 100 + 10 * terms.len() as u64;
        let mut row = PoolRow {
            terms,
            lower: degree,
            upper: i64::MAX,
            total: 0,
            is_cut,
            scale: 1.0,
            slot: None,
            is_active: false,
            age: 0,
            age_limit: FIRST_AGE_LIMIT / 2,
        };
        row.normalise();
        if row.is_redundant() {
            return;
        }
        let position = *self.by_left_side.entry(row.left_side_hash()).or_insert(self.rows.len() as u32);
        if let Some(duplicate) = self.rows.get_mut(position as usize)
            && duplicate.merge_bounds(&row)
        {
            duplicate.is_active |= duplicate.lower == duplicate.upper;
            self.needs_load |= duplicate.is_active;
        } else {
            self.rows.push(row);
        }
    }

    /// The row that has `slot` in the simplex.
    pub fn loaded_row(&self, slot: u32) -> &PoolRow {
        &self.rows[self.loaded[slot as usize] as usize]
    }

    pub fn height(&self) -> usize {
        self.loaded.len()
    }

    /// Substitutes the variables that are fixed at the root to `values`.
    pub fn substitute(&mut self, values: &[Option<bool>]) {
        for row in &mut self.rows {
            self.work += 4 * row.terms.len() as u64;
            let true_weight = remove_assigned(&mut row.terms, values);
            (row.lower, row.upper) = (row.lower - true_weight, row.upper - true_weight);
            if row.upper < 0 {
                (row.terms, row.lower, row.upper) = (Vec::new(), 1, 1);
            }
            row.normalise();
        }
        self.remove_rows(PoolRow::is_redundant);
    }

    pub fn remove_rows(&mut self, is_useless: impl Fn(&PoolRow) -> bool) {
        self.rows.retain(|row| !is_useless(row));
        self.by_left_side.clear();
        self.by_left_side
            .extend(self.rows.iter().zip(0..).map(|(row, position)| (row.left_side_hash(), position)));
        self.work += self.rows.iter().map(|row| 20 + 3 * row.terms.len() as u64).sum::<u64>();
        self.needs_load = true;
    }

    /// Activates the inactive rows that `point` violates most. Returns false if it violates none.
    pub fn activate_violated(&mut self, point: &[f64]) -> bool {
        let mut violated = Vec::new();
        for (position, row) in self.rows.iter().enumerate().filter(|(_, row)| !row.is_active) {
            let activity = row.activity(point);
            let violation = (row.lower as f64 - activity).max(activity - row.upper as f64);
            if violation * row.scale > MIN_VIOLATION {
                let norm: f64 = row.terms.iter().map(|term| (term.0 as f64).powi(2)).sum();
                violated.push((violation * violation / norm, position));
            }
            self.work += 6 + row.terms.len() as u64;
        }
        let batch = MIN_BATCH.max(self.height() / 2);
        if violated.len() > batch {
            violated.select_nth_unstable_by(batch, |a, b| b.0.total_cmp(&a.0));
            violated.truncate(batch);
        }
        for &(_, position) in &violated {
            let row = &mut self.rows[position];
            (row.is_active, row.age, row.age_limit) = (true, 0, (2 * row.age_limit).min(MAX_AGE_LIMIT));
        }
        self.needs_load |= !violated.is_empty();
        !violated.is_empty()
    }

    /// After an optimum, increases the age of each row that is inactive or whose slack is basic.
    pub fn update_ages(&mut self, simplex: &Simplex) {
        let (mut aged_out, mut expired_terms, mut terms) = (0, 0, 0);
        for row in &mut self.rows {
            let is_unused = row.slot.is_none_or(|slot| simplex.has_basic_slack(slot as usize));
            row.age = if is_unused { row.age.saturating_add(1) } else { 0 };
            aged_out += usize::from(row.is_active && row.is_aged_out());
            expired_terms += if is_expired(row) { row.terms.len() } else { 0 };
            terms += row.terms.len();
        }
        self.work += 3 * self.rows.len() as u64;
        self.needs_load |= 4 * aged_out > self.height();
        if 8 * expired_terms > terms {
            self.remove_rows(is_expired);
        }
    }

    /// Loads the active rows into the simplex, after deactivating those that have aged out.
    pub fn load(&mut self, simplex: &mut Simplex, columns: &[u32]) {
        let (mut entries, mut ranges) = (Lists::empty(0), Vec::new());
        self.loaded.clear();
        for (position, row) in self.rows.iter_mut().enumerate() {
            let old_row = row.slot.take();
            row.is_active &=
                !(row.is_aged_out() && old_row.is_some_and(|slot| simplex.has_basic_slack(slot as usize)));
            if row.is_active {
                row.slot = Some(self.loaded.len() as u32);
                self.loaded.push(position as u32);
                let scaled = |value: i64| value as f64 * row.scale;
                entries.append(
                    row.terms.iter().map(|&(w, lit)| (columns[lit.var().index()], scaled(sign(lit) * w))),
                );
                let offset: i64 =
                    row.terms.iter().filter(|term| !term.1.is_positive()).map(|term| term.0).sum();
                ranges.push(RowBounds {
                    lower: scaled(row.lower - offset),
                    upper: scaled(row.upper - offset),
                    old_row,
                });
            }
        }
        self.work += 3 * self.rows.len() as u64;
        self.needs_load = false;
        simplex.load(entries, &ranges);
    }
}

fn is_expired(row: &PoolRow) -> bool {
    row.is_cut && !row.is_active && row.age > CUT_AGE_FACTOR.saturating_mul(row.age_limit)
}
