//! `hitting-set` on problems whose relaxations are fractional and whose cores must be found.

use fastrand::Rng;
use posse_problem::{Int, Problem, Var, Variables};

use super::{Case, seeds, shrunk, strategy};
use crate::Options;

/// A weighted cover: at least one element of each triple must be chosen. Most triples are stated on auxiliary
/// variables that imply the elements, so that seeding cannot find them.
pub(super) fn hidden_cover(seed: u64, elements: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem { variables: Variables::dense(2 * elements as u32), ..Problem::default() };
    let (base, spread): (Int, u32) = match seed % 5 {
        0 => (Int::ONE, 1),
        1 => (Int::ONE, 2),
        2 => (100.into(), 50),
        3 => (Int::ONE << 50, 1000),
        _ => (Int::ONE << 70, 1000),
    };
    let gate = |element: usize| Var::new(elements + element).positive();
    for element in Var::all(elements) {
        problem.soft_clauses.push(&[element.negative()]);
        problem.soft_weights.push(&base + rng.u32(..spread));
        problem.hard_clauses.push(&[!gate(element.index()), element.positive()]);
    }
    for _ in 0..rng.usize(2 * elements..6 * elements) {
        let is_hidden = rng.u8(..3) > 0;
        let members = rng.choose_multiple(0..elements, 3).into_iter();
        let lit = |member| if is_hidden { gate(member) } else { Var::new(member).positive() };
        problem.hard_clauses.push(&members.map(lit).collect::<Vec<_>>());
    }
    problem
}

#[test]
fn hitting_sets_agree_with_other_strategies_on_hidden_covers() {
    let portfolios = [
        vec![shrunk("hitting-set:optimiser=native:abstract=off")],
        vec![shrunk("hitting-set")],
        vec![strategy("hitting-set")],
        vec![shrunk("hitting-set:optimiser=native"), shrunk("msu1")],
    ];
    for seed in seeds(40) {
        let case = Case::solved_by("linear", seed, hidden_cover(seed, 10 + seed as usize % 13));
        for strategies in portfolios.clone() {
            assert!(case.check(&Options::new().threads(1).presolve(false).seed(seed).strategies(strategies)));
        }
    }
}
