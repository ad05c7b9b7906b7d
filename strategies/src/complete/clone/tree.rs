//! The part of the elimination tree that needs search, decomposed into chains (heavy paths).

use std::ops::Range;

use posse_engine::buckets::{Layout, Order};

/// One variable's place in the tree.
#[derive(Clone, Default)]
pub(super) struct Node {
    pub parent: usize,
    /// Whether the variable is split or is an ancestor of a split one. For all other variables the tables are exact.
    pub is_searched: bool,
    /// The searched child with the largest subtree, which continues the chain.
    pub next: Option<usize>,
    /// The other searched children, smallest subtree first. Each starts a chain of its own, and has at most half of
    /// the variables below this one, so the recursion over chains has logarithmic depth.
    pub branches: Vec<usize>,
    /// The variable's range in an array that has an entry for each value of each variable.
    pub values: Range<usize>,
}

pub(super) struct Tree {
    /// Children come before their parents, and the root is last.
    pub nodes: Vec<Node>,
}

impl Tree {
    pub fn new(order: &Order, layout: &Layout) -> Self {
        let mut nodes = vec![Node::default(); order.root() + 1];
        let (mut subtree_sizes, mut values) = (vec![1; nodes.len()], 0..0);
        for var in 0..nodes.len() {
            let (parent, node) = (order.parent(var), &mut nodes[var]);
            values = values.end..values.end + order.values(var);
            node.branches.sort_by_key(|&child| subtree_sizes[child]);
            (node.parent, node.next, node.values) = (parent, node.branches.pop(), values.clone());
            node.is_searched = layout.is_split(var) || node.next.is_some();
            if node.is_searched && parent != var {
                subtree_sizes[parent] += subtree_sizes[var];
                nodes[parent].branches.push(var);
            }
        }
        Self { nodes }
    }

    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The variables from `head` to the end of its chain.
    pub fn chain(&self, head: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(head), |&var| self.nodes[var].next)
    }
}
