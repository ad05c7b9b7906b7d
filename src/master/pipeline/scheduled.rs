//! A portfolio together with its scheduler.

use std::task::Poll;
use std::time::{Duration, Instant};

use crossbeam_channel::Select;
use posse_features::Features;
use posse_strategies::exchange::{Event, Exit, Query};

use super::answer::EventSink;
use super::parts::Reduced;
use super::tasks;
use crate::master::limits::{Deadline, InstanceSize, RunContext, SizeClass};
use crate::master::portfolio::{Portfolio, Task};
use crate::master::scheduler::{self, Command, FeatureState, Scheduler, Settings, Snapshot};

/// A worker is taken to have stalled once it has kept its permit for this long, and for a quarter of the run.
const LONGEST_TURN: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The scheduler is not asked: the search has not begun, or has moved to the presolved instance.
    Idle,
    Presolving,
    Searching,
}

/// The search on one instance.
pub(crate) struct ScheduledPortfolio<'a> {
    pub(crate) portfolio: Portfolio<'a>,
    scheduler: Scheduler<'a>,
    stage: Stage,
    /// When work on the query began, which for a presolved instance is before it existed.
    start: Instant,
    /// Set once the scheduler has asked for the features.
    features: Option<Task<Features>>,
}

impl<'a> ScheduledPortfolio<'a> {
    /// One without workers, for a `query` on which work began at `start`.
    pub(crate) fn new(context: &'a RunContext, query: Query, start: Instant) -> Self {
        let size = InstanceSize::of(&query.instance);
        let settings = Settings {
            options: context.options,
            placement: context.placement,
            last_prover: context.last_prover.as_ref(),
            size_class: context.size_class(size),
            load_seconds: size.load_seconds(),
            most_waiting: size.most_waiting_workers(),
            is_clausal: size.is_clausal,
            is_beyond_model: context.options.has_built_in_model() && size.is_beyond_training(),
            has_proof: query.scope.is_some(),
            time_limit: context.end.map(|end| end.saturating_duration_since(start)),
        };
        let scheduler = Scheduler::new(&query, settings);
        // The last slot is for an incremental worker.
        let portfolio = Portfolio::new(context, query, scheduler.most_workers() + tasks::SLOTS + 1);
        Self { portfolio, scheduler, stage: Stage::Idle, start, features: None }
    }

    /// Starts presolve, and beside it the pre-solvers. `None` if the memory would not hold it now.
    pub(super) fn start_presolve(&mut self, sink: &mut EventSink) -> Option<Task<Option<Reduced>>> {
        self.seek_first_model();
        let task = tasks::presolve(&mut self.portfolio)?;
        self.stage = Stage::Presolving;
        self.schedule(sink);
        Some(task)
    }

    /// Starts the search on the instance as it is.
    pub(crate) fn start_search(&mut self, sink: &mut EventSink) {
        self.seek_first_model();
        self.stage = Stage::Searching;
        self.schedule(sink);
    }

    /// Stops all workers, because the search moves elsewhere. [`Self::start_search`] brings it back.
    pub(super) fn suspend(&mut self, reason: &'static str) {
        self.stage = Stage::Idle;
        self.portfolio.stop_all(reason);
    }

    /// Whether the instance is being searched as it is, so that other machines can help.
    pub(super) fn is_searching(&self) -> bool {
        self.stage == Stage::Searching
    }

    /// Whether no worker is active or due. Right after [`Self::schedule`], that means that none ever will be.
    pub(super) fn has_no_workers(&self) -> bool {
        !self.portfolio.is_busy() && self.next_step().is_none()
    }

    /// The next event that brings a solution. The exits of workers before it are recorded on the way.
    pub(crate) fn next_solution(&mut self, sink: &mut EventSink) -> Option<Event> {
        loop {
            match self.portfolio.events.try_recv().ok()? {
                Event::Exited(id, exit) => self.on_exit(id, &exit, sink),
                Event::Closed => {}
                solution => return Some(solution),
            }
        }
    }

    /// Asks the scheduler, and carries out its commands.
    pub(crate) fn schedule(&mut self, sink: &mut EventSink) {
        if self.portfolio.exchange.is_closed() {
            return self.portfolio.release();
        }
        if self.stage == Stage::Idle {
            return;
        }
        let features = self.features.as_ref().map_or(Poll::Pending, |task| self.portfolio.poll_task(task));
        let snapshot = Snapshot {
            age: self.portfolio.context.now() - self.start,
            is_presolving: self.stage == Stage::Presolving,
            features: match &features {
                Poll::Pending => FeatureState::Pending,
                Poll::Ready(None) => FeatureState::Failed,
                Poll::Ready(Some(features)) => FeatureState::Ready(features),
            },
            ..self.portfolio.snapshot()
        };
        self.portfolio.evict_stalled(LONGEST_TURN.max(snapshot.age / 4));
        for command in self.scheduler.decide(snapshot) {
            self.carry_out(command, sink);
        }
    }

    /// Returns true if the exchange has closed for a fault. It then tells the user, and bars the strategy at fault.
    pub(crate) fn handle_fault(&self, sink: &mut EventSink) -> bool {
        let portfolio = &self.portfolio;
        let Some(fault) = portfolio.exchange.bounds().fault else { return false };
        let name = portfolio.name_of(fault.worker).unwrap_or_else(|| {
            let name = match portfolio.exchange.query().listing {
                _ if fault.worker != portfolio.exchange.master() => "another machine",
                Some(_) => "the proof of the optimum",
                None => "presolve",
            };
            name.into()
        });
        let notice = format!("{name} failed and is dropped: {}", fault.reason);
        sink.notice(&notice);
        portfolio.context.has_seen_fault.set(true);
        if let Some((variant, _)) = portfolio.role_of(fault.worker) {
            portfolio.context.faulty.borrow_mut().push((variant.row(), notice));
        }
        true
    }

    /// A large instance takes the strategies long to load, so a plain search for any model goes first.
    fn seek_first_model(&mut self) {
        let (portfolio, context) = (&self.portfolio, self.portfolio.context);
        let is_needed = context.size_class(portfolio.size) >= SizeClass::Large
            && portfolio.exchange.bounds().incumbent.is_none()
            && !portfolio.exchange.is_closed();
        let is_allowed = self.scheduler.is_learned() && context.rank() == 0 && !context.has_seen_fault.get();
        if is_needed && is_allowed && !portfolio.has_started() {
            tasks::find_first_model(&mut self.portfolio);
        }
    }

    /// When the scheduler has a step to take even if nothing happens before.
    fn next_step(&self) -> Option<Instant> {
        if self.portfolio.exchange.is_closed() {
            return None;
        }
        self.start.checked_add(self.scheduler.next_step()?)
    }

    fn carry_out(&mut self, command: Command, sink: &mut EventSink) {
        let portfolio = &mut self.portfolio;
        match command {
            Command::Spawn { variant, copy, share } => portfolio.spawn(variant, copy, share),
            Command::Stop { worker, reason } => portfolio.stop(worker, reason),
            Command::SetShare { worker, share } => portfolio.set_share(worker, share),
            Command::ScaleShare { worker, factor } => portfolio.scale_share(worker, factor),
            Command::ComputeFeatures { threads } => {
                self.features = tasks::compute_features(portfolio, threads);
            }
            Command::AnnouncePlan(plan) => sink.remark(&format!("plan: {}", scheduler::describe(&plan))),
            Command::AnnounceLeftOut(variant) => {
                sink.notice(&format!("there is no memory for every worker, and {variant} is left out"));
            }
        }
    }

    /// Records the exit of worker `id`, and tells the user if it failed, or declined although they had named it.
    fn on_exit(&mut self, id: usize, exit: &Exit, sink: &mut EventSink) {
        let Some(loss) = self.portfolio.on_exit(id, exit).map(str::to_owned) else { return };
        let (portfolio, context) = (&self.portfolio, self.portfolio.context);
        let is_named = scheduler::runs_named_strategies(portfolio.exchange.query(), context.options);
        let role = portfolio.role_of(id).filter(|_| is_named);
        if matches!(exit, Exit::Failed(_)) || role.is_some_and(|(_, copy)| copy == 0) {
            sink.notice(&loss);
        }
        let are_only_heuristics_left = portfolio.active_variants().next().is_some()
            && portfolio.active_variants().all(|variant| !variant.row().is_complete);
        if role.is_some_and(|(variant, _)| variant.row().is_complete)
            && are_only_heuristics_left
            && !portfolio.exchange.is_closed()
            && context.placement.is_none()
        {
            sink.notice("only heuristics are left, so the run may not end by itself");
        }
    }
}

/// Sleeps until one of `portfolios` has an event or a step to take, or another of the `channels` is ready. It sleeps
/// at most one tick, and not beyond the moment `latest`.
pub(crate) fn await_events<'a, 'b: 'a>(
    portfolios: impl Iterator<Item = &'a ScheduledPortfolio<'b>>,
    mut channels: Select<'a>,
    latest: Option<Instant>,
) {
    let tick = Instant::now() + Deadline::TICK;
    let mut wake_up = latest.map_or(tick, |latest| latest.min(tick));
    for scheduled in portfolios {
        channels.recv(&scheduled.portfolio.events);
        wake_up = scheduled.next_step().map_or(wake_up, |step| step.min(wake_up));
    }
    _ = channels.ready_deadline(wake_up);
}
