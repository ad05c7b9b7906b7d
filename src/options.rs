//! Settings of a solver.

use std::num::NonZeroU64;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use posse_models::Model;
use posse_strategies::exchange::{Link, Listing};
use posse_strategies::{Gauge, Permits};

use crate::good_enough::GoodEnough;
use crate::{Decimal, Planner, Strategy};

/// With more, the master would queue for a core behind the workers, and answer a signal seconds late.
const PERMITS_PER_CORE: usize = 3;

/// Settings of a [`Solver`](crate::Solver).
#[derive(Clone, Debug)]
#[must_use]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch")]
pub struct Options {
    pub(crate) threads: usize,
    time_limit: Option<Duration>,
    deadline: Option<Instant>,
    pub(crate) work_limit: Option<Duration>,
    /// In bytes.
    memory_limit: Option<usize>,
    pub(crate) deterministic: bool,
    pub(crate) anytime: bool,
    pub(crate) seed: u64,
    pub(crate) strategies: Vec<Strategy>,
    planner: Option<Planner>,
    pub(crate) sharing: bool,
    pub(crate) disabled_links: Vec<Link>,
    pub(crate) presolve: bool,
    all: bool,
    distinct: bool,
    pub(crate) limit: Option<NonZeroU64>,
    pub(crate) shrink_limit: Option<Duration>,
    pub(crate) good_enough: GoodEnough,
    pub(crate) reports_models: bool,
}

impl Options {
    /// The most threads that a solver uses.
    pub const MAX_THREADS: usize = 1024;

    /// The default plan on all the cores that the process may use, with no time limit.
    pub fn new() -> Self {
        Self {
            threads: 1,
            time_limit: None,
            deadline: None,
            work_limit: None,
            memory_limit: None,
            deterministic: false,
            anytime: false,
            seed: 0,
            strategies: Vec::new(),
            planner: None,
            sharing: true,
            disabled_links: Vec::new(),
            presolve: true,
            all: false,
            distinct: false,
            limit: None,
            shrink_limit: None,
            good_enough: GoodEnough::default(),
            reports_models: false,
        }
        .threads(available_cores())
    }

    /// How many workers run at a time, from 1 to [`Options::MAX_THREADS`]. Beyond three for each core, they take turns.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.clamp(1, Self::MAX_THREADS);
        self
    }

    /// Wall-clock time after which a call returns the best that it has.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// The moment at which any call returns the best that it has, if its time limit has not come first.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.deadline = Some(deadline);
        self
    }

    /// For Posse's own tests: a call ends once its workers have together counted this much work. Unlike a time limit,
    /// that lets it get as far on a slow machine as on a fast one.
    #[doc(hidden)]
    pub fn work_limit(mut self, limit: Duration) -> Self {
        self.work_limit = Some(limit);
        self
    }

    /// The most memory for the whole process, in units of 2^20 bytes. What the machine or its control group
    /// allows is a limit in any case. Near it a call sheds workers, and at worst returns the best that it has.
    pub fn memory_limit(mut self, megabytes: usize) -> Self {
        self.memory_limit = Some(megabytes.saturating_mul(1 << 20));
        self
    }

    /// Whether calls with the same problem and options find the same models in the same order, whatever the
    /// load. One that is cut short, by an interruption or a limit on time or memory, may stop anywhere on that way.
    pub fn deterministic(mut self, deterministic: bool) -> Self {
        self.deterministic = deterministic;
        self
    }

    /// Whether the best solution in the time matters more than a proof. A proof still ends the call.
    pub fn anytime(mut self, anytime: bool) -> Self {
        self.anytime = anytime;
        self
    }

    /// Makes `solve` stop once `|cost - bound| <= fraction * |cost|`. With several objectives, this is about the first.
    pub fn gap(mut self, fraction: impl Into<Decimal>) -> Self {
        self.good_enough.gap = Some(fraction.into());
        self
    }

    /// Makes `solve` stop at a model that is as good as `cost`. With several objectives, this is about the first.
    pub fn target(mut self, cost: impl Into<Decimal>) -> Self {
        self.good_enough.target = Some(cost.into());
        self
    }

    /// Whether each better model comes in an [`Event::Model`](crate::Event::Model). Checking it takes a pass over the problem.
    pub fn report_models(mut self, report_models: bool) -> Self {
        self.reports_models = report_models;
        self
    }

    /// The seed of all random choices. Timing still makes runs differ, unless they are [`Options::deterministic`].
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Runs only these strategies. None means the default plan.
    pub fn strategies(mut self, strategies: impl IntoIterator<Item = Strategy>) -> Self {
        self.strategies = strategies.into_iter().collect();
        self
    }

    /// Lets `planner` choose the strategies, in place of the model that is built in.
    pub fn planner(mut self, planner: Planner) -> Self {
        self.planner = Some(planner);
        self
    }

    /// Whether the problem is simplified, and split into independent parts, before the search.
    pub fn presolve(mut self, presolve: bool) -> Self {
        self.presolve = presolve;
        self
    }

    /// Whether workers share clauses. They always share solutions and bounds.
    pub fn sharing(mut self, sharing: bool) -> Self {
        self.sharing = sharing;
        self
    }

    /// Makes the workers do without these `links`, to measure what they add.
    pub fn without(mut self, links: impl IntoIterator<Item = Link>) -> Self {
        self.disabled_links = links.into_iter().collect();
        self
    }

    /// Whether to hand out every optimal model, each in an [`Event::Listed`](crate::Event::Listed).
    pub fn all(mut self, all: bool) -> Self {
        self.all = all;
        self
    }

    /// With [`Options::all`]: one model for each set of violated soft constraints and preferences.
    pub fn distinct(mut self, distinct: bool) -> Self {
        self.distinct = distinct;
        self
    }

    /// How long an incremental call may spend on making its failed assumptions minimal. The default is twenty times as
    /// long as the refutation took, and at least a second. A deterministic call counts work in place of time.
    pub fn shrink_limit(mut self, limit: Duration) -> Self {
        self.shrink_limit = Some(limit);
        self
    }

    /// In a listing of models, conflicts or the Pareto front: stop after so many.
    pub fn limit(mut self, models: NonZeroU64) -> Self {
        self.limit = Some(models);
        self
    }

    /// The time for a call that starts now.
    pub(crate) fn time_left(&self) -> Option<Duration> {
        let until_deadline = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        self.time_limit.into_iter().chain(until_deadline).min()
    }

    pub(crate) fn permits(&self) -> Permits {
        if self.deterministic {
            Permits::in_lockstep(self.threads)
        } else {
            Permits::new(self.permit_count(), &[])
        }
    }

    /// How many workers run at a time, unless they do so in lockstep.
    fn permit_count(&self) -> usize {
        static CORES: LazyLock<usize> = LazyLock::new(available_cores);
        self.threads.min(PERMITS_PER_CORE * *CORES)
    }

    pub(crate) fn gauge(&self) -> Arc<Gauge> {
        Arc::new(Gauge::new(self.memory_limit, self.threads))
    }

    pub(crate) fn model(&self) -> &Model {
        self.planner.as_ref().map_or_else(|| Model::shipped(), |planner| &planner.0)
    }

    pub(crate) fn has_built_in_model(&self) -> bool {
        self.planner.is_none()
    }

    pub(crate) fn listing(&self) -> Option<Listing> {
        self.all.then_some(if self.distinct { Listing::Distinct } else { Listing::Models })
    }
}

/// The cores that the process may use, given its CPU affinity and the CPU quotas of all enclosing control groups.
pub(crate) fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
