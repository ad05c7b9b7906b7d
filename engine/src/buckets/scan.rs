//! Iterates over the sum of a mini-bucket's tables, a block at a time.
//!
//! A block covers every value of the eliminated variable and of the output's *fast* variables, which are those with
//! the smallest strides. The other, *slow* variables are constant within a block. Each table is copied into the
//! block's shape, and is copied again only when one of its own slow variables changes. All arithmetic is then on
//! contiguous slices, which the compiler vectorises.

use super::layout::Table;
use super::{Cell, Order};

const BLOCK: usize = 512;

/// The part of a table that the current block covers.
pub(super) struct View<T> {
    /// For each cell of a block, how far from `base` the table's cell is.
    offsets: Vec<u32>,
    /// The table's stride for each slow variable.
    strides: Vec<usize>,
    base: usize,
    copy: Vec<T>,
    copied_from: Option<usize>,
}

impl<T: Cell> View<T> {
    /// The table's costs throughout the block.
    pub fn read(&mut self, cells: &[T]) -> &[T] {
        if self.copied_from.replace(self.base) != Some(self.base) {
            let cells = &cells[self.base..];
            self.copy.clear();
            self.copy.extend(self.offsets.iter().map(|&offset| cells[offset as usize]));
        }
        &self.copy
    }

    /// Lowers each of the table's cells to the least of the block's `costs` that map to it.
    pub fn lower(&self, cells: &mut [T], costs: &[T]) {
        let cells = &mut cells[self.base..];
        for (&offset, &cost) in self.offsets.iter().zip(costs) {
            if cost < cells[offset as usize] {
                cells[offset as usize] = cost;
            }
        }
    }
}

/// A position among the blocks of an output.
pub(super) struct Scan<T> {
    /// The number of output cells in a block. A block has a run of this length for each eliminated value.
    pub run: usize,
    pub views: Vec<View<T>>,
    /// The value and the domain size of each slow variable.
    slow_values: Vec<(usize, usize)>,
}

impl<T: Cell> Scan<T> {
    /// The first block of `tables`, which depend only on `var` and the variables of `output`.
    pub fn new<'t>(
        order: &Order,
        var: usize,
        output: &Table,
        tables: impl Iterator<Item = &'t Table>,
    ) -> Self {
        let block = BLOCK.min(8 * output.cells.len().isqrt());
        let (fast, slow) = output.axes.split_at(output.axes.partition_point(|axis| axis.1 < block));
        let view = |table: &Table| {
            let mut offsets = vec![0];
            for var in fast.iter().map(|axis| axis.0).chain([var]) {
                let (known, stride) = (offsets.len(), table.stride(var));
                for value in 1..order.values(var) {
                    offsets.extend_from_within(..known);
                    offsets[value * known..].iter_mut().for_each(|offset| *offset += (value * stride) as u32);
                }
            }
            let strides = slow.iter().map(|axis| table.stride(axis.0)).collect();
            View { offsets, strides, base: table.cells.start, copy: Vec::new(), copied_from: None }
        };
        Self {
            run: slow.first().map_or(output.cells.len(), |axis| axis.1),
            views: tables.map(view).collect(),
            slow_values: slow.iter().map(|axis| (0, order.values(axis.0))).collect(),
        }
    }

    /// Sets `sum` to the sum of the first `count` tables.
    pub fn add_up(&mut self, count: usize, cells: &[T], sum: &mut Vec<T>) {
        sum.clear();
        sum.extend_from_slice(self.views[0].read(cells));
        for view in &mut self.views[1..count] {
            combine(sum, view.read(cells), T::plus);
        }
    }

    /// Moves to the next block, if there is one.
    pub fn advance(&mut self) -> bool {
        for (digit, (value, size)) in self.slow_values.iter_mut().enumerate() {
            if *value + 1 < *size {
                *value += 1;
                self.views.iter_mut().for_each(|view| view.base += view.strides[digit]);
                return true;
            }
            self.views.iter_mut().for_each(|view| view.base -= *value * view.strides[digit]);
            *value = 0;
        }
        false
    }
}

/// Applies `operation` cell by cell.
#[inline]
pub(super) fn combine<T: Cell>(target: &mut [T], source: &[T], operation: impl Fn(T, T) -> T) {
    for (cell, &other) in target.iter_mut().zip(source) {
        *cell = operation(*cell, other);
    }
}
