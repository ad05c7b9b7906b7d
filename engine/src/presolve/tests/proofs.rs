//! VeriPB checks the steps that each rule logs.

#[path = "../../../../tests/common/checker.rs"]
mod checker;

use std::fs::File;

use posse_problem::{Body, Constraint, Instance, Int, Lit, Problem, Relation, Sum, Var, Variables};

use super::{ALL_BUT_COMPONENTS, Rule, Rules, every_rule, generate, seeds_and_limits, solutions};
use crate::presolve::presolve_in;
use crate::proof::{Conclusion, Log, Name, Proof};

/// The hard constraints and the soft clauses of `instance`, in their plain form.
fn plain_problem(instance: &Instance) -> Problem {
    let variables = Variables::dense(instance.search_vars() as u32);
    let mut problem = Problem { variables, hard_clauses: instance.clauses().clone(), ..Problem::default() };
    for linear in instance.linears() {
        let mut sum = Sum::default();
        for term in linear.terms() {
            sum.push(term.weight.clone(), &[term.lit]);
        }
        problem.hard_constraints.push(Constraint {
            sum,
            relation: Relation::AtLeast,
            bound: linear.degree().clone(),
        });
    }
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Clause(clause) => problem.soft_clauses.push(clause),
            Body::Literal => problem.soft_clauses.push(&[!soft.blocker]),
            Body::Linears(_) => continue,
        }
        problem.soft_weights.push(soft.weight.clone());
    }
    problem.plain().into_owned()
}

/// Refutes `instance` with a cost below `optimum`, by trying every assignment. Each step uses all its constraints, so
/// trimming keeps every step of presolve that leads to one of them.
fn refute(instance: &Instance, optimum: Option<&Int>, log: &Log) {
    fn exclude(clause: &mut Vec<Lit>, vars: usize, constraints: &[Name], log: &Log) -> Name {
        if clause.len() == vars {
            return log.rup(clause, constraints);
        }
        let branches = [false, true].map(|value| {
            clause.push(Var::new(clause.len()).lit(value));
            let branch = exclude(clause, vars, constraints, log);
            clause.pop();
            branch
        });
        log.rup(clause, &branches)
    }
    let mut constraints: Vec<_> = instance.clauses().iter().map(|clause| log.clause(clause)).collect();
    constraints.extend(instance.linears().iter().map(|linear| log.linear(linear)));
    for soft in instance.softs() {
        if let Body::Clause(body) = instance.body(soft) {
            constraints.push(log.clause(&[body, &[soft.blocker]].concat()));
        }
    }
    constraints.extend(optimum.map(|optimum| log.cost_below(optimum)));
    // The last hint may not be the step's own clause, or no step would be written.
    constraints.push(Name::TRIVIAL);
    exclude(&mut Vec::new(), instance.search_vars(), &constraints, log);
    log.flush();
}

/// Has the optimum of the instance of `seed` certified, if `rule` fires among `rules`. Returns whether it does.
fn certify(seed: u64, rules: Rules, rule: Rule) -> bool {
    let plain = plain_problem(&generate::instance(seed));
    let (format, original) = (plain.plain_format(), Instance::of_plain(&plain, plain.variables.count()));
    let proof = Proof::new(&std::env::temp_dir()).unwrap();
    let (scope, link) = proof.log_formula(&plain, format, &original);
    let presolved = presolve_in(Some(&scope), &original, rules, &mut || false);
    let is_wanted =
        |presolved: &super::Presolved| presolved.found(rule) > 0 && presolved.instance().search_vars() <= 10;
    let Some(presolved) = presolved.filter(is_wanted) else { return false };

    let (scope, next) = presolved.proof().unwrap();
    let (optimum, model) = solutions(presolved.instance()).into_iter().min().unzip();
    refute(presolved.instance(), optimum.as_ref(), &scope.log());
    let model = model.map(|model| presolved.reconstruct(&model));
    let best = model.as_ref().map(|model| (model, plain.evaluate(model).unwrap()));
    let cost = best.as_ref().map(|best| best.1.clone());
    let scopes = vec![(scope.clone(), optimum)];
    let conclusion = Conclusion { plain: &plain, format, link: link.then(next), scopes, best };

    let (files, context) =
        (checker::Files::new(format.name()), format!("seed {seed}, {rules:?}: {}", presolved.summary()));
    posse_problem::write_file(&plain, &files.problem, None).unwrap();
    proof.write(&conclusion, &mut File::create(&files.proof).unwrap()).expect(&context);
    files.require(&checker::bounds(cost.as_ref(), cost.as_ref()), &context);
    true
}

#[test]
fn the_steps_of_each_logging_rule_are_accepted() {
    let is_logging = |rule: &Rule| *rule == Rule::Units || Rules::all().logging().contains(*rule);
    for rule in every_rule().into_iter().filter(is_logging) {
        for rules in [Rules::of([rule]), ALL_BUT_COMPONENTS] {
            let is_certified = |&(seed, limits): &_| certify(seed, rules.with_limits(limits), rule);
            let wanted = super::seeds(40).count();
            let fired = seeds_and_limits(2000).filter(is_certified).take(wanted).count();
            assert!(fired >= 10, "{rule:?} fired {fired} times among {rules:?}");
        }
    }
}
