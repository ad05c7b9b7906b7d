//! TNM, two noise mechanisms (Wei and Li).
//!
//! While flips are spread evenly over the variables it is adaptG2WSAT+. Otherwise each clause has its own
//! noise, which grows with the number of times in a row that one variable has falsified it, and Novelty++
//! sometimes takes the clause's oldest variable.

use posse_problem::Var;

use super::Heuristic;
use super::g2wsat::AdaptG2Wsat;
use super::novelty::novelty;
use super::vw::VariableWeights;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::repairs;

const UNEVEN: f64 = 10.0;
/// The chance of taking the oldest variable.
const DIVERSIFICATION: f32 = 0.05;
/// The noise for each falsification in a row. The authors' description leaves this number open.
const NOISE_PER_REPEAT: f32 = 0.2;

pub struct Tnm {
    greedy: AdaptG2Wsat,
    flips: VariableWeights,
    /// For each constraint, the variable that last falsified it and how many times in a row.
    culprits: Vec<(Option<Var>, u8)>,
}

impl Heuristic for Tnm {
    fn new(episode: &mut Episode) -> Self {
        let culprits = vec![(None, 0); episode.state.formula().constraints()];
        Self { greedy: AdaptG2Wsat::new(episode), flips: VariableWeights::new(episode, 0.0), culprits }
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
            // Novelty's noise only touches the youngest variable, which is the one that falsified the clause.
            novelty(episode, constraint, NOISE_PER_REPEAT * f32::from(self.culprits[constraint].1))
        })
    }

    fn follow(&mut self, episode: &mut Episode, var: Var) {
        self.greedy.follow(episode, var);
        self.flips.follow(episode, var);
        episode.state.visit_violated_by(var, |constraint| {
            let (culprit, repeats) = &mut self.culprits[constraint];
            *repeats = if culprit.replace(var) == Some(var) { repeats.saturating_add(1) } else { 1 };
        });
    }
}
