//! Ordered branching, as in OPT-DLL (Giunchiglia and Maratea): each decision makes the first free
//! literal of a list true.
//!
//! A literal of the list is then false only if the decisions on earlier ones imply it. So no model is
//! lexicographically better than the assigned prefix of the list, and the first model is the best.

use posse_problem::Lit;

use super::Cdcl;
use super::trail::Trail;

const UNRANKED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct DecisionOrder {
    lits: Vec<Lit>,
    /// For each variable up to the highest in the list, the position of its first occurrence, or
    /// [`UNRANKED`].
    ranks: Vec<u32>,
    /// A bit for each position in the list, which is set at least where an unassigned variable first occurs.
    /// These are plain words, because the scan resumes at `cursor` and clears bits as it goes.
    pending: Vec<u64>,
    /// The index of the first word of `pending` that may have a set bit.
    cursor: usize,
    /// No level above this has a decision from the list.
    level: u32,
    /// The values of a prefix of the list such that no model is lexicographically better.
    bound: Vec<bool>,
    /// The tick count from which the next conflict tries to tighten the bound.
    next_sample: u64,
}

impl DecisionOrder {
    fn new(lits: &[Lit]) -> Self {
        let vars = lits.iter().map(|lit| lit.var().index() + 1).max().unwrap_or(0);
        let mut ranks = vec![UNRANKED; vars];
        for (rank, lit) in lits.iter().enumerate().rev() {
            ranks[lit.var().index()] = rank as u32;
        }
        let mut order =
            Self { lits: lits.to_vec(), ranks, pending: vec![0; lits.len().div_ceil(64)], ..Self::default() };
        order.backtrack(lits, 0);
        order
    }

    pub fn is_empty(&self) -> bool {
        self.lits.is_empty()
    }

    pub fn level(&self) -> u32 {
        self.level
    }

    /// The first free literal, which the caller must decide.
    #[inline]
    pub fn next(&mut self, trail: &Trail) -> Option<Lit> {
        while let Some(word) = self.pending.get_mut(self.cursor) {
            if *word == 0 {
                self.cursor += 1;
                continue;
            }
            let lit = self.lits[64 * self.cursor + word.trailing_zeros() as usize];
            *word &= *word - 1;
            if trail.value(lit).is_none() {
                self.level = trail.level() + 1;
                return Some(lit);
            }
        }
        None
    }

    pub fn backtrack(&mut self, undone: &[Lit], level: u32) {
        if self.lits.is_empty() {
            return;
        }
        self.level = self.level.min(level);
        for &rank in undone.iter().filter_map(|lit| self.ranks.get(lit.var().index())) {
            if rank != UNRANKED {
                self.pending[rank as usize / 64] |= 1 << (rank % 64);
                self.cursor = self.cursor.min(rank as usize / 64);
            }
        }
    }

    pub fn forget_bound(&mut self) {
        self.bound.clear();
    }

    /// Tightens the bound, but only so often that reading the list costs no more than the search.
    pub fn sample_bound(&mut self, trail: &Trail, ticks: u64) {
        if ticks >= self.next_sample {
            self.tighten_bound(trail, ticks);
        }
    }

    /// Takes the assigned prefix of the list as the bound, if it is tighter than the current one.
    pub fn tighten_bound(&mut self, trail: &Trail, ticks: u64) {
        let values = |from: usize| self.lits[from..].iter().map_while(|&lit| trail.value(lit));
        let agreed = values(0).zip(&self.bound).take_while(|(value, bound)| value == *bound).count();
        if agreed == self.bound.len() || values(agreed).next() == Some(false) {
            self.bound.truncate(agreed);
            self.bound.extend(values(agreed));
        }
        self.next_sample = ticks + self.bound.len() as u64;
    }
}

impl Cdcl {
    /// After the assumptions, makes each decision take the first unassigned literal of `lits` as true, so
    /// that a model is the lexicographically best. Literals may repeat or contradict each other. This
    /// replaces any earlier order, and invalidates the last model.
    pub fn set_order(&mut self, lits: &[Lit]) {
        self.backtrack(self.assumptions.levels());
        self.order = DecisionOrder::new(lits);
        for lit in lits {
            self.restore_and_freeze(lit.var());
        }
    }

    /// After [`Answer::Unknown`](crate::Answer::Unknown): values for a prefix of the order, such that no
    /// model of that call's assumptions is lexicographically better. True is better than false. It
    /// only tightens while the order and the assumptions stay the same.
    pub fn order_bound(&self) -> &[bool] {
        &self.order.bound
    }
}
