//! Watching one race until it is settled, the time is up or no worker is left.

use std::time::{Duration, Instant};

use posse_strategies::exchange::{Exit, Goal, News};

use super::Deadline;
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
    finished: usize,
    /// Why the other workers that have left did so.
    losses: Vec<String>,
    /// Whether a listed solution came after the limit.
    has_overflowed: bool,
}

impl<'a, 'b> Referee<'a, 'b> {
    pub(crate) fn new(race: &'a Race, options: &'a Options, record: &'a mut Record<'b>) -> Self {
        Self { race, options, record, finished: 0, losses: Vec::new(), has_overflowed: false }
    }

    /// Passes all news on to the record. True if the race was settled.
    pub(crate) fn watch(mut self, deadline: &Deadline) -> Result<bool, Error> {
        let Race { exchange, news, plan, .. } = self.race;
        let mut steering = Steering::new(self.race);
        let mut reported = Instant::now();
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
        self.finished + self.losses.len() == self.race.plan.len()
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
            News::Left(_, Exit::Finished) => self.finished += 1,
            News::Left(id, Exit::Declined(why)) => {
                let entry = &self.race.plan[id];
                self.lose(
                    format!("{} declines: {why}", entry.role.variant),
                    entry.is_named && entry.role.copy == 0,
                );
            }
            News::Left(id, Exit::Failed(why)) => {
                self.lose(format!("{} failed and is dropped: {why}", self.race.plan[id].role.variant), true);
            }
        }
        Ok(())
    }

    fn lose(&mut self, why: String, is_notable: bool) {
        if is_notable {
            self.record.notice(&why);
        }
        self.losses.push(why);
    }
}
