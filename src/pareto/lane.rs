//! A thread that solves one scalarisation after another, with an incremental solver and a portfolio of its own.

use std::sync::Arc;
use std::thread;

use crossbeam_channel::Sender;
use posse_problem::{Assignment, Int};

use super::region::Scalarisation;
use super::scalarised::Scalarised;
use crate::incremental::Knowledge;
use crate::master::Deadline;
use crate::threads::OwnedThreads;
use crate::{Error, IncrementalSolver, Interrupter, Options, Outcome, Problem};

pub(super) struct Job {
    pub(super) search: Scalarisation,
    pub(super) start: Option<Assignment>,
    pub(super) lower_bound: Option<Int>,
    /// Ends the job early.
    pub(super) interrupter: Interrupter,
}

/// The index of a lane, and how its job has ended.
pub(super) type Report = (usize, Result<Outcome, Error>);

/// Starts the lane with this `index` among `threads`. It ends once the sender that is returned is dropped.
pub(super) fn spawn(
    index: usize,
    scalarised: Arc<Scalarised>,
    options: Options,
    deadline: Deadline,
    reports: Sender<Report>,
    threads: &OwnedThreads,
) -> Result<Sender<Job>, Error> {
    let (jobs, inbox) = crossbeam_channel::unbounded::<Job>();
    let serve = move || {
        let mut solver =
            IncrementalSolver::new(Problem::from_stated(Arc::clone(&scalarised.problem)), options);
        let mut weights = Vec::new();
        for Job { search, start, lower_bound, interrupter } in inbox {
            if weights != search.weights {
                weights.clone_from(&search.weights);
                solver.problem_mut().replace_objective(scalarised.objective(&weights));
            }
            let mut deadline = deadline.capped(std::time::Duration::MAX);
            deadline.interrupter = interrupter;
            let start = start.map(|model| scalarised.start(&search, model));
            let known = Knowledge {
                start,
                lower_bound,
                top: Some(search.top(&search.corner)),
                ..Knowledge::default()
            };
            let call =
                || solver.optimise_knowing(&scalarised.assumptions(&search), known, &deadline, &mut |_| {});
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call));
            _ = reports.send((
                index,
                outcome.unwrap_or_else(|_| Err(Error::Internal("a search for the front failed".into()))),
            ));
        }
    };
    threads.adopt(thread::Builder::new().name("pareto".into()).spawn(serve).map_err(Error::no_thread)?);
    Ok(jobs)
}
