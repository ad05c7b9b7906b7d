//! Clauses on their way between workers.
//!
//! Each worker has a lock-free queue that all others push to, and units go into one log that all read.

mod filter;
#[cfg(test)]
mod interleavings;
mod unit_log;

use std::sync::OnceLock;
// `filter` and `unit_log` import their atomics from here, so that the tests in `interleavings` can substitute those of
// the model checker loom.
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use bytemuck::zeroed_slice_box as zeroed;
use crossbeam_queue::ArrayQueue;
use posse_problem::{Clauses, Lit};

use filter::Filter;
use unit_log::UnitLog;

/// With its length, the longest clause fills two cache lines.
pub(crate) const LONGEST_SHARED: usize = 31;
const QUEUE_CAPACITY: usize = 1 << 11;
const FILTER_SLOTS: usize = 1 << 14;

#[derive(Clone, Copy)]
struct SharedClause {
    len: u32,
    lits: [Lit; LONGEST_SHARED],
}

/// The incoming clauses of all workers. A worker that starts late still receives what was sent before.
pub(crate) struct ClauseQueues {
    workers: usize,
    /// They take megabytes, so they are made for the first clause. Most incremental calls never send one.
    queues: OnceLock<Box<[ArrayQueue<SharedClause>]>>,
    units: UnitLog,
    filter: Filter,
}

impl ClauseQueues {
    pub(crate) fn new(workers: usize, vars: usize) -> Self {
        Self {
            workers,
            queues: OnceLock::new(),
            units: UnitLog::new(workers, vars),
            filter: Filter::new(FILTER_SLOTS),
        }
    }

    /// Sends `clause` to everyone but `sender`. False if it is too long, or was sent before.
    pub(crate) fn send(&self, sender: usize, clause: &[Lit]) -> bool {
        if let &[unit] = clause {
            return self.units.post(sender, unit);
        }
        let mut shared = SharedClause { len: clause.len() as u32, lits: [Lit::default(); LONGEST_SHARED] };
        let Some(lits) = shared.lits.get_mut(..clause.len()) else { return false };
        lits.copy_from_slice(clause);
        lits.sort_unstable();
        let is_new = self.filter.admits(lits);
        let queues = self.queues.get().unwrap_or_else(|| {
            // Allocating first keeps a worker that runs out of memory from blocking the others here.
            let fresh = (0..self.workers).map(|_| ArrayQueue::new(QUEUE_CAPACITY)).collect();
            self.queues.get_or_init(|| fresh)
        });
        let others = queues.iter().enumerate().filter(|&(to, _)| to != sender).map(|(_, queue)| queue);
        // A full queue drops the clause: no sender ever waits for a reader.
        others.filter(|_| is_new).for_each(|queue| _ = queue.push(shared));
        is_new
    }

    /// Appends what has arrived for `receiver`.
    pub(crate) fn receive(&self, receiver: usize, clauses: &mut Clauses) {
        self.units.read(receiver, |unit| clauses.push(&[unit]));
        for shared in std::iter::from_fn(|| self.queues.get()?[receiver].pop()).take(QUEUE_CAPACITY) {
            clauses.push(&shared.lits[..shared.len as usize]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clause(numbers: impl IntoIterator<Item = i32>) -> Vec<Lit> {
        numbers.into_iter().map(Lit::from_dimacs).collect()
    }

    fn received(queues: &ClauseQueues, receiver: usize) -> Clauses {
        let mut clauses = Clauses::default();
        queues.receive(receiver, &mut clauses);
        clauses
    }

    #[test]
    fn a_clause_reaches_the_others_once() {
        let queues = ClauseQueues::new(3, 40);
        assert!(queues.send(0, &clause([2, -1])) && queues.send(0, &clause([3])));
        assert!(!queues.send(1, &clause([-1, 2])) && !queues.send(2, &clause([3])));
        assert!(!queues.send(0, &clause(1..=32)));
        assert!(received(&queues, 0).is_empty());
        for receiver in [1, 2] {
            assert_eq!(received(&queues, receiver), [clause([3]), clause([-1, 2])].into_iter().collect());
        }
    }

    #[test]
    fn a_full_queue_drops_clauses_and_keeps_units() {
        let count = 2 * QUEUE_CAPACITY;
        let queues = ClauseQueues::new(2, count + 1);
        for number in 1..=count as i32 {
            queues.send(0, &clause([number, number + 1]));
            queues.send(0, &clause([number]));
        }
        assert_eq!(received(&queues, 1).len(), count + QUEUE_CAPACITY);
    }
}
