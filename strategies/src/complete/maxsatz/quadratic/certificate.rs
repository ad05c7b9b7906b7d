//! Turns prices and tensions, however rough, into a proof.
//!
//! Subtracting priced triangles never raises the form, and leaves `c + sᵀAs / 2`. If `A + D` is positive
//! semidefinite for a diagonal `D`, that is at least `c - trace(D) / 2` at all spins `s`. So choose the
//! `D` that gives the wanted bound, and see whether a Cholesky factorisation goes through.

use super::Relaxation;
use super::descent::Descent;
use super::vector::widely;

/// A factorisation of order n that succeeds in floating point proves the bound up to about
/// n² · 2⁻⁵³ of the trace (Demmel), and the sums err less. This is over fifty times that at the
/// largest order.
const ROUNDING: f64 = 1e-9;
const LANES: usize = 8;

#[derive(Default)]
pub(super) struct Certifier {
    /// The lower half of `A + D`, and then of its factor.
    matrix: Vec<f64>,
}

impl Certifier {
    /// True only if the form is above `floor` at all spins.
    pub(super) fn proves(&mut self, relaxation: &Relaxation, descent: &Descent, floor: f64) -> bool {
        let (order, scale) = (relaxation.spins.len(), relaxation.scale);
        let width = order.next_multiple_of(LANES);
        self.matrix.clear();
        self.matrix.resize(order * width, 0.0);
        let mut spare = relaxation.spins.constant as f64 - floor;
        let mut magnitude = floor.abs() + spare.abs() + 1.0;
        for coupling in &relaxation.spins.couplings {
            self.matrix[coupling.ends[1] * width + coupling.ends[0]] = coupling.weight as f64;
            magnitude += coupling.weight.abs() as f64;
        }
        for (triangle, &price) in relaxation.triangles.iter().zip(&descent.prices) {
            let price = scale * f64::from(price);
            spare -= price;
            magnitude += 4.0 * price;
            for ([a, b], sign) in triangle.sides() {
                self.matrix[b * width + a] -= f64::from(sign) * price;
            }
        }
        let tensions = descent.tensions.iter().map(|&tension| scale * f64::from(tension));
        spare -= tensions.clone().sum::<f64>() / 2.0;
        magnitude += tensions.clone().map(f64::abs).sum::<f64>();
        let shift = 2.0 * (spare - ROUNDING * magnitude) / order as f64;
        for (spin, tension) in tensions.enumerate() {
            self.matrix[spin * width + spin] = tension + shift;
        }
        widely(
            #[inline(always)]
            || factorises(&mut self.matrix, width),
        )
    }
}

/// Cholesky's method, a column at a time. False for a matrix with NaN.
#[expect(clippy::inline_always, reason = "it must take on the instruction set of its caller")]
#[inline(always)]
fn factorises(matrix: &mut [f64], width: usize) -> bool {
    for column in 0..matrix.len() / width {
        let (row, below) = matrix[column * width..].split_at_mut(width);
        // With zeros from the diagonal on, products can run to the end of a block.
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

#[expect(clippy::inline_always, reason = "it must take on the instruction set of its caller")]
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
