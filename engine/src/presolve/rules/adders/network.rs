//! Adding up the equations of a network, column by column from the top.

use std::collections::BTreeMap;

use posse_problem::{Int, Lit, Term};

use super::comparison::Comparison;
use super::gate::{Digit, Gate};
use super::index::AdderIndex;
use crate::presolve::store::Store;

/// A limit on the columns, needed because definitions may form a cycle. Numbers in real instances have fewer
/// bits.
const MAX_COLUMNS: usize = 256;
/// The largest multiplicity of a literal in a column, so that no count overflows.
const MAX_MULTIPLICITY: i64 = 1 << 20;

/// An adder network as an equation: the inputs plus the constant equal the digits, plus a remainder that is
/// less than the lightest digit.
#[derive(Default)]
pub struct Network {
    pub digits: Vec<Term>,
    pub inputs: Vec<Term>,
    pub constant: Int,
    pub gates: Vec<Gate>,
}

/// The multiplicity of each literal in one column. A gate that several columns share counts in each.
type Column = BTreeMap<Lit, i64>;

impl Network {
    /// Recovers the network whose outputs `comparison` reads. Negating all its literals gives a network too,
    /// and `is_negated` chooses between the two.
    pub fn below(
        comparison: &Comparison,
        is_negated: bool,
        store: &mut Store,
        index: &AdderIndex,
    ) -> Option<Self> {
        let tops =
            top_carries(comparison, store, index)?.into_iter().map(|lit| if is_negated { !lit } else { lit });
        let mut column: Column = tops.map(|lit| (lit, 1)).collect();
        let (mut network, mut weight) = (Self::default(), Int::ONE << MAX_COLUMNS);
        network.digits.extend(column.keys().map(|&lit| Term { weight: weight.clone(), lit }));
        while !column.is_empty() {
            (!store.must_stop()).then_some(())?;
            column = network.descend(&column, &weight, comparison, store, index)?;
            weight = Some(weight >> 1).filter(|weight| *weight > Int::ONE)?;
        }
        let reads_own_outputs =
            network.gates.iter().flat_map(Gate::inputs).any(|lit| comparison.owns(lit.var()));
        (network.digits.len() == comparison.outputs.len() && !reads_own_outputs)
            .then(|| network.in_units(&weight))
    }

    /// Replaces the carries in the column of `weight` by their addends, and returns the next lower column.
    /// The adders of a column feed their sums into each other, so exactly one sum must remain, which is that
    /// column's digit.
    fn descend(
        &mut self,
        column: &Column,
        weight: &Int,
        comparison: &Comparison,
        store: &Store,
        index: &AdderIndex,
    ) -> Option<Column> {
        // A gate is usable if the comparison reads it, or if it is fully defined and outlives the comparison.
        let is_usable = |gate: &Gate| {
            let mut outputs = comparison.outputs.iter();
            outputs.any(|output| output.is_same_gate(gate))
                || !comparison.owns(gate.output.var()) && gate.is_fully_defined(store)
        };
        let (mut next, mut omitted_sums, half) = (Column::new(), 0, weight >> 1);
        for (&lit, &count) in column {
            let Some((carry, sum)) = index.adder_or_carry(lit, store).filter(|(carry, _)| is_usable(carry))
            else {
                (!comparison.owns(lit.var()))
                    .then(|| self.inputs.push(Term { weight: weight * count, lit }))?;
                continue;
            };
            for &addend in carry.inputs() {
                *next.entry(addend).or_default() += count;
            }
            self.constant += &half * (count * i64::from(carry.constant == Some(true)));
            let sum = sum.filter(is_usable);
            match sum {
                Some(sum) => *next.entry(sum.output).or_default() -= count,
                None => omitted_sums += count,
            }
            self.gates.extend([carry].into_iter().chain(sum));
        }
        let unused_sums: Vec<_> =
            next.iter().filter(|&(_, &count)| count < 0).map(|(&lit, &count)| (lit, -count)).collect();
        match (&unused_sums[..], omitted_sums) {
            ([], 0) if next.is_empty() => {}
            (&[(lit, 1)], 0) if comparison.reads(lit.var()) => {
                self.digits.iter().all(|digit| digit.lit.var() != lit.var()).then_some(())?;
                self.digits.push(Term { weight: half, lit });
            }
            // The lowest digits may not matter to the comparison.
            (&[(_, 1)], 0) | ([], 1) if self.digits.len() == comparison.outputs.len() => {}
            _ => return None,
        }
        next.retain(|_, count| *count > 0);
        next.values().all(|&count| count <= MAX_MULTIPLICITY).then_some(next)
    }

    fn in_units(mut self, unit: &Int) -> Self {
        for term in self.digits.iter_mut().chain(&mut self.inputs) {
            term.weight /= unit;
        }
        self.constant /= unit;
        self
    }
}

/// The carries that `comparison` reads, with the signs under which their adders feed each other.
fn top_carries(comparison: &Comparison, store: &Store, index: &AdderIndex) -> Option<Vec<Lit>> {
    let carries = comparison.outputs.iter().filter(|gate| gate.digit == Digit::Carry);
    let adders = carries.map(|gate| index.adder(gate.output, store));
    let mut unsigned: Vec<_> = adders.collect::<Option<_>>()?;
    let mut signed = vec![unsigned.pop()?];
    while !unsigned.is_empty() {
        store.budget.spend(4 * unsigned.len() * signed.len());
        let fits = |(carry, sum): &(Gate, Gate)| {
            signed.iter().any(|(other, its_sum)| {
                other.inputs().contains(&sum.output) || carry.inputs().contains(&its_sum.output)
            })
        };
        let both_ways = unsigned
            .iter()
            .enumerate()
            .flat_map(|(pos, &(carry, sum))| [(pos, (carry, sum)), (pos, (!carry, !sum))]);
        let (pos, adder) = both_ways.into_iter().find(|(_, adder)| fits(adder))?;
        unsigned.swap_remove(pos);
        signed.push(adder);
    }
    Some(signed.into_iter().map(|(carry, _)| carry.output).collect())
}
