//! Approaches the optimum of the relaxation, in which each spin is a unit vector.
//!
//! Each vector in turn moves against the pull of its neighbours, with momentum (the mixing method of
//! Wang, Chang and Kolter). Triangles enter through an augmented Lagrangian, whose prices follow
//! their violations after every sweep. Nothing here needs to be exact: it only proposes a certificate.

use super::Relaxation;
use super::vector::{Vector, widely};

const UNUSED: u32 = u32::MAX;

/// What a unit of violation adds to a triangle's price.
const PENALTY: f32 = 0.4;
/// The part of that addition that lasts.
const PERSISTENCE: f32 = 0.16;
/// Each step goes this far beyond a vector's best place.
const OVERSHOOT: f32 = 1.4;

/// How vectors move in a sweep.
#[derive(Clone, Copy)]
struct Gait {
    momentum: f32,
    /// How much each triangle shortens the steps of its corners, whose moves change its price.
    drag: f32,
    /// The longest step, as a part of the way to the best place. With momentum, longer ones oscillate.
    reach: f32,
}

const MOVING_PRICES: Gait = Gait { momentum: 0.55, drag: 0.2 * PENALTY, reach: 0.8 };
const FIXED_PRICES: Gait = Gait { momentum: 0.2, drag: 0.0, reach: OVERSHOOT };
const POLISHING_SWEEPS: usize = 8;

/// A triangle's sides, as places in the list of pairs, with their signs.
type Sides = [(u32, f32); 3];

#[derive(Default)]
pub(super) struct Descent {
    /// For each spin, how hard its neighbours hold it in place: the diagonal of the certificate.
    pub(super) tensions: Vec<f32>,
    /// For each triangle, the price that the last sweep used.
    pub(super) prices: Vec<f32>,
    /// The pairs of spins in a triangle, and then those that are only coupled.
    pairs: Vec<[u32; 2]>,
    /// For each pair: its coupling, the same with the triangles priced in, and its vectors' product.
    couplings: Vec<f32>,
    priced: Vec<f32>,
    products: Vec<f32>,
    sides: Vec<Sides>,
    /// For each spin, its neighbours with their pairs.
    neighbours: Vec<Vec<(u32, u32)>>,
    /// For each spin, the number of its triangles.
    loads: Vec<f32>,
    velocities: Vec<Vector>,
    /// The matrix of the pairs' places.
    places: Vec<u32>,
}

impl Descent {
    /// Starts from rest, with `spins` spins.
    pub(super) fn reset(&mut self, spins: usize) {
        refill(&mut self.velocities, spins, Vector::ZERO);
        refill(&mut self.tensions, spins, 0.0);
        refill(&mut self.places, spins * spins, UNUSED);
        self.neighbours.resize(spins, Vec::new());
    }

    /// Lays out the relaxation's present triangles and couplings.
    pub(super) fn load(&mut self, relaxation: &Relaxation) {
        let spins = relaxation.spins.len();
        self.neighbours.iter_mut().for_each(Vec::clear);
        self.pairs.clear();
        self.sides.clear();
        refill(&mut self.loads, spins, 0.0);
        for triangle in &relaxation.triangles {
            let sides = triangle.sides();
            for spin in [sides[0].0[0], sides[0].0[1], sides[1].0[1]] {
                self.loads[spin] += 1.0;
            }
            let sides = sides.map(|(ends, sign)| (self.place(ends), sign));
            self.sides.push(sides);
        }
        refill(&mut self.products, self.pairs.len(), 0.0);
        refill(&mut self.prices, self.sides.len(), 0.0);
        refill(&mut self.couplings, self.pairs.len() + relaxation.spins.couplings.len(), 0.0);
        for coupling in &relaxation.spins.couplings {
            let place = self.place(coupling.ends);
            self.couplings[place as usize] = (coupling.weight as f64 / relaxation.scale) as f32;
        }
        self.couplings.truncate(self.pairs.len());
        for &[a, b] in &self.pairs {
            self.places[a as usize * spins + b as usize] = UNUSED;
        }
    }

    /// Updates the prices and the vectors once, and returns the work.
    pub(super) fn step(&mut self, relaxation: &mut Relaxation) -> usize {
        widely(
            #[inline(always)]
            || {
                self.reprice(relaxation);
                self.sweep(&mut relaxation.vectors, MOVING_PRICES);
            },
        );
        8 * self.pairs.len()
    }

    /// The estimate after a few sweeps at fixed prices, which evens out the tensions. The vectors then
    /// ignore the triangles, so this works on a copy.
    pub(super) fn polish(&mut self, relaxation: &Relaxation) -> f64 {
        let (mut vectors, velocities) = (relaxation.vectors.clone(), self.velocities.clone());
        widely(
            #[inline(always)]
            || {
                for _ in 0..POLISHING_SWEEPS {
                    self.sweep(&mut vectors, FIXED_PRICES);
                }
            },
        );
        self.velocities = velocities;
        self.estimate(relaxation, &vectors)
    }

    /// Sets the tensions for the vectors as they stand, and returns the Lagrangian's value, in quarters.
    /// It is what a certificate would prove if the vectors were at their best for the prices.
    pub(super) fn estimate(&mut self, relaxation: &Relaxation, vectors: &[Vector]) -> f64 {
        for (spin, vector) in vectors.iter().enumerate() {
            self.tensions[spin] = -self.pull(spin, vectors).dot(vector);
        }
        let sum = |values: &[f32]| values.iter().copied().map(f64::from).sum::<f64>();
        relaxation.spins.constant as f64 - relaxation.scale * (sum(&self.prices) + sum(&self.tensions) / 2.0)
    }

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

#[expect(clippy::inline_always, reason = "these must take on the instruction set of their caller")]
impl Descent {
    #[inline(always)]
    fn reprice(&mut self, Relaxation { vectors, triangles, .. }: &mut Relaxation) {
        for (product, &[a, b]) in self.products.iter_mut().zip(&self.pairs) {
            *product = vectors[a as usize].dot(&vectors[b as usize]);
        }
        self.priced.clone_from(&self.couplings);
        for ((sides, triangle), price) in self.sides.iter().zip(triangles).zip(&mut self.prices) {
            let slack =
                sides.iter().fold(1.0, |sum, &(pair, sign)| sum + sign * self.products[pair as usize]);
            *price = (triangle.price - PENALTY * slack).max(0.0);
            triangle.price += PERSISTENCE * (*price - triangle.price);
            for &(pair, sign) in sides {
                self.priced[pair as usize] -= sign * *price;
            }
        }
    }

    #[inline(always)]
    fn sweep(&mut self, vectors: &mut [Vector], Gait { momentum, drag, reach }: Gait) {
        for spin in 0..vectors.len() {
            let (pull, vector) = (self.pull(spin, vectors), vectors[spin]);
            let tension = -pull.dot(&vector);
            let strength = pull.dot(&pull).sqrt();
            let stiffness = (strength / OVERSHOOT + drag * self.loads[spin]).max(strength / reach) + 0.01;
            let velocity =
                self.velocities[spin].times(momentum).plus(-1.0 / stiffness, &pull.plus(tension, &vector));
            vectors[spin] = vector.plus(1.0, &velocity).normalised();
            self.velocities[spin] = velocity;
        }
    }

    #[inline(always)]
    fn pull(&self, spin: usize, vectors: &[Vector]) -> Vector {
        let mut pull = Vector::ZERO;
        for &(other, pair) in &self.neighbours[spin] {
            pull = pull.plus(self.priced[pair as usize], &vectors[other as usize]);
        }
        pull
    }
}

fn refill<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    values.clear();
    values.resize(len, value);
}
