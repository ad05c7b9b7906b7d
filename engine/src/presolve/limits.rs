//! The limits of presolve that small problems never reach, so that tests need to shrink them.

/// Limits that change how far presolve goes, but never whether its result is right.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Limits {
    /// The ticks between two calls of `should_stop`.
    pub poll_interval: u64,
    /// The most rounds of rewriting rows in one clean-up of the store.
    pub rewrite_rounds: usize,
    /// A knapsack first computes its cardinality bound after this many states for each item.
    pub states_before_bound: usize,
    /// The most pairs of literals in the lexicographic comparison of one symmetry.
    pub comparison_pairs: usize,
    /// The most variables that all such comparisons add.
    pub comparison_vars: usize,
    /// An encoding with fewer inputs than this is not worth replacing by a row.
    pub encoded_inputs: usize,
}

impl Limits {
    /// The limits for real problems.
    pub const DEFAULT: Self = Self {
        poll_interval: 1 << 17,
        rewrite_rounds: 8,
        states_before_bound: 256,
        comparison_pairs: 50,
        comparison_vars: 5000,
        encoded_inputs: 8,
    };

    /// Limits that problems of ten variables reach, for tests.
    #[cfg(test)]
    pub const SHRUNK: Self = Self {
        poll_interval: 16,
        rewrite_rounds: 1,
        states_before_bound: 1,
        comparison_pairs: 4,
        comparison_vars: 4,
        encoded_inputs: 3,
    };
}
