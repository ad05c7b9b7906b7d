//! Linear problems whose numbers lie where machine integers and floating point give out.

use fastrand::Rng;
use posse_problem::{Assignment, Constraint, Int, Objective, Problem, Relation, Sense, Sum, Var, Variables};

use super::{Case, plain, seeds, shrunk, strategy};

const EDGES: [usize; 10] = [24, 31, 32, 52, 53, 58, 61, 63, 64, 127];

/// Knapsacks and equations, which a hidden point meets or misses by one. The weights are small multiples
/// of a power of two, give or take a little, so that their last digits decide.
fn problem(seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let (vars, edge) = (rng.usize(6..12), EDGES[seed as usize % EDGES.len()]);
    let hidden: Assignment = (0..vars).map(|_| rng.bool()).collect();
    let sum = |rng: &mut Rng| {
        let (mut sum, most) = (Sum::default(), [1, 3, 20][rng.usize(..3)]);
        for var in Var::all(vars) {
            let shift = if rng.u8(..6) == 0 { 0 } else { edge };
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

/// Two equations on seven variables, which a costly binary number can make up.
fn market_split(seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem { variables: Variables::dense(11), ..Problem::default() };
    let (hidden, mut costs): (Assignment, _) = ((0..11).map(|_| rng.bool()).collect(), Sum::default());
    for digits in [[7, 8], [9, 10]] {
        let mut sum = Sum::default();
        Var::all(7).for_each(|var| sum.push(rng.i32(-60..99).into(), &[var.lit(rng.bool())]));
        for (weight, digit) in [1, 2].into_iter().zip(digits) {
            let lit = Var::new(digit).lit(rng.bool());
            sum.push(weight.into(), &[lit]);
            costs.push((weight + rng.i32(0..3)).into(), &[lit]);
        }
        let bound = sum.value(&hidden) + rng.u8(..2);
        problem.hard_constraints.push(Constraint { sum, relation: Relation::Equal, bound });
    }
    problem.objective = Some(Objective { sense: Sense::Minimise, sum: costs });
    problem
}

#[test]
fn cutting_planes_meets_in_the_middle_at_the_optimum() {
    for case in seeds(150).map(|seed| Case::enumerated(seed, market_split(seed))) {
        let strategy = shrunk("cutting-planes:lp=off");
        assert!(case.check(&plain().threads(1).seed(case.seed).strategies([strategy])));
    }
}
