//! Finding many easy cores among very many assumptions.
//!
//! A call pays for every assumption, so thousands of calls with thousands of them would take quadratic
//! time. Once cores come without search, a window slides over the assumptions instead, and finds those
//! that lie close together.

use posse_problem::Lit;

use crate::toolkit::cores::Refuter;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

const WIDTH: usize = 400;
/// With fewer, full calls are cheap enough, and their cores are the better ones.
const FEWEST_ASSUMPTIONS: usize = 3000;
/// The work that a scan may spend between two cores, in calls with all assumptions.
const PATIENCE: u64 = 4;

/// One pass over the assumptions.
pub(crate) struct Scan {
    /// Those still to be tried, the next last.
    ahead: Vec<Lit>,
    window: Vec<Lit>,
    width: usize,
    patience: u64,
}

impl Scan {
    /// Whether it is time for a scan, which it is whenever the `cores` have doubled since the last left `scanned`.
    pub(crate) fn is_due(worker: &Worker, cores: usize, scanned: usize) -> bool {
        cores >= worker.limit(4, 1).max(2 * scanned)
    }

    /// A scan, if `assumptions` are many. A call with all of them took `work`.
    pub(crate) fn new(worker: &Worker, mut assumptions: Vec<Lit>, work: u64) -> Option<Self> {
        let width = worker.limit(WIDTH, 4);
        // Neighbouring variables tend to belong together; neighbouring weights do not.
        assumptions.sort_unstable_by(|a, b| b.cmp(a));
        let patience = PATIENCE * work;
        (assumptions.len() > worker.limit(FEWEST_ASSUMPTIONS, width)).then_some(Self {
            ahead: assumptions,
            window: Vec::new(),
            width,
            patience,
        })
    }

    /// The next core among the assumptions that `is_assumed` still accepts.
    pub(crate) fn next_core(
        &mut self,
        oracle: &mut Oracle,
        is_assumed: impl Fn(Lit) -> bool,
    ) -> Flow<Option<Vec<Lit>>> {
        let limit = oracle.solver().work() + self.patience;
        self.window.retain(|&lit| is_assumed(lit));
        while oracle.solver().work() <= limit {
            while self.window.len() < self.width
                && let Some(lit) = self.ahead.pop()
            {
                self.window.extend(is_assumed(lit).then_some(lit));
            }
            if oracle.refutes_quickly(&self.window, 0)? {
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
