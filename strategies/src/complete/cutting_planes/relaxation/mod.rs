//! Branch and cut on the linear relaxation, in turns of its own on the cutting-planes solver.
//!
//! The solver propagates and learns; the relaxation chooses the decisions, and hands over its conflicts
//! and reduced-cost fixings as linear constraints (Devriendt, Gleixner and Nordström). Each of those is
//! an exact certificate. See `docs/lp.md`.

mod excursion;
mod guide;
mod leaf;

mod root;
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
use guide::Guide;

/// A problem with more clauses and soft constraints gets no relaxation unless the user insists.
const MOST_ROWS: usize = 2_000_000;

/// The relaxation's work between two checkpoints, about a millisecond.
const INSTALMENT: u64 = 300_000;

/// The relaxation's turn against each of the others, in sixteenths.
const LEADING: u64 = 96;
const LEVEL: u64 = 16;
const TRAILING: u64 = 1;

/// For so many ticks, about a second, it need not be judged before the cuts at the root are in.
const PROBATION: u64 = 30_000_000;

/// How much of the time the relaxation gets.
#[derive(Clone, Copy)]
pub(super) enum LpUse {
    /// As much as its bound has earned.
    Auto,
    Off,
    /// Most of it.
    Always,
}

pub(super) struct Relaxation<'a> {
    worker: &'a Worker,
    lp_use: LpUse,
    cardinalities: Cardinalities,
    /// Built for the first turn.
    guide: Option<Rc<RefCell<Guide>>>,
}

impl<'a> Relaxation<'a> {
    pub fn new(worker: &'a Worker, cardinalities: Cardinalities, lp_use: LpUse) -> Self {
        Self { worker, lp_use, cardinalities, guide: None }
    }

    /// The ticks that it deserves when the other searches have each had `turn`.
    pub fn share(&self, turn: u64) -> u64 {
        let instance = self.worker.instance();
        let is_clausal = instance.softs().is_empty() && instance.linears().is_empty();
        let sixteenths = match (self.lp_use, &self.guide) {
            (LpUse::Off, _) => 0,
            (LpUse::Always, _) => LEADING,
            _ if is_clausal || instance.clauses().len() + instance.softs().len() > MOST_ROWS => 0,
            (_, None) => LEVEL,
            (_, Some(guide)) => self.merit(&guide.borrow()),
        };
        turn.saturating_mul(sixteenths) / 16
    }

    /// A relaxation pays if its bound is the best known and near the incumbent. Without costs, it pays
    /// if it refutes the leaves that propagation does not.
    fn merit(&self, guide: &Guide) -> u64 {
        let is_new = guide.ticks < PROBATION;
        if guide.solved == 0 {
            return if is_new { 2 * LEVEL } else { LEVEL / 2 };
        }
        if !guide.relaxation.has_objective() {
            return if 2 * guide.refuted >= guide.tree.closed + guide.rota.closed { LEVEL } else { TRAILING };
        }
        let bounds = self.worker.bounds();
        let upper = guide.relaxation.max_cost(bounds.upper.as_ref()) as f64 + 1.0;
        let own = guide.tree.bound().estimate.ceil();
        let lower = (guide.relaxation.objective.scale(&bounds.lower) as f64).max(own);
        // How much of the gap that the relaxation leaves is still open, and how much of the cost it explains.
        let (relevance, tightness) = ((upper - lower) / (upper - own).max(1.0), own / upper);
        let tightness = if upper <= guide.relaxation.objective.total as f64 { tightness } else { 0.5 };
        let merit = LEADING as f64 * relevance.clamp(0.0, 1.0).powi(4) * tightness * tightness;
        (merit as u64).clamp(if is_new && !guide.rounds.are_over() { LEVEL } else { TRAILING }, LEADING)
    }

    /// Searches for up to `ticks`, or until the upper bound falls. The solver must hold that bound.
    pub fn advance(&mut self, oracle: &mut Oracle<'_, Cdcl>, ticks: u64) -> Flow {
        if self.guide.is_none() {
            let guide =
                self.guide.insert(Rc::new(RefCell::new(Guide::new(self.worker, &self.cardinalities)?)));
            oracle
                .solver()
                .set_node_callback(Box::new(Rc::clone(guide)), Var::all(self.worker.instance().vars()));
        }
        let guide = self.guide.as_ref().expect("it has been built");
        oracle.import();
        let now = oracle.solver().ticks();
        guide.borrow_mut().begin(now, now.saturating_add(ticks));
        let answer = oracle.solve_limited(&[], u64::MAX)?;
        let mut guide = guide.borrow_mut();
        guide.deadline = None;
        if answer == Answer::Sat {
            guide.rota.succeed();
        }
        if answer == Answer::Unsat || guide.is_exhausted() {
            self.worker.refute(Evidence::Exact)
        } else {
            Ok(())
        }
    }
}
