//! What one call has found, in the user's terms. Every model leaves through the check here.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use posse_problem::{Decimal, Instance, Int, Problem};
use posse_strategies::exchange::{Bounds, Solution};

use super::keeper::Keeper;
use super::voice::Voice;
use crate::{Error, Event, List, Model, Outcome, Progress, Status, WorkerReport};

/// The answer so far, and the listener who follows it.
pub(crate) struct Record<'a> {
    translator: Translator,
    pub(crate) voice: Voice<'a>,
    best: Option<Arc<Solution>>,
    keeper: Option<Keeper>,
    /// For each solution that the keeper has yet to save, the cost to announce then.
    unsaved: VecDeque<Option<Decimal>>,
    has_failed_to_save: bool,
    listed: u64,
    is_searching: bool,
    /// The bounds, and the workers of the races that are over.
    progress: Progress,
}

/// Puts solutions and costs of an instance in the terms of its problem.
#[derive(Clone)]
pub(super) struct Translator {
    problem: Arc<Problem>,
    instance: Arc<Instance>,
}

impl<'a> Record<'a> {
    pub(crate) fn new(
        problem: Arc<Problem>,
        instance: Arc<Instance>,
        listener: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self {
            translator: Translator { problem, instance },
            voice: Voice::new(listener),
            best: None,
            keeper: None,
            unsaved: VecDeque::new(),
            has_failed_to_save: false,
            listed: 0,
            is_searching: false,
            progress: Progress::default(),
        }
    }

    /// Saves each best model at `path` before its cost is announced.
    pub(crate) fn keep_in(&mut self, path: &Path) -> Result<(), Error> {
        self.keeper = Some(Keeper::start(path, self.translator.clone())?);
        Ok(())
    }

    pub(crate) fn best(&self) -> Option<&Arc<Solution>> {
        self.best.as_ref()
    }

    pub(crate) fn listed(&self) -> u64 {
        self.listed
    }

    pub(crate) fn begin_search(&mut self) {
        if !std::mem::replace(&mut self.is_searching, true) {
            self.voice.tell(Event::Searching);
        }
    }

    /// Makes `solution` the answer, and announces its cost if that differs from the last.
    pub(crate) fn improve(&mut self, solution: Arc<Solution>) {
        let is_news = self.best.as_ref().is_none_or(|best| best.cost != solution.cost);
        let cost = self.translator.user_cost(&solution.cost).filter(|_| is_news);
        if let Some(keeper) = &self.keeper {
            keeper.save(Arc::clone(&solution));
            self.unsaved.push_back(cost);
        } else if let Some(cost) = cost {
            self.voice.tell(Event::Improved(&cost));
        }
        self.best = Some(solution);
    }

    /// Announces the costs of the models that have been saved, which are all of them if it `may_wait`.
    pub(crate) fn announce_saved(&mut self, may_wait: bool) {
        while let Some(keeper) = self.keeper.as_ref().filter(|_| !self.unsaved.is_empty()) {
            let Some((count, result)) =
                (if may_wait { Some(keeper.await_receipt()) } else { keeper.receipt() })
            else {
                return;
            };
            self.has_failed_to_save = result.is_err();
            // A full disk must not cost the run.
            if let Err(error) = result {
                self.voice.notice(&error.to_string());
            }
            for cost in self.unsaved.drain(..count.min(self.unsaved.len())).flatten() {
                self.voice.tell(Event::Improved(&cost));
            }
        }
    }

    /// Hands out one of the optimal solutions.
    pub(crate) fn list(&mut self, solution: Arc<Solution>) -> Result<(), Error> {
        let model = self.translator.check(&solution)?;
        self.improve(solution);
        self.announce_saved(true);
        self.listed += 1;
        let status = self.status(true);
        self.voice.tell(Event::Listed(&model, status));
        Ok(())
    }

    /// Takes the bounds of a race for the cheapest solution.
    pub(crate) fn bound(&mut self, bounds: &Bounds) {
        let reached =
            bounds.incumbent.as_ref().and_then(|solution| self.translator.user_cost(&solution.cost));
        let has_optimum = !bounds.is_settled || reached.is_some();
        let proven = self.translator.user_cost(&bounds.lower).filter(|_| has_optimum);
        self.progress.set_bounds(self.translator.problem.sense(), proven, reached);
    }

    /// Tells the listener of the bounds and the running `workers`.
    pub(crate) fn report(&mut self, workers: Vec<WorkerReport>) {
        let Progress { lower_bound, upper_bound, .. } = self.progress.clone();
        self.voice.tell(Event::Progress(&Progress { lower_bound, upper_bound, workers }));
    }

    /// Keeps the last reports of a race's workers.
    pub(crate) fn retire(&mut self, workers: Vec<WorkerReport>) {
        self.progress.workers.extend(workers);
    }

    /// The answer. `is_proved` says that the last race was settled.
    pub(crate) fn into_outcome(mut self, is_proved: bool, is_listing: bool) -> Result<Outcome, Error> {
        self.announce_saved(true);
        if let Some(best) = self.best.clone().filter(|_| self.has_failed_to_save) {
            self.improve(best);
            self.announce_saved(true);
        }
        Ok(Outcome {
            status: self.status(is_proved || self.listed > 0),
            model: self.best.as_ref().map(|solution| self.translator.check(solution)).transpose()?,
            cost: self.best.as_ref().and_then(|solution| self.translator.user_cost(&solution.cost)),
            list: is_listing.then_some(List { count: self.listed, is_complete: is_proved }),
            failed_assumptions: Vec::new(),
            progress: self.progress,
        })
    }

    fn status(&self, is_proved: bool) -> Status {
        match (&self.best, is_proved) {
            (Some(_), true) if !self.translator.problem.is_decision => Status::Optimum,
            (Some(_), _) => Status::Satisfiable,
            (None, true) => Status::Unsatisfiable,
            (None, false) => Status::Unknown,
        }
    }
}

impl Translator {
    /// Evaluates `solution` once more, on the problem as it was read.
    pub(super) fn check(&self, solution: &Solution) -> Result<Model, Error> {
        let assignment = solution.model.prefix(self.instance.user_vars());
        let claimed = self.instance.user_cost(&solution.cost);
        match self.problem.evaluate(&assignment) {
            Ok(cost) if cost == claimed => Ok(Model { problem: Arc::clone(&self.problem), assignment }),
            Ok(cost) => {
                let [cost, claimed] = [cost, claimed].map(|units| self.problem.decimal(units));
                Err(Error::Internal(format!("the model costs {cost}, not {claimed}")))
            }
            Err(fault) => Err(Error::Internal(format!("in the model, {fault}"))),
        }
    }

    pub(super) fn user_cost(&self, cost: &Int) -> Option<Decimal> {
        self.problem.has_costs().then(|| self.problem.decimal(self.instance.user_cost(cost)))
    }
}
