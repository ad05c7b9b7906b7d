//! Tighter rows for products of two literals: soft binary clauses, and variables that hard clauses define as such.
//!
//! If a literal has products with several members of an at-most-one constraint, multiplying that constraint by the
//! literal gives rows that are far tighter than those of the single products. This is the reformulation-linearisation
//! technique (RLT) of Sherali and Adams. The rows hold where each blocker is true exactly when its clause is violated.

use std::cell::LazyCell;

use posse_problem::{Body, Clauses, Instance, Int, Linear, Lit, Term};

use super::BinaryConflicts;

/// `lit` is true exactly when both `factors` are.
#[derive(Clone, Copy)]
pub(crate) struct Product {
    pub(crate) lit: Lit,
    pub(crate) factors: [Lit; 2],
}

impl Product {
    /// The product that the ternary `clause` defines together with two binary clauses, as in an AND gate.
    pub(crate) fn defined_by(clause: &[Lit], conflicts: &BinaryConflicts) -> Option<Self> {
        let [a, b, c] = *clause else { return None };
        let mut rotations = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        let [lit, others @ ..] = rotations
            .find(|[lit, others @ ..]| others.iter().all(|&other| conflicts.excludes(*lit, other)))?;
        Some(Self { lit, factors: others.map(|other| !other) })
    }
}

/// The RLT rows for all products in `instance`, from its linear constraints and the `detected` ones.
pub(super) fn all_rlt_rows(instance: &Instance, detected: &[Linear]) -> Vec<Linear> {
    let mut at_most_ones = Clauses::default();
    instance
        .linears()
        .iter()
        .chain(detected)
        .for_each(|linear| collect_at_most_one(linear, &mut at_most_ones));
    if at_most_ones.is_empty() {
        return Vec::new();
    }
    // The graph is large, and only needed if some clause could define a product.
    let conflicts = LazyCell::new(|| BinaryConflicts::new(instance.vars(), instance.clauses()));
    let blockers = instance.softs().iter().filter_map(|soft| match instance.body(soft) {
        Body::Clause(&[a, b]) => Some(Product { lit: soft.blocker, factors: [!a, !b] }),
        _ => None,
    });
    let gates = instance
        .clauses()
        .iter()
        .filter(|clause| clause.len() == 3)
        .filter_map(|clause| Product::defined_by(clause, &conflicts));
    rlt_rows(&blockers.chain(gates).collect::<Vec<_>>(), &at_most_ones, instance.vars())
}

/// If `linear` allows at most one of its literals to be false, adds their negations to `at_most_ones`.
pub(crate) fn collect_at_most_one(linear: &Linear, at_most_ones: &mut Clauses) {
    if linear.slack().is_one() {
        at_most_ones.push(&linear.terms().iter().map(|term| !term.lit).collect::<Vec<_>>());
    }
}

/// For each literal that has products with several members of one of the `at_most_ones`, that constraint
/// multiplied by the literal, and multiplied by its negation.
pub(crate) fn rlt_rows(products: &[Product], at_most_ones: &Clauses, vars: usize) -> Vec<Linear> {
    // By literal: the size and the index of the largest at-most-one that contains it.
    let mut largest = vec![None; 2 * vars];
    for (index, group) in at_most_ones.iter().enumerate() {
        for lit in group {
            largest[lit.index()] = largest[lit.index()].max(Some((group.len(), index)));
        }
    }
    let mut candidates = Vec::new();
    for &Product { lit, factors: [a, b] } in products {
        for (factor, partner) in [(a, b), (b, a)] {
            candidates.extend(largest[partner.index()].map(|(_, group)| (factor, group, partner, lit)));
        }
    }
    candidates.sort_unstable();
    candidates.dedup_by_key(|&mut (factor, _, partner, _)| (factor, partner));
    let mut rows = Vec::new();
    let term = |weight: i32, lit| Term { weight: weight.into(), lit };
    for partners in candidates.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|partners| partners.len() > 1)
    {
        let factor = partners[0].0;
        let with_factor = partners.iter().map(|&(.., product)| term(1, product));
        rows.push(Linear::at_most(with_factor.chain([term(-1, factor)]).collect(), &Int::ZERO));
        let without =
            partners.iter().flat_map(|&(.., partner, product)| [term(1, partner), term(-1, product)]);
        rows.push(Linear::at_most(without.chain([term(-1, !factor)]).collect(), &Int::ZERO));
    }
    rows
}
