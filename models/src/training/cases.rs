//! What each problem says about the strategies, and how much it counts. Times are in units of the limit.

use std::collections::HashMap;

use crate::files::rounded;
use crate::model::{Case, FULL_SPEED};
use crate::table::{CENSORED_FACTOR, Outcome, Row};
use crate::{Decimal, Int};

/// Differences in time that are small against this part of the limit say little about longer runs.
const NEGLIGIBLE: f64 = 0.03;
/// The same for solutions, where only the best at the end counts.
const UNHURRIED: f64 = 0.25;
/// A solution that is so far from the best counts like a time-out.
const HOPELESS_PERCENT: u32 = 25;
/// The weight of a problem that nothing solved, in the race to a proof.
const OPEN_WEIGHT: f64 = 0.25;

/// One for each row.
pub(super) fn cases(rows: &[&Row], strategies: &[String], race: fn(&Row, &[String]) -> Case) -> Vec<Case> {
    let mut sizes: HashMap<&str, f64> = HashMap::new();
    for row in rows {
        *sizes.entry(&row.problem.family).or_default() += 1.0;
    }
    // The files of a family tell partly the same story.
    let novelty = |row: &&Row| sizes[row.problem.family.as_str()].sqrt().recip();
    let mean_novelty = rows.iter().map(novelty).sum::<f64>() / rows.len() as f64;
    let weighted = |row| {
        let Case { weight, speeds } = race(row, strategies);
        Case { weight: rounded(weight * novelty(&row) / mean_novelty, 3), speeds }
    };
    rows.iter().copied().map(weighted).collect()
}

/// The race to a proof. Where nothing proved, the best solution counts instead.
pub(super) fn race_to_proof(row: &Row, strategies: &[String]) -> Case {
    if row.best_seconds().is_none() {
        let case = race_to_solution(row, strategies);
        return Case { weight: OPEN_WEIGHT * case.weight, ..case };
    }
    let time = |outcome: &Outcome| outcome.seconds().map_or(CENSORED_FACTOR, |seconds| seconds / row.limit);
    let times: Vec<f64> = row.outcomes.iter().map(|outcome| time(outcome) + NEGLIGIBLE).collect();
    // A problem that every strategy solves at once needs no plan.
    let weight = times.iter().map(|time| 1.0 - NEGLIGIBLE / time).sum::<f64>() / times.len() as f64;
    Case { weight, speeds: speeds(&times, row) }
}

/// The race to the best recorded solution. A strategy that fell short is taken to need the longer, the
/// further it was from it.
pub(super) fn race_to_solution(row: &Row, strategies: &[String]) -> Case {
    let best = row.problem.best_solution();
    let time = |strategy: &String| {
        let found = row.problem.run(strategy).and_then(|run| run.solution.as_ref());
        match found.zip(best) {
            Some((found, best)) if found.value == *best => found.seconds / row.limit,
            Some((found, best)) => 1.0 + (CENSORED_FACTOR - 1.0) * shortfall(&found.value, best).sqrt(),
            None => 2.0 * CENSORED_FACTOR,
        }
    };
    let times: Vec<f64> = strategies.iter().map(|strategy| time(strategy) + UNHURRIED).collect();
    // The sooner the proof, the less it matters who has the best solution until then.
    let openness = row.best_seconds().map_or(1.0, |seconds| (seconds / row.limit).sqrt().min(1.0));
    Case { weight: if best.is_some() { openness } else { 0.0 }, speeds: speeds(&times, row) }
}

/// How far `value` is from `best`, up to one for [`HOPELESS_PERCENT`].
fn shortfall(value: &Decimal, best: &Decimal) -> f64 {
    const STEPS: u32 = 1_000_000;
    let magnitude = |value: Int| value.clone().max(-value);
    let (value, best) = value.aligned(best);
    let steps = magnitude(value - &best) * STEPS * 100 / ((magnitude(best) + 1) * HOPELESS_PERCENT);
    f64::from(u32::try_from(steps).map_or(STEPS, |steps: u32| steps.min(STEPS))) / f64::from(STEPS)
}

fn speeds(times: &[f64], row: &Row) -> Vec<u8> {
    let least = times.iter().copied().fold(f64::INFINITY, f64::min);
    let speed = |(time, outcome): (&f64, &Outcome)| match outcome {
        Outcome::Declined => 0,
        _ => ((f64::from(FULL_SPEED) * least / time).round() as u8).max(1),
    };
    times.iter().zip(&row.outcomes).map(speed).collect()
}
