//! The K best models and projected listings of seeded random problems, against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU64;
use std::sync::Arc;

use fastrand::Rng;
use posse_problem::{Assignment, Int, Var};
use rayon::prelude::*;

use super::{random, seeds};
use crate::{Event, Model, Options, Problem, ReadOptions, Solver, Status};

const VARS: usize = 8;

struct Case {
    problem: Problem,
    projection: Vec<Var>,
    /// For each projection of a model, the least cost to minimise that it can have.
    costs: BTreeMap<Vec<bool>, Int>,
}

impl Case {
    /// Two in three are projected, on a random set of variables.
    fn new(seed: u64) -> Self {
        let (mut rng, stated) = (Rng::with_seed(seed), Arc::new(random::problem(seed, VARS)));
        let is_projected = !seed.is_multiple_of(3);
        let projection: Vec<_> = Var::all(VARS).filter(|_| !is_projected || rng.bool()).collect();
        let mut case = Self { problem: Problem::from_stated(stated), projection, costs: BTreeMap::new() };
        if is_projected {
            let numbers: Vec<_> = case.projection.iter().map(|var| var.positive().to_dimacs()).collect();
            case.problem.project(&numbers).unwrap();
        }
        for point in Assignment::every(VARS) {
            if let Some((key, cost)) = case.entry(&point) {
                let least = case.costs.entry(key).or_insert_with(|| cost.clone());
                *least = cost.min(least.clone());
            }
        }
        case
    }

    /// The projection and the cost of `point`, if it is a model.
    fn entry(&self, point: &Assignment) -> Option<(Vec<bool>, Int)> {
        let cost = self.problem.stated.sense().minimised(self.problem.stated.evaluate(point).ok()?);
        Some((self.projection.iter().map(|&var| point.value(var)).collect(), cost))
    }

    fn entries(&self, models: &[Model]) -> Vec<(Vec<bool>, Int)> {
        models.iter().map(|model| self.entry(&model.assignment).unwrap()).collect()
    }
}

fn options(seed: u64) -> Options {
    Options::new().threads([1, 2, 6][seed as usize / 4 % 3]).deterministic(seed.is_multiple_of(5)).seed(seed)
}

/// The listed models, which must be all.
fn list(problem: &Problem, options: Options) -> Vec<Model> {
    let mut solver = Solver::new(options);
    let mut listing = solver.optimal_models(problem);
    let models = listing.by_ref().collect();
    assert!(listing.finish().unwrap().list.unwrap().is_complete);
    models
}

#[test]
fn the_best_models_are_those_of_brute_force() {
    seeds(90).into_par_iter().for_each(|seed| {
        let case = Case::new(seed);
        let count = [1, 5, 20, case.costs.len().clamp(1, 40)][seed as usize / 7 % 4];
        let mut streamed = Vec::new();
        let listener = |event: Event| {
            if let Event::Ranked(model) = event {
                streamed.push(model.clone());
            }
        };
        let wanted = NonZeroU64::new(count as u64).unwrap();
        let best = Solver::new(options(seed)).best_models(&case.problem, wanted, listener).unwrap();
        let (found, mut expected) = (case.entries(&best.models), case.costs.values().collect::<Vec<_>>());
        expected.sort();
        assert!(found.iter().map(|(_, cost)| cost).eq(expected.into_iter().take(count)), "seed {seed}");
        assert!(found.iter().all(|(key, cost)| case.costs[key] == *cost), "seed {seed}");
        assert_eq!(found.iter().collect::<BTreeSet<_>>().len(), found.len(), "seed {seed}");
        let status = match found[..] {
            [] => Status::Unsatisfiable,
            _ if case.problem.stated.is_decision => Status::Satisfiable,
            _ => Status::Optimum,
        };
        assert_eq!((best.status, case.entries(&streamed)), (status, found), "seed {seed}");
        // After the last model that is wanted, the proof that there is no other has a time limit, unless it is deterministic.
        if case.costs.len() != count || options(seed).deterministic {
            assert_eq!(best.is_complete, case.costs.len() <= count, "seed {seed}");
        }
    });
}

#[test]
fn a_projected_listing_has_each_optimal_projection_once() {
    seeds(240).into_par_iter().for_each(|seed| {
        let case = Case::new(seed);
        let optimum = case.costs.values().min();
        let expected: Vec<_> =
            case.costs.clone().into_iter().filter(|(_, cost)| Some(cost) == optimum).collect();
        let mut found = case.entries(&list(&case.problem, options(seed)));
        found.sort();
        assert_eq!(found, expected, "seed {seed}");
    });
}

#[test]
fn a_listing_goes_on_where_blocking_clauses_end() {
    // Exactly one of each pair is true at the optimum, and the last variable is free.
    let pair = |first: i32| format!("h {first} {0} 0\n1 -{first} 0\n1 -{0} 0\n", first + 16);
    let text = (1..=16).map(pair).collect::<String>() + "h 33 -33 0\n";
    let mut problem = Problem::from_reader(text.as_bytes(), "pairs", &ReadOptions::new()).unwrap();
    let count = |problem: &Problem, options| {
        let models = list(problem, options);
        let pairs: BTreeSet<_> = models.iter().map(|model| model.assignment.prefix(16)).collect();
        (models.len(), pairs.len())
    };
    assert_eq!(count(&problem, Options::new().threads(6).distinct(true)), (1 << 16, 1 << 16));
    problem.project(&(1..=16).collect::<Vec<_>>()).unwrap();
    assert_eq!(count(&problem, Options::new().threads(1)), (1 << 16, 1 << 16));
}

#[test]
fn the_best_models_of_several_objectives_are_in_lexicographic_order() {
    let text = "max: +1 a +1 b ;\nmin: +2 a +1.5 b ;\n";
    let problem = Problem::from_reader(text.as_bytes(), "two", &ReadOptions::new()).unwrap();
    let best = Solver::new(Options::new()).best_models(&problem, NonZeroU64::MAX, |_| {}).unwrap();
    let costs: Vec<_> = best.models.iter().map(Model::costs).collect();
    assert_eq!(format!("{costs:?}"), "[[2, 3.5], [1, 1.5], [1, 2], [0, 0]]");
}
