//! Branch and bound with a semidefinite bound, for dense problems of soft clauses with two literals, such as max-cut.
//!
//! The relaxation is Goemans and Williamson's, tightened by triangle inequalities as in Biq Mac (Rendl, Rinaldi and
//! Wiegele). A node takes milliseconds, but there are very few. Each starts from its parent's vectors and
//! multipliers, and branches as soon as its bound stops approaching the incumbent's cost.
//!
//! The relaxation is solved approximately, in floating point. A bound is used only after `certificate` has proved it.

mod certificate;
mod form;
mod mixing;
#[cfg(test)]
mod tests;
mod triangles;
mod vector;

use fastrand::Rng;
use posse_problem::Lit;

use crate::exchange::Query;
use crate::toolkit::branch_and_bound::{
    Branching, Node, SearchContext, Weight, WeightedClauses, search_tree,
};
use crate::{Flow, Worker};
use certificate::Certifier;
use form::{QUARTERS, QuadraticForm, REFERENCE};
use mixing::MixingMethod;
use triangles::{Separator, Triangle};
use vector::Vector;

/// A node's work is cubic in the number of variables.
const MOST_VARS: usize = 400;
/// Up to this total weight, the form's coefficients and values are exact in an `f64`.
const GREATEST_TOTAL: Weight = 1 << 48;
/// A coupling that is this many times the median acts as a hard clause, which this search cannot propagate.
const WIDEST_SPREAD: i64 = 200;
/// A problem needs more than this many couplings for each variable. On sparser ones, cheaper bounds do better.
const LEAST_DENSITY: usize = 2;
const SWEEPS_PER_ROUND: usize = 15;
/// The fewest and the most rounds at the first node of a cube, and at a node that starts from its parent's solution.
const COLD_ROUNDS: (usize, usize) = (20, 60);
const WARM_ROUNDS: (usize, usize) = (2, 25);
/// A node branches unless this many more rounds, at the last round's rate of progress, would prune it.
const PROJECTED_ROUNDS: f64 = 8.0;
/// The length of the random step that is added to each vector when the triangles change.
const PERTURBATION: f32 = 0.025;

/// The strategy `semidefinite`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let (problem, form) = recognise(worker.query(), worker.usual_or_shrunk(LEAST_DENSITY, 0))?;
    search_tree(worker, &problem, SemidefiniteNode::new(form, worker.seed()))
}

/// Whether the strategy takes `query`.
pub(crate) fn suits(query: &Query) -> bool {
    recognise(query, LEAST_DENSITY).is_ok()
}

/// The clauses and their quadratic form, or the reason to decline.
fn recognise(query: &Query, least_density: usize) -> Result<(WeightedClauses, QuadraticForm), &'static str> {
    const OTHER_SHAPE: &str = "it takes only soft clauses of one or two literals";
    if !query.instance.clauses().is_empty() {
        return Err(OTHER_SHAPE);
    }
    if query.instance.search_vars() > MOST_VARS {
        return Err("there are too many variables for its matrices");
    }
    let problem = WeightedClauses::new(query)?;
    if problem.clauses.iter().any(|clause| clause.len() > 2) {
        return Err(OTHER_SHAPE);
    }
    if problem.top > GREATEST_TOTAL {
        return Err("the weights add up to more than 48 bits");
    }
    let form = QuadraticForm::new(&problem);
    if form.variable_pairs() <= least_density * problem.vars {
        return Err("too few pairs of variables share a clause");
    }
    let mut sizes: Vec<_> = form.couplings.iter().map(|coupling| coupling.weight.abs()).collect();
    sizes.sort_unstable();
    if sizes[sizes.len() - 1] / WIDEST_SPREAD > sizes[sizes.len() / 2] {
        return Err("some clauses are so heavy that they act as hard ones");
    }
    Ok((problem, form))
}

/// A node's form, with an approximate solution of its relaxation.
#[derive(Clone)]
struct Relaxation {
    form: QuadraticForm,
    /// The mean size of a coupling. The multipliers and the diagonal duals are in this unit.
    scale: f64,
    vectors: Vec<Vector>,
    triangles: Vec<Triangle>,
    /// The length of the node's trail.
    assigned: usize,
}

struct SemidefiniteNode {
    node: Relaxation,
    ancestors: Vec<Relaxation>,
    trail: Vec<Lit>,
    /// Every value of the form is the first number plus a multiple of the second.
    spacing: (i64, i64),
    mixing: MixingMethod,
    separator: Separator,
    certifier: Certifier,
    rng: Rng,
}

impl SemidefiniteNode {
    /// The root node. At least two variables of the form must be coupled.
    fn new(form: QuadraticForm, seed: u64) -> Self {
        let total: i64 = form.coupling_sums().iter().map(|sums| sums.1).sum();
        let mut rng = Rng::with_seed(seed);
        let vectors = (0..form.len()).map(|_| Vector::random(&mut rng)).collect();
        let scale = total as f64 / (2 * form.variable_pairs()) as f64;
        Self {
            spacing: form.spacing(),
            node: Relaxation { form, scale, vectors, triangles: Vec::new(), assigned: 0 },
            ancestors: Vec::new(),
            trail: Vec::new(),
            mixing: MixingMethod::default(),
            separator: Separator::default(),
            certifier: Certifier::default(),
            rng,
        }
    }

    fn assign(&mut self, lits: &[Lit]) {
        let images = self.node.form.assign(lits);
        let mut stays = images.iter().enumerate().map(|(spin, image)| spin == 0 || image.var() != REFERENCE);
        self.node.vectors.retain(|_| stays.next() == Some(true));
        triangles::substitute(&mut self.node.triangles, &images);
        self.trail.extend_from_slice(lits);
        self.node.assigned = self.trail.len();
    }

    /// The greatest value of the form that would beat the incumbent.
    fn target(&self, context: &SearchContext) -> f64 {
        let (most, (value, step)) = (QUARTERS * (context.upper() as i64 - 1), self.spacing);
        (most - (most - value).rem_euclid(step)) as f64
    }

    /// Drops the triangles whose multiplier is zero, and adds violated ones.
    fn renew_triangles(&mut self) {
        let node = &mut self.node;
        let mut multipliers = self.mixing.multipliers.iter();
        node.triangles.retain(|_| multipliers.next().is_some_and(|&multiplier| multiplier > 0.0));
        self.separator.extend(&mut node.triangles, &node.vectors, 3 * node.form.len() / 2);
        // If all vectors lie in a subspace, so do their gradients. A random step lets them leave it.
        for vector in &mut node.vectors {
            *vector = vector.plus(PERTURBATION, &Vector::random(&mut self.rng)).normalised();
        }
        self.mixing.load(node);
    }

    /// Runs one round of the mixing method, and returns the estimate of the bound.
    fn round(&mut self, context: &mut SearchContext) -> Flow<f64> {
        for _ in 0..context.worker.usual_or_shrunk(SWEEPS_PER_ROUND, 3) {
            context.spend(self.mixing.step(&mut self.node))?;
        }
        Ok(self.mixing.estimate(&self.node, &self.node.vectors))
    }

    /// Tightens the relaxation for as long as it is likely to prune the node. Returns true if the node can be pruned.
    fn tighten(&mut self, context: &mut SearchContext) -> Flow<bool> {
        self.mixing.reset(&self.node);
        // The first node of a cube has no solution of a parent to start from.
        let is_cold = self.ancestors.len() == 1;
        let (fewest, most) =
            context.worker.usual_or_shrunk(if is_cold { COLD_ROUNDS } else { WARM_ROUNDS }, (1, 2));
        let mut estimate = f64::NEG_INFINITY;
        for round in 1..=most {
            let previous = std::mem::replace(&mut estimate, self.round(context)?);
            let target = self.target(context);
            if estimate > target
                && self.mixing.polish(&self.node) > target
                && self.certifier.proves(&self.node, &self.mixing, target)
            {
                return Ok(true);
            }
            let projection = estimate + PROJECTED_ROUNDS * (estimate - previous).max(0.0);
            if round == most || round > fewest && projection < target {
                break;
            }
            if is_cold {
                self.offer_rounding(context);
            }
            // Once the estimate is well above the target, the certificate needs multipliers that have converged, so
            // the triangles are changed less often.
            if estimate < target + self.node.scale / 2.0 || round % 3 == 0 {
                self.renew_triangles();
            }
        }
        Ok(false)
    }

    /// A certified lower bound a little below the estimate, or zero if none can be certified.
    fn proven_bound(&mut self) -> Weight {
        let estimate = self.mixing.polish(&self.node);
        let mut bounds = [0.998, 0.99, 0.95, 0.8].into_iter().map(|part| part * estimate);
        let bound = bounds.find(|&bound| self.certifier.proves(&self.node, &self.mixing, bound));
        bound.map_or(0, |bound| (bound / QUARTERS as f64).ceil() as Weight)
    }

    /// Rounds the vectors by a random hyperplane, as Goemans and Williamson do, and offers the solution.
    fn offer_rounding(&mut self, context: &mut SearchContext) {
        let normal = Vector::random(&mut self.rng);
        let side = |vector: &Vector| vector.dot(&normal) > 0.0;
        let (reference, vectors) =
            self.node.vectors.split_first().expect("the reference spin is never removed");
        let vars = self.node.form.vars.iter();
        let free = vars.zip(vectors).map(|(var, vector)| var.lit(side(vector) == side(reference)));
        context.improve_and_offer(free.chain(self.trail.iter().copied()));
    }

    /// Chooses a variable that the relaxation leaves undecided, that is strongly coupled, and whose vector is nearly
    /// parallel to many others. Returns the literal that the relaxation favours.
    fn choose(&self) -> Lit {
        let (vectors, coupling_sums) = (&self.node.vectors, self.node.form.coupling_sums());
        let bias = |spin: usize| vectors[spin].dot(&vectors[REFERENCE.index()]);
        let score = |spin: usize| {
            let correlation: f32 = vectors.iter().map(|other| other.dot(&vectors[spin]).powi(2)).sum();
            (1.0 - bias(spin).abs()) * correlation * coupling_sums[spin].1 as f32
        };
        let scores = (1..vectors.len()).map(|spin| (spin, score(spin)));
        let (spin, _) = scores.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a variable is free");
        let var = self.node.form.vars[spin - 1];
        var.lit(bias(spin) > 0.0)
    }
}

impl Node for SemidefiniteNode {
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

    fn examine(&mut self, context: &mut SearchContext) -> Flow<Option<Branching>> {
        while let dominant @ [_, ..] = &self.node.form.dominant()[..] {
            self.assign(dominant);
        }
        if self.node.form.vars.is_empty() {
            context.offer_leaf(self.trail.iter().copied());
            return Ok(None);
        }
        if self.tighten(context)? {
            return Ok(None);
        }
        self.offer_rounding(context);
        // A certificate is expensive, and only the first levels of a cube affect the global lower bound.
        let bound = if self.ancestors.len() <= 3 { self.proven_bound() } else { 0 };
        Ok(Some(Branching { lit: self.choose(), bound }))
    }
}
