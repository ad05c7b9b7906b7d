//! Collects the rows of a program. Inequalities with the same left side, or with its negation, are merged into one
//! row.

use posse_engine::highs::Program;
use posse_problem::{Int, Linear, Lit};
use rustc_hash::FxHashMap;

type LeftSide = Vec<(i64, Lit)>;

/// A weight or degree of a constraint that [`Program::fits`].
pub(super) fn to_i64(number: &Int) -> i64 {
    number.try_into().expect("large numbers have been declined")
}

#[derive(Default)]
pub(super) struct RowMerger {
    /// Each sum is ordered by variable, and starts with a positive literal.
    ranges: FxHashMap<LeftSide, RowBounds>,
}

struct RowBounds {
    /// The row's index in the order of insertion, which is the order that HiGHS gets.
    index: usize,
    lower: Option<i64>,
    upper: Option<i64>,
}

impl RowMerger {
    pub(super) fn len(&self) -> usize {
        self.ranges.len()
    }

    pub(super) fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.add(clause.into_iter().map(|lit| (1, lit)).collect(), 1);
    }

    pub(super) fn add_at_most_one(&mut self, lits: &[Lit]) {
        self.add(lits.iter().map(|&lit| (1, !lit)).collect(), lits.len() as i64 - 1);
    }

    pub(super) fn add_linear(&mut self, linear: &Linear) {
        let sum = linear.terms().iter().map(|term| (to_i64(&term.weight), term.lit));
        self.add(sum.collect(), to_i64(linear.degree()));
    }

    fn add(&mut self, mut sum: LeftSide, degree: i64) {
        sum.sort_unstable_by_key(|&(_, lit)| lit);
        let total: i64 = sum.iter().map(|&(weight, _)| weight).sum();
        let is_opposite = sum.first().is_some_and(|&(_, lit)| !lit.is_positive());
        if is_opposite {
            for (_, lit) in &mut sum {
                *lit = !*lit;
            }
        }
        let index = self.len();
        let range = self.ranges.entry(sum).or_insert(RowBounds { index, lower: None, upper: None });
        if is_opposite {
            range.upper = Some(range.upper.unwrap_or(total).min(total - degree));
        } else {
            range.lower = range.lower.max(Some(degree));
        }
    }

    pub(super) fn move_into(self, program: &mut Program) {
        use std::ops::Bound::{Included, Unbounded};
        let mut ranges: Vec<_> = self.ranges.into_iter().collect();
        ranges.sort_unstable_by_key(|(_, range)| range.index);
        for (sum, RowBounds { lower, upper, .. }) in ranges {
            program.add_row(sum, (lower.map_or(Unbounded, Included), upper.map_or(Unbounded, Included)));
        }
    }
}
