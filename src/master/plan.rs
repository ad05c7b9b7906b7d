//! Which workers run, and with what shares of the time.

use posse_problem::Instance;
use posse_strategies::{Role, Variant};

use crate::Options;

/// A worker to be started.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) role: Role,
    pub(crate) share: f64,
}

type Lineup = &'static [(&'static str, f64)];

const OPTIMISATION: Lineup = &[("oll", 5.0), ("linear", 3.0)];
const DECISION: Lineup = &[("linear", 5.0)];

/// The strategies that the user named, or else a line-up for the kind of problem. Threads beyond
/// their number get further copies.
pub(crate) fn plan(instance: &Instance, options: &Options) -> Vec<Entry> {
    let lineup: Vec<(Variant, f64)> = if options.strategies.is_empty() {
        let lineup = if instance.softs().is_empty() { DECISION } else { OPTIMISATION };
        lineup
            .iter()
            .map(|&(name, share)| (name.parse().expect("line-ups name real strategies"), share))
            .collect()
    } else {
        options.strategies.iter().map(|strategy| (strategy.0.clone(), 1.0)).collect()
    };
    let mut entries: Vec<Entry> = Vec::new();
    for (variant, share) in lineup.iter().cycle().take(lineup.len().max(options.threads)) {
        let copy = entries.iter().filter(|entry| entry.role.variant == *variant).count();
        let seed = options.seed.wrapping_mul(Options::MAX_THREADS as u64).wrapping_add(entries.len() as u64);
        entries.push(Entry { role: Role { variant: variant.clone(), seed, copy }, share: *share });
    }
    entries
}
