//! Computes the tables of a layout.
//!
//! Before the clones of a variable are eliminated, costs are shifted among their mini-buckets until these agree on
//! the least cost of each assignment to their common variables. This is the moment matching of Ihler, Flerova,
//! Dechter and Otten. It keeps the bucket's sum, and makes the clones more likely to prefer the same value, which
//! tightens the bound.

use super::layout::{MiniBucket, Table};
use super::scan::{Scan, combine};
use super::{Cell, INFINITE, Layout};
use crate::flip::WorkCounter;

/// The most cells of a table over the common variables. These tables are not counted in the layout's size.
const MAX_SHARED: usize = 1 << 16;

/// The cells of all tables of a layout.
pub struct Relaxation<'a, T> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) cells: Vec<T>,
}

/// The costs that are subtracted from one mini-bucket and added to it, for each assignment to the variables of
/// `shape`.
struct Shift<'s, T> {
    shape: &'s Table,
    subtracted: &'s [T],
    added: &'s [T],
}

impl<'a, T: Cell> Relaxation<'a, T> {
    /// Eliminates every variable. A cost that reaches the highest value of `T` counts as infinite.
    pub fn new<C: WorkCounter>(layout: &'a Layout, counter: &mut C) -> Result<Self, C::Stop> {
        let mut cells = Vec::with_capacity(layout.cells());
        for factor in &layout.network.factors {
            counter.spend(factor.costs.len())?;
            cells.extend(factor.costs.iter().map(|&cost| T::narrow(cost)));
        }
        let mut this = Self { layout, cells };
        for (var, clones) in layout.clones.iter().enumerate() {
            match clones.as_slice() {
                [] => {}
                [only] => this.eliminate(var, only, None, counter)?,
                _ => this.eliminate_matched(var, clones, counter)?,
            }
        }
        Ok(this)
    }

    /// Eliminates the clones of a split variable, after moment matching.
    fn eliminate_matched<C: WorkCounter>(
        &mut self,
        var: usize,
        clones: &[MiniBucket],
        counter: &mut C,
    ) -> Result<(), C::Stop> {
        let shape = &self.shared_shape(var, clones);
        let marginals = clones.iter().map(|clone| self.marginal(var, clone, shape, counter));
        let marginals = marginals.collect::<Result<Vec<_>, _>>()?;
        let mut totals = vec![T::default(); shape.cells.len()];
        for marginal in &marginals {
            combine(&mut totals, marginal, T::plus);
        }
        for (index, (clone, subtracted)) in clones.iter().zip(&marginals).enumerate() {
            // These portions add up to the total exactly.
            let (count, index) = (clones.len() as u64, index as u64);
            let portion = |total: &T| match total.widen() {
                INFINITE => T::TOP,
                total => T::narrow(total / count + u64::from(index < total % count)),
            };
            let added: Vec<_> = totals.iter().map(portion).collect();
            self.eliminate(var, clone, Some(&Shift { shape, subtracted, added: &added }), counter)?;
        }
        Ok(())
    }

    /// A table over `var` and the variables that all its mini-buckets contain.
    fn shared_shape(&self, var: usize, clones: &[MiniBucket]) -> Table {
        let Layout { tables, order, .. } = self.layout;
        let is_shared = |&other: &usize| clones.iter().all(|clone| tables[clone.output].stride(other) > 0);
        let shared = [var].into_iter().chain(tables[clones[0].output].scope().filter(is_shared));
        let mut size = 1;
        let fits = |&var: &usize| {
            size *= order.values(var);
            size <= MAX_SHARED
        };
        Table::new(shared.take_while(fits), order, 0)
    }

    /// The least cost of `clone` for each cell of `shape`.
    fn marginal<C: WorkCounter>(
        &self,
        var: usize,
        clone: &MiniBucket,
        shape: &Table,
        counter: &mut C,
    ) -> Result<Vec<T>, C::Stop> {
        let inputs = clone.inputs.len();
        let mut scan = self.scan(var, clone, &[shape]);
        let (mut least, mut sum) = (vec![T::TOP; shape.cells.len()], Vec::new());
        loop {
            scan.add_up(inputs, &self.cells, &mut sum);
            scan.views[inputs].lower(&mut least, &sum);
            counter.spend(work(sum.len(), inputs))?;
            if !scan.advance() {
                return Ok(least);
            }
        }
    }

    /// Appends the output of `clone`.
    fn eliminate<C: WorkCounter>(
        &mut self,
        var: usize,
        clone: &MiniBucket,
        shift: Option<&Shift<T>>,
        counter: &mut C,
    ) -> Result<(), C::Stop> {
        let inputs = clone.inputs.len();
        let mut scan = self.scan(var, clone, &shift.map_or(Vec::new(), |shift| vec![shift.shape; 2]));
        let mut sum = Vec::new();
        loop {
            scan.add_up(inputs, &self.cells, &mut sum);
            if let Some(shift) = shift {
                let minus = |cost: T, subtracted: T| if cost == T::TOP { cost } else { cost - subtracted };
                combine(&mut sum, scan.views[inputs].read(shift.subtracted), minus);
                combine(&mut sum, scan.views[inputs + 1].read(shift.added), T::plus);
            }
            let (least, others) = sum.split_at_mut(scan.run);
            others.chunks_exact(scan.run).for_each(|run| combine(least, run, T::min));
            self.cells.extend_from_slice(least);
            counter.spend(work(sum.len(), inputs))?;
            if !scan.advance() {
                return Ok(());
            }
        }
    }

    fn scan(&self, var: usize, clone: &MiniBucket, extra: &[&Table]) -> Scan<T> {
        let Layout { tables, order, .. } = self.layout;
        let inputs = clone.inputs.iter().map(|&input| &tables[input]);
        Scan::new(order, var, &tables[clone.output], inputs.chain(extra.iter().copied()))
    }
}

/// The work on a block: a fixed amount for each input, and little for each cell, because the loops are vectorised.
fn work(cells: usize, inputs: usize) -> usize {
    32 * inputs + cells * (8 + inputs) / 16
}
