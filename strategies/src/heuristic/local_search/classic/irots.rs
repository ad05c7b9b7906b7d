//! Iterated robust tabu search (Smyth, Hoos and Stützle, after Taillard).
//!
//! A step takes the best flip of all that is not tabu or that sets a record, under a tenure that varies at
//! random. When that stops improving, a burst with a very long tenure carries the walk away and it searches
//! again. It then goes on from the better of the two local optima, as a rule.

use posse_problem::{Assignment, Var};

use super::{objective, score, set_base_weights};
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;
use crate::heuristic::local_search::pick::Best;

/// The chance of going on from the worse of two optima, unless the better is a record.
const WORSENING: f32 = 0.1;
/// A variable that has rested for this many steps for each variable is flipped regardless.
const LONGEST_REST: u64 = 10;

pub fn walk(episode: &mut Episode) -> Flow {
    set_base_weights(&mut episode.state);
    let vars = episode.state.formula().mentioned().collect();
    let mut search = Tabu { vars, record: objective(&episode.state), tenure: 0 };
    let mut current = search.optimise(episode)?;
    while episode.goes_on(0)? {
        let record = search.record;
        search.perturb(episode)?;
        let found = search.optimise(episode)?;
        let chance = match found.objective {
            new if new < record => 1.0,
            new if new < current.objective => 1.0 - WORSENING,
            new if new > current.objective => WORSENING,
            _ => 0.5,
        };
        if episode.rng.f32() < chance {
            current = found;
        }
        for &var in &search.vars {
            if episode.state.values().value(var) != current.values.value(var) && episode.goes_on(1)? {
                episode.flip(var);
            }
        }
    }
    Ok(())
}

struct Optimum {
    objective: f64,
    values: Assignment,
}

struct Tabu {
    vars: Vec<Var>,
    record: f64,
    tenure: u64,
}

impl Tabu {
    /// The best point of a search that ends when it has long been the best.
    fn optimise(&mut self, episode: &mut Episode) -> Flow<Optimum> {
        let count = self.vars.len() as u64;
        let mut best =
            Optimum { objective: objective(&episode.state), values: episode.state.values().clone() };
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

    /// Makes the flip after `steps` others of a phase with about this `tenure`, unless the episode is over.
    fn step(&mut self, episode: &mut Episode, steps: u64, tenure: u64) -> Flow<bool> {
        if !episode.goes_on(self.vars.len())? {
            return Ok(false);
        }
        if steps.is_multiple_of(self.vars.len() as u64) {
            self.tenure = episode.rng.u64(tenure - tenure / 4..=tenure + tenure / 4);
        }
        let var = self.choose(episode).unwrap_or_else(|| self.vars[episode.rng.usize(..self.vars.len())]);
        episode.flip(var);
        self.record = self.record.min(objective(&episode.state));
        Ok(true)
    }

    fn choose(&self, episode: &Episode) -> Option<Var> {
        let (state, mut best) = (&episode.state, Best::NONE);
        let aspiration = objective(state) - self.record;
        for &var in &self.vars {
            let (score, flipped_at) = (score(state, var), state.flipped_at(var));
            let rest = state.flips() - flipped_at;
            if rest > LONGEST_REST * self.vars.len() as u64 {
                return Some(var);
            }
            if rest >= self.tenure || flipped_at == 0 || score > aspiration {
                best.consider(var, score, flipped_at);
            }
        }
        best.var
    }
}
