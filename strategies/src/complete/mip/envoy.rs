//! Carries solutions, bounds and fixed variables between HiGHS and the exchange.

use posse_engine::highs::{Monitor, Program, Relaxed};
use posse_problem::{Assignment, Clauses, Lit};

use crate::Worker;
use crate::exchange::Bounds;

/// HiGHS cannot fix variables during a run. A new run is worth the lost tree once this part of the
/// free variables is known.
const RESTART_PART: usize = 4;

/// The cost to beat, unless every solution beats it.
pub(super) fn cutoff(bounds: &Bounds) -> Option<i64> {
    bounds.upper.as_ref().filter(|upper| Program::fits(upper)).and_then(|upper| upper.try_into().ok())
}

/// The terms of a run on a part of the program.
pub(super) struct Kernel {
    /// It covers only the solutions that cost less.
    pub(super) ceiling: i64,
    pub(super) polls_left: usize,
}

pub(super) struct Envoy<'a> {
    worker: &'a Worker,
    /// The relaxation, which fixes more with each better incumbent, and how many fixings it has given.
    pub(super) root: Option<(Relaxed, usize)>,
    pub(super) kernel: Option<Kernel>,
    /// For each literal, whether it is known to be true.
    is_known: Vec<bool>,
    /// Known literals that the program lacks.
    pending: Vec<Lit>,
    /// How many more of them would make a new run worth while.
    patience: usize,
    /// Whether the root's fixings count for that. HiGHS finds them itself, but they can make numbers safe.
    counts_root: bool,
    /// The cost of the last suggestion. One that breaks a fixing is refused, and is not made again.
    suggested: i64,
    mail: Clauses,
}

impl<'a> Envoy<'a> {
    pub(super) fn new(worker: &'a Worker) -> Self {
        Self {
            worker,
            root: None,
            kernel: None,
            is_known: vec![false; 2 * worker.instance().vars()],
            pending: Vec::new(),
            patience: 0,
            counts_root: false,
            suggested: i64::MAX,
            mail: Clauses::default(),
        }
    }

    /// Fixes all that is known in `program`.
    pub(super) fn fix(&mut self, program: &mut Program) {
        self.catch_up();
        for lit in self.pending.drain(..) {
            program.fix(lit);
        }
        self.patience = 1 + program.free_vars() / RESTART_PART;
        self.counts_root = !program.is_safe();
    }

    fn catch_up(&mut self) {
        self.mail.clear();
        self.worker.receive(&mut self.mail);
        for index in 0..self.mail.len() {
            if let [unit] = self.mail[index] {
                self.learn(unit, true);
            }
        }
        let (Some((root, given)), Some(below)) = (&mut self.root, cutoff(&self.worker.bounds())) else {
            return;
        };
        let fixings: Vec<_> = root.fixings(below).skip(*given).collect();
        *given += fixings.len();
        for lit in fixings {
            self.learn(lit, self.counts_root && self.kernel.is_none());
        }
    }

    fn learn(&mut self, lit: Lit, counts: bool) {
        if !std::mem::replace(&mut self.is_known[lit.index()], true) {
            self.pending.push(lit);
            self.patience = self.patience.saturating_sub(counts.into());
        }
    }
}

impl Monitor for Envoy<'_> {
    fn should_stop(&mut self) -> bool {
        self.catch_up();
        let is_spent = self.kernel.as_mut().is_some_and(|kernel| {
            kernel.polls_left = kernel.polls_left.saturating_sub(1);
            kernel.polls_left == 0
        });
        self.worker.checkpoint().is_err() || self.patience == 0 || is_spent
    }

    fn count(&mut self, work: u64) {
        self.worker.count(work);
    }

    fn solution(&mut self, solution: &Assignment, _cost: i64) {
        self.worker.offer(solution);
    }

    fn bound(&mut self, lower: i64) {
        let lower = self.kernel.as_ref().map_or(lower, |kernel| lower.min(kernel.ceiling));
        // If that ends the race, the next checkpoint says so.
        _ = self.worker.raise_lower_bound(&lower.into());
    }

    fn suggest(&mut self, below: i64) -> Option<Assignment> {
        let bounds = self.worker.bounds();
        let cost = cutoff(&bounds).filter(|&cost| cost < below.min(self.suggested))?;
        self.suggested = cost;
        bounds.incumbent.as_ref().map(|incumbent| incumbent.model.clone())
    }
}
