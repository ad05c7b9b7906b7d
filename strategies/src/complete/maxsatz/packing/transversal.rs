//! Local search for a packing that takes one item from every group of a cover, and so meets the cover's bound.
//!
//! Where the optimum is that bound, a tree has nothing to prune with until it stumbles on the optimum. But each
//! group is then a variable of a constraint problem, with its items as values. The walk is Rosin's ULSA: of two
//! choices that clash, the older changes to its best alternative, or either does if that would make things worse.

use std::ops::Range;

use fastrand::Rng;
use posse_problem::Lit;

use super::cover::Cover;
use super::{Packing, contains};
use crate::Flow;
use crate::complete::maxsatz::Weight;
use crate::complete::maxsatz::referee::Referee;

/// A step adds two rows of a matrix of bytes, which should stay in the cache.
const MOST_ITEMS: usize = 4096;
/// Clashes are counted in bytes.
const MOST_GROUPS: usize = u8::MAX as usize;
/// The walk is worth its time while the incumbent misses no more than this, and one group in so many.
const MISSES: Weight = 4;
const GROUPS_PER_MISS: Weight = 16;
/// A step's work is one unit for so many items, and one for each group.
const ITEMS_PER_WORK: usize = 64;

/// One item from each group. Here the items are numbered group by group.
pub(super) struct Transversal {
    /// For each item, the literal that takes it.
    takes: Vec<Lit>,
    /// The literals that leave out every item of the packing, also those without a weight.
    unpacked: Vec<Lit>,
    groups: Vec<Range<usize>>,
    /// For each item, a row with a one for each item of another group that it excludes.
    rivals: Vec<u8>,
    /// For each item, how many chosen ones exclude it.
    clashes: Vec<u8>,
    /// For each group.
    chosen: Vec<usize>,
    changed_at: Vec<u64>,
    steps: u64,
    /// The cost of a packing that misses no group.
    bound: Weight,
    /// The most that a missed group adds to that.
    heaviest: Weight,
    /// The groups whose choice clashes.
    troubled: Vec<usize>,
    rng: Rng,
}

/// A change of one group's choice.
#[derive(Clone, Copy)]
struct Move {
    group: usize,
    item: usize,
    /// How many more pairs clash afterwards.
    harm: i32,
}

impl Transversal {
    /// `None` if `cover` is too large. A packing that misses none of its groups costs `bound`.
    pub(super) fn new(packing: &Packing, cover: &Cover, bound: Weight, seed: u64) -> Option<Self> {
        let (mut items, mut groups) = (Vec::new(), Vec::new());
        for group in &cover.groups {
            groups.push(items.len()..items.len() + group.len());
            items.extend(group);
        }
        let heaviest = cover.weights(packing).max()?;
        if items.len() > MOST_ITEMS || groups.len() > MOST_GROUPS {
            return None;
        }
        let mut rivals = Vec::with_capacity(items.len() * items.len());
        for group in &groups {
            for &item in &items[group.clone()] {
                let is_rival =
                    |(place, &other)| !group.contains(&place) && contains(packing.rivals(item), other);
                rivals.extend(items.iter().enumerate().map(is_rival).map(u8::from));
            }
        }
        let chosen: Vec<_> = groups.iter().map(|group| group.start).collect();
        let clashes = |row: &[u8]| chosen.iter().map(|&item| row[item]).sum();
        Some(Self {
            takes: items.iter().map(|&item| packing.takes[item]).collect(),
            unpacked: packing.unpacked().collect(),
            clashes: rivals.chunks(items.len()).map(clashes).collect(),
            changed_at: vec![0; groups.len()],
            troubled: vec![0; groups.len()],
            groups,
            rivals,
            chosen,
            steps: 0,
            bound,
            heaviest,
            rng: Rng::with_seed(seed),
        })
    }

    /// Walks for about so much `work`, if the incumbent is near the bound.
    pub(super) fn walk(&mut self, work: usize, referee: &mut Referee) -> Flow {
        let tolerance =
            (MISSES + self.groups.len() as Weight / GROUPS_PER_MISS).saturating_mul(self.heaviest);
        let step_work = self.takes.len() / ITEMS_PER_WORK + self.groups.len();
        for _ in 0..work.div_ceil(step_work) {
            let gap = referee.upper().saturating_sub(self.bound);
            if gap == 0 || gap > tolerance {
                break;
            }
            let (troubled, pairs) = self.survey();
            if pairs.saturating_mul(self.heaviest) < gap {
                referee.offer_leaf(self.packing());
            }
            if troubled > 0 {
                self.step(troubled);
            }
            referee.spend(step_work)?;
        }
        Ok(())
    }

    /// Lists the troubled groups. Returns their number, and that of the pairs that clash.
    fn survey(&mut self) -> (usize, Weight) {
        let (mut troubled, mut clashes) = (0, 0);
        for (group, &item) in self.chosen.iter().enumerate() {
            self.troubled[troubled] = group;
            troubled += usize::from(self.clashes[item] > 0);
            clashes += Weight::from(self.clashes[item]);
        }
        (troubled, clashes / 2)
    }

    fn step(&mut self, troubled: usize) {
        let one = self.troubled[self.rng.usize(..troubled)];
        let place = self.rng.usize(..usize::from(self.clashes[self.chosen[one]]));
        let row = self.row(self.chosen[one]);
        let mut opponents = self.troubled[..troubled].iter().filter(|&&group| row[self.chosen[group]] > 0);
        let other = *opponents.nth(place).expect("a clash has two sides");
        let (older, newer) =
            if self.changed_at[one] <= self.changed_at[other] { (one, other) } else { (other, one) };
        let mut best = self.best_move(older);
        if best.is_none_or(|best| best.harm > 0 && self.changed_at[newer] < self.steps) {
            best = best.into_iter().chain(self.best_move(newer)).min_by_key(|best| best.harm);
        }
        self.steps += 1;
        if let Some(best) = best {
            self.make(best);
        }
    }

    /// `None` if the group has only one item. Ties are broken at random.
    fn best_move(&mut self, group: usize) -> Option<Move> {
        let (items, present) = (self.groups[group].clone(), self.chosen[group]);
        let (start, count) = (items.start, items.len());
        let turn = self.rng.usize(..count);
        let rank = |item: usize| if item - start < turn { item + count } else { item };
        let key = |item: usize| (usize::from(self.clashes[item]) << 16) + rank(item);
        let least = items.clone().filter(|&item| item != present).map(key).min()? & 0xffff;
        let item = if least < items.end { least } else { least - count };
        Some(Move { group, item, harm: i32::from(self.clashes[item]) - i32::from(self.clashes[present]) })
    }

    fn make(&mut self, Move { group, item, .. }: Move) {
        let items = self.takes.len();
        let [left, entered] = [self.chosen[group], item].map(|item| &self.rivals[item * items..][..items]);
        for ((clashes, left), entered) in self.clashes.iter_mut().zip(left).zip(entered) {
            *clashes = *clashes - left + entered;
        }
        (self.chosen[group], self.changed_at[group]) = (item, self.steps);
    }

    /// Takes the chosen items, but for the later one of each pair that clashes. Later literals overrule earlier ones.
    fn packing(&self) -> impl Iterator<Item = Lit> {
        let is_first = |&(place, &item): &(usize, &usize)| {
            self.chosen[..place].iter().all(|&earlier| self.row(item)[earlier] == 0)
        };
        let taken = self.chosen.iter().enumerate().filter(is_first).map(|(_, &item)| self.takes[item]);
        self.unpacked.iter().copied().chain(taken)
    }

    fn row(&self, item: usize) -> &[u8] {
        &self.rivals[item * self.takes.len()..][..self.takes.len()]
    }
}
