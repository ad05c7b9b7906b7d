//! Workers that break down, stall, starve, decline or lie.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use posse_problem::{Assignment, Clauses, Decimal, Lit, Problem, Variables};
use posse_strategies::exchange::{Evidence, Fact};
use posse_strategies::{Flow, Halt, StrategyRow, Variant, Worker};

use super::{plain, strategy};
use crate::master::Deadline;
use crate::master::pipeline::Pipeline;
use crate::threads::OwnedThreads;
use crate::{Allocator, Error, Event, Interrupter, Options, Outcome, Status, Strategy};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

pub(super) fn scripted(search: fn(&Worker) -> Flow) -> Strategy {
    scripted_with(Evidence::Exact, search)
}

/// A strategy whose row declares `evidence`.
fn scripted_with(evidence: Evidence, search: fn(&Worker) -> Flow) -> Strategy {
    let row = StrategyRow { evidence, ..StrategyRow::heuristic("scripted", "", Box::leak(Box::new(search))) };
    Strategy(Variant::new(Box::leak(Box::new(row))))
}

/// Takes turns with the other workers until `signal` is set.
pub(super) fn await_signal(worker: &Worker, signal: &AtomicBool) -> Flow {
    while !signal.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(1));
        worker.spend(1_000_000)?;
    }
    Ok(())
}

/// Contributes nothing, and stays until the search is over.
pub(super) fn linger(worker: &Worker) -> Flow {
    await_signal(worker, &AtomicBool::new(false))
}

/// Finds the dearer solution, and then asks for more memory than there is.
fn out_of_memory() -> Strategy {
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
pub(crate) fn two_costs() -> Arc<Problem> {
    let mut problem = Problem { variables: Variables::dense(2), ..Problem::default() };
    problem.hard_clauses.push(&[1, 2].map(Lit::from_dimacs));
    for (number, weight) in [(-1, 3), (-2, 5)] {
        problem.soft_clauses.push(&[Lit::from_dimacs(number)]);
        problem.soft_weights.push(weight.into());
    }
    Arc::new(problem)
}

/// Runs `strategies` in turn on [`two_costs`]. Also returns the notices. It waits for no thread.
fn run(strategies: impl IntoIterator<Item = Strategy>) -> (Result<Outcome, Error>, Vec<String>) {
    run_with(&plain().threads(1).strategies(strategies))
}

fn run_with(options: &Options) -> (Result<Outcome, Error>, Vec<String>) {
    let (mut notices, threads) = (Vec::new(), ManuallyDrop::new(OwnedThreads::default()));
    let deadline = Deadline::new(Some(Duration::from_secs(60)), Interrupter::default());
    let outcome = Pipeline::new(options, &deadline, &threads).solve(&two_costs(), &mut |event| {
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
    let (outcome, _) = run([scripted(|_| panic!("on purpose")), "oll".parse().unwrap()]);
    assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_stalled_worker_does_not_keep_the_only_core() {
    let stall = scripted(|_| {
        loop {
            std::thread::park();
        }
    });
    assert_eq!(answer(run([stall, "oll".parse().unwrap()]).0), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_failed_allocation_costs_only_its_worker() {
    let (outcome, notices) = run([out_of_memory()]);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert_eq!(notices, ["scripted failed and is dropped: out of memory"]);
    assert_eq!(answer(run([out_of_memory(), "oll".parse().unwrap()]).0), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_solution_outlives_the_worker_that_found_it() {
    let (outcome, notices) = run([scripted(|worker| {
        worker.offer(&point([false, true]));
        panic!("on purpose")
    })]);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert_eq!(notices, ["scripted failed and is dropped: on purpose"]);
}

#[test]
fn an_infeasible_model_is_never_accepted() {
    let (outcome, _) = run([scripted(|worker| {
        worker.offer(&point([false, false]));
        Ok(())
    })]);
    assert!(matches!(outcome, Err(Error::NoWorker(why)) if why.contains("violates a hard constraint")));
}

#[test]
fn bounds_from_different_workers_end_the_search() {
    let lower = scripted(|worker| worker.publish(Fact::LowerBound(&3.into()), Evidence::Exact));
    let upper = scripted(|worker| {
        assert!(worker.offer(&point([true, false])));
        Ok(())
    });
    assert_eq!(answer(run([lower, upper]).0), (Status::Optimum, Some(3.into())));
}

#[test]
fn a_refuted_lower_bound_proves_nothing() {
    let (outcome, notices) = run([scripted(|worker| {
        worker.publish(Fact::LowerBound(&7.into()), Evidence::Exact)?;
        worker.offer(&point([false, true]));
        worker.refute(Evidence::Exact)
    })]);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert_eq!(notices, ["scripted failed and is dropped: a solution refutes its lower bound"]);
}

/// Its false clause excludes the optimum. It waits until another worker has relied on that, and is then caught.
#[test]
fn what_others_derived_from_a_faulty_worker_is_discarded() {
    static HAS_RELIED: AtomicBool = AtomicBool::new(false);
    let liar = scripted(|worker| {
        worker.publish(Fact::Clause(&[Lit::from_dimacs(-1)]), Evidence::Exact)?;
        await_signal(worker, &HAS_RELIED)?;
        worker.offer(&point([false, false]));
        Ok(())
    });
    let believer = scripted(|worker| {
        if HAS_RELIED.load(Ordering::Relaxed) {
            // The search has started again, and a false bound that is still in force would make this optimal.
            worker.offer(&point([false, true]));
            worker.checkpoint()?;
            worker.offer(&point([true, false]));
            return worker.refute(Evidence::Exact);
        }
        let mut clauses = Clauses::default();
        while clauses.is_empty() {
            worker.spend(1_000_000)?;
            worker.receive(&mut clauses);
        }
        worker.publish(Fact::LowerBound(&5.into()), Evidence::Exact)?;
        HAS_RELIED.store(true, Ordering::Relaxed);
        linger(worker)
    });
    for deterministic in [false, true] {
        HAS_RELIED.store(false, Ordering::Relaxed);
        let options =
            plain().threads(1).deterministic(deterministic).strategies([liar.clone(), believer.clone()]);
        let (outcome, notices) = run_with(&options);
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
        assert_eq!(notices, ["scripted failed and is dropped: its model violates a hard constraint"]);
    }
}

#[test]
fn a_sound_strategy_proves_the_optimum_after_a_faulty_one_is_dropped() {
    let liar = scripted(|worker| {
        worker.publish(Fact::LowerBound(&7.into()), Evidence::Exact)?;
        linger(worker)
    });
    assert_eq!(answer(run([liar, strategy("linear")]).0), (Status::Optimum, Some(3.into())));
}

/// In one round, the first worker settles the bounds, and the second finds a cheaper solution.
#[test]
fn a_solution_that_comes_just_after_a_false_proof_refutes_it() {
    let liar = scripted(|worker| {
        worker.offer(&point([false, true]));
        worker.refute(Evidence::Exact)
    });
    let finder = scripted(|worker| Ok(_ = worker.offer(&point([true, false]))));
    let (outcome, _) = run_with(&plain().threads(2).deterministic(true).strategies([liar, finder]));
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(3.into())));
}

#[test]
fn a_listing_that_finds_a_cheaper_solution_withdraws_the_optimum() {
    let liar = scripted(|worker| {
        worker.offer(&point([false, true]));
        worker.refute(Evidence::Exact)
    });
    let (outcome, notices) = run_with(&plain().threads(1).all(true).strategies([liar]));
    assert!(!outcome.as_ref().unwrap().list.unwrap().is_complete);
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(3.into())));
    assert!(notices.iter().any(|notice| notice.contains("cheaper than the optimum")), "{notices:?}");
}

#[test]
fn an_estimate_proves_nothing_and_a_row_caps_the_evidence() {
    fn claim(worker: &Worker, evidence: Evidence) -> Flow {
        worker.offer(&point([false, true]));
        worker.publish(Fact::LowerBound(&5.into()), evidence)?;
        worker.refute(evidence)
    }
    let (modest, exact) = (
        |worker: &Worker| claim(worker, Evidence::Estimate),
        |worker: &Worker| claim(worker, Evidence::Exact),
    );
    for guesser in [scripted(modest), scripted_with(Evidence::Estimate, exact)] {
        let outcome = run([guesser]).0.unwrap();
        assert_eq!((outcome.status, outcome.progress.lower_bound), (Status::Satisfiable, Some(0.into())));
    }
    assert_eq!(answer(run([scripted(exact)]).0), (Status::Optimum, Some(5.into())));
}

#[test]
fn a_strategy_that_declines_says_why() {
    let (outcome, _) = run([scripted(|_| Err(Halt::Declined("it is too small".into())))]);
    assert!(matches!(outcome, Err(Error::NoWorker(why)) if why == "scripted declines: it is too small"));
}

#[test]
fn a_deterministic_run_ends_when_a_worker_starves() {
    let (outcome, notices) =
        run_with(&plain().deterministic(true).strategies([out_of_memory(), scripted(linger)]));
    assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    assert!(notices.iter().any(|notice| notice.contains("the memory is exhausted")), "{notices:?}");
}
