//! The pool of all rows, in exact integers. The simplex holds only the *active* rows: a row is activated when an
//! optimum violates it, and deactivated when its slack has been basic for some time.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::row::{
    Inequality, RangeRow, Side, activity, remove_assigned, sign, squared_norm, sum_at_origin, total, units_in,
};
use super::simplex::{RowBounds, Simplex};
use super::sparse::Lists;
use crate::proof::Log;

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

pub(super) struct PoolEntry {
    /// Its terms are sorted by variable.
    pub row: RangeRow,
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

impl PoolEntry {
    /// Saturates the weights of a one-sided row, and recomputes the total and the scale.
    fn normalise(&mut self) {
        let row = &mut self.row;
        row.total = total(&row.terms);
        row.lower = row.lower.max(0);
        if row.upper_side().is_none() {
            row.terms.iter_mut().for_each(|term| term.0 = term.0.min(row.lower.max(1)));
            row.total = total(&row.terms);
            row.upper = row.total.max(row.lower);
        }
        row.lower = row.lower.min(row.upper);
        self.scale = (row.terms.iter().map(|term| term.0).max().unwrap_or(1) as f64).recip();
    }

    fn is_redundant(&self) -> bool {
        self.row.lower_side().is_none() && self.row.upper_side().is_none()
    }

    fn is_aged_out(&self) -> bool {
        self.age > self.age_limit && self.row.lower < self.row.upper
    }

    fn is_expired(&self) -> bool {
        self.is_cut && !self.is_active && self.age > CUT_AGE_FACTOR.saturating_mul(self.age_limit)
    }
}

/// A hash that is the same for a left side and for its negation.
pub(super) fn left_side_hash(row: &RangeRow) -> u64 {
    let first = row.terms.first().map_or(1, |term| sign(term.1));
    let terms = row.terms.iter().map(|&(weight, lit)| (first * sign(lit) * weight, lit.var()));
    terms.fold(0, |hash, term| FxBuildHasher.hash_one((hash, term)))
}

/// Intersects the bounds of `row` with those of `other`, if that has the same left side or its negation and the
/// intersection is not empty. Returns true if it did.
fn merge_bounds(row: &mut RangeRow, other: &RangeRow) -> bool {
    let negated = other.terms.iter().map(|&(weight, lit)| (weight, !lit));
    let (lower, upper) = if row.terms == other.terms {
        (other.lower, other.upper)
    } else if row.terms.iter().copied().eq(negated) {
        (other.total - other.upper, other.total - other.lower)
    } else {
        return false;
    };
    let (lower, upper) = (row.lower.max(lower), row.upper.min(upper));
    if lower <= upper {
        (row.lower, row.upper) = (lower, upper);
    }
    lower <= upper
}

#[derive(Default)]
pub(super) struct RowPool {
    pub entries: Vec<PoolEntry>,
    /// The index in `entries` of each row of the simplex.
    loaded: Vec<u32>,
    by_left_side: FxHashMap<u64, u32>,
    /// Whether the active rows have changed since they were last loaded into the simplex.
    needs_load: bool,
    pub work: u64,
}

impl RowPool {
    /// Adds `inequality`, and shows its saturated form to `on_saturated`.
    pub fn add(&mut self, mut inequality: Inequality, is_cut: bool, on_saturated: impl FnOnce(&RangeRow)) {
        inequality.terms.sort_unstable_by_key(|term| term.1);
        self.work += 100 + 10 * inequality.terms.len() as u64;
        let mut entry = PoolEntry {
            row: inequality.into(),
            is_cut,
            scale: 1.0,
            slot: None,
            is_active: false,
            age: 0,
            age_limit: FIRST_AGE_LIMIT / 2,
        };
        entry.normalise();
        if entry.is_redundant() {
            return;
        }
        on_saturated(&entry.row);
        let next = self.entries.len() as u32;
        let position = *self.by_left_side.entry(left_side_hash(&entry.row)).or_insert(next);
        if let Some(duplicate) = self.entries.get_mut(position as usize)
            && merge_bounds(&mut duplicate.row, &entry.row)
        {
            duplicate.is_cut &= is_cut;
            duplicate.is_active |= duplicate.row.lower == duplicate.row.upper;
            self.needs_load |= duplicate.is_active;
        } else {
            self.entries.push(entry);
        }
    }

    /// The rows that are not cuts.
    pub fn constraints(&self) -> impl Iterator<Item = &RangeRow> {
        self.entries.iter().filter(|entry| !entry.is_cut).map(|entry| &entry.row)
    }

    /// The entry of the row that has `slot` in the simplex.
    pub fn loaded(&self, slot: u32) -> &PoolEntry {
        &self.entries[self.loaded[slot as usize] as usize]
    }

    /// The position in [`RowPool::entries`] of each row of the simplex.
    pub fn loaded_positions(&self) -> &[u32] {
        &self.loaded
    }

    /// The row at this `position` in [`RowPool::entries`].
    pub fn row(&self, position: u32) -> &RangeRow {
        &self.entries[position as usize].row
    }

    /// The number of rows in the simplex.
    pub fn height(&self) -> usize {
        self.loaded.len()
    }

    /// Substitutes the variables that are fixed at the root to `values`.
    pub fn substitute(&mut self, values: &[Option<bool>], log: Option<&Log>) {
        for entry in &mut self.entries {
            let row = &mut entry.row;
            self.work += 4 * row.terms.len() as u64;
            let changed = log
                .map(|log| (log, units_in(log, &row.terms, values)))
                .filter(|(_, units)| !units.is_empty());
            let before =
                changed.map(|(log, units)| (log, units, Side::BOTH.map(|side| row.side_name(log, side))));
            let true_weight = remove_assigned(&mut row.terms, values);
            (row.lower, row.upper) = (row.lower - true_weight, row.upper - true_weight);
            if row.upper < 0 {
                *row = Inequality::clause(&[]).into();
            }
            entry.normalise();
            if let Some((log, mut hints, sides)) = before {
                // If the units violate one side, the other may follow only from that conflict.
                hints.extend(sides);
                Side::BOTH
                    .into_iter()
                    .zip(sides)
                    .for_each(|(side, premise)| entry.row.log_side(log, side, premise, &hints));
            }
        }
        self.remove_rows(PoolEntry::is_redundant);
    }

    pub fn remove_rows(&mut self, is_useless: impl Fn(&PoolEntry) -> bool) {
        self.entries.retain(|entry| !is_useless(entry));
        self.by_left_side.clear();
        for (PoolEntry { row, .. }, position) in self.entries.iter().zip(0..) {
            self.by_left_side.insert(left_side_hash(row), position);
            self.work += 20 + 3 * row.terms.len() as u64;
        }
        self.needs_load = true;
    }

    pub fn activate(&mut self, is_wanted: impl Fn(&RangeRow) -> bool) {
        for entry in self.entries.iter_mut().filter(|entry| is_wanted(&entry.row)) {
            (entry.is_active, entry.age) = (true, 0);
        }
        self.needs_load = true;
    }

    /// Activates the inactive rows that `point` violates most. Returns false if it violates none.
    pub fn activate_violated(&mut self, point: &[f64]) -> bool {
        let mut violated = Vec::new();
        let inactive = self.entries.iter().enumerate().filter(|(_, entry)| !entry.is_active);
        for (position, PoolEntry { row, scale, .. }) in inactive {
            let activity = activity(&row.terms, point);
            let violation = (row.lower as f64 - activity).max(activity - row.upper as f64);
            if violation * scale > MIN_VIOLATION {
                violated.push((violation * violation / squared_norm(&row.terms), position));
            }
            self.work += 6 + row.terms.len() as u64;
        }
        let batch = MIN_BATCH.max(self.height() / 2);
        if violated.len() > batch {
            violated.select_nth_unstable_by(batch, |a, b| b.0.total_cmp(&a.0));
            violated.truncate(batch);
        }
        for &(_, position) in &violated {
            let PoolEntry { is_active, age, age_limit, .. } = &mut self.entries[position];
            (*is_active, *age, *age_limit) = (true, 0, (2 * *age_limit).min(MAX_AGE_LIMIT));
        }
        self.needs_load |= !violated.is_empty();
        !violated.is_empty()
    }

    /// After an optimum, increases the age of each row that is inactive or whose slack is basic.
    pub fn update_ages(&mut self, simplex: &Simplex) {
        let (mut aged_out, mut expired_terms, mut terms) = (0, 0, 0);
        for entry in &mut self.entries {
            let is_unused = entry.slot.is_none_or(|slot| simplex.has_basic_slack(slot as usize));
            entry.age = if is_unused { entry.age.saturating_add(1) } else { 0 };
            aged_out += usize::from(entry.is_active && entry.is_aged_out());
            expired_terms += if entry.is_expired() { entry.row.terms.len() } else { 0 };
            terms += entry.row.terms.len();
        }
        self.work += 3 * self.entries.len() as u64;
        self.needs_load |= 4 * aged_out > self.height();
        if 8 * expired_terms > terms {
            self.remove_rows(PoolEntry::is_expired);
        }
    }

    /// Loads the active rows into the simplex if they have changed, after deactivating those that have aged out.
    pub fn load(&mut self, simplex: &mut Simplex, columns: &[u32]) {
        if !std::mem::take(&mut self.needs_load) {
            return;
        }
        let (mut matrix, mut ranges) = (Lists::empty(0), Vec::new());
        self.loaded.clear();
        for (position, entry) in self.entries.iter_mut().enumerate() {
            let old_row = entry.slot.take();
            entry.is_active &=
                !(entry.is_aged_out() && old_row.is_some_and(|slot| simplex.has_basic_slack(slot as usize)));
            if entry.is_active {
                entry.slot = Some(self.loaded.len() as u32);
                self.loaded.push(position as u32);
                let RangeRow { terms, lower, upper, .. } = &entry.row;
                let scaled = |value: i64| value as f64 * entry.scale;
                matrix.append(
                    terms.iter().map(|&(w, lit)| (columns[lit.var().index()], scaled(sign(lit) * w))),
                );
                let offset = sum_at_origin(terms);
                ranges.push(RowBounds {
                    lower: scaled(lower - offset),
                    upper: scaled(upper - offset),
                    old_row,
                });
            }
        }
        self.work += 3 * self.entries.len() as u64;
        simplex.load(matrix, &ranges);
    }
}
