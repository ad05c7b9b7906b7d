//! Meeting in the middle, for few variables under equations with large coefficients, as in market split and subset
//! sum. On such problems propagation, learning and the linear relaxation all prune nothing until the last decisions.
//!
//! A random linear combination of the equations is one subset-sum problem, which every solution satisfies. Its
//! solutions are enumerated in stages. A stage makes all objective literals from some weight upwards false, and so
//! finds every solution that costs less than that weight. Each stage frees more literals than the one before.

mod equations;
mod subset_sums;

use std::num::Wrapping;

use posse_problem::{Assignment, Clauses, Int, Linear, Term, Var};

use crate::exchange::{Evidence, Fact, Query};
use crate::{Flow, Worker};
use equations::find_equations;
use subset_sums::SubsetSums;

const NANOSECONDS_PER_STEP: u64 = 10;
/// A stage with this many free variables takes a billion steps.
const MOST_FREE_VARS: usize = 58;
/// Larger problems hardly ever have so few free variables, and are declined without a look at their constraints.
const MOST_VARS: usize = 10_000;
/// The equations must be expected to rule out all but one in `2^(LEAST_SELECTIVITY * n)` assignments of `n` free
/// variables. Otherwise, checking the remaining ones against the other constraints would take most of the time.
const LEAST_SELECTIVITY: f64 = 2.0 / 3.0;

/// The strategy `meet-in-the-middle`.
pub(crate) fn search(worker: &Worker) -> Flow {
    if worker.copy() > 0 {
        return Err("a second copy would only enumerate the same assignments".into());
    }
    let mut system = EquationSystem::new(worker.query())?;
    let (mut proved, mut received) = (Int::ZERO, Clauses::default());
    loop {
        received.clear();
        worker.receive(&mut received);
        system.fix_units(&received);
        let stage = system.stage_above((&proved).max(&worker.bounds().lower))?;
        worker.set_activity(format!("enumerating {} variables", stage.free.len()));
        system.enumerate(&stage, worker)?;
        let Some(bound) = stage.bound else { return worker.refute(Evidence::Exact) };
        worker.publish(Fact::LowerBound(&bound), Evidence::Exact)?;
        proved = bound;
    }
}

/// Whether the strategy takes `query`, at least for its first stage.
pub(crate) fn suits(query: &Query) -> bool {
    EquationSystem::new(query).and_then(|system| system.stage_above(&Int::ZERO)).is_ok()
}

struct EquationSystem<'a> {
    /// Constraints that every solution satisfies with equality.
    equations: Vec<&'a Linear>,
    /// The objective's terms on search variables, in ascending order of weight.
    costs: Vec<Term>,
    /// For each search variable, the value that a unit clause or an equation gives it.
    fixed: Vec<Option<bool>>,
}

/// The assignments that one enumeration covers.
struct Stage {
    free: Vec<Var>,
    /// The values of the other variables. The free ones are false here.
    base: Assignment,
    /// A lower bound on the cost of the solutions outside the stage, or `None` if it covers all solutions.
    bound: Option<Int>,
}

impl<'a> EquationSystem<'a> {
    /// Fails with the reason to decline.
    fn new(query: &'a Query) -> Result<Self, &'static str> {
        let instance = &*query.instance;
        if query.listing.is_some() {
            return Err("it keeps only one of the optimal solutions");
        }
        if instance.search_vars() > MOST_VARS {
            return Err("there are too many variables");
        }
        let equations = find_equations(instance);
        if equations.is_empty() {
            return Err("there is no equation with coefficients above 1");
        }
        let mut costs = Term::merge(instance.objective()).0;
        costs.retain(|term| term.lit.var().index() < instance.search_vars());
        costs.sort_by(|a, b| a.weight.cmp(&b.weight));
        // A term above the slack is always true. Left free, it would make its equation seem more selective than it is.
        let mut fixed = vec![None; instance.search_vars()];
        for equation in &equations {
            let slack = equation.slack();
            for term in equation.terms().iter().take_while(|term| term.weight > slack) {
                fixed[term.lit.var().index()] = Some(term.lit.is_positive());
            }
        }
        let mut system = Self { equations, costs, fixed };
        system.fix_units(instance.clauses());
        Ok(system)
    }

    /// Fixes the search variables that have a unit clause among `clauses`.
    fn fix_units(&mut self, clauses: &Clauses) {
        for clause in clauses.iter() {
            if let [lit] = clause
                && let Some(value) = self.fixed.get_mut(lit.var().index())
            {
                value.get_or_insert(lit.is_positive());
            }
        }
    }

    /// The smallest stage that would raise the lower bound above `lower`, or the reason why it is too hard.
    fn stage_above(&self, lower: &Int) -> Result<Stage, &'static str> {
        let (mut values, mut bound) = (self.fixed.clone(), None);
        for term in self.costs.iter().filter(|term| term.weight > *lower) {
            if let value @ None = &mut values[term.lit.var().index()] {
                *value = Some(!term.lit.is_positive());
                bound.get_or_insert_with(|| term.weight.clone());
            }
        }
        let is_free = |var: Var| values[var.index()].is_none();
        let free: Vec<_> = Var::all(values.len()).filter(|&var| is_free(var)).collect();
        if free.len() > MOST_FREE_VARS {
            return Err("more than 58 variables are free");
        }
        // A random assignment satisfies an equation with a probability of about one over the norm of its coefficients.
        let bits_ruled_out = self.equations.iter().map(|equation| {
            let terms = equation.terms().iter().filter(|term| is_free(term.lit.var()));
            (1.0 + terms.map(|term| term.weight.to_f64().value().powi(2)).sum::<f64>()).log2() / 2.0
        });
        if bits_ruled_out.sum::<f64>() < LEAST_SELECTIVITY * free.len() as f64 {
            return Err("the equations rule out too few assignments");
        }
        Ok(Stage { free, base: values.iter().map(|&value| value == Some(true)).collect(), bound })
    }

    /// Offers every solution of `stage`.
    fn enumerate(&self, stage: &Stage, worker: &Worker) -> Flow {
        let mut sums = self.random_combination(stage, worker.seed());
        let (mut assignment, mut found) = (stage.base.clone(), Vec::new());
        while !sums.is_finished() {
            let steps = sums.advance(&mut found).ok_or("too many subsets have the same sum")?;
            worker.spend(NANOSECONDS_PER_STEP * steps as u64)?;
            for members in found.drain(..) {
                for (place, var) in stage.free.iter().enumerate() {
                    assignment.set(var.lit(members >> place & 1 == 1));
                }
                if worker.instance().is_feasible(&assignment) {
                    worker.offer(&assignment);
                }
                worker.spend(NANOSECONDS_PER_STEP * worker.instance().vars() as u64)?;
            }
        }
        Ok(())
    }

    /// The sum of the equations with random odd factors, modulo 2^64, over the free variables of `stage`.
    fn random_combination(&self, stage: &Stage, seed: u64) -> SubsetSums {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut numbers, mut target) = (vec![Wrapping(0); stage.free.len()], Wrapping(0));
        for equation in &self.equations {
            let factor = Wrapping(rng.u64(..) | 1);
            target += factor * low_bits(equation.degree());
            for Term { weight, lit } in equation.terms() {
                let number = factor * low_bits(weight);
                if stage.base.holds(*lit) {
                    target -= number;
                }
                if let Ok(place) = stage.free.binary_search(&lit.var()) {
                    numbers[place] += if lit.is_positive() { number } else { -number };
                }
            }
        }
        let numbers: Vec<_> = numbers.into_iter().map(|number| number.0).collect();
        SubsetSums::new(&numbers, target.0)
    }
}

fn low_bits(number: &Int) -> Wrapping<u64> {
    Wrapping(u64::try_from(number & Int::from(u64::MAX)).expect("64 bits fit"))
}
