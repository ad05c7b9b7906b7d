//! Clause weighting: descend, and at each local optimum make what is wrong weigh more.
//!
//! Violated hard constraints gain penalty, as in SATLike and NuWLS (Lei, Cai, Chu and Luo). The soft ones
//! keep their proportions, and the price of the whole cost rises instead: "beat the best cost" is one more
//! constraint, as in SPB-MaxSAT (Zheng, Chen, Li and He). To forget old weights, a rule lets its step grow,
//! which needs no pass over the constraints. Before it changes a weight, a rule may look for a pair or a
//! sequence of flips that gains as a whole, as Lin and Kernighan do.

use posse_engine::flip::Pool;
use posse_problem::Var;

use super::episode::Episode;
use super::leash::Leash;
use super::pick::{Best, cheapest_saving, mean_cost, repairs};
use super::rule::Rule;
use crate::Flow;

/// The chance that a descent takes any improving flip.
const DESCENT_NOISE: f32 = 0.02;
/// When the step has grown to this, it and all weights shrink by as much.
const LARGEST_STEP: f64 = 1024.0 * 1024.0;
/// A sequence must gain this part of a step, which is more than rounding can.
const LEAST_GAIN: f64 = 1e-6;
/// No price helps where soft constraints block each other, so every rule moves on after this many tries.
const LONGEST_PAUSE: u32 = 50;
/// A local optimum takes about this much work beyond what the state counts.
const OPTIMUM_WORK: usize = 20;

pub fn walk(episode: &mut Episode, rule: Rule) -> Flow {
    let mut walker = Walker::new(episode, rule);
    while episode.goes_on(0)? {
        walker.step(episode)?;
    }
    Ok(())
}

/// Walks until the assignment is a model, and says whether it got there.
pub fn find_model(episode: &mut Episode) -> Flow<bool> {
    let mut walker = Walker::new(episode, Rule::PATIENT);
    while !episode.is_at_model() && episode.goes_on(0)? {
        walker.step(episode)?;
    }
    Ok(episode.is_at_model())
}

struct Walker {
    rule: Rule,
    mean_cost: f64,
    step: f64,
    /// The local optima since the last flip.
    pause: u32,
    leash: Option<Leash>,
    sequence: Vec<Var>,
}

impl Walker {
    fn new(episode: &Episode, rule: Rule) -> Self {
        let formula = episode.state.formula();
        let leash = rule.leash.map(|shortest| Leash::new(shortest, formula.vars()));
        Self { rule, mean_cost: mean_cost(formula), step: 1.0, pause: 0, leash, sequence: Vec::new() }
    }

    fn step(&mut self, episode: &mut Episode) -> Flow {
        self.sequence.clear();
        match improving(episode, self.rule.draws, episode.state.flips().saturating_sub(self.rule.tenure)) {
            Some(var) => self.flip(episode, var),
            None => self.leave_optimum(episode),
        }
        if self.sequence.is_empty() {
            return Ok(());
        }
        self.pause = 0;
        let Some(leash) = &mut self.leash else { return Ok(()) };
        self.sequence.iter().for_each(|&var| leash.follow(var));
        leash.pull(episode.is_at_model(), |var| {
            episode.flip(var);
            episode.goes_on(0).map(drop)
        })
    }

    #[inline]
    fn flip(&mut self, episode: &mut Episode, var: Var) {
        episode.flip(var);
        self.sequence.push(var);
    }

    fn leave_optimum(&mut self, episode: &mut Episode) {
        let constraint = episode.violated_constraint();
        episode.count(OPTIMUM_WORK);
        if self.rule.partners > 0 && self.try_sequence(episode, constraint) {
            return;
        }
        self.reweigh(episode, constraint);
        self.pause += 1;
        if self.rule.is_restless || self.pause > LONGEST_PAUSE {
            let var = escape(episode, constraint, self.rule);
            self.flip(episode, var);
        }
    }

    /// Repairs `constraint` at a loss, and keeps that if the improving flips that follow make up for it.
    fn try_sequence(&mut self, episode: &mut Episode, constraint: usize) -> bool {
        let (began, price) = (episode.state.flips(), episode.state.price());
        let (mut next, mut total) = (Some(escape(episode, constraint, self.rule)), 0.0);
        while let Some(var) = next {
            total += episode.state.gain(var).score(price);
            let is_gain = total > LEAST_GAIN * self.step;
            if !is_gain && self.sequence.len() == self.rule.partners {
                break;
            }
            self.flip(episode, var);
            if is_gain {
                return true;
            }
            next = improving(episode, self.rule.draws, began);
        }
        self.sequence.drain(..).rev().for_each(|var| episode.flip(var));
        false
    }

    fn reweigh(&mut self, episode: &mut Episode, picked: usize) {
        let Rule { price_step, is_eager, soft_step, growth, .. } = self.rule;
        let per_cost = self.step / self.mean_cost;
        episode.penalise_violations(self.step);
        if episode.is_at_model() || is_eager && episode.state.cost() >= episode.best_cost() {
            episode.state.set_price(episode.state.price() + price_step * per_cost);
        }
        if episode.is_at_model() && soft_step > 0.0 {
            episode.state.add_penalty(picked, soft_step * per_cost * episode.state.formula().costs()[picked]);
        }
        self.step += self.step * growth;
        if self.step > LARGEST_STEP {
            self.step /= LARGEST_STEP;
            episode.state.rescale(1.0 / LARGEST_STEP);
        }
    }
}

/// The best of several improving flips, of variables not flipped `since`.
fn improving(episode: &mut Episode, draws: usize, since: u64) -> Option<Var> {
    let draws = if episode.rng.f32() < DESCENT_NOISE { 1 } else { draws };
    let (mut best, price) = (Best::NONE, episode.state.price());
    episode.state.sample(Pool::Improving, draws, &mut episode.rng, |var, gain, flipped_at| {
        if flipped_at <= since {
            best.consider(var, gain.score(price), flipped_at);
        }
    });
    best.var
}

/// A flip out of a local optimum at which `constraint` is violated, whatever it does to the others.
fn escape(episode: &mut Episode, constraint: usize, rule: Rule) -> Var {
    let choice = if episode.rng.f32() < rule.noise {
        None
    } else if rule.savings > 0 && episode.is_at_model() {
        cheapest_saving(episode, rule.savings, episode.state.flips())
    } else {
        let (state, mut best) = (&episode.state, Best::NONE);
        for var in repairs(state, constraint) {
            best.consider(var, state.gain(var).score(state.price()), state.flipped_at(var));
        }
        best.var
    };
    choice.unwrap_or_else(|| episode.random_repair(constraint))
}
