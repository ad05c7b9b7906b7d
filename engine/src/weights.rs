//! Counting how many weights fit under a limit, for machine integers and big ones alike.

use std::ops::AddAssign;

/// The length of the longest prefix of `weights` whose sum is at most `limit`.
pub fn count_within<'a, W>(weights: impl Iterator<Item = &'a W>, limit: &W) -> usize
where
    W: 'a + Default + Ord + AddAssign<&'a W>,
{
    let mut sum = W::default();
    let fits = |&weight: &&'a W| {
        sum += weight;
        sum <= *limit
    };
    weights.take_while(fits).count()
}

/// The number `k` such that a subset of the sorted `weights` sums to at most `limit` exactly if it has at
/// most `k` members. There is such a number if as many of the heaviest weights fit as of the lightest.
pub fn as_cardinality<'a, W>(
    weights: impl DoubleEndedIterator<Item = &'a W> + Clone,
    limit: &W,
) -> Option<usize>
where
    W: 'a + Default + Ord + AddAssign<&'a W>,
{
    let count = count_within(weights.clone(), limit);
    (count == count_within(weights.rev(), limit)).then_some(count)
}
