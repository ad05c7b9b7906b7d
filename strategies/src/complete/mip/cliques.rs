//! Binary clauses, merged into cliques of literals of which at most one is true.
//!
//! The relaxation of a binary clause is met by a half everywhere, and that of a clique is not. Each
//! clause that is not yet covered seeds a clique, which grows by the literal that covers the most others.

use std::cmp::Reverse;

use posse_problem::{Clauses, Lit};

use crate::{Flow, Worker};

/// Edges that may be looked up, for each edge and in any case. What is left then stays in pairs.
const WORK_PER_EDGE: usize = 20;
const WORK_ALLOWANCE: usize = 5_000_000;

/// The graph that joins two literals if a binary clause forbids them to be true together.
pub(super) struct Exclusions {
    /// Where the neighbours of each literal start, and where those of the last end.
    starts: Vec<usize>,
    /// In order for each literal. A place in here names an edge.
    neighbours: Vec<Lit>,
}

impl Exclusions {
    pub(super) fn new(vars: usize, clauses: &Clauses) -> Self {
        let mut edges = Vec::new();
        for clause in clauses.iter() {
            if let [a, b] = *clause {
                edges.extend([(!a, !b), (!b, !a)]);
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let starts = (0..=2 * vars).map(|index| edges.partition_point(|edge| edge.0.index() < index));
        Self { starts: starts.collect(), neighbours: edges.into_iter().map(|edge| edge.1).collect() }
    }

    pub(super) fn excludes(&self, a: Lit, b: Lit) -> bool {
        self.edge(a, b).is_some()
    }

    /// Cliques that contain every edge.
    pub(super) fn cover(&self, worker: &Worker) -> Flow<Clauses> {
        let edges = self.neighbours.len();
        let mut cover = Cover { graph: self, is_covered: vec![false; edges], work: 0 };
        let budget = worker.limit(WORK_ALLOWANCE + WORK_PER_EDGE * edges, 30);
        let mut cliques = Clauses::default();
        for a in (0..self.starts.len() - 1).map(Lit::from_index) {
            for (edge, &b) in (self.starts[a.index()]..).zip(self.around(a)) {
                if !cover.is_covered[edge] {
                    worker.checkpoint()?;
                    // Literals that cover nothing new make a row stronger, but also longer.
                    let least_gain = u32::from(cliques.lits().len() > edges);
                    let clique = if cover.work < budget { cover.grow(a, b, least_gain) } else { vec![a, b] };
                    cover.mark(&clique);
                    cliques.push(&clique);
                }
            }
        }
        Ok(cliques)
    }

    fn around(&self, lit: Lit) -> &[Lit] {
        &self.neighbours[self.starts[lit.index()]..self.starts[lit.index() + 1]]
    }

    fn edge(&self, from: Lit, to: Lit) -> Option<usize> {
        Some(self.starts[from.index()] + self.around(from).binary_search(&to).ok()?)
    }
}

struct Cover<'a> {
    graph: &'a Exclusions,
    is_covered: Vec<bool>,
    work: usize,
}

impl Cover<'_> {
    fn grow(&mut self, a: Lit, b: Lit, least_gain: u32) -> Vec<Lit> {
        let fewer = std::cmp::min_by_key(self.graph.around(a), self.graph.around(b), |around| around.len());
        // Each with the number of uncovered edges that it has to the clique.
        let mut candidates: Vec<_> = fewer.iter().map(|&lit| (0, lit)).collect();
        let mut clique = Vec::new();
        self.join(a, &mut clique, &mut candidates);
        self.join(b, &mut clique, &mut candidates);
        while let Some(&(gain, best)) = candidates.iter().min_by_key(|&&(gain, _)| Reverse(gain))
            && gain >= least_gain
        {
            self.join(best, &mut clique, &mut candidates);
        }
        clique
    }

    fn join(&mut self, member: Lit, clique: &mut Vec<Lit>, candidates: &mut Vec<(u32, Lit)>) {
        clique.push(member);
        self.work += candidates.len();
        candidates.retain_mut(|(gain, lit)| {
            let edge = self.graph.edge(member, *lit);
            *gain += u32::from(edge.is_some_and(|edge| !self.is_covered[edge]));
            edge.is_some()
        });
    }

    fn mark(&mut self, clique: &[Lit]) {
        for &a in clique {
            for edge in clique.iter().filter_map(|&b| self.graph.edge(a, b)) {
                self.is_covered[edge] = true;
            }
        }
    }
}
