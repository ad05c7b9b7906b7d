//! A multi-armed bandit that divides time among its arms by their recent reward per second.

use std::time::Duration;

use fastrand::Rng;

/// Each pull multiplies all past rewards and times by this.
const DECAY: f64 = 0.995;
/// The part of the time that is shared equally.
const EXPLORATION: f64 = 0.25;
/// To smooth its rate, each arm is credited with the total reward and the total time divided by this.
const PRIOR_DIVISOR: f64 = 20.0;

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

    /// The available arm that is furthest behind its share of the time, or arm 0 if none is available. A
    /// random factor keeps the choices of several bandits from being correlated.
    pub fn choose(&self, is_available: impl Fn(usize) -> bool, rng: &mut Rng) -> usize {
        let sum = |of: &dyn Fn(&Arm) -> f64| self.arms.iter().map(of).sum::<f64>() + 1e-9;
        let (reward, seconds) =
            (sum(&|arm| arm.reward) / PRIOR_DIVISOR, sum(&|arm| arm.seconds) / PRIOR_DIVISOR);
        let score = |arm: &Arm| ((arm.reward + reward) / (arm.seconds + seconds)).powi(2);
        let (total_score, floor) = (sum(&score), EXPLORATION / self.arms.len() as f64);
        let mut time_per_share = |arm: &Arm| {
            (1.0 + rng.f64()) * arm.seconds / (floor + (1.0 - EXPLORATION) * score(arm) / total_score)
        };
        let ready = self.arms.iter().enumerate().filter(|&(index, _)| is_available(index));
        ready
            .map(|(index, arm)| (time_per_share(arm), index))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |best| best.1)
    }

    pub fn learn(&mut self, pulled: usize, reward: f64, time: Duration) {
        for arm in &mut self.arms {
            arm.reward *= DECAY;
            arm.seconds *= DECAY;
        }
        self.arms[pulled].reward += reward;
        self.arms[pulled].seconds += time.as_secs_f64();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_follows_the_reward_per_second_and_every_available_arm_gets_some() {
        let (mut bandit, mut rng) = (Bandit::new(3), Rng::with_seed(0));
        let (durations, mut milliseconds) = ([10, 1, 1], [0; 3]);
        for _ in 0..5000 {
            let arm = bandit.choose(|arm| arm < 2, &mut rng);
            bandit.learn(arm, 1.0, Duration::from_millis(durations[arm]));
            milliseconds[arm] += durations[arm];
        }
        let [slow, fast, unavailable] = milliseconds;
        assert!(2 * slow < fast && fast < 30 * slow && unavailable == 0, "{milliseconds:?}");
    }
}
