//! The costs of products of two literals.
//!
//! Every function of two 0-1 variables is linear in the variables and their product, so a pair of variables needs
//! at most one blocker.

use posse_engine::highs::Program;
use posse_problem::Lit;

use crate::toolkit::lp::BinaryConflicts;
use crate::toolkit::lp::products::Product;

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
        costs.iter().map(|(weight, product)| if has_equal_signs(product) { *weight } else { -weight }).sum();
    // The kept product gets a nonnegative weight, so it only needs the row that forces it to be true.
    let (_, kept) = *costs.iter().find(|(_, product)| has_equal_signs(product) == (net >= 0))?;
    let [u, v] = kept.factors;
    let mut add_cost = |terms: &[(i64, Lit)], times| {
        for &(sign, lit) in terms {
            program.add_cost(lit, sign * times);
        }
    };
    for (weight, product) in costs {
        // The terms on the kept product add up to `net`, and are added below.
        let mut linear = kept.with_signs(product.factors);
        linear.pop();
        add_cost(&linear, *weight);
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

/// Whether the product of the two variables has a positive coefficient when the factors are multiplied out.
fn has_equal_signs(product: &Product) -> bool {
    product.factors[0].is_positive() == product.factors[1].is_positive()
}
