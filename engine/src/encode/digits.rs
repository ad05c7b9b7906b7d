//! The value of a sum as literals, for searches that minimise it digit by digit (OPT-DLL, by
//! Giunchiglia and Maratea).

use posse_problem::{Clauses, Int, Term};

use super::adder::Adder;
use super::gte::{ExtraClauses, GteNode};
use super::{heaviest_first, weight_classes};
use crate::ClauseSink;
use crate::proof::{Log, Name, Pol};
use crate::weights::count_within;

/// Output literals whose values are determined by the inputs of a sum. A smaller sum gives a
/// lexicographically smaller vector of values, with false before true.
#[derive(Clone, Debug)]
pub struct Digits {
    /// The most significant first. The weights of the true ones add up to the sum. An output may be one of
    /// the inputs.
    pub outputs: Vec<Term>,
    unary: bool,
    /// For a proof: the constraints by which the outputs bound the sum from below. A binary sum has one for all outputs.
    premises: Vec<Name>,
}

impl Digits {
    /// The values that the outputs have when the terms add up to `sum`, or to more than a unary cap.
    pub fn values(&self, sum: &Int) -> Vec<bool> {
        if self.unary {
            let ones = count_within(self.outputs.iter().rev().map(|output| &output.weight), sum);
            return (0..self.outputs.len()).rev().map(|digit| digit < ones).collect();
        }
        let mut left = sum.clone();
        let take = |output: &Term| {
            let fits = output.weight <= left;
            if fits {
                left -= &output.weight;
            }
            fits
        };
        self.outputs.iter().map(take).collect()
    }

    /// For a sum that is the cost: logs and returns clauses which say that the outputs spell less than `upper`, the cost of
    /// a solution.
    pub fn log_below(&self, log: &Log, upper: &Int) -> Clauses {
        let (mut clauses, mut higher) = (Clauses::default(), Vec::new());
        for (index, (output, is_true)) in
            self.outputs.iter().zip(self.values(&(upper - Int::ONE))).enumerate()
        {
            higher.push(!output.lit);
            if !is_true {
                let premise = self.premises[if self.unary { self.outputs.len() - 1 - index } else { 0 }];
                log.clause_from(&higher, &Pol::cost_below(upper).plus(premise, 1));
                clauses.push(&higher);
                higher.pop();
            }
        }
        clauses
    }

    /// A lower bound on every sum whose first outputs have the values in `prefix`, or
    /// lexicographically greater ones. With all outputs, it is the sum that they stand for.
    pub fn lower_bound(&self, prefix: &[bool]) -> Int {
        if self.unary {
            let highest = prefix.iter().position(|&value| value);
            return highest.map_or(Int::ZERO, |index| Term::total(&self.outputs[index..]));
        }
        self.outputs.iter().zip(prefix).filter(|&(_, &value)| value).map(|(output, _)| &output.weight).sum()
    }
}

/// The sum of positive `terms` with an output for each value that it can reach (Bailleux and Boufkhad).
///
/// All sums above `cap` count as `cap + 1`. With `ordered`, each output of each node implies the one
/// below it by a clause of its own; unequal weights get these clauses in any case.
pub fn unary_sum(sink: &mut dyn ClauseSink, terms: &[Term], cap: Option<&Int>, ordered: bool) -> Digits {
    let (mut tree, _) = plan_unary(terms, cap, usize::MAX).expect("there is no limit");
    tree.emit(sink, ExtraClauses { ordered: ordered || weight_classes(terms).nth(1).is_some(), exact: true });
    let premises = sink.log().map(|log| tree.definitions(log)).unwrap_or_default();
    Digits { outputs: tree.steps().rev().collect(), unary: true, premises }
}

/// About how many clauses [`unary_sum`] emits, if at most `limit`, which also bounds the work.
pub fn unary_sum_size(terms: &[Term], cap: Option<&Int>, limit: usize) -> Option<usize> {
    plan_unary(terms, cap, limit / 2).map(|(_, size)| 2 * size)
}

/// Plans the tree, and returns it with the number of clauses that force its outputs true.
fn plan_unary(terms: &[Term], cap: Option<&Int>, limit: usize) -> Option<(GteNode, usize)> {
    let top = cap.map_or_else(|| Term::total(terms), |cap| cap + Int::ONE).max(Int::ONE);
    let mut clauses_left = limit;
    let tree = GteNode::plan(&heaviest_first(terms.to_vec()), Int::ZERO, &top, &mut clauses_left)?;
    Some((tree, limit - clauses_left))
}

/// The sum of positive `terms` in binary (Warners).
pub fn binary_sum(sink: &mut dyn ClauseSink, terms: &[Term]) -> Digits {
    let Adder { bits, premise } = Adder::new(sink, &heaviest_first(terms.to_vec()));
    let output = |(position, bit): (usize, Option<_>)| Some(Term { weight: Int::ONE << position, lit: bit? });
    Digits {
        outputs: bits.into_iter().enumerate().rev().filter_map(output).collect(),
        unary: false,
        premises: vec![premise],
    }
}

/// About how many clauses [`binary_sum`] emits.
pub fn binary_sum_size(terms: &[Term]) -> usize {
    Adder::size(&heaviest_first(terms.to_vec()))
}
