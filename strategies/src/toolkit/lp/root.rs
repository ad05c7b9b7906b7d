//! Solving the relaxation of the whole instance, for all workers.
//!
//! The dual simplex is fastest where few rows are tight, and the first-order method where many are. So the two take
//! turns, and their bounds divide the time. Exact bounds are published on the way.

use std::sync::Arc;
use std::time::Duration;

use posse_engine::lp::{Certificate, FirstOrder, Lp, Status};
use posse_problem::Var;

use super::{LpRelaxation, WORK_PER_CHECKPOINT};
use crate::exchange::{Evidence, Fact, RelaxedPoint};
use crate::toolkit::cardinality_detection::detect_cardinalities;
use crate::{Flow, Worker};

/// The simplex runs alone for this much work, plus this much for each literal. Most relaxations need no more.
const HEAD_START: u64 = 30_000_000;
const HEAD_START_PER_LITERAL: u64 = 100;
const SCALING_NANOSECONDS_PER_LITERAL: u64 = 40;
/// While the simplex has the higher bound, it gets this many times the other's time. Otherwise they get the same,
/// because the bound of the simplex tends to rise late.
const SIMPLEX_LEAD_FACTOR: u64 = 6;
/// Bounds are published whenever the work has grown by one part in this many.
const REPORT_DIVISOR: u64 = 4;

/// Below this error, the first-order point is a useful guide.
const USEFUL_ERROR: f64 = 0.05;
/// Below this error, it counts as optimal.
const FINAL_ERROR: f64 = 1e-7;

/// One worker's attempt at the relaxation. It ends as soon as any worker has solved that.
#[derive(Default)]
pub(crate) struct RootSolver {
    methods: Option<Box<TwoMethods>>,
    /// The simplex at its optimum, if it was this worker's simplex that has solved the relaxation.
    pub optimal_lp: Option<Lp>,
    is_simplex_only: bool,
}

impl RootSolver {
    /// An attempt that ends only when a simplex has solved the relaxation.
    #[cfg(feature = "mip")]
    pub fn simplex_only() -> Self {
        Self { is_simplex_only: true, ..Self::default() }
    }

    /// Goes on for about `time`. Returns the best point that the workers have, if there is a useful one.
    pub fn advance(&mut self, time: Duration, worker: &Worker) -> Flow<Option<Arc<RelaxedPoint>>> {
        let end = worker.running_time().saturating_add(time);
        worker.set_activity("solving the relaxation");
        loop {
            let is_enough = |point: &Arc<RelaxedPoint>| {
                if self.is_simplex_only { point.basis.is_some() } else { point.is_final }
            };
            if let Some(point) = worker.relaxed_point().filter(is_enough) {
                self.methods = None;
                return Ok(Some(point));
            }
            let mut methods =
                self.methods.take().map_or_else(|| TwoMethods::new(worker).map(Box::new), Ok)?;
            if self.is_simplex_only {
                // With this much credit, the first-order method never gets a turn.
                methods.credit = i64::MAX;
            }
            if let Some(point) = methods.step(worker)? {
                self.optimal_lp = (methods.status == Status::Optimal).then_some(methods.relaxation.lp);
                return Ok(Some(point));
            }
            self.methods = Some(methods);
            if worker.running_time() > end {
                return Ok(worker.relaxed_point());
            }
        }
    }
}

/// The simplex and the first-order method, on one relaxation.
struct TwoMethods {
    relaxation: LpRelaxation,
    status: Status,
    /// Made once the simplex has had its head start.
    first_order: Option<FirstOrder>,
    /// The work that the simplex may still do before the first-order method has its next turn.
    credit: i64,
    work: u64,
    next_report: u64,
}

impl TwoMethods {
    fn new(worker: &Worker) -> Flow<Self> {
        let relaxation = LpRelaxation::new(worker, &detect_cardinalities(worker)?)?;
        let head_start = HEAD_START + HEAD_START_PER_LITERAL * worker.instance().literals() as u64;
        let head_start = worker.usual_or_shrunk(head_start, worker.seed() % 2 * HEAD_START);
        Ok(Self {
            relaxation,
            status: Status::Paused,
            first_order: None,
            credit: head_start as i64,
            work: 0,
            next_report: head_start / 4,
        })
    }

    /// Gives one method a turn. Returns the optimum once it is reached.
    fn step(&mut self, worker: &Worker) -> Flow<Option<Arc<RelaxedPoint>>> {
        let lp = &mut self.relaxation.lp;
        let before = lp.work();
        let work = if self.credit > 0 {
            self.status = lp.solve(f64::INFINITY, worker.usual_or_shrunk(WORK_PER_CHECKPOINT, 1));
            self.credit -= (lp.work() - before) as i64;
            lp.work() - before
        } else {
            let first_order = self.first_order.get_or_insert_with(|| {
                worker.count(SCALING_NANOSECONDS_PER_LITERAL * worker.instance().literals() as u64);
                FirstOrder::new(lp)
            });
            let work: u64 = (0..worker.usual_or_shrunk(1, 50)).map(|_| first_order.iterate()).sum();
            let factor = if lp.objective() > first_order.bound() { SIMPLEX_LEAD_FACTOR } else { 1 };
            self.credit += worker.usual_or_shrunk(factor * work, 1) as i64;
            work
        };
        worker.spend(Lp::NANOSECONDS_PER_WORK * work)?;
        self.work += work;
        if self.status != Status::Paused {
            let (certificate, basis) =
                (lp.certificate(), (self.status == Status::Optimal).then(|| lp.basis()));
            self.publish_bound(&certificate, worker)?;
            let point = self.point(|var| self.relaxation.lp.value(var.positive()), certificate, true);
            return Ok(Some(worker.share_relaxed_point(RelaxedPoint { basis, ..point })));
        }
        let has_converged = self.first_order.as_ref().is_some_and(|method| method.error() < FINAL_ERROR);
        if self.work < self.next_report && !has_converged {
            return Ok(None);
        }
        self.next_report = self.work + self.work / REPORT_DIVISOR;
        Ok(self.publish_progress(has_converged, worker)?.filter(|_| has_converged))
    }

    /// Publishes the bound of the method that is ahead, and shares the first-order point if that is useful.
    fn publish_progress(&mut self, is_final: bool, worker: &Worker) -> Flow<Option<Arc<RelaxedPoint>>> {
        let lp = &mut self.relaxation.lp;
        let Some(method) = self.first_order.as_ref().filter(|it| is_final || it.bound() > lp.objective())
        else {
            let certificate = lp.certificate();
            return self.publish_bound(&certificate, worker).map(|()| None);
        };
        let certificate = method.certificate(lp);
        self.publish_bound(&certificate, worker)?;
        let is_useful = method.error() < USEFUL_ERROR;
        Ok(is_useful
            .then(|| worker.share_relaxed_point(self.point(|var| method.value(var), certificate, is_final))))
    }

    fn publish_bound(&self, certificate: &Certificate, worker: &Worker) -> Flow {
        match certificate.bound_with(0) {
            i128::MAX => worker.publish(Fact::Refutation, Evidence::Exact),
            bound if self.relaxation.minimises_cost() => {
                worker.publish(Fact::LowerBound(&(&self.relaxation.objective.unit * bound)), Evidence::Exact)
            }
            _ => Ok(()),
        }
    }

    fn point(&self, value: impl Fn(Var) -> f64, certificate: Certificate, is_final: bool) -> RelaxedPoint {
        // Without costs, the LP may minimise the slack of a constraint, which says nothing about them.
        let mut certificate =
            if self.relaxation.minimises_cost() { certificate } else { Certificate::default() };
        certificate.terms.sort_unstable_by(|a, b| b.cmp(a));
        let values = Var::all(self.relaxation.vars).map(|var| value(var) as f32).collect();
        RelaxedPoint {
            values,
            certificate,
            unit: self.relaxation.objective.unit.clone(),
            is_final,
            basis: None,
        }
    }
}
