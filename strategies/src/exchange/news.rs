//! Messages to the master.

use std::sync::Arc;

use super::Solution;

/// What the master is told.
#[derive(Debug)]
pub enum News {
    /// There is a new incumbent.
    Improved(Arc<Solution>),
    /// Here is another optimal solution.
    Listed(Arc<Solution>),
    /// The bounds have met.
    Settled,
    /// This worker's thread is about to end.
    Left(usize, Exit),
}

/// How a worker ended.
#[derive(Debug)]
pub enum Exit {
    /// It has nothing more to give, or the race is over.
    Finished,
    /// It cannot take the problem, for this reason.
    Declined(String),
    /// It broke down, with this message.
    Failed(String),
}
