//! Why a problem has no model. Each rule gets a selector variable, so a conflict is a minimal set of selectors that
//! cannot be true together.

mod cheapest;
mod correction;
mod listing;
mod rules;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use posse_problem::{Assignment, Lit, Var};

use crate::conflict::{Core, Oracle, Verdict, shrink};
use crate::master::Deadline;
use crate::{Decimal, Error, Event, IncrementalSolver, Model, Options, Problem, Solver, Status};
pub use rules::{ExplainOptions, Explanation, Question, Rule};

impl Solver {
    /// Says why `problem` has no model. Costs play no part, except that a top always holds.
    ///
    /// ```
    /// use posse::{ExplainOptions, Options, Problem, Solver};
    ///
    /// let mut problem = Problem::new();
    /// for (name, literal) in [("open", 1), ("lit", 2), ("shut", -1)] {
    ///     problem.group(name, |problem| problem.add_clause(&[literal]))?;
    /// }
    /// let explanation = Solver::new(Options::new()).explain(&problem, &ExplainOptions::default(), |_| {})?;
    /// let names: Vec<_> = explanation.rules.unwrap().into_iter().flat_map(|rule| rule.name).collect();
    /// assert_eq!(names, ["open", "shut"]);
    /// # Ok::<(), posse::Error>(())
    /// ```
    pub fn explain(
        &mut self,
        problem: &Problem,
        options: &ExplainOptions,
        mut listener: impl FnMut(Event),
    ) -> Result<Explanation, Error> {
        let deadline = self.deadline();
        let explanation = Rules::new(problem, options).and_then(|rules| match options.question {
            Question::CheapestCorrection => {
                rules.cheapest_correction(&self.options, &deadline, &mut listener)
            }
            question => ConflictSearch::new(&rules, &self.options, &deadline, &mut listener).run(question),
        });
        self.interrupter.clear();
        explanation
    }
}

impl IncrementalSolver {
    /// [`Solver::explain`] on the problem as it stands.
    pub fn explain(
        &mut self,
        options: &ExplainOptions,
        listener: impl FnMut(Event),
    ) -> Result<Explanation, Error> {
        self.solver.explain(&self.problem, options, listener)
    }
}

/// The rules of a problem with their selectors.
struct Rules {
    problem: Arc<posse_problem::Problem>,
    list: Vec<Rule>,
    /// The decision problem with the selectors.
    relaxed: Arc<posse_problem::Problem>,
}

impl Rules {
    fn new(problem: &Problem, options: &ExplainOptions) -> Result<Self, Error> {
        let rules = options.rules(&problem.stated)?;
        let positions: Vec<_> = rules.iter().map(|rule| &rule.constraints[..]).collect();
        let relaxed = Arc::new(problem.stated.with_selectors(&positions));
        Ok(Self { problem: Arc::clone(&problem.stated), list: rules, relaxed })
    }

    /// The selector of each rule.
    fn selectors(&self) -> impl Iterator<Item = Lit> + use<> {
        let first = self.problem.variables.count();
        (first..first + self.list.len()).map(|index| Var::new(index).positive())
    }

    fn index(&self, selector: Lit) -> usize {
        selector.var().index() - self.problem.variables.count()
    }

    fn weight(&self, selector: Lit) -> &Decimal {
        &self.list[self.index(selector)].weight
    }

    fn cost(&self, selectors: &[Lit]) -> Decimal {
        selectors.iter().map(|&selector| self.weight(selector).clone()).sum()
    }

    fn of(&self, selectors: &[Lit]) -> Vec<Rule> {
        selectors.iter().map(|&selector| self.list[self.index(selector)].clone()).collect()
    }

    /// The user's part of an `assignment` of the relaxed problem.
    fn model(&self, assignment: &Assignment) -> Model {
        Model {
            problem: Arc::clone(&self.problem),
            assignment: assignment.prefix(self.problem.variables.count()),
        }
    }

    /// The answer for a problem that has a model, which is checked against the problem as it was stated.
    fn feasible(&self, assignment: &Assignment) -> Result<Explanation, Error> {
        let model = self.model(assignment);
        self.problem
            .evaluate(&model.assignment)
            .map_err(|fault| Error::Internal(format!("in the model, {fault}")))?;
        Ok(Explanation {
            status: Status::Satisfiable,
            is_complete: true,
            model: Some(model),
            ..Explanation::default()
        })
    }
}

/// The search for conflicts among some rules.
struct ConflictSearch<'a> {
    rules: &'a Rules,
    oracle: Oracle<'a>,
    options: &'a Options,
    deadline: &'a Deadline,
    /// The minimal conflicts so far, each sorted.
    conflicts: Vec<Vec<Lit>>,
    /// The cheapest conflict so far: its cost, its selectors, and whether it is minimal.
    best: Option<(Decimal, Vec<Lit>, bool)>,
}

impl<'a> ConflictSearch<'a> {
    fn new(
        rules: &'a Rules,
        options: &'a Options,
        deadline: &'a Deadline,
        listener: &'a mut dyn FnMut(Event),
    ) -> Self {
        let first = rules.problem.variables.count();
        let selectors = first..first + rules.list.len();
        let oracle = Oracle::new(Arc::clone(&rules.relaxed), selectors, options, deadline, listener);
        Self { rules, oracle, options, deadline, conflicts: Vec::new(), best: None }
    }

    fn run(mut self, question: Question) -> Result<Explanation, Error> {
        let core = match self.oracle.decide(&self.rules.selectors().collect::<Vec<_>>())? {
            Verdict::Refuted(core) => core,
            Verdict::Model(model) => return self.rules.feasible(&model),
            Verdict::Unknown => return Ok(Explanation::default()),
        };
        let is_complete = self.add_conflict(core)?
            && match question {
                Question::CheapestConflict => self.seek_cheapest()?,
                Question::AllConflicts => self.list()?,
                _ => true,
            };
        let (_, selectors, is_minimal) = self.best.expect("a core has been shrunk");
        let rules = Some(self.rules.of(&selectors));
        Ok(Explanation { status: Status::Unsatisfiable, rules, is_minimal, is_complete, model: None })
    }

    /// Shrinks `core` to a minimal conflict and appends that. False if the call has to end before it is minimal.
    fn add_conflict(&mut self, core: Core) -> Result<bool, Error> {
        let (conflict, is_minimal) = shrink(&mut self.oracle, core)?;
        let cost = self.rules.cost(&conflict);
        if self.best.as_ref().is_none_or(|(least, ..)| cost < *least) {
            (self.oracle.listener)(Event::Improved(&cost));
            self.best = Some((cost, conflict.clone(), is_minimal));
        }
        self.conflicts.extend(is_minimal.then_some(conflict));
        Ok(is_minimal)
    }
}
