//! The kinds of linear constraint, and the sizes of their coefficients.

use dashu_int::ops::BitTest;
use posse_engine::flip::WorkCounter;
use posse_problem::{Body, Int, Linear, Term};

use super::clauses::Signs;
use crate::context::{Context, shuffled_sample};
use crate::counts::{Counts, LinearKind};
use crate::statistics::{Summary, log2, ratio, share, share_where};
use crate::table::Linears;

/// The maximum number of constraints that are sampled.
const SAMPLE_SIZE: usize = 1 << 12;
/// The sample ends once it has this many terms.
const MAX_TERMS: usize = 100_000;
/// A constraint is taken to contain a binary-encoded integer if it has at least this many different coefficients, and
/// all of them are powers of two.
const MIN_BINARY_NUMBER_BITS: usize = 4;

/// The measurements of one linear constraint.
struct Measurements {
    kind: LinearKind,
    signs: Signs,
    /// Whether one literal can satisfy the constraint alone.
    is_big_m: bool,
    is_binary_number: bool,
    length: f64,
    /// The degree divided by the sum of the coefficients.
    tightness: f64,
    /// The binary logarithm of the largest coefficient.
    bits: f64,
    /// The binary logarithm of the largest coefficient divided by the smallest.
    range_bits: f64,
    /// The number of different coefficients divided by the number of terms.
    distinct_share: f64,
}

impl Measurements {
    fn of(linear: &Linear) -> Option<Self> {
        let terms = linear.terms();
        let (heaviest, lightest) = (&terms.first()?.weight, &terms.last()?.weight);
        let classes = || terms.chunk_by(|a, b| a.weight == b.weight).map(|class| &class[0].weight);
        let distinct = classes().count();
        Some(Self {
            kind: LinearKind::of(linear),
            signs: Signs::of(terms, |term| term.lit),
            is_big_m: heaviest == linear.degree(),
            is_binary_number: distinct >= MIN_BINARY_NUMBER_BITS && classes().all(is_power_of_two),
            length: terms.len() as f64,
            tightness: ratio(linear.degree(), &Term::total(terms)),
            bits: log2(heaviest),
            range_bits: log2(heaviest) - log2(lightest),
            distinct_share: share(distinct, terms.len()),
        })
    }
}

fn is_power_of_two(value: &Int) -> bool {
    value.trailing_zeros() == Some(value.bit_len() - 1)
}

pub fn predicted_work(counts: &Counts) -> usize {
    200 * (counts.hard_linears + counts.soft_linears).min(SAMPLE_SIZE) + 20 * counts.terms.min(MAX_TERMS)
}

pub fn measure(context: &Context) -> Option<Linears> {
    let measurements = measure_sample(context);
    let summary = |value: fn(&Measurements) -> f64| measurements.iter().map(value).collect::<Summary>();
    let (lengths, bits) = (summary(|measured| measured.length), summary(|measured| measured.bits));
    (!measurements.is_empty()).then(|| Linears {
        at_most_one_share: share_where(&measurements, |measured| measured.kind == LinearKind::AtMostOne),
        cardinality_share: share_where(&measurements, |measured| measured.kind == LinearKind::Cardinality),
        knapsack_share: share_where(&measurements, |measured| measured.kind == LinearKind::Knapsack),
        covering_share: share_where(&measurements, |measured| measured.signs.negative == 0),
        packing_share: share_where(&measurements, |measured| measured.signs.positive == 0),
        big_m_share: share_where(&measurements, |measured| measured.is_big_m),
        binary_number_share: share_where(&measurements, |measured| measured.is_binary_number),
        linear_length_mean: lengths.mean(),
        linear_length_max: lengths.max,
        linear_tightness: summary(|measured| measured.tightness).mean(),
        coefficient_bits_mean: bits.mean(),
        coefficient_bits_max: bits.max,
        coefficient_range_bits: summary(|measured| measured.range_bits).mean(),
        coefficient_distinct_share: summary(|measured| measured.distinct_share).mean(),
    })
}

fn measure_sample(context: &Context) -> Vec<Measurements> {
    let instance = context.instance;
    let hard = instance.linears();
    let mut soft = Vec::new();
    if context.counts.soft_linears > 0 {
        for body in instance.softs().iter().map(|soft| instance.body(soft)) {
            if let Body::Linears(linears) = body {
                soft.extend(linears);
            }
        }
    }
    let (mut measurements, mut budget) = (Vec::new(), context.budget(MAX_TERMS));
    for index in shuffled_sample(hard.len() + soft.len(), SAMPLE_SIZE) {
        let linear = hard.get(index).unwrap_or_else(|| soft[index - hard.len()]);
        measurements.extend(Measurements::of(linear));
        if budget.spend(linear.terms().len()).is_err() {
            break;
        }
    }
    measurements
}
