//! A 0-1 program in exact integers.

use posse_problem::{Assignment, Int, Lit, Var};

use crate::lp::row::{sign, sum_at_origin};
use crate::lp::{Inequality, RangeRow};

/// Minimises a weighted sum of 0-1 variables under linear rows. Rows and fixings can be added but never removed.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// What each variable adds to the cost when it is true.
    pub(super) costs: Vec<i64>,
    /// The cost when all variables are false.
    pub(super) offset: i64,
    pub(super) fixed: Vec<Option<bool>>,
    pub(super) rows: Vec<RangeRow>,
    /// The number of terms in all rows.
    terms: usize,
}

impl Program {
    /// A program with `vars` variables, no rows and no costs.
    pub fn new(vars: usize) -> Self {
        Self { costs: vec![0; vars], fixed: vec![None; vars], ..Self::default() }
    }

    /// Whether a row, or the objective, may have weights whose magnitudes sum to `total`. HiGHS
    /// refuses larger numbers.
    pub fn fits(total: &Int) -> bool {
        *total < Int::from(1_i64 << 49)
    }

    /// The number of variables.
    pub fn vars(&self) -> usize {
        self.costs.len()
    }

    /// Whether `var` is not fixed.
    pub fn is_free(&self, var: Var) -> bool {
        self.fixed[var.index()].is_none()
    }

    /// The number of variables that are not fixed.
    pub fn free_vars(&self) -> usize {
        self.fixed.iter().filter(|fixed| fixed.is_none()).count()
    }

    /// About the nanoseconds that HiGHS takes for a pivot.
    pub(super) fn pivot_work(&self) -> u64 {
        (20_000 + 20 * (self.rows.len() + self.vars()) + 2 * self.terms) as u64
    }

    /// Adds `weight` to the cost of the solutions in which `lit` is true.
    pub fn add_cost(&mut self, lit: Lit, weight: i64) {
        self.costs[lit.var().index()] += sign(lit) * weight;
        self.offset += sum_at_origin(&[(weight, lit)]);
    }

    /// Requires that `row` holds.
    pub fn add_row(&mut self, row: impl Into<RangeRow>) {
        let row = row.into();
        self.terms += row.terms.len();
        self.rows.push(row);
    }

    /// Requires that `lit` is true.
    pub fn fix(&mut self, lit: Lit) {
        if *self.fixed[lit.var().index()].get_or_insert(lit.is_positive()) != lit.is_positive() {
            self.add_row(Inequality::clause(&[]));
        }
    }

    /// The exact cost of `assignment`.
    pub fn cost(&self, assignment: &Assignment) -> i64 {
        let costs = self.costs.iter().zip(assignment.values()).map(|(cost, &value)| cost * i64::from(value));
        self.offset + costs.sum::<i64>()
    }

    /// Whether `assignment` has a value for each variable, and meets all rows and fixings exactly.
    pub fn is_feasible(&self, assignment: &Assignment) -> bool {
        let values = assignment.values();
        values.len() == self.vars()
            && self.fixed.iter().zip(values).all(|(&fixed, &value)| fixed != Some(!value))
            && self.rows.iter().all(|row| row.holds(assignment))
    }

    /// The costs as HiGHS sees them: those of fixed variables are part of [`Self::fixed_cost`].
    pub(super) fn free_costs(&self) -> impl Iterator<Item = i64> {
        self.costs.iter().zip(&self.fixed).map(|(&cost, fixed)| if fixed.is_none() { cost } else { 0 })
    }

    /// The cost when all free variables are false.
    pub(super) fn fixed_cost(&self) -> i64 {
        self.cost(&self.fixed.iter().map(|&fixed| fixed == Some(true)).collect())
    }
}
