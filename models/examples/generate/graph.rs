//! Graphs, and random subsets.

use fastrand::Rng;

/// An undirected graph on the nodes from 1 to `nodes`.
pub struct Graph {
    pub nodes: i32,
    pub edges: Vec<(i32, i32)>,
}

impl Graph {
    /// Each edge is present with probability `density`.
    pub fn random(rng: &mut Rng, nodes: i32, density: f64) -> Self {
        Self { nodes, edges: pairs(nodes).filter(|_| rng.f64() < density).collect() }
    }

    /// A random graph whose edges join only nodes at most `width` apart, which bounds the treewidth.
    pub fn band(rng: &mut Rng, nodes: i32, width: i32, density: f64) -> Self {
        Self { nodes, edges: pairs(nodes).filter(|(a, b)| b - a <= width && rng.f64() < density).collect() }
    }

    /// A lattice that wraps round in each dimension.
    pub fn torus(side: i32, dimensions: u32) -> Self {
        let (nodes, mut edges) = (side.pow(dimensions), Vec::new());
        for node in 0..nodes {
            for stride in (0..dimensions).map(|dimension| side.pow(dimension)) {
                let index = node / stride % side;
                edges.push((node + 1, node + 1 + ((index + 1) % side - index) * stride));
            }
        }
        Self { nodes, edges }
    }
}

/// Each pair of different numbers from 1 to `count`, once.
pub fn pairs(count: i32) -> impl Iterator<Item = (i32, i32)> {
    (1..=count).flat_map(|b| (1..b).map(move |a| (a, b)))
}

/// `size` different numbers from 1 to `count`, in random order.
pub fn subset(rng: &mut Rng, count: i32, size: usize) -> Vec<i32> {
    let mut all: Vec<_> = (1..=count).collect();
    for index in 0..size {
        all.swap(index, rng.i32(index as i32..count) as usize);
    }
    all.truncate(size);
    all
}
