//! Small problems, planned as if they were large or huge.

use std::sync::Arc;

use posse_problem::Instance;
use posse_strategies::exchange::Query;

use super::scheduling::max_3_sat;
use super::{Case, seeds};
use crate::Options;
use crate::master::limits::{RunContext, SizeClass};
use crate::master::pipeline::{EventSink, ScheduledPortfolio};
use crate::threads::OwnedThreads;

/// What `observe` says of a search that has just started on two threads, on a problem far beyond proof.
fn at_the_start<T>(size_class: SizeClass, observe: impl FnOnce(&ScheduledPortfolio) -> T) -> T {
    let (options, threads) = (Options::new().threads(2), OwnedThreads::default());
    let mut context = RunContext::new(&options, None, &threads, None);
    context.hooks.least_size_class = size_class;
    let query = Query::cheapest(Arc::new(Instance::new(&max_3_sat(300).stated)));
    let mut scheduled = ScheduledPortfolio::new(&context, query, context.now());
    scheduled.start_search(&mut EventSink::new(&mut |_| {}));
    observe(&scheduled)
}

#[test]
fn the_size_class_decides_who_begins() {
    let beginners = |scheduled: &ScheduledPortfolio| {
        let portfolio = &scheduled.portfolio;
        (portfolio.name_of(0).as_deref() == Some("first-model"), portfolio.active_variants().count() > 0)
    };
    assert_eq!(at_the_start(SizeClass::Small, beginners), (false, true));
    assert_eq!(at_the_start(SizeClass::Large, beginners), (true, true));
    assert_eq!(at_the_start(SizeClass::Huge, beginners), (true, false));
}

#[test]
fn a_huge_problem_gets_one_worker_more_than_threads() {
    // The search for a first model is one of the workers.
    let workers = |scheduled: &ScheduledPortfolio| scheduled.portfolio.snapshot().capacity + 1;
    assert!(at_the_start(SizeClass::Large, workers) > 8);
    assert_eq!(at_the_start(SizeClass::Huge, workers), 3);
}

#[test]
fn the_plans_for_large_and_huge_problems_agree_with_brute_force() {
    for case in seeds(120).map(Case::small) {
        for size_class in [SizeClass::Large, SizeClass::Huge] {
            let options = Options::new().presolve(case.seed % 2 == 0).threads(1 + case.seed as usize % 3);
            assert!(case.check_with(&options, |pipeline| pipeline.hooks.least_size_class = size_class));
        }
    }
}
