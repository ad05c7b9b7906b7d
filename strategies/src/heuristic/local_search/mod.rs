//! Local search for upper bounds.
//!
//! No one rule for choosing flips is best everywhere, so the search is a series of episodes. Each runs one
//! walk from one starting point until it stops improving, and the walks that do well get more of the
//! work. All run on one formula, which is rebuilt when more variables become fixed.

mod anneal;
mod chain;
mod classic;
mod episode;
mod ground;
mod hardening;
mod inputs;
mod leash;
mod pick;
mod position;
mod rule;
mod schedule;
mod scout;
mod squeeze;
mod start;
mod swap;
#[cfg(test)]
mod tests;
mod thermostat;
mod walk;
mod weighting;

use fastrand::Rng;

use self::ground::Ground;
use self::schedule::Schedule;
use self::scout::Scout;
use crate::{Flow, Halt, Strategy, Worker};

/// A circuit is not given up for a smaller formula before this many times its work is done.
const PAYBACK: u64 = 16;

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
        let mut rng = Rng::with_seed(worker.seed().wrapping_add(worker.copy() as u64));
        Self { scout: Scout::new(worker), schedule: Schedule::new(worker, &mut rng), rng }
    }

    fn run_briefly(&mut self, episodes: usize) -> Flow {
        let formula = hardening::proven_formula(&mut self.scout)?;
        let mut ground = Ground::new(&formula);
        (0..episodes).try_for_each(|_| self.run_episode(&mut ground))
    }

    /// Gives one episode to the guess that the heaviest soft constraints can all hold, if that is open.
    fn try_presumption(&mut self) -> Flow {
        let Some(formula) = hardening::presumed_formula(&mut self.scout)? else { return Ok(()) };
        self.run_episode(&mut Ground::new(&formula))
    }

    /// Runs episodes on what is proven, until more is, or it is the guess's turn.
    fn run_until_stale(&mut self) -> Flow {
        let formula = hardening::proven_formula(&mut self.scout)?;
        let (mut ground, units, began) = (Ground::new(&formula), self.scout.units(), self.scout.work());
        loop {
            self.run_episode(&mut ground)?;
            self.scout.harden()?;
            let is_stale = self.scout.units() > units || hardening::presumption(&self.scout).is_some();
            if is_stale && self.scout.work() - began >= PAYBACK * ground.outlay {
                return Ok(());
            }
        }
    }

    fn run_episode(&mut self, ground: &mut Ground) -> Flow {
        let Self { scout, schedule, rng } = self;
        let (began, outlay) = (scout.work(), ground.outlay);
        let has_news = scout.has_news();
        let home = scout.home();
        ground.shape.has_model = home.is_some();
        let plan = schedule.next(ground, has_news, rng);
        let start = match home {
            Some(home) if !plan.is_fresh => start::near(ground.formula, home),
            _ => start::decimate(ground.formula, rng, scout)?,
        };
        scout.worker().set_activity(plan.walk.activity());
        let outcome = ground.run(&plan, start, scout, rng.fork())?;
        schedule.learn(&plan, outcome, scout.work() - began - (ground.outlay - outlay), ground.shape);
        scout.checkpoint()
    }
}
