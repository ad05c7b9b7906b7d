//! An instance as a sum of cost tables over many-valued variables.

use posse_problem::{Body, Instance};

use super::INFINITE;
use super::domains::Domains;
use super::tabulate::{Constraint, Tabulator};
use crate::flip::{Fixed, Formula, Propagator, WorkCounter};

/// The reason why an instance cannot be turned into a network.
#[derive(Clone, Copy, Debug)]
pub struct Unsupported(pub &'static str);

/// A table with a cost for each combination of values of its variables.
#[derive(Clone)]
pub(super) struct Factor {
    /// Its variables in ascending order. The first one varies fastest in `costs`.
    pub scope: Vec<usize>,
    pub costs: Vec<u64>,
}

impl Factor {
    /// A table of zeros. `sizes` has the number of values of each variable of the network.
    pub fn zero(scope: Vec<usize>, sizes: &[usize]) -> Self {
        Self { costs: vec![0; scope.iter().map(|&var| sizes[var]).product()], scope }
    }
}

/// Tables whose least sum is the optimum of an instance. Costs beyond 64 bits count as infinite.
#[derive(Clone)]
pub struct Network {
    pub(super) domains: Domains,
    pub(super) factors: Vec<Factor>,
}

impl Network {
    /// The network of what unit propagation leaves of `instance`. A constraint with more than
    /// `largest_table` combinations of values becomes a chain of small tables.
    pub fn new<C: WorkCounter<Stop: From<Unsupported>>>(
        instance: &Instance,
        largest_table: usize,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        let formula = Formula::new(instance, Fixed::none(instance.vars()), counter)?;
        // If propagation ends in a conflict, the fixed values violate some constraint, whose table then forbids
        // everything.
        let domains = Domains::new(instance, Propagator::new(&formula, counter)?.values(), counter)?;
        let mut tabulator = Tabulator::new(domains, largest_table);
        for linear in instance.linears().chunks(1) {
            counter.spend(tabulator.add(Constraint::Linears(linear), INFINITE)?)?;
        }
        for clause in instance.clauses().iter() {
            counter.spend(tabulator.add(Constraint::Clause(clause), INFINITE)?)?;
        }
        for soft in instance.softs() {
            let unit = [!soft.blocker];
            let constraint = match instance.body(soft) {
                Body::Literal => Constraint::Clause(&unit),
                Body::Clause(clause) => Constraint::Clause(clause),
                Body::Linears(linears) => Constraint::Linears(linears),
            };
            counter.spend(tabulator.add(constraint, u64::try_from(&soft.weight).unwrap_or(INFINITE))?)?;
        }
        Ok(tabulator.network)
    }

    /// A copy with all costs multiplied by `scale`, so that they can be divided with little rounding.
    #[must_use]
    pub fn scaled(&self, scale: u64) -> Self {
        let mut scaled = self.clone();
        let costs = scaled.factors.iter_mut().flat_map(|factor| &mut factor.costs);
        costs.for_each(|cost| *cost = cost.saturating_mul(scale));
        scaled
    }

    /// Whether reversing every domain leaves all costs as they are, as it does in a cut problem.
    pub fn is_symmetric(&self) -> bool {
        self.factors.iter().all(|factor| factor.costs.iter().eq(factor.costs.iter().rev()))
    }
}
