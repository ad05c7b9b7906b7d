//! The master: normalise; then, for each goal, presolve, plan and race; then check.

mod answer;
mod opening;
mod planning;
mod racing;
mod reduction;
mod referee;
mod remote;
mod resources;
mod stages;
#[cfg(test)]
pub(crate) mod tests;

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use posse_problem::Problem;
use posse_strategies::Permits;
use posse_strategies::exchange::{Auditor, Task};

use crate::background::Background;
use crate::{Cluster, Error, Event, List, Model, Options, Outcome};
use answer::keeper::{self, Keeper};
use answer::record::Record;
use opening::Opening;
pub(crate) use reduction::searched;
pub(crate) use referee::PROGRESS_INTERVAL;
use referee::Referee;
use remote::assistant;
use resources::budget::Bulk;
pub(crate) use resources::deadline::Deadline;
use resources::venue::Venue;

/// What may be arranged for a call, beyond its options.
#[derive(Clone, Default)]
pub(crate) struct Arrangements {
    pub(crate) start: Option<Model>,
    pub(crate) solution_file: Option<PathBuf>,
    pub(crate) cluster: Option<Cluster>,
    /// Tests raise it, so that small problems take the way of large ones.
    pub(crate) least_bulk: Bulk,
}

/// One call of the solver.
pub(crate) struct Master<'a> {
    pub(crate) options: &'a Options,
    pub(crate) arrangements: Arrangements,
    pub(crate) deadline: Deadline,
    pub(crate) permits: Permits,
    /// Takes the handle of each thread that is started.
    pub(crate) threads: &'a RefCell<Vec<JoinHandle<()>>>,
    pub(crate) auditor: Option<Arc<dyn Auditor>>,
}

impl<'a> Master<'a> {
    pub(crate) fn new(
        options: &'a Options,
        deadline: Deadline,
        threads: &'a RefCell<Vec<JoinHandle<()>>>,
    ) -> Self {
        Self {
            options,
            arrangements: Arrangements::default(),
            deadline,
            permits: options.permits(),
            threads,
            auditor: None,
        }
    }

    pub(crate) fn solve(
        self,
        problem: &Arc<Problem>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        let listing = self.options.listing();
        let fallback = self.check_arrangements(problem)?;
        let opening = match self.open(problem) {
            Ok(Some(opening)) => opening,
            Err(error) if fallback.is_none() || !matches!(error, Error::Memory(_)) => return Err(error),
            Ok(None) | Err(_) => return Ok(self.fall_back(fallback.unwrap_or_default(), listener)),
        };
        let (instance, mut start) = (opening.instance, opening.start);
        let mut record = Record::new(opening.problem, Arc::clone(&instance), listener);
        if let Some(path) = &self.arrangements.solution_file {
            record.keep_in(path)?;
        }
        let mut venue = Venue::new(
            self.options,
            self.deadline.end(),
            self.permits,
            self.threads,
            self.arrangements.cluster,
        );
        venue.least_bulk = self.arrangements.least_bulk;
        let mut before: Option<Task> = None;
        let mut is_proved = true;
        for (goal, listing) in stages::goals(&instance, listing) {
            let task = match (&before, record.best()) {
                (None, _) => Task { instance: Arc::clone(&instance), goal, start: start.take(), listing },
                (Some(before), Some(optimal)) if is_proved => {
                    stages::next_task(before, optimal, goal, listing)
                }
                _ => break,
            };
            let referee = Referee::start(&venue, task.clone(), self.auditor.clone(), &mut record);
            is_proved = referee.watch(&self.deadline)?;
            before = Some(task);
        }
        if let Some(age) = venue.counted_age() {
            record.voice.remark(&format!("work clock: {:.3} seconds", age.as_secs_f64()));
        }
        record.into_outcome(is_proved, listing.is_some())
    }

    /// Searches for the leader of `cluster` until that leaves.
    pub(crate) fn assist(self, cluster: &Cluster) {
        let options = self.options.clone().deterministic(false);
        let venue = Venue::new(&options, None, options.permits(), self.threads, Some(cluster.clone()));
        assistant::serve(&venue, cluster, &self.deadline);
    }

    /// Fails early on what cannot work. Returns the answer that the user's start is.
    fn check_arrangements(&self, problem: &Arc<Problem>) -> Result<Option<Outcome>, Error> {
        let Arrangements { start, solution_file, cluster, .. } = &self.arrangements;
        if cluster.as_ref().is_some_and(|cluster| self.options.deterministic || !cluster.is_leader()) {
            return Err(Error::Usage(
                "only its leader can solve on a cluster, and not deterministically".into(),
            ));
        }
        if start.is_some() && self.options.listing().is_some() {
            return Err(Error::Usage("a listing cannot start from a model".into()));
        }
        solution_file.as_deref().map(Keeper::check_place).transpose()?;
        start.as_ref().map(|start| opening::outcome_of(start, problem)).transpose()
    }

    /// The answer of a call that ends before its search, with at most the user's `start`.
    fn fall_back(&self, start: Outcome, listener: &mut dyn FnMut(Event)) -> Outcome {
        if let (Some(path), Some(model)) = (&self.arrangements.solution_file, &start.model)
            && let Err(error) = keeper::write(path, model, start.cost.as_ref())
        {
            listener(Event::Notice(&error.to_string()));
        }
        start.cost.iter().for_each(|cost| listener(Event::Improved(cost)));
        Outcome { list: self.options.listing().map(|_| List::default()), ..start }
    }

    /// `None` if time runs out first.
    fn open(&self, problem: &Arc<Problem>) -> Result<Option<Opening>, Error> {
        let (problem, listing, start) =
            (Arc::clone(problem), self.options.listing(), self.arrangements.start.clone());
        let (job, thread) =
            Background::start(self.options.gauge(), move || Opening::new(problem, listing, start.as_ref()))?;
        self.threads.borrow_mut().push(thread);
        job.wait(&self.deadline)?.transpose()
    }
}
