//! Choosing the workers without a model: those that the user names, or a fixed line-up for preferences and listings.

use posse_strategies::exchange::{Goal, Query};
use posse_strategies::{Variant, lineups};

use super::plan::{Plan, variant};
use super::snapshot::Decision;
use super::{Command, Settings};
use crate::Options;

/// Whether `query` runs the strategies that the user named. A listing never does.
pub(crate) fn runs_named_strategies(query: &Query, options: &Options) -> bool {
    !options.strategies.is_empty() && query.listing.is_none()
}

pub(super) struct FixedSelection<'a> {
    settings: Settings<'a>,
    plan: Plan,
    has_started: bool,
    /// Whether other machines work on the same query.
    is_distributed: bool,
}

impl<'a> FixedSelection<'a> {
    /// `None` if the model should choose the strategies for `query`.
    pub(super) fn new(query: &Query, settings: Settings<'a>) -> Option<Self> {
        let options = settings.options;
        // Other machines help only to find one cheapest solution.
        let is_distributed = settings.placement.is_some() && query.is_plain();
        let plan = if runs_named_strategies(query, options) {
            let count = if is_distributed {
                named_per_rank(settings)
            } else {
                options.threads.max(options.strategies.len())
            };
            let elsewhere = named_on_lower_ranks(settings).len();
            named(options).skip(elsewhere).take(count).map(|variant| (variant, 1.0)).collect()
        } else {
            let lineups::Lineup { always, further } = match (query.goal, query.listing) {
                (Goal::Cheapest, None) => return None,
                (Goal::Cheapest, Some(_)) if query.instance.softs().is_empty() => lineups::LIST_MODELS,
                (Goal::Cheapest, Some(_)) => lineups::LIST_CHEAPEST,
                (Goal::Undominated, None) => lineups::PREFERENCES,
                (Goal::Undominated, Some(_)) => lineups::LIST_UNDOMINATED,
            };
            let members = always.iter().chain(further.iter().cycle()).take(always.len().max(options.threads));
            members.map(|&(name, share)| (variant(name), share)).collect()
        };
        Some(Self { settings, plan, has_started: false, is_distributed })
    }

    pub(super) fn most_workers(&self) -> usize {
        self.plan.len() + if self.is_distributed { self.settings.options.strategies.len() } else { 0 }
    }

    /// Starts the whole plan once presolve is over.
    pub(super) fn decide(&mut self, decision: &mut Decision) {
        if decision.snapshot.is_presolving {
            return;
        }
        if !std::mem::replace(&mut self.has_started, true) {
            for (variant, share) in &self.plan {
                if !decision.is_barred(variant) && !decision.spawn(variant.clone(), *share) {
                    decision.commands.push(Command::AnnounceLeftOut(variant.clone()));
                }
            }
        }
        let needs_prover = decision.snapshot.has_seen_fault && !decision.can_prove();
        if self.is_distributed && (needs_prover || decision.active().next().is_none()) {
            self.start_strategy_of_another_rank(decision);
        }
    }

    /// The leader's search ends when it has no worker left, although the other machines may still have some. And after
    /// a fault, only its own workers can give the proof.
    fn start_strategy_of_another_rank(&self, decision: &mut Decision) {
        let options = self.settings.options;
        let is_new =
            |variant: &Variant| decision.states_of(variant).next().is_none() && !decision.is_barred(variant);
        if let Some(variant) = named(options).take(options.strategies.len()).find(is_new) {
            decision.spawn(variant, 1.0);
        }
    }
}

/// The named strategies are dealt to the machines in turn. These are the ones that come before this machine's.
pub(super) fn named_on_lower_ranks(settings: Settings) -> Vec<Variant> {
    let rank = settings.placement.map_or(0, |placement| placement.rank);
    named(settings.options).take(rank * named_per_rank(settings)).collect()
}

/// The named strategies, repeated without end.
fn named(options: &Options) -> impl Iterator<Item = Variant> {
    options.strategies.iter().cycle().map(|named| named.0.clone())
}

fn named_per_rank(Settings { options, placement, .. }: Settings) -> usize {
    options.threads.max(options.strategies.len().div_ceil(placement.map_or(1, |placement| placement.ranks)))
}
