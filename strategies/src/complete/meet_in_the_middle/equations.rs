//! Recovers the equations that normalisation has turned into two inequalities each.
//!
//! The two need not have the same coefficients, because one may have been saturated, and then divided. So for each
//! constraint `sum ≥ degree`, this normalises `sum ≤ degree` in the same way, and looks for the result among the other
//! constraints. A normal form has the same solutions as its original, so a match proves `sum = degree`.

use posse_problem::{Instance, Int, Linear, Lit};
use rustc_hash::FxHashSet;

/// Constraints that every solution satisfies with equality, one for each equation. Cardinality constraints are left out.
pub(super) fn find_equations(instance: &Instance) -> Vec<&Linear> {
    let is_weighted =
        |linear: &&Linear| linear.terms().first().is_some_and(|heaviest| !heaviest.weight.is_one());
    let mut candidates: Vec<_> = instance.linears().iter().filter(is_weighted).collect();
    // Normalising is slow, and most constraints have no other on the negations of their literals.
    let lit_sets: FxHashSet<_> = candidates.iter().map(|linear| sorted_lits(linear)).collect();
    candidates.retain(|linear| {
        let negations: Vec<_> = sorted_lits(linear).into_iter().map(|lit| !lit).collect();
        lit_sets.contains(&negations)
    });
    let mut unpaired: FxHashSet<_> = candidates.iter().map(|linear| key(linear)).collect();
    let mut equations = Vec::new();
    for linear in candidates.into_iter().rev() {
        let opposite = Linear::at_most(linear.terms().to_vec(), linear.degree());
        if unpaired.contains(&key(linear)) && unpaired.remove(&key(&opposite)) {
            equations.push(linear);
        }
    }
    equations.reverse();
    equations
}

fn sorted_lits(linear: &Linear) -> Vec<Lit> {
    let mut lits: Vec<_> = linear.terms().iter().map(|term| term.lit).collect();
    lits.sort_unstable();
    lits
}

/// The terms and the degree, in a form that does not depend on the order of the terms.
fn key(linear: &Linear) -> (Vec<(Lit, Int)>, Int) {
    let mut terms: Vec<_> = linear.terms().iter().map(|term| (term.lit, term.weight.clone())).collect();
    terms.sort_unstable();
    (terms, linear.degree().clone())
}

#[cfg(test)]
mod tests {
    use posse_problem::Assignment;

    use super::*;
    use crate::worker::testing::parse_instance;

    /// How many equations are found in `text`. Each must hold in every solution.
    fn count_equations(text: &str) -> usize {
        let instance = parse_instance(text);
        let equations = find_equations(&instance);
        for solution in Assignment::every(instance.vars()).filter(|point| instance.is_feasible(point)) {
            for equation in &equations {
                let true_terms = equation.terms().iter().filter(|term| solution.holds(term.lit));
                assert_eq!(true_terms.map(|term| &term.weight).sum::<Int>(), *equation.degree(), "{text}");
            }
        }
        equations.len()
    }

    #[test]
    fn an_equation_is_found_once_whichever_side_is_saturated_or_divided() {
        // One inequality saturates the heaviest term, and is then divided by two.
        let sum = "+21 x1 +2 x2 +4 x3 +6 x4 +10 x5";
        for bound in [10, 12, 21, 31, 33] {
            assert_eq!(count_equations(&format!("{sum} = {bound};\n")), 1, "{bound}");
        }
    }

    #[test]
    fn a_range_counts_only_if_it_allows_one_sum() {
        let (mut rng, mut found) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..2000 {
            let terms: Vec<_> = (1..=5).map(|var| format!("{:+} x{var}", rng.i32(-9..20))).collect();
            let (sum, least, width) = (terms.join(" "), rng.i32(0..30), rng.i32(0..3));
            found += count_equations(&format!("{sum} >= {least};\n{sum} <= {};\n", least + width));
        }
        assert!(found > 300, "only {found} equations");
    }
}
