//! Planted faults, which the judge must find and the shrinker must isolate.

use posse::Status;

use crate::answer::Answer;
use crate::case::{Case, Format, Line, Relation, Role, Term};
use crate::comparison;
use crate::evaluation::Values;
use crate::judge::{Fault, judge};
use crate::shrink::shrink;

const CLAUSE: Role = Role::Hard(Relation::AtLeast, 1);

fn answer(status: Status, true_variables: &[u32], cost: Option<i32>) -> Answer {
    let model = Values(true_variables.iter().map(|variable| 1 << variable).sum());
    Answer { status, model: Some(model), cost: cost.map(Into::into), ..Answer::default() }
}

fn without_model(status: Status) -> Answer {
    Answer { status, ..Answer::default() }
}

fn after_notice(notice: &str) -> Answer {
    let mut answer = Answer::default();
    answer.note(notice);
    answer
}

#[test]
fn the_judge_finds_each_fault_and_no_other() {
    let case = Case {
        format: Format::Opb,
        lines: vec![Line::new(Role::Minimise, [1, 2]), Line::new(CLAUSE, [1, 2])],
    };
    let bounded = |bound: i32| Answer { lower_bound: Some(bound.into()), ..Answer::default() };
    for (suspect, fault) in [
        (answer(Status::Optimum, &[2], Some(1)), None),
        (answer(Status::Satisfiable, &[1, 2], Some(2)), None),
        (bounded(1), None),
        (after_notice("mip declines: its program would be too large"), None),
        (after_notice("oll failed and is dropped: a panic"), Some(Fault::Failure)),
        (after_notice("presolve failed and is dropped: it left no solution"), Some(Fault::Failure)),
        (without_model(Status::Optimum), Some(Fault::StatusContradictsModel)),
        (answer(Status::Optimum, &[], Some(0)), Some(Fault::InfeasibleModel)),
        (answer(Status::Optimum, &[1, 2], Some(1)), Some(Fault::WrongCost)),
        (without_model(Status::Unsatisfiable), Some(Fault::RefutedButHasModel)),
        (answer(Status::Optimum, &[1, 2], Some(2)), Some(Fault::OptimumIsBeaten)),
        (bounded(2), Some(Fault::BoundIsBeaten)),
    ] {
        let answers = [answer(Status::Optimum, &[1], Some(1)), suspect];
        assert_eq!(judge(&case, &answers), fault.map(|fault| (1, fault)), "{answers:?}");
    }
}

#[test]
fn the_judge_turns_round_for_a_maximum() {
    let case = Case { format: Format::Opb, lines: vec![Line::new(Role::Maximise, [1, 2])] };
    let verdict = |suspect| judge(&case, &[answer(Status::Optimum, &[1, 2], Some(2)), suspect]);
    assert_eq!(verdict(answer(Status::Satisfiable, &[1], Some(1))), None);
    assert_eq!(verdict(answer(Status::Optimum, &[1], Some(1))), Some((1, Fault::OptimumIsBeaten)));
    let bounded = Answer { upper_bound: Some(1.into()), ..Answer::default() };
    assert_eq!(verdict(bounded), Some((1, Fault::BoundIsBeaten)));
}

#[test]
fn the_judge_follows_chains_of_preferences() {
    let prefer = |name| Line::new(Role::Prefer(name), [name as i32]);
    let mut case = Case { format: Format::Pref, lines: (1..=3).map(prefer).collect() };
    let answers = [1, 3].map(|variable| answer(Status::Optimum, &[variable], None));
    case.lines.push(Line::new(Role::Order(2, 3), []));
    assert_eq!(judge(&case, &answers), None);
    case.lines.push(Line::new(Role::Order(1, 2), []));
    assert_eq!(judge(&case, &answers), Some((1, Fault::OptimumIsDominated)));
}

#[test]
fn the_shrinker_drops_lines_terms_and_literals() {
    let mut lines: Vec<_> = (1..30).map(|first| Line::new(CLAUSE, first..first + 3)).collect();
    lines[20].terms.push(Term { coefficient: 5, literals: vec![40, -41, 42] });
    let small = shrink(Case { format: Format::Opb, lines }, |case| {
        ["x1 ", "~x41 "].iter().all(|literal| case.to_string().contains(literal))
    });
    assert_eq!(small.to_string(), "+1 x1 >= 1 ;\n+5 ~x41 >= 1 ;\n");
}

#[test]
fn a_solver_that_overlooks_constraints_is_reported_with_one() {
    let all_false = |_: &_, case: &Case| Answer {
        cost: Some(Values(0).cost(case).into()),
        ..answer(Status::Satisfiable, &[], None)
    };
    let report = (0..10).find_map(|seed| comparison::run(seed, all_false).err()).unwrap();
    assert!(report.starts_with("InfeasibleModel with POSSE_FUZZ_SEED="), "{report}");
    assert!(report.contains("at fault: --threads"), "{report}");
    let problem = report.split_once("The problem, shrunk").unwrap().1.lines().skip(1);
    assert_eq!(problem.filter(|&line| line != "soft: ;").count(), 1, "{report}");
}
