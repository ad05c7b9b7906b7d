//! The rules, one a file, and what each may spend.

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

use super::store::Store;

/// A way to simplify an instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Rule {
    /// Unit propagation. The others rely on it, so it runs whether it is chosen or not.
    Units,
    /// Replacing a network of adders by the row that it encodes.
    Adders,
    /// Fixing what costs more than the cutoff, or than a solution that is easy to find.
    Hardening,
    /// Solving small independent components.
    Components,
    /// Solving rows that stand alone.
    Knapsacks,
    /// Pure literals and dual fixing.
    Dual,
    /// Substituting literals on a cycle of binary clauses.
    Equivalences,
    /// Gaussian elimination on exclusive-ors.
    Parity,
    /// Keeping few of the solutions that a symmetry takes to each other.
    Symmetry,
    /// Coefficient tightening.
    Tightening,
    /// Duplicate and dominated rows.
    Rows,
    /// Subsumption and strengthening.
    Subsumption,
    /// Costly literals that a group of others replaces.
    SubsumedLabels,
    /// Literals that one other replaces.
    Dominance,
    /// Two soft clauses that become one.
    MergedLabels,
    /// Failed literals, and what both values of a variable imply.
    Probing,
    /// What a row forces once the rows that define its digits are added to it.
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

    /// What the rule counts, for the summary.
    pub(super) fn finds(self) -> &'static str {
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

/// A choice of rules.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Rules(u32);

impl Rules {
    /// Every rule.
    pub const fn all() -> Self {
        Self(!0)
    }

    /// No rule but unit propagation.
    pub const fn none() -> Self {
        Self(0)
    }

    /// Just `rule`.
    pub const fn only(rule: Rule) -> Self {
        Self(rule.bit())
    }

    /// These rules and `rule`.
    #[must_use]
    pub const fn with(self, rule: Rule) -> Self {
        Self(self.0 | rule.bit())
    }

    /// These rules but for `rule`.
    #[must_use]
    pub const fn without(self, rule: Rule) -> Self {
        Self(self.0 & !rule.bit())
    }

    /// Whether `rule` is among them.
    pub const fn contains(self, rule: Rule) -> bool {
        self.0 & rule.bit() != 0
    }
}

/// A rule that works on the store. It finds the store settled, and need not leave it so.
pub(super) struct Pass {
    pub rule: Rule,
    pub run: fn(&mut Store),
    /// The ticks that it starts with, for each literal of the problem.
    pub effort: u64,
    /// The ticks that each reduction earns.
    pub reward: u64,
}

const fn pass(rule: Rule, run: fn(&mut Store), effort: u64, reward: u64) -> Pass {
    Pass { rule, run, effort, reward }
}

/// Before other rules blur the levels, or spend time on components that can be solved. Adders, parity
/// and symmetry need the constraints as they were written, and come after rules that keep them.
pub(super) const OPENING: &[Pass] = &[
    pass(Rule::Adders, adders::run, 30, 3000),
    pass(Rule::Hardening, hardening::run, 100, 1000),
    pass(Rule::Components, components::run, 20, 0),
    pass(Rule::Knapsacks, knapsacks::run, 20, 0),
    pass(Rule::Dual, dual::run, 20, 1000),
    pass(Rule::Equivalences, equivalences::run, 20, 0),
    pass(Rule::Parity, parity::run, 15, 200_000),
    pass(Rule::Symmetry, symmetry::run, 40, 0),
];

/// Repeated while the problem shrinks, cheapest first.
pub(super) const ROUND: &[Pass] = &[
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

/// Once, on what is left, even if the rounds have used up their time. Elimination leaves clauses with
/// several labels, of which one is enough.
pub(super) const CLOSING: &[Pass] = &[
    pass(Rule::SubsumedLabels, subsumed_labels::run, 10, 100),
    pass(Rule::Components, components::run, 20, 0),
];
