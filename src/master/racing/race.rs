//! One race: worker threads around an exchange.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
use posse_strategies::exchange::{Auditor, Exchange, News, Task};
use posse_strategies::{Permits, Role, Variant};

use super::chores;
use super::thread::{Seat, Thread};
use crate::master::resources::budget::{Bulk, Lease, Rates, Size};
use crate::master::resources::venue::Venue;
use crate::{Options, WorkerReport};

/// A worker, as the master sees it.
pub(crate) struct Member {
    pub(crate) role: Role,
    /// Its share of the time, before steering.
    pub(crate) share: f64,
    pub(crate) standing: Standing,
    /// Set until the master has heard that it has left.
    pub(crate) thread: Option<Thread>,
    lease: Option<Lease>,
}

/// Whether a worker still takes part, and if not, why.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Standing {
    Active,
    Finished,
    Dismissed,
    /// It declined, failed or was shed, as this sentence says.
    Lost(String),
}

impl Member {
    /// Takes it out of the race.
    pub(crate) fn retire(&mut self, standing: Standing) {
        (self.standing, self.lease) = (standing, None);
    }

    pub(crate) fn can_prove(&self) -> bool {
        self.role.variant.row().is_complete
    }

    /// Whether its copies divide one search tree.
    pub(crate) fn splits_work(&self) -> bool {
        self.role.variant.row().strategy.splits_work()
    }

    /// Whether it is a chore whose thread has yet to end.
    pub(crate) fn is_unfinished_chore(&self) -> bool {
        !self.is_searcher() && self.thread.is_some()
    }

    /// Whether it runs a strategy, and not one of the master's chores.
    pub(crate) fn is_searcher(&self) -> bool {
        !chores::includes(&self.role.variant)
    }
}

/// Running workers. Dropping it stops them.
pub(crate) struct Race<'a> {
    pub(crate) venue: &'a Venue<'a>,
    pub(crate) exchange: Arc<Exchange>,
    pub(crate) permits: Arc<Permits>,
    pub(crate) news: Receiver<News>,
    pub(crate) members: Vec<Member>,
    /// The workers on the machines that come before this one. Those here are further copies.
    pub(crate) elsewhere: Vec<Variant>,
    pub(crate) size: Size,
    pub(crate) bulk: Bulk,
    seats: usize,
    /// The most workers at a time. It falls when one is shed. On a huge instance, more than the threads
    /// would only take turns at loading it.
    ceiling: usize,
    _lease: Lease,
}

impl<'a> Race<'a> {
    /// A race with room for `seats` workers, and none yet.
    pub(crate) fn new(venue: &'a Venue, task: Task, seats: usize, auditor: Option<Arc<dyn Auditor>>) -> Self {
        let (options, size, (sender, news)) =
            (venue.options, Size::of(&task.instance), crossbeam_channel::unbounded());
        // One more place stands for all other machines.
        let mut exchange = Exchange::new(task, seats + usize::from(venue.cluster.is_some()), sender);
        let is_alone = options.threads == 1 && options.strategies.len() == 1 && venue.cluster.is_none();
        if options.sharing && !is_alone {
            exchange.share_clauses();
        }
        exchange.cut(&options.cut_links);
        if options.deterministic {
            exchange.go_in_lockstep();
        }
        if let Some(auditor) = auditor {
            exchange.audit(auditor);
        }
        exchange.watch_memory(Arc::clone(&venue.budget.gauge));
        let bulk = size.bulk().max(venue.least_bulk);
        Self {
            venue,
            exchange: Arc::new(exchange),
            permits: Arc::new(venue.permits.more_seats(seats)),
            news,
            members: Vec::new(),
            elsewhere: Vec::new(),
            size,
            bulk,
            seats,
            ceiling: if bulk == Bulk::Huge { options.threads + 1 } else { seats },
            _lease: venue.budget.lease(size.bytes(&Rates::RACE)),
        }
    }

    /// Whether the memory would hold one more strategy. A race without workers always gets to try one.
    pub(crate) fn has_room(&self) -> bool {
        let busy =
            self.active().filter(|(_, member)| member.role.variant.row().name != chores::SCOUT.name).count();
        busy == 0 || (busy < self.ceiling && self.venue.budget.affords(self.size.bytes(&Rates::SEARCHER)))
    }

    /// Starts a worker. False if there is no seat for it, nothing left to do, or for a strategy no room.
    pub(crate) fn hire(&mut self, variant: Variant, share: f64) -> bool {
        let id = self.members.len();
        if id == self.seats || self.exchange.is_closed() || !(chores::includes(&variant) || self.has_room()) {
            return false;
        }
        let staying = self.members.iter().filter(|member| member.standing != Standing::Dismissed);
        let peers = staying.map(|member| &member.role.variant).chain(&self.elsewhere);
        let copy = peers.filter(|&peer| *peer == variant).count();
        let searchers = self.members.iter().filter(|member| member.is_searcher()).count() as u64;
        let seed = self.venue.options.seed.wrapping_mul(2 * Options::MAX_THREADS as u64);
        let machine = (self.venue.rank() as u64) << 32;
        let lease = Some(self.venue.budget.lease(self.size.bytes(chores::rates(&variant))));
        let role = Role { variant, seed: seed.wrapping_add(machine + searchers), copy };
        self.exchange.arrive();
        self.permits.enter(id, share);
        let seat = Seat { id, exchange: Arc::clone(&self.exchange), permits: Arc::clone(&self.permits) };
        let thread = Some(Thread::spawn(self.venue, &seat, role.clone()));
        self.members.push(Member { role, share, standing: Standing::Active, thread, lease });
        true
    }

    /// Changes the share that the plan gives to worker `id`.
    pub(crate) fn set_share(&mut self, id: usize, share: f64) {
        self.members[id].share = share;
        self.permits.set_share(id, share);
    }

    /// Stops worker `id`, which may be hired again.
    pub(crate) fn dismiss(&mut self, id: usize, why: &'static str) {
        if self.members[id].standing == Standing::Active {
            self.members[id].retire(Standing::Dismissed);
            self.exchange.ledger(id).dismiss(why);
        }
        self.permits.close(id..id + 1);
    }

    /// Stops every worker, and leaves the exchange open.
    pub(crate) fn dismiss_all(&mut self, why: &'static str) {
        (0..self.members.len()).for_each(|id| self.dismiss(id, why));
    }

    /// Stops the workers of a race that is over. Their memory counts as free at once, because in lockstep
    /// nothing may depend on when their threads end.
    pub(crate) fn wind_down(&mut self) {
        self.permits.close(0..self.members.len());
        self.members.iter_mut().for_each(|member| member.lease = None);
    }

    /// Stops every worker for lack of memory, and hires no other.
    pub(crate) fn disband(&mut self) {
        self.dismiss_all("dropped for lack of memory");
        self.seats = self.members.len();
    }

    /// Stops worker `id` to free its memory. No other takes its place. Returns the sentence that says so.
    pub(crate) fn shed(&mut self, id: usize) -> String {
        self.dismiss(id, "dropped for lack of memory");
        let loss = format!("{} is dropped for lack of memory", self.members[id].role.variant);
        self.members[id].standing = Standing::Lost(loss.clone());
        if self.members[id].is_searcher() {
            self.ceiling = self.active().count();
        }
        loss
    }

    /// The workers that still take part, chores included, with their numbers.
    pub(crate) fn active(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members.iter().enumerate().filter(|(_, member)| member.standing == Standing::Active)
    }

    /// Those of the [`Race::active`] workers that run a strategy.
    pub(crate) fn searchers(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.active().filter(|(_, member)| member.is_searcher())
    }

    /// Whether good solutions matter more than a proof. A listing begins only after one.
    pub(crate) fn is_anytime(&self) -> bool {
        let options = self.venue.options;
        options.anytime && options.listing().is_none() && !self.exchange.task().instance.softs().is_empty()
    }

    /// Whether some worker could still end the race with a proof.
    pub(crate) fn can_prove(&self) -> bool {
        self.searchers().any(|(_, member)| member.can_prove())
    }

    /// Adds what each strategy has done to `reports`, where each copy of a variant has one entry.
    pub(crate) fn report(&self, reports: &mut Vec<WorkerReport>) {
        for (id, member) in self.members.iter().enumerate().filter(|(_, member)| member.is_searcher()) {
            let ledger = self.exchange.ledger(id);
            let report = WorkerReport {
                strategy: member.role.variant.to_string(),
                activity: ledger.activity(),
                is_running: self.permits.is_running(id),
                time: Duration::from_micros(ledger.microseconds.get()),
                solutions: ledger.solutions.get(),
                bounds: ledger.bounds.get(),
                exported: ledger.exported.get(),
                imported: ledger.imported.get(),
            };
            match reports.iter_mut().filter(|known| known.strategy == report.strategy).nth(member.role.copy) {
                Some(known) => known.absorb(report),
                None => reports.push(report),
            }
        }
    }
}

impl Drop for Race<'_> {
    fn drop(&mut self) {
        self.exchange.close();
        self.wind_down();
    }
}
