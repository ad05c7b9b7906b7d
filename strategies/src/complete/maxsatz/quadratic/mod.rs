//! A semidefinite bound for dense problems of soft clauses with two literals, such as max-cut.
//!
//! The relaxation is Goemans and Williamson's, tightened by triangle inequalities as in Biq Mac
//! (Rendl, Rinaldi and Wiegele). A node costs milliseconds, but there are very few. Each starts from
//! its parent's vectors and prices, and is split as soon as its bound stops closing in on the incumbent.

mod certificate;
mod descent;
mod spins;
#[cfg(test)]
mod tests;
mod triangles;
mod vector;

use fastrand::Rng;
use posse_problem::Lit;

use super::input::Input;
use super::referee::Referee;
use super::{HARD, Node, Split, Weight};
use crate::Flow;
use certificate::Certifier;
use descent::Descent;
use spins::{GROUND, QUARTERS, Spins};
use triangles::{Separator, Triangle};
use vector::Vector;

/// A node's work is cubic in the number of variables.
const MOST_VARS: usize = 400;
/// Up to here, all sums are exact in floating point.
const GREATEST_TOTAL: Weight = 1 << 48;
/// Couplings this many times the median act as hard clauses, which only the look-ahead propagates.
const WIDEST_SPREAD: i64 = 200;
const SWEEPS_PER_ROUND: usize = 15;
/// The fewest and the most rounds at the top of a cube, and at a node that starts from its parent's.
const COLD_ROUNDS: (usize, usize) = (20, 60);
const WARM_ROUNDS: (usize, usize) = (2, 25);
/// A node is split unless this many more rounds like the last would close it.
const PATIENCE: f64 = 8.0;
/// The length of the random step that each vector takes with new triangles.
const SHAKE: f32 = 0.025;

/// A node's form, with an approximate solution of its relaxation.
#[derive(Clone)]
struct Relaxation {
    spins: Spins,
    /// The size of a typical coupling, which is the unit of prices and tensions.
    scale: f64,
    vectors: Vec<Vector>,
    triangles: Vec<Triangle>,
    /// The length of the node's trail.
    assigned: usize,
}

pub(super) struct Quadratic {
    node: Relaxation,
    ancestors: Vec<Relaxation>,
    trail: Vec<Lit>,
    /// All costs, in quarters, are the first number plus a multiple of the second.
    lattice: (i64, i64),
    descent: Descent,
    separator: Separator,
    certifier: Certifier,
    rng: Rng,
}

impl Quadratic {
    /// `None` unless the problem has this shape, and `density` couplings for each variable.
    pub(super) fn new(input: &Input, density: usize, seed: u64) -> Option<Self> {
        let fits = |(clause, weight): (&[Lit], _)| weight != HARD && clause.len() <= 2;
        if input.vars > MOST_VARS || input.ceiling > GREATEST_TOTAL || !input.iter().all(fits) {
            return None;
        }
        let spins = Spins::new(input);
        let total: i64 = spins.pulls().iter().map(|pull| pull.1).sum();
        let couplings = spins.couplings.iter().filter(|coupling| coupling.ends[0] != GROUND.index()).count();
        if couplings <= density * input.vars {
            return None;
        }
        let mut sizes: Vec<_> = spins.couplings.iter().map(|coupling| coupling.weight.abs()).collect();
        sizes.sort_unstable();
        if sizes[sizes.len() - 1] / WIDEST_SPREAD > sizes[sizes.len() / 2] {
            return None;
        }
        let mut rng = Rng::with_seed(seed);
        let vectors = (0..spins.len()).map(|_| Vector::random(&mut rng)).collect();
        let scale = total as f64 / (2 * couplings) as f64;
        Some(Self {
            lattice: spins.lattice(),
            node: Relaxation { spins, scale, vectors, triangles: Vec::new(), assigned: 0 },
            ancestors: Vec::new(),
            trail: Vec::new(),
            descent: Descent::default(),
            separator: Separator::default(),
            certifier: Certifier::default(),
            rng,
        })
    }

    fn assign(&mut self, lits: &[Lit]) {
        let images = self.node.spins.assign(lits);
        let mut stays = images.iter().enumerate().map(|(spin, image)| spin == 0 || image.var() != GROUND);
        self.node.vectors.retain(|_| stays.next() == Some(true));
        triangles::substitute(&mut self.node.triangles, &images);
        self.trail.extend_from_slice(lits);
        self.node.assigned = self.trail.len();
    }

    /// The greatest value of the form that would beat the incumbent.
    fn target(&self, referee: &Referee) -> f64 {
        let (most, (value, step)) = (QUARTERS * (referee.upper() as i64 - 1), self.lattice);
        (most - (most - value).rem_euclid(step)) as f64
    }

    /// Swaps the triangles that have no price for violated ones.
    fn renew_triangles(&mut self) {
        let node = &mut self.node;
        let mut prices = self.descent.prices.iter();
        node.triangles.retain(|_| prices.next().is_some_and(|&price| price > 0.0));
        self.separator.extend(&mut node.triangles, &node.vectors, 3 * node.spins.len() / 2);
        // Vectors that have fallen into a subspace would not leave it by themselves.
        for vector in &mut node.vectors {
            *vector = vector.plus(SHAKE, &Vector::random(&mut self.rng)).normalised();
        }
        self.descent.load(node);
    }

    /// Descends for a while, and returns the estimate of the bound.
    fn round(&mut self, referee: &mut Referee) -> Flow<f64> {
        for _ in 0..referee.worker.limit(SWEEPS_PER_ROUND, 3) {
            referee.spend(self.descent.step(&mut self.node))?;
        }
        Ok(self.descent.estimate(&self.node, &self.node.vectors))
    }

    /// Tightens the relaxation while that promises to close the node. True if it did.
    fn tighten(&mut self, referee: &mut Referee) -> Flow<bool> {
        self.descent.reset(self.node.spins.len());
        self.descent.load(&self.node);
        let is_cold = self.ancestors.len() == 1;
        let (fewest, most) = referee.worker.limit(if is_cold { COLD_ROUNDS } else { WARM_ROUNDS }, (1, 2));
        let mut estimate = f64::NEG_INFINITY;
        for round in 1..=most {
            let previous = std::mem::replace(&mut estimate, self.round(referee)?);
            let target = self.target(referee);
            if estimate > target
                && self.descent.polish(&self.node) > target
                && self.certifier.proves(&self.node, &self.descent, target)
            {
                return Ok(true);
            }
            let prospect = estimate + PATIENCE * (estimate - previous).max(0.0);
            if round == most || round > fewest && prospect < target {
                break;
            }
            if is_cold {
                self.round_off(referee);
            }
            // With room to spare, a proof needs calm prices more than new triangles.
            if estimate < target + self.node.scale / 2.0 || round % 3 == 0 {
                self.renew_triangles();
            }
        }
        Ok(false)
    }

    /// A cost that is certainly a lower bound, not far below the estimate.
    fn proven_bound(&mut self) -> Weight {
        let estimate = self.descent.polish(&self.node);
        let mut floors = [0.998, 0.99, 0.95, 0.8].into_iter().map(|part| part * estimate);
        let floor = floors.find(|&floor| self.certifier.proves(&self.node, &self.descent, floor));
        floor.map_or(0, |floor| (floor / QUARTERS as f64).ceil() as Weight)
    }

    /// Offers the solution that a random hyperplane cuts out of the vectors.
    fn round_off(&mut self, referee: &mut Referee) {
        let normal = Vector::random(&mut self.rng);
        let side = |vector: &Vector| vector.dot(&normal) > 0.0;
        let (ground, vectors) = self.node.vectors.split_first().expect("the ground stays");
        let free = self
            .node
            .spins
            .vars
            .iter()
            .zip(vectors)
            .map(|(var, vector)| var.lit(side(vector) == side(ground)));
        referee.offer_guess(free.chain(self.trail.iter().copied()));
    }

    /// The likelier literal of a variable that is undecided, strongly coupled, and aligned with many.
    fn choose(&self) -> Lit {
        let (vectors, pulls) = (&self.node.vectors, self.node.spins.pulls());
        let leaning = |spin: usize| vectors[spin].dot(&vectors[GROUND.index()]);
        let merit = |spin: usize| {
            let following: f32 = vectors.iter().map(|other| other.dot(&vectors[spin]).powi(2)).sum();
            (1.0 - leaning(spin).abs()) * following * pulls[spin].1 as f32
        };
        let merits = (1..vectors.len()).map(|spin| (spin, merit(spin)));
        let (spin, _) = merits.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a variable is free");
        let var = self.node.spins.vars[spin - 1];
        var.lit(leaning(spin) > 0.0)
    }
}

impl Node for Quadratic {
    fn descend(&mut self, lits: &[Lit]) {
        self.ancestors.push(self.node.clone());
        self.assign(lits);
    }

    fn ascend(&mut self) {
        self.node = self.ancestors.pop().expect("it has descended");
        self.trail.truncate(self.node.assigned);
    }

    fn trail(&self) -> &[Lit] {
        &self.trail
    }

    fn examine(&mut self, referee: &mut Referee) -> Flow<Option<Split>> {
        while let dominant @ [_, ..] = &self.node.spins.dominant()[..] {
            self.assign(dominant);
        }
        if self.node.spins.vars.is_empty() {
            referee.offer_leaf(self.trail.iter().copied());
            return Ok(None);
        }
        if self.tighten(referee)? {
            return Ok(None);
        }
        self.round_off(referee);
        // Only the top of a cube has a say in the global bound.
        let bound = if self.ancestors.len() <= 3 { self.proven_bound() } else { 0 };
        Ok(Some(Split { lit: self.choose(), bound }))
    }
}
