//! The names of the rules, and a choice among them.

use super::limits::Limits;

/// A way to simplify an instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) enum Rule {
    /// Unit propagation. The others rely on it, so it runs whether it is chosen or not.
    Units,
    /// Replacing a chain of partial sums by the rows that it encodes.
    PartialSums,
    /// Replacing a network of adders by the row that it encodes.
    Adders,
    /// Replacing any other circuit by the rows that it encodes.
    Circuits,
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
    /// Tightening a row's heaviest weight by what other constraints imply.
    ImpliedBounds,
    /// Extending at-most-one rows, so that they replace others.
    Cliques,
    /// Shortening rows by subtracting equalities.
    Sparsifying,
    /// Duplicate and dominated rows.
    Rows,
    /// Subsumption and strengthening.
    Subsumption,
    /// Fixing costly literals that a group of others can replace.
    SubsumedLabels,
    /// Fixing all but the cheapest of the variables that have the same column.
    ParallelColumns,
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
    pub const fn bit(self) -> u32 {
        1 << self as u32
    }

    /// The rule's name in the summary, where it follows the number of reductions.
    pub fn summary_name(self) -> &'static str {
        match self {
            Self::Units => "units",
            Self::PartialSums => "partial sums",
            Self::Adders => "rows from adders",
            Self::Circuits => "rows from circuits",
            Self::Hardening => "hardened",
            Self::Components => "components",
            Self::Knapsacks => "knapsacks",
            Self::Dual => "pure",
            Self::Equivalences => "equivalent",
            Self::Parity => "by parity",
            Self::Symmetry => "symmetries",
            Self::Tightening => "tightened",
            Self::ImpliedBounds => "implied bounds",
            Self::Cliques => "merged cliques",
            Self::Sparsifying => "sparsified",
            Self::Rows => "by rows",
            Self::Subsumption => "subsumed",
            Self::SubsumedLabels => "subsumed labels",
            Self::ParallelColumns => "parallel columns",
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
    pub(super) chosen: u32,
    pub(super) limits: Limits,
}

impl Rules {
    /// Every rule.
    pub const fn all() -> Self {
        Self { chosen: !0, ..Self::none() }
    }

    /// Every rule but those that recover encodings, which is done once for the whole problem.
    pub(super) const fn without_recovery() -> Self {
        let recovery =
            Rule::PartialSums.bit() | Rule::Adders.bit() | Rule::Circuits.bit() | Rule::Parity.bit();
        Self { chosen: !recovery, ..Self::none() }
    }

    /// Those of them that can log a proof.
    pub(super) const fn logging(self) -> Self {
        let logging = Rule::Dual.bit()
            | Rule::Equivalences.bit()
            | Rule::Tightening.bit()
            | Rule::Rows.bit()
            | Rule::Subsumption.bit()
            | Rule::SubsumedLabels.bit()
            | Rule::ParallelColumns.bit()
            | Rule::Dominance.bit()
            | Rule::MergedLabels.bit()
            | Rule::Probing.bit()
            | Rule::Elimination.bit()
            | Rule::Blocked.bit()
            | Rule::Folding.bit();
        Self { chosen: self.chosen & logging, ..self }
    }

    /// No rule but unit propagation.
    pub const fn none() -> Self {
        Self { chosen: 0, limits: Limits::DEFAULT }
    }

    /// Whether `rule` is among them.
    pub(super) const fn contains(self, rule: Rule) -> bool {
        self.chosen & rule.bit() != 0
    }
}
