//! The master's longer jobs. They run as workers, so that they take turns for the cores, stop with the
//! race, and cost only themselves if they panic.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use posse_engine::presolve::Rules;
use posse_features::{Features, Findings};
use posse_strategies::exchange::Exchange;
use posse_strategies::{FirstModel, Flow, Row, Strategy, Variant, Worker};

use crate::master::reduction::Reduced;
use crate::master::resources::budget::Rates;

/// Against a plan's shares, which add up to one. Everything else waits for a chore's result.
pub(crate) const SHARE: f64 = 4.0;

/// The features keep their permit to the end, so those that take longer are left missing.
const SCOUT_PATIENCE: Duration = Duration::from_secs(1);

/// About the work between two questions from presolve.
const PRESOLVE_POLL_WORK: u64 = 500_000;

/// Leaves a [`Reduced`] instance, if there is one worth having.
pub(crate) static PRESOLVE: Row = chore("presolve", &Presolve);
/// Offers a model of the hard constraints, if that is easy.
pub(crate) static FIRST_MODEL: Row = chore("first-model", &FirstModel);
/// Takes a [`ScoutThreads`], and leaves the [`Features`].
pub(crate) static SCOUT: Row = chore("features", &Scout);

const fn chore(name: &'static str, strategy: &'static dyn Strategy) -> Row {
    Row { name, summary: "", is_complete: false, options: &[], strategy }
}

/// Whether `variant` is a chore.
pub(crate) fn includes(variant: &Variant) -> bool {
    [&PRESOLVE, &FIRST_MODEL, &SCOUT].iter().any(|chore| chore.name == variant.row().name)
}

/// The memory that `variant` is expected to need, whether it is a chore or not.
pub(crate) fn rates(variant: &Variant) -> &'static Rates {
    let chores =
        [(&PRESOLVE, &Rates::PRESOLVE), (&FIRST_MODEL, &Rates::FIRST_MODEL), (&SCOUT, &Rates::NOTHING)];
    chores
        .iter()
        .find(|(chore, _)| chore.name == variant.row().name)
        .map_or(&Rates::SEARCHER, |(_, rates)| rates)
}

/// Where the master and a chore hand a `T` over. Each race has one for each type.
pub(crate) struct Slot<T>(Mutex<Option<T>>);

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T: Send + 'static> Slot<T> {
    pub(crate) fn of(exchange: &Exchange) -> Arc<Self> {
        exchange.common()
    }

    pub(crate) fn put(&self, value: T) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
    }

    pub(crate) fn take(&self) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

struct Presolve;

impl Strategy for Presolve {
    fn search(&self, worker: &Worker) -> Flow {
        if let Some(reduced) =
            Reduced::new(worker.instance(), Rules::all(), &mut || worker.spend(PRESOLVE_POLL_WORK).is_err())
        {
            worker.common::<Slot<Reduced>>().put(reduced);
        }
        Ok(())
    }
}

/// How many threads the features may use.
pub(crate) struct ScoutThreads(pub(crate) usize);

struct Scout;

impl Strategy for Scout {
    fn search(&self, worker: &Worker) -> Flow {
        let threads = worker.common::<Slot<ScoutThreads>>().take().map_or(1, |threads| threads.0);
        let (is_over, start, is_timed) = (worker.stop_signal(), Instant::now(), !worker.counts_work());
        let should_stop = || is_over() || (is_timed && start.elapsed() > SCOUT_PATIENCE);
        let features = posse_features::compute(worker.instance(), threads, &should_stop);
        pass_on(&features.findings, worker)?;
        worker.common::<Slot<Features>>().put(features);
        Ok(())
    }
}

fn pass_on(findings: &Findings, worker: &Worker) -> Flow {
    if let Some(model) = &findings.model {
        worker.offer(model);
    }
    for clause in findings.clauses.iter() {
        if clause.is_empty() {
            return worker.settle();
        }
        worker.share(clause);
    }
    worker.raise_lower_bound(&findings.lower_bound)
}
