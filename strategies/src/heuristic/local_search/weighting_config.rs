//! The parameters of a constraint-weighting walk.

use fastrand::Rng;

/// The parameters of a weighting walk. Weight increases are given for a soft constraint of mean cost,
/// relative to the increase for a violated hard constraint.
#[derive(Clone, Copy, Debug)]
pub struct WeightingConfig {
    /// A greedy step takes the best of this many improving flips.
    pub draws: usize,
    /// How much the objective weight increases at a feasible local optimum.
    pub objective_step: f64,
    /// Whether it also increases at infeasible local optima that cost at least as much as the best model.
    pub raises_when_infeasible: bool,
    /// How much penalty a soft constraint gains when it is picked for repair.
    pub soft_step: f64,
    /// The fraction by which all increases grow at each local optimum, which makes older weights decay.
    pub growth: f64,
    /// Whether a flip is forced at each local optimum, instead of waiting until the weights make one improve.
    pub forces_flip: bool,
    /// The probability that a forced flip is a random repair instead of the best one.
    pub noise: f32,
    /// If not zero, a forced flip at a model is the best of this many cost-reducing flips.
    pub cost_reducing_draws: usize,
    /// Before weights increase, the walk tries a worsening flip followed by up to this many improving ones.
    pub follow_up_flips: usize,
    /// The number of flips for which a flipped variable is tabu.
    pub tenure: u64,
    /// If set, the walk returns to its last model after at least this many infeasible steps.
    pub infeasibility_limit: Option<u64>,
}

impl WeightingConfig {
    /// The objective weight increases only at models.
    pub const BASIC: Self = Self {
        draws: 50,
        objective_step: 1.0,
        raises_when_infeasible: false,
        soft_step: 0.0,
        growth: 0.0,
        forces_flip: true,
        noise: 0.1,
        cost_reducing_draws: 10,
        follow_up_flips: 0,
        tenure: 0,
        infeasibility_limit: None,
    };
    /// The objective weight increases in small steps, at infeasible assignments too.
    pub const STEADY_OBJECTIVE: Self = Self {
        objective_step: 0.04,
        raises_when_infeasible: true,
        growth: 2e-5,
        noise: 0.4,
        cost_reducing_draws: 0,
        ..Self::BASIC
    };
    /// Soft constraints get penalties of their own, and old weights decay quickly.
    pub const DECAYING: Self =
        Self { objective_step: 0.1, soft_step: 1.0, growth: 1e-3, cost_reducing_draws: 0, ..Self::BASIC };
    /// Stays near its models, and seldom forces a flip.
    pub const NEAR_FEASIBLE: Self = Self {
        objective_step: 0.03,
        growth: 1e-4,
        forces_flip: false,
        infeasibility_limit: Some(30),
        ..Self::BASIC
    };
    /// Stays near its models, and flips in pairs, as equations and at-most-one constraints need.
    pub const FLIP_PAIRS: Self = Self {
        objective_step: 0.3,
        raises_when_infeasible: true,
        forces_flip: true,
        noise: 0.3,
        follow_up_flips: 1,
        tenure: 3,
        ..Self::NEAR_FEASIBLE
    };
    /// Looks for long sequences of flips that improve as a whole.
    pub const FLIP_SEQUENCES: Self =
        Self { forces_flip: false, follow_up_flips: 8, tenure: 3, ..Self::STEADY_OBJECTIVE };
    /// For the inputs of a circuit: tries many inputs for each flip.
    pub const MANY_TRIALS: Self = Self { objective_step: 0.3, soft_step: 0.3, tenure: 1, ..Self::BASIC };
    /// For the inputs of a circuit: tries few inputs, and soon returns to its last model.
    pub const FEW_TRIALS: Self =
        Self { draws: 9, objective_step: 0.03, tenure: 1, infeasibility_limit: Some(10), ..Self::BASIC };

    /// A random mutation. At most one discrete parameter is redrawn, and the numeric ones are multiplied or
    /// divided by up to four.
    pub fn mutated(self, rng: &mut Rng) -> Self {
        let mut config = self;
        match rng.u8(..10) {
            0 => config.raises_when_infeasible ^= true,
            1 => config.forces_flip ^= true,
            2 => config.soft_step = [0.0, 1.0, 3.0][rng.usize(..3)],
            3 => config.growth = [0.0, 1e-4, 1e-3][rng.usize(..3)],
            4 => config.cost_reducing_draws = [0, 10][rng.usize(..2)],
            5 => config.follow_up_flips = [0, 1, 8][rng.usize(..3)],
            6 => config.tenure = rng.u64(..5),
            7 => config.infeasibility_limit = [None, Some(30), Some(300)][rng.usize(..3)],
            _ => {}
        }
        let mut factor = || (4.0 * rng.f64() - 2.0).exp2();
        Self {
            draws: ((config.draws as f64 * factor().sqrt()) as usize).clamp(5, 100),
            objective_step: (config.objective_step * factor()).clamp(1e-4, 100.0),
            growth: (config.growth * factor()).min(0.01),
            noise: (config.noise * factor() as f32).clamp(0.01, 0.5),
            ..config
        }
    }
}
