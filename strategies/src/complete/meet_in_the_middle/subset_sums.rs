//! All subsets of `n` numbers that have a given sum modulo 2^64, in about 2^(n/2) steps and 2^(n/4) words.
//!
//! The subset sums of one half of the numbers go into a hash table. Each subset sum of the other half then looks up
//! its difference from the target (Horowitz and Sahni). To save memory, each round handles only the sums with one
//! residue modulo a power of two, and builds those from the subsets of two quarters (Schroeppel and Shamir;
//! Howgrave-Graham and Joux).

/// A round is abandoned after this many steps for each bucket of the hash table. Evenly spread sums take far fewer.
const MOST_SKEW: usize = 64;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Subset {
    sum: u64,
    /// One bit for each number.
    members: u64,
}

impl Subset {
    fn join(self, other: Self) -> Self {
        Self { sum: self.sum.wrapping_add(other.sum), members: self.members | other.members }
    }
}

/// One half of the numbers, as the subsets of its two quarters. Those of the second quarter are sorted by residue.
struct Half {
    first: Vec<Subset>,
    second: Vec<Subset>,
    /// For each residue, where its subsets begin in `second`.
    starts: Vec<u32>,
}

impl Half {
    fn new(singles: &[Subset], rounds: usize) -> Self {
        let [first, mut second] = <[_; 2]>::from(singles.split_at(singles.len() / 2)).map(|quarter| {
            let mut subsets = vec![Subset::default()];
            for &single in quarter {
                (0..subsets.len()).for_each(|place| subsets.push(subsets[place].join(single)));
            }
            subsets
        });
        let residue = |subset: &Subset| subset.sum as usize % rounds;
        second.sort_unstable_by_key(residue);
        let starts = (0..=rounds).map(|start| second.partition_point(|other| residue(other) < start) as u32);
        Self { starts: starts.collect(), first, second }
    }

    /// The subsets of this half whose sums equal `residue` modulo the number of rounds.
    fn subsets(&self, residue: u64) -> impl Iterator<Item = Subset> {
        let mask = self.starts.len() - 2;
        self.first.iter().flat_map(move |&subset| {
            let remainder = residue.wrapping_sub(subset.sum) as usize & mask;
            let others = &self.second[self.starts[remainder] as usize..self.starts[remainder + 1] as usize];
            others.iter().map(move |&other| subset.join(other))
        })
    }
}

pub(super) struct SubsetSums {
    halves: [Half; 2],
    target: u64,
    /// The number of rounds, which is a power of two.
    rounds: usize,
    /// How many rounds have been made.
    done: usize,
    /// A chained hash table on the leading bits of the sums.
    heads: Vec<u32>,
    table: Vec<(Subset, u32)>,
}

impl SubsetSums {
    /// Takes up to 64 `numbers`, whose bits should be well mixed.
    pub fn new(numbers: &[u64], target: u64) -> Self {
        let single = |(place, &sum): (usize, &u64)| Subset { sum, members: 1 << place };
        let singles: Vec<_> = numbers.iter().enumerate().map(single).collect();
        let rounds = 1 << (numbers.len() / 4);
        let halves = <[_; 2]>::from(singles.split_at(singles.len() / 2)).map(|half| Half::new(half, rounds));
        Self { halves, target, rounds, done: 0, heads: vec![NONE; 8 * rounds], table: Vec::new() }
    }

    pub fn is_finished(&self) -> bool {
        self.done == self.rounds
    }

    /// Makes a round, and appends each subset that it finds as a bit mask. Returns the number of steps, or `None` if
    /// too many sums coincide.
    pub fn advance(&mut self, found: &mut Vec<u64>) -> Option<usize> {
        let (residue, shift) = (self.done as u64, 64 - self.heads.len().ilog2());
        let (mut steps, most) = (0, MOST_SKEW * self.heads.len());
        self.heads.fill(NONE);
        self.table.clear();
        self.halves[0].subsets(residue).try_for_each(|subset| {
            let head = &mut self.heads[(subset.sum >> shift) as usize];
            self.table.push((subset, std::mem::replace(head, steps as u32)));
            steps += 1;
            (steps < most).then_some(())
        })?;
        self.halves[1].subsets(self.target.wrapping_sub(residue)).try_for_each(|subset| {
            let remainder = self.target.wrapping_sub(subset.sum);
            let mut place = self.heads[(remainder >> shift) as usize];
            while let Some(&(other, next)) = self.table.get(place as usize) {
                found.extend((other.sum == remainder).then_some(other.members | subset.members));
                (place, steps) = (next, steps + 1);
            }
            steps += 1;
            (steps < most).then_some(())
        })?;
        self.done += 1;
        Some(steps + self.heads.len() / 4)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_each_subset_with_the_sum_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut count = 0;
        for len in (0..13).cycle().take(200) {
            let factor = rng.u64(..) | 1;
            let numbers: Vec<_> = (0..len).map(|_| factor.wrapping_mul(rng.i64(-99..99) as u64)).collect();
            let sum = |members: u64| {
                let chosen = (0..len).filter(|place| members >> place & 1 == 1);
                chosen.fold(0, |sum, place| numbers[place].wrapping_add(sum))
            };
            let target = sum(rng.u64(..));
            let (mut sums, mut found) = (SubsetSums::new(&numbers, target), Vec::new());
            while !sums.is_finished() {
                sums.advance(&mut found).unwrap();
            }
            found.sort_unstable();
            count += found.len();
            assert!(found.into_iter().eq((0..1 << len).filter(|&members| sum(members) == target)));
        }
        assert!(count > 300, "{count}");
    }

    #[test]
    fn it_gives_up_where_all_sums_coincide() {
        assert_eq!(SubsetSums::new(&[0; 40], 0).advance(&mut Vec::new()), None);
    }
}
