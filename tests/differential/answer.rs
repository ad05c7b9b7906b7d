//! What one configuration says about a case.

use std::time::Duration;

use posse::{Decimal, Error, Event, Literal, Model, Outcome, Problem, ReadOptions, Solver, Status};

use crate::case::Case;
use crate::configuration::Configuration;
use crate::evaluation::Values;

#[derive(Clone, Default, Debug)]
pub struct Answer {
    pub status: Status,
    pub model: Option<Values>,
    pub cost: Option<Decimal>,
    pub lower_bound: Option<Decimal>,
    pub upper_bound: Option<Decimal>,
    /// Errors, and failures that the solver has survived.
    pub failures: Vec<String>,
    pub has_decliner: bool,
}

impl Answer {
    pub fn of(configuration: &Configuration, case: &Case, limit: Duration) -> Self {
        let mut answer = Self::default();
        let solver = Solver::new(configuration.options().work_limit(limit));
        match read(case).and_then(|problem| solve(solver, &problem, |notice| answer.note(notice))) {
            Ok(outcome) => answer.take(outcome),
            Err(Error::NoWorker(why)) => answer.note(&why),
            Err(error) => answer.failures.push(error.to_string()),
        }
        answer
    }

    pub fn is_complete(&self, case: &Case) -> bool {
        matches!(self.status, Status::Optimum | Status::Unsatisfiable)
            || self.status == Status::Satisfiable && case.is_decision()
    }

    /// Words that are not known to be harmless count as a failure, so that rewording cannot hide one.
    pub fn note(&mut self, notice: &str) {
        let is_harmless = notice.contains(" declines: ") || notice.contains(ONLY_HEURISTICS);
        if is_harmless && !notice.contains("failed") {
            self.has_decliner = true;
        } else {
            self.failures.push(notice.into());
        }
    }

    fn take(&mut self, Outcome { status, model, cost, progress, .. }: Outcome) {
        (self.status, self.model, self.cost) = (status, model.as_ref().map(values), cost);
        (self.lower_bound, self.upper_bound) = (progress.lower_bound, progress.upper_bound);
        // A worker that fails as the search ends causes no notice.
        let failed = progress.workers.iter().filter(|worker| worker.activity.starts_with("failed"));
        self.failures.extend(failed.map(|worker| format!("{} {}", worker.strategy, worker.activity)));
    }
}

const ONLY_HEURISTICS: &str = "only heuristics are left";

pub fn read(case: &Case) -> Result<Problem, Error> {
    Problem::from_reader(case.to_string().as_bytes(), "case", &ReadOptions::new().format(case.format.name())?)
}

/// Runs `solver` until it ends, or can prove nothing more.
pub fn solve(mut solver: Solver, problem: &Problem, mut note: impl FnMut(&str)) -> Result<Outcome, Error> {
    let interrupter = solver.interrupter();
    solver.solve(problem, |event| {
        if let Event::Notice(notice) = event {
            note(notice);
            if notice.contains(ONLY_HEURISTICS) {
                interrupter.interrupt();
            }
        }
    })
}

fn values(model: &Model) -> Values {
    let true_variable = |literal| match literal {
        Literal::Numbered(number) if number > 0 => Some(number),
        Literal::Named(name, true) => Some(name[1..].parse().unwrap()),
        _ => None,
    };
    Values(model.literals().filter_map(true_variable).map(|variable| 1 << variable).sum())
}
