//! Dropping workers when the memory runs short, because the estimates were too low or the search has grown.
//!
//! Workers are dropped one at a time, and first the one that holds the most memory for its share of the time. Each
//! portfolio keeps at least one, and unless the run is anytime, one that can prove. Workers pause by themselves
//! when the memory is exhausted, so the master has time for this.

use std::time::{Duration, Instant};

use super::Portfolio;
use super::member::Member;
use super::thread::WorkerThread;
use crate::master::limits::RunContext;
use crate::master::scheduler::{WorkerState, is_anytime};

/// How long a worker that has been told to stop may take to free its memory.
const PATIENCE: Duration = Duration::from_secs(3);

/// The memory is exhausted, and no worker can be dropped.
pub(crate) struct Exhausted;

#[derive(Default)]
pub(crate) struct Shedding {
    /// When the master began to wait for stopped workers to exit.
    waiting_since: Option<Instant>,
}

impl Shedding {
    /// Drops a worker of `portfolios` if the memory is short, and then returns a sentence that says so.
    pub(crate) fn relieve(
        &mut self,
        context: &RunContext,
        portfolios: &mut [&mut Portfolio],
    ) -> Result<Option<String>, Exhausted> {
        // A deterministic run ends instead, because it would take another course without the worker.
        let (gauge, may_shed) = (&context.memory.gauge, !context.options.deterministic);
        if gauge.has_allocation_failed() && !may_shed {
            return Err(Exhausted);
        }
        if !gauge.is_short() {
            self.waiting_since = None;
            return Ok(None);
        }
        if portfolios.iter().any(|portfolio| portfolio.awaits_exit())
            && self.waiting_since.get_or_insert_with(Instant::now).elapsed() < PATIENCE
        {
            return Ok(None);
        }
        let is_exhausted = gauge.is_exhausted();
        let open = portfolios
            .iter()
            .enumerate()
            .filter(|(_, portfolio)| may_shed && !portfolio.exchange.is_closed());
        let candidates = open.flat_map(|(place, portfolio)| {
            portfolio.expendable(is_exhausted).map(move |(id, burden)| (place, id, burden))
        });
        match candidates.max_by(|a, b| a.2.total_cmp(&b.2)) {
            Some((place, id, _)) => {
                self.waiting_since = None;
                Ok(Some(portfolios[place].shed(id)))
            }
            None if is_exhausted => Err(Exhausted),
            None => Ok(None),
        }
    }
}

impl Portfolio<'_> {
    /// Whether a worker that should stop still has its thread, and with it its memory.
    fn awaits_exit(&self) -> bool {
        let should_stop = |member: &Member| member.state != WorkerState::Active || self.exchange.is_closed();
        self.members.iter().any(|member| member.thread.is_some() && should_stop(member))
    }

    /// The workers that may be dropped, each with the pages that it holds for each unit of its share.
    fn expendable(&self, is_exhausted: bool) -> impl Iterator<Item = (usize, f64)> {
        // The incremental solver keeps its memory when it is stopped.
        let candidates = || self.active().filter(|(_, member)| !member.job.is_incremental());
        let has_others = candidates().count() > 1;
        let provers = self.active().filter(|(_, member)| member.job.can_prove()).count();
        let keeps_prover = provers == 1 && !is_anytime(self.exchange.query(), self.context.options);
        let is_expendable = move |member: &Member| {
            (has_others && !(keeps_prover && member.job.can_prove()))
                || (is_exhausted && member.job.is_optional())
        };
        candidates().filter(move |(_, member)| is_expendable(member)).map(|(id, member)| {
            let pages = member.thread.as_ref().and_then(WorkerThread::pages).unwrap_or(1);
            (id, pages as f64 / member.scaled_share())
        })
    }

    /// Stops worker `id` to free its memory. No other takes its place. Returns the sentence that says so.
    fn shed(&mut self, id: usize) -> String {
        self.stop_member(id, "dropped for lack of memory");
        let loss = format!("{} is dropped for lack of memory", self.members[id].job);
        self.members[id].lose(loss.clone());
        if self.members[id].job.role().is_some() {
            self.most_active = self.active().count();
        }
        loss
    }
}
