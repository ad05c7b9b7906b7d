//! The spread of the weights, and their lexicographic levels.

use posse_problem::Int;
use rustc_hash::FxHashMap;

use crate::context::{Context, sample};
use crate::counts::Counts;
use crate::statistics::{Summary, entropy, log2, ratio, share};
use crate::table::Weights;

/// The number of soft constraints that are sampled.
const SAMPLE_SIZE: usize = 1 << 15;

pub fn predicted_work(counts: &Counts) -> usize {
    50 * counts.softs().min(SAMPLE_SIZE)
}

pub fn measure(context: &Context) -> Option<Weights> {
    let softs = context.instance.softs();
    let weights: Vec<_> = sample(softs.len(), SAMPLE_SIZE).map(|index| &softs[index].weight).collect();
    let mut multiplicities = FxHashMap::<&Int, usize>::default();
    for weight in &weights {
        *multiplicities.entry(weight).or_default() += 1;
    }
    let mut classes: Vec<_> = multiplicities.into_iter().collect();
    classes.sort_unstable();
    let (&(lightest, _), &(heaviest, heaviest_count)) = classes.first().zip(classes.last())?;

    // A weight starts a new lexicographic level if it exceeds the total of all smaller weights.
    let (mut total, mut lighter, mut levels, mut below_top_level) = (Int::ZERO, 0, 0_u32, 0);
    for &(weight, count) in &classes {
        if *weight > total {
            levels += 1;
            below_top_level = lighter;
        }
        total += weight * count;
        lighter += count;
    }
    let relative: Summary = weights.iter().map(|weight| ratio(weight, heaviest)).collect();
    Some(Weights {
        weight_total_bits: log2(&total) + share(softs.len(), weights.len()).log2(),
        weight_range_bits: log2(heaviest) - log2(lightest),
        weight_variation: relative.variation(),
        weight_distinct: classes.len() as f64,
        weight_distinct_share: share(classes.len(), weights.len()),
        weight_entropy: entropy(classes.iter().map(|class| class.1)),
        weight_top_share: share(heaviest_count, weights.len()),
        weight_levels: levels.into(),
        weight_top_level_share: share(weights.len() - below_top_level, weights.len()),
    })
}
