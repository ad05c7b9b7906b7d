//! Reads a relaxation under an assignment that changes one variable at a time.
//!
//! The *reduced cost* of a value is the sum of the tables in its variable's bucket, minus the sum of the tables that
//! eliminating the variable produced. Reduced costs are never negative, depend only on the variable and its context,
//! and add up to the cost of an assignment. So if values are chosen from the root down, the sum of their reduced
//! costs is the relaxation's bound under those values, and no table has to be computed again. A variable that is not
//! split always has a value of reduced cost zero.

use posse_problem::Assignment;

use super::{Cell, INFINITE, Layout, Relaxation};

/// A table, and the distance between the values of some variable in it.
#[derive(Clone, Copy)]
struct Axis {
    table: u32,
    stride: u32,
}

/// The tables that involve one variable.
#[derive(Clone, Default)]
struct VarTables {
    /// The tables in its bucket.
    inputs: Vec<Axis>,
    /// The tables that its elimination produced.
    outputs: Vec<u32>,
    /// All tables that depend on it.
    occurrences: Vec<Axis>,
}

/// A value for every variable, and the cell that they select in every table.
pub struct Cursor<'a, T> {
    layout: &'a Layout<'a>,
    cells: &'a [T],
    var_tables: Vec<VarTables>,
    values: Vec<u32>,
    selected: Vec<u32>,
}

impl<'a, T: Cell> Cursor<'a, T> {
    /// Gives every variable its first value. The relaxation must have fewer than 2^32 cells.
    pub fn new(relaxation: &'a Relaxation<T>) -> Self {
        let Relaxation { layout, cells } = relaxation;
        assert!(u32::try_from(cells.len()).is_ok());
        let axis = |table: usize, stride: usize| Axis { table: table as u32, stride: stride as u32 };
        let of_bucket = |var: usize| VarTables {
            inputs: layout.buckets[var]
                .iter()
                .map(|&table| axis(table, layout.tables[table].stride(var)))
                .collect(),
            outputs: layout.clones[var].iter().map(|clone| clone.output as u32).collect(),
            occurrences: Vec::new(),
        };
        let mut var_tables: Vec<_> = (0..layout.buckets.len()).map(of_bucket).collect();
        for (index, table) in layout.tables.iter().enumerate() {
            for &(var, stride) in &table.axes {
                var_tables[var].occurrences.push(axis(index, stride));
            }
        }
        let selected = layout.tables.iter().map(|table| table.cells.start as u32).collect();
        Self { layout, cells, values: vec![0; var_tables.len()], var_tables, selected }
    }

    /// The present value of `var`.
    #[inline]
    pub fn value(&self, var: usize) -> usize {
        self.values[var] as usize
    }

    /// Gives `var` a value.
    #[inline]
    pub fn set(&mut self, var: usize, value: usize) {
        let change = (value as u32).wrapping_sub(std::mem::replace(&mut self.values[var], value as u32));
        if change != 0 {
            for axis in &self.var_tables[var].occurrences {
                let cell = &mut self.selected[axis.table as usize];
                *cell = cell.wrapping_add(axis.stride.wrapping_mul(change));
            }
        }
    }

    /// Writes the reduced cost of each value of `var`. Its ancestors must have values of finite reduced cost. Returns
    /// the work done.
    #[inline]
    pub fn reduced_costs(&self, var: usize, reduced_costs: &mut [u64]) -> usize {
        let VarTables { inputs, outputs, occurrences } = &self.var_tables[var];
        let output = |&table: &u32| self.cells[self.selected[table as usize] as usize].into();
        let output_sum: u64 = outputs.iter().map(output).sum();
        for (value, reduced_cost) in reduced_costs.iter_mut().enumerate() {
            let change = (value as u32).wrapping_sub(self.values[var]);
            let cell = |axis: &Axis| {
                self.selected[axis.table as usize].wrapping_add(axis.stride.wrapping_mul(change))
            };
            let cost = inputs.iter().map(|axis| self.cells[cell(axis) as usize]).fold(T::default(), T::plus);
            *reduced_cost = if cost == T::TOP { INFINITE } else { cost.into() - output_sum };
        }
        16 + reduced_costs.len() * inputs.len() + occurrences.len() / 4
    }

    /// The present values, as values of the instance's search variables.
    pub fn assignment(&self) -> Assignment {
        self.layout.network.domains.decode(|var| self.value(self.layout.order.ranks[var]))
    }
}
