//! Reduced ordered binary decision diagrams with complemented edges (Brace, Rudell and Bryant).

use std::ops::Not;

use rustc_hash::FxHashMap;

/// The number of bits that select an entry of the cache.
const CACHE_BITS: u32 = 15;
/// Nodes are kept from one constraint to the next, which often has the same shape, up to this number.
const MAX_KEPT_NODES: usize = 1 << 16;

/// A function: twice the number of a node, plus one if it is negated. Equal functions are equal edges.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);

impl Edge {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }
}

impl Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A decision on the variable of `level`. The branch for false is never a negated edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    level: u32,
    branches: [Edge; 2],
}

#[derive(Default)]
pub struct Bdd {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, Edge>,
    /// Two edges and their conjunction, at a position that depends on the two.
    cache: Vec<[Edge; 3]>,
    /// How many more steps conjunctions may take.
    pub steps_left: usize,
}

impl Bdd {
    /// Prepares for a constraint that may take `steps`. Earlier edges become invalid.
    pub fn start(&mut self, steps: usize) {
        if !(1..MAX_KEPT_NODES).contains(&self.nodes.len()) {
            self.nodes = vec![Node { level: u32::MAX, branches: [Edge::TRUE; 2] }];
            self.unique.clear();
            self.cache = vec![[Edge::TRUE; 3]; 1 << CACHE_BITS];
        }
        self.steps_left = steps;
    }

    /// The level of the first decision. That of a constant is above all others.
    #[inline]
    pub fn level(&self, edge: Edge) -> usize {
        self.nodes[edge.0 as usize / 2].level as usize
    }

    /// The functions that remain if the variable of `level` is false, and true. No decision may precede it.
    #[inline]
    pub fn cofactors(&self, edge: Edge, level: usize) -> [Edge; 2] {
        let node = self.nodes[edge.0 as usize / 2];
        if node.level as usize == level {
            node.branches.map(|branch| Edge(branch.0 ^ edge.0 & 1))
        } else {
            [edge; 2]
        }
    }

    /// The function with these cofactors, which must depend only on later levels.
    pub fn decide(&mut self, level: usize, [low, high]: [Edge; 2]) -> Edge {
        if low == high {
            return low;
        }
        let negation = low.0 & 1;
        let node =
            Node { level: level as u32, branches: [low, high].map(|branch| Edge(branch.0 ^ negation)) };
        let edge = self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Edge(2 * (self.nodes.len() as u32 - 1))
        });
        Edge(edge.0 ^ negation)
    }

    /// The conjunction, or `None` if the steps run out.
    pub fn and(&mut self, a: Edge, b: Edge) -> Option<Edge> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::TRUE || a == b {
            return Some(b);
        }
        if a == Edge::FALSE || a == !b {
            return Some(Edge::FALSE);
        }
        let key = u64::from(a.0) << 32 | u64::from(b.0);
        let slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize;
        if self.cache[slot][..2] == [a, b] {
            return Some(self.cache[slot][2]);
        }
        self.steps_left = self.steps_left.checked_sub(1)?;
        let level = self.level(a).min(self.level(b));
        let ([a_low, a_high], [b_low, b_high]) = (self.cofactors(a, level), self.cofactors(b, level));
        let branches = [self.and(a_low, b_low)?, self.and(a_high, b_high)?];
        let result = self.decide(level, branches);
        self.cache[slot] = [a, b, result];
        Some(result)
    }

    /// The functions that `root` leads to, each after its cofactors. The first two are false and true.
    pub fn flatten(&self, root: Edge) -> Vec<Decision> {
        let constants =
            [0, 1].map(|pos| Decision { edge: !Edge(pos as u32), level: usize::MAX, branches: [pos; 2] });
        let mut positions: FxHashMap<_, _> = [(Edge::FALSE, 0), (Edge::TRUE, 1)].into_iter().collect();
        let mut decisions = constants.to_vec();
        self.visit(root, &mut positions, &mut decisions);
        decisions
    }

    fn visit(
        &self,
        edge: Edge,
        positions: &mut FxHashMap<Edge, usize>,
        decisions: &mut Vec<Decision>,
    ) -> usize {
        if let Some(&position) = positions.get(&edge) {
            return position;
        }
        let level = self.level(edge);
        let branches = self.cofactors(edge, level).map(|branch| self.visit(branch, positions, decisions));
        positions.insert(edge, decisions.len());
        decisions.push(Decision { edge, level, branches });
        decisions.len() - 1
    }
}

/// A function in a flattened diagram, with the positions of its cofactors.
#[derive(Clone, Copy)]
pub struct Decision {
    pub edge: Edge,
    pub level: usize,
    pub branches: [usize; 2],
}
