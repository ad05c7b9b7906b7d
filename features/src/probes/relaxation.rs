//! An approximate solution of the linear relaxation, by the primal-dual method of Chambolle and Pock with
//! their diagonal step sizes.
//!
//! The engine's simplex method is not used, because its work cannot be predicted from the instance's size.
//! Here an iteration is one pass over the matrix, and the dual multipliers give a bound after any number of
//! iterations. The engine's first-order method is not used either, because stored models depend on these very values.
//!
//! The bound is computed in floating point, so it is only a feature, and is never passed on as a finding.

use posse_engine::flip::WorkCounter;
use posse_problem::{Body, Int, Linear, Lit};

use crate::context::Context;
use crate::counts::Counts;
use crate::statistics::{Summary, ratio, share_where};
use crate::table::Relaxation;

const MIN_ITERATIONS: usize = 16;
const MAX_ITERATIONS: usize = 200;
/// Within the two limits above, the number of iterations is chosen to take about this many steps.
const TARGET_STEPS: usize = 600_000;
/// A value within this distance of 0 or 1 counts as integral.
const INTEGRALITY_TOLERANCE: f64 = 0.1;

fn iterations(counts: &Counts) -> usize {
    (TARGET_STEPS / counts.size().max(1)).clamp(MIN_ITERATIONS, MAX_ITERATIONS)
}

pub fn predicted_work(counts: &Counts) -> usize {
    (10 + 2 * iterations(counts)) * counts.size() + 20 * counts.terms
}

pub fn measure(context: &Context) -> Option<Relaxation> {
    let mut lp = LinearProgram::of(context)?;
    let (iterations, mut budget) = (iterations(&context.counts), context.budget(usize::MAX));
    let (mut bound, mut early_bound) = (0.0_f64, 0.0);
    for iteration in 0..iterations {
        budget.spend(context.counts.size()).ok()?;
        bound = bound.max(lp.iterate());
        if iteration < iterations / 2 {
            early_bound = bound;
        }
    }
    let hard = lp.rows.iter().filter(|row| row.max_multiplier.is_infinite());
    let violations: Summary = hard.map(|row| row.violation.max(0.0)).collect();
    Some(Relaxation {
        lp_bound_share: (bound / context.counts.softs() as f64).clamp(0.0, 1.0),
        lp_late_gain: 1.0 - early_bound / bound,
        lp_fractional_share: share_where(&lp.columns, |column| {
            (INTEGRALITY_TOLERANCE..1.0 - INTEGRALITY_TOLERANCE).contains(&column.value)
        }),
        lp_active_share: share_where(&lp.rows, |row| row.multiplier > 0.0),
        lp_shortfall: violations.mean(),
    })
}

/// A variable of the relaxation, which ranges from 0 to 1.
#[derive(Clone, Default)]
struct LpColumn {
    cost: f64,
    step_size: f64,
    value: f64,
}

/// A constraint of the relaxation: the sum of its entries is at least `degree`.
struct LpRow {
    /// The number of its entries in [`LinearProgram::entries`].
    length: usize,
    degree: f64,
    step_size: f64,
    multiplier: f64,
    /// The upper limit of the multiplier: infinite for a hard constraint, and the cost for a soft one.
    max_multiplier: f64,
    /// By how much the constraint was violated in the last iteration. It is negative if there was slack.
    violation: f64,
}

/// The linear relaxation and its current primal and dual solution. Costs are in units of the mean weight.
struct LinearProgram {
    columns: Vec<LpColumn>,
    rows: Vec<LpRow>,
    /// The column and the coefficient of each entry, row after row.
    entries: Vec<(u32, f32)>,
    /// The constant term of the objective.
    constant: f64,
    /// For each column, its value extrapolated by one more step, at which the rows are evaluated.
    extrapolated: Vec<f64>,
    /// For each column, its reduced cost under the current multipliers.
    reduced_costs: Vec<f64>,
}

impl LinearProgram {
    /// Builds the relaxation. Returns `None` if the instance has no variables, or an empty hard linear
    /// constraint.
    fn of(context: &Context) -> Option<Self> {
        let (instance, counts) = (context.instance, &context.counts);
        let mut lp = Self {
            columns: vec![LpColumn::default(); counts.vars],
            rows: Vec::with_capacity(counts.constraints()),
            entries: Vec::with_capacity(counts.literals()),
            constant: 0.0,
            extrapolated: vec![0.0; counts.vars],
            reduced_costs: Vec::new(),
        };
        instance.clauses().iter().for_each(|clause| lp.add_clause(clause, f64::INFINITY));
        for linear in instance.linears() {
            lp.add_linear(linear, &linear.terms().first()?.weight, f64::INFINITY);
        }
        let total = instance.total_weight();
        for soft in instance.softs() {
            let cost = ratio(&soft.weight, &total) * counts.softs() as f64;
            match instance.body(soft) {
                Body::Literal => lp.add_cost(soft.blocker, cost),
                Body::Clause(clause) => lp.add_clause(clause, cost),
                Body::Linears(linears) => {
                    for linear in linears {
                        lp.add_linear(linear, linear.degree(), cost);
                    }
                }
            }
        }
        for column in &mut lp.columns {
            column.step_size = column.step_size.max(f64::EPSILON).recip();
            column.value = if column.cost == 0.0 { 0.5 } else { (column.cost < 0.0).into() };
        }
        lp.reduced_costs = lp.columns.iter().map(|column| column.cost).collect();
        (counts.vars > 0).then_some(lp)
    }

    fn add_cost(&mut self, lit: Lit, cost: f64) {
        self.columns[lit.var().index()].cost += if lit.is_positive() { cost } else { -cost };
        self.constant += if lit.is_positive() { 0.0 } else { cost };
    }

    fn add_clause(&mut self, clause: &[Lit], max_multiplier: f64) {
        self.add_row(clause.iter().map(|&lit| (lit, 1.0)), 1.0, max_multiplier);
    }

    /// Adds `linear`, divided by `unit`.
    fn add_linear(&mut self, linear: &Linear, unit: &Int, max_multiplier: f64) {
        let terms = linear.terms().iter().map(|term| (term.lit, ratio(&term.weight, unit) as f32));
        self.add_row(terms, ratio(linear.degree(), unit), max_multiplier);
    }

    fn add_row(
        &mut self,
        terms: impl ExactSizeIterator<Item = (Lit, f32)>,
        mut degree: f64,
        max_multiplier: f64,
    ) {
        let (length, mut norm) = (terms.len(), 0.0);
        for (lit, weight) in terms {
            self.entries.push((lit.var().index() as u32, if lit.is_positive() { weight } else { -weight }));
            let weight = f64::from(weight);
            self.columns[lit.var().index()].step_size += weight;
            norm += weight;
            degree -= if lit.is_positive() { 0.0 } else { weight };
        }
        let step_size = norm.max(1.0).recip();
        self.rows.push(LpRow { length, degree, step_size, multiplier: 0.0, max_multiplier, violation: 0.0 });
    }

    /// Makes a primal step and then a dual step. Returns the Lagrangian lower bound of the new multipliers.
    fn iterate(&mut self) -> f64 {
        for ((column, extrapolated), reduced_cost) in
            self.columns.iter_mut().zip(&mut self.extrapolated).zip(&self.reduced_costs)
        {
            let value = (column.value - column.step_size * reduced_cost).clamp(0.0, 1.0);
            (*extrapolated, column.value) = (2.0 * value - column.value, value);
        }
        let (mut bound, mut rest) = (self.constant, &self.entries[..]);
        for row in &mut self.rows {
            let entries;
            (entries, rest) = rest.split_at(row.length);
            let terms = entries
                .iter()
                .map(|&(column, weight)| f64::from(weight) * self.extrapolated[column as usize]);
            row.violation = row.degree - terms.sum::<f64>();
            let multiplier = (row.multiplier + row.step_size * row.violation).clamp(0.0, row.max_multiplier);
            let change = multiplier - std::mem::replace(&mut row.multiplier, multiplier);
            bound += multiplier * row.degree;
            if change != 0.0 {
                for &(column, weight) in entries {
                    self.reduced_costs[column as usize] -= change * f64::from(weight);
                }
            }
        }
        bound + self.reduced_costs.iter().map(|cost| cost.min(0.0)).sum::<f64>()
    }
}
