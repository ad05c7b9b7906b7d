//! Zero-half cuts (Caprara and Fischetti), found by Gaussian elimination modulo 2 as by Koster, Zymolka
//! and Kutschka.
//!
//! Dividing a sum of rows by 2 and rounding gains one half if its right side is odd. It loses half of each row's
//! slack, and for each variable with an odd coefficient half of its distance from its nearer bound. The cut is
//! violated if these slacks and distances, the *loss*, sum to less than 1.

use fixedbitset::FixedBitSet;

use super::Budget;
use crate::lp::{Inequality, Lp, is_fractional};

/// The limits on the rows that take part in the elimination, and on the sums that are turned into cuts.
const MAX_ROWS: usize = 1500;
const MAX_SUMS: usize = 200;

/// A sum with a larger loss gives a cut that is hardly violated.
pub(super) const MAX_LOSS: f64 = 0.95;

/// A sum of rows, modulo 2.
#[derive(Default)]
struct ParityRow {
    /// A bit for each fractional variable, and then a bit for each row that says whether it is in the sum.
    bits: FixedBitSet,
    /// Whether the right side is odd.
    is_odd: bool,
}

impl Lp {
    pub(super) fn zero_half_cuts(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        let vars = self.active_vars().map(|var| (self.fractionality(var), var));
        let mut columns: Vec<_> = vars.filter(|pair| is_fractional(pair.0)).collect();
        columns.sort_by(|a, b| b.0.total_cmp(&a.0));
        let slacks = self.pool.loaded_positions().to_vec().into_iter().map(|row| (self.slack(row), row));
        let mut rows: Vec<_> = slacks.filter(|row| row.0.value < MAX_LOSS).collect();
        let terms = |row: u32| &self.pool.row(row).terms;
        rows.retain(|row| terms(row.1).iter().any(|term| is_fractional(self.value(term.1))));
        rows.sort_by(|a, b| a.0.value.max(1e-6).total_cmp(&b.0.value.max(1e-6)));
        rows.truncate(MAX_ROWS);
        let losses: Vec<_> =
            columns.iter().map(|pair| pair.0).chain(rows.iter().map(|row| row.0.value)).collect();

        let mut bit_of = vec![None; self.fixed.len()];
        columns.iter().enumerate().for_each(|(bit, pair)| bit_of[pair.1.index()] = Some(bit));
        let mut sums = Vec::new();
        for (position, (slack, row)) in rows.iter().enumerate() {
            let mut sum =
                ParityRow { bits: FixedBitSet::with_capacity(losses.len()), is_odd: slack.bound & 1 == 1 };
            sum.bits.toggle(columns.len() + position);
            for &(_, lit) in terms(*row).iter().filter(|term| term.0 & 1 == 1) {
                sum.is_odd ^= self.rounded(lit.var()) == lit;
                bit_of[lit.var().index()].inspect(|&bit| sum.bits.toggle(bit));
            }
            sums.push(sum);
        }
        let work_limit = budget.work_limit.saturating_sub(self.work()) / 2;
        let mut half = Budget { work_limit, should_stop: budget.should_stop };
        self.work += eliminate(&mut sums, columns.len(), &mut half);

        let odd = sums
            .iter()
            .filter(|sum| sum.is_odd)
            .map(|sum| (sum.bits.ones().map(|bit| losses[bit]).sum(), sum));
        let mut good: Vec<(f64, _)> = odd.filter(|pair| pair.0 < MAX_LOSS).collect();
        good.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, sum) in good.into_iter().take(MAX_SUMS) {
            if !budget.is_spent(self.work()) {
                let parts =
                    sum.bits.ones().filter_map(|bit| Some((rows[bit.checked_sub(columns.len())?].1, 1)));
                cuts.extend(self.mir_cut(&parts.collect::<Vec<_>>(), Some(2)));
            }
        }
    }
}

/// Gaussian elimination modulo 2 on the first `columns` bits. The pivot of a column is the first sum that contains
/// it and is not yet a pivot. Returns the work.
fn eliminate(sums: &mut [ParityRow], columns: usize, budget: &mut Budget) -> u64 {
    let (mut is_pivot, mut work) = (vec![false; sums.len()], 0);
    for column in 0..columns {
        work += 2 * sums.len() as u64;
        if budget.is_spent(work) {
            break;
        }
        let Some(position) =
            (0..sums.len()).find(|&position| !is_pivot[position] && sums[position].bits.contains(column))
        else {
            continue;
        };
        is_pivot[position] = true;
        let pivot = std::mem::take(&mut sums[position]);
        for sum in sums.iter_mut().filter(|sum| sum.bits.contains(column)) {
            sum.bits ^= &pivot.bits;
            sum.is_odd ^= pivot.is_odd;
            work += 4 + pivot.bits.len().div_ceil(64) as u64 / 2;
        }
        sums[position] = pivot;
    }
    work
}
