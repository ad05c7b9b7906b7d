//! The walks, and the formulas that each suits.

use fastrand::Rng;

use super::classic;
use super::weighting_config::WeightingConfig;
use crate::{Worker, options};

/// A way to choose flips.
#[derive(Clone, Copy, Debug)]
pub enum Walk {
    Weighting(WeightingConfig),
    BelowBest,
    Chain,
    Anneal,
    Swap,
    Classic(classic::Rule),
    InputWeighting(WeightingConfig),
    InputAnneal,
}

/// The properties of a formula that decide which walks are useful on it.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "the facts are independent")]
pub struct FormulaTraits {
    pub has_hard: bool,
    pub has_soft: bool,
    pub has_model: bool,
    /// True until the circuit has been built and turns out to have few gates.
    pub may_have_gates: bool,
}

impl Walk {
    /// The walks of the rule `auto`, in the order of their first turns.
    const AUTO: [Self; 14] = [
        Self::Weighting(WeightingConfig::STEADY_OBJECTIVE),
        Self::Weighting(WeightingConfig::BASIC),
        Self::Weighting(WeightingConfig::DECAYING),
        Self::BelowBest,
        Self::Swap,
        Self::Weighting(WeightingConfig::FLIP_SEQUENCES),
        Self::InputAnneal,
        Self::Weighting(WeightingConfig::FLIP_PAIRS),
        Self::InputWeighting(WeightingConfig::MANY_TRIALS),
        Self::Weighting(WeightingConfig::NEAR_FEASIBLE),
        Self::Chain,
        Self::Classic(classic::GNOVELTY),
        Self::Anneal,
        Self::InputWeighting(WeightingConfig::FEW_TRIALS),
    ];

    /// The walks that the worker's option `rule` selects.
    pub fn selected(worker: &Worker) -> Vec<Self> {
        classic::named(worker.word(&options::RULE))
            .map_or_else(|| Self::AUTO.to_vec(), |rule| vec![Self::Classic(rule)])
    }

    /// What the progress display shows while it runs.
    pub fn activity(self) -> &'static str {
        match self {
            Self::Weighting(_) => "weighting constraints",
            Self::BelowBest => "flipping below the best cost",
            Self::Chain => "annealing by ejection chains",
            Self::Anneal => "annealing",
            Self::Swap => "tabu search by swaps",
            Self::Classic(_) => "flipping by a classic rule",
            Self::InputWeighting(_) => "weighting the goals of a circuit",
            Self::InputAnneal => "annealing the inputs of a circuit",
        }
    }

    pub fn suits(
        self,
        FormulaTraits { has_hard, has_soft, has_model, may_have_gates }: FormulaTraits,
    ) -> bool {
        let can_reduce_cost = has_soft && has_model;
        match self {
            Self::Weighting(config) => has_hard || config.soft_step > 0.0,
            Self::BelowBest | Self::Anneal => can_reduce_cost,
            Self::Chain | Self::Swap => has_hard && can_reduce_cost,
            Self::Classic(_) => true,
            Self::InputWeighting(_) => has_hard && may_have_gates,
            Self::InputAnneal => has_hard && can_reduce_cost && may_have_gates,
        }
    }

    /// The same walk with mutated parameters, if it has any.
    pub fn mutated(self, rng: &mut Rng) -> Self {
        match self {
            Self::Weighting(config) => Self::Weighting(config.mutated(rng)),
            Self::InputWeighting(config) => Self::InputWeighting(config.mutated(rng)),
            _ => self,
        }
    }
}
