//! Reads a relaxation under an assignment that changes one variable at a time.
//!
//! The *regret* of a value is what the inputs of its variable's bucket cost with it, less what the
//! outputs promised. Regrets are never negative, depend only on the variable's context, and add up to the
//! cost of an assignment. So with values chosen from the root down, the regrets so far are the
//! relaxation's bound under those values, and no table is ever computed again. A variable that is not
//! split always has a value without regret.

use posse_problem::Assignment;

use super::{Cell, INFINITE, Layout, Relaxation};

/// A table, and the distance between the values of some variable in it.
#[derive(Clone, Copy)]
struct Axis {
    table: u32,
    stride: u32,
}

/// The tables that concern one variable.
#[derive(Clone, Default)]
struct Links {
    inputs: Vec<Axis>,
    outputs: Vec<u32>,
    mentions: Vec<Axis>,
}

/// A value for every variable, and the cell that they select in every table.
pub struct Cursor<'a, T> {
    layout: &'a Layout<'a>,
    cells: &'a [T],
    links: Vec<Links>,
    values: Vec<u32>,
    selected: Vec<u32>,
}

impl<'a, T: Cell> Cursor<'a, T> {
    /// Every variable at its first value. The relaxation has fewer than 2^32 cells.
    pub fn new(relaxation: &'a Relaxation<T>) -> Self {
        let Relaxation { layout, cells } = relaxation;
        assert!(u32::try_from(cells.len()).is_ok());
        let axis = |table: usize, stride: usize| Axis { table: table as u32, stride: stride as u32 };
        let of_bucket = |var: usize| Links {
            inputs: layout.buckets[var]
                .iter()
                .map(|&table| axis(table, layout.tables[table].stride(var)))
                .collect(),
            outputs: layout.clones[var].iter().map(|clone| clone.output as u32).collect(),
            mentions: Vec::new(),
        };
        let mut links: Vec<_> = (0..layout.buckets.len()).map(of_bucket).collect();
        for (index, table) in layout.tables.iter().enumerate() {
            table.axes.iter().for_each(|&(var, stride)| links[var].mentions.push(axis(index, stride)));
        }
        let selected = layout.tables.iter().map(|table| table.cells.start as u32).collect();
        Self { layout, cells, values: vec![0; links.len()], links, selected }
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
            for axis in &self.links[var].mentions {
                let cell = &mut self.selected[axis.table as usize];
                *cell = cell.wrapping_add(axis.stride.wrapping_mul(change));
            }
        }
    }

    /// Writes the regret of each value of `var`, whose ancestors have values of finite regret. Returns
    /// the work done.
    #[inline]
    pub fn regrets(&self, var: usize, regrets: &mut [u64]) -> usize {
        let Links { inputs, outputs, mentions } = &self.links[var];
        let output = |&table: &u32| self.cells[self.selected[table as usize] as usize].into();
        let promised: u64 = outputs.iter().map(output).sum();
        for (value, regret) in regrets.iter_mut().enumerate() {
            let change = (value as u32).wrapping_sub(self.values[var]);
            let cell = |axis: &Axis| {
                self.selected[axis.table as usize].wrapping_add(axis.stride.wrapping_mul(change))
            };
            let cost = inputs.iter().map(|axis| self.cells[cell(axis) as usize]).fold(T::default(), T::plus);
            *regret = if cost == T::TOP { INFINITE } else { cost.into() - promised };
        }
        16 + regrets.len() * inputs.len() + mentions.len() / 4
    }

    /// The present values, as values of the instance's search variables.
    pub fn assignment(&self) -> Assignment {
        self.layout.network.domains.decode(|var| self.value(self.layout.order.ranks[var]))
    }
}
