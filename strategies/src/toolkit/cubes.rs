//! The one tree that all copies of a strategy search, as a set of open cubes.
//!
//! Each worker keeps the untried branches nearest its root in a deque, from which idle workers steal
//! (Blumofe and Leiserson), also while the owner is parked. Every cube is counted, under its lower
//! bound, from before anyone can take it until it is closed. So the least bound holds for the whole
//! problem, and the search is over exactly when the count is zero. In lockstep, cubes change hands and
//! are struck off only between the rounds.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_deque::{Injector, Steal, Stealer, Worker as Deque};
use parking_lot::Condvar;
use posse_problem::Lit;

use crate::exchange::Exchange;
use crate::runtime::lock::Lock;
use crate::{Flow, Worker};

/// How soon an idle worker notices that the race is over.
const NAP: Duration = Duration::from_millis(5);

/// The solutions in which some literals are true.
#[derive(Clone, Default)]
pub(crate) struct Cube {
    pub(crate) lits: Vec<Lit>,
    /// Nothing that is left to search in it costs less.
    pub(crate) bound: u64,
    /// How many branchings lie above it.
    pub(crate) depth: usize,
}

/// How many open cubes have each bound.
struct Census(BTreeMap<u64, usize>);

impl Census {
    fn add(&mut self, bound: u64) {
        *self.0.entry(bound).or_default() += 1;
    }

    fn remove(&mut self, bound: u64) {
        let count = self.0.remove(&bound).expect("every open cube is counted");
        if count > 1 {
            self.0.insert(bound, count - 1);
        }
    }

    fn least(&self) -> Option<u64> {
        self.0.keys().next().copied()
    }
}

struct Tree {
    open: Lock<Census>,
    /// The root, and the cubes of workers that broke down.
    unowned: Injector<Cube>,
    stealers: Lock<Vec<Stealer<Cube>>>,
    has_work: Condvar,
}

/// The tree of each strategy, by its name.
#[derive(Default)]
struct Forest(Lock<BTreeMap<&'static str, Arc<Tree>>>);

impl Default for Tree {
    fn default() -> Self {
        let unowned = Injector::new();
        unowned.push(Cube::default());
        let open = Lock::new(Census([(0, 1)].into()));
        Self { open, unowned, stealers: Lock::default(), has_work: Condvar::new() }
    }
}

impl Tree {
    fn steal(&self) -> Option<Cube> {
        let attempt =
            || self.unowned.steal().or_else(|| self.stealers.lock().iter().map(Stealer::steal).collect());
        persist(attempt)
    }

    /// Sleeps briefly unless there is a cube to take. True if there is one, or none is open.
    fn await_work(&self) -> bool {
        let has_work = || !self.unowned.is_empty() || self.stealers.lock().iter().any(|s| !s.is_empty());
        let mut open = self.open.lock();
        if !has_work() {
            self.has_work.wait_for(open.guard(), NAP);
        }
        has_work() || open.least().is_none()
    }

    /// Tells `exchange` what holds for all open cubes, in the name of `worker`.
    fn announce(&self, exchange: &Exchange, worker: usize) {
        let least = self.open.lock().least();
        match least {
            Some(least) => exchange.raise_lower_bound(worker, &least.into()),
            None => exchange.settle(worker),
        }
    }
}

fn persist(attempt: impl FnMut() -> Steal<Cube>) -> Option<Cube> {
    std::iter::repeat_with(attempt).find(|steal| !steal.is_retry()).and_then(Steal::success)
}

/// The cubes that only one worker can reach.
#[derive(Default)]
struct Hand {
    held: Option<Cube>,
    /// In lockstep: what was stolen for it after the last round.
    loot: Option<Cube>,
}

impl Hand {
    fn held(&mut self) -> &mut Cube {
        self.held.as_mut().expect("it holds a cube")
    }
}

/// One worker's part in the tree.
pub(crate) struct Member<'a> {
    worker: &'a Worker,
    tree: Arc<Tree>,
    /// Its cubes outlive their owner.
    spare: Deque<Cube>,
    hand: Arc<Lock<Hand>>,
}

impl<'a> Member<'a> {
    pub(crate) fn join(worker: &'a Worker) -> Self {
        let name = worker.role().variant.row().name;
        let tree = Arc::clone(worker.common::<Forest>().0.lock().entry(name).or_default());
        let (spare, hand) = (Deque::new_lifo(), Arc::<Lock<Hand>>::default());
        let (joined, stealer) = (Arc::clone(&tree), spare.stealer());
        worker.report(move |_, _| joined.stealers.lock().push(stealer));
        let (heir, estate) = (Arc::clone(&tree), Arc::clone(&hand));
        worker.leave_will(move || {
            let Hand { held, loot } = std::mem::take(&mut *estate.lock());
            held.into_iter().chain(loot).for_each(|cube| heir.unowned.push(cube));
        });
        Self { worker, tree, spare, hand }
    }

    /// Takes on a cube, waiting without a permit while there is none.
    pub(crate) fn take(&mut self) -> Flow<Cube> {
        loop {
            if let Some(cube) = self.find()? {
                return Ok(self.hand.lock().held.insert(cube).clone());
            }
            // Whoever closed the last cube may have been dismissed before it could say so.
            self.announce()?;
            if !self.worker.is_deferred() {
                self.worker.idle_until(|| self.tree.await_work())?;
            }
        }
    }

    fn find(&self) -> Flow<Option<Cube>> {
        if let Some(cube) = self.spare.pop() {
            return Ok(Some(cube));
        }
        if !self.worker.is_deferred() {
            return Ok(self.tree.steal());
        }
        let (tree, hand) = (Arc::clone(&self.tree), Arc::clone(&self.hand));
        self.worker.report(move |_, _| hand.lock().loot = tree.steal());
        self.worker.sit_out()?;
        Ok(self.hand.lock().loot.take())
    }

    /// How many of its cubes are there to be stolen.
    pub(crate) fn spare_cubes(&self) -> usize {
        self.spare.len()
    }

    /// Splits `cube` off the one that it holds.
    pub(crate) fn publish(&self, cube: Cube) {
        let mut open = self.tree.open.lock();
        open.add(cube.bound);
        self.spare.push(cube);
        self.tree.has_work.notify_one();
    }

    /// Keeps only the part of the held cube in which `lit` is true. The rest must have been published.
    pub(crate) fn narrow(&mut self, lit: Lit) {
        self.hand.lock().held().lits.push(lit);
    }

    /// Makes the newest published cube part of the held one again. False if it has been stolen.
    pub(crate) fn reclaim(&mut self) -> bool {
        let Some(cube) = self.spare.pop() else { return false };
        let mut hand = self.hand.lock();
        let held = hand.held();
        self.tree.open.lock().remove(held.bound.max(cube.bound));
        held.bound = held.bound.min(cube.bound);
        true
    }

    /// Reports that nothing left in the held cube costs less than `bound`.
    pub(crate) fn raise(&mut self, bound: u64) -> Flow {
        let old = self.hand.lock().held().bound;
        if bound <= old {
            return Ok(());
        }
        self.worker.unless_over()?;
        self.tree.open.lock().add(bound);
        self.hand.lock().held().bound = bound;
        self.strike_off(old)
    }

    /// Reports that nothing left in the held cube beats the incumbent.
    pub(crate) fn close(&mut self) -> Flow {
        // A worker that has been told to stop may have cut corners.
        self.worker.unless_over()?;
        let held = self.hand.lock().held.take().expect("it holds a cube");
        self.strike_off(held.bound)
    }

    fn strike_off(&self, bound: u64) -> Flow {
        let tree = Arc::clone(&self.tree);
        self.worker.report(move |exchange, worker| {
            tree.open.lock().remove(bound);
            tree.announce(exchange, worker);
        });
        self.worker.unless_over()
    }

    fn announce(&self) -> Flow {
        let tree = Arc::clone(&self.tree);
        self.worker.report(move |exchange, worker| tree.announce(exchange, worker));
        self.worker.unless_over()
    }
}

#[cfg(test)]
mod tests {
    use posse_problem::{Instance, Int, Problem, Variables};

    use super::*;
    use crate::exchange::{Exit, Goal, Task};
    use crate::{Halt, Permits, Role, Row, Strategy, Variant};

    /// The first copy breaks down without unwinding, and the second finishes its work.
    struct Breakdown;

    impl Strategy for Breakdown {
        fn search(&self, worker: &Worker) -> Flow {
            let mut member = Member::join(worker);
            if worker.role().copy == 0 {
                member.take()?;
                member.publish(Cube { lits: vec![Lit::from_dimacs(1)], bound: 2, depth: 1 });
                member.raise(1)?;
                std::mem::forget(member);
                return Ok(());
            }
            for (lits, bound) in [(0, 1), (1, 2)] {
                let bounds = worker.bounds();
                assert_eq!((&bounds.lower, bounds.is_settled), (&Int::from(bound), false));
                assert_eq!(member.take()?.lits.len(), lits);
                assert_eq!(member.close().is_err(), bound == 2);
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
        let exchange = Arc::new(Exchange::new(task, 2, crossbeam_channel::unbounded().0));
        let run = |copy| {
            let role = Role { variant: Variant::new(&ROW), seed: 0, copy };
            Worker::run(copy, role, Arc::clone(&exchange), Arc::new(Permits::new(2, &[1.0; 2])))
        };
        assert_eq!(run(0), Ok(()));
        exchange.leave(0, Exit::Failed("out of memory".into()));
        assert_eq!((run(1), exchange.bounds().is_settled), (Err(Halt::Over), true));
    }
}
