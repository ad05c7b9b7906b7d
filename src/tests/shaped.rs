//! Seeded random problems with the structures that the specialised strategies take.

use fastrand::Rng;
use posse_problem::{Assignment, Constraint, Lit, Objective, Problem, Relation, Sense, Sum, Var, Variables};

/// The kinds of [`dense_clauses`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Shape {
    Max2Sat,
    MaxCut,
    IndependentSet,
    /// Soft and hard clauses of up to four literals.
    Mixed,
}

/// A problem that is small enough for brute force. A third of the seeds suit each specialist.
pub(super) fn problem(seed: u64) -> Problem {
    let vars = 8 + seed as usize % 5;
    match seed % 6 {
        0 => dense_clauses(Shape::Max2Sat, seed, vars),
        1 => dense_clauses(Shape::MaxCut, seed, vars),
        2 | 3 => dense_clauses(Shape::IndependentSet, seed, vars),
        _ => market_split(seed),
    }
}

/// Random clauses of `shape`, with weights of one of several magnitudes.
pub(crate) fn dense_clauses(shape: Shape, seed: u64, vars: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    let is_quadratic = matches!(shape, Shape::Max2Sat | Shape::MaxCut);
    let heaviest = [1, 1, 10, 1 << 20, 1 << if is_quadratic { 38 } else { 55 }][rng.usize(..5)];
    let mut soft = |clause: &[Lit], weight: u64| {
        problem.soft_clauses.push(clause);
        problem.soft_weights.push(weight.into());
    };
    for _ in 0..if is_quadratic { rng.usize(5 * vars..7 * vars) } else { rng.usize(vars..4 * vars) } {
        let [a, b, c, d] = [(); 4].map(|()| Lit::from_index(rng.usize(..2 * vars)));
        let weight = rng.u64(1..=heaviest);
        match shape {
            Shape::Max2Sat => soft(&[a, b], weight),
            Shape::MaxCut => [[a, b], [!a, !b]].iter().for_each(|clause| soft(clause, weight)),
            Shape::IndependentSet if a.var() == b.var() => {}
            Shape::IndependentSet => problem.hard_clauses.push(&[a.var().negative(), b.var().negative()]),
            Shape::Mixed if rng.u8(..3) == 0 => problem.hard_clauses.push(&[a, b, c, d][..rng.usize(2..=4)]),
            Shape::Mixed => {
                for lits in [[a, b, c, d], [!d, c, !b, a]] {
                    soft(&lits[..rng.usize(1..=4)], weight);
                }
            }
        }
    }
    if shape == Shape::IndependentSet {
        Var::all(vars).for_each(|var| soft(&[var.positive()], rng.u64(1..=heaviest)));
    }
    problem
}

/// Two equations on seven variables. Each also has a slack of two binary digits, which are the objective.
pub(crate) fn market_split(seed: u64) -> Problem {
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
