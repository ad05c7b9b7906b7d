//! The log with its orderings weakened, to show that the check of them can fail.

#[path = "../unit_log.rs"]
mod unit_log;

use loom::sync::atomic::Ordering::{Relaxed, Relaxed as Acquire, Relaxed as Release};
use posse_problem::Lit;

use super::{AtomicBool, AtomicU64, AtomicUsize, unit_can_overtake_incumbent, zeroed};
use unit_log::UnitLog;

#[test]
fn a_unit_can_overtake_the_incumbent() {
    let has_unit = |log: &UnitLog| {
        let mut has_unit = false;
        log.read(1, |_| has_unit = true);
        has_unit
    };
    assert!(unit_can_overtake_incumbent(
        || UnitLog::new(2, 1),
        |log| assert!(log.post(0, Lit::from_index(0))),
        has_unit,
    ));
}
