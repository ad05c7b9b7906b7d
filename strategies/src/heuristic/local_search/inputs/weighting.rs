//! Constraint weighting on inputs.
//!
//! A step tries the inputs that a few violated goals lead back to, and flips the best unless it loses.
//! Unless it gains, weights rise. It never forces a flip: in a circuit that does too much harm.

use posse_problem::Var;

use super::Episode;
use crate::Flow;
use crate::heuristic::local_search::leash::Leash;
use crate::heuristic::local_search::pick::{Best, mean_cost};
use crate::heuristic::local_search::rule::Rule;

/// A step divides its draws among this many goals.
const GOALS: usize = 3;
/// Trials are dear, so they end when this many have gained.
const ENOUGH_GAINERS: usize = 3;
/// At the start, a soft constraint of mean cost is worth this much of a hard one.
const FIRST_PRICE: f64 = 0.01;

pub fn walk(episode: &mut Episode, rule: Rule) -> Flow {
    let mut walker = Walker::new(episode, rule);
    while episode.goes_on(0)? {
        walker.step(episode)?;
    }
    Ok(())
}

/// Walks until the assignment is a model, and says whether it got there.
pub fn find_model(episode: &mut Episode) -> Flow<bool> {
    let mut walker = Walker::new(episode, Rule::FRUGAL);
    while !episode.is_at_model() && episode.goes_on(0)? {
        walker.step(episode)?;
    }
    Ok(episode.is_at_model())
}

struct Walker {
    rule: Rule,
    mean_cost: f64,
    price: f64,
    leash: Option<Leash>,
    steps: u64,
    flipped_at: Vec<u64>,
    choices: Vec<Var>,
}

impl Walker {
    fn new(episode: &Episode, rule: Rule) -> Self {
        let formula = episode.state.formula();
        let mean_cost = mean_cost(formula);
        Self {
            rule,
            mean_cost,
            price: FIRST_PRICE / mean_cost,
            leash: rule.leash.map(|shortest| Leash::new(shortest, formula.vars())),
            steps: rule.tenure + 1,
            flipped_at: vec![0; formula.vars()],
            choices: Vec::new(),
        }
    }

    fn step(&mut self, episode: &mut Episode) -> Flow {
        self.steps += 1;
        let goals: [usize; GOALS] = std::array::from_fn(|_| episode.violated_constraint());
        let best = self.choose(episode, &goals)?;
        if best.merit() <= 0.0 {
            self.reweigh(episode, goals[0]);
        }
        let input = best.var.filter(|_| best.merit() >= 0.0);
        if let Some(input) = input {
            episode.state.flip(input);
            self.flipped_at[input.index()] = self.steps;
        }
        if let Some(leash) = &mut self.leash {
            input.inspect(|&input| leash.follow(input));
            leash.pull(episode.is_at_model(), |input| episode.flip(input))?;
        }
        episode.commit();
        Ok(())
    }

    fn choose(&mut self, episode: &mut Episode, goals: &[usize]) -> Flow<Best> {
        let rested = self.steps - 1 - episode.rng.u64(..=self.rule.tenure);
        let is_free = |var: Var| self.flipped_at[var.index()] < rested;
        self.choices.clear();
        for &goal in goals {
            episode.find_repairs(goal, self.rule.draws.div_ceil(GOALS), is_free, &mut self.choices);
        }
        // Savings are tried too while the cost is too high, but count only if they gain.
        let repairs = self.choices.len();
        if episode.state.cost() >= episode.best_cost() {
            for _ in 0..GOALS {
                let violated = episode.state.violated_soft();
                let soft = violated[episode.rng.usize(..violated.len())] as usize;
                episode.find_repairs(soft, 1, is_free, &mut self.choices);
            }
        }
        let (mut best, mut gainers) = (Best::NONE, 0);
        for (place, &input) in self.choices.iter().enumerate() {
            let score = episode.try_flip(input)?.score(self.price);
            if place < repairs || score > 0.0 {
                best.consider(input, score, self.flipped_at[input.index()]);
            }
            gainers += usize::from(score > 0.0);
            if gainers == ENOUGH_GAINERS {
                break;
            }
        }
        Ok(best)
    }

    fn reweigh(&mut self, episode: &mut Episode, picked: usize) {
        let state = &mut episode.state;
        for place in 0..state.violated_hard().len() {
            state.add_penalty(state.violated_hard()[place] as usize, 1.0);
        }
        if state.violated_hard().is_empty() {
            self.price += self.rule.price_step / self.mean_cost;
            state.add_penalty(picked, self.rule.soft_step * state.formula().costs()[picked] / self.mean_cost);
        }
    }
}
