//! Collects the rows of a program. Inequalities with the same left side, or with its negation, are merged into one
//! row.

use posse_engine::highs::Program;
use posse_engine::lp::{Inequality, RangeRow};
use posse_problem::{Linear, Lit};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct RowMerger {
    /// Each left side is ordered by variable, and starts with a positive literal.
    by_left_side: FxHashMap<Vec<(i64, Lit)>, RowBounds>,
}

struct RowBounds {
    /// The row's index in the order of insertion, which is the order that HiGHS gets.
    index: usize,
    lower: i64,
    upper: i64,
}

impl RowMerger {
    pub(super) fn len(&self) -> usize {
        self.by_left_side.len()
    }

    pub(super) fn add_linear(&mut self, linear: &Linear) {
        self.add(Inequality::from_linear(linear).expect("large numbers have been declined"));
    }

    pub(super) fn add(&mut self, Inequality { mut terms, degree }: Inequality) {
        terms.sort_unstable_by_key(|&(_, lit)| lit);
        let total: i64 = terms.iter().map(|&(weight, _)| weight).sum();
        let is_negated = terms.first().is_some_and(|&(_, lit)| !lit.is_positive());
        if is_negated {
            for (_, lit) in &mut terms {
                *lit = !*lit;
            }
        }
        let index = self.len();
        let bounds = self.by_left_side.entry(terms).or_insert(RowBounds { index, lower: 0, upper: total });
        if is_negated {
            bounds.upper = bounds.upper.min(total - degree);
        } else {
            bounds.lower = bounds.lower.max(degree);
        }
    }

    pub(super) fn move_into(self, program: &mut Program) {
        let mut rows: Vec<_> = self.by_left_side.into_iter().collect();
        rows.sort_unstable_by_key(|(_, bounds)| bounds.index);
        for (terms, bounds) in rows {
            program.add_row(RangeRow::new(terms, bounds.lower..=bounds.upper));
        }
    }
}
