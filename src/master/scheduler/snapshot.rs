//! What the scheduler sees of a portfolio, and what it can ask for.

use std::time::Duration;

use posse_features::Features;
use posse_problem::Int;
use posse_strategies::{StrategyRow, Variant};

use super::Plan;

/// A portfolio at one moment.
#[derive(Clone, Default)]
pub(crate) struct Snapshot<'a> {
    /// The time since work on the query began.
    pub(crate) age: Duration,
    /// Whether presolve is still running, and may yet replace the instance.
    pub(crate) is_presolving: bool,
    /// Every worker that has been started on a strategy. Commands name a worker by its index here.
    pub(crate) workers: Vec<WorkerView>,
    /// How many of those may be active at once, for the sake of memory.
    pub(crate) capacity: usize,
    /// How many more workers may ever be started.
    pub(crate) free_slots: usize,
    /// The cores that no worker is waiting for.
    pub(crate) idle_cores: usize,
    /// The highest lower bound, whether it is proved or estimated.
    pub(crate) lower: Int,
    /// The cost to beat.
    pub(crate) upper: Option<Int>,
    pub(crate) features: FeatureState<'a>,
    /// Whether the solver that outlives an incremental call works on this instance too.
    pub(crate) has_incremental_worker: bool,
    /// Whether a fault has been seen, after which no proof from another machine counts.
    pub(crate) has_seen_fault: bool,
    /// The strategies that must not run: those caught in an error, and in a run with a proof those that cannot log.
    pub(crate) barred: Vec<&'static StrategyRow>,
}

impl Snapshot<'_> {
    /// Makes the change to the workers that `command` asks for.
    pub(crate) fn apply(&mut self, command: &Command) {
        match *command {
            Command::Spawn { ref variant, copy, share } => {
                let (variant, state, totals) = (variant.clone(), WorkerState::Active, Totals::default());
                self.workers.push(WorkerView { variant, copy, share, factor: 1.0, state, totals });
                self.free_slots -= 1;
            }
            Command::Stop { worker, .. } => self.workers[worker].state = WorkerState::Stopped,
            Command::SetShare { worker, share } => self.workers[worker].share = share,
            Command::ScaleShare { worker, factor } => self.workers[worker].factor = factor,
            Command::ComputeFeatures { .. } | Command::AnnouncePlan(_) | Command::AnnounceLeftOut(_) => {}
        }
    }
}

/// How far the computation of the features has come.
#[derive(Clone, Copy, Default)]
pub(crate) enum FeatureState<'a> {
    #[default]
    Pending,
    Failed,
    Ready(&'a Features),
}

/// One worker in a [`Snapshot`].
#[derive(Clone)]
pub(crate) struct WorkerView {
    pub(crate) variant: Variant,
    /// How many workers before it run the same variant.
    pub(crate) copy: usize,
    /// Its share of the time in the plan, before any [`Command::ScaleShare`].
    pub(crate) share: f64,
    /// The multiple of that share that it gets.
    pub(crate) factor: f64,
    pub(crate) state: WorkerState,
    pub(crate) totals: Totals,
}

impl WorkerView {
    /// Its present share of the time.
    pub(crate) fn scaled_share(&self) -> f64 {
        self.share * self.factor
    }
}

/// Whether a worker still takes part, and if not, why.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum WorkerState {
    Active,
    /// The scheduler or the pipeline has stopped it. Its strategy may be started again.
    Stopped,
    /// It had nothing left to try.
    Finished,
    /// It declined the problem, failed, or was dropped for lack of memory.
    Lost,
}

/// What a worker has done so far.
#[derive(Clone, Default)]
pub(crate) struct Totals {
    pub(crate) seconds: f64,
    /// For each of its solutions, the part of the gap that it closed, summed.
    pub(crate) improvement: f64,
    pub(crate) solutions: u64,
    /// The highest lower bound that it has proved itself. Recorded runs do not always show that.
    pub(crate) lower: Option<Int>,
    /// The part of its strategy's search tree that it has closed.
    pub(crate) tree: f64,
}

/// What the scheduler asks for. Commands must be carried out in their order.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Command {
    /// Start a worker. It gets the next index.
    Spawn { variant: Variant, copy: usize, share: f64 },
    /// Stop a worker, and show the reason as its activity.
    Stop { worker: usize, reason: &'static str },
    /// Change a worker's share in the plan.
    SetShare { worker: usize, share: f64 },
    /// Give a worker this multiple of its share in the plan, until the next such command.
    ScaleShare { worker: usize, factor: f64 },
    /// Start computing the features, on this many threads.
    ComputeFeatures { threads: usize },
    /// Tell the user which plan has been chosen.
    AnnouncePlan(Plan),
    /// Tell the user that there is no memory for a strategy that they have named.
    AnnounceLeftOut(Variant),
}

/// A decision in progress: the commands so far, and the snapshot as they will leave it.
pub(super) struct Decision<'a> {
    pub(super) snapshot: Snapshot<'a>,
    pub(super) commands: Vec<Command>,
    /// The variants that run on the machines of lower rank. Workers here count as later copies of them.
    pub(super) elsewhere: &'a mut Vec<Variant>,
}

impl Decision<'_> {
    /// The workers that still take part, with their indices.
    pub(super) fn active(&self) -> impl Iterator<Item = (usize, &WorkerView)> {
        self.snapshot.workers.iter().enumerate().filter(|(_, worker)| worker.state == WorkerState::Active)
    }

    /// The states of all workers that have been started on `variant`.
    pub(super) fn states_of<'b>(&'b self, variant: &'b Variant) -> impl Iterator<Item = WorkerState> + 'b {
        self.snapshot
            .workers
            .iter()
            .filter(move |worker| worker.variant == *variant)
            .map(|worker| worker.state)
    }

    /// The index of the first active worker on the same variant as the active `worker`.
    pub(super) fn first_copy_of(&self, worker: usize) -> usize {
        self.copies_of(&self.snapshot.workers[worker].variant).next().map_or(worker, |(index, _)| index)
    }

    /// The active workers on `variant`, with their indices.
    pub(super) fn copies_of(&self, variant: &Variant) -> impl Iterator<Item = (usize, &WorkerView)> {
        self.active().filter(move |(_, worker)| worker.variant == *variant)
    }

    /// Whether the memory would hold one more worker.
    pub(super) fn has_room(&self) -> bool {
        self.active().count() < self.snapshot.capacity
    }

    /// Whether some active worker can end the search with a proof.
    pub(super) fn can_prove(&self) -> bool {
        self.active().any(|(_, worker)| worker.variant.row().is_complete)
    }

    /// Whether it is pointless to start `variant`, because it is barred or has already ended by itself.
    pub(super) fn is_ruled_out(&self, variant: &Variant) -> bool {
        self.is_barred(variant)
            || self.states_of(variant).any(|state| matches!(state, WorkerState::Lost | WorkerState::Finished))
    }

    pub(super) fn is_barred(&self, variant: &Variant) -> bool {
        self.snapshot.barred.iter().any(|&row| std::ptr::eq(row, variant.row()))
    }

    /// Starts a worker. Returns false if there is no slot or no memory for it.
    pub(super) fn spawn(&mut self, variant: Variant, share: f64) -> bool {
        if self.snapshot.free_slots == 0 || !self.has_room() {
            return false;
        }
        let here = self.states_of(&variant).filter(|&state| state != WorkerState::Stopped).count();
        let copy = here + self.elsewhere.iter().filter(|&other| *other == variant).count();
        self.issue(Command::Spawn { variant, copy, share });
        true
    }

    pub(super) fn stop(&mut self, worker: usize, reason: &'static str) {
        self.issue(Command::Stop { worker, reason });
    }

    pub(super) fn set_share(&mut self, worker: usize, share: f64) {
        self.issue(Command::SetShare { worker, share });
    }

    pub(super) fn scale_share(&mut self, worker: usize, factor: f64) {
        self.issue(Command::ScaleShare { worker, factor });
    }

    fn issue(&mut self, command: Command) {
        self.snapshot.apply(&command);
        self.commands.push(command);
    }
}
