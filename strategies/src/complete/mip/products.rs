//! Products of two literals: soft binary clauses, and variables that hard clauses define as such.
//!
//! Every function of two 0-1 variables is linear in the variables and their product, so a pair of variables needs
//! at most one blocker. If a literal has products with several members of an at-most-one constraint, multiplying
//! that constraint by the literal gives rows that are far tighter than those of the single products. This is the
//! reformulation-linearisation technique (RLT) of Sherali and Adams.

use posse_engine::highs::Program;
use posse_problem::{Clauses, Int, Linear, Lit, Term};

use super::cliques::BinaryConflicts;
use super::rows::RowMerger;

/// `lit` is true exactly when both `factors` are.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub(super) lit: Lit,
    pub(super) factors: [Lit; 2],
}

impl Product {
    /// The product that the ternary `clause` defines together with two binary clauses, as in an AND gate.
    pub(super) fn defined_by(clause: &[Lit], conflicts: &BinaryConflicts) -> Option<Self> {
        let [a, b, c] = *clause else { return None };
        let mut rotations = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        let [lit, others @ ..] = rotations
            .find(|[lit, others @ ..]| others.iter().all(|&other| conflicts.excludes(*lit, other)))?;
        Some(Self { lit, factors: others.map(|other| !other) })
    }

    /// Whether the product of the two variables has a positive coefficient when the factors are multiplied out.
    fn has_equal_signs(&self) -> bool {
        self.factors[0].is_positive() == self.factors[1].is_positive()
    }
}

/// Adds the `costs` of products, whose factors must be sorted, to the objective. Returns the products whose
/// literals now have a cost, and so still need a defining row.
pub(super) fn add_costs(
    mut costs: Vec<(i64, Product)>,
    conflicts: &BinaryConflicts,
    program: &mut Program,
) -> Vec<Product> {
    let pair = |(_, product): &(i64, Product)| product.factors.map(Lit::var);
    costs.sort_by_key(pair);
    costs
        .chunk_by(|a, b| pair(a) == pair(b))
        .filter_map(|costs| add_pair_costs(costs, conflicts, program))
        .collect()
}

/// Expresses the `costs` of all products of one pair of variables by linear terms and at most one of the products.
fn add_pair_costs(
    costs: &[(i64, Product)],
    conflicts: &BinaryConflicts,
    program: &mut Program,
) -> Option<Product> {
    let net: i64 =
        costs.iter().map(|(weight, product)| if product.has_equal_signs() { *weight } else { -weight }).sum();
    // The kept product gets a nonnegative weight, so it only needs the row that forces it to be true.
    let (_, kept) = *costs.iter().find(|(_, product)| product.has_equal_signs() == (net >= 0))?;
    let [u, v] = kept.factors;
    let mut add_cost = |terms: &[(i64, Lit)], times| {
        for &(sign, lit) in terms {
            program.add_cost(lit, sign * times);
        }
    };
    for &(weight, Product { factors: [x, y], .. }) in costs {
        // Each product is plus or minus the kept one, plus the linear terms that are added here.
        match (x == u, y == v) {
            (true, true) => {}
            (true, false) => add_cost(&[(1, u)], weight),
            (false, true) => add_cost(&[(1, v)], weight),
            (false, false) => add_cost(&[(1, !u), (-1, v)], weight),
        }
    }
    // A hard clause on the same two variables makes the product linear.
    match () {
        () if net == 0 || conflicts.excludes(u, v) => {}
        () if conflicts.excludes(u, !v) => add_cost(&[(1, u)], net.abs()),
        () if conflicts.excludes(!u, v) => add_cost(&[(1, v)], net.abs()),
        () if conflicts.excludes(!u, !v) => add_cost(&[(1, u), (-1, !v)], net.abs()),
        () => {
            add_cost(&[(1, kept.lit)], net.abs());
            return Some(kept);
        }
    }
    None
}

/// For each literal that has products with several members of one of the `at_most_ones`, adds that constraint
/// multiplied by the literal, and multiplied by its negation.
pub(super) fn add_rlt_rows(products: &[Product], at_most_ones: &Clauses, vars: usize, rows: &mut RowMerger) {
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
    let term = |weight: i32, lit| Term { weight: weight.into(), lit };
    for partners in candidates.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|partners| partners.len() > 1)
    {
        let factor = partners[0].0;
        let with_factor = partners.iter().map(|&(.., product)| term(1, product));
        rows.add_linear(&Linear::at_most(with_factor.chain([term(-1, factor)]).collect(), &Int::ZERO));
        let without =
            partners.iter().flat_map(|&(.., partner, product)| [term(1, partner), term(-1, product)]);
        rows.add_linear(&Linear::at_most(without.chain([term(-1, !factor)]).collect(), &Int::ZERO));
    }
}
