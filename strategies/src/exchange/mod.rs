//! What workers tell each other: solutions, bounds and clauses.
//!
//! Workers report facts, and the exchange alone concludes from them. Everything that they report
//! obeys the **sharing rule**: it holds in every optimal solution, unless the incumbent is already
//! optimal. So a lower bound counts only up to the incumbent's cost, and a refutation means
//! "unsatisfiable" only when there is no incumbent.

mod bounds;
mod ledger;
mod link;
mod list;
mod mail;
mod news;
mod outbox;
mod task;
mod throttle;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use arc_swap::ArcSwap;
use crossbeam_channel::Sender;
use posse_problem::{Assignment, Clauses, Int, Lit};

use crate::Gauge;
use crate::runtime::lock::Lock;
pub use bounds::{Auditor, Bounds, Solution};
pub use ledger::{Ledger, Tally};
pub use link::Link;
use list::List;
pub(crate) use mail::Mail;
pub use news::{Exit, News};
use outbox::Outbox;
pub use task::{Goal, Listing, Task};
pub(crate) use throttle::Throttle;

/// Listing waits when the master has so much news unread, as it has while its reader pauses.
const LONGEST_BACKLOG: usize = 256;

/// An offered model violates a hard constraint.
#[derive(Debug)]
pub struct Infeasible;

/// The meeting place of one race.
pub struct Exchange {
    task: Task,
    bounds: ArcSwap<Bounds>,
    /// Held while the bounds or the list change, so that news leaves in order. Bounds are read without it.
    writing: Lock<List>,
    closed: AtomicBool,
    mail: Option<Mail>,
    cut: Vec<Link>,
    /// One for each worker, and then the master's.
    ledgers: Box<[Ledger]>,
    /// What the workers of one strategy keep together: at most one value of each type.
    common: Lock<Vec<Arc<dyn Any + Send + Sync>>>,
    news: Sender<News>,
    auditor: Option<Arc<dyn Auditor>>,
    gauge: Option<Arc<Gauge>>,
    is_in_lockstep: bool,
    /// One for each worker if their reports wait for the end of the round, and else none.
    outboxes: Box<[Outbox]>,
}

impl Exchange {
    /// An exchange for `workers` workers that share bounds, but no clauses.
    pub fn new(task: Task, workers: usize, news: Sender<News>) -> Self {
        let (lower, upper) = match (&task.start, task.listing, task.goal) {
            (Some(optimal), Some(_), Goal::Cheapest) => {
                let optimum = task.instance.cost(optimal);
                (optimum.clone(), Some(optimum + Int::ONE))
            }
            _ => (Int::ZERO, task.instance.cutoff().cloned()),
        };
        let is_settled = upper == Some(Int::ZERO);
        let exchange = Self {
            task,
            bounds: ArcSwap::from_pointee(Bounds {
                lower,
                prover: workers,
                upper,
                incumbent: None,
                is_settled,
            }),
            writing: Lock::default(),
            closed: AtomicBool::new(is_settled),
            mail: None,
            cut: Vec::new(),
            ledgers: (0..=workers).map(|_| Ledger::default()).collect(),
            common: Lock::default(),
            news,
            auditor: None,
            gauge: None,
            is_in_lockstep: false,
            outboxes: Box::default(),
        };
        if let Some(start) = &exchange.task.start {
            exchange.offer(exchange.master(), start).expect("a race starts from a solution");
        }
        exchange
    }

    /// Lets clauses travel too.
    pub fn share_clauses(&mut self) {
        let workers = self.master();
        self.mail = (workers > 1 && !self.task.lists_undominated())
            .then(|| Mail::new(workers, self.task.instance.vars()));
    }

    /// Makes the workers do without `links`.
    pub fn cut(&mut self, links: &[Link]) {
        self.cut.extend(links);
    }

    pub(crate) fn has(&self, link: Link) -> bool {
        !self.cut.contains(&link) && (link == Link::Incumbent || self.mail.is_some())
    }

    /// Shows every claim to `auditor`.
    pub fn audit(&mut self, auditor: Arc<dyn Auditor>) {
        self.auditor = Some(auditor);
    }

    /// Makes the workers heed `gauge`.
    pub fn watch_memory(&mut self, gauge: Arc<Gauge>) {
        self.gauge = Some(gauge);
    }

    pub(crate) fn gauge(&self) -> Option<&Arc<Gauge>> {
        self.gauge.as_ref()
    }

    /// The number under which the master reports, after all the workers'.
    pub fn master(&self) -> usize {
        self.ledgers.len() - 1
    }

    /// What the race is for.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// The present bounds, read without a lock.
    pub fn bounds(&self) -> Arc<Bounds> {
        self.bounds.load_full()
    }

    /// What `worker` has contributed.
    pub fn ledger(&self, worker: usize) -> &Ledger {
        &self.ledgers[worker]
    }

    /// Whether workers should stop. If so, the bounds are final. They may be settled a moment earlier.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Acquire)
    }

    /// Whether `worker` should stop. It may then cut corners, so its claims no longer count.
    #[inline]
    pub fn is_over_for(&self, worker: usize) -> bool {
        self.is_closed() || self.ledgers[worker].is_dismissed()
    }

    /// Tells workers to stop, and returns the bounds, which no longer change.
    pub fn close(&self) -> Arc<Bounds> {
        let _writing = self.writing.lock();
        self.closed.store(true, Ordering::Release);
        self.bounds()
    }

    /// Records how `worker` ended.
    pub fn leave(&self, worker: usize, exit: Exit) {
        match self.outboxes.get(worker) {
            Some(outbox) => outbox.close(exit),
            None => self.see_off(worker, exit),
        }
    }

    fn see_off(&self, worker: usize, mut exit: Exit) {
        let ledger = &self.ledgers[worker];
        if let Some(will) = ledger.will.lock().take() {
            will();
        }
        match &exit {
            Exit::Finished if ledger.is_dismissed() => exit = Exit::Failed(ledger.activity()),
            Exit::Finished if self.is_closed() => {}
            Exit::Finished => ledger.set_activity("finished"),
            Exit::Declined(reason) => ledger.set_activity(format!("declined: {reason}")),
            Exit::Failed(message) => ledger.set_activity(format!("failed: {message}")),
        }
        self.notify(News::Left(worker, exit));
    }

    /// Evaluates `assignment` exactly, and takes it if it is better, or new to a listing.
    pub fn offer(&self, worker: usize, assignment: &Assignment) -> Result<bool, Infeasible> {
        Ok(self.appraise(assignment, &self.bounds())?.is_some_and(|solution| self.take(worker, solution)))
    }

    /// The solution that `assignment` is, unless it is of no interest under `bounds`.
    pub(crate) fn appraise(
        &self,
        assignment: &Assignment,
        bounds: &Bounds,
    ) -> Result<Option<Arc<Solution>>, Infeasible> {
        let instance = &self.task.instance;
        let cost = instance.cost(assignment);
        if !bounds.is_beaten_by(&cost) {
            return Ok(None);
        }
        if !instance.is_feasible(assignment) {
            return Err(Infeasible);
        }
        Ok(Some(Arc::new(Solution { model: instance.complete(assignment), cost })))
    }

    pub(crate) fn take(&self, worker: usize, solution: Arc<Solution>) -> bool {
        match self.task.listing {
            Some(listing) => self.list(worker, solution, listing),
            None => self.improve(worker, solution),
        }
    }

    fn improve(&self, worker: usize, solution: Arc<Solution>) -> bool {
        self.update(worker, |bounds| {
            let is_better = match (self.task.goal, self.task.instance.preferences(), &bounds.incumbent) {
                (Goal::Undominated, Some(order), Some(best)) => order.dominates(&solution.model, &best.model),
                _ => bounds.is_beaten_by(&solution.cost),
            };
            if is_better {
                // Only a fault can cause this, such as one in floating point. It must not pass for a proof.
                if solution.cost < bounds.lower {
                    self.ledgers[bounds.prover].dismiss("a solution refutes its lower bound");
                    bounds.lower = Int::ZERO;
                }
                if self.task.goal == Goal::Cheapest {
                    bounds.upper = Some(solution.cost.clone());
                }
                bounds.incumbent = Some(Arc::clone(&solution));
                self.ledgers[worker].solutions.add(1);
                self.notify(News::Improved(solution));
            }
            is_better
        })
    }

    fn list(&self, worker: usize, solution: Arc<Solution>, listing: Listing) -> bool {
        // In lockstep, the master reads no news until this worker's turn is over.
        while self.news.len() > LONGEST_BACKLOG && !self.is_closed() && !self.is_in_lockstep {
            std::thread::sleep(Duration::from_millis(1));
        }
        let mut list = self.writing.lock();
        let is_new = !self.is_closed() && list.insert(&self.task, listing, &solution.model);
        if is_new {
            self.ledgers[worker].solutions.add(1);
            self.notify(News::Listed(solution));
        }
        is_new
    }

    /// Appends the clauses that exclude the listed solutions after the first `seen`.
    pub(crate) fn read_list(&self, seen: &mut usize, clauses: &mut Clauses) {
        if self.task.listing.is_some() {
            self.writing.lock().read(seen, clauses);
        }
    }

    /// Takes the claim that nothing costs less than `lower`.
    pub fn raise_lower_bound(&self, worker: usize, lower: &Int) {
        if self.ledgers[worker].is_dismissed() {
            return;
        }
        if let Some(auditor) = &self.auditor {
            auditor.lower_bound(lower, &self.bounds());
        }
        if *lower > self.bounds.load().lower {
            self.ledgers[worker].bounds.add(1);
            self.update(worker, |bounds| {
                let is_higher = *lower > bounds.lower && !self.ledgers[worker].is_dismissed();
                (bounds.lower, bounds.prover) = (lower.clone(), worker);
                is_higher
            });
        }
    }

    /// Takes the claim that nothing beats the incumbent.
    pub fn settle(&self, worker: usize) {
        self.update(worker, |bounds| {
            bounds.is_settled = true;
            !self.ledgers[worker].is_dismissed()
        });
    }

    /// Sends `clause` to the other workers, unless they have had it. True if it was sent.
    pub fn share(&self, worker: usize, clause: &[Lit]) -> bool {
        if self.ledgers[worker].is_dismissed() {
            return false;
        }
        if let Some(auditor) = &self.auditor {
            auditor.clause(clause, &self.bounds());
        }
        let is_sent = self.mail.as_ref().is_some_and(|mail| mail.send(worker, clause));
        self.ledgers[worker].exported.add(is_sent.into());
        is_sent
    }

    /// Appends the clauses that the others have sent to `worker` since the last call.
    pub fn receive(&self, worker: usize, clauses: &mut Clauses) {
        if let Some(mail) = &self.mail {
            let before = clauses.len();
            mail.receive(worker, clauses);
            self.ledgers[worker].imported.add((clauses.len() - before) as u64);
        }
    }

    /// The race's one value of type `T`, which the first caller creates.
    pub fn common<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let mut common = self.common.lock();
        common.iter().find_map(|value| Arc::clone(value).downcast().ok()).unwrap_or_else(|| {
            let value = Arc::<T>::default();
            common.push(Arc::clone(&value) as _);
            value
        })
    }

    /// Counts a worker that is hired.
    pub fn arrive(&self) {
        if let Some(mail) = &self.mail {
            mail.add_sender();
        }
    }

    pub(crate) fn mail(&self) -> Option<&Mail> {
        self.mail.as_ref()
    }

    fn notify(&self, news: News) {
        // A master that has answered no longer listens.
        _ = self.news.send(news);
    }

    /// Publishes the bounds as `change` leaves them, if it returns true, and draws the conclusion.
    fn update(&self, worker: usize, change: impl FnOnce(&mut Bounds) -> bool) -> bool {
        let _writing = self.writing.lock();
        let mut bounds = Bounds::clone(&self.bounds.load());
        if self.is_closed() || !change(&mut bounds) {
            return false;
        }
        bounds.conclude();
        let is_settled = bounds.is_settled;
        self.ledgers[worker].progress.add(self.bounds.load().progress_to(&bounds));
        self.bounds.store(Arc::new(bounds));
        if is_settled {
            self.ledgers[worker].set_activity("closed the gap");
            self.closed.store(true, Ordering::Release);
            self.notify(News::Settled);
        }
        true
    }
}
