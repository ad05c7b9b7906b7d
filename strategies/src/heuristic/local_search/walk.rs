//! The walks, and what each needs.

use fastrand::Rng;

use super::classic::{self, Classic};
use super::rule::Rule;

/// A way to choose flips.
#[derive(Clone, Copy, Debug)]
pub enum Walk {
    Weighting(Rule),
    Squeeze,
    Chain,
    Anneal,
    Swap,
    Classic(Classic),
    InputWeighting(Rule),
    InputAnneal,
}

/// What is known of a formula that makes a walk pointless.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "the facts are independent")]
pub struct Shape {
    pub has_hard: bool,
    pub has_soft: bool,
    pub has_model: bool,
    /// True until its circuit shows otherwise.
    pub may_have_gates: bool,
}

impl Walk {
    /// The walks of the rule `auto`, in the order of their first turns.
    pub const USUAL: [Self; 14] = [
        Self::Weighting(Rule::EAGER),
        Self::Weighting(Rule::PATIENT),
        Self::Weighting(Rule::FORGETFUL),
        Self::Squeeze,
        Self::Swap,
        Self::Weighting(Rule::PROBING),
        Self::InputAnneal,
        Self::Weighting(Rule::PAIRING),
        Self::InputWeighting(Rule::THOROUGH),
        Self::Weighting(Rule::WARY),
        Self::Chain,
        Self::Classic(classic::GNOVELTY),
        Self::Anneal,
        Self::InputWeighting(Rule::FRUGAL),
    ];

    pub fn activity(self) -> &'static str {
        match self {
            Self::Weighting(_) => "weighting constraints",
            Self::Squeeze => "flipping below the best cost",
            Self::Chain => "annealing by chains",
            Self::Anneal => "annealing",
            Self::Swap => "swapping under tabu",
            Self::Classic(_) => "flipping by a classic rule",
            Self::InputWeighting(_) => "weighting the goals of a circuit",
            Self::InputAnneal => "annealing the inputs of a circuit",
        }
    }

    pub fn suits(self, Shape { has_hard, has_soft, has_model, may_have_gates }: Shape) -> bool {
        let may_save = has_soft && has_model;
        match self {
            Self::Weighting(rule) => has_hard || rule.soft_step > 0.0,
            Self::Squeeze | Self::Anneal => may_save,
            Self::Chain | Self::Swap => has_hard && may_save,
            Self::Classic(_) => true,
            Self::InputWeighting(_) => has_hard && may_have_gates,
            Self::InputAnneal => has_hard && may_save && may_have_gates,
        }
    }

    /// The same walk under a slightly different rule, if it has one.
    pub fn varied(self, rng: &mut Rng) -> Self {
        match self {
            Self::Weighting(rule) => Self::Weighting(rule.varied(rng)),
            Self::InputWeighting(rule) => Self::InputWeighting(rule.varied(rng)),
            _ => self,
        }
    }
}
