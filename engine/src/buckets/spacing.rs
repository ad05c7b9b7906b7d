//! Finds a step that divides the difference between the costs of any two assignments.
//!
//! It may exceed the greatest common divisor of the weights. For example, in a graph of even degrees all cuts are
//! even, so a search can ignore whatever does not improve its best cut by two.

use num_integer::gcd;

use super::{INFINITE, Network};

/// Every finite cost leaves `residue` when divided by `step`.
#[derive(Clone, Copy)]
pub struct Spacing {
    step: u64,
    residue: u64,
}

impl Spacing {
    /// Writes the cost as a constant, terms in one variable and terms in two, and takes the common divisor
    /// of the terms. Larger tables are not analysed.
    pub fn of(network: &Network) -> Self {
        const EVERY_COST: Spacing = Spacing { step: 1, residue: 0 };
        let sizes = &network.domains.sizes;
        let mut unary_terms: Vec<_> = sizes.iter().map(|&size| vec![0_i128; size]).collect();
        let (mut constant, mut step) = (0, 0_u128);
        let mut include = |term: i128| step = gcd(step, term.unsigned_abs());
        for factor in &network.factors {
            if factor.scope.len() > 2 {
                return EVERY_COST;
            }
            // No solution selects an infinite cell, so any number may stand for it.
            let cost =
                |cell: usize| if factor.costs[cell] == INFINITE { 0 } else { factor.costs[cell].into() };
            let mut stride = 1;
            for &var in &factor.scope {
                for (value, term) in unary_terms[var].iter_mut().enumerate() {
                    *term += cost(value * stride) - cost(0);
                }
                stride *= sizes[var];
            }
            let row = factor.scope.first().map_or(1, |&var| sizes[var]);
            (0..stride)
                .for_each(|cell| include(cost(cell) - cost(cell % row) - cost(cell - cell % row) + cost(0)));
            constant += cost(0);
        }
        unary_terms.into_iter().flatten().for_each(include);
        match u32::try_from(step) {
            Ok(step @ 1..) => Self { step: step.into(), residue: (constant % i128::from(step)) as u64 },
            _ => EVERY_COST,
        }
    }

    /// The least possible cost from `cost` on.
    pub fn round_up(self, cost: u64) -> u64 {
        cost.saturating_add((self.residue + self.step - cost % self.step) % self.step)
    }

    /// The greatest possible cost below `cost`.
    pub fn below(self, cost: u64) -> Option<u64> {
        self.round_up(cost).checked_sub(self.step)
    }
}
