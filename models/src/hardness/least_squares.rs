//! Linear regression: forward selection of columns, and ridge regression with censored targets.

use linfa_linalg::cholesky::InverseC;
use ndarray::{Array1, Array2};

/// The penalty on squared coefficients, for columns of about unit variance.
const PENALTY: f64 = 3.0;
/// A column is selected only if it removes this many times as much squared error as a random column would.
const MIN_SIGNIFICANCE: f64 = 8.0;
const CENSORING_ROUNDS: usize = 40;
/// A lower limit on the estimated standard deviation of the errors, so that an exact fit causes no division
/// by zero.
const MIN_DEVIATION: f64 = 0.1;

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// Subtracts from `vector` its projection on the unit vector `unit`.
fn orthogonalise(vector: &mut [f64], unit: &[f64]) {
    let along = dot(vector, unit);
    vector.iter_mut().zip(unit).for_each(|(value, unit)| *value -= along * unit);
}

/// Forward selection. Returns the indices of at most `max_columns` columns, each of which best improves the
/// fit by a constant and the columns before it.
pub(super) fn forward_selection(
    mut columns: Vec<Vec<f64>>,
    targets: &[f64],
    max_columns: usize,
) -> Vec<usize> {
    let (rows, mut residuals, mut chosen) = (targets.len() as f64, targets.to_vec(), Vec::new());
    let mut unit = vec![rows.sqrt().recip(); targets.len()];
    while chosen.len() < max_columns {
        columns.iter_mut().chain([&mut residuals]).for_each(|vector| orthogonalise(vector, &unit));
        let gains =
            columns.iter().map(|column| dot(column, &residuals).powi(2) / (dot(column, column) + PENALTY));
        let noise = (dot(&residuals, &residuals) / rows).max(MIN_DEVIATION.powi(2));
        let best = gains.enumerate().max_by(|one, other| one.1.total_cmp(&other.1));
        let Some((best, _)) = best.filter(|&(_, gain)| gain > MIN_SIGNIFICANCE * noise) else { break };
        let length = dot(&columns[best], &columns[best]).sqrt();
        unit = columns[best].iter().map(|value| value / length).collect();
        chosen.push(best);
    }
    chosen
}

/// Fits `targets`, and returns the coefficients of a constant and of `columns`. A censored target is only a
/// lower bound on the true value.
///
/// This is Schmee and Hahn's iteration: fit, replace each censored target by the mean of the predicted normal
/// distribution above its bound, but by at most `ceiling`, and fit again. The variance of that truncated
/// distribution is added to the error. Otherwise the estimated error would shrink in each round, and the
/// fitted slopes with it.
pub(super) fn fit_censored(
    columns: &[Vec<f64>],
    targets: &[f64],
    is_censored: &[bool],
    ceiling: f64,
) -> Vec<f64> {
    let constant = vec![1.0; targets.len()];
    let columns: Vec<&[f64]> = [&constant].into_iter().chain(columns).map(Vec::as_slice).collect();
    let size = columns.len();
    let mut gram = Array2::from_shape_fn((size, size), |(one, other)| dot(columns[one], columns[other]));
    (1..size).for_each(|column| gram[(column, column)] += PENALTY);
    let inverse = gram.invc().expect("the penalty makes the matrix positive definite");
    let fit = |targets: &[f64]| {
        inverse.dot(&columns.iter().map(|column| dot(column, targets)).collect::<Array1<_>>())
    };
    let (mut imputed, mut censored_variance) = (targets.to_vec(), 0.0);
    for _ in 0..CENSORING_ROUNDS {
        let coefficients = fit(&imputed);
        let predict = |row: usize| columns.iter().zip(&coefficients).map(|(column, c)| column[row] * c).sum();
        let means: Vec<f64> = (0..targets.len()).map(predict).collect();
        let error: f64 = means.iter().zip(&imputed).map(|(mean, target)| (mean - target).powi(2)).sum();
        let deviation = ((error + censored_variance) / targets.len() as f64).sqrt().max(MIN_DEVIATION);
        censored_variance = 0.0;
        for row in (0..targets.len()).filter(|&row| is_censored[row]) {
            let bound = (targets[row] - means[row]) / deviation;
            let above = mean_above(bound);
            imputed[row] = (means[row] + deviation * above).min(ceiling);
            censored_variance += deviation.powi(2) * (1.0 - above * (above - bound)).clamp(0.0, 1.0);
        }
    }
    fit(&imputed).to_vec()
}

/// The mean of a standard normal variable given that it exceeds `bound`, by Börjesson and Sundberg's
/// approximation of the tail.
fn mean_above(bound: f64) -> f64 {
    let density_over_tail = 0.661 * bound.abs() + 0.339 * (bound * bound + 5.51).sqrt();
    if bound >= 0.0 {
        return density_over_tail;
    }
    let density = (-0.5 * bound * bound).exp() / std::f64::consts::TAU.sqrt();
    density / (1.0 - density / density_over_tail)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(seed: u64) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(seed).fork();
        (0..400).map(|_| (0..12).map(|_| random.f64()).sum::<f64>() - 6.0).collect()
    }

    #[test]
    fn truncated_means_match_the_tables() {
        for (bound, mean) in [(-40.0, 0.0), (-1.0, 0.2876), (0.0, 0.7979), (1.0, 1.5251), (3.0, 3.2831)] {
            assert!((mean_above(bound) - mean).abs() < 0.01, "{bound}");
        }
    }

    #[test]
    fn selection_finds_the_planted_columns_and_skips_a_copy() {
        let columns: Vec<_> = [1, 2, 3, 4, 4, 5].map(noise).into();
        let error = noise(6);
        let targets: Vec<_> =
            (0..400).map(|row| 7.0 + 3.0 * columns[3][row] - columns[1][row] + error[row]).collect();
        assert_eq!(forward_selection(columns, &targets, 6), [4, 1]);
    }

    #[test]
    fn the_slope_survives_censoring_half_of_the_targets() {
        let columns = [noise(1)];
        let targets: Vec<_> =
            columns[0].iter().zip(noise(2)).map(|(x, error)| (2.0 * x + 0.5 * error).min(0.0)).collect();
        let is_censored: Vec<_> = targets.iter().map(|&target| target >= 0.0).collect();
        let naive = fit_censored(&columns, &targets, &[false; 400], 10.0);
        let fitted = fit_censored(&columns, &targets, &is_censored, 10.0);
        assert!(
            naive[1] < 1.2 && fitted[0].abs() < 0.25 && (fitted[1] - 2.0).abs() < 0.25,
            "{naive:?} {fitted:?}"
        );
    }
}
