//! The knapsack problem by dynamic programming on an expanding core (Pisinger's minknap, with two ideas
//! from Martello, Pisinger and Toth's combo).
//!
//! An optimum differs from the greedy packing mostly in items whose efficiency is near that of the first
//! one that did not fit. The *core* grows from there in both directions. A *state* is a way to pack the
//! core. It stays while no lighter one has as much profit, and while its bound beats the best packing.

use std::ops::Range;

use super::{GaveUp, Item, Meter, cardinality};

const MOST_STATES: usize = 1 << 21;
const TICKS_PER_STATE: usize = 3;
/// A state remembers so many steps by itself.
const EPOCH: usize = u32::BITS as usize;
/// The bound from the number of items is first computed after so many states for each item.
const STATES_BEFORE_BOUND: usize = if cfg!(test) { 1 } else { 256 };

/// Which of `items` a most profitable packing takes. Their weights are positive, and no profit is negative.
pub fn pack(items: &[Item], capacity: i64, meter: &mut impl Meter) -> Result<Vec<bool>, GaveUp> {
    let mut order: Vec<_> = (0..items.len()).filter(|&place| items[place].profit > 0).collect();
    order.sort_by(|&one, &other| items[one].by_efficiency(&items[other]));
    let sorted: Vec<_> = order.iter().map(|&place| items[place]).collect();
    let (bundles, members) = bundle(&sorted);
    let mut search = Search::new(&bundles, capacity);
    search.run(&sorted, meter)?;
    let mut taken = vec![false; items.len()];
    for (members, is_taken) in members.into_iter().zip(search.best_packing()) {
        order[members].iter().for_each(|&place| taken[place] = is_taken);
    }
    Ok(taken)
}

/// Joins equal items in bundles of 1, 2, 4 and so on, of which some make up any number.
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
    lineage: Lineage,
}

/// How a state came about.
#[derive(Clone, Copy, Default)]
struct Lineage {
    /// A bit for each step of the epoch in which it left the greedy choice.
    flips: u32,
    /// The place of its ancestor when the epoch began.
    ancestor: u32,
}

/// The best packing that fits.
#[derive(Default)]
struct Record {
    profit: i64,
    lineage: Lineage,
    epochs: usize,
    /// One more flipped item, from outside the core.
    partner: Option<usize>,
}

struct Search<'a> {
    /// The most efficient first.
    items: &'a [Item],
    capacity: i64,
    /// The greedy packing takes so many items, and has this load.
    split: usize,
    greedy: Item,
    core: Range<usize>,
    /// Both weights and profits ascend.
    states: Vec<State>,
    spare: Vec<State>,
    /// The item of each step.
    steps: Vec<usize>,
    /// The states as each epoch began.
    ancestors: Vec<Vec<Lineage>>,
    best: Record,
}

impl<'a> Search<'a> {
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
            spare: Vec::new(),
            steps: Vec::new(),
            ancestors: Vec::new(),
            best: Record { profit: greedy.profit, ..Record::default() },
        }
    }

    /// Makes the record optimal. `singles` are the items before they were bundled.
    fn run(&mut self, singles: &[Item], meter: &mut impl Meter) -> Result<(), GaveUp> {
        let Some(&critical) = self.items.get(self.split) else { return Ok(()) };
        let (mut work, mut next_bound, mut ceiling) = (0, STATES_BEFORE_BOUND * singles.len(), i64::MAX);
        while !self.states.is_empty()
            && self.best.profit < ceiling
            && let Some(item) = self.widen_core()
        {
            if (self.greedy + self.flip(item)).may_reach(self.best.profit + 1, self.capacity, critical) {
                self.branch_on(item);
                work += self.states.len();
                meter(TICKS_PER_STATE * self.states.len())?;
            }
            if work >= next_bound {
                next_bound = 2 * work;
                self.pair_with_outsiders();
                ceiling = cardinality::ceiling(singles, self.capacity, self.best.profit, meter)?;
            }
            if self.states.len() > MOST_STATES {
                return Err(GaveUp);
            }
        }
        Ok(())
    }

    /// Takes in the next item, from each side in turn.
    fn widen_core(&mut self) -> Option<usize> {
        let Range { start, end } = &mut self.core;
        if *end < self.items.len() && (*start == 0 || *end - self.split <= self.split - *start) {
            *end += 1;
            return Some(*end - 1);
        }
        *start = start.checked_sub(1)?;
        Some(*start)
    }

    /// What it adds to a load to leave the greedy choice for `item`.
    fn flip(&self, item: usize) -> Item {
        self.items[item] * if item < self.split { -1 } else { 1 }
    }

    /// Merges the states with their copies in which `item` is flipped.
    fn branch_on(&mut self, item: usize) {
        if self.steps.len().is_multiple_of(EPOCH) {
            self.begin_epoch();
        }
        let (change, bit) = (self.flip(item), 1 << (self.steps.len() % EPOCH));
        self.steps.push(item);
        let flipped = |state: &State| State {
            load: state.load + change,
            lineage: Lineage { flips: state.lineage.flips | bit, ..state.lineage },
        };
        // Room is filled at best by the next item, and excess is shed at best by the one before the core.
        let filler = self.items.get(self.core.end).copied().unwrap_or(Item { weight: 1, profit: 0 });
        let shed = self.items[..self.core.start].last().copied().unwrap_or(Item { weight: 0, profit: 1 });
        let mut richest = i64::MIN;
        self.spare.clear();
        for state in merge(self.states.iter().copied(), self.states.iter().map(flipped)) {
            let (State { load, lineage }, fits) = (state, state.load.weight <= self.capacity);
            if load.profit > richest {
                richest = load.profit;
                if fits && load.profit > self.best.profit {
                    self.best =
                        Record { profit: load.profit, lineage, epochs: self.ancestors.len(), partner: None };
                }
                if load.may_reach(self.best.profit + 1, self.capacity, if fits { filler } else { shed }) {
                    self.spare.push(state);
                }
            }
        }
        std::mem::swap(&mut self.states, &mut self.spare);
    }

    fn begin_epoch(&mut self) {
        let renew = |(ancestor, state): (u32, &mut State)| {
            std::mem::replace(&mut state.lineage, Lineage { flips: 0, ancestor })
        };
        self.ancestors.push((0..).zip(&mut self.states).map(renew).collect());
    }

    /// Tries each item outside the core with the best state that it leaves room for.
    fn pair_with_outsiders(&mut self) {
        for item in (0..self.core.start).chain(self.core.end..self.items.len()) {
            let change = self.flip(item);
            let fitting = self.states.partition_point(|state| (state.load + change).weight <= self.capacity);
            if let Some(&State { load, lineage }) = self.states[..fitting].last()
                && let profit = (load + change).profit
                && profit > self.best.profit
            {
                self.best = Record { profit, lineage, epochs: self.ancestors.len(), partner: Some(item) };
            }
        }
    }

    /// Whether the record takes each item.
    fn best_packing(&self) -> Vec<bool> {
        let mut taken: Vec<_> = (0..self.items.len()).map(|item| item < self.split).collect();
        self.best.partner.inspect(|&item| taken[item] ^= true);
        let mut lineage = self.best.lineage;
        for (steps, ancestors) in self.steps.chunks(EPOCH).zip(&self.ancestors).take(self.best.epochs).rev() {
            for (bit, &item) in steps.iter().enumerate() {
                taken[item] ^= lineage.flips >> bit & 1 == 1;
            }
            lineage = ancestors[lineage.ancestor as usize];
        }
        taken
    }
}

/// The states of two ascending lists by weight, and of equal weights the more profitable first.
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
