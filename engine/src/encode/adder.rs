//! Warners' encoding: the sum in binary, from a network of adders, compared with a constant.
//!
//! It is linear in the bits of the weights and takes numbers of any size, but propagates little.
//! The adders work column by column, as Eén and Sörensson arrange them. Terms of equal weight are
//! counted first, so that only the bits of their count enter each of the weight's columns.

use std::collections::VecDeque;
use std::ops::Not;

use dashu_int::ops::BitTest;
use posse_problem::{Int, Lit, Term};

use super::relaxation::RelaxationLits;
use super::{set_bits, weight_classes};
use crate::ClauseSink;

/// The number of clauses of a full adder.
const FULL_ADDER: usize = 14;

pub struct Adder {
    /// The bits of the sum, least significant first. `None` is a bit that is always zero.
    pub bits: Vec<Option<Lit>>,
}

impl Adder {
    /// Defines the bits of the sum of `terms`.
    pub fn new(sink: &mut dyn ClauseSink, terms: &[Term]) -> Self {
        let mut columns = Columns::default();
        for class in weight_classes(terms) {
            let count = Columns(vec![class.iter().map(|term| term.lit).collect()]).add_up(sink);
            for position in set_bits(&class[0].weight) {
                for (shift, &bit) in count.iter().flatten().enumerate() {
                    columns.push(position + shift, bit);
                }
            }
        }
        Self { bits: columns.add_up(sink) }
    }

    /// About how many clauses [`Adder::new`] emits.
    pub fn size(terms: &[Term]) -> usize {
        let adders =
            |class: &[Term]| class.len() - 1 + class.len().bit_len() * set_bits(&class[0].weight).count();
        FULL_ADDER * weight_classes(terms).map(adders).sum::<usize>()
    }

    /// Requires that the sum is at most `bound`, which is not negative.
    pub fn at_most(&self, sink: &mut dyn ClauseSink, bound: &Int, relaxation: RelaxationLits) {
        self.compare(sink, bound, true, relaxation);
    }

    /// Requires that the sum is at least `bound`, which is not negative.
    pub fn at_least(&self, sink: &mut dyn ClauseSink, bound: &Int) {
        self.compare(sink, bound, false, RelaxationLits::default());
    }

    /// Compares the sum with `bound` from the top bit down. A bit may differ from the bound's in the
    /// forbidden direction only if a higher bit differs in the other. `forbidden` is the value of such a bit:
    /// true for an upper bound, and false for a lower one.
    fn compare(
        &self,
        sink: &mut dyn ClauseSink,
        bound: &Int,
        forbidden: bool,
        mut relaxation: RelaxationLits,
    ) {
        for position in (0..self.bits.len().max(bound.bit_len())).rev() {
            let Some(&Some(bit)) = self.bits.get(position) else {
                match (bound.bit(position), forbidden) {
                    (false, _) => continue,
                    (true, true) => return,
                    (true, false) => return relaxation.require(sink, []),
                }
            };
            let allowed = if forbidden { !bit } else { bit };
            if bound.bit(position) == forbidden {
                relaxation.push(allowed);
            } else {
                relaxation.require(sink, [allowed]);
            }
        }
    }
}

/// The literals to be added, by their bit position.
#[derive(Default)]
struct Columns(Vec<VecDeque<Lit>>);

impl Columns {
    fn push(&mut self, position: usize, lit: Lit) {
        if self.0.len() <= position {
            self.0.resize_with(position + 1, VecDeque::new);
        }
        self.0[position].push_back(lit);
    }

    /// Reduces each column to one bit. Taking the oldest literals first keeps the network shallow.
    fn add_up(mut self, sink: &mut dyn ClauseSink) -> Vec<Option<Lit>> {
        let mut bits = Vec::new();
        while let Some(column) = self.0.get_mut(bits.len()) {
            if column.len() < 2 {
                bits.push(column.pop_front());
                continue;
            }
            let (sum, carry) = (sink.new_lit(), sink.new_lit());
            let inputs = [column.pop_front(), column.pop_front(), column.pop_front()];
            column.push_back(sum);
            self.push(bits.len() + 1, carry);
            match inputs {
                [Some(a), Some(b), Some(c)] => full_adder(sink, [a, b, c, sum, carry]),
                [Some(a), Some(b), None] => half_adder(sink, [a, b, sum, carry]),
                _ => unreachable!("the column had two literals"),
            }
        }
        bits
    }
}

/// Encodes a full adder in fourteen clauses that propagate fully. Negating all five literals turns the first
/// seven into the second seven.
fn full_adder(sink: &mut dyn ClauseSink, lits: [Lit; 5]) {
    for [a, b, c, sum, carry] in [lits, lits.map(Lit::not)] {
        for (one, other) in [(a, b), (b, c), (c, a)] {
            sink.add_clause(&[!one, !other, carry]);
            sink.add_clause(&[!one, sum, carry]);
        }
        sink.add_clause(&[!a, !b, !c, sum]);
    }
}

fn half_adder(sink: &mut dyn ClauseSink, [a, b, sum, carry]: [Lit; 4]) {
    for input in [a, b] {
        sink.add_clause(&[!input, sum, carry]);
        sink.add_clause(&[input, !carry]);
    }
    sink.add_clause(&[!a, !b, carry]);
    sink.add_clause(&[a, b, !sum]);
    sink.add_clause(&[!sum, !carry]);
}
