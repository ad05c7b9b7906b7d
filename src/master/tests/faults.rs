//! Workers that break down, stall, starve, decline or lie.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use posse_problem::{Assignment, Decimal, Lit, Problem, Variables};
use posse_strategies::{Flow, Halt, Row, Variant, Worker};

use super::{Deadline, Master, plain};
use crate::{Allocator, Error, Event, Interrupter, Options, Outcome, Status, Strategy};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Script(fn(&Worker) -> Flow);

impl posse_strategies::Strategy for Script {
    fn search(&self, worker: &Worker) -> Flow {
        self.0(worker)
    }
}

pub(super) fn scripted(search: fn(&Worker) -> Flow) -> Strategy {
    let strategy = Box::leak(Box::new(Script(search)));
    let row = Row { name: "scripted", summary: "", is_complete: false, options: &[], strategy };
    Strategy(Variant::new(Box::leak(Box::new(row))))
}

/// Contributes nothing, and stays until the race is over.
pub(super) fn linger(worker: &Worker) -> Flow {
    loop {
        std::thread::sleep(Duration::from_millis(1));
        worker.spend(1_000_000)?;
    }
}

/// Finds the dearer solution, and then asks for more memory than there is.
fn glutton() -> Strategy {
    scripted(|worker| {
        worker.offer(&point([false, true]));
        std::hint::black_box(Vec::<u8>::with_capacity(1 << 60));
        Ok(())
    })
}

pub(super) fn point(values: [bool; 2]) -> Assignment {
    values.into_iter().collect()
}

/// x1 or x2, where x1 costs 3 and x2 costs 5.
pub(super) fn two_costs() -> Arc<Problem> {
    let mut problem = Problem { variables: Variables::dense(2), ..Problem::default() };
    problem.hard_clauses.push(&[1, 2].map(Lit::from_dimacs));
    for (number, weight) in [(-1, 3), (-2, 5)] {
        problem.soft_clauses.push(&[Lit::from_dimacs(number)]);
        problem.soft_weights.push(weight.into());
    }
    Arc::new(problem)
}

/// Races `strategies` in turn on [`two_costs`]. Also returns the notices. It waits for no thread.
fn race(strategies: impl IntoIterator<Item = Strategy>) -> (Result<Outcome, Error>, Vec<String>) {
    race_with(&plain().threads(1).strategies(strategies))
}

fn race_with(options: &Options) -> (Result<Outcome, Error>, Vec<String>) {
    let (mut notices, threads) = (Vec::new(), RefCell::default());
    let deadline = Deadline::new(Some(Duration::from_secs(60)), Interrupter::default());
    let outcome = Master::new(options, deadline, &threads).solve(&two_costs(), &mut |event| {
        if let Event::Notice(notice) = event {
            notices.push(notice.to_string());
        }
    });
    (outcome, notices)
}

pub(super) fn answer(outcome: Result<Outcome, Error>) -> (Status, Option<Decimal>) {
    outcome.map(|outcome| (outcome.status, outcome.cost)).unwrap()
}

#[test]
fn a_panic_costs_only_its_worker() {
    let (outcome, _) = race([scripted(|_| panic!("on purpose")), "oll".parse().unwrap()]);
    assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_stalled_worker_does_not_keep_the_only_core() {
    let stall = scripted(|_| {
        loop {
            std::thread::park();
        }
    });
    assert_eq!(answer(race([stall, "oll".parse().unwrap()]).0), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_failed_allocation_costs_only_its_worker() {
    let (outcome, notices) = race([glutton()]);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert_eq!(notices, ["scripted failed and is dropped: out of memory"]);
    assert_eq!(answer(race([glutton(), "oll".parse().unwrap()]).0), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_solution_outlives_the_worker_that_found_it() {
    let (outcome, notices) = race([scripted(|worker| {
        worker.offer(&point([false, true]));
        panic!("on purpose")
    })]);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert_eq!(notices, ["scripted failed and is dropped: on purpose"]);
}

#[test]
fn an_infeasible_model_is_never_accepted() {
    let (outcome, _) = race([scripted(|worker| {
        worker.offer(&point([false, false]));
        Ok(())
    })]);
    assert!(matches!(outcome, Err(Error::NoWorker(why)) if why.contains("violates a hard constraint")));
}

#[test]
fn bounds_from_different_workers_end_the_race() {
    let lower = scripted(|worker| worker.raise_lower_bound(&3.into()));
    let upper = scripted(|worker| {
        assert!(worker.offer(&point([true, false])));
        Ok(())
    });
    assert_eq!(answer(race([lower, upper]).0), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_refuted_lower_bound_proves_nothing() {
    let (outcome, notices) = race([scripted(|worker| {
        worker.raise_lower_bound(&7.into())?;
        worker.offer(&point([false, true]));
        worker.settle()
    })]);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert_eq!(notices, ["scripted failed and is dropped: a solution refutes its lower bound"]);
}

#[test]
fn a_strategy_that_declines_says_why() {
    let (outcome, _) = race([scripted(|_| Err(Halt::Declined("it is too small".into())))]);
    assert!(matches!(outcome, Err(Error::NoWorker(why)) if why == "scripted declines: it is too small"));
}

#[test]
fn a_deterministic_run_ends_when_a_worker_starves() {
    let (outcome, notices) =
        race_with(&plain().deterministic(true).strategies([glutton(), scripted(linger)]));
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert!(notices.iter().any(|notice| notice.contains("the memory is exhausted")), "{notices:?}");
}
