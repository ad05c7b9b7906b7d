//! The scheduler on made-up snapshots. No thread runs, and no time passes.

use std::sync::Arc;
use std::time::Duration;

use posse_problem::{Instance, Problem};
use posse_strategies::exchange::Query;

use super::plan::variant;
use super::{Command, FeatureState, Scheduler, Settings, Snapshot, Totals, WorkerState, WorkerView};
use crate::Options;
use crate::master::limits::{Placement, SizeClass};
use crate::tests::shaped::{Shape, dense_clauses, market_split};
use crate::tests::{planner, two_costs};

/// Stands in for a portfolio whose workers do nothing, and whose features fail.
struct Simulation<'a> {
    scheduler: Scheduler<'a>,
    snapshot: Snapshot<'static>,
    plans: Vec<String>,
}

impl<'a> Simulation<'a> {
    fn new(options: &'a Options) -> Self {
        Self::on(&two_costs(), options)
    }

    fn on(problem: &Problem, options: &'a Options) -> Self {
        Self::start(problem, settings(options))
    }

    fn with(settings: Settings<'a>) -> Self {
        Self::start(&two_costs(), settings)
    }

    fn start(problem: &Problem, settings: Settings<'a>) -> Self {
        let scheduler = Scheduler::new(&Query::cheapest(Arc::new(Instance::new(problem))), settings);
        let snapshot = Snapshot {
            capacity: usize::MAX,
            free_slots: scheduler.most_workers(),
            upper: Some(5.into()),
            ..Snapshot::default()
        };
        Self { scheduler, snapshot, plans: Vec::new() }
    }

    /// Lets the scheduler decide every 10 ms until the age of `seconds`.
    fn run_until(&mut self, seconds: f64) -> &mut Self {
        while self.snapshot.age.as_secs_f64() < seconds {
            self.scheduler.decide(self.snapshot.clone()).into_iter().for_each(|command| self.apply(command));
            self.snapshot.age += Duration::from_millis(10);
        }
        self
    }

    fn apply(&mut self, command: Command) {
        let workers = &mut self.snapshot.workers;
        match command {
            Command::Spawn { variant, copy, share } => {
                workers.push(WorkerView {
                    variant,
                    copy,
                    share,
                    state: WorkerState::Active,
                    totals: Totals::default(),
                });
                self.snapshot.free_slots -= 1;
            }
            Command::Stop { worker, .. } => workers[worker].state = WorkerState::Stopped,
            Command::SetShare { worker, share } => workers[worker].share = share,
            Command::ComputeFeatures { .. } => self.snapshot.features = FeatureState::Failed,
            Command::AnnouncePlan(plan) => self.plans.push(super::describe(&plan)),
            Command::ScaleShare { .. } | Command::AnnounceLeftOut(_) => {}
        }
    }

    fn active(&self) -> Vec<String> {
        let active = self.snapshot.workers.iter().filter(|worker| worker.state == WorkerState::Active);
        active.map(|worker| worker.variant.to_string()).collect()
    }

    fn share_of(&self, name: &str) -> f64 {
        self.snapshot.workers.iter().find(|worker| worker.variant == variant(name)).unwrap().share
    }
}

fn settings(options: &Options) -> Settings<'_> {
    Settings { options, placement: None, last_prover: None, size_class: SizeClass::Small, time_limit: None }
}

fn learned(threads: usize, presolvers: &[&str], strategies: &[&str]) -> Options {
    Options::new().threads(threads).planner(planner(presolvers, strategies))
}

fn named(threads: usize, strategies: &[&str]) -> Options {
    Options::new().threads(threads).strategies(strategies.iter().map(|name| name.parse().unwrap()))
}

#[test]
fn a_run_that_outlasts_its_plan_takes_in_the_next_strategy_and_the_anytime_plan() {
    let options = learned(1, &[], &["maxcdcl", "oll", "linear", "polosat"]);
    let mut run = Simulation::new(&options);
    assert_eq!(run.run_until(0.9).active(), ["maxcdcl"]);
    assert_eq!(run.plans, ["maxcdcl 100%"]);
    assert_eq!(run.run_until(1.9).active(), ["maxcdcl", "oll", "polosat"]);
    assert_eq!(run.run_until(2.1).active(), ["maxcdcl", "oll", "polosat", "linear"]);
}

#[test]
fn a_presolver_that_the_plan_left_out_is_resumed_before_any_reserve() {
    let options = learned(1, &["wbo"], &["maxcdcl", "oll", "wbo", "polosat"]);
    let mut run = Simulation::new(&options);
    assert!(run.run_until(0.9).share_of("wbo") < 0.05);
    assert!(run.run_until(1.1).share_of("wbo") > 0.15);
    assert_eq!(run.run_until(2.1).active(), ["wbo", "maxcdcl", "polosat", "oll"]);
}

#[test]
fn only_presolvers_run_beside_presolve_and_none_on_a_huge_instance() {
    let options = learned(1, &["wbo"], &["maxcdcl", "wbo"]);
    for (size_class, expected) in [(SizeClass::Large, &["wbo"][..]), (SizeClass::Huge, &[])] {
        let mut run = Simulation::with(Settings { size_class, ..settings(&options) });
        run.snapshot.is_presolving = true;
        assert_eq!(run.run_until(5.0).active(), expected);
    }
}

#[test]
fn an_incremental_call_begins_with_the_last_prover_and_has_no_presolver_beside_presolve() {
    let (options, last_prover) = (learned(1, &["wbo"], &["maxcdcl", "wbo"]), variant("clone"));
    let mut run = Simulation::with(Settings { last_prover: Some(&last_prover), ..settings(&options) });
    (run.snapshot.has_incremental_worker, run.snapshot.is_presolving) = (true, true);
    assert!(run.run_until(0.1).active().is_empty());
    run.snapshot.is_presolving = false;
    assert_eq!(run.run_until(0.2).active(), ["clone", "maxcdcl"]);
    assert_eq!(run.plans, ["maxcdcl 40%, clone 60%"]);
}

#[test]
fn an_anytime_run_leaves_little_to_the_prover() {
    let options = learned(1, &[], &["maxcdcl", "polosat"]).anytime(true);
    assert_eq!(Simulation::new(&options).run_until(0.1).plans, ["polosat 90%, maxcdcl 10%"]);
}

#[test]
fn time_moves_to_solutions_near_the_limit_unless_the_incumbent_is_probably_optimal() {
    let options = learned(1, &[], &["maxcdcl", "polosat"]);
    let final_share = |lower: i32| {
        let time_limit = Some(Duration::from_secs(10));
        let mut run = Simulation::with(Settings { time_limit, ..settings(&options) });
        run.snapshot.lower = lower.into();
        run.run_until(9.5).share_of("maxcdcl")
    };
    assert!(final_share(0) < 0.2 && final_share(5) > 0.8);
}

#[test]
fn a_worker_that_is_lost_is_replaced_and_a_faulty_strategy_never_starts() {
    let options = learned(1, &[], &["cdcl", "linear", "wbo"]);
    let mut run = Simulation::new(&options);
    run.snapshot.faulty.push(variant("linear").row());
    run.run_until(0.1).snapshot.workers[0].state = WorkerState::Lost;
    assert_eq!(run.run_until(0.2).active(), ["wbo"]);
    assert_eq!(run.run_until(100.0).active(), ["wbo", "oll"]);
}

#[test]
fn where_one_worker_fits_a_heuristic_makes_room_for_a_prover() {
    let options = learned(2, &[], &["polosat", "linear"]);
    let mut run = Simulation::new(&options);
    run.snapshot.capacity = 1;
    assert_eq!(run.run_until(0.9).active(), ["linear"]);
}

#[test]
fn a_favourite_that_splits_its_work_gets_several_threads() {
    let options = learned(2, &[], &["maxsatz", "linear"]);
    let mut run = Simulation::on(&dense_clauses(Shape::Mixed, 0, 20), &options);
    assert_eq!(run.run_until(0.1).plans, ["maxsatz 50%, maxsatz 50%"]);
}

#[test]
fn a_specialist_that_the_model_lacks_replaces_its_general_strategy_everywhere() {
    for (shape, name) in [(Shape::IndependentSet, "packing"), (Shape::MaxCut, "semidefinite")] {
        let problem = dense_clauses(shape, 0, 20);
        let options = learned(2, &["maxsatz"], &["maxsatz", "linear"]);
        let mut run = Simulation::on(&problem, &options);
        assert_eq!(run.run_until(0.1).plans, [format!("{name} 50%, {name} 50%")]);
        assert_eq!(run.run_until(100.0).active(), [name, name, "linear", "oll"]);
        let options = learned(1, &[], &["oll", "maxsatz", "linear"]);
        assert_eq!(Simulation::on(&problem, &options).run_until(100.0).active(), ["oll", name, "linear"]);
    }
}

#[test]
fn the_built_in_model_starts_a_specialist_where_one_suits() {
    let options = Options::new().threads(1);
    for (shape, name) in [(Shape::IndependentSet, "packing"), (Shape::Max2Sat, "semidefinite")] {
        let active = Simulation::on(&dense_clauses(shape, 0, 20), &options).run_until(100.0).active();
        assert!(active.contains(&name.into()), "{active:?}");
    }
}

#[test]
fn a_model_that_knows_a_specialist_is_followed() {
    let options = learned(1, &[], &["maxsatz", "packing"]);
    let mut run = Simulation::on(&dense_clauses(Shape::IndependentSet, 0, 20), &options);
    assert_eq!(run.run_until(0.1).plans, ["maxsatz 100%"]);
}

#[test]
fn the_general_strategy_takes_over_the_share_of_a_lost_specialist() {
    let clique = dense_clauses(Shape::IndependentSet, 0, 20);
    for (problem, general, plan) in [
        (clique, "maxsatz", "packing 100%"),
        (market_split(0), "cutting-planes", "meet-in-the-middle 60%, cutting-planes 40%"),
    ] {
        let options = learned(1, &[], &[general, "linear"]);
        let mut run = Simulation::on(&problem, &options);
        assert_eq!(run.run_until(0.1).plans, [plan]);
        run.snapshot.workers[0].state = WorkerState::Lost;
        assert_eq!(run.run_until(0.9).active(), [general]);
        assert!((run.share_of(general) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_stored_model_that_names_a_removed_setting_keeps_that_strategy() {
    let strategies = ["maxsatz:dense=off", "linear"];
    assert!(planner(&[], &strategies).missing_strategies().is_empty());
    let options = learned(1, &[], &strategies);
    let mut run = Simulation::on(&dense_clauses(Shape::Mixed, 0, 20), &options);
    assert_eq!(run.run_until(0.1).plans, ["maxsatz 100%"]);
}

#[test]
fn spare_threads_get_other_strategies_and_copies() {
    let options = learned(8, &[], &["maxcdcl"]);
    let workers = Simulation::new(&options).run_until(0.1).active();
    let copies = workers.iter().filter(|strategy| *strategy == "maxcdcl").count();
    assert!(workers.len() == 8 && (2..=5).contains(&copies), "{workers:?}");
}

#[test]
fn named_strategies_are_dealt_to_the_ranks_in_turn_as_further_copies() {
    let options = named(2, &["oll", "linear", "wbo"]);
    let placement = Some(Placement { rank: 1, ranks: 2 });
    let mut run = Simulation::with(Settings { placement, ..settings(&options) });
    assert_eq!(run.run_until(0.1).active(), ["wbo", "oll"]);
    assert_eq!(run.snapshot.workers.iter().map(|worker| worker.copy).collect::<Vec<_>>(), [0, 1]);
}

#[test]
fn after_a_fault_the_leader_runs_a_prover_that_was_dealt_to_another_rank() {
    let options = named(1, &["local-search", "oll"]);
    let placement = Some(Placement { rank: 0, ranks: 2 });
    let mut run = Simulation::with(Settings { placement, ..settings(&options) });
    assert_eq!(run.run_until(0.1).active(), ["local-search"]);
    run.snapshot.has_seen_fault = true;
    assert_eq!(run.run_until(0.2).active(), ["local-search", "oll"]);
}
