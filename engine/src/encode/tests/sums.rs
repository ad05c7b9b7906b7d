//! Tests of counters, cost bounds and digits.

use fastrand::Rng;
use posse_problem::{Assignment, Int, Lit, Term, Var};

use super::{UnitPropagator, positive_terms, random_bound, random_lits, random_terms, satisfiability, sum};
use crate::Cnf;
use crate::encode::adder::Adder;
use crate::encode::cost_bound::{Chooser, Encoding};
use crate::encode::gte::Gte;
use crate::encode::levels::RescaledLevels;
use crate::encode::totalizer::Totalizer;
use crate::encode::watchdog::Watchdog;
use crate::encode::{
    CostBound, Counter, Digits, binary_sum, binary_sum_size, heaviest_first, unary_sum, unary_sum_size,
};

const VARS: usize = 6;

/// Terms whose literals may repeat or be complementary.
fn random_objective(rng: &mut Rng) -> Vec<Term> {
    let vars = rng.usize(..=VARS);
    let mut lits = random_lits(rng, vars);
    lits.extend((0..rng.usize(..3)).map(|_| Lit::from_index(rng.usize(..2 * VARS))));
    random_terms(rng, lits)
}

#[test]
fn counters_count_through_merges() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let (mut cnf, lits) = (Cnf::new(8), random_lits(&mut rng, 8));
        let mut outputs = Vec::new();
        let mut ask = |counter: &mut Counter, inputs: &[Lit], rng: &mut Rng| {
            assert_eq!(counter.inputs(), inputs.len());
            let k = rng.usize(1..=inputs.len());
            let output = counter.at_least(&mut cnf, k);
            let clauses = cnf.clauses.len();
            assert_eq!((counter.at_least(&mut cnf, k), cnf.clauses.len()), (output, clauses));
            outputs.push((inputs.to_vec(), k, output));
        };
        let mut end = rng.usize(1..8);
        let mut counter = Counter::new(&lits[..end]);
        while end < 8 {
            let more = &lits[end..rng.usize(end + 1..=8)];
            let mut other = Counter::new(more);
            ask(&mut other, more, &mut rng);
            (counter, end) = (counter.merge(other), end + more.len());
            (0..2).for_each(|_| ask(&mut counter, &lits[..end], &mut rng));
        }
        let propagator = UnitPropagator::new(&cnf);
        for point in Assignment::every(8) {
            let known = propagator.propagate(point.lits()).expect("a counter forbids nothing");
            for (inputs, k, output) in &outputs {
                let true_inputs = inputs.iter().filter(|&&lit| point.holds(lit)).count();
                assert_eq!(known[output.index()], true_inputs >= *k);
            }
        }
    }
}

#[test]
fn wide_counters_count_through_merges() {
    let mut rng = Rng::with_seed(8);
    let (mut cnf, mut lits) = (Cnf::new(500), random_lits(&mut rng, 500));
    let (mut first, mut second) = (Counter::new(&lits[..300]), Counter::new(&lits[300..]));
    first.at_least(&mut cnf, 150);
    second.at_least(&mut cnf, 100);
    let mut counter = first.merge(second);
    let outputs = [250, 99, 251, 400].map(|k| (k, counter.at_least(&mut cnf, k)));
    let propagator = UnitPropagator::new(&cnf);
    for (k, output) in outputs.repeat(10) {
        rng.shuffle(&mut lits);
        let known =
            propagator.propagate(lits[..k - 1].iter().copied().chain([!output])).expect("no conflict");
        assert!(lits[k - 1..].iter().all(|&lit| known[(!lit).index()]));
    }
}

#[test]
fn counters_are_cheap_at_both_ends_and_take_any_depth() {
    let lits: Vec<_> = Var::all(50_000).map(Var::positive).collect();
    let chain = lits.chunks(1).map(Counter::new).reduce(Counter::merge).expect("there are inputs");
    for (mut counter, k) in [(chain, 2), (Counter::new(&lits), 2), (Counter::new(&lits), lits.len() - 1)] {
        let mut cnf = Cnf::new(lits.len());
        let output = counter.at_least(&mut cnf, k);
        assert!(cnf.clauses.len() < 5 * lits.len());
        let propagator = UnitPropagator::new(&cnf);
        let forced =
            |count| propagator.propagate(lits[..count].iter().copied()).expect("no conflict")[output.index()];
        assert!(forced(k) && !forced(k - 1));
    }
}

#[test]
fn totalizers_keep_to_their_estimate() {
    let vars = 3000;
    for (k, limit) in
        [(20, 100_000), (50, 130_000), (vars - 50, 130_000), (vars / 2, 300_000), (vars / 2, 4_000_000)]
    {
        let (mut cnf, mut totalizer) = (Cnf::new(vars), Totalizer::new());
        let count = totalizer.count(Var::all(vars).map(Var::positive));
        let size = totalizer.fit(count, k..=k, limit).expect("it fits");
        totalizer.at_least(&mut cnf, count, k);
        assert!(
            size <= limit && size.abs_diff(cnf.clauses.len()) < size / 5,
            "{k}: {size} for {}",
            cnf.clauses.len()
        );
    }
}

#[test]
fn exact_totalizers_determine_their_digits() {
    let mut rng = Rng::with_seed(2);
    for (vars, width) in (1..50).flat_map(|vars| [2, 3, 6, 64].map(|width| (vars, width))) {
        let (mut cnf, mut totalizer) = (Cnf::new(vars), Totalizer::new());
        let count = totalizer.count(Var::all(vars).map(Var::positive));
        let low = rng.usize(1..=vars);
        let wanted = low..=rng.usize(low..=vars);
        totalizer.fit(count, wanted.clone(), usize::MAX);
        (totalizer.width, totalizer.exact) = (width, true);
        let digits: Vec<_> = wanted.filter_map(|k| totalizer.at_least(&mut cnf, count, k)).collect();
        let propagator = UnitPropagator::new(&cnf);
        for true_inputs in 0..=vars {
            let mut values: Vec<_> = (0..vars).map(|index| index < true_inputs).collect();
            rng.shuffle(&mut values);
            let known = propagator.propagate(Assignment::from_iter(values).lits()).expect("no conflict");
            assert!(
                (low..)
                    .zip(&digits)
                    .all(|(k, &lit)| known[if k <= true_inputs { lit } else { !lit }.index()])
            );
        }
    }
}

fn assert_bound(cnf: &Cnf, terms: &[Term], assumptions: &[Lit], bound: &Int) {
    let mut is_satisfiable = satisfiability(cnf);
    for point in Assignment::every(VARS) {
        let allowed = is_satisfiable(point.lits().chain(assumptions.iter().copied()).collect());
        assert_eq!(allowed, sum(terms, &point) <= *bound, "{terms:?} <= {bound} at {point:?}");
    }
}

/// Tightens and tries bounds in random order.
fn check_cost_bound(choose: Option<Chooser>) {
    let mut rng = Rng::with_seed(3);
    for _ in 0..200 {
        let (mut cnf, terms) = (Cnf::new(VARS), random_objective(&mut rng));
        let mut permanent = random_bound(&mut rng, &terms).max(random_bound(&mut rng, &terms));
        let mut cost = match choose {
            Some(choose) => CostBound::with(&mut cnf, &terms, &permanent, choose),
            None => CostBound::new(&mut cnf, &terms, &permanent),
        };
        for _ in 0..5 {
            assert_bound(&cnf, &terms, cost.assumptions(), &permanent);
            let bound = random_bound(&mut rng, &terms);
            if rng.bool() {
                let assumptions = cost.trial(&mut cnf, &bound);
                assert_bound(&cnf, &terms, &assumptions, (&bound).min(&permanent));
            } else {
                cost.tighten(&mut cnf, &bound);
                permanent = permanent.min(bound);
            }
        }
    }
}

#[test]
fn the_chosen_cost_bound_is_exact() {
    check_cost_bound(None);
}

#[test]
fn cost_bound_by_generalised_totalizer_is_exact() {
    check_cost_bound(Some(|_, terms, highest| {
        Encoding::Gte(Box::new(Gte::plan(terms, &Int::ZERO, highest, usize::MAX).expect("there is no limit")))
    }));
}

#[test]
fn cost_bound_by_watchdog_is_exact() {
    check_cost_bound(Some(|sink, terms, highest| {
        let mut watchdog = Watchdog::dynamic(sink, terms, highest, usize::MAX).expect("there is no limit");
        watchdog.totalizer.width = 2 + terms.len() % 2 * 62;
        Encoding::Watchdog(watchdog)
    }));
}

#[test]
fn cost_bound_by_adder_is_exact_also_once_replaced() {
    check_cost_bound(Some(|sink, terms, _| Encoding::Adder(Adder::new(sink, terms))));
}

#[test]
fn a_large_cost_bound_starts_as_an_adder_and_gets_stronger() {
    let mut rng = Rng::with_seed(4);
    let (mut cnf, terms) = (Cnf::new(20_000), positive_terms(20_000, || rng.u32(1..1000)));
    let mut cost = CostBound::new(&mut cnf, &terms, &(Term::total(&terms) / 2));
    assert_eq!(cost.name(), "adder");
    cost.tighten(&mut cnf, &Int::from(100));
    assert_ne!(cost.name(), "adder");
    assert!(cnf.clauses.len() < 2_000_000);
}

/// Checks that the inputs determine the outputs, that these represent the sum up to `top`, and that their
/// lexicographic order agrees with the order of the sums.
fn assert_digits(cnf: &Cnf, digits: &Digits, terms: &[Term], top: &Int) {
    let propagator = UnitPropagator::new(cnf);
    let mut vectors = Vec::new();
    for point in Assignment::every(VARS) {
        let known = propagator.propagate(point.lits()).expect("digits forbid nothing");
        assert!(known.chunks(2).all(|pair| pair[0] != pair[1]));
        let values: Vec<_> = digits.outputs.iter().map(|output| known[output.lit.index()]).collect();
        let value = sum(terms, &point).min(top.clone());
        assert_eq!(sum(&digits.outputs, &known.iter().step_by(2).copied().collect()), value);
        assert_eq!(digits.lower_bound(&values), value);
        assert_eq!(digits.values(&sum(terms, &point)), values);
        assert!((0..values.len()).all(|len| digits.lower_bound(&values[..len]) <= value));
        vectors.push((values, value));
    }
    vectors.sort();
    assert!(vectors.is_sorted_by_key(|(_, value)| value));
}

#[test]
fn unary_digits_give_the_sum() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..300 {
        let (mut cnf, terms) = (Cnf::new(VARS), random_objective(&mut rng));
        let cap = rng.bool().then(|| random_bound(&mut rng, &terms).max(Int::ZERO));
        let digits = unary_sum(&mut cnf, &terms, cap.as_ref(), rng.bool());
        assert_digits(&cnf, &digits, &terms, &cap.as_ref().map_or(Term::total(&terms), |cap| cap + 1));
        let size = unary_sum_size(&terms, cap.as_ref(), usize::MAX).expect("there is no limit");
        assert!((size / 3..=size).contains(&cnf.clauses.len()));
        assert!(size == 0 || unary_sum_size(&terms, cap.as_ref(), size - 1).is_none());
    }
}

#[test]
fn binary_digits_give_the_sum() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..200 {
        let (mut cnf, terms) = (Cnf::new(VARS), random_objective(&mut rng));
        let digits = binary_sum(&mut cnf, &terms);
        assert_digits(&cnf, &digits, &terms, &Term::total(&terms));
        assert!(cnf.clauses.len() <= 2 * binary_sum_size(&terms));
    }
}

#[test]
fn simplified_levels_allow_the_same_sums() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..500 {
        let vars = rng.usize(..=VARS);
        let terms = heaviest_first(positive_terms(vars, || rng.u8(1..4) * [1, 3, 12][rng.usize(..3)]));
        let mut simple = terms.clone();
        let levels = RescaledLevels::simplify(&mut simple);
        assert!(simple.is_sorted_by(|a, b| a.weight >= b.weight));
        for bound in (0..80).map(Int::from) {
            let translated = levels.translate(&bound);
            let agrees = |point| (sum(&terms, &point) <= bound) == (sum(&simple, &point) <= translated);
            assert!(Assignment::every(terms.len()).all(agrees), "{terms:?} <= {bound}");
        }
    }
}
