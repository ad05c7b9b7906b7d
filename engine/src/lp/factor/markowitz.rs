//! Sparse Gaussian elimination with Markowitz's pivot rule and a threshold for stability. As in Suhl and Suhl, rows
//! and columns are kept in buckets by their number of nonzeros.

use crate::lp::sparse::{Entry, Lists, ZERO_TOLERANCE};

const NONE: u32 = u32::MAX;

/// A pivot is at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
const MIN_PIVOT: f64 = 1e-9;

/// How many rows and columns are searched for a pivot.
const MAX_SEARCHED: usize = 4;

/// For each length, a doubly linked list of the lines of that length. A *line* is a row or a column.
struct Buckets {
    first: Vec<u32>,
    links: Vec<Link>,
}

/// A line's bucket, and its neighbours there. Bucket 0 means that it is in none.
#[derive(Clone, Copy, Default)]
struct Link {
    before: u32,
    after: u32,
    bucket: u32,
}

impl Buckets {
    fn new<T: Copy + Default>(lines: &Lists<T>, longest: usize) -> Self {
        let mut buckets =
            Self { first: vec![NONE; longest + 1], links: vec![Link::default(); lines.count()] };
        for line in 0..lines.count() as u32 {
            buckets.move_to(line, lines.get(line).len());
        }
        buckets
    }

    /// Moves `line` to the bucket for `len`. Empty lines are in none.
    fn move_to(&mut self, line: u32, len: usize) {
        let Link { before, after, bucket } = self.links[line as usize];
        if bucket != 0 {
            match before {
                NONE => self.first[bucket as usize] = after,
                _ => self.links[before as usize].after = after,
            }
            if after != NONE {
                self.links[after as usize].before = before;
            }
        }
        let after = if len == 0 { NONE } else { std::mem::replace(&mut self.first[len], line) };
        self.links[line as usize] = Link { before: NONE, after, bucket: len as u32 };
        if after != NONE {
            self.links[after as usize].before = line;
        }
    }

    fn lines(&self, len: usize) -> impl Iterator<Item = u32> {
        let some = |line: u32| (line != NONE).then_some(line);
        std::iter::successors(some(self.first[len]), move |&line| some(self.links[line as usize].after))
    }
}

/// The part of a matrix that is still to be eliminated.
pub(super) struct ActiveSubmatrix {
    columns: Lists<Entry>,
    rows: Lists<u32>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The largest magnitude in each column, or zero if it is not known.
    largest: Vec<f64>,
    /// By row: its multiplier in the current step, and the number of the last column update that touched it.
    marks: Vec<(f64, u32)>,
    updates: u32,
    /// The last pivot's column, divided by the pivot.
    pub multipliers: Vec<Entry>,
    /// The rest of the last pivot's row.
    pub pivot_row: Vec<Entry>,
    pub work: u64,
}

impl ActiveSubmatrix {
    pub fn new(columns: Lists<Entry>, height: usize) -> Self {
        let rows = Lists::grouped(height, columns.pairs().map(|(column, (row, _))| (row, column)));
        let longest = height.max(columns.count());
        Self {
            column_buckets: Buckets::new(&columns, longest),
            row_buckets: Buckets::new(&rows, longest),
            largest: vec![0.0; columns.count()],
            marks: vec![(0.0, 0); height],
            updates: 0,
            multipliers: Vec::new(),
            pivot_row: Vec::new(),
            work: 8 * (columns.size() + height) as u64,
            columns,
            rows,
        }
    }

    /// The row and column of a stable pivot that causes little fill, unless the rest is singular.
    pub fn choose(&mut self) -> Option<(u32, u32)> {
        let Self { columns, rows, largest, .. } = self;
        let mut is_stable = |column: u32, value: f64| {
            let largest = &mut largest[column as usize];
            if *largest == 0.0 {
                *largest = columns.get(column).iter().fold(0.0, |max, entry| entry.1.abs().max(max));
            }
            value.abs() >= (THRESHOLD * *largest).max(MIN_PIVOT)
        };
        let (mut best, mut min_fill, mut searched) = (None, usize::MAX, 0);
        for len in 1..self.row_buckets.first.len() {
            for column in self.column_buckets.lines(len) {
                for &(row, value) in columns.get(column) {
                    let fill = (len - 1) * (rows.get(row).len() - 1);
                    if fill < min_fill && is_stable(column, value) {
                        (best, min_fill) = (Some((row, column)), fill);
                    }
                }
                searched += 1;
                if best.is_some() && (searched >= MAX_SEARCHED || min_fill <= (len - 1) * (len - 1)) {
                    return best;
                }
            }
            for row in self.row_buckets.lines(len) {
                for &column in rows.get(row) {
                    let entries = columns.get(column);
                    let fill = (len - 1) * (entries.len() - 1);
                    if fill < min_fill && entries.iter().any(|e| e.0 == row && is_stable(column, e.1)) {
                        (best, min_fill) = (Some((row, column)), fill);
                    }
                }
                searched += 1;
                if best.is_some() && (searched >= MAX_SEARCHED || min_fill <= len * (len - 1)) {
                    return best;
                }
            }
        }
        best
    }

    /// Eliminates `row` and `column`, and returns the pivot.
    pub fn eliminate(&mut self, row: u32, column: u32) -> f64 {
        let pivot = self.columns.take(column, |entry| entry.0 == row).1;
        self.multipliers.clear();
        for &(other, value) in self.columns.get(column) {
            self.rows.take(other, |&listed| listed == column);
            if value.abs() > ZERO_TOLERANCE {
                self.multipliers.push((other, value / pivot));
                self.marks[other as usize].0 = value / pivot;
            }
        }
        self.pivot_row.clear();
        for position in 0..self.rows.get(row).len() {
            let other = self.rows.get(row)[position];
            if other != column {
                let value = self.columns.take(other, |entry| entry.0 == row).1;
                if value.abs() > ZERO_TOLERANCE {
                    self.pivot_row.push((other, value));
                    self.subtract(other, value);
                }
                self.largest[other as usize] = 0.0;
                self.column_buckets.move_to(other, self.columns.get(other).len());
            }
        }
        for &(other, _) in self.columns.get(column) {
            self.marks[other as usize].0 = 0.0;
            self.row_buckets.move_to(other, self.rows.get(other).len());
        }
        self.row_buckets.move_to(row, 0);
        self.column_buckets.move_to(column, 0);
        self.work += 40 + 10 * (self.multipliers.len() + self.pivot_row.len()) as u64;
        pivot
    }

    /// Subtracts `factor` times the multipliers from `column`.
    fn subtract(&mut self, column: u32, factor: f64) {
        if self.multipliers.is_empty() {
            return;
        }
        self.updates += 1;
        for (row, value) in self.columns.get_mut(column) {
            let mark = &mut self.marks[*row as usize];
            *value -= factor * mark.0;
            mark.1 = self.updates;
        }
        for &(row, multiplier) in &self.multipliers {
            if self.marks[row as usize].1 != self.updates {
                self.columns.push(column, (row, -factor * multiplier));
                self.rows.push(row, column);
            }
        }
        self.work += 2 * self.columns.get(column).len() as u64;
    }
}
