//! What a strategy is, and what the rest of Posse may know about it.

use super::Worker;
use crate::exchange::Evidence;
use crate::options::OptionSpec;

/// Why a search ends early.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Halt {
    /// The search is over, for the whole portfolio or for this worker.
    Over,
    /// The strategy cannot take this problem, for the reason given.
    Declined(String),
}

/// The result of any step that may end the search, so that `?` unwinds it.
pub type Flow<T = ()> = Result<T, Halt>;

/// A way to search, written as straight-line code.
pub trait Strategy: Sync {
    /// Searches the worker's instance, reports to the worker what it finds, and calls
    /// [`Worker::checkpoint`] about every millisecond. It returns when it has nothing left to try.
    fn search(&self, worker: &Worker) -> Flow;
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
    /// Whether its copies divide one search among them, so that a second thread halves its time.
    pub splits_work: bool,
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
            splits_work: false,
        }
    }

    /// The same for a strategy that seeks solutions, and need not end.
    pub const fn heuristic(
        name: &'static str,
        summary: &'static str,
        strategy: &'static dyn Strategy,
    ) -> Self {
        Self { is_complete: false, ..Self::complete(name, summary, strategy) }
    }
}
