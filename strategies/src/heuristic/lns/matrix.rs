//! The instance as a sparse matrix of 32-bit coefficients, with the occurrences of each literal.
//!
//! It only guides the choice of neighbourhoods, so large numbers are simply rounded. Unlike the `Formula` of
//! local search, it keeps the constraint that each row comes from, so that subproblems can be built exactly.

use posse_engine::flip::OccurrenceLists;
use posse_problem::{Body, Instance, Int, Linear, Lit, Term};

use crate::{Flow, Worker};

/// The rows between two checkpoints of a pass over all of them.
const ROWS_PER_CHECKPOINT: usize = 1 << 12;
const WORK_PER_ROW: u64 = 30;

/// The constraint of the instance that a row stands for, or is a part of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Clause(u32),
    Linear(u32),
    Soft(u32),
}

struct RowHeader {
    /// Where its terms end in [`ConstraintMatrix::terms`].
    end: usize,
    max_slack: i32,
    origin: Origin,
}

/// One row for each clause or linear constraint. The hard rows come before the soft ones.
#[derive(Default)]
pub(super) struct ConstraintMatrix {
    rows: Vec<RowHeader>,
    hard_rows: usize,
    /// The terms of all rows in sequence, each row sorted by falling coefficient.
    terms: Vec<(Lit, i32)>,
    /// For each literal, its rows in ascending order, with its coefficient in each.
    pub occurrences: OccurrenceLists<(u32, i32)>,
    vars: usize,
    /// For each soft constraint, its weight divided by `divisor`.
    soft_costs: Vec<f64>,
    divisor: Int,
}

impl ConstraintMatrix {
    pub fn new(worker: &Worker) -> Flow<Self> {
        let instance = worker.instance();
        let total = instance.total_weight();
        let mut matrix = Self {
            hard_rows: instance.clauses().len() + instance.linears().len(),
            vars: instance.search_vars(),
            divisor: total / u64::MAX + Int::ONE,
            ..Self::default()
        };
        matrix.add_rows(instance, worker)?;
        matrix.list_occurrences(worker)?;
        Ok(matrix)
    }

    fn add_rows(&mut self, instance: &Instance, worker: &Worker) -> Flow {
        for (index, clause) in (0..).zip(instance.clauses().iter()) {
            self.add_clause(clause, Origin::Clause(index), worker)?;
        }
        for (index, linear) in (0..).zip(instance.linears()) {
            self.add_linear(linear, Origin::Linear(index), worker)?;
        }
        for (index, soft) in (0..).zip(instance.softs()) {
            self.soft_costs.push(self.scaled_cost(&soft.weight));
            let origin = Origin::Soft(index);
            match instance.body(soft) {
                Body::Literal => self.add_clause(&[!soft.blocker], origin, worker)?,
                Body::Clause(clause) => self.add_clause(clause, origin, worker)?,
                Body::Linears(all) => all.iter().try_for_each(|one| self.add_linear(one, origin, worker))?,
            }
        }
        Ok(())
    }

    fn add_clause(&mut self, clause: &[Lit], origin: Origin, worker: &Worker) -> Flow {
        self.terms.extend(clause.iter().map(|&lit| (lit, 1)));
        self.rows.push(RowHeader { end: self.terms.len(), max_slack: clause.len() as i32 - 1, origin });
        periodic_checkpoint(worker, self.rows.len())
    }

    fn add_linear(&mut self, linear: &Linear, origin: Origin, worker: &Worker) -> Flow {
        let divisor = Term::total(linear.terms()) / i32::MAX + Int::ONE;
        let round = |number: &Int| i32::try_from(number / &divisor).expect("no number exceeds the total");
        self.terms.extend(linear.terms().iter().map(|term| (term.lit, round(&term.weight))));
        self.rows.push(RowHeader { end: self.terms.len(), max_slack: round(&linear.slack()), origin });
        worker.checkpoint()
    }

    fn list_occurrences(&mut self, worker: &Worker) -> Flow {
        let mut occurrences = OccurrenceLists::with_room(self.vars, self.terms.iter().map(|term| &term.0));
        for row in 0..self.rows() {
            periodic_checkpoint(worker, row)?;
            for &(lit, weight) in self.terms(row) {
                occurrences.push(lit, (row as u32, weight));
            }
        }
        self.occurrences = occurrences;
        Ok(())
    }

    pub fn vars(&self) -> usize {
        self.vars
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn hard_rows(&self) -> usize {
        self.hard_rows
    }

    pub fn origin(&self, row: usize) -> Origin {
        self.rows[row].origin
    }

    /// The largest sum of coefficients of false literals with which `row` still holds.
    pub fn max_slack(&self, row: usize) -> i32 {
        self.rows[row].max_slack
    }

    #[inline]
    pub fn terms(&self, row: usize) -> &[(Lit, i32)] {
        &self.terms[row.checked_sub(1).map_or(0, |before| self.rows[before].end)..self.rows[row].end]
    }

    /// The scaled cost of violating `row`, if it is soft.
    #[inline]
    pub fn soft_cost(&self, row: usize) -> Option<f64> {
        match (row >= self.hard_rows).then(|| self.origin(row))? {
            Origin::Soft(index) => Some(self.soft_costs[index as usize]),
            Origin::Clause(_) | Origin::Linear(_) => None,
        }
    }

    /// A positive `cost`, in the units of [`ConstraintMatrix::soft_cost`].
    pub fn scaled_cost(&self, cost: &Int) -> f64 {
        u64::try_from(cost / &self.divisor).unwrap_or(u64::MAX).max(1) as f64
    }
}

/// Runs a checkpoint at the last of every [`ROWS_PER_CHECKPOINT`] values of `step`. A loop whose steps cost as
/// much as `n` rows passes `n * step + n - 1`.
#[inline]
pub(super) fn periodic_checkpoint(worker: &Worker, step: usize) -> Flow {
    if step % ROWS_PER_CHECKPOINT == ROWS_PER_CHECKPOINT - 1 {
        worker.spend(WORK_PER_ROW * ROWS_PER_CHECKPOINT as u64)
    } else {
        Ok(())
    }
}
