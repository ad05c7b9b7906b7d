//! The reduced ordered decision diagram of an upper bound (Eén and Sörensson), built with the
//! intervals and the two clauses a node of Abío and others. It propagates fully.
//!
//! A node says that the terms from its level on fit some room. It serves a whole interval of rooms,
//! which follows from its children's, so no node is built twice.

use std::collections::BTreeMap;

use dashu_int::ops::Gcd;
use posse_problem::{Int, Lit, Term};

use super::add_present;
use super::escape::Escape;
use crate::ClauseSink;

/// Beyond every sum, with space left to add a weight.
const FAR: i64 = i64::MAX / 2;
/// How far above the true size [`most_nodes`] commonly is.
const OVERESTIMATE: usize = 3;
/// The nodes that are tried whatever the estimate says.
const SHORT_ATTEMPT: usize = 5000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    False,
    True,
    Node(u32),
}

/// Where `lit` is true `high` must hold; `low`, which is weaker, must hold anyway.
struct Node {
    lit: Lit,
    low: Edge,
    high: Edge,
}

/// The edge that serves all rooms from `least` to `most` at some level.
#[derive(Clone, Copy)]
struct Span {
    least: i64,
    most: i64,
    edge: Edge,
}

struct Level {
    /// The weight of this term and all later ones.
    rest: i64,
    spans: BTreeMap<i64, Span>,
}

impl Level {
    fn find(&self, room: i64) -> Option<Span> {
        if room < 0 {
            Some(Span { least: -FAR, most: -1, edge: Edge::False })
        } else if room >= self.rest {
            Some(Span { least: self.rest, most: FAR, edge: Edge::True })
        } else {
            self.spans.range(..=room).next_back().map(|(_, &span)| span).filter(|span| room <= span.most)
        }
    }
}

pub struct Bdd {
    /// Children come before their parents.
    nodes: Vec<Node>,
    root: Edge,
}

impl Bdd {
    /// The diagram of `terms <= bound`, heaviest first, if it fits `limit` and the numbers fit a word.
    pub fn plan(terms: &[Term], bound: &Int, limit: usize) -> Option<Self> {
        let mut rest = i64::try_from(Term::total(terms)).ok().filter(|&total| total < FAR / 2)?;
        let bound = i64::try_from(bound).ok()?;
        let weights: Vec<_> = terms.iter().filter_map(|term| i64::try_from(&term.weight).ok()).collect();
        // The estimate can be far too high, so a short attempt is always made.
        let hopeless = most_nodes(&weights, rest, bound) / OVERESTIMATE > limit / 2;
        let mut steps = if hopeless { (limit / 2).min(SHORT_ATTEMPT) } else { limit / 2 };
        if steps < terms.len() {
            return None;
        }
        let mut levels = vec![Level { rest, spans: BTreeMap::new() }];
        for weight in &weights {
            rest -= weight;
            levels.push(Level { rest, spans: BTreeMap::new() });
        }
        let mut nodes = Vec::new();
        // The room at each level on the way to the node that is being built.
        let mut path = Vec::from_iter(levels[0].find(bound).is_none().then_some(bound));
        while let Some(&room) = path.last() {
            let depth = path.len() - 1;
            let below = &levels[depth + 1];
            let weight = weights[depth];
            match (below.find(room), below.find(room - weight)) {
                (None, _) => path.push(room),
                (_, None) => path.push(room - weight),
                (Some(low), Some(high)) => {
                    steps = steps.checked_sub(1)?;
                    let mut edge = low.edge;
                    if low.edge != high.edge {
                        edge = Edge::Node(nodes.len() as u32);
                        nodes.push(Node { lit: terms[depth].lit, low: low.edge, high: high.edge });
                    }
                    let (least, most) =
                        (low.least.max(high.least + weight), low.most.min(high.most + weight));
                    levels[depth].spans.insert(least, Span { least, most, edge });
                    path.pop();
                }
            }
        }
        Some(Self { nodes, root: levels[0].find(bound)?.edge })
    }

    pub fn size(&self) -> usize {
        2 * self.nodes.len()
    }

    pub fn emit(&self, sink: &mut dyn ClauseSink, escape: &mut Escape) {
        let mut holds: Vec<Lit> = Vec::with_capacity(self.nodes.len());
        let lit = |holds: &[Lit], edge| {
            if let Edge::Node(index) = edge { Some(holds[index as usize]) } else { None }
        };
        for node in &self.nodes {
            if (node.low, node.high) == (Edge::True, Edge::False) {
                holds.push(!node.lit);
                continue;
            }
            let own = sink.new_lit();
            if let Some(low) = lit(&holds, node.low) {
                sink.add_clause(&[!own, low]);
            }
            add_present(sink, [Some(!own), Some(!node.lit), lit(&holds, node.high)]);
            holds.push(own);
        }
        if self.root != Edge::True {
            escape.require(sink, lit(&holds, self.root));
        }
    }
}

/// An upper bound on the nodes. Those of a level differ in the sum of the terms before it, and also
/// in which sums of the other terms they allow.
fn most_nodes(weights: &[i64], total: i64, bound: i64) -> usize {
    let before = most_sums(weights.iter(), total, bound);
    let after = most_sums(weights.iter().rev(), total, bound);
    let widths = before.iter().zip(after.iter().rev().skip(1));
    widths.fold(1, |nodes: usize, (before, after)| nodes.saturating_add(*before.min(after) as usize))
}

/// For each non-empty prefix, an upper bound on the sums that leave open whether `bound` is passed.
fn most_sums<'a>(weights: impl Iterator<Item = &'a i64>, total: i64, bound: i64) -> Vec<u64> {
    let (mut sum, mut divisor, mut previous) = (0, 0_u64, 0);
    // The ways to choose a number of terms from each run of equal weight.
    let (mut ways, mut ways_per_term) = (1_u64, 1);
    let most = |&weight: &i64| {
        if weight != previous {
            (previous, ways_per_term, divisor) = (weight, ways, divisor.gcd(weight as u64));
        }
        ways = ways.saturating_add(ways_per_term);
        sum += weight;
        let window = sum.min(bound) - (bound - (total - sum)).max(0);
        ways.min(window.max(0) as u64 / divisor + 1)
    };
    weights.map(most).collect()
}
