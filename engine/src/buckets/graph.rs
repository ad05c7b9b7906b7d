//! The graph of the variables that share a table, and two greedy heuristics for an elimination order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::domains::ROOT;
use super::{Network, Order};
use crate::flip::WorkCounter;

/// The interaction graph of a network.
pub struct Graph<'n> {
    pub(super) sizes: &'n [usize],
    pub(super) neighbours: Vec<Vec<usize>>,
    /// The logarithm of the largest table that an order may imply.
    pub(super) max_width: usize,
}

impl<'n> Graph<'n> {
    /// The graph of `network`, for finding orders of width up to `max_width`. Returns `None` if its degeneracy
    /// already shows that there is no such order.
    pub fn new(network: &'n Network, max_width: usize) -> Option<Self> {
        let sizes = &network.domains.sizes;
        let mut neighbours = vec![Vec::new(); sizes.len()];
        for factor in &network.factors {
            for &var in &factor.scope {
                neighbours[var].extend(factor.scope.iter().filter(|&&other| other != var));
            }
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Some(Self { sizes, neighbours, max_width }).filter(Self::has_low_degeneracy)
    }

    /// Whether the degeneracy is at most `max_width`. The degeneracy is a lower bound on the width of every order.
    fn has_low_degeneracy(&self) -> bool {
        let mut degrees: Vec<_> = self.neighbours.iter().map(Vec::len).collect();
        let mut ready: Vec<_> = (0..degrees.len()).filter(|&var| degrees[var] <= self.max_width).collect();
        while let Some(var) = ready.pop() {
            for &other in &self.neighbours[var] {
                degrees[other] -= 1;
                if degrees[other] == self.max_width {
                    ready.push(other);
                }
            }
        }
        degrees.iter().all(|&degree| degree <= self.max_width)
    }

    /// The min-fill heuristic: always eliminates a variable whose neighbours lack the fewest edges among them. Ties
    /// are broken at random.
    pub fn min_fill<C: WorkCounter>(&self, rng: &mut Rng, counter: &mut C) -> Result<Option<Order>, C::Stop> {
        let vars = self.sizes.len();
        let mut counts = FillCounts {
            adjacent: vec![FxHashSet::default(); vars],
            fills: vec![0; vars],
            changed: Vec::new(),
            is_changed: vec![false; vars],
        };
        for (var, list) in self.neighbours.iter().enumerate() {
            counts.mark_changed(var);
            for &other in list.iter().take_while(|&&other| other < var) {
                counter.spend(counts.add_edge(var, other))?;
            }
        }
        let ties: Vec<_> = (0..vars).map(|_| rng.u32(..)).collect();
        let mut queue = Queue::new(vars);
        loop {
            counter.spend(32 * counts.changed.len())?;
            for var in counts.changed.drain(..) {
                counts.is_changed[var] = false;
                queue.set(var, (counts.fills[var], ties[var]));
            }
            let Some(var) = queue.pop() else { return Order::new(self, &queue.popped, counter) };
            if counts.adjacent[var].len() > self.max_width {
                return Ok(None);
            }
            counts.eliminate(var, counter)?;
        }
    }

    /// Grows one eliminated region from a random variable, and always takes the variable on its boundary that adds
    /// the fewest new ones to the boundary. On lattices this beats min-fill, which grows many regions whose
    /// boundaries finally merge into a long one.
    pub fn sweep<C: WorkCounter>(&self, rng: &mut Rng, counter: &mut C) -> Result<Option<Order>, C::Stop> {
        const UNSEEN: u32 = u32::MAX;
        let vars = self.sizes.len();
        let mut unseen_neighbours: Vec<_> = self.neighbours.iter().map(Vec::len).collect();
        let mut seen_at = vec![UNSEEN; vars];
        let mut starts: Vec<_> = (ROOT + 1..vars).collect();
        rng.shuffle(&mut starts);
        let (mut queue, mut time) = (Queue::new(vars), 0);
        for start in starts {
            let mut discovered = vec![start];
            loop {
                for &var in &discovered {
                    if seen_at[var] != UNSEEN {
                        continue;
                    }
                    counter.spend(32 * self.neighbours[var].len())?;
                    time += 1;
                    seen_at[var] = time;
                    queue.set(var, (unseen_neighbours[var], time));
                    for &other in &self.neighbours[var] {
                        unseen_neighbours[other] -= 1;
                        if seen_at[other] != UNSEEN {
                            queue.set(other, (unseen_neighbours[other], seen_at[other]));
                        }
                    }
                }
                let Some(var) = queue.pop() else { break };
                discovered.clone_from(&self.neighbours[var]);
                rng.shuffle(&mut discovered);
            }
        }
        Order::new(self, &queue.popped, counter)
    }
}

type Key = (usize, u32);

/// A priority queue that yields each variable except the root once, least key first.
struct Queue {
    heap: BinaryHeap<Reverse<(Key, usize)>>,
    /// The current key of each variable that has not been popped. Heap entries with other keys are stale.
    keys: Vec<Option<Key>>,
    popped: Vec<usize>,
}

impl Queue {
    fn new(vars: usize) -> Self {
        let keys = (0..vars).map(|var| (var != ROOT).then_some((0, 0))).collect();
        Self { heap: BinaryHeap::new(), keys, popped: Vec::new() }
    }

    fn set(&mut self, var: usize, key: Key) {
        if let Some(current) = &mut self.keys[var] {
            *current = key;
            self.heap.push(Reverse((key, var)));
        }
    }

    fn pop(&mut self) -> Option<usize> {
        loop {
            let Reverse((key, var)) = self.heap.pop()?;
            if self.keys[var].take_if(|current| *current == key).is_some() {
                self.popped.push(var);
                return Some(var);
            }
        }
    }
}

/// A graph that keeps count of the edges missing among each variable's neighbours.
struct FillCounts {
    adjacent: Vec<FxHashSet<u32>>,
    fills: Vec<usize>,
    /// The variables whose counts have changed since the queue was last updated.
    changed: Vec<usize>,
    is_changed: Vec<bool>,
}

impl FillCounts {
    fn mark_changed(&mut self, var: usize) {
        if !std::mem::replace(&mut self.is_changed[var], true) {
            self.changed.push(var);
        }
    }

    /// Adds an edge if it is missing, and returns the work done.
    fn add_edge(&mut self, a: usize, b: usize) -> usize {
        if self.adjacent[a].contains(&(b as u32)) {
            return 2;
        }
        let adjacent = std::mem::take(&mut self.adjacent);
        let mut common = 0;
        for &var in adjacent[a].intersection(&adjacent[b]) {
            common += 1;
            self.fills[var as usize] -= 1;
            self.mark_changed(var as usize);
        }
        self.adjacent = adjacent;
        for (var, other) in [(a, b), (b, a)] {
            self.fills[var] += self.adjacent[var].len() - common;
            self.adjacent[var].insert(other as u32);
        }
        16 + 4 * self.adjacent[a].len().min(self.adjacent[b].len())
    }

    fn eliminate<C: WorkCounter>(&mut self, var: usize, counter: &mut C) -> Result<(), C::Stop> {
        let clique: Vec<_> = self.adjacent[var].iter().map(|&other| other as usize).collect();
        for (index, &a) in clique.iter().enumerate() {
            counter.spend(clique[..index].iter().map(|&b| self.add_edge(a, b)).sum())?;
        }
        for &other in &clique {
            self.fills[other] -= self.adjacent[other].len() - clique.len();
            self.adjacent[other].remove(&(var as u32));
            self.mark_changed(other);
        }
        Ok(())
    }
}
