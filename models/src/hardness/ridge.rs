//! SATzilla's hardness models (Xu, Hutter, Hoos and Leyton-Brown): for each strategy, ridge regression of
//! the logarithm of its time on selected features and their products.
//!
//! Separate predictions do not say which strategies fail together, and a plan needs to know that. So the
//! predictions are only used to find the training cases whose predicted times are nearest to the problem's.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::least_squares::{fit_censored, forward_selection};
use super::{DIGITS, MAX_PARAMETER};
use crate::files::{ensure, rounded};
use crate::table::{CENSORED_FACTOR, Outcome, TrainingRow};

/// The limits on the features and on the terms that forward selection picks for one strategy.
const MAX_FEATURES: usize = 8;
const MAX_TERMS: usize = 12;
/// Standardised features are clamped to this many standard deviations, because products of features
/// extrapolate badly.
const MAX_DEVIATIONS: f64 = 3.0;
/// A feature with a smaller standard deviation is treated as constant.
const MIN_DEVIATION: f64 = 1e-9;

#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ridge {
    /// Each feature's mean, and the inverse of its standard deviation.
    scales: Vec<(f64, f64)>,
    /// For each strategy in the model's subset, the polynomial that predicts the logarithm of its time.
    polynomials: Vec<Vec<Monomial>>,
    /// For each training case, the result of [`Ridge::profile`] on its features.
    profiles: Vec<Vec<f64>>,
}

/// A coefficient, and the indices of the features that it multiplies: none, one or two.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
struct Monomial(f64, Vec<usize>);

impl Ridge {
    /// Fits a polynomial to `rows` for each strategy in `subset`.
    pub(crate) fn fit(rows: &[&TrainingRow], subset: &[usize]) -> Self {
        let scales = (0..rows[0].features.len()).map(|feature| scale(rows, feature)).collect();
        let mut ridge = Self { scales, polynomials: Vec::new(), profiles: Vec::new() };
        let points: Vec<_> = rows.iter().map(|row| ridge.standardised(&row.features)).collect();
        ridge.polynomials =
            subset.par_iter().map(|&strategy| fit_polynomial(rows, &points, strategy)).collect();
        let profile = |row: &&TrainingRow| {
            ridge.profile(&row.features).iter().map(|&time| rounded(time, DIGITS)).collect()
        };
        ridge.profiles = rows.iter().map(profile).collect();
        ridge
    }

    /// Each feature's distance from its mean, in standard deviations. A missing feature is taken to be at its
    /// mean.
    fn standardised(&self, features: &[f64]) -> Vec<f64> {
        let scores = features.iter().zip(&self.scales).map(|(value, (mean, factor))| (value - mean) * factor);
        scores
            .map(|score| if score.is_nan() { 0.0 } else { score.clamp(-MAX_DEVIATIONS, MAX_DEVIATIONS) })
            .collect()
    }

    /// The predicted logarithm of each strategy's time, minus the mean of these. The mean is removed because
    /// a plan depends only on how the strategies compare.
    fn profile(&self, features: &[f64]) -> Vec<f64> {
        let point = self.standardised(features);
        let value = |Monomial(coefficient, factors): &Monomial| coefficient * product(&point, factors);
        let times: Vec<f64> = self.polynomials.iter().map(|terms| terms.iter().map(value).sum()).collect();
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        times.iter().map(|time| time - mean).collect()
    }

    /// Divides a similarity of one equally among the √n of the n cases whose profiles are nearest.
    pub(super) fn similarity(&self, features: &[f64]) -> Vec<f64> {
        let own = self.profile(features);
        let distance = |profile: &Vec<f64>| profile.iter().zip(&own).map(|(a, b)| (a - b).powi(2)).sum();
        let distances: Vec<f64> = self.profiles.iter().map(distance).collect();
        let neighbours = distances.len().isqrt();
        let radius = *distances.clone().select_nth_unstable_by(neighbours - 1, f64::total_cmp).1;
        let part = 1.0 / distances.iter().filter(|&&distance| distance <= radius).count() as f64;
        distances.iter().map(|&distance| if distance <= radius { part } else { 0.0 }).collect()
    }

    pub(super) fn add_importances(&self, importances: &mut [f64]) {
        for Monomial(coefficient, factors) in self.polynomials.iter().flatten() {
            for &feature in factors {
                importances[feature] += coefficient.abs() / factors.len() as f64;
            }
        }
    }

    pub(super) fn check(&self, features: usize, cases: usize) -> Result<(), &'static str> {
        ensure(self.scales.len() == features, "the regression does not have one scale for each feature")?;
        ensure(!self.polynomials.is_empty(), "the regression has no polynomials")?;
        for Monomial(coefficient, factors) in self.polynomials.iter().flatten() {
            ensure(coefficient.abs() < MAX_PARAMETER, "a coefficient is out of range")?;
            ensure(factors.len() <= 2, "a term has more than two features")?;
            ensure(factors.iter().all(|&feature| feature < features), "a term has an unknown feature")?;
        }
        ensure(self.profiles.len() == cases, "the regression does not have one profile for each case")?;
        ensure(
            self.profiles.iter().all(|one| one.len() == self.polynomials.len()),
            "a profile has the wrong length",
        )?;
        ensure(
            self.profiles.iter().flatten().all(|time| time.abs() < MAX_PARAMETER),
            "a profile is out of range",
        )
    }
}

fn product(point: &[f64], factors: &[usize]) -> f64 {
    factors.iter().map(|&feature| point[feature]).product()
}

/// The mean of `feature` in `rows`, and the inverse of its standard deviation, or zero if it is constant.
fn scale(rows: &[&TrainingRow], feature: usize) -> (f64, f64) {
    let values = rows.iter().map(|row| row.features[feature]).filter(|value| !value.is_nan());
    let count = values.clone().count().max(1) as f64;
    let mean = values.clone().sum::<f64>() / count;
    let deviation = (values.map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
    let factor = if deviation > MIN_DEVIATION { deviation.recip() } else { 0.0 };
    (rounded(mean, 2 * DIGITS), rounded(factor, DIGITS))
}

/// Fits the polynomial for `strategy`. It first selects features, then selects terms among these features and
/// their pairwise products, and then fits the coefficients of those terms.
fn fit_polynomial(rows: &[&TrainingRow], points: &[Vec<f64>], strategy: usize) -> Vec<Monomial> {
    let target = |row: &&TrainingRow| match row.outcomes[strategy] {
        Outcome::Solved(seconds) => (seconds.ln(), false),
        Outcome::Censored(seconds) => (seconds.ln(), true),
        Outcome::Declined => (row.limit.ln(), true),
    };
    let (targets, is_censored): (Vec<f64>, Vec<bool>) = rows.iter().map(target).unzip();
    let ceiling = (CENSORED_FACTOR.powi(2) * rows.iter().map(|row| row.limit).fold(0.0, f64::max)).ln();
    let columns = |terms: &[Vec<usize>]| -> Vec<Vec<f64>> {
        terms.iter().map(|factors| points.iter().map(|point| product(point, factors)).collect()).collect()
    };
    let best_of = |terms: Vec<Vec<usize>>, max_terms| -> Vec<Vec<usize>> {
        forward_selection(columns(&terms), &targets, max_terms)
            .into_iter()
            .map(|index| terms[index].clone())
            .collect()
    };
    let linear = best_of((0..points[0].len()).map(|feature| vec![feature]).collect(), MAX_FEATURES);
    let pairs = (0..linear.len()).flat_map(|one| (0..=one).map(move |other| (one, other)));
    let products = pairs.map(|(one, other)| vec![linear[one][0], linear[other][0]]);
    let terms = best_of(products.chain(linear.iter().cloned()).collect(), MAX_TERMS);
    let coefficients = fit_censored(&columns(&terms), &targets, &is_censored, ceiling);
    let factors = [Vec::new()].into_iter().chain(terms);
    coefficients
        .into_iter()
        .zip(factors)
        .map(|(value, factors)| Monomial(rounded(value, DIGITS), factors))
        .collect()
}
