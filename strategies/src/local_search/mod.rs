//! Local search for upper bounds.
//!
//! No one rule for choosing flips is best everywhere, so the search is a series of episodes. Each runs one
//! walk from one starting point until it stops improving, and the walks that do well get more of the
//! work. All run on one flip state, which is rebuilt when more variables become fixed.

mod anneal;
mod chain;
mod classic;
mod episode;
mod hardening;
mod pick;
mod schedule;
mod scout;
mod squeeze;
mod start;
mod swap;
#[cfg(test)]
mod tests;
mod weighting;

use fastrand::Rng;
use posse_engine::flip::{FlipState, Formula};

use self::episode::Episode;
use self::schedule::{Schedule, Walk};
use self::scout::Scout;
use crate::{Flow, Halt, Strategy, Worker};

/// The strategy `local-search`.
pub struct LocalSearch;

impl Strategy for LocalSearch {
    fn search(&self, worker: &Worker) -> Flow {
        let mut search = Search::new(worker);
        loop {
            search.try_presumption()?;
            search.run_until_stale()?;
        }
    }
}

/// Runs a few `episodes` for a strategy that prunes with the incumbent.
pub(crate) fn warm_up(worker: &Worker, episodes: usize) -> Flow {
    match Search::new(worker).run_briefly(episodes) {
        Err(Halt::Declined(_)) => Ok(()),
        flow => flow,
    }
}

struct Search<'w> {
    scout: Scout<'w>,
    schedule: Schedule,
    rng: Rng,
}

impl<'w> Search<'w> {
    fn new(worker: &'w Worker) -> Self {
        let mut rng = Rng::with_seed(worker.role().seed.wrapping_add(worker.role().copy as u64));
        Self { scout: Scout::new(worker), schedule: Schedule::new(worker, &mut rng), rng }
    }

    fn run_briefly(&mut self, episodes: usize) -> Flow {
        let formula = hardening::proven_formula(&mut self.scout)?;
        self.schedule.fit(&formula);
        (0..episodes).try_for_each(|_| self.run_episode(&formula))
    }

    /// Gives one episode to the guess that the heaviest soft constraints can all hold, if that is open.
    fn try_presumption(&mut self) -> Flow {
        let Some(formula) = hardening::presumed_formula(&mut self.scout)? else { return Ok(()) };
        self.schedule.fit(&formula);
        self.run_episode(&formula)
    }

    /// Runs episodes on what is proven, until more is, or it is the guess's turn.
    fn run_until_stale(&mut self) -> Flow {
        let formula = hardening::proven_formula(&mut self.scout)?;
        let units = self.scout.units();
        self.schedule.fit(&formula);
        loop {
            self.run_episode(&formula)?;
            self.scout.harden()?;
            if self.scout.units() > units || hardening::presumption(&self.scout).is_some() {
                return Ok(());
            }
        }
    }

    fn run_episode(&mut self, formula: &Formula) -> Flow {
        let Self { scout, schedule, rng } = self;
        let began = scout.work();
        let mut plan = schedule.next(scout.has_news());
        let incumbent = scout.take_incumbent();
        plan.is_fresh |= incumbent.is_none();
        let values = match incumbent {
            Some(incumbent) if !plan.is_fresh => start::near(formula, &incumbent.model),
            _ => start::decimate(formula, rng, scout)?,
        };
        scout.worker().set_activity(plan.walk.activity());
        let state = FlipState::new(formula, values, scout)?;
        let mut episode = Episode::new(state, scout, rng.fork(), &plan);
        match plan.walk {
            Walk::Weighting(rule) => weighting::walk(&mut episode, rule)?,
            Walk::Squeeze => squeeze::walk(&mut episode)?,
            Walk::Chain => chain::walk(&mut episode)?,
            Walk::Swap => swap::walk(&mut episode)?,
            Walk::Classic(walk) => walk(&mut episode)?,
            Walk::Anneal => anneal::walk(&mut episode)?,
        }
        let outcome = episode.finish()?;
        schedule.learn(&plan, outcome, scout.work() - began);
        scout.checkpoint()
    }
}
