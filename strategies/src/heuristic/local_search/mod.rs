//! Local search for upper bounds.
//!
//! No single way to choose flips is best everywhere, so the search is a series of episodes. Each runs one
//! walk from one starting assignment until it stops improving, and the walks that do well get more of the
//! work. All run on the same formula, which is rebuilt when more variables become fixed.

mod anneal;
mod below_best;
mod chain;
mod classic;
mod context;
mod episode;
mod hardening;
mod infeasibility_limit;
mod inputs;
mod pick;
mod schedule;
mod snapshot;
mod space;
mod start;
mod swap;
mod temperature;
#[cfg(test)]
mod tests;
mod walk;
mod weighting;
mod weighting_config;

use fastrand::Rng;

use self::context::SearchContext;
use self::schedule::Schedule;
use self::space::SearchSpace;
use self::walk::Walk;
use crate::{Flow, Halt, Worker};

/// Rebuilding the formula discards its circuit, so that waits until the search has done this many times the
/// work of building the circuit.
const MIN_WORK_PER_CIRCUIT_WORK: u64 = 16;

/// The strategy `local-search`.
pub(crate) fn search(worker: &Worker) -> Flow {
    EpisodeRunner::new(worker, Walk::selected(worker)).run()
}

/// Runs a few `episodes`, to give a good upper bound to a strategy that prunes with it.
pub(crate) fn warm_up(worker: &Worker, episodes: usize) -> Flow {
    match EpisodeRunner::new(worker, Walk::selected(worker)).run_episodes(episodes) {
        // A refutation by local search is not logged, so in a run with a proof it does not end the search.
        Err(Halt::Declined(_) | Halt::Over) => worker.unless_over(),
        flow => flow,
    }
}

struct EpisodeRunner<'w> {
    context: SearchContext<'w>,
    schedule: Schedule,
    rng: Rng,
}

impl<'w> EpisodeRunner<'w> {
    fn new(worker: &'w Worker, walks: Vec<Walk>) -> Self {
        let mut rng = Rng::with_seed(worker.seed().wrapping_add(worker.copy() as u64));
        Self { context: SearchContext::new(worker), schedule: Schedule::new(worker, walks, &mut rng), rng }
    }

    fn run(&mut self) -> Flow {
        loop {
            self.try_guessed_formula()?;
            self.run_until_stale()?;
        }
    }

    fn run_episodes(&mut self, episodes: usize) -> Flow {
        let formula = hardening::proven_formula(&mut self.context)?;
        let mut space = SearchSpace::new(&formula);
        (0..episodes).try_for_each(|_| self.run_episode(&mut space))
    }

    /// Runs one episode on the guess that the heaviest soft constraints are meant to be hard, if it applies.
    fn try_guessed_formula(&mut self) -> Flow {
        let Some(formula) = hardening::guessed_formula(&mut self.context)? else { return Ok(()) };
        self.run_episode(&mut SearchSpace::new(&formula))
    }

    /// Runs episodes on the proven formula, until more variables are fixed or the guessed formula should get
    /// an episode.
    fn run_until_stale(&mut self) -> Flow {
        let formula = hardening::proven_formula(&mut self.context)?;
        let mut space = SearchSpace::new(&formula);
        let (fixed_count, began) = (self.context.fixed_count(), self.context.work());
        loop {
            self.run_episode(&mut space)?;
            self.context.harden()?;
            let is_stale = self.context.fixed_count() > fixed_count
                || hardening::guessed_hard_weight(&self.context).is_some();
            if is_stale && self.context.work() - began >= MIN_WORK_PER_CIRCUIT_WORK * space.circuit_work {
                return Ok(());
            }
        }
    }

    fn run_episode(&mut self, space: &mut SearchSpace) -> Flow {
        let Self { context, schedule, rng } = self;
        let (began, circuit_work) = (context.work(), space.circuit_work);
        let has_new_incumbent = context.has_new_incumbent();
        let restart_model = context.adopt_incumbent();
        space.traits.has_model = restart_model.is_some();
        let plan = schedule.next(space, has_new_incumbent, rng);
        let start = match restart_model {
            Some(restart_model) if !plan.is_from_scratch => start::near(space.formula, restart_model),
            _ => start::decimate(space.formula, rng, context)?,
        };
        context.worker().set_activity(plan.walk.activity());
        let outcome = space.run(&plan, start, context, rng.fork())?;
        // Later walks use the circuit too, so this one is not charged for building it.
        let work = context.work() - began - (space.circuit_work - circuit_work);
        schedule.learn(&plan, outcome, work, space.traits);
        context.checkpoint()
    }
}
