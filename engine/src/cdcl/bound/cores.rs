//! The cores that one look-ahead has found, and the objective as reformulated by them.
//!
//! This is the reformulation of OLL, with counters instead of totalizer clauses. A *node* is a term of the
//! objective or a core. The *excess* of a term is 1 if it is true and 0 otherwise. A core is a set of nodes
//! of which at least one has an excess, and its own excess is the sum of theirs minus 1.
//!
//! Adding a core subtracts the least residual weight among its members from each of them. That weight is
//! added to the lower bound, and becomes the core's own residual weight. The cost of the unassigned terms
//! therefore always equals the lower bound plus the sum of each node's excess times its residual weight.

use std::ops::Range;

use posse_problem::Lit;

use super::Cost;
use crate::proof::Name;

const NO_EDGE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct CoreNode {
    residual: u64,
    /// One plus the excess that the look-ahead's assumptions force. For a core this equals the sum of its members'
    /// excesses, so it is 0 while none has any.
    count: u32,
    /// The head of the linked list of edges to the cores that contain this node.
    last_edge: u32,
}

/// The membership of a node in a core.
#[derive(Clone, Copy)]
struct Membership {
    member: u32,
    core: u32,
    /// The edge that was added for the same member before this one, or [`NO_EDGE`].
    previous: u32,
}

/// The ranges of `edges` and `reasons` that belong to one core.
struct CoreRanges {
    edges: Range<usize>,
    reasons: Range<usize>,
    /// The name of the core's clause in the proof, if one is logged.
    name: Name,
}

#[derive(Default)]
pub(super) struct LocalCores {
    /// The nodes of all terms, followed by those of the cores.
    nodes: Vec<CoreNode>,
    terms: usize,
    ranges: Vec<CoreRanges>,
    edges: Vec<Membership>,
    reasons: Vec<Lit>,
    lower_bound: u64,
    /// An undo log with one entry for each increment of a node's count.
    increments: Vec<u32>,
    /// The nodes whose counts are still to be incremented by [`LocalCores::count_true`].
    to_increment: Vec<u32>,
}

impl LocalCores {
    /// Forgets all cores.
    pub fn reset(&mut self, costs: &[Cost]) {
        self.nodes.clear();
        self.nodes.extend(costs.iter().map(|cost| CoreNode {
            residual: cost.weight,
            count: 1,
            last_edge: NO_EDGE,
        }));
        self.terms = costs.len();
        self.ranges.clear();
        self.edges.clear();
        self.reasons.clear();
        self.increments.clear();
        self.lower_bound = 0;
    }

    /// A lower bound on the cost of the unassigned terms.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// The false literals under which the lower bound holds, possibly repeated.
    pub fn reasons(&self) -> &[Lit] {
        &self.reasons
    }

    /// The nodes that are cores, oldest first.
    pub fn cores(&self) -> Range<usize> {
        self.terms..self.nodes.len()
    }

    #[inline]
    pub fn is_term(&self, node: usize) -> bool {
        node < self.terms
    }

    #[inline]
    pub fn residual(&self, node: usize) -> u64 {
        self.nodes[node].residual
    }

    /// Whether any further excess of a member would give the core an excess. It is always true for a term.
    pub fn is_tight(&self, node: usize) -> bool {
        self.nodes[node].count > 0
    }

    pub fn has_excess(&self, node: usize) -> bool {
        self.nodes[node].count > 1
    }

    pub fn members(&self, core: usize) -> impl ExactSizeIterator<Item = usize> {
        self.edges[self.ranges[core - self.terms].edges.clone()].iter().map(|edge| edge.member as usize)
    }

    /// The members of all cores, with repeats.
    pub fn all_members(&self) -> impl Iterator<Item = usize> {
        self.edges.iter().map(|edge| edge.member as usize)
    }

    /// The total number of members and reason literals over all cores.
    pub fn size(&self) -> usize {
        self.edges.len() + self.reasons.len()
    }

    pub fn reasons_of(&self, core: usize) -> &[Lit] {
        &self.reasons[self.ranges[core - self.terms].reasons.clone()]
    }

    pub fn name_of(&self, core: usize) -> Name {
        self.ranges[core - self.terms].name
    }

    /// The proof name of each core's clause, with the weight that the core added to the lower bound. The weights are
    /// right only if no core is a member of another.
    pub fn weighted_names(&self) -> impl Iterator<Item = (Name, u64)> {
        self.cores().map(|core| (self.name_of(core), self.residual(core)))
    }

    /// Adds a core that holds while `reasons` are false. Its members must be distinct and have positive
    /// residual weights.
    pub fn add(&mut self, members: &[usize], reasons: &[Lit], name: Name) -> usize {
        let core = self.nodes.len();
        let weight = members.iter().map(|&member| self.residual(member)).min().expect("a core has members");
        self.ranges.push(CoreRanges {
            edges: self.edges.len()..self.edges.len() + members.len(),
            reasons: self.reasons.len()..self.reasons.len() + reasons.len(),
            name,
        });
        for &member in members {
            let node = &mut self.nodes[member];
            node.residual -= weight;
            self.edges.push(Membership {
                member: member as u32,
                core: core as u32,
                previous: node.last_edge,
            });
            node.last_edge = self.edges.len() as u32 - 1;
        }
        self.reasons.extend(reasons);
        self.nodes.push(CoreNode { residual: weight, count: 0, last_edge: NO_EDGE });
        self.lower_bound += weight;
        core
    }

    /// Counts `term` as true, and passes the excess up to the cores that contain it. Returns the first node
    /// with a positive residual weight that gets an excess, if any.
    #[inline]
    pub fn count_true(&mut self, term: usize) -> Option<usize> {
        self.to_increment.clear();
        let mut node = term;
        loop {
            self.increments.push(node as u32);
            self.nodes[node].count += 1;
            if self.has_excess(node) {
                if self.residual(node) > 0 {
                    return Some(node);
                }
                let mut edge = self.nodes[node].last_edge;
                while let Some(&Membership { core, previous, .. }) = self.edges.get(edge as usize) {
                    self.to_increment.push(core);
                    edge = previous;
                }
            }
            node = self.to_increment.pop()? as usize;
        }
    }

    /// The nodes whose counts were incremented, oldest first.
    pub fn increments(&self) -> &[u32] {
        &self.increments
    }

    /// Undoes all but the first `kept` increments.
    pub fn undo_increments(&mut self, kept: usize) {
        for node in self.increments.drain(kept..) {
            self.nodes[node as usize].count -= 1;
        }
    }
}
