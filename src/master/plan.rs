//! Which workers run, and with what shares of the time.

use posse_strategies::exchange::{Goal, Task};
use posse_strategies::{Role, Variant};

use super::shape::Shape;
use crate::Options;

/// A worker to be started.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) role: Role,
    pub(crate) share: f64,
    /// Whether the user asked for it.
    pub(crate) is_named: bool,
}

/// Strategies with their shares of the time.
struct Lineup {
    /// These always run, taking turns if need be.
    core: &'static [(&'static str, f64)],
    /// Further threads get these, round and round.
    reserve: &'static [(&'static str, f64)],
}

const OLL: &str = "oll:engine=native";
/// It bows out at once unless the problem is narrow.
const CLONE: &str = "clone:width=48";

/// Copies of `maxsatz` share one tree, so each further thread adds one.
const DENSE: Lineup = Lineup {
    core: &[
        ("maxsatz", 10.0),
        ("local-search", 2.0),
        ("maxsatz", 10.0),
        (CLONE, 1.0),
        (OLL, 1.0),
        ("maxcdcl", 1.0),
    ],
    reserve: &[("maxsatz", 10.0)],
};
const PACKING: Lineup = Lineup {
    core: &[("maxsatz", 4.0), (OLL, 3.0), ("local-search", 5.0), ("maxcdcl", 3.0), (CLONE, 1.0)],
    reserve: &[("maxsatz", 4.0), ("maxsatz", 4.0), ("local-search", 4.0), ("oll", 3.0)],
};
const MODEST: Lineup = Lineup {
    core: &[(OLL, 6.0), ("local-search", 4.0), ("maxcdcl", 5.0), ("linear", 3.0), (CLONE, 2.0)],
    reserve: &[
        ("oll", 4.0),
        ("linear:engine=native", 4.0),
        ("maxcdcl", 4.0),
        ("msu3", 3.0),
        ("local-search", 4.0),
        (OLL, 4.0),
        ("opt-dll-bbmod", 3.0),
    ],
};
const LARGE: Lineup = Lineup {
    core: &[(OLL, 6.0), ("local-search", 4.0), ("oll", 2.0), ("linear", 2.0), (CLONE, 1.0)],
    reserve: MODEST.reserve,
};
const DECISION: Lineup = Lineup {
    core: &[("cdcl:engine=cadical", 4.0), ("cdcl", 4.0), ("local-search", 1.0)],
    reserve: &[("cdcl", 4.0), ("cdcl", 4.0), ("cdcl:engine=cadical", 4.0)],
};
const PREFERENCES: Lineup = Lineup {
    core: &[("pref-dll", 1.0), ("opt-dll-warners", 1.0)],
    reserve: &[("pref-dll:engine=cadical", 1.0), ("opt-dll-warners", 1.0), ("pref-dll", 1.0)],
};
/// These go on after an optimal solution for as long as the bounds stay apart.
const LIST_CHEAPEST: Lineup =
    Lineup { core: &[(OLL, 2.0), ("opt-dll-bbmod", 1.0), ("linear", 1.0)], reserve: &[] };
const LIST_MODELS: Lineup = Lineup { core: &[("cdcl", 1.0)], reserve: &[] };
const LIST_UNDOMINATED: Lineup =
    Lineup { core: &[("opt-dll-warners", 1.0), ("pref-dll", 1.0)], reserve: &[] };

impl Lineup {
    fn of(task: &Task) -> Self {
        match (task.goal, task.listing) {
            (Goal::Cheapest, None) if task.instance.softs().is_empty() => DECISION,
            (Goal::Cheapest, None) => match Shape::of(&task.instance) {
                Shape::Dense => DENSE,
                Shape::Packing => PACKING,
                Shape::Modest => MODEST,
                Shape::Large => LARGE,
            },
            (Goal::Cheapest, Some(_)) if task.instance.softs().is_empty() => LIST_MODELS,
            (Goal::Cheapest, Some(_)) => LIST_CHEAPEST,
            (Goal::Undominated, None) => PREFERENCES,
            (Goal::Undominated, Some(_)) => LIST_UNDOMINATED,
        }
    }

    fn fill(&self, threads: usize) -> Vec<(Variant, f64)> {
        // Two spare workers keep every thread busy when some decline.
        let count = self.core.len().max(if threads > 2 { threads + 2 } else { 0 });
        let members = self.core.iter().chain(self.reserve.iter().cycle()).take(count);
        members.map(|&(name, share)| (name.parse().expect("line-ups name real strategies"), share)).collect()
    }
}

/// The strategies that the user named, repeated to fill the threads, or else a line-up for the kind of
/// task. Listings always take the line-up.
pub(crate) fn plan(task: &Task, options: &Options) -> Vec<Entry> {
    let named = &options.strategies;
    let is_named = !named.is_empty() && task.listing.is_none();
    let members = if is_named {
        named
            .iter()
            .cycle()
            .take(options.threads.max(named.len()))
            .map(|named| (named.0.clone(), 1.0))
            .collect()
    } else {
        Lineup::of(task).fill(options.threads)
    };
    let mut entries: Vec<Entry> = Vec::new();
    for (variant, share) in members {
        let copy = entries.iter().filter(|entry| entry.role.variant == variant).count();
        let seed = options.seed.wrapping_mul(Options::MAX_THREADS as u64).wrapping_add(entries.len() as u64);
        entries.push(Entry { role: Role { variant, seed, copy }, share, is_named });
    }
    entries
}
