//! Watching the work on one task until it is settled, the time is up or no worker is left.

use std::iter::once;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Select;
use posse_strategies::exchange::{Auditor, News, Task};

use super::Deadline;
use super::answer::record::Record;
use super::racing::chores::{self, Slot};
use super::racing::race::Race;
use super::racing::team::Team;
use super::reduction::{self, Mismatch, Reduced, Reduction};
use super::resources::shedding::Shedding;
use super::resources::venue::Venue;
use crate::cluster::Message;
use crate::{Error, WorkerReport};

pub(crate) const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The master's side of a task. It only ever waits a tick, so it answers at once when it must.
pub(crate) struct Referee<'a, 'b> {
    venue: &'a Venue<'a>,
    record: &'a mut Record<'b>,
    start: Instant,
    /// The race on the instance as it is, whose exchange has the last word.
    whole: Team<'a>,
    /// The races that stand in for it after presolve.
    reduction: Option<Reduction<'a>>,
    /// Whether presolve waits for the memory that the search for a first model holds.
    is_presolve_due: bool,
    shedding: Shedding,
    /// When the listener last heard of the progress, by the wall clock.
    reported: Instant,
    /// Whether a listed solution came after the limit.
    has_overflowed: bool,
}

impl<'a, 'b> Referee<'a, 'b> {
    /// Starts work on `task`.
    pub(crate) fn start(
        venue: &'a Venue,
        task: Task,
        auditor: Option<Arc<dyn Auditor>>,
        record: &'a mut Record<'b>,
    ) -> Self {
        let options = venue.options;
        let may_presolve = task.listing.is_none() && reduction::suits(&task.instance);
        let is_listing = task.listing.is_some();
        let mut referee = Self::new(venue, task, auditor, record);
        if options.presolve && may_presolve {
            referee.presolve();
        } else {
            referee.follow_presolve();
        }
        let Self { whole, record, .. } = &mut referee;
        if is_listing && !options.strategies.is_empty() {
            let names: Vec<_> =
                whole.race.members.iter().map(|member| member.role.variant.row().name).collect();
            record
                .voice
                .notice(&format!("the listing does not use the named strategies, but {}", names.join(", ")));
        }
        referee
    }

    /// A referee for `task`, on which nobody works yet.
    pub(super) fn new(
        venue: &'a Venue,
        task: Task,
        auditor: Option<Arc<dyn Auditor>>,
        record: &'a mut Record<'b>,
    ) -> Self {
        let start = venue.now();
        Self {
            venue,
            record,
            start,
            whole: Team::new(venue, task, start, auditor),
            reduction: None,
            is_presolve_due: false,
            shedding: Shedding::default(),
            reported: Instant::now(),
            has_overflowed: false,
        }
    }

    /// Passes all news on to the record. True if the task was settled.
    pub(crate) fn watch(mut self, deadline: &Deadline) -> Result<bool, Error> {
        let mut steered = self.start;
        while !(self.is_over() || deadline.has_passed()) {
            if self.venue.options.deterministic {
                if !self.play_round(deadline) {
                    break;
                }
                while let Ok(news) = self.whole.race.news.try_recv() {
                    self.hear(news)?;
                }
            } else {
                self.await_news();
                self.open_mail();
                if let Ok(news) = self.whole.race.news.try_recv() {
                    self.hear(news)?;
                }
            }
            self.tend_reduction();
            if self.reduction.is_none() {
                self.whole.tend(&mut self.record.voice);
            }
            if self.venue.now() >= steered + PROGRESS_INTERVAL {
                steered = self.venue.now();
                self.steer();
            }
            self.keep_watch();
        }
        self.finish(deadline)
    }

    /// Lets the workers run for a round, and their reports take effect. False if the run ends before the round.
    fn play_round(&mut self, deadline: &Deadline) -> bool {
        let is_parallel = self.whole.race.exchange.task().is_plain();
        self.venue.permits.start_round(if is_parallel { self.venue.options.threads } else { 1 });
        while !self.venue.permits.await_round(Deadline::TICK) {
            self.keep_watch();
            if self.venue.is_cut_short.get() || deadline.has_passed() {
                return false;
            }
        }
        self.commit();
        true
    }

    fn commit(&self) {
        self.teams().for_each(|team| team.race.exchange.commit());
    }

    /// What goes by the wall clock even in lockstep: the memory, and the listener.
    fn keep_watch(&mut self) {
        let parts = self.reduction.iter_mut().flat_map(|reduction| &mut reduction.teams);
        let mut races: Vec<_> = once(&mut self.whole).chain(parts).map(|team| &mut team.race).collect();
        if !self.shedding.relieve(&self.venue.budget.gauge, &mut races, &mut self.record.voice) {
            self.record.voice.notice("the memory is exhausted, so the search ends");
            self.venue.is_cut_short.set(true);
        }
        self.record.announce_saved(false);
        if self.reported.elapsed() >= PROGRESS_INTERVAL {
            self.reported = Instant::now();
            self.note_bounds();
            self.record.report(self.reports());
        }
    }

    /// Takes in what the other machines have sent.
    fn open_mail(&mut self) {
        for (sender, message) in self.venue.cluster.iter().flat_map(crate::Cluster::arrivals) {
            match message {
                Message::Parcel(parcel) => {
                    let parts = self.reduction.iter_mut().flat_map(|reduction| &mut reduction.teams);
                    let couriers = once(&mut self.whole).chain(parts).flat_map(|team| &mut team.courier);
                    couriers.for_each(|courier| courier.deliver(sender, &parcel));
                }
                Message::Notice(text) => self.record.voice.notice(&format!("rank {sender}: {text}")),
                Message::Stop => self.venue.is_cut_short.set(true),
                Message::Open { .. } | Message::Close { .. } | Message::End => {}
            }
        }
    }

    fn finish(mut self, deadline: &Deadline) -> Result<bool, Error> {
        self.open_mail();
        self.commit();
        // Presolve may have solved the problem just now.
        if let Some(reduced) = self.take_reduced() {
            self.reduce(reduced);
        }
        let whole = &self.whole.race.exchange;
        if let Some(Err(mismatch)) = self.reduction.as_mut().map(|reduction| reduction.relay(whole)) {
            self.disown_presolve(&mismatch);
        }
        let is_settled = self.whole.race.exchange.close().is_settled;
        while let Ok(news) = self.whole.race.news.try_recv() {
            // A backlog of listed solutions must not delay the answer.
            self.has_overflowed |=
                matches!(news, News::Listed(_)) && self.record.listed() > 0 && deadline.has_passed();
            self.hear(news)?;
        }
        self.note_bounds();
        self.record.retire(self.reports());
        if let Some(mut losses) = self.whole.losses().filter(|_| !is_settled && self.record.best().is_none())
        {
            losses.dedup();
            return Err(Error::NoWorker(losses.join("; ")));
        }
        Ok(is_settled && !self.has_overflowed)
    }

    fn is_over(&self) -> bool {
        let is_deserted = self.reduction.is_none() && self.whole.is_deserted();
        self.whole.race.exchange.is_closed()
            || is_deserted
            || self.is_list_full()
            || self.venue.is_cut_short.get()
    }

    fn is_list_full(&self) -> bool {
        self.venue.options.limit.is_some_and(|limit| self.record.listed() >= limit.get())
    }

    fn teams(&self) -> impl Iterator<Item = &Team<'a>> {
        once(&self.whole).chain(self.reduction.iter().flat_map(|reduction| &reduction.teams))
    }

    fn await_news(&self) {
        let mut channels = Select::new();
        self.teams().for_each(|team| _ = channels.recv(&team.race.news));
        self.venue.cluster.iter().for_each(|cluster| _ = channels.recv(cluster.inbox()));
        let steps = self.teams().filter_map(Team::next_step);
        _ = channels.ready_deadline(steps.fold(Instant::now() + Deadline::TICK, Instant::min));
    }

    fn hear(&mut self, news: News) -> Result<(), Error> {
        match news {
            News::Improved(solution) => self.record.improve(solution),
            News::Listed(_) if self.has_overflowed || self.is_list_full() => self.has_overflowed = true,
            News::Listed(solution) => self.record.list(solution)?,
            News::Settled => {}
            News::Left(id, exit) => {
                self.whole.see_off(id, exit, &mut self.record.voice);
                let name = self.whole.race.members[id].role.variant.row().name;
                match name {
                    _ if self.whole.race.exchange.is_closed() => {}
                    _ if name == chores::PRESOLVE.name => self.follow_presolve(),
                    _ if self.is_presolve_due => self.presolve(),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn presolve(&mut self) {
        let has_started = self.whole.presolve();
        self.is_presolve_due = !has_started && self.whole.race.active().next().is_some();
        if !has_started && !self.is_presolve_due {
            self.record.voice.notice("there is no memory for presolve");
            self.follow_presolve();
        }
    }

    fn follow_presolve(&mut self) {
        self.record.begin_search();
        match self.take_reduced() {
            Some(reduced) => self.reduce(reduced),
            None => self.whole.kick_off(&mut self.record.voice),
        }
    }

    fn take_reduced(&self) -> Option<Reduced> {
        let exchange = &self.whole.race.exchange;
        Slot::<Reduced>::of(exchange).take().filter(|_| !exchange.is_closed())
    }

    /// Moves the search from the whole to `reduced`.
    pub(super) fn reduce(&mut self, reduced: Reduced) {
        self.record.voice.remark(&format!("presolve: {}", reduced.summary()));
        self.whole.race.dismiss_all("replaced after presolve");
        self.reduction =
            Some(Reduction::start(reduced, &self.whole.race, self.start, &mut self.record.voice));
    }

    /// If the parts end and leave the whole open, the search goes back to the whole.
    fn tend_reduction(&mut self) {
        let Some(reduction) = &mut self.reduction else { return };
        for team in &mut reduction.teams {
            team.hear_departures(&mut self.record.voice);
            team.tend(&mut self.record.voice);
        }
        let (whole, is_over) = (&self.whole.race.exchange, reduction.is_over());
        let relayed = if is_over { reduction.relay(whole) } else { reduction.relay_if_due(&self.whole.race) };
        match relayed {
            Err(mismatch) => self.disown_presolve(&mismatch),
            Ok(()) if is_over && !whole.bounds().is_settled => self.reduction = None,
            Ok(()) => return,
        }
        self.whole.kick_off(&mut self.record.voice);
    }

    /// Starts afresh with only the best solution, because any bound that presolve gave may be wrong.
    fn disown_presolve(&mut self, Mismatch(why): &Mismatch) {
        self.record.voice.notice(&format!("presolve failed and is dropped: {why}"));
        self.reduction = None;
        let Race { venue, exchange, .. } = &self.whole.race;
        let start = exchange.close().incumbent.as_ref().map(|solution| solution.model.clone());
        self.whole = Team::new(venue, Task { start, ..exchange.task().clone() }, self.start, None);
    }

    fn steer(&mut self) {
        match &mut self.reduction {
            Some(reduction) => reduction.teams.iter_mut().for_each(Team::steer),
            None => self.whole.steer(),
        }
    }

    fn note_bounds(&mut self) {
        let exchange = &self.whole.race.exchange;
        if exchange.task().is_plain() {
            self.record.bound(&exchange.bounds());
        }
    }

    fn reports(&self) -> Vec<WorkerReport> {
        let mut reports = Vec::new();
        self.teams().for_each(|team| team.race.report(&mut reports));
        reports
    }
}
