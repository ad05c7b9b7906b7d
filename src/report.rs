//! What a solver says, while it runs and at the end. Costs are in the file's own units and sign.

use std::time::Duration;

use posse_problem::Sense;

use crate::{Decimal, Model, Rule};

/// News from a running solver.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Presolve is over or was not due, and the search begins. It comes at most once.
    Searching,
    /// There is a better model, of this cost. Under preferences, better need not mean cheaper.
    Improved(&'a Decimal),
    /// With several objectives: there is a lexicographically better model, of these costs.
    ImprovedCosts(&'a [Decimal]),
    /// Either bound has improved.
    Step(&'a Step),
    /// There is a better model. It comes only with [`Options::report_models`](crate::Options::report_models).
    Model(&'a Model, &'a Step),
    /// The next of the models that [`Solver::best_models`](crate::Solver::best_models) asks for.
    Ranked(&'a Model),
    /// A model for another point of the Pareto front.
    Pareto(&'a Model),
    /// Another of the conflicts that [`Question::AllConflicts`](crate::Question::AllConflicts) asks for.
    Conflict(&'a [Rule]),
    /// Another of the models that [`Options::all`](crate::Options::all) asks for, with the status that
    /// the outcome will have.
    Listed(&'a Model, Status),
    /// The answer, before its proof is written. It comes only if a proof was asked for.
    Answer(&'a Outcome),
    /// The state of the search, about ten times a second.
    Progress(&'a Progress),
    /// Something that the user should know, such as the loss of a worker.
    Notice(&'a str),
    /// What presolve did, or which plan was chosen, in words that may change.
    Remark(&'a str),
}

/// The state of a search after an improvement of either bound. With several objectives, it is about the first.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Step {
    /// The time since the call began.
    pub time: Duration,
    /// The cost of the best model.
    pub cost: Option<Decimal>,
    /// No model is better than this.
    pub bound: Option<Decimal>,
    /// The strategy or task behind the improvement. It is `start` for a start, a hint or the result of an earlier call.
    pub worker: String,
}

/// The state of a search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The optimum is at least this.
    pub lower_bound: Option<Decimal>,
    /// The optimum is at most this.
    pub upper_bound: Option<Decimal>,
    /// One entry for each worker.
    pub workers: Vec<WorkerReport>,
}

impl Progress {
    /// Takes the bound that is `proven` and the cost that is `reached`, which swap if the problem maximises.
    pub(crate) fn set_bounds(&mut self, sense: Sense, proven: Option<Decimal>, reached: Option<Decimal>) {
        (self.lower_bound, self.upper_bound) = match sense {
            Sense::Minimise => (proven, reached),
            Sense::Maximise => (reached, proven),
        };
    }

    /// The bound that is proven, and not reached by a model.
    pub(crate) fn proven(&self, sense: Sense) -> Option<&Decimal> {
        match sense {
            Sense::Minimise => self.lower_bound.as_ref(),
            Sense::Maximise => self.upper_bound.as_ref(),
        }
    }
}

/// What a worker has contributed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WorkerReport {
    /// Its strategy, with options.
    pub strategy: String,
    /// What it is doing, or how it ended.
    pub activity: String,
    /// Whether it still takes part in the search.
    pub is_active: bool,
    /// Whether it holds a permit.
    pub is_running: bool,
    /// How long it has held one.
    pub time: Duration,
    /// Its models that were the best so far.
    pub solutions: u64,
    /// How often it improved the proven bound.
    pub bounds: u64,
    /// Clauses that it sent.
    pub exported: u64,
    /// Clauses that it received.
    pub imported: u64,
    /// The part of its strategy's search tree that it has closed, in the last portfolio in which it ran.
    pub(crate) closed_tree: f64,
    /// Whether it has proved the lower bound that settled a portfolio.
    pub(crate) has_proved: bool,
}

impl WorkerReport {
    /// Adds what the same strategy did in a `later` portfolio.
    pub(crate) fn absorb(&mut self, later: Self) {
        if (later.is_active, later.is_running) >= (self.is_active, self.is_running) {
            (self.activity, self.is_active, self.is_running) =
                (later.activity, later.is_active, later.is_running);
        }
        self.time += later.time;
        self.solutions += later.solutions;
        self.bounds += later.bounds;
        self.exported += later.exported;
        self.imported += later.imported;
        self.closed_tree = later.closed_tree;
        self.has_proved |= later.has_proved;
    }
}

/// What is known about a problem.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub enum Status {
    /// The model is optimal.
    Optimum,
    /// There is a model, with no proof that it is optimal, or for a decision problem.
    Satisfiable,
    /// There is no model.
    Unsatisfiable,
    /// The search stopped without a model.
    #[default]
    Unknown,
}

impl Status {
    /// The status of a search that `has_model` or not, and has ended with a proof or not. A decision problem has no optimum.
    pub(crate) fn of(has_model: bool, is_proved: bool, is_decision: bool) -> Self {
        match (has_model, is_proved) {
            (true, true) if !is_decision => Self::Optimum,
            (true, _) => Self::Satisfiable,
            (false, true) => Self::Unsatisfiable,
            (false, false) => Self::Unknown,
        }
    }
}

/// How far a listing of optimal models came.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct List {
    /// The models that were handed out.
    pub count: u64,
    /// Whether it is proved that there are no others.
    pub is_complete: bool,
}

/// The models of a Pareto front, or the best few.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Solutions {
    /// `Optimum` if there is a model and the question is answered in full. If it is not, or if the problem has no costs, a
    /// model makes it `Satisfiable`.
    pub status: Status,
    /// The models that are proved to belong to the list, from the best in the first objective on.
    pub models: Vec<Model>,
    /// If the search was cut short: further models that no known model outside the list beats.
    pub candidates: Vec<Model>,
    /// Whether it is proved that there is no other point of the front, or no other model.
    pub is_complete: bool,
}

/// How a search ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// What is known.
    pub status: Status,
    /// The best model.
    pub model: Option<Model>,
    /// Its cost, unless the problem has no costs.
    pub cost: Option<Decimal>,
    /// How far the listing came, if all optimal models were asked for.
    pub list: Option<List>,
    /// If it is unsatisfiable: assumptions that cannot hold together. They are a minimal such set, unless
    /// [`Options::shrink_limit`](crate::Options::shrink_limit) was too short to find one.
    pub failed_assumptions: Vec<i32>,
    /// If a proof was asked for and has not been written: why not.
    pub proof_error: Option<String>,
    /// The last bounds, and what each worker contributed.
    pub progress: Progress,
    /// Each improvement of either bound.
    pub history: Vec<Step>,
}

impl Outcome {
    /// The optimum is at least this. If the problem maximises, that is the cost of the model.
    pub fn lower_bound(&self) -> Option<&Decimal> {
        self.progress.lower_bound.as_ref()
    }

    /// The optimum is at most this. If the problem minimises, that is the cost of the model.
    pub fn upper_bound(&self) -> Option<&Decimal> {
        self.progress.upper_bound.as_ref()
    }
}
