//! Copies of a branch-and-bound strategy that share one tree.

use super::shaped::{Shape, dense_clauses};
use super::{Case, plain, seeds, shrunk, solve, strategy};
use crate::{Options, Strategy};

/// The shape of a seed's problem, and the strategies that take it: `maxsatz` with shrunk limits, and then the one that
/// suits the shape best, with shrunk limits and as it ships.
fn shape_and_strategies(seed: u64) -> (Shape, [Strategy; 3]) {
    let (shape, name) = [
        (Shape::Max2Sat, "semidefinite"),
        (Shape::MaxCut, "semidefinite"),
        (Shape::IndependentSet, "packing"),
        (Shape::Mixed, "maxsatz"),
    ][seed as usize % 4];
    (shape, [shrunk("maxsatz"), shrunk(name), strategy(name)])
}

fn copies(strategy: &Strategy, workers: usize, permits: usize) -> Options {
    plain().threads(permits).strategies(vec![strategy.clone(); workers])
}

#[test]
fn one_to_eight_workers_agree_with_brute_force() {
    for seed in seeds(160) {
        let (shape, strategies) = shape_and_strategies(seed);
        let case = Case::enumerated(seed, dense_clauses(shape, seed, 6 + seed as usize % 7));
        for workers in 1..=8 {
            let permits = 1 + seed as usize / 4 % workers;
            let is_taken = case.check(&copies(&strategies[workers % 3], workers, permits).seed(seed));
            // With the limits that ship, a few variables may not have enough pairs for `semidefinite`.
            assert!(is_taken || workers % 3 == 2 && strategies[2].name() == "semidefinite", "seed {seed}");
        }
    }
}

#[test]
fn workers_share_larger_trees_and_agree_with_another_strategy() {
    let mut shared = 0;
    for seed in seeds(120) {
        let (shape, strategies) = shape_and_strategies(seed);
        let case = Case::solved_by("maxcdcl", seed, dense_clauses(shape, seed, 18 + seed as usize % 11));
        for strategy in &strategies {
            let workers = 1 + seed as usize / 4 % 8;
            assert!(case.check(&copies(strategy, workers, 1 + seed as usize % 3).seed(seed)), "seed {seed}");
        }
        let outcome = solve(&case.problem, &copies(&strategies[0], 4, 1), &mut |_| {}).unwrap();
        let finders = outcome.progress.workers.iter().filter(|worker| worker.solutions > 0);
        shared += usize::from(finders.count() > 1);
    }
    assert!(shared > 10, "stolen cubes gave solutions in only {shared} searches");
}
