//! The cores of one look-ahead, and the objective as they rewrite it.
//!
//! A node is a term or a core. A term's *excess* is 1 if it is true. A core is a set of nodes of which
//! one has an excess, and its own is the sum of theirs, less that 1. It takes the least residual weight
//! of its members off each, adds that to the total, and has it as its own residual weight. So the free
//! terms always cost the total plus each node's excess times its residual weight. This is the rewriting
//! of OLL, with counts in the place of clauses.

use std::ops::Range;

use posse_problem::Lit;

use super::Cost;

const NO_EDGE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    residual: u64,
    /// One more than the excess that the assumptions force, or 0 for a core none of whose members has any.
    count: u32,
    /// The latest edge to a core that has it as a member.
    last_edge: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    member: u32,
    core: u32,
    /// The member's edge before this.
    previous: u32,
}

/// Where the edges and the reasons of a core are.
struct Extent {
    edges: Range<usize>,
    reasons: Range<usize>,
}

#[derive(Default)]
pub(super) struct Cores {
    /// The terms, then the cores.
    nodes: Vec<Node>,
    terms: usize,
    extents: Vec<Extent>,
    edges: Vec<Edge>,
    reasons: Vec<Lit>,
    total: u64,
    /// The nodes whose counts have risen, once for each time.
    raised: Vec<u32>,
    /// Those whose counts are about to.
    rising: Vec<u32>,
}

impl Cores {
    /// Forgets all cores.
    pub fn reset(&mut self, costs: &[Cost]) {
        self.nodes.clear();
        self.nodes.extend(costs.iter().map(|cost| Node {
            residual: cost.weight,
            count: 1,
            last_edge: NO_EDGE,
        }));
        self.terms = costs.len();
        self.extents.clear();
        self.edges.clear();
        self.reasons.clear();
        self.raised.clear();
        self.total = 0;
    }

    /// What the free terms cost at least.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The false literals on which the total rests, with repeats.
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

    /// Whether any further excess of a member would be an excess of the core. True of terms.
    pub fn is_met(&self, node: usize) -> bool {
        self.nodes[node].count > 0
    }

    pub fn has_excess(&self, node: usize) -> bool {
        self.nodes[node].count > 1
    }

    pub fn members(&self, core: usize) -> impl ExactSizeIterator<Item = usize> {
        self.edges[self.extents[core - self.terms].edges.clone()].iter().map(|edge| edge.member as usize)
    }

    /// The members of all cores, with repeats.
    pub fn all_members(&self) -> impl Iterator<Item = usize> {
        self.edges.iter().map(|edge| edge.member as usize)
    }

    /// The number of all members and reasons.
    pub fn size(&self) -> usize {
        self.edges.len() + self.reasons.len()
    }

    pub fn reasons_of(&self, core: usize) -> &[Lit] {
        &self.reasons[self.extents[core - self.terms].reasons.clone()]
    }

    /// Adds a core that holds while `reasons` are false. Its members differ, and have residual weights.
    pub fn add(&mut self, members: &[usize], reasons: &[Lit]) -> usize {
        let core = self.nodes.len();
        let weight = members.iter().map(|&member| self.residual(member)).min().expect("a core has members");
        self.extents.push(Extent {
            edges: self.edges.len()..self.edges.len() + members.len(),
            reasons: self.reasons.len()..self.reasons.len() + reasons.len(),
        });
        for &member in members {
            let node = &mut self.nodes[member];
            node.residual -= weight;
            self.edges.push(Edge { member: member as u32, core: core as u32, previous: node.last_edge });
            node.last_edge = self.edges.len() as u32 - 1;
        }
        self.reasons.extend(reasons);
        self.nodes.push(Node { residual: weight, count: 0, last_edge: NO_EDGE });
        self.total += weight;
        core
    }

    /// Counts `term` as true. Returns a node with a residual weight that gets an excess by that, if any.
    #[inline]
    pub fn raise(&mut self, term: usize) -> Option<usize> {
        self.rising.clear();
        let mut node = term;
        loop {
            self.raised.push(node as u32);
            self.nodes[node].count += 1;
            if self.has_excess(node) {
                if self.residual(node) > 0 {
                    return Some(node);
                }
                let mut edge = self.nodes[node].last_edge;
                while let Some(&Edge { core, previous, .. }) = self.edges.get(edge as usize) {
                    self.rising.push(core);
                    edge = previous;
                }
            }
            node = self.rising.pop()? as usize;
        }
    }

    /// The nodes whose counts have risen, oldest first.
    pub fn raised(&self) -> &[u32] {
        &self.raised
    }

    /// Undoes all but the first `kept` rises.
    pub fn lower(&mut self, kept: usize) {
        for node in self.raised.drain(kept..) {
            self.nodes[node as usize].count -= 1;
        }
    }
}
