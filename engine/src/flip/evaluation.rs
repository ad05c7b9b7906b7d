//! What both kinds of search state keep: an assignment and the constraints that it violates.

use posse_problem::Assignment;

use super::Formula;

/// A full assignment of a formula, with its violated constraints and their cost.
///
/// A [`FlipState`](super::FlipState) and a [`Simulation`](super::Simulation) each keep one up to date, and
/// dereference to it.
pub struct Evaluation<'f> {
    pub(super) formula: &'f Formula,
    pub(super) values: Assignment,
    violated_hard: Vec<u32>,
    violated_soft: Vec<u32>,
    /// For each violated constraint, its index in its list.
    indices: Vec<u32>,
    cost: f64,
    pub(super) work: usize,
}

impl<'f> Evaluation<'f> {
    /// Starts with no constraint marked as violated.
    pub(super) fn new(formula: &'f Formula, values: Assignment) -> Self {
        Self {
            formula,
            values,
            violated_hard: Vec::new(),
            violated_soft: Vec::new(),
            indices: vec![0; formula.constraints()],
            cost: 0.0,
            work: 0,
        }
    }

    /// The constraints.
    #[inline]
    pub fn formula(&self) -> &'f Formula {
        self.formula
    }

    /// The assignment.
    #[inline]
    pub fn values(&self) -> &Assignment {
        &self.values
    }

    /// The violated hard constraints, in no order.
    #[inline]
    pub fn violated_hard(&self) -> &[u32] {
        &self.violated_hard
    }

    /// The violated soft constraints, in no order.
    #[inline]
    pub fn violated_soft(&self) -> &[u32] {
        &self.violated_soft
    }

    /// The cost of the violated soft constraints, in the formula's units.
    #[inline]
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The work done since the last call.
    #[inline]
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// The caller passes the `cost` of `constraint`, which is zero if it is hard, because it has that in cache.
    #[inline]
    pub(super) fn mark_violated(&mut self, constraint: usize, cost: f64) {
        let list = if cost == 0.0 { &mut self.violated_hard } else { &mut self.violated_soft };
        self.indices[constraint] = list.len() as u32;
        list.push(constraint as u32);
        self.cost += cost;
    }

    #[inline]
    pub(super) fn mark_satisfied(&mut self, constraint: usize, cost: f64) {
        let list = if cost == 0.0 { &mut self.violated_hard } else { &mut self.violated_soft };
        let index = self.indices[constraint];
        self.indices[list[list.len() - 1] as usize] = index;
        list.swap_remove(index as usize);
        self.cost -= cost;
    }
}
