//! The scheduler on made-up snapshots. No thread runs, and no time passes.

use std::sync::Arc;
use std::time::Duration;

use posse_problem::{Instance, Int, Problem};
use posse_strategies::exchange::Query;

use super::plan::variant;
use super::{Command, FeatureState, Scheduler, Settings, Snapshot, Totals, WorkerState, WorkerView};
use crate::Options;
use crate::master::limits::{Placement, SizeClass};
use crate::tests::shaped::{Shape, dense_clauses, market_split};
use crate::tests::{planner, two_costs};

/// The cost of the incumbent in every simulation.
const UPPER: u32 = 1000;

/// Stands in for a portfolio whose features fail.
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
            upper: Some(UPPER.into()),
            ..Snapshot::default()
        };
        Self { scheduler, snapshot, plans: Vec::new() }
    }

    /// Lets the scheduler decide every 10 ms until the age of `seconds`.
    fn run_until(&mut self, seconds: f64) -> &mut Self {
        while self.snapshot.age.as_secs_f64() < seconds {
            self.scheduler.decide(self.snapshot.clone()).iter().for_each(|command| self.apply(command));
            self.snapshot.age += Duration::from_millis(10);
        }
        self
    }

    /// Lets the workers use their shares of `threads` until the age of `seconds`. `progress` sets the totals of a
    /// worker by its name and its seconds.
    fn work_until(&mut self, seconds: f64, threads: f64, progress: impl Fn(&str, &mut Totals)) -> &mut Self {
        while self.snapshot.age.as_secs_f64() < seconds {
            let is_active = |worker: &WorkerView| worker.state == WorkerState::Active;
            let total = self.total_share();
            for worker in self.snapshot.workers.iter_mut().filter(|worker| is_active(worker)) {
                worker.totals.seconds += 0.01 * (threads * worker.scaled_share() / total).min(1.0);
                worker.totals.lower = Some(Int::ZERO);
                progress(&worker.variant.to_string(), &mut worker.totals);
                self.snapshot.lower =
                    worker.totals.lower.iter().chain([&self.snapshot.lower]).max().unwrap().clone();
            }
            self.run_until(self.snapshot.age.as_secs_f64() + 0.001);
        }
        self
    }

    fn apply(&mut self, command: &Command) {
        self.snapshot.apply(command);
        match command {
            Command::ComputeFeatures { .. } => self.snapshot.features = FeatureState::Failed,
            Command::AnnouncePlan(plan) => self.plans.push(super::describe(plan)),
            _ => {}
        }
    }

    fn total_share(&self) -> f64 {
        let active = self.snapshot.workers.iter().filter(|worker| worker.state == WorkerState::Active);
        active.map(WorkerView::scaled_share).sum()
    }

    /// The part of the time that the active workers on `name` get now.
    fn part_of(&self, name: &str) -> f64 {
        let copies = self.snapshot.workers.iter().filter(|worker| worker.variant == variant(name));
        let active = copies.filter(|worker| worker.state == WorkerState::Active);
        active.map(WorkerView::scaled_share).sum::<f64>() / self.total_share()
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
    Settings::for_small_problem(options)
}

/// Sets a lower bound that closes half of the gap in each `half_life` of the worker's time.
fn raise_bound(totals: &mut Totals, half_life: f64) {
    let gap = f64::from(UPPER) * 0.5_f64.powf(totals.seconds / half_life);
    totals.lower = Some((UPPER - gap.ceil() as u32).into());
}

fn learned(threads: usize, presolvers: &[&str], strategies: &[&str]) -> Options {
    Options::new().threads(threads).planner(planner(presolvers, strategies))
}

fn named(threads: usize, strategies: &[&str]) -> Options {
    Options::new().threads(threads).strategies(strategies.iter().map(|name| name.parse().unwrap()))
}

#[test]
fn a_run_that_outlasts_its_plan_tries_the_general_provers_and_then_one_more_at_each_doubling() {
    let options = learned(1, &[], &["maxcdcl", "oll", "linear", "wbo", "polosat"]);
    let mut run = Simulation::new(&options);
    assert_eq!(run.run_until(0.3).active(), ["maxcdcl"]);
    assert_eq!(run.plans, ["maxcdcl 100%"]);
    assert_eq!(run.run_until(0.7).active(), ["maxcdcl", "polosat", "oll", "linear"]);
    assert_eq!(run.run_until(1.1).active(), ["maxcdcl", "polosat", "oll", "linear", "wbo"]);
}

#[test]
fn the_prover_whose_bound_rises_fastest_gets_most_of_the_time_whatever_the_plan() {
    let options = learned(1, &[], &["hitting-set", "oll", "clone"]);
    for winner in ["hitting-set", "oll", "clone"] {
        let mut run = Simulation::new(&options);
        run.work_until(8.0, 1.0, |name, totals| raise_bound(totals, if name == winner { 0.7 } else { 20.0 }));
        assert!(run.part_of(winner) > 0.8, "{winner} has {}", run.part_of(winner));
        assert!(run.active().iter().all(|name| run.part_of(name) > 0.002));
    }
}

#[test]
fn a_prover_that_is_far_behind_runs_ever_more_rarely_but_never_stops() {
    let options = named(1, &["oll", "hitting-set"]);
    let mut run = Simulation::new(&options);
    let progress = |name: &str, totals: &mut Totals| {
        totals.lower = Some(if name == "oll" { UPPER - 1 } else { 0 }.into());
    };
    let parts =
        [1.0, 9.0, 30.0, 120.0].map(|seconds| run.work_until(seconds, 1.0, progress).part_of("hitting-set"));
    let expected = [0.2 / 1.2, 0.067 / 1.067, 0.04 / 1.04, 0.04 / 1.04];
    assert!(
        parts.iter().zip(expected).all(|(part, expected)| (part / expected - 1.0).abs() < 0.1),
        "{parts:?}"
    );
}

#[test]
fn a_leader_gets_more_than_a_prover_that_shows_no_bound_only_while_it_closes_the_gap_fast() {
    let options = named(1, &["oll", "hitting-set", "maxcdcl"]);
    let parts = |half_life: f64| {
        let mut run = Simulation::new(&options);
        run.work_until(9.0, 1.0, |name, totals| {
            if name == "oll" {
                raise_bound(totals, half_life);
            }
        });
        ["oll", "maxcdcl", "hitting-set"].map(|name| run.part_of(name))
    };
    let (steady, stalled) = (parts(1.0), parts(0.01));
    assert!(steady[0] > 2.5 * steady[1], "{steady:?}");
    assert!((stalled[0] - stalled[1]).abs() < 0.01 && stalled[2] < 0.05, "{stalled:?}");
}

#[test]
fn a_prover_can_be_behind_one_that_is_never_behind_itself() {
    let options = named(1, &["oll", "maxcdcl"]);
    let part_of_oll = |leader: &str| {
        let progress = |name: &str, totals: &mut Totals| {
            totals.lower = Some(if name == leader { 900 } else { 0 }.into());
        };
        Simulation::new(&options).work_until(9.0, 1.0, progress).part_of("oll")
    };
    assert!(part_of_oll("maxcdcl") < 0.1 && (part_of_oll("oll") - 0.5).abs() < 0.01);
}

#[test]
fn the_general_provers_gain_at_each_doubling_and_leave_the_plan_a_part_for_good() {
    let options = learned(1, &[], &["wbo", "oll", "polosat"]);
    let mut run = Simulation::new(&options);
    let parts = [0.7, 1.3, 500.0].map(|seconds| run.run_until(seconds).share_of("oll"));
    let expected = [0.3, 0.45, 0.6];
    assert!(parts.iter().zip(expected).all(|(part, expected)| (part - expected).abs() < 0.01), "{parts:?}");
}

#[test]
fn a_heuristic_gains_time_while_it_improves_and_loses_most_once_the_bounds_nearly_meet() {
    let options = named(1, &["pref-dll", "polosat"]);
    let part = |improves_until: f64, lower: u32| {
        let mut run = Simulation::new(&options);
        run.snapshot.lower = lower.into();
        run.work_until(20.0, 1.0, |name, totals| {
            let seconds = if name == "polosat" { totals.seconds.min(improves_until) } else { 0.0 };
            (totals.solutions, totals.improvement) = ((100.0 * seconds) as u64, seconds);
        });
        run.part_of("polosat")
    };
    let parts = [part(99.0, 0), part(0.05, 0), part(0.05, UPPER - 1)];
    assert!(parts[0] > 0.7 && (0.2..0.3).contains(&parts[1]) && parts[2] < 0.15, "{parts:?}");
}

#[test]
fn tree_search_gets_most_of_the_time_while_it_closes_fast_and_steadily() {
    let options = named(1, &["pref-dll", "maxsatz"]);
    let part = |closed_after: fn(f64) -> f64| {
        let progress = |name: &str, totals: &mut Totals| {
            totals.tree = if name == "maxsatz" { closed_after(totals.seconds) } else { 0.0 };
        };
        Simulation::new(&options).work_until(10.0, 1.0, progress).part_of("maxsatz")
    };
    let parts =
        [part(|seconds| seconds / 80.0), part(|seconds| seconds / 2000.0), part(|seconds| seconds.min(0.5))];
    assert!(parts[0] > 0.85 && parts[1] < 0.55 && parts[2] < 0.55, "{parts:?}");
}

#[test]
fn a_leader_whose_copies_work_together_gets_further_threads() {
    let options = learned(4, &[], &["hitting-set", "oll", "clone", "cutting-planes"]);
    let added = |winner: &str| {
        let mut run = Simulation::new(&options);
        let copies = |run: &Simulation| run.active().iter().filter(|name| *name == winner).count();
        let before = copies(run.run_until(0.3));
        let progress =
            |name: &str, totals: &mut Totals| raise_bound(totals, if name == winner { 0.7 } else { 50.0 });
        copies(run.work_until(6.0, 4.0, progress)) - before
    };
    assert!(added("oll") >= 2 && added("clone") == 0);
}

#[test]
fn where_few_workers_fit_one_that_falls_behind_makes_room_and_later_returns() {
    let options = learned(1, &[], &["oll", "polosat", "hitting-set", "clone"]);
    let mut run = Simulation::with(Settings { most_waiting: 1, ..settings(&options) });
    let progress =
        |name: &str, totals: &mut Totals| raise_bound(totals, if name == "oll" { 5.0 } else { 999.0 });
    for seconds in [1.0, 2.0, 4.0, 8.0, 16.0, 32.0] {
        let active = run.work_until(seconds, 1.0, progress).active();
        assert!(active.len() == 3 && active[0] == "oll", "{active:?}");
    }
    let starts = |name| run.snapshot.workers.iter().filter(|worker| worker.variant == variant(name)).count();
    let starts = ["polosat", "hitting-set", "clone"].map(starts);
    assert!(!starts.contains(&0) && starts.iter().sum::<usize>() > 3, "{starts:?}");
}

#[test]
fn a_problem_beyond_the_model_gets_the_line_up_for_large_ones() {
    let options = Options::new().threads(2);
    let settings =
        Settings { is_beyond_model: true, most_waiting: 1, load_seconds: 1.0, ..settings(&options) };
    let mut active = Simulation::with(settings).run_until(7.0).active();
    active.sort();
    assert_eq!(active, ["linear:engine=native", "oll:engine=native", "polosat"]);
    let mut active = Simulation::with(Settings { is_clausal: false, ..settings }).run_until(7.0).active();
    active.sort();
    assert_eq!(active, ["cutting-planes:lp=off", "kernel", "lns"]);
}

#[test]
fn on_a_large_program_a_copy_of_the_leader_replaces_a_worker_unless_the_run_is_deterministic() {
    for (is_deterministic, expected) in [(false, 2), (true, 1)] {
        let options = Options::new().threads(2).deterministic(is_deterministic);
        let settings = Settings { is_beyond_model: true, is_clausal: false, ..settings(&options) };
        let progress = |name: &str, totals: &mut Totals| {
            totals.lower = Some(Int::from(if name == "kernel" { 900 + totals.seconds as u32 } else { 0 }));
        };
        let active = Simulation::with(settings).work_until(30.0, 2.0, progress).active();
        let copies = active.iter().filter(|name| *name == "kernel").count();
        assert_eq!((copies, active.len()), (expected, 5), "{active:?}");
    }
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
    let final_share = |lower: u32| {
        let time_limit = Some(Duration::from_secs(10));
        let mut run = Simulation::with(Settings { time_limit, ..settings(&options) });
        run.snapshot.lower = lower.into();
        run.run_until(9.5).share_of("maxcdcl")
    };
    assert!(final_share(0) < 0.2 && final_share(UPPER) > 0.8);
}

#[test]
fn a_worker_that_is_lost_is_replaced_and_a_faulty_strategy_never_starts() {
    let options = learned(1, &[], &["cdcl", "linear", "wbo"]);
    let mut run = Simulation::new(&options);
    run.snapshot.barred.push(variant("linear").row());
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
        assert_eq!(Simulation::on(&problem, &options).run_until(100.0).active(), ["oll", "linear", name]);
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
        assert_eq!(run.run_until(0.3).active(), [general]);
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
