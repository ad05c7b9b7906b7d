//! The table of variable names.

use rustc_hash::FxHashMap;

use crate::variables::number_in;
use crate::{Problem, Var, Variables};

/// Names, with provisional variables in the order of their first appearance.
#[derive(Default)]
pub struct Names(FxHashMap<Box<str>, Var>);

impl Names {
    pub fn var(&mut self, name: &str) -> Var {
        self.0.get(name).copied().unwrap_or_else(|| {
            let var = Var::new(self.0.len());
            self.0.insert(name.into(), var);
            var
        })
    }

    /// Gives `problem` its final variables. `x1`, `x2` and so on come first and in that order, because
    /// the author's order tends to keep related variables together, which solvers profit from.
    pub fn finish(self, problem: &mut Problem) {
        let keyed = self.0.into_iter().map(|(name, var)| ((number_in(&name).unwrap_or(u32::MAX), var), name));
        let mut entries: Vec<_> = keyed.collect();
        entries.sort_unstable_by_key(|&(key, _)| key);
        let mut renamed = vec![Var::default(); entries.len()];
        for (index, ((_, var), _)) in entries.iter().enumerate() {
            renamed[var.index()] = Var::new(index);
        }
        problem.rename(|var| renamed[var.index()]);
        problem.variables = Variables::Named(entries.into_iter().map(|(_, name)| name).collect());
    }
}
