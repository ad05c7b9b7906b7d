//! Depth-first search for the assignment of least total reduced cost, which is the cheapest one (see [`Cursor`]).
//!
//! Only the split variables and their ancestors are branched on, from the root down, so that each new bound takes a
//! few table look-ups. Sibling subtrees are independent and are solved separately, as in Marinescu and Dechter's
//! AND/OR search. The largest comes last, so that the search has a whole solution whenever it reaches the end of the
//! root's chain.
//!
//! The toolkit's branch and bound cannot do this, because its nodes branch on literals and have no independent parts.

use posse_engine::buckets::{Cell, Cursor, INFINITE};

use super::cache::{Key, SubtreeCache};
use super::tree::Tree;
use super::upper_bound::UpperBound;
use crate::Halt;
use crate::exchange::{Evidence, Fact};
use crate::worker::meter::Meter;

/// Why a search ends without a proof.
pub(super) enum Stop {
    /// The round's work is used up.
    WorkLimit,
    /// The whole strategy must end.
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// The state of the search at one variable. Reduced costs are summed from the head of its chain.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// The reduced cost of the earlier variables of the chain, with their branches.
    before: u64,
    /// The least bound among the values that have been searched.
    least: u64,
    key: Option<Key>,
    /// The work count when the search reached this variable.
    entered: u64,
    /// Its value in the best assignment of its chain.
    best_value: usize,
    /// For the head of a branch: its least reduced cost under the current assignment, and under the best assignment
    /// of the parent's chain.
    reduced_cost: u64,
    best_reduced_cost: u64,
}

pub(super) struct AndOrSearch<'a, 'w, T> {
    tree: &'a Tree,
    cursor: Cursor<'a, T>,
    cache: SubtreeCache<'a>,
    meter: &'a mut Meter<'w>,
    upper: UpperBound,
    /// If the problem is symmetric, the first variable, for which half of the values suffice.
    symmetric_var: Option<usize>,
    /// The work count at which the round ends.
    deadline: u64,
    frames: Vec<Frame>,
    /// The reduced cost of each value of each variable. It is set to infinity once the value has been tried.
    reduced_costs: Vec<u64>,
}

impl<'a, 'w, T: Cell> AndOrSearch<'a, 'w, T> {
    pub fn new(
        tree: &'a Tree,
        cursor: Cursor<'a, T>,
        cache: SubtreeCache<'a>,
        meter: &'a mut Meter<'w>,
        upper: UpperBound,
        is_symmetric: bool,
    ) -> Self {
        let root = &tree.nodes[tree.root()];
        let (frames, reduced_costs) = (vec![Frame::default(); tree.nodes.len()], vec![0; root.values.end]);
        let symmetric_var = root.next.filter(|_| is_symmetric);
        Self { tree, cursor, cache, meter, upper, symmetric_var, deadline: u64::MAX, frames, reduced_costs }
    }

    /// Reports the relaxation's bound and solution, and then searches until nothing can beat the
    /// incumbent, or until `effort` is spent.
    pub fn run(&mut self, effort: Option<u64>) -> Result<(), Stop> {
        let root = self.tree.root();
        self.evaluate(root)?;
        let bound = self.cheapest(root).1;
        if bound >= self.upper.limit {
            return Ok(());
        }
        self.meter.worker.publish(Fact::LowerBound(&self.upper.unscale(bound)), Evidence::Exact)?;
        self.offer_greedy(|_| true)?;
        self.deadline = effort.map_or(u64::MAX, |effort| self.meter.work() + effort);
        self.minimise(root, self.upper.limit).map(drop)
    }

    /// The least reduced cost of the subtree of `head` if that is below `limit`. Otherwise a lower bound of at least
    /// `limit`.
    fn minimise(&mut self, head: usize, mut limit: u64) -> Result<u64, Stop> {
        let (nodes, is_root_chain) = (&self.tree.nodes, head == self.tree.root());
        let mut var = head;
        self.enter(var, 0)?;
        loop {
            if is_root_chain {
                limit = limit.min(self.upper.limit);
            }
            let (value, reduced_cost) = self.cheapest(var);
            let mut bound = self.frames[var].before.saturating_add(reduced_cost);
            if bound >= limit {
                let Frame { before, least, key, entered, .. } = self.frames[var];
                bound = bound.min(least);
                if var == head {
                    return Ok(bound);
                }
                self.cache.record(var, key, bound - before, false, self.meter.work() - entered);
                var = nodes[var].parent;
            } else {
                self.reduced_costs[nodes[var].values.start + value] = INFINITE;
                self.cursor.set(var, value);
                bound = self.add_branches(var, bound, limit)?;
                if bound < limit {
                    if let Some(next) = nodes[var].next {
                        let Some(reduced_cost) = self.descend(next, bound, limit - bound)? else {
                            var = next;
                            continue;
                        };
                        bound = bound.saturating_add(reduced_cost);
                    } else {
                        limit = bound;
                        self.keep_best(head)?;
                    }
                }
            }
            self.frames[var].least = self.frames[var].least.min(bound);
        }
    }

    /// Enters `var`. If its subtree is known to cost at least `room`, returns that bound instead of `None`.
    #[inline]
    fn descend(&mut self, var: usize, before: u64, room: u64) -> Result<Option<u64>, Stop> {
        self.enter(var, before)?;
        let reduced_cost = self.cheapest(var).1;
        if reduced_cost >= room {
            return Ok(Some(reduced_cost));
        }
        let key = self.cache.key(var, &self.cursor);
        self.frames[var].key = key;
        Ok(key.and_then(|key| self.cache.recall(key, room, false)))
    }

    /// Adds to `bound` the least reduced cost of each branch of `var`, until it reaches `limit`.
    #[inline]
    fn add_branches(&mut self, var: usize, mut bound: u64, limit: u64) -> Result<u64, Stop> {
        for &head in &self.tree.nodes[var].branches {
            let (room, key) = (limit - bound, self.cache.key(head, &self.cursor));
            let reduced_cost = if let Some(known) = key.and_then(|key| self.cache.recall(key, room, true)) {
                known
            } else {
                let entered = self.meter.work();
                let reduced_cost = self.minimise(head, room)?;
                self.cache.record(head, key, reduced_cost, reduced_cost < room, self.meter.work() - entered);
                reduced_cost
            };
            self.frames[head].reduced_cost = reduced_cost;
            bound = bound.saturating_add(reduced_cost);
            if bound >= limit {
                break;
            }
        }
        Ok(bound)
    }

    #[inline]
    fn enter(&mut self, var: usize, before: u64) -> Result<(), Stop> {
        let frame = &mut self.frames[var];
        (frame.before, frame.least, frame.entered) = (before, INFINITE, self.meter.work());
        self.evaluate(var)
    }

    #[inline]
    fn evaluate(&mut self, var: usize) -> Result<(), Stop> {
        let reduced_costs = &mut self.reduced_costs[self.tree.nodes[var].values.clone()];
        let work = self.cursor.reduced_costs(var, reduced_costs);
        if self.symmetric_var == Some(var) {
            let half = reduced_costs.len().div_ceil(2);
            reduced_costs[half..].fill(INFINITE);
        }
        if self.meter.tick(work)? {
            self.upper.refresh(self.meter.worker);
            if self.meter.work() > self.deadline {
                return Err(Stop::WorkLimit);
            }
        }
        Ok(())
    }

    /// The untried value of least reduced cost, and that reduced cost.
    #[inline]
    fn cheapest(&self, var: usize) -> (usize, u64) {
        let reduced_costs = self.reduced_costs[self.tree.nodes[var].values.clone()].iter().copied();
        reduced_costs.enumerate().min_by_key(|entry| entry.1).unwrap_or((0, INFINITE))
    }

    /// Saves the current values of the chain from `head` as its best. For the root's chain, also offers the solution.
    fn keep_best(&mut self, head: usize) -> Result<(), Stop> {
        for var in self.tree.chain(head) {
            self.frames[var].best_value = self.cursor.value(var);
            for &branch in &self.tree.nodes[var].branches {
                self.frames[branch].best_reduced_cost = self.frames[branch].reduced_cost;
            }
        }
        if head == self.tree.root() {
            self.restore_best(head)?;
            let nodes = &self.tree.nodes;
            self.offer_greedy(|var| !nodes[var].is_searched)?;
        }
        Ok(())
    }

    /// Gives the searched variables under `head` their best values. For a branch only the cost was saved, so its
    /// values are found again by a search with that cost as its limit.
    fn restore_best(&mut self, head: usize) -> Result<(), Stop> {
        for var in self.tree.chain(head) {
            self.cursor.set(var, self.frames[var].best_value);
            for &branch in &self.tree.nodes[var].branches {
                self.minimise(branch, self.frames[branch].best_reduced_cost + 1)?;
                self.restore_best(branch)?;
            }
        }
        Ok(())
    }

    /// Gives each variable that `is_open` its cheapest value, from the root down. Offers the result unless some
    /// variable has no feasible value.
    fn offer_greedy(&mut self, is_open: impl Fn(usize) -> bool) -> Result<(), Stop> {
        for var in (0..self.tree.root()).rev().filter(|&var| is_open(var)) {
            self.evaluate(var)?;
            match self.cheapest(var) {
                (_, INFINITE) => return Ok(()),
                (value, _) => self.cursor.set(var, value),
            }
        }
        self.meter.worker.offer(&self.cursor.assignment());
        self.upper.refresh(self.meter.worker);
        Ok(())
    }
}
