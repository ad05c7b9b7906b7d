//! Solves the relaxation, in which each spin is a unit vector, approximately.
//!
//! Each vector in turn moves against its gradient, with momentum (the mixing method of Wang, Chang and Kolter). The
//! triangle inequalities enter through an augmented Lagrangian, whose multipliers are updated after every sweep.
//! Nothing here needs to be exact, because the result is only a candidate for a certificate.

use super::Relaxation;
use super::vector::{Vector, refill, with_simd};

const UNUSED: u32 = u32::MAX;

/// The penalty parameter: what a unit of violation adds to a triangle's multiplier in one sweep.
const PENALTY: f32 = 0.4;
/// The part of that addition that carries over to the next sweep.
const MULTIPLIER_STEP: f32 = 0.16;
/// The over-relaxation factor: a step is this many times the way to the vector's best position.
const OVER_RELAXATION: f32 = 1.4;

/// How vectors move in a sweep.
#[derive(Clone, Copy)]
struct StepRule {
    momentum: f32,
    /// How much each triangle shortens the steps of its three vectors, because their moves change its multiplier.
    damping: f32,
    /// The longest step, as a multiple of the way to the best position. With momentum, longer steps oscillate.
    longest_step: f32,
}

const CHANGING_MULTIPLIERS: StepRule = StepRule { momentum: 0.55, damping: 0.2 * PENALTY, longest_step: 0.8 };
const FIXED_MULTIPLIERS: StepRule = StepRule { momentum: 0.2, damping: 0.0, longest_step: OVER_RELAXATION };
const POLISHING_SWEEPS: usize = 8;

/// The three products of a triangle inequality, each as an index into `pairs` and a sign.
type Sides = [(u32, f32); 3];

#[derive(Default)]
pub(super) struct MixingMethod {
    /// For each spin, the dual value of the constraint that its vector has length one.
    pub(super) diagonal_duals: Vec<f32>,
    /// For each triangle, the multiplier that the last sweep used.
    pub(super) multipliers: Vec<f32>,
    /// The pairs of spins that occur in a triangle, followed by those that are only coupled.
    pairs: Vec<[u32; 2]>,
    /// For each pair: its coupling, its coefficient in the Lagrangian, and the dot product of its vectors.
    couplings: Vec<f32>,
    coefficients: Vec<f32>,
    products: Vec<f32>,
    sides: Vec<Sides>,
    /// For each spin, its neighbours, each with the index of the pair.
    neighbours: Vec<Vec<(u32, u32)>>,
    /// For each spin, the number of its triangles.
    triangle_counts: Vec<f32>,
    velocities: Vec<Vector>,
    /// During `load`: a matrix with the index of each pair, or [`UNUSED`].
    places: Vec<u32>,
}

impl MixingMethod {
    /// Loads the relaxation of another node, and clears the momentum and the duals.
    pub(super) fn reset(&mut self, relaxation: &Relaxation) {
        let spins = relaxation.form.len();
        refill(&mut self.velocities, spins, Vector::ZERO);
        refill(&mut self.diagonal_duals, spins, 0.0);
        refill(&mut self.places, spins * spins, UNUSED);
        self.neighbours.resize(spins, Vec::new());
        self.load(relaxation);
    }

    /// Builds the lists of pairs and neighbours for the relaxation's current triangles and couplings.
    pub(super) fn load(&mut self, relaxation: &Relaxation) {
        let spins = relaxation.form.len();
        self.neighbours.iter_mut().for_each(Vec::clear);
        self.pairs.clear();
        self.sides.clear();
        refill(&mut self.triangle_counts, spins, 0.0);
        for triangle in &relaxation.triangles {
            let sides = triangle.sides();
            for spin in [sides[0].0[0], sides[0].0[1], sides[1].0[1]] {
                self.triangle_counts[spin] += 1.0;
            }
            let sides = sides.map(|(ends, sign)| (self.place(ends), sign));
            self.sides.push(sides);
        }
        refill(&mut self.products, self.pairs.len(), 0.0);
        refill(&mut self.multipliers, self.sides.len(), 0.0);
        refill(&mut self.couplings, self.pairs.len() + relaxation.form.couplings.len(), 0.0);
        for coupling in &relaxation.form.couplings {
            let place = self.place(coupling.ends);
            self.couplings[place as usize] = (coupling.weight as f64 / relaxation.scale) as f32;
        }
        self.couplings.truncate(self.pairs.len());
        for &[a, b] in &self.pairs {
            self.places[a as usize * spins + b as usize] = UNUSED;
        }
    }

    /// Updates the multipliers and the vectors once, and returns the work.
    pub(super) fn step(&mut self, relaxation: &mut Relaxation) -> usize {
        with_simd(
            #[inline(always)]
            || {
                self.update_multipliers(relaxation);
                self.sweep(&mut relaxation.vectors, CHANGING_MULTIPLIERS);
            },
        );
        8 * self.pairs.len()
    }

    /// The estimate after a few sweeps with fixed multipliers, which makes the diagonal duals more accurate. Such
    /// sweeps let the vectors violate the triangles, so they run on a copy.
    pub(super) fn polish(&mut self, relaxation: &Relaxation) -> f64 {
        let (mut vectors, velocities) = (relaxation.vectors.clone(), self.velocities.clone());
        with_simd(
            #[inline(always)]
            || {
                for _ in 0..POLISHING_SWEEPS {
                    self.sweep(&mut vectors, FIXED_MULTIPLIERS);
                }
            },
        );
        self.velocities = velocities;
        self.estimate(relaxation, &vectors)
    }

    /// Computes the diagonal duals for `vectors`, and returns the value of the Lagrangian. A certificate could prove
    /// that value if the vectors were optimal for the multipliers.
    pub(super) fn estimate(&mut self, relaxation: &Relaxation, vectors: &[Vector]) -> f64 {
        for (spin, vector) in vectors.iter().enumerate() {
            self.diagonal_duals[spin] = -self.gradient(spin, vectors).dot(vector);
        }
        let sum = |values: &[f32]| values.iter().copied().map(f64::from).sum::<f64>();
        relaxation.form.constant as f64
            - relaxation.scale * (sum(&self.multipliers) + sum(&self.diagonal_duals) / 2.0)
    }

    /// The index of a pair of spins, which is added if it is new.
    fn place(&mut self, [a, b]: [usize; 2]) -> u32 {
        let place = &mut self.places[a * self.neighbours.len() + b];
        if *place == UNUSED {
            *place = self.pairs.len() as u32;
            self.pairs.push([a as u32, b as u32]);
            self.neighbours[a].push((b as u32, *place));
            self.neighbours[b].push((a as u32, *place));
        }
        *place
    }
}

#[expect(clippy::inline_always, reason = "these must be compiled with their caller's target features")]
impl MixingMethod {
    #[inline(always)]
    fn update_multipliers(&mut self, Relaxation { vectors, triangles, .. }: &mut Relaxation) {
        for (product, &[a, b]) in self.products.iter_mut().zip(&self.pairs) {
            *product = vectors[a as usize].dot(&vectors[b as usize]);
        }
        self.coefficients.clone_from(&self.couplings);
        for ((sides, triangle), multiplier) in self.sides.iter().zip(triangles).zip(&mut self.multipliers) {
            let slack =
                sides.iter().fold(1.0, |sum, &(pair, sign)| sum + sign * self.products[pair as usize]);
            *multiplier = (triangle.multiplier - PENALTY * slack).max(0.0);
            triangle.multiplier += MULTIPLIER_STEP * (*multiplier - triangle.multiplier);
            for &(pair, sign) in sides {
                self.coefficients[pair as usize] -= sign * *multiplier;
            }
        }
    }

    #[inline(always)]
    fn sweep(&mut self, vectors: &mut [Vector], StepRule { momentum, damping, longest_step }: StepRule) {
        for spin in 0..vectors.len() {
            let (gradient, vector) = (self.gradient(spin, vectors), vectors[spin]);
            let dual = -gradient.dot(&vector);
            let norm = gradient.dot(&gradient).sqrt();
            let inverse_step = (norm / OVER_RELAXATION + damping * self.triangle_counts[spin])
                .max(norm / longest_step)
                + 0.01;
            let velocity = self.velocities[spin]
                .times(momentum)
                .plus(-1.0 / inverse_step, &gradient.plus(dual, &vector));
            vectors[spin] = vector.plus(1.0, &velocity).normalised();
            self.velocities[spin] = velocity;
        }
    }

    #[inline(always)]
    fn gradient(&self, spin: usize, vectors: &[Vector]) -> Vector {
        let mut gradient = Vector::ZERO;
        for &(other, pair) in &self.neighbours[spin] {
            gradient = gradient.plus(self.coefficients[pair as usize], &vectors[other as usize]);
        }
        gradient
    }
}
