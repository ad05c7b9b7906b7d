//! Tests of multi-threading, of sampling, and of the work limit that skips groups on large instances.

use std::fmt::Write;
use std::thread;

use fastrand::Rng;
use posse_features::{compute, names};

use crate::soundness::{random_wbo, random_wcnf};
use crate::{features, instance};

#[test]
fn the_number_of_threads_does_not_change_the_result() {
    let mut rng = Rng::with_seed(3);
    for text in [random_wcnf(&mut rng, 3000, 10_000), random_wbo(&mut rng, 300, 200)] {
        let instance = instance(&text);
        let caller = thread::current().id();
        let alone = compute(&instance, 1, &|| {
            assert_eq!(thread::current().id(), caller);
            false
        });
        for threads in [0, 2, 64] {
            assert_eq!(compute(&instance, threads, &|| false), alone);
        }
    }
}

#[test]
fn a_large_instance_is_sampled_and_not_probed() {
    let mut text = String::new();
    for var in 1..=400_000 {
        let third = if var % 4 == 0 { "" } else { "2000000" };
        writeln!(text, "h {var} -{} {third} 0", var + 1).unwrap();
    }
    let features = features(&text);
    assert_eq!(features.get("hard_clauses"), Some(400_000.0));
    assert!((features.get("clause_binary_share").unwrap() - 0.25).abs() < 0.02);
    assert_eq!(features.get("learning_answer"), None);
    assert_eq!(features.get("has_model"), Some(0.0));
}

#[test]
fn every_feature_has_a_value_on_some_instance() {
    let mut rng = Rng::with_seed(4);
    let mut missing: Vec<_> = names().collect();
    for _ in 0..10 {
        for features in [features(&random_wcnf(&mut rng, 30, 150)), features(&random_wbo(&mut rng, 30, 30))] {
            missing.retain(|name| features.get(name).is_none());
        }
    }
    assert_eq!(missing, [""; 0]);
}
