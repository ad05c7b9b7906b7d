//! A training case: the summary of one training problem that a model keeps.

use serde::{Deserialize, Serialize};

/// The speed of the best strategy in a case.
pub(crate) const FULL_SPEED: u8 = 100;

/// How the strategies compare on one training problem.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Case {
    /// How much the case counts. It is about one for a problem on which the strategies differ.
    pub(crate) weight: f64,
    /// The speed of each strategy, in percent of the best. Zero means that the strategy declined.
    pub(crate) speeds: Vec<u8>,
}
