//! The proof of a bound from cliques, after Gocht and others: the sum of the
//! constraints that each clique has at most one vertex in the set.

use posse_engine::proof::{Log, Name, Pol, unweighted};
use posse_problem::{Int, Lit};
use rustc_hash::FxHashSet;

use super::{PackingNode, contains};
use crate::toolkit::branch_and_bound::{PathLog, Weight};

/// With more cliques, it forgets which it has logged.
const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Prover {
    logged_cliques: FxHashSet<Name>,
    /// For each vertex, once it is logged: the constraint that it excludes all its neighbours.
    exclusions: Vec<Option<Name>>,
    /// The constraints of the cliques of the cover, each with the weight that it covers.
    cover: Vec<(Name, Weight)>,
    lits: Vec<Lit>,
    hints: Vec<Name>,
}

impl Prover {
    /// Adds `clique` to the cover, for this `share` of the weight of each of its vertices.
    pub(super) fn add_clique(&mut self, log: &Log, clique: impl Iterator<Item = Lit>, share: Weight) {
        self.lits.clear();
        self.lits.extend(clique.map(|include| !include));
        let lits = &self.lits;
        let name = log.inequality(unweighted(lits), lits.len() - 1);
        if self.logged_cliques.len() >= MOST_REMEMBERED {
            self.logged_cliques.clear();
        }
        // A clique of two vertices is an edge, which needs no step.
        if lits.len() > 2 && self.logged_cliques.insert(name) {
            log.at_most_one_false(lits, |last, hints| {
                hints.extend(lits[..last].iter().map(|&earlier| log.distinct_clause(&[earlier, lits[last]])));
            });
        }
        self.cover.push((name, share));
    }

    /// Logs that the cover, which is then used up, proves the cost to be at least `lower`.
    pub(super) fn log_lower_bound(&mut self, log: &Log, lower: &Int) {
        log.lower_bound(lower, Pol::sum(self.cover.drain(..)).plus_negation(1), &[]);
    }

    /// Logs that the cover of the candidates of `node`, which is then used up, leaves nothing that costs less than `upper`.
    pub(super) fn log_pruned(&mut self, node: &PackingNode, path: &mut PathLog, upper: Weight) {
        self.hints.clear();
        for &lit in &node.trail {
            let vertex = node.vertices[lit.var().index()];
            if lit == node.include_lits[vertex] {
                let exclusion = self.exclusion(node, vertex, &path.log);
                self.hints.push(exclusion);
            }
        }
        let bound = Pol::sum(self.cover.drain(..)).plus(path.cost_below(upper), 1);
        self.hints.push(path.log.pol(&bound));
        path.log_pruned(&self.hints);
    }

    fn exclusion(&mut self, node: &PackingNode, vertex: usize, log: &Log) -> Name {
        self.exclusions.resize(node.vertices.len(), None);
        *self.exclusions[vertex].get_or_insert_with(|| {
            let neighbours =
                (0..node.vertices.len()).filter(|&other| contains(node.neighbours(vertex), other));
            let excluded: Vec<_> = neighbours.map(|other| !node.include_lits[other]).collect();
            let unless = !node.include_lits[vertex];
            let edges: Vec<_> = excluded.iter().map(|&lit| log.distinct_clause(&[lit, unless])).collect();
            log.all_unless(&excluded, Some(unless), &edges)
        })
    }
}
