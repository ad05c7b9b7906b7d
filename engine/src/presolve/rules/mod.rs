//! The list of rules, their order and their budgets. Each rule has its own module.

mod adders;
mod blocked;
mod components;
mod dominance;
mod dual;
mod elimination;
mod equivalences;
pub(super) mod hardening;
mod knapsacks;
mod merged_labels;
mod parity;
mod probing;
mod rows;
mod subsumed_labels;
mod subsumption;
mod sums;
pub(super) mod symmetry;
mod tightening;

use super::Limits;
use super::store::Store;

/// A way to simplify an instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Rule {
    /// Unit propagation. The others rely on it, so it runs whether it is chosen or not.
    Units,
    /// Replacing a network of adders by the row that it encodes.
    Adders,
    /// Fixing literals that cost more than the cutoff, or than a solution that is easy to find.
    Hardening,
    /// Solving small independent components.
    Components,
    /// Solving rows that share no variable with another constraint.
    Knapsacks,
    /// Pure literals and dual fixing.
    Dual,
    /// Substituting literals on a cycle of binary clauses.
    Equivalences,
    /// Gaussian elimination on exclusive-ors.
    Parity,
    /// Symmetry breaking.
    Symmetry,
    /// Coefficient tightening.
    Tightening,
    /// Duplicate and dominated rows.
    Rows,
    /// Subsumption and strengthening.
    Subsumption,
    /// Fixing costly literals that a group of others can replace.
    SubsumedLabels,
    /// Fixing literals that one other can replace.
    Dominance,
    /// Merging two soft clauses into one.
    MergedLabels,
    /// Failed literals, and what both values of a variable imply.
    Probing,
    /// Fixing what a sum of rows implies, where the digits of binary numbers cancel.
    Sums,
    /// Bounded variable elimination.
    Elimination,
    /// Blocked clauses.
    Blocked,
    /// Closing the gaps in a multilevel objective.
    Levels,
    /// Turning a hard clause into a soft one if a costly literal does nothing but relax it.
    Folding,
}

impl Rule {
    pub(super) const fn bit(self) -> u32 {
        1 << self as u32
    }

    /// The rule's name in the summary, where it follows the number of reductions.
    pub(super) fn summary_name(self) -> &'static str {
        match self {
            Self::Units => "units",
            Self::Adders => "rows from adders",
            Self::Hardening => "hardened",
            Self::Components => "components",
            Self::Knapsacks => "knapsacks",
            Self::Dual => "pure",
            Self::Equivalences => "equivalent",
            Self::Parity => "by parity",
            Self::Symmetry => "symmetries",
            Self::Tightening => "tightened",
            Self::Rows => "by rows",
            Self::Subsumption => "subsumed",
            Self::SubsumedLabels => "subsumed labels",
            Self::Dominance => "dominated",
            Self::MergedLabels => "merged labels",
            Self::Probing => "probed",
            Self::Sums => "by sums",
            Self::Elimination => "eliminated",
            Self::Blocked => "blocked",
            Self::Levels => "levels",
            Self::Folding => "folded",
        }
    }
}

/// A choice of rules, and the limits under which they run.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Rules {
    /// A bit for each chosen rule.
    chosen: u32,
    pub(super) limits: Limits,
}

impl Rules {
    /// Every rule.
    pub const fn all() -> Self {
        Self { chosen: !0, ..Self::none() }
    }

    /// No rule but unit propagation.
    pub const fn none() -> Self {
        Self { chosen: 0, limits: Limits::DEFAULT }
    }

    /// Only `rule`, and unit propagation.
    pub const fn only(rule: Rule) -> Self {
        Self::none().with(rule)
    }

    /// These rules and `rule`.
    #[must_use]
    pub const fn with(self, rule: Rule) -> Self {
        Self { chosen: self.chosen | rule.bit(), ..self }
    }

    /// These rules except `rule`.
    #[must_use]
    pub const fn without(self, rule: Rule) -> Self {
        Self { chosen: self.chosen & !rule.bit(), ..self }
    }

    /// These rules under other `limits` than [`Limits::DEFAULT`].
    #[must_use]
    pub const fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether `rule` is among them.
    pub const fn contains(self, rule: Rule) -> bool {
        self.chosen & rule.bit() != 0
    }
}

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
/// and solved components cost the other rules no time. Adders, parity and symmetry need the constraints as
/// they were written, so only rules that keep that structure precede them.
pub(super) const INITIAL_PASSES: &[Pass] = &[
    pass(Rule::Adders, adders::run, 30, 3000),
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
    pass(Rule::Sums, sums::run, 20, 5000),
    pass(Rule::Tightening, tightening::run, 20, 5000),
    pass(Rule::Rows, rows::run, 20, 5000),
    pass(Rule::Subsumption, subsumption::run, 15, 500),
    pass(Rule::SubsumedLabels, subsumed_labels::run, 10, 5000),
    pass(Rule::Dominance, dominance::run, 10, 10_000),
    pass(Rule::MergedLabels, merged_labels::run, 10, 500),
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
