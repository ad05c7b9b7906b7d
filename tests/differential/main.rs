//! Differential fuzzing: configurations of the solver must agree on problems too large for brute force.
//!
//! A run tries `POSSE_FUZZ_CASES` seeds, from `POSSE_FUZZ_SEED` on.

mod answer;
mod case;
mod certificate;
#[path = "../common/checker.rs"]
mod checker;
mod comparison;
mod configuration;
mod evaluation;
mod generate;
mod judge;
mod planted;
mod shrink;

use std::time::Duration;

use answer::Answer;
use rayon::prelude::*;

/// The counted work that each configuration gets, which is the same on a machine of any speed.
const WORK_LIMIT: Duration = Duration::from_millis(30);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn first_seed_and_count() -> (u64, u64) {
    (setting("POSSE_FUZZ_SEED", 0), setting("POSSE_FUZZ_CASES", 700 * setting("POSSE_TEST_SCALE", 1)))
}

#[test]
fn the_checker_accepts_every_certificate() {
    let (first, cases) = first_seed_and_count();
    let is_complete = |seed: &u64| certificate::check(*seed, WORK_LIMIT);
    let complete =
        (0..cases).into_par_iter().map(|done| first.wrapping_add(done)).filter(is_complete).count() as u64;
    println!("{complete} of {cases} certificates were of a complete answer");
    assert!(complete >= cases * 2 / 3, "too few answers were complete");
}

#[test]
fn configurations_agree() {
    let (first, cases) = first_seed_and_count();
    let is_compared = |seed: &u64| {
        let answer = |configuration: &_, case: &_| Answer::of(configuration, case, WORK_LIMIT);
        comparison::run(*seed, answer).unwrap_or_else(|report| panic!("{report}")) >= 2
    };
    let compared =
        (0..cases).into_par_iter().map(|done| first.wrapping_add(done)).filter(is_compared).count() as u64;
    println!("{compared} of {cases} cases had at least two complete answers");
    assert!(compared >= cases * 9 / 10, "too few cases were compared");
}
