//! The reduced ordered decision diagram (BDD) of an upper bound on a sum (Eén and Sörensson), with the
//! intervals and the two-clause node encoding of Abío and others. It propagates fully.
//!
//! A node says that the terms from its level on sum to at most some *capacity*. The same node is right for a
//! whole interval of capacities, which follows from the intervals of its children, so no node is built twice.

use std::collections::BTreeMap;

use num_integer::Integer;
use posse_problem::{Int, Lit, Term};

use super::relaxation::RelaxationLits;
use super::{ClauseLit, add_present};
use crate::ClauseSink;
use crate::proof::{Log, Name, pairs};

/// Larger than every sum, but small enough that adding a weight cannot overflow.
const INFINITY: i64 = i64::MAX / 2;
/// The factor by which [`max_nodes`] commonly exceeds the true size.
const OVERESTIMATE: usize = 3;
/// The number of nodes that may be built even if the estimate says that the diagram will not fit.
const SHORT_ATTEMPT: usize = 5000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum BddEdge {
    False,
    True,
    Node(u32),
}

/// A node requires `high` if `lit` is true. It requires `low`, which is weaker, in any case.
struct BddNode {
    lit: Lit,
    low: BddEdge,
    high: BddEdge,
    /// The index of the term of `lit`, and the highest capacity for which the node is right.
    level: u32,
    capacity: i64,
}

/// An interval of capacities, from `least` to `most`, for which `edge` is right at some level.
#[derive(Clone, Copy)]
struct Interval {
    least: i64,
    most: i64,
    edge: BddEdge,
}

struct BddLevel {
    /// The weight of this term and all later ones.
    rest: i64,
    intervals: BTreeMap<i64, Interval>,
}

impl BddLevel {
    fn find(&self, capacity: i64) -> Option<Interval> {
        if capacity < 0 {
            Some(Interval { least: -INFINITY, most: -1, edge: BddEdge::False })
        } else if capacity >= self.rest {
            Some(Interval { least: self.rest, most: INFINITY, edge: BddEdge::True })
        } else {
            self.intervals
                .range(..=capacity)
                .next_back()
                .map(|(_, &interval)| interval)
                .filter(|interval| capacity <= interval.most)
        }
    }
}

pub struct Bdd {
    /// Children come before their parents.
    nodes: Vec<BddNode>,
    root: BddEdge,
}

impl Bdd {
    /// Builds the diagram of `terms <= bound`, with the terms heaviest first. Returns `None` if it needs more
    /// than `limit` clauses or the numbers do not fit a machine word.
    pub fn plan(terms: &[Term], bound: &Int, limit: usize) -> Option<Self> {
        let mut rest = i64::try_from(Term::total(terms)).ok().filter(|&total| total < INFINITY / 2)?;
        let bound = i64::try_from(bound).ok()?;
        let weights: Vec<_> = terms.iter().filter_map(|term| i64::try_from(&term.weight).ok()).collect();
        // The estimate can be far too high, so a short attempt is always made.
        let is_too_large = max_nodes(&weights, rest, bound) / OVERESTIMATE > limit / 2;
        let mut steps = if is_too_large { (limit / 2).min(SHORT_ATTEMPT) } else { limit / 2 };
        if steps < terms.len() {
            return None;
        }
        let mut levels = vec![BddLevel { rest, intervals: BTreeMap::new() }];
        for weight in &weights {
            rest -= weight;
            levels.push(BddLevel { rest, intervals: BTreeMap::new() });
        }
        let mut nodes = Vec::new();
        // The capacity at each level on the path from the root to the node that is being built.
        let mut path = Vec::from_iter(levels[0].find(bound).is_none().then_some(bound));
        while let Some(&capacity) = path.last() {
            let depth = path.len() - 1;
            let below = &levels[depth + 1];
            let weight = weights[depth];
            match (below.find(capacity), below.find(capacity - weight)) {
                (None, _) => path.push(capacity),
                (_, None) => path.push(capacity - weight),
                (Some(low), Some(high)) => {
                    steps = steps.checked_sub(1)?;
                    let (least, most) =
                        (low.least.max(high.least + weight), low.most.min(high.most + weight));
                    let mut edge = low.edge;
                    if low.edge != high.edge {
                        edge = BddEdge::Node(nodes.len() as u32);
                        let (lit, level) = (terms[depth].lit, depth as u32);
                        nodes.push(BddNode { lit, low: low.edge, high: high.edge, level, capacity: most });
                    }
                    levels[depth].intervals.insert(least, Interval { least, most, edge });
                    path.pop();
                }
            }
        }
        Some(Self { nodes, root: levels[0].find(bound)?.edge })
    }

    pub fn size(&self) -> usize {
        2 * self.nodes.len()
    }

    /// Emits the clauses of the diagram of `terms`.
    pub fn emit(&self, sink: &mut dyn ClauseSink, terms: &[Term], relaxation: &mut RelaxationLits) {
        let rests = sink.log().map(|log| suffix_sums(log, terms)).unwrap_or_default();
        let mut holds: Vec<ClauseLit> = Vec::with_capacity(self.nodes.len());
        let lit = |holds: &[ClauseLit], edge| {
            if let BddEdge::Node(index) = edge { holds[index as usize] } else { (None, false) }
        };
        for node in &self.nodes {
            if (node.low, node.high) == (BddEdge::True, BddEdge::False) {
                holds.push((Some(!node.lit), false));
                continue;
            }
            let own = sink.new_lit();
            if let Some(log) = sink.log() {
                log.define(!own, rests[node.level as usize], node.capacity + 1);
            }
            if node.low != BddEdge::True {
                add_present(sink, [(Some(!own), true), lit(&holds, node.low)]);
            }
            add_present(sink, [(Some(!own), true), (Some(!node.lit), false), lit(&holds, node.high)]);
            holds.push((Some(own), true));
        }
        if self.root != BddEdge::True {
            relaxation.require_defined(sink, &[lit(&holds, self.root)]);
        }
    }
}

/// For each of `terms`, a name for the sum of it and all later ones.
fn suffix_sums(log: &Log, terms: &[Term]) -> Vec<Name> {
    let mut sums: Vec<Name> = Vec::with_capacity(terms.len());
    for term in terms.chunks(1).rev() {
        sums.push(log.sum(pairs(term), sums.last().copied().as_slice()));
    }
    sums.reverse();
    sums
}

/// An upper bound on the number of nodes. A level has no more nodes than the earlier terms have distinct
/// sums, nor than the later terms have.
fn max_nodes(weights: &[i64], total: i64, bound: i64) -> usize {
    let before = max_sums(weights.iter(), total, bound);
    let after = max_sums(weights.iter().rev(), total, bound);
    let widths = before.iter().zip(after.iter().rev().skip(1));
    widths.fold(1, |nodes: usize, (before, after)| nodes.saturating_add(*before.min(after) as usize))
}

/// For each non-empty prefix of `weights`, an upper bound on the number of its sums that leave it open
/// whether the total exceeds `bound`.
fn max_sums<'a>(weights: impl Iterator<Item = &'a i64>, total: i64, bound: i64) -> Vec<u64> {
    let (mut sum, mut divisor, mut previous) = (0, 0_u64, 0);
    // `ways` is the product, over the runs of equal weight, of the run's length plus one.
    let (mut ways, mut ways_per_term) = (1_u64, 1);
    let most = |&weight: &i64| {
        if weight != previous {
            (previous, ways_per_term, divisor) = (weight, ways, divisor.gcd(&(weight as u64)));
        }
        ways = ways.saturating_add(ways_per_term);
        sum += weight;
        let window = sum.min(bound) - (bound - (total - sum)).max(0);
        ways.min(window.max(0) as u64 / divisor + 1)
    };
    weights.map(most).collect()
}
