//! Cut separation. Floating point chooses which rows to combine and how to round. The cuts themselves are computed
//! in integers, and hold for every solution that agrees with the variables fixed at the root.

mod clique;
mod cover;
mod gomory;
mod mir;
mod odd_cycle;
mod selection;
mod zero_half;

use num_integer::gcd;
use posse_problem::Lit;

use super::Lp;
use super::pool::PoolEntry;
use super::row::{Inequality, Side};
pub(super) use clique::RowConflicts;

/// A cut with a larger weight is divided and rounded.
const MAX_WEIGHT: i128 = 1 << 16;

/// Dense rows slow every later iteration, so a cut may have this many terms, plus one for every eight variables.
const MAX_TERMS: usize = 50;
/// Where the constraints are dense themselves, it may be this many times as long as they are.
const MAX_LENGTH_FACTOR: usize = 3;

/// The cuts of a round have at most this many terms, plus four for each variable and half of those in the constraints.
const ROUND_TERMS: usize = 1500;

type Separator = fn(&mut Lp, &mut Budget, &mut Vec<Inequality>);

const SEPARATORS: [Separator; 6] = [
    Lp::clique_cuts,
    Lp::implied_bounds,
    Lp::row_cuts,
    Lp::odd_cycle_cuts,
    Lp::zero_half_cuts,
    Lp::gomory_cuts,
];

/// The longest pause of a separator, in rounds.
const MAX_PAUSE: u32 = 15;

/// For each separator, its pause. That doubles after each round in which none of its cuts was selected.
#[derive(Default)]
pub(super) struct Pauses([Pause; SEPARATORS.len()]);

#[derive(Clone, Copy, Default)]
struct Pause {
    length: u32,
    rounds_left: u32,
}

/// The work that one separator may do.
struct Budget<'a> {
    work_limit: u64,
    should_stop: &'a mut dyn FnMut() -> bool,
}

impl Budget<'_> {
    fn is_spent(&mut self, work: u64) -> bool {
        work > self.work_limit || (self.should_stop)()
    }
}

impl Lp {
    /// Adds cuts that the last optimum violates, and returns their number. Each separator may do about `work` units
    /// of work, and calls `should_stop` between any two cuts.
    pub fn separate(&mut self, work: u64, should_stop: &mut dyn FnMut() -> bool) -> usize {
        let lengths = self.pool.constraints().map(|row| row.terms.len());
        let (terms, squares) =
            lengths.fold((0, 0), |sums, length| (sums.0 + length, sums.1 + length * length));
        // This is the length of the row in which a random term lies, so many short rows do not hide the long ones.
        let typical_length = squares / terms.max(1);
        self.max_cut_terms = (MAX_TERMS + self.vars.len() / 8).max(MAX_LENGTH_FACTOR * typical_length);
        self.pool.load(&mut self.simplex, &self.columns);
        let most_terms = ROUND_TERMS + 4 * self.vars.len() + terms / 2;
        let (due, paused): (Vec<_>, Vec<_>) =
            (0..SEPARATORS.len()).partition(|&index| self.pauses.0[index].rounds_left == 0);
        self.pauses.0.iter_mut().for_each(|pause| pause.rounds_left = pause.rounds_left.saturating_sub(1));
        let mut chosen = self.run_separators(&due, work, most_terms, should_stop);
        if chosen.is_empty() {
            chosen = self.run_separators(&paused, work, most_terms, should_stop);
        }
        let count = chosen.len();
        for cut in chosen {
            let logged = self.log.as_ref().map(|log| (log, cut.name(log)));
            self.pool.add(cut, true, |row| {
                if let Some((log, name)) = logged {
                    row.log_side(log, Side::Lower, name, &[]);
                }
            });
        }
        count
    }

    /// Selects among the cuts of the `separators` with these indices, and sets their pauses.
    fn run_separators(
        &mut self,
        separators: &[usize],
        work: u64,
        most_terms: usize,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Vec<Inequality> {
        let (mut cuts, mut ranges) = (Vec::new(), Vec::new());
        for &separator in separators {
            let (start, work_limit) = (cuts.len(), self.work().saturating_add(work));
            SEPARATORS[separator](self, &mut Budget { work_limit, should_stop }, &mut cuts);
            ranges.push(start..cuts.len());
        }
        let chosen = self.select(&cuts, most_terms, should_stop);
        for (&separator, range) in separators.iter().zip(ranges) {
            let pause = &mut self.pauses.0[separator];
            let length = if chosen.iter().any(|index| range.contains(index)) {
                0
            } else {
                (2 * pause.length + 1).min(MAX_PAUSE)
            };
            *pause = Pause { length, rounds_left: length };
        }
        chosen.into_iter().map(|index| std::mem::take(&mut cuts[index])).collect()
    }

    /// Implied bound cuts: a binary clause for a row's heaviest term and each term that does not fit together with
    /// it. They disaggregate a row that is the sum of many implications.
    fn implied_bounds(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        let mut work = 0;
        for row in self.pool.constraints().filter(|row| row.total > row.terms.len() as i64) {
            if budget.is_spent(self.work() + work) {
                break;
            }
            work += 4 * row.terms.len() as u64;
            for (terms, capacity) in row.knapsacks() {
                let Some((heaviest, first)) = terms.clone().max() else { continue };
                let is_violated = |&(weight, lit): &(i64, Lit)| {
                    lit != first && heaviest + weight > capacity && self.value(first) + self.value(lit) > 1.01
                };
                let mut sides = None;
                for (_, lit) in terms.filter(is_violated) {
                    if let Some(log) = &self.log {
                        log.rup(
                            &[!first, !lit],
                            sides.get_or_insert_with(|| Side::BOTH.map(|side| row.side_name(log, side))),
                        );
                    }
                    cuts.push(Inequality::clause(&[!first, !lit]));
                }
            }
        }
        self.work += work;
    }

    /// Lifted cover cuts and mixed-integer rounding cuts from single active rows.
    fn row_cuts(&mut self, budget: &mut Budget, cuts: &mut Vec<Inequality>) {
        for slot in 0..self.pool.height() as u32 {
            let &PoolEntry { ref row, is_cut, .. } = self.pool.loaded(slot);
            if is_cut || row.total == row.terms.len() as i64 || budget.is_spent(self.work()) {
                continue;
            }
            self.work += 20 * row.terms.len() as u64;
            // A proof has no derivation for the lifting.
            let covers = row
                .knapsacks()
                .filter(|_| self.log.is_none())
                .filter_map(|(terms, capacity)| cover::lifted_cover(terms, capacity, &self.point));
            cuts.extend(covers);
            for (side, factor) in [(row.lower_side(), 1), (row.upper_side(), -1)] {
                if side.is_some() {
                    cuts.extend(self.mir_cut(&[(self.pool.loaded_positions()[slot as usize], factor)], None));
                }
            }
        }
    }

    /// Weakens `terms >= degree` to a constraint with small weights, and loses as little violation as it can. Also returns
    /// the number by which it has divided.
    fn reduce_weights(&self, mut terms: Vec<(i128, Lit)>, mut degree: i128) -> Option<(Inequality, i128)> {
        if degree <= 0 {
            return None;
        }
        for term in &mut terms {
            term.0 = term.0.min(degree);
        }
        let common = terms.iter().fold(0, |common, term| if common == 1 { 1 } else { gcd(term.0, common) });
        let largest = terms.iter().map(|term| term.0).max()?;
        let divisor = if largest / common <= MAX_WEIGHT { common } else { largest / MAX_WEIGHT + 1 };
        let mut divided = Vec::with_capacity(terms.len());
        for (weight, lit) in terms {
            // Rounding a weight up is always valid. Rounding it down is valid if the degree falls by the same
            // amount.
            let (quotient, remainder) = (weight / divisor, weight % divisor);
            let is_lowered = remainder as f64 <= (divisor as f64) * self.value(lit).max(0.01);
            degree -= if is_lowered { remainder } else { 0 };
            let weight = quotient as i64 + i64::from(!is_lowered);
            divided.extend((weight > 0).then_some((weight, lit)));
        }
        let degree = i64::try_from((degree + divisor - 1) / divisor).ok()?;
        (degree > 0).then_some((Inequality { terms: divided, degree }, divisor))
    }
}
