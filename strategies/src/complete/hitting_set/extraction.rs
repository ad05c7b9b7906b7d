//! Extracts many cores from one hitting set or LP optimum.
//!
//! Every column that the candidate leaves out is assumed false. After each core, the assumption on the column that
//! hits it most cheaply is dropped and the oracle is called again, until it finds a model. A core lowers the
//! residual costs of its columns by the smallest among them (weight-aware core extraction, by Berg and Järvisalo),
//! so a column that occurs in many cores is soon dropped. The extractor of `oll` does not fit here, because it rewrites
//! the objective with each core, and this objective never changes.

use posse_engine::Answer;
use posse_engine::lp::INTEGRALITY_TOLERANCE as TOLERANCE;
use posse_problem::{Lit, Var};
use rustc_hash::FxHashMap;

use super::HittingSetSearch;
use super::abstraction::log_output_implies_count;
use super::relaxation::LpPoint;
use crate::Flow;
use crate::exchange::Evidence;
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::scan::Scan;

/// The conflict budget of a call whose answer is not needed for progress.
const CONFLICT_BUDGET: u64 = 3000;

/// Which assumptions an extraction drops, and how hard it tries.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum ExtractionMode {
    /// Drops every column whose residual cost reaches zero, so that the cores overlap little.
    Disjoint,
    /// Drops one column for each core, and stops when a call exceeds its conflict budget.
    #[default]
    Limited,
    /// The same, but the first call has no budget, so that it ends with a core or a model.
    Unlimited,
}

/// The columns that are assumed false, as literals of the oracle.
#[derive(Default)]
struct Assumptions {
    columns: FxHashMap<Lit, Var>,
    /// The assumptions by decreasing cost. It may still contain some that have been removed from `columns`.
    order: Vec<Lit>,
    /// By column: the part of its cost that the cores of this extraction have not used up.
    residual_costs: Vec<f64>,
    mode: ExtractionMode,
    /// The number of new cores so far.
    cores: usize,
}

impl Assumptions {
    fn lits(&mut self) -> Vec<Lit> {
        self.order.retain(|lit| self.columns.contains_key(lit));
        self.order.clone()
    }

    /// Assumes false `column`, which the oracle knows as `lit`.
    fn insert(&mut self, lit: Lit, column: Var) {
        self.columns.insert(!lit, column);
        self.order.push(!lit);
    }

    fn residual_cost(&self, assumption: Lit) -> f64 {
        self.residual_costs[self.columns[&assumption].index()]
    }
}

impl HittingSetSearch<'_> {
    /// Seeks cores among the columns whose `values` are zero, and returns how many were new. The residual costs
    /// start at `initial_costs`, or else at the weights. Abstract cores are tried first.
    pub(super) fn extract_cores(
        &mut self,
        values: &[f64],
        initial_costs: Option<&[f64]>,
        mode: ExtractionMode,
    ) -> Flow<usize> {
        if self.abstraction.clusters().next().is_some() {
            let assumed = self.initial_assumptions(values, initial_costs, ExtractionMode::Limited, true);
            let cores = self.extract_until_satisfiable(assumed)?;
            if cores > 0 {
                return Ok(cores);
            }
        }
        let assumed = self.initial_assumptions(values, initial_costs, mode, false);
        self.extract_until_satisfiable(assumed)
    }

    /// Seeks cores among the columns whose values at `point` are below one half, preferring the smallest values.
    /// Returns how many of the cores `point` violates.
    pub(super) fn separate(&mut self, point: &LpPoint) -> Flow<usize> {
        let is_small = |value: f64| value < 0.5 - TOLERANCE;
        if !point.values.iter().any(|&value| value >= TOLERANCE && is_small(value)) {
            return Ok(0);
        }
        let values: Vec<_> =
            point.values.iter().map(|&value| if is_small(value) { 0.0 } else { 1.0 }).collect();
        let initial_costs: Vec<_> = point.values.iter().map(|value| (1.0 - value) * point.cost).collect();
        let assumed = self.initial_assumptions(&values, Some(&initial_costs), ExtractionMode::Limited, false);
        let known = self.program.clauses().len();
        self.extract_until_satisfiable(assumed)?;
        let rows = self.program.clauses();
        let sum = |row: &[Lit]| row.iter().map(|lit| point.values[lit.var().index()]).sum::<f64>();
        Ok((known..rows.len()).filter(|&row| sum(&rows[row]) < 1.0 - TOLERANCE).count())
    }

    /// Assumes false the columns whose `values` are zero. If `is_abstract`, a cluster with a nonzero member is
    /// assumed instead to have no more true members than the sum of its values, rounded up.
    fn initial_assumptions(
        &mut self,
        values: &[f64],
        initial_costs: Option<&[f64]>,
        mode: ExtractionMode,
        is_abstract: bool,
    ) -> Assumptions {
        self.add_units_to_oracle();
        let (mut costs, columns) = (self.program.approximate_costs(), self.program.objective.len());
        let mut is_left_out: Vec<_> = values[..columns].iter().map(|&value| value < TOLERANCE).collect();
        let mut counts = Vec::new();
        for cluster in self.abstraction.clusters().filter(|_| is_abstract) {
            let sum: f64 = cluster.members.iter().map(|member| values[member.index()]).sum();
            if sum >= TOLERANCE {
                cluster.members.iter().for_each(|member| is_left_out[member.index()] = false);
                counts.extend(cluster.counts.get((sum - TOLERANCE).ceil() as usize));
                let cost = costs[cluster.members[0].index()];
                cluster.counts.iter().for_each(|count| costs[count.index()] = cost);
            }
        }
        if let Some(initial_costs) = initial_costs {
            // Many reduced costs are equal, often zero, so the weights break ties.
            for (cost, initial) in costs.iter_mut().zip(&initial_costs[..columns]) {
                *cost = initial + *cost * TOLERANCE;
            }
        }
        let mut left_out: Vec<_> =
            Var::all(columns).filter(|column| is_left_out[column.index()]).chain(counts).collect();
        self.rng.shuffle(&mut left_out);
        left_out.sort_by(|a, b| costs[b.index()].total_cmp(&costs[a.index()]));
        let mut assumed = Assumptions { residual_costs: costs, mode, ..Assumptions::default() };
        for column in left_out {
            self.assume_false(column, &mut assumed);
        }
        assumed
    }

    fn assume_false(&mut self, column: Var, assumed: &mut Assumptions) {
        match (self.program.instance_lit(column.positive()), self.program.fixed(column.positive())) {
            // The column is fixed, and the oracle already has that unit.
            (Some(_), Some(_)) => {}
            (Some(lit), None) => assumed.insert(lit, column),
            (None, _) => assumed.insert(self.abstraction.output(column, &mut self.oracle), column),
        }
    }

    /// Extracts cores until the remaining assumptions are satisfiable or a call exceeds its budget. Returns the
    /// number of new cores.
    fn extract_until_satisfiable(&mut self, mut assumed: Assumptions) -> Flow<usize> {
        let mut scanned = 0;
        loop {
            let (assumptions, work) = (assumed.lits(), self.oracle.solver().work());
            let is_refuted = if assumed.mode == ExtractionMode::Unlimited && assumed.cores == 0 {
                !self.oracle.solve(&assumptions)?
            } else {
                self.oracle.solve_limited(&assumptions, self.worker.usual_or_shrunk(CONFLICT_BUDGET, 2))?
                    == Answer::Unsat
            };
            if !is_refuted {
                return Ok(assumed.cores);
            }
            let work = self.oracle.solver().work() - work;
            let failed = self.oracle.failed(assumptions);
            self.add_core(failed, &mut assumed)?;
            if Scan::is_due(self.worker, assumed.cores, scanned) {
                if let Some(mut scan) = Scan::new(self.worker, assumed.lits(), work) {
                    while let Some(failed) =
                        scan.next_core(&mut self.oracle, |lit| assumed.columns.contains_key(&lit))?
                    {
                        self.add_core(failed, &mut assumed)?;
                    }
                }
                scanned = assumed.cores;
                // This extraction may take long, so publish the bound of the cores so far.
                if assumed.mode == ExtractionMode::Disjoint {
                    self.solve_lp()?;
                }
            }
        }
    }

    /// Minimises the `failed` assumptions to a core, adds it as a row, and drops assumptions so that the core is
    /// hit.
    fn add_core(&mut self, mut failed: Vec<Lit>, assumed: &mut Assumptions) -> Flow {
        // Minimisation tries to remove the cheap columns first, so that the core is expensive to hit.
        failed.sort_by(|&a, &b| assumed.residual_cost(b).total_cmp(&assumed.residual_cost(a)));
        self.minimiser.shrink(&mut self.oracle, &mut failed)?;
        let core: Vec<_> = failed.iter().map(|&lit| !lit).collect();
        let row: Vec<_> = failed.iter().map(|lit| assumed.columns[lit].positive()).collect();
        self.oracle.add_core(&core);
        if let Some((by_columns, log)) = self.program.log.as_ref().zip(self.worker.log()) {
            let counts =
                core.iter().zip(&row).filter(|&(_, &column)| self.program.instance_lit(column).is_none());
            let implications =
                counts.map(|(&output, count)| log_output_implies_count(log, output, by_columns, count.var()));
            by_columns.rup(&row, &implications.chain([log.clause(&core)]).collect::<Vec<_>>());
        }
        assumed.cores += usize::from(self.program.add_clause(&row));
        self.occurrences.resize(self.program.num_columns(), 0);
        for lit in &row {
            self.occurrences[lit.var().index()] += 1;
        }

        let Some(min_cost) = failed.iter().map(|&lit| assumed.residual_cost(lit)).reduce(f64::min) else {
            return self.worker.refute(Evidence::Logged);
        };
        for lit in &row {
            assumed.residual_costs[lit.var().index()] -= min_cost;
        }
        failed.retain(|&lit| assumed.residual_cost(lit) <= 0.0);
        if assumed.mode != ExtractionMode::Disjoint {
            let most_frequent =
                failed.iter().copied().max_by_key(|lit| self.occurrences[assumed.columns[lit].index()]);
            failed = Vec::from_iter(most_frequent);
        }
        for lit in failed {
            self.drop_assumption(lit, assumed);
        }
        Ok(())
    }

    /// Drops an assumption. If it bounded the count of a cluster, the next higher count is assumed false instead.
    fn drop_assumption(&mut self, assumption: Lit, assumed: &mut Assumptions) {
        let column = assumed.columns.remove(&assumption).expect("a core consists of assumptions");
        let next = Var::new(column.index() + 1);
        if self.abstraction.cluster_of(column).is_some_and(|cluster| cluster.counts[1..].contains(&next)) {
            self.assume_false(next, assumed);
        }
    }
}
