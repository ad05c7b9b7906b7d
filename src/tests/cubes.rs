//! Copies of `maxsatz` that share one tree.

use std::sync::Arc;

use fastrand::Rng;
use posse_problem::{Lit, Problem, Var, Variables};

use super::{Case, plain, seeds, shrunk, solve, strategy};
use crate::{Options, Strategy};

/// Seeds take turns among Max-2-SAT, max-cut, independent sets, and longer clauses with hard ones.
fn dense_problem(seed: u64, vars: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    let heaviest = [1, 1, 10, 1 << 20, 1 << 55][rng.usize(..5)];
    let mut soft = |clause: &[Lit], weight: u64| {
        problem.soft_clauses.push(clause);
        problem.soft_weights.push(weight.into());
    };
    for _ in 0..rng.usize(vars..4 * vars) {
        let [a, b, c, d] = [(); 4].map(|()| Lit::from_index(rng.usize(..2 * vars)));
        let weight = rng.u64(1..=heaviest);
        match seed % 4 {
            0 => soft(&[a, b], weight),
            1 => [[a, b], [!a, !b]].iter().for_each(|clause| soft(clause, weight)),
            2 => problem.hard_clauses.push(&[a.var().negative(), b.var().negative()]),
            _ if rng.u8(..3) == 0 => problem.hard_clauses.push(&[a, b, c, d][..rng.usize(2..=4)]),
            _ => {
                for lits in [[a, b, c, d], [!d, c, !b, a]] {
                    soft(&lits[..rng.usize(1..=4)], weight);
                }
            }
        }
    }
    if seed % 4 == 2 {
        Var::all(vars).for_each(|var| soft(&[var.positive()], rng.u64(1..=heaviest)));
    }
    problem
}

fn copies(strategy: &Strategy, workers: usize, permits: usize) -> Options {
    plain().threads(permits).strategies(vec![strategy.clone(); workers])
}

fn variants() -> [Strategy; 3] {
    [shrunk("maxsatz:dense=off"), shrunk("maxsatz"), strategy("maxsatz")]
}

#[test]
fn one_to_eight_workers_agree_with_brute_force() {
    for seed in seeds(160) {
        let case = Case::enumerated(seed, dense_problem(seed, 6 + seed as usize % 7));
        for workers in 1..=8 {
            let permits = 1 + seed as usize / 4 % workers;
            assert!(case.check(&copies(&variants()[workers % 3], workers, permits).seed(seed)));
        }
    }
}

#[test]
fn workers_share_larger_trees_and_agree_with_oll() {
    let mut shared = 0;
    for seed in seeds(120) {
        let case = Case::solved_by("oll", seed, dense_problem(seed, 18 + seed as usize % 11));
        for variant in variants() {
            let workers = 1 + seed as usize / 4 % 8;
            assert!(case.check(&copies(&variant, workers, 1 + seed as usize % 3).seed(seed)));
        }
        let problem = Arc::clone(&case.problem);
        let outcome = solve(&problem, &copies(&variants()[0], 4, 1), &mut |_| {}).unwrap();
        let finders = outcome.progress.workers.iter().filter(|worker| worker.solutions > 0);
        shared += usize::from(finders.count() > 1);
    }
    assert!(shared > 10, "stolen cubes gave solutions in only {shared} searches");
}
