//! The log and the filter, compiled against loom's atomics and run in every interleaving.

#![expect(clippy::duplicate_mod, reason = "the very same source must be checked")]

#[path = "../filter.rs"]
mod filter;
mod relaxed;
#[path = "../unit_log.rs"]
mod unit_log;

use std::sync::{Arc, OnceLock};

use loom::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use loom::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use loom::thread::{self, JoinHandle};
use posse_problem::Lit;

use filter::Filter;
use unit_log::UnitLog;

fn zeroed<T: Default>(len: usize) -> Box<[T]> {
    (0..len).map(|_| T::default()).collect()
}

fn spawn<S: 'static, R: 'static>(shared: &Arc<S>, work: impl FnOnce(&S) -> R + 'static) -> JoinHandle<R> {
    let shared = Arc::clone(shared);
    thread::spawn(move || work(&shared))
}

fn read(log: &UnitLog, reader: usize) -> Vec<Lit> {
    let mut units = Vec::new();
    log.read(reader, |unit| units.push(unit));
    units
}

/// Whether, in any interleaving, a unit arrives before the incumbent that its sender published first.
fn unit_can_overtake_incumbent<L: 'static>(new: fn() -> L, post: fn(&L), has_unit: fn(&L) -> bool) -> bool {
    let witness = Arc::new(OnceLock::new());
    let overtaken = Arc::clone(&witness);
    loom::model(move || {
        let shared = Arc::new((new(), AtomicBool::new(false)));
        let sender = spawn(&shared, move |(log, has_incumbent)| {
            has_incumbent.store(true, Release);
            post(log);
        });
        let reader =
            spawn(&shared, move |(log, has_incumbent)| has_unit(log) && !has_incumbent.load(Acquire));
        sender.join().unwrap();
        if reader.join().unwrap() {
            _ = overtaken.set(());
        }
    });
    witness.get().is_some()
}

#[test]
fn a_unit_never_overtakes_the_incumbent() {
    assert!(!unit_can_overtake_incumbent(
        || UnitLog::new(2, 1),
        |log| assert!(log.post(0, Lit::from_index(0))),
        |log| !read(log, 1).is_empty(),
    ));
}

#[test]
fn each_unit_reaches_every_other_reader_once() {
    loom::model(|| {
        let log = Arc::new(UnitLog::new(3, 1));
        // The first literal of the first worker is the entry nearest to an unwritten one.
        let units = [0, 1].map(Lit::from_index);
        let senders = [0, 1].map(|id| spawn(&log, move |log| assert!(log.post(id, units[id]))));
        let early_reader = spawn(&log, |log| read(log, 2));
        let mut received = early_reader.join().unwrap();
        for sender in senders {
            sender.join().unwrap();
        }
        received.extend(read(&log, 2));
        received.sort_unstable();
        assert_eq!(received, units);
        assert_eq!([read(&log, 0), read(&log, 1)], [[units[1]], [units[0]]]);
        assert!((0..3).all(|reader| read(&log, reader).is_empty()));
    });
}

#[test]
fn a_racing_duplicate_is_logged_once() {
    loom::model(|| {
        let (log, unit) = (Arc::new(UnitLog::new(3, 1)), Lit::from_index(1));
        let senders = [0, 1].map(|id| spawn(&log, move |log| log.post(id, unit)));
        let [first_won, second_won] = senders.map(|sender| sender.join().unwrap());
        assert_ne!(first_won, second_won);
        assert_eq!([read(&log, 0).is_empty(), read(&log, 1).is_empty()], [first_won, second_won]);
        assert_eq!(read(&log, 2), [unit]);
    });
}

#[test]
fn the_filter_admits_one_of_two_racing_equal_clauses() {
    loom::model(|| {
        let (filter, clause) = (Arc::new(Filter::new(2)), [0, 3].map(Lit::from_index));
        let senders = [(); 2].map(|()| spawn(&filter, move |filter| filter.admits(&clause)));
        let [first_won, second_won] = senders.map(|sender| sender.join().unwrap());
        assert_ne!(first_won, second_won);
    });
}
