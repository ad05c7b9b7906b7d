//! The LP relaxation of the hitting-set problem. It gives a lower bound, reduced-cost fixings (Bacchus, Hyttinen,
//! Järvisalo and Saikko), and a fractional point at which to seek cores.
//!
//! Bounds and fixings come from the LP's exact certificate, and the weights are only ever rounded down.

use posse_engine::lp::{Lp, Status};
use posse_engine::proof::{Log, Name};
use posse_problem::{Int, Lit, Var};

use super::program::{HittingSetProgram, RowCursor, approximate};
use crate::exchange::{Evidence, Fact};
use crate::toolkit::lp::ScaledObjective;
use crate::{Flow, Worker};

/// The LP's weights sum to less than this.
const MAX_TOTAL: i64 = 1 << 60;
/// One solve gives up after `MAX_CHECKPOINTS` times this much work.
const WORK_PER_CHECKPOINT: u64 = 500_000;
const MAX_CHECKPOINTS: u64 = 1000;
const CUT_WORK: u64 = 2_000_000;
/// Rounds of cuts continue while each closes this fraction of the gap.
const MIN_GAIN_OF_CUTS: f64 = 0.01;
/// If the cuts close this fraction of the gap in total, the new optimum is worth another search for cores.
const GOOD_GAIN: f64 = 0.1;

/// An optimum of the LP.
pub(super) struct LpPoint {
    pub(super) values: Vec<f64>,
    /// The reduced costs, in the objective's units.
    pub(super) reduced_costs: Vec<f64>,
    pub(super) cost: f64,
}

pub(super) struct HittingSetLp {
    pub(super) lp: Lp,
    num_columns: usize,
    /// The part of the LP's work that has been reported to the worker.
    counted_work: u64,
    cursor: RowCursor,
    objective: ScaledObjective,
}

impl HittingSetLp {
    pub(super) fn new(program: &HittingSetProgram) -> Self {
        let (objective, lp) =
            ScaledObjective::new(&program.objective, MAX_TOTAL, program.num_columns(), program.log.as_ref());
        Self {
            lp,
            num_columns: program.num_columns(),
            counted_work: 0,
            cursor: RowCursor::default(),
            objective,
        }
    }

    /// Adds the program's new rows and returns the optimum, unless the solve takes too long.
    pub(super) fn solve(&mut self, program: &HittingSetProgram, worker: &Worker) -> Flow<Option<LpPoint>> {
        if self.num_columns != program.num_columns() {
            *self = Self::new(program);
        }
        for row in program.new_rows(&mut self.cursor) {
            worker.checkpoint()?;
            // A row whose numbers are too large is left out, which only weakens the relaxation.
            let Some(row) = row else { continue };
            match row.terms[..] {
                [] => return worker.refute(Evidence::Logged),
                [(_, unit)] => self.lp.fix_at_root(unit),
                _ => self.lp.add_row(row),
            }
        }
        Ok((self.optimise(f64::INFINITY, worker)? == Status::Optimal).then(|| self.point()))
    }

    /// Adds rounds of cuts to a solved LP while they raise its bound. Returns true if they closed much of the gap.
    pub(super) fn add_cuts(&mut self, program: &HittingSetProgram, worker: &Worker) -> Flow<bool> {
        let Some(upper) = &worker.bounds().upper else { return Ok(false) };
        let (upper, first) =
            (approximate(&((upper - &program.offset) / &self.objective.unit)), self.lp.objective());
        let mut last = first;
        while self.lp.separate(CUT_WORK, &mut || worker.checkpoint().is_err()) > 0
            && self.optimise(f64::INFINITY, worker)? == Status::Optimal
        {
            let before = std::mem::replace(&mut last, self.lp.objective());
            if last >= upper || last - before < (upper - before) * MIN_GAIN_OF_CUTS {
                break;
            }
        }
        Ok(last - first > (upper - first).max(1.0) * GOOD_GAIN)
    }

    /// Solves to the optimum or until the objective exceeds `cutoff`. Returns [`Status::Paused`] if that takes too
    /// long.
    pub(super) fn optimise(&mut self, cutoff: f64, worker: &Worker) -> Flow<Status> {
        for _ in 0..MAX_CHECKPOINTS {
            let done = self.lp.work() - std::mem::replace(&mut self.counted_work, self.lp.work());
            worker.spend(Lp::NANOSECONDS_PER_WORK * done)?;
            match self.lp.solve(cutoff, WORK_PER_CHECKPOINT) {
                Status::Paused => {}
                status => return Ok(status),
            }
        }
        Ok(Status::Paused)
    }

    /// Publishes the LP's bound, and returns the free literals that are true in every hitting set that beats the
    /// incumbent.
    pub(super) fn publish_and_fix(&mut self, program: &HittingSetProgram, worker: &Worker) -> Flow<Vec<Lit>> {
        let (certificate, log) = (self.lp.certificate(), program.log.as_ref());
        let proven = certificate.lower_bound(|lit| self.lp.is_true(lit));
        if proven < i128::MAX {
            log.inspect(|log| self.objective.log_lower_bound(log, &certificate, proven));
            worker.publish(
                Fact::LowerBound(&(&self.objective.unit * proven + &program.offset)),
                Evidence::Logged,
            )?;
        }
        let (fixings, premise) =
            self.reduced_cost_fixings(self.max_cost(program, worker.bounds().upper.as_ref()), log);
        match (log, &fixings) {
            (Some(log), Some(units)) => log.units(units, &[premise]),
            (Some(log), None) => _ = log.rup(&[], &[premise]),
            (None, _) => {}
        }
        fixings.map_or_else(|| worker.refute(Evidence::Logged), Ok)
    }

    /// The highest cost in the LP of a hitting set whose true cost is below `limit`.
    pub(super) fn max_cost(&self, program: &HittingSetProgram, limit: Option<&Int>) -> i64 {
        self.objective.max_cost(limit.map(|limit| limit - &program.offset).as_ref())
    }

    /// The free literals that are true in every hitting set that agrees with the fixed ones and costs at most
    /// `max_cost` in the LP. Returns `None` if there is no such hitting set. With a proof `log`, it also
    /// returns the constraint that propagates them or is violated.
    pub(super) fn reduced_cost_fixings(
        &mut self,
        max_cost: i64,
        log: Option<&Log>,
    ) -> (Option<Vec<Lit>>, Name) {
        let certificate = self.lp.certificate();
        let slack = certificate.slack(max_cost, |lit| self.lp.is_true(lit));
        let exceeds_slack =
            |&&(weight, lit): &&(i128, Lit)| weight > slack && self.lp.fixed(lit.var()).is_none();
        let fixings = (slack >= 0)
            .then(|| certificate.terms.iter().filter(exceeds_slack).map(|&(_, lit)| !lit).collect());
        (
            fixings,
            log.map_or(Name::TRIVIAL, |log| {
                certificate.log_under(log, self.objective.derive_max_cost(max_cost))
            }),
        )
    }

    fn point(&self) -> LpPoint {
        let (columns, unit) = (Var::all(self.num_columns), approximate(&self.objective.unit));
        LpPoint {
            values: columns.clone().map(|column| self.lp.value(column.positive())).collect(),
            reduced_costs: columns.map(|column| self.lp.reduced_cost(column).max(0.0) * unit).collect(),
            cost: self.lp.objective() * unit,
        }
    }
}
