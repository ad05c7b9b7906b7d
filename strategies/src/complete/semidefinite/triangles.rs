//! Triangle inequalities. Among three spins or their negations, at least two are equal, so `1 + ab + ac + bc ≥ 0`.

use posse_problem::{Lit, Var};

use super::vector::{LANES, Vector, refill, with_simd};

/// Smaller violations are not worth a cut.
const LEAST_VIOLATION: f32 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Triangle {
    /// They are sorted, and the first is positive, so that equal inequalities have equal corners.
    corners: [Lit; 3],
    /// Its Lagrange multiplier, which is never negative.
    pub(super) multiplier: f32,
}

impl Triangle {
    /// Returns `None` unless the three spins are different.
    fn new(mut corners: [Lit; 3], multiplier: f32) -> Option<Self> {
        corners.sort_unstable();
        let [a, b, c] = corners;
        let corners = if a.is_positive() { corners } else { [!a, !b, !c] };
        (a.var() != b.var() && b.var() != c.var()).then_some(Self { corners, multiplier })
    }

    /// The two spins and the sign of each of the three products.
    pub(super) fn sides(&self) -> [([usize; 2], f32); 3] {
        let [a, b, c] = self.corners;
        let sign = |x: Lit, y: Lit| if x.is_positive() == y.is_positive() { 1.0 } else { -1.0 };
        [(a, b), (a, c), (b, c)].map(|(x, y)| ([x.var().index(), y.var().index()], sign(x, y)))
    }
}

/// Replaces each spin by its literal in `images`, and drops the triangles that lose a corner.
pub(super) fn substitute(triangles: &mut Vec<Triangle>, images: &[Lit]) {
    let image =
        |lit: Lit| if lit.is_positive() { images[lit.var().index()] } else { !images[lit.var().index()] };
    *triangles =
        triangles.iter().filter_map(|old| Triangle::new(old.corners.map(image), old.multiplier)).collect();
    merge(triangles);
}

/// Replaces equal triangles by one, with the sum of their multipliers.
fn merge(triangles: &mut Vec<Triangle>) {
    triangles.sort_by_key(|triangle| triangle.corners);
    triangles.dedup_by(|next, kept| {
        kept.multiplier += if next.corners == kept.corners { next.multiplier } else { 0.0 };
        next.corners == kept.corners
    });
}

/// Finds violated triangles.
#[derive(Default)]
pub(super) struct Separator {
    /// The upper half of the matrix of products. Rows are padded with zeros, which violate nothing.
    products: Vec<f32>,
    row: Vec<f32>,
    /// For each violated triangle: the violation, its first two spins, and whether those have the same sign in it.
    found: Vec<(f32, u16, u16, bool)>,
}

impl Separator {
    /// Adds up to `most` of the triangles that `vectors` violate most. No two of them have the same first two spins.
    pub(super) fn extend(&mut self, triangles: &mut Vec<Triangle>, vectors: &[Vector], most: usize) {
        let width = vectors.len().next_multiple_of(LANES);
        with_simd(
            #[inline(always)]
            || self.scan(vectors, width),
        );
        if self.found.len() > most {
            self.found.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
            self.found.truncate(most);
        }
        for &(_, a, b, has_same_sign) in &self.found {
            let (a, b, sign) = (usize::from(a), usize::from(b), if has_same_sign { 1.0 } else { -1.0 });
            let combined = |c: usize| self.products[a * width + c] + sign * self.products[b * width + c];
            let third = (b + 1..vectors.len()).max_by_key(|&c| combined(c).abs().to_bits());
            let corners = |c| {
                [Var::new(a).positive(), Var::new(b).lit(has_same_sign), Var::new(c).lit(combined(c) < 0.0)]
            };
            triangles.extend(third.and_then(|c| Triangle::new(corners(c), 0.0)));
        }
        merge(triangles);
    }

    #[expect(clippy::inline_always, reason = "it must be compiled with its caller's target features")]
    #[inline(always)]
    fn scan(&mut self, vectors: &[Vector], width: usize) {
        refill(&mut self.products, vectors.len() * width, 0.0);
        self.found.clear();
        for a in (0..vectors.len()).rev() {
            for b in a + 1..vectors.len() {
                self.products[a * width + b] = vectors[a].dot(&vectors[b]);
            }
            // Each entry is cleared once it has been used, so that both rows hold only the third spins after `b`.
            self.row.clear();
            self.row.extend_from_slice(&self.products[a * width..][..width]);
            for b in a + 1..vectors.len() {
                let product = std::mem::take(&mut self.row[b]);
                let start = b / LANES * LANES;
                let (sum, difference) =
                    largest_sum_and_difference(&self.row[start..], &self.products[b * width..][start..width]);
                let (same_sign, opposite_sign) = (sum - product - 1.0, difference + product - 1.0);
                if same_sign.max(opposite_sign) > LEAST_VIOLATION {
                    self.found.push((
                        same_sign.max(opposite_sign),
                        a as u16,
                        b as u16,
                        same_sign > opposite_sign,
                    ));
                }
            }
        }
    }
}

/// The greatest absolute values of `a[i] + b[i]` and of `a[i] - b[i]`.
#[expect(clippy::inline_always, reason = "it must be compiled with its caller's target features")]
#[inline(always)]
fn largest_sum_and_difference(a: &[f32], b: &[f32]) -> (f32, f32) {
    // Non-negative floats have the same order as their bits. An integer maximum is faster, as it need not handle NaN.
    let (mut sums, mut differences) = ([0; LANES], [0; LANES]);
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] = (a[lane] + b[lane]).abs().to_bits().max(sums[lane]);
            differences[lane] = (a[lane] - b[lane]).abs().to_bits().max(differences[lane]);
        }
    }
    let greatest = |sizes: [u32; LANES]| f32::from_bits(sizes.into_iter().fold(0, u32::max));
    (greatest(sums), greatest(differences))
}
