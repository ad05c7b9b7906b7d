//! Clique cuts (Padberg): at most one literal is true in a set of literals that conflict pairwise.
//!
//! Only the conflicts among the fractional literals are expanded, into bit sets.

use posse_problem::Lit;

use super::Budget;
use crate::lp::pool::RowPool;
use crate::lp::{CliqueTable, Inequality, Lp, RangeRow, is_fractional};
use crate::proof::{Log, Name};

/// Cliques are sought among at most this many fractional literals: those with the largest values.
const MAX_NODES: usize = 4096;

/// The proof of a clique takes quadratic space, so lifting then stops at this size.
const MAX_LOGGED_LIFTING: usize = 128;

/// The conflicts that single rows imply.
pub(in crate::lp) struct RowConflicts {
    table: CliqueTable,
    /// For a proof: the constraint behind each group.
    premises: Vec<Name>,
}

impl RowConflicts {
    fn new(pool: &RowPool, vars: usize, log: Option<&Log>) -> Self {
        let mut premises = Vec::new();
        let groups = pool.constraints().flat_map(RangeRow::knapsacks).filter_map(|(terms, capacity)| {
            let mut items: Vec<_> = terms.collect();
            items.sort_by_key(|item| -item.0);
            let pairs = items.windows(2).take_while(|pair| pair[0].0 + pair[1].0 > capacity).count();
            (pairs > 0).then(|| {
                premises
                    .extend(log.map(|log| Inequality::at_most(items.iter().copied(), capacity).name(log)));
                items.into_iter().take(pairs + 1).map(|item| item.1)
            })
        });
        Self { table: CliqueTable::new(vars, groups), premises }
    }

    fn log_clique(&self, log: &Log, clique: &[Lit]) {
        let negated: Vec<_> = clique.iter().map(|&lit| !lit).collect();
        log.at_most_one_false(&negated, |index, hints| {
            hints.extend(
                self.table.groups_with(clique[index]).iter().map(|&group| self.premises[group as usize]),
            );
        });
    }
}

impl Lp {
    /// Grows a clique greedily from each fractional literal that is not yet in a violated clique.
    pub(super) fn clique_cuts(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        let work_limit = self.work.saturating_add(budget.work_limit.saturating_sub(self.work()));
        let point = &self.point;
        let conflicts = self
            .conflicts
            .get_or_insert_with(|| RowConflicts::new(&self.pool, self.fixed.len(), self.log.as_ref()));
        let lits = (0..point.len()).map(Lit::from_index);
        let mut nodes: Vec<_> = lits
            .filter(|&l| is_fractional(point[l.index()]) && !conflicts.table.groups_with(l).is_empty())
            .collect();
        nodes.sort_by(|a, b| point[b.index()].total_cmp(&point[a.index()]));
        nodes.truncate(MAX_NODES);
        if nodes.is_empty() {
            return;
        }
        let adjacency = conflicts.table.adjacency(&nodes, &mut self.work);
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
                conflicts.table.extend(&mut clique, &mut self.work, extension_limit);
                if let Some(log) = &self.log {
                    clique.truncate(unlifted.max(MAX_LOGGED_LIFTING));
                    conflicts.log_clique(log, &clique);
                }
                cuts.push(Inequality::at_most_one(&clique));
            }
        }
    }
}
