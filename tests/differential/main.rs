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

use answer::Answer;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

#[test]
fn configurations_agree() {
    let (first, cases) = (setting("POSSE_FUZZ_SEED", 0), setting("POSSE_FUZZ_CASES", 700));
    let mut compared = 0;
    for seed in (0..cases).map(|offset| first.wrapping_add(offset)) {
        let complete = contest::hold(seed, Answer::of).unwrap_or_else(|report| panic!("{report}"));
        compared += u64::from(complete >= 2);
    }
    println!("{compared} of {cases} cases had at least two complete answers");
    assert!(compared >= cases * 9 / 10, "too few cases were compared");
}
