//! A problem in the making, with a planted model that keeps most problems feasible.

use std::ops::Range;

use fastrand::Rng;

use super::numbers::Scale;
use crate::case::{Format, Line, Relation, Role};
use crate::evaluation::Values;

pub struct Draft<'a> {
    pub rng: &'a mut Rng,
    pub format: Format,
    pub planted: Values,
    /// The variables of the part that is being written.
    pub part: Range<i32>,
    pub coefficients: Scale,
    pub hard: Vec<Line>,
    /// Each has the role that it would have if it were hard. Weights come last, since their sum matters.
    pub soft: Vec<Line>,
}

impl Draft<'_> {
    /// Different variables of the part, as many as `count` allows.
    pub fn variables(&mut self, count: Range<usize>) -> Vec<i32> {
        let mut variables: Vec<_> = self.part.clone().collect();
        self.rng.shuffle(&mut variables);
        variables.truncate(self.rng.usize(count));
        variables
    }

    pub fn literals(&mut self, count: Range<usize>) -> Vec<i32> {
        self.variables(count).into_iter().map(|variable| self.either_sign(variable)).collect()
    }

    pub fn either_sign(&mut self, variable: i32) -> i32 {
        if self.rng.bool() { variable } else { -variable }
    }

    /// The literal of `variable` that has `value` in the planted model.
    pub fn literal_that_is(&self, value: bool, variable: i32) -> i32 {
        if self.planted.holds(variable) == value { variable } else { -variable }
    }

    pub fn plant(&mut self, variable: i32, value: bool) {
        self.planted.0 = self.planted.0 & !(1 << variable) | u128::from(value) << variable;
    }

    pub fn require(&mut self, clause: impl IntoIterator<Item = i32>) {
        self.hard.push(Line::new(Role::Hard(Relation::AtLeast, 1), clause));
    }

    pub fn add_soft(&mut self, clause: impl IntoIterator<Item = i32>) {
        self.soft.push(Line::new(Role::Hard(Relation::AtLeast, 1), clause));
    }

    pub fn require_at_most_one(&mut self, literals: &[i32]) {
        if self.format.has_rows() && self.rng.bool() {
            return self.hard.push(Line::new(Role::Hard(Relation::AtMost, 1), literals.iter().copied()));
        }
        for (place, first) in literals.iter().enumerate() {
            for second in &literals[..place] {
                self.require([-first, -second]);
            }
        }
    }

    /// A row that the planted model meets, with little or no slack.
    pub fn row(&mut self, literals: Vec<i32>, relation: Relation) -> Line {
        let coefficients = self.coefficients.numbers(literals.len(), self.rng);
        let slack = self.rng.choice([0, 0, 1, coefficients[0] - 1, coefficients[0]]).unwrap();
        let mut row = Line::new(Role::Hard(relation, 0), literals);
        let is_plain = self.rng.u32(..4) > 0;
        for (term, coefficient) in row.terms.iter_mut().zip(coefficients) {
            term.coefficient = if is_plain || self.rng.bool() { coefficient } else { -coefficient };
            if !is_plain && self.rng.u32(..6) == 0 {
                term.literals.extend(self.literals(1..3));
            }
        }
        let offset = match relation {
            Relation::AtLeast => -slack,
            Relation::AtMost => slack,
            Relation::Equal => 0,
            Relation::Unequal => slack.max(1),
        };
        Line { role: Role::Hard(relation, self.planted.sum(&row) + offset), ..row }
    }
}
