//! How much a branch has raised the LP's bound in the past (Bénichou and others).

use posse_problem::Lit;

/// The mean of some numbers.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, number: f64) {
        self.sum += number;
        self.count += 1.0;
    }

    fn get(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// The rise of the bound for each unit that a branch moved a literal's value.
#[derive(Default)]
pub(super) struct PseudoCosts {
    by_literal: Vec<Mean>,
    overall: Mean,
}

impl PseudoCosts {
    pub(super) fn grow(&mut self, columns: usize) {
        self.by_literal.resize(2 * columns, Mean::default());
    }

    pub(super) fn knows(&self, lit: Lit) -> bool {
        self.by_literal[lit.index()].get().is_some()
    }

    /// Notes that the bound rose by `rise` when `lit` went from `value` to 1.
    pub(super) fn record(&mut self, lit: Lit, value: f64, rise: f64) {
        let rate = rise.max(0.0) / (1.0 - value).max(0.01);
        self.by_literal[lit.index()].add(rate);
        self.overall.add(rate);
    }

    /// The rise to expect when `lit` goes from `value` to 1. It is never quite zero, so that a product of
    /// two rises still tells of the other.
    pub(super) fn rise(&self, lit: Lit, value: f64) -> f64 {
        let usual = self.overall.get().unwrap_or(1.0).max(1e-9);
        (1.0 - value) * (self.by_literal[lit.index()].get().unwrap_or(usual) + usual / 100.0)
    }
}
