//! Linear problems with numbers near the limits of machine integers and of floating point.

use fastrand::Rng;
use posse_problem::{Assignment, Constraint, Int, Objective, Problem, Relation, Sense, Sum, Var, Variables};

use super::shaped::market_split;
use super::{Case, plain, seeds, shrunk, strategy};
use crate::Strategy;

/// Powers of two at which some number type overflows or starts to round.
const EXPONENTS: [usize; 10] = [24, 31, 32, 52, 53, 58, 61, 63, 64, 127];

/// Knapsack constraints and equations that a hidden assignment satisfies, or misses by one. Each weight is a small
/// multiple of a power of two plus a small offset, so that the lowest digits decide the answer.
fn problem(seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let (vars, exponent) = (rng.usize(6..12), EXPONENTS[seed as usize % EXPONENTS.len()]);
    let hidden: Assignment = (0..vars).map(|_| rng.bool()).collect();
    let sum = |rng: &mut Rng| {
        let (mut sum, most) = (Sum::default(), [1, 3, 20][rng.usize(..3)]);
        for var in Var::all(vars) {
            let shift = if rng.u8(..6) == 0 { 0 } else { exponent };
            sum.push((Int::from(rng.u8(1..=most)) << shift) + rng.i8(-3..4), &[var.lit(rng.bool())]);
        }
        sum
    };
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    for _ in 0..rng.usize(1..6) {
        let sum = sum(&mut rng);
        let bound = sum.value(&hidden) + u8::from(rng.u8(..6) == 0);
        let relation = if rng.u8(..6) == 0 { Relation::Equal } else { Relation::AtLeast };
        problem.hard_constraints.push(Constraint { sum, relation, bound });
    }
    problem.is_decision = rng.u8(..4) == 0;
    if !problem.is_decision {
        problem.objective = Some(Objective { sense: Sense::Minimise, sum: sum(&mut rng) });
    }
    problem
}

#[test]
fn cutting_planes_is_exact_at_every_magnitude() {
    for case in seeds(300).map(|seed| Case::enumerated(seed, problem(seed))) {
        for strategy in [
            strategy("cutting-planes:lp=off"),
            shrunk("cutting-planes:lp=always"),
            strategy("cutting-planes:lp=always"),
        ] {
            assert!(case.check(&plain().threads(1).seed(case.seed).strategies([strategy])));
        }
    }
}

#[test]
fn meeting_in_the_middle_is_exact_at_every_magnitude() {
    let options = plain().threads(1).strategies([strategy("meet-in-the-middle")]);
    let cases = seeds(300).map(|seed| Case::enumerated(seed, problem(seed)));
    let taken = cases.filter(|case| case.check(&options.clone().seed(case.seed))).count();
    assert!(taken > 50, "it took only {taken} problems");
}

#[test]
fn market_splits_are_solved_alone_with_a_copy_and_beside_cutting_planes() {
    let (meeting, cutting) = (strategy("meet-in-the-middle"), shrunk("cutting-planes:lp=off"));
    let mut taken = 0;
    for case in seeds(150).map(|seed| Case::enumerated(seed, market_split(seed))) {
        let options = plain().threads(1).seed(case.seed).deterministic(case.seed.is_multiple_of(2));
        let solves = |strategies: &[&Strategy]| {
            case.check(&options.clone().strategies(strategies.iter().copied().cloned()))
        };
        assert!(solves(&[&cutting]) && solves(&[&cutting, &meeting]), "seed {}", case.seed);
        let is_taken = solves(&[&meeting]);
        assert_eq!(solves(&[&meeting, &meeting]), is_taken, "seed {}", case.seed);
        taken += usize::from(is_taken);
    }
    assert!(taken > 135, "it took only {taken} problems");
}
