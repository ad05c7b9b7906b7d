//! An instance has the models and costs of its problem.

use posse_problem::{Assignment, Instance, Int, Lit, Problem, Ranking, Var};

use crate::{generate, problem};

/// Every assignment of the search variables that satisfies the hard constraints, completed.
pub fn models(instance: &Instance) -> Vec<Assignment> {
    let mut partial = vec![Assignment::all_false(instance.search_vars())];
    for var in Var::all(instance.search_vars()) {
        for index in 0..partial.len() {
            partial.push(partial[index].clone());
            partial[index].set(var.positive());
        }
        let is_open = |lit: Lit| lit.var() > var;
        partial.retain(|point| {
            let (mut clauses, mut linears) = (instance.clauses().iter(), instance.linears().iter());
            clauses.all(|clause| clause.iter().any(|&lit| is_open(lit) || point.holds(lit)))
                && linears
                    .all(|linear| linear.holds(point) || linear.terms().iter().any(|term| is_open(term.lit)))
        });
    }
    partial.iter().filter(|point| instance.is_feasible(point)).map(|point| instance.complete(point)).collect()
}

fn assert_agree(problem: &Problem, instance: &Instance, text: &str) {
    let vars = problem.variables.count();
    let mut found: Vec<_> = models(instance)
        .iter()
        .map(|model| (model.prefix(vars), instance.cost(model)))
        .filter(|(_, cost)| instance.cutoff().is_none_or(|cutoff| cost < cutoff))
        .map(|(model, cost)| (model, instance.user_cost(&cost)))
        .collect();
    let mut wanted: Vec<_> = Assignment::every(vars)
        .filter_map(|model| Some((model.clone(), problem.evaluate(&model).ok()?)))
        .collect();
    found.sort();
    wanted.sort();
    assert_eq!(found, wanted, "{text}");
    assert!(instance.softs().iter().all(|soft| soft.weight > Int::ZERO), "{text}");
    let mut blockers: Vec<_> = instance.softs().iter().map(|soft| soft.blocker).collect();
    blockers.sort();
    assert!(blockers.is_sorted_by(|a, b| a < b), "{text}");
}

#[test]
fn each_model_has_one_extension_at_the_same_cost() {
    for text in generate::files(1, 4000) {
        let problem = problem(&text);
        assert_agree(&problem, &Instance::new(&problem), &text);
        assert_agree(&problem, &Instance::for_enumeration(&problem), &text);
    }
}

#[test]
fn subset_dominance_is_inclusion_of_what_is_violated() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..600 {
        let text = [generate::wcnf, generate::cnf, generate::wbo][round % 3](&mut rng);
        let problem = Problem { subset: true, ..problem(&text) };
        let instance = Instance::new(&problem);
        assert_agree(&problem, &instance, &text);
        let preferences = instance.preferences().unwrap();
        assert_eq!(preferences.ranking(), Ranking::PreferencesOnly);
        let weights: Vec<_> = problem
            .soft_weights
            .iter()
            .chain(problem.soft_constraints.iter().map(|soft| soft.0.clone()))
            .collect();
        let violated = |model: &Assignment| -> u32 {
            // With a negative weight, it is satisfying the constraint that costs.
            let is_costly = |&index: &usize| {
                let weight = &weights[index];
                !weight.is_zero()
                    && problem.violated(model).any(|other| other == index) == (*weight > Int::ZERO)
            };
            (0..weights.len()).filter(is_costly).map(|index| 1 << index).sum()
        };
        let models = models(&instance);
        for a in &models {
            assert!(problem.evaluate(a).is_ok(), "the top is a hard constraint: {text}");
            for b in &models {
                let (by_a, by_b) = (violated(a), violated(b));
                assert_eq!(preferences.dominates(a, b), by_a != by_b && by_a & !by_b == 0, "{text}");
            }
        }
    }
}

#[test]
fn opposite_units_cancel_only_where_cost_is_all_that_counts() {
    let opposed = problem("2 1 0\n2 -1 0\n0 2 0\n");
    assert!(Instance::new(&opposed).softs().is_empty());
    assert!(Instance::new(&opposed).preferences().is_none());
    assert_eq!(Instance::for_enumeration(&opposed).softs().len(), 2);
    assert_eq!(Instance::new(&Problem { subset: true, ..opposed }).preferences().unwrap().lits().len(), 2);
}

#[test]
fn the_subset_of_an_objective_is_its_merged_costly_terms() {
    let wanted = |text: &str| -> Vec<i32> {
        let instance = Instance::new(&Problem { subset: true, ..problem(text) });
        instance.preferences().unwrap().lits().iter().map(|lit| lit.to_dimacs()).collect()
    };
    assert_eq!(wanted("min: +3 x1 +1 ~x1 -2 x2 +1 x3 -1 x3 +0 x4 ;"), [-1, 2]);
    assert_eq!(wanted("max: +3 x1 +1 ~x1 -2 x2 ;"), [1, -2]);
}

#[test]
fn a_restriction_keeps_just_the_models_that_meet_it() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let text = generate::pref(&mut rng) + "require x1 | !x1\n";
        let instance = Instance::new(&problem(&text));
        let units: Vec<_> =
            (0..rng.usize(..3)).map(|_| Lit::from_index(rng.usize(..2 * instance.search_vars()))).collect();
        let max_cost = rng.bool().then(|| Int::from(rng.i32(-1..4)));
        let mut wanted = models(&instance);
        wanted.retain(|model| {
            units.iter().all(|&unit| model.holds(unit))
                && max_cost.as_ref().is_none_or(|most| instance.cost(model) <= *most)
        });
        assert_eq!(models(&instance.restricted(&units, max_cost.as_ref())), wanted, "{text}");
    }
}
