//! Problems with the structure that `mip` reformulates, which random ones seldom have.

use fastrand::Rng;
use posse_problem::{Constraint, Int, Lit, Objective, Problem, Relation, Sense, Sum, Var, Variables};

use super::{Case, seeds, shrunk, strategy};
use crate::Options;

/// At-most-one groups, stated by clauses or by a linear constraint, under a quadratic objective with mixed signs.
fn choices_with_products(seed: u64) -> Problem {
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

#[test]
fn products_of_choices_agree_with_brute_force() {
    for seed in seeds(150) {
        let strategy = [strategy, shrunk][seed as usize % 2]("mip");
        let options = Options::new().threads(1).seed(seed).strategies([strategy]);
        assert!(Case::enumerated(seed, choices_with_products(seed)).check(&options));
    }
}
