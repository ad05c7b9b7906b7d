//! What one call has found, in the user's terms. Every model leaves through the check here.

use std::collections::VecDeque;
use std::num::NonZeroU64;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use posse_engine::proof::ProvedOn;
use posse_problem::{Decimal, Instance, Int, Problem};
use posse_strategies::exchange::{Bounds, Solution};

use super::history::History;
use super::sink::EventSink;
use super::writer::SolutionWriter;
use crate::good_enough::GoodEnough;
use crate::{Error, Event, List, Model, Outcome, Progress, Status, WorkerReport};

/// The answer so far, and the listener who follows it.
pub(crate) struct Record<'a> {
    translator: Translator,
    pub(crate) sink: EventSink<'a>,
    best: Option<Arc<Solution>>,
    writer: Option<SolutionWriter>,
    /// For each solution that the writer has yet to save, the cost to announce then.
    unsaved: VecDeque<Option<Decimal>>,
    has_failed_to_save: bool,
    listed: u64,
    list_limit: Option<NonZeroU64>,
    has_skipped_listed: bool,
    /// Set if a fault has ended the listing, so that the listed solutions may not be optimal after all.
    is_list_in_doubt: bool,
    /// The bounds, and the workers of the queries that are over.
    progress: Progress,
    /// For a proof: where the lower bound of the last query comes from.
    pub(crate) proved_on: Option<ProvedOn>,
    pub(crate) history: History,
    pub(crate) good_enough: GoodEnough,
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
        list_limit: Option<NonZeroU64>,
        listener: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self {
            translator: Translator { problem, instance },
            sink: EventSink::new(listener),
            best: None,
            writer: None,
            unsaved: VecDeque::new(),
            has_failed_to_save: false,
            listed: 0,
            list_limit,
            has_skipped_listed: false,
            is_list_in_doubt: false,
            progress: Progress::default(),
            proved_on: None,
            history: History::new(Instant::now()),
            good_enough: GoodEnough::default(),
        }
    }

    /// Saves each best model at `path` before its cost is announced.
    pub(crate) fn keep_in(&mut self, path: &Path) -> Result<(), Error> {
        self.writer = Some(SolutionWriter::start(path, self.translator.clone())?);
        Ok(())
    }

    pub(crate) fn best(&self) -> Option<&Arc<Solution>> {
        self.best.as_ref()
    }

    pub(crate) fn listed(&self) -> u64 {
        self.listed
    }

    /// Whether as many solutions have been listed as the user wants.
    pub(crate) fn is_list_full(&self) -> bool {
        self.list_limit.is_some_and(|limit| self.listed >= limit.get())
    }

    /// Notes that an optimal solution is left out, so that the list is not complete.
    pub(crate) fn skip_listed(&mut self) {
        self.has_skipped_listed = true;
    }

    /// Notes that a fault has ended the listing.
    pub(crate) fn doubt_list(&mut self) {
        self.is_list_in_doubt = true;
    }

    pub(crate) fn has_skipped_listed(&self) -> bool {
        self.has_skipped_listed
    }

    /// Whether the best solution has reached the user's target or gap.
    pub(crate) fn is_good_enough(&self) -> bool {
        self.good_enough.is_reached(self.translator.problem.first_sense(), &self.history.latest)
    }

    /// Makes `solution`, which `worker` has found, the answer. If the listener `wants_model`, it gets that too.
    pub(crate) fn improve(
        &mut self,
        solution: &Arc<Solution>,
        worker: String,
        wants_model: bool,
    ) -> Result<(), Error> {
        let is_news = self.set_best(Arc::clone(solution));
        if self.history.take_cost(self.translator.first_cost(&solution.cost), is_news, worker) {
            self.sink.send(Event::Step(&self.history.latest));
        }
        if wants_model {
            self.sink.send(Event::Model(&self.translator.check(solution)?, &self.history.latest));
        }
        Ok(())
    }

    /// Makes `solution` the answer. If its cost differs from the last, it announces that and returns true.
    fn set_best(&mut self, solution: Arc<Solution>) -> bool {
        let is_news = self.best.as_ref().is_none_or(|best| best.cost != solution.cost);
        let cost = self.translator.user_cost(&solution.cost).filter(|_| is_news);
        if let Some(writer) = &self.writer {
            writer.save(Arc::clone(&solution));
            self.unsaved.push_back(cost);
        } else if let Some(cost) = cost {
            self.sink.send(Event::Improved(&cost));
        }
        self.best = Some(solution);
        is_news
    }

    /// Announces the costs of the models that have been saved, which are all of them if it `may_wait`.
    pub(crate) fn announce_saved(&mut self, may_wait: bool) {
        while let Some(writer) = self.writer.as_ref().filter(|_| !self.unsaved.is_empty()) {
            let Some((count, result)) =
                (if may_wait { Some(writer.await_receipt()) } else { writer.receipt() })
            else {
                return;
            };
            self.has_failed_to_save = result.is_err();
            // A full disk must not cost the run.
            if let Err(error) = result {
                self.sink.notice(&error.to_string());
            }
            for cost in self.unsaved.drain(..count.min(self.unsaved.len())).flatten() {
                self.sink.send(Event::Improved(&cost));
            }
        }
    }

    /// Hands out one of the optimal solutions, unless the list has ended.
    pub(crate) fn list(&mut self, solution: Arc<Solution>) -> Result<(), Error> {
        if self.has_skipped_listed || self.is_list_full() {
            self.skip_listed();
            return Ok(());
        }
        let model = self.translator.check(&solution)?;
        self.set_best(solution);
        self.announce_saved(true);
        self.listed += 1;
        let status = self.status(true);
        self.sink.send(Event::Listed(&model, status));
        Ok(())
    }

    /// Adds the lower bound of a query for the cheapest solution to the history, with the name of its `prover`.
    pub(crate) fn note_lower_bound(&mut self, bounds: &Bounds, prover: impl FnOnce() -> String) {
        let is_unsatisfiable = bounds.is_settled && bounds.incumbent.is_none();
        if !is_unsatisfiable && self.history.take_bound(&bounds.lower, &self.translator, prover) {
            self.sink.send(Event::Step(&self.history.latest));
        }
    }

    /// A cost of the instance as the user sees it. Of several objectives, it is that of the first.
    pub(crate) fn first_cost(&self, cost: &Int) -> Option<Decimal> {
        self.translator.first_cost(cost)
    }

    /// Takes the bounds of a query for the cheapest solution.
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
        self.sink.send(Event::Progress(&Progress { lower_bound, upper_bound, workers }));
    }

    /// Keeps the last reports of the workers on a query.
    pub(crate) fn keep_reports(&mut self, workers: Vec<WorkerReport>) {
        self.progress.workers.extend(workers);
    }

    /// The answer. `is_proved` says that the last query was settled.
    pub(crate) fn into_outcome(mut self, is_proved: bool, is_listing: bool) -> Result<Outcome, Error> {
        self.announce_saved(true);
        if let Some(best) = self.best.clone().filter(|_| self.has_failed_to_save) {
            self.set_best(best);
            self.announce_saved(true);
        }
        Ok(Outcome {
            status: self.status(is_proved || (self.listed > 0 && !self.is_list_in_doubt)),
            model: self.best.as_ref().map(|solution| self.translator.check(solution)).transpose()?,
            cost: self.best.as_ref().and_then(|solution| self.translator.user_cost(&solution.cost)),
            list: is_listing.then_some(List { count: self.listed, is_complete: is_proved }),
            progress: self.progress,
            history: self.history.steps,
            ..Outcome::default()
        })
    }

    fn status(&self, is_proved: bool) -> Status {
        Status::of(self.best.is_some(), is_proved, self.translator.problem.is_decision)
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

    /// Like [`Translator::user_cost`], for the first of several objectives.
    pub(super) fn first_cost(&self, cost: &Int) -> Option<Decimal> {
        self.problem
            .has_costs()
            .then(|| self.problem.split_cost(self.instance.user_cost(cost)).swap_remove(0))
    }

    fn user_cost(&self, cost: &Int) -> Option<Decimal> {
        self.problem.has_costs().then(|| self.problem.decimal(self.instance.user_cost(cost)))
    }
}
