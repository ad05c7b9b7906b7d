//! The Pareto front of several objectives. Several lanes search different zones of the objective space at once.

mod choice;
mod lane;
mod region;
mod scalarised;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use posse_problem::{Assignment, Int};

use crate::master::Deadline;
use crate::master::pipeline::CarriedOver;
use crate::threads::OwnedThreads;
use crate::{
    Error, Event, IncrementalSolver, Interrupter, Model, Options, Outcome, Problem, Progress, Solver, Status,
};
use choice::Choice;
use lane::Job;
use region::{Region, is_within};
use scalarised::Scalarised;

/// Each lane holds several copies of the problem, so there are at most this many, or two for a large problem.
const MOST_LANES: usize = 8;
const LARGE_LITERALS: usize = 1_000_000;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The models of [`Solver::pareto_front`], one for each point.
pub type Front = crate::Solutions;

impl Solver {
    /// One model for each point of the Pareto front: the costs that no model matches in all objectives and beats in one.
    ///
    /// Each comes in an [`Event::Pareto`] as soon as it is proved. [`Options::limit`] applies.
    pub fn pareto_front(
        &mut self,
        problem: &Problem,
        mut listener: impl FnMut(Event),
    ) -> Result<Front, Error> {
        let front = match problem.objectives() {
            count if count == 0 || problem.stated.is_qualitative() => {
                Err(Error::Usage("a Pareto front needs objectives, and no preferences".into()))
            }
            1 => self.front_of_one(problem, &mut listener),
            _ => FrontSearch::new(&problem.stated).run(&self.options, &self.deadline(), &mut listener),
        };
        self.interrupter.clear();
        front
    }

    /// The front of one objective, which is its optimum.
    fn front_of_one(&self, problem: &Problem, listener: &mut dyn FnMut(Event)) -> Result<Front, Error> {
        let solver = Self::new(self.options.clone().all(false));
        let Outcome { status, model, .. } =
            solver.run_pipeline(&problem.stated, &self.deadline(), CarriedOver::default(), listener)?;
        let is_complete = matches!(status, Status::Optimum | Status::Unsatisfiable);
        let (models, candidates): (Vec<_>, _) = model.into_iter().partition(|_| is_complete);
        models.first().inspect(|model| listener(Event::Pareto(model)));
        Ok(Front { status, models, candidates, is_complete })
    }
}

impl IncrementalSolver {
    /// [`Solver::pareto_front`] on the problem as it stands.
    pub fn pareto_front(&mut self, listener: impl FnMut(Event)) -> Result<Front, Error> {
        self.solver.pareto_front(&self.problem, listener)
    }
}

struct Lane {
    jobs: Sender<Job>,
    /// What it is working on, and the handle that ends that.
    work: Option<(Choice, Interrupter)>,
}

/// Dropping a lane ends its thread.
impl Drop for Lane {
    fn drop(&mut self) {
        self.work.iter().for_each(|(_, interrupter)| interrupter.interrupt());
    }
}

struct FrontSearch<'a> {
    problem: &'a Arc<posse_problem::Problem>,
    region: Region,
    /// A model of the scalarised problem for each point of the region.
    models: Vec<Assignment>,
    /// The best models of the searches that were cut short.
    unproved: Vec<Assignment>,
    is_stopping: bool,
}

impl<'a> FrontSearch<'a> {
    fn new(problem: &'a Arc<posse_problem::Problem>) -> Self {
        let region = Region::new(problem.criteria.iter().map(|criterion| criterion.levels.clone()).collect());
        Self { problem, region, models: Vec::new(), unproved: Vec::new(), is_stopping: false }
    }

    fn run(
        mut self,
        options: &Options,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Front, Error> {
        let (scalarised, threads) = (Arc::new(Scalarised::new(self.problem)), OwnedThreads::default());
        let terms = self.problem.hard_constraints.iter().map(|constraint| constraint.sum.terms().len());
        let is_large = self.problem.hard_clauses.lits().len() + terms.sum::<usize>() > LARGE_LITERALS;
        // The order in which several lanes finish depends on the load.
        let count = if options.deterministic {
            1
        } else {
            options.threads.min(if is_large { 2 } else { MOST_LANES })
        };
        let (sender, reports) = crossbeam_channel::unbounded();
        let start = |index: usize| {
            let own = options.clone().all(false).threads((options.threads + index) / count);
            let (scalarised, deadline) = (Arc::clone(&scalarised), deadline.capped(Duration::MAX));
            Ok(Lane {
                jobs: lane::spawn(index, scalarised, own, deadline, sender.clone(), &threads)?,
                work: None,
            })
        };
        let mut lanes = (0..count).map(start).collect::<Result<Vec<_>, Error>>()?;
        let mut reported = Instant::now();
        loop {
            let is_full = options.limit.is_some_and(|limit| self.models.len() as u64 >= limit.get());
            self.is_stopping |= is_full || deadline.has_passed();
            self.assign(&mut lanes);
            if is_full || self.region.zones.is_empty() || lanes.iter().all(|lane| lane.work.is_none()) {
                return self.finish();
            }
            if let Ok((index, outcome)) = reports.recv_timeout(Deadline::TICK) {
                let (choice, interrupter) = lanes[index].work.take().expect("only a lane with a job reports");
                match outcome {
                    // The points so far must not be lost.
                    Err(error @ Error::Memory(_)) if !self.models.is_empty() => {
                        listener(Event::Notice(&error.to_string()));
                        self.is_stopping = true;
                    }
                    outcome => self.record(choice, outcome?, interrupter.is_pending(), deadline, listener)?,
                }
            }
            if reported.elapsed() >= PROGRESS_INTERVAL {
                reported = Instant::now();
                listener(Event::Progress(&Progress::default()));
            }
        }
    }

    /// Ends the jobs that can find nothing new, and gives each idle lane a job.
    fn assign(&self, lanes: &mut [Lane]) {
        for index in 0..lanes.len() {
            if let Some((choice, interrupter)) = &lanes[index].work {
                if self.is_stopping
                    || !self.region.zones.iter().any(|zone| is_within(&zone.corner, &choice.zone))
                {
                    interrupter.interrupt();
                }
                continue;
            }
            let busy: Vec<_> = lanes.iter().flat_map(|lane| &lane.work).map(|(choice, _)| choice).collect();
            let choose = || choice::choose(self.problem, &self.region, index, &busy);
            let Some(choice) = (!self.is_stopping).then(choose).flatten() else { continue };
            let (search, interrupter) = (choice.search.clone(), Interrupter::default());
            let admitted =
                self.region.points.iter().zip(&self.models).filter(|(point, _)| search.admits(point));
            let start = admitted.min_by_key(|(point, _)| search.cost(point)).map(|(_, model)| model.clone());
            let job = Job {
                lower_bound: self.region.lower_bound(&search),
                search,
                start,
                interrupter: interrupter.clone(),
            };
            if lanes[index].jobs.send(job).is_ok() {
                lanes[index].work = Some((choice, interrupter));
            }
        }
    }

    /// Takes in the `outcome` of a job, which the search itself has ended if it `was_needless`.
    fn record(
        &mut self,
        choice: Choice,
        outcome: Outcome,
        was_needless: bool,
        deadline: &Deadline,
        listener: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        match (outcome.status, outcome.model.map(|model| model.assignment)) {
            (Status::Unsatisfiable, _) => _ = self.region.record(choice.search, None),
            (Status::Optimum, Some(assignment)) => {
                let point = self.point(&assignment);
                choice.note_facet(&mut self.region, &point);
                if self.region.record(choice.search, Some(&point)) {
                    listener(Event::Pareto(&self.checked(&assignment)?));
                    self.models.push(assignment);
                    self.region.split_at(&point, || deadline.has_passed());
                }
            }
            (_, assignment) => {
                self.unproved.extend(assignment);
                // Time or memory has run out, or no strategy can prove an optimum.
                self.is_stopping |= !was_needless;
            }
        }
        Ok(())
    }

    fn point(&self, assignment: &Assignment) -> Vec<Int> {
        self.problem.criteria.iter().map(|criterion| criterion.level(assignment)).collect()
    }

    /// The user's part of `assignment`, evaluated once more on the problem as it was stated.
    fn checked(&self, assignment: &Assignment) -> Result<Model, Error> {
        let assignment = assignment.prefix(self.problem.variables.count());
        self.problem
            .evaluate(&assignment)
            .map_err(|fault| Error::Internal(format!("in the model, {fault}")))?;
        Ok(Model { problem: Arc::clone(self.problem), assignment })
    }

    fn finish(self) -> Result<Front, Error> {
        let sorted = |assignments: &[Assignment]| {
            let mut pairs: Vec<_> =
                assignments.iter().map(|assignment| (self.point(assignment), assignment.clone())).collect();
            pairs.sort_unstable();
            pairs
        };
        let models: Vec<_> =
            sorted(&self.models).iter().map(|(_, model)| self.checked(model)).collect::<Result<_, _>>()?;
        // In this order, a point comes after all that dominate it.
        let (mut known, mut candidates) = (self.region.points.clone(), Vec::new());
        for (point, assignment) in sorted(&self.unproved) {
            if !known.iter().any(|other| is_within(other, &point)) {
                candidates.push(self.checked(&assignment)?);
                known.push(point);
            }
        }
        let is_complete = self.region.zones.is_empty();
        let status = Status::of(!known.is_empty(), is_complete, false);
        Ok(Front { status, models, candidates, is_complete })
    }
}
