//! The table of variable names.

use rustc_hash::FxHashMap;

use crate::variables::number_in;
use crate::{Problem, Var, Variables};

/// Names, with provisional variables in the order of their first appearance.
#[derive(Default)]
pub struct Names {
    vars: FxHashMap<Box<str>, Var>,
    /// For each variable, whether its name has occurred more than once.
    is_repeated: Vec<bool>,
}

impl Names {
    pub fn var(&mut self, name: &str) -> Var {
        if let Some(&var) = self.vars.get(name) {
            self.is_repeated[var.index()] = true;
            return var;
        }
        let var = Var::new(self.vars.len());
        self.vars.insert(name.into(), var);
        self.is_repeated.push(false);
        var
    }

    /// The first of the `candidates`, each a variable and a line, whose name has occurred only once and does not have
    /// the form `x12`.
    pub fn first_unrepeated(&self, candidates: &[(Var, u64)]) -> Option<(&str, u64)> {
        let unrepeated = candidates.iter().copied().filter(|(var, _)| !self.is_repeated[var.index()]);
        let lines: FxHashMap<_, _> = unrepeated.collect();
        let found = self.vars.iter().filter_map(|(name, var)| Some((&**name, *lines.get(var)?)));
        let is_numbered = |name: &str| name.strip_prefix('x').is_some_and(|rest| rest.parse::<u64>().is_ok());
        found.filter(|(name, _)| !is_numbered(name)).min_by_key(|&(name, line)| (line, name))
    }

    /// Gives `problem` its final variables. `x1`, `x2` and so on come first and in that order, because
    /// the author's order tends to keep related variables together, which solvers profit from.
    pub fn finish(self, problem: &mut Problem) {
        let keyed =
            self.vars.into_iter().map(|(name, var)| ((number_in(&name).unwrap_or(u32::MAX), var), name));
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
