//! Tests on structures that the property suite's problems lack: lattices, many-valued choices and long constraints.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use posse_problem::{Assignment, Instance, Int};

use crate::exchange::Setup;
use crate::worker::testing::{exchange_for_two, parse_instance, run_as};
use crate::{Flow, Halt, Role, Variant};

/// How a worker that runs alone ends, and the cost of its best solution.
fn run(variant: Variant, instance: &Arc<Instance>, seed: u64) -> (Flow, Option<Int>) {
    let exchange = exchange_for_two(instance, Setup::default());
    let flow = run_as(0, Role { variant, seed, copy: 0 }, &exchange);
    (flow, exchange.bounds().incumbent.as_ref().map(|best| best.cost.clone()))
}

fn brute_force(instance: &Arc<Instance>) -> Option<Int> {
    let models = Assignment::every(instance.search_vars()).filter(|point| instance.is_feasible(point));
    models.map(|model| instance.cost(&model)).min()
}

fn optimum_by_oll(instance: &Arc<Instance>) -> Option<Int> {
    run("oll".parse().unwrap(), instance, 0).1
}

fn check(count: u64, draw: impl Fn(&mut Rng) -> String, optimum: impl Fn(&Arc<Instance>) -> Option<Int>) {
    for seed in 0..count {
        let text = draw(&mut Rng::with_seed(seed));
        let instance = parse_instance(&text);
        let expected = (Err(Halt::Over), optimum(&instance));
        let clone: Variant = "clone".parse().unwrap();
        for variant in [clone.clone().shrunk(), clone] {
            assert_eq!(run(variant.clone(), &instance, seed), expected, "{variant:?}, seed {seed}:\n{text}");
        }
    }
}

/// A weight that needs cells of 16, 32 or 64 bits.
fn unit(rng: &mut Rng) -> u64 {
    [1, 1, 100_000, 1 << 33, 1 << 50][rng.usize(..5)]
}

fn sign(rng: &mut Rng) -> i32 {
    if rng.bool() { 1 } else { -1 }
}

#[test]
fn solves_spin_glasses_with_and_without_a_field() {
    let draw = |rng: &mut Rng| {
        let (mut text, unit, has_field) = (String::new(), unit(rng), rng.bool());
        // With equal weights, the costs are two units apart.
        let spread = rng.u64(..2);
        for site in 0..12 {
            for other in [(site + 4) % 12, site / 4 * 4 + (site + 1) % 4] {
                let (weight, a, b) =
                    (unit + spread * (unit * rng.u64(..3) + rng.u64(..2)), site + 1, sign(rng) * (other + 1));
                writeln!(text, "{weight} {a} {b} 0\n{weight} {} {} 0", -a, -b).unwrap();
            }
            if has_field {
                writeln!(text, "{unit} {} 0", sign(rng) * (site + 1)).unwrap();
            }
        }
        text
    };
    check(100, draw, brute_force);
}

#[test]
fn solves_choices_however_they_are_spelt() {
    let draw = |rng: &mut Rng| {
        let (mut text, unit) = (String::new(), unit(rng));
        for first in [1, 4, 7, 10] {
            let (second, third) = (first + 1, first + 2);
            writeln!(text, "h {first} {second} {third} 0").unwrap();
            for (a, b) in [(first, second), (first, third), (second, third)].into_iter().skip(rng.usize(..4))
            {
                writeln!(text, "h -{a} -{b} 0").unwrap();
            }
        }
        for _ in 0..rng.usize(..60) {
            text += &if rng.u8(..8) == 0 { "h".into() } else { (unit * rng.u64(1..9) + 1).to_string() };
            for _ in 0..rng.usize(1..4) {
                write!(text, " {}{}", if rng.u8(..30) == 0 { "" } else { "-" }, rng.u8(1..=12)).unwrap();
            }
            text += " 0\n";
        }
        text
    };
    check(200, draw, brute_force);
}

/// The clusters form a tree, so that the search has nested branches and sees the same contexts repeatedly.
#[test]
fn solves_trees_of_dense_clusters() {
    let draw = |rng: &mut Rng| {
        let mut text = String::new();
        for cluster in 0..rng.i32(2..12) {
            let parent = rng.i32(0..cluster.max(1));
            for clause in 0..22 {
                text += &if rng.u8(..12) == 0 { "h".into() } else { rng.u8(1..4).to_string() };
                for home in [cluster, if clause < 4 { parent } else { cluster }] {
                    write!(text, " {}", sign(rng) * (6 * home + rng.i32(1..=6))).unwrap();
                }
                text += " 0\n";
            }
        }
        text
    };
    check(200, draw, optimum_by_oll);
}

#[test]
fn takes_long_constraints_as_chains() {
    let terms = |term: &dyn Fn(u32) -> String| (1..=300).map(term).collect::<String>();
    let (costs, ones) =
        (terms(&|var| format!("+{} x{var} ", 1000 - var)), terms(&|var| format!("+1 x{var} ")));
    for (relation, optimum) in [(">= 1", 700), ("= 3", 700 + 701 + 702)] {
        let instance = parse_instance(&format!("min: {costs};\n{ones}{relation};\n"));
        let (flow, cost) = run("clone".parse().unwrap(), &instance, 0);
        assert_eq!(
            (flow, cost.map(|cost| instance.user_cost(&cost))),
            (Err(Halt::Over), Some(optimum.into()))
        );
    }
}

#[test]
fn declines_a_problem_that_is_too_wide() {
    let mut text = String::new();
    for a in 1..=12 {
        (1..a).for_each(|b| writeln!(text, "1 {a} {b} 0\n1 -{a} -{b} 0").unwrap());
    }
    let run_with = |variant: &str| run(variant.parse().unwrap(), &parse_instance(&text), 0);
    assert!(matches!(run_with("clone:width=10").0, Err(Halt::Declined(_))));
    assert_eq!(run_with("clone:width=11"), (Err(Halt::Over), Some(30.into())));
}
