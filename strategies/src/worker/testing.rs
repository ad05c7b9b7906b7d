//! For tests: one strategy on this thread, without a master.

use std::sync::Arc;

use posse_problem::{Instance, ReadOptions, read};

use super::{Flow, Role, Strategy, StrategyRow, Variant, WorkerSlot};
use crate::exchange::{Bounds, Exchange, Query, Setup};
use crate::runtime::permits::Permits;

/// The instance of the problem that `text` states.
pub(crate) fn parse_instance(text: &str) -> Arc<Instance> {
    let problem = read(text.as_bytes(), "test", &ReadOptions::default()).unwrap().problem;
    Arc::new(Instance::new(&problem))
}

/// A variant for a `strategy` that has no row in the table.
pub(crate) fn unlisted(strategy: &'static dyn Strategy) -> Variant {
    Variant::new(Box::leak(Box::new(StrategyRow::complete("test", "", strategy))))
}

/// An exchange for two workers that seek the cheapest solution of `instance`.
pub(crate) fn exchange_for_two(instance: &Arc<Instance>, setup: Setup) -> Arc<Exchange> {
    let query = Query::cheapest(Arc::clone(instance));
    Arc::new(Exchange::new(query, 2, crossbeam_channel::unbounded().0, setup))
}

/// Runs `role` as worker `id` of `exchange`, and checks that it has not been caught in an error.
pub(crate) fn run_as(id: usize, role: Role, exchange: &Arc<Exchange>) -> Flow {
    let permits = Arc::new(Permits::new(2, &[1.0; 2]));
    let flow = WorkerSlot { id, exchange: Arc::clone(exchange), permits }.run_strategy(role);
    assert!(exchange.bounds().fault.is_none(), "{:?}", exchange.bounds());
    flow
}

/// Runs a `strategy` that has no row in the table. `copy` is also the worker's number.
pub(crate) fn run_unlisted(strategy: &'static dyn Strategy, copy: usize, exchange: &Arc<Exchange>) -> Flow {
    run_as(copy, Role { variant: unlisted(strategy), seed: 0, copy }, exchange)
}

/// The bounds that `strategy` reaches on the problem that `text` states.
pub(crate) fn run_alone(strategy: &'static dyn Strategy, text: &str) -> Arc<Bounds> {
    let exchange = exchange_for_two(&parse_instance(text), Setup::default());
    _ = run_unlisted(strategy, 0, &exchange);
    exchange.bounds()
}
