//! An instance prepared for local search: in machine numbers, and without its fixed variables.

use std::iter::repeat;

use dashu_int::ops::BitTest;
use posse_problem::{Body, Clauses, Instance, Int, Linear, Lit, Soft, Var};

use super::WorkCounter;
use super::lists::OccurrenceLists;

/// Sums of integers up to this many bits are exact in an `f64`.
const COST_BITS: usize = 52;
/// With sums of up to this many bits, a slack plus or minus one coefficient fits an `i64`.
const ROW_BITS: usize = 61;

/// Values for some of an instance's variables, blockers included.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Fixed(Vec<Option<bool>>);

impl Fixed {
    /// No value for any of `vars` variables.
    pub fn none(vars: usize) -> Self {
        Self(vec![None; vars])
    }

    /// Whether `lit` is true, if its variable has a value.
    #[inline]
    pub fn truth(&self, lit: Lit) -> Option<bool> {
        self.0[lit.var().index()].map(|value| value == lit.is_positive())
    }

    /// Makes `lit` true unless it is already false. Returns whether it is now true.
    #[inline]
    pub fn fix(&mut self, lit: Lit) -> bool {
        *self.0[lit.var().index()].get_or_insert(lit.is_positive()) == lit.is_positive()
    }
}

/// What a linear constraint has beyond its literals.
pub(super) struct RowHeader {
    /// Where its coefficients begin in [`Formula::coefficients`].
    start: usize,
    pub degree: i64,
    /// About the reciprocal of its mean coefficient. Shortfalls are multiplied by this, so that a typical
    /// literal counts as much as in a clause.
    pub scale: f64,
}

/// Hard and soft constraints over the search variables, numbered with the clauses first and the linear
/// ones (*rows*) after them.
///
/// Costs too large for a float are scaled down. A row too large for 64 bits is rounded so that it keeps
/// all its models, and may gain others.
#[derive(Default)]
pub struct Formula {
    vars: usize,
    fixed: Fixed,
    lits: Clauses,
    /// The cost of each constraint, which is zero for a hard one.
    costs: Vec<f64>,
    /// The number of clauses.
    pub(super) clauses: usize,
    pub(super) rows: Vec<RowHeader>,
    coefficients: Vec<i64>,
    pub(super) in_clauses: OccurrenceLists<u32>,
    /// For each literal, the indices in `rows` of the rows that contain it, with its coefficient in each.
    pub(super) in_rows: OccurrenceLists<(u32, i64)>,
    fixed_cost: Int,
    /// Costs are divided by two to this power.
    cost_shift: usize,
    is_rounded: bool,
}

impl Formula {
    /// What remains of `instance` under `fixed`. A soft constraint whose blocker is false becomes hard.
    pub fn new<C: WorkCounter>(instance: &Instance, fixed: Fixed, counter: &mut C) -> Result<Self, C::Stop> {
        let unfixed = instance.softs().iter().filter(|soft| fixed.truth(soft.blocker).is_none());
        let cost_shift = excess_bits(&unfixed.map(|soft| &soft.weight).sum(), COST_BITS);
        let mut formula = Self { vars: instance.search_vars(), fixed, cost_shift, ..Self::default() };
        formula.add_clauses(instance, counter)?;
        formula.add_rows(instance, counter)?;
        formula.list_occurrences(counter)?;
        Ok(formula)
    }

    /// The number of variables, fixed or not.
    pub fn vars(&self) -> usize {
        self.vars
    }

    /// The values that it was built under.
    pub fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    /// The number of constraints.
    pub fn constraints(&self) -> usize {
        self.costs.len()
    }

    /// The work of one pass over the formula.
    pub fn size(&self) -> usize {
        self.lits.lits().len() + self.constraints() + self.vars
    }

    /// The literals of `constraint`. Those of a row are sorted by falling coefficient.
    #[inline]
    pub fn lits(&self, constraint: usize) -> &[Lit] {
        &self.lits[constraint]
    }

    /// What violating each constraint costs: a whole number, and zero if it is hard.
    #[inline]
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// Whether `constraint` must hold.
    #[inline]
    pub fn is_hard(&self, constraint: usize) -> bool {
        self.costs[constraint] == 0.0
    }

    /// The variables that are in some constraint.
    pub fn occurring_vars(&self) -> impl Iterator<Item = Var> + '_ {
        Var::all(self.vars).filter(|&var| self.var_occurrences(var) > 0)
    }

    /// The exact weight of the soft constraints that the fixed values violate.
    pub fn fixed_cost(&self) -> &Int {
        &self.fixed_cost
    }

    /// Converts a cost of the instance to the formula's units.
    pub fn scaled_cost(&self, cost: &Int) -> f64 {
        shift_rounding_up(&(cost - &self.fixed_cost), self.cost_shift).to_f64().value()
    }

    /// Converts a cost roughly to the instance's units, so that costs of different formulas can be compared.
    pub fn unscaled_cost(&self, cost: f64) -> f64 {
        (&self.fixed_cost + (Int::from(cost as u64) << self.cost_shift)).to_f64().value()
    }

    /// Whether a row was rounded, so that a model of the formula may not be one of the instance.
    pub fn is_rounded(&self) -> bool {
        self.is_rounded
    }

    /// The literals and coefficients of the row at `index` in `rows`.
    #[inline]
    pub(super) fn row_terms(&self, index: usize) -> impl Iterator<Item = (Lit, i64)> + '_ {
        self.row_terms_from(index, 0)
    }

    /// The same without the first `skipped` terms.
    #[inline]
    pub(super) fn row_terms_from(&self, index: usize, skipped: usize) -> impl Iterator<Item = (Lit, i64)> {
        let coefficients = &self.coefficients[self.rows[index].start + skipped..];
        self.lits[self.clauses + index][skipped..].iter().copied().zip(coefficients.iter().copied())
    }

    /// The literals and coefficients of `constraint`, whether it is a clause or a row.
    pub(super) fn terms_of(&self, constraint: usize) -> impl Iterator<Item = (Lit, i64)> + '_ {
        let coefficients = self.row(constraint).map_or(&[][..], |row| &self.coefficients[row.start..]);
        self.lits(constraint).iter().copied().zip(coefficients.iter().copied().chain(repeat(1)))
    }

    /// What the true terms of `constraint` must add up to.
    pub(super) fn degree(&self, constraint: usize) -> i64 {
        self.row(constraint).map_or(1, |row| row.degree)
    }

    /// The header of `constraint`, unless it is a clause.
    pub(super) fn row(&self, constraint: usize) -> Option<&RowHeader> {
        constraint.checked_sub(self.clauses).map(|index| &self.rows[index])
    }

    /// The constraints that have `lit`, each with its coefficient there.
    pub(super) fn occurrences_of(&self, lit: Lit) -> impl Iterator<Item = (usize, i64)> + '_ {
        let rows =
            self.in_rows[lit].iter().map(|&(row, coefficient)| (self.clauses + row as usize, coefficient));
        self.in_clauses[lit].iter().map(|&clause| (clause as usize, 1)).chain(rows)
    }

    /// The number of constraints that have `lit`.
    pub(super) fn occurrences(&self, lit: Lit) -> usize {
        self.in_clauses[lit].len() + self.in_rows[lit].len()
    }

    /// The number of constraints that have a literal of `var`.
    pub(super) fn var_occurrences(&self, var: Var) -> usize {
        self.occurrences(var.positive()) + self.occurrences(var.negative())
    }

    fn add_clauses<C: WorkCounter>(&mut self, instance: &Instance, counter: &mut C) -> Result<(), C::Stop> {
        let mut unfixed = Vec::new();
        for clause in instance.clauses().iter() {
            counter.spend(clause.len() + 1)?;
            self.add_clause(clause, None, &mut unfixed);
        }
        for soft in instance.softs() {
            let clause = match instance.body(soft) {
                _ if self.fixed.truth(soft.blocker) == Some(true) => &[],
                Body::Literal => &[!soft.blocker][..],
                Body::Clause(clause) => clause,
                Body::Linears(_) => continue,
            };
            counter.spend(clause.len() + 1)?;
            self.add_clause(clause, self.weight_unless_hard(soft), &mut unfixed);
        }
        self.clauses = self.constraints();
        Ok(())
    }

    fn add_clause(&mut self, clause: &[Lit], weight: Option<&Int>, unfixed: &mut Vec<Lit>) {
        if clause.iter().any(|&lit| self.fixed.truth(lit) == Some(true)) {
            return;
        }
        unfixed.clear();
        unfixed.extend(clause.iter().filter(|&&lit| self.fixed.truth(lit).is_none()));
        match weight {
            Some(weight) if unfixed.is_empty() => self.fixed_cost += weight,
            _ => self.add_constraint(unfixed, weight),
        }
    }

    /// Each row of a soft constraint gets its whole cost. That is exact, because the two inequalities of an
    /// equation are never both violated.
    fn add_rows<C: WorkCounter>(&mut self, instance: &Instance, counter: &mut C) -> Result<(), C::Stop> {
        for linear in instance.linears() {
            counter.spend(4 * linear.terms().len())?;
            self.add_row(linear, None);
        }
        for soft in instance.softs() {
            let Body::Linears(linears) = instance.body(soft) else { continue };
            counter.spend(linears.iter().map(|linear| 8 * linear.terms().len()).sum())?;
            match self.fixed.truth(soft.blocker) {
                Some(true) => {}
                None if linears.iter().any(|linear| self.is_falsified(linear)) => {
                    self.fixed_cost += &soft.weight;
                }
                _ => linears.iter().for_each(|linear| self.add_row(linear, self.weight_unless_hard(soft))),
            }
        }
        Ok(())
    }

    fn is_falsified(&self, linear: &Linear) -> bool {
        let possible = linear.terms().iter().filter(|term| self.fixed.truth(term.lit) != Some(false));
        possible.map(|term| &term.weight).sum::<Int>() < *linear.degree()
    }

    fn add_row(&mut self, linear: &Linear, weight: Option<&Int>) {
        let true_terms = linear.terms().iter().filter(|term| self.fixed.truth(term.lit) == Some(true));
        let degree = linear.degree() - true_terms.map(|term| &term.weight).sum::<Int>();
        if degree <= Int::ZERO {
            return;
        }
        let unfixed: Vec<_> =
            linear.terms().iter().filter(|term| self.fixed.truth(term.lit).is_none()).collect();
        let saturated = || unfixed.iter().map(|term| (&term.weight).min(&degree));
        let shift = excess_bits(&saturated().sum::<Int>().max(degree.clone()), ROW_BITS);
        let narrow = |value| i64::try_from(shift_rounding_up(value, shift)).expect("the shift makes it fit");
        let start = self.coefficients.len();
        self.coefficients.extend(saturated().map(narrow));
        let total = self.coefficients[start..].iter().sum::<i64>().max(1);
        let scale = truncate_mantissa(unfixed.len() as f64 / total as f64);
        self.rows.push(RowHeader { start, degree: narrow(&degree), scale });
        self.is_rounded |= shift > 0;
        self.add_constraint(&unfixed.iter().map(|term| term.lit).collect::<Vec<_>>(), weight);
    }

    fn weight_unless_hard<'a>(&self, soft: &'a Soft) -> Option<&'a Int> {
        (self.fixed.truth(soft.blocker) != Some(false)).then_some(&soft.weight)
    }

    fn add_constraint(&mut self, lits: &[Lit], weight: Option<&Int>) {
        self.lits.push(lits);
        self.costs
            .push(weight.map_or(0.0, |weight| shift_rounding_up(weight, self.cost_shift).to_f64().value()));
    }

    fn list_occurrences<C: WorkCounter>(&mut self, counter: &mut C) -> Result<(), C::Stop> {
        let all = self.lits.lits();
        let (of_clauses, of_rows) = all.split_at(all.len() - self.coefficients.len());
        self.in_clauses = OccurrenceLists::with_room(self.vars, of_clauses);
        for (clause, lits) in self.lits.iter().take(self.clauses).enumerate() {
            counter.spend(lits.len())?;
            for &lit in lits {
                self.in_clauses.push(lit, clause as u32);
            }
        }
        let mut in_rows = OccurrenceLists::with_room(self.vars, of_rows);
        for index in 0..self.rows.len() {
            counter.spend(self.lits(self.clauses + index).len())?;
            for (lit, coefficient) in self.row_terms(index) {
                in_rows.push(lit, (index as u32, coefficient));
            }
        }
        self.in_rows = in_rows;
        Ok(())
    }
}

/// How many bits `value`, which is not negative, has beyond `bits`.
fn excess_bits(value: &Int, bits: usize) -> usize {
    value.bit_len().saturating_sub(bits)
}

/// `value` divided by two to the power `shift`, rounded up.
fn shift_rounding_up(value: &Int, shift: usize) -> Int {
    if shift == 0 { value.clone() } else { ((value - Int::ONE) >> shift) + Int::ONE }
}

/// `value` cut to six significant bits, so that sums of its multiples stay exact.
fn truncate_mantissa(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - 6))
}
