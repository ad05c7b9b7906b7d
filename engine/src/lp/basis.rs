//! Passing a basis from one LP to another on the same constraints, which then needs few pivots or none.

use rustc_hash::FxHashMap;

use super::Lp;
use super::pool::left_side_hash;
use super::simplex::BasisStatus;

/// A basis of the simplex. It is only a suggestion, so a mismatch costs time and never a wrong result.
pub struct Basis {
    /// By variable.
    vars: Vec<BasisStatus>,
    /// The statuses of the logical variables of the active rows, by the hash of the row's left side.
    rows: FxHashMap<u64, BasisStatus>,
}

impl Lp {
    /// The present basis.
    pub fn basis(&mut self) -> Basis {
        self.pool.load(&mut self.simplex, &self.columns);
        let mut vars = vec![BasisStatus::AtLower; self.fixed.len()];
        for (column, var) in self.vars.iter().enumerate() {
            vars[var.index()] = self.simplex.status(column);
        }
        let row = |slot: usize| {
            (left_side_hash(&self.pool.loaded(slot as u32).row), self.simplex.status(self.vars.len() + slot))
        };
        Basis { vars, rows: (0..self.pool.height()).map(row).collect() }
    }

    /// Continues from the `basis` of an LP with the same variables. A row is no longer recognised once variables that are
    /// fixed at the root have been removed from it.
    pub fn start_from(&mut self, basis: &Basis) {
        self.pool.activate(|row| basis.rows.contains_key(&left_side_hash(row)));
        self.pool.load(&mut self.simplex, &self.columns);
        let row = |slot| basis.rows.get(&left_side_hash(&self.pool.loaded(slot).row)).copied();
        let rows = (0..self.pool.height() as u32).map(|slot| row(slot).unwrap_or(BasisStatus::Basic(1.0)));
        self.simplex.set_statuses(self.vars.iter().map(|var| basis.vars[var.index()]).chain(rows));
    }
}
