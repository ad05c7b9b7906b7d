//! One tree of branch and cut for all copies of a variant, divided into cubes on demand.
//!
//! Each copy has a relaxation and a tree of its own below one cube. A copy that has none asks the owner of the cube with the
//! least bound, which gives up the open branch nearest to its root. So a lone worker never splits its tree, and keeps its
//! best-first order.

use posse_problem::{Int, Lit};

use super::tree::{Split, Tree};
use crate::toolkit::lp::LpRelaxation;
use crate::worker::cubes::{Cube, CubeQueue};
use crate::{Flow, Worker};

pub(super) struct SharedTree {
    queue: CubeQueue,
    /// The literals of this worker's cube, if it has one.
    cube: Option<Vec<Lit>>,
}

impl SharedTree {
    /// `None` if the copies must search apart. A proof needs the whole tree in one log, a cube's bound has 64 bits, and in a
    /// deterministic run the moment at which a stopped copy gives up its cube would be chance.
    pub fn join(worker: &Worker) -> Option<Self> {
        let total = worker.instance().total_weight();
        (worker.log().is_none() && !worker.counts_work() && u64::try_from(total).is_ok())
            .then(|| Self { queue: CubeQueue::join_variant(worker), cube: None })
    }

    pub fn cube(&self) -> Option<&[Lit]> {
        self.cube.as_deref()
    }

    /// Takes a cube if one is free, and otherwise asks for one. Returns whether it has one now.
    pub fn try_take(&mut self) -> Flow<bool> {
        self.cube = self.queue.try_take()?.map(|cube| cube.lits);
        Ok(self.cube.is_some())
    }

    /// Publishes that nothing in this worker's cube costs less than `lower`.
    pub fn raise_bound(&mut self, lower: &Int) -> Flow {
        self.queue.raise_bound(cube_bound(lower))
    }

    /// Publishes that nothing in this worker's cube beats the incumbent.
    pub fn close(&mut self) -> Flow {
        self.cube = None;
        self.queue.close()
    }

    /// If another worker has asked for a cube, moves a branch of `tree` to the queue.
    pub fn answer_request(&mut self, tree: &mut Tree, relaxation: &LpRelaxation, max_cost: i64) {
        let Some(own) = self.cube.as_mut().filter(|_| self.queue.is_asked_to_split()) else { return };
        let Some(Split { kept, given, given_bound }) = tree.split_off(max_cost) else { return };
        let bound = cube_bound(&relaxation.true_cost(given_bound));
        self.queue.answer_request(Cube { depth: given.len(), lits: given, bound });
        kept[own.len()..].iter().for_each(|&lit| self.queue.narrow(lit));
        *own = kept;
    }
}

fn cube_bound(cost: &Int) -> u64 {
    u64::try_from(cost).expect("no bound exceeds the total of the weights")
}
