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

    /// The product of `lits`, which are the factors in their order but with any signs, as a linear sum. Its last term is on
    /// this product.
    pub(crate) fn with_signs(&self, lits: [Lit; 2]) -> Vec<(i64, Lit)> {
        let [a, b] = self.factors;
        match [lits[0] == a, lits[1] == b] {
            [true, true] => vec![(1, self.lit)],
            [true, false] => vec![(1, a), (-1, self.lit)],
            [false, true] => vec![(1, b), (-1, self.lit)],
            [false, false] => vec![(1, !a), (-1, b), (1, self.lit)],
        }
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

/// For each variable that has products with several members of one of the `at_most_ones`, in either sign, that constraint
/// multiplied by the variable, and multiplied by its negation.
pub(crate) fn rlt_rows(products: &[Product], at_most_ones: &Clauses, vars: usize) -> Vec<Linear> {
    // By variable: the size and the index of the largest at-most-one that contains it, and its literal there.
    let mut largest = vec![None; vars];
    for (index, group) in at_most_ones.iter().enumerate() {
        for &lit in group {
            largest[lit.var().index()] = largest[lit.var().index()].max(Some((group.len(), index, lit)));
        }
    }
    let mut candidates = Vec::new();
    for &Product { lit, factors: [a, b] } in products {
        for factors in [[a, b], [b, a]] {
            if let Some((_, group, member)) = largest[factors[1].var().index()] {
                candidates.push(((factors[0].var().positive(), group), member, Product { lit, factors }));
            }
        }
    }
    candidates.sort_by_key(|&(row, member, _)| (row, member));
    candidates.dedup_by_key(|&mut (row, member, _)| (row, member));
    let mut rows = Vec::new();
    for members in candidates.chunk_by(|a, b| a.0 == b.0).filter(|members| members.len() > 1) {
        let (factor, _) = members[0].0;
        for factor in [factor, !factor] {
            let sum = members.iter().flat_map(|(_, member, product)| product.with_signs([factor, *member]));
            let terms = sum.chain([(-1, factor)]).map(|(weight, lit)| Term { weight: weight.into(), lit });
            rows.push(Linear::at_most(terms.collect(), &Int::ZERO));
        }
        // The rows are weak if a sum `a - lit` in them can be negative, so they come with the implication from `lit` to `a`.
        let negated = members.iter().filter(|(_, member, product)| product.factors[1] != *member);
        rows.extend(negated.map(|(.., product)| Linear::cardinality([product.factors[0], !product.lit], 1)));
    }
    rows
}
