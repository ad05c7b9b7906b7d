//! Checks presolve against brute force.

mod adders;
mod encoders;
mod encodings;
mod generate;
mod planted;
mod proofs;
mod structured;

use posse_problem::{Assignment, Builder, Instance, Int, Lit, Var};

use super::rules::{INITIAL_PASSES, REPEATED_PASSES};
use super::{Limits, Presolved, Rule, Rules, presolve, restrict, split};

impl Rules {
    fn of(rules: impl IntoIterator<Item = Rule>) -> Self {
        Self { chosen: rules.into_iter().fold(0, |chosen, rule| chosen | rule.bit()), ..Self::none() }
    }

    fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
}

impl Presolved {
    /// How many reductions `rule` has made.
    fn found(&self, rule: Rule) -> usize {
        self.reduction_counts.get(&rule).copied().unwrap_or(0)
    }
}

/// The rule for components would solve instances this small before the other rules saw them.
const ALL_BUT_COMPONENTS: Rules = Rules { chosen: !Rule::Components.bit(), ..Rules::all() };

/// Each of `count` seeds, with the default limits and with the shrunk ones.
fn seeds_and_limits(count: u64) -> impl Iterator<Item = (u64, Limits)> {
    seeds(count).flat_map(|seed| BOTH_LIMITS.map(|limits| (seed, limits)))
}

const BOTH_LIMITS: [Limits; 2] = [Limits::DEFAULT, Limits::SHRUNK];

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("POSSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn every_rule() -> Vec<Rule> {
    let passes = INITIAL_PASSES.iter().chain(REPEATED_PASSES).map(|pass| pass.rule);
    passes.chain([Rule::Units, Rule::Levels, Rule::Folding]).collect()
}

/// The feasible models below the cutoff, with their costs.
fn solutions(instance: &Instance) -> Vec<(Int, Assignment)> {
    let feasible = Assignment::every(instance.search_vars()).filter(|model| instance.is_feasible(model));
    let costed = feasible.map(|model| (instance.cost(&model), model));
    costed.filter(|(cost, _)| instance.cutoff().is_none_or(|cutoff| cost < cutoff)).collect()
}

/// Checks all that [`Presolved`] promises.
fn check(original: &Instance, presolved: &Presolved, context: &str) {
    let (instance, expected) = (presolved.instance(), solutions(original));
    let mut found = solutions(instance);
    found.sort();
    let optimum = found.first().map(|(cost, _)| presolved.original_cost(cost));
    assert_eq!(optimum.as_ref(), expected.iter().map(|(cost, _)| cost).min(), "{context}");
    for (cost, model) in &found {
        let (whole, bound) = (presolved.reconstruct(model), presolved.original_cost(cost));
        assert_eq!(whole.values().len(), original.search_vars(), "{context}");
        assert!(original.is_feasible(&whole) && original.cost(&whole) <= bound, "{context}");
        assert!(original.cutoff().is_none_or(|cutoff| bound < *cutoff), "{context}");
    }
    let near = |cost: &Int| [cost / 2, (cost - Int::ONE).max(Int::ZERO), cost.clone(), cost + Int::ONE];
    let mut costs: Vec<_> = found.iter().flat_map(|(cost, _)| near(cost)).collect();
    costs.sort();
    assert!(costs.iter().map(|cost| presolved.original_cost(cost)).is_sorted(), "{context}");
    for projected in expected.iter().take(8).filter_map(|(_, model)| presolved.project(model)) {
        assert!(instance.is_feasible(&projected), "{context}");
    }
}

/// Presolves `original` under the default limits and under the shrunk ones, and checks both results. Returns
/// the result under the shrunk limits.
fn presolve_and_check(original: &Instance, rules: Rules, seed: u64) -> Option<Presolved> {
    let [_, shrunk] = BOTH_LIMITS.map(|limits| {
        let rules = rules.with_limits(limits);
        let presolved = presolve(original, rules, &mut || false)?;
        check(original, &presolved, &format!("seed {seed}, {rules:?}: {}", presolved.summary()));
        Some(presolved)
    });
    shrunk
}

/// Calls [`presolve_and_check`] on the random instance of `seed`.
fn check_seed(seed: u64, rules: Rules) -> Option<Presolved> {
    presolve_and_check(&generate::instance(seed), rules, seed)
}

#[test]
fn each_rule_alone_fires_and_keeps_the_optimum() {
    for rule in every_rule() {
        let results = seeds(1000).filter_map(|seed| check_seed(seed, Rules::of([rule])));
        let fired = results.filter(|presolved| presolved.found(rule) > 0).count();
        assert!(fired >= 20, "{rule:?} fired {fired} times");
    }
}

#[test]
fn a_restriction_keeps_the_optimum_among_the_solutions_with_its_literals() {
    let mut feasible = 0;
    for seed in seeds(1500) {
        let (original, mut rng) = (generate::instance(seed), fastrand::Rng::with_seed(seed));
        let vars = rng.choose_multiple(Var::all(original.search_vars()), 2);
        let fixed: Vec<_> = vars.into_iter().map(|var| var.lit(rng.bool())).collect();
        let restricted = restrict(&original, &fixed, &mut || false).unwrap();
        let agrees = |model: &Assignment| fixed.iter().all(|&lit| model.holds(lit));
        let expected = solutions(&original).into_iter().filter(|(_, model)| agrees(model)).min();
        let found = solutions(restricted.instance()).into_iter().min();
        let costs = (found.as_ref().map(|it| restricted.original_cost(&it.0)), expected.map(|it| it.0));
        assert_eq!(costs.0, costs.1, "seed {seed}");
        if let Some((_, model)) = found {
            let whole = restricted.reconstruct(&model);
            assert!(original.is_feasible(&whole) && Some(original.cost(&whole)) <= costs.0, "seed {seed}");
            feasible += 1;
        }
    }
    assert!(feasible > 300, "{feasible}");
}

#[test]
fn each_rule_fires_among_the_rest_and_keeps_the_optimum() {
    let results: Vec<_> = seeds(6000).filter_map(|seed| check_seed(seed, ALL_BUT_COMPONENTS)).collect();
    // Folding comes last, when next to nothing is left of these instances. It has a test of its own.
    for rule in every_rule().into_iter().filter(|rule| !matches!(rule, Rule::Components | Rule::Folding)) {
        assert!(results.iter().any(|presolved| presolved.found(rule) > 0), "{rule:?} never fired");
    }
}

#[test]
fn clauses_that_the_user_relaxed_fold_among_the_rest() {
    let mut folded = 0;
    for seed in seeds(100) {
        let (mut rng, mut builder) = (fastrand::Rng::with_seed(seed), Builder::new(12));
        for label in Var::all(12).skip(4) {
            let (first, step) = (rng.usize(..4), rng.usize(1..4));
            let [a, b] = [first, (first + step) % 4].map(|var| Var::new(var).lit(rng.bool()));
            builder.require_clause(&[a, b, label.positive()]);
            builder.prefer_clause(&[label.negative()], rng.u8(5..10).into());
        }
        for var in Var::all(4) {
            builder.prefer_clause(&[var.lit(rng.bool())], rng.u8(1..5).into());
        }
        let presolved = presolve_and_check(&builder.finish(None), ALL_BUT_COMPONENTS, seed).unwrap();
        folded += usize::from(presolved.found(Rule::Folding) > 0);
    }
    assert!(folded >= 20, "it fired {folded} times");
}

#[test]
fn any_choice_of_rules_keeps_the_optimum() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in seeds(6000) {
        check_seed(seed, Rules::of(every_rule().into_iter().filter(|_| rng.bool())));
    }
}

#[test]
fn all_rules_solve_a_tiny_instance_outright() {
    for seed in seeds(500) {
        assert_eq!(check_seed(seed, Rules::all()).unwrap().instance().vars(), 0, "seed {seed}");
    }
}

#[test]
fn a_stopped_presolve_writes_nothing_out() {
    for (seed, limits) in seeds_and_limits(20) {
        let rules = Rules::all().with_limits(limits);
        let (original, mut calls) = (generate::instance(seed), 0);
        let finished = presolve(&original, rules, &mut || {
            calls += 1;
            false
        });
        let mut left = calls / 2;
        let stopped = presolve(&original, rules, &mut || {
            left -= 1;
            left <= 0
        });
        assert!(finished.is_some() && (calls == 0 || stopped.is_none()), "seed {seed}");
    }
}

/// A rule's budget may run out at any point, and the result must still be right.
#[test]
fn stopping_at_any_moment_is_sound() {
    for (seed, limits) in seeds_and_limits(100) {
        let original = generate::instance(seed);
        let rules = if seed % 4 == 0 { Rules::all() } else { ALL_BUT_COMPONENTS };
        for moment in 1.. {
            let mut calls = 0;
            let mut is_due = || {
                calls += 1;
                calls == moment
            };
            super::Presolver::simplify(&original, &[], rules.with_limits(limits), None, &mut is_due)
                .and_then(super::Presolver::write_out)
                .inspect(|presolved| check(&original, presolved, &format!("seed {seed}, call {moment}")));
            assert!(calls <= moment, "it asked again after it was told to stop");
            if calls < moment {
                break;
            }
        }
    }
}

#[test]
fn a_long_cycle_of_implications_becomes_one_variable() {
    const VARS: usize = 100_000;
    let mut builder = Builder::new(VARS);
    for var in Var::all(VARS) {
        builder.require_clause(&[var.negative(), Var::new((var.index() + 1) % VARS).positive()]);
        builder.prefer_clause(&[var.lit(var.index() % 4 > 0)], Int::ONE);
    }
    let presolved = presolve(&builder.finish(None), Rules::of([Rule::Equivalences]), &mut || false).unwrap();
    assert_eq!(presolved.instance().vars(), 1);
    assert_eq!(presolved.original_cost(&Int::ZERO), Int::from(VARS / 4));
    assert_eq!(presolved.reconstruct(&[true].into_iter().collect()).values(), vec![true; VARS]);
}

#[test]
fn a_variable_on_its_own_makes_no_part() {
    let [a, b, c, d, lone] = [1, 2, 3, 4, 5].map(Lit::from_dimacs);
    for (other, parts) in [(a, 0), (d, 2)] {
        let mut builder = Builder::new(5);
        builder.require_clause(&[a, b]);
        builder.require_clause(&[c, other]);
        builder.prefer_clause(&[lone], Int::ONE);
        assert_eq!(split(&builder.finish(None), 4).len(), parts);
    }
}

#[test]
fn the_parts_add_up_to_the_whole() {
    let mut splits = 0;
    for seed in seeds(2400) {
        let (whole, most) = (generate::instance(seed), seed as usize % 4 + 1);
        let parts = split(&whole, most);
        if parts.is_empty() {
            continue;
        }
        splits += 1;
        assert!((2..=most).contains(&parts.len()) && whole.cutoff().is_none());
        for model in Assignment::every(whole.search_vars()) {
            let pieces = || parts.iter().map(|part| (part, part.extract(&model)));
            assert_eq!(
                pieces().map(|(part, piece)| part.instance.cost(&piece)).sum::<Int>(),
                whole.cost(&model)
            );
            assert_eq!(
                pieces().all(|(part, piece)| part.instance.is_feasible(&piece)),
                whole.is_feasible(&model)
            );
            let mut joined = Assignment::all_false(whole.search_vars());
            pieces().for_each(|(part, piece)| part.insert(&piece, &mut joined));
            assert_eq!(joined, model);
        }
    }
    assert!(splits > 100);
}
