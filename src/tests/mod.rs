//! The property suite. Every complete strategy in the table goes through it, alone and with the others.

mod cluster;
#[path = "../../tests/common/mod.rs"]
#[expect(dead_code, reason = "only some of its problems are needed here")]
mod common;
mod control;
mod cubes;
mod faults;
mod heuristics;
mod hitting;
mod listing;
mod lns;
mod lockstep;
mod magnitudes;
mod near_ties;
mod planted;
mod preferences;
mod presolve;
mod programs;
mod proofs;
pub(crate) mod random;
mod scheduling;
pub(crate) mod shaped;
mod size_classes;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use posse_problem::{Assignment, Decimal, Instance, Int, Problem, Sense};
use posse_strategies::TABLE;
use rayon::prelude::*;

use crate::master::Deadline;
use crate::master::pipeline::Pipeline;
use crate::threads::OwnedThreads;
use crate::{Error, Event, Interrupter, Link, Options, Outcome, Status, Strategy};
pub(crate) use faults::two_costs;
use planted::Checked;
pub(crate) use scheduling::planner;

/// `POSSE_TEST_SCALE=N` tries N times as many problems.
pub(crate) fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("POSSE_TEST_SCALE").map_or(1, |text| text.parse().expect("a whole number"))
}

/// Without presolve, which would leave the strategies little to do on small problems.
fn plain() -> Options {
    Options::new().presolve(false)
}

fn strategy(spelling: &str) -> Strategy {
    spelling.parse().unwrap()
}

/// The strategy with limits so small that its restarts, reductions and imports run on small problems.
fn shrunk(spelling: &str) -> Strategy {
    strategy(spelling).shrunk()
}

/// Every complete strategy as it ships, with shrunk limits, and so again with each option at the ends of its range.
/// `POSSE_TEST_STRATEGY=NAME` keeps one strategy.
fn complete_variants() -> Vec<Strategy> {
    let only = std::env::var("POSSE_TEST_STRATEGY").ok();
    let mut variants = Vec::new();
    for row in TABLE.iter().filter(|row| row.is_complete && only.as_ref().is_none_or(|only| only == row.name))
    {
        variants.extend([strategy(row.name), shrunk(row.name)]);
        for option in row.options {
            let others = option.range.test_values().into_iter().filter(|&value| value != option.default);
            variants.extend(
                others.map(|value| shrunk(&format!("{}:{}={}", row.name, option.key, option.spell(value)))),
            );
        }
    }
    variants
}

/// All strategies with shrunk limits, in a different order for each seed.
fn everyone(seed: u64, complete_only: bool) -> Vec<Strategy> {
    let rows = TABLE.iter().filter(|row| row.is_complete || !complete_only);
    let mut all: Vec<_> = rows.map(|row| shrunk(row.name)).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut all);
    all
}

/// A problem with its right answer.
struct Case {
    seed: u64,
    problem: Arc<Problem>,
    optimum: Option<Decimal>,
    /// Some optimal solutions, with values for all variables of the instance.
    optima: Vec<Assignment>,
    checked: Arc<Checked>,
}

impl Case {
    /// A small problem, with all its optima found by brute force.
    fn small(seed: u64) -> Self {
        Self::enumerated(seed, random::problem(seed, 2 + seed as usize % 11))
    }

    fn enumerated(seed: u64, problem: Problem) -> Self {
        let points = Assignment::every(problem.variables.count());
        let models: Vec<_> =
            points.filter_map(|point| Some((problem.evaluate(&point).ok()?, point))).collect();
        let costs = models.iter().map(|(cost, _)| cost);
        let optimum = if problem.sense() == Sense::Minimise { costs.min() } else { costs.max() }.cloned();
        let optima = models.into_iter().filter(|(cost, _)| Some(cost) == optimum.as_ref());
        let optima = optima.map(|(_, point)| point).take(64).collect();
        Self::new(seed, problem, optimum, optima)
    }

    /// A problem beyond brute force, with one optimum that a lone worker found.
    fn large(seed: u64) -> Self {
        Self::solved_by("linear", seed, random::problem(seed, 20 + seed as usize % 13))
    }

    fn solved_by(strategy: &str, seed: u64, problem: Problem) -> Self {
        let problem = Arc::new(problem);
        let options = plain().threads(1).strategies([strategy.parse().unwrap()]);
        let Outcome { model, .. } = solve(&problem, &options, &mut |_| {}).unwrap();
        let optima: Vec<_> = model.into_iter().map(|model| model.assignment).collect();
        let optimum = optima.first().map(|optimum| problem.evaluate(optimum).unwrap());
        Self::new(seed, Problem::clone(&problem), optimum, optima)
    }

    fn new(seed: u64, problem: Problem, optimum: Option<Int>, optima: Vec<Assignment>) -> Self {
        let instance = Instance::new(&problem);
        let optima = optima.into_iter().map(|optimum| extend(&instance, &optimum)).collect();
        let optimum = optimum.map(|units| problem.decimal(units));
        Self { seed, problem: Arc::new(problem), optimum, optima, checked: Arc::default() }
    }

    /// Solves it, with every fact audited, after `prepare` has had its say.
    fn solve(
        &self,
        options: &Options,
        prepare: impl FnOnce(&mut Pipeline),
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        let audited = |pipeline: &mut Pipeline| {
            pipeline.hooks = planted::audit(self.optima.clone(), Arc::clone(&self.checked));
            prepare(pipeline);
        };
        solve_with(&self.problem, options, audited, listener)
    }

    fn cost(&self, model: &Assignment) -> Decimal {
        self.problem.decimal(self.problem.evaluate(model).unwrap())
    }

    /// Solves it and checks everything that is said. False if every strategy declined.
    fn check(&self, options: &Options) -> bool {
        self.check_with(options, |_| {})
    }

    fn check_with(&self, options: &Options, prepare: impl FnOnce(&mut Pipeline)) -> bool {
        let context = format!("seed {}, {options:?}", self.seed);
        let mut costs = Vec::new();
        let mut listener = |event: Event| match event {
            Event::Improved(cost) => costs.push(cost.clone()),
            Event::Notice(notice) => assert!(notice.contains("declines"), "{notice}; {context}"),
            _ => {}
        };
        let outcome = match self.solve(options, prepare, &mut listener) {
            Err(Error::NoWorker(_)) => return false,
            outcome => outcome.expect(&context),
        };
        // A strategy may need a first model to see that its encoding would be too large.
        let workers = &outcome.progress.workers;
        if !workers.is_empty() && workers.iter().all(|worker| worker.activity.starts_with("declined")) {
            return false;
        }
        let (status, cost) = match &self.optimum {
            None => (Status::Unsatisfiable, None),
            Some(_) if self.problem.is_decision => (Status::Satisfiable, None),
            Some(optimum) => (Status::Optimum, Some(optimum)),
        };
        assert_eq!((outcome.status, outcome.cost.as_ref(), costs.last()), (status, cost, cost), "{context}");
        assert_eq!(outcome.model.map(|model| self.cost(&model.assignment)), self.optimum);
        assert_eq!(
            (outcome.progress.lower_bound.as_ref(), outcome.progress.upper_bound.as_ref()),
            (cost, cost)
        );
        assert!(costs.is_sorted_by(|a, b| if self.problem.sense() == Sense::Minimise {
            a > b
        } else {
            a < b
        }));
        true
    }
}

/// The values of all the instance's variables that follow from those of the user's.
fn extend(instance: &Instance, user: &Assignment) -> Assignment {
    instance.complete(&posse_strategies::extend(instance, user).unwrap())
}

fn solve(
    problem: &Arc<Problem>,
    options: &Options,
    listener: &mut dyn FnMut(Event),
) -> Result<Outcome, Error> {
    solve_with(problem, options, |_| {}, listener)
}

/// The time limit only turns a hang into a failure.
fn solve_with(
    problem: &Arc<Problem>,
    options: &Options,
    prepare: impl FnOnce(&mut Pipeline),
    listener: &mut dyn FnMut(Event),
) -> Result<Outcome, Error> {
    let threads = OwnedThreads::default();
    let deadline = Deadline::new(Some(Duration::from_secs(120)), Interrupter::default());
    let mut pipeline = Pipeline::new(options, &deadline, &threads);
    prepare(&mut pipeline);
    pipeline.solve(problem, listener)
}

#[test]
fn each_complete_strategy_agrees_with_brute_force() {
    let general: Vec<_> = seeds(240).map(Case::small).collect();
    let shaped: Vec<_> = seeds(180).map(|seed| Case::enumerated(seed, shaped::problem(seed))).collect();
    complete_variants().into_par_iter().for_each(|strategy| {
        // Random problems seldom have the structure that a specialist needs, so it gets shaped ones as well.
        let is_specialist = strategy.0.row().specialises.is_some();
        let cases: Vec<_> = general.iter().chain(shaped.iter().filter(|_| is_specialist)).collect();
        let options = plain().threads(1).strategies([strategy.clone()]);
        let taken = cases.iter().filter(|case| case.check(&options.clone().seed(case.seed))).count();
        assert!(taken * 10 > cases.len(), "{strategy:?} took only {taken} problems");
    });
}

#[test]
fn strategies_agree_with_brute_force_together() {
    for case in seeds(400).map(Case::small) {
        for (threads, sharing) in [(1, true), (3, true), (2, false)] {
            let strategies = everyone(case.seed, threads == 1);
            assert!(
                case.check(&plain().threads(threads).sharing(sharing).seed(case.seed).strategies(strategies))
            );
        }
    }
}

#[test]
fn strategies_agree_with_brute_force_without_any_one_link() {
    for case in seeds(200).map(Case::small) {
        let link = Link::ALL[case.seed as usize % Link::ALL.len()];
        assert!(case.check(&plain().threads(2).without([link]).strategies(everyone(case.seed, false))));
    }
}

#[test]
fn without_their_link_learned_clauses_are_not_sent() {
    let sent = |links: &[Link]| -> u64 {
        let linear = [shrunk("linear:engine=native")];
        let options = plain().threads(2).strategies(linear).without(links.iter().copied());
        let outcomes = seeds(20).map(|seed| solve(&Case::large(seed).problem, &options, &mut |_| {}));
        outcomes.flat_map(|outcome| outcome.unwrap().progress.workers).map(|worker| worker.exported).sum()
    };
    assert!(sent(&[]) > 0);
    assert_eq!(sent(&[Link::Clauses]), 0);
}

#[test]
fn the_default_plan_agrees_with_brute_force_on_any_number_of_threads() {
    for case in seeds(200).map(Case::small) {
        assert!(case.check(&plain().threads([1, 2, 5, 24][case.seed as usize / 4 % 4]).seed(case.seed)));
    }
}

#[test]
fn shared_clauses_and_bounds_spare_a_planted_optimum() {
    let (mut clauses, mut bounds) = (0, 0);
    for case in seeds(120).map(Case::large) {
        let options = plain().threads(1 + case.seed as usize % 2).seed(case.seed);
        let all = everyone(case.seed, true);
        assert!(case.check(&options.clone().strategies(all.clone())));
        case.check(&options.strategies([all[0].clone(), all[0].clone(), shrunk("oll")]));
        clauses += case.checked.clauses.load(Ordering::Relaxed);
        bounds += case.checked.bounds.load(Ordering::Relaxed);
    }
    assert!(clauses > 100 && bounds > 100, "only {clauses} clauses and {bounds} bounds were checked");
}

#[test]
fn copies_with_cubes_or_trial_bounds_agree_with_a_lone_worker() {
    let cases: Vec<_> = seeds(100).map(Case::large).collect();
    for name in ["maxcdcl:cubes=on", "linear:trial=on"] {
        let options = plain().threads(4).strategies([shrunk(name)]);
        let is_taken = |case: &&Case| {
            case.check(&options.clone().seed(case.seed).deterministic(case.seed.is_multiple_of(2)))
        };
        let taken = cases.iter().filter(is_taken).count();
        assert!(taken * 3 > cases.len(), "{name} took only {taken} problems");
    }
}

#[test]
fn followers_agree_with_brute_force_and_with_a_lone_worker() {
    let cases: Vec<_> = seeds(60).flat_map(|seed| [Case::small(seed), Case::large(seed)]).collect();
    let names = ["oll", "oll:engine=native", "linear", "linear:engine=native", "msu3", "msu4"];
    names.into_par_iter().for_each(|name| {
        let options = plain().threads(4).strategies([shrunk(name)]);
        let is_taken = |case: &&Case| {
            case.check(&options.clone().seed(case.seed).deterministic(case.seed.is_multiple_of(2)))
        };
        let taken = cases.iter().filter(is_taken).count();
        assert!(taken * 5 > cases.len(), "{name} took only {taken} problems");
    });
}

#[test]
fn a_run_from_any_model_announces_it_and_reaches_the_optimum() {
    let mut started = 0;
    for case in seeds(200).map(Case::small) {
        let mut points = Assignment::every(case.problem.variables.count());
        let Some(assignment) = points.find(|point| case.problem.evaluate(point).is_ok()) else { continue };
        let cost = case.problem.has_costs().then(|| case.cost(&assignment));
        let start = Some(crate::Model { problem: Arc::clone(&case.problem), assignment });
        let (from_start, mut first) =
            (|pipeline: &mut Pipeline| pipeline.carried_over.start.clone_from(&start), None);
        assert!(case.check_with(&plain().threads(2), from_start));
        let mut listener = |event: Event| {
            if let Event::Improved(cost) = event {
                first.get_or_insert(cost.clone());
            }
        };
        solve_with(&case.problem, &Options::new(), from_start, &mut listener).unwrap();
        assert_eq!(first, cost);
        started += 1;
    }
    assert!(started > 50, "only {started} problems have a model");
}
