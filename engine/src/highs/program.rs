//! A 0-1 program in exact integers.

use std::ops::{Bound, RangeBounds};

use posse_problem::{Assignment, Int, Lit, Var};

/// Minimises a weighted sum of 0-1 variables under linear rows. Rows and fixings can be added but never removed.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// What each variable adds to the cost when it is true.
    pub(super) costs: Vec<i64>,
    /// The cost when all variables are false.
    pub(super) offset: i64,
    pub(super) fixed: Vec<Option<bool>>,
    entries: Vec<(i64, Var)>,
    /// For each row: the end of its entries, its lower bound and its upper bound.
    rows: Vec<(usize, Option<i64>, Option<i64>)>,
}

/// The constraint that the weights of the true variables sum to a number between `lower` and `upper`.
#[derive(Clone, Copy)]
pub(super) struct RangeRow<'a> {
    pub entries: &'a [(i64, Var)],
    pub lower: Option<i64>,
    pub upper: Option<i64>,
}

impl RangeRow<'_> {
    pub fn contains(&self, sum: i64) -> bool {
        self.lower.is_none_or(|lower| sum >= lower) && self.upper.is_none_or(|upper| sum <= upper)
    }

    pub fn sum(&self, assignment: &Assignment) -> i64 {
        self.entries.iter().map(|&(weight, var)| weight * i64::from(assignment.value(var))).sum()
    }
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

    /// The number of variables that are not fixed.
    pub fn free_vars(&self) -> usize {
        self.fixed.iter().filter(|fixed| fixed.is_none()).count()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// About the nanoseconds that HiGHS takes for a pivot.
    pub fn pivot_work(&self) -> u64 {
        (20_000 + 20 * (self.rows() + self.vars()) + 2 * self.entries.len()) as u64
    }

    /// Adds `weight` to the cost of the solutions in which `lit` is true.
    pub fn add_cost(&mut self, lit: Lit, weight: i64) {
        let (coefficient, constant) = expand(weight, lit);
        self.costs[lit.var().index()] += coefficient;
        self.offset += constant;
    }

    /// Requires that one of `clause` is true.
    pub fn add_clause(&mut self, clause: &[Lit]) {
        self.add_row(clause.iter().map(|&lit| (1, lit)), 1..);
    }

    /// Requires that the weights of the true `terms`, whose variables differ, have a sum in `range`.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = (i64, Lit)>, range: impl RangeBounds<i64>) {
        let mut shift = 0;
        for (weight, lit) in terms {
            let (coefficient, constant) = expand(weight, lit);
            self.entries.push((coefficient, lit.var()));
            shift += constant;
        }
        let side = |bound: Bound<&i64>, inwards: i64| match bound {
            Bound::Included(side) => Some(side - shift),
            Bound::Excluded(side) => Some(side + inwards - shift),
            Bound::Unbounded => None,
        };
        self.rows.push((self.entries.len(), side(range.start_bound(), 1), side(range.end_bound(), -1)));
    }

    /// Requires that `lit` is true. Returns true if that is new.
    pub fn fix(&mut self, lit: Lit) -> bool {
        let before = self.value(lit);
        match before {
            None => self.fixed[lit.var().index()] = Some(lit.is_positive()),
            Some(false) => self.add_clause(&[]),
            Some(true) => {}
        }
        before != Some(true)
    }

    /// The value at which `lit` is fixed.
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.fixed[lit.var().index()].map(|value| value == lit.is_positive())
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
            && self.rows_from(0).all(|row| row.contains(row.sum(assignment)))
    }

    pub(super) fn rows_from(&self, first: usize) -> impl Iterator<Item = RangeRow<'_>> {
        (first..self.rows()).map(|index| self.row(index))
    }

    pub(super) fn row(&self, index: usize) -> RangeRow<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.rows[before].0);
        let (end, lower, upper) = self.rows[index];
        RangeRow { entries: &self.entries[start..end], lower, upper }
    }

    /// Substitutes the fixed variables in `row`. The remaining entries are stored in the buffer `free`.
    pub(super) fn without_fixed<'a>(&self, row: RangeRow, free: &'a mut Vec<(i64, Var)>) -> RangeRow<'a> {
        free.clear();
        let mut fixed_sum = 0;
        for &(weight, var) in row.entries {
            match self.fixed[var.index()] {
                Some(value) => fixed_sum += weight * i64::from(value),
                None => free.push((weight, var)),
            }
        }
        RangeRow {
            entries: free,
            lower: row.lower.map(|side| side - fixed_sum),
            upper: row.upper.map(|side| side - fixed_sum),
        }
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

/// `weight * lit` as a multiple of its variable and a constant.
fn expand(weight: i64, lit: Lit) -> (i64, i64) {
    if lit.is_positive() { (weight, 0) } else { (-weight, weight) }
}
