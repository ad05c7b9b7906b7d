//! Dividing all items into few groups, by iterated greedy colouring (Culberson).
//!
//! The items of a group exclude each other and have one weight. A round puts each item into the first group that
//! admits it. It takes the items group by group, so it makes no more groups than the round before.

use std::cmp::Reverse;

use fastrand::Rng;

use super::{Packing, contains};
use crate::Flow;
use crate::complete::maxsatz::Weight;
use crate::complete::maxsatz::referee::Referee;

/// It is final after so many rounds without a gain.
const PATIENCE: usize = 300;

/// Groups that hold each item with a weight once.
pub(super) struct Cover {
    pub(super) groups: Vec<Vec<usize>>,
    /// For each group, the set of items that exclude all its members.
    admitted: Vec<u64>,
    idle_rounds: usize,
    rng: Rng,
}

impl Cover {
    /// Each item is a group.
    pub(super) fn new(packing: &Packing, seed: u64) -> Self {
        let items = packing.items.iter().filter(|&&item| packing.weights[item] > 0);
        Self {
            groups: items.map(|&item| vec![item]).collect(),
            admitted: Vec::new(),
            idle_rounds: 0,
            rng: Rng::with_seed(seed),
        }
    }

    /// What each group yields at most.
    pub(super) fn weights(&self, packing: &Packing) -> impl Iterator<Item = Weight> {
        self.groups.iter().map(|group| packing.weights[group[0]])
    }

    /// Seeks fewer groups for about so much `work`, and says whether it has found them.
    pub(super) fn refine(&mut self, packing: &Packing, mut work: usize, referee: &mut Referee) -> Flow<bool> {
        let first = self.groups.len();
        while work > 0 && self.idle_rounds < PATIENCE {
            let before = self.groups.len();
            self.regroup(packing);
            self.idle_rounds = if self.groups.len() < before { 0 } else { self.idle_rounds + 1 };
            self.reorder();
            let spent = packing.items.len() * (self.groups.len() / 4 + packing.words);
            work = work.saturating_sub(spent);
            referee.spend(spent)?;
        }
        Ok(self.groups.len() < first)
    }

    fn regroup(&mut self, packing: &Packing) {
        self.admitted.clear();
        for item in std::mem::take(&mut self.groups).into_iter().flatten() {
            let rivals = packing.rivals(item);
            let mut homes = self.groups.iter_mut().zip(self.admitted.chunks_mut(packing.words));
            let is_alike = |group: &[usize]| packing.weights[group[0]] == packing.weights[item];
            if let Some((group, admitted)) =
                homes.find(|(group, admitted)| contains(admitted, item) && is_alike(group))
            {
                group.push(item);
                admitted.iter_mut().zip(rivals).for_each(|(bits, rivals)| *bits &= rivals);
            } else {
                self.groups.push(vec![item]);
                self.admitted.extend_from_slice(rivals);
            }
        }
    }

    fn reorder(&mut self) {
        match self.rng.u8(..3) {
            0 => self.groups.reverse(),
            1 => self.groups.sort_by_key(|group| Reverse(group.len())),
            _ => self.rng.shuffle(&mut self.groups),
        }
    }
}
