//! Local search for a transversal: an independent set with one vertex from every clique of a cover. Its weight equals
//! the cover's bound, so it is optimal.
//!
//! If the optimum equals that bound, the tree search can prune little until it happens to find the optimum. But the
//! problem is then one of constraint satisfaction, with the cliques as variables and their vertices as values. The
//! algorithm is Rosin's ULSA. It picks two chosen vertices that are adjacent, and replaces the one that was chosen
//! earlier by its best alternative. If that would add conflicts, it also considers replacing the other.

use std::ops::Range;

use fastrand::Rng;
use posse_problem::Lit;

use super::cover::Cover;
use super::{PackingNode, contains};
use crate::Flow;
use crate::toolkit::branch_and_bound::{SearchContext, Weight};

/// A step adds two rows of a matrix of bytes, which should stay in the cache.
const MOST_VERTICES: usize = 4096;
/// Conflicts are counted in bytes.
const MOST_CLIQUES: usize = u8::MAX as usize;
/// The search runs only while the incumbent is near the bound. The gap may be the weight of `MISSES` cliques, and of
/// one more for every `CLIQUES_PER_MISS` cliques in the cover.
const MISSES: Weight = 4;
const CLIQUES_PER_MISS: Weight = 16;
/// A step counts one unit of work for this many vertices, and one for each clique.
const VERTICES_PER_WORK: usize = 64;

/// A choice of one vertex from each clique. Here the vertices are numbered clique by clique.
pub(super) struct Transversal {
    /// For each vertex, the literal that puts it into the independent set.
    include_lits: Vec<Lit>,
    /// The literals of the empty independent set. They also cover the vertices of weight zero, which are in no
    /// clique.
    empty_set: Vec<Lit>,
    cliques: Vec<Range<usize>>,
    /// The adjacency matrix as bytes, without the edges inside the cliques.
    adjacency: Vec<u8>,
    /// For each vertex, how many chosen vertices are adjacent to it.
    conflicts: Vec<u8>,
    /// The chosen vertex of each clique.
    chosen: Vec<usize>,
    /// For each clique, the step at which its choice last changed.
    changed_at: Vec<u64>,
    steps: u64,
    /// The cost of a transversal.
    bound: Weight,
    /// The highest weight of a clique.
    heaviest: Weight,
    /// A buffer for the cliques whose chosen vertex has a conflict.
    conflicting: Vec<usize>,
    rng: Rng,
}

/// A change of one clique's choice.
#[derive(Clone, Copy)]
struct Move {
    clique: usize,
    vertex: usize,
    /// The change in the number of conflicts.
    delta: i32,
}

impl Transversal {
    /// Returns `None` if `cover` is too large. `bound` is the cost of a transversal of it.
    pub(super) fn new(packing: &PackingNode, cover: &Cover, bound: Weight, seed: u64) -> Option<Self> {
        let (mut vertices, mut cliques) = (Vec::new(), Vec::new());
        for clique in &cover.cliques {
            cliques.push(vertices.len()..vertices.len() + clique.len());
            vertices.extend(clique);
        }
        let heaviest = cover.weights(packing).max()?;
        if vertices.len() > MOST_VERTICES || cliques.len() > MOST_CLIQUES {
            return None;
        }
        let mut adjacency = Vec::with_capacity(vertices.len() * vertices.len());
        for clique in &cliques {
            for &vertex in &vertices[clique.clone()] {
                let is_adjacent =
                    |(place, &other)| !clique.contains(&place) && contains(packing.neighbours(vertex), other);
                adjacency.extend(vertices.iter().enumerate().map(is_adjacent).map(u8::from));
            }
        }
        let chosen: Vec<_> = cliques.iter().map(|clique| clique.start).collect();
        let conflicts = |row: &[u8]| chosen.iter().map(|&vertex| row[vertex]).sum();
        Some(Self {
            include_lits: vertices.iter().map(|&vertex| packing.include_lits[vertex]).collect(),
            empty_set: packing.empty_set().collect(),
            conflicts: adjacency.chunks(vertices.len()).map(conflicts).collect(),
            changed_at: vec![0; cliques.len()],
            conflicting: vec![0; cliques.len()],
            cliques,
            adjacency,
            chosen,
            steps: 0,
            bound,
            heaviest,
            rng: Rng::with_seed(seed),
        })
    }

    /// Searches for about `work`, if the incumbent is near the bound.
    pub(super) fn search(&mut self, work: usize, context: &mut SearchContext) -> Flow {
        let tolerance =
            (MISSES + self.cliques.len() as Weight / CLIQUES_PER_MISS).saturating_mul(self.heaviest);
        let step_work = self.include_lits.len() / VERTICES_PER_WORK + self.cliques.len();
        for _ in 0..work.div_ceil(step_work) {
            let gap = context.upper().saturating_sub(self.bound);
            if gap == 0 || gap > tolerance {
                break;
            }
            let (conflicting, pairs) = self.list_conflicts();
            if pairs.saturating_mul(self.heaviest) < gap {
                context.offer_leaf(self.independent_set());
            }
            if conflicting > 0 {
                self.step(conflicting);
            }
            context.spend(step_work)?;
        }
        Ok(())
    }

    /// Lists the cliques that have a conflict. Returns their number, and the number of conflicting pairs.
    fn list_conflicts(&mut self) -> (usize, Weight) {
        let (mut conflicting, mut conflicts) = (0, 0);
        for (clique, &vertex) in self.chosen.iter().enumerate() {
            self.conflicting[conflicting] = clique;
            conflicting += usize::from(self.conflicts[vertex] > 0);
            conflicts += Weight::from(self.conflicts[vertex]);
        }
        (conflicting, conflicts / 2)
    }

    fn step(&mut self, conflicting: usize) {
        let one = self.conflicting[self.rng.usize(..conflicting)];
        let place = self.rng.usize(..usize::from(self.conflicts[self.chosen[one]]));
        let row = self.row(self.chosen[one]);
        let mut adjacent =
            self.conflicting[..conflicting].iter().filter(|&&clique| row[self.chosen[clique]] > 0);
        let other = *adjacent.nth(place).expect("a conflict has two ends");
        let (older, newer) =
            if self.changed_at[one] <= self.changed_at[other] { (one, other) } else { (other, one) };
        let mut best = self.best_move(older);
        if best.is_none_or(|best| best.delta > 0 && self.changed_at[newer] < self.steps) {
            best = best.into_iter().chain(self.best_move(newer)).min_by_key(|best| best.delta);
        }
        self.steps += 1;
        if let Some(best) = best {
            self.make(best);
        }
    }

    /// The best other vertex for `clique`, or `None` if it has only one. Ties are broken at random.
    fn best_move(&mut self, clique: usize) -> Option<Move> {
        let (vertices, present) = (self.cliques[clique].clone(), self.chosen[clique]);
        let (start, count) = (vertices.start, vertices.len());
        let offset = self.rng.usize(..count);
        // The key holds the conflicts in its high bits. Its low bits order the vertices cyclically from a random one.
        let rank = |vertex: usize| if vertex - start < offset { vertex + count } else { vertex };
        let key = |vertex: usize| (usize::from(self.conflicts[vertex]) << 16) + rank(vertex);
        let least = vertices.clone().filter(|&vertex| vertex != present).map(key).min()? & 0xffff;
        let vertex = if least < vertices.end { least } else { least - count };
        Some(Move {
            clique,
            vertex,
            delta: i32::from(self.conflicts[vertex]) - i32::from(self.conflicts[present]),
        })
    }

    fn make(&mut self, Move { clique, vertex, .. }: Move) {
        let vertices = self.include_lits.len();
        let [left, entered] =
            [self.chosen[clique], vertex].map(|vertex| &self.adjacency[vertex * vertices..][..vertices]);
        for ((conflicts, left), entered) in self.conflicts.iter_mut().zip(left).zip(entered) {
            *conflicts = *conflicts - left + entered;
        }
        (self.chosen[clique], self.changed_at[clique]) = (vertex, self.steps);
    }

    /// An independent set: the chosen vertices, without the later one of each adjacent pair. Each literal overrides
    /// an earlier one of the same variable.
    fn independent_set(&self) -> impl Iterator<Item = Lit> {
        let is_first = |&(place, &vertex): &(usize, &usize)| {
            self.chosen[..place].iter().all(|&earlier| self.row(vertex)[earlier] == 0)
        };
        let taken =
            self.chosen.iter().enumerate().filter(is_first).map(|(_, &vertex)| self.include_lits[vertex]);
        self.empty_set.iter().copied().chain(taken)
    }

    fn row(&self, vertex: usize) -> &[u8] {
        &self.adjacency[vertex * self.include_lits.len()..][..self.include_lits.len()]
    }
}
