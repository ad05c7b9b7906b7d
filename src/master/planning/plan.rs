//! The line-ups that need no prediction: the user's own, and those for preferences and listings.

use posse_strategies::Variant;
use posse_strategies::exchange::{Goal, Task};

use crate::master::resources::venue::Venue;
use crate::{Cluster, Options};

/// Strategies with their shares of the time.
pub(crate) type Plan = Vec<(Variant, f64)>;

struct Lineup {
    /// These always run, taking turns if need be.
    core: &'static [(&'static str, f64)],
    /// Further threads get these, round and round.
    reserve: &'static [(&'static str, f64)],
}

const PREFERENCES: Lineup = Lineup {
    core: &[("pref-dll", 1.0), ("opt-dll-warners", 1.0)],
    reserve: &[("pref-dll:engine=auto", 1.0), ("opt-dll-warners", 1.0), ("pref-dll", 1.0)],
};
/// These go on after an optimal solution for as long as the bounds stay apart.
const LIST_CHEAPEST: Lineup =
    Lineup { core: &[("oll:engine=native", 2.0), ("opt-dll-bbmod", 1.0), ("linear", 1.0)], reserve: &[] };
const LIST_MODELS: Lineup = Lineup { core: &[("cdcl", 1.0)], reserve: &[] };
const LIST_UNDOMINATED: Lineup =
    Lineup { core: &[("opt-dll-warners", 1.0), ("pref-dll", 1.0)], reserve: &[] };

/// Whether the task runs the strategies that the user named. A listing never does.
pub(crate) fn is_named(task: &Task, options: &Options) -> bool {
    !options.strategies.is_empty() && task.listing.is_none()
}

/// The named strategies, round and round.
pub(crate) fn named(options: &Options) -> impl Iterator<Item = Variant> {
    options.strategies.iter().cycle().map(|named| named.0.clone())
}

/// How many of the named strategies each machine takes.
pub(crate) fn named_per_rank(venue: &Venue) -> usize {
    let ranks = venue.cluster.as_ref().map_or(1, Cluster::size);
    venue.options.threads.max(venue.options.strategies.len().div_ceil(ranks))
}

/// This machine's plan for `task`, unless that is for the model to choose.
pub(crate) fn fixed(task: &Task, venue: &Venue) -> Option<Plan> {
    let options = venue.options;
    if is_named(task, options) {
        // Only the leader works on any other task.
        let count = if task.is_plain() {
            named_per_rank(venue)
        } else {
            options.threads.max(options.strategies.len())
        };
        return Some(
            named(options).skip(venue.rank() * count).take(count).map(|named| (named, 1.0)).collect(),
        );
    }
    let Lineup { core, reserve } = match (task.goal, task.listing) {
        (Goal::Cheapest, None) => return None,
        (Goal::Cheapest, Some(_)) if task.instance.softs().is_empty() => LIST_MODELS,
        (Goal::Cheapest, Some(_)) => LIST_CHEAPEST,
        (Goal::Undominated, None) => PREFERENCES,
        (Goal::Undominated, Some(_)) => LIST_UNDOMINATED,
    };
    let members = core.iter().chain(reserve.iter().cycle()).take(core.len().max(options.threads));
    Some(members.map(|&(name, share)| (variant(name), share)).collect())
}

/// The variant that a constant of the master spells.
pub(crate) fn variant(name: &str) -> Variant {
    name.parse().expect("the master names real strategies")
}
