//! The linear relaxation of a 0-1 problem, made to be solved again at every node of a search.
//!
//! A dual simplex in floating point finds multipliers for the rows. Whatever is concluded from them,
//! be it a bound, a conflict or a cut, is derived again in exact integers. See `docs/lp.md`.

mod certificate;
mod cuts;
mod factor;
mod inequality;
mod pool;
mod simplex;
mod sparse;
mod sum;
#[cfg(test)]
mod tests;

use posse_problem::{Lit, Var};

pub use certificate::Certificate;
pub use inequality::{Inequality, LARGEST_TOTAL};
use inequality::{remove_settled, sign, total};
use pool::Pool;
use simplex::Simplex;
pub use simplex::Status;
use sum::Sum;

/// The share by which costs are perturbed at first, and at the least.
const PERTURBATION: f64 = 5e-7;
const LEAST_PERTURBATION: f64 = 1e-12;

/// Minimises a sum of literals over the points of the unit cube that satisfy some rows.
pub struct Lp {
    /// The costs of the variables that have columns, their total, and what the others have cost.
    objective: Vec<(i64, Lit)>,
    total_cost: i64,
    paid: i64,
    /// A cost is so many times the simplex's objective, plus an offset.
    cost_unit: f64,
    cost_offset: f64,
    perturbation: f64,
    pool: Pool,
    simplex: Simplex,
    status: Status,
    fixed: Vec<Option<bool>>,
    settled: Vec<Option<bool>>,
    /// The variable of each column of the simplex, and the reverse. Settled variables lose theirs in batches.
    vars: Vec<Var>,
    columns: Vec<u32>,
    newly_settled: usize,
    /// The value of each literal at the last optimum.
    point: Vec<f64>,
    sum: Sum,
    conflicts: Option<cuts::Conflicts>,
    work: u64,
}

impl Lp {
    /// About how long a unit of [`Lp::work`] takes.
    pub const NANOSECONDS_PER_WORK: u64 = 3;

    /// A problem without rows. The `objective` has positive weights that sum to less than [`LARGEST_TOTAL`].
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
            objective: objective.to_vec(),
            total_cost: total(objective),
            paid: 0,
            cost_unit,
            cost_offset: cost_at_origin(objective) as f64,
            perturbation: PERTURBATION,
            pool: Pool::default(),
            simplex,
            status: Status::Paused,
            fixed: vec![None; vars],
            settled: vec![None; vars],
            vars: Var::all(vars).collect(),
            columns: (0..vars as u32).collect(),
            newly_settled: 0,
            point: vec![0.0; 2 * vars],
            sum: Sum::new(vars),
            conflicts: None,
            work: 0,
        }
    }

    /// Adds a constraint. The simplex gets it when it is violated.
    pub fn add_row(&mut self, row: &Inequality) {
        let mut row = row.clone();
        row.degree -= remove_settled(&mut row.terms, &self.settled);
        self.pool.add(row, false);
        self.conflicts = None;
    }

    /// Makes `lit` true until its variable is released. It must not be settled the other way.
    pub fn fix(&mut self, lit: Lit) {
        let (var, value) = (lit.var(), f64::from(lit.is_positive()));
        if self.fixed[var.index()].replace(lit.is_positive()) != Some(lit.is_positive()) {
            debug_assert!(self.settled[var.index()].is_none());
            self.simplex.set_bounds(self.column(var), value, value);
        }
    }

    /// Undoes [`Lp::fix`], unless `var` is settled.
    pub fn release(&mut self, var: Var) {
        if self.settled[var.index()].is_none() && self.fixed[var.index()].take().is_some() {
            self.simplex.set_bounds(self.column(var), 0.0, 1.0);
        }
    }

    /// Makes `lit` true for good. Certificates and cuts then hold only where it does.
    pub fn settle(&mut self, lit: Lit) {
        self.fix(lit);
        self.newly_settled +=
            usize::from(self.settled[lit.var().index()].replace(lit.is_positive()).is_none());
    }

    /// The value at which `var` is fixed or settled.
    pub fn fixed(&self, var: Var) -> Option<bool> {
        self.fixed[var.index()]
    }

    /// Goes on towards the optimum, for about so much `work`, or until the cost must be above `cutoff`.
    pub fn solve(&mut self, cutoff: f64, work: u64) -> Status {
        let last_work = self.work().saturating_add(work);
        if 16 * self.newly_settled > self.vars.len() {
            self.drop_settled();
        }
        loop {
            self.load_rows();
            let allowed = self.simplex.work().saturating_add(last_work.saturating_sub(self.work()));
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
            if !self.pool.call_violated(&self.point) {
                self.pool.age(&self.simplex);
                return Status::Optimal;
            }
        }
    }

    /// Takes the settled variables out of the rows, the objective and the simplex.
    fn drop_settled(&mut self) {
        let settled = &self.settled;
        self.simplex.retain_columns(|column| settled[self.vars[column].index()].is_none());
        self.pool.substitute(settled);
        self.paid += remove_settled(&mut self.objective, settled);
        self.vars.retain(|&var| {
            let Some(value) = settled[var.index()] else { return true };
            (self.point[var.lit(value).index()], self.point[var.lit(!value).index()]) = (1.0, 0.0);
            false
        });
        self.vars.iter().zip(0..).for_each(|(var, column)| self.columns[var.index()] = column);
        self.cost_offset = (self.paid + cost_at_origin(&self.objective)) as f64;
        (self.total_cost, self.newly_settled, self.conflicts) = (total(&self.objective), 0, None);
    }

    /// The column of a variable that is not settled.
    fn column(&self, var: Var) -> usize {
        self.columns[var.index()] as usize
    }

    /// The variables that are not settled.
    pub fn open_vars(&self) -> impl Iterator<Item = Var> {
        self.vars.iter().copied().filter(|var| self.settled[var.index()].is_none())
    }

    /// Forgets all cuts.
    pub fn drop_cuts(&mut self) {
        self.pool.forget(|row| row.is_cut);
    }

    fn load_rows(&mut self) {
        if self.pool.is_ahead {
            self.pool.load(&mut self.simplex, &self.columns);
        }
    }

    /// It allows for the perturbation, so that the certificate seldom falls short.
    fn simplex_cutoff(&self, cutoff: f64) -> f64 {
        let cutoff = (cutoff + 0.01 - self.cost_offset) / self.cost_unit;
        cutoff + 4.0 * self.perturbation * (cutoff.abs() + 100.0)
    }

    /// Perturbs the costs less from now on, for when a certificate has fallen short of the optimum.
    /// False if there is no more to gain.
    pub fn sharpen(&mut self) -> bool {
        let can = self.perturbation > LEAST_PERTURBATION;
        if can {
            self.perturbation /= 30.0;
            self.simplex.perturb(self.perturbation);
        }
        can
    }

    /// About the cost that a few `iterations`, or so much `work`, reach if `lit`, which is free, holds too:
    /// infinite above `cutoff`.
    pub fn probe(&mut self, lit: Lit, cutoff: f64, iterations: u64, work: u64) -> f64 {
        let mut copy = self.simplex.clone();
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

    /// About the cost that the last solve has reached.
    pub fn objective(&self) -> f64 {
        self.simplex.objective() * self.cost_unit + self.cost_offset
    }

    /// About how fast the cost grows with `var`; zero if it is settled.
    #[inline]
    pub fn reduced_cost(&self, var: Var) -> f64 {
        match self.settled[var.index()] {
            None => self.simplex.reduced_cost(self.column(var)) * self.cost_unit,
            Some(_) => 0.0,
        }
    }

    /// The number of rows in the simplex.
    pub fn height(&self) -> usize {
        self.pool.height()
    }

    /// The number of pivots so far, without those of probes.
    pub fn iterations(&self) -> u64 {
        self.simplex.iterations
    }

    /// The work so far. A unit takes a nanosecond or two.
    pub fn work(&self) -> u64 {
        self.work + self.simplex.work() + self.pool.work + self.sum.work
    }
}

/// What `objective` sums to when all variables are false.
fn cost_at_origin(objective: &[(i64, Lit)]) -> i64 {
    objective.iter().filter(|term| !term.1.is_positive()).map(|term| term.0).sum()
}
