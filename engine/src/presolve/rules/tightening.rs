//! Coefficient tightening (Savelsbergh; Achterberg and others), beyond the saturation and division of
//! the normal form. Each step keeps a row's solutions and shrinks its linear relaxation.

use posse_problem::{Int, Linear, Term};

use crate::presolve::store::Store;
use crate::proof::pairs;
use crate::weights;

pub fn run(store: &mut Store) {
    store.until_stopped(0..store.row_end(), |store, id| {
        let Some(row) = store.current_row(id) else { return };
        let linear = &*row.linear;
        if linear.terms()[0].weight.is_one() {
            return;
        }
        store.budget.spend(10 * linear.terms().len());
        let mut premise = store.logged(|log| log.linear(linear));
        let cardinality = as_cardinality(linear);
        if let (Some(log), Some((terms, count))) = (&store.log, &cardinality) {
            let last_needed = usize::try_from(count).map(|count| linear.terms()[count - 1].weight.clone());
            premise = log.divided(
                pairs(terms),
                count.clone(),
                (premise, last_needed.expect("it counts terms")),
                &[],
            );
        }
        // The last two steps take a case analysis, for which a proof has no derivation.
        let is_unlogged = store.log.is_none();
        let tighter = cardinality
            .or_else(|| without_light_terms(linear))
            .or_else(|| is_unlogged.then(|| with_reachable_slack(linear, &row.slack))?)
            .or_else(|| is_unlogged.then(|| with_exclusive_terms_lifted(linear, &row.slack))?);
        if let Some((terms, degree)) = tighter {
            store.replace_row(id, terms, degree, premise);
            store.count_reduction();
        }
    });
}

type Inequality = (Vec<Term>, Int);

/// A row is a cardinality constraint if it takes as many of its heaviest terms as of its lightest to reach
/// the degree.
fn as_cardinality(linear: &Linear) -> Option<Inequality> {
    let max_insufficient = weights::as_cardinality(
        linear.terms().iter().map(|term| &term.weight),
        &(linear.degree() - Int::ONE),
    )?;
    let unweighted = linear.terms().iter().map(|term| Term { weight: Int::ONE, lit: term.lit });
    Some((unweighted.collect(), (max_insufficient + 1).into()))
}

/// Drops the lightest terms if they never matter: the others sum to a multiple of their common divisor, and
/// the light ones cannot bridge the gap from such a multiple to the degree.
fn without_light_terms(linear: &Linear) -> Option<Inequality> {
    let (terms, degree) = (linear.terms(), linear.degree());
    let (mut light, mut divisor) = (Term::total(terms), terms[0].weight.clone());
    for (count, term) in (1..terms.len()).zip(terms) {
        light -= &term.weight;
        divisor = Term::divisor([&divisor, &term.weight]);
        if divisor.is_one() {
            break;
        }
        if light <= (degree - Int::ONE) % &divisor {
            return Some((terms[..count].to_vec(), degree.clone()));
        }
    }
    None
}

/// Reduces a small slack to the largest sum of weights that does not exceed it.
fn with_reachable_slack(linear: &Linear, slack: &Int) -> Option<Inequality> {
    let slack = u32::try_from(slack).ok().filter(|&slack| slack < u128::BITS)?;
    let weights = linear.terms().iter().filter_map(|term| u32::try_from(&term.weight).ok());
    let sums = weights.fold(1_u128, |sums, weight| sums | sums.checked_shl(weight).unwrap_or(0));
    let unused = (sums << (u128::BITS - 1 - slack)).leading_zeros();
    (unused > 0).then(|| (linear.terms().to_vec(), linear.degree() + unused))
}

/// If a term being false forces all others to be true, its weight can be raised to the whole slack.
fn with_exclusive_terms_lifted(linear: &Linear, slack: &Int) -> Option<Inequality> {
    let (lightest, others) = linear.terms().split_last()?;
    let threshold = slack - &lightest.weight;
    let start = others.partition_point(|term| term.weight >= *slack);
    let end = others.partition_point(|term| term.weight > threshold);
    (start < end).then(|| {
        let mut terms = linear.terms().to_vec();
        for term in &mut terms[start..end] {
            term.weight.clone_from(slack);
        }
        let degree = Term::total(&terms) - slack;
        (terms, degree)
    })
}
