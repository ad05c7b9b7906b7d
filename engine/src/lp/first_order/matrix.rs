//! The constraint matrix by columns, and its diagonal preconditioner.

use crate::lp::sparse::Lists;

/// Rounds of Ruiz's equilibration, which brings the largest entry of each row and column toward 1.
const EQUILIBRATION_ROUNDS: usize = 6;

/// The entries have single precision, because an iteration takes as long as reading the matrix does. Weights of over
/// 24 bits are rounded, which can only weaken the exact bound.
pub(super) struct Matrix {
    pub columns: Lists<(u32, f32)>,
    pub height: usize,
}

impl Matrix {
    /// Factors for the rows and for the columns under which the matrix has a norm of at most 1 (Pock and Chambolle).
    pub fn scaling(&self) -> [Vec<f64>; 2] {
        let mut factors = [vec![1.0; self.height], vec![1.0; self.columns.count()]];
        for _ in 0..EQUILIBRATION_ROUNDS {
            self.divide_by_norms(&mut factors, f64::max);
        }
        self.divide_by_norms(&mut factors, |sum, entry| sum + entry);
        factors
    }

    /// Divides each factor by the square root of its row's or column's norm, which `combine` computes from the scaled entries.
    fn divide_by_norms(&self, factors: &mut [Vec<f64>; 2], combine: impl Fn(f64, f64) -> f64) {
        let divide = |factor: &mut f64, norm: f64| *factor /= if norm > 0.0 { norm.sqrt() } else { 1.0 };
        let ([row_factors, column_factors], mut row_norms) = (factors, vec![0.0; self.height]);
        for (column, factor) in (0..).zip(column_factors) {
            let mut norm = 0.0;
            for &(row, entry) in self.columns.get(column) {
                let scaled = f64::from(entry.abs()) * row_factors[row as usize] * *factor;
                norm = combine(norm, scaled);
                row_norms[row as usize] = combine(row_norms[row as usize], scaled);
            }
            divide(factor, norm);
        }
        row_factors.iter_mut().zip(row_norms).for_each(|(factor, norm)| divide(factor, norm));
    }
}

/// The product of a column and a value for each row.
#[inline]
pub(super) fn dot(column: &[(u32, f32)], by_row: &[f64]) -> f64 {
    column.iter().map(|&(row, entry)| f64::from(entry) * by_row[row as usize]).sum()
}
