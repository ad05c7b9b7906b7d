//! Fronts and lexicographic optima of seeded random problems, against brute force.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::num::NonZeroU64;

use fastrand::Rng;
use posse_problem::{Assignment, Sense};

use crate::tests::seeds;
use crate::{Decimal, Event, IncrementalSolver, Model, Options, Problem, ReadOptions, Solver, Status};

const VARS: usize = 8;

/// OPB with two to four objectives of either sense, with products, decimals and constants.
fn random_problem(seed: u64) -> Problem {
    let (mut rng, mut text) = (Rng::with_seed(seed), String::new());
    let lit = |rng: &mut Rng| format!("{}x{}", ["", "~"][rng.usize(..2)], rng.usize(1..=VARS));
    for _ in 0..[2, 2, 3, 4][seed as usize % 4] {
        text += ["min:", "max:"][rng.usize(..2)];
        let suffix = ["", "", ".5", "000000000000000000000"][rng.usize(..4)];
        for _ in 0..rng.usize(..20) {
            let factors: Vec<_> =
                (0..[0, 1, 1, 1, 1, 1, 2, 3][rng.usize(..8)]).map(|_| lit(&mut rng)).collect();
            write!(text, " {:+}{suffix} {}", rng.i32(-6..9), factors.join(" ")).unwrap();
        }
        text += ";\n";
    }
    for _ in 0..rng.usize(..6) {
        writeln!(
            text,
            "+2 {} +1 {} +1 {} >= {} ;",
            lit(&mut rng),
            lit(&mut rng),
            lit(&mut rng),
            rng.u8(1..4)
        )
        .unwrap();
    }
    Problem::from_reader(text.as_bytes(), "case", &ReadOptions::new()).unwrap()
}

/// `costs` with the signs that make less better.
fn minimised(problem: &Problem, costs: Vec<Decimal>) -> Vec<Decimal> {
    problem
        .stated
        .stated_objectives()
        .zip(costs)
        .map(|(objective, cost)| objective.sense.minimised(cost))
        .collect()
}

/// The costs of `point`, from the objectives as they were stated.
fn costs(problem: &Problem, point: &Assignment) -> Vec<Decimal> {
    problem
        .stated
        .stated_objectives()
        .map(|objective| problem.stated.decimal(objective.sum.value(point)))
        .collect()
}

/// The non-dominated points, to be minimised, in lexicographic order.
fn front_of(problem: &Problem) -> Vec<Vec<Decimal>> {
    let models =
        Assignment::every(problem.variables()).filter(|point| problem.stated.evaluate(point).is_ok());
    let points: BTreeSet<_> = models.map(|point| minimised(problem, costs(problem, &point))).collect();
    let is_dominated = |point: &Vec<_>| {
        points.iter().any(|other| other != point && other.iter().zip(point).all(|(a, b)| a <= b))
    };
    points.iter().filter(|point| !is_dominated(point)).cloned().collect()
}

fn point_of(problem: &Problem, model: &Model) -> Vec<Decimal> {
    assert_eq!(model.costs(), costs(problem, &model.assignment));
    minimised(problem, model.costs())
}

#[test]
fn fronts_are_those_of_brute_force() {
    let mut points = 0;
    for seed in seeds(120) {
        let (problem, mut streamed) = (random_problem(seed), Vec::new());
        let options = Options::new()
            .threads(1 + seed as usize / 4 % 5)
            .deterministic(seed % 7 == 0)
            .presolve(seed % 3 > 0);
        let listener = |event: Event| {
            if let Event::Pareto(model) = event {
                streamed.push(point_of(&problem, model));
            }
        };
        let (front, wanted) =
            (Solver::new(options).pareto_front(&problem, listener).unwrap(), front_of(&problem));
        assert_eq!(
            front.models.iter().map(|model| point_of(&problem, model)).collect::<Vec<_>>(),
            wanted,
            "seed {seed}"
        );
        streamed.sort();
        assert!(front.is_complete && front.candidates.is_empty() && streamed == wanted, "seed {seed}");
        assert_eq!(front.status, if wanted.is_empty() { Status::Unsatisfiable } else { Status::Optimum });
        points += wanted.len();
    }
    assert!(points > 250, "{points}");
}

#[test]
fn lexicographic_optima_are_those_of_brute_force() {
    for seed in seeds(150) {
        let (problem, mut last) = (random_problem(seed), None);
        let listener = |event: Event| match event {
            Event::ImprovedCosts(costs) => last = Some(costs.to_vec()),
            Event::Improved(_) => panic!("one cost of several"),
            _ => {}
        };
        let options = Options::new().threads(1);
        let outcome = match seed / 4 % 2 {
            0 => Solver::new(options).solve(&problem, listener),
            _ => IncrementalSolver::new(problem.clone(), options).solve(&[], listener),
        };
        let outcome = outcome.unwrap();
        assert_eq!(
            outcome.model.as_ref().map(|model| point_of(&problem, model)),
            front_of(&problem).into_iter().next(),
            "seed {seed}"
        );
        assert_eq!(last, outcome.model.as_ref().map(Model::costs), "seed {seed}");
        let first = last.map(|costs| costs[0].clone());
        assert_eq!(
            [outcome.cost.as_ref(), outcome.lower_bound(), outcome.upper_bound()],
            [first.as_ref(); 3],
            "seed {seed}"
        );
    }
}

#[test]
fn a_front_that_is_cut_short_says_so() {
    let mut problem = Problem::new();
    for sense in [Sense::Minimise, Sense::Maximise] {
        problem.add_objective(sense, (1..=10).map(|var| (1 << var, var))).unwrap();
    }
    let mut solver = Solver::new(Options::new().threads(2).limit(NonZeroU64::new(3).unwrap()));
    let front = solver.pareto_front(&problem, |_| {}).unwrap();
    assert_eq!((front.status, front.models.len(), front.is_complete), (Status::Satisfiable, 3, false));

    solver.set_options(Options::new().threads(2));
    let interrupter = solver.interrupter();
    let front = solver.pareto_front(&problem, |event| {
        _ = matches!(event, Event::Pareto(_)).then(|| interrupter.interrupt());
    });
    assert!(front.is_ok_and(|front| front.status == Status::Satisfiable && !front.models.is_empty()));
}
