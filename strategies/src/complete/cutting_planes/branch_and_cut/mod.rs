//! Branch and cut on the LP relaxation, run inside the cutting-planes solver.
//!
//! The solver propagates and learns. The LP chooses the decisions, and gives the solver its conflicts and
//! reduced-cost fixings as linear constraints (Devriendt, Gleixner and Nordström), each derived from an exact
//! certificate. See `docs/internals/lp.md`.

mod callback;
mod cut_rounds;
mod leaf;
mod primal_heuristics;
mod shared_tree;
mod tree;

use std::cell::RefCell;
use std::rc::Rc;

use posse_engine::Answer;
use posse_engine::cdcl::Cdcl;
use posse_problem::Var;

use crate::exchange::Evidence;
use crate::toolkit::cardinality_detection::Cardinalities;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};
use callback::LpCallback;

/// With `lp=auto`, a problem with more clauses and soft constraints than this gets no relaxation.
const MAX_ROWS: usize = 2_000_000;

/// The length of a turn of branch and cut, in sixteenths of a turn of one of the other searches.
const MAX_SHARE: u64 = 96;
const EQUAL_SHARE: u64 = 16;
const MIN_SHARE: u64 = 1;

/// For this many ticks, about a second, branch and cut keeps at least an equal share until the root's cuts are
/// added.
const WARM_UP_TICKS: u64 = 30_000_000;

/// How much of the time branch and cut gets. This is the option `lp`.
#[derive(Clone, Copy)]
pub(super) enum LpUse {
    /// A share that depends on the quality of the LP's bound.
    Auto,
    Off,
    /// Most of the time.
    Always,
}

pub(super) struct BranchAndCut<'a> {
    worker: &'a Worker,
    lp_use: LpUse,
    cardinalities: Cardinalities,
    /// Built at the start of the first turn, and shared with the solver.
    callback: Option<Rc<RefCell<LpCallback>>>,
}

impl<'a> BranchAndCut<'a> {
    pub fn new(worker: &'a Worker, cardinalities: Cardinalities, lp_use: LpUse) -> Self {
        Self { worker, lp_use, cardinalities, callback: None }
    }

    /// The length of its next turn in ticks, if the other searches have each had `turn`.
    pub fn turn_ticks(&self, turn: u64) -> u64 {
        let instance = self.worker.instance();
        let is_clausal = instance.softs().is_empty() && instance.linears().is_empty();
        let sixteenths = match (self.lp_use, &self.callback) {
            (LpUse::Off, _) => 0,
            (LpUse::Always, _) => MAX_SHARE,
            _ if is_clausal || instance.clauses().len() + instance.softs().len() > MAX_ROWS => 0,
            (_, None) => EQUAL_SHARE,
            (_, Some(callback)) => self.earned_share(&callback.borrow()),
        };
        turn.saturating_mul(sixteenths) / 16
    }

    /// The share in sixteenths under `lp=auto`. It is large if the LP's bound is the best known and close to the
    /// incumbent. Without an objective, it is large if the LP refutes at least half of the closed leaves.
    fn earned_share(&self, callback: &LpCallback) -> u64 {
        let is_warming_up = callback.ticks < WARM_UP_TICKS;
        if callback.solved_leaves == 0 {
            return if is_warming_up { 2 * EQUAL_SHARE } else { EQUAL_SHARE / 2 };
        }
        if !callback.relaxation.has_objective() {
            let closed_leaves = callback.tree.closed_leaves + callback.schedule.closed_leaves;
            return if 2 * callback.refuted_leaves >= closed_leaves { EQUAL_SHARE } else { MIN_SHARE };
        }
        let bounds = self.worker.bounds();
        let upper = callback.relaxation.max_cost(bounds.upper.as_ref()) as f64 + 1.0;
        let lp_bound = callback.estimate.ceil();
        let lower = (callback.relaxation.objective.scale(&bounds.lower) as f64).max(lp_bound);
        // `relevance` is 1 if no other lower bound is better than the LP's, and `tightness` is 1 if the LP's bound
        // meets the incumbent.
        let (relevance, tightness) = ((upper - lower) / (upper - lp_bound).max(1.0), lp_bound / upper);
        let tightness = if upper <= callback.relaxation.objective.total as f64 { tightness } else { 0.5 };
        let earned_share = MAX_SHARE as f64 * relevance.clamp(0.0, 1.0).powi(4) * tightness * tightness;
        let min_share =
            if is_warming_up && !callback.cut_rounds.are_over() { EQUAL_SHARE } else { MIN_SHARE };
        (earned_share as u64).clamp(min_share, MAX_SHARE)
    }

    /// Searches for up to `ticks`, or until the upper bound improves. The solver must already enforce the current
    /// bound. Returns false at once if other copies have all of the tree.
    pub fn advance(&mut self, oracle: &mut Oracle<'_, Cdcl>, ticks: u64) -> Flow<bool> {
        if self.callback.is_none() {
            let callback = Rc::new(RefCell::new(LpCallback::new(self.worker, &self.cardinalities)?));
            let vars = Var::all(self.worker.instance().vars());
            oracle.solver().set_node_callback(Box::new(Rc::clone(&callback)), vars);
            self.callback = Some(callback);
        }
        let callback = self.callback.as_ref().expect("it has been built");
        if !callback.borrow_mut().ensure_tree()? {
            return Ok(false);
        }
        oracle.import();
        let now = oracle.solver().ticks();
        callback.borrow_mut().begin(now, now.saturating_add(ticks));
        let answer = oracle.solve_limited(&[], u64::MAX)?;
        let mut callback = callback.borrow_mut();
        callback.deadline = None;
        if answer == Answer::Sat {
            callback.schedule.record_success();
        }
        if let Some(log) = self.worker.log().filter(|_| answer != Answer::Unsat && callback.is_exhausted()) {
            callback.tree.log_refutation(log, callback.max_cost);
        }
        let is_exhausted = callback.is_exhausted();
        match &mut callback.shared_tree {
            Some(shared) if is_exhausted && answer != Answer::Unsat => shared.close()?,
            _ if is_exhausted || answer == Answer::Unsat => self.worker.refute(Evidence::Logged)?,
            _ => {}
        }
        Ok(true)
    }
}
