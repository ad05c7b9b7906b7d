//! Products of two literals: soft binary clauses, and variables that hard clauses define as such.
//!
//! Every function of two variables is linear in them and their product, so a pair needs one blocker
//! at most. Where the partners of a literal exclude each other, multiplying their clique by it (Sherali
//! and Adams) gives rows that are far tighter than those of each product alone.

use posse_engine::highs::Program;
use posse_problem::{Clauses, Int, Linear, Lit, Term};

use super::cliques::Exclusions;
use super::rows::Rows;

/// `lit` is true exactly when both `factors` are.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub(super) lit: Lit,
    pub(super) factors: [Lit; 2],
}

impl Product {
    /// The product of which `clause` is the long half of the definition.
    pub(super) fn defined_by(clause: &[Lit], exclusions: &Exclusions) -> Option<Self> {
        let [a, b, c] = *clause else { return None };
        let mut readings = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        let [lit, others @ ..] = readings
            .find(|[lit, others @ ..]| others.iter().all(|&other| exclusions.excludes(*lit, other)))?;
        Some(Self { lit, factors: others.map(|other| !other) })
    }

    /// Whether it grows with the product of its variables, rather than falling with it.
    fn is_even(&self) -> bool {
        self.factors[0].is_positive() == self.factors[1].is_positive()
    }
}

/// Charges the `costs` of products, whose factors are in order. Returns the products whose own
/// literals are still needed for that.
pub(super) fn charge(
    mut costs: Vec<(i64, Product)>,
    exclusions: &Exclusions,
    program: &mut Program,
) -> Vec<Product> {
    let pair = |(_, product): &(i64, Product)| product.factors.map(Lit::var);
    costs.sort_by_key(pair);
    costs
        .chunk_by(|a, b| pair(a) == pair(b))
        .filter_map(|costs| charge_pair(costs, exclusions, program))
        .collect()
}

fn charge_pair(costs: &[(i64, Product)], exclusions: &Exclusions, program: &mut Program) -> Option<Product> {
    let net: i64 =
        costs.iter().map(|(weight, product)| if product.is_even() { *weight } else { -weight }).sum();
    // The kept product gets a weight that is not negative, so it only needs to be pushed up.
    let (_, kept) = *costs.iter().find(|(_, product)| product.is_even() == (net >= 0))?;
    let [u, v] = kept.factors;
    let mut pay = |terms: &[(i64, Lit)], times| {
        for &(sign, lit) in terms {
            program.add_cost(lit, sign * times);
        }
    };
    for &(weight, Product { factors: [x, y], .. }) in costs {
        // What it differs by from the kept product, or from minus that.
        match (x == u, y == v) {
            (true, true) => {}
            (true, false) => pay(&[(1, u)], weight),
            (false, true) => pay(&[(1, v)], weight),
            (false, false) => pay(&[(1, !u), (-1, v)], weight),
        }
    }
    // A hard clause on the same two variables makes the product linear.
    match () {
        () if net == 0 || exclusions.excludes(u, v) => {}
        () if exclusions.excludes(u, !v) => pay(&[(1, u)], net.abs()),
        () if exclusions.excludes(!u, v) => pay(&[(1, v)], net.abs()),
        () if exclusions.excludes(!u, !v) => pay(&[(1, u), (-1, !v)], net.abs()),
        () => {
            pay(&[(1, kept.lit)], net.abs());
            return Some(kept);
        }
    }
    None
}

/// Multiplies the at-most-one `groups` by each literal that has several partners in one of them.
pub(super) fn tighten(products: &[Product], groups: &Clauses, vars: usize, rows: &mut Rows) {
    let mut largest = vec![None; 2 * vars];
    for (index, group) in groups.iter().enumerate() {
        for lit in group {
            largest[lit.index()] = largest[lit.index()].max(Some((group.len(), index)));
        }
    }
    let mut sides = Vec::new();
    for &Product { lit, factors: [a, b] } in products {
        for (factor, partner) in [(a, b), (b, a)] {
            sides.extend(largest[partner.index()].map(|(_, group)| (factor, group, partner, lit)));
        }
    }
    sides.sort_unstable();
    sides.dedup_by_key(|&mut (factor, _, partner, _)| (factor, partner));
    let term = |weight: i32, lit| Term { weight: weight.into(), lit };
    for bundle in sides.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|bundle| bundle.len() > 1) {
        let factor = bundle[0].0;
        let with_factor = bundle.iter().map(|&(.., product)| term(1, product));
        rows.add_linear(&Linear::at_most(with_factor.chain([term(-1, factor)]).collect(), &Int::ZERO));
        let without = bundle.iter().flat_map(|&(.., partner, product)| [term(1, partner), term(-1, product)]);
        rows.add_linear(&Linear::at_most(without.chain([term(-1, !factor)]).collect(), &Int::ZERO));
    }
}
