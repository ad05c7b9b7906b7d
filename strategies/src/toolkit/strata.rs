//! Assuming heavy literals first (stratification, by Ansótegui, Bonet, Gabàs and Levy).
//!
//! Cores among heavy literals raise the bound more, and the model at the end of each stratum allows hardening.

use posse_problem::{Int, Lit};

use crate::toolkit::reformulation::Reformulation;
use crate::{Worker, options};

/// The least weight whose literals are assumed false. At first none are, so that the first call finds any model.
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
        if let Some(top) =
            objective.terms().map(|term| &term.weight).filter(|weight| !self.admits(weight)).max()
        {
            let span: Int = top * worker.option(&options::STRATUM) / 100;
            self.floor = Some((top - span).max(Int::ONE));
        }
    }
}
