//! Random problems for the tests of the command and of the library.

use std::fmt::Write;

use fastrand::Rng;

/// WCNF text with so many soft `clauses` of `LENGTH` literals each, and weights from 1 to `heaviest`.
pub fn soft_clauses<const LENGTH: usize>(seed: u64, vars: i32, clauses: i32, heaviest: u32) -> String {
    let (mut rng, mut text) = (Rng::with_seed(seed), String::new());
    for _ in 0..clauses {
        let lits = [(); LENGTH].map(|()| (rng.i32(1..=vars) * if rng.bool() { 1 } else { -1 }).to_string());
        let weight = if heaviest > 1 { rng.u32(1..=heaviest) } else { 1 };
        writeln!(text, "{weight} {} 0", lits.join(" ")).unwrap();
    }
    text
}

/// Random Max-3-SAT with ten clauses for each variable.
pub fn max_3_sat(vars: i32) -> String {
    soft_clauses::<3>(1, vars, 10 * vars, 1)
}

/// A problem that has models at once and is far beyond proof.
pub fn endless() -> String {
    max_3_sat(400)
}
