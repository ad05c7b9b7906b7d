//! Checks the findings on random problems against brute force.

use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use posse_features::{Features, compute, names};
use posse_problem::{Assignment, Instance, Int, ReadOptions};

use crate::instance;

fn weight(rng: &mut Rng, max_bits: usize) -> Int {
    Int::from(rng.u32(1..6)) << rng.usize(..=max_bits)
}

pub fn random_wcnf(rng: &mut Rng, vars: usize, clauses: usize) -> String {
    let (mut text, hard_share, max_bits) = (String::new(), rng.f64(), [0, 3, 50][rng.usize(..3)]);
    for _ in 0..clauses {
        let is_hard = rng.f64() < hard_share;
        text += &if is_hard { "h".to_owned() } else { weight(rng, max_bits).to_string() };
        let length =
            if rng.u8(..) == 0 { 0 } else { rng.usize(1..4) + usize::from(is_hard && rng.u8(..8) > 0) };
        for _ in 0..length {
            write!(text, " {}{}", ["", "-"][rng.usize(..2)], rng.usize(1..=vars)).unwrap();
        }
        text += " 0\n";
    }
    text
}

pub fn random_wbo(rng: &mut Rng, vars: usize, constraints: usize) -> String {
    let (mut text, max_bits) = ("soft: ;\n".to_owned(), [0, 3, 70, 1200][rng.usize(..4)]);
    for _ in 0..constraints {
        if rng.u8(..3) > 0 {
            write!(text, "[{}] ", weight(rng, max_bits)).unwrap();
        }
        let mut bound = Int::ZERO;
        for _ in 0..rng.usize(1..7) {
            let weight = weight(rng, max_bits);
            write!(text, "+{weight} {}x{} ", ["", "~"][rng.usize(..2)], rng.usize(1..=vars)).unwrap();
            bound += weight * rng.u8(..2);
        }
        writeln!(text, "{} {bound} ;", [">=", ">=", "<=", "<=", "="][rng.usize(..5)]).unwrap();
    }
    text
}

fn check(instance: &Instance, features: &Features, text: &str) {
    let findings = &features.findings;
    assert_eq!(features.values.len(), names().count());
    assert!(features.values.iter().flatten().all(|value| value.is_finite()), "{text}");
    if let Some(model) = &findings.model {
        assert_eq!(model.values().len(), instance.search_vars());
        assert!(instance.is_feasible(model), "{text}");
    }
    let total = instance.total_weight();
    for model in Assignment::every(instance.search_vars()).filter(|model| instance.is_feasible(model)) {
        let (completed, cost) = (instance.complete(&model), instance.cost(&model));
        assert!(findings.clauses.iter().all(|clause| completed.satisfies(clause)), "{text}");
        assert!(findings.lower_bound <= cost, "{text}");
        if let Some(share) = features.get("lp_bound_share") {
            assert!(&total * (share * 1e4) as u32 <= cost * 10_000 + &total, "{text}");
        }
    }
}

#[test]
fn findings_hold_in_every_model() {
    let mut rng = Rng::with_seed(1);
    let (mut models, mut bounds, mut cores, mut refutations) = (0, 0, 0, 0);
    for round in 0..1500 {
        let (vars, size) = (rng.usize(1..9), rng.usize(..40));
        let text = if round % 2 == 0 {
            random_wcnf(&mut rng, vars, size)
        } else {
            random_wbo(&mut rng, vars, size / 4)
        };
        let problem = posse_problem::read(text.as_bytes(), "test", &ReadOptions::default()).unwrap().problem;
        // Only in an instance for enumeration can a literal and its negation both be blockers.
        let instance = if rng.bool() { Instance::for_enumeration(&problem) } else { Instance::new(&problem) };
        let features = compute(&instance, 1, &|| false);
        check(&instance, &features, &text);
        let findings = features.findings;
        models += usize::from(findings.model.is_some());
        bounds += usize::from(!findings.lower_bound.is_zero());
        cores += usize::from(findings.clauses.iter().any(|clause| clause.len() > 1));
        refutations += usize::from(findings.clauses.iter().any(<[_]>::is_empty));
    }
    assert!(models > 500 && bounds > 200 && cores > 200 && refutations > 50);
}

#[test]
fn a_stop_at_any_moment_leaves_correct_values_and_valid_findings() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..10 {
        let text = random_wcnf(&mut rng, 8, 30);
        let instance = instance(&text);
        let whole = compute(&instance, 1, &|| false);
        for polls_before_stop in 0..40 {
            let polls = AtomicUsize::new(0);
            let part = compute(&instance, 1, &|| polls.fetch_add(1, Ordering::Relaxed) >= polls_before_stop);
            check(&instance, &part, &text);
            assert!(
                part.values.iter().zip(&whole.values).all(|(part, whole)| part.is_none() || part == whole)
            );
        }
    }
}
