//! The instance as rows of machine integers, with the rows of each literal.
//!
//! It only guides the choice of neighbourhoods, so large numbers are simply rounded.

use posse_problem::{Body, Instance, Int, Linear, Lit, Term, Var};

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

struct Row {
    end: usize,
    capacity: i32,
    origin: Origin,
}

/// Hard rows first, and then the soft ones.
pub(super) struct Network {
    rows: Vec<Row>,
    hard_rows: usize,
    /// Row after row, each with its heaviest term first.
    terms: Vec<(Lit, i32)>,
    /// Literal after literal: a row, and the literal's weight there.
    uses: Vec<(u32, i32)>,
    use_starts: Vec<usize>,
    /// By soft constraint, in units of `unit`.
    prices: Vec<f64>,
    unit: Int,
}

impl Network {
    pub fn new(worker: &Worker) -> Flow<Self> {
        let instance = worker.instance();
        let total: Int = instance.softs().iter().map(|soft| &soft.weight).sum();
        let mut network = Self {
            rows: Vec::new(),
            hard_rows: instance.clauses().len() + instance.linears().len(),
            terms: Vec::new(),
            uses: Vec::new(),
            use_starts: vec![0; 2 * instance.search_vars() + 2],
            prices: Vec::new(),
            unit: total / u64::MAX + Int::ONE,
        };
        network.add_rows(instance, worker)?;
        network.list_uses(worker)?;
        Ok(network)
    }

    fn add_rows(&mut self, instance: &Instance, worker: &Worker) -> Flow {
        for (index, clause) in (0..).zip(instance.clauses().iter()) {
            self.add_clause(clause, Origin::Clause(index), worker)?;
        }
        for (index, linear) in (0..).zip(instance.linears()) {
            self.add_linear(linear, Origin::Linear(index), worker)?;
        }
        for (index, soft) in (0..).zip(instance.softs()) {
            self.prices.push(self.amount(&soft.weight));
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
        self.rows.push(Row { end: self.terms.len(), capacity: clause.len() as i32 - 1, origin });
        pace(worker, self.rows.len())
    }

    fn add_linear(&mut self, linear: &Linear, origin: Origin, worker: &Worker) -> Flow {
        let unit = Term::total(linear.terms()) / i32::MAX + Int::ONE;
        let round = |number: &Int| i32::try_from(number / &unit).expect("no number exceeds the total");
        self.terms.extend(linear.terms().iter().map(|term| (term.lit, round(&term.weight))));
        self.rows.push(Row { end: self.terms.len(), capacity: round(&linear.slack()), origin });
        worker.checkpoint()
    }

    fn list_uses(&mut self, worker: &Worker) -> Flow {
        let mut ends = std::mem::take(&mut self.use_starts);
        for (lit, _) in &self.terms {
            ends[lit.index() + 2] += 1;
        }
        for index in 1..ends.len() {
            ends[index] += ends[index - 1];
        }
        let mut uses = vec![(0, 0); self.terms.len()];
        for row in 0..self.rows() {
            pace(worker, row)?;
            for &(lit, weight) in self.terms(row) {
                uses[ends[lit.index() + 1]] = (row as u32, weight);
                ends[lit.index() + 1] += 1;
            }
        }
        (self.uses, self.use_starts) = (uses, ends);
        Ok(())
    }

    pub fn vars(&self) -> usize {
        self.use_starts.len() / 2 - 1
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

    /// How much of the weight of `row` may be false.
    pub fn capacity(&self, row: usize) -> i32 {
        self.rows[row].capacity
    }

    #[inline]
    pub fn terms(&self, row: usize) -> &[(Lit, i32)] {
        &self.terms[row.checked_sub(1).map_or(0, |before| self.rows[before].end)..self.rows[row].end]
    }

    /// The rows that `lit` helps to satisfy, in their order, each with its weight there.
    #[inline]
    pub fn uses(&self, lit: Lit) -> &[(u32, i32)] {
        &self.uses[self.use_starts[lit.index()]..self.use_starts[lit.index() + 1]]
    }

    /// The [`Network::uses`] of both literals of `var`.
    #[inline]
    pub fn mentions(&self, var: Var) -> &[(u32, i32)] {
        &self.uses[self.use_starts[2 * var.index()]..self.use_starts[2 * var.index() + 2]]
    }

    /// About what violating `row` costs, if it is soft.
    #[inline]
    pub fn price(&self, row: usize) -> Option<f64> {
        match (row >= self.hard_rows).then(|| self.origin(row))? {
            Origin::Soft(index) => Some(self.prices[index as usize]),
            Origin::Clause(_) | Origin::Linear(_) => None,
        }
    }

    /// A positive `cost`, in the units of [`Network::price`].
    pub fn amount(&self, cost: &Int) -> f64 {
        u64::try_from(cost / &self.unit).unwrap_or(u64::MAX).max(1) as f64
    }
}

/// A checkpoint for one `step` in many.
#[inline]
pub(super) fn pace(worker: &Worker, step: usize) -> Flow {
    if step % ROWS_PER_CHECKPOINT == ROWS_PER_CHECKPOINT - 1 {
        worker.spend(WORK_PER_ROW * ROWS_PER_CHECKPOINT as u64)
    } else {
        Ok(())
    }
}
