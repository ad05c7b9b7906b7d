//! Simpler weights for a multilevel objective (Marques-Silva and others).
//!
//! Where all lighter terms together weigh no more than the common divisor of the heavier ones, sums compare
//! level by level, and any unit above the lighter total will do. With a power of two as each level's unit,
//! the weights have few set bits, and the sizes of the watchdog and the adder grow with those.
//!
//! Presolve also rescales levels, but for another goal: it needs the smallest units and must keep unequal
//! costs unequal, whereas only the outcome of a comparison with a bound matters here.

use dashu_int::ops::BitTest;
use posse_problem::{Int, Term};

use super::weight_classes;

struct RescaledLevel {
    /// The common divisor of its weights, which becomes `1 << shift`.
    unit: Int,
    shift: usize,
    /// Its total weight, in units.
    units: Int,
}

/// A rescaling of the weights, as a list of levels from the lightest.
pub struct RescaledLevels(Vec<RescaledLevel>);

impl RescaledLevels {
    /// Replaces the weights of `terms`, which are and stay heaviest first.
    pub fn simplify(terms: &mut [Term]) -> Self {
        let (mut levels, mut lighter) = (Vec::new(), Int::ZERO);
        let mut end = terms.len();
        for start in starts(terms).into_iter().rev() {
            let level = &mut terms[start..end];
            let unit = Term::divisor(level.iter().map(|term| &term.weight));
            let shift = lighter.bit_len();
            let units = Term::total(level) / &unit;
            for term in level {
                term.weight = (&term.weight / &unit) << shift;
            }
            lighter += &units << shift;
            levels.push(RescaledLevel { unit, shift, units });
            end = start;
        }
        Self(levels)
    }

    /// The rescaling that leaves the weights of `terms` as they are.
    pub fn unchanged(terms: &[Term]) -> Self {
        Self(vec![RescaledLevel { unit: Int::ONE, shift: 0, units: Term::total(terms) }])
    }

    /// Converts `bound`, which is not negative, into a bound on the new weights that admits the same
    /// assignments.
    pub fn translate(&self, bound: &Int) -> Int {
        let (mut left, mut translated) = (bound.clone(), Int::ZERO);
        for level in self.0.iter().rev() {
            let units = (&left / &level.unit).min(level.units.clone());
            left -= &units * &level.unit;
            translated += units << level.shift;
        }
        translated
    }
}

/// The index at which each level starts.
fn starts(terms: &[Term]) -> Vec<usize> {
    let (mut starts, mut index) = (Vec::new(), 0);
    let mut lighter = Term::total(terms);
    let mut divisor: Option<Int> = None;
    for class in weight_classes(terms) {
        if divisor.as_ref().is_none_or(|divisor| lighter <= *divisor) {
            starts.push(index);
            divisor = None;
        }
        divisor = Some(Term::divisor(divisor.iter().chain([&class[0].weight])));
        lighter -= &class[0].weight * class.len();
        index += class.len();
    }
    starts
}
