//! Local search by short SAT calls, after Polosat and Mrs Beaver (both by Nadel).
//!
//! A solver whose phases are those of a model finds another model near it, however tightly the hard
//! constraints link the variables. Each call asks for one violated soft constraint to be satisfied. Several
//! methods choose the calls, and those that improve the incumbent get more of the work.

mod chains;
mod guided_solver;
mod passes;
mod swap;

use self::guided_solver::{GuidedSolver, SoftPhase};
use crate::{Flow, Worker};

/// Each method, with the initial conflict budget of its calls.
const METHODS: [(Method, f64); 6] = [
    (Method::MrsBeaver, 1000.0),
    (Method::Swap, 100.0),
    (Method::Flip(SoftPhase::Satisfied), 1000.0),
    (Method::MrsBeaver, 100.0),
    (Method::Swap, 1000.0),
    (Method::Flip(SoftPhase::AsInModel), 100.0),
];
/// A method's first stall limit: the work that it may do without progress, in passes over the formula.
const INITIAL_STALL_PASSES: f64 = 10.0;
/// Each run without an improvement multiplies the method's stall limit by this, and its conflict budget by
/// the square root of this.
const EFFORT_GROWTH: f64 = 1.3;
const MAX_EFFORT: f64 = 1e5;
/// This is added to each method's success rate to give its share of the work, so that every method gets some.
const MIN_SHARE: f64 = 0.1;
/// The weight of the last run in the moving average of successes.
const RECENCY: f64 = 0.3;

/// The strategy `polosat`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let mut solver = GuidedSolver::new(worker)?;
    let mut methods =
        METHODS.map(|(method, conflicts)| MethodStats::new(method, worker.usual_or_shrunk(conflicts, 3.0)));
    loop {
        let next = methods.iter_mut().min_by(|a, b| a.weighted_work.total_cmp(&b.weighted_work));
        next.expect("there are methods").run(&mut solver)?;
        solver.report_forced_cost()?;
    }
}

#[derive(Clone, Copy)]
enum Method {
    /// Polosat's passes over the soft constraints.
    Flip(SoftPhase),
    /// Core-guided swaps of soft constraints.
    Swap,
    /// A pass of Mrs Beaver, which may end at a distant model, followed by swaps from there.
    MrsBeaver,
}

/// A method with its statistics.
struct MethodStats {
    method: Method,
    conflicts: f64,
    /// The factor by which its stall limit has grown.
    effort: f64,
    /// How often its recent runs improved the incumbent.
    success_rate: f64,
    /// The sum of each run's work divided by its share at the time. The method with the least goes next.
    weighted_work: f64,
}

impl MethodStats {
    fn new(method: Method, conflicts: f64) -> Self {
        Self { method, conflicts, effort: 1.0, success_rate: 0.5, weighted_work: 0.0 }
    }

    fn run(&mut self, solver: &mut GuidedSolver) -> Flow {
        let (work, improvements) = (solver.work(), solver.improvements());
        let conflicts = (self.conflicts * self.effort.sqrt()) as u64;
        solver.begin_run(INITIAL_STALL_PASSES * self.effort);
        match self.method {
            Method::Flip(soft_phase) => passes::flip(solver, soft_phase, conflicts)?,
            Method::Swap => swap::walk(solver, conflicts)?,
            Method::MrsBeaver => {
                passes::mrs_beaver(solver, conflicts)?;
                swap::walk(solver, conflicts)?;
            }
        }
        let has_improved = solver.improvements() > improvements;
        self.success_rate += RECENCY * (f64::from(has_improved) - self.success_rate);
        self.weighted_work += (solver.work() - work) as f64 / (MIN_SHARE + self.success_rate);
        if !has_improved {
            self.effort = (self.effort * EFFORT_GROWTH).min(MAX_EFFORT);
        }
        Ok(())
    }
}
