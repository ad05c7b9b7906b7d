//! Watching one race until it is settled, the time is up or no worker is left.

use std::time::{Duration, Instant};

use posse_strategies::exchange::{Exit, Goal, News};

use super::Deadline;
use super::plan::Entry;
use super::race::Race;
use super::record::Record;
use super::steering::Steering;
use crate::{Error, Options};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The master's side of a race. It only ever waits a tick, so it answers at once when it must.
pub(crate) struct Referee<'a, 'b> {
    race: &'a Race,
    options: &'a Options,
    record: &'a mut Record<'b>,
    /// For each worker, whether it has left.
    has_left: Vec<bool>,
    /// Why workers declined or failed.
    losses: Vec<String>,
    /// Whether a listed solution came after the limit.
    has_overflowed: bool,
}

impl<'a, 'b> Referee<'a, 'b> {
    pub(crate) fn new(race: &'a Race, options: &'a Options, record: &'a mut Record<'b>) -> Self {
        Self {
            race,
            options,
            record,
            has_left: vec![false; race.plan.len()],
            losses: Vec::new(),
            has_overflowed: false,
        }
    }

    /// Passes all news on to the record. True if the race was settled.
    pub(crate) fn watch(mut self, deadline: &Deadline) -> Result<bool, Error> {
        let Race { exchange, news, plan, .. } = self.race;
        let mut steering = Steering::new(self.race);
        let mut reported = Instant::now();
        if exchange.task().listing.is_some() && !self.options.strategies.is_empty() {
            let names: Vec<_> = plan.iter().map(|entry| entry.role.variant.row().name).collect();
            self.record
                .notice(&format!("the listing does not use the named strategies, but {}", names.join(", ")));
        }
        while !(exchange.is_closed() || deadline.has_passed() || self.is_deserted() || self.is_list_full()) {
            if let Ok(news) = news.recv_timeout(Deadline::TICK) {
                self.hear(news)?;
            }
            if reported.elapsed() >= PROGRESS_INTERVAL {
                reported = Instant::now();
                steering.steer(self.race);
                self.note_bounds();
                self.record.report(self.race.reports());
            }
        }
        let is_settled = exchange.close().is_settled;
        for news in news.try_iter() {
            // A backlog of listed solutions must not delay the answer.
            self.has_overflowed |=
                matches!(news, News::Listed(_)) && self.record.listed() > 0 && deadline.has_passed();
            self.hear(news)?;
        }
        self.note_bounds();
        self.record.retire(self.race.reports());
        if !is_settled && self.losses.len() == plan.len() && self.record.best().is_none() {
            self.losses.dedup();
            return Err(Error::NoWorker(self.losses.join("; ")));
        }
        Ok(is_settled && !self.has_overflowed)
    }

    fn is_deserted(&self) -> bool {
        !self.has_left.contains(&false)
    }

    fn is_list_full(&self) -> bool {
        self.options.limit.is_some_and(|limit| self.record.listed() >= limit.get())
    }

    fn note_bounds(&mut self) {
        let task = self.race.exchange.task();
        if task.goal == Goal::Cheapest && task.listing.is_none() {
            self.record.bound(&self.race.exchange.bounds());
        }
    }

    fn hear(&mut self, news: News) -> Result<(), Error> {
        match news {
            News::Improved(solution) => self.record.improve(solution),
            News::Listed(_) if self.has_overflowed || self.is_list_full() => self.has_overflowed = true,
            News::Listed(solution) => self.record.list(solution)?,
            News::Settled => {}
            News::Left(id, exit) => self.see_off(id, exit),
        }
        Ok(())
    }

    fn see_off(&mut self, id: usize, exit: Exit) {
        self.has_left[id] = true;
        let Entry { role, is_named, .. } = &self.race.plan[id];
        let (loss, is_notable) = match exit {
            Exit::Finished => return,
            Exit::Declined(why) => (format!("{} declines: {why}", role.variant), *is_named && role.copy == 0),
            Exit::Failed(why) => (format!("{} failed and is dropped: {why}", role.variant), true),
        };
        if is_notable {
            self.record.notice(&loss);
        }
        self.losses.push(loss);
        let mut staying = self.race.plan.iter().zip(&self.has_left).filter(|&(_, &has_left)| !has_left);
        let can_prove = staying.any(|(entry, _)| entry.role.variant.row().is_complete);
        let goes_on = !self.is_deserted() && !self.race.exchange.is_closed();
        if role.variant.row().is_complete && !can_prove && goes_on {
            self.record.notice("only heuristics are left, so the run may not end by itself");
        }
    }
}
