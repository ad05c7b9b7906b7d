//! Clauses on their way between workers.
//!
//! Each worker has a lock-free queue that all others push to, and units go into one log that all read.

mod filter;
#[cfg(test)]
mod interleavings;
mod unit_log;

// `filter` and `unit_log` take these from their parent, so that `interleavings` can give them loom's.
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use bytemuck::zeroed_slice_box as zeroed;
use crossbeam_queue::ArrayQueue;
use posse_problem::{Clauses, Lit};

use filter::Filter;
use unit_log::UnitLog;

/// With its length, the longest clause fills a cache line.
const LONGEST: usize = 15;
const INBOX_CLAUSES: usize = 1 << 11;
const FILTER_SLOTS: usize = 1 << 14;

#[derive(Clone, Copy)]
struct Letter {
    len: u32,
    lits: [Lit; LONGEST],
}

/// The inboxes of all workers. One that starts late finds what was sent before.
pub(crate) struct Mail {
    senders: AtomicUsize,
    inboxes: Box<[ArrayQueue<Letter>]>,
    units: UnitLog,
    filter: Filter,
}

impl Mail {
    pub(crate) fn new(workers: usize, vars: usize) -> Self {
        Self {
            senders: AtomicUsize::new(0),
            inboxes: (0..workers).map(|_| ArrayQueue::new(INBOX_CLAUSES)).collect(),
            units: UnitLog::new(workers, vars),
            filter: Filter::new(FILTER_SLOTS),
        }
    }

    pub(crate) fn add_sender(&self) {
        self.senders.fetch_add(1, Relaxed);
    }

    /// How many workers have started.
    pub(crate) fn senders(&self) -> usize {
        self.senders.load(Relaxed)
    }

    /// Posts `clause` to everyone but `sender`. False if it is too long, or was sent before.
    pub(crate) fn send(&self, sender: usize, clause: &[Lit]) -> bool {
        if let &[unit] = clause {
            return self.units.post(sender, unit);
        }
        let mut letter = Letter { len: clause.len() as u32, lits: [Lit::default(); LONGEST] };
        let Some(lits) = letter.lits.get_mut(..clause.len()) else { return false };
        lits.copy_from_slice(clause);
        lits.sort_unstable();
        let is_new = self.filter.admits(lits);
        let others = self.inboxes.iter().enumerate().filter(|&(to, _)| to != sender).map(|(_, inbox)| inbox);
        // A full inbox drops the clause: no sender ever waits for a reader.
        others.filter(|_| is_new).for_each(|inbox| _ = inbox.push(letter));
        is_new
    }

    /// Appends what has arrived for `receiver`.
    pub(crate) fn receive(&self, receiver: usize, clauses: &mut Clauses) {
        let inbox = &self.inboxes[receiver];
        self.units.read(receiver, |unit| clauses.push(&[unit]));
        for letter in std::iter::from_fn(|| inbox.pop()).take(INBOX_CLAUSES) {
            clauses.push(&letter.lits[..letter.len as usize]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clause(numbers: impl IntoIterator<Item = i32>) -> Vec<Lit> {
        numbers.into_iter().map(Lit::from_dimacs).collect()
    }

    fn received(mail: &Mail, receiver: usize) -> Clauses {
        let mut clauses = Clauses::default();
        mail.receive(receiver, &mut clauses);
        clauses
    }

    #[test]
    fn a_clause_reaches_the_others_once() {
        let mail = Mail::new(3, 20);
        assert!(mail.send(0, &clause([2, -1])) && mail.send(0, &clause([3])));
        assert!(!mail.send(1, &clause([-1, 2])) && !mail.send(2, &clause([3])));
        assert!(!mail.send(0, &clause(1..=20)));
        assert!(received(&mail, 0).is_empty());
        for receiver in [1, 2] {
            assert_eq!(received(&mail, receiver), [clause([3]), clause([-1, 2])].into_iter().collect());
        }
    }

    #[test]
    fn a_full_inbox_drops_clauses_and_keeps_units() {
        let count = 2 * INBOX_CLAUSES;
        let mail = Mail::new(2, count + 1);
        for number in 1..=count as i32 {
            mail.send(0, &clause([number, number + 1]));
            mail.send(0, &clause([number]));
        }
        assert_eq!(received(&mail, 1).len(), count + INBOX_CLAUSES);
    }
}
