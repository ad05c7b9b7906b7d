//! Integer programs, whose structure the strategies with a linear relaxation use and random problems seldom have.

use std::sync::atomic::Ordering;

use fastrand::Rng;
use posse_problem::{Constraint, Int, Lit, Objective, Problem, Relation, Sense, Sum, Var, Variables};

use super::{Case, plain, seeds, shrunk, strategy};
use crate::Options;

/// At-most-one groups, stated by clauses or by a linear constraint, under a quadratic objective with mixed signs.
pub(super) fn choices_with_products(seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let vars = rng.usize(6..12);
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    let lits: Vec<_> = Var::all(vars).map(|var| var.lit(rng.u8(..5) > 0)).collect();
    for group in lits.chunks(rng.usize(2..5)) {
        if rng.bool() {
            let mut sum = Sum::default();
            for &lit in group {
                sum.push(Int::ONE, &[lit]);
            }
            let relation = if rng.bool() { Relation::Equal } else { Relation::AtMost };
            problem.hard_constraints.push(Constraint { sum, relation, bound: Int::ONE });
        } else {
            for (index, &a) in group.iter().enumerate() {
                group[..index].iter().for_each(|&b| problem.hard_clauses.push(&[!a, !b]));
            }
        }
    }
    let mut factor = || -> Lit {
        let lit = lits[rng.usize(..vars)];
        if rng.u8(..4) > 0 { lit } else { !lit }
    };
    let pairs: Vec<_> = (0..4 * vars).map(|_| [factor(), factor()]).collect();
    problem.hard_clauses.push(&pairs[0]);
    let mut sum = Sum::default();
    for pair in pairs {
        sum.push(rng.i32(-9..10).into(), &pair);
    }
    problem.objective = Some(Objective { sense: Sense::Minimise, sum });
    problem
}

/// Costs on all of so many `vars`, under a few covering, partitioning and knapsack rows that a planted point satisfies.
pub(super) fn wide_program(seed: u64, vars: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    let is_planted: Vec<_> = (0..vars).map(|_| rng.u8(..4) == 0).collect();
    for _ in 0..rng.usize(2..4 + vars / 5) {
        let (mut sum, mut planted, heaviest) = (Sum::default(), 0, [1, 1, 9][rng.usize(..3)]);
        for var in rng.choose_multiple(Var::all(vars), 2 + vars / 3) {
            let weight = rng.i32(1..=heaviest);
            sum.push(weight.into(), &[var.positive()]);
            planted += weight * i32::from(is_planted[var.index()]);
        }
        let relation =
            [Relation::AtLeast, Relation::AtLeast, Relation::Equal, Relation::AtMost][rng.usize(..4)];
        problem.hard_constraints.push(Constraint { sum, relation, bound: planted.into() });
    }
    let mut sum = Sum::default();
    Var::all(vars).for_each(|var| sum.push(rng.i32(-5..60).into(), &[var.positive()]));
    problem.objective = Some(Objective { sense: Sense::Minimise, sum });
    problem
}

/// A knapsack with several rows and profits that follow the weights, which takes many branchings for its size.
fn knapsacks(seed: u64, vars: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    let mut profits: Vec<_> = (0..vars).map(|_| rng.i32(1..40)).collect();
    for _ in 0..3 {
        let mut sum = Sum::default();
        for (var, profit) in Var::all(vars).zip(&mut profits) {
            let weight = rng.i32(1..100);
            sum.push(weight.into(), &[var.positive()]);
            *profit += weight;
        }
        problem.hard_constraints.push(Constraint {
            sum,
            relation: Relation::AtMost,
            bound: (20 * vars).into(),
        });
    }
    let mut sum = Sum::default();
    Var::all(vars).zip(profits).for_each(|(var, profit)| sum.push(profit.into(), &[var.positive()]));
    problem.objective = Some(Objective { sense: Sense::Maximise, sum });
    problem
}

#[test]
fn products_of_choices_agree_with_brute_force() {
    let names =
        ["kernel", "cutting-planes:lp=always"].into_iter().chain(cfg!(feature = "mip").then_some("mip"));
    for seed in seeds(150) {
        let case = Case::enumerated(seed, choices_with_products(seed));
        for name in names.clone() {
            let strategy = [strategy, shrunk][seed as usize % 2](name);
            let options = Options::new().presolve(seed % 4 < 2).threads(1).seed(seed);
            assert!(case.check(&options.strategies([strategy])));
        }
    }
}

#[test]
fn kernels_agree_with_brute_force_and_a_lone_worker_while_others_find_solutions() {
    let small = seeds(200).map(|seed| Case::enumerated(seed, wide_program(seed, 12)));
    let large = seeds(150).map(|seed| Case::solved_by("cutting-planes:lp=off", seed, wide_program(seed, 36)));
    let mut fixings = 0;
    for case in small.chain(large) {
        let options = plain().seed(case.seed).deterministic(case.seed.is_multiple_of(3));
        let alone = options.clone().threads(1).strategies([shrunk("kernel")]);
        // Only a deterministic run makes the same number of fixings on every machine.
        assert!(case.check(&alone.clone().deterministic(true)));
        fixings += case.checked.clauses.load(Ordering::Relaxed);
        assert!(case.check(&alone.deterministic(false)));
        let team = ["kernel", "lns:neighbourhood=lp", "local-search", "kernel"].map(shrunk);
        assert!(case.check(&options.threads(2).strategies(team)));
    }
    assert!(fixings > 300, "only {fixings} variables were fixed by their reduced costs");
}

#[test]
fn copies_that_share_branch_and_cut_agree_with_brute_force_and_a_lone_worker() {
    let small = seeds(100).map(|seed| Case::enumerated(seed, wide_program(seed, 12)));
    let large = seeds(40).map(|seed| Case::solved_by("cutting-planes:lp=off", seed, knapsacks(seed, 16)));
    for case in small.chain(large) {
        let (workers, is_deterministic) = (2 + case.seed as usize % 5, case.seed.is_multiple_of(3));
        let options =
            plain().threads(1 + case.seed as usize % 2).seed(case.seed).deterministic(is_deterministic);
        let copies = |name| options.clone().strategies(vec![shrunk(name); workers]);
        assert!(case.check(&copies("kernel")));
        assert!(case.check(&copies("cutting-planes:lp=always")));
    }
}
