//! Conflicts between literals, stored as groups of which at most one literal may be true.
//!
//! Unlike [`crate::conflict_graph`], this does not store every edge, because one row of `n` terms stands for `n^2` of them.

use fixedbitset::FixedBitSet;
use posse_problem::Lit;

use super::sparse::Lists;
use crate::marks::Marks;

/// Groups of literals that conflict pairwise. They are numbered in the order in which they were given.
pub(crate) struct CliqueTable {
    groups: Lists<Lit>,
    /// By literal: the groups that contain it.
    groups_of: Lists<u32>,
    /// By literal: the total size of those groups.
    neighbours: Vec<usize>,
    marked_groups: Marks<usize>,
    seen: Marks<Lit>,
}

impl CliqueTable {
    /// A table for literals of the first `vars` variables.
    pub fn new(vars: usize, given: impl Iterator<Item = impl IntoIterator<Item = Lit>>) -> Self {
        let mut groups = Lists::empty(0);
        given.for_each(|group| groups.append(group));
        let groups_of =
            Lists::grouped(2 * vars, groups.pairs().map(|(group, lit)| (lit.index() as u32, group)));
        let size = |lit| groups_of.get(lit).iter().map(|&group| groups.get(group).len()).sum();
        let neighbours = (0..2 * vars as u32).map(size).collect();
        Self {
            neighbours,
            marked_groups: Marks::new(groups.count()),
            seen: Marks::new(2 * vars),
            groups,
            groups_of,
        }
    }

    pub fn group(&self, group: u32) -> &[Lit] {
        self.groups.get(group)
    }

    pub fn groups_with(&self, lit: Lit) -> &[u32] {
        self.groups_of.get(lit.index() as u32)
    }

    /// For each of `nodes`, the set of the others that it conflicts with.
    pub fn adjacency(&self, nodes: &[Lit], work: &mut u64) -> Vec<FixedBitSet> {
        let pairs = nodes
            .iter()
            .zip(0_u32..)
            .flat_map(|(&lit, node)| self.groups_with(lit).iter().map(move |&g| (g, node)));
        let members = Lists::grouped(self.groups.count(), pairs);
        let mut adjacency = vec![FixedBitSet::with_capacity(nodes.len()); nodes.len()];
        for (node, neighbours) in adjacency.iter_mut().enumerate() {
            for &other in self.groups_with(nodes[node]).iter().flat_map(|&group| members.get(group)) {
                neighbours.insert(other as usize);
                *work += 2;
            }
            neighbours.remove(node);
        }
        *work += (nodes.len() * nodes.len().div_ceil(64) + 2 * members.count()) as u64;
        adjacency
    }

    /// Lifts `clique` by literals that conflict with all its members, until `work` reaches `work_limit`.
    pub fn extend(&mut self, clique: &mut Vec<Lit>, work: &mut u64, work_limit: u64) {
        let Some((count, rarest)) = clique.iter().map(|&lit| (self.neighbours[lit.index()], lit)).min()
        else {
            return;
        };
        *work += (4 * clique.len() + 2 * count) as u64;
        self.seen.set(clique.iter().flat_map(|&lit| [lit, !lit]));
        let groups = self.groups_of.get(rarest.index() as u32).iter().map(|&group| self.groups.get(group));
        let mut candidates: Vec<_> = groups.flatten().copied().filter(|&lit| self.seen.insert(lit)).collect();
        for next in 0.. {
            if candidates.is_empty() || *work >= work_limit {
                return;
            }
            if next == clique.len() {
                clique.extend(candidates.pop());
            }
            let member = clique[next];
            self.marked_groups.set(self.groups_of.get(member.index() as u32).iter().map(|&g| g as usize));
            *work += self.groups_with(member).len() as u64;
            candidates.retain(|&lit| {
                *work += 4 + self.groups_with(lit).len() as u64;
                lit.var() != member.var()
                    && self.groups_with(lit).iter().any(|&group| self.marked_groups.contains(group as usize))
            });
        }
    }
}
