//! The LU factors of a basis, kept up to date by the method of Forrest and Tomlin.
//!
//! A basic column is identified by the row of its pivot, so the solves need no permutations.

mod markowitz;
mod triangular;

use super::sparse::{Entry, Lists, SparseVector, ZERO_TOLERANCE, dot};
use markowitz::ActiveSubmatrix;
use triangular::TriangularMatrix;

/// The basis is factorised again after this many updates, because rounding errors grow with each.
const MAX_UPDATES: usize = 200;

#[derive(Clone, Default)]
pub(super) struct LuFactors {
    lower: TriangularMatrix,
    upper: TriangularMatrix,
    /// The row eta of each update: the combination of other rows that is added to the row in `eta_pivots`.
    row_etas: Lists<Entry>,
    eta_pivots: Vec<u32>,
    /// The entering column before the solve with U, and the leaving row after it. The next update needs both.
    spike: Vec<Entry>,
    partial_row: Vec<Entry>,
    /// The work of the factorisation, and the work that the updates have since added to the solves.
    factorisation_work: u64,
    update_overhead: u64,
    initial_size: usize,
    pub work: u64,
}

impl LuFactors {
    /// Factorises a basis of the unit columns of the `slack` rows and as many of `columns` as are independent. Also
    /// returns, for each row, which of `columns` has its pivot there, or `None` for a unit column.
    pub fn new(columns: &[&[Entry]], slack: &[bool]) -> (Self, Vec<Option<u32>>) {
        let height = slack.len();
        let mut active = Lists::empty(0);
        let mut above = Vec::new();
        for (column, entries) in columns.iter().enumerate() {
            active.append(entries.iter().copied().filter(|entry| !slack[entry.0 as usize]));
            above.extend(entries.iter().filter(|entry| slack[entry.0 as usize]).map(|&e| (column as u32, e)));
        }
        let mut submatrix = ActiveSubmatrix::new(active, height);
        let mut order: Vec<_> = (0..height as u32).filter(|&row| slack[row as usize]).collect();
        let (mut pivot_columns, mut pivot_rows) = (vec![None; height], vec![None; columns.len()]);
        let (mut below, mut inverses) = (Lists::empty(height), vec![1.0; height]);
        while let Some((row, column)) = submatrix.choose() {
            inverses[row as usize] = submatrix.eliminate(row, column).recip();
            below.set(row, submatrix.multipliers.iter().copied());
            above.extend(submatrix.pivot_row.iter().map(|&(other, value)| (other, (row, value))));
            (pivot_columns[row as usize], pivot_rows[column as usize]) = (Some(column), Some(row));
            order.push(row);
        }
        order.extend(
            (0..height as u32).filter(|&row| !slack[row as usize] && pivot_columns[row as usize].is_none()),
        );
        let above = above.iter().filter_map(|&(column, entry)| Some((pivot_rows[column as usize]?, entry)));
        let upper = TriangularMatrix::new(Lists::grouped(height, above), inverses, order.clone());
        let lower = TriangularMatrix::new(below, vec![1.0; height], order);
        let work = submatrix.work + 8 * (upper.size() + lower.size() + height) as u64;
        (
            Self {
                initial_size: upper.size(),
                lower,
                upper,
                factorisation_work: work,
                work,
                ..Self::default()
            },
            pivot_columns,
        )
    }

    /// FTRAN: multiplies a column by the inverse of the basis. An entering column is saved for the update.
    pub fn solve(&mut self, vector: &mut SparseVector, is_entering: bool) {
        if self.lower.size() > 0 {
            self.work += self.lower.solve::<true>(false, vector);
        }
        for (update, &pivot) in self.eta_pivots.iter().enumerate() {
            let sum = dot(self.row_etas.get(update as u32), &vector.values);
            if sum != 0.0 {
                vector.add(pivot, sum);
            }
        }
        if is_entering {
            self.spike.clear();
            self.spike.extend(vector.entries().filter(|entry| entry.1.abs() > ZERO_TOLERANCE));
        }
        self.work += self.upper.solve::<false>(false, vector) + self.row_etas.size() as u64;
    }

    /// BTRAN: multiplies a row by the inverse of the basis. A leaving row is saved for the update.
    pub fn solve_transposed(&mut self, vector: &mut SparseVector, is_leaving: bool) {
        self.work += self.upper.solve::<true>(true, vector) + self.eta_pivots.len() as u64;
        if is_leaving {
            self.partial_row.clear();
            self.partial_row.extend(vector.entries());
        }
        for (update, &pivot) in self.eta_pivots.iter().enumerate().rev() {
            let value = vector.values[pivot as usize];
            if value.abs() > ZERO_TOLERANCE {
                vector.add_multiple(value, self.row_etas.get(update as u32));
            }
        }
        if self.lower.size() > 0 {
            self.work += self.lower.solve::<false>(true, vector);
        }
    }

    /// Replaces the basic column of `row` by the entering column, whose entry there after FTRAN is `pivot`.
    pub fn update(&mut self, row: u32, pivot: f64) {
        let inverse = &mut self.upper.inverses[row as usize];
        let others = self.partial_row.iter().filter(|entry| entry.0 != row);
        self.row_etas.append(others.map(|&(other, value)| (other, value / *inverse)));
        *inverse /= pivot;
        self.eta_pivots.push(row);
        self.upper.replace(row, &self.spike);
        self.update_overhead += (2 * self.row_etas.size() + self.upper.size() - self.initial_size) as u64;
        self.work += 8 * (self.spike.len() + self.partial_row.len()) as u64;
    }

    pub fn is_fresh(&self) -> bool {
        self.eta_pivots.is_empty()
    }

    /// Whether a new factorisation, with `extra` work on top, would be cheaper than going on with the updates.
    pub fn needs_refactorisation(&self, extra: u64) -> bool {
        self.eta_pivots.len() >= MAX_UPDATES || self.update_overhead > 2 * (self.factorisation_work + extra)
    }

    pub fn size(&self) -> usize {
        self.lower.size() + self.upper.size() + self.row_etas.size()
    }
}
