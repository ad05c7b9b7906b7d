//! The knapsack problem by dynamic programming on an expanding core (Pisinger's minknap, with two ideas from
//! Martello, Pisinger and Toth's combo).
//!
//! An optimum differs from the greedy packing mostly in items whose efficiency is near that of the first one
//! that did not fit. The *core* grows from there in both directions. A *state* is a way to pack the core. It
//! is dropped if a lighter state has as much profit, or if its upper bound does not beat the best packing.

use std::ops::Range;

use super::{GaveUp, Item, SpendTicks, cardinality};
use crate::presolve::Limits;

const MAX_STATES: usize = 1 << 21;
const TICKS_PER_STATE: usize = 3;
/// A state records its choices for one epoch of this many steps, in the bits of a word. Earlier choices are
/// found through its ancestors.
const EPOCH_STEPS: usize = u32::BITS as usize;

/// Which of `items` a most profitable packing takes. Their weights are positive, and no profit is negative.
pub fn pack(items: &[Item], capacity: i64, limits: Limits, spend: SpendTicks) -> Result<Vec<bool>, GaveUp> {
    let mut order: Vec<_> = (0..items.len()).filter(|&pos| items[pos].profit > 0).collect();
    order.sort_by(|&one, &other| items[one].by_efficiency(&items[other]));
    let sorted: Vec<_> = order.iter().map(|&pos| items[pos]).collect();
    let (bundles, members) = bundle(&sorted);
    let mut search = Minknap::new(&bundles, capacity);
    search.run(&sorted, limits, spend)?;
    let mut taken = vec![false; items.len()];
    for (members, is_taken) in members.into_iter().zip(search.best_packing()) {
        order[members].iter().for_each(|&pos| taken[pos] = is_taken);
    }
    Ok(taken)
}

/// Groups equal items into bundles of 1, 2, 4 and so on, so that every count is the sum of some bundles.
/// Returns the bundles, and the range of `sorted` that each stands for.
fn bundle(sorted: &[Item]) -> (Vec<Item>, Vec<Range<usize>>) {
    let (mut members, mut start) = (Vec::new(), 0);
    for equals in sorted.chunk_by(|one, other| one == other) {
        let (first, end) = (start, start + equals.len());
        while start < end {
            let count = (start - first + 1).min(end - start);
            members.push(start..start + count);
            start += count;
        }
    }
    (members.iter().map(|range| sorted[range.start] * range.len() as i64).collect(), members)
}

#[derive(Clone, Copy, Default)]
struct State {
    load: Item,
    history: History,
}

/// The choices that led to a state.
#[derive(Clone, Copy, Default)]
struct History {
    /// A bit for each step of the current epoch, set if the state deviated from the greedy choice there.
    flips: u32,
    /// The index that its ancestor had when the epoch began.
    ancestor: u32,
}

/// The best packing that fits.
#[derive(Default)]
struct BestPacking {
    profit: i64,
    history: History,
    epochs: usize,
    /// One more flipped item, from outside the core.
    partner: Option<usize>,
}

struct Minknap<'a> {
    /// The items, by decreasing profit per weight.
    items: &'a [Item],
    capacity: i64,
    /// The greedy packing takes the first `split` items, and `greedy` is their sum.
    split: usize,
    greedy: Item,
    core: Range<usize>,
    /// The states, by increasing weight and profit.
    states: Vec<State>,
    next_states: Vec<State>,
    /// For each step so far, the item that it added to the core.
    steps: Vec<usize>,
    /// For each epoch, the histories of the states when it began.
    ancestors: Vec<Vec<History>>,
    best: BestPacking,
}

impl<'a> Minknap<'a> {
    fn new(items: &'a [Item], capacity: i64) -> Self {
        let (mut split, mut greedy) = (0, Item::default());
        while let Some(&item) = items.get(split).filter(|item| greedy.weight + item.weight <= capacity) {
            (split, greedy) = (split + 1, greedy + item);
        }
        Self {
            items,
            capacity,
            split,
            greedy,
            core: split..split,
            states: vec![State { load: greedy, ..State::default() }],
            next_states: Vec::new(),
            steps: Vec::new(),
            ancestors: Vec::new(),
            best: BestPacking { profit: greedy.profit, ..BestPacking::default() },
        }
    }

    /// Runs until the best packing is optimal. `singles` are the items before bundling.
    fn run(&mut self, singles: &[Item], limits: Limits, spend: SpendTicks) -> Result<(), GaveUp> {
        let Some(&critical) = self.items.get(self.split) else { return Ok(()) };
        let (mut work, mut next_bound, mut upper_bound) =
            (0, limits.states_before_bound * singles.len(), i64::MAX);
        while !self.states.is_empty()
            && self.best.profit < upper_bound
            && let Some(item) = self.widen_core()
        {
            if (self.greedy + self.flip(item)).may_reach(self.best.profit + 1, self.capacity, critical) {
                self.branch_on(item);
                work += self.states.len();
                spend(TICKS_PER_STATE * self.states.len())?;
            }
            if work >= next_bound {
                next_bound = 2 * work;
                self.pair_with_outside_items();
                upper_bound = cardinality::upper_bound(singles, self.capacity, self.best.profit, spend)?;
            }
            if self.states.len() > MAX_STATES {
                return Err(GaveUp);
            }
        }
        Ok(())
    }

    /// Adds the next item to the core, alternating between its two ends.
    fn widen_core(&mut self) -> Option<usize> {
        let Range { start, end } = &mut self.core;
        if *end < self.items.len() && (*start == 0 || *end - self.split <= self.split - *start) {
            *end += 1;
            return Some(*end - 1);
        }
        *start = start.checked_sub(1)?;
        Some(*start)
    }

    /// The change in weight and profit from reversing the greedy choice for `item`.
    fn flip(&self, item: usize) -> Item {
        self.items[item] * if item < self.split { -1 } else { 1 }
    }

    /// Merges the states with their copies in which `item` is flipped.
    fn branch_on(&mut self, item: usize) {
        if self.steps.len().is_multiple_of(EPOCH_STEPS) {
            self.begin_epoch();
        }
        let (change, bit) = (self.flip(item), 1 << (self.steps.len() % EPOCH_STEPS));
        self.steps.push(item);
        let flipped = |state: &State| State {
            load: state.load + change,
            history: History { flips: state.history.flips | bit, ..state.history },
        };
        // For the bound, free capacity is filled at the efficiency of the item after the core, and excess
        // weight is removed at that of the item before it.
        let next_added = self.items.get(self.core.end).copied().unwrap_or(Item { weight: 1, profit: 0 });
        let next_removed =
            self.items[..self.core.start].last().copied().unwrap_or(Item { weight: 0, profit: 1 });
        let mut best_profit = i64::MIN;
        self.next_states.clear();
        for state in merge(self.states.iter().copied(), self.states.iter().map(flipped)) {
            let (State { load, history }, fits) = (state, state.load.weight <= self.capacity);
            if load.profit > best_profit {
                best_profit = load.profit;
                if fits && load.profit > self.best.profit {
                    self.best = BestPacking {
                        profit: load.profit,
                        history,
                        epochs: self.ancestors.len(),
                        partner: None,
                    };
                }
                if load.may_reach(
                    self.best.profit + 1,
                    self.capacity,
                    if fits { next_added } else { next_removed },
                ) {
                    self.next_states.push(state);
                }
            }
        }
        std::mem::swap(&mut self.states, &mut self.next_states);
    }

    fn begin_epoch(&mut self) {
        let renew = |(ancestor, state): (u32, &mut State)| {
            std::mem::replace(&mut state.history, History { flips: 0, ancestor })
        };
        self.ancestors.push((0..).zip(&mut self.states).map(renew).collect());
    }

    /// Tries to improve the best packing by flipping one item outside the core, in the best state that then
    /// fits.
    fn pair_with_outside_items(&mut self) {
        for item in (0..self.core.start).chain(self.core.end..self.items.len()) {
            let change = self.flip(item);
            let fitting = self.states.partition_point(|state| (state.load + change).weight <= self.capacity);
            if let Some(&State { load, history }) = self.states[..fitting].last()
                && let profit = (load + change).profit
                && profit > self.best.profit
            {
                self.best =
                    BestPacking { profit, history, epochs: self.ancestors.len(), partner: Some(item) };
            }
        }
    }

    /// For each item, whether the best packing takes it.
    fn best_packing(&self) -> Vec<bool> {
        let mut taken: Vec<_> = (0..self.items.len()).map(|item| item < self.split).collect();
        self.best.partner.inspect(|&item| taken[item] ^= true);
        let mut history = self.best.history;
        for (steps, ancestors) in
            self.steps.chunks(EPOCH_STEPS).zip(&self.ancestors).take(self.best.epochs).rev()
        {
            for (bit, &item) in steps.iter().enumerate() {
                taken[item] ^= history.flips >> bit & 1 == 1;
            }
            history = ancestors[history.ancestor as usize];
        }
        taken
    }
}

/// Merges two lists of states that are sorted by weight. Among equal weights, the more profitable comes
/// first.
fn merge(
    one: impl Iterator<Item = State>,
    other: impl Iterator<Item = State>,
) -> impl Iterator<Item = State> {
    let (mut one, mut other) = (one.peekable(), other.peekable());
    let key = |state: &State| (state.load.weight, -state.load.profit);
    std::iter::from_fn(move || match (one.peek(), other.peek()) {
        (Some(first), Some(second)) if key(second) < key(first) => other.next(),
        (Some(_), _) => one.next(),
        (None, _) => other.next(),
    })
}
