//! Solves triangular systems in time roughly proportional to the nonzeros of the result.
//!
//! One bit for each pivot says whether it must still be visited. Scanning them costs one word for 64 pivots, and
//! replaces the depth-first search of Gilbert and Peierls. The bits are plain words because the scan runs in either
//! direction and sets bits as it goes, which the iterators of `fixedbitset` do not allow.

use crate::lp::sparse::{Entry, Lists, SparseVector, ZERO_TOLERANCE};

/// Marks the old position in `order` of a pivot that an update has moved to the end.
const MOVED: u32 = u32::MAX;

/// If more than one entry in this many is expected to be nonzero, the solve visits every pivot.
const DENSE_RATIO: usize = 8;

/// A matrix that is triangular when its pivots are taken in `order`. A pivot is identified by its row.
#[derive(Clone, Default)]
pub(super) struct TriangularMatrix {
    /// The entries off the diagonal, by column and by row.
    columns: Lists<Entry>,
    rows: Lists<Entry>,
    /// The reciprocals of the diagonal.
    pub inverses: Vec<f64>,
    order: Vec<u32>,
    /// By pivot: its position in `order`.
    ranks: Vec<u32>,
    pending: Vec<u64>,
    /// The moving average of the nonzeros in a result, for backward and for forward solves.
    mean_nonzeros: [usize; 2],
}

impl TriangularMatrix {
    pub fn new(columns: Lists<Entry>, inverses: Vec<f64>, order: Vec<u32>) -> Self {
        let mut ranks = vec![0; order.len()];
        for (rank, &pivot) in order.iter().enumerate() {
            ranks[pivot as usize] = rank as u32;
        }
        let (rows, pending) = (columns.transposed(order.len()), vec![0; order.len() / 64 + 1]);
        Self { columns, rows, inverses, order, ranks, pending, mean_nonzeros: [0; 2] }
    }

    /// Solves in place, with the matrix or its transpose, and returns the work.
    pub fn solve<const FORWARDS: bool>(&mut self, transposed: bool, vector: &mut SparseVector) -> u64 {
        let lines = if transposed { &self.rows } else { &self.columns };
        let mean_nonzeros = &mut self.mean_nonzeros[usize::from(FORWARDS)];
        let is_dense = vector.support.len().max(*mean_nonzeros) * DENSE_RATIO > self.order.len();
        let SparseVector { values, support } = vector;
        let (ranks, pending) = (&self.ranks[..], &mut self.pending[..]);
        let mark = |pending: &mut [u64], pivot: u32| {
            let rank = ranks[pivot as usize];
            pending[rank as usize / 64] |= 1 << (rank % 64);
        };
        if !is_dense {
            for &pivot in &*support {
                mark(pending, pivot);
            }
        }
        support.clear();
        let mut work = 0;
        let mut visit = |pivot: u32| -> &[Entry] {
            let value = std::mem::take(&mut values[pivot as usize]);
            if value.abs() <= ZERO_TOLERANCE {
                return &[];
            }
            let value = value * self.inverses[pivot as usize];
            values[pivot as usize] = value;
            support.push(pivot);
            let line = lines.get(pivot);
            for &(other, entry) in line {
                values[other as usize] -= value * entry;
            }
            work += 4 + line.len();
            line
        };
        if is_dense {
            let pivots = self.order.iter().filter(|&&pivot| pivot != MOVED);
            let visit = |&pivot: &u32| _ = visit(pivot);
            if FORWARDS { pivots.for_each(visit) } else { pivots.rev().for_each(visit) }
        } else {
            for step in 0..pending.len() {
                let block = if FORWARDS { step } else { pending.len() - 1 - step };
                while pending[block] != 0 {
                    let bit = if FORWARDS { pending[block].trailing_zeros() } else { pending[block].ilog2() };
                    pending[block] ^= 1 << bit;
                    for &(other, _) in visit(self.order[64 * block + bit as usize]) {
                        mark(pending, other);
                    }
                }
            }
        }
        *mean_nonzeros = (3 * *mean_nonzeros + support.len()) / 4;
        (if is_dense { work + self.order.len() } else { 2 * work + pending.len() }) as u64
    }

    /// Empties the row of `pivot`, replaces its column, and makes it the last of an upper triangle.
    pub fn replace(&mut self, pivot: u32, column: &[Entry]) {
        for &(row, _) in self.columns.get(pivot) {
            self.rows.take(row, |entry| entry.0 == pivot);
        }
        for &(other, _) in self.rows.get(pivot) {
            self.columns.take(other, |entry| entry.0 == pivot);
        }
        self.rows.clear(pivot);
        self.columns.set(pivot, column.iter().copied().filter(|entry| entry.0 != pivot));
        for &(row, value) in self.columns.get(pivot) {
            self.rows.push(row, (pivot, value));
        }
        let rank = std::mem::replace(&mut self.ranks[pivot as usize], self.order.len() as u32);
        self.order[rank as usize] = MOVED;
        self.order.push(pivot);
        self.pending.resize(self.order.len() / 64 + 1, 0);
    }

    /// The number of stored off-diagonal entries, including those that updates have replaced.
    pub fn size(&self) -> usize {
        self.columns.size()
    }
}
