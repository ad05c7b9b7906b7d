//! The free variables of a subproblem, and the constraints on them.

use posse_problem::{Lit, Var};

use super::current::CurrentSolution;
use super::matrix::{Origin, periodic_checkpoint};
use crate::{Flow, Worker};

pub(super) struct FreeVars {
    /// For each variable of the subproblem, the variable of the instance.
    pub vars: Vec<Var>,
    /// The inverse of `vars`.
    renaming: Vec<Option<Var>>,
    /// Every constraint that has a free variable, once.
    pub origins: Vec<Origin>,
}

impl FreeVars {
    /// Frees the unfixed `seeds`. Then, for each constraint that has a free variable and that the fixed
    /// values do not already satisfy, frees its other unfixed variables too.
    pub fn new(
        current: &CurrentSolution,
        seeds: impl Iterator<Item = Var>,
        is_unfixed: impl Fn(Var) -> bool,
        worker: &Worker,
    ) -> Flow<Self> {
        let (matrix, values) = (current.matrix, current.values());
        let mut free_vars =
            Self { vars: Vec::new(), renaming: vec![None; matrix.vars()], origins: Vec::new() };
        seeds.filter(|&var| is_unfixed(var)).for_each(|var| free_vars.free(var));
        let mut is_touched = vec![false; matrix.rows()];
        let (mut visited, mut steps) = (0, 0);
        while let Some(&var) = free_vars.vars.get(visited) {
            visited += 1;
            for row in matrix.occurrences.of_var(var).iter().map(|&(row, _)| row as usize) {
                if std::mem::replace(&mut is_touched[row], true) {
                    continue;
                }
                steps += 1;
                periodic_checkpoint(worker, steps)?;
                let terms = matrix.terms(row);
                let may_be_false =
                    terms.iter().filter(|&&(lit, _)| is_unfixed(lit.var()) || !values.holds(lit));
                if may_be_false.map(|term| term.1).sum::<i32>() > matrix.max_slack(row) {
                    let vars = terms.iter().map(|term| term.0.var());
                    vars.filter(|&var| is_unfixed(var)).for_each(|var| free_vars.free(var));
                }
            }
        }
        free_vars
            .origins
            .extend((0..matrix.rows()).filter(|&row| is_touched[row]).map(|row| matrix.origin(row)));
        // The rows of one soft constraint are adjacent, so this removes every repeat.
        free_vars.origins.dedup();
        Ok(free_vars)
    }

    fn free(&mut self, var: Var) {
        self.renaming[var.index()].get_or_insert_with(|| {
            self.vars.push(var);
            Var::new(self.vars.len() - 1)
        });
    }

    /// The subproblem's literal for `lit`, if its variable is free.
    pub fn rename(&self, lit: Lit) -> Option<Lit> {
        self.renaming[lit.var().index()].map(|var| var.lit(lit.is_positive()))
    }
}
