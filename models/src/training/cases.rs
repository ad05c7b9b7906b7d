//! Turns each training problem into a [`Case`]. All times in this file are in units of the time limit.

use std::collections::HashMap;

use crate::case::{Case, FULL_SPEED};
use crate::files::rounded;
use crate::table::{CENSORED_FACTOR, Outcome, TrainingRow};
use crate::{Decimal, Int};

/// This is added to every time to a proof, because differences that are much smaller say little about longer
/// runs.
const PROOF_TIME_SHIFT: f64 = 0.03;
/// This is added to every time to the best solution. It is larger, because users mostly care about the
/// solution that they have at the end.
const SOLUTION_TIME_SHIFT: f64 = 0.25;
/// A solution that is this many percent worse than the best counts like a time-out.
const MAX_DISTANCE_PERCENT: u32 = 25;
/// The factor on the weight of a problem that no strategy solved, among the cases for proofs.
const UNSOLVED_WEIGHT: f64 = 0.25;

/// Makes a case of each row with `make_case`, and lowers the weights in large families.
pub(super) fn cases(
    rows: &[&TrainingRow],
    strategies: &[String],
    make_case: fn(&TrainingRow, &[String]) -> Case,
) -> Vec<Case> {
    let mut sizes: HashMap<&str, f64> = HashMap::new();
    for row in rows {
        *sizes.entry(&row.problem.family).or_default() += 1.0;
    }
    // The problems of a family are correlated, so a family of n counts as much as √n independent problems.
    let family_factor = |row: &&TrainingRow| sizes[row.problem.family.as_str()].sqrt().recip();
    let mean_factor = rows.iter().map(family_factor).sum::<f64>() / rows.len() as f64;
    let weighted = |row| {
        let Case { weight, speeds } = make_case(row, strategies);
        Case { weight: rounded(weight * family_factor(&row) / mean_factor, 3), speeds }
    };
    rows.iter().copied().map(weighted).collect()
}

/// Compares the strategies by their time to a proof. If none found a proof, it compares their solutions.
pub(super) fn proof_case(row: &TrainingRow, strategies: &[String]) -> Case {
    if row.best_seconds().is_none() {
        let case = solution_case(row, strategies);
        return Case { weight: UNSOLVED_WEIGHT * case.weight, ..case };
    }
    let time = |outcome: &Outcome| outcome.seconds().map_or(CENSORED_FACTOR, |seconds| seconds / row.limit);
    let times: Vec<f64> = row.outcomes.iter().map(|outcome| time(outcome) + PROOF_TIME_SHIFT).collect();
    // A problem that every strategy solves at once says nothing about the choice, so its weight is near zero.
    let weight = times.iter().map(|time| 1.0 - PROOF_TIME_SHIFT / time).sum::<f64>() / times.len() as f64;
    Case { weight, speeds: speeds(&times, row) }
}

/// Compares the strategies by their time to the best recorded solution. A strategy that did not reach it gets
/// a time beyond the limit, which grows with its distance from that solution.
pub(super) fn solution_case(row: &TrainingRow, strategies: &[String]) -> Case {
    let best = row.problem.best_solution();
    let time = |strategy: &String| {
        let found = row.problem.run(strategy).and_then(|run| run.solution.as_ref());
        match found.zip(best) {
            Some((found, best)) if found.value == *best => found.seconds / row.limit,
            Some((found, best)) => {
                1.0 + (CENSORED_FACTOR - 1.0) * relative_distance(&found.value, best).sqrt()
            }
            None => 2.0 * CENSORED_FACTOR,
        }
    };
    let times: Vec<f64> = strategies.iter().map(|strategy| time(strategy) + SOLUTION_TIME_SHIFT).collect();
    // The sooner a problem is solved, the less it matters which strategy has the best solution until then.
    let weight = row.best_seconds().map_or(1.0, |seconds| (seconds / row.limit).sqrt().min(1.0));
    Case { weight: if best.is_some() { weight } else { 0.0 }, speeds: speeds(&times, row) }
}

/// The relative distance of `value` from `best`, scaled so that it reaches its maximum of one at
/// [`MAX_DISTANCE_PERCENT`]. The division is in integers, since the values may be too large for a float.
fn relative_distance(value: &Decimal, best: &Decimal) -> f64 {
    const STEPS: u32 = 1_000_000;
    let magnitude = |value: Int| value.clone().max(-value);
    let (value, best) = value.aligned(best);
    let steps = magnitude(value - &best) * STEPS * 100 / ((magnitude(best) + 1) * MAX_DISTANCE_PERCENT);
    f64::from(u32::try_from(steps).map_or(STEPS, |steps: u32| steps.min(STEPS))) / f64::from(STEPS)
}

/// Each strategy's speed in percent of the fastest. Only a strategy that declined gets zero.
fn speeds(times: &[f64], row: &TrainingRow) -> Vec<u8> {
    let least = times.iter().copied().fold(f64::INFINITY, f64::min);
    let speed = |(time, outcome): (&f64, &Outcome)| match outcome {
        Outcome::Declined => 0,
        _ => ((f64::from(FULL_SPEED) * least / time).round() as u8).max(1),
    };
    times.iter().zip(&row.outcomes).map(speed).collect()
}
