//! HiGHS's branch and cut, as a source of solutions.
//!
//! It computes in floating point and gives no certificate, and when costs are nearly equal it sometimes reports a
//! suboptimal solution as optimal. So each solution is checked in integers, and bounds are passed on only as
//! estimates.

use posse_problem::Assignment;

use super::Program;
use super::handle::{Event, Handle, RunEnd};

/// Costs are whole numbers, so a cutoff or bound may be moved by this much to absorb rounding errors.
const TOLERANCE: f64 = 0.25;
/// HiGHS counts only pivots. Its other work between two callbacks is counted as this many pivots.
const ROOT_PIVOTS: u64 = 100;
const NODE_PIVOTS: u64 = 10;

/// The settings of one run of branch and cut.
#[derive(Clone, Copy, Debug, Default)]
pub struct MipSettings {
    /// Only solutions that cost less are of interest.
    pub cutoff: Option<i64>,
    /// The seed of HiGHS's random choices.
    pub seed: u64,
    /// Whether to seek solutions in smaller programs (RINS, RENS), during which HiGHS does not call back.
    pub sub_mips: bool,
    /// How often strong branching tries a variable before its pseudocosts are trusted.
    pub strong_branching: u8,
}

/// The caller's side of a run of branch and cut.
pub trait Callbacks {
    /// Whether the run should stop.
    fn should_stop(&mut self) -> bool;

    /// Counts `work` that was done, in units of about a nanosecond.
    fn count(&mut self, _work: u64) {}

    /// Takes a solution that has been checked exactly, and is cheaper than the cutoff and all before it.
    fn solution(&mut self, _solution: &Assignment) {}

    /// Receives HiGHS's dual bound. It is computed in floating point and may be wrong.
    fn estimate(&mut self, _lower: i64) {}

    /// A solution from elsewhere that costs less than `below`, for HiGHS to prune with.
    fn suggest(&mut self, _below: i64) -> Option<Assignment> {
        None
    }
}

impl<F: FnMut() -> bool> Callbacks for F {
    fn should_stop(&mut self) -> bool {
        self()
    }
}

impl Program {
    /// Seeks cheap solutions with a fresh instance of HiGHS, and hands them to `callbacks`.
    pub fn branch_and_cut(&self, settings: &MipSettings, callbacks: &mut dyn Callbacks) -> RunEnd {
        let mut run = MipRun {
            program: self,
            callbacks,
            fixed_cost: self.fixed_cost(),
            pivots: 0,
            upper: settings.cutoff.unwrap_or(i64::MAX),
        };
        // HiGHS refuses a program without variables.
        if self.vars() == 0 {
            run.check_solution(&[]);
            return RunEnd::Finished;
        }
        let mut highs = run.configure(settings);
        highs.load(self);
        let end = highs.run(&mut |event| run.handle(event));
        if let Some(values) = highs.optimum().filter(|_| end == RunEnd::Finished) {
            // HiGHS does not call back with a solution that it has made from a suggestion.
            run.check_solution(&values);
        }
        end
    }
}

/// Translates between HiGHS's floating point and the callbacks' integers.
struct MipRun<'a> {
    program: &'a Program,
    callbacks: &'a mut dyn Callbacks,
    /// The cost of the fixed variables, which HiGHS's objective leaves out.
    fixed_cost: i64,
    /// The simplex iterations that have been counted as work.
    pivots: u64,
    /// The cost of the best solution so far, or else the cutoff.
    upper: i64,
}

impl MipRun<'_> {
    fn configure(&self, settings: &MipSettings) -> Handle {
        let mut highs = Handle::default();
        highs.set_option(c"mip_rel_gap", 0);
        highs.set_option(c"random_seed", settings.seed % (1 << 31));
        highs.set_option(c"mip_pscost_minreliable", settings.strong_branching);
        // The presolve of HiGHS 1.16 reports some feasible sets of clauses as infeasible, and no solution is found.
        highs.set_option(c"presolve", "off");
        for name in
            [c"mip_heuristic_run_rins", c"mip_heuristic_run_rens", c"mip_heuristic_run_root_reduced_cost"]
        {
            highs.set_option(name, settings.sub_mips);
        }
        if let Some(cutoff) = settings.cutoff {
            highs.set_real_option(c"objective_bound", (cutoff - 1 - self.fixed_cost) as f64 + TOLERANCE);
            highs.set_option(c"mip_heuristic_run_feasibility_jump", false);
        }
        highs
    }

    /// Returns true if HiGHS should stop.
    fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::Pause => {}
            Event::Progress { bound, pivots, is_at_root } => {
                let new_pivots = pivots.saturating_sub(std::mem::replace(&mut self.pivots, pivots));
                let other_work = if is_at_root { ROOT_PIVOTS } else { NODE_PIVOTS };
                self.callbacks.count(self.program.pivot_work() * (new_pivots + other_work));
                if bound.is_finite() {
                    let lower = ((bound - TOLERANCE).ceil() as i64).saturating_add(self.fixed_cost);
                    self.callbacks.estimate(lower.min(self.upper));
                }
            }
            Event::Solution(values) => self.check_solution(values),
            Event::Query(answer) => {
                let suggestion =
                    self.callbacks.suggest(self.upper).filter(|solution| self.improves(solution));
                *answer =
                    suggestion.map(|solution| solution.values().iter().map(|&value| value.into()).collect());
            }
        }
        self.callbacks.should_stop()
    }

    fn check_solution(&mut self, values: &[f64]) {
        let solution = values.iter().map(|&value| value > 0.5).collect();
        if self.improves(&solution) {
            self.callbacks.solution(&solution);
        }
    }

    /// Whether `solution` is feasible and the cheapest so far. If so, its cost becomes the one to beat.
    fn improves(&mut self, solution: &Assignment) -> bool {
        let cost = self.program.cost(solution);
        let is_better = cost < self.upper && self.program.is_feasible(solution);
        if is_better {
            self.upper = cost;
        }
        is_better
    }
}
