//! Inequalities on their way into a program. Those on the same sum, or on its opposite, become one range.

use posse_engine::highs::Program;
use posse_problem::{Int, Linear, Lit};
use rustc_hash::FxHashMap;

type Sum = Vec<(i64, Lit)>;

/// A weight or degree of a constraint that [`Program::fits`].
pub(super) fn narrow(number: &Int) -> i64 {
    number.try_into().expect("large numbers have been declined")
}

#[derive(Default)]
pub(super) struct Rows {
    /// Each sum is ordered by variable, and starts with a positive literal.
    ranges: FxHashMap<Sum, Range>,
}

struct Range {
    /// Its place in the order of arrival.
    place: usize,
    lower: Option<i64>,
    upper: Option<i64>,
}

impl Rows {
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
        let sum = linear.terms().iter().map(|term| (narrow(&term.weight), term.lit));
        self.add(sum.collect(), narrow(linear.degree()));
    }

    fn add(&mut self, mut sum: Sum, degree: i64) {
        sum.sort_unstable_by_key(|&(_, lit)| lit);
        let total: i64 = sum.iter().map(|&(weight, _)| weight).sum();
        let is_opposite = sum.first().is_some_and(|&(_, lit)| !lit.is_positive());
        if is_opposite {
            for (_, lit) in &mut sum {
                *lit = !*lit;
            }
        }
        let place = self.len();
        let range = self.ranges.entry(sum).or_insert(Range { place, lower: None, upper: None });
        if is_opposite {
            range.upper = Some(range.upper.unwrap_or(total).min(total - degree));
        } else {
            range.lower = range.lower.max(Some(degree));
        }
    }

    pub(super) fn move_into(self, program: &mut Program) {
        use std::ops::Bound::{Included, Unbounded};
        let mut ranges: Vec<_> = self.ranges.into_iter().collect();
        ranges.sort_unstable_by_key(|(_, range)| range.place);
        for (sum, Range { lower, upper, .. }) in ranges {
            program.add_row(sum, (lower.map_or(Unbounded, Included), upper.map_or(Unbounded, Included)));
        }
    }
}
