//! Depth-first search of one cube after another.

use posse_problem::Lit;

use super::referee::Referee;
use super::{Node, Split, Weight};
use crate::Flow;
use crate::worker::cubes::{Cube, CubeQueue};

/// Untried branches that a worker keeps within the reach of thieves.
const SPARE_CUBES: usize = 3;

/// A node on the path from the cube to the present node.
struct Fork {
    /// The literal of the second branch.
    other: Lit,
    second: Second,
    /// The length of the node's trail.
    assigned: usize,
    /// Never less than that of the fork above.
    bound: Weight,
}

/// What has become of a fork's second branch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Second {
    Private,
    Published,
    Entered,
}

struct Search<'a, N> {
    node: N,
    referee: Referee<'a>,
    cubes: CubeQueue<'a>,
    /// The depth of the cube that it holds.
    top: usize,
    path: Vec<Fork>,
    /// No fork before this one has a private branch.
    first_private: usize,
}

/// Searches cubes until the race is over.
pub(super) fn run(node: impl Node, referee: Referee) -> Flow {
    let cubes = CubeQueue::join(referee.worker);
    let mut search = Search { node, referee, cubes, top: 0, path: Vec::new(), first_private: 0 };
    loop {
        search.close_a_cube()?;
    }
}

impl<N: Node> Search<'_, N> {
    fn close_a_cube(&mut self) -> Flow {
        let cube = self.cubes.take()?;
        let floor = cube.bound;
        self.top = cube.depth;
        self.node.descend(&cube.lits);
        loop {
            let inherited = self.path.last().map_or(floor, |fork| fork.bound);
            let is_open = inherited < self.referee.upper();
            if is_open && let Some(Split { lit, bound }) = self.node.examine(&mut self.referee)? {
                self.branch(lit, bound.max(inherited))?;
                continue;
            }
            self.referee.worker.close_leaf(self.top + self.path.len());
            if !self.backtrack() {
                break;
            }
        }
        self.node.ascend();
        self.cubes.close()
    }

    fn branch(&mut self, lit: Lit, bound: Weight) -> Flow {
        let assigned = self.node.trail().len();
        self.path.push(Fork { other: !lit, second: Second::Private, assigned, bound });
        self.publish();
        self.node.descend(&[lit]);
        self.cubes.raise_bound(self.path.get(self.first_private).map_or(bound, |fork| fork.bound))
    }

    /// Publishes from the top down, so thieves get the largest cubes, and the deque's order is the path's.
    fn publish(&mut self) {
        while let Some(fork) = self.path.get_mut(self.first_private) {
            if fork.second == Second::Private {
                if self.cubes.spare_cubes() >= SPARE_CUBES {
                    return;
                }
                // Inferred literals go along: a thief might infer others, which spare other solutions.
                let lits = [&self.node.trail()[..fork.assigned], &[fork.other]].concat();
                self.cubes.split_off(Cube {
                    lits,
                    bound: fork.bound,
                    depth: self.top + self.first_private + 1,
                });
                fork.second = Second::Published;
            }
            self.first_private += 1;
        }
    }

    /// Enters the deepest untried branch that has not been stolen. False if there is none.
    fn backtrack(&mut self) -> bool {
        while let Some(fork) = self.path.last_mut() {
            self.node.ascend();
            if fork.second == Second::Private || fork.second == Second::Published && self.cubes.reclaim() {
                fork.second = Second::Entered;
                self.node.descend(&[fork.other]);
                return true;
            }
            self.path.pop();
            self.first_private = self.first_private.min(self.path.len());
        }
        false
    }
}
