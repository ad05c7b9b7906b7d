//! The search for the answer to one query: presolve, and then the presolved parts or the instance as it is.
//!
//! The exchange of the whole instance always has the last word. The parts report to it.

use std::iter::once;
use std::task::Poll;
use std::time::Instant;

use posse_engine::proof::{ProvedOn, Scope};
use posse_problem::{Decimal, Int};
use posse_strategies::exchange::{Event, Evidence, Exchange, Fact, Query};

use super::IncrementalWorker;
use super::answer::EventSink;
use super::authors::Authors;
use super::certificate::proved_bound;
use super::parts::{self, Parts, Reduced};
use super::scheduled::ScheduledPortfolio;
use crate::WorkerReport;
use crate::master::limits::RunContext;
use crate::master::portfolio::Task;

enum Stage<'a> {
    /// The incremental worker runs alone.
    HeadStart {
        until: Instant,
    },
    /// Presolve waits for the memory that the search for a first model holds.
    AwaitingMemory,
    Presolving(Task<Option<Reduced>>),
    Parts(Box<Parts<'a>>),
    Whole,
}

pub(crate) struct QuerySearch<'a> {
    context: &'a RunContext<'a>,
    start: Instant,
    whole: ScheduledPortfolio<'a>,
    stage: Stage<'a>,
    /// In a proof: what the parts have proved, if the search has left them.
    proved_on_parts: Option<ProvedOn>,
}

impl<'a> QuerySearch<'a> {
    /// A search on which nobody works yet.
    pub(crate) fn new(context: &'a RunContext, query: Query) -> Self {
        let start = context.now();
        Self {
            context,
            start,
            whole: ScheduledPortfolio::new(context, query, start),
            stage: Stage::Whole,
            proved_on_parts: None,
        }
    }

    /// Publishes a `lower` bound that an earlier call has proved.
    pub(super) fn assert_lower_bound(&self, lower: &Int) {
        self.exchange().publish(self.exchange().master(), Fact::LowerBound(lower), Evidence::Exact);
    }

    /// Starts the `incremental` worker, and the others unless that has a head start.
    pub(super) fn start(&mut self, incremental: Option<IncrementalWorker>, sink: &mut EventSink) {
        if let Some(worker) = incremental.filter(|_| !self.exchange().is_closed()) {
            (worker.start)(self.whole.portfolio.add_incremental_worker(worker.share));
            if !worker.head_start.is_zero() {
                self.stage = Stage::HeadStart { until: self.start + worker.head_start };
                return;
            }
        }
        self.start_portfolio(sink);
    }

    /// When it has a step to take even if nothing happens before.
    pub(super) fn next_step(&self) -> Option<Instant> {
        if let Stage::HeadStart { until } = self.stage { Some(until) } else { None }
    }

    /// The exchange of the whole instance.
    pub(super) fn exchange(&self) -> &Exchange {
        &self.whole.portfolio.exchange
    }

    /// The portfolio on the whole instance, and those on its parts.
    pub(super) fn portfolios(&self) -> impl Iterator<Item = &ScheduledPortfolio<'a>> {
        let parts = if let Stage::Parts(parts) = &self.stage { &parts.portfolios[..] } else { &[] };
        once(&self.whole).chain(parts)
    }

    pub(super) fn portfolios_mut(&mut self) -> impl Iterator<Item = &mut ScheduledPortfolio<'a>> {
        let parts =
            if let Stage::Parts(parts) = &mut self.stage { &mut parts.portfolios[..] } else { &mut [] };
        once(&mut self.whole).chain(parts)
    }

    /// The next solution of the whole instance that the answer has not had.
    pub(super) fn next_solution(&mut self, sink: &mut EventSink) -> Option<Event> {
        self.whole.next_solution(sink)
    }

    /// Whether the query is answered, or nobody is left to answer it.
    pub(super) fn is_over(&self) -> bool {
        if self.exchange().is_closed() { !self.needs_restart() } else { self.has_no_workers() }
    }

    /// Whether the search has come back to the whole instance, and no worker is left there.
    pub(super) fn has_no_workers(&self) -> bool {
        matches!(self.stage, Stage::Whole) && self.whole.has_no_workers()
    }

    /// Takes the steps that the events so far call for.
    pub(super) fn step(&mut self, sink: &mut EventSink) {
        match &mut self.stage {
            _ if self.whole.portfolio.exchange.is_closed() => {}
            Stage::HeadStart { until } if self.context.now() < *until && self.whole.portfolio.is_busy() => {}
            Stage::HeadStart { .. } => self.start_portfolio(sink),
            Stage::AwaitingMemory => self.try_presolve(sink),
            Stage::Presolving(task) => match self.whole.portfolio.poll_task(task).map(Option::flatten) {
                Poll::Pending => {}
                Poll::Ready(Some(reduced)) => self.search_parts(reduced, sink),
                Poll::Ready(None) => self.search_whole(sink),
            },
            Stage::Parts(_) | Stage::Whole => {}
        }
        if let Stage::Parts(parts) = &mut self.stage {
            let whole = &self.whole.portfolio.exchange;
            // If the parts end without an answer, as when every strategy declines one, the whole gets its chance.
            if parts.step(whole, sink) && !whole.is_closed() {
                self.proved_on_parts = parts.proved_on.take();
                self.search_whole(sink);
            }
        }
        if self.discard_after_fault(sink) {
            self.search_whole(sink);
        }
        self.whole.schedule(sink);
    }

    /// Moves the search from the whole instance to what presolve has made of it.
    pub(crate) fn search_parts(&mut self, reduced: Reduced, sink: &mut EventSink) {
        sink.begin_search();
        sink.remark(&format!("presolve: {}", reduced.summary()));
        self.whole.suspend("replaced after presolve");
        self.stage = Stage::Parts(Box::new(Parts::start(reduced, &self.whole.portfolio, self.start, sink)));
    }

    /// Takes in the last results, and closes the exchange. Returns true if the query is settled.
    pub(super) fn finish(&mut self, sink: &mut EventSink) -> bool {
        // Presolve may have solved the problem in the last moment.
        if let Stage::Presolving(task) = &self.stage
            && let Some(Some(reduced)) = task.try_take().filter(|_| !self.exchange().is_closed())
        {
            self.search_parts(reduced, sink);
        }
        if let Stage::Parts(parts) = &mut self.stage {
            parts.relay(&self.whole.portfolio.exchange);
        }
        self.exchange().close();
        self.discard_after_fault(sink);
        self.exchange().close().is_settled
    }

    /// In a proof: the instances on which the lower bound has been proved.
    pub(super) fn proved_on(&self) -> Option<ProvedOn> {
        let (scope, bounds) = (self.exchange().query().scope.clone()?, self.exchange().bounds());
        let on_parts =
            if let Stage::Parts(parts) = &self.stage { &parts.proved_on } else { &self.proved_on_parts };
        let relayed = on_parts.clone().filter(|_| bounds.prover == self.exchange().master());
        relayed.or_else(|| Some(ProvedOn { link: None, scopes: vec![(scope, proved_bound(&bounds))] }))
    }

    /// Why each strategy was lost, if all of them were.
    pub(super) fn losses(&self) -> Option<Vec<String>> {
        let mut losses: Vec<_> =
            self.context.faulty.borrow().iter().map(|(_, notice)| notice.clone()).collect();
        losses.extend(self.whole.portfolio.losses()?);
        losses.dedup();
        (!losses.is_empty()).then_some(losses)
    }

    /// What each strategy has done, on the whole and on its parts together. `user_cost` converts a cost of the whole.
    pub(super) fn reports(&self, user_cost: &dyn Fn(&Int) -> Option<Decimal>) -> Vec<WorkerReport> {
        let mut reports = Vec::new();
        self.whole.portfolio.report(&mut reports, user_cost);
        if let Stage::Parts(parts) = &self.stage {
            for (index, part) in parts.portfolios.iter().enumerate() {
                part.portfolio.report(&mut reports, &|lower| user_cost(&parts.whole_bound(index, lower)));
            }
        }
        reports
    }

    /// The name of a `worker` on the whole. For what the master has relayed, it is the one that `pick` takes from the parts.
    pub(super) fn author(&self, worker: usize, pick: fn(&Authors) -> &Option<String>) -> String {
        self.whole.portfolio.worker_name(worker).unwrap_or_else(|| match &self.stage {
            Stage::Parts(parts) => pick(&parts.authors).clone().unwrap_or_else(|| "presolve".into()),
            _ => "start".into(),
        })
    }

    fn start_portfolio(&mut self, sink: &mut EventSink) {
        let (options, query) = (self.context.options, self.exchange().query());
        let is_listing = query.listing.is_some();
        let may_presolve =
            !is_listing && parts::may_presolve(&query.instance) && !self.context.has_seen_fault.get();
        if options.presolve && may_presolve && !self.exchange().is_closed() {
            self.try_presolve(sink);
        } else {
            self.search_whole(sink);
        }
        if is_listing && !options.strategies.is_empty() {
            let names: Vec<_> =
                self.whole.portfolio.active_variants().map(|variant| variant.row().name).collect();
            sink.notice(&format!("the listing does not use the named strategies, but {}", names.join(", ")));
        }
    }

    fn try_presolve(&mut self, sink: &mut EventSink) {
        match self.whole.start_presolve(sink) {
            Some(task) => self.stage = Stage::Presolving(task),
            None if self.whole.portfolio.has_running_task() => self.stage = Stage::AwaitingMemory,
            None => {
                sink.notice("there is no memory for presolve");
                self.search_whole(sink);
            }
        }
    }

    fn search_whole(&mut self, sink: &mut EventSink) {
        sink.begin_search();
        self.stage = Stage::Whole;
        self.whole.start_search(sink);
    }

    /// A listing cannot start again, because it would repeat its solutions. It ends as incomplete.
    fn needs_restart(&self) -> bool {
        self.exchange().bounds().fault.is_some() && self.exchange().query().listing.is_none()
    }

    /// If a worker or presolve has been caught in an error, replaces all portfolios by a new one that has only the
    /// best solution, and returns true. Any bound, clause or closed cube may rest on that error.
    fn discard_after_fault(&mut self, sink: &mut EventSink) -> bool {
        let faults = self.portfolios().filter(|scheduled| scheduled.handle_fault(sink)).count();
        if faults == 0 || self.exchange().query().listing.is_some() {
            return false;
        }
        let start = self.exchange().close().incumbent.as_ref().map(|solution| solution.model.clone());
        let scope = self.exchange().query().scope.as_ref().map(Scope::renewed);
        let query = Query { start, scope, ..self.exchange().query().clone() };
        (self.stage, self.proved_on_parts) = (Stage::Whole, None);
        self.whole = ScheduledPortfolio::new(self.context, query, self.start);
        true
    }
}
