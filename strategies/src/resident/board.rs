//! Where the resident and the portfolio meet during one incremental call.
//!
//! Costs here are in the user's units, and negated if the problem maximises.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use posse_engine::SolverCallbacks;
use posse_problem::{Assignment, Clauses, Int, Lit};

use crate::Permits;
use crate::runtime::lock::Lock;

const TURN: Duration = Duration::from_millis(20);
/// The resident's place at the permits.
const SEAT: usize = 0;

/// What is known in one call.
#[derive(Clone, Default)]
pub struct Findings {
    /// The cheapest model that is at hand, with its cost.
    pub best: Option<(Int, Arc<Assignment>)>,
    /// Only a model that costs less is of use.
    pub upper: Option<Int>,
    /// No model costs less.
    pub lower: Option<Int>,
    /// Assumptions under which there is no model.
    pub refuted: Option<Vec<Lit>>,
}

impl Findings {
    /// Whether there is nothing left to search for.
    pub fn is_settled(&self) -> bool {
        self.refuted.is_some() || self.upper.is_some() && self.lower >= self.upper
    }

    fn lower_upper_bound(&mut self, cost: Int) {
        if self.upper.as_ref().is_none_or(|upper| cost < *upper) {
            self.upper = Some(cost);
        }
    }
}

/// The findings, and the permits of all who work on them. It closes when they are settled.
pub struct Board {
    findings: Lock<Findings>,
    closed: AtomicBool,
    permits: Permits,
    wants_costs: bool,
}

impl Board {
    /// For a call on `threads`, in which the resident has `share` against 1 for the portfolio.
    pub fn new(threads: usize, share: f64, wants_costs: bool) -> Self {
        let permits = Permits::new(threads, &[share]);
        Self { findings: Lock::default(), closed: AtomicBool::new(false), permits, wants_costs }
    }

    /// Whether one cheapest model answers the call. If not, only a refutation counts.
    pub fn wants_costs(&self) -> bool {
        self.wants_costs
    }

    /// The pool at which the portfolio takes its seats.
    pub fn permits(&self) -> Permits {
        self.permits.more_slots(0)
    }

    /// What is known so far.
    pub fn findings(&self) -> Findings {
        self.findings.lock().clone()
    }

    /// Whether a model of this `cost` would be of use.
    pub fn wants(&self, cost: &Int) -> bool {
        self.findings.lock().upper.as_ref().is_none_or(|upper| cost < upper)
    }

    /// Takes a model with its exact `cost`.
    pub fn offer(&self, cost: Int, model: Arc<Assignment>) {
        self.update(|findings| {
            findings.lower_upper_bound(cost.clone());
            if findings.best.as_ref().is_none_or(|(best, _)| cost < *best) {
                findings.best = Some((cost, model));
            }
        });
    }

    /// Notes that only a model below `cost` is of use.
    pub fn lower_upper_bound(&self, cost: Int) {
        self.update(|findings| findings.lower_upper_bound(cost));
    }

    /// Notes that no model costs less than `cost`.
    pub fn raise_lower_bound(&self, cost: Int) {
        self.update(|findings| findings.lower = findings.lower.take().max(Some(cost)));
    }

    /// Notes that there is no model under `assumptions`.
    pub fn refute(&self, assumptions: Vec<Lit>) {
        self.update(|findings| _ = findings.refuted.get_or_insert(assumptions));
    }

    /// Whether everyone should stop.
    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    /// Tells everyone to stop.
    pub fn close(&self) {
        self.closed.store(true, Ordering::Relaxed);
        self.dismiss_resident();
    }

    /// Leaves all permits to the portfolio.
    pub fn dismiss_resident(&self) {
        self.permits.close(SEAT..SEAT + 1);
    }

    fn update(&self, change: impl FnOnce(&mut Findings)) {
        let mut findings = self.findings.lock();
        change(&mut findings);
        if findings.is_settled() {
            self.close();
        }
    }
}

/// The resident's place at the present call's board. Its SAT solver holds this through all calls.
#[derive(Default)]
pub(super) struct Seat {
    board: RefCell<Option<Arc<Board>>>,
    turn_start: Cell<Option<Instant>>,
}

impl Seat {
    pub fn take(&self, board: &Arc<Board>) {
        self.board.replace(Some(Arc::clone(board)));
        self.turn_start.set(Some(Instant::now()));
    }

    /// Passes the permit on if the turn is up. False once the call is over.
    pub fn checkpoint(&self) -> bool {
        let Some(board) = &*self.board.borrow() else { return false };
        if let Some(used) = self.turn_start.get().map(|start| start.elapsed()).filter(|&used| used >= TURN) {
            board.permits.take_turns(SEAT, used);
            self.turn_start.set(Some(Instant::now()));
        }
        !board.is_closed()
    }
}

/// The seat, as the SAT solver sees it. No clauses travel: the portfolio's hold only for the present call.
pub(super) struct Line(pub Rc<Seat>);

impl SolverCallbacks for Line {
    fn should_stop(&mut self) -> bool {
        !self.0.checkpoint()
    }

    fn export_limit(&self) -> usize {
        0
    }

    fn export(&mut self, _: &[Lit]) {}

    fn import(&mut self, _: &mut Clauses) {}
}
