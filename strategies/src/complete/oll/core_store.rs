//! The cores and at-most-ones of earlier incremental calls.
//!
//! They are facts about the hard constraints and the user's assumptions, and say nothing of weights. So a later
//! call can raise its lower bound by them again, whatever its weights are.

use posse_problem::{Int, Lit};

use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::counters::Counters;
use crate::toolkit::reformulation::{Core, Reformulation};

/// What is known about some literals of the objective.
pub(super) enum Finding {
    /// One of them is true whenever these assumptions of the user hold.
    Core { premises: Vec<Lit> },
    /// At most one of them is false, and `all` is true if none is.
    AtMostOne { all: Lit },
}

struct Entry {
    lits: Vec<Lit>,
    finding: Finding,
    /// How many calls in a row have had no use for it.
    unused_calls: u32,
}

/// The entries are in the order in which they were found, so each comes after those whose counters it speaks of.
#[derive(Default)]
pub(super) struct CoreStore(Vec<Entry>);

impl CoreStore {
    pub(super) fn push(&mut self, lits: &[Lit], finding: Finding) {
        self.0.push(Entry { lits: lits.to_vec(), finding, unused_calls: 0 });
    }

    /// Appends what a later call has found.
    pub(super) fn append(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }

    /// Forgets the entries that this many `calls` in a row have had no use for.
    pub(super) fn forget_unused(&mut self, calls: u32) {
        self.0.retain(|entry| entry.unused_calls < calls);
    }

    /// The total size of the entries that the last call used.
    pub(super) fn used_literals(&self) -> usize {
        self.0.iter().filter(|entry| entry.unused_calls == 0).map(|entry| entry.lits.len()).sum()
    }

    /// Rewrites `objective` by each entry that holds under the sorted `assumptions`, if all its literals still cost.
    pub(super) fn apply(
        &mut self,
        assumptions: &[Lit],
        counters: &mut Counters,
        oracle: &mut impl CoreOracle,
        objective: &mut Reformulation,
    ) {
        for Entry { lits, finding, unused_calls } in &mut self.0 {
            let holds = match finding {
                Finding::Core { premises } => {
                    premises.iter().all(|lit| assumptions.binary_search(lit).is_ok())
                }
                Finding::AtMostOne { .. } => true,
            };
            // `None` is less than any weight, so one literal that costs nothing makes the least weight `None`.
            let least: Option<&Int> = lits.iter().map(|&lit| objective.residual_weight(lit)).min().flatten();
            let Some(weight) = least.filter(|_| holds).cloned() else {
                *unused_calls += 1;
                continue;
            };
            *unused_calls = 0;
            match *finding {
                Finding::Core { .. } => {
                    objective.move_to_bound(lits, &weight, 1);
                    counters.relax(&Core { lits: lits.clone(), weight }, oracle, objective);
                }
                Finding::AtMostOne { all } => objective.apply_at_most_one(lits, &weight, all),
            }
        }
    }
}
