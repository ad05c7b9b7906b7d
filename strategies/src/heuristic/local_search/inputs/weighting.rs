//! Constraint weighting on the inputs of a circuit.
//!
//! A step tries the inputs that backtraces from a few violated goals reach, and flips the best unless its
//! score is negative. Unless the score is positive, weights increase. The step is not that of the walk on
//! single flips, which samples stored gains and may force a flip: a circuit stores no gains, and one bad input
//! can violate many goals.

use posse_problem::Var;

use super::InputEpisode;
use crate::Flow;
use crate::heuristic::local_search::infeasibility_limit::InfeasibilityLimit;
use crate::heuristic::local_search::pick::{BestFlip, mean_cost};
use crate::heuristic::local_search::weighting_config::WeightingConfig;

/// A step divides its draws among this many goals.
const GOALS_PER_STEP: usize = 3;
/// Trying a flip is expensive, so a step stops after it has found this many improving ones.
const ENOUGH_IMPROVING: usize = 3;
/// At the start, a soft constraint of mean cost is worth this much of a hard one.
const INITIAL_OBJECTIVE_WEIGHT: f64 = 0.01;

pub fn walk(episode: &mut InputEpisode, config: WeightingConfig) -> Flow {
    let mut walker = InputWeightingWalk::new(episode, config);
    while episode.should_continue(0)? {
        walker.step(episode)?;
    }
    Ok(())
}

/// Walks until the assignment is a model or the episode ends. Returns whether it is a model.
pub fn find_model(episode: &mut InputEpisode) -> Flow<bool> {
    let mut walker = InputWeightingWalk::new(episode, WeightingConfig::FEW_TRIALS);
    while !episode.is_at_model() && episode.should_continue(0)? {
        walker.step(episode)?;
    }
    Ok(episode.is_at_model())
}

struct InputWeightingWalk {
    config: WeightingConfig,
    mean_cost: f64,
    objective_weight: f64,
    limit: InfeasibilityLimit,
    steps: u64,
    flipped_at: Vec<u64>,
    candidates: Vec<Var>,
}

impl InputWeightingWalk {
    fn new(episode: &InputEpisode, config: WeightingConfig) -> Self {
        let formula = episode.state.formula();
        let mean_cost = mean_cost(formula);
        Self {
            config,
            mean_cost,
            objective_weight: INITIAL_OBJECTIVE_WEIGHT / mean_cost,
            limit: InfeasibilityLimit::new(config.infeasibility_limit, formula.vars()),
            steps: config.tenure + 1,
            flipped_at: vec![0; formula.vars()],
            candidates: Vec::new(),
        }
    }

    fn step(&mut self, episode: &mut InputEpisode) -> Flow {
        self.steps += 1;
        let goals: [usize; GOALS_PER_STEP] = std::array::from_fn(|_| episode.violated_constraint());
        let best = self.choose(episode, &goals)?;
        if best.score() <= 0.0 {
            self.update_weights(episode, goals[0]);
        }
        let input = best.var.filter(|_| best.score() >= 0.0);
        if let Some(input) = input {
            episode.state.flip(input);
            self.flipped_at[input.index()] = self.steps;
        }
        self.limit.end_step(input.as_slice(), episode.is_at_model(), |input| episode.flip(input))?;
        episode.commit();
        Ok(())
    }

    fn choose(&mut self, episode: &mut InputEpisode, goals: &[usize]) -> Flow<BestFlip> {
        let tabu_from = self.steps - 1 - episode.rng.u64(..=self.config.tenure);
        let is_allowed = |var: Var| self.flipped_at[var.index()] < tabu_from;
        self.candidates.clear();
        for &goal in goals {
            episode.find_repairs(
                goal,
                self.config.draws.div_ceil(GOALS_PER_STEP),
                is_allowed,
                &mut self.candidates,
            );
        }
        // While the cost is no better than the best, flips for violated soft constraints are tried too. They
        // count only if they improve the score.
        let repairs = self.candidates.len();
        if episode.state.cost() >= episode.best_cost() {
            for _ in 0..GOALS_PER_STEP {
                let violated = episode.state.violated_soft();
                let soft = violated[episode.rng.usize(..violated.len())] as usize;
                episode.find_repairs(soft, 1, is_allowed, &mut self.candidates);
            }
        }
        let (mut best, mut improving) = (BestFlip::NONE, 0);
        for (index, &input) in self.candidates.iter().enumerate() {
            let score = episode.try_flip(input)?.score(self.objective_weight);
            if index < repairs || score > 0.0 {
                best.consider(input, score, self.flipped_at[input.index()]);
            }
            improving += usize::from(score > 0.0);
            if improving == ENOUGH_IMPROVING {
                break;
            }
        }
        Ok(best)
    }

    fn update_weights(&mut self, episode: &mut InputEpisode, picked: usize) {
        let state = &mut episode.state;
        for index in 0..state.violated_hard().len() {
            state.add_penalty(state.violated_hard()[index] as usize, 1.0);
        }
        if state.violated_hard().is_empty() {
            self.objective_weight += self.config.objective_step / self.mean_cost;
            let penalty = self.config.soft_step * state.formula().costs()[picked] / self.mean_cost;
            state.add_penalty(picked, penalty);
        }
    }
}
