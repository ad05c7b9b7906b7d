//! A strategy's view of the race.

#[cfg(test)]
mod alone;
mod nested;
mod reports;
mod turns;

use std::any::Any;
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use posse_problem::{Clauses, Instance, Lit, Preferences};

use crate::exchange::{Bounds, Exchange, Goal, Ledger, Link, Listing, Throttle};
use crate::options::{self, Opt, Range};
use crate::{Flow, Halt, Permits, Variant};
use nested::Host;
use turns::Turn;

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

/// One thread's handle on the exchange. Clones are the same worker.
#[derive(Clone)]
pub struct Worker(Rc<Inner>);

struct Inner {
    id: usize,
    role: Role,
    exchange: Arc<Exchange>,
    permits: Arc<Permits>,
    turn: Turn,
    /// The bounds with its own reports of this round, if those wait for the round's end.
    view: RefCell<Option<Arc<Bounds>>>,
    throttle: RefCell<Throttle>,
    /// Set if it runs inside another worker.
    host: Option<Host>,
}

impl Worker {
    /// Waits for a permit, and then runs the strategy of `role` on this thread.
    pub fn run(id: usize, role: Role, exchange: Arc<Exchange>, permits: Arc<Permits>) -> Flow {
        Self::run_in(None, id, role, exchange, permits)
    }

    fn run_in(
        host: Option<Host>,
        id: usize,
        role: Role,
        exchange: Arc<Exchange>,
        permits: Arc<Permits>,
    ) -> Flow {
        permits.wait(id);
        let is_counted = permits.age().is_some() || host.as_ref().is_some_and(Host::counts_work);
        let strategy = role.variant.row().strategy;
        let worker = Self(Rc::new(Inner {
            id,
            role,
            exchange,
            permits,
            turn: Turn::new(is_counted),
            view: RefCell::default(),
            throttle: RefCell::new(Throttle::new()),
            host,
        }));
        worker.start_turn();
        worker.unless_over()?;
        if worker.goal() == Goal::Undominated && !strategy.takes_preferences() {
            return Err(Halt::Declined("it minimises costs, and cannot compare sets of preferences".into()));
        }
        let flow = strategy.search(&worker);
        worker.book_turn();
        flow
    }

    /// The problem.
    pub fn instance(&self) -> &Instance {
        &self.0.exchange.task().instance
    }

    /// The problem, for a nested race on the whole of it.
    pub(crate) fn shared_instance(&self) -> Arc<Instance> {
        Arc::clone(&self.0.exchange.task().instance)
    }

    /// What makes one solution better than another.
    pub fn goal(&self) -> Goal {
        self.0.exchange.task().goal
    }

    /// What defines dominance under [`Goal::Undominated`].
    pub(crate) fn preferences(&self) -> &Preferences {
        self.instance().preferences().expect("the goal has preferences")
    }

    /// Set if all optimal solutions are wanted.
    pub(crate) fn listing(&self) -> Option<Listing> {
        self.0.exchange.task().listing
    }

    pub(crate) fn lists_undominated(&self) -> bool {
        self.0.exchange.task().lists_undominated()
    }

    /// Its variant and seed.
    pub fn role(&self) -> &Role {
        &self.0.role
    }

    /// The value of `option` for this worker.
    pub fn option(&self, option: &Opt) -> u32 {
        self.0.role.variant.get(option)
    }

    /// The value of an `option` that is one of several words.
    pub fn word(&self, option: &Opt) -> &'static str {
        match option.range {
            Range::OneOf(words) => words[self.option(option) as usize],
            Range::Between(..) => unreachable!("{} is a number", option.key),
        }
    }

    /// Whether a switch is on for this worker.
    pub fn is_on(&self, option: &Opt) -> bool {
        self.option(option) != 0
    }

    /// `usual`, or `tiny` where tests have shrunk the limits.
    pub fn limit<T>(&self, usual: T, tiny: T) -> T {
        if self.is_on(&options::TINY) { tiny } else { usual }
    }

    /// The most bytes that one worker should take where it has the choice.
    pub(crate) fn memory_allowance(&self) -> usize {
        self.0.exchange.gauge().map_or(usize::MAX, |gauge| gauge.limit() / 3)
    }

    /// A test for the end of the race that other threads may use. It passes no permit on.
    pub fn stop_signal(&self) -> impl Fn() -> bool + Sync + use<> {
        let (exchange, id) = (Arc::clone(&self.0.exchange), self.0.id);
        move || exchange.is_over_for(id)
    }

    /// The state that all workers of this race who ask for a `T` have in common.
    pub fn common<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        self.0.exchange.common()
    }

    /// Has `will` run when this worker has left. A worker that starves drops nothing, so a destructor would not do.
    pub(crate) fn leave_will(&self, will: impl FnOnce() + Send + 'static) {
        *self.ledger().will.lock() = Some(Box::new(will));
    }

    /// Whether the workers of this race help each other by `link`.
    pub(crate) fn has(&self, link: Link) -> bool {
        self.0.exchange.has(link)
    }

    /// Appends the clauses that the others have sent since the last call.
    pub fn receive(&self, clauses: &mut Clauses) {
        self.0.exchange.receive(self.0.id, clauses);
    }

    /// Appends the clauses that exclude the listed solutions after the first `seen`. Unlike received
    /// clauses, these must be kept.
    pub(crate) fn receive_listed(&self, seen: &mut usize, clauses: &mut Clauses) {
        self.0.exchange.read_list(seen, clauses);
    }

    /// Says what the strategy is doing, in a few words.
    pub fn set_activity(&self, activity: impl Into<Cow<'static, str>>) {
        if self.unless_over().is_ok() {
            self.ledger().set_activity(activity);
        }
    }

    fn ledger(&self) -> &Ledger {
        self.0.exchange.ledger(self.0.id)
    }

    /// Fails when the race is over, and passes no permit on.
    pub(crate) fn unless_over(&self) -> Flow {
        if self.0.exchange.is_over_for(self.0.id) { Err(Halt::Over) } else { Ok(()) }
    }
}

impl posse_engine::SolverCallbacks for Worker {
    fn should_stop(&mut self) -> bool {
        self.checkpoint().is_err()
    }

    fn count(&mut self, work: u64) {
        Self::count(self, work);
    }

    fn export_limit(&self) -> usize {
        if self.has(Link::Clauses) { self.0.throttle.borrow().limit() } else { 0 }
    }

    fn export(&mut self, clause: &[Lit]) {
        self.share(clause);
    }

    fn import(&mut self, clauses: &mut Clauses) {
        self.receive(clauses);
    }
}

/// The link of a solver that takes turns with the workers, and whose variables are not theirs.
pub(crate) struct Apart(pub(crate) Worker);

impl posse_engine::SolverCallbacks for Apart {
    fn should_stop(&mut self) -> bool {
        self.0.should_stop()
    }

    fn count(&mut self, work: u64) {
        self.0.count(work);
    }

    fn export_limit(&self) -> usize {
        0
    }

    fn export(&mut self, _: &[Lit]) {}

    fn import(&mut self, _: &mut Clauses) {}
}
