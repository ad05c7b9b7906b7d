//! The order of the rules, and their budgets. Each rule has its own module.

mod adders;
mod blocked;
mod circuits;
mod cliques;
mod components;
mod dominance;
mod dual;
mod elimination;
mod equivalences;
pub(super) mod hardening;
mod implied_bounds;
mod knapsacks;
mod merged_labels;
mod parallel_columns;
mod parity;
mod partial_sums;
mod probing;
mod recovery;
mod rows;
mod sparsify;
mod subsumed_labels;
mod subsumption;
mod sums;
mod symmetry;
mod tightening;

use super::Rule;
use super::store::Store;

/// One run of a rule. The store is cleaned up before each pass, so a pass may leave units unpropagated.
pub(super) struct Pass {
    pub rule: Rule,
    pub run: fn(&mut Store),
    /// Its initial budget, in ticks for each literal of the problem.
    pub effort: u64,
    /// The ticks that each reduction adds to its budget.
    pub reward: u64,
}

const fn pass(rule: Rule, run: fn(&mut Store), effort: u64, reward: u64) -> Pass {
    Pass { rule, run, effort, reward }
}

/// The passes that run once, at the start. Hardening must see the weight levels before other rules mix them,
/// and solved components cost the other rules no time. Encodings, parity and symmetry need the constraints as
/// they were written, so only rules that keep that structure precede them.
pub(super) const INITIAL_PASSES: &[Pass] = &[
    pass(Rule::PartialSums, partial_sums::run, 30, 0),
    pass(Rule::Adders, adders::run, 30, 3000),
    pass(Rule::Circuits, circuits::run, 100, 0),
    pass(Rule::Hardening, hardening::run, 100, 1000),
    pass(Rule::Components, components::run, 20, 0),
    pass(Rule::Knapsacks, knapsacks::run, 20, 0),
    pass(Rule::Dual, dual::run, 20, 1000),
    pass(Rule::Equivalences, equivalences::run, 20, 0),
    pass(Rule::Parity, parity::run, 15, 200_000),
    pass(Rule::Symmetry, symmetry::run, 40, 0),
];

/// The passes that are repeated while the problem shrinks, cheapest first.
pub(super) const REPEATED_PASSES: &[Pass] = &[
    pass(Rule::Dual, dual::run, 20, 1000),
    pass(Rule::Equivalences, equivalences::run, 20, 0),
    pass(Rule::ParallelColumns, parallel_columns::run, 12, 1000),
    pass(Rule::Sums, sums::run, 20, 5000),
    pass(Rule::Tightening, tightening::run, 20, 5000),
    pass(Rule::Rows, rows::run, 20, 5000),
    pass(Rule::Subsumption, subsumption::run, 15, 500),
    pass(Rule::SubsumedLabels, subsumed_labels::run, 10, 5000),
    pass(Rule::Dominance, dominance::run, 10, 10_000),
    pass(Rule::MergedLabels, merged_labels::run, 10, 500),
    pass(Rule::ImpliedBounds, implied_bounds::run, 15, 10_000),
    pass(Rule::Cliques, cliques::run, 15, 10_000),
    pass(Rule::Sparsifying, sparsify::run, 15, 10_000),
    pass(Rule::Probing, probing::run, 20, 10_000),
    pass(Rule::Elimination, elimination::run, 20, 2000),
    pass(Rule::Blocked, blocked::run, 10, 500),
];

/// The passes that run once at the end, with a new budget. Elimination leaves clauses with several labels,
/// which subsumed labels reduces to one.
pub(super) const FINAL_PASSES: &[Pass] = &[
    pass(Rule::SubsumedLabels, subsumed_labels::run, 10, 100),
    pass(Rule::Components, components::run, 20, 0),
];
