//! Depth-first branch and bound on weighted clauses, without clause learning.
//!
//! A strategy supplies a [`Node`], which computes a lower bound and chooses a branching literal. This module searches
//! the tree, and prunes a node as soon as its bound reaches the incumbent's cost. Copies of a strategy search one tree
//! together.

mod context;
mod depth_first;
mod hill_climbing;
mod path_log;
mod weighted_clauses;

use posse_problem::Lit;

use crate::Flow;
pub(crate) use context::SearchContext;
pub(crate) use depth_first::search_tree;
pub(crate) use path_log::PathLog;
pub(crate) use weighted_clauses::WeightedClauses;

/// A weight or a cost. Sums saturate at [`HARD`].
pub(crate) type Weight = u64;

/// The weight of a hard clause, which is above the cost of any solution.
pub(crate) const HARD: Weight = Weight::MAX;

/// The subproblem at the current node of the tree, with a way to bound its cost.
pub(crate) trait Node {
    /// Moves to the child in which `lits` are true. Their variables must be unassigned.
    fn descend(&mut self, lits: &[Lit]);

    /// Undoes the last [`Node::descend`], and everything that has been inferred since.
    fn ascend(&mut self);

    /// The true literals, in the order of their assignment.
    fn trail(&self) -> &[Lit];

    /// Says how to branch, or returns `None` if no solution below the node beats the incumbent. It may assign further
    /// literals, provided that it keeps a best solution of the node whenever that beats the incumbent.
    ///
    /// In a proof it must log each such literal, and the pruning of the node, in the context's [`PathLog`].
    fn examine(&mut self, context: &mut SearchContext) -> Flow<Option<Branching>>;
}

/// How to continue from a node that could not be pruned.
pub(crate) struct Branching {
    /// The literal to try first.
    pub(crate) lit: Lit,
    /// A lower bound on the cost of every solution below the node.
    pub(crate) bound: Weight,
}
