use std::cell::Cell;
use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use posse_problem::{Assignment, Instance, Int, Var};

use super::leash::Leash;
use super::rule::Rule;
use super::walk::Walk;
use super::*;
use crate::exchange::{Bounds, Evidence, Exchange, Fact, Setup};
use crate::options::RULE;
use crate::worker::testing::{exchange_for_two, parse_instance, run_as};
use crate::{Halt, Role, Variant};

thread_local! {
    /// The work after which a search on this thread ends.
    pub static BUDGET: Cell<u64> = const { Cell::new(u64::MAX) };
    /// The one walk that a search on this thread runs.
    pub static ONLY: Cell<Option<Walk>> = const { Cell::new(None) };
}

/// Runs the search as worker 0, after worker 1 has had its say.
fn race(instance: &Arc<Instance>, seed: u64, rival: impl FnOnce(&Exchange)) -> (Flow, Arc<Bounds>) {
    race_by("auto", instance, seed, rival)
}

fn race_by(
    rule_name: &str,
    instance: &Arc<Instance>,
    seed: u64,
    rival: impl FnOnce(&Exchange),
) -> (Flow, Arc<Bounds>) {
    let exchange = exchange_for_two(instance, Setup { shares_clauses: true, ..Setup::default() });
    rival(&exchange);
    let variant = format!("local-search:rule={rule_name}").parse::<Variant>().unwrap().shrunk();
    BUDGET.set(200_000);
    (run_as(0, Role { variant, seed, copy: seed as usize % 3 }, &exchange), exchange.bounds())
}

/// The models below the cutoff, cheapest first.
fn models(instance: &Instance) -> Vec<(Int, Assignment)> {
    let feasible = Assignment::every(instance.search_vars()).filter(|point| instance.is_feasible(point));
    let mut models: Vec<_> = feasible.map(|model| (instance.cost(&model), model)).collect();
    models.retain(|(cost, _)| instance.cutoff().is_none_or(|cutoff| cost < cutoff));
    models.sort();
    models
}

fn assert_reaches_optimum(text: &str, seed: u64) {
    assert_rule_reaches_optimum("auto", text, seed);
}

fn assert_rule_reaches_optimum(rule: &str, text: &str, seed: u64) {
    let instance = parse_instance(text);
    let (flow, bounds) = race_by(rule, &instance, seed, |_| {});
    assert_eq!(flow, Err(Halt::Over), "{rule}: {text}");
    let found = bounds.incumbent.as_ref().map(|incumbent| &incumbent.cost);
    assert_eq!(found, models(&instance).first().map(|(cost, _)| cost), "{rule} {:?}: {text}", ONLY.get());
}

fn wcnf(rng: &mut Rng, hards: usize, mut weight: impl FnMut(&mut Rng) -> u128) -> String {
    let mut text = String::new();
    for index in 0..hards + rng.usize(..25) {
        text += &if index < hards { "h".into() } else { weight(rng).to_string() };
        for _ in 0..rng.usize(1..4) + usize::from(index < hards) {
            write!(text, " {}{}", ["", "-"][rng.usize(..2)], rng.u8(1..=9)).unwrap();
        }
        text += " 0\n";
    }
    text
}

fn sum(rng: &mut Rng) -> String {
    let factor = |rng: &mut Rng| format!("{}x{} ", ["", "~"][rng.usize(..2)], rng.u8(1..=7));
    let product = |rng: &mut Rng| factor(rng) + &if rng.u8(..20) == 0 { factor(rng) } else { String::new() };
    (0..rng.usize(2..7)).map(|_| format!("{:+} ", rng.i8(-5..9)) + &product(rng)).collect()
}

fn constraint(rng: &mut Rng) -> String {
    format!("{}{} {} ;\n", sum(rng), [">=", ">=", "<=", "<=", "=", "!="][rng.usize(..6)], rng.i8(0..7))
}

fn for_seeds(problem: impl Fn(&mut Rng) -> String) {
    (0..150).for_each(|seed| assert_reaches_optimum(&problem(&mut Rng::with_seed(seed)), seed));
}

#[test]
fn reaches_the_optimum_of_clauses() {
    for_seeds(|rng| wcnf(rng, 0, |_| 1));
    for_seeds(|rng| wcnf(rng, 15, |rng| rng.u128(..20)));
}

#[test]
fn reaches_the_optimum_whether_or_not_heavy_clauses_can_all_hold() {
    for_seeds(|rng| wcnf(rng, 0, |rng| [1, 1000, 1000][rng.usize(..3)]));
}

#[test]
fn reaches_the_optimum_with_weights_beyond_64_bits() {
    for_seeds(|rng| wcnf(rng, 8, |rng| rng.u128(..1 << 100)));
}

#[test]
fn reaches_the_optimum_of_linear_constraints() {
    let hards = |rng: &mut Rng| (0..rng.usize(1..4)).map(|_| constraint(rng)).collect::<String>();
    for_seeds(hards);
    for_seeds(|rng| format!("min: {};\n{}", sum(rng), hards(rng)));
    for_seeds(|rng| {
        let softs: Vec<_> = (0..6).map(|_| format!("[{}] {}", rng.u8(1..9), constraint(rng))).collect();
        format!("soft: {} ;\n{}{}", rng.u8(1..30), softs.concat(), constraint(rng))
    });
}

#[test]
fn each_classic_rule_reaches_the_optimum() {
    for rule in RULE.range.test_values().into_iter().skip(1).map(|value| RULE.spell(value)) {
        assert!(classic::named(&rule).is_some(), "{rule}");
        for seed in 0..15 {
            let rng = &mut Rng::with_seed(seed);
            let problems = [
                wcnf(rng, 0, |_| 1),
                wcnf(rng, 15, |rng| rng.u128(..20)),
                wcnf(rng, 8, |rng| rng.u128(..1 << 100)),
                format!("min: {};\n{}{}", sum(rng), constraint(rng), constraint(rng)),
            ];
            for text in problems.iter().map(String::as_str).chain(["", "h 0\n1 1 0\n", "2 1 0\n3 -1 0\n"]) {
                assert_rule_reaches_optimum(&rule, text, seed);
            }
        }
    }
}

#[test]
fn walks_on_inputs_in_pairs_and_on_a_leash_reach_the_optimum_alone() {
    let on_flips = [Rule::PAIRING, Rule::PROBING, Rule::WARY].map(Walk::Weighting);
    let on_inputs = [Rule::THOROUGH, Rule::FRUGAL].map(Walk::InputWeighting);
    for walk in on_flips.into_iter().chain(on_inputs).chain([Walk::InputAnneal]) {
        ONLY.set(Some(walk));
        for seed in 0..30 {
            let rng = &mut Rng::with_seed(seed);
            assert_reaches_optimum(&wcnf(rng, 15, |rng| rng.u128(..20)), seed);
            assert_reaches_optimum(
                &format!("min: {};\n{}{}", sum(rng), constraint(rng), constraint(rng)),
                seed,
            );
        }
    }
    ONLY.set(None);
}

#[test]
fn a_leash_leads_back_to_the_last_model() {
    let (mut rng, mut leash) = (Rng::with_seed(1), Leash::new(2, 8));
    let (mut bits, mut model, mut pulls) = (0_u8, None, 0);
    for _ in 0..5000 {
        let var = rng.usize(..8);
        bits ^= 1 << var;
        leash.follow(Var::new(var));
        let (before, is_at_model) = (bits, rng.u8(..100) == 0);
        let flip = |var: Var| -> Flow {
            bits ^= 1 << var.index();
            Ok(())
        };
        leash.pull(is_at_model, flip).unwrap();
        if bits != before {
            assert_eq!((Some(bits), is_at_model), (model, false));
            pulls += 1;
        }
        model = if is_at_model { Some(bits) } else { model };
    }
    assert!(pulls > 100);
}

#[test]
fn settles_what_propagation_decides() {
    for text in
        ["", "h 0\n1 1 0\n", "h 1 0\nh -1 2 0\nh -2 -1 0\n", "h 1 0\n3 -1 0\n", "2 1 0\n3 -1 0\n4 0\n"]
    {
        assert_reaches_optimum(text, 0);
        assert!(race(&parse_instance(text), 0, |_| {}).1.is_settled, "{text}");
    }
}

#[test]
fn never_offers_a_model_of_rounded_rows_alone() {
    let big = 1_u128 << 100;
    let text = |bound| format!("+{} x1 +{} x2 +{} x3 +{} x4 >= {bound} ;\n", big, big + 1, big + 2, big + 3);
    assert_reaches_optimum(&text(2 * big - 7), 0);
    let instance = parse_instance(&format!("min: +1 x1 +1 x2 +5 x3 +5 x4 ;\n{}", text(2 * big + 5)));
    assert!(matches!(race(&instance, 0, |_| {}).0, Err(Halt::Declined(_))));
}

#[test]
fn improves_on_a_rival_and_uses_its_units() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let instance = parse_instance(&wcnf(rng, 12, |rng| rng.u128(1..50)));
        let models = models(&instance);
        let Some((optimum, _)) = models.first() else { continue };
        let optima: Vec<_> = models.iter().filter(|(cost, _)| cost == optimum).collect();
        let optima: Vec<_> = optima.iter().map(|(_, model)| instance.complete(model)).collect();
        let (_, bounds) = race(&instance, seed, |exchange| {
            exchange.offer(1, &models[models.len() - 1].1).unwrap();
            for lit in optima[0].lits().filter(|&lit| optima.iter().all(|model| model.holds(lit))) {
                _ = rng.bool() && exchange.publish(1, Fact::Clause(&[lit]), Evidence::Exact);
            }
        });
        assert_eq!(bounds.upper.as_ref(), Some(optimum));
    }
}
