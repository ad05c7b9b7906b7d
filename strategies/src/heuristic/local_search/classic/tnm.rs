//! TNM, two noise mechanisms (Wei and Li).
//!
//! While flips are spread evenly over the variables it is adaptG2WSAT+. Otherwise each clause has its own
//! noise, which grows with the number of times in a row that one variable has falsified it, and Novelty++
//! sometimes takes the clause's oldest variable.

use posse_problem::Var;

use super::FlipRule;
use super::g2wsat::AdaptG2Wsat;
use super::novelty::novelty;
use super::vw::VariableWeights;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::repairs;

/// Flips count as uneven if some variable has more than this many times the mean number.
const UNEVEN: f64 = 10.0;
/// The probability of taking the clause's least recently flipped variable.
const DIVERSIFICATION: f32 = 0.05;
/// The noise for each falsification in a row. The authors' description leaves this number open.
const NOISE_PER_REPEAT: f32 = 0.2;

pub struct Tnm {
    greedy: AdaptG2Wsat,
    flips: VariableWeights,
    /// For each constraint, the variable that last falsified it and how many times in a row.
    falsified_by: Vec<(Option<Var>, u8)>,
}

impl FlipRule for Tnm {
    fn new(episode: &mut Episode) -> Self {
        let falsified_by = vec![(None, 0); episode.state.formula().constraints()];
        Self { greedy: AdaptG2Wsat::new(episode), flips: VariableWeights::new(episode, 0.0), falsified_by }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        if !self.flips.are_uneven(UNEVEN) {
            return self.greedy.pick(episode);
        }
        self.greedy.promising.oldest(episode).or_else(|| {
            let constraint = episode.violated_constraint();
            if episode.rng.f32() < DIVERSIFICATION {
                return repairs(&episode.state, constraint).min_by_key(|&var| episode.state.flipped_at(var));
            }
            // Novelty's noise applies only to the most recently flipped variable, which is the one that
            // falsified the clause.
            novelty(episode, constraint, NOISE_PER_REPEAT * f32::from(self.falsified_by[constraint].1))
        })
    }

    fn on_flip(&mut self, episode: &mut Episode, var: Var) {
        self.greedy.on_flip(episode, var);
        self.flips.on_flip(episode, var);
        episode.state.visit_violated_by(var, |constraint| {
            let (last_var, repeats) = &mut self.falsified_by[constraint];
            *repeats = if last_var.replace(var) == Some(var) { repeats.saturating_add(1) } else { 1 };
        });
    }
}
