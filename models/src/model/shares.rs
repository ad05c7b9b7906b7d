//! Divides the threads among strategies by Kelly's criterion, which maximises an expected logarithm.
//!
//! A strategy's *rate* r is the fraction of one thread that it gets. At speed v it finishes after a time of
//! 1 / (r v), and the first strategy to finish *wins*. The rates maximise the expected logarithm of the
//! winner's r v over a weighted set of cases. This needs no time limit, and makes each rate proportional to
//! the strategy's probability of winning. A strategy that is good only where another is better never wins, so
//! the members of a plan complement each other.
//!
//! Measured times are noisy, so the maximum over the strategies is replaced by the Euclidean norm. The rates
//! are then found by expectation-maximisation, as in Cover's algorithm for log-optimal portfolios.

use crate::case::Case;

/// The anytime strategy gets at least this fraction of all threads. It is a constant, because runs of single
/// strategies do not show how much its solutions help the others.
const MIN_ANYTIME_SHARE: f64 = 0.15;
/// A worker with a smaller fraction of a thread is not worth its memory and start-up time.
const MIN_RATE: f64 = 0.05;
/// Each strategy starts with this many wins, which evens out a plan that is based on few cases.
const PRIOR_WINS: f64 = 0.1;
/// A lower limit on the estimated probability that a strategy accepts a problem. Without it, a strategy that
/// nearly always declines would get a huge share, and waste it on a problem that it accepts and is bad at.
const MIN_ACCEPTANCE: f64 = 0.25;
/// The number of rounds of expectation-maximisation.
const ROUNDS: usize = 25;

/// The training cases, each weighted by how relevant it is to the problem at hand.
pub(crate) struct WeightedCases<'a> {
    cases: &'a [Case],
    weights: Vec<f64>,
    /// Each strategy's probability of accepting the problem. A strategy that declines uses none of its share.
    acceptance: Vec<f64>,
}

impl<'a> WeightedCases<'a> {
    /// Multiplies the weight of each case by its `relevance`, whose mean should be one.
    pub(crate) fn new(cases: &'a [Case], relevance: &[f64], strategies: usize) -> Self {
        let weights: Vec<f64> =
            cases.iter().zip(relevance).map(|(case, factor)| case.weight * factor).collect();
        let total = weights.iter().sum::<f64>() + PRIOR_WINS;
        let acceptance = |strategy: usize| {
            let declined = cases.iter().zip(&weights).filter(|(case, _)| case.speeds[strategy] == 0);
            (1.0 - declined.map(|(_, weight)| weight).sum::<f64>() / total).max(MIN_ACCEPTANCE)
        };
        Self { cases, acceptance: (0..strategies).map(acceptance).collect(), weights }
    }

    /// The rate of each strategy, which is zero for those outside the plan. Only `candidates` can be in it.
    pub(crate) fn rates(&self, candidates: &[bool], anytime: Option<usize>, threads: usize) -> Vec<f64> {
        let mut rates: Vec<f64> = candidates.iter().map(|&is_candidate| f64::from(is_candidate)).collect();
        let anytime = anytime.filter(|&strategy| candidates[strategy]);
        loop {
            for _ in 0..ROUNDS {
                rates = self.allocate(self.expected_wins(&rates), anytime, threads as f64);
            }
            let mut members: Vec<usize> =
                (0..rates.len()).filter(|&strategy| rates[strategy] > 0.0).collect();
            members.sort_by(|&one, &other| rates[one].total_cmp(&rates[other]));
            let too_small = members.iter().take_while(|&&strategy| rates[strategy] < MIN_RATE).count();
            if too_small == 0 {
                return rates;
            }
            // Only the smaller half of the low rates is dropped, because the time that this frees may lift
            // the other half above the limit.
            members[..too_small.div_ceil(2)].iter().for_each(|&strategy| rates[strategy] = 0.0);
        }
    }

    /// The expected number of cases that each strategy wins at these `rates`, given that it accepts.
    pub(crate) fn expected_wins(&self, rates: &[f64]) -> Vec<f64> {
        let mut wins: Vec<f64> =
            rates.iter().map(|&rate| if rate > 0.0 { PRIOR_WINS } else { 0.0 }).collect();
        for (case, weight) in self.cases.iter().zip(&self.weights) {
            let progress = case.speeds.iter().zip(rates).map(|(&speed, rate)| f64::from(speed) * rate);
            let squares = progress.map(|progress| progress * progress);
            let total: f64 = squares.clone().sum();
            if total > 0.0 {
                let unit = weight / total;
                wins.iter_mut().zip(squares).for_each(|(wins, square)| *wins += square * unit);
            }
        }
        wins.iter().zip(&self.acceptance).map(|(wins, acceptance)| wins / acceptance).collect()
    }

    /// Turns wins into rates that use all `threads`, and gives the `anytime` strategy at least its minimum.
    fn allocate(&self, mut wins: Vec<f64>, anytime: Option<usize>, threads: f64) -> Vec<f64> {
        let cost = |strategy: usize| self.acceptance[strategy];
        let mut rates = divide_threads(&wins, cost, threads);
        let floor = (MIN_ANYTIME_SHARE * threads).min(1.0);
        if let Some(anytime) = anytime.filter(|&strategy| rates[strategy] < floor) {
            wins[anytime] = 0.0;
            rates = divide_threads(&wins, cost, threads - floor * cost(anytime));
            rates[anytime] = floor;
        }
        rates
    }
}

/// Rates that are proportional to `demands` but capped at one. They are scaled so that the sum of each rate
/// times its `cost` is `threads`, unless all reach the cap.
pub(crate) fn divide_threads(demands: &[f64], cost: impl Fn(usize) -> f64, threads: f64) -> Vec<f64> {
    let mut scale = 0.0;
    loop {
        let (mut left, mut wanted) = (threads, 0.0);
        for (member, demand) in demands.iter().enumerate() {
            if demand * scale >= 1.0 {
                left -= cost(member);
            } else {
                wanted += demand * cost(member);
            }
        }
        if wanted > 0.0 && left / wanted > scale {
            scale = left / wanted;
        } else {
            return demands.iter().map(|demand| (demand * scale).min(1.0)).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes each case's weight and speeds, and returns rates in percent.
    fn rates<const N: usize>(cases: &[(f64, [u8; N])], anytime: Option<usize>, threads: usize) -> Vec<u32> {
        let cases: Vec<_> =
            cases.iter().map(|&(weight, speeds)| Case { weight, speeds: speeds.into() }).collect();
        let rates =
            WeightedCases::new(&cases, &vec![1.0; cases.len()], N).rates(&[true; N], anytime, threads);
        rates.iter().map(|rate| (100.0 * rate).round() as u32).collect()
    }

    #[test]
    fn rates_follow_the_chance_of_winning_up_to_one_thread() {
        let cases = [(700.0, [100, 1, 1]), (200.0, [1, 100, 1]), (100.0, [1, 1, 100])];
        assert_eq!(rates(&cases, None, 1), [70, 20, 10]);
        assert_eq!(rates(&cases, None, 2), [100, 67, 33]);
        assert_eq!(rates(&cases, None, 64), [100, 100, 100]);
    }

    #[test]
    fn a_complement_is_preferred_to_the_runner_up() {
        assert_eq!(rates(&[(800.0, [100, 80, 1]), (200.0, [1, 1, 100])], None, 1), [80, 0, 20]);
    }

    #[test]
    fn a_strategy_pays_only_for_the_problems_that_it_accepts() {
        assert_eq!(rates(&[(700.0, [100, 0]), (300.0, [1, 100])], None, 1), [70, 100]);
    }

    #[test]
    fn the_anytime_strategy_keeps_a_share_without_winning() {
        assert_eq!(rates(&[(1000.0, [100, 1])], None, 1), [100, 0]);
        assert_eq!(rates(&[(1000.0, [100, 1])], Some(1), 1), [85, 15]);
    }
}
