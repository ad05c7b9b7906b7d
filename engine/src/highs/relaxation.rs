//! The LP relaxation of a program, solved by HiGHS.
//!
//! HiGHS only supplies the duals. The bound and the fixings come from the exact [`Certificate`] that is derived from
//! them, so they hold whatever HiGHS's numerical errors are.

use posse_problem::{Lit, Var};

use super::Program;
use super::handle::{Handle, RunEnd};
use crate::lp::{Certificate, ExactSum, Objective};

/// The LP relaxation of one growing program. It keeps its basis between solves.
#[derive(Default)]
pub struct HighsLp(Handle);

impl HighsLp {
    /// An optimal solution of the relaxation of `program`. Returns `None` if there is none, if HiGHS fails, or if
    /// `should_stop`, which is called at each pivot, returns true.
    pub fn solve(&mut self, program: &Program, should_stop: &mut dyn FnMut() -> bool) -> Option<LpSolution> {
        if program.vars() == 0 {
            return Some(LpSolution::new(program, Vec::new(), Vec::new()));
        }
        self.0.load(program);
        let end = self.0.run(&mut |_| should_stop());
        let (values, duals) = self.0.optimum().filter(|_| end == RunEnd::Finished)?;
        Some(LpSolution::new(program, values, duals))
    }
}

/// An optimum of the relaxation, and what follows exactly from its duals.
pub struct LpSolution {
    /// The value of each variable.
    pub values: Vec<f64>,
    /// Its terms are sorted by decreasing reduced cost.
    certificate: Certificate,
    free_vars: usize,
}

impl LpSolution {
    fn new(program: &Program, values: Vec<f64>, duals: Vec<f64>) -> Self {
        let rows: Vec<_> = program.rows.iter().zip(duals).filter(|&(_, dual)| dual != 0.0).collect();
        let objective = Objective {
            terms: program.costs.iter().copied().zip(Var::all(program.vars()).map(Var::positive)).collect(),
            total: program.costs.iter().map(|cost| cost.abs()).sum(),
            constant: program.offset,
        };
        let mut sum = ExactSum::new(program.vars());
        let mut certificate = Certificate::from_duals(Some(&objective), &rows, &program.fixed, &mut sum);
        certificate.terms.sort_unstable_by(|a, b| b.cmp(a));
        Self { values, certificate, free_vars: program.free_vars() }
    }

    /// A lower bound on the cost of the program's solutions, whose costs must not be negative.
    pub fn bound(&self) -> i64 {
        self.certificate.lower_bound(|_| false).try_into().unwrap_or(i64::MAX)
    }

    /// Reduced-cost fixing: literals that were free, and are true in every solution that costs less than `below`.
    /// A lower `below` only adds literals at the end.
    pub fn fixings(&self, below: i64) -> impl Iterator<Item = Lit> {
        let slack = self.certificate.slack(below - 1, |_| false);
        self.certificate.terms.iter().take_while(move |term| term.0 > slack).map(|&(_, lit)| !lit)
    }

    /// The highest cost whose [`Self::fixings`] leave at most `free` variables, if it is above the bound.
    pub fn trial_bound(&self, free: usize) -> Option<i64> {
        let &(_, last_fixed) = self.certificate.terms.get(self.free_vars.checked_sub(free + 1)?)?;
        let trial = i64::try_from(self.certificate.lower_bound(|lit| lit == last_fixed)).ok()?;
        (trial > self.bound()).then_some(trial)
    }
}
