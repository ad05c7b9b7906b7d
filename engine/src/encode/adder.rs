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
use super::{add_implied, logged, set_bits, weight_classes};
use crate::ClauseSink;
use crate::proof::{Log, Name, Pol, unweighted};

/// The number of clauses of a full adder.
const FULL_ADDER: usize = 14;

pub struct Adder {
    /// The bits of the sum, least significant first. `None` is a bit that is always zero.
    pub bits: Vec<Option<Lit>>,
    /// For a proof: the constraint that the sum is at least the number that the bits spell.
    pub premise: Name,
}

impl Adder {
    /// Defines the bits of the sum of `terms`.
    pub fn new(sink: &mut dyn ClauseSink, terms: &[Term]) -> Self {
        let (mut columns, mut multiples) = (Columns::default(), Vec::new());
        for class in weight_classes(terms) {
            let Self { bits: count, premise } =
                Columns(vec![class.iter().map(|term| term.lit).collect()]).add_up(sink);
            multiples.push((premise, class[0].weight.clone()));
            for position in set_bits(&class[0].weight) {
                for (shift, &bit) in count.iter().flatten().enumerate() {
                    columns.push(position + shift, bit);
                }
            }
        }
        let Self { bits, premise } = columns.add_up(sink);
        Self { bits, premise: logged(sink, |log| log.pol(&Pol::sum(multiples).plus(premise, 1))) }
    }

    /// About how many clauses [`Adder::new`] emits.
    pub fn size(terms: &[Term]) -> usize {
        let adders =
            |class: &[Term]| class.len() - 1 + class.len().bit_len() * set_bits(&class[0].weight).count();
        FULL_ADDER * weight_classes(terms).map(adders).sum::<usize>()
    }

    /// Requires that the sum is at most `bound`, which is not negative.
    pub fn at_most(&self, sink: &mut dyn ClauseSink, bound: &Int, mut relaxation: RelaxationLits) {
        relaxation.premise = logged(sink, |log| log.pol(&Pol::of(relaxation.premise).plus(self.premise, 1)));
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
    fn add_up(mut self, sink: &mut dyn ClauseSink) -> Adder {
        let (mut bits, mut multiples) = (Vec::new(), Vec::new());
        while let Some(column) = self.0.get_mut(bits.len()) {
            if column.len() < 2 {
                bits.push(column.pop_front());
                continue;
            }
            let (sum, carry) = (sink.new_lit(), sink.new_lit());
            let inputs = [column.pop_front(), column.pop_front(), column.pop_front()];
            column.push_back(sum);
            self.push(bits.len() + 1, carry);
            let mut hints = [Name::TRIVIAL; 4];
            if let Some(log) = sink.log() {
                let inputs: Vec<_> = inputs.into_iter().flatten().collect();
                multiples.push((define_outputs(log, &inputs, sum, carry), Int::ONE << bits.len()));
                hints = [carry, !carry, sum, !sum].map(|lit| log.definition(lit));
            }
            let mut add = |clause: &[Lit]| add_implied(sink, clause, &hints);
            match inputs {
                [Some(a), Some(b), Some(c)] => full_adder(&mut add, [a, b, c, sum, carry]),
                [Some(a), Some(b), None] => half_adder(&mut add, [a, b, sum, carry]),
                _ => unreachable!("the column had two literals"),
            }
        }
        Adder { bits, premise: logged(sink, |log| log.pol(&Pol::sum(multiples))) }
    }
}

/// Defines the outputs of one adder, and returns the constraint that `inputs >= sum + 2 * carry`.
fn define_outputs(log: &Log, inputs: &[Lit], sum: Lit, carry: Lit) -> Name {
    let count = log.sum(unweighted(inputs), &[]);
    log.define(carry, count, 2);
    log.define(sum, log.sum([(2, !carry)], &[count]), 3);
    log.pol(&Pol::of(log.definition(sum)).plus(log.definition(carry), 2).over(3))
}

/// Encodes a full adder in fourteen clauses that propagate fully. Negating all five literals turns the first
/// seven into the second seven.
fn full_adder(add: &mut impl FnMut(&[Lit]), lits: [Lit; 5]) {
    for [a, b, c, sum, carry] in [lits, lits.map(Lit::not)] {
        for (one, other) in [(a, b), (b, c), (c, a)] {
            add(&[!one, !other, carry]);
            add(&[!one, sum, carry]);
        }
        add(&[!a, !b, !c, sum]);
    }
}

fn half_adder(add: &mut impl FnMut(&[Lit]), [a, b, sum, carry]: [Lit; 4]) {
    for input in [a, b] {
        add(&[!input, sum, carry]);
        add(&[input, !carry]);
    }
    add(&[!a, !b, carry]);
    add(&[a, b, !sum]);
    add(&[!sum, !carry]);
}
