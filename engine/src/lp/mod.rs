//! An LP solver for relaxations of 0-1 problems, designed to be solved again at every node of a search.
//!
//! A dual simplex in floating point finds multipliers for the rows. Every bound, conflict and cut is then derived
//! from those multipliers in exact integers. See `docs/internals/lp.md`.

mod basis;
mod certificate;
mod clique_table;
mod cuts;
mod factor;
mod first_order;
mod pool;
pub(crate) mod row;
mod simplex;
mod sparse;
mod sum;
#[cfg(test)]
mod tests;

use posse_problem::{Assignment, Lit, Var};

pub use basis::Basis;
pub use certificate::Certificate;
use certificate::Objective;
pub(crate) use clique_table::CliqueTable;
pub use first_order::FirstOrder;
use pool::RowPool;
pub use row::{Inequality, MAX_WEIGHT_SUM, RangeRow};
use row::{Side, remove_assigned, sign, squared_norm, sum_at_origin, total, units_in};
use simplex::Simplex;
pub use simplex::Status;
use sum::ExactSum;

use crate::proof::{Log, Name, Pol};

/// The relative perturbation of the costs at the start, and the smallest to which it can be reduced.
const PERTURBATION: f64 = 5e-7;
const MIN_PERTURBATION: f64 = 1e-12;

/// With fewer rows, activating them in batches is quick enough.
const MIN_ROWS_FOR_FULL_START: usize = 5000;

/// A value this close to 0 or 1 counts as integral.
pub const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// Minimises a sum of literals over the points of the unit cube that satisfy some rows.
pub struct Lp {
    /// The terms of the variables that have columns. The cost of the others is part of the constant.
    objective: Objective,
    /// The true objective is `cost_unit` times the simplex's objective, plus `cost_offset`.
    cost_unit: f64,
    cost_offset: f64,
    perturbation: f64,
    pool: RowPool,
    simplex: Simplex,
    status: Status,
    /// By variable: its value if it is fixed, at the root or temporarily.
    fixed: Vec<Option<bool>>,
    /// By variable: its value if it is fixed at the root, and so permanently.
    root_values: Vec<Option<bool>>,
    /// The variable of each column of the simplex, and the column of each variable. Variables that are fixed at the
    /// root lose their columns in batches.
    vars: Vec<Var>,
    columns: Vec<u32>,
    /// How many variables are fixed at the root but still have a column.
    pending_removals: usize,
    /// The value of each literal at the last optimum.
    point: Vec<f64>,
    sum: ExactSum,
    /// Built when clique cuts are separated, and discarded when the rows change.
    conflicts: Option<cuts::RowConflicts>,
    pauses: cuts::Pauses,
    work: u64,
    /// The most terms that a cut of the present round may have.
    max_cut_terms: usize,
    log: Option<Log>,
    /// For a proof: the sum of the units behind the constant of `objective`, each times its weight.
    constant_premise: Name,
}

impl Lp {
    /// About how long a unit of [`Lp::work`] takes.
    pub const NANOSECONDS_PER_WORK: u64 = 3;

    /// A problem without rows. The `objective` has positive weights that sum to less than [`MAX_WEIGHT_SUM`].
    pub fn new(vars: usize, objective: &[(i64, Lit)]) -> Self {
        let logarithms: f64 = objective.iter().map(|term| (term.0 as f64).ln()).sum();
        let cost_unit = (logarithms / objective.len().max(1) as f64).exp();
        let mut costs = vec![0.0; vars];
        for &(weight, lit) in objective {
            costs[lit.var().index()] += (sign(lit) * weight) as f64 / cost_unit;
        }
        let mut simplex = Simplex::new(costs);
        simplex.perturb(PERTURBATION);
        Self {
            objective: Objective { terms: objective.to_vec(), total: total(objective), constant: 0 },
            cost_unit,
            cost_offset: sum_at_origin(objective) as f64,
            perturbation: PERTURBATION,
            pool: RowPool::default(),
            simplex,
            status: Status::Paused,
            fixed: vec![None; vars],
            root_values: vec![None; vars],
            vars: Var::all(vars).collect(),
            columns: (0..vars as u32).collect(),
            pending_removals: 0,
            point: vec![0.0; 2 * vars],
            sum: ExactSum::new(vars),
            conflicts: None,
            pauses: cuts::Pauses::default(),
            work: 0,
            max_cut_terms: 0,
            log: None,
            constant_premise: Name::TRIVIAL,
        }
    }

    /// Makes an LP without rows log its cuts and certificates. Its rows, and the literals that are fixed at the root, must
    /// be in `log` already.
    pub fn set_log(&mut self, log: Option<Log>) {
        self.log = log;
    }

    /// Adds a constraint to the pool. It enters the simplex when an optimum violates it.
    pub fn add_row(&mut self, mut row: Inequality) {
        let premises =
            self.log.as_ref().map(|log| (row.name(log), units_in(log, &row.terms, &self.root_values)));
        row.degree -= remove_assigned(&mut row.terms, &self.root_values);
        self.pool.add(row, false, |row| {
            if let Some((log, (premise, units))) = self.log.as_ref().zip(premises) {
                row.log_side(log, Side::Lower, premise, &units);
            }
        });
        self.conflicts = None;
    }

    /// Puts all rows into the simplex at once, if they are many but no more than the columns. Many of them will then be
    /// tight, and finding those in batches would take far more pivots.
    pub fn activate_all_rows_if_large_and_wide(&mut self) {
        if (MIN_ROWS_FOR_FULL_START..=self.vars.len()).contains(&self.pool.entries.len()) {
            self.pool.activate(|_| true);
        }
    }

    /// Makes `lit` true until [`Lp::unfix`] is called. Its negation must not be fixed at the root.
    pub fn fix(&mut self, lit: Lit) {
        let (var, value) = (lit.var(), f64::from(lit.is_positive()));
        if self.fixed[var.index()].replace(lit.is_positive()) != Some(lit.is_positive()) {
            debug_assert!(self.root_values[var.index()].is_none());
            self.simplex.set_bounds(self.column(var), value, value);
        }
    }

    /// Undoes [`Lp::fix`], unless `var` is fixed at the root.
    pub fn unfix(&mut self, var: Var) {
        if self.root_values[var.index()].is_none() && self.fixed[var.index()].take().is_some() {
            self.simplex.set_bounds(self.column(var), 0.0, 1.0);
        }
    }

    /// Makes `lit` true permanently. Later certificates and cuts are valid only for solutions in which it is true.
    pub fn fix_at_root(&mut self, lit: Lit) {
        self.fix(lit);
        self.pending_removals +=
            usize::from(self.root_values[lit.var().index()].replace(lit.is_positive()).is_none());
    }

    /// The value at which `var` is fixed, temporarily or at the root.
    pub fn fixed(&self, var: Var) -> Option<bool> {
        self.fixed[var.index()]
    }

    /// Whether `lit` is fixed to true.
    pub fn is_true(&self, lit: Lit) -> bool {
        self.fixed(lit.var()) == Some(lit.is_positive())
    }

    /// Continues the solve for about `work` units, or until the objective is known to exceed `cutoff`.
    pub fn solve(&mut self, cutoff: f64, work: u64) -> Status {
        let work_limit = self.work().saturating_add(work);
        // A proof is simpler if no row has a fixed variable.
        if 16 * self.pending_removals > if self.log.is_some() { 0 } else { self.vars.len() } {
            self.remove_root_fixed();
        }
        loop {
            self.pool.load(&mut self.simplex, &self.columns);
            let allowed = self.simplex.work().saturating_add(work_limit.saturating_sub(self.work()));
            self.status = self.simplex.solve(self.simplex_cutoff(cutoff), allowed, u64::MAX);
            if self.status != Status::Optimal {
                return self.status;
            }
            for (column, var) in self.vars.iter().enumerate() {
                let value = self.simplex.value(column);
                (self.point[var.positive().index()], self.point[var.negative().index()]) =
                    (value, 1.0 - value);
            }
            self.work += 2 * self.vars.len() as u64;
            if !self.pool.activate_violated(&self.point) {
                self.pool.update_ages(&self.simplex);
                return Status::Optimal;
            }
        }
    }

    /// Removes the variables that are fixed at the root from the rows, the objective and the simplex.
    fn remove_root_fixed(&mut self) {
        let root_values = &self.root_values;
        self.simplex.retain_columns(|column| root_values[self.vars[column].index()].is_none());
        self.pool.substitute(root_values, self.log.as_ref());
        if let Some(log) = &self.log {
            let is_true = |lit: Lit| root_values[lit.var().index()] == Some(lit.is_positive());
            let paid = self.objective.terms.iter().filter(|term| is_true(term.1));
            let sum = Pol::sum(paid.map(|&(weight, lit)| (log.unit(lit), weight)));
            self.constant_premise = log.pol(&sum.plus(self.constant_premise, 1));
        }
        self.objective.constant += remove_assigned(&mut self.objective.terms, root_values);
        self.objective.total = total(&self.objective.terms);
        self.vars.retain(|&var| {
            let Some(value) = root_values[var.index()] else { return true };
            (self.point[var.lit(value).index()], self.point[var.lit(!value).index()]) = (1.0, 0.0);
            false
        });
        self.vars.iter().zip(0..).for_each(|(var, column)| self.columns[var.index()] = column);
        self.cost_offset = (self.objective.constant + sum_at_origin(&self.objective.terms)) as f64;
        (self.pending_removals, self.conflicts) = (0, None);
    }

    /// The column of a variable that is not fixed at the root.
    fn column(&self, var: Var) -> usize {
        self.columns[var.index()] as usize
    }

    /// The variables that are not fixed at the root.
    pub fn active_vars(&self) -> impl Iterator<Item = Var> {
        self.vars.iter().copied().filter(|var| self.root_values[var.index()].is_none())
    }

    /// Removes all cuts.
    pub fn drop_cuts(&mut self) {
        self.pool.remove_rows(|entry| entry.is_cut);
    }

    /// Converts `cutoff` to the simplex's units. It adds a margin for the perturbation, so that a solve that stops
    /// at the cutoff usually has a certificate that proves it.
    fn simplex_cutoff(&self, cutoff: f64) -> f64 {
        let cutoff = (cutoff + 0.01 - self.cost_offset) / self.cost_unit;
        cutoff + 4.0 * self.perturbation * (cutoff.abs() + 100.0)
    }

    /// Reduces the perturbation of the costs, which helps when a certificate's bound is well below the optimum.
    /// Returns false if the perturbation is already minimal.
    pub fn reduce_perturbation(&mut self) -> bool {
        let can_reduce = self.perturbation > MIN_PERTURBATION;
        if can_reduce {
            self.perturbation /= 30.0;
            self.simplex.perturb(self.perturbation);
        }
        can_reduce
    }

    /// Makes the simplex minimise the distance from `target`, which has values for the first variables, blended with this
    /// `cost_part` of the cost. Certificates stay valid, but become weak, and [`Lp::objective`] means nothing any more.
    pub fn aim_at(&mut self, target: &Assignment, cost_part: f64) {
        let distance =
            |var: &Var| target.values().get(var.index()).map_or(0.0, |&value| if value { -1.0 } else { 1.0 });
        let mut costs: Vec<_> = self.vars.iter().map(|var| (1.0 - cost_part) * distance(var)).collect();
        let scale = cost_part * (target.values().len() as f64 / squared_norm(&self.objective.terms)).sqrt();
        for &(weight, lit) in &self.objective.terms {
            costs[self.column(lit.var())] += scale * (sign(lit) * weight) as f64;
        }
        self.simplex.set_costs(costs, self.perturbation);
    }

    /// One side of strong branching: estimates the objective when the free literal `lit` is true, on a copy of the
    /// simplex and within the limits `iterations` and `work`. The result is infinite if it exceeds `cutoff`.
    pub fn probe(&mut self, lit: Lit, cutoff: f64, iterations: u64, work: u64) -> f64 {
        let mut copy = self.simplex.copy_for_estimate();
        let value = f64::from(lit.is_positive());
        copy.set_bounds(self.column(lit.var()), value, value);
        let status = copy.solve(
            self.simplex_cutoff(cutoff),
            copy.work().saturating_add(work),
            copy.iterations + iterations,
        );
        self.work += copy.work() - self.simplex.work() + copy.size();
        match status {
            Status::Infeasible | Status::Cutoff => f64::INFINITY,
            Status::Optimal | Status::Paused => copy.objective() * self.cost_unit + self.cost_offset,
        }
    }

    /// The value of `lit` at the last optimum.
    #[inline]
    pub fn value(&self, lit: Lit) -> f64 {
        self.point[lit.index()]
    }

    /// The literal of `var` that is nearer to true at the last optimum.
    pub fn rounded(&self, var: Var) -> Lit {
        var.lit(self.value(var.positive()) > 0.5)
    }

    /// How far `var` is from its nearer bound at the last optimum.
    pub fn fractionality(&self, var: Var) -> f64 {
        self.value(var.positive()).min(self.value(var.negative()))
    }

    /// The free variables that are fractional at the last optimum.
    pub fn fractional_vars(&self) -> Vec<Var> {
        let free = self.vars.iter().copied().filter(|&var| self.fixed(var).is_none());
        free.filter(|var| is_fractional(self.value(var.positive()))).collect()
    }

    /// The objective that the last solve has reached, in floating point.
    pub fn objective(&self) -> f64 {
        self.simplex.objective() * self.cost_unit + self.cost_offset
    }

    /// The reduced cost of `var` in floating point, or zero if it is fixed at the root.
    #[inline]
    pub fn reduced_cost(&self, var: Var) -> f64 {
        match self.root_values[var.index()] {
            None => self.simplex.reduced_cost(self.column(var)) * self.cost_unit,
            Some(_) => 0.0,
        }
    }

    /// The work done so far, in units of about [`Lp::NANOSECONDS_PER_WORK`].
    pub fn work(&self) -> u64 {
        self.work + self.simplex.work() + self.pool.work + self.sum.work
    }
}

fn is_fractional(value: f64) -> bool {
    value > INTEGRALITY_TOLERANCE && value < 1.0 - INTEGRALITY_TOLERANCE
}
