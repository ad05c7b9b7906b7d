//! The master's event loop for one query.
//!
//! It never waits longer than a tick, and never for a worker, so a signal or the time limit is answered at once.

use std::time::{Duration, Instant};

use crossbeam_channel::Select;
use posse_strategies::exchange::Event;

use super::Peers;
use super::answer::Record;
use super::scheduled::await_events;
use super::search::QuerySearch;
use crate::master::limits::{Deadline, RunContext};
use crate::master::portfolio::Shedding;
use crate::{Error, WorkerReport};

/// How often the listener hears of the progress.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// A step of the search takes longer than a listed solution does, so this many are recorded between two steps.
const SOLUTIONS_PER_BATCH: usize = 64;

pub(crate) struct Coordinator<'a, 'b> {
    context: &'a RunContext<'a>,
    deadline: &'a Deadline,
    search: QuerySearch<'a>,
    record: &'a mut Record<'b>,
    peers: Option<&'a mut dyn Peers>,
    shedding: Shedding,
    /// When the listener last heard of the progress, by the wall clock.
    reported: Instant,
}

impl<'a, 'b> Coordinator<'a, 'b> {
    pub(crate) fn new(
        context: &'a RunContext,
        deadline: &'a Deadline,
        search: QuerySearch<'a>,
        record: &'a mut Record<'b>,
        peers: Option<&'a mut dyn Peers>,
    ) -> Self {
        Self {
            context,
            deadline,
            search,
            record,
            peers,
            shedding: Shedding::default(),
            reported: Instant::now(),
        }
    }

    /// Runs the search until it is over or the deadline passes. Returns true if the query was settled.
    pub(crate) fn run(mut self) -> Result<bool, Error> {
        self.synchronise_with_peers();
        self.note_lower_bound();
        while !self.should_stop() {
            if self.context.options.deterministic {
                if !self.run_round() {
                    break;
                }
                while self.record_next_solution()? {}
            } else {
                let mut channels = Select::new();
                self.peers.iter().for_each(|peers| peers.watch(&mut channels));
                await_events(self.search.portfolios(), channels, self.search.next_step());
                for _ in 0..SOLUTIONS_PER_BATCH {
                    if !self.record_next_solution()? || self.deadline.has_passed() {
                        break;
                    }
                }
            }
            self.note_lower_bound();
            self.search.step(&mut self.record.sink);
            self.synchronise_with_peers();
            self.check_memory_and_report();
        }
        self.finish()
    }

    fn should_stop(&self) -> bool {
        let work = || self.search.portfolios().map(|scheduled| scheduled.portfolio.work()).sum::<Duration>();
        self.search.is_over()
            || self.context.options.work_limit.is_some_and(|limit| work() >= limit)
            || self.record.is_list_full()
            || self.record.is_good_enough()
            || self.context.is_cut_short.get()
            || self.deadline.has_passed()
    }

    /// Lets the workers of a deterministic run do one round, and their reports take effect. Returns false if the
    /// call must end before the round does.
    fn run_round(&mut self) -> bool {
        let is_parallel = self.search.exchange().query().is_plain();
        self.context.permits.start_round(if is_parallel { self.context.options.threads } else { 1 });
        while !self.context.permits.await_round(Deadline::TICK) {
            self.check_memory_and_report();
            if self.context.is_cut_short.get() || self.deadline.has_passed() {
                return false;
            }
        }
        self.commit_reports();
        true
    }

    fn commit_reports(&self) {
        self.search.portfolios().for_each(|scheduled| scheduled.portfolio.exchange.commit());
    }

    /// Returns false if no solution is waiting.
    fn record_next_solution(&mut self) -> Result<bool, Error> {
        match self.search.next_solution(&mut self.record.sink) {
            Some(Event::Improved(solution, worker)) => {
                let finder = self.search.author(worker, |authors| &authors.finder);
                self.record.improve(&solution, finder, self.context.options.reports_models)?;
            }
            // A backlog of listed solutions must not delay the answer past the deadline.
            Some(Event::Listed(_)) if self.record.listed() > 0 && self.deadline.has_passed() => {
                self.record.skip_listed();
            }
            Some(Event::Listed(solution)) => self.record.list(solution)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn synchronise_with_peers(&mut self) {
        if let Some(peers) = &mut self.peers {
            let searching = self.search.portfolios().filter(|scheduled| scheduled.is_searching());
            let exchanges = searching.map(|scheduled| &scheduled.portfolio.exchange);
            let exchanges: Vec<_> = exchanges.filter(|exchange| exchange.query().is_plain()).collect();
            peers.synchronise(&exchanges, self.context, &mut self.record.sink);
        }
    }

    /// These go by the wall clock even in a deterministic run.
    fn check_memory_and_report(&mut self) {
        let mut portfolios: Vec<_> =
            self.search.portfolios_mut().map(|scheduled| &mut scheduled.portfolio).collect();
        let relief = self.shedding.relieve(self.context, &mut portfolios).unwrap_or_else(|_| {
            self.context.is_cut_short.set(true);
            Some("the memory is exhausted, so the search ends".into())
        });
        if let Some(notice) = relief {
            self.record.sink.notice(&notice);
        }
        self.record.announce_saved(false);
        if self.reported.elapsed() >= PROGRESS_INTERVAL {
            self.reported = Instant::now();
            self.record_bounds();
            self.record.report(self.reports());
        }
    }

    fn reports(&self) -> Vec<WorkerReport> {
        self.search.reports(&|cost| self.record.first_cost(cost))
    }

    fn note_lower_bound(&mut self) {
        let (search, bounds) = (&self.search, self.search.exchange().bounds());
        if search.exchange().query().is_plain() {
            self.record.note_lower_bound(&bounds, || search.author(bounds.prover, |authors| &authors.prover));
        }
    }

    fn record_bounds(&mut self) {
        let exchange = self.search.exchange();
        if exchange.query().is_plain() {
            self.record.bound(&exchange.bounds());
        }
    }

    fn finish(mut self) -> Result<bool, Error> {
        self.synchronise_with_peers();
        self.commit_reports();
        let has_no_workers = self.search.has_no_workers();
        let is_settled = self.search.finish(&mut self.record.sink);
        if let Some(peers) = &mut self.peers {
            peers.synchronise(&[], self.context, &mut self.record.sink);
        }
        while self.record_next_solution()? {}
        if self.search.exchange().bounds().fault.is_some() {
            self.record.doubt_list();
        }
        self.note_lower_bound();
        self.record_bounds();
        self.record.proved_on = self.search.proved_on();
        self.record.keep_reports(self.reports());
        match self.search.losses() {
            Some(losses) if has_no_workers && !is_settled && self.record.best().is_none() => {
                Err(Error::NoWorker(losses.join("; ")))
            }
            _ => Ok(is_settled && !self.record.has_skipped_listed()),
        }
    }
}
