//! Finds the short cycles among a network's tables of two variables.
//!
//! Shifting costs between tables that share single variables cannot reveal that the cheapest cells around a cycle
//! contradict each other. An additional table on each triangle can, once costs have moved into it (Sontag, Meltzer,
//! Globerson, Jaakkola and Weiss).

use rustc_hash::FxHashSet;

use super::{Network, Order};

/// The triangles of the network, and the two halves of each chordless cycle of length four. Such a cycle is divided
/// by the chord that elimination would add, so the width of the order does not grow. Either kind is left out if
/// listing it takes more than `effort` work, or its tables more than `effort` cells.
pub(super) fn triangles(network: &Network, order: &Order, effort: usize) -> Vec<[usize; 3]> {
    let mut cycles = CycleFinder::new(network, order);
    let mut all = Vec::new();
    for find in [CycleFinder::triangles, CycleFinder::halves_of_squares] {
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

struct CycleFinder<'a> {
    sizes: &'a [usize],
    ranks: &'a [usize],
    neighbours: Vec<Vec<usize>>,
    edges: FxHashSet<(usize, usize)>,
    effort: usize,
}

impl<'a> CycleFinder<'a> {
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

    fn triangles(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut found = self.wedges()?;
        found.retain(|&[_, left, right]| self.edges.contains(&(left, right)));
        self.within_effort(found)
    }

    fn halves_of_squares(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut found = Vec::new();
        for wedge @ [first, left, right] in self.wedges()? {
            if self.edges.contains(&(left, right)) {
                continue;
            }
            self.effort = self.effort.checked_sub(self.neighbours[left].len())?;
            for &last in self.neighbours[left].iter().filter(|&&last| self.ranks[last] > self.ranks[first]) {
                if self.edges.contains(&(last, right)) && !self.edges.contains(&(first, last)) {
                    found.extend([wedge, [last, left, right]]);
                }
            }
        }
        self.within_effort(found)
    }

    /// Each variable with each pair of its later neighbours.
    fn wedges(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut wedges = Vec::new();
        for (first, all) in self.neighbours.iter().enumerate() {
            let later: Vec<_> =
                all.iter().copied().filter(|&var| self.ranks[var] > self.ranks[first]).collect();
            for (index, &left) in later.iter().enumerate() {
                self.effort = self.effort.checked_sub(index)?;
                wedges.extend(later[..index].iter().map(|&right| [first, left, right]));
            }
        }
        Some(wedges)
    }

    /// `found`, unless its tables would have more cells than the remaining effort.
    fn within_effort(&self, found: Vec<[usize; 3]>) -> Option<Vec<[usize; 3]>> {
        let cells =
            found.iter().map(|triangle| triangle.iter().map(|&var| self.sizes[var]).product::<usize>());
        (cells.sum::<usize>() <= self.effort).then_some(found)
    }
}
