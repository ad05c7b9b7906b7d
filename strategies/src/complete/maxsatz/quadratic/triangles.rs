//! Triangle inequalities: of three spins or their negations, two agree, so `1 + ab + ac + bc ≥ 0`.

use posse_problem::{Lit, Var};

use super::vector::{Vector, widely};

/// Smaller violations are not worth a cut.
const LEAST_VIOLATION: f32 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Triangle {
    /// In order, with the first positive.
    corners: [Lit; 3],
    /// Its Lagrange multiplier, which is never negative.
    pub(super) price: f32,
}

impl Triangle {
    /// `None` unless the spins differ.
    fn new(mut corners: [Lit; 3], price: f32) -> Option<Self> {
        corners.sort_unstable();
        let [a, b, c] = corners;
        let corners = if a.is_positive() { corners } else { [!a, !b, !c] };
        (a.var() != b.var() && b.var() != c.var()).then_some(Self { corners, price })
    }

    /// The ends and the sign of each product.
    pub(super) fn sides(&self) -> [([usize; 2], f32); 3] {
        let [a, b, c] = self.corners;
        let sign = |x: Lit, y: Lit| if x.is_positive() == y.is_positive() { 1.0 } else { -1.0 };
        [(a, b), (a, c), (b, c)].map(|(x, y)| ([x.var().index(), y.var().index()], sign(x, y)))
    }
}

/// Replaces each spin by its image.
pub(super) fn substitute(triangles: &mut Vec<Triangle>, images: &[Lit]) {
    let image =
        |lit: Lit| if lit.is_positive() { images[lit.var().index()] } else { !images[lit.var().index()] };
    *triangles =
        triangles.iter().filter_map(|old| Triangle::new(old.corners.map(image), old.price)).collect();
    merge(triangles);
}

fn merge(triangles: &mut Vec<Triangle>) {
    triangles.sort_by_key(|triangle| triangle.corners);
    triangles.dedup_by(|next, kept| {
        kept.price += if next.corners == kept.corners { next.price } else { 0.0 };
        next.corners == kept.corners
    });
}

/// Finds violated triangles.
#[derive(Default)]
pub(super) struct Separator {
    /// The upper half of the matrix of products. Rows are padded with zeros, which violate nothing.
    products: Vec<f32>,
    row: Vec<f32>,
    /// A violation, its first two spins, and whether they have the same sign in it.
    found: Vec<(f32, u16, u16, bool)>,
}

const BLOCK: usize = 8;

impl Separator {
    /// Adds at most `most` triangles that `vectors` violate badly, no two for the same first side.
    pub(super) fn extend(&mut self, triangles: &mut Vec<Triangle>, vectors: &[Vector], most: usize) {
        let width = vectors.len().next_multiple_of(BLOCK);
        widely(
            #[inline(always)]
            || self.scan(vectors, width),
        );
        if self.found.len() > most {
            self.found.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
            self.found.truncate(most);
        }
        for &(_, a, b, is_alike) in &self.found {
            let (a, b, sign) = (usize::from(a), usize::from(b), if is_alike { 1.0 } else { -1.0 });
            let pull = |c: usize| self.products[a * width + c] + sign * self.products[b * width + c];
            let third = (b + 1..vectors.len()).max_by_key(|&c| pull(c).abs().to_bits());
            let corners =
                |c| [Var::new(a).positive(), Var::new(b).lit(is_alike), Var::new(c).lit(pull(c) < 0.0)];
            triangles.extend(third.and_then(|c| Triangle::new(corners(c), 0.0)));
        }
        merge(triangles);
    }

    #[expect(clippy::inline_always, reason = "it must take on the instruction set of its caller")]
    #[inline(always)]
    fn scan(&mut self, vectors: &[Vector], width: usize) {
        self.products.clear();
        self.products.resize(vectors.len() * width, 0.0);
        self.found.clear();
        for a in (0..vectors.len()).rev() {
            for b in a + 1..vectors.len() {
                self.products[a * width + b] = vectors[a].dot(&vectors[b]);
            }
            // Clearing each entry once it has been used leaves only third spins after b in both rows.
            self.row.clear();
            self.row.extend_from_slice(&self.products[a * width..][..width]);
            for b in a + 1..vectors.len() {
                let product = std::mem::take(&mut self.row[b]);
                let start = b / BLOCK * BLOCK;
                let (sum, difference) = widest(&self.row[start..], &self.products[b * width..][start..width]);
                let (alike, unlike) = (sum - product - 1.0, difference + product - 1.0);
                if alike.max(unlike) > LEAST_VIOLATION {
                    self.found.push((alike.max(unlike), a as u16, b as u16, alike > unlike));
                }
            }
        }
    }
}

/// The greatest size of a sum, and of a difference, of entries in the same place.
#[expect(clippy::inline_always, reason = "it must take on the instruction set of its caller")]
#[inline(always)]
fn widest(a: &[f32], b: &[f32]) -> (f32, f32) {
    // Sizes compare as their bits do, and integer maxima are free of the care for NaN.
    let (mut sums, mut differences) = ([0; BLOCK], [0; BLOCK]);
    for (a, b) in a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0) {
        for lane in 0..BLOCK {
            sums[lane] = (a[lane] + b[lane]).abs().to_bits().max(sums[lane]);
            differences[lane] = (a[lane] - b[lane]).abs().to_bits().max(differences[lane]);
        }
    }
    let greatest = |sizes: [u32; BLOCK]| f32::from_bits(sizes.into_iter().fold(0, u32::max));
    (greatest(sums), greatest(differences))
}
