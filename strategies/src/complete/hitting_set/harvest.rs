//! Many cores from one candidate.
//!
//! Assume false every column that the candidate leaves out. After each core, let in the column that
//! hits it most cheaply, and ask again, until there is a model. A core lowers the prices of its columns
//! by the least among them (weight-aware extraction, Berg and Järvisalo), so a column that keeps coming
//! back is soon let in.

use posse_engine::Answer;
use posse_problem::{Lit, Var};
use rustc_hash::FxHashMap;

use super::Search;
use super::program::{TOLERANCE, roughly};
use super::relaxation::Point;
use crate::Flow;
use crate::exchange::Evidence;
use crate::toolkit::cores::Refuter;
use crate::toolkit::scan::Scan;

/// Conflicts for a call that the search can do without.
const PATIENCE: u64 = 3000;

/// How a harvest goes about its work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    /// Lets in every column whose price a core uses up, so that cores overlap little.
    Disjoint,
    /// Gives up when a call is hard.
    Brief,
    /// Does not end without a core or a model.
    Decisive,
}

/// What is assumed false, as the oracle's literals.
struct Assumed {
    columns: FxHashMap<Lit, Var>,
    /// The dearest first. It may still list what `columns` has lost.
    order: Vec<Lit>,
    /// By column.
    prices: Vec<f64>,
    manner: Manner,
    /// The cores so far that were new.
    cores: usize,
}

impl Assumed {
    fn assumptions(&mut self) -> Vec<Lit> {
        self.order.retain(|lit| self.columns.contains_key(lit));
        self.order.clone()
    }

    fn insert(&mut self, lit: Lit, column: Var) {
        self.columns.insert(!lit, column);
        self.order.push(!lit);
    }

    fn price(&self, assumption: Lit) -> f64 {
        self.prices[self.columns[&assumption].index()]
    }
}

impl Search<'_> {
    /// Seeks cores that the columns with these `values` miss, and returns how many were new. Columns
    /// start at these `prices`, or else at their costs.
    pub(super) fn harvest(&mut self, values: &[f64], prices: Option<&[f64]>, manner: Manner) -> Flow<usize> {
        if self.abstraction.clusters().next().is_some() {
            let assumed = self.assume(values, prices, Manner::Brief, true);
            let cores = self.reap(assumed)?;
            if cores > 0 {
                return Ok(cores);
            }
        }
        let assumed = self.assume(values, prices, manner, false);
        self.reap(assumed)
    }

    /// Seeks cores among the columns that are less than half true at `point`, the least true first, and
    /// returns how many of them cut it off.
    pub(super) fn separate(&mut self, point: &Point) -> Flow<usize> {
        let is_small = |value: f64| value < 0.5 - TOLERANCE;
        if !point.values.iter().any(|&value| value >= TOLERANCE && is_small(value)) {
            return Ok(0);
        }
        let values: Vec<_> =
            point.values.iter().map(|&value| if is_small(value) { 0.0 } else { 1.0 }).collect();
        let prices: Vec<_> = point.values.iter().map(|value| (1.0 - value) * point.cost).collect();
        let assumed = self.assume(&values, Some(&prices), Manner::Brief, false);
        let known = self.program.clauses().len();
        self.reap(assumed)?;
        let rows = self.program.clauses();
        let sum = |row: &[Lit]| row.iter().map(|lit| point.values[lit.var().index()]).sum::<f64>();
        Ok((known..rows.len()).filter(|&row| sum(&rows[row]) < 1.0 - TOLERANCE).count())
    }

    fn assume(
        &mut self,
        values: &[f64],
        prices: Option<&[f64]>,
        manner: Manner,
        is_abstract: bool,
    ) -> Assumed {
        self.pass_on_units();
        let mut costs: Vec<_> = self.program.objective().iter().map(|term| roughly(&term.weight)).collect();
        let mut is_left_out: Vec<_> = values[..costs.len()].iter().map(|&value| value < TOLERANCE).collect();
        costs.resize(self.program.width(), 0.0);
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
        let columns = self.program.objective().len();
        if let Some(prices) = prices {
            // Equal reduced costs, of which zero is common, are told apart by the costs.
            costs
                .iter_mut()
                .zip(&prices[..columns])
                .for_each(|(cost, price)| *cost = price + *cost * TOLERANCE);
        }
        let mut assumed =
            Assumed { columns: FxHashMap::default(), order: Vec::new(), prices: costs, manner, cores: 0 };
        let mut left_out: Vec<_> =
            Var::all(columns).filter(|column| is_left_out[column.index()]).chain(counts).collect();
        self.rng.shuffle(&mut left_out);
        left_out.sort_by(|a, b| assumed.prices[b.index()].total_cmp(&assumed.prices[a.index()]));
        for column in left_out {
            self.leave_out(column, &mut assumed);
        }
        assumed
    }

    fn leave_out(&mut self, column: Var, assumed: &mut Assumed) {
        match (self.program.origin(column.positive()), self.program.fixed(column.positive())) {
            // The oracle knows as much.
            (Some(_), Some(_)) => {}
            (Some(lit), None) => assumed.insert(lit, column),
            (None, _) => assumed.insert(self.abstraction.output(column, &mut self.oracle), column),
        }
    }

    fn reap(&mut self, mut assumed: Assumed) -> Flow<usize> {
        let mut scanned = 0;
        loop {
            let (assumptions, work) = (assumed.assumptions(), self.oracle.solver().work());
            let is_refuted = if assumed.manner == Manner::Decisive && assumed.cores == 0 {
                !self.oracle.solve(&assumptions)?
            } else {
                self.oracle.solve_limited(&assumptions, self.worker.limit(PATIENCE, 2))? == Answer::Unsat
            };
            if !is_refuted {
                return Ok(assumed.cores);
            }
            let work = self.oracle.solver().work() - work;
            let failed = self.oracle.failed(assumptions);
            self.take_core(failed, &mut assumed)?;
            if Scan::is_due(self.worker, assumed.cores, scanned) {
                if let Some(mut scan) = Scan::new(self.worker, assumed.assumptions(), work) {
                    while let Some(failed) =
                        scan.next_core(&mut self.oracle, |lit| assumed.columns.contains_key(&lit))?
                    {
                        self.take_core(failed, &mut assumed)?;
                    }
                }
                scanned = assumed.cores;
                // This harvest may be long, and the others should hear of its bound.
                if assumed.manner == Manner::Disjoint {
                    self.relax()?;
                }
            }
        }
    }

    /// Shrinks the `failed` assumptions to a core, makes that a row, and hits it.
    fn take_core(&mut self, mut failed: Vec<Lit>, assumed: &mut Assumed) -> Flow {
        // Cheap columns are dropped first, so that the core is dear to hit.
        failed.sort_by(|&a, &b| assumed.price(b).total_cmp(&assumed.price(a)));
        self.shrinker.shrink(&mut self.oracle, &mut failed)?;
        let core: Vec<_> = failed.iter().map(|&lit| !lit).collect();
        let row: Vec<_> = failed.iter().map(|lit| assumed.columns[lit].positive()).collect();
        self.oracle.add_core(&core);
        assumed.cores += usize::from(self.program.add_clause(&row));
        self.occurrences.resize(self.program.width(), 0);
        for lit in &row {
            self.occurrences[lit.var().index()] += 1;
        }

        let Some(least) = failed.iter().map(|&lit| assumed.price(lit)).reduce(f64::min) else {
            return self.worker.refute(Evidence::Exact);
        };
        for lit in &row {
            assumed.prices[lit.var().index()] -= least;
        }
        failed.retain(|&lit| assumed.price(lit) <= 0.0);
        if assumed.manner != Manner::Disjoint {
            let commonest =
                failed.iter().copied().max_by_key(|lit| self.occurrences[assumed.columns[lit].index()]);
            failed = Vec::from_iter(commonest);
        }
        for lit in failed {
            self.let_in(lit, assumed);
        }
        Ok(())
    }

    /// Gives up an assumption. If it was on a count, the next count takes its place.
    fn let_in(&mut self, assumption: Lit, assumed: &mut Assumed) {
        let column = assumed.columns.remove(&assumption).expect("a core consists of assumptions");
        let next = Var::new(column.index() + 1);
        if self.abstraction.home(column).is_some_and(|cluster| cluster.counts[1..].contains(&next)) {
            self.leave_out(next, assumed);
        }
    }
}
