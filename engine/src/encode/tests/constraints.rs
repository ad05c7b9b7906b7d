//! Tests of the encodings of linear constraints.

use fastrand::Rng;
use posse_problem::{Assignment, Int, Linear, Lit, Term, Var};

use super::{UnitPropagator, positive_terms, random_bound, random_lits, random_terms, satisfiability};
use crate::Cnf;
use crate::encode::bdd::Bdd;
use crate::encode::gte::Gte;
use crate::encode::linear::{Plan, within_budget};
use crate::encode::row::UpperBoundRow;
use crate::encode::watchdog::Watchdog;
use crate::encode::{estimated_size, hard_linears, linear, select_for_encoding};

const ANY_SIZE: usize = usize::MAX;

/// What unit propagation is promised to find.
#[derive(Clone, Copy, PartialEq)]
enum Propagation {
    Nothing,
    Violations,
    Consequences,
}

fn random_linear(rng: &mut Rng, vars: usize) -> Linear {
    let lits = random_lits(rng, vars);
    let terms = random_terms(rng, lits);
    let bound = random_bound(rng, &terms);
    Linear::at_least(terms, &bound)
}

fn cardinality(vars: usize) -> Vec<Term> {
    positive_terms(vars, || 1)
}

fn assert_models(cnf: &Cnf, vars: usize, linears: &[Linear]) {
    let mut is_satisfiable = satisfiability(cnf);
    for point in Assignment::every(vars) {
        let expected = linears.iter().all(|linear| linear.holds(&point));
        assert_eq!(is_satisfiable(point.lits().collect()), expected, "{linears:?} at {point:?}");
    }
}

/// Falsifies terms in random order until the constraint is violated, and checks each step.
fn assert_propagation(rng: &mut Rng, cnf: &Cnf, linear: &Linear, propagation: Propagation) {
    let propagator = UnitPropagator::new(cnf);
    let (mut unassigned, mut slack, mut given) = (linear.terms().to_vec(), linear.slack(), Vec::new());
    rng.shuffle(&mut unassigned);
    while slack >= Int::ZERO {
        let known = propagator.propagate(given.clone()).expect("the constraint can still hold");
        for term in unassigned.iter().filter(|_| propagation == Propagation::Consequences) {
            assert_eq!(known[term.lit.index()], term.weight > slack, "{linear:?} after {given:?}");
        }
        let Some(term) = unassigned.pop() else { return };
        slack -= term.weight;
        given.push(!term.lit);
    }
    assert!(propagation == Propagation::Nothing || propagator.propagate(given).is_none(), "{linear:?}");
}

/// Checks the encoding that `plan` gives wherever it gives one, with and without a relaxation literal.
fn check(propagation: Propagation, plan: impl Fn(&UpperBoundRow) -> Option<Plan>) {
    let (mut rng, mut checked) = (Rng::with_seed(1), 0);
    while checked < 200 {
        let vars = rng.usize(3..8);
        let constraint = random_linear(&mut rng, vars);
        let relaxation = rng.bool().then(|| Var::new(vars).lit(rng.bool()));
        let mut cnf = Cnf::new(vars + 1);
        if let Some(row) = UpperBoundRow::extract(&mut cnf, &constraint, relaxation) {
            let Some(plan) = plan(&row) else { continue };
            plan.emit(&mut cnf, row);
            checked += 1;
        }
        let whole = [relaxation.map_or(constraint.clone(), |relaxation| constraint.unless(relaxation))];
        assert_models(&cnf, vars + 1, &whole);
        (0..4).for_each(|_| assert_propagation(&mut rng, &cnf, &whole[0], propagation));
    }
}

fn watchdog(row: &UpperBoundRow, width: usize) -> Option<Plan> {
    let mut watchdog = Watchdog::fixed(&row.terms, &row.bound, ANY_SIZE, false)?;
    watchdog.totalizer.width = width;
    Some(Plan::Watchdog(watchdog))
}

#[test]
fn bdd_is_right_and_propagates_fully() {
    check(Propagation::Consequences, |row| Bdd::plan(&row.terms, &row.bound, ANY_SIZE).map(Plan::Bdd));
}

#[test]
fn generalised_totalizer_is_right_and_propagates_fully() {
    let plan = |row: &UpperBoundRow| Gte::plan(&row.terms, &row.bound, &row.bound, ANY_SIZE);
    check(Propagation::Consequences, |row| plan(row).map(|gte| Plan::Gte(Box::new(gte))));
}

#[test]
fn totalizer_and_network_are_right_and_propagate_fully() {
    for width in [2, 3, 64] {
        check(Propagation::Consequences, |row| watchdog(row, width).filter(|_| row.is_cardinality()));
    }
}

#[test]
fn watchdog_is_right_and_finds_violations() {
    for width in [2, 64] {
        check(Propagation::Violations, |row| watchdog(row, width));
    }
}

#[test]
fn adder_is_right() {
    check(Propagation::Nothing, |_| Some(Plan::Adder));
}

#[test]
fn at_most_one_is_right_and_propagates_fully() {
    let mut rng = Rng::with_seed(2);
    for vars in (2..13).chain([80, 81, 200]) {
        let (constraint, relaxation) =
            (Linear::at_most(cardinality(vars), &Int::ONE), Var::new(vars).positive());
        let mut cnf = Cnf::new(vars + 1);
        linear(&mut cnf, &constraint, Some(relaxation));
        let whole = [constraint.unless(relaxation)];
        (0..200).for_each(|_| assert_propagation(&mut rng, &cnf, &whole[0], Propagation::Consequences));
        if vars < 13 {
            assert_models(&cnf, vars + 1, &whole);
        }
    }
}

#[test]
fn long_cardinality_constraints_and_equalities_propagate_fully() {
    let mut rng = Rng::with_seed(3);
    for budget in (0..40).map(|step| 500 * step) {
        let vars = rng.usize(20..70);
        let count = Int::from(rng.usize(..=vars));
        let sides = [Linear::at_least(cardinality(vars), &count), Linear::at_most(cardinality(vars), &count)];
        for sides in [&sides[..], &sides[..1]] {
            let mut cnf = Cnf::new(vars);
            within_budget(&mut cnf, sides, budget + 60 * vars);
            for side in sides {
                assert_propagation(&mut rng, &cnf, side, Propagation::Consequences);
            }
        }
    }
}

#[test]
fn the_chosen_encoding_is_right_with_any_relaxation_literal() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..500 {
        let vars = rng.usize(..9);
        let constraint = random_linear(&mut rng, vars);
        let relaxation = Lit::from_index(rng.usize(..2 * vars + 2));
        let mut cnf = Cnf::new(vars + 1);
        linear(&mut cnf, &constraint, Some(relaxation));
        assert_models(&cnf, vars + 1, &[constraint.unless(relaxation)]);
    }
}

#[test]
fn equalities_and_ranges_are_right_at_any_budget() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..800 {
        let vars = rng.usize(..11);
        let lits = random_lits(&mut rng, vars);
        let terms = random_terms(&mut rng, lits);
        let least = random_bound(&mut rng, &terms);
        let most = if rng.bool() { least.clone() } else { random_bound(&mut rng, &terms) };
        let mut linears = vec![Linear::at_least(terms.clone(), &least), Linear::at_most(terms, &most)];
        linears.extend(rng.bool().then(|| random_linear(&mut rng, vars)));
        rng.shuffle(&mut linears);
        let mut cnf = Cnf::new(vars);
        within_budget(&mut cnf, &linears, if rng.bool() { 0 } else { 100_000 });
        assert_models(&cnf, vars, &linears);
    }
}

#[test]
fn many_rows_share_the_budget() {
    let mut rng = Rng::with_seed(6);
    let mut row = || Linear::at_least(positive_terms(60, || rng.u8(1..30)), &Int::from(400));
    let rows: Vec<_> = (0..50).map(|_| row()).collect();
    let (mut generous, mut tight) = (Cnf::new(60), Cnf::new(60));
    hard_linears(&mut generous, &rows);
    within_budget(&mut tight, &rows, 150_000);
    assert!(generous.clauses.len() > 150_000 && tight.clauses.len() <= 150_000);
}

#[test]
fn a_long_constraint_stays_linear() {
    let vars = 100_000;
    for count in [1, 3, vars - 3, vars / 2] {
        let mut cnf = Cnf::new(vars);
        linear(&mut cnf, &Linear::at_most(cardinality(vars), &count.into()), None);
        assert!(cnf.clauses.len() < 15 * vars);
        let mut is_satisfiable = satisfiability(&cnf);
        let first = |count: usize| Var::all(vars).map(move |var| var.lit(var.index() < count)).collect();
        assert!(is_satisfiable(first(count)) && !is_satisfiable(first(count + 1)));
    }
}

#[test]
fn an_equality_of_binary_numbers_propagates_parity() {
    let bit = |var: Var| Term { weight: Int::ONE << var.index().div_ceil(2), lit: var.positive() };
    let (terms, odd) = (Var::all(9).map(bit).collect::<Vec<_>>(), Int::from(29));
    let mut cnf = Cnf::new(9);
    hard_linears(&mut cnf, &[Linear::at_least(terms.clone(), &odd), Linear::at_most(terms.clone(), &odd)]);
    assert!(UnitPropagator::new(&cnf).propagate([]).expect("it has models")[terms[0].lit.index()]);
}

#[test]
fn selection_prefers_the_fewest_clauses_per_term() {
    let at_most = |vars, bound: u32| Linear::at_most(cardinality(vars), &bound.into());
    let linears = [at_most(1000, 500), at_most(2000, 1), at_most(100, 5)];
    assert_eq!(select_for_encoding(linears.iter(), 100), [false; 3]);
    assert_eq!(select_for_encoding(linears.iter(), 8500), [false, true, false]);
    assert_eq!(select_for_encoding(linears.iter(), 20_000), [false, true, true]);
    assert_eq!(select_for_encoding(linears.iter(), 200_000), [true; 3]);
    for constraint in &linears {
        let mut cnf = Cnf::new(2000);
        hard_linears(&mut cnf, std::slice::from_ref(constraint));
        let (estimate, size) = (estimated_size(constraint), cnf.clauses.len());
        assert!(estimate < 3 * size && size < 3 * estimate, "{estimate} for {size}");
    }
}
