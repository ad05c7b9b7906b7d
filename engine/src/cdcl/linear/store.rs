//! The storage and the watches of the rows with one integer type. A row's index never changes.

use std::mem;

use posse_problem::Lit;

use super::row::{Origin, PbRow, Weight};
use crate::cdcl::Trail;

/// If a row needs more than this many quarters of its terms watched, all are watched, which amounts to
/// counter-based propagation.
const COUNTED_QUARTERS: usize = 3;

/// A reference to a narrow or a wide row. The lowest bit says which.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(in crate::cdcl) struct RowRef(u32);

impl RowRef {
    pub(super) fn new<W: Weight>(index: usize) -> Self {
        Self((index as u32) << 1 | u32::from(W::IS_WIDE))
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize >> 1
    }

    pub(super) fn is_wide(self) -> bool {
        self.0 & 1 != 0
    }
}

pub(super) struct RowWatch<W> {
    pub weight: W,
    pub row: u32,
    /// The position of the watched term in the row.
    pub pos: u32,
}

#[derive(Default)]
pub(super) struct RowStore<W> {
    pub rows: Vec<PbRow<W>>,
    /// For each row, its watch slack under the first `head` literals of the trail.
    pub watch_slack: Vec<W>,
    /// For each literal, the rows to visit when it becomes false. Variables newer than all rows have no list.
    pub watches: Vec<Vec<RowWatch<W>>>,
    /// The number of trail literals that have been propagated. The later ones are all on the current level.
    pub head: usize,
    /// New rows that may imply something.
    pub pending: Vec<usize>,
    /// Counts the backtracks.
    pub epoch: u64,
    /// The indices of the slots that hold no row.
    vacant: Vec<usize>,
    /// The number of terms in all rows, and in the temporary ones.
    pub terms: usize,
    pub temporary_terms: usize,
    /// The number of learned rows.
    pub learned: usize,
}

impl<W: Weight> RowStore<W> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Stores a row. Unless it is temporary, it must neither propagate nor be violated below the current
    /// level.
    pub fn insert(&mut self, row: PbRow<W>, trail: &Trail) -> RowRef {
        if self.is_empty() {
            self.head = trail.lits().len();
        }
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.rows.push(PbRow::default());
            self.watch_slack.push(W::default());
            self.rows.len() - 1
        });
        self.put(index, row, trail);
        RowRef::new::<W>(index)
    }

    /// Puts `row` into the vacant slot at `index`.
    pub fn put(&mut self, index: usize, mut row: PbRow<W>, trail: &Trail) {
        row.terms.shrink_to_fit();
        self.terms += row.terms.len();
        self.learned += usize::from(row.origin == Origin::Learned);
        self.rows[index] = row;
        if self.rows[index].origin == Origin::Temporary {
            self.temporary_terms += self.rows[index].terms.len();
        } else if !self.rows[index].is_trivial() {
            self.watch(index, trail);
        }
    }

    /// Takes a row out of its slot. It must have no watches.
    pub fn take(&mut self, index: usize) -> PbRow<W> {
        let row = mem::take(&mut self.rows[index]);
        self.terms -= row.terms.len();
        self.learned -= usize::from(row.origin == Origin::Learned);
        self.temporary_terms -= if row.origin == Origin::Temporary { row.terms.len() } else { 0 };
        row
    }

    /// Removes rows, none of which is a reason.
    pub fn remove(&mut self, indices: &[usize]) {
        self.unwatch(indices);
        for &index in indices {
            self.take(index);
            self.vacant.push(index);
        }
    }

    /// Makes an original row temporary, so that a later reduction deletes it.
    pub fn retire(&mut self, index: usize) {
        self.unwatch(&[index]);
        self.rows[index].origin = Origin::Temporary;
        self.temporary_terms += self.rows[index].terms.len();
    }

    /// Sets up the watches of a row, until its watch slack is not negative. Terms that are not false come
    /// first, then false ones by decreasing level.
    fn watch(&mut self, index: usize, trail: &Trail) {
        self.watches.resize_with(self.watches.len().max(2 * trail.vars()), Vec::new);
        let row = &mut self.rows[index];
        let mut watch_slack = W::default();
        watch_slack -= &row.degree;
        watch_slack -= &row.terms.first().map(|heaviest| heaviest.weight.clone()).unwrap_or_default();
        let needed = choose_watches(row, watch_slack.clone(), trail);
        let is_counted = 4 * needed > COUNTED_QUARTERS * row.terms.len();
        (row.unwatched, row.next_watch, row.next_implied) = (0, 0, 0);
        for (term, pos) in row.terms.iter_mut().zip(0..) {
            term.is_watched |= is_counted;
            if !term.is_watched {
                row.unwatched += 1;
                continue;
            }
            self.watches[term.lit.index()].push(RowWatch {
                weight: term.weight.clone(),
                row: index as u32,
                pos,
            });
            if !trail.is_false(term.lit) || trail.position(term.lit.var()) >= self.head {
                watch_slack += &term.weight;
            }
        }
        if watch_slack.is_negative() {
            self.pending.push(index);
        }
        self.watch_slack[index] = watch_slack;
    }

    /// Removes the watches of the rows at `indices`, which must be in ascending order.
    pub fn unwatch(&mut self, indices: &[usize]) {
        let mut is_leaving = vec![false; indices.last().map_or(0, |last| last + 1)];
        let mut is_listed = vec![false; self.watches.len()];
        let mut lits: Vec<Lit> = Vec::new();
        for &index in indices {
            is_leaving[index] = true;
            for term in &mut self.rows[index].terms {
                if mem::take(&mut term.is_watched) && !mem::replace(&mut is_listed[term.lit.index()], true) {
                    lits.push(term.lit);
                }
            }
        }
        let stays = |index: usize| is_leaving.get(index) != Some(&true);
        for lit in lits {
            self.watches[lit.index()].retain(|watch| stays(watch.row as usize));
        }
        self.pending.retain(|&index| stays(index));
    }
}

/// Marks terms as watched until their weights make `watch_slack` non-negative, and returns their number.
fn choose_watches<W: Weight>(row: &mut PbRow<W>, mut watch_slack: W, trail: &Trail) -> usize {
    let mut count = 0;
    let mut mark = |row: &mut PbRow<W>, pos: usize| {
        row.terms[pos].is_watched = true;
        watch_slack += &row.terms[pos].weight;
        count += 1;
        !watch_slack.is_negative()
    };
    if !(0..row.terms.len()).any(|pos| !trail.is_false(row.terms[pos].lit) && mark(row, pos)) {
        row.falsified(trail).iter().rev().any(|&(_, pos)| mark(row, pos as usize));
    }
    count
}
