//! An elimination order, and the tree that it induces.

use super::Graph;
use super::domains::ROOT;
use crate::flip::WorkCounter;

/// An elimination order. Its methods, and everything that is built from it, number the variables by their *rank* in
/// the order. A dummy variable with a single value comes last, and is the root of the tree.
pub struct Order {
    /// The rank of each of the network's variables.
    pub(super) ranks: Vec<usize>,
    pub(super) sizes: Vec<usize>,
    contexts: Vec<Vec<usize>>,
    cells: f64,
    width: f64,
}

impl Order {
    /// The order that follows `sequence`, unless it is too wide.
    pub(super) fn new<C: WorkCounter>(
        graph: &Graph,
        sequence: &[usize],
        counter: &mut C,
    ) -> Result<Option<Self>, C::Stop> {
        let vars = || sequence.iter().copied().chain([ROOT]);
        let mut ranks = vec![0; graph.sizes.len()];
        vars().enumerate().for_each(|(rank, var)| ranks[var] = rank);
        let sizes: Vec<_> = vars().map(|var| graph.sizes[var]).collect();
        let mut contexts = vec![Vec::new(); sizes.len()];
        let (mut cells, mut width) = (0.0, 0.0_f64);
        for (rank, var) in vars().enumerate() {
            let mut context = std::mem::take(&mut contexts[rank]);
            context.extend(
                graph.neighbours[var].iter().map(|&other| ranks[other]).filter(|&other| other > rank),
            );
            counter.spend(32 + 8 * context.len())?;
            context.sort_unstable();
            context.dedup();
            let size: f64 = context.iter().map(|&other| sizes[other] as f64).product();
            cells += size;
            width = width.max(size.log2());
            if width > graph.max_width as f64 {
                return Ok(None);
            }
            if let Some((&parent, rest)) = context.split_first() {
                contexts[parent].extend(rest);
            }
            contexts[rank] = context;
        }
        Ok(Some(Self { ranks, sizes, contexts, cells, width }))
    }

    /// The rank of the dummy root.
    pub fn root(&self) -> usize {
        self.sizes.len() - 1
    }

    /// How many values `var` has.
    pub fn values(&self, var: usize) -> usize {
        self.sizes[var]
    }

    /// The later variables on which the subtree of `var` depends, in ascending order.
    pub fn context(&self, var: usize) -> &[usize] {
        &self.contexts[var]
    }

    /// The variable above `var`. Under an assignment of their ancestors, siblings are independent.
    pub fn parent(&self, var: usize) -> usize {
        self.contexts[var].first().copied().unwrap_or(self.root())
    }

    /// The total size of the tables of exact elimination.
    pub fn cells(&self) -> f64 {
        self.cells
    }

    /// The binary logarithm of the size of the largest table of exact elimination.
    pub fn width(&self) -> f64 {
        self.width
    }
}
