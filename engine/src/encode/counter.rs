//! The incremental totalizer that core-guided search counts violations with (Martins and others).

use posse_problem::Lit;

use super::totalizer::Totalizer;
use super::unary::Unary;
use crate::ClauseSink;
use crate::proof::{Log, Name};

/// Counts true literals, and emits clauses only as its outputs are asked for.
pub struct Counter {
    totalizer: Totalizer,
    count: Unary,
}

impl Counter {
    /// A counter of `inputs`, which has emitted no clauses yet.
    pub fn new(inputs: &[Lit]) -> Self {
        let mut totalizer = Totalizer::new();
        let count = totalizer.count(inputs.iter().copied());
        Self { totalizer, count }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.count.len()
    }

    /// A literal that is forced true when `k` or more inputs are true, for `k` from 1 to the number
    /// of inputs. It is the same at every call, and may be an input.
    pub fn at_least(&mut self, sink: &mut dyn ClauseSink, k: usize) -> Lit {
        self.totalizer.at_least(sink, self.count, k).expect("k is between 1 and the number of inputs")
    }

    /// The name of the constraint that says what `lit`, an output or its negation, implies about the count.
    pub fn definition(&self, log: &Log, lit: Lit) -> Name {
        if self.count.has_own_digits() { log.definition(lit) } else { Name::TRIVIAL }
    }

    /// A counter of the inputs of both, which reuses the clauses that they have emitted.
    #[must_use]
    pub fn merge(self, other: Self) -> Self {
        // Moving the smaller one keeps a long run of merges from being quadratic.
        let (mut large, small) = if self.inputs() >= other.inputs() { (self, other) } else { (other, self) };
        let moved = large.totalizer.absorb(small.totalizer, small.count);
        large.count = large.totalizer.add(large.count, moved);
        large
    }
}
