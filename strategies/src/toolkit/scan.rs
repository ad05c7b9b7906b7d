//! Finding many easy cores among very many assumptions.
//!
//! A call takes time for every assumption, so thousands of calls with thousands of them would take quadratic
//! time. Once cores come without search, a window slides over the assumptions instead, and finds those
//! that lie close together.

use posse_engine::{Answer, SatSolver};
use posse_problem::Lit;

use crate::toolkit::core_oracle::{CoreOracle, QUICK_CONFLICTS};
use crate::{Flow, Worker};

/// The assumptions in the window.
const WIDTH: usize = 400;
/// With fewer assumptions than this, calls with all of them are cheap enough, and they find better cores.
const FEWEST_ASSUMPTIONS: usize = 3000;
/// Between two cores, a scan may spend the work of this many calls with all assumptions.
const CALLS_PER_CORE: u64 = 4;

/// One pass over the assumptions.
pub(crate) struct Scan {
    /// The assumptions that have not been in the window yet, in reverse order.
    ahead: Vec<Lit>,
    window: Vec<Lit>,
    width: usize,
    /// The scan ends when it has spent this much work without finding a core.
    work_per_core: u64,
}

impl Scan {
    /// A scan is due whenever the number of `cores` has doubled. There were `scanned` after the last scan.
    pub(crate) fn is_due(worker: &Worker, cores: usize, scanned: usize) -> bool {
        cores >= worker.usual_or_shrunk(4, 1).max(2 * scanned)
    }

    /// A scan, if `assumptions` are many. A call with all of them took `work`.
    pub(crate) fn new(worker: &Worker, mut assumptions: Vec<Lit>, work: u64) -> Option<Self> {
        let width = worker.usual_or_shrunk(WIDTH, 4);
        // Variables with close numbers tend to occur in the same cores, whereas similar weights say nothing.
        assumptions.sort_unstable_by(|a, b| b.cmp(a));
        let work_per_core = CALLS_PER_CORE * work;
        (assumptions.len() > worker.usual_or_shrunk(FEWEST_ASSUMPTIONS, width)).then_some(Self {
            ahead: assumptions,
            window: Vec::new(),
            width,
            work_per_core,
        })
    }

    /// The next core among the assumptions that `is_assumed` still accepts.
    pub(crate) fn next_core(
        &mut self,
        oracle: &mut impl CoreOracle,
        is_assumed: impl Fn(Lit) -> bool,
    ) -> Flow<Option<Vec<Lit>>> {
        let limit = oracle.solver().work() + self.work_per_core;
        self.window.retain(|&lit| is_assumed(lit));
        while oracle.solver().work() <= limit {
            while self.window.len() < self.width
                && let Some(lit) = self.ahead.pop()
            {
                self.window.extend(is_assumed(lit).then_some(lit));
            }
            oracle.solver().limit_decisions(0);
            if oracle.solve_limited(&self.window, QUICK_CONFLICTS)? == Answer::Unsat {
                return Ok(Some(oracle.failed(self.window.clone())));
            }
            if self.ahead.is_empty() {
                break;
            }
            self.window.drain(..self.width * 3 / 4);
        }
        Ok(None)
    }
}
