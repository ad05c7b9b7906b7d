//! Optimisation on graphs and set systems, as WCNF. Weights are uniform from 1 to `max_weight`.

use fastrand::Rng;

use crate::graph::{Graph, subset};
use crate::text::weighted;

/// The heaviest set of nodes without an edge, which is the heaviest clique of the complement.
pub fn independent_set(graph: &Graph, rng: &mut Rng, max_weight: u32) -> String {
    let conflicts = graph.edges.iter().map(|&(a, b)| weighted('h', &[-a, -b]));
    conflicts.chain((1..=graph.nodes).map(|node| weighted(rng.u32(1..=max_weight), &[node]))).collect()
}

/// The ends of each edge should differ.
pub fn max_cut(graph: &Graph, rng: &mut Rng, max_weight: u32) -> String {
    graph.edges.iter().map(|&(a, b)| differ(rng.u32(1..=max_weight), a, b)).collect()
}

/// Each edge prefers, at random, that its ends differ or that they agree.
pub fn spin_glass(graph: &Graph, rng: &mut Rng, max_weight: u32) -> String {
    graph
        .edges
        .iter()
        .map(|&(a, b)| differ(rng.u32(1..=max_weight), a, if rng.bool() { b } else { -b }))
        .collect()
}

/// The fewest sets that cover all elements, each of which is in `choices` random sets.
pub fn set_cover(rng: &mut Rng, sets: i32, elements: usize, choices: usize) -> String {
    minimum_model(sets, &(0..elements).map(|_| subset(rng, sets, choices)).collect::<Vec<_>>())
}

/// The fewest nodes such that every other node is next to one.
pub fn dominating_set(graph: &Graph) -> String {
    let mut neighbourhoods: Vec<_> = (1..=graph.nodes).map(|node| vec![node]).collect();
    for &(a, b) in &graph.edges {
        neighbourhoods[a as usize - 1].push(b);
        neighbourhoods[b as usize - 1].push(a);
    }
    minimum_model(graph.nodes, &neighbourhoods)
}

fn differ(weight: u32, a: i32, b: i32) -> String {
    weighted(weight, &[a, b]) + &weighted(weight, &[-a, -b])
}

/// The fewest true variables that satisfy `clauses`.
fn minimum_model(vars: i32, clauses: &[Vec<i32>]) -> String {
    let hard = clauses.iter().map(|clause| weighted('h', clause));
    hard.chain((1..=vars).map(|var| weighted(1, &[-var]))).collect()
}
