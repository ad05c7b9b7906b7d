//! Statistics in floating point. An undefined result is NaN or infinite, and becomes a missing feature value.

use dashu_int::ops::BitTest;
use posse_problem::Int;

/// A number of this many bits fits in an `f64`, and so does its square.
const FLOAT_BITS: usize = 500;

/// `part` divided by `whole`.
pub(crate) fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole as f64
}

/// `part` divided by `whole`, for numbers of any size.
pub(crate) fn ratio(part: &Int, whole: &Int) -> f64 {
    let shift = part.bit_len().max(whole.bit_len()).saturating_sub(FLOAT_BITS);
    shifted(part, shift) / shifted(whole, shift)
}

/// The binary logarithm of a number of any size.
pub(crate) fn log2(value: &Int) -> f64 {
    let shift = value.bit_len().saturating_sub(FLOAT_BITS);
    shifted(value, shift).log2() + shift as f64
}

/// `value` without its lowest `shift` bits, as a float.
fn shifted(value: &Int, shift: usize) -> f64 {
    match i64::try_from(value) {
        Ok(word) if shift == 0 => word as f64,
        _ => (value >> shift).to_f64().value(),
    }
}

/// The entropy in bits of a distribution with these counts.
pub(crate) fn entropy(counts: impl Iterator<Item = usize> + Clone) -> f64 {
    let total = counts.clone().sum();
    let bits = counts.filter(|&count| count > 0).map(|count| count as f64 * share(total, count).log2());
    bits.sum::<f64>() / total as f64
}

/// How far two counts are from equal: 0 if they are, and 1 if one of them is zero.
pub(crate) fn imbalance(positive: usize, negative: usize) -> f64 {
    share(positive.abs_diff(negative), positive + negative)
}

/// The mean, spread and range of a series.
#[derive(Clone, Copy)]
pub(crate) struct Summary {
    pub count: usize,
    pub min: f64,
    pub max: f64,
    sum: f64,
    squares: f64,
}

impl Default for Summary {
    fn default() -> Self {
        Self { count: 0, min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, squares: 0.0 }
    }
}

impl Summary {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.min = self.min.min(value);
        self.max = self.max.max(value);
        self.sum += value;
        self.squares += value * value;
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }

    /// The standard deviation. A constant series is a special case, because rounding errors could otherwise
    /// make its deviation positive.
    pub fn deviation(&self) -> f64 {
        match self.count {
            0 => f64::NAN,
            _ if self.min >= self.max => 0.0,
            count => (self.squares / count as f64 - self.mean() * self.mean()).max(0.0).sqrt(),
        }
    }

    /// The coefficient of variation: the standard deviation divided by the mean.
    pub fn variation(&self) -> f64 {
        self.deviation() / self.mean()
    }
}

impl FromIterator<f64> for Summary {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut summary = Self::default();
        values.into_iter().for_each(|value| summary.add(value));
        summary
    }
}

/// The fraction of `items` that pass `test`.
pub(crate) fn share_where<T>(items: &[T], test: impl Fn(&T) -> bool) -> f64 {
    share(items.iter().filter(|item| test(item)).count(), items.len())
}
