//! Depth-first search for the assignment of least regret.
//!
//! Only the split variables and those above them are branched on, from the root down, so that each new
//! bound is a few look-ups. Sibling subtrees are independent and are solved apart, as in Marinescu and
//! Dechter's AND/OR search. The largest comes last, so that each end of the root's chain is a solution.

use posse_engine::buckets::{Cell, Cursor, INFINITE};

use super::ceiling::Ceiling;
use super::memo::{Key, Memo};
use super::stop::Stop;
use super::tree::Tree;
use crate::exchange::{Evidence, Fact};
use crate::worker::meter::Meter;

/// The state of the search at one variable. Regrets count from the head of its chain.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// The regret of everything before it.
    before: u64,
    /// The least bound among the values that are done with.
    least: u64,
    key: Option<Key>,
    /// The meter's reading when it was entered.
    entered: u64,
    /// Its value in the best assignment of its chain.
    best_value: usize,
    /// For the head of a branch: its least regret now, and under the best assignment of the chain above.
    regret: u64,
    best_regret: u64,
}

pub(super) struct Search<'a, 'w, T> {
    tree: &'a Tree,
    cursor: Cursor<'a, T>,
    memo: Memo<'a>,
    meter: &'a mut Meter<'w>,
    ceiling: Ceiling,
    /// A variable of which half the values mirror the others.
    mirrored: Option<usize>,
    deadline: u64,
    frames: Vec<Frame>,
    /// For each value of each variable; infinite once it has been tried.
    regrets: Vec<u64>,
}

impl<'a, 'w, T: Cell> Search<'a, 'w, T> {
    pub fn new(
        tree: &'a Tree,
        cursor: Cursor<'a, T>,
        memo: Memo<'a>,
        meter: &'a mut Meter<'w>,
        ceiling: Ceiling,
        is_symmetric: bool,
    ) -> Self {
        let root = &tree.nodes[tree.root()];
        let (frames, regrets) = (vec![Frame::default(); tree.nodes.len()], vec![0; root.values.end]);
        let mirrored = root.next.filter(|_| is_symmetric);
        Self { tree, cursor, memo, meter, ceiling, mirrored, deadline: u64::MAX, frames, regrets }
    }

    /// Reports the relaxation's bound and solution, and then searches until nothing can beat the
    /// incumbent, or until `effort` is spent.
    pub fn run(&mut self, effort: Option<u64>) -> Result<(), Stop> {
        let root = self.tree.root();
        self.evaluate(root)?;
        let bound = self.cheapest(root).1;
        if bound >= self.ceiling.limit {
            return Ok(());
        }
        self.meter.worker.publish(Fact::LowerBound(&self.ceiling.unscale(bound)), Evidence::Exact)?;
        self.offer_greedy(|_| true)?;
        self.deadline = effort.map_or(u64::MAX, |effort| self.meter.work() + effort);
        self.minimise(root, self.ceiling.limit).map(drop)
    }

    /// The least regret of the subtree of `head` if that is below `limit`, or else a bound that reaches it.
    fn minimise(&mut self, head: usize, mut limit: u64) -> Result<u64, Stop> {
        let (nodes, is_main) = (&self.tree.nodes, head == self.tree.root());
        let mut var = head;
        self.enter(var, 0)?;
        loop {
            if is_main {
                limit = limit.min(self.ceiling.limit);
            }
            let (value, regret) = self.cheapest(var);
            let mut bound = self.frames[var].before.saturating_add(regret);
            if bound >= limit {
                let Frame { before, least, key, entered, .. } = self.frames[var];
                bound = bound.min(least);
                if var == head {
                    return Ok(bound);
                }
                self.memo.record(var, key, bound - before, false, self.meter.work() - entered);
                var = nodes[var].parent;
            } else {
                self.regrets[nodes[var].values.start + value] = INFINITE;
                self.cursor.set(var, value);
                bound = self.add_branches(var, bound, limit)?;
                if bound < limit {
                    if let Some(next) = nodes[var].next {
                        let Some(regret) = self.descend(next, bound, limit - bound)? else {
                            var = next;
                            continue;
                        };
                        bound = bound.saturating_add(regret);
                    } else {
                        limit = bound;
                        self.keep_best(head)?;
                    }
                }
            }
            self.frames[var].least = self.frames[var].least.min(bound);
        }
    }

    /// Enters `var`, or returns a bound on its subtree that leaves no `room`.
    #[inline]
    fn descend(&mut self, var: usize, before: u64, room: u64) -> Result<Option<u64>, Stop> {
        self.enter(var, before)?;
        let regret = self.cheapest(var).1;
        if regret >= room {
            return Ok(Some(regret));
        }
        let key = self.memo.key(var, &self.cursor);
        self.frames[var].key = key;
        Ok(key.and_then(|key| self.memo.recall(key, room, false)))
    }

    /// Adds to `bound` the least regret of each branch of `var`, until it reaches `limit`.
    #[inline]
    fn add_branches(&mut self, var: usize, mut bound: u64, limit: u64) -> Result<u64, Stop> {
        for &head in &self.tree.nodes[var].branches {
            let (room, key) = (limit - bound, self.memo.key(head, &self.cursor));
            let regret = if let Some(known) = key.and_then(|key| self.memo.recall(key, room, true)) {
                known
            } else {
                let entered = self.meter.work();
                let regret = self.minimise(head, room)?;
                self.memo.record(head, key, regret, regret < room, self.meter.work() - entered);
                regret
            };
            self.frames[head].regret = regret;
            bound = bound.saturating_add(regret);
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
        let regrets = &mut self.regrets[self.tree.nodes[var].values.clone()];
        let work = self.cursor.regrets(var, regrets);
        if self.mirrored == Some(var) {
            let half = regrets.len().div_ceil(2);
            regrets[half..].fill(INFINITE);
        }
        if self.meter.tick(work)? {
            self.ceiling.refresh(self.meter.worker);
            if self.meter.work() > self.deadline {
                return Err(Stop::Spent);
            }
        }
        Ok(())
    }

    /// The untried value of least regret, and that regret.
    #[inline]
    fn cheapest(&self, var: usize) -> (usize, u64) {
        let regrets = self.regrets[self.tree.nodes[var].values.clone()].iter().copied();
        regrets.enumerate().min_by_key(|entry| entry.1).unwrap_or((0, INFINITE))
    }

    /// Keeps the present values of the chain from `head`. Those of the root's are offered as a solution.
    fn keep_best(&mut self, head: usize) -> Result<(), Stop> {
        for var in self.tree.chain(head) {
            self.frames[var].best_value = self.cursor.value(var);
            for &branch in &self.tree.nodes[var].branches {
                self.frames[branch].best_regret = self.frames[branch].regret;
            }
        }
        if head == self.tree.root() {
            self.restore_best(head)?;
            let nodes = &self.tree.nodes;
            self.offer_greedy(|var| !nodes[var].is_searched)?;
        }
        Ok(())
    }

    /// Gives the searched variables under `head` their best values. Of a branch only the regret was
    /// kept, which is enough to find its values again quickly.
    fn restore_best(&mut self, head: usize) -> Result<(), Stop> {
        for var in self.tree.chain(head) {
            self.cursor.set(var, self.frames[var].best_value);
            for &branch in &self.tree.nodes[var].branches {
                self.minimise(branch, self.frames[branch].best_regret + 1)?;
                self.restore_best(branch)?;
            }
        }
        Ok(())
    }

    /// Gives each open variable its cheapest value, and offers the result unless that meets a dead end.
    fn offer_greedy(&mut self, is_open: impl Fn(usize) -> bool) -> Result<(), Stop> {
        for var in (0..self.tree.root()).rev().filter(|&var| is_open(var)) {
            self.evaluate(var)?;
            match self.cheapest(var) {
                (_, INFINITE) => return Ok(()),
                (value, _) => self.cursor.set(var, value),
            }
        }
        self.meter.worker.offer(&self.cursor.assignment());
        self.ceiling.refresh(self.meter.worker);
        Ok(())
    }
}
