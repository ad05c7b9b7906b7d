//! Splits problems into folds for cross-validation.

use std::cmp::Reverse;
use std::collections::BTreeMap;

const MAX_FOLDS: usize = 10;
/// With fewer benchmark families than this, leaving one out would remove too much of the training data, so the problems
/// are assigned to folds individually instead.
const MIN_FAMILIES: usize = 5;

/// A partition of the problems into folds of similar size. If there are enough families, each lies in one
/// fold.
pub(crate) struct Folds {
    /// Each problem's fold.
    pub(crate) of_problem: Vec<usize>,
    /// The number of folds.
    pub(crate) count: usize,
    /// Whether each family lies in one fold.
    pub(crate) by_family: bool,
}

impl Folds {
    /// Makes folds from the family of each problem. To balance the folds, the families are taken in descending order of
    /// size, and each is put into the fold that is smallest so far.
    pub(crate) fn new<'a>(families: impl Iterator<Item = &'a str>) -> Self {
        let mut members: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (problem, family) in families.enumerate() {
            members.entry(family).or_default().push(problem);
        }
        let mut groups: Vec<Vec<usize>> = members.into_values().collect();
        let by_family = groups.len() >= MIN_FAMILIES;
        if !by_family {
            groups = groups.concat().into_iter().map(|problem| vec![problem]).collect();
        }
        groups.sort_by_key(|group| Reverse(group.len()));
        let mut sizes = vec![0; groups.len().min(MAX_FOLDS)];
        let mut of_problem = vec![0; groups.iter().map(Vec::len).sum()];
        for group in groups {
            let smallest = (0..sizes.len()).min_by_key(|&fold| sizes[fold]).expect("a group makes a fold");
            sizes[smallest] += group.len();
            for problem in group {
                of_problem[problem] = smallest;
            }
        }
        Self { of_problem, count: sizes.len(), by_family }
    }
}
