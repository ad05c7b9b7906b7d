//! Equivalent literals: the strongly connected components of the implications in binary clauses
//! (Aspvall, Plass and Tarjan), found without recursion.

use posse_problem::Lit;
use rustc_hash::FxHashSet;

use crate::proof::Log;

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// The binary clauses of a formula, as implications.
pub trait ImplicationGraph {
    /// The number of variables.
    fn vars(&self) -> usize;

    /// The literals that `lit` implies through a binary clause.
    fn implied_by(&self, lit: Lit) -> impl Iterator<Item = Lit>;

    /// A quick test that may return false only if `lit` is on no cycle.
    fn may_be_on_cycle(&self, lit: Lit) -> bool;

    /// Whether the search must end with the components that it has.
    fn must_stop(&mut self) -> bool;
}

/// Pairs of the root of a component and another member, one component after another. A component is usually found again
/// with all signs changed. In `log`, the two implications of each pair are derived.
pub fn equivalent_pairs(graph: &mut impl ImplicationGraph, log: Option<&Log>) -> Vec<[Lit; 2]> {
    let mut tarjan = Tarjan { low: vec![UNSEEN; 2 * graph.vars()], ..Tarjan::default() };
    for root in (0..2 * graph.vars()).map(Lit::from_index) {
        if tarjan.low[root.index()] == UNSEEN && graph.may_be_on_cycle(root) {
            tarjan.enter(graph, root);
        }
        while !graph.must_stop() && tarjan.step(graph) {}
        if graph.must_stop() {
            break;
        }
    }
    if let Some(log) = log {
        for component in tarjan.pairs.chunk_by(|a, b| a[0] == b[0]) {
            log_implications(graph, log, component[0][0], component.iter().map(|pair| pair[1]));
            log_implications(graph, log, !component[0][0], component.iter().map(|pair| !pair[1]));
        }
    }
    tarjan.pairs
}

/// Logs that `root` implies each of the other `members` of its component.
fn log_implications(graph: &impl ImplicationGraph, log: &Log, root: Lit, members: impl Iterator<Item = Lit>) {
    let (mut unreached, mut pending) = (members.collect::<FxHashSet<_>>(), vec![root]);
    while let Some(from) = pending.pop() {
        for to in graph.implied_by(from).filter(|to| unreached.remove(to)) {
            log.rup(&[!root, to], &[log.clause(&[!root, from]), log.clause(&[!from, to])]);
            pending.push(to);
        }
    }
}

/// A literal on the path of the depth-first search.
struct Frame {
    lit: Lit,
    number: u32,
    /// Where its successors begin in `successors`.
    start: usize,
}

#[derive(Default)]
struct Tarjan {
    /// For each literal, Tarjan's low link: the lowest entry number that it is known to reach.
    low: Vec<u32>,
    entered: u32,
    path: Vec<Frame>,
    /// The edges that the literals on the path have yet to follow.
    successors: Vec<Lit>,
    /// Tarjan's stack: the literals that have been entered and are not yet in a component.
    stack: Vec<Lit>,
    pairs: Vec<[Lit; 2]>,
}

impl Tarjan {
    fn enter(&mut self, graph: &impl ImplicationGraph, lit: Lit) {
        self.entered += 1;
        self.low[lit.index()] = self.entered;
        self.path.push(Frame { lit, number: self.entered, start: self.successors.len() });
        self.stack.push(lit);
        self.successors.extend(graph.implied_by(lit).filter(|&next| graph.may_be_on_cycle(next)));
    }

    /// Follows one edge, or finishes the last literal of the path. Returns false if the path is empty.
    fn step(&mut self, graph: &impl ImplicationGraph) -> bool {
        let Some(&Frame { lit, number, start }) = self.path.last() else { return false };
        if let Some(&next) = self.successors[start..].last() {
            if self.low[next.index()] == UNSEEN {
                self.enter(graph, next);
            } else {
                self.successors.pop();
                self.low[lit.index()] = self.low[lit.index()].min(self.low[next.index()]);
            }
            return true;
        }
        self.path.pop();
        if self.low[lit.index()] == number {
            while let Some(member) = self.stack.pop()
                && member != lit
            {
                self.low[member.index()] = FINISHED;
                self.pairs.push([lit, member]);
            }
            self.low[lit.index()] = FINISHED;
        }
        true
    }
}
