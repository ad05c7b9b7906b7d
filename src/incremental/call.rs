//! One incremental call, on the caller's thread: it waits for the resident, runs the portfolio, and makes
//! one account of the two.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use posse_problem::{Decimal, Int, Lit, Problem};
use posse_strategies::resident::{Board, Findings};

use super::lodge::Lodge;
use crate::master::Deadline;
use crate::master::pipeline::PROGRESS_INTERVAL;
use crate::{Error, Event, List, Model, Outcome, Progress, Solver, Status, WorkerReport};

/// The least time that the resident gets to name the assumptions behind the portfolio's refutation.
const LEAST_GRACE: Duration = Duration::from_millis(200);

/// Dropping it stops the resident.
pub(super) struct Call<'a> {
    problem: &'a Arc<Problem>,
    assumptions: &'a [Lit],
    board: &'a Arc<Board>,
    is_listing: bool,
    listener: &'a mut dyn FnMut(Event),
    /// It closes when the resident has stopped.
    presence: Option<Receiver<()>>,
    /// The last cost that the listener has heard of.
    announced: Option<Int>,
    /// What the portfolio said, if it ran.
    raced: Option<Outcome>,
}

impl<'a> Call<'a> {
    pub fn new(
        problem: &'a Arc<Problem>,
        assumptions: &'a [Lit],
        board: &'a Arc<Board>,
        is_listing: bool,
        listener: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self {
            problem,
            assumptions,
            board,
            is_listing,
            listener,
            presence: None,
            announced: None,
            raced: None,
        }
    }

    pub fn invite(&mut self, lodge: &Lodge) {
        self.presence = Some(lodge.invite(self.problem, self.assumptions, self.board));
    }

    /// Waits until the resident has stopped, for so much `time` at most.
    pub fn await_resident(&mut self, time: Duration, deadline: &Deadline) {
        let (Some(presence), start) = (self.presence.clone(), Instant::now()) else { return };
        let mut reported = start;
        while let Some(left) = time.checked_sub(start.elapsed()).filter(|_| !deadline.has_passed()) {
            if presence.recv_timeout(left.min(Deadline::TICK)) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            if reported.elapsed() >= PROGRESS_INTERVAL {
                reported = Instant::now();
                self.report(&Progress::default());
            }
        }
    }

    /// Runs the portfolio beside the resident, and says whether it had the answer first.
    pub fn race(&mut self, portfolio: &mut Solver, deadline: Deadline) -> Result<bool, Error> {
        let (start, board, grace) = (Instant::now(), Arc::clone(self.board), deadline.plain());
        let deadline = deadline.or_once(move || board.is_closed());
        let problem = self.under_assumptions();
        let permits =
            if portfolio.options.deterministic { portfolio.options.permits() } else { self.board.permits() };
        let mut outcome =
            match portfolio.run_pipeline(&problem, deadline, permits, &mut |event| self.hear(event)) {
                Err(Error::NoWorker(_)) if self.board.wants_costs() => Outcome::default(),
                outcome => outcome?,
            };
        let has_won = !self.board.is_closed() || self.is_ahead(&outcome);
        if self.board.wants_costs() {
            self.take_over(&mut outcome);
        }
        if outcome.status == Status::Unsatisfiable {
            // Only the resident can tell which assumptions are at fault, so it gets as long again.
            if !self.assumptions.is_empty() {
                self.await_resident(start.elapsed().max(LEAST_GRACE), &grace);
            }
            self.board.refute(self.assumptions.to_vec());
        } else if self.board.wants_costs() && !self.board.is_closed() {
            // Named strategies may all have declined.
            self.await_resident(Duration::MAX, &grace);
        }
        self.raced = Some(outcome);
        Ok(has_won)
    }

    /// The answer.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        self.board.close();
        let (findings, raced) = (self.board.findings(), self.raced.take().unwrap_or_default());
        let is_settled = findings.is_settled();
        if !self.board.wants_costs() && !is_settled {
            return Ok(Outcome { list: raced.list.or(self.is_listing.then(List::default)), ..raced });
        }
        let mut outcome =
            Outcome { progress: self.progress(&findings, raced.progress.workers), ..Outcome::default() };
        match findings.best {
            Some((cost, _))
                if findings.refuted.is_some() || findings.lower.is_some_and(|lower| lower > cost) =>
            {
                return Err(Error::Internal("a model contradicts a proof".into()));
            }
            Some((cost, assignment)) => {
                self.announce(&cost);
                let is_optimum = is_settled && !self.problem.is_decision;
                outcome.status = if is_optimum { Status::Optimum } else { Status::Satisfiable };
                outcome.model =
                    Some(Model { problem: Arc::clone(self.problem), assignment: (*assignment).clone() });
                outcome.cost = self.user_cost(cost);
            }
            None if is_settled => {
                let failed = findings.refuted.as_deref().unwrap_or(self.assumptions);
                outcome.status = Status::Unsatisfiable;
                outcome.failed_assumptions = failed.iter().map(|lit| lit.to_dimacs()).collect();
                outcome.list = self.is_listing.then_some(List { count: 0, is_complete: true });
                (outcome.progress.lower_bound, outcome.progress.upper_bound) = (None, None);
            }
            None => {}
        }
        Ok(outcome)
    }

    /// The problem with the assumptions as hard clauses.
    fn under_assumptions(&self) -> Arc<Problem> {
        let mut problem = Arc::clone(self.problem);
        for &lit in self.assumptions {
            Arc::make_mut(&mut problem).hard_clauses.push(&[lit]);
        }
        problem
    }

    /// Whether the portfolio has a better model than the resident.
    fn is_ahead(&self, outcome: &Outcome) -> bool {
        let own = self.board.findings().best.map(|(cost, _)| cost);
        outcome.cost.clone().is_some_and(|cost| own.is_none_or(|own| self.minimised(cost) < own))
    }

    fn hear(&mut self, event: Event) {
        match event {
            Event::Improved(cost) if self.board.wants_costs() => {
                let cost = self.minimised(cost.clone());
                self.announce(&cost);
                self.board.lower_upper_bound(cost);
            }
            Event::Progress(progress) if self.board.wants_costs() => self.report(progress),
            event => (self.listener)(event),
        }
    }

    /// Writes the portfolio's model and bound on the board.
    fn take_over(&self, outcome: &mut Outcome) {
        if let Some(model) = outcome.model.take() {
            let cost = self.minimised(outcome.cost.take().unwrap_or_default());
            self.board.offer(cost, Arc::new(model.assignment));
        }
        let best = self.board.findings().best;
        let proven = self.proven(&outcome.progress).or(self.problem.is_decision.then_some(Int::ZERO));
        // A bound that a model refutes is a fault in floating point.
        if let Some(proven) = proven.filter(|proven| best.is_none_or(|(cost, _)| *proven <= cost)) {
            self.board.raise_lower_bound(proven);
        }
    }

    fn proven(&self, progress: &Progress) -> Option<Int> {
        Some(self.minimised(progress.proven(self.problem.sense())?.clone()))
    }

    /// The portfolio may yet take its bound back, so that is only shown.
    fn report(&mut self, portfolio: &Progress) {
        let mut findings = self.board.findings();
        if let Some((cost, _)) = &findings.best {
            self.announce(cost);
        }
        findings.lower = findings.lower.max(self.proven(portfolio));
        let progress = self.progress(&findings, portfolio.workers.clone());
        (self.listener)(Event::Progress(&progress));
    }

    fn announce(&mut self, cost: &Int) {
        if self.announced.as_ref().is_none_or(|announced| cost < announced) {
            self.announced = Some(cost.clone());
            if let Some(cost) = self.user_cost(cost.clone()) {
                (self.listener)(Event::Improved(&cost));
            }
        }
    }

    fn progress(&self, findings: &Findings, workers: Vec<WorkerReport>) -> Progress {
        let reached = findings.best.iter().map(|(cost, _)| cost).chain(&self.announced).min().cloned();
        let [proven, reached] = [findings.lower.clone(), reached].map(|cost| self.user_cost(cost?));
        let mut progress = Progress { workers, ..Progress::default() };
        progress.set_bounds(self.problem.sense(), proven, reached);
        progress
    }

    /// The user's `cost` as a number of cost units to minimise.
    fn minimised(&self, cost: Decimal) -> Int {
        self.problem.sense().minimised(self.problem.units(cost))
    }

    fn user_cost(&self, cost: Int) -> Option<Decimal> {
        self.problem.has_costs().then(|| self.problem.decimal(self.problem.sense().minimised(cost)))
    }
}

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.board.close();
    }
}
