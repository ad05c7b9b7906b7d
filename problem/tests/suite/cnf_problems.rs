//! The problems that a CNF file can state.

use posse_problem::{CnfProblem, Format, ReadOptions, Variables};

use crate::{asking, cost_table, costs, load, problem, refusal, save};

/// Variable 2 is declared and not used.
const CLAUSES: &str = "p cnf 3 2\n1 3 0\n-1 0\n";

#[test]
fn options_and_headers_pose_the_same_problems() {
    let only = |first, second| vec![None, None, None, None, Some(first), None, Some(second), None];
    for (kind, header, wanted) in [
        (CnfProblem::Sat, "c decide SAT", vec![None, None, Some(0), None]),
        (CnfProblem::MaxSat, "c max SAT", [1, 1, 0, 1].map(Some).into()),
        (CnfProblem::MinSat, "c min SAT", [1, 1, 2, 1].map(Some).into()),
        (CnfProblem::MinOne, "C\tMIN  one ", only(1, 2)),
        (CnfProblem::MaxOne, "c max ONE", only(2, 1)),
    ] {
        assert_eq!(cost_table(&problem(format!("{header}\n{CLAUSES}"))), wanted, "{kind}");
        assert_eq!(
            cost_table(&load(format!("c max ONE\n{CLAUSES}"), &asking(kind)).unwrap().problem),
            wanted
        );
    }
    assert_eq!(problem(format!("c min one of these\nc subset sum\n{CLAUSES}")), problem(CLAUSES));
    assert!(
        refusal(format!("c min ONE\nc max SAT\n{CLAUSES}")).starts_with("input:2: the header asks for both")
    );
}

#[test]
fn subset_needs_something_to_optimise() {
    let text = format!("c min ONE\nc subset\n{CLAUSES}");
    assert!(problem(&text).subset);
    assert!(!load(&text, &asking(CnfProblem::Sat)).unwrap().problem.subset);
    let subset = ReadOptions { subset: true, ..ReadOptions::default() };
    assert!(load("1 1 0", &subset).unwrap().problem.subset);
    assert!(load("+1 x1 >= 1;", &subset).unwrap_err().contains("decision problem"));
}

#[test]
fn distance_counts_the_variables_that_the_reference_mentions() {
    let folder = tempfile::tempdir().unwrap();
    let distances = |model: &str| -> Result<Vec<i64>, String> {
        let options = ReadOptions {
            reference: Some(save(&folder, "reference", model)),
            ..asking(CnfProblem::Distance)
        };
        Ok(cost_table(&load(CLAUSES, &options)?.problem).into_iter().flatten().collect())
    };
    for model in ["v 110", "s SATISFIABLE\nv 1 2\nv -3 0", "x1 x2 -x3"] {
        assert_eq!(distances(model).unwrap(), [3, 2]);
    }
    assert_eq!(distances("-2 0").unwrap(), [0, 1]);
    assert!(distances("s UNKNOWN").unwrap_err().contains("no model"));
    assert!(distances("v 1 -1").unwrap_err().contains("reference:1: x1 is both"));
    assert!(load(CLAUSES, &asking(CnfProblem::Distance)).unwrap_err().contains("needs --reference"));
}

#[test]
fn gaps_are_filled_up_to_a_limit() {
    let mut sparse = problem("p wcnf 5 2\n3 4 0\n2 -2 0\n");
    let before = costs(&sparse);
    sparse.fill_gaps().unwrap();
    assert_eq!(sparse.variables, Variables::dense(5));
    let after = costs(&sparse);
    assert!(before.iter().all(|(model, cost)| after[model] == *cost));
    sparse.variables = Variables::Numbered { numbers: (1..=5).collect(), highest: 2_000_000_000 };
    assert!(sparse.fill_gaps().unwrap_err().to_string().contains("at most 16777216"));
}

#[test]
fn spellings_go_both_ways() {
    assert!(CnfProblem::ALL.iter().all(|kind| kind.to_string().parse() == Ok(*kind)));
    assert_eq!(
        Format::ALL.map(|format| format.to_string()),
        ["wcnf", "cnf", "opb", "wbo", "pref", "lp", "mps"]
    );
    assert!("nl".parse::<Format>().unwrap_err().to_string().contains("wcnf, cnf"));
}
