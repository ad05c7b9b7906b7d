//! Clique cuts (Padberg): at most one literal is true in a set of literals that conflict pairwise.
//!
//! This does not use [`crate::conflict_graph`], which stores every edge. One row of `n` terms can stand for `n^2`
//! edges, so conflicts are stored as groups, and only those among the fractional literals are expanded, into bit
//! sets.

use fixedbitset::FixedBitSet;
use posse_problem::Lit;

use super::Budget;
use crate::lp::pool::RowPool;
use crate::lp::sparse::Lists;
use crate::lp::{Inequality, Lp, RangeRow, is_fractional};
use crate::marks::Marks;
use crate::proof::{Log, Name};

/// Cliques are sought among at most this many fractional literals: those with the largest values.
const MAX_NODES: usize = 4096;

/// The proof of a clique takes quadratic space, so lifting then stops at this size.
const MAX_LOGGED_LIFTING: usize = 128;

/// Groups of literals of which a single row allows at most one to be true.
pub(in crate::lp) struct CliqueTable {
    groups: Lists<Lit>,
    /// By literal: the groups that contain it.
    groups_of: Lists<u32>,
    marked_groups: Marks<usize>,
    /// For a proof: the constraint behind each group.
    premises: Vec<Name>,
}

impl CliqueTable {
    fn new(pool: &RowPool, lits: usize, log: Option<&Log>) -> Self {
        let (mut groups, mut items, mut premises) = (Lists::empty(0), Vec::new(), Vec::new());
        for (terms, capacity) in pool.constraints().flat_map(RangeRow::knapsacks) {
            items.clear();
            items.extend(terms);
            items.sort_by_key(|item| -item.0);
            let pairs = items.windows(2).take_while(|pair| pair[0].0 + pair[1].0 > capacity).count();
            if pairs > 0 {
                groups.append(items[..=pairs].iter().map(|item| item.1));
                premises
                    .extend(log.map(|log| Inequality::at_most(items.iter().copied(), capacity).name(log)));
            }
        }
        let groups_of = Lists::grouped(lits, groups.pairs().map(|(group, lit)| (lit.index() as u32, group)));
        Self { marked_groups: Marks::new(groups.count()), groups, groups_of, premises }
    }

    fn groups_with(&self, lit: Lit) -> &[u32] {
        self.groups_of.get(lit.index() as u32)
    }

    fn log_clique(&self, log: &Log, clique: &[Lit]) {
        let negated: Vec<_> = clique.iter().map(|&lit| !lit).collect();
        log.at_most_one_false(&negated, |index, hints| {
            hints.extend(self.groups_with(clique[index]).iter().map(|&group| self.premises[group as usize]));
        });
    }

    /// For each of `nodes`, the set of the others that it conflicts with.
    fn adjacency(&self, nodes: &[Lit], work: &mut u64) -> Vec<FixedBitSet> {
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
    fn extend(&mut self, clique: &mut Vec<Lit>, work: &mut u64, work_limit: u64) {
        let mut candidates: Vec<_> =
            self.groups_with(clique[0]).iter().flat_map(|&g| self.groups.get(g)).copied().collect();
        candidates.sort_unstable();
        candidates.dedup();
        *work += 20 * candidates.len() as u64;
        for next in 0.. {
            if next == clique.len() {
                let Some(lit) = candidates.pop().filter(|_| *work < work_limit) else { return };
                clique.push(lit);
            }
            let member = clique[next];
            self.marked_groups.set(self.groups_of.get(member.index() as u32).iter().map(|&g| g as usize));
            candidates.retain(|&lit| {
                *work += 4 + self.groups_with(lit).len() as u64;
                lit.var() != member.var()
                    && self.groups_with(lit).iter().any(|&group| self.marked_groups.contains(group as usize))
            });
        }
    }
}

impl Lp {
    /// Grows a clique greedily from each fractional literal that is not yet in a violated clique.
    pub(super) fn clique_cuts(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        let work_limit = self.work.saturating_add(budget.work_limit.saturating_sub(self.work()));
        let point = &self.point;
        let clique_table = self
            .clique_table
            .get_or_insert_with(|| CliqueTable::new(&self.pool, point.len(), self.log.as_ref()));
        let lits = (0..point.len()).map(Lit::from_index);
        let mut nodes: Vec<_> = lits
            .filter(|&l| is_fractional(point[l.index()]) && !clique_table.groups_with(l).is_empty())
            .collect();
        nodes.sort_by(|a, b| point[b.index()].total_cmp(&point[a.index()]));
        nodes.truncate(MAX_NODES);
        if nodes.is_empty() {
            return;
        }
        let adjacency = clique_table.adjacency(&nodes, &mut self.work);
        let words = nodes.len().div_ceil(64);

        let mut is_used = vec![false; nodes.len()];
        for seed in 0..nodes.len() {
            if is_used[seed] || self.work > work_limit || (budget.should_stop)() {
                continue;
            }
            let (mut members, mut common) = (vec![seed], adjacency[seed].clone());
            while let Some(node) = common.minimum() {
                common.intersect_with(&adjacency[node]);
                members.push(node);
            }
            self.work += (members.len() * (10 + words)) as u64;
            let mut clique: Vec<_> = members.iter().map(|&node| nodes[node]).collect();
            if clique.iter().map(|lit| point[lit.index()]).sum::<f64>() > 1.01 {
                for node in members {
                    is_used[node] = true;
                }
                let extension_limit = self.work + work_limit.saturating_sub(self.work) / 8;
                let unlifted = clique.len();
                clique_table.extend(&mut clique, &mut self.work, extension_limit);
                if let Some(log) = &self.log {
                    clique.truncate(unlifted.max(MAX_LOGGED_LIFTING));
                    clique_table.log_clique(log, &clique);
                }
                cuts.push(Inequality::at_most_one(&clique));
            }
        }
    }
}
