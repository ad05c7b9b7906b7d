//! iPAWS (Thornton and Pham): PAWS that tunes its own weight decay.
//!
//! Weights are decreased when the number of raised clauses and the number of violated clauses both exceed a
//! threshold. After each short slice of the walk, a tournament among eight thresholds picks the one for the
//! next slice. It prefers a threshold under which the costs have been low, narrowly spread and nearly
//! normally distributed, and its randomness falls over time. Here all thresholds share one trajectory, where
//! the original has two.

use fastrand::Rng;
use posse_problem::Var;

use super::paws::pick_or_raise;
use super::weights::AdditiveWeights;
use super::{make_flip, objective};
use crate::Flow;
use crate::heuristic::local_search::episode::Episode;

const THRESHOLDS: [usize; 8] = [25, 50, 75, 125, 250, 500, 750, usize::MAX];
/// The indices of the only two thresholds that compete during the first [`INITIAL_FLIPS`].
const INITIAL_PAIR: (usize, usize) = (2, 6);
const INITIAL_FLIPS: u64 = 50_000;
const FLIPS_PER_SLICE: u64 = 100;
/// Weights are decreased only after more than this many increases.
const MIN_INCREASES: u64 = 3;
/// The temperature is this divided by the flips so far.
const TEMPERATURE_SCALE: f64 = 1024.0 * 400.0;

pub fn walk(episode: &mut Episode) -> Flow {
    let mut weights = AdditiveWeights::new(&episode.state);
    let mut costs: [Distribution; THRESHOLDS.len()] = Default::default();
    let mut chosen = INITIAL_PAIR.0;
    while make_flip(episode, |episode| pick(episode, &mut weights, THRESHOLDS[chosen]))?.is_some() {
        costs[chosen].add(objective(&episode.state));
        if episode.state.flips().is_multiple_of(FLIPS_PER_SLICE) {
            chosen = tournament(&costs, episode.state.flips(), &mut episode.rng);
        }
    }
    Ok(())
}

fn pick(episode: &mut Episode, weights: &mut AdditiveWeights, threshold: usize) -> Option<Var> {
    let choice = pick_or_raise(episode, weights);
    if choice.is_none()
        && weights.raised().min(episode.to_repair().len()) > threshold
        && weights.increases() > MIN_INCREASES
    {
        while weights.raised() > threshold {
            weights.lower(&mut episode.state);
        }
    }
    choice
}

/// The index of the threshold that wins a knock-out tournament. The worse of two wins less often over time.
fn tournament(costs: &[Distribution], flips: u64, rng: &mut Rng) -> usize {
    let mut winner = |first: usize, second: usize| {
        let lead = costs[first].lead_over(&costs[second]);
        let worse_wins = rng.f64() < 0.5 * (-lead.abs() * flips as f64 / TEMPERATURE_SCALE).exp();
        if (lead >= 0.0) == worse_wins { second } else { first }
    };
    if flips < INITIAL_FLIPS {
        return winner(INITIAL_PAIR.0, INITIAL_PAIR.1);
    }
    let [a, b, c, d] = [0, 2, 4, 6].map(|first| winner(first, first + 1));
    let (low, high) = (winner(a, b), winner(c, d));
    winner(low, high)
}

/// The distribution of the costs that have been seen since the lowest one.
#[derive(Default)]
struct Distribution {
    least: f64,
    range: f64,
    /// The sums of the powers 0 to 4 of each cost's distance from the lowest, from which the moments follow.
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

    /// The range, the lowest cost, and the absolute values of the skewness and the excess kurtosis.
    fn statistics(&self) -> [f64; 4] {
        let [_, mean, squares, cubes, fourths] = self.sums.map(|sum| sum / self.sums[0].max(1.0));
        let variance = squares - mean * mean;
        if variance <= 0.0 {
            return [self.range, self.least, 0.0, 0.0];
        }
        let third = cubes - 3.0 * mean * squares + 2.0 * mean.powi(3);
        let fourth = fourths - 4.0 * mean * cubes + 6.0 * mean * mean * squares - 3.0 * mean.powi(4);
        [self.range, self.least, (third / variance.powf(1.5)).abs(), (fourth / variance.powi(2) - 3.0).abs()]
    }

    /// How much better this distribution is than `other`, from -100 to 100. An untried threshold has perfect
    /// statistics, so each gets tried.
    fn lead_over(&self, other: &Self) -> f64 {
        let share = |(own, others): (f64, f64)| if own + others > 0.0 { own / (own + others) } else { 0.5 };
        let shares = self.statistics().into_iter().zip(other.statistics()).map(share);
        100.0 - shares.zip([90.0, 70.0, 20.0, 20.0]).map(|(share, weight)| share * weight).sum::<f64>()
    }
}
