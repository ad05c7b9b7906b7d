//! The proof of a tree search. Each node ends in the clause that negates the decisions above it.

use posse_engine::proof::{Log, Name};
use posse_problem::Lit;

use super::Weight;

/// The path from the root to the current node, as a proof knows it.
pub(crate) struct PathLog {
    pub(crate) log: Log,
    /// The negations of the decisions.
    clause: Vec<Lit>,
    /// Constraints by which the decisions propagate the literals that the nodes on the path have inferred.
    inferences: Vec<Name>,
    /// The lengths of those two lists at each ancestor.
    ancestors: Vec<(usize, usize)>,
    /// The last upper bound that was asked for, and the constraint that the cost is below it.
    cost_bound: (Weight, Name),
}

impl PathLog {
    /// `top` is the upper bound while there is no incumbent. Every assignment costs less.
    pub(super) fn new(log: Log, top: Weight) -> Self {
        let cost_bound = (top, Name::TRIVIAL);
        Self { log, clause: Vec::new(), inferences: Vec::new(), ancestors: Vec::new(), cost_bound }
    }

    pub(super) fn descend(&mut self, lits: &[Lit]) {
        self.ancestors.push((self.clause.len(), self.inferences.len()));
        self.clause.extend(lits.iter().map(|&lit| !lit));
    }

    pub(super) fn ascend(&mut self) {
        let (decisions, inferences) = self.ancestors.pop().expect("it has descended");
        self.clause.truncate(decisions);
        self.inferences.truncate(inferences);
    }

    pub(super) fn decisions(&self) -> impl ExactSizeIterator<Item = Lit> {
        self.clause.iter().map(|&lit| !lit)
    }

    /// The constraint that the cost is below `upper`.
    pub(crate) fn cost_below(&mut self, upper: Weight) -> Name {
        if self.cost_bound.0 != upper {
            self.cost_bound = (upper, self.log.cost_below(&upper.into()));
        }
        self.cost_bound.1
    }

    /// Logs that `hints` propagate `lits` at this node.
    pub(crate) fn log_inferred(&mut self, lits: impl ExactSizeIterator<Item = Lit> + Clone, hints: &[Name]) {
        let count = lits.len();
        let terms = lits.map(|lit| (1, lit)).chain(self.clause.iter().map(|&lit| (count, lit)));
        let name = self.log.by_contradiction(terms, count, &[], &[&self.inferences, hints].concat());
        self.inferences.push(name);
    }

    /// Logs that `hints` propagate to a conflict at this node.
    pub(crate) fn log_pruned(&mut self, hints: &[Name]) {
        let inferences = self.inferences.len();
        self.inferences.extend(hints);
        self.log.rup(&self.clause, &self.inferences);
        self.inferences.truncate(inferences);
    }

    /// Logs that the node is refuted, because both its children for `lit` are.
    pub(super) fn log_resolvent(&mut self, lit: Lit) {
        let children = [lit, !lit].map(|lit| {
            self.clause.push(lit);
            let child = self.log.distinct_clause(&self.clause);
            self.clause.pop();
            child
        });
        self.log.rup(&self.clause, &children);
    }
}
