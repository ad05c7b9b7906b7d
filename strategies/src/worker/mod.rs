//! A worker: one thread's access to the instance, the exchange and its turns on the cores.
//!
//! | file | what a strategy finds there |
//! |---|---|
//! | this one | The instance, its options, and what the other workers have sent |
//! | `facts.rs` | The bounds, and how to offer solutions and publish facts |
//! | `turns.rs`, `meter.rs` | Checkpoints, and the count of work |
//! | `cubes.rs` | Splitting one search tree among copies |
//! | `group.rs` | Sharing one worker's SAT calls among copies |
//! | `nested.rs` | Running another strategy on a subproblem, alone or with copies |

pub(crate) mod cubes;
mod export_limit;
mod facts;
pub(crate) mod group;
pub(crate) mod meter;
mod nested;
mod solver_callbacks;
mod strategy;
#[cfg(test)]
pub(crate) mod testing;
mod turns;
mod variant;

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use posse_engine::proof::Log;
use posse_problem::{Clauses, Instance, Int};

use crate::exchange::oracle_group::Membership;
use crate::exchange::{Bounds, Evidence, Exchange, Exit, Goal, Link, Query, Setup, WorkerStats};
use crate::options::{OptionSpec, Range};
use crate::runtime::permits::Permits;
use export_limit::ExportLimit;
use nested::Host;
pub(crate) use solver_callbacks::WithoutSharing;
pub use strategy::{Copies, Flow, Halt, Specialisation, Strategy, StrategyRow};
use turns::Turn;
pub use variant::{BadVariant, Variant};

/// What makes one worker differ from the others.
#[derive(Clone, Debug)]
pub struct Role {
    /// What it runs.
    pub variant: Variant,
    /// The seed of its random choices.
    pub seed: u64,
    /// How many workers before it run the same variant. The first keeps the best known settings, and
    /// later ones differ from it.
    pub copy: usize,
}

/// A worker's number in a portfolio, with that portfolio's exchange and permits.
#[derive(Clone)]
pub struct WorkerSlot {
    /// The worker's number.
    pub id: usize,
    /// The portfolio's exchange.
    pub exchange: Arc<Exchange>,
    /// The portfolio's permits.
    pub permits: Arc<Permits>,
}

impl WorkerSlot {
    /// The only slot of a portfolio of its own, whose events nobody reads.
    pub fn alone(query: Query, setup: Setup) -> Self {
        let exchange = Exchange::new(query, 1, crossbeam_channel::unbounded().0, setup);
        Self { id: 0, exchange: Arc::new(exchange), permits: Arc::new(Permits::new(1, &[1.0])) }
    }

    /// Waits for a permit, and then runs the strategy of `role` on this thread.
    pub fn run_strategy(&self, role: Role) -> Flow {
        self.run(Some(role), None, Worker::search)
    }

    /// Waits for a permit, and then runs `task` on this thread, with every option at its default.
    pub fn run_task<T>(&self, task: impl FnOnce(&Worker) -> Flow<T>) -> Flow<T> {
        self.run(None, None, task)
    }

    /// Like [`WorkerSlot::run_task`], with the seed and options of `role`.
    pub fn run_as<T>(&self, role: Role, job: impl FnOnce(&Worker) -> Flow<T>) -> Flow<T> {
        self.run(Some(role), None, job)
    }

    /// Returns the worker's permit, and tells the master how it ended.
    pub fn exit(&self, exit: Exit) {
        self.permits.leave_with(self.id, || self.exchange.report_exit(self.id, exit));
    }

    /// A proof log for a worker in `role`, if a proof is wanted and the strategy can write one.
    fn log(&self, role: Option<&Role>) -> Option<Log> {
        let can_log = role?.variant.row().evidence == Evidence::Logged;
        let log = self.exchange.query().scope.as_ref().filter(|_| can_log)?.log();
        match self.exchange.membership(self.id) {
            Some(Membership::Leader(group)) => group.space.map(|space| log.in_space(space)),
            _ => Some(log),
        }
    }

    fn run<T>(
        &self,
        role: Option<Role>,
        host: Option<Host>,
        job: impl FnOnce(&Worker) -> Flow<T>,
    ) -> Flow<T> {
        self.permits.wait(self.id);
        let counts_work =
            self.permits.age().is_some() || host.as_ref().is_some_and(|host| host.worker.counts_work());
        let worker = Worker(Rc::new(State {
            id: self.id,
            exchange: Arc::clone(&self.exchange),
            permits: Arc::clone(&self.permits),
            log: self.log(role.as_ref()),
            role,
            turn: Turn::new(counts_work),
            own_bounds: RefCell::default(),
            export_limit: RefCell::new(ExportLimit::new()),
            host,
        }));
        worker.start_turn();
        worker.unless_over()?;
        let result = job(&worker);
        worker.record_turn();
        result
    }
}

/// One thread's handle on the portfolio. Clones are the same worker.
#[derive(Clone)]
pub struct Worker(Rc<State>);

struct State {
    id: usize,
    exchange: Arc<Exchange>,
    permits: Arc<Permits>,
    /// A task has none.
    role: Option<Role>,
    log: Option<Log>,
    turn: Turn,
    /// In lockstep: the bounds as this worker's reports of the present round will leave them.
    own_bounds: RefCell<Option<Arc<Bounds>>>,
    export_limit: RefCell<ExportLimit>,
    /// Set if it runs inside another worker.
    host: Option<Host>,
}

impl Worker {
    /// What the portfolio is asked to find.
    pub fn query(&self) -> &Query {
        self.0.exchange.query()
    }

    /// The problem.
    pub fn instance(&self) -> &Instance {
        &self.query().instance
    }

    /// Its proof log, if a proof is being written and its strategy takes part.
    pub fn log(&self) -> Option<&Log> {
        self.0.log.as_ref()
    }

    /// The seed of its random choices.
    pub fn seed(&self) -> u64 {
        self.0.role.as_ref().map_or(0, |role| role.seed)
    }

    /// How many workers before it run the same variant. See [`Role::copy`].
    pub fn copy(&self) -> usize {
        self.0.role.as_ref().map_or(0, |role| role.copy)
    }

    /// The value of `option` for this worker.
    pub fn option(&self, option: &OptionSpec) -> u32 {
        self.variant().map_or(option.default, |variant| variant.get(option))
    }

    /// The value of an `option` that is one of several words.
    pub fn word(&self, option: &OptionSpec) -> &'static str {
        match option.range {
            Range::OneOf(words) => words[self.option(option) as usize],
            Range::Between(..) => unreachable!("{} is a number", option.key),
        }
    }

    /// Whether an `option` that is a switch is on.
    pub fn is_on(&self, option: &OptionSpec) -> bool {
        self.option(option) != 0
    }

    /// The value of some limit: `usual`, or `shrunk` if a test wants the rare paths to run on small problems.
    pub fn usual_or_shrunk<T>(&self, usual: T, shrunk: T) -> T {
        if self.variant().is_some_and(Variant::is_shrunk) { shrunk } else { usual }
    }

    /// The most bytes that one worker should take, where it can trade memory for time.
    pub(crate) fn memory_allowance(&self) -> usize {
        self.0.exchange.gauge().map_or(usize::MAX, |gauge| gauge.limit() / 3)
    }

    /// Whether the workers of this portfolio help each other by `link`.
    pub(crate) fn has(&self, link: Link) -> bool {
        self.0.exchange.has(link)
    }

    /// Appends the clauses that the others have sent since the last call.
    pub fn receive(&self, clauses: &mut Clauses) {
        self.0.exchange.receive(self.0.id, clauses);
    }

    /// Appends the cores that any worker has published, after the first `seen`, and counts them as seen.
    pub(crate) fn receive_cores(&self, seen: &mut usize, clauses: &mut Clauses) {
        self.0.exchange.read_cores(seen, clauses);
    }

    /// Appends the clauses that exclude the listed solutions after the first `seen`, and counts them as seen.
    /// Unlike other received clauses, these must never be deleted.
    pub(crate) fn receive_listed(&self, seen: &mut usize, clauses: &mut Clauses) {
        self.0.exchange.read_listed(self.0.id, seen, clauses);
    }

    /// Tells the user what the strategy is doing, in a few words.
    pub fn set_activity(&self, activity: impl Into<Cow<'static, str>>) {
        if self.unless_over().is_ok() {
            self.stats().set_activity(activity);
        }
    }

    /// Tells the user that the strategy is trying to prove this `lower` bound.
    pub(crate) fn set_trial(&self, lower: &Int) {
        if self.unless_over().is_ok() {
            self.stats().set_trial(lower);
        }
    }

    fn search(&self) -> Flow {
        let row = self.variant().expect("a strategy has a role").row();
        if self.query().goal == Goal::Undominated && !row.takes_preferences {
            return Err("it minimises costs, and cannot compare sets of preferences".into());
        }
        row.strategy.search(self)
    }

    fn variant(&self) -> Option<&Variant> {
        self.0.role.as_ref().map(|role| &role.variant)
    }

    fn stats(&self) -> &WorkerStats {
        self.0.exchange.stats(self.0.id)
    }
}
