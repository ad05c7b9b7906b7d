//! What the exchange tells the master.

use std::sync::Arc;

use super::Solution;

/// A change that the master may have to act on.
#[derive(Debug)]
pub enum Event {
    /// There is a new incumbent, from this worker.
    Improved(Arc<Solution>, usize),
    /// Here is another optimal solution.
    Listed(Arc<Solution>),
    /// The exchange has closed, because the bounds have met or a worker is at fault.
    Closed,
    /// This worker's thread is about to end.
    Exited(usize, Exit),
}

/// How a worker ended.
#[derive(Debug)]
pub enum Exit {
    /// It has run to its end, or the search is over.
    Finished,
    /// It cannot take the problem, for this reason.
    Declined(String),
    /// It panicked or ran out of memory, with this message.
    Failed(String),
}
