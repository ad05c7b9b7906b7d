//! A coloured graph whose automorphisms are the symmetries of the store.

use std::hash::{BuildHasher, Hash};

use posse_problem::{Lit, Var};
use rustc_hash::FxBuildHasher;

use crate::presolve::budget::Budget;
use crate::presolve::hash::scramble;
use crate::presolve::store::Store;
use crate::presolve::union_find::UnionFind;

/// The index of a vertex. The literals come first, by their own index. A vertex for each clause of three or
/// more literals and for each row follows.
pub type Vertex = u32;

/// The colour of the edge between a literal and its negation.
const NEGATION: u32 = 0x9e37_79b9;
/// The colour of an edge that belongs to a clause.
const CLAUSE: u32 = 1;

#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub to: Vertex,
    /// A hash of what the edge stands for.
    pub colour: u32,
}

pub struct Graph {
    pub lits: usize,
    /// The colour of each vertex. The literals of variables that are not free have no colour and no edges.
    pub colours: Vec<Option<u32>>,
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl Graph {
    /// Builds the graph of `store`. Returns `None` if the budget ends first.
    pub fn new(store: &mut Store) -> Option<Self> {
        let lits = 2 * store.vars();
        let mut graph = Self { lits, colours: Vec::new(), starts: vec![0], edges: Vec::new() };
        for lit in (0..lits).map(Lit::from_index) {
            let is_free = store.is_free(lit.var());
            graph.colours.push(is_free.then(|| nonzero_hash(store.relative_cost(lit))));
            graph.reserve_edges(if is_free { 1 + store.occurrences(lit) } else { 0 });
        }
        graph.edges.resize(graph.starts[lits] as usize, Edge::default());
        let mut ends = graph.starts[..lits].to_vec();
        store.budget.spend(4 * lits + graph.edges.len());
        for var in Var::all(store.vars()).filter(|&var| store.is_free(var)) {
            graph.join(&mut ends, var.positive(), var.negative(), NEGATION);
        }
        for id in 0..store.clause_end() {
            if store.is_live(id) {
                match *store.clause(id) {
                    [a, b] => graph.join(&mut ends, a, b, CLAUSE),
                    ref clause => graph.add_constraint(&mut ends, 0, clause.iter().map(|&lit| (lit, CLAUSE))),
                }
            }
            (!store.must_stop()).then_some(())?;
        }
        for id in 0..store.row_end() {
            if let Some(row) = store.row(id) {
                let terms = store.terms(row).map(|term| (term.lit, nonzero_hash(&term.weight)));
                graph.add_constraint(&mut ends, nonzero_hash(&row.remaining_degree), terms);
            }
            (!store.must_stop()).then_some(())?;
        }
        Some(graph)
    }

    #[inline]
    pub fn edges(&self, vertex: Vertex) -> &[Edge] {
        &self.edges[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// For each vertex, the lowest vertex of its connected component.
    pub fn components(&self, budget: &Budget) -> Vec<u32> {
        let mut sets = UnionFind::new(self.colours.len());
        for from in 0..self.lits {
            self.edges(from as Vertex).iter().for_each(|edge| sets.join(from, edge.to as usize));
        }
        budget.spend(self.edges.len());
        sets.representatives()
    }

    fn reserve_edges(&mut self, edges: usize) {
        self.starts.push(self.starts[self.starts.len() - 1] + edges as u32);
    }

    /// Adds `edge` to the list of `lit`. For each literal, `ends` holds the position of its next edge.
    fn add_edge(&mut self, ends: &mut [u32], lit: Lit, edge: Edge) {
        self.edges[ends[lit.index()] as usize] = edge;
        ends[lit.index()] += 1;
    }

    fn join(&mut self, ends: &mut [u32], a: Lit, b: Lit, colour: u32) {
        self.add_edge(ends, a, Edge { to: vertex(b), colour });
        self.add_edge(ends, b, Edge { to: vertex(a), colour });
    }

    fn add_constraint(&mut self, ends: &mut [u32], colour: u32, terms: impl Iterator<Item = (Lit, u32)>) {
        let to = self.colours.len() as Vertex;
        self.colours.push(Some(colour));
        for (lit, colour) in terms {
            self.add_edge(ends, lit, Edge { to, colour });
            self.edges.push(Edge { to: vertex(lit), colour });
        }
        self.starts.push(self.edges.len() as u32);
    }
}

#[inline]
pub fn vertex(lit: Lit) -> Vertex {
    lit.index() as Vertex
}

#[inline]
pub fn literal(vertex: Vertex) -> Lit {
    Lit::from_index(vertex as usize)
}

/// A hash for a colour. Refinement takes a sum of zero to mean that a vertex has no edge into a cell.
fn nonzero_hash(value: impl Hash) -> u32 {
    scramble(FxBuildHasher.hash_one(value)) as u32 | 1
}
