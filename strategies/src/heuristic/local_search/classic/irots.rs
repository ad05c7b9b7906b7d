//! Iterated robust tabu search (Smyth, Hoos and Stützle, after Taillard).
//!
//! Each step makes the best flip that is not tabu or that gives a new best objective. The tabu tenure varies
//! at random. When the search stops improving, a phase with a very long tenure perturbs the assignment, and
//! it searches again. It then usually continues from the better of the two local optima.

use posse_problem::{Assignment, Var};

use super::objective;
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::BestFlip;

/// The probability of continuing from the worse of two local optima, unless the new one is the best so far.
const ACCEPT_WORSE: f32 = 0.1;
/// A variable is flipped whatever its score once its age exceeds this many times the number of variables.
const MAX_AGE_PER_VAR: u64 = 10;

pub fn walk(episode: &mut Episode) -> Flow {
    let vars = episode.state.formula().occurring_vars().collect();
    let mut search = TabuSearch { vars, best_objective: objective(&episode.state), tenure: 0 };
    let mut current = search.optimise(episode)?;
    while episode.should_continue(0)? {
        let best_objective = search.best_objective;
        search.perturb(episode)?;
        let found = search.optimise(episode)?;
        let acceptance = match found.objective {
            new if new < best_objective => 1.0,
            new if new < current.objective => 1.0 - ACCEPT_WORSE,
            new if new > current.objective => ACCEPT_WORSE,
            _ => 0.5,
        };
        if episode.rng.f32() < acceptance {
            current = found;
        }
        for &var in &search.vars {
            if episode.state.values().value(var) != current.values.value(var) && episode.should_continue(1)? {
                episode.flip(var);
            }
        }
    }
    Ok(())
}

struct LocalOptimum {
    objective: f64,
    values: Assignment,
}

struct TabuSearch {
    vars: Vec<Var>,
    best_objective: f64,
    tenure: u64,
}

impl TabuSearch {
    /// Runs tabu search until it has long failed to improve, and returns the best assignment that it saw.
    fn optimise(&mut self, episode: &mut Episode) -> Flow<LocalOptimum> {
        let count = self.vars.len() as u64;
        let mut best =
            LocalOptimum { objective: objective(&episode.state), values: episode.state.values().clone() };
        let (mut steps, mut improved_at) = (0, 0);
        while steps - improved_at <= count * count / 4 && self.step(episode, steps, count / 10 + 4)? {
            steps += 1;
            if objective(&episode.state) < best.objective {
                best.objective = objective(&episode.state);
                best.values.clone_from(episode.state.values());
                improved_at = steps;
            }
        }
        Ok(best)
    }

    fn perturb(&mut self, episode: &mut Episode) -> Flow {
        let (count, mut steps) = (self.vars.len() as u64, 0);
        while steps < 9 * count / 10 && self.step(episode, steps, count / 2)? {
            steps += 1;
        }
        Ok(())
    }

    /// Makes step number `steps` of a phase with this mean `tenure`. Returns false if the episode is over.
    fn step(&mut self, episode: &mut Episode, steps: u64, tenure: u64) -> Flow<bool> {
        if !episode.should_continue(self.vars.len())? {
            return Ok(false);
        }
        if steps.is_multiple_of(self.vars.len() as u64) {
            self.tenure = episode.rng.u64(tenure - tenure / 4..=tenure + tenure / 4);
        }
        let var = self.choose(episode).unwrap_or_else(|| self.vars[episode.rng.usize(..self.vars.len())]);
        episode.flip(var);
        self.best_objective = self.best_objective.min(objective(&episode.state));
        Ok(true)
    }

    fn choose(&self, episode: &Episode) -> Option<Var> {
        let (state, mut best) = (&episode.state, BestFlip::NONE);
        let aspiration = objective(state) - self.best_objective;
        for &var in &self.vars {
            let (score, flipped_at) = (state.score(var), state.flipped_at(var));
            let age = state.flips() - flipped_at;
            if age > MAX_AGE_PER_VAR * self.vars.len() as u64 {
                return Some(var);
            }
            if age >= self.tenure || flipped_at == 0 || score > aspiration {
                best.consider(var, score, flipped_at);
            }
        }
        best.var
    }
}
