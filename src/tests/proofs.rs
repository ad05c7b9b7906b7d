//! VeriPB checks the certificates of every logging strategy, alone and with others.

#[path = "../../tests/common/checker.rs"]
mod checker;

use std::sync::Arc;
use std::time::Duration;

use posse_problem::{Int, Problem, Sense};
use posse_strategies::Copies;
use rayon::prelude::*;

use super::{
    Case, complete_variants, everyone, hitting, plain, presolve, programs, seeds, shaped, shrunk, solve_with,
    strategy,
};
use crate::master::pipeline::Pipeline;
use crate::{Error, Event, Options, Outcome, Status, Strategy};

impl Case {
    /// Solves it with a proof, and has that checked against the right answer. Returns the number of workers whose steps the
    /// proof holds, or `None` if no strategy took the problem.
    fn certify(&self, options: &Options) -> Option<usize> {
        let files = files_for(&self.problem);
        let mut workers = 0;
        let mut listener = |event: Event| match event {
            Event::Remark(remark) if remark.starts_with("proof: ") => {
                workers = remark.rsplit(' ').nth(1).unwrap().parse().unwrap();
            }
            Event::Notice(notice) => {
                assert!(notice.contains("declines"), "{notice}; seed {}, {options:?}", self.seed);
            }
            _ => {}
        };
        let with_proof = |pipeline: &mut Pipeline| pipeline.proof_file = Some(files.proof.clone());
        let outcome = match solve_with(&self.problem, options, with_proof, &mut listener) {
            Err(Error::NoWorker(_)) => return None,
            outcome => outcome.unwrap(),
        };
        let context = format!("seed {}, {options:?}", self.seed);
        assert_eq!(outcome.proof_error, None, "{context}");
        files.require(&claim(&self.problem, &outcome), &context);
        // A strategy may need a first model to see that its encoding would be too large.
        if outcome.progress.workers.iter().any(|worker| worker.activity.starts_with("declined"))
            && outcome.progress.lower_bound != outcome.progress.upper_bound
        {
            return None;
        }
        assert_eq!(outcome.cost, self.optimum.clone().filter(|_| !self.problem.is_decision), "{context}");
        assert_eq!(outcome.progress.lower_bound, outcome.progress.upper_bound, "{context}");
        Some(workers)
    }
}

fn files_for(problem: &Problem) -> checker::Files {
    let files = checker::Files::new(problem.plain_format().name());
    posse_problem::write_file(&problem.plain(), &files.problem, None).unwrap();
    files
}

/// The verdict that confirms `outcome`. The checker counts in cost units, and always minimises.
fn claim(problem: &Problem, outcome: &Outcome) -> String {
    let units = |cost: &posse_problem::Decimal| {
        let (units, _) = cost.aligned(&problem.decimal(Int::ONE));
        if problem.sense() == Sense::Minimise { units } else { -units }
    };
    let progress = &outcome.progress;
    let bound =
        if problem.sense() == Sense::Minimise { &progress.lower_bound } else { &progress.upper_bound };
    match (problem.is_decision, outcome.status) {
        (true, Status::Unsatisfiable) => "UNSATISFIABLE".into(),
        (true, Status::Satisfiable) => "SATISFIABLE".into(),
        (true, _) => "NO CONCLUSION".into(),
        (false, Status::Unsatisfiable) => checker::bounds(None::<Int>, None::<Int>),
        (false, _) => checker::bounds(bound.as_ref().map(units), outcome.cost.as_ref().map(units)),
    }
}

/// The strategies that may take part in a run with a proof, with shrunk limits, in a different order for each seed.
fn admitted(seed: u64) -> impl Iterator<Item = Strategy> {
    everyone(seed, false).into_iter().filter(Strategy::works_with_proof)
}

/// Dense formulas and graphs, which the tree searches are for.
fn shaped_cases() -> Vec<Case> {
    seeds(120).map(|seed| Case::enumerated(seed, shaped::problem(seed))).collect()
}

#[test]
fn each_logging_strategy_is_certified_alone() {
    let general: Vec<_> = seeds(40).map(Case::small).chain(seeds(12).map(Case::large)).collect();
    let shaped = shaped_cases();
    complete_variants().into_par_iter().filter(Strategy::works_with_proof).for_each(|strategy| {
        let splits_tree = strategy.0.row().copies == Copies::SplitTree;
        let cases: Vec<_> = general.iter().chain(shaped.iter().filter(|_| splits_tree)).collect();
        let options = plain().threads(1).strategies([strategy.clone()]);
        let taken = cases.iter().filter_map(|case| case.certify(&options.clone().seed(case.seed))).count();
        assert!(taken * 10 > cases.len(), "{strategy:?} took only {taken} problems");
    });
}

#[test]
fn two_to_eight_sharing_workers_leave_one_certificate() {
    let certify = |seed: u64| {
        let workers = 2 + seed as usize % 7;
        let strategies = admitted(seed).take(workers - 1).chain([shrunk("oll")]);
        let options = Options::new().presolve(seed.is_multiple_of(3)).deterministic(!seed.is_multiple_of(4));
        Case::large(seed).certify(&options.threads(workers).seed(seed).strategies(strategies)).unwrap_or(0)
    };
    let shared = seeds(280).into_par_iter().map(certify).filter(|&workers| workers >= 2).count();
    assert!(shared >= 10, "only {shared} proofs have steps of several workers");
}

#[test]
fn cubes_trial_bounds_and_followers_are_certified() {
    let cases: Vec<_> = seeds(40).map(Case::large).collect();
    let names = [
        "maxcdcl:cubes=on",
        "linear:trial=on",
        "oll",
        "oll:engine=native",
        "linear:engine=native",
        "msu3",
        "msu4",
    ];
    names.into_par_iter().for_each(|name| {
        let options = plain().threads(4).strategies([shrunk(name)]);
        let certify = |case: &Case| {
            case.certify(&options.clone().seed(case.seed).deterministic(case.seed.is_multiple_of(2)))
        };
        let taken = cases.iter().filter_map(certify).count();
        assert!(taken * 5 > cases.len(), "{name} took only {taken} problems");
    });
}

#[test]
fn a_tree_whose_branches_are_stolen_is_certified() {
    let cases = shaped_cases();
    for name in ["maxsatz", "packing"] {
        let options = plain().threads(4).strategies([shrunk(name)]);
        let certify = |case: &Case| {
            case.certify(&options.clone().seed(case.seed).deterministic(!case.seed.is_multiple_of(4)))
        };
        let shared = cases.par_iter().filter_map(certify).filter(|&workers| workers >= 2).count();
        assert!(shared >= 3, "only {shared} trees of {name} were shared");
    }
}

#[test]
fn relaxations_and_cuts_are_certified() {
    seeds(60).into_par_iter().for_each(|seed| {
        let problem = match seed % 3 {
            0 => programs::choices_with_products(seed),
            1 => programs::wide_program(seed, 30),
            _ => hitting::hidden_cover(seed, 24),
        };
        let case = Case::solved_by("cutting-planes:lp=off", seed, problem);
        for name in ["cutting-planes:lp=always", "hitting-set"]
            .into_iter()
            .chain(cfg!(feature = "mip").then_some("mip"))
        {
            let strategy = [strategy, shrunk][seed as usize % 2](name);
            case.certify(&plain().threads(1).seed(seed).strategies([strategy]));
        }
    });
}

#[test]
fn the_default_plan_is_certified_with_presolve_and_parts() {
    seeds(200).into_par_iter().for_each(|seed| {
        let case = match seed % 10 {
            0 => Case::solved_by("oll", seed, presolve::side_by_side(seed, 1 + seed as usize / 10 % 4)),
            1..4 => Case::large(seed),
            _ => Case::small(seed),
        };
        case.certify(&Options::new().threads(1 + seed as usize % 3).seed(seed));
    });
}

#[test]
fn a_stopped_run_certifies_its_two_bounds() {
    let is_open = |seed: &u64| {
        let problem = Arc::new(presolve::side_by_side(*seed, 1 + *seed as usize % 3));
        let files = files_for(&problem);
        let work = Duration::from_micros(200 << (seed / 3 % 6));
        let options = Options::new().threads(2).seed(*seed).deterministic(true).work_limit(work);
        let outcome =
            solve_with(&problem, &options, |it| it.proof_file = Some(files.proof.clone()), &mut |_| {})
                .unwrap();
        files.require(&claim(&problem, &outcome), &format!("seed {seed}: {:?}", outcome.proof_error));
        matches!(outcome.status, Status::Satisfiable | Status::Unknown)
    };
    let open = seeds(72).into_par_iter().filter(is_open).count();
    assert!(open >= 10, "only {open} runs were stopped");
}

#[test]
fn a_cut_in_which_all_terms_cancel_is_certified_as_a_contradiction() {
    let text = "min: +1 ~x1 ;\n-529835250278897 ~x1 +1059670500557762 x2 +529835250278881 x3 +529835250278881 ~x4 \
        -1589505750836643 ~x5 -1589505750836643 ~x6 = -529835250278897 ;\n";
    let read = posse_problem::read(text.as_bytes(), "test.opb", &posse_problem::ReadOptions::default());
    let problem = Arc::new(read.unwrap().problem);
    let files = files_for(&problem);
    let options = plain().threads(1).strategies([strategy("cutting-planes:lp=off")]);
    let outcome =
        solve_with(&problem, &options, |it| it.proof_file = Some(files.proof.clone()), &mut |_| {}).unwrap();
    assert_eq!((outcome.status, &outcome.proof_error), (Status::Optimum, &None));
    files.require(&claim(&problem, &outcome), &text);
}

#[test]
fn the_checker_refuses_a_corrupted_step() {
    let case = Case::solved_by("oll", 0, presolve::side_by_side(0, 1));
    let files = files_for(&case.problem);
    let options = plain().threads(1).strategies([shrunk("oll")]);
    case.solve(&options, |pipeline| pipeline.proof_file = Some(files.proof.clone()), &mut |_| {}).unwrap();
    assert!(checker::verdict(&files.problem, &files.proof).is_ok());
    let text = std::fs::read_to_string(&files.proof).unwrap();
    std::fs::write(&files.proof, text.replacen("rup 1 ~x", "rup 1 x", 1)).unwrap();
    let refusal = checker::verdict(&files.problem, &files.proof).unwrap_err();
    assert!(refusal.contains("not implied by reverse unit propagation"), "{refusal}");
}
