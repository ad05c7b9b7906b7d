//! The course of one call: normalise; then, for each query, presolve, search and reconstruct; then check.

mod answer;
mod authors;
mod certificate;
mod coordinator;
mod hint;
mod normalise;
mod parts;
mod queries;
mod scheduled;
mod search;
mod tasks;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Select;
use posse_problem::{Int, Lit, Problem};
use posse_strategies::exchange::{Exchange, Query};
use posse_strategies::{Variant, WorkerSlot};

use super::limits::{Deadline, Placement, RunContext, TestHooks};
use crate::background::Background;
use crate::good_enough::GoodEnough;
use crate::threads::OwnedThreads;
use crate::{Error, Event, List, Model, Options, Outcome};
use answer::History;
use answer::writer::{self, SolutionWriter};
pub(crate) use answer::{EventSink, Record};
pub(crate) use coordinator::Coordinator;
pub(crate) use normalise::EarlierNormalForm;
use normalise::Normalised;
#[cfg(test)]
pub(crate) use parts::Reduced;
pub(crate) use parts::searched_instance;
pub(crate) use scheduled::{ScheduledPortfolio, await_events};
pub(crate) use search::QuerySearch;

/// The other machines that work on a call, as its leader sees them.
pub(crate) trait Peers {
    fn placement(&self) -> Placement;

    /// Adds the channel on which their messages arrive to `channels`.
    fn watch<'a>(&'a self, channels: &mut Select<'a>);

    /// Takes in what they have sent, makes them search just the instances of `exchanges`, and sends them what is new.
    fn synchronise(&mut self, exchanges: &[&Arc<Exchange>], context: &RunContext, sink: &mut EventSink);
}

/// What a call takes over from the user or from an earlier call.
#[derive(Default)]
pub(crate) struct CarriedOver<'a> {
    /// A model to begin with.
    pub(crate) start: Option<Model>,
    /// Literals to begin near.
    pub(crate) hint: Vec<Lit>,
    /// When to stop without a proof. Only a call by the user has this, and not one that serves another call.
    pub(crate) good_enough: GoodEnough,
    /// A proved lower bound, as cost units of the problem to minimise.
    pub(crate) lower_bound: Option<Int>,
    /// Where the call finds the last normal form, if that is still of use, and leaves its own. Not for listings.
    pub(crate) normal_form: Option<&'a mut Option<EarlierNormalForm>>,
    pub(crate) worker: Option<IncrementalWorker<'a>>,
}

/// A worker that outlives the call. It has a thread of its own, and searches the whole instance also after presolve.
pub(crate) struct IncrementalWorker<'a> {
    pub(crate) share: f64,
    /// The strategy that has last proved an optimum in its place.
    pub(crate) last_prover: Option<Variant>,
    /// How long it runs before any other worker is started.
    pub(crate) head_start: Duration,
    /// Sets it to work in a slot of the portfolio.
    pub(crate) start: Box<dyn FnOnce(WorkerSlot) + 'a>,
}

/// One call of the solver.
pub(crate) struct Pipeline<'a> {
    pub(crate) options: &'a Options,
    pub(crate) carried_over: CarriedOver<'a>,
    /// Where to keep the best model.
    pub(crate) solution_file: Option<PathBuf>,
    /// Where to write a certificate of the answer.
    pub(crate) proof_file: Option<PathBuf>,
    pub(crate) peers: Option<Box<dyn Peers>>,
    pub(crate) deadline: &'a Deadline,
    /// Takes the handle of each thread that is started.
    pub(crate) threads: &'a OwnedThreads,
    pub(crate) hooks: TestHooks,
}

impl<'a> Pipeline<'a> {
    pub(crate) fn new(options: &'a Options, deadline: &'a Deadline, threads: &'a OwnedThreads) -> Self {
        Self {
            options,
            carried_over: CarriedOver::default(),
            solution_file: None,
            proof_file: None,
            peers: None,
            deadline,
            threads,
            hooks: TestHooks::default(),
        }
    }

    pub(crate) fn solve(
        mut self,
        problem: &Arc<Problem>,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        let (listing, history) = (self.options.listing(), History::new(Instant::now()));
        let fallback = self.check_request(problem)?;
        let normalised = match self.normalise(problem) {
            Ok(Some(normalised)) => normalised,
            Err(error) if fallback.is_none() || !matches!(error, Error::Memory(_)) => return Err(error),
            Ok(None) | Err(_) => return Ok(self.fall_back(fallback.unwrap_or_default(), listener)),
        };
        let (instance, mut start) = (normalised.instance, normalised.start);
        let certificate = normalised.certificate;
        if let Some(kept) = self.carried_over.normal_form.take() {
            *kept = Some(EarlierNormalForm {
                instance: Arc::clone(&instance),
                hard_clauses: problem.hard_clauses.len(),
            });
        }
        let mut record = Record::new(normalised.problem, Arc::clone(&instance), self.options.limit, listener);
        if let Some(path) = &self.solution_file {
            record.keep_in(path)?;
        }
        (record.history, record.good_enough) = (history, self.carried_over.good_enough.clone());
        if !self.carried_over.hint.is_empty() {
            let hint = std::mem::take(&mut self.carried_over.hint);
            start = self.start_near(hint, &instance, start, &mut record.sink)?;
        }
        let placement = self.peers.as_ref().map(|peers| peers.placement());
        let mut context = RunContext::new(self.options, self.deadline.end(), self.threads, placement);
        context.hooks = self.hooks;
        if certificate.is_some() {
            context.left_out = certificate::unlogged_provers().collect();
            if self.options.strategies.is_empty() {
                let names: Vec<_> = context.left_out.iter().map(|row| row.name).collect();
                record.sink.remark(&format!("left out, because they log no proof: {}", names.join(", ")));
            }
        }
        context.last_prover = self.carried_over.worker.as_ref().and_then(|worker| worker.last_prover.clone());
        let mut before: Option<Query> = None;
        let mut is_proved = true;
        for (goal, listing) in queries::goals(&instance, listing) {
            let query = match (&before, record.best()) {
                (None, _) => {
                    let scope = certificate.as_ref().map(|certificate| certificate.scope.clone());
                    Query { instance: Arc::clone(&instance), goal, start: start.take(), listing, scope }
                }
                (Some(before), Some(optimal)) if is_proved => {
                    queries::next_query(before, optimal, goal, listing)
                }
                _ => break,
            };
            let mut search = QuerySearch::new(&context, query.clone());
            if let Some(lower) = self.carried_over.lower_bound.take() {
                search.assert_lower_bound(&instance.least_cost_from(&lower));
            }
            search.start(self.carried_over.worker.take(), &mut record.sink);
            let peers = self.peers.as_deref_mut().map(|peers| peers as _);
            is_proved = Coordinator::new(&context, self.deadline, search, &mut record, peers).run()?;
            before = Some(query);
        }
        if let Some(age) = context.work_clock() {
            record.sink.remark(&format!("work clock: {:.3} seconds", age.as_secs_f64()));
        }
        let (proved_on, best) = (record.proved_on.take(), record.best().cloned());
        let mut outcome = record.into_outcome(is_proved, listing.is_some())?;
        if let (Some(certificate), Some(path), Some(proved_on)) = (certificate, &self.proof_file, proved_on) {
            listener(Event::Answer(&outcome));
            match certificate.write(path, proved_on, best.as_deref()) {
                Ok(summary) => listener(Event::Remark(&summary)),
                Err(error) => outcome.proof_error = Some(error.to_string()),
            }
        }
        Ok(outcome)
    }

    /// Fails early on a request that cannot work. If the user gave a start, returns the outcome with that model.
    fn check_request(&self, problem: &Arc<Problem>) -> Result<Option<Outcome>, Error> {
        let (start, solution_file) = (&self.carried_over.start, &self.solution_file);
        let is_listing = self.options.listing().is_some();
        if is_listing && (start.is_some() || !self.carried_over.hint.is_empty()) {
            return Err(Error::Usage("a listing cannot start from a model or a hint".into()));
        }
        self.carried_over.good_enough.check(is_listing || problem.is_qualitative())?;
        if let Some(path) = &self.proof_file {
            if self.peers.is_some() {
                return Err(Error::Usage("no proof can be written under MPI".into()));
            }
            certificate::check_request(problem, self.options, path)?;
        }
        solution_file.as_deref().map(SolutionWriter::check_place).transpose()?;
        start.as_ref().map(|start| normalise::outcome_of(start, problem)).transpose()
    }

    /// The answer of a call that ends before its search, with at most the user's `start`.
    fn fall_back(&self, start: Outcome, listener: &mut dyn FnMut(Event)) -> Outcome {
        if let (Some(path), Some(model)) = (&self.solution_file, &start.model)
            && let Err(error) = writer::write(path, model)
        {
            listener(Event::Notice(&error.to_string()));
        }
        start.cost.iter().for_each(|cost| listener(Event::Improved(cost)));
        let cause = "the call ended before the search began";
        let proof_error = self.proof_file.as_ref().map(|path| certificate::failure(path, &cause).to_string());
        Outcome { list: self.options.listing().map(|_| List::default()), proof_error, ..start }
    }

    /// Builds the normal form. `None` if the deadline passes first.
    fn normalise(&mut self, problem: &Arc<Problem>) -> Result<Option<Normalised>, Error> {
        let (listing, earlier) =
            (self.options.listing(), self.carried_over.normal_form.as_mut().and_then(|kept| kept.take()));
        let is_quick = normalise::is_quick(problem, listing, earlier.is_some());
        let (problem, start) = (Arc::clone(problem), self.carried_over.start.clone());
        let proof = self.proof_file.as_deref().map(certificate::open).transpose()?;
        let normalise = move || Normalised::new(problem, listing, earlier, start.as_ref(), proof.as_ref());
        // On a small problem, starting a thread would take longer than the job.
        if is_quick && !self.deadline.has_passed() {
            return normalise().map(Some);
        }
        let (job, thread) = Background::start(self.options.gauge(), normalise)?;
        self.threads.adopt(thread);
        job.wait(self.deadline)?.transpose()
    }
}
