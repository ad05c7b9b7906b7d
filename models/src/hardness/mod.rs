//! Empirical hardness models. Each estimates from a problem's features how similar the problem is to each
//! training case. That gives a joint distribution of the strategies' running times.

mod forest;
mod least_squares;
mod ridge;

pub(crate) use forest::Forest;
pub(crate) use ridge::Ridge;
use serde::{Deserialize, Serialize};

/// Learned parameters are rounded to this many significant digits.
const DIGITS: usize = 4;
/// A model file with a larger parameter is refused. Training never comes near this limit, and sums of
/// products of smaller numbers stay finite.
const MAX_PARAMETER: f64 = 1e30;

#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Hardness {
    Ridge(Ridge),
    Forest(Forest),
}

impl Hardness {
    /// For each of the `cases`, the probability that the strategies behave on a problem with these features
    /// as they did in that case.
    pub(crate) fn similarity(&self, features: &[f64], cases: usize) -> Vec<f64> {
        match self {
            Self::Ridge(ridge) => ridge.similarity(features),
            Self::Forest(forest) => forest.similarity(features, cases),
        }
    }

    /// Adds the importance of each feature to `importances`. Only the ratios between them have a meaning.
    pub(crate) fn add_importances(&self, importances: &mut [f64]) {
        match self {
            Self::Ridge(ridge) => ridge.add_importances(importances),
            Self::Forest(forest) => forest.add_importances(importances),
        }
    }

    /// Checks that a model from a file is consistent with the given numbers of features and cases.
    pub(crate) fn check(&self, features: usize, cases: usize) -> Result<(), &'static str> {
        match self {
            Self::Ridge(ridge) => ridge.check(features, cases),
            Self::Forest(forest) => forest.check(features, cases),
        }
    }
}
