//! Knapsacks and covers with nearly equal costs, on which floating-point branch and cut proves false optima.

use fastrand::Rng;
use posse_problem::{Constraint, Int, Objective, Problem, Relation, Sense, Sum, Var, Variables};
use rayon::prelude::*;

use super::{Case, plain, seeds, shrunk, strategy};

/// The costs differ only in their last digits, and their sum lies between 2^20 and 2^46.
fn near_tie(seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let vars = rng.usize(7..=12);
    let (base, spread) = ((1_i64 << rng.u32(21..=46)) / vars as i64, [2, 4, 8, 50][rng.usize(..4)]);
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    let is_cover = seed.is_multiple_of(2);
    let mut costs = Sum::default();
    for var in Var::all(vars) {
        // In a knapsack, leaving an item out costs its profit.
        costs.push((base - rng.i64(0..spread)).into(), &[var.lit(is_cover)]);
    }
    problem.objective = Some(Objective { sense: Sense::Minimise, sum: costs });
    for _ in 0..if is_cover { rng.usize(2..=2 * vars) } else { rng.usize(1..=4) } {
        let heaviest = if is_cover { [1, 1, 9][rng.usize(..3)] } else { [20, 100, 4000][rng.usize(..3)] };
        let size = if is_cover { rng.usize(2..=5) } else { rng.usize(vars / 2..=vars) };
        let (mut sum, mut total) = (Sum::default(), 0);
        for index in rng.choose_multiple(0..vars, size) {
            let weight = rng.i64(1..=heaviest);
            sum.push(weight.into(), &[Var::new(index).positive()]);
            total += weight;
        }
        let relation = if is_cover { Relation::AtLeast } else { Relation::AtMost };
        let bound = Int::from((total * rng.i64(25..60) / 100).max(1));
        problem.hard_constraints.push(Constraint { sum, relation, bound });
    }
    problem
}

/// `POSSE_TEST_SCALE=40` tries 20,000 problems.
#[test]
fn no_strategy_that_calls_highs_proves_a_false_optimum() {
    // Only with shrunk limits does `hitting-set` get as far as HiGHS on a problem this small.
    let mut strategies = vec![strategy("hitting-set"), shrunk("hitting-set")];
    if cfg!(feature = "mip") {
        strategies.extend([strategy("mip"), shrunk("mip")]);
    }
    seeds(500).into_par_iter().for_each(|seed| {
        let case = Case::enumerated(seed, near_tie(seed));
        for strategy in &strategies {
            assert!(case.check(&plain().threads(1).seed(seed).strategies([strategy.clone()])), "seed {seed}");
        }
    });
}
