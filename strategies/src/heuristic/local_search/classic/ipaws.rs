//! iPAWS (Thornton and Pham): PAWS that tunes its own forgetting.
//!
//! Weights fall when both the raised and the false clauses outnumber a threshold. Eight thresholds compete
//! for short slices of the walk, by the shape of the costs seen under each: low, narrow and near to normal
//! is best. The contest is annealed. Here all thresholds share one trajectory, where the original has two.

use fastrand::Rng;
use posse_problem::Var;

use super::Heuristic;
use super::paws::downhill_or_flat;
use super::weights::Additive;
use crate::heuristic::local_search::episode::Episode;

const THRESHOLDS: [usize; 8] = [25, 50, 75, 125, 250, 500, 750, usize::MAX];
/// The two that compete alone during the first flips.
const OPENERS: (usize, usize) = (2, 6);
const OPENING: u64 = 50_000;
const SLICE: u64 = 100;
const LEAST_RISES: u32 = 3;
/// The temperature is this divided by the flips so far.
const HEAT: f64 = 1024.0 * 400.0;

pub struct IPaws {
    weights: Additive,
    rises: u32,
    setting: usize,
    costs: [Distribution; THRESHOLDS.len()],
}

impl Heuristic for IPaws {
    fn new(episode: &mut Episode) -> Self {
        Self {
            weights: Additive::new(&episode.state),
            rises: 0,
            setting: OPENERS.0,
            costs: Default::default(),
        }
    }

    fn pick(&mut self, episode: &mut Episode) -> Option<Var> {
        let choice = downhill_or_flat(episode);
        if choice.is_none() {
            self.weights.raise(episode);
            self.rises += 1;
            let threshold = THRESHOLDS[self.setting];
            if self.weights.raised().min(episode.pressing().len()) > threshold && self.rises > LEAST_RISES {
                while self.weights.raised() > threshold {
                    self.weights.lower(&mut episode.state);
                }
                self.rises = 0;
            }
        }
        choice
    }

    fn follow(&mut self, episode: &mut Episode, _: Var) {
        self.costs[self.setting].add(super::objective(&episode.state));
        let flips = episode.state.flips();
        if flips.is_multiple_of(SLICE) {
            self.setting = self.contest(flips, &mut episode.rng);
        }
    }
}

impl IPaws {
    /// The winner of a knock-out among the thresholds, in which the worse of two wins less and less often.
    fn contest(&self, flips: u64, rng: &mut Rng) -> usize {
        let mut duel = |first: usize, second: usize| {
            let lead = self.costs[first].lead_over(&self.costs[second]);
            let is_upset = rng.f64() < 0.5 * (-lead.abs() * flips as f64 / HEAT).exp();
            if (lead >= 0.0) == is_upset { second } else { first }
        };
        if flips < OPENING {
            return duel(OPENERS.0, OPENERS.1);
        }
        let [a, b, c, d] = [0, 2, 4, 6].map(|first| duel(first, first + 1));
        let (low, high) = (duel(a, b), duel(c, d));
        duel(low, high)
    }
}

/// The costs seen since the least of them.
#[derive(Default)]
struct Distribution {
    least: f64,
    range: f64,
    /// The sums of the powers 0 to 4 of their distances from the least.
    sums: [f64; 5],
}

impl Distribution {
    fn add(&mut self, cost: f64) {
        if self.sums[0] == 0.0 || cost < self.least {
            *self = Self { least: cost, ..Self::default() };
        }
        let (distance, mut power) = (cost - self.least, 1.0);
        self.range = self.range.max(distance);
        for sum in &mut self.sums {
            *sum += power;
            power *= distance;
        }
    }

    /// The range, the least cost, and the sizes of the skewness and the excess kurtosis.
    fn shape(&self) -> [f64; 4] {
        let [_, mean, squares, cubes, fourths] = self.sums.map(|sum| sum / self.sums[0].max(1.0));
        let variance = squares - mean * mean;
        if variance <= 0.0 {
            return [self.range, self.least, 0.0, 0.0];
        }
        let third = cubes - 3.0 * mean * squares + 2.0 * mean.powi(3);
        let fourth = fourths - 4.0 * mean * cubes + 6.0 * mean * mean * squares - 3.0 * mean.powi(4);
        [self.range, self.least, (third / variance.powf(1.5)).abs(), (fourth / variance.powi(2) - 3.0).abs()]
    }

    /// How much better this shape is than `other`'s, from -100 to 100. An untried threshold looks perfect.
    fn lead_over(&self, other: &Self) -> f64 {
        let share = |(own, rival): (f64, f64)| if own + rival > 0.0 { own / (own + rival) } else { 0.5 };
        let shares = self.shape().into_iter().zip(other.shape()).map(share);
        100.0 - shares.zip([90.0, 70.0, 20.0, 20.0]).map(|(share, weight)| share * weight).sum::<f64>()
    }
}
