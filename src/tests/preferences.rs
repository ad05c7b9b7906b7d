//! Preferences, subset optimality and listings, against brute force on the definitions.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::num::NonZeroU64;
use std::sync::Arc;

use fastrand::Rng;
use posse_problem::{Assignment, Int, Problem, ReadOptions, Sense};
use posse_strategies::TABLE;

use super::{plain, random, seeds, shrunk, solve};
use crate::{Event, List, Options, Status};

/// A model with what decides its rank.
struct Point {
    model: Assignment,
    cost: Int,
    /// The violated preferences, or under set inclusion the violated soft constraints.
    lost: BTreeSet<usize>,
    /// The violated soft constraints that cost something.
    violated: BTreeSet<usize>,
}

#[derive(Clone, Copy)]
enum Rank {
    Cost,
    Preferences,
    PreferencesThenCost,
    CostThenPreferences,
}

/// A problem with its optimal models.
struct Case {
    name: String,
    problem: Arc<Problem>,
    optima: Vec<Point>,
}

impl Case {
    /// `above` holds the pairs of the transitive order, the more important first.
    fn new(name: String, problem: Problem, rank: Rank, above: &BTreeSet<(usize, usize)>) -> Self {
        let point = |model: Assignment| {
            let cost = problem.evaluate(&model).ok()?;
            let violated = violated(&problem, &model);
            let names = problem.violated_preferences(&model);
            let lost = if problem.subset {
                violated.clone()
            } else {
                names.iter().map(|name| name[1..].parse().unwrap()).collect()
            };
            Some(Point {
                cost: if problem.sense() == Sense::Minimise { cost } else { -cost },
                model,
                lost,
                violated,
            })
        };
        let points: Vec<_> = Assignment::every(problem.variables.count()).filter_map(point).collect();
        let dominates = |a: &Point, b: &Point| {
            let gains: Vec<_> = b.lost.difference(&a.lost).collect();
            let is_outweighed = |&loss: &usize| gains.iter().any(|&&gain| above.contains(&(gain, loss)));
            !gains.is_empty() && a.lost.difference(&b.lost).all(is_outweighed)
        };
        let beats = |a: &Point, b: &Point| match rank {
            Rank::Cost => a.cost < b.cost,
            Rank::Preferences => dominates(a, b),
            Rank::PreferencesThenCost => dominates(a, b) || (a.lost == b.lost && a.cost < b.cost),
            Rank::CostThenPreferences => a.cost < b.cost || (a.cost == b.cost && dominates(a, b)),
        };
        let optimal = points.iter().filter(|b| !points.iter().any(|a| beats(a, b)));
        let optima = optimal.filter_map(|optimal| point(optimal.model.clone())).collect();
        Self { name, problem: Arc::new(problem), optima }
    }

    /// One of the suite's random problems, by cost or by set inclusion.
    fn weighted(seed: u64, subset: bool) -> Self {
        let mut problem = random::problem(seed, 2 + seed as usize % 7);
        if problem.objective.is_some() {
            problem.objective = Some(random::plain_objective(seed, problem.variables.count()));
        }
        problem.subset = subset && !problem.is_decision;
        let rank = if problem.subset { Rank::Preferences } else { Rank::Cost };
        Self::new(format!("seed {seed}, subset {subset}"), problem, rank, &BTreeSet::new())
    }

    /// A `.pref` file with a random partial order.
    fn ordered(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut text = String::new();
        for _ in 0..rng.usize(..4) {
            writeln!(text, "require {}", formula(&mut rng, 2)).unwrap();
        }
        let mut places: Vec<_> = (0..rng.usize(1..8)).collect();
        for place in &places {
            let depth = rng.u8(..3);
            writeln!(text, "prefer p{place}: {}", formula(&mut rng, depth)).unwrap();
        }
        rng.shuffle(&mut places);
        let (density, mut above) = (rng.f64() * 0.6, BTreeSet::new());
        for (index, &low) in places.iter().enumerate() {
            for &high in places[..index].iter().filter(|_| rng.f64() < density) {
                writeln!(text, "order p{high} > p{low}").unwrap();
                let inherited: Vec<_> =
                    above.iter().filter(|&&(_, under)| under == high).map(|&(top, _)| (top, low)).collect();
                above.extend(inherited.into_iter().chain([(high, low)]));
            }
        }
        let (rank, line) = [
            (Rank::Preferences, ""),
            (Rank::PreferencesThenCost, "rank preferences > cost\n"),
            (Rank::CostThenPreferences, "rank cost > preferences\n"),
        ][seed as usize % 3];
        for _ in 0..if line.is_empty() { 0 } else { rng.usize(1..6) } {
            writeln!(text, "cost {}: {}", rng.u8(1..4), formula(&mut rng, 1)).unwrap();
        }
        text += line;
        let problem =
            posse_problem::read(text.as_bytes(), "random.pref", &ReadOptions::default()).unwrap().problem;
        Self::new(text, problem, rank, &above)
    }

    fn all(count: u64) -> impl Iterator<Item = Self> {
        seeds(count)
            .flat_map(|seed| [Self::weighted(seed, false), Self::weighted(seed, true), Self::ordered(seed)])
    }

    fn status(&self) -> Status {
        match self.optima[..] {
            [] => Status::Unsatisfiable,
            _ if self.problem.is_decision => Status::Satisfiable,
            _ => Status::Optimum,
        }
    }

    fn optimum(&self, model: &Assignment) -> &Point {
        let found = self.optima.iter().find(|optimum| optimum.model == *model);
        found.unwrap_or_else(|| panic!("{model:?} is not optimal for {}", self.name))
    }

    /// The listed models, each of which is optimal, and whether the list is said to be complete.
    fn list(&self, options: Options) -> (Vec<&Point>, bool) {
        let mut listed = Vec::new();
        let mut listener = |event: Event| match event {
            Event::Listed(model, _) => listed.push(self.optimum(&model.assignment)),
            Event::Notice(notice) => panic!("{notice}: {}", self.name),
            _ => {}
        };
        let outcome = solve(&self.problem, &options.all(true), &mut listener).unwrap();
        let List { count, is_complete } = outcome.list.unwrap();
        assert_eq!((outcome.status, count), (self.status(), listed.len() as u64), "{}", self.name);
        (listed, is_complete)
    }
}

/// The soft constraints and objective terms that cost `model` something.
fn violated(problem: &Problem, model: &Assignment) -> BTreeSet<usize> {
    let weights: Vec<_> = problem
        .soft_weights
        .iter()
        .chain(problem.soft_constraints.iter().map(|soft| soft.0.clone()))
        .collect();
    let softs = problem.violated(model).filter(|&index| weights.get(index) != Some(&Int::ZERO));
    let terms = problem.objective.iter().flat_map(|objective| objective.sum.terms().enumerate());
    let is_costly =
        |weight: &Int, is_true| is_true == ((*weight > Int::ZERO) == (problem.sense() == Sense::Minimise));
    let terms = terms.filter(|(_, (weight, factors))| is_costly(weight, model.holds(factors[0])));
    softs.chain(terms.map(|(index, _)| index)).collect()
}

fn formula(rng: &mut Rng, depth: u8) -> String {
    if depth == 0 {
        return format!("{}{}", if rng.bool() { "!" } else { "" }, rng.char('a'..='g'));
    }
    let operator = ["&", "|", "|", "->", "<->"][rng.usize(..5)];
    format!("({} {operator} {})", formula(rng, depth - 1), formula(rng, depth - 1))
}

#[test]
fn each_strategy_for_preferences_finds_an_optimal_model_alone_and_with_the_others() {
    let rows = TABLE.iter().filter(|row| row.takes_preferences);
    let all: Vec<crate::Strategy> = rows.map(|row| shrunk(row.name)).collect();
    let mut lineups: Vec<_> = all.iter().map(|strategy| (1, vec![strategy.clone()])).collect();
    lineups.extend([(1, all.iter().rev().cloned().collect()), (3, all), (2, Vec::new()), (5, Vec::new())]);
    for case in Case::all(300).filter(|case| case.problem.subset || case.problem.has_named_preferences()) {
        for (threads, strategies) in &lineups {
            let options = plain().threads(*threads).strategies(strategies.clone());
            let outcome = solve(&case.problem, &options, &mut |event| {
                assert!(!matches!(event, Event::Notice(_)), "{event:?}: {}", case.name);
            });
            let outcome = outcome.unwrap();
            assert_eq!(outcome.status, case.status(), "{}, {options:?}", case.name);
            outcome.model.inspect(|model| _ = case.optimum(&model.assignment));
        }
    }
}

#[test]
fn a_strategy_that_presolves_its_subproblems_takes_the_costs_of_a_ranked_problem() {
    let options = plain().threads(1).strategies([shrunk("kernel"), shrunk("pref-dll")]);
    for case in Case::all(100).filter(|case| case.problem.has_named_preferences()) {
        let outcome = solve(&case.problem, &options, &mut |event| {
            assert!(!matches!(event, Event::Notice(text) if !text.contains("declines")), "{}", case.name);
        });
        let outcome = outcome.unwrap();
        assert_eq!(outcome.status, case.status(), "{}", case.name);
        outcome.model.inspect(|model| _ = case.optimum(&model.assignment));
    }
}

#[test]
fn a_listing_has_every_optimal_model_once() {
    for (threads, case) in [1, 3].into_iter().cycle().zip(Case::all(300)) {
        let (listed, is_complete) = case.list(plain().threads(threads));
        let different: BTreeSet<_> = listed.iter().map(|point| &point.model).collect();
        let expected = case.optima.len();
        assert_eq!((listed.len(), different.len(), is_complete), (expected, expected, true), "{}", case.name);
    }
}

#[test]
fn a_distinct_listing_has_every_optimal_set_of_violations_once() {
    for (threads, case) in [1, 3].into_iter().cycle().zip(Case::all(300)) {
        let (listed, is_complete) = case.list(plain().threads(threads).distinct(true));
        let mut sets: Vec<_> = listed.iter().map(|point| (&point.lost, &point.violated)).collect();
        sets.sort();
        let expected: BTreeSet<_> = case.optima.iter().map(|point| (&point.lost, &point.violated)).collect();
        assert_eq!((sets, is_complete), (expected.into_iter().collect(), true), "{}", case.name);
    }
}

#[test]
fn a_limit_cuts_a_listing_short_and_says_so() {
    for case in Case::all(60) {
        let (listed, is_complete) = case.list(plain().threads(2).limit(NonZeroU64::new(3).unwrap()));
        assert_eq!(listed.len(), case.optima.len().min(3), "{}", case.name);
        assert!(case.optima.len() == 3 || is_complete == (case.optima.len() < 3), "{}", case.name);
    }
}
