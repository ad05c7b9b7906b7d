//! VeriPB checks what a random configuration says about a random case.

use std::iter::repeat_with;
use std::time::Duration;

use fastrand::Rng;
use posse::{Decimal, Error, Solver, Status};

use crate::answer::{self, Answer};
use crate::case::Format;
use crate::configuration::Configuration;
use crate::{checker, generate};

/// Panics unless the certificate of a run with at most `limit` of work is accepted. Returns whether its answer is complete.
pub fn check(seed: u64, limit: Duration) -> bool {
    let mut rng = Rng::with_seed(seed);
    let case = repeat_with(|| generate::case(&mut rng)).find(|case| case.format != Format::Pref).unwrap();
    let configuration =
        repeat_with(|| Configuration::draw(&case, &mut rng)).find(Configuration::works_with_proof).unwrap();
    let context = format!("POSSE_FUZZ_SEED={seed}: {configuration}");

    let problem = answer::read(&case).unwrap();
    let files = checker::Files::new(problem.plain_format());
    if problem.was_plain() {
        std::fs::write(&files.problem, case.to_string()).unwrap();
    } else {
        problem.write_plain(&files.problem).unwrap();
    }
    let (mut solver, mut notes) = (Solver::new(configuration.options().work_limit(limit)), Answer::default());
    solver.write_proof_to(&files.proof);
    let outcome = match answer::solve(solver, &problem, |notice| notes.note(notice)) {
        Err(Error::NoWorker(_)) => return false,
        outcome => outcome.expect(&context),
    };
    assert_eq!((notes.failures, outcome.proof_error), (Vec::new(), None), "{context}");

    // The checker always minimises.
    let signed = |cost: Option<Decimal>| cost.map(|cost| if problem.is_maximised() { -cost } else { cost });
    let bound =
        if problem.is_maximised() { outcome.progress.upper_bound } else { outcome.progress.lower_bound };
    let claim = match (case.is_decision(), outcome.status) {
        (true, Status::Unsatisfiable) => "UNSATISFIABLE".into(),
        (true, Status::Satisfiable) => "SATISFIABLE".into(),
        (true, _) => "NO CONCLUSION".into(),
        (false, _) => checker::bounds(signed(bound), signed(outcome.cost)),
    };
    files.require(&claim, &context);
    outcome.status != Status::Unknown && (case.is_decision() || outcome.status != Status::Satisfiable)
}
