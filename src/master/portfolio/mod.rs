//! The workers on one instance, and their exchange.
//!
//! A portfolio carries out the scheduler's commands and reports what its workers do. It decides nothing, except
//! whom to drop when the memory runs short.

mod member;
mod shedding;
mod task;
mod thread;

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
use posse_problem::{Decimal, Int};
use posse_strategies::exchange::{Event, Exchange, Exit, Query, Setup};
use posse_strategies::{Copies, Flow, Permits, Role, Variant, WorkerSlot};

use super::limits::{InstanceSize, MemoryRates, Reservation, RunContext, SizeClass};
use super::scheduler::{Snapshot, Totals, WorkerState, WorkerView};
use crate::{Options, WorkerReport};
use member::{Job, Member};
pub(crate) use shedding::Shedding;
pub(crate) use task::{Task, TaskKind};
use thread::WorkerThread;
pub(crate) use thread::run_worker;

/// Running workers. Dropping it stops them.
pub(crate) struct Portfolio<'a> {
    pub(crate) context: &'a RunContext<'a>,
    pub(crate) exchange: Arc<Exchange>,
    pub(crate) events: Receiver<Event>,
    pub(crate) size: InstanceSize,
    permits: Arc<Permits>,
    /// Every worker that has been started, by its number in the exchange.
    members: Vec<Member>,
    /// The numbers of those that run strategies. The scheduler knows a worker by its index here.
    strategies: Vec<usize>,
    slots: usize,
    /// The most workers at a time. It falls when one is shed.
    most_active: usize,
    _reservation: Reservation,
}

impl<'a> Portfolio<'a> {
    /// A portfolio without workers, in which up to `slots` can be started.
    pub(crate) fn new(context: &'a RunContext, query: Query, slots: usize) -> Self {
        let (options, size) = (context.options, InstanceSize::of(&query.instance));
        let is_alone = options.threads == 1 && options.strategies.len() == 1 && context.placement.is_none();
        let setup = Setup {
            shares_clauses: options.sharing && !is_alone && !context.has_seen_fault.get(),
            disabled_links: options.disabled_links.clone(),
            is_lockstep: options.deterministic,
            auditor: context.hooks.auditors.as_ref().map(|auditor_for| auditor_for(&query.instance)),
            gauge: Some(Arc::clone(&context.memory.gauge)),
        };
        let (sender, events) = crossbeam_channel::unbounded();
        // All other machines together take part as one more worker.
        let workers = slots + usize::from(context.placement.is_some());
        // On a huge instance, more workers than threads would only take turns at loading it.
        let is_huge = context.size_class(size) == SizeClass::Huge;
        Self {
            context,
            exchange: Arc::new(Exchange::new(query, workers, sender, setup)),
            events,
            size,
            permits: Arc::new(context.permits.more_slots(slots)),
            members: Vec::new(),
            strategies: Vec::new(),
            slots,
            most_active: if is_huge { options.threads + 1 } else { slots },
            _reservation: context.memory.reserve(size.bytes(&MemoryRates::PORTFOLIO)),
        }
    }

    /// What the scheduler needs to know of the workers and bounds.
    pub(crate) fn snapshot(&self) -> Snapshot<'static> {
        let view = |(id, member, variant, copy): (usize, &Member, &Variant, usize)| {
            let stats = self.exchange.stats(id);
            let [seconds, improvement] =
                [&stats.microseconds, &stats.improvement].map(|count| count.get() as f64 / 1e6);
            let (solutions, lower) = (stats.solutions.get(), Some(stats.own_lower_bound()));
            let totals = Totals { seconds, improvement, solutions, lower, tree: stats.closed_tree() };
            let Member { share, factor, state, .. } = *member;
            WorkerView { variant: variant.clone(), copy, share, factor, state, totals }
        };
        let bounds = self.exchange.bounds();
        Snapshot {
            workers: self.strategy_members().map(view).collect(),
            capacity: self.capacity(),
            free_slots: self.slots - self.members.len(),
            idle_cores: self.permits.idle(),
            lower: (&bounds.lower).max(&bounds.estimate).clone(),
            upper: bounds.upper.clone(),
            has_incremental_worker: self.active().any(|(_, member)| member.job.is_incremental()),
            has_seen_fault: self.context.has_seen_fault.get(),
            barred: self
                .context
                .faulty
                .borrow()
                .iter()
                .map(|&(row, _)| row)
                .chain(self.context.left_out.iter().copied())
                .collect(),
            ..Snapshot::default()
        }
    }

    /// Starts a worker on a strategy. There must be a free slot.
    pub(crate) fn spawn(&mut self, variant: Variant, copy: usize, share: f64) {
        // Seeds differ between workers, machines and runs.
        let run = self.context.options.seed.wrapping_mul(2 * Options::MAX_THREADS as u64);
        let seed = run.wrapping_add(((self.context.rank() as u64) << 32) + self.strategies.len() as u64);
        let role = Role { variant: variant.clone(), seed, copy };
        if variant.row().copies == Copies::ShareCalls && self.context.options.threads > 1 {
            let is_copy = |member: &Member| member.job.role().is_some_and(|(other, _)| *other == variant);
            let copies = self.active().filter(|(_, member)| is_copy(member)).map(|(id, _)| id);
            self.exchange.join_group(self.members.len(), copies);
        }
        self.strategies.push(self.members.len());
        self.start(Job::Strategy { variant, copy }, share, move |slot| slot.run_strategy(role));
    }

    /// A slot for the incremental solver, which brings its own thread.
    pub(crate) fn add_incremental_worker(&mut self, share: f64) -> WorkerSlot {
        self.add_member(Job::Incremental, share)
    }

    /// Stops the strategy worker with this `index`.
    pub(crate) fn stop(&mut self, index: usize, reason: &'static str) {
        self.stop_member(self.strategies[index], reason);
    }

    /// Changes the planned share of the strategy worker with this `index`.
    pub(crate) fn set_share(&mut self, index: usize, share: f64) {
        let member = &mut self.members[self.strategies[index]];
        member.share = share;
        self.permits.set_share(self.strategies[index], member.scaled_share());
    }

    /// Gives the strategy worker with this `index` a multiple of its planned share.
    pub(crate) fn scale_share(&mut self, index: usize, factor: f64) {
        let member = &mut self.members[self.strategies[index]];
        member.factor = factor;
        self.permits.set_share(self.strategies[index], member.scaled_share());
    }

    /// Stops every strategy and task, and leaves the exchange open.
    pub(crate) fn stop_all(&mut self, reason: &'static str) {
        for id in 0..self.members.len() {
            if !self.members[id].job.is_incremental() {
                self.stop_member(id, reason);
            }
        }
    }

    /// Stops every worker for lack of memory, and gives up the slots that are left.
    pub(crate) fn give_up(&mut self) {
        self.stop_all("dropped for lack of memory");
        self.slots = self.members.len();
    }

    /// Releases the permits and the reserved memory once the exchange is closed. The threads may take longer to end,
    /// but a deterministic run must not depend on when they do.
    pub(crate) fn release(&mut self) {
        self.permits.close(0..self.members.len());
        self.members.iter_mut().for_each(|member| member.reservation = None);
    }

    /// Takes the permit from any worker that has kept it for longer than `patience` while others wait.
    pub(crate) fn evict_stalled(&self, patience: Duration) {
        self.permits.evict_stalled(patience);
    }

    /// Records that the thread of worker `id` has ended. If the worker is thereby lost, returns a sentence that
    /// says why.
    pub(crate) fn on_exit(&mut self, id: usize, exit: &Exit) -> Option<&str> {
        let member = &mut self.members[id];
        member.thread = None;
        match exit {
            _ if member.state != WorkerState::Active => return None,
            Exit::Finished => member.retire(WorkerState::Finished),
            Exit::Declined(reason) => member.lose(format!("{} declines: {reason}", member.job)),
            Exit::Failed(reason) => member.lose(format!("{} failed and is dropped: {reason}", member.job)),
        }
        member.loss.as_deref()
    }

    /// The variant and copy number of worker `id`, if it runs a strategy.
    pub(crate) fn role_of(&self, id: usize) -> Option<(&Variant, usize)> {
        self.members.get(id)?.job.role()
    }

    /// What worker `id` runs, in the user's terms. `None` if the number is that of the master or of other machines.
    pub(crate) fn name_of(&self, id: usize) -> Option<String> {
        self.members.get(id).map(|member| member.job.to_string())
    }

    /// Like [`Portfolio::name_of`], but `None` only for the master.
    pub(crate) fn worker_name(&self, id: usize) -> Option<String> {
        self.name_of(id).or_else(|| (id != self.exchange.master()).then(|| "another machine".into()))
    }

    /// Whether any strategy or task has ever been started.
    pub(crate) fn has_started(&self) -> bool {
        self.members.iter().any(|member| !member.job.is_incremental())
    }

    /// Whether the end of some task has yet to be heard.
    pub(crate) fn has_running_task(&self) -> bool {
        self.members.iter().any(|member| matches!(member.job, Job::Task(_)) && member.thread.is_some())
    }

    /// Whether any worker is active, or a task is running.
    pub(crate) fn is_busy(&self) -> bool {
        self.active().next().is_some() || self.has_running_task()
    }

    /// The variants of the active strategy workers.
    pub(crate) fn active_variants(&self) -> impl Iterator<Item = &Variant> {
        self.active().filter_map(|(_, member)| member.job.role()).map(|(variant, _)| variant)
    }

    /// The work that all strategy workers have counted.
    pub(crate) fn work(&self) -> Duration {
        Duration::from_nanos(self.strategies.iter().map(|&id| self.exchange.stats(id).work.get()).sum())
    }

    /// Why each strategy worker was lost, if all of them were.
    pub(crate) fn losses(&self) -> Option<Vec<String>> {
        self.strategy_members().map(|(_, member, ..)| member.loss.clone()).collect()
    }

    /// Adds what each strategy worker has done to `reports`, which has one entry for each copy of a variant.
    /// `user_cost` converts a lower bound of this instance.
    pub(crate) fn report(
        &self,
        reports: &mut Vec<WorkerReport>,
        user_cost: &dyn Fn(&Int) -> Option<Decimal>,
    ) {
        let bounds = self.exchange.bounds();
        for (id, member, variant, copy) in self.strategy_members() {
            let stats = self.exchange.stats(id);
            let (words, trial) = stats.activity();
            let activity =
                match trial.filter(|trial| *trial > bounds.lower).and_then(|trial| user_cost(&trial)) {
                    Some(bound) => format!("{words} of {bound}"),
                    None => words,
                };
            let report = WorkerReport {
                strategy: variant.to_string(),
                activity,
                is_active: member.state == WorkerState::Active && !self.exchange.is_over_for(id),
                is_running: self.permits.is_running(id),
                time: Duration::from_micros(stats.microseconds.get()),
                solutions: stats.solutions.get(),
                bounds: stats.bounds.get(),
                exported: stats.exported.get(),
                imported: stats.imported.get(),
                closed_tree: stats.closed_tree(),
                has_proved: bounds.is_settled && bounds.prover == id && variant.row().is_complete,
            };
            match reports.iter_mut().filter(|known| known.strategy == report.strategy).nth(copy) {
                Some(known) => known.absorb(report),
                None => reports.push(report),
            }
        }
    }

    /// Starts `run` on a new thread.
    fn start(&mut self, job: Job, share: f64, run: impl FnOnce(&WorkerSlot) -> Flow + Send + 'static) {
        let (name, slot) = (job.name(), self.add_member(job, share));
        self.members[slot.id].thread = Some(WorkerThread::spawn(self.context, name, &slot, run));
    }

    fn add_member(&mut self, job: Job, share: f64) -> WorkerSlot {
        let id = self.members.len();
        let reservation = Some(self.context.memory.reserve(self.size.bytes(job.memory_rates())));
        self.members.push(Member {
            job,
            share,
            factor: 1.0,
            state: WorkerState::Active,
            loss: None,
            thread: None,
            reservation,
        });
        self.exchange.add_worker();
        self.permits.enter(id, share);
        WorkerSlot { id, exchange: Arc::clone(&self.exchange), permits: Arc::clone(&self.permits) }
    }

    fn stop_member(&mut self, id: usize, reason: &'static str) {
        if self.members[id].state == WorkerState::Active {
            self.members[id].retire(WorkerState::Stopped);
            self.exchange.stats(id).stop(reason);
            self.exchange.leave_group(id);
        }
        self.permits.close(id..id + 1);
    }

    /// How many strategy workers may be active at once. One always may, unless a task holds the memory.
    fn capacity(&self) -> usize {
        let strategies = self.active_variants().count();
        let tasks = self.active().filter(|(_, member)| member.job.is_task_with_memory()).count();
        let each = self.size.bytes(&MemoryRates::STRATEGY);
        let fitting = self.context.memory.available_with(strategies * each) / each;
        fitting.min(self.most_active.saturating_sub(tasks)).max(usize::from(tasks == 0))
    }

    /// The workers that still take part, tasks included, with their numbers.
    fn active(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members.iter().enumerate().filter(|(_, member)| member.state == WorkerState::Active)
    }

    /// Each worker that runs or ran a strategy, with its number, variant and copy number.
    fn strategy_members(&self) -> impl Iterator<Item = (usize, &Member, &Variant, usize)> {
        let members = self.members.iter().enumerate();
        members
            .filter_map(|(id, member)| member.job.role().map(|(variant, copy)| (id, member, variant, copy)))
    }
}

impl Drop for Portfolio<'_> {
    fn drop(&mut self) {
        self.exchange.close();
        self.release();
    }
}
