//! The one tree that all copies search, as a set of open cubes.
//!
//! Each worker keeps the untried branches nearest its root in a deque, from which idle workers steal
//! (Blumofe and Leiserson), also while the owner is parked. Every cube is counted, under its lower
//! bound, from before anyone can take it until it is closed. So the least bound holds for the whole
//! problem, and the search is over exactly when the count is zero.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_deque::{Injector, Steal, Stealer, Worker as Deque};
use parking_lot::{Condvar, Mutex, RwLock};
use posse_problem::Lit;

use super::Weight;
use crate::{Flow, Worker};

/// How soon an idle worker notices that the race is over.
const NAP: Duration = Duration::from_millis(5);

/// The solutions in which some literals are true.
#[derive(Default)]
pub(super) struct Cube {
    pub(super) lits: Vec<Lit>,
    /// Nothing that is left to search in it costs less.
    pub(super) bound: Weight,
}

/// How many open cubes have each bound.
struct Census(BTreeMap<Weight, usize>);

impl Census {
    fn add(&mut self, bound: Weight) {
        *self.0.entry(bound).or_default() += 1;
    }

    fn remove(&mut self, bound: Weight) {
        let count = self.0.remove(&bound).expect("every open cube is counted");
        if count > 1 {
            self.0.insert(bound, count - 1);
        }
    }

    fn least(&self) -> Option<Weight> {
        self.0.keys().next().copied()
    }
}

struct Tree {
    open: Mutex<Census>,
    /// The root, and the cubes of workers that broke down.
    unowned: Injector<Cube>,
    stealers: RwLock<Vec<Stealer<Cube>>>,
    has_work: Condvar,
}

impl Default for Tree {
    fn default() -> Self {
        let unowned = Injector::new();
        unowned.push(Cube::default());
        let open = Mutex::new(Census([(0, 1)].into()));
        Self { open, unowned, stealers: RwLock::default(), has_work: Condvar::new() }
    }
}

impl Tree {
    fn steal(&self) -> Option<Cube> {
        let attempt =
            || self.unowned.steal().or_else(|| self.stealers.read().iter().map(Stealer::steal).collect());
        std::iter::repeat_with(attempt).find(|steal| !steal.is_retry()).and_then(Steal::success)
    }

    /// Sleeps briefly unless there is a cube to take. True if there is one.
    fn await_work(&self) -> bool {
        let has_work = || !self.unowned.is_empty() || self.stealers.read().iter().any(|s| !s.is_empty());
        let mut open = self.open.lock();
        if !has_work() {
            self.has_work.wait_for(&mut open, NAP);
        }
        has_work()
    }
}

/// One worker's part in the tree.
pub(super) struct Member<'a> {
    worker: &'a Worker,
    tree: Arc<Tree>,
    spare: Deque<Cube>,
    held: Option<Cube>,
}

impl<'a> Member<'a> {
    pub(super) fn join(worker: &'a Worker) -> Self {
        let (tree, spare) = (worker.common::<Tree>(), Deque::new_lifo());
        tree.stealers.write().push(spare.stealer());
        Self { worker, tree, spare, held: None }
    }

    /// Takes on a cube, waiting without a permit while there is none.
    pub(super) fn take(&mut self) -> Flow<&Cube> {
        loop {
            if let Some(cube) = self.tree.steal() {
                return Ok(self.held.insert(cube));
            }
            self.worker.idle_until(|| self.tree.await_work())?;
        }
    }

    /// How many of its cubes are there to be stolen.
    pub(super) fn spare_cubes(&self) -> usize {
        self.spare.len()
    }

    /// Splits `cube` off the one that it holds.
    pub(super) fn publish(&self, cube: Cube) {
        let mut open = self.tree.open.lock();
        open.add(cube.bound);
        self.spare.push(cube);
        self.tree.has_work.notify_one();
    }

    /// Makes the newest published cube part of the held one again. False if it has been stolen.
    pub(super) fn reclaim(&mut self) -> bool {
        let Some(cube) = self.spare.pop() else { return false };
        let held = self.held.as_mut().expect("it holds a cube");
        let mut open = self.tree.open.lock();
        open.remove(held.bound.max(cube.bound));
        held.bound = held.bound.min(cube.bound);
        true
    }

    /// Reports that nothing left in the held cube costs less than `bound`.
    pub(super) fn raise(&mut self, bound: Weight) -> Flow {
        let held = self.held.as_mut().expect("it holds a cube");
        if bound <= held.bound {
            return Ok(());
        }
        self.tree.open.lock().add(bound);
        let old = std::mem::replace(&mut held.bound, bound);
        self.strike_off(old)
    }

    /// Reports that nothing left in the held cube beats the incumbent.
    pub(super) fn close(&mut self) -> Flow {
        let held = self.held.take().expect("it holds a cube");
        self.strike_off(held.bound)
    }

    fn strike_off(&self, bound: Weight) -> Flow {
        let mut open = self.tree.open.lock();
        open.remove(bound);
        let least = open.least();
        drop(open);
        match least {
            Some(least) => self.worker.raise_lower_bound(&least.into()),
            None => self.worker.settle(),
        }
    }
}

impl Drop for Member<'_> {
    /// Leaves an unfinished cube to the others. The published ones outlive their deque's owner.
    fn drop(&mut self) {
        if let Some(cube) = self.held.take() {
            self.tree.unowned.push(cube);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use posse_problem::{Instance, Int, Problem, Variables};

    use super::*;
    use crate::exchange::{Exchange, Goal, Task};
    use crate::{Halt, Permits, Role, Row, Strategy, Variant};

    /// One thread plays two members, so that the order of events is fixed.
    struct Breakdown;

    impl Strategy for Breakdown {
        fn search(&self, worker: &Worker) -> Flow {
            let doomed = || {
                let mut member = Member::join(worker);
                member.take().unwrap();
                member.publish(Cube { lits: vec![Lit::from_dimacs(1)], bound: 2 });
                member.raise(1).unwrap();
                panic!("on purpose");
            };
            assert!(catch_unwind(AssertUnwindSafe(doomed)).is_err());
            let mut heir = Member::join(worker);
            for (lits, bound) in [(0, 1), (1, 2)] {
                let bounds = worker.bounds();
                assert_eq!((&bounds.lower, bounds.is_settled), (&Int::from(bound), false));
                assert_eq!(heir.take()?.lits.len(), lits);
                assert_eq!(heir.close().is_err(), bound == 2);
            }
            Err(Halt::Over)
        }
    }

    #[test]
    fn the_cubes_of_a_broken_worker_stay_open_until_another_closes_them() {
        static ROW: Row =
            Row { name: "breakdown", summary: "", is_complete: false, options: &[], strategy: &Breakdown };
        let problem = Problem { variables: Variables::dense(1), ..Problem::default() };
        let instance = Arc::new(Instance::new(&problem));
        let task = Task { instance, goal: Goal::Cheapest, start: None, listing: None };
        let exchange = Arc::new(Exchange::new(task, 1, crossbeam_channel::unbounded().0));
        let role = Role { variant: Variant::new(&ROW), seed: 0, copy: 0 };
        let flow = Worker::run(0, role, Arc::clone(&exchange), Arc::new(Permits::new(1, &[1.0])));
        assert_eq!((flow, exchange.bounds().is_settled), (Err(Halt::Over), true));
    }
}
