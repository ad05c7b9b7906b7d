//! Differential fuzzing: configurations of the solver must agree on problems too large for brute force.
//!
//! A run tries `POSSE_FUZZ_CASES` seeds, from `POSSE_FUZZ_SEED` on.

mod answer;
mod case;
mod contest;
mod contestant;
mod generate;
mod judge;
mod meaning;
mod planted;
mod shrink;

use std::time::Duration;

use answer::Answer;

const TIME_LIMIT: Duration = Duration::from_millis(if cfg!(debug_assertions) { 50 } else { 20 });
/// While too few cases end in time, as on a slow machine, those that do not are tried again with this.
const PATIENT_LIMIT: Duration = Duration::from_secs(2);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

#[test]
fn configurations_agree() {
    let (first, cases) = (setting("POSSE_FUZZ_SEED", 0), setting("POSSE_FUZZ_CASES", 700));
    let mut compared = 0;
    for done in 0..cases {
        let is_compared = |limit| {
            let answer = |contestant: &_, case: &_| Answer::of(contestant, case, limit);
            contest::hold(first.wrapping_add(done), answer).unwrap_or_else(|report| panic!("{report}")) >= 2
        };
        let is_behind = compared <= done * 92 / 100;
        compared += u64::from(is_compared(TIME_LIMIT) || (is_behind && is_compared(PATIENT_LIMIT)));
    }
    println!("{compared} of {cases} cases had at least two complete answers");
    assert!(compared >= cases * 9 / 10, "too few cases were compared");
}
