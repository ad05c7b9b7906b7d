//! Meeting in the middle, for few variables under equations with large coefficients, as in market split
//! and subset sum. There propagation, learning and the relaxation all see nothing until the last decisions.
//!
//! A random combination of the equations is a subset-sum problem that every solution solves. A *stage*
//! lists its subsets with all literals from some weight upwards false, and so finds every solution that
//! costs less than that weight.

use std::num::Wrapping;

use posse_engine::SatSolver;
use posse_engine::cdcl::Cdcl;
use posse_problem::{Assignment, Int, Linear, Lit, Term, Var};
use rustc_hash::FxHashMap;

use super::subset_sums::SubsetSums;
use crate::exchange::{Evidence, Fact};
use crate::{Flow, Worker};

const NANOSECONDS_PER_STEP: u64 = 10;
/// A stage on so many variables takes a billion steps.
const MOST_VARS: usize = 58;

/// The equations must be expected to rule out so many bits of each variable, or checks would take the time.
const LEAST_SELECTIVITY: f64 = 2.0 / 3.0;

pub(super) struct Equations<'a> {
    worker: &'a Worker,
    /// One of the two constraints of each.
    rows: Vec<&'a Linear>,
    /// The costly literals among the search variables, lightest first.
    costs: Vec<Term>,
    stage: Option<Stage>,
    /// The lowest bound that no stage has aimed at.
    next_bound: Int,
    has_given_up: bool,
}

struct Stage {
    sums: SubsetSums,
    open: Vec<Var>,
    /// The values of the other variables.
    base: Assignment,
    /// What the solutions outside the stage cost at least, if there are any.
    bound: Option<Int>,
}

impl<'a> Equations<'a> {
    pub fn new(worker: &'a Worker) -> Flow<Self> {
        let instance = worker.instance();
        let (mut earlier, mut equations) = (FxHashMap::<Vec<Lit>, &Linear>::default(), Vec::new());
        for linear in instance.linears().iter().filter(|linear| !linear.is_trivial()) {
            if linear.terms().first().is_some_and(|heaviest| !heaviest.weight.is_one()) {
                let lits = linear.terms().iter().map(|term| term.lit);
                let twin = earlier.remove(&lits.clone().map(|lit| !lit).collect::<Vec<_>>());
                if twin.is_some_and(|twin| make_equation(linear, twin)) {
                    equations.push(linear);
                } else {
                    earlier.insert(lits.collect(), linear);
                }
                worker.checkpoint()?;
            }
        }
        let mut costs = if equations.is_empty() { Vec::new() } else { Term::merge(instance.objective()).0 };
        costs.retain(|term| term.lit.var().index() < instance.search_vars());
        costs.sort_by(|a, b| a.weight.cmp(&b.weight));
        let has_given_up = equations.is_empty();
        Ok(Self { worker, rows: equations, costs, stage: None, next_bound: Int::ONE, has_given_up })
    }

    /// Lists subsets for up to so many `steps`, if that promises anything beside what `solver` has fixed.
    pub fn advance(&mut self, solver: &mut Cdcl, mut steps: u64) -> Flow {
        let (worker, mut found) = (self.worker, Vec::new());
        while steps > 0 && !self.has_given_up {
            let Some(mut stage) = self.stage.take().or_else(|| self.plan(solver)) else { break };
            worker.set_activity("meeting in the middle");
            let Some(taken) = stage.sums.advance(&mut found) else {
                self.has_given_up = true;
                break;
            };
            steps = steps.saturating_sub((taken + found.len() * worker.instance().vars()) as u64);
            worker.spend(NANOSECONDS_PER_STEP * taken as u64)?;
            for members in found.drain(..) {
                for (place, var) in stage.open.iter().enumerate() {
                    stage.base.set(var.lit(members >> place & 1 == 1));
                }
                if worker.instance().is_feasible(&stage.base) {
                    worker.offer(&stage.base);
                }
                worker.checkpoint()?;
            }
            if stage.sums.is_finished() {
                let Some(bound) = stage.bound else { return worker.refute(Evidence::Exact) };
                worker.publish(Fact::LowerBound(&bound), Evidence::Exact)?;
                self.next_bound = bound + Int::ONE;
            } else {
                self.stage = Some(stage);
            }
        }
        Ok(())
    }

    /// The smallest stage that would raise the lower bound.
    fn plan(&self, solver: &mut Cdcl) -> Option<Stage> {
        let vars = Var::all(self.worker.instance().search_vars());
        let mut values: Vec<_> = vars.clone().map(|var| solver.fixed(var.positive())).collect();
        let aim = (&self.worker.bounds().lower + Int::ONE).max(self.next_bound.clone());
        let mut bound = None;
        for term in self.costs.iter().filter(|term| term.weight >= aim) {
            if let value @ None = &mut values[term.lit.var().index()] {
                *value = Some(!term.lit.is_positive());
                bound.get_or_insert_with(|| term.weight.clone());
            }
        }
        let open: Vec<_> = vars.filter(|var| values[var.index()].is_none()).collect();
        if open.len() > MOST_VARS {
            return None;
        }
        let base: Assignment = values.iter().map(|&value| value == Some(true)).collect();
        let mut rng = fastrand::Rng::with_seed(self.worker.seed());
        let (mut numbers, mut target, mut bits) = (vec![Wrapping(0); open.len()], Wrapping(0), 0.0);
        for equation in &self.rows {
            let (factor, mut variance) = (Wrapping(rng.u64(..) | 1), 1.0);
            target += factor * low_bits(equation.degree());
            for Term { weight, lit } in equation.terms() {
                let number = factor * low_bits(weight);
                if base.holds(*lit) {
                    target -= number;
                }
                if let Ok(place) = open.binary_search(&lit.var()) {
                    numbers[place] += if lit.is_positive() { number } else { -number };
                    variance += weight.to_f64().value().powi(2);
                }
            }
            bits += variance.log2() / 2.0;
        }
        let numbers: Vec<_> = numbers.into_iter().map(|number| number.0).collect();
        let is_selective = bits >= LEAST_SELECTIVITY * open.len() as f64;
        is_selective.then(|| Stage { sums: SubsetSums::new(&numbers, target.0), open, base, bound })
    }
}

/// Whether two constraints, each on the negations of the other's literals, leave no room.
fn make_equation(linear: &Linear, twin: &Linear) -> bool {
    linear.slack() == *twin.degree()
        && linear.terms().iter().zip(twin.terms()).all(|(a, b)| a.weight == b.weight)
}

fn low_bits(number: &Int) -> Wrapping<u64> {
    Wrapping(u64::try_from(number & Int::from(u64::MAX)).expect("64 bits fit"))
}
