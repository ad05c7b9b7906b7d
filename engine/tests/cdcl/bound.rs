//! Branch and bound against brute force, on problems with enough overlapping cores to unlock some.

use fastrand::Rng;
use posse_engine::cdcl::{Cdcl, Cost, Options};
use posse_engine::proof::Name;
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::{Assignment, Linear, Lit, Term, Var};

use crate::callbacks::logged_solver;

const VARS: usize = 13;

struct Problem {
    clauses: Vec<Vec<Lit>>,
    linears: Vec<Linear>,
    costs: Vec<Cost>,
}

impl Problem {
    /// Mostly a covering problem. Some variables have no cost, and some have one for both values.
    fn random(rng: &mut Rng) -> Self {
        let (heaviest, widest) = ([1, 3, 1 << 40][rng.usize(..3)], rng.usize(2..5));
        let mut clauses = vec![Vec::new(); rng.usize(10..70)];
        for clause in &mut clauses {
            clause.resize_with(rng.usize(2..=widest), || Var::new(rng.usize(..VARS)).lit(rng.u8(..8) > 0));
        }
        let mut costs = Vec::new();
        for lit in (0..2 * VARS).map(Lit::from_index) {
            if (rng.u8(..10) > 0) == lit.is_positive() {
                costs.push(Cost { lit, weight: rng.u64(1..=heaviest) });
            }
        }
        let mut linears = Vec::new();
        for _ in 0..rng.usize(..8).saturating_sub(3) {
            let term = |_| Term {
                weight: rng.u8(1..4).into(),
                lit: Var::new(rng.usize(..VARS)).lit(rng.u8(..8) > 0),
            };
            linears.push(Linear::at_least((0..7).map(term).collect(), &rng.u8(3..8).into()));
        }
        clauses.truncate(clauses.len() / (1 + linears.len()));
        Self { clauses, linears, costs }
    }

    fn cost(&self, model: &Assignment) -> u64 {
        self.costs.iter().filter(|cost| model.holds(cost.lit)).map(|cost| cost.weight).sum()
    }

    fn models(&self) -> Vec<Assignment> {
        let is_model = |model: &Assignment| {
            self.clauses.iter().all(|clause| model.satisfies(clause))
                && self.linears.iter().all(|linear| linear.holds(model))
        };
        Assignment::every(VARS).filter(is_model).collect()
    }

    fn add_to(&self, solver: &mut Cdcl) {
        for clause in &self.clauses {
            solver.add_clause(clause);
        }
        for linear in &self.linears {
            solver.add_linear(linear);
        }
        solver.set_objective(self.costs.clone());
    }
}

/// A trial limit equal to the optimum is refuted, and does not affect later calls. A limit one above the
/// optimum keeps every optimal model.
#[test]
fn limits_cut_off_exactly_the_models_that_reach_them() {
    let mut pruned = 0;
    for seed in 0..1500 {
        let problem = Problem::random(&mut Rng::with_seed(seed));
        let mut models = problem.models();
        let Some(optimum) = models.iter().map(|model| problem.cost(model)).min() else { continue };
        models.retain(|model| problem.cost(model) == optimum);
        let options = Options { seed, ..Options::variant(seed as usize % 16) }.shrunk();
        let (mut solver, log) = logged_solver(VARS, options);
        problem.add_to(&mut solver);

        let guard = solver.new_lit();
        solver.limit_cost_under_guard(optimum, guard, Name::TRIVIAL);
        assert_eq!(solver.solve(&[guard], u64::MAX), Answer::Unsat, "seed {seed}");
        solver.add_clause(&[!guard]);

        solver.limit_cost(optimum + 1, Name::TRIVIAL);
        let mut found = 0;
        while solver.solve(&[], u64::MAX) == Answer::Sat {
            let model = solver.model(VARS);
            assert!(models.contains(&model), "seed {seed}");
            if found == 0 {
                for clause in log.borrow().exported.iter().filter(|clause| !clause.contains(&!guard)) {
                    assert!(models.iter().all(|model| model.satisfies(clause)), "seed {seed}");
                }
            }
            solver.add_clause(&model.lits().map(|lit| !lit).collect::<Vec<_>>());
            found += 1;
        }
        assert_eq!(found, models.len(), "seed {seed}");
        pruned += solver.statistics().pruned;
    }
    assert!(pruned > 1000, "{pruned}");
}
