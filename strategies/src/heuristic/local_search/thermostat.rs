//! A temperature that steers itself, so that a wanted share of losses is accepted whatever their scale.

use super::episode::Episode;
use super::position::Position;

/// The shares of losses that are accepted, at the start and at the end of a cooling.
const WARM: f64 = 0.1;
const COOL: f64 = 0.003;

/// Cools over and over, each time for as long as the episode's patience.
#[derive(Default)]
pub struct Thermostat(Option<f64>);

impl Thermostat {
    pub fn accepts<S: Position>(&mut self, loss: f64, episode: &mut Episode<S>) -> bool {
        let progress = (episode.work() as f64 / episode.patience().work as f64).fract();
        let share = WARM * (COOL / WARM).powf(progress);
        let temperature = self.0.get_or_insert(loss / 10.0);
        let accepts = episode.rng.f64() < (-loss / *temperature).exp();
        *temperature *= if accepts { 0.9 } else { 1.0 + 0.1 * share };
        accepts
    }
}
