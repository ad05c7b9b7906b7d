//! TNM, two noise mechanisms (Wei and Li).
//!
//! While flips are spread evenly over the variables it is adaptG2WSAT+. Otherwise each clause has its own
//! noise, which grows with the number of times in a row that one variable has falsified it, and Novelty++
//! sometimes takes the clause's oldest variable.

use super::g2wsat::AdaptG2Wsat;
use super::make_flip;
use super::novelty::novelty;
use super::vw::VariableWeights;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::repairs;

/// Flips count as uneven if some variable has more than this many times the mean number.
const UNEVEN: f64 = 10.0;
/// The probability of taking the clause's least recently flipped variable.
const DIVERSIFICATION: f32 = 0.05;
/// The noise for each falsification in a row. The authors' description leaves this number open.
const NOISE_PER_REPEAT: f32 = 0.2;

pub fn walk(episode: &mut Episode) -> Flow {
    let (mut g2wsat, mut flip_counts) =
        (AdaptG2Wsat::new(&episode.state), VariableWeights::new(episode, 0.0));
    // For each constraint, the variable that last falsified it and how many times in a row.
    let mut falsified_by = vec![(None, 0_u8); episode.state.formula().constraints()];
    loop {
        let pick = |episode: &mut Episode| {
            if !flip_counts.are_uneven(UNEVEN) {
                return g2wsat.pick(episode);
            }
            g2wsat.promising.oldest(episode).or_else(|| {
                let constraint = episode.violated_constraint();
                let state = &episode.state;
                if episode.rng.f32() < DIVERSIFICATION {
                    return repairs(state, constraint).min_by_key(|&var| state.flipped_at(var));
                }
                // Novelty's noise applies only to the most recently flipped variable, which is the one that
                // falsified the clause.
                novelty(episode, constraint, NOISE_PER_REPEAT * f32::from(falsified_by[constraint].1))
            })
        };
        let Some(var) = make_flip(episode, pick)? else { return Ok(()) };
        g2wsat.on_flip(episode, var);
        flip_counts.on_flip(episode, var);
        episode.state.visit_violated_by(var, |constraint| {
            let (last_var, repeats) = &mut falsified_by[constraint];
            *repeats = if last_var.replace(var) == Some(var) { repeats.saturating_add(1) } else { 1 };
        });
    }
}
