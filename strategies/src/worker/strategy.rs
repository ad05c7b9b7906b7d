//! What a strategy is, and what the rest of Posse may know about it.

use super::Worker;
use crate::exchange::{Evidence, Query};
use crate::options::OptionSpec;

/// Why a search ends early.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Halt {
    /// The search is over, for the whole portfolio or for this worker.
    Over,
    /// The strategy cannot take this problem, for the reason given.
    Declined(String),
}

/// A reason to decline.
impl From<&str> for Halt {
    fn from(reason: &str) -> Self {
        Self::Declined(reason.into())
    }
}

/// The result of any step that may end the search, so that `?` unwinds it.
pub type Flow<T = ()> = Result<T, Halt>;

/// A way to search, written as straight-line code.
pub trait Strategy: Sync {
    /// Searches the worker's instance, reports to the worker what it finds, and calls
    /// [`Worker::checkpoint`] about every millisecond. It returns when it has nothing left to try.
    fn search(&self, worker: &Worker) -> Flow;
}

/// A strategy that has no parameters is just a function.
impl<F: Fn(&Worker) -> Flow + Sync> Strategy for F {
    fn search(&self, worker: &Worker) -> Flow {
        self(worker)
    }
}

/// A row of the strategy table: a strategy with the properties that users and the scheduler go by.
pub struct StrategyRow {
    /// What `--strategy` calls it.
    pub name: &'static str,
    /// The idea, in a line.
    pub summary: &'static str,
    /// The search itself.
    pub strategy: &'static dyn Strategy,
    /// The options that it reads.
    pub options: &'static [&'static OptionSpec],
    /// Whether it ends with a proof on every problem that it takes, given the time.
    pub is_complete: bool,
    /// The strongest evidence that it can give for a fact.
    pub evidence: Evidence,
    /// Whether it can also seek a model that is undominated under qualitative preferences.
    pub takes_preferences: bool,
    /// Whether its lower bound rises as its search goes on, so that the scheduler can compare it with others by that.
    pub has_rising_bound: bool,
    /// How several workers that run it work together.
    pub copies: Copies,
    /// Set if it takes only problems of one structure, on which it beats a more general strategy.
    pub specialises: Option<Specialisation>,
}

/// How the workers that run one strategy work together.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Copies {
    /// Each has a search of its own, with another seed and other settings.
    Independent,
    /// They divide one search tree, so a second thread halves the time. Each reports the leaves that it closes.
    SplitTree,
    /// They divide the tree of branch and cut, except in a deterministic run or with a proof. Unlike other trees, it shows
    /// its progress by its bound.
    ShareBranchAndCut,
    /// The first leads the search, and the others work on its SAT calls with it.
    ShareCalls,
}

/// Says where a strategy should get the time of a more general one. This lets a plan use it although the model has
/// no runs of it.
#[derive(Clone, Copy)]
pub struct Specialisation {
    /// The name of the general strategy.
    pub general: &'static str,
    /// The part of the general strategy's time that the specialist gets, up to 1.
    pub part: f64,
    /// Whether a query has the specialist's structure. It must be quick, because the scheduler waits for it.
    pub suits: fn(&Query) -> bool,
}

impl StrategyRow {
    /// The row of a strategy that ends with an exact proof, and has no options or further properties.
    pub const fn complete(
        name: &'static str,
        summary: &'static str,
        strategy: &'static dyn Strategy,
    ) -> Self {
        Self {
            name,
            summary,
            strategy,
            options: &[],
            is_complete: true,
            evidence: Evidence::Exact,
            takes_preferences: false,
            has_rising_bound: false,
            copies: Copies::Independent,
            specialises: None,
        }
    }

    /// The same for a strategy that can also log its proof.
    pub const fn logging(name: &'static str, summary: &'static str, strategy: &'static dyn Strategy) -> Self {
        Self { evidence: Evidence::Logged, ..Self::complete(name, summary, strategy) }
    }

    /// The same for a strategy that seeks solutions, and need not end.
    pub const fn heuristic(
        name: &'static str,
        summary: &'static str,
        strategy: &'static dyn Strategy,
    ) -> Self {
        Self { is_complete: false, ..Self::complete(name, summary, strategy) }
    }

    /// Whether it is of use in a run with a proof: it logs its reasoning, or only gives solutions.
    pub fn works_with_proof(&self) -> bool {
        !self.is_complete || self.evidence == Evidence::Logged
    }
}
