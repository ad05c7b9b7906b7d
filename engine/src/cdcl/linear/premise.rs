//! A *premise* is a reason or a violated constraint that is about to be added to the cut. It is first divided
//! and rounded, so that it cancels a literal and the cut stays violated.
//!
//! Terms that are not false are weakened to multiples of the divisor, so a division keeps a negative slack
//! negative (Elffers and Nordström). The implied literal, or *pivot*, counts as false here, so it is still
//! implied afterwards. False terms are rounded by mixed-integer rounding, which dominates plain division
//! (Mexi, Berthold, Gleixner and Nordström).

use posse_problem::{Int, Lit};

use super::row::PbRow;
use crate::cdcl::Trail;
use crate::proof::{Log, Pol};

/// A wide row is divided until its weights have at most this many bits.
const NARROWED_BITS: usize = 30;

#[derive(Clone, Copy)]
pub(super) struct PremiseTerm {
    pub weight: i64,
    pub lit: Lit,
    pub is_false: bool,
}

/// A constraint without fixed literals, whose weights sum to less than 2^62.
#[derive(Default)]
pub(super) struct Premise {
    pub terms: Vec<PremiseTerm>,
    pub degree: i64,
    /// An upper bound on the weights.
    pub largest: i64,
    pub log: Option<Log>,
    /// With a log: its derivation.
    pub pol: Pol,
}

/// The assignment under which a premise is loaded: the first `end` literals of the trail, with the pivot
/// counting as false.
#[derive(Clone, Copy)]
pub(super) struct TrailPrefix<'a> {
    pub trail: &'a Trail,
    pub end: usize,
    pub pivot: Option<Lit>,
}

impl TrailPrefix<'_> {
    #[inline]
    fn is_false(&self, lit: Lit) -> bool {
        self.trail.is_false(lit) && self.trail.position(lit.var()) < self.end || Some(lit) == self.pivot
    }
}

impl Premise {
    pub fn load(
        &mut self,
        terms: impl Iterator<Item = (i64, Lit)> + Clone,
        degree: i64,
        prefix: TrailPrefix,
    ) {
        if let Some(log) = &self.log {
            derive_without_fixed(&mut self.pol, log, terms.clone(), degree, prefix.trail);
        }
        self.terms.clear();
        self.degree = degree;
        for (weight, lit) in terms {
            match prefix.trail.fixed(lit) {
                Some(true) => self.degree -= weight,
                Some(false) => {}
                None => self.terms.push(PremiseTerm { weight, lit, is_false: prefix.is_false(lit) }),
            }
        }
        self.saturate();
    }

    /// Loads the clause of `lits` and the pivot, which may already be among them.
    pub fn load_clause(&mut self, lits: &[Lit], prefix: TrailPrefix) {
        let others = lits.iter().copied().filter(|&lit| Some(lit) != prefix.pivot);
        self.load(others.chain(prefix.pivot).map(|lit| (1, lit)), 1, prefix);
    }

    /// Loads a wide row. It is divided, in big integers, by the pivot's weight, or by more if the result
    /// would not fit a machine word.
    pub fn load_wide(&mut self, row: &PbRow<Int>, prefix: TrailPrefix) {
        let unfixed = || row.terms.iter().filter(|term| prefix.trail.fixed(term.lit).is_none());
        let satisfied = row.terms.iter().filter(|term| prefix.trail.fixed(term.lit) == Some(true));
        let mut degree = &row.degree - satisfied.map(|term| &term.weight).sum::<Int>();
        let cap = degree.clone();
        let mut divisor =
            unfixed().next().map_or(Int::ZERO, |term| (&term.weight).min(&cap) >> NARROWED_BITS) + Int::ONE;
        if let Some(pivot) = unfixed().find(|term| Some(term.lit) == prefix.pivot) {
            divisor = divisor.max((&pivot.weight).min(&cap).clone());
        }
        let round_up = |number: &Int| (number + &divisor - Int::ONE) / &divisor;
        let mut terms = Vec::new();
        for term in unfixed() {
            let weight = (&term.weight).min(&cap);
            let quotient = if prefix.is_false(term.lit) {
                round_up(weight)
            } else {
                degree -= weight % &divisor;
                weight / &divisor
            };
            terms.push((i64::try_from(quotient).expect("the divisor is large enough"), term.lit));
        }
        // Every degree above the total is equally unsatisfiable, so the degree is capped to fit.
        let total: i64 = terms.iter().map(|&(weight, _)| weight).sum();
        let degree = i64::try_from(round_up(&degree)).unwrap_or(i64::MAX).min(total + 1);
        terms.retain(|&(weight, _)| weight > 0);
        if let Some(log) = &self.log {
            derive_without_fixed(&mut self.pol, log, row.pairs(), row.degree.clone(), prefix.trail);
            log.divided(terms.iter().copied(), degree, (log.pol(&self.pol), divisor), &[]);
        }
        self.load(terms.into_iter(), degree, prefix);
    }

    pub fn weight_of(&self, lit: Lit) -> i64 {
        self.terms.iter().find(|term| term.lit == lit).map_or(0, |term| term.weight)
    }

    /// The slack, with the pivot counting as false.
    pub fn slack(&self) -> i64 {
        self.terms.iter().filter(|term| !term.is_false).map(|term| term.weight).sum::<i64>() - self.degree
    }

    /// Multiplies by `factor` and divides by `divisor`. The new slack is at most `factor / divisor` times the
    /// old one. The weights times `factor` must sum to less than 2^62.
    pub fn rescale(&mut self, factor: i64, divisor: i64) {
        self.multiply(factor);
        self.round(divisor, 1);
    }

    /// Divides by `divisor` and multiplies by `factor`. A negative slack becomes at most `-factor`. The
    /// rounded-up quotients times `factor` must sum to less than 2^62.
    pub fn round(&mut self, divisor: i64, factor: i64) {
        if divisor == 1 {
            self.multiply(factor);
            return self.saturate();
        }
        for term in self.terms.iter_mut().filter(|term| !term.is_false) {
            self.degree -= term.weight % divisor;
            if self.log.is_some() {
                self.pol.add_axiom(!term.lit, term.weight % divisor);
            }
            term.weight = term.weight / divisor * factor;
        }
        // The remainder of the degree modulo the divisor, taken from 1 to `divisor`. The degree is rounded
        // up.
        let mut degree_remainder = (self.degree - 1).rem_euclid(divisor) + 1;
        self.degree = ((self.degree - degree_remainder) / divisor + 1) * factor;
        if factor == 1 {
            // A false term's remainder can be weakened away for free as long as the rounded degree stays the
            // same.
            for term in self.terms.iter_mut().rev().filter(|term| term.is_false) {
                let remainder = term.weight % divisor;
                if remainder < degree_remainder && term.weight > remainder {
                    (term.weight, degree_remainder) = (term.weight - remainder, degree_remainder - remainder);
                    if self.log.is_some() {
                        self.pol.add_axiom(!term.lit, remainder);
                    }
                }
            }
        }
        for term in self.terms.iter_mut().filter(|term| term.is_false) {
            let part = match term.weight % divisor {
                0 => 0,
                remainder if remainder >= degree_remainder || factor == 1 => factor,
                remainder => (remainder as u128 * factor as u128).div_ceil(degree_remainder as u128) as i64,
            };
            term.weight = term.weight / divisor * factor + part;
        }
        // Without a log the derivation is empty, and these leave it so.
        if factor > 1 && degree_remainder < divisor {
            self.pol.mir(divisor);
        }
        self.pol.multiply(factor);
        self.pol.divide(if factor > 1 { degree_remainder } else { divisor });
        self.saturate();
    }

    fn multiply(&mut self, factor: i64) {
        self.pol.multiply(factor);
        self.degree *= factor;
        self.terms.iter_mut().for_each(|term| term.weight *= factor);
    }

    fn saturate(&mut self) {
        self.pol.saturate();
        self.largest = 0;
        self.terms.retain_mut(|term| {
            term.weight = term.weight.min(self.degree);
            self.largest = self.largest.max(term.weight);
            term.weight > 0
        });
    }
}

/// Makes `pol` the derivation of a logged constraint without its fixed literals, and saturated.
fn derive_without_fixed<W: Into<Int>>(
    pol: &mut Pol,
    log: &Log,
    terms: impl Iterator<Item = (W, Lit)> + Clone,
    degree: W,
    trail: &Trail,
) {
    pol.clear();
    pol.add(log.inequality(terms.clone(), degree), 1);
    for (weight, lit) in terms {
        match trail.fixed(lit) {
            Some(true) => pol.add_axiom(!lit, weight),
            Some(false) => pol.add(log.unit(!lit), weight),
            None => {}
        }
    }
    pol.saturate();
}
