//! The free variables of a subproblem, and the constraints on them.

use posse_problem::{Lit, Var};

use super::network::{Origin, pace};
use super::point::Point;
use crate::{Flow, Worker};

pub(super) struct Cut {
    /// The instance's variable for each of the subproblem's.
    pub vars: Vec<Var>,
    numbers: Vec<Option<Var>>,
    /// Every constraint that has a free variable, once.
    pub origins: Vec<Origin>,
}

impl Cut {
    /// Frees the `seeds` that are open, and the open variables that constraints still in doubt tie to them.
    pub fn new(
        point: &Point,
        seeds: impl Iterator<Item = Var>,
        is_open: impl Fn(Var) -> bool,
        worker: &Worker,
    ) -> Flow<Self> {
        let (network, values) = (point.network, point.values());
        let mut cut = Self { vars: Vec::new(), numbers: vec![None; network.vars()], origins: Vec::new() };
        seeds.filter(|&var| is_open(var)).for_each(|var| cut.free(var));
        let mut is_touched = vec![false; network.rows()];
        let (mut visited, mut steps) = (0, 0);
        while let Some(&var) = cut.vars.get(visited) {
            visited += 1;
            for row in network.mentions(var).iter().map(|&(row, _)| row as usize) {
                if std::mem::replace(&mut is_touched[row], true) {
                    continue;
                }
                steps += 1;
                pace(worker, steps)?;
                let terms = network.terms(row);
                let at_risk = terms.iter().filter(|&&(lit, _)| is_open(lit.var()) || !values.holds(lit));
                if at_risk.map(|term| term.1).sum::<i32>() > network.capacity(row) {
                    let vars = terms.iter().map(|term| term.0.var());
                    vars.filter(|&var| is_open(var)).for_each(|var| cut.free(var));
                }
            }
        }
        cut.origins.extend((0..network.rows()).filter(|&row| is_touched[row]).map(|row| network.origin(row)));
        // The rows of one soft constraint are neighbours.
        cut.origins.dedup();
        Ok(cut)
    }

    fn free(&mut self, var: Var) {
        self.numbers[var.index()].get_or_insert_with(|| {
            self.vars.push(var);
            Var::new(self.vars.len() - 1)
        });
    }

    /// What `lit` is called in the subproblem, if it is free.
    pub fn rename(&self, lit: Lit) -> Option<Lit> {
        self.numbers[lit.var().index()].map(|var| var.lit(lit.is_positive()))
    }
}
