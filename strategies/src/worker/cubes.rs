//! One worker's part in a [search tree that its copies share](crate::exchange::cube_tree).
//!
//! In lockstep, cubes are stolen and closed only between the rounds.

use std::sync::Arc;

use crossbeam_deque::Worker as Deque;
use posse_engine::proof::{Log, Name};
use posse_problem::{Lit, negated};

use super::{Flow, Worker};
use crate::exchange::Evidence;
pub(crate) use crate::exchange::cube_tree::Cube;
use crate::exchange::cube_tree::{CubeTree, OwnCubes};
use crate::runtime::lock::Lock;

/// The cube that a worker is searching, and those that it has split off for later.
pub(crate) struct CubeQueue {
    worker: Worker,
    tree: Arc<CubeTree>,
    /// The others can steal these, even after this worker has exited.
    spare: Deque<Cube>,
    own: Arc<Lock<OwnCubes>>,
}

impl CubeQueue {
    /// Joins the tree of the worker's strategy.
    pub(crate) fn join(worker: &Worker) -> Self {
        Self::join_named(worker, worker.variant().expect("only strategies search trees").row().name.into())
    }

    /// Joins a tree that only the workers with the same options share.
    pub(crate) fn join_variant(worker: &Worker) -> Self {
        Self::join_named(worker, worker.variant().expect("only strategies search trees").to_string())
    }

    fn join_named(worker: &Worker, name: String) -> Self {
        let (tree, spare) = (worker.0.exchange.cube_tree(name), Deque::new_lifo());
        let (joined, stealer) = (Arc::clone(&tree), spare.stealer());
        worker.report(move |_, _| joined.add_stealer(stealer));
        Self { worker: worker.clone(), own: tree.own_cubes(worker.0.id), tree, spare }
    }

    /// Makes another cube the current one. While there is none, it waits without a permit.
    pub(crate) fn take(&mut self) -> Flow<Cube> {
        loop {
            if let Some(cube) = self.take_by(CubeTree::steal)? {
                return Ok(cube);
            }
            if !self.worker.0.exchange.defers_reports() {
                self.worker.idle_until(|| self.tree.await_work())?;
            }
        }
    }

    /// Like [`CubeQueue::take`], but if there is no cube, it asks another worker to split one off and returns.
    pub(crate) fn try_take(&mut self) -> Flow<Option<Cube>> {
        self.take_by(CubeTree::steal_or_ask)
    }

    /// Whether another worker waits for a part of the current cube.
    pub(crate) fn is_asked_to_split(&self) -> bool {
        self.own.lock().is_asked_to_split
    }

    /// Splits `cube` off for the worker that has asked. It gets at least the current cube's bound.
    pub(crate) fn answer_request(&self, cube: Cube) {
        self.split_off(Cube { bound: cube.bound.max(self.with_current(|current| current.bound)), ..cube });
        self.own.lock().is_asked_to_split = false;
    }

    /// How many of its cubes are there to be stolen.
    pub(crate) fn spare_cubes(&self) -> usize {
        self.spare.len()
    }

    /// Splits `cube` off the current one, so that any worker may take it.
    pub(crate) fn split_off(&self, cube: Cube) {
        self.tree.count(cube.bound);
        self.spare.push(cube);
        self.tree.signal_work();
    }

    /// Keeps only the part of the current cube in which `lit` is true. The rest must have been split off.
    pub(crate) fn narrow(&mut self, lit: Lit) {
        self.with_current(|current| current.lits.push(lit));
    }

    /// Makes the cube that was split off last part of the current one again. Returns false if it has been stolen.
    pub(crate) fn reclaim(&mut self) -> bool {
        let Some(cube) = self.spare.pop() else { return false };
        self.with_current(|current| {
            self.tree.uncount(current.bound.max(cube.bound));
            current.bound = current.bound.min(cube.bound);
        });
        true
    }

    /// Publishes that nothing left in the current cube costs less than `bound`, which must be proved exactly.
    pub(crate) fn raise_bound(&mut self, bound: u64) -> Flow {
        let old = self.with_current(|current| current.bound);
        if bound <= old {
            return Ok(());
        }
        self.worker.unless_over()?;
        self.tree.count(bound);
        self.with_current(|current| current.bound = bound);
        self.publish_bound(Some(old))
    }

    /// Publishes that nothing left in the current cube beats the incumbent, which must be proved exactly.
    pub(crate) fn close(&mut self) -> Flow {
        // A worker that has been told to stop may have skipped part of the cube.
        self.worker.unless_over()?;
        let current = self.own.lock().current.take().expect("it has a current cube");
        self.publish_bound(Some(current.bound))
    }

    /// Logs that `premise` refutes the current cube. In a proof, that must precede [`CubeQueue::close`].
    pub(crate) fn log_refuted(&self, log: &Log, premise: Name) {
        self.tree.log_refuted(log, &self.with_current(|current| current.lits.clone()), premise);
    }

    /// Lets the other workers build on the logged clause that negates `cube`.
    pub(crate) fn share_refutation(&self, log: &Log, cube: &[Lit]) {
        self.tree.log_refuted(log, cube, log.clause(&negated(cube)));
    }

    fn with_current<T>(&self, access: impl FnOnce(&mut Cube) -> T) -> T {
        access(self.own.lock().current.as_mut().expect("it has a current cube"))
    }

    fn take_by(&self, steal: fn(&CubeTree) -> Option<Cube>) -> Flow<Option<Cube>> {
        let found = self.find(steal)?;
        *self.own.lock() = OwnCubes { current: found.clone(), ..OwnCubes::default() };
        if found.is_none() {
            // The worker that closed the last cube may have been stopped before it could publish that.
            self.publish_bound(None)?;
        }
        Ok(found)
    }

    fn find(&self, steal: fn(&CubeTree) -> Option<Cube>) -> Flow<Option<Cube>> {
        if let Some(cube) = self.spare.pop() {
            return Ok(Some(cube));
        }
        if !self.worker.0.exchange.defers_reports() {
            return Ok(steal(&self.tree));
        }
        let (tree, own) = (Arc::clone(&self.tree), Arc::clone(&self.own));
        self.worker.report(move |_, _| {
            let stolen = steal(&tree);
            own.lock().stolen = stolen;
        });
        self.worker.skip_turn()?;
        Ok(self.own.lock().stolen.take())
    }

    /// Stops counting one cube with the bound `closed`, and publishes the bound of those that remain.
    fn publish_bound(&self, closed: Option<u64>) -> Flow {
        let (tree, evidence) = (Arc::clone(&self.tree), self.worker.admissible(Evidence::Logged));
        self.worker.report(move |exchange, worker| {
            if let Some(bound) = closed {
                tree.uncount(bound);
            }
            tree.publish_bound(exchange, worker, evidence);
        });
        self.worker.unless_over()
    }
}

#[cfg(test)]
mod tests {
    use posse_problem::Int;

    use super::*;
    use crate::exchange::{Exit, Setup};
    use crate::runtime::permits::Permits;
    use crate::worker::testing::{exchange_for_two, parse_instance, run_unlisted};
    use crate::worker::{Halt, Strategy, WorkerSlot};

    /// The first copy fails without unwinding, and the second finishes its work.
    struct FailingCopy;

    impl Strategy for FailingCopy {
        fn search(&self, worker: &Worker) -> Flow {
            let mut cubes = CubeQueue::join(worker);
            if worker.copy() == 0 {
                cubes.take()?;
                cubes.split_off(Cube { lits: vec![Lit::from_dimacs(1)], bound: 2, depth: 1 });
                cubes.raise_bound(1)?;
                std::mem::forget(cubes);
                return Ok(());
            }
            for (lits, bound) in [(0, 1), (1, 2)] {
                let bounds = worker.bounds();
                assert_eq!((&bounds.lower, bounds.is_settled), (&Int::from(bound), false));
                assert_eq!(cubes.take()?.lits.len(), lits);
                assert_eq!(cubes.close().is_err(), bound == 2);
            }
            Err(Halt::Over)
        }
    }

    #[test]
    fn a_worker_without_a_cube_gets_one_by_asking() {
        let exchange = exchange_for_two(&parse_instance("h 1 2 0\n"), Setup::default());
        let permits = Arc::new(Permits::new(2, &[1.0; 2]));
        let queue = |id| {
            let slot = WorkerSlot { id, exchange: Arc::clone(&exchange), permits: Arc::clone(&permits) };
            slot.run_task(|worker| Ok(CubeQueue::join_named(worker, String::new()))).unwrap()
        };
        let (mut owner, mut asker, lit) = (queue(0), queue(1), Lit::from_dimacs(1));
        assert!(owner.try_take().unwrap().is_some() && !owner.is_asked_to_split());
        owner.raise_bound(3).unwrap();
        assert!(asker.try_take().unwrap().is_none() && owner.is_asked_to_split());
        owner.answer_request(Cube { lits: vec![lit], bound: 1, depth: 1 });
        let cube = asker.try_take().unwrap().unwrap();
        assert_eq!((cube.lits, cube.bound, owner.is_asked_to_split()), (vec![lit], 3, false));
        assert_eq!((owner.close(), exchange.bounds().is_settled), (Ok(()), false));
        assert_eq!((asker.close(), exchange.bounds().is_settled), (Err(Halt::Over), true));
    }

    #[test]
    fn the_cubes_of_a_failed_worker_stay_open_until_another_closes_them() {
        let exchange = exchange_for_two(&parse_instance("h 1 2 0\n"), Setup::default());
        let run = |copy| run_unlisted(&FailingCopy, copy, &exchange);
        assert_eq!(run(0), Ok(()));
        exchange.report_exit(0, Exit::Failed("out of memory".into()));
        assert_eq!((run(1), exchange.bounds().is_settled), (Err(Halt::Over), true));
    }
}
