//! The three tasks that prepare the search: a first model, presolve, and the features.

use std::time::{Duration, Instant};

use posse_engine::presolve::Rules;
use posse_features::{Features, Findings};
use posse_strategies::exchange::{Evidence, Fact};
use posse_strategies::{Flow, Worker};

use super::parts::Reduced;
use crate::master::limits::MemoryRates;
use crate::master::portfolio::{Portfolio, Task, TaskKind};

/// A portfolio runs each task at most once, so it needs this many slots for them.
pub(super) const SLOTS: usize = 3;

static FIRST_MODEL: TaskKind =
    TaskKind { name: "first-model", memory: Some(&MemoryRates::FIRST_MODEL), is_optional: false };
static PRESOLVE: TaskKind =
    TaskKind { name: "presolve", memory: Some(&MemoryRates::PRESOLVE), is_optional: true };
static FEATURES: TaskKind = TaskKind { name: "features", memory: None, is_optional: false };

/// The features keep their permit until they are done, so those that would take longer than this are left out.
const FEATURE_TIME_LIMIT: Duration = Duration::from_secs(1);

/// Starts a search for any model, which offers that to the exchange.
pub(super) fn find_first_model(portfolio: &mut Portfolio) {
    portfolio.spawn_task(&FIRST_MODEL, posse_strategies::find_first_model);
}

/// Starts presolve, unless the memory would not hold it. Its result is `None` if it changes nothing worth having.
pub(super) fn presolve(portfolio: &mut Portfolio) -> Option<Task<Option<Reduced>>> {
    if !portfolio.context.memory.affords(portfolio.size.bytes(&MemoryRates::PRESOLVE)) {
        return None;
    }
    portfolio.spawn_task(&PRESOLVE, |worker| {
        let mut should_stop = || worker.presolve_checkpoint().is_err();
        Ok(Reduced::new(worker.instance(), worker.query().scope.as_ref(), Rules::all(), &mut should_stop))
    })
}

/// Starts computing the features on so many `threads`. What their probes find on the way enters the exchange.
pub(super) fn compute_features(portfolio: &mut Portfolio, threads: usize) -> Option<Task<Features>> {
    let are_probes_trusted = !portfolio.context.has_seen_fault.get();
    portfolio.spawn_task(&FEATURES, move |worker| {
        let (is_over, start, is_timed) = (worker.stop_signal(), Instant::now(), !worker.counts_work());
        let should_stop = || is_over() || (is_timed && start.elapsed() > FEATURE_TIME_LIMIT);
        let features = posse_features::compute(worker.instance(), threads, &should_stop);
        if are_probes_trusted {
            publish(&features.findings, worker)?;
        }
        Ok(features)
    })
}

fn publish(findings: &Findings, worker: &Worker) -> Flow {
    if let Some(model) = &findings.model {
        worker.offer(model);
    }
    for clause in findings.clauses.iter() {
        worker.publish(
            if clause.is_empty() { Fact::Refutation } else { Fact::Clause(clause) },
            Evidence::Exact,
        )?;
    }
    worker.publish(Fact::LowerBound(&findings.lower_bound), Evidence::Exact)
}
