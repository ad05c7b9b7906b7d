//! Equations over GF(2), kept in reduced row echelon form.

use fixedbitset::FixedBitSet;

use crate::presolve::budget::Budget;

/// The columns that one tick processes, which fill a cache line.
const COLUMNS_PER_TICK: usize = 512;

/// The equation that the sum of the column `pivot` and the columns in `rest` is odd, or even.
pub struct Equation {
    pub pivot: usize,
    /// The other columns. None of them is the pivot of any equation.
    pub rest: FixedBitSet,
    pub is_odd: bool,
}

impl Equation {
    fn add_rest(&mut self, other: &Self, budget: &Budget) {
        self.rest ^= &other.rest;
        self.is_odd ^= other.is_odd;
        budget.spend(1 + self.rest.len().next_multiple_of(64) / COLUMNS_PER_TICK);
    }
}

pub struct Matrix {
    pub equations: Vec<Equation>,
    /// For each column, the equation whose pivot it is.
    pivot_equations: Vec<Option<usize>>,
}

impl Matrix {
    pub fn new(columns: usize) -> Self {
        Self { equations: Vec::new(), pivot_equations: vec![None; columns] }
    }

    /// Adds the equation that the sum of `columns` is odd, or even. Returns false if it contradicts the
    /// others.
    pub fn add(&mut self, columns: impl Iterator<Item = usize>, is_odd: bool, budget: &Budget) -> bool {
        let mut new =
            Equation { pivot: 0, rest: FixedBitSet::with_capacity(self.pivot_equations.len()), is_odd };
        for column in columns {
            match self.pivot_equations[column] {
                Some(equation) => new.add_rest(&self.equations[equation], budget),
                None => new.rest.toggle(column),
            }
        }
        let Some(pivot) = new.rest.minimum() else { return !new.is_odd };
        new.pivot = pivot;
        new.rest.remove(pivot);
        for equation in &mut self.equations {
            if equation.rest.contains(pivot) {
                equation.rest.remove(pivot);
                equation.add_rest(&new, budget);
            }
        }
        budget.spend(new.rest.len().div_ceil(64) + self.equations.len());
        self.pivot_equations[pivot] = Some(self.equations.len());
        self.equations.push(new);
        true
    }
}
