//! Seeded random sequences of calls, against brute force.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use posse_problem::Assignment;

use super::IncrementalSolver;
use crate::tests::{random, seeds};
use crate::{Decimal, Error, Event, Int, Options, Outcome, Problem, Relation, Status};

const MOST_VARS: i32 = 10;

/// Who answers.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Workers {
    Incremental,
    ShrunkIncremental,
    Portfolio,
    Both,
}

struct Sequence {
    seed: u64,
    rng: Rng,
    solver: IncrementalSolver,
    vars: i32,
    assumptions: Vec<i32>,
}

impl Sequence {
    /// Half of them start from a problem of any kind, as if from a file.
    fn new(seed: u64, workers: Workers) -> Self {
        let (mut rng, mut problem) = (Rng::with_seed(seed), Problem::new());
        if rng.bool() {
            problem.stated = random::problem(seed, rng.usize(2..8)).into();
        }
        let options = Options::new().threads(rng.usize(1..3)).presolve(rng.bool()).seed(seed);
        let mut solver =
            IncrementalSolver::new(problem, options.deterministic(workers == Workers::Portfolio));
        if workers != Workers::Incremental {
            solver.variant = solver.variant.shrunk();
        }
        solver.head_start = if workers == Workers::Both { Duration::ZERO } else { Duration::from_secs(60) };
        Self { seed, rng, solver, vars: 4, assumptions: Vec::new() }
    }

    fn lits(&mut self, count: std::ops::RangeInclusive<usize>) -> Vec<i32> {
        let sign = |rng: &mut Rng| if rng.bool() { 1 } else { -1 };
        (0..self.rng.usize(count)).map(|_| self.rng.i32(1..=self.vars) * sign(&mut self.rng)).collect()
    }

    /// In a third of the sequences, a third of the weights are negative.
    fn weight(&mut self) -> Decimal {
        let magnitude = self.magnitude();
        if self.seed.is_multiple_of(3) && self.rng.u8(..3) == 0 { -magnitude } else { magnitude }
    }

    fn magnitude(&mut self) -> Decimal {
        match self.seed % 5 {
            0 => 1.into(),
            1 => ((Int::ONE << 63_usize) - self.rng.u8(..4)).into(),
            2 => (Int::from(self.rng.u8(..3)) << (40 * self.rng.usize(..4))).into(),
            // Later weights may have more decimal places than all before them.
            3 => format!("{}e-{}", self.rng.u8(..30), self.rng.u8(..12).saturating_sub(7)).parse().unwrap(),
            _ => self.rng.u8(..9).into(),
        }
    }

    fn terms(&mut self) -> Vec<(i32, i32)> {
        self.lits(0..=8).into_iter().map(|lit| (self.rng.i32(-4..=5), lit)).collect()
    }

    fn change(&mut self) {
        self.vars = MOST_VARS.min(self.vars + i32::from(self.rng.u8(..4) == 0));
        let (hard, soft, terms, weight) = (self.lits(2..=4), self.lits(0..=2), self.terms(), self.weight());
        let relations = [Relation::AtLeast, Relation::AtMost, Relation::NotEqual, Relation::Equal];
        let (relation, bound) = (relations[self.rng.usize(..4)], self.rng.i32(-1..4));
        let (problem, rng) = (self.solver.problem_mut(), &mut self.rng);
        let (softs, has_objective) = (problem.stated.softs(), problem.stated.objective.is_some());
        let changed = match rng.u8(..40) {
            0 => problem.add_linear(terms, relation, bound),
            1..=6 => problem.add_clause(&hard),
            7..=20 if has_objective && rng.bool() => problem.maximise(terms),
            7..=20 if has_objective => problem.minimise(terms),
            _ if has_objective => Ok(()),
            7..=9 => problem.add_soft_linear(terms, relation, bound, weight).map(|at| assert_eq!(at, softs)),
            10..=18 if softs > 0 => problem.set_weight(rng.usize(..softs), weight),
            _ => problem.add_soft_clause(&soft, weight).map(|at| assert_eq!(at, softs)),
        };
        changed.unwrap();
    }

    /// The best cost under `assumptions`, as one to minimise.
    fn optimum(&self, assumptions: &[i32]) -> Option<Decimal> {
        let problem = &self.solver.problem.stated;
        let lits = problem.known_lits(assumptions).unwrap();
        let points = Assignment::every(problem.variables.count());
        let allowed = points.filter(|point| lits.iter().all(|&lit| point.holds(lit)));
        allowed
            .filter_map(|point| problem.evaluate(&point).ok())
            .map(|cost| problem.sense().minimised(problem.decimal(cost)))
            .min()
    }

    fn solve(&mut self) -> Outcome {
        match self.rng.u8(..6) {
            0 => self.assumptions.clear(),
            1 => self.assumptions = self.lits(1..=4),
            2 if self.assumptions.len() < 4 => {
                let more = self.lits(1..=1);
                self.assumptions.extend(more);
            }
            _ => {}
        }
        let (interrupter, moment) = (self.solver.interrupter(), self.rng.u8(..12));
        if moment == 0 {
            interrupter.interrupt();
        }
        let mut costs = Vec::new();
        let outcome = self.solver.solve(&self.assumptions, |event| match event {
            Event::Improved(cost) => {
                costs.push(cost.clone());
                (moment == 1).then(|| interrupter.interrupt());
            }
            Event::Notice(notice) => panic!("{notice}"),
            _ => {}
        });
        let outcome = outcome.unwrap();
        assert_eq!(costs.last(), outcome.cost.as_ref(), "seed {}", self.seed);
        self.check(&outcome, moment < 2);
        outcome
    }

    fn check(&self, outcome: &Outcome, was_interrupted: bool) {
        let (problem, optimum, seed) =
            (&self.solver.problem.stated, self.optimum(&self.assumptions), self.seed);
        let minimised = |cost: &Decimal| problem.sense().minimised(cost.clone());
        let cost = outcome.model.as_ref().map(|model| {
            assert!(self.assumptions.iter().all(|&lit| model.holds(lit)), "seed {seed}");
            problem.decimal(problem.evaluate(&model.assignment).unwrap())
        });
        assert_eq!(outcome.cost, cost.clone().filter(|_| !problem.is_decision), "seed {seed}");
        match outcome.status {
            Status::Optimum => assert_eq!(cost.as_ref().map(minimised), optimum, "seed {seed}"),
            Status::Unsatisfiable => {
                let failed = &outcome.failed_assumptions;
                assert!(failed.iter().all(|lit| self.assumptions.contains(lit)), "seed {seed}");
                assert_eq!(self.optimum(failed), None, "seed {seed}");
            }
            Status::Satisfiable => assert!(was_interrupted || problem.is_decision, "seed {seed}"),
            Status::Unknown => assert!(was_interrupted, "seed {seed}"),
        }
        if let Some(optimum) = optimum.as_ref().map(minimised) {
            assert!(outcome.lower_bound().is_none_or(|lower| *lower <= optimum), "seed {seed}");
            assert!(outcome.upper_bound().is_none_or(|upper| *upper >= optimum), "seed {seed}");
        }
    }
}

/// How many calls ended in an optimum other than zero, and how many named only some of their assumptions as failed.
fn run(workers: Workers, sequences: u64) -> (usize, usize) {
    let (mut optima, mut explained) = (0, 0);
    for seed in seeds(sequences) {
        let mut sequence = Sequence::new(seed, workers);
        for _ in 0..30 {
            (0..sequence.rng.u8(..5)).for_each(|_| sequence.change());
            let outcome = sequence.solve();
            optima += usize::from(outcome.status == Status::Optimum && outcome.cost != Some(Decimal::ZERO));
            explained +=
                usize::from((1..sequence.assumptions.len()).contains(&outcome.failed_assumptions.len()));
        }
    }
    (optima, explained)
}

#[test]
fn the_incremental_worker_agrees_with_brute_force() {
    for workers in [Workers::Incremental, Workers::ShrunkIncremental] {
        let (optima, explained) = run(workers, 400);
        assert!(optima > 2000 && explained > 200, "{optima} optima and {explained} explained");
    }
}

#[test]
fn the_portfolio_agrees_with_brute_force_without_the_incremental_worker_and_beside_it() {
    for workers in [Workers::Portfolio, Workers::Both] {
        let (optima, _) = run(workers, 60);
        assert!(optima > 200, "{optima} optima");
    }
}

/// Independent sets in small random graphs, whose vertices form at-most-ones, under weights of many sizes.
#[test]
fn at_most_ones_and_hardening_hold_when_weights_and_assumptions_change() {
    for seed in seeds(200) {
        let mut sequence =
            Sequence::new(seed, [Workers::Incremental, Workers::ShrunkIncremental][seed as usize % 2]);
        let mut rng = Rng::with_seed(seed);
        let problem = sequence.solver.problem_mut();
        *problem = Problem::new();
        for vertex in 1..=MOST_VARS {
            problem.add_soft_clause(&[vertex], 1 << rng.u8(..6)).unwrap();
            for other in (1..vertex).filter(|_| rng.u8(..5) < 2) {
                problem.add_clause(&[-vertex, -other]).unwrap();
            }
        }
        sequence.vars = MOST_VARS;
        for _ in 0..20 {
            sequence.solve();
            let (position, weight) = (rng.usize(..MOST_VARS as usize), 1 << rng.u8(..6));
            sequence.solver.problem_mut().set_weight(position, weight).unwrap();
        }
    }
}

#[test]
fn a_negative_weight_is_earned_only_by_a_violation() {
    let mut solver = IncrementalSolver::new(Problem::new(), Options::new());
    let position = solver.problem_mut().add_soft_clause(&[1, 2], 4).unwrap();
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(0.into()));
    solver.problem_mut().add_soft_clause(&[3], -1).unwrap();
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some((-1).into()));
    solver.problem_mut().set_weight(position, -4).unwrap();
    assert_eq!(solver.solve(&[1], |_| {}).unwrap().cost, Some((-1).into()));
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some((-5).into()));
}

#[test]
fn the_normal_form_is_reused_only_while_the_problem_gains_hard_clauses_on_its_variables() {
    let text = "h 2 5 9 0\n3 -2 0\n4 -5 0\n6 -9 0\n";
    let problem = Problem::from_reader(text.as_bytes(), "gaps", &crate::ReadOptions::new()).unwrap();
    let mut solver = IncrementalSolver::new(problem, Options::new());
    let solve = |solver: &mut IncrementalSolver, assumptions: &[i32]| {
        let cost = solver.solve(assumptions, |_| {}).unwrap().cost.unwrap().to_string();
        (cost, Arc::clone(&solver.normal_form.as_ref().unwrap().instance))
    };
    let (first, again) = (solve(&mut solver, &[]), solve(&mut solver, &[]));
    assert!(first.0 == "3" && Arc::ptr_eq(&first.1, &again.1));
    solver.problem_mut().add_clause(&[-2]).unwrap();
    assert_eq!([solve(&mut solver, &[-5]).0, solve(&mut solver, &[]).0], ["6", "4"]);
    // A variable in a gap moves those after it.
    solver.problem_mut().add_clause(&[-5, 3]).unwrap();
    solver.problem_mut().add_clause(&[-3]).unwrap();
    assert_eq!(solve(&mut solver, &[]).0, "6");
    // This constraint gives the normal form a variable of its own.
    solver.problem_mut().add_linear([(1, 9), (1, 7), (1, 8)], Relation::NotEqual, 1).unwrap();
    solver.problem_mut().add_soft_clause(&[-7], 1).unwrap();
    assert_eq!(solve(&mut solver, &[]).0, "6");
    solver.problem_mut().add_clause(&[-8]).unwrap();
    assert_eq!(solve(&mut solver, &[]).0, "7");
}

#[test]
fn a_replaced_problem_is_solved_afresh() {
    let mut solver = IncrementalSolver::new(Problem::new(), Options::new());
    solver.problem_mut().add_soft_clause(&[1], 4).unwrap();
    let mut saved = solver.problem().clone();
    solver.problem_mut().add_clause(&[-1]).unwrap();
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(4.into()));
    saved.add_clause(&[2]).unwrap();
    *solver.problem_mut() = saved;
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(0.into()));
}

#[test]
fn a_bad_assumption_is_refused() {
    let mut solver = IncrementalSolver::new(Problem::new(), Options::new());
    for bad in [0, i32::MIN, i32::MAX] {
        assert!(matches!(solver.solve(&[1, bad], |_| {}), Err(Error::Usage(_))), "{bad}");
    }
    assert_eq!(solver.problem().variables(), 0);
}
