//! The interface of a SAT solver, and the callbacks through which a running solver is controlled.

use posse_problem::{Assignment, Clauses, Lit, Var};

use crate::cdcl::Cdcl;
use crate::proof::Log;

/// Takes clauses and hands out fresh variables.
pub trait ClauseSink {
    /// The positive literal of a variable that occurs nowhere yet.
    fn new_lit(&mut self) -> Lit;

    /// Adds a clause. It may be empty, repeat a literal or be a tautology.
    fn add_clause(&mut self, clause: &[Lit]);

    /// The proof log, if there is one. Each clause must then be in it before it is added.
    fn log(&self) -> Option<&Log> {
        None
    }
}

/// A sink that stores its clauses and solves nothing.
#[derive(Clone, Debug, Default)]
pub struct Cnf {
    /// The number of variables.
    pub vars: usize,
    /// The clauses.
    pub clauses: Clauses,
}

impl Cnf {
    /// An empty formula over `vars` variables.
    pub fn new(vars: usize) -> Self {
        Self { vars, clauses: Clauses::default() }
    }
}

impl ClauseSink for Cnf {
    fn new_lit(&mut self) -> Lit {
        self.vars += 1;
        Var::new(self.vars - 1).positive()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.clauses.push(clause);
    }
}

/// How a call of a SAT solver ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Answer {
    /// There is a model in which the assumptions hold.
    Sat,
    /// There is no model in which the assumptions hold.
    Unsat,
    /// A limit on conflicts or decisions was reached, or the callbacks asked to stop.
    Unknown,
}

/// The callbacks through which a running solver reports its work, is stopped, and shares clauses. By default it
/// shares none.
pub trait SolverCallbacks {
    /// Whether the solver should give up its call. It asks about every millisecond, and the answer may block.
    fn should_stop(&mut self) -> bool;

    /// Receives the amount of work done since the last report. A unit is about a nanosecond, but is counted
    /// and not timed, so it does not depend on the machine's load.
    fn count(&mut self, _work: u64) {}

    /// At present, [`SolverCallbacks::export`] wants the learned clauses whose glue is below this.
    fn export_limit(&self) -> usize {
        0
    }

    /// Receives a learned clause, which follows from the solver's clauses without its assumptions. Its `glue` is the number
    /// of decision levels among all its literals but one, so only a unit has none. A solver that does not tell the levels
    /// counts the literals.
    fn export(&mut self, _clause: &[Lit], _glue: usize) {}

    /// Appends clauses for the solver to learn. A solver that cannot take any during a call never asks.
    fn import(&mut self, _clauses: &mut Clauses) {}
}

/// Callbacks that never stop the solver and share no clauses.
#[derive(Clone, Copy, Debug)]
pub struct NoCallbacks;

impl SolverCallbacks for NoCallbacks {
    fn should_stop(&mut self) -> bool {
        false
    }
}

/// An incremental SAT solver. Adding a clause or a variable invalidates the last model or core.
pub trait SatSolver: ClauseSink {
    /// Searches for a model in which `assumptions` hold, for about `conflicts` conflicts at most.
    /// Assumptions may repeat or contradict each other.
    fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Answer;

    /// Offers a clause that another solver has learned. This one may ignore it, or delete it later.
    fn add_shared(&mut self, clause: &[Lit]);

    /// Makes the next call give up after about this many decisions beyond its assumptions.
    fn limit_decisions(&mut self, decisions: u64);

    /// After [`Answer::Sat`]: whether the model makes `lit` true.
    fn holds(&mut self, lit: Lit) -> bool;

    /// After [`Answer::Sat`]: the model's values for the first `vars` variables.
    fn model(&mut self, vars: usize) -> Assignment {
        Var::all(vars).map(|var| self.holds(var.positive())).collect()
    }

    /// After [`Answer::Unsat`]: whether this assumption is in the core, a set of assumptions that cannot all
    /// hold.
    fn failed(&mut self, assumption: Lit) -> bool;

    /// The value of `lit`, if the solver knows that it is the same in all models.
    fn fixed(&self, lit: Lit) -> Option<bool>;

    /// Makes every decision on `var` choose `value`; `None` leaves the choice to the solver again.
    fn hold_phase(&mut self, var: Var, value: Option<bool>);

    /// Announces that `var` will occur in later clauses or assumptions, so that the solver does not eliminate
    /// it. This affects only speed.
    fn freeze(&mut self, var: Var);

    /// The conflicts of all calls so far.
    fn conflicts(&self) -> u64;

    /// The literals propagated in all calls so far, as a measure of time that does not depend on load.
    fn work(&self) -> u64;

    /// Gives access to the features that only the native engine has. Other solvers return `None`.
    fn as_native(&mut self) -> Option<&mut Cdcl> {
        None
    }
}
