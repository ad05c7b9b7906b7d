//! Local search for upper bounds.
//!
//! No one rule for choosing flips is best everywhere, so the search is a series of episodes. Each runs one
//! walk from one starting point until it stops improving, and the walks that do well get more of the
//! work. All run on one flip state, which is rebuilt when more variables become fixed.

mod anneal;
mod episode;
mod hardening;
mod pick;
mod schedule;
mod scout;
mod squeeze;
mod start;
#[cfg(test)]
mod tests;
mod weighting;

use fastrand::Rng;
use posse_engine::flip::{FlipState, Formula};

use self::episode::Episode;
use self::schedule::{Schedule, Start, Walk};
use self::scout::Scout;
use crate::{Flow, Strategy, Worker};

/// The strategy `local-search`.
pub struct LocalSearch;

impl Strategy for LocalSearch {
    fn search(&self, worker: &Worker) -> Flow {
        search(&mut Scout::new(worker))
    }
}

fn search(scout: &mut Scout) -> Flow {
    let role = scout.worker().role();
    let mut rng = Rng::with_seed(role.seed.wrapping_add(role.copy as u64));
    let mut schedule = Schedule::new(scout.worker());
    let mut may_presume = true;
    loop {
        let presumed = if may_presume { hardening::presumed_formula(scout)? } else { None };
        let is_presumed = presumed.is_some();
        let formula = match presumed {
            Some(formula) => formula,
            None => hardening::proven_formula(scout)?,
        };
        let is_provisional = hardening::has_presumption(scout);
        let known = scout.units();
        schedule.fit(&formula);
        loop {
            run_episode(&formula, &mut schedule, scout, &mut rng)?;
            scout.harden()?;
            if is_provisional || scout.units() > known {
                break;
            }
        }
        may_presume = !is_presumed;
    }
}

fn run_episode(formula: &Formula, schedule: &mut Schedule, scout: &mut Scout, rng: &mut Rng) -> Flow {
    let began = scout.work();
    let plan = schedule.next(scout.has_news());
    let values = match (plan.start, scout.take_incumbent()) {
        (Start::Incumbent, Some(incumbent)) => start::near(formula, &incumbent.model),
        _ => start::decimate(formula, rng, scout)?,
    };
    scout.worker().set_activity(plan.walk.name());
    let state = FlipState::new(formula, values, scout)?;
    let mut episode = Episode::new(state, scout, rng.fork(), plan.patience);
    match plan.walk {
        Walk::Weighting(rule) => weighting::walk(&mut episode, rule)?,
        Walk::Squeeze => squeeze::walk(&mut episode)?,
        Walk::Anneal => anneal::walk(&mut episode)?,
    }
    episode.finish()?;
    schedule.learn(scout.work() - began);
    scout.checkpoint()
}
