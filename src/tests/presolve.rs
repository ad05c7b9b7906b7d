//! Searches on presolved instances and their parts.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use fastrand::Rng;
use posse_engine::presolve::Rules;
use posse_problem::{Instance, Lit, Problem, Var, Variables};
use posse_strategies::Halt;
use posse_strategies::exchange::{Evidence, Fact, Query};

use super::faults::scripted;
use super::{Case, everyone, seeds, solve};
use crate::master::limits::{Deadline, RunContext};
use crate::master::pipeline::{Coordinator, QuerySearch, Record, Reduced};
use crate::threads::OwnedThreads;
use crate::{Error, Event, Interrupter, Options};

const VARS: usize = 110;

/// `parts` random formulas side by side, each too large for presolve to solve, and a unit clause.
pub(super) fn side_by_side(seed: u64, parts: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem =
        Problem { variables: Variables::dense((parts * VARS + 1) as u32), ..Problem::default() };
    problem.hard_clauses.push(&[Var::new(parts * VARS).positive()]);
    for first in (0..parts).map(|part| part * VARS) {
        for _ in 0..rng.usize(7 * VARS / 2..=9 * VARS / 2) {
            let clause = [(); 3].map(|()| Lit::from_index(2 * first + rng.usize(..2 * VARS)));
            problem.hard_clauses.push(&clause);
        }
        for var in (first..first + 12).map(Var::new) {
            problem.soft_clauses.push(&[var.lit(rng.bool())]);
            problem.soft_weights.push(rng.u8(1..9).into());
        }
    }
    problem
}

fn two_feasible_parts() -> Arc<Problem> {
    let mut cases = (0..100).map(|seed| Case::solved_by("oll", seed, side_by_side(seed, 2)));
    let named = Options::new().threads(1).strategies(["oll".parse().unwrap()]);
    cases
        .find(|case| case.optimum.is_some() && remarks(case, &named).contains("2 independent parts"))
        .unwrap()
        .problem
}

/// The remarks of a run, one a line.
fn remarks(case: &Case, options: &Options) -> String {
    let mut remarks = String::new();
    let mut listener = |event: Event| {
        if let Event::Remark(remark) = event {
            remarks.extend([remark, "\n"]);
        }
    };
    solve(&case.problem, options, &mut listener).unwrap();
    remarks
}

#[test]
fn presolved_problems_keep_their_answers() {
    for case in seeds(600).map(Case::small).chain(seeds(120).map(Case::large)) {
        let options = Options::new().threads(1 + case.seed as usize / 4 % 3).seed(case.seed);
        assert!(case.check(&options));
        assert!(
            case.check(
                &options.strategies(
                    everyone(case.seed, true).into_iter().take(2).chain(["oll".parse().unwrap()])
                )
            )
        );
    }
}

#[test]
fn facts_about_presolved_instances_spare_a_planted_optimum() {
    let mut audited = 0;
    for seed in seeds(24) {
        let case = Case::solved_by("oll", seed, side_by_side(seed, 1));
        let strategies = everyone(seed, true).into_iter().take(3).chain([super::shrunk("oll")]);
        assert!(case.check(&Options::new().threads(2).seed(seed).strategies(strategies)));
        audited += case.checked.after_presolve.load(Ordering::Relaxed);
    }
    assert!(audited > 100, "only {audited} facts were audited");
}

#[test]
fn the_audit_catches_a_false_bound_on_a_part() {
    let case = Case::solved_by("oll", 0, Problem::clone(&two_feasible_parts()));
    let liar = scripted(|worker| worker.publish(Fact::LowerBound(&1000.into()), Evidence::Exact));
    let mut notices = String::new();
    let mut listener = |event: Event| {
        if let Event::Notice(notice) = event {
            notices += notice;
        }
    };
    _ = case.solve(&Options::new().threads(1).strategies([liar]), |_| {}, &mut listener);
    // Each part and the whole have their own optimum, so there are several different notices.
    assert!(notices.matches("is above the optimum").count() > 1, "{notices}");
}

#[test]
fn independent_parts_add_up() {
    let (mut split, mut unsatisfiable, mut audited) = (0, 0, 0);
    for seed in seeds(24) {
        let case = Case::solved_by("oll", seed, side_by_side(seed, 2 + seed as usize % 5));
        let options = Options::new().threads(1 + seed as usize % 3).seed(seed);
        let named = options.clone().strategies(["maxcdcl", "local-search"].map(|name| name.parse().unwrap()));
        assert!(case.check(&options) && case.check(&named));
        split += usize::from(remarks(&case, &named).contains("independent parts"));
        audited += case.checked.after_presolve.load(Ordering::Relaxed);
        unsatisfiable += usize::from(case.optimum.is_none());
    }
    assert!(split > 5 && unsatisfiable > 0, "{split} were split, and {unsatisfiable} unsatisfiable");
    assert!(audited > 100, "only {audited} facts about parts were audited");
}

#[test]
fn a_strategy_that_declines_the_parts_gets_the_whole() {
    let problem = two_feasible_parts();
    let choosy = scripted(|worker| {
        let is_whole = worker.instance().search_vars() == 2 * VARS + 1;
        Err(Halt::Declined(if is_whole { "the whole" } else { "a part" }.into()))
    });
    let outcome = solve(&problem, &Options::new().threads(1).strategies([choosy]), &mut |_| {});
    assert!(
        matches!(&outcome, Err(Error::NoWorker(why)) if why == "scripted declines: the whole"),
        "{outcome:?}"
    );
}

/// Gives `whole` the presolved form of another problem, checks the optimum, and returns the notices.
fn objections(whole: &Problem, searched: &Problem) -> Vec<String> {
    let Case { problem, optimum, .. } = Case::solved_by("oll", 0, whole.clone());
    let (options, threads) =
        (Options::new().threads(1).strategies(["oll".parse().unwrap()]), OwnedThreads::default());
    let (context, instance) =
        (RunContext::new(&options, None, &threads, None), Arc::new(Instance::new(whole)));
    let mut notices = Vec::new();
    let mut listener = |event: Event| {
        if let Event::Notice(notice) = event {
            notices.push(notice.replace("presolve failed and is dropped: ", ""));
        }
    };
    let mut record = Record::new(problem, Arc::clone(&instance), None, &mut listener);
    let mut search = QuerySearch::new(&context, Query::cheapest(instance));
    let reduced =
        Reduced::new(&Instance::new(searched), None, Rules::none(), &mut || false).expect("it has parts");
    search.search_parts(reduced, &mut record.sink);
    let deadline = Deadline::new(None, Interrupter::default());
    assert!(Coordinator::new(&context, &deadline, search, &mut record, None).run().unwrap());
    assert_eq!(record.into_outcome(true, false).unwrap().cost, optimum);
    notices
}

#[test]
fn a_fault_in_presolve_is_noticed_and_the_answer_stays_right() {
    let right = Problem::clone(&two_feasible_parts());
    let (mut dearer, mut tighter) = (right.clone(), right.clone());
    for lit in [Var::new(0).positive(), Var::new(0).negative()] {
        dearer.soft_clauses.push(&[lit, Var::new(2 * VARS).negative()]);
        // More than all other weights, or an interim bound could happen to be the right optimum.
        dearer.soft_weights.push(1000.into());
        tighter.hard_clauses.push(&[lit, Var::new(2 * VARS).negative()]);
    }
    assert!(objections(&right, &right).is_empty());
    assert_eq!(objections(&tighter, &right), ["it gave an infeasible model"]);
    assert_eq!(objections(&dearer, &right), ["its optimum is too cheap"]);
    // Whichever arrives second, the false bound or the solution below it, reveals the fault.
    let found = objections(&right, &dearer);
    assert!(
        found == ["it left only dearer solutions"] || found == ["a solution refutes its lower bound"],
        "{found:?}"
    );
}
