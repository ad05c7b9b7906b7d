//! A cost-sensitive forest of extremely randomised trees (Geurts, Ernst and Wehenkel).
//!
//! A *case* holds each strategy's speed on one training problem, relative to the best strategy. The splits are chosen
//! on these speeds, so a near tie counts for little and a time-out for much. As in Meinshausen's quantile forests, a
//! leaf keeps its cases instead of their mean. Each tree is grown on a sample of whole benchmark families, and each
//! split learns which side missing values go to.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{DIGITS, MAX_PARAMETER};
use crate::case::{Case, FULL_SPEED};
use crate::files::{ensure, rounded};
use crate::table::TrainingRow;

const TREES: usize = 64;
/// The probability that a family is in a tree's training sample.
const FAMILY_SAMPLING_RATE: f64 = 0.7;
/// The number of random splits that are tried at each node.
const SPLITS_TRIED: usize = 48;
const MIN_LEAF_SIZE: usize = 3;
/// The minimum size of a leaf grows with the data so that a tree has about this many leaves at most, which
/// keeps the model file small.
const MAX_LEAVES: usize = 100;
/// A smaller gain than this is taken to be a rounding error.
const MIN_GAIN: f64 = 1e-6;

#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Forest {
    /// For each feature, the total squared error that the splits on it removed.
    gains: Vec<f64>,
    trees: Vec<Tree>,
}

/// A decision tree. The inner nodes are numbered first, from the root and each before its children. The
/// leaves have the numbers after those.
#[derive(Clone, PartialEq, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tree {
    /// The inner nodes, each with its test and the numbers of its low and its high child.
    splits: Vec<(SplitTest, [usize; 2])>,
    /// The indices of the cases in each leaf.
    leaves: Vec<Vec<u32>>,
}

/// The test at an inner node: a feature's index, a threshold, and whether a missing value counts as above it.
#[derive(Clone, Copy, PartialEq, Debug, Serialize, Deserialize)]
struct SplitTest(usize, f64, bool);

impl SplitTest {
    fn is_high(self, features: &[f64]) -> bool {
        let Self(feature, threshold, missing_is_high) = self;
        if features[feature].is_nan() { missing_is_high } else { features[feature] > threshold }
    }
}

impl Tree {
    fn leaf(&self, features: &[f64]) -> usize {
        let mut node = 0;
        while let Some((test, children)) = self.splits.get(node) {
            node = children[usize::from(test.is_high(features))];
        }
        node - self.splits.len()
    }
}

impl Forest {
    /// Grows a forest on `rows`, which correspond to `cases`. Only the strategies in `subset` affect the
    /// splits.
    pub(crate) fn fit(rows: &[&TrainingRow], cases: &[Case], subset: &[usize]) -> Self {
        // The target is the square root of the speed. The speed itself would ignore all but the best
        // strategies, and its logarithm would be dominated by the worst.
        let target = |speed: u8| (f64::from(speed) / f64::from(FULL_SPEED)).sqrt();
        let weighted_targets = |case: &Case| {
            let targets = subset.iter().map(|&strategy| case.weight * target(case.speeds[strategy]));
            [case.weight].into_iter().chain(targets).collect()
        };
        let weighted_targets: Vec<Vec<f64>> = cases.iter().map(weighted_targets).collect();
        // The trees' generators are forked from one, because consecutive seeds would give correlated streams.
        let mut source = fastrand::Rng::with_seed(0);
        let rngs: Vec<_> = (0..TREES).map(|_| source.fork()).collect();
        let grow = |rng| TreeBuilder { rows, weighted_targets: &weighted_targets, rng }.grow();
        let (trees, gains): (Vec<Tree>, Vec<Vec<f64>>) = rngs.into_par_iter().map(grow).unzip();
        let gain = |feature: usize| rounded(gains.iter().map(|gains| gains[feature]).sum(), DIGITS);
        Self { gains: (0..rows[0].features.len()).map(gain).collect(), trees }
    }

    /// The similarity of each training case to a problem with these `features`. Each tree distributes an equal weight
    /// evenly over the cases in the leaf that the problem reaches, and the similarities sum to one.
    pub(super) fn similarity(&self, features: &[f64], cases: usize) -> Vec<f64> {
        let mut similarity = vec![0.0; cases];
        for tree in &self.trees {
            let leaf = &tree.leaves[tree.leaf(features)];
            let part = 1.0 / (leaf.len() * self.trees.len()) as f64;
            for &case in leaf {
                similarity[case as usize] += part;
            }
        }
        similarity
    }

    pub(super) fn add_importances(&self, importances: &mut [f64]) {
        importances.iter_mut().zip(&self.gains).for_each(|(importance, gain)| *importance += gain);
    }

    pub(super) fn check(&self, features: usize, cases: usize) -> Result<(), &'static str> {
        ensure(self.gains.len() == features, "the forest does not have one gain for each feature")?;
        ensure(self.gains.iter().all(|gain| (0.0..MAX_PARAMETER).contains(gain)), "a gain is out of range")?;
        ensure(!self.trees.is_empty(), "the forest has no trees")?;
        for Tree { splits, leaves } in &self.trees {
            ensure(leaves.len() == splits.len() + 1, "a tree has the wrong number of leaves")?;
            for (node, (SplitTest(feature, ..), children)) in splits.iter().enumerate() {
                ensure(*feature < features, "a tree tests an unknown feature")?;
                let later = node + 1..splits.len() + leaves.len();
                ensure(
                    children.iter().all(|child| later.contains(child)),
                    "a tree's nodes are out of order",
                )?;
            }
            ensure(leaves.iter().all(|leaf| !leaf.is_empty()), "a leaf is empty")?;
            ensure(
                leaves.iter().flatten().all(|&case| (case as usize) < cases),
                "a leaf has an unknown case",
            )?;
        }
        Ok(())
    }
}

struct TreeBuilder<'a> {
    rows: &'a [&'a TrainingRow<'a>],
    /// For each row, its weight, followed by the weighted target value of each strategy.
    weighted_targets: &'a [Vec<f64>],
    rng: fastrand::Rng,
}

impl TreeBuilder<'_> {
    /// Returns a tree, and for each feature the gain of the splits on it.
    fn grow(mut self) -> (Tree, Vec<f64>) {
        let mut gains = vec![0.0; self.rows[0].features.len()];
        // The final number of a node depends on how many inner nodes there are. Until that is known, nodes
        // are identified by their index in `nodes`.
        let mut nodes = vec![self.sample()];
        let (mut tree, mut is_split) = (Tree::default(), Vec::new());
        while let Some(members) = nodes.get(is_split.len()) {
            let best = self.best_test(members);
            is_split.push(best.is_some());
            if let Some((test, gain)) = best {
                let (high, low) = members.iter().partition(|&&row| test.is_high(&self.rows[row].features));
                gains[test.0] += gain;
                tree.splits.push((test, [nodes.len(), nodes.len() + 1]));
                nodes.extend([low, high]);
            }
        }
        // The next free number for a leaf, and for an inner node.
        let mut next = [tree.splits.len(), 0];
        let number = |&is_split: &bool| {
            next[usize::from(is_split)] += 1;
            next[usize::from(is_split)] - 1
        };
        let numbers: Vec<usize> = is_split.iter().map(number).collect();
        tree.splits.iter_mut().for_each(|(_, children)| *children = children.map(|child| numbers[child]));
        // The leaves are filled with all rows, also those outside the sample, which reduces overfitting.
        tree.leaves = vec![Vec::new(); tree.splits.len() + 1];
        for (case, row) in self.rows.iter().enumerate() {
            let leaf = tree.leaf(&row.features);
            tree.leaves[leaf].push(case as u32);
        }
        (tree, gains)
    }

    /// The indices of the rows in a random sample of the families.
    fn sample(&mut self) -> Vec<usize> {
        let mut is_in_sample = BTreeMap::new();
        let is_sampled = |&row: &usize| {
            *is_in_sample
                .entry(&self.rows[row].problem.family)
                .or_insert_with(|| self.rng.f64() < FAMILY_SAMPLING_RATE)
        };
        let sample: Vec<usize> = (0..self.rows.len()).filter(is_sampled).collect();
        if sample.is_empty() { (0..self.rows.len()).collect() } else { sample }
    }

    /// The best of some random tests on the rows `members`, and its gain: the squared error that it removes.
    fn best_test(&mut self, members: &[usize]) -> Option<(SplitTest, f64)> {
        let min_leaf_size = MIN_LEAF_SIZE.max(self.rows.len() / MAX_LEAVES);
        if members.len() < 2 * min_leaf_size || self.rows[0].features.is_empty() {
            return None;
        }
        let mut sides = [0, 1].map(|_| vec![0.0; self.weighted_targets[0].len()]);
        let mut best = None;
        for _ in 0..SPLITS_TRIED {
            let test = self.random_test(members);
            let mut counts = [0, 0];
            for side in &mut sides {
                side.fill(0.0);
            }
            for &row in members {
                let side = usize::from(test.is_high(&self.rows[row].features));
                counts[side] += 1;
                sides[side]
                    .iter_mut()
                    .zip(&self.weighted_targets[row])
                    .for_each(|(sum, target)| *sum += target);
            }
            let [low, high] = &sides;
            if counts[0].min(counts[1]) >= min_leaf_size && low[0].min(high[0]) > 0.0 {
                let differences = low.iter().zip(high).map(|(one, other)| one / low[0] - other / high[0]);
                let gain =
                    differences.map(|gap| gap * gap).sum::<f64>() * low[0] * high[0] / (low[0] + high[0]);
                if gain > best.map_or(MIN_GAIN, |(_, gain)| gain) {
                    best = Some((test, gain));
                }
            }
        }
        best
    }

    /// A test on a random feature. Its threshold lies between the values of two random members, which works
    /// for any distribution of the values.
    fn random_test(&mut self, members: &[usize]) -> SplitTest {
        let feature = self.random_index(self.rows[0].features.len());
        let [one, other] =
            [0, 1].map(|_| self.rows[members[self.random_index(members.len())]].features[feature]);
        let between = one + (other - one) * self.rng.f64();
        if between.is_nan() {
            // One of the two values is missing. Features are scaled logarithmically, so none exceeds this threshold,
            // and the test only asks whether the feature is missing.
            return SplitTest(feature, f64::MAX.ln().ceil(), true);
        }
        SplitTest(feature, rounded(between, DIGITS), self.rng.bool())
    }

    /// A random index below `count`. It is drawn as a `u32`, because a random `usize` would depend on the
    /// platform.
    fn random_index(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }
}
