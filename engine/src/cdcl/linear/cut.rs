//! The *cut*: the constraint that conflict analysis derives. Its slack is updated incrementally, so adding a
//! premise takes time in the length of the premise and not of the cut.

use std::cmp::Reverse;

use posse_problem::{Lit, Var};

use super::premise::{Premise, TrailPrefix};
use super::row::{NARROW_TOTAL, Origin, PbRow, RowTerm};
use crate::cdcl::Trail;
use crate::proof::Pol;

#[derive(Default)]
pub(super) struct Cut {
    /// For each variable: the weight of its positive literal, or minus that of its negative one.
    weights: Vec<i64>,
    /// For each variable, whether it is in `vars`.
    is_listed: Vec<bool>,
    vars: Vec<Var>,
    degree: i64,
    /// Where the conflict's level starts on the trail.
    start: usize,
    /// The trail position from which literals count as unassigned.
    end: usize,
    /// The total weight of the terms that are not false.
    non_false_weight: i64,
    /// The total weight of the terms that became false on the conflict level.
    conflict_level_weight: i64,
    /// An upper bound on all weights.
    largest: i64,
    /// An upper bound on the weights of the variables that are unassigned below the conflict level.
    largest_free: i64,
    /// Its derivation, if the solver logs a proof.
    pub pol: Pol,
}

impl Cut {
    /// The largest weight allowed in the cut. It ensures that all weights sum to at most 2^61.
    pub fn limit(trail: &Trail) -> i64 {
        NARROW_TOTAL / 2 / trail.vars().max(1) as i64
    }

    /// Resets the cut to `0 >= 0`, with the whole trail counting as assigned.
    pub fn begin(&mut self, trail: &Trail) {
        self.weights.resize(trail.vars(), 0);
        self.is_listed.resize(trail.vars(), false);
        (self.start, self.end) = (trail.end_of(trail.level().saturating_sub(1)), trail.lits().len());
        self.clear();
    }

    pub fn end(&self) -> usize {
        self.end
    }

    pub fn largest(&self) -> i64 {
        self.largest
    }

    pub fn slack(&self) -> i64 {
        self.non_false_weight - self.degree
    }

    /// The slack that the cut would have after backtracking below the conflict level.
    pub fn earlier_slack(&self) -> i64 {
        self.slack() + self.conflict_level_weight
    }

    /// Whether it implies a literal, or is violated, below the conflict's level.
    pub fn is_asserting(&mut self, trail: &Trail) -> bool {
        if self.largest_free > self.earlier_slack() {
            self.normalise(trail);
        }
        self.largest_free > self.earlier_slack()
    }

    /// The latest trail literal whose negation is in the cut, and the weight of that negation.
    pub fn latest_falsified(&mut self, trail: &Trail) -> (Lit, i64) {
        loop {
            let lit = trail.lits()[self.end - 1];
            let weight = signed(self.weights[lit.var().index()], !lit);
            if weight > 0 {
                return (lit, weight);
            }
            self.end -= 1;
        }
    }

    /// Makes the latest literal, whose negation has `weight` in the cut, count as unassigned.
    pub fn unassign_latest(&mut self, weight: i64) {
        self.end -= 1;
        self.conflict_level_weight -= weight;
        self.non_false_weight += weight;
    }

    pub fn add(&mut self, premise: &mut Premise, trail: &Trail) {
        self.pol.append(&mut premise.pol);
        self.pol.saturate();
        let largest = self.largest;
        self.degree += premise.degree;
        for term in &premise.terms {
            self.add_term(term.weight, term.lit, trail);
        }
        if largest > self.degree {
            self.normalise(trail);
        } else if self.largest > self.degree {
            for var in premise.terms.iter().map(|term| term.lit.var()) {
                self.set(var, self.weights[var.index()].clamp(-self.degree, self.degree), trail);
            }
            self.largest = self.degree;
            self.largest_free = self.largest_free.min(self.degree);
        }
    }

    /// Adds any constraint whose numbers sum to less than 2^62 in magnitude.
    pub fn add_terms(&mut self, terms: &[(i64, Lit)], degree: i64, trail: &Trail) {
        self.degree += degree;
        for &(weight, lit) in terms {
            self.degree -= weight.min(0);
            self.add_term(weight.abs(), if weight < 0 { !lit } else { lit }, trail);
        }
        self.normalise(trail);
    }

    /// Moves the cut into `premise`, and leaves `0 >= 0` behind.
    pub fn move_into(&mut self, premise: &mut Premise, trail: &Trail) {
        premise.load(self.terms(), self.degree, TrailPrefix { trail, end: self.end, pivot: None });
        std::mem::swap(&mut premise.pol, &mut self.pol);
        self.clear();
    }

    pub fn to_row(&self, origin: Origin) -> PbRow<i64> {
        let mut terms: Vec<_> = self.terms().map(|(weight, lit)| RowTerm::new(weight, lit)).collect();
        terms.sort_unstable_by_key(|term| Reverse(term.weight));
        PbRow::new(terms, self.degree, origin)
    }

    /// Saturates the weights, drops the terms that have cancelled, and recomputes the bounds on the weights.
    fn normalise(&mut self, trail: &Trail) {
        let (degree, mut kept) = (self.degree.max(0), 0);
        (self.largest, self.largest_free) = (0, 0);
        for index in 0..self.vars.len() {
            let var = self.vars[index];
            let weight = self.weights[var.index()].clamp(-degree, degree);
            self.set(var, weight, trail);
            self.is_listed[var.index()] = weight != 0;
            self.vars[kept] = var;
            kept += usize::from(weight != 0);
        }
        self.vars.truncate(kept);
    }

    fn terms(&self) -> impl Iterator<Item = (i64, Lit)> + Clone {
        let terms = self.vars.iter().map(|&var| (self.weights[var.index()], var));
        terms.filter(|&(weight, _)| weight != 0).map(|(weight, var)| (weight.abs(), var.lit(weight > 0)))
    }

    fn clear(&mut self) {
        self.pol.clear();
        for var in self.vars.drain(..) {
            self.weights[var.index()] = 0;
            self.is_listed[var.index()] = false;
        }
        (self.degree, self.non_false_weight, self.conflict_level_weight, self.largest, self.largest_free) =
            (0, 0, 0, 0, 0);
    }

    #[inline]
    fn add_term(&mut self, weight: i64, lit: Lit, trail: &Trail) {
        let var = lit.var();
        if !self.is_listed[var.index()] {
            self.is_listed[var.index()] = true;
            self.vars.push(var);
        }
        let old = self.weights[var.index()];
        // A literal and its negation sum to 1, so their common weight cancels and is taken off the degree.
        self.degree -= signed(old, !lit).clamp(0, weight);
        self.set(var, old + signed(weight, lit), trail);
    }

    /// Sets the signed weight of `var`, and updates the sums and bounds.
    #[inline]
    fn set(&mut self, var: Var, weight: i64, trail: &Trail) {
        let old = std::mem::replace(&mut self.weights[var.index()], weight);
        let position = if trail.is_assigned(var) { trail.position(var) } else { usize::MAX };
        self.non_false_weight += weight.abs() - old.abs();
        self.largest = self.largest.max(weight.abs());
        if position < self.end {
            let falsified = var.lit(trail.is_false(var.positive()));
            let growth = signed(weight, falsified).max(0) - signed(old, falsified).max(0);
            self.non_false_weight -= growth;
            self.conflict_level_weight += if position >= self.start { growth } else { 0 };
        }
        if position >= self.start {
            self.largest_free = self.largest_free.max(weight.abs());
        }
    }
}

#[inline]
fn signed(weight: i64, lit: Lit) -> i64 {
    if lit.is_positive() { weight } else { -weight }
}
