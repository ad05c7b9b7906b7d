//! Shares the time among a few arms by what each has lately earned for a second.

use std::time::Duration;

use fastrand::Rng;

/// What is left of the record after each pull.
const MEMORY: f64 = 0.995;
/// The part of the time that is shared equally.
const EXPLORATION: f64 = 0.25;
/// Every arm counts as having also had one part in so many of all time, at the mean rate.
const PRIOR: f64 = 20.0;

#[derive(Clone, Default)]
struct Arm {
    reward: f64,
    seconds: f64,
}

pub(super) struct Bandit {
    arms: Vec<Arm>,
}

impl Bandit {
    pub fn new(arms: usize) -> Self {
        Self { arms: vec![Arm::default(); arms] }
    }

    /// An arm that is behind its share of the time, among those that are ready; the first if none is.
    /// Chance keeps several bandits from falling into step.
    pub fn choose(&self, is_ready: impl Fn(usize) -> bool, rng: &mut Rng) -> usize {
        let sum = |of: &dyn Fn(&Arm) -> f64| self.arms.iter().map(of).sum::<f64>() + 1e-9;
        let (reward, seconds) = (sum(&|arm| arm.reward) / PRIOR, sum(&|arm| arm.seconds) / PRIOR);
        let merit = |arm: &Arm| ((arm.reward + reward) / (arm.seconds + seconds)).powi(2);
        let (merits, floor) = (sum(&merit), EXPLORATION / self.arms.len() as f64);
        let mut lead =
            |arm: &Arm| (1.0 + rng.f64()) * arm.seconds / (floor + (1.0 - EXPLORATION) * merit(arm) / merits);
        let ready = self.arms.iter().enumerate().filter(|&(index, _)| is_ready(index));
        ready
            .map(|(index, arm)| (lead(arm), index))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |best| best.1)
    }

    pub fn learn(&mut self, pulled: usize, reward: f64, time: Duration) {
        for arm in &mut self.arms {
            arm.reward *= MEMORY;
            arm.seconds *= MEMORY;
        }
        self.arms[pulled].reward += reward;
        self.arms[pulled].seconds += time.as_secs_f64();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_follows_the_reward_for_a_second_and_no_ready_arm_starves() {
        let (mut bandit, mut rng) = (Bandit::new(3), Rng::with_seed(0));
        let (durations, mut milliseconds) = ([10, 1, 1], [0; 3]);
        for _ in 0..5000 {
            let arm = bandit.choose(|arm| arm < 2, &mut rng);
            bandit.learn(arm, 1.0, Duration::from_millis(durations[arm]));
            milliseconds[arm] += durations[arm];
        }
        let [slow, fast, unready] = milliseconds;
        assert!(2 * slow < fast && fast < 30 * slow && unready == 0, "{milliseconds:?}");
    }
}
