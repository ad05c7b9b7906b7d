//! One part of a collection that is split over machines.

use std::str::FromStr;

use crate::Error;

/// Every `N`th file, from the `I`th on. It parses from `I/N`.
///
/// Job arrays count from 0 or from 1, and both work: `0/N` is another name for `N/N`. So the shards 1 to
/// `N` hold every file exactly once, and so do the shards 0 to `N - 1`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 1, count: 1 };

    /// Shard `index` of `count`.
    pub fn new(index: usize, count: usize) -> Result<Self, Error> {
        if count == 0 || index > count {
            return Err(Error::Usage(format!(
                "there is no shard {index} of {count}: I runs from 1 to N, or from 0 to N-1"
            )));
        }
        Ok(Self { index, count })
    }

    /// Whether the shard contains the file with this index, counted from 0.
    pub(super) fn contains(self, index: usize) -> bool {
        (index + 1) % self.count == self.index % self.count
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::Usage("expected I/N, such as 3/8".into())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Shard;

    #[test]
    fn counting_from_0_or_from_1_covers_each_file_once() {
        for (count, first) in (1..7).flat_map(|count| [(count, 0), (count, 1)]) {
            let shards: Vec<_> =
                (first..first + count).map(|index| Shard::new(index, count).unwrap()).collect();
            assert!((0..20).all(|index| shards.iter().filter(|shard| shard.contains(index)).count() == 1));
        }
    }
}
