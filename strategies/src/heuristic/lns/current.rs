//! The current solution of the search, with the slack of each row.
//!
//! It keeps no gains, unlike the `FlipState` of local search, because it moves by many flips at once and
//! never looks for the best flip.

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::matrix::{ConstraintMatrix, periodic_checkpoint};
use crate::{Flow, Worker};

pub(super) struct CurrentSolution<'n> {
    pub matrix: &'n ConstraintMatrix,
    values: Assignment,
    /// For each row, the sum of the coefficients that may still become false. A violated row's is negative.
    slacks: Vec<i32>,
    /// The soft rows that were violated after the last [`CurrentSolution::move_by`], with their cumulative
    /// costs for weighted sampling.
    violated_soft: Vec<(usize, f64)>,
}

impl<'n> CurrentSolution<'n> {
    /// Starts with every variable false.
    pub fn new(matrix: &'n ConstraintMatrix, worker: &Worker) -> Flow<Self> {
        let slack = |row: usize| {
            let false_weights =
                matrix.terms(row).iter().filter(|term| term.0.is_positive()).map(|term| term.1);
            periodic_checkpoint(worker, row).map(|()| matrix.max_slack(row) - false_weights.sum::<i32>())
        };
        let slacks = (0..matrix.rows()).map(slack).collect::<Flow<_>>()?;
        Ok(Self { matrix, values: Assignment::all_false(matrix.vars()), slacks, violated_soft: Vec::new() })
    }

    pub fn values(&self) -> &Assignment {
        &self.values
    }

    /// The true literal of `var`.
    #[inline]
    pub fn lit(&self, var: Var) -> Lit {
        var.lit(self.values.value(var))
    }

    #[inline]
    pub fn is_violated(&self, row: usize) -> bool {
        self.slacks[row] < 0
    }

    /// Flips `var` without updating the list of violated soft rows, so the caller must flip it back.
    pub fn flip(&mut self, var: Var) {
        let old = self.lit(var);
        self.values.set(!old);
        for &(row, weight) in &self.matrix.occurrences[old] {
            self.slacks[row as usize] -= weight;
        }
        for &(row, weight) in &self.matrix.occurrences[!old] {
            self.slacks[row as usize] += weight;
        }
    }

    /// The variables on which `other` disagrees.
    pub fn differences(&self, other: &Assignment) -> Vec<Var> {
        Var::all(self.matrix.vars()).filter(|&var| self.values.value(var) != other.value(var)).collect()
    }

    /// Flips `vars`, and updates the list of violated soft rows.
    pub fn move_by(&mut self, vars: &[Var], worker: &Worker) -> Flow {
        for (step, &var) in vars.iter().enumerate() {
            self.flip(var);
            periodic_checkpoint(worker, step)?;
        }
        self.violated_soft.clear();
        let mut sum = 0.0;
        for row in (self.matrix.hard_rows()..self.matrix.rows()).filter(|&row| self.slacks[row] < 0) {
            sum += self.matrix.soft_cost(row).unwrap_or(0.0);
            self.violated_soft.push((row, sum));
        }
        Ok(())
    }

    /// The violated soft rows.
    pub fn violated(&self) -> impl Iterator<Item = usize> {
        self.violated_soft.iter().map(|&(row, _)| row)
    }

    /// The rows that hold, and would not if `var` flipped.
    pub fn broken_by(&self, var: Var) -> impl Iterator<Item = usize> {
        let occurrences =
            self.matrix.occurrences[self.lit(var)].iter().map(|&(row, weight)| (row as usize, weight));
        occurrences.filter(|&(row, weight)| (0..weight).contains(&self.slacks[row])).map(|(row, _)| row)
    }

    /// The variables of the false literals of `row`.
    pub fn repairing_vars(&self, row: usize) -> impl Iterator<Item = Var> {
        self.matrix.terms(row).iter().filter(|term| !self.values.holds(term.0)).map(|term| term.0.var())
    }

    /// A variable from which to grow a neighbourhood. Three times in four it is that of a false literal in a
    /// violated soft constraint, which is drawn uniformly in one of these cases and by weight in two.
    pub fn random_start_var(&self, rng: &mut Rng) -> Var {
        let drawn = match (rng.u8(..4), self.violated_soft.last()) {
            (0, _) | (_, None) => None,
            (1, _) => rng.choice(&self.violated_soft),
            (_, Some((_, total))) => {
                let target = total * rng.f64();
                self.violated_soft.get(self.violated_soft.partition_point(|&(_, sum)| sum < target))
            }
        };
        let repairing_vars: Vec<_> =
            drawn.into_iter().flat_map(|&(row, _)| self.repairing_vars(row)).collect();
        rng.choice(repairing_vars).unwrap_or_else(|| Var::new(rng.usize(..self.matrix.vars())))
    }
}
