//! Depth-first search of one cube after another, with work stealing among the copies of a strategy.

use posse_problem::Lit;

use super::{Branching, Node, SearchContext, Weight, WeightedClauses};
use crate::worker::cubes::{Cube, CubeQueue};
use crate::{Flow, Worker};

/// How many untried branches a worker keeps in its queue for other workers to steal.
const SPARE_CUBES: usize = 3;

/// A branching on the path from the cube to the current node.
struct Decision {
    /// The literal of the second branch.
    other: Lit,
    second: SecondBranch,
    /// The length of the trail before the branching, or in a proof the number of decisions.
    assigned: usize,
    /// The node's lower bound, which is at least that of the branching above it.
    bound: Weight,
}

/// The state of the second branch of a [`Decision`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum SecondBranch {
    /// It is untried, and only this worker knows of it.
    Private,
    /// It is in the queue of cubes, and may have been stolen.
    Shared,
    /// This worker is searching it.
    Entered,
}

struct DepthFirstSearch<'a, N> {
    node: N,
    context: SearchContext<'a>,
    cubes: CubeQueue,
    /// The depth of the current cube in the whole tree.
    cube_depth: usize,
    path: Vec<Decision>,
    /// The first index in `path` whose second branch may still be private.
    first_private: usize,
}

/// Searches the tree whose root is `node`, together with the other copies of the strategy, until the search is over.
pub(crate) fn search_tree(worker: &Worker, problem: &WeightedClauses, node: impl Node) -> Flow {
    worker.set_activity("branching");
    let (context, cubes) = (SearchContext::new(worker, problem), CubeQueue::join(worker));
    let mut search =
        DepthFirstSearch { node, context, cubes, cube_depth: 0, path: Vec::new(), first_private: 0 };
    loop {
        search.search_next_cube()?;
    }
}

impl<N: Node> DepthFirstSearch<'_, N> {
    fn search_next_cube(&mut self) -> Flow {
        let cube = self.cubes.take()?;
        let cube_bound = cube.bound;
        self.cube_depth = cube.depth;
        self.descend(&cube.lits);
        loop {
            let inherited = self.path.last().map_or(cube_bound, |decision| decision.bound);
            let is_open = inherited < self.context.upper() || self.context.path_log.is_some();
            if is_open && let Some(Branching { lit, bound }) = self.node.examine(&mut self.context)? {
                // A proof has a bound only where a node is pruned.
                self.branch(lit, if self.context.path_log.is_some() { 0 } else { bound.max(inherited) })?;
                continue;
            }
            if self.context.path_log.is_some() {
                // The solution of a stopped worker is dropped, and so it has not refuted the leaf.
                self.context.worker.unless_over()?;
            }
            self.context.worker.close_leaf(self.cube_depth + self.path.len());
            if !self.backtrack() {
                break;
            }
        }
        self.ascend();
        self.cubes.close()
    }

    fn descend(&mut self, lits: &[Lit]) {
        self.node.descend(lits);
        if let Some(path_log) = &mut self.context.path_log {
            path_log.descend(lits);
        }
    }

    fn ascend(&mut self) {
        self.node.ascend();
        if let Some(path_log) = &mut self.context.path_log {
            path_log.ascend();
        }
    }

    fn branch(&mut self, lit: Lit, bound: Weight) -> Flow {
        let assigned =
            self.context.path_log.as_ref().map_or(self.node.trail().len(), |path| path.decisions().len());
        self.path.push(Decision { other: !lit, second: SecondBranch::Private, assigned, bound });
        self.share_branches();
        self.descend(&[lit]);
        self.cubes.raise_bound(self.path.get(self.first_private).map_or(bound, |decision| decision.bound))
    }

    /// Puts private branches into the queue, from the top down. Other workers then steal the largest cubes, and the
    /// queue has the same order as the path.
    fn share_branches(&mut self) {
        while let Some(decision) = self.path.get_mut(self.first_private) {
            if decision.second == SecondBranch::Private {
                if self.cubes.spare_cubes() >= SPARE_CUBES {
                    return;
                }
                // The cube includes the inferred literals. Another worker might infer different ones, which keep
                // different optimal solutions, and between the two workers all of those could be lost. In a proof
                // no inference loses a solution, so the decisions are enough.
                let lits = match &self.context.path_log {
                    None => [&self.node.trail()[..decision.assigned], &[decision.other]].concat(),
                    Some(path) => path.decisions().take(decision.assigned).chain([decision.other]).collect(),
                };
                self.cubes.split_off(Cube {
                    lits,
                    bound: decision.bound,
                    depth: self.cube_depth + self.first_private + 1,
                });
                decision.second = SecondBranch::Shared;
            }
            self.first_private += 1;
        }
    }

    /// Enters the deepest untried branch that has not been stolen. Returns false if there is none.
    fn backtrack(&mut self) -> bool {
        // Whether this worker alone has refuted the node that it is leaving.
        let mut is_refuted = true;
        while let Some(&Decision { other, second, .. }) = self.path.last() {
            self.ascend();
            if second == SecondBranch::Private || second == SecondBranch::Shared && self.cubes.reclaim() {
                self.path.last_mut().expect("it was just read").second = SecondBranch::Entered;
                self.descend(&[other]);
                return true;
            }
            // Branches are stolen from the top, so below a second branch that was entered, the first had lost none.
            match (&mut self.context.path_log, second == SecondBranch::Entered, is_refuted) {
                (None, ..) | (_, false, false) => {}
                (Some(path), true, true) => path.log_resolvent(other),
                (Some(_), ..) => self.share_refutation(Some(!other)),
            }
            is_refuted &= second == SecondBranch::Entered;
            self.path.pop();
            self.first_private = self.first_private.min(self.path.len());
        }
        if is_refuted {
            self.share_refutation(None);
        }
        false
    }

    /// In a proof, lets the other workers use the refutation of the current node, or of its `child`.
    fn share_refutation(&self, child: Option<Lit>) {
        if let Some(path) = &self.context.path_log {
            self.cubes.share_refutation(&path.log, &path.decisions().chain(child).collect::<Vec<_>>());
        }
    }
}
