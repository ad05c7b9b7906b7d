//! Who runs, and with what share of the time.
//!
//! The scheduler turns a [`Snapshot`] of a portfolio into [`Command`]s. It has no thread and reads no clock, so
//! tests can drive it with snapshots that they make up. It knows a strategy only by the properties in its row.

mod copies;
mod countdown;
mod fixed;
mod learned;
mod lower_bounds;
mod plan;
mod reserves;
mod snapshot;
mod spare_threads;
mod specialists;
mod steering;
#[cfg(test)]
mod tests;

use std::time::Duration;

use posse_models::{Adaptation, Model};
use posse_strategies::Variant;
use posse_strategies::exchange::Query;

use super::limits::{MOST_WAITING_WORKERS, Placement, SizeClass};
use crate::Options;
use fixed::FixedSelection;
pub(crate) use fixed::runs_named_strategies;
use learned::LearnedSelection;
pub(crate) use plan::{Plan, describe};
use snapshot::Decision;
pub(crate) use snapshot::{Command, FeatureState, Snapshot, Totals, WorkerState, WorkerView};
use specialists::Specialists;
use steering::Steering;

/// How often the shares follow the workers' progress.
const STEERING_INTERVAL: Duration = Duration::from_millis(100);

/// What stays the same for as long as a portfolio runs.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub(crate) options: &'a Options,
    pub(crate) placement: Option<Placement>,
    /// The strategy that has proved an earlier call on nearly the same problem.
    pub(crate) last_prover: Option<&'a Variant>,
    pub(crate) size_class: SizeClass,
    /// About the time that a worker takes to load the problem. It gets a few times as much before it is judged.
    pub(crate) load_seconds: f64,
    /// How many workers may hold memory beyond one for each thread.
    pub(crate) most_waiting: usize,
    /// Whether linear constraints are at most a small part of the problem.
    pub(crate) is_clausal: bool,
    /// Whether the problem is far larger than those on which the model was trained.
    pub(crate) is_beyond_model: bool,
    /// Whether a proof is being written.
    pub(crate) has_proof: bool,
    /// The age at which the time limit runs out.
    pub(crate) time_limit: Option<Duration>,
}

impl<'a> Settings<'a> {
    /// For a small clausal problem on one machine, with no time limit.
    pub(crate) fn for_small_problem(options: &'a Options) -> Self {
        Self {
            options,
            placement: None,
            last_prover: None,
            size_class: SizeClass::Small,
            load_seconds: 0.0,
            most_waiting: MOST_WAITING_WORKERS,
            is_clausal: true,
            is_beyond_model: false,
            has_proof: false,
            time_limit: None,
        }
    }

    /// The built-in one is parsed at the first call, so a fixed selection does without it.
    fn model(&self) -> &'a Model {
        self.options.model()
    }
}

/// Whether good solutions to `query` matter more than a proof. A listing can begin only after a proof.
pub(crate) fn is_anytime(query: &Query, options: &Options) -> bool {
    options.anytime && options.listing().is_none() && !query.instance.softs().is_empty()
}

/// How the strategies are chosen.
enum Selection<'a> {
    Fixed(FixedSelection<'a>),
    Learned(LearnedSelection<'a>),
}

/// The scheduler of one portfolio.
pub(crate) struct Scheduler<'a> {
    options: &'a Options,
    selection: Selection<'a>,
    steering: Steering,
    next_steering: Duration,
    /// See [`Decision::elsewhere`].
    elsewhere: Vec<Variant>,
}

impl<'a> Scheduler<'a> {
    pub(crate) fn new(query: &Query, settings: Settings<'a>) -> Self {
        if let Some(fixed) = FixedSelection::new(query, settings) {
            return Self::of(Selection::Fixed(fixed), settings);
        }
        let specialists = Specialists::new(query, settings.model());
        let (has_costs, is_anytime) =
            (!query.instance.softs().is_empty(), is_anytime(query, settings.options));
        let selection =
            Selection::Learned(LearnedSelection::new(settings, specialists, has_costs, is_anytime));
        Self::of(selection, settings)
    }

    /// For the proof of an optimum, on a problem of which nothing is known but its features.
    pub(crate) fn with_costs(settings: Settings<'a>) -> Self {
        Self::of(
            Selection::Learned(LearnedSelection::new(settings, Specialists::default(), true, false)),
            settings,
        )
    }

    fn of(selection: Selection<'a>, settings: Settings<'a>) -> Self {
        let adaptation = match selection {
            Selection::Fixed(_) => Adaptation::default(),
            Selection::Learned(_) => settings.model().adaptation(),
        };
        Self {
            options: settings.options,
            selection,
            steering: Steering::new(adaptation.exponent, settings.load_seconds),
            next_steering: STEERING_INTERVAL,
            elsewhere: fixed::named_on_lower_ranks(settings),
        }
    }

    /// Whether a model chooses the strategies.
    pub(crate) fn is_learned(&self) -> bool {
        matches!(self.selection, Selection::Learned(_))
    }

    /// The most workers that it will ever start.
    pub(crate) fn most_workers(&self) -> usize {
        match &self.selection {
            Selection::Fixed(fixed) => fixed.most_workers(),
            Selection::Learned(learned) => learned.most_workers(),
        }
    }

    /// The age at which it has a step to take even if nothing happens before.
    pub(crate) fn next_step(&self) -> Option<Duration> {
        match &self.selection {
            Selection::Fixed(_) => None,
            Selection::Learned(learned) => learned.next_step(),
        }
    }

    /// What should change, given `snapshot`. The next snapshot must show these commands carried out.
    pub(crate) fn decide(&mut self, snapshot: Snapshot) -> Vec<Command> {
        let mut decision = Decision { snapshot, commands: Vec::new(), elsewhere: &mut self.elsewhere };
        let anytime_part = match &mut self.selection {
            Selection::Fixed(fixed) => {
                fixed.decide(&mut decision);
                f64::from(self.options.anytime)
            }
            Selection::Learned(learned) => {
                learned.decide(&mut decision);
                learned.anytime_part()
            }
        };
        if decision.snapshot.age >= self.next_steering {
            self.next_steering = decision.snapshot.age + STEERING_INTERVAL;
            self.steering.steer(&mut decision, anytime_part);
            if let Selection::Learned(learned) = &mut self.selection {
                learned.adapt(&mut decision);
            }
        }
        decision.commands
    }
}
