//! The settings of a weighting walk.

use fastrand::Rng;

/// Steps are relative to that of a hard constraint, and are those of a soft constraint of mean cost.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// A descent takes the best of this many flips.
    pub draws: usize,
    /// How much the price rises.
    pub price_step: f64,
    /// Whether it also rises at local optima that are no models, if they cost too much.
    pub is_eager: bool,
    /// How much penalty a soft constraint gains when it is picked for repair.
    pub soft_step: f64,
    /// By what fraction the steps grow at each local optimum.
    pub growth: f64,
    /// Whether a local optimum is left at once, or only when the weights have made some flip a gain.
    pub is_restless: bool,
    /// The chance that a local optimum is left by a random repair, not the best.
    pub noise: f32,
    /// If not zero, a model is left by the least harmful of this many savings.
    pub savings: usize,
    /// Before any weight rises, a losing flip gets this many others to make up for it.
    pub partners: usize,
    /// For how many flips a variable must rest.
    pub tenure: u64,
    /// The steps of the shortest excursion from a model, if they are limited.
    pub leash: Option<u64>,
}

impl Rule {
    /// Cost only gains weight at models.
    pub const PATIENT: Self = Self {
        draws: 50,
        price_step: 1.0,
        is_eager: false,
        soft_step: 0.0,
        growth: 0.0,
        is_restless: true,
        noise: 0.1,
        savings: 10,
        partners: 0,
        tenure: 0,
        leash: None,
    };
    /// Steady, gentle pressure on the cost.
    pub const EAGER: Self =
        Self { price_step: 0.04, is_eager: true, growth: 2e-5, noise: 0.4, savings: 0, ..Self::PATIENT };
    /// Soft constraints gain weight one by one, and all weight fades.
    pub const FORGETFUL: Self =
        Self { price_step: 0.1, soft_step: 1.0, growth: 1e-3, savings: 0, ..Self::PATIENT };
    /// It stays near its models, and makes no flip that loses.
    pub const WARY: Self =
        Self { price_step: 0.03, growth: 1e-4, is_restless: false, leash: Some(30), ..Self::PATIENT };
    /// It stays near its models, and flips in pairs, as equations and at-most-ones need.
    pub const PAIRING: Self = Self {
        price_step: 0.3,
        is_eager: true,
        is_restless: true,
        noise: 0.3,
        partners: 1,
        tenure: 3,
        ..Self::WARY
    };
    /// It looks for long gainful sequences.
    pub const PROBING: Self = Self { is_restless: false, partners: 8, tenure: 3, ..Self::EAGER };
    /// For inputs: many trials for each flip.
    pub const THOROUGH: Self = Self { price_step: 0.3, soft_step: 0.3, tenure: 1, ..Self::PATIENT };
    /// For inputs: few trials, and short excursions.
    pub const FRUGAL: Self = Self { draws: 9, price_step: 0.03, tenure: 1, leash: Some(10), ..Self::PATIENT };

    /// A rule like this one: its numbers are up to four times as large or as small, and it may have one
    /// trait of another.
    pub fn varied(self, rng: &mut Rng) -> Self {
        let mut rule = self;
        match rng.u8(..10) {
            0 => rule.is_eager ^= true,
            1 => rule.is_restless ^= true,
            2 => rule.soft_step = [0.0, 1.0, 3.0][rng.usize(..3)],
            3 => rule.growth = [0.0, 1e-4, 1e-3][rng.usize(..3)],
            4 => rule.savings = [0, 10][rng.usize(..2)],
            5 => rule.partners = [0, 1, 8][rng.usize(..3)],
            6 => rule.tenure = rng.u64(..5),
            7 => rule.leash = [None, Some(30), Some(300)][rng.usize(..3)],
            _ => {}
        }
        let mut factor = || (4.0 * rng.f64() - 2.0).exp2();
        Self {
            draws: ((rule.draws as f64 * factor().sqrt()) as usize).clamp(5, 100),
            price_step: (rule.price_step * factor()).clamp(1e-4, 100.0),
            growth: (rule.growth * factor()).min(0.01),
            noise: (rule.noise * factor() as f32).clamp(0.01, 0.5),
            ..rule
        }
    }
}
