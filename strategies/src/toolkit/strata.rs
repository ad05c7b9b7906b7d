//! Assuming heavy literals first (stratification, by Ansótegui, Bonet, Gabàs and Levy).
//!
//! Cores among heavy literals pay more, and the model at the end of each stratum lets hardening bite.

use posse_problem::{Int, Lit};

use crate::toolkit::reformulation::Reformulation;
use crate::{Worker, options};

/// The least weight that is assumed. At first nothing is, to get a model.
#[derive(Default)]
pub(crate) struct Strata {
    floor: Option<Int>,
}

impl Strata {
    /// Whether a literal of this weight is assumed false.
    pub(crate) fn admits(&self, weight: &Int) -> bool {
        self.floor.as_ref().is_some_and(|floor| weight >= floor)
    }

    /// The assumptions of the present stratum, heaviest first.
    pub(crate) fn assumptions(&self, objective: &Reformulation) -> Vec<Lit> {
        let mut terms: Vec<_> = objective.terms().filter(|term| self.admits(&term.weight)).collect();
        terms.sort_by(|a, b| b.weight.cmp(&a.weight));
        terms.iter().map(|term| !term.lit).collect()
    }

    /// Admits the next lighter literals. With none left, the last model cost no more than the lower bound.
    pub(crate) fn descend(&mut self, objective: &Reformulation, worker: &Worker) {
        self.descend_by(objective, worker.option(&options::STRATUM));
    }

    /// The same, down to so many `percent` below the heaviest of them.
    pub(crate) fn descend_by(&mut self, objective: &Reformulation, percent: u32) {
        if let Some(top) =
            objective.terms().map(|term| &term.weight).filter(|weight| !self.admits(weight)).max()
        {
            let span: Int = top * percent / 100;
            self.floor = Some((top - span).max(Int::ONE));
        }
    }
}
