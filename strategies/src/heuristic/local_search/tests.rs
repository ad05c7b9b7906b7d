use std::cell::Cell;
use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use posse_problem::{Assignment, Instance, Int, Var};

use super::infeasibility_limit::InfeasibilityLimit;
use super::weighting_config::WeightingConfig;
use super::*;
use crate::exchange::{Bounds, Evidence, Exchange, Fact, Query, Setup};
use crate::options::RULE;
use crate::runtime::permits::Permits;
use crate::worker::WorkerSlot;
use crate::worker::testing::{exchange_for_two, parse_instance, run_as, unlisted};
use crate::{Role, Variant};

/// With shrunk limits, this many checkpoints are enough for every walk to have had several episodes.
const CHECKPOINTS: usize = 4000;

fn scripted(search: impl Fn(&Worker) -> Flow + Sync + 'static) -> Variant {
    unlisted(Box::leak(Box::new(search)))
}

fn with_rule(name: &str) -> Variant {
    format!("local-search:rule={name}").parse().unwrap()
}

fn role(variant: Variant, seed: u64) -> Role {
    Role { variant, seed, copy: seed as usize % 3 }
}

/// Runs `role` in a nested search until `is_done` or for [`CHECKPOINTS`] checkpoints. Returns `None` if it ends
/// by itself without a proof, which means that it has declined.
fn run(
    instance: &Arc<Instance>,
    role: Role,
    is_done: impl Fn(&Bounds) -> bool + 'static,
) -> Option<Arc<Bounds>> {
    // The host gets a problem of its own, since it would not start on one that is settled from the outset.
    let exchange = exchange_for_two(&parse_instance("1 1 2 0\n"), Setup::default());
    let host = WorkerSlot { id: 0, exchange, permits: Arc::new(Permits::new(2, &[1.0; 2])) };
    let was_stopped = Rc::new(Cell::new(false));
    let (stop, mut checkpoints) = (Rc::clone(&was_stopped), 0);
    let should_stop = move |_, nested: &Exchange| {
        checkpoints += 1;
        stop.set(checkpoints > CHECKPOINTS || is_done(&nested.bounds()));
        stop.get()
    };
    let query = Query::cheapest(Arc::clone(instance));
    let bounds = host.run_task(|host| host.run_nested(query, role, should_stop));
    assert!(host.exchange.bounds().fault.is_none(), "{:?}", host.exchange.bounds());
    Some(bounds.unwrap()).filter(|bounds| bounds.is_settled || was_stopped.get())
}

/// The models below the cutoff, cheapest first.
fn models(instance: &Instance) -> Vec<(Int, Assignment)> {
    let feasible = Assignment::every(instance.search_vars()).filter(|point| instance.is_feasible(point));
    let mut models: Vec<_> = feasible.map(|model| (instance.cost(&model), model)).collect();
    models.retain(|(cost, _)| instance.cutoff().is_none_or(|cutoff| cost < cutoff));
    models.sort();
    models
}

/// Runs `variant` with shrunk limits, and then with those that ship. The second run stops at the optimum,
/// because its checkpoints are a thousand times as far apart.
fn assert_reaches_optimum(variant: &Variant, text: &str, seed: u64) {
    let instance = parse_instance(text);
    let optimum = models(&instance).into_iter().next().map(|(cost, _)| cost);
    let cost = |bounds: &Bounds| bounds.incumbent.as_ref().map(|incumbent| incumbent.cost.clone());
    let shrunk = run(&instance, role(variant.clone().shrunk(), seed), |_| false);
    let target = optimum.clone();
    let usual = run(&instance, role(variant.clone(), seed), move |bounds| cost(bounds) == target);
    for (bounds, limits) in [(shrunk, "shrunk"), (usual, "usual")] {
        assert_eq!(cost(&bounds.expect(text)), optimum, "{variant}, {limits} limits, seed {seed}: {text}");
    }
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

fn opb(rng: &mut Rng) -> String {
    format!("min: {};\n{}{}", sum(rng), constraint(rng), constraint(rng))
}

fn for_seeds(problem: impl Fn(&mut Rng) -> String) {
    (0..150).for_each(|seed| {
        assert_reaches_optimum(&with_rule("auto"), &problem(&mut Rng::with_seed(seed)), seed);
    });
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
                opb(rng),
            ];
            for text in problems.iter().map(String::as_str).chain(["", "h 0\n1 1 0\n", "2 1 0\n3 -1 0\n"]) {
                assert_reaches_optimum(&with_rule(&rule), text, seed);
            }
        }
    }
}

#[test]
fn walks_on_inputs_with_sequences_or_with_an_infeasibility_limit_reach_the_optimum_alone() {
    let on_flips =
        [WeightingConfig::FLIP_PAIRS, WeightingConfig::FLIP_SEQUENCES, WeightingConfig::NEAR_FEASIBLE]
            .map(Walk::Weighting);
    let on_inputs = [WeightingConfig::MANY_TRIALS, WeightingConfig::FEW_TRIALS].map(Walk::InputWeighting);
    for walk in on_flips.into_iter().chain(on_inputs).chain([Walk::InputAnneal]) {
        let variant = scripted(move |worker| EpisodeRunner::new(worker, vec![walk]).run());
        for seed in 0..30 {
            let rng = &mut Rng::with_seed(seed);
            assert_reaches_optimum(&variant, &wcnf(rng, 15, |rng| rng.u128(..20)), seed);
            assert_reaches_optimum(&variant, &opb(rng), seed);
        }
    }
}

#[test]
fn an_infeasibility_limit_returns_to_the_last_model() {
    let (mut rng, mut limit) = (Rng::with_seed(1), InfeasibilityLimit::new(Some(2), 8));
    let (mut bits, mut model, mut returns) = (0_u8, None, 0);
    for _ in 0..5000 {
        let var = rng.usize(..8);
        bits ^= 1 << var;
        let (before, is_at_model) = (bits, rng.u8(..100) == 0);
        let flip = |var: Var| -> Flow {
            bits ^= 1 << var.index();
            Ok(())
        };
        limit.end_step(&[Var::new(var)], is_at_model, flip).unwrap();
        if bits != before {
            assert_eq!((Some(bits), is_at_model), (model, false));
            returns += 1;
        }
        model = if is_at_model { Some(bits) } else { model };
    }
    assert!(returns > 100);
}

#[test]
fn settles_what_propagation_decides() {
    for text in
        ["", "h 0\n1 1 0\n", "h 1 0\nh -1 2 0\nh -2 -1 0\n", "h 1 0\n3 -1 0\n", "2 1 0\n3 -1 0\n4 0\n"]
    {
        assert_reaches_optimum(&with_rule("auto"), text, 0);
        assert!(
            run(&parse_instance(text), role(with_rule("auto").shrunk(), 0), |_| false).unwrap().is_settled,
            "{text}"
        );
    }
}

#[test]
fn never_offers_a_model_of_rounded_rows_alone() {
    let big = 1_u128 << 100;
    let text = |bound| format!("+{} x1 +{} x2 +{} x3 +{} x4 >= {bound} ;\n", big, big + 1, big + 2, big + 3);
    assert_reaches_optimum(&with_rule("auto"), &text(2 * big - 7), 0);
    let instance = parse_instance(&format!("min: +1 x1 +1 x2 +5 x3 +5 x4 ;\n{}", text(2 * big + 5)));
    assert!(run(&instance, role(with_rule("auto").shrunk(), 0), |_| false).is_none());
}

#[test]
fn improves_on_another_worker_and_uses_its_units() {
    // A nested search receives no clauses, so this one is limited by its number of episodes. Each round rebuilds
    // the formula with the units that have arrived.
    let variant = scripted(|worker| {
        let mut search = EpisodeRunner::new(worker, Walk::selected(worker));
        (0..20).try_for_each(|_| search.run_episodes(3))
    })
    .shrunk();
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let instance = parse_instance(&wcnf(rng, 12, |rng| rng.u128(1..50)));
        let models = models(&instance);
        let Some((optimum, _)) = models.first() else { continue };
        let optima: Vec<_> = models.iter().filter(|(cost, _)| cost == optimum).collect();
        let optima: Vec<_> = optima.iter().map(|(_, model)| instance.complete(model)).collect();
        let exchange = exchange_for_two(&instance, Setup { shares_clauses: true, ..Setup::default() });
        exchange.offer(1, &models[models.len() - 1].1).unwrap();
        for lit in optima[0].lits().filter(|&lit| optima.iter().all(|model| model.holds(lit))) {
            _ = rng.bool() && exchange.publish(1, Fact::Clause(&[lit]), Evidence::Exact);
        }
        _ = run_as(0, role(variant.clone(), seed), &exchange);
        assert_eq!(exchange.bounds().upper.as_ref(), Some(optimum));
    }
}
