//! A truth value for each variable.

use serde::{Deserialize, Serialize};

use crate::{Lit, Var};

/// A truth value for each of the first few variables.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default, Serialize, Deserialize)]
pub struct Assignment(Vec<bool>);

impl Assignment {
    /// The assignment that makes `vars` variables false.
    pub fn all_false(vars: usize) -> Self {
        Self(vec![false; vars])
    }

    /// Every assignment of `vars` variables, for checks by brute force.
    pub fn every(vars: usize) -> impl Iterator<Item = Self> {
        (0..1_u64 << vars).map(move |bits| (0..vars).map(|var| bits >> var & 1 == 1).collect())
    }

    /// The values, by variable.
    pub fn values(&self) -> &[bool] {
        &self.0
    }

    /// The value of `var`.
    #[inline]
    pub fn value(&self, var: Var) -> bool {
        self.0[var.index()]
    }

    /// Whether `lit` is true.
    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.value(lit.var()) == lit.is_positive()
    }

    /// Whether some literal of `clause` is true.
    #[inline]
    pub fn satisfies(&self, clause: &[Lit]) -> bool {
        clause.iter().any(|&lit| self.holds(lit))
    }

    /// Makes `lit` true.
    #[inline]
    pub fn set(&mut self, lit: Lit) {
        self.0[lit.var().index()] = lit.is_positive();
    }

    /// The true literal of each variable.
    pub fn lits(&self) -> impl Iterator<Item = Lit> + '_ {
        self.0.iter().enumerate().map(|(index, &value)| Var::new(index).lit(value))
    }

    /// The values of the first `vars` variables.
    #[must_use]
    pub fn prefix(&self, vars: usize) -> Self {
        Self(self.0[..vars].to_vec())
    }
}

impl FromIterator<bool> for Assignment {
    fn from_iter<I: IntoIterator<Item = bool>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}
