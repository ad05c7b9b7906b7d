//! Derives a valid lower bound from approximate dual multipliers.
//!
//! Subtracting the triangle inequalities with non-negative multipliers never raises the form, and leaves `c + sᵀAs /
//! 2`. If `A + D` is positive semidefinite for a diagonal `D`, that is at least `c - trace(D) / 2` for all spins `s`.
//! So the diagonal duals are shifted until `D` gives the wanted bound, and a Cholesky factorisation tests `A + D`.

use super::Relaxation;
use super::mixing::MixingMethod;
use super::vector::{LANES, refill, with_simd};

/// The safety margin, relative to the sum of the sizes of all numbers involved. A factorisation of order n that
/// succeeds in floating point proves the bound up to about n² · 2⁻⁵³ times the trace (Demmel), and the rounding
/// errors in building the matrix are smaller. The margin is over fifty times that error at the largest order.
const ROUNDING: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Certifier {
    /// The lower half of `A + D`, and then of its factor.
    matrix: Vec<f64>,
}

impl Certifier {
    /// Returns true only if the form exceeds `bound` for all values of the spins. This holds for any multipliers and
    /// duals, even infinite ones or NaN.
    pub(super) fn proves(&mut self, relaxation: &Relaxation, mixing: &MixingMethod, bound: f64) -> bool {
        let (order, scale) = (relaxation.form.len(), relaxation.scale);
        let width = order.next_multiple_of(LANES);
        refill(&mut self.matrix, order * width, 0.0);
        let mut slack = relaxation.form.constant as f64 - bound;
        let mut magnitude = bound.abs() + slack.abs() + 1.0;
        for coupling in &relaxation.form.couplings {
            self.matrix[coupling.ends[1] * width + coupling.ends[0]] = coupling.weight as f64;
            magnitude += coupling.weight.abs() as f64;
        }
        for (triangle, &multiplier) in relaxation.triangles.iter().zip(&mixing.multipliers) {
            let multiplier = scale * f64::from(multiplier.max(0.0));
            slack -= multiplier;
            magnitude += 4.0 * multiplier;
            for ([a, b], sign) in triangle.sides() {
                self.matrix[b * width + a] -= f64::from(sign) * multiplier;
            }
        }
        let diagonal_duals = mixing.diagonal_duals.iter().map(|&dual| scale * f64::from(dual));
        slack -= diagonal_duals.clone().sum::<f64>() / 2.0;
        magnitude += diagonal_duals.clone().map(f64::abs).sum::<f64>();
        let shift = 2.0 * (slack - ROUNDING * magnitude) / order as f64;
        for (spin, dual) in diagonal_duals.enumerate() {
            self.matrix[spin * width + spin] = dual + shift;
        }
        with_simd(
            #[inline(always)]
            || factorises(&mut self.matrix, width),
        )
    }
}

/// Whether a Cholesky factorisation succeeds. It fails on a matrix with NaN.
#[expect(clippy::inline_always, reason = "it must be compiled with its caller's target features")]
#[inline(always)]
fn factorises(matrix: &mut [f64], width: usize) -> bool {
    for column in 0..matrix.len() / width {
        let (row, below) = matrix[column * width..].split_at_mut(width);
        // The row is zero from the diagonal onwards, so dot products may run to the end of a block of `LANES`.
        let diagonal = std::mem::take(&mut row[column]);
        let row = &row[..column.next_multiple_of(LANES)];
        let pivot = diagonal - dot(row, row);
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        let inverse = pivot.sqrt().recip();
        for later in below.chunks_exact_mut(width) {
            later[column] = (later[column] - dot(row, later)) * inverse;
        }
    }
    true
}

#[expect(clippy::inline_always, reason = "it must be compiled with its caller's target features")]
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}
