//! What the workers of one portfolio share: solutions, bounds, clauses, cores, cubes and the relaxation's optimum.
//!
//! Workers offer solutions and publish [facts](Fact). Only the exchange concludes from them that the search is
//! over, also when the two bounds come from different workers.

mod bounds;
mod clause_queues;
mod core_pool;
pub(crate) mod cube_tree;
mod event;
mod facts;
mod link;
mod listed;
mod lockstep;
pub(crate) mod oracle_group;
mod query;
mod relaxed_point;
pub(crate) mod shared_subproblem;
mod solutions;
mod stats;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arc_swap::{ArcSwap, ArcSwapOption};
use crossbeam_channel::Sender;
use posse_problem::Int;

use crate::runtime::lock::Lock;
use crate::runtime::memory::Gauge;
pub use bounds::{Bounds, Fault, Solution};
use clause_queues::ClauseQueues;
pub(crate) use clause_queues::LONGEST_SHARED;
use core_pool::CorePool;
use cube_tree::CubeTree;
pub use event::{Event, Exit};
pub use facts::{Auditor, Evidence, Fact};
pub use link::Link;
use listed::ListedSolutions;
use lockstep::Outbox;
use oracle_group::Membership;
pub use query::{Goal, Listing, Query};
pub(crate) use relaxed_point::RelaxedPoint;
use shared_subproblem::SharedSubproblem;
pub use solutions::Infeasible;
pub use stats::{AtomicCount, WorkerStats};

/// How an exchange is set up. By default, workers share only solutions and bounds.
#[derive(Default)]
pub struct Setup {
    /// Whether workers also share clauses and cores.
    pub shares_clauses: bool,
    /// The kinds of sharing that the user has turned off.
    pub disabled_links: Vec<Link>,
    /// Whether workers run in rounds. Unless the query is plain, they must then run one at a time.
    pub is_lockstep: bool,
    /// Checks every exact fact, in tests.
    pub auditor: Option<Arc<dyn Auditor>>,
    /// Workers pause while this says that the memory is exhausted.
    pub gauge: Option<Arc<Gauge>>,
}

/// The shared state of one portfolio. Workers are numbered from 0.
pub struct Exchange {
    query: Query,
    setup: Setup,
    bounds: ArcSwap<Bounds>,
    /// This lock is also held while the bounds change, so that events are sent in the order of the changes.
    listed: Lock<ListedSolutions>,
    is_closed: AtomicBool,
    /// Set once the master has read the final bounds.
    is_final: AtomicBool,
    clauses: Option<ClauseQueues>,
    started_workers: AtomicCount,
    core_pool: Lock<CorePool>,
    relaxed_point: ArcSwapOption<RelaxedPoint>,
    /// The search tree of each strategy whose copies split one, by the name of the strategy or variant.
    cube_trees: Lock<BTreeMap<String, Arc<CubeTree>>>,
    shared_subproblem: SharedSubproblem,
    /// By worker, for those that share their SAT calls.
    memberships: Lock<BTreeMap<usize, Membership>>,
    /// One for each worker, and a last one for the master.
    stats: Box<[WorkerStats]>,
    /// One for each worker if its reports wait for the end of the round. Otherwise there are none.
    outboxes: Box<[Outbox]>,
    events: Sender<Event>,
}

impl Exchange {
    /// An exchange for up to `workers` workers, which tells the master what happens through `events`.
    pub fn new(query: Query, workers: usize, events: Sender<Event>, setup: Setup) -> Self {
        let bounds = match (&query.start, query.listing, query.goal) {
            (Some(optimal), Some(_), Goal::Cheapest) => {
                let optimum = query.instance.cost(optimal);
                Bounds::new(optimum.clone(), Some(optimum + Int::ONE), workers)
            }
            _ => Bounds::new(Int::ZERO, query.instance.cutoff().cloned(), workers),
        };
        let shares_clauses = setup.shares_clauses && workers > 1 && !query.lists_undominated();
        let outboxes = if setup.is_lockstep && query.is_plain() { workers } else { 0 };
        let exchange = Self {
            is_closed: AtomicBool::new(bounds.is_settled),
            is_final: AtomicBool::new(false),
            bounds: ArcSwap::from_pointee(bounds),
            listed: Lock::default(),
            clauses: shares_clauses.then(|| ClauseQueues::new(workers, query.instance.vars())),
            started_workers: AtomicCount::default(),
            core_pool: Lock::default(),
            relaxed_point: ArcSwapOption::empty(),
            cube_trees: Lock::default(),
            shared_subproblem: SharedSubproblem::default(),
            memberships: Lock::default(),
            stats: (0..=workers).map(|_| WorkerStats::default()).collect(),
            outboxes: (0..outboxes).map(|_| Outbox::default()).collect(),
            events,
            query,
            setup,
        };
        if let Some(start) = &exchange.query.start {
            exchange.offer(exchange.master(), start).expect("a query's start is a solution");
        }
        exchange
    }

    /// What the workers are asked.
    pub fn query(&self) -> &Query {
        &self.query
    }

    /// The present bounds, read without a lock.
    pub fn bounds(&self) -> Arc<Bounds> {
        self.bounds.load_full()
    }

    /// The number under which the master offers and publishes. It follows those of all workers.
    pub fn master(&self) -> usize {
        self.stats.len() - 1
    }

    /// What `worker` has done so far.
    pub fn stats(&self, worker: usize) -> &WorkerStats {
        &self.stats[worker]
    }

    /// Whether the search is over. Once it is, only a fault can still change the bounds.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }

    /// Whether `worker` should stop. It may then skip steps to stop sooner, so its facts are ignored.
    #[inline]
    pub fn is_over_for(&self, worker: usize) -> bool {
        self.is_closed() || self.stats[worker].is_stopped()
    }

    /// Ends the search, and returns the final bounds.
    pub fn close(&self) -> Arc<Bounds> {
        let _writing = self.listed.lock();
        self.is_final.store(true, Ordering::Relaxed);
        self.is_closed.store(true, Ordering::Release);
        self.bounds()
    }

    /// Counts a worker that starts, so that the others send fewer clauses each.
    pub fn add_worker(&self) {
        self.started_workers.add(1);
    }

    /// How many workers have started, if they share clauses.
    pub(crate) fn senders(&self) -> Option<usize> {
        self.clauses.is_some().then(|| self.started_workers.get() as usize)
    }

    /// Whether the workers help each other by `link`.
    pub(crate) fn has(&self, link: Link) -> bool {
        !self.setup.disabled_links.contains(&link) && (link == Link::Incumbent || self.clauses.is_some())
    }

    pub(crate) fn gauge(&self) -> Option<&Arc<Gauge>> {
        self.setup.gauge.as_ref()
    }

    /// The search tree that the copies of the strategy or variant `name` share. The first caller creates it.
    pub(crate) fn cube_tree(&self, name: String) -> Arc<CubeTree> {
        Arc::clone(self.cube_trees.lock().entry(name).or_default())
    }

    pub(crate) fn shared_subproblem(&self) -> &SharedSubproblem {
        &self.shared_subproblem
    }

    /// Tells the master how `worker` ended.
    fn announce_exit(&self, worker: usize, exit: Exit) {
        let stats = &self.stats[worker];
        self.cube_trees.lock().values().for_each(|tree| tree.release_cubes_of(worker));
        self.leave_group(worker);
        self.shared_subproblem.release(worker);
        match &exit {
            Exit::Finished if self.is_over_for(worker) => {}
            Exit::Finished => stats.set_activity("finished"),
            Exit::Declined(reason) => stats.set_activity(format!("declined: {reason}")),
            Exit::Failed(message) => stats.set_activity(format!("failed: {message}")),
        }
        self.notify(Event::Exited(worker, exit));
    }

    fn notify(&self, event: Event) {
        // The master drops its receiver once it has answered.
        _ = self.events.send(event);
    }

    /// Lets `change` edit a copy of the bounds. If it returns true, the copy replaces them, and `worker` is
    /// credited with the progress.
    fn update(&self, worker: usize, change: impl FnOnce(&mut Bounds) -> bool) -> bool {
        let _writing = self.listed.lock();
        let mut bounds = Bounds::clone(&self.bounds.load());
        if self.is_final.load(Ordering::Relaxed) || !change(&mut bounds) {
            return false;
        }
        // A fault still counts just after the bounds have met, because it may show that they met in error.
        if self.is_closed() && bounds.fault.is_none() {
            return false;
        }
        bounds.last_worker = worker;
        bounds.conclude();
        if bounds.is_settled {
            self.stats[worker].set_activity("closed the gap");
        }
        let is_over = bounds.is_settled || bounds.fault.is_some();
        self.stats[worker].improvement.add(self.bounds.load().improvement_to(&bounds));
        self.bounds.store(Arc::new(bounds));
        if is_over {
            self.is_closed.store(true, Ordering::Release);
            self.notify(Event::Closed);
        }
        true
    }
}
