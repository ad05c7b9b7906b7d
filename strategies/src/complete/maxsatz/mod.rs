//! Branch and bound with look-ahead, after Maxsatz (Li, Manyà and Planes).
//!
//! A depth-first search assigns variables, and leaves a node as soon as a lower bound on its cost
//! reaches the incumbent's. It learns no clauses, so all its effort goes into the bound. Copies of
//! the strategy search one tree together.
//!
//! The look-ahead in `clausal` takes any clauses. Two dense shapes with two literals to a clause have
//! stronger bounds, in `packing` and `quadratic`.

mod clausal;
mod climb;
mod input;
mod packing;
mod quadratic;
mod referee;
mod search;

use posse_problem::Lit;

use crate::{Flow, Strategy, Worker, options};
use clausal::Clausal;
use input::Input;
use packing::Packing;
use quadratic::Quadratic;
use referee::Referee;

/// A weight or a cost. Sums saturate at [`HARD`].
type Weight = u64;

/// The weight of a hard clause, which is above the cost of any solution.
const HARD: Weight = Weight::MAX;

/// The strategy `maxsatz`.
pub(crate) struct Maxsatz;

impl Strategy for Maxsatz {
    fn search(&self, worker: &Worker) -> Flow {
        let input = Input::new(worker)?;
        let referee = Referee::new(worker, &input);
        if worker.is_on(&options::DENSE) {
            if let Some(packing) = Packing::new(&input) {
                worker.set_activity("branching (exclusive groups)");
                return search::run(packing, referee);
            }
            if let Some(quadratic) = Quadratic::new(&input, worker.limit(2, 0), worker.seed()) {
                worker.set_activity("branching (semidefinite bound)");
                return search::run(quadratic, referee);
            }
        }
        worker.set_activity("branching (look-ahead)");
        search::run(Clausal::new(&input), referee)
    }
}

/// The problem at one node of the tree, with a way to bound it.
trait Node {
    /// Moves to the child in which `lits`, whose variables are free, are true.
    fn descend(&mut self, lits: &[Lit]);

    /// Takes back the last [`Node::descend`], and all that has been inferred since.
    fn ascend(&mut self);

    /// The true literals, oldest first.
    fn trail(&self) -> &[Lit];

    /// Says how to split the node, or `None` once the incumbent is as good as anything in it. It may
    /// assign literals, provided that a best solution of the node remains if that beats the incumbent.
    fn examine(&mut self, referee: &mut Referee) -> Flow<Option<Split>>;
}

/// How to go on from a node that stays open.
struct Split {
    /// The literal to try first.
    lit: Lit,
    /// No solution in the node costs less.
    bound: Weight,
}
