//! A short local search by Morris's breakout method: it starts from a greedy assignment, and escapes from
//! each local minimum by raising the penalties of the violated constraints. Its best model is a finding.
//!
//! Propagation and the bookkeeping of flips are the engine's. The rule that picks flips is separate from
//! those of the local-search strategies, because trained models depend on the values that this rule gives.

use fastrand::Rng;
use posse_engine::flip::{Fixed, FlipState, Formula, Pool, Propagator, WorkCounter};
use posse_problem::{Assignment, Var};

use crate::Findings;
use crate::context::{Budget, Context, OutOfBudget};
use crate::counts::Counts;
use crate::statistics::{Summary, share};
use crate::table::LocalSearch;

/// How many improving flips are sampled in each step. The best of them is made.
const SAMPLED_FLIPS: usize = 12;
/// At a feasible local minimum, the weight of the objective rises by this fraction of its initial value.
const OBJECTIVE_WEIGHT_INCREASE: f64 = 0.1;

/// The step limit of the search.
fn step_limit(counts: &Counts) -> usize {
    counts.step_limit(100, 200_000) + counts.size()
}

pub fn predicted_work(counts: &Counts) -> usize {
    30 * counts.size() + 100 * counts.vars + 40 * counts.terms + 6 * step_limit(counts)
}

pub fn measure(context: &Context, findings: &mut Findings) -> Option<LocalSearch> {
    let (instance, counts) = (context.instance, &context.counts);
    let unlimited = &mut context.budget(usize::MAX);
    let formula = Formula::new(instance, Fixed::none(instance.vars()), unlimited).ok()?;
    let start = greedy_start(context, &formula, unlimited).ok()?;
    let mut search = Breakout::new(FlipState::new(&formula, start, unlimited).ok()?);
    let violated_at_start = search.state.violated_hard().len();
    let mut budget = context.budget(step_limit(counts));
    search.run(&mut budget);

    let flips = search.state.flips() as f64;
    let of_best = |value: &dyn Fn(&BestModel) -> f64| search.best.as_ref().map_or(f64::NAN, value);
    let group = LocalSearch {
        walk_start_violated_share: share(violated_at_start, counts.hards()),
        walk_least_violated_share: search.violations.min / counts.hards() as f64,
        walk_feasible_share: share(search.costs.count, search.violations.count),
        walk_descent: search.flips_to_first_minimum / counts.vars as f64,
        walk_best_at: of_best(&|best| best.flips as f64 / flips),
        walk_improvement: of_best(&|best| 1.0 - best.cost / best.first_cost),
        walk_cost_variation: search.costs.variation(),
        walk_violated_soft_share: of_best(&|best| share(best.violated, counts.softs())),
        walk_steps_per_flip: budget.spent() as f64 / flips,
    };
    if let Some(best) = search.best {
        findings.offer(instance, best.values);
    }
    Some(group)
}

/// Builds the starting assignment by decisions and propagation. It satisfies the soft literals, heaviest
/// first, and sets the remaining variables to false. After each decision it also satisfies the soft clauses
/// that have become unit.
fn greedy_start(
    context: &Context,
    formula: &Formula,
    budget: &mut Budget,
) -> Result<Assignment, OutOfBudget> {
    let mut propagator = Propagator::new(formula, budget)?;
    let mut literals: Vec<_> =
        context.instance.softs().iter().filter(|soft| soft.blocker.var().index() < formula.vars()).collect();
    literals.sort_by(|a, b| b.weight.cmp(&a.weight));
    propagator.decimate(
        literals.iter().map(|soft| !soft.blocker).chain(Var::all(formula.vars()).map(Var::negative)),
        budget,
    )
}

/// The best model so far.
struct BestModel {
    values: Assignment,
    cost: f64,
    /// The number of soft constraints that it violates.
    violated: usize,
    /// The number of flips that were made before it was found.
    flips: u64,
    /// The cost of the first model that the search found.
    first_cost: f64,
}

struct Breakout<'f> {
    state: FlipState<'f>,
    rng: Rng,
    /// The initial weight of the objective against the penalties. It makes a soft constraint of mean cost
    /// count as much as one unit of penalty.
    initial_objective_weight: f64,
    best: Option<BestModel>,
    /// The number of flips before the first local minimum.
    flips_to_first_minimum: f64,
    /// The number of violated hard constraints at each local minimum.
    violations: Summary,
    /// The cost at each feasible local minimum.
    costs: Summary,
}

impl<'f> Breakout<'f> {
    fn new(mut state: FlipState<'f>) -> Self {
        let costs: Summary = state.formula().costs().iter().copied().filter(|&cost| cost > 0.0).collect();
        let initial_objective_weight = if costs.count == 0 { 0.0 } else { costs.mean().recip() };
        state.set_objective_weight(initial_objective_weight);
        Self {
            state,
            rng: Rng::with_seed(0),
            initial_objective_weight,
            best: None,
            flips_to_first_minimum: f64::NAN,
            violations: Summary::default(),
            costs: Summary::default(),
        }
    }

    fn run(&mut self, budget: &mut Budget) {
        let mut steps = self.keep_if_best();
        while budget.spend(steps + self.state.take_work()).is_ok() && !self.satisfies_everything() {
            steps = SAMPLED_FLIPS;
            if let Some(var) = self.improving_flip() {
                self.state.flip(var);
            } else {
                steps += self.keep_if_best();
                self.record_local_minimum();
                steps += self.raise_penalties();
            }
        }
        self.keep_if_best();
        if self.satisfies_everything() {
            self.record_local_minimum();
        }
    }

    fn satisfies_everything(&self) -> bool {
        self.state.violated_hard().is_empty() && self.state.violated_soft().is_empty()
    }

    fn improving_flip(&mut self) -> Option<Var> {
        let (objective_weight, mut best, mut best_score) = (self.state.objective_weight(), None, 0.0);
        self.state.sample(Pool::Improving, SAMPLED_FLIPS, &mut self.rng, |var, gain, _| {
            if gain.score(objective_weight) > best_score {
                (best, best_score) = (Some(var), gain.score(objective_weight));
            }
        });
        best
    }

    /// Saves the current assignment if it is the best model so far. Returns the number of steps that this
    /// took.
    fn keep_if_best(&mut self) -> usize {
        let (state, cost) = (&self.state, self.state.cost());
        if !state.violated_hard().is_empty() || self.best.as_ref().is_some_and(|best| best.cost <= cost) {
            return 0;
        }
        let first_cost = self.best.as_ref().map_or(cost, |best| best.first_cost);
        let (values, violated) = (state.values().clone(), state.violated_soft().len());
        self.best = Some(BestModel { values, cost, violated, flips: state.flips(), first_cost });
        state.formula().vars() / 64
    }

    fn record_local_minimum(&mut self) {
        if self.violations.count == 0 {
            self.flips_to_first_minimum = self.state.flips() as f64;
        }
        self.violations.add(self.state.violated_hard().len() as f64);
        if self.state.violated_hard().is_empty() {
            self.costs.add(self.state.cost());
        }
    }

    /// Raises the penalty of each violated hard constraint, or of a random violated soft constraint if the
    /// assignment is feasible. Returns the number of steps that this took.
    fn raise_penalties(&mut self) -> usize {
        let (hard, soft) = (self.state.violated_hard().len(), self.state.violated_soft());
        if hard == 0 {
            let (constraint, objective_weight) =
                (soft[self.rng.usize(..soft.len())] as usize, self.state.objective_weight());
            self.state.add_penalty(constraint, objective_weight * self.state.formula().costs()[constraint]);
            self.state.set_objective_weight(
                objective_weight + OBJECTIVE_WEIGHT_INCREASE * self.initial_objective_weight,
            );
        }
        for index in 0..hard {
            self.state.add_penalty(self.state.violated_hard()[index] as usize, 1.0);
        }
        hard
    }
}
