//! Gomory mixed-integer cuts: mixed-integer rounding of the tableau row of a fractional basic variable.

use super::Budget;
use crate::lp::sparse::Entry;
use crate::lp::{Inequality, Lp};

/// The number of tableau rows that are tried in one round.
const MAX_ROWS: usize = 200;

/// Multipliers that are fractions with a common denominator up to this are recovered exactly.
const MAX_DENOMINATOR: i64 = 100_000;

/// The smallest denominator of a fraction that is very close to `number`, found from its continued fraction.
fn denominator(number: f64) -> Option<i64> {
    let (mut rest, mut previous, mut denominator) = (number.abs().fract(), 0.0, 1.0);
    while denominator <= MAX_DENOMINATOR as f64 {
        let multiple = number * denominator;
        if (multiple - multiple.round()).abs() < 1e-8 {
            return Some(denominator as i64);
        }
        (previous, denominator) = (denominator, rest.recip().floor() * denominator + previous);
        rest = rest.recip().fract();
    }
    None
}

fn common_denominator(multipliers: &[Entry]) -> Option<i64> {
    multipliers.iter().try_fold(1, |common, &(_, multiplier)| {
        Some(common * denominator(multiplier * common as f64)?).filter(|&common| common <= MAX_DENOMINATOR)
    })
}

impl Lp {
    pub(super) fn gomory_cuts(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        let mut columns = Vec::new();
        for (column, var) in self.vars.iter().enumerate() {
            let value = self.value(var.positive());
            if (0.01..0.99).contains(&value) && self.simplex.is_basic(column) {
                columns.push((value * (1.0 - value) / self.simplex.weight(column), column));
            }
        }
        columns.sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(_, column) in columns.iter().take(MAX_ROWS) {
            if budget.is_spent(self.work()) {
                return;
            }
            let mut multipliers = self.simplex.tableau_row(column);
            let mut size = 1.0;
            for (slot, multiplier) in &mut multipliers {
                let entry = self.pool.loaded(*slot);
                *multiplier *= entry.scale;
                size += multiplier.abs() * entry.row.total as f64;
            }
            // Without a common denominator, the multipliers are scaled as far as the sum still fits 64 bits.
            let scale = common_denominator(&multipliers).unwrap_or((1e17 / size) as i64);
            let integral = multipliers.iter().map(|&(slot, factor)| {
                (self.pool.loaded_positions()[slot as usize], (factor * scale as f64).round() as i64)
            });
            let integral: Vec<_> = integral.filter(|pair| pair.1 != 0).collect();
            cuts.extend(self.mir_cut(&integral, Some(scale)));
        }
    }
}
