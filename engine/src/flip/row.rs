//! The contribution of a linear constraint to the gains of its variables.

use posse_problem::{Assignment, Lit};

use super::gains::{Gain, Gains};

#[derive(Clone, Copy)]
pub(super) struct RowState {
    /// The penalty for each unit of shortfall, and the cost of any shortfall.
    pub weight: Gain,
    /// The sum of the true terms less the degree.
    pub slack: i64,
}

impl RowState {
    /// What this row adds to the gain of a term's variable.
    #[inline]
    pub fn gain(self, coefficient: i64, is_true: bool) -> Gain {
        let after = if is_true { self.slack - coefficient } else { self.slack + coefficient };
        Gain {
            penalty: self.weight.penalty * (after.min(0) - self.slack.min(0)) as f64,
            cost: self.weight.cost * f64::from(i8::from(self.slack < 0) - i8::from(after < 0)),
        }
    }

    /// The largest coefficient whose gain is the same at this slack and at `other`.
    #[inline]
    fn max_unaffected(self, other: i64) -> i64 {
        let (low, high) = (self.slack.min(other), self.slack.max(other));
        if high < 0 { -high - i64::from(self.weight.cost > 0.0) } else { low }
    }

    /// Updates the gains of `terms`, which are sorted by falling coefficient, for the change from `before` to
    /// this state. Returns how many terms it visited.
    #[inline]
    pub fn update_gains(
        self,
        before: Self,
        terms: impl Iterator<Item = (Lit, i64)>,
        values: &Assignment,
        gains: &mut Gains,
    ) -> usize {
        let (max_unaffected, mut visited) = (before.max_unaffected(self.slack), 0);
        let terms = terms.take_while(|term| term.1 > max_unaffected).inspect(|_| visited += 1);
        if self.weight.cost > 0.0 {
            for (lit, coefficient) in terms {
                let is_true = values.holds(lit);
                gains.add(lit.var(), self.gain(coefficient, is_true) - before.gain(coefficient, is_true));
            }
        } else {
            let shortfall_drop = self.slack.min(0) - before.slack.min(0);
            for (lit, coefficient) in terms {
                let step = if values.holds(lit) { -coefficient } else { coefficient };
                let change = (self.slack + step).min(0) - (before.slack + step).min(0) - shortfall_drop;
                if change != 0 {
                    gains.add_penalty(lit.var(), self.weight.penalty * change as f64);
                }
            }
        }
        visited
    }
}
