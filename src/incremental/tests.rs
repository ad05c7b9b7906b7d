//! Seeded random sequences of calls, against brute force.

use std::time::Duration;

use fastrand::Rng;
use posse_problem::Assignment;

use super::{IncrementalSolver, Lodge};
use crate::tests::{random, seeds};
use crate::{Decimal, Error, Event, Int, Options, Outcome, Problem, Relation, Status};

const MOST_VARS: i32 = 10;

/// Who answers.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Cast {
    Resident,
    TinyResident,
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
    fn new(seed: u64, cast: Cast) -> Self {
        let (mut rng, mut problem) = (Rng::with_seed(seed), Problem::new());
        if rng.bool() {
            problem.stated = random::problem(seed, rng.usize(2..8)).into();
        }
        let options = Options::new().threads(rng.usize(1..3)).presolve(rng.bool()).seed(seed);
        let mut solver = IncrementalSolver::new(problem, options);
        solver.lodge = Some(match cast {
            Cast::Portfolio => Lodge::vacant(),
            _ => Lodge::open(seed, cast != Cast::Resident, Options::new().gauge()),
        });
        solver.head_start = if cast == Cast::Both { Duration::ZERO } else { Duration::from_secs(60) };
        Self { seed, rng, solver, vars: 4, assumptions: Vec::new() }
    }

    fn lits(&mut self, count: std::ops::RangeInclusive<usize>) -> Vec<i32> {
        let sign = |rng: &mut Rng| if rng.bool() { 1 } else { -1 };
        (0..self.rng.usize(count)).map(|_| self.rng.i32(1..=self.vars) * sign(&mut self.rng)).collect()
    }

    fn weight(&mut self) -> Decimal {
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

/// How many calls ended in an optimum above zero, and how many blamed only some of their assumptions.
fn run(cast: Cast, sequences: u64) -> (usize, usize) {
    let (mut optima, mut blames) = (0, 0);
    for seed in seeds(sequences) {
        let mut sequence = Sequence::new(seed, cast);
        for _ in 0..30 {
            (0..sequence.rng.u8(..5)).for_each(|_| sequence.change());
            let outcome = sequence.solve();
            optima += usize::from(outcome.status == Status::Optimum && outcome.cost > Some(Decimal::ZERO));
            blames +=
                usize::from((1..sequence.assumptions.len()).contains(&outcome.failed_assumptions.len()));
        }
        assert!(!sequence.solver.lodge.as_ref().unwrap().is_deserted(), "seed {seed}");
    }
    (optima, blames)
}

#[test]
fn the_resident_agrees_with_brute_force() {
    for cast in [Cast::Resident, Cast::TinyResident] {
        let (optima, blames) = run(cast, 400);
        assert!(optima > 2000 && blames > 200, "{optima} optima and {blames} blames");
    }
}

#[test]
fn the_portfolio_agrees_with_brute_force_without_the_resident_and_beside_it() {
    for cast in [Cast::Portfolio, Cast::Both] {
        let (optima, _) = run(cast, 60);
        assert!(optima > 200, "{optima} optima");
    }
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
