//! Small problems on the way that large and huge ones take.

use std::cell::RefCell;
use std::sync::Arc;

use posse_problem::Instance;
use posse_strategies::exchange::{Goal, Task};

use super::coach::max_3_sat;
use super::{Arrangements, Case, seeds};
use crate::Options;
use crate::master::planning::coach::Coach;
use crate::master::planning::plan::variant;
use crate::master::racing::race::Race;
use crate::master::resources::budget::Bulk;
use crate::master::resources::venue::Venue;

const SEATS: usize = 8;

/// What `observe` says of a new race on two threads, on a problem far beyond proof.
fn in_a_race<T>(least_bulk: Bulk, observe: impl FnOnce(&mut Race) -> T) -> T {
    let (options, threads) = (Options::new().threads(2), RefCell::default());
    let mut venue = Venue::new(&options, None, options.permits(), &threads, None);
    venue.least_bulk = least_bulk;
    let instance = Arc::new(Instance::new(&max_3_sat(300).stated));
    let task = Task { instance, goal: Goal::Cheapest, start: None, listing: None };
    observe(&mut Race::new(&venue, task, SEATS, None))
}

#[test]
fn the_bulk_decides_who_begins() {
    let beginners = |race: &mut Race| {
        Coach::new(race.venue, race.venue.now()).kick_off(race);
        let presolvers = race.searchers().count();
        (race.members[0].role.variant.row().name == "first-model", presolvers > 0)
    };
    assert_eq!(in_a_race(Bulk::Small, beginners), (false, true));
    assert_eq!(in_a_race(Bulk::Large, beginners), (true, true));
    assert_eq!(in_a_race(Bulk::Huge, beginners), (true, false));
}

#[test]
fn a_huge_problem_gets_one_worker_more_than_threads() {
    let hired = |race: &mut Race| (0..SEATS).filter(|_| race.hire(variant("oll"), 1.0)).count();
    assert_eq!(in_a_race(Bulk::Large, hired), SEATS);
    assert_eq!(in_a_race(Bulk::Huge, hired), 3);
}

#[test]
fn the_plans_for_large_and_huge_problems_agree_with_brute_force() {
    for case in seeds(120).map(Case::small) {
        for least_bulk in [Bulk::Large, Bulk::Huge] {
            let options = Options::new().presolve(case.seed % 2 == 0).threads(1 + case.seed as usize % 3);
            assert!(case.check_with(Arrangements { least_bulk, ..Arrangements::default() }, &options));
        }
    }
}
