//! Several objectives, and the one objective that orders models as they do lexicographically.
//!
//! The values of an objective are numbered from the best on, as its *levels*. The combined objective has the levels
//! as its digits, with the first objective's as the most significant. So every search for one optimum also finds a
//! lexicographic one, and the costs can be read back from a combined cost or bound.

use crate::sum::DecimalSum;
use crate::{Assignment, Decimal, Int, Objective, Problem, Sense, Sum, Term};

/// One of several objectives, with the numbering of its values.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Criterion {
    /// The objective as it was stated.
    pub objective: Objective,
    /// No assignment has a level this high.
    pub levels: Int,
    /// The value of level 0, with the sign that makes less better.
    least: Int,
    /// The difference between the values of two neighbouring levels.
    step: Int,
}

impl Criterion {
    fn new(objective: Objective) -> Self {
        let (mut least, mut weights) = (Int::ZERO, Vec::new());
        for (coefficient, factors) in objective.sum.terms().filter(|(coefficient, _)| !coefficient.is_zero())
        {
            let weight = objective.sense.minimised(coefficient);
            if factors.is_empty() || weight < Int::ZERO {
                least += &weight;
            }
            if !factors.is_empty() {
                weights.push(if weight < Int::ZERO { -weight } else { weight });
            }
        }
        let step = Term::divisor(&weights);
        Self { objective, levels: weights.iter().sum::<Int>() / &step + Int::ONE, least, step }
    }

    /// The sum whose value is the level.
    pub fn level_sum(&self) -> Sum {
        let (mut sum, mut constant) = (Sum::default(), -&self.least);
        for (coefficient, factors) in self.objective.sum.terms() {
            let weight = self.objective.sense.minimised(coefficient);
            if factors.is_empty() {
                constant += weight;
            } else if !weight.is_zero() {
                sum.push(weight / &self.step, factors);
            }
        }
        if !constant.is_zero() {
            sum.push(constant / &self.step, &[]);
        }
        sum
    }

    /// The level of `assignment`.
    pub fn level(&self, assignment: &Assignment) -> Int {
        (self.objective.sense.minimised(self.objective.sum.value(assignment)) - &self.least) / &self.step
    }
}

impl Problem {
    /// The objectives as they were stated, in their order.
    pub fn stated_objectives(&self) -> impl Iterator<Item = &Objective> {
        let only = self.objective.iter().filter(|_| self.criteria.is_empty());
        only.chain(self.criteria.iter().map(|criterion| &criterion.objective))
    }

    /// Whether the objective, or the first of several, is minimised or maximised.
    pub fn first_sense(&self) -> Sense {
        self.stated_objectives().next().map_or(Sense::Minimise, |objective| objective.sense)
    }

    /// Adds an objective that matters less than those so far.
    pub(crate) fn push_objective(&mut self, sense: Sense, sum: DecimalSum) {
        let mut stated: Vec<_> = self.stated_objectives().cloned().collect();
        let old_places = self.cost_places;
        self.replace_objective(sense, sum);
        if stated.is_empty() {
            return;
        }
        let factor = crate::decimal::power_of_ten(self.cost_places - old_places);
        for objective in &mut stated {
            objective.sum.scale(&factor);
        }
        self.criteria = stated.into_iter().chain(self.objective.take()).map(Criterion::new).collect();
        let sums: Vec<_> = self.criteria.iter().map(Criterion::level_sum).collect();
        let sum = Sum::combination(&self.lexicographic_weights(0), &sums);
        self.objective = Some(Objective { sense: Sense::Minimise, sum });
    }

    /// The weights of the levels under which the criterion at `first` decides, and then the others in their order.
    pub fn lexicographic_weights(&self, first: usize) -> Vec<Int> {
        let (mut weights, mut weight) = (vec![Int::ZERO; self.criteria.len()], Int::ONE);
        for index in (0..weights.len()).rev().filter(|&index| index != first).chain([first]) {
            weights[index].clone_from(&weight);
            weight *= &self.criteria[index].levels;
        }
        weights
    }

    /// The cost in each objective, from a `cost` of [`Problem::evaluate`]. Of a bound on that, the first entry is a
    /// bound on the first objective.
    pub fn split_cost(&self, mut cost: Int) -> Vec<Decimal> {
        if self.criteria.is_empty() {
            return vec![self.decimal(cost)];
        }
        let value = |(criterion, weight): (&Criterion, Int)| {
            let level = &cost / &weight;
            cost -= &level * weight;
            self.decimal(criterion.objective.sense.minimised(level * &criterion.step + &criterion.least))
        };
        self.criteria.iter().zip(self.lexicographic_weights(0)).map(value).collect()
    }
}
