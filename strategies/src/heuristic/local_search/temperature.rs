//! An annealing temperature that adapts so that a target fraction of worsening moves is accepted, whatever
//! their scale.

use std::ops::DerefMut;

use posse_engine::flip::Evaluation;

use super::episode::Episode;

/// The target fraction falls from this to [`END_ACCEPTANCE`] in each cooling cycle.
const START_ACCEPTANCE: f64 = 0.1;
const END_ACCEPTANCE: f64 = 0.003;

/// The temperature, once the first loss has set its scale. Cooling repeats in cycles as long as the episode's
/// stall limit.
#[derive(Default)]
pub struct AdaptiveTemperature(Option<f64>);

impl AdaptiveTemperature {
    /// Decides whether to accept a move that loses `loss`, and adapts the temperature.
    pub fn accepts<'e, S: DerefMut<Target = Evaluation<'e>>>(
        &mut self,
        loss: f64,
        episode: &mut Episode<'e, '_, S>,
    ) -> bool {
        let progress = (episode.work() as f64 / episode.stall_limit().work as f64).fract();
        let target = START_ACCEPTANCE * (END_ACCEPTANCE / START_ACCEPTANCE).powf(progress);
        let temperature = self.0.get_or_insert(loss / 10.0);
        let accepts = episode.rng.f64() < (-loss / *temperature).exp();
        *temperature *= if accepts { 0.9 } else { 1.0 + 0.1 * target };
        accepts
    }
}
