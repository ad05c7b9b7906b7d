//! Finds the short cycles among a network's tables of two variables.
//!
//! Tables that overlap in single variables cannot see that a cycle is frustrated. An empty table on each
//! triangle can, once costs have moved into it (Sontag, Meltzer, Globerson, Jaakkola and Weiss).

use rustc_hash::FxHashSet;

use super::{Network, Order};

/// Triangles of the network, and the two halves of each square without a chord. A square is cut where
/// elimination would cut it, so the order gets no wider. A kind that would take more than `effort` to
/// list, or more than that many cells to tabulate, is left out.
pub(super) fn triangles(network: &Network, order: &Order, effort: usize) -> Vec<[usize; 3]> {
    let mut cycles = Cycles::new(network, order);
    let mut all = Vec::new();
    for find in [Cycles::true_triangles, Cycles::square_halves] {
        cycles.effort = effort;
        let Some(found) = find(&mut cycles) else { break };
        all.extend(found);
    }
    for triangle in &mut all {
        triangle.sort_unstable();
    }
    all.sort_unstable();
    all.dedup();
    all
}

struct Cycles<'a> {
    sizes: &'a [usize],
    ranks: &'a [usize],
    neighbours: Vec<Vec<usize>>,
    edges: FxHashSet<(usize, usize)>,
    effort: usize,
}

impl<'a> Cycles<'a> {
    fn new(network: &'a Network, order: &'a Order) -> Self {
        let sizes = &network.domains.sizes;
        let (mut neighbours, mut edges) = (vec![Vec::new(); sizes.len()], FxHashSet::default());
        for factor in &network.factors {
            if let [a, b] = factor.scope[..] {
                neighbours[a].push(b);
                neighbours[b].push(a);
                edges.extend([(a, b), (b, a)]);
            }
        }
        Self { sizes, ranks: &order.ranks, neighbours, edges, effort: 0 }
    }

    fn true_triangles(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut found = self.corners()?;
        found.retain(|&[_, left, right]| self.edges.contains(&(left, right)));
        self.afford(found)
    }

    fn square_halves(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut found = Vec::new();
        for corner @ [first, left, right] in self.corners()? {
            if self.edges.contains(&(left, right)) {
                continue;
            }
            self.effort = self.effort.checked_sub(self.neighbours[left].len())?;
            for &last in self.neighbours[left].iter().filter(|&&last| self.ranks[last] > self.ranks[first]) {
                if self.edges.contains(&(last, right)) && !self.edges.contains(&(first, last)) {
                    found.extend([corner, [last, left, right]]);
                }
            }
        }
        self.afford(found)
    }

    /// Each variable with each pair of its later neighbours.
    fn corners(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut corners = Vec::new();
        for (first, all) in self.neighbours.iter().enumerate() {
            let later: Vec<_> =
                all.iter().copied().filter(|&var| self.ranks[var] > self.ranks[first]).collect();
            for (index, &left) in later.iter().enumerate() {
                self.effort = self.effort.checked_sub(index)?;
                corners.extend(later[..index].iter().map(|&right| [first, left, right]));
            }
        }
        Some(corners)
    }

    fn afford(&self, found: Vec<[usize; 3]>) -> Option<Vec<[usize; 3]>> {
        let cells =
            found.iter().map(|triangle| triangle.iter().map(|&var| self.sizes[var]).product::<usize>());
        (cells.sum::<usize>() <= self.effort).then_some(found)
    }
}
