//! The cheapest set of rules to drop. That is a MaxSAT problem, whose soft clauses are the selectors.

use std::sync::Arc;

use super::{Explanation, Rules};
use crate::master::Deadline;
use crate::master::pipeline::CarriedOver;
use crate::{Decimal, Error, Event, Options, Solver, Status};

impl Rules {
    pub(super) fn cheapest_correction(
        &self,
        options: &Options,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Explanation, Error> {
        let mut problem = posse_problem::Problem::clone(&self.relaxed);
        for selector in self.selectors() {
            let added = problem.add_soft_clause(&[selector.to_dimacs()], self.weight(selector).clone());
            added.map_err(|refusal| Error::Usage(refusal.to_string()))?;
        }
        let solver = Solver::new(options.clone().all(false).report_models(false));
        let outcome = solver.run_pipeline(&Arc::new(problem), deadline, CarriedOver::default(), listener)?;
        let Some(model) = &outcome.model else {
            let is_complete = outcome.status == Status::Unsatisfiable;
            return Ok(Explanation { status: outcome.status, is_complete, ..Explanation::default() });
        };
        let dropped: Vec<_> =
            self.selectors().filter(|&selector| !model.assignment.holds(selector)).collect();
        if dropped.is_empty() {
            return Ok(Explanation {
                rules: Some(Vec::new()),
                is_minimal: true,
                ..self.feasible(&model.assignment)?
            });
        }
        let is_complete = outcome.status == Status::Optimum;
        let is_refuted = is_complete || outcome.lower_bound().is_some_and(|bound| *bound > Decimal::ZERO);
        Ok(Explanation {
            status: if is_refuted { Status::Unsatisfiable } else { Status::Unknown },
            rules: Some(self.of(&dropped)),
            is_minimal: is_complete,
            is_complete,
            model: Some(self.model(&model.assignment)),
        })
    }
}
