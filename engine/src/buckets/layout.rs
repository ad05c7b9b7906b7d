//! Decides which variables to split, and where in memory each table will be, before any table is computed.
//!
//! The *bucket* of a variable holds the tables in which it is the first to be eliminated. If their sum would be too
//! large, the variable is split into clones, and each clone gets some of the tables. That is the same as forming
//! Dechter and Rish's mini-buckets, as Choi, Chavira and Darwiche showed.

use std::cmp::Reverse;
use std::ops::Range;

use super::{Network, Order};
use crate::flip::WorkCounter;

/// Where the cells of a table are.
#[derive(Clone)]
pub(super) struct Table {
    /// Its variables in ascending order, each with the distance between its values.
    pub axes: Vec<(usize, usize)>,
    pub cells: Range<usize>,
}

impl Table {
    /// A table from `start` on, in which the first of `scope` varies fastest.
    pub fn new(scope: impl IntoIterator<Item = usize>, order: &Order, start: usize) -> Self {
        let (mut axes, mut size) = (Vec::new(), 1_usize);
        for var in scope {
            axes.push((var, size));
            size = size.saturating_mul(order.values(var));
        }
        axes.sort_unstable();
        Self { axes, cells: start..start.saturating_add(size) }
    }

    pub fn scope(&self) -> impl Iterator<Item = usize> + Clone {
        self.axes.iter().map(|axis| axis.0)
    }

    /// The distance between the values of `var`, or zero if the table does not depend on it.
    pub fn stride(&self, var: usize) -> usize {
        self.axes.iter().find(|axis| axis.0 == var).map_or(0, |axis| axis.1)
    }
}

/// The tables of one clone. Eliminating the clone from the sum of `inputs` gives `output`.
pub(super) struct MiniBucket {
    pub inputs: Vec<usize>,
    pub output: usize,
}

/// The scopes and positions of a relaxation's tables.
pub struct Layout<'a> {
    pub(super) network: &'a Network,
    pub(super) order: &'a Order,
    /// The network's factors, and then the outputs in the order in which they are computed.
    pub(super) tables: Vec<Table>,
    /// For each variable, the indices of the tables in its bucket.
    pub(super) buckets: Vec<Vec<usize>>,
    /// For each variable, the mini-bucket of each of its clones.
    pub(super) clones: Vec<Vec<MiniBucket>>,
}

impl<'a> Layout<'a> {
    /// Splits variables so that no output exceeds `limit` cells, unless an input does.
    pub fn new<C: WorkCounter>(
        network: &'a Network,
        order: &'a Order,
        limit: usize,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        let buckets = vec![Vec::new(); order.root() + 1];
        let mut this = Self { network, order, tables: Vec::new(), buckets, clones: Vec::new() };
        for factor in &network.factors {
            counter.spend(32)?;
            this.place(factor.scope.iter().map(|&var| order.ranks[var]));
        }
        for var in 0..order.root() {
            let parts = this.partition(var, limit, counter)?;
            let clones =
                parts.into_iter().map(|(scope, inputs)| MiniBucket { inputs, output: this.place(scope) });
            let clones = clones.collect();
            this.clones.push(clones);
        }
        this.clones.push(Vec::new());
        Ok(this)
    }

    /// The layout with the largest tables that have at most `cells` cells together. If there is none, the smallest
    /// layout.
    pub fn within<C: WorkCounter>(
        network: &'a Network,
        order: &'a Order,
        cells: usize,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        // Bisects the logarithm of the limit. The total need not be monotone in it, but nearly is.
        let mut best = Self::new(network, order, 1, counter)?;
        let (mut fits, mut exceeds) = (1, cells);
        while best.cells() <= cells && exceeds > fits + fits / 2 + 1 {
            let limit = (fits * exceeds).isqrt().max(fits + 1);
            let layout = Self::new(network, order, limit, counter)?;
            if layout.cells() <= cells {
                (best, fits) = (layout, limit);
            } else {
                exceeds = limit;
            }
        }
        Ok(best)
    }

    /// The size of all tables together.
    pub fn cells(&self) -> usize {
        self.tables.last().map_or(0, |table| table.cells.end)
    }

    /// Whether `var` has several clones.
    pub fn is_split(&self, var: usize) -> bool {
        self.clones[var].len() > 1
    }

    /// The number of split variables.
    pub fn splits(&self) -> usize {
        (0..self.clones.len()).filter(|&var| self.is_split(var)).count()
    }

    /// Appends a table over `scope`, puts it into its bucket, and returns its index.
    fn place(&mut self, scope: impl IntoIterator<Item = usize>) -> usize {
        let table = Table::new(scope, self.order, self.cells());
        self.buckets[table.scope().next().unwrap_or(self.order.root())].push(self.tables.len());
        self.tables.push(table);
        self.tables.len() - 1
    }

    /// Partitions the bucket of `var` into mini-buckets. The tables are placed from the largest down, each into the
    /// mini-bucket that it enlarges least. Among tables of equal size, those whose variables are eliminated earliest
    /// come first, because those variables leave the scopes soonest.
    fn partition<C: WorkCounter>(
        &self,
        var: usize,
        limit: usize,
        counter: &mut C,
    ) -> Result<Vec<Part>, C::Stop> {
        let size = |vars: &mut dyn Iterator<Item = usize>| {
            vars.map(|var| self.order.values(var)).fold(1, usize::saturating_mul)
        };
        let mut inputs = self.buckets[var].clone();
        inputs.sort_by_key(|&input| {
            (Reverse(self.tables[input].cells.len()), self.tables[input].scope().last())
        });
        let mut parts: Vec<Part> = Vec::new();
        for input in inputs {
            let others = self.tables[input].scope().skip(1);
            counter.spend(32 + 8 * parts.len() * self.tables[input].axes.len())?;
            let fits = parts.iter().enumerate().filter_map(|(index, (scope, _))| {
                let growth = size(&mut others.clone().filter(|var| scope.binary_search(var).is_err()));
                let grown = growth.saturating_mul(size(&mut scope.iter().copied()));
                (growth == 1 || grown <= limit).then_some((growth, index))
            });
            let index = fits.min().map_or(parts.len(), |fit| fit.1);
            parts.resize_with(parts.len().max(index + 1), Part::default);
            let (scope, members) = &mut parts[index];
            scope.extend(others);
            scope.sort_unstable();
            scope.dedup();
            members.push(input);
        }
        Ok(parts)
    }
}

/// The scope of a mini-bucket's output, and its inputs.
type Part = (Vec<usize>, Vec<usize>);
