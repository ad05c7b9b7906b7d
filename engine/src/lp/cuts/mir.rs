//! Mixed-integer rounding (Nemhauser and Wolsey) of a sum of rows, with the complementing and the
//! choice of divisor of Marchand and Wolsey.
//!
//! If nonnegative integers satisfy `sum(a z) >= b`, and `b` leaves the remainder `r > 0` on division by
//! `d`, then `sum(f(a) z) >= f(b)`, where `f(a) = r * floor(a / d) + min(a mod d, r)`. The integers here
//! are literals and the slacks of rows.

use posse_problem::Lit;

use crate::lp::row::{Side, activity};
use crate::lp::{INTEGRALITY_TOLERANCE, Inequality, Lp, is_fractional};
use crate::proof::{Log, Pol};

/// A sum of rows is only rounded if its numbers are below this, so that the rounding fits 64 bits.
const MAX_MAGNITUDE: i128 = 1 << 60;

/// How many weights are tried as the divisor.
const MAX_DIVISORS: usize = 24;

/// A remainder that is within this fraction of 0 or of the divisor gives a weak cut.
const MIN_FRACTION: f64 = 0.005;

/// The function `f` of the module's description.
#[derive(Clone, Copy)]
struct MirFunction {
    divisor: i64,
    remainder: i64,
}

impl MirFunction {
    fn new(degree: i64, divisor: i64) -> Option<Self> {
        let remainder = degree.rem_euclid(divisor);
        (MIN_FRACTION..1.0 - MIN_FRACTION)
            .contains(&(remainder as f64 / divisor as f64))
            .then_some(Self { divisor, remainder })
    }

    fn apply(self, number: i64) -> i64 {
        self.remainder * number.div_euclid(self.divisor) + number.rem_euclid(self.divisor).min(self.remainder)
    }

    /// The efficacy of the cut, measured only on the `support`: the coefficients and values of the nonzero
    /// variables.
    fn efficacy(self, support: &[(i64, f64)], degree: i64) -> f64 {
        let (mut violation, mut norm) = (self.apply(degree) as f64, 1e-9);
        for &(coefficient, value) in support {
            let rounded = self.apply(coefficient) as f64;
            violation -= rounded * value;
            norm += rounded * rounded;
        }
        violation / norm.sqrt()
    }

    /// The function whose cut has the highest efficacy among those for `divisors`.
    fn best(support: &[(i64, f64)], degree: i64, divisors: impl Iterator<Item = i64>) -> Option<Self> {
        let roundings =
            divisors.filter(|&divisor| divisor > 1).filter_map(|divisor| Self::new(degree, divisor));
        let violated = roundings
            .map(|rounding| (rounding.efficacy(support, degree), rounding))
            .filter(|pair| pair.0 > 1e-4);
        violated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|pair| pair.1)
    }

    /// Tries the weights of fractional literals as divisors, and then a half, a quarter and an eighth of the best.
    fn with_best_divisor(support: &[(i64, f64)], degree: i64) -> Option<Self> {
        let weights = support.iter().filter(|pair| is_fractional(pair.1)).map(|pair| pair.0.abs());
        let first = Self::best(support, degree, weights.take(MAX_DIVISORS))?;
        Self::best(support, degree, (0..4).map(|halvings| first.divisor >> halvings))
    }
}

/// The distance of a row from its nearer bound: `sign * (terms - bound)`.
pub(super) struct Slack {
    position: u32,
    sign: i64,
    pub bound: i64,
    pub value: f64,
}

impl Lp {
    pub(super) fn slack(&mut self, position: u32) -> Slack {
        let row = self.pool.row(position);
        let activity = activity(&row.terms, &self.point);
        self.work += row.terms.len() as u64;
        let (above, below) = (activity - row.lower as f64, row.upper as f64 - activity);
        if row.upper_side().is_none() || row.lower_side().is_some() && above <= below {
            Slack { position, sign: 1, bound: row.lower, value: above }
        } else {
            Slack { position, sign: -1, bound: row.upper, value: below }
        }
    }

    /// The cut from the sum of the pool's rows with these `multipliers`. Without a `divisor`, the best is
    /// sought.
    pub(super) fn mir_cut(&mut self, multipliers: &[(u32, i64)], divisor: Option<i64>) -> Option<Inequality> {
        let (mut slacks, mut fits) = (Vec::new(), true);
        for &(position, factor) in multipliers {
            let (slack, row) = (self.slack(position), self.pool.row(position));
            fits &= i128::from(factor).abs() < MAX_MAGNITUDE
                && self.sum.add(factor, &row.terms, row.total, slack.bound);
            if fits && row.lower < row.upper {
                slacks.push((-factor * slack.sign, slack));
            }
        }
        let (terms, constant) = self.sum.take(&self.root_values);
        if !fits || terms.iter().map(|term| term.0).sum::<i128>() + constant.abs() >= MAX_MAGNITUDE {
            return None;
        }
        let (terms, degree) = self.complement(&terms, -constant as i64);
        let values = terms.iter().map(|&(coefficient, lit)| (coefficient, self.value(lit)));
        let values = values.chain(slacks.iter().map(|(coefficient, slack)| (*coefficient, slack.value)));
        let support: Vec<_> = values.filter(|pair| pair.1 > INTEGRALITY_TOLERANCE).collect();
        self.work += 4 * terms.len() as u64 + 30 * support.len() as u64;
        let rounding = match divisor {
            Some(divisor) => MirFunction::best(&support, degree, [divisor].into_iter()),
            None => MirFunction::with_best_divisor(&support, degree),
        }?;
        let (unreduced, degree) = self.substitute_slacks(rounding, &terms, &slacks, degree)?;
        let logged = self.log.as_ref().map(|log| (log, unreduced.clone()));
        let (cut, divisor) = self
            .reduce_weights(unreduced, degree)
            .filter(|(cut, _)| cut.terms.len() <= self.max_cut_terms)?;
        if let Some((log, unreduced)) = logged {
            let refutation = self.refute_negation(log, rounding, multipliers, &terms, &slacks);
            let unreduced = log.by_contradiction(unreduced, degree, &[refutation], &[]);
            let saturated = log.pol(&Pol::of(unreduced).saturated());
            log.divided(cut.terms.iter().copied(), cut.degree, (saturated, divisor), &[]);
        }
        Some(cut)
    }

    /// Derives a contradiction from the negation of the cut, by the argument that makes it a split cut.
    ///
    /// Write the sum of rows as `d T + F >= b`, where `T` is an integer expression. `F` has the remainders below `r`, and the
    /// others are rounded up into `T`. The cut is `r T + F >= r * ceil(b / d)`. Adding its negation to the sum and dividing by
    /// `d - r` gives `T >= ceil(b / d)`, from which the cut follows after all.
    fn refute_negation(
        &self,
        log: &Log,
        MirFunction { divisor, remainder }: MirFunction,
        multipliers: &[(u32, i64)],
        terms: &[(i64, Lit)],
        slacks: &[(i64, Slack)],
    ) -> Pol {
        let row = |position: u32| self.pool.row(position);
        let (mut rounded_up, mut remainders) = (Pol::negation(1), Pol::negation(1));
        for &(position, factor) in
            multipliers.iter().filter(|&&(position, _)| row(position).lower == row(position).upper)
        {
            row(position).add_side(log, Side::of(factor), factor.abs(), &mut rounded_up);
        }
        for (coefficient, Slack { position, sign, .. }) in slacks {
            match coefficient.rem_euclid(divisor) {
                part if part < remainder => {
                    row(*position).add_side(log, Side::of(*sign), part, &mut remainders);
                }
                part => row(*position).add_side(log, Side::of(*sign), divisor - part, &mut rounded_up),
            }
        }
        for &(coefficient, lit) in terms.iter().filter(|term| term.0.rem_euclid(divisor) >= remainder) {
            rounded_up.add_axiom(lit, divisor - coefficient.rem_euclid(divisor));
        }
        remainders.append(&mut rounded_up.over(divisor - remainder).times(remainder));
        remainders
    }

    /// Complements each literal of `terms >= degree` whose value is above one half.
    fn complement(&self, terms: &[(i128, Lit)], mut degree: i64) -> (Vec<(i64, Lit)>, i64) {
        let restate = |&(weight, lit): &(i128, Lit)| {
            if self.value(lit) <= 0.5 {
                return (weight as i64, lit);
            }
            degree -= weight as i64;
            (-weight as i64, !lit)
        };
        (terms.iter().map(restate).collect(), degree)
    }

    /// Applies `rounding`, and replaces each slack by its row so that the cut contains only literals. Returns its terms and
    /// its degree.
    fn substitute_slacks(
        &mut self,
        rounding: MirFunction,
        terms: &[(i64, Lit)],
        slacks: &[(i64, Slack)],
        degree: i64,
    ) -> Option<(Vec<(i128, Lit)>, i128)> {
        let rounded: Vec<_> =
            terms.iter().map(|&(coefficient, lit)| (rounding.apply(coefficient), lit)).collect();
        let total = rounded.iter().try_fold(0_i64, |total, term| total.checked_add(term.0.abs()))?;
        let mut fits = self.sum.add(1, &rounded, total, rounding.apply(degree));
        for (coefficient, slack) in slacks {
            let (factor, row) = (rounding.apply(*coefficient) * slack.sign, self.pool.row(slack.position));
            fits &= factor == 0 || self.sum.add(factor, &row.terms, row.total, slack.bound);
        }
        let (terms, constant) = self.sum.take(&self.root_values);
        self.work += 30 * terms.len() as u64;
        fits.then_some((terms, -constant))
    }
}
