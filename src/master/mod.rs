//! The master: normalise, plan, race, check.

mod deadline;
mod plan;
mod race;
mod steering;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use posse_problem::{Instance, Int, Problem, Sense};
use posse_strategies::exchange::{Auditor, Bounds, Exit, News, Solution};

use crate::{Error, Event, Model, Options, Outcome, Progress, Status};
pub(crate) use deadline::Deadline;
use plan::plan;
use race::Race;
use steering::Steering;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// One call of the solver. It only ever waits a tick, so it answers at once when it must.
pub(crate) struct Master<'a> {
    problem: &'a Arc<Problem>,
    options: &'a Options,
    deadline: Deadline,
    threads: &'a mut Vec<JoinHandle<()>>,
    listener: &'a mut dyn FnMut(Event),
    auditor: Option<Arc<dyn Auditor>>,
}

impl<'a> Master<'a> {
    pub(crate) fn new(
        problem: &'a Arc<Problem>,
        options: &'a Options,
        deadline: Deadline,
        threads: &'a mut Vec<JoinHandle<()>>,
        listener: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self { problem, options, deadline, threads, listener, auditor: None }
    }

    pub(crate) fn solve(mut self) -> Result<Outcome, Error> {
        let Some(instance) = self.normalise()? else { return Ok(Outcome::default()) };
        let race = Race::start(
            Arc::clone(&instance),
            plan(&instance, self.options),
            self.options,
            self.auditor.clone(),
            self.threads,
        );
        let bounds = self.supervise(&race)?;
        let model = bounds.incumbent.as_ref().map(|solution| self.check(&instance, solution)).transpose()?;
        let status = match (&model, bounds.is_settled) {
            (Some(_), true) if !self.problem.is_decision => Status::Optimum,
            (Some(_), _) => Status::Satisfiable,
            (None, true) => Status::Unsatisfiable,
            (None, false) => Status::Unknown,
        };
        let cost = bounds.incumbent.as_ref().and_then(|solution| self.user_cost(&instance, &solution.cost));
        Ok(Outcome { status, model, cost, progress: self.progress(&race, &bounds) })
    }

    /// Builds the instance on another thread, because that takes a while. `None` if time runs out first.
    fn normalise(&mut self) -> Result<Option<Arc<Instance>>, Error> {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        let problem = Arc::clone(self.problem);
        self.threads.push(thread::spawn(move || _ = sender.send(Instance::new(&problem))));
        while !self.deadline.has_passed() {
            match receiver.recv_timeout(Deadline::TICK) {
                Ok(instance) => return Ok(Some(Arc::new(instance))),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Internal("normalising failed".into()));
                }
            }
        }
        Ok(None)
    }

    /// Passes news on and steers, until the race is settled, the time is up or no worker is left.
    fn supervise(&mut self, race: &Race) -> Result<Arc<Bounds>, Error> {
        let mut steering = Steering::new(race);
        let mut exits = Vec::new();
        let mut reported = Instant::now();
        while !race.exchange.is_closed() && !self.deadline.has_passed() && exits.len() < race.plan.len() {
            if let Ok(news) = race.news.recv_timeout(Deadline::TICK) {
                self.hear(race, news, &mut exits);
            }
            if reported.elapsed() >= PROGRESS_INTERVAL {
                reported = Instant::now();
                steering.steer(race);
                let progress = self.progress(race, &race.exchange.bounds());
                (self.listener)(Event::Progress(&progress));
            }
        }
        let bounds = race.exchange.close();
        for news in race.news.try_iter() {
            self.hear(race, news, &mut exits);
        }
        let losses: Option<Vec<_>> = exits.into_iter().collect();
        match losses {
            Some(mut losses)
                if losses.len() == race.plan.len() && bounds.incumbent.is_none() && !bounds.is_settled =>
            {
                losses.dedup();
                Err(Error::NoWorker(losses.join("; ")))
            }
            _ => Ok(bounds),
        }
    }

    /// Passes `news` on. For a worker that left, `exits` gets why, if it did not simply finish.
    fn hear(&mut self, race: &Race, news: News, exits: &mut Vec<Option<String>>) {
        match news {
            News::Improved(solution) => {
                if let Some(cost) = self.user_cost(race.exchange.instance(), &solution.cost) {
                    (self.listener)(Event::Improved(&cost));
                }
            }
            News::Settled => {}
            News::Left(id, exit) => {
                let variant = &race.plan[id].role.variant;
                let (loss, is_notable) = match exit {
                    Exit::Finished => (None, false),
                    Exit::Declined(why) => {
                        (Some(format!("{variant} declines: {why}")), !self.options.strategies.is_empty())
                    }
                    Exit::Failed(why) => (Some(format!("{variant} failed and is dropped: {why}")), true),
                };
                if let Some(loss) = loss.as_ref().filter(|_| is_notable) {
                    (self.listener)(Event::Notice(loss));
                }
                exits.push(loss);
            }
        }
    }

    /// Evaluates `solution` once more, on the problem as it was read.
    fn check(&self, instance: &Instance, solution: &Solution) -> Result<Model, Error> {
        let assignment = solution.model.prefix(instance.user_vars());
        let claimed = instance.user_cost(&solution.cost);
        match self.problem.evaluate(&assignment) {
            Ok(cost) if cost == claimed => Ok(Model { problem: Arc::clone(self.problem), assignment }),
            Ok(cost) => Err(Error::Internal(format!("the model costs {cost}, not {claimed}"))),
            Err(fault) => Err(Error::Internal(format!("in the model, {fault}"))),
        }
    }

    fn user_cost(&self, instance: &Instance, cost: &Int) -> Option<Int> {
        (!self.problem.is_decision).then(|| instance.user_cost(cost))
    }

    fn progress(&self, race: &Race, bounds: &Bounds) -> Progress {
        let instance = race.exchange.instance();
        let reached = bounds.incumbent.as_ref().and_then(|solution| self.user_cost(instance, &solution.cost));
        let has_optimum = !bounds.is_settled || reached.is_some();
        let proven = self.user_cost(instance, &bounds.lower).filter(|_| has_optimum);
        let (lower_bound, upper_bound) = match self.problem.sense() {
            Sense::Minimise => (proven, reached),
            Sense::Maximise => (reached, proven),
        };
        Progress { lower_bound, upper_bound, workers: race.reports() }
    }
}
