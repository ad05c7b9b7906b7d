//! Checking the output of solvers.

use posse_problem::{Assignment, Problem, verify, write_model};

use crate::{generate, problem, save};

const WCNF: &str = "h 1 2 0\n3 -1 0\n5 -2 0\n1 4 0\n";

pub fn check(problem: &Problem, output: impl AsRef<[u8]>) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let verdict = verify(problem, &save(&folder, "output", output));
    verdict.map(|verdict| verdict.summary).map_err(|error| error.to_string())
}

#[test]
fn every_style_of_model_is_understood() {
    for output in [
        "c hello\no 9\no 3\ns OPTIMUM FOUND\nv 1001\n",
        "o 3\r\nv 10\r\nv 01\r\n",
        "v 1 -2\nv 4 0\no 3 (0.1 s)",
        "v 1\nv -2\nv -3\nv 4\nv 0",
        "a log line\nv x1 ~x2 -x3 x4",
        "o 9\nv 1 2 -4\no 3\nv 1 -2 4",
        "v 0101\nv 1001",
        "v x1 x2 x4\nv x1 -x2 x4",
        "v 100111",
        "SAT\n1 -2 3 4 0",
        "\u{feff}1001",
    ] {
        for text in [WCNF, "min: +3 x1 +5 x2 +1 ~x4 ;\n+1 x1 +1 x2 >= 1 ;"] {
            let verdict = check(&problem(text), output).unwrap();
            assert!(verdict.contains("costs 3") && verdict.contains("not checked"), "{output}: {verdict}");
        }
    }
    assert!(check(&problem("c decide SAT\np cnf 2 1\n1 2 0"), "s SATISFIABLE\nv 2 0").is_ok());
}

#[test]
fn wrong_or_uncheckable_output_fails() {
    for (output, cause) in [
        ("o 4\nv 1001", "output:2: the model costs 3, but the last `o` line says 4"),
        ("v 0001\nv 1001", "output:1: the model is infeasible: hard clause 1 is violated"),
        ("v 100", "no value to x4"),
        ("v 1 4 0", "no value to x2"),
        ("v 1 -1 2 4", "x1 is both true and false"),
        ("v 1 0 0 1", "follows the 0"),
        ("v 1 two", "expected a literal, found `two`"),
        ("o 3,0\nv 1001", "output:1: expected a cost"),
        ("o 3.01\nv 1001", "the model costs 3, but the last `o` line says 3.01"),
        ("s UNSATISFIABLE", "cannot be verified"),
        ("o 3\ns OPTIMUM FOUND", "no model"),
        ("", "no model"),
    ] {
        let error = check(&problem(WCNF), output).unwrap_err();
        assert!(error.contains(cause), "{output}: {error}");
    }
    assert!(check(&problem("h 10 11 0"), "v 10").unwrap_err().contains("a literal or too few bits"));
    assert!(check(&problem("require a & b"), "v a").unwrap_err().contains("no value to b"));
}

#[test]
fn our_own_output_passes_exactly_when_it_is_a_model() {
    let mut rng = fastrand::Rng::with_seed(11);
    for text in generate::files(11, 1000) {
        let problem = problem(&text);
        let model: Assignment = (0..problem.variables.count()).map(|_| rng.bool()).collect();
        let cost = problem.evaluate(&model).map(|units| problem.decimal(units));
        let mut output = cost.as_ref().map(|cost| format!("o {cost}\n").into_bytes()).unwrap_or_default();
        write_model(&problem, &model, &mut output).unwrap();
        assert_eq!(check(&problem, &output).is_ok(), cost.is_ok(), "{text}\n{}", output.escape_ascii());
    }
}
