//! Odd-cycle cuts: the zero-half cuts that shortest paths find exactly (Caprara and Fischetti).
//!
//! A row in which two fractional variables have odd coefficients is an edge between them. Around a cycle, each variable
//! is in two rows, so the sum of the rows has even coefficients. If its right side is odd, halving and rounding it
//! gives a cut. On binary clauses these are the odd holes of Padberg. On products of two literals they are the cycle
//! inequalities of Barahona and Mahjoub, which make the relaxation of a sparse max-cut or spin glass nearly exact.
//!
//! The length of an edge is its *loss*: the row's slack, plus the fractionality of its other variables with odd
//! coefficients. The cut is violated if the losses around the cycle sum to less than 1.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use posse_problem::Var;

use super::Budget;
use super::zero_half::MAX_LOSS;
use crate::lp::sparse::Lists;
use crate::lp::{Inequality, Lp, is_fractional};
use crate::marks::Marks;

/// Losses are rounded down to multiples of this unit to get integer lengths. Each edge is one unit longer than that, so
/// that among equally violated cycles the one with the fewest edges is found.
const LENGTH_UNIT: f64 = 1e-4;
const MAX_LENGTH: u32 = (MAX_LOSS / LENGTH_UNIT) as u32;
const WORK_PER_ARC: u64 = 4;

/// One direction of an edge.
#[derive(Clone, Copy, Default)]
struct ParityArc {
    /// Twice the index of the other variable, plus one if the row's right side is odd once the variables that are
    /// nearer to 1 have been complemented.
    target: u32,
    length: u32,
    /// The row's position in the pool.
    row: u32,
}

/// How a node of the search was reached. A node is twice the index of a variable, plus the parity of the path to it.
#[derive(Clone, Copy, Default)]
struct Label {
    distance: u32,
    parent: u32,
    row: u32,
}

impl Lp {
    pub(super) fn odd_cycle_cuts(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        let mut search = CycleSearch::new(self.parity_graph());
        let mut sources = self.fractional_vars();
        // The order is random, so that a round which runs out of budget does not always skip the same sources.
        fastrand::Rng::with_seed(self.work).shuffle(&mut sources);
        for source in sources {
            if budget.is_spent(self.work()) {
                return;
            }
            let rows = search.shortest_odd_cycle(source, &mut self.work);
            if !rows.is_empty() {
                cuts.extend(self.mir_cut(&rows, Some(2)));
            }
        }
    }

    /// The arcs that leave each variable. A row gives an edge for each pair among its three most fractional variables
    /// with odd coefficients, unless the edge is too long to be in a violated cycle.
    fn parity_graph(&mut self) -> Lists<ParityArc> {
        let (mut arcs, mut odd) = (Vec::new(), Vec::new());
        for row in 0..self.pool.entries.len() as u32 {
            if self.pool.entries[row as usize].is_cut {
                continue;
            }
            let slack = self.slack(row);
            let (mut is_odd, mut loss) = (slack.bound & 1 == 1, slack.value.max(0.0));
            odd.clear();
            for &(_, lit) in self.pool.row(row).terms.iter().filter(|term| term.0 & 1 == 1) {
                is_odd ^= self.rounded(lit.var()) == lit;
                let fractionality = self.fractionality(lit.var());
                if is_fractional(fractionality) {
                    loss += fractionality;
                    odd.push((fractionality, lit.var().index() as u32));
                }
            }
            odd.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            for (first, second) in [(0, 1), (0, 2), (1, 2)].into_iter().filter(|ends| ends.1 < odd.len()) {
                let length = 1 + ((loss - odd[first].0 - odd[second].0).min(1.0) / LENGTH_UNIT) as u32;
                let arc = |to: usize| ParityArc { target: 2 * odd[to].1 + u32::from(is_odd), length, row };
                if length < MAX_LENGTH {
                    arcs.extend([(odd[first].1, arc(second)), (odd[second].1, arc(first))]);
                }
            }
        }
        self.work += WORK_PER_ARC * arcs.len() as u64;
        Lists::grouped(self.fixed.len(), arcs.iter().copied())
    }
}

/// Dijkstra's algorithm, on two copies of each variable.
struct CycleSearch {
    arcs: Lists<ParityArc>,
    labels: Vec<Label>,
    is_labelled: Marks<usize>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl CycleSearch {
    fn new(arcs: Lists<ParityArc>) -> Self {
        let nodes = 2 * arcs.count();
        Self {
            arcs,
            labels: vec![Label::default(); nodes],
            is_labelled: Marks::new(nodes),
            queue: BinaryHeap::new(),
        }
    }

    /// The rows of the odd cycle in the shortest odd closed walk from `source`, each with the multiplier 1. The cycle
    /// need not contain `source`. The result is empty if no such walk is shorter than [`MAX_LENGTH`].
    fn shortest_odd_cycle(&mut self, source: Var, work: &mut u64) -> Vec<(u32, i64)> {
        let start = 2 * source.index() as u32;
        self.is_labelled.clear();
        self.queue.clear();
        self.improve(start, Label::default());
        // The walk consists of an even and an odd path to one variable, so the search can stop at half the length of
        // the shortest walk found so far.
        let (mut shortest, mut meeting) = (MAX_LENGTH, None);
        while let Some(Reverse((distance, node))) = self.queue.pop().filter(|next| 2 * next.0.0 < shortest) {
            if distance > self.labels[node as usize].distance {
                continue;
            }
            for index in 0..self.arcs.get(node / 2).len() {
                let ParityArc { target, length, row } = self.arcs.get(node / 2)[index];
                let (next, distance) = (target ^ node & 1, distance + length);
                *work += WORK_PER_ARC;
                if distance < shortest && self.improve(next, Label { distance, parent: node, row }) {
                    let around = self.label(next ^ 1).map_or(MAX_LENGTH, |other| distance + other.distance);
                    if around < shortest {
                        (shortest, meeting) = (around, Some(next));
                    }
                }
            }
        }
        let mut rows = Vec::new();
        for mut node in meeting.into_iter().flat_map(|node| [node, node ^ 1]) {
            while node != start {
                rows.push(self.labels[node as usize].row);
                node = self.labels[node as usize].parent;
            }
        }
        // The two paths may begin with the same rows, which cancel modulo 2.
        rows.sort_unstable();
        rows.chunk_by(|a, b| a == b).filter(|uses| uses.len() % 2 == 1).map(|uses| (uses[0], 1)).collect()
    }

    fn label(&self, node: u32) -> Option<Label> {
        self.is_labelled.contains(node as usize).then(|| self.labels[node as usize])
    }

    /// Gives `node` this `label` if it is shorter than the one that it has, and returns whether it was.
    fn improve(&mut self, node: u32, label: Label) -> bool {
        let is_shorter = self.label(node).is_none_or(|old| label.distance < old.distance);
        if is_shorter {
            self.is_labelled.insert(node as usize);
            self.labels[node as usize] = label;
            self.queue.push(Reverse((label.distance, node)));
        }
        is_shorter
    }
}
