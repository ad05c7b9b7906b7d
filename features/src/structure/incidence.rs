//! The bipartite variable-clause graph, in which each variable is adjacent to the constraints that contain
//! it.

use std::ops::Index;

use crate::context::Context;

/// For each node on one side of the graph, its neighbours on the other side, in compressed sparse rows.
///
/// The engine's occurrence lists have the same layout, but are indexed by literal and cannot be transposed.
pub struct Adjacency {
    /// The list of node `i` runs from `offsets[i]` to `offsets[i + 1]`.
    offsets: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Adjacency {
    /// The variables of each constraint.
    pub fn scopes(context: &Context) -> Self {
        let mut lists = Self { offsets: vec![0], neighbours: Vec::with_capacity(context.counts.literals()) };
        context.for_each_constraint(|lits, _| {
            lists.neighbours.extend(lits.iter().map(|lit| lit.var().index() as u32));
            lists.offsets.push(lists.neighbours.len() as u32);
        });
        lists
    }

    /// The lists for the other side of the graph, which has `nodes` nodes.
    pub fn transposed(&self, nodes: usize) -> Self {
        let mut offsets = vec![0; nodes + 1];
        for &node in &self.neighbours {
            offsets[node as usize] += 1;
        }
        for node in 0..nodes {
            offsets[node + 1] += offsets[node];
        }
        // Each offset now points to the end of its list. Filling the list backwards moves it to the start.
        let mut neighbours = vec![0; self.neighbours.len()];
        for source in (0..self.len()).rev() {
            for &node in &self[source] {
                offsets[node as usize] -= 1;
                neighbours[offsets[node as usize] as usize] = source as u32;
            }
        }
        Self { offsets, neighbours }
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }
}

impl Index<usize> for Adjacency {
    type Output = [u32];

    #[inline]
    fn index(&self, node: usize) -> &[u32] {
        &self.neighbours[self.offsets[node] as usize..self.offsets[node + 1] as usize]
    }
}
