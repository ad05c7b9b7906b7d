//! The K best models. An incremental solver finds an optimum, excludes it by a clause, and goes on with what it has learned.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_problem::{Lit, Var};

use crate::incremental::Knowledge;
use crate::lexicographic::split_event;
use crate::master::Deadline;
use crate::{
    Error, Event, IncrementalSolver, Interrupter, Model, Outcome, Problem, Solutions, Solver, Status,
};

/// Asking whether there is another model may take as long as the list did, and at least this long.
const LEAST_CHECK_TIME: Duration = Duration::from_secs(1);

impl Solver {
    /// The `count` best models, best first. Each comes in an [`Event::Ranked`] as soon as it is proved.
    ///
    /// With a [projection](Problem::project), no two agree on its variables, and each is the best with its values for them.
    pub fn best_models(
        &mut self,
        problem: &Problem,
        count: NonZeroU64,
        mut listener: impl FnMut(Event),
    ) -> Result<Solutions, Error> {
        let best = self.rank(problem.clone(), count.get(), &mut listener);
        self.interrupter.clear();
        best
    }

    fn rank(
        &self,
        mut problem: Problem,
        count: u64,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Solutions, Error> {
        if problem.stated.is_qualitative() {
            return Err(Error::Usage(
                "preferences and set inclusion do not put the models in a sequence".into(),
            ));
        }
        let (start, deadline) = (Instant::now(), self.deadline());
        // Models that differ only in a variable that occurs nowhere are different models.
        problem.declare(&[])?;
        let stated = Arc::clone(&problem.stated);
        let all = || Var::all(stated.variables.count()).map(Var::positive).collect();
        let projection: Vec<Lit> = stated.preserved.clone().unwrap_or_else(all);
        let mut solver =
            IncrementalSolver::new(problem, self.options.clone().all(false).report_models(false));
        let mut best = Solutions::default();
        let mut is_proved = true;
        while is_proved && !best.is_complete && (best.models.len() as u64) < count {
            let mut forward = |event: Event| {
                if matches!(event, Event::Progress(_) | Event::Notice(_)) {
                    split_event(&stated, event, listener);
                }
            };
            let Outcome { status, model, .. } =
                match solver.optimise_knowing(&[], Knowledge::default(), &deadline, &mut forward) {
                    // The models so far must not be lost.
                    Err(error @ (Error::Memory(_) | Error::NoWorker(_))) if !best.models.is_empty() => {
                        listener(Event::Notice(&error.to_string()));
                        Outcome::default()
                    }
                    outcome => outcome?,
                };
            let model = model.map(|model| Model { problem: Arc::clone(&stated), ..model });
            best.is_complete = status == Status::Unsatisfiable;
            is_proved =
                best.is_complete || status == Status::Optimum || (stated.is_decision && model.is_some());
            match model {
                Some(model) if is_proved => {
                    listener(Event::Ranked(&model));
                    let differs = |lit: &Lit| lit.var().lit(!model.assignment.holds(*lit)).to_dimacs();
                    solver.problem_mut().add_clause(&projection.iter().map(differs).collect::<Vec<_>>())?;
                    best.models.push(model);
                }
                model => best.candidates.extend(model),
            }
        }
        if is_proved && !best.is_complete {
            let limit = if self.options.deterministic {
                Duration::MAX
            } else {
                start.elapsed().max(LEAST_CHECK_TIME)
            };
            best.is_complete = has_no_model(&mut solver, deadline.capped(limit));
        }
        let has_model = !best.models.is_empty() || !best.candidates.is_empty();
        best.status = Status::of(has_model, is_proved, stated.is_decision);
        Ok(best)
    }
}

/// Whether `solver` refutes its problem before `deadline`. It stops at the first model.
fn has_no_model(solver: &mut IncrementalSolver, deadline: Deadline) -> bool {
    let found = Interrupter::default();
    let signal = found.clone();
    let deadline = deadline.or_once(move || signal.is_pending());
    let mut listener = |event: Event| {
        if matches!(event, Event::Improved(_)) {
            found.interrupt();
        }
    };
    let outcome = solver.optimise_knowing(&[], Knowledge::default(), &deadline, &mut listener);
    outcome.is_ok_and(|outcome| outcome.status == Status::Unsatisfiable)
}
