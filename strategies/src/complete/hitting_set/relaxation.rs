//! The linear relaxation of the hitting-set problem: a lower bound, columns fixed by their reduced
//! costs (Bacchus, Hyttinen, Järvisalo and Saikko), and a point to look for cores at.
//!
//! Bounds and fixings rest on the LP's exact certificate, and on weights that are only rounded down.

use posse_engine::lp::{Inequality, Lp, Status};
use posse_problem::{Int, Lit, Var};

use super::program::{Cursor, Program, roughly};
use crate::exchange::{Evidence, Fact};
use crate::toolkit::lp::ScaledObjective;
use crate::{Flow, Worker};

/// The LP's weights sum to less than this.
const MAX_TOTAL: i64 = 1 << 60;
/// The work between two checkpoints.
const SLICE: u64 = 500_000;
const MOST_SLICES: u64 = 1000;
const CUT_WORK: u64 = 2_000_000;
/// Shares of the gap: what a round of cuts must close, and what is worth another look for cores.
const LEAST_GAIN_OF_CUTS: f64 = 0.01;
const GOOD_GAIN: f64 = 0.1;

/// What the LP says of each column.
pub(super) struct Point {
    pub(super) values: Vec<f64>,
    /// The reduced costs, in the objective's units.
    pub(super) prices: Vec<f64>,
    pub(super) cost: f64,
}

pub(super) struct Relaxation {
    pub(super) lp: Lp,
    width: usize,
    /// The LP's work that the worker has heard of.
    counted: u64,
    cursor: Cursor,
    objective: ScaledObjective,
}

impl Relaxation {
    pub(super) fn new(program: &Program) -> Self {
        let (objective, lp) = ScaledObjective::new(program.objective(), MAX_TOTAL, program.width());
        Self { lp, width: program.width(), counted: 0, cursor: Cursor::default(), objective }
    }

    /// Takes in the new rows and returns the optimum, unless that takes too long.
    pub(super) fn solve(&mut self, program: &Program, worker: &Worker) -> Flow<Option<Point>> {
        if self.width != program.width() {
            *self = Self::new(program);
        }
        for row in program.news(&mut self.cursor) {
            worker.checkpoint()?;
            match row.terms() {
                [] => return worker.refute(Evidence::Exact),
                [unit] => self.lp.settle(unit.lit),
                _ => Inequality::from_linear(&row).iter().for_each(|row| self.lp.add_row(row)),
            }
        }
        Ok((self.optimise(f64::INFINITY, worker)? == Status::Optimal).then(|| self.point()))
    }

    /// Adds cuts, after an optimum, for as long as they pay. True if they closed a good part of the gap.
    pub(super) fn tighten(&mut self, program: &Program, worker: &Worker) -> Flow<bool> {
        let Some(upper) = &worker.bounds().upper else { return Ok(false) };
        let (upper, first) =
            (roughly(&((upper - program.offset()) / &self.objective.unit)), self.lp.objective());
        let mut last = first;
        while self.lp.separate(CUT_WORK, &mut || worker.checkpoint().is_err()) > 0
            && self.optimise(f64::INFINITY, worker)? == Status::Optimal
        {
            let before = std::mem::replace(&mut last, self.lp.objective());
            if last >= upper || last - before < (upper - before) * LEAST_GAIN_OF_CUTS {
                break;
            }
        }
        Ok(last - first > (upper - first).max(1.0) * GOOD_GAIN)
    }

    /// Goes on to the optimum, or until the cost is above `cutoff`, unless that takes too long.
    pub(super) fn optimise(&mut self, cutoff: f64, worker: &Worker) -> Flow<Status> {
        for _ in 0..MOST_SLICES {
            let done = self.lp.work() - std::mem::replace(&mut self.counted, self.lp.work());
            worker.spend(Lp::NANOSECONDS_PER_WORK * done)?;
            match self.lp.solve(cutoff, SLICE) {
                Status::Paused => {}
                status => return Ok(status),
            }
        }
        Ok(Status::Paused)
    }

    /// Publishes the bound, and returns the open literals that hold in every hitting set that beats
    /// the incumbent.
    pub(super) fn conclude(&mut self, program: &Program, worker: &Worker) -> Flow<Vec<Lit>> {
        match self.lp.certificate().lower_bound(|lit| self.is_true(lit)) {
            i128::MAX => return worker.refute(Evidence::Exact),
            lower => {
                worker.publish(
                    Fact::LowerBound(&(&self.objective.unit * lower + program.offset())),
                    Evidence::Exact,
                )?;
            }
        }
        self.implied(self.max_cost(program, worker.bounds().upper.as_ref()))
            .map_or_else(|| worker.refute(Evidence::Exact), Ok)
    }

    /// The most that the LP can charge for a hitting set that costs less than `limit`.
    pub(super) fn max_cost(&self, program: &Program, limit: Option<&Int>) -> i64 {
        self.objective.max_cost(limit.map(|limit| limit - program.offset()).as_ref())
    }

    /// The free literals that hold wherever the fixed ones do and the LP charges at `max_cost` so much.
    /// `None` if there is no such hitting set.
    pub(super) fn implied(&mut self, max_cost: i64) -> Option<Vec<Lit>> {
        let certificate = self.lp.certificate();
        let slack = certificate.slack(max_cost, |lit| self.is_true(lit));
        let is_dear = |&&(weight, lit): &&(i128, Lit)| weight > slack && self.lp.fixed(lit.var()).is_none();
        (slack >= 0).then(|| certificate.terms.iter().filter(is_dear).map(|&(_, lit)| !lit).collect())
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.lp.fixed(lit.var()) == Some(lit.is_positive())
    }

    fn point(&self) -> Point {
        let (columns, unit) = (Var::all(self.width), roughly(&self.objective.unit));
        Point {
            values: columns.clone().map(|column| self.lp.value(column.positive())).collect(),
            prices: columns.map(|column| self.lp.reduced_cost(column).max(0.0) * unit).collect(),
            cost: self.lp.objective() * unit,
        }
    }
}
