//! Passes solutions, estimates and fixed variables between HiGHS and the exchange.

use posse_engine::highs::{Callbacks, Program};
use posse_problem::{Assignment, Clauses, Lit};

use crate::Worker;
use crate::exchange::{Bounds, Evidence, Fact, RelaxedPoint};

/// HiGHS cannot fix variables during a run. Starting again is worth the lost tree once one free variable in this
/// many has been fixed by the other workers.
const RESTART_RATIO: usize = 4;

/// The incumbent's cost, unless there is none or it is so high that every solution of the program is cheaper.
pub(super) fn cutoff(bounds: &Bounds) -> Option<i64> {
    bounds.upper.as_ref().filter(|upper| Program::fits(upper)).and_then(|upper| upper.try_into().ok())
}

pub(super) struct HighsCallbacks<'a> {
    worker: &'a Worker,
    pub(super) root: &'a RelaxedPoint,
    /// How many of the root's fixings have been collected. A better incumbent gives more.
    root_fixings: usize,
    /// While a kernel is solved: how many more callbacks it may take.
    pub(super) kernel_budget: Option<usize>,
    /// The literals that are true in every solution that beats the incumbent. Each is proved exactly.
    units: Vec<Lit>,
    /// By literal: whether it is among the `units`.
    is_unit: Vec<bool>,
    /// How many of the `units` have been fixed in the program.
    applied: usize,
    /// How many more units from other workers make a restart worth while.
    units_until_restart: usize,
    /// The cost of the last suggestion. HiGHS refuses one that violates a fixing, so none is made twice.
    suggested: i64,
    received: Clauses,
}

impl<'a> HighsCallbacks<'a> {
    pub(super) fn new(worker: &'a Worker, root: &'a RelaxedPoint) -> Self {
        Self {
            worker,
            root,
            root_fixings: 0,
            kernel_budget: None,
            units: Vec::new(),
            is_unit: vec![false; 2 * worker.instance().vars()],
            applied: 0,
            units_until_restart: 0,
            suggested: i64::MAX,
            received: Clauses::default(),
        }
    }

    /// Fixes in `program` every literal that is known.
    pub(super) fn apply_units(&mut self, program: &mut Program) {
        self.collect_units();
        for &lit in &self.units[self.applied..] {
            program.fix(lit);
        }
        self.applied = self.units.len();
        self.units_until_restart = 1 + program.free_vars() / RESTART_RATIO;
    }

    /// Every literal that is known to be true in all solutions that beat the incumbent.
    pub(super) fn into_units(mut self) -> Vec<Lit> {
        self.collect_units();
        self.units
    }

    fn collect_units(&mut self) {
        self.received.clear();
        self.worker.receive(&mut self.received);
        for index in 0..self.received.len() {
            if let [unit] = self.received[index]
                && self.add_unit(unit)
            {
                self.units_until_restart = self.units_until_restart.saturating_sub(1);
            }
        }
        // HiGHS finds these fixings itself, so they are no reason to restart it.
        if let Some(upper) = &self.worker.bounds().upper {
            for lit in self.root.fixings(upper).skip(self.root_fixings) {
                self.root_fixings += 1;
                self.add_unit(lit);
            }
        }
    }

    /// Returns true if `lit` is new.
    fn add_unit(&mut self, lit: Lit) -> bool {
        let is_new = !std::mem::replace(&mut self.is_unit[lit.index()], true);
        self.units.extend(is_new.then_some(lit));
        is_new
    }
}

impl Callbacks for HighsCallbacks<'_> {
    fn should_stop(&mut self) -> bool {
        self.collect_units();
        self.kernel_budget = self.kernel_budget.map(|budget| budget.saturating_sub(1));
        self.worker.checkpoint().is_err() || self.units_until_restart == 0 || self.kernel_budget == Some(0)
    }

    fn count(&mut self, work: u64) {
        self.worker.count(work);
    }

    fn solution(&mut self, solution: &Assignment) {
        self.worker.offer(solution);
    }

    fn estimate(&mut self, lower: i64) {
        // A kernel's bound says nothing about the rest of the program.
        if self.kernel_budget.is_none() {
            _ = self.worker.publish(Fact::LowerBound(&lower.into()), Evidence::Estimate);
        }
    }

    fn suggest(&mut self, below: i64) -> Option<Assignment> {
        let bounds = self.worker.bounds();
        let cost = cutoff(&bounds).filter(|&cost| cost < below.min(self.suggested))?;
        self.suggested = cost;
        bounds.incumbent.as_ref().map(|incumbent| incumbent.model.clone())
    }
}
