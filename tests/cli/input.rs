//! Decimals and very high variable numbers, from the file to each kind of output.

use crate::run;

const DECIMAL: &str = "h 1 2 0\n0.1 -1 0\n0.2 -1 0\n1e3 -2 0\n";

#[test]
fn decimal_costs_are_exact_in_every_output() {
    let lines = run("-", DECIMAL);
    assert_eq!(
        (lines.answer(), lines.lines("c LB").pop()),
        ((30, "OPTIMUM FOUND", Some("0.3")), Some("0.3"))
    );
    assert!(run("- --json", DECIMAL).out.contains(r#""cost":0.3,"lower_bound":0.3,"upper_bound":0.3,"#));

    let folder = tempfile::tempdir().unwrap();
    let saved = folder.path().join("best").display().to_string();
    run(&format!("- --solution {saved}"), DECIMAL);
    assert!(std::fs::read_to_string(&saved).unwrap().contains("\no 0.3\n"));
    assert!(run(&format!("verify - {saved}"), DECIMAL).out.contains("costs 0.3, as the last `o` line says"));
    assert_eq!(run(&format!("- --start {saved}"), DECIMAL).lines("o"), ["0.3"]);
    for format in ["wcnf", "opb", "wbo", "pref"] {
        let converted = run(&format!("convert - - --to {format}"), DECIMAL).out;
        assert_eq!(run("-", &converted).answer().2, Some("0.3"), "{converted}");
    }
}

#[test]
fn a_very_high_variable_is_refused_by_every_command() {
    for args in ["-", "- --json", "- --problem sat", "- --all", "convert - -", "verify - README.md"] {
        run(args, "p cnf 2 2\n1 0\n2000000000 0\n").assert_fails(1, "<stdin>:3: with variable 2000000000");
    }
}

#[test]
fn a_very_high_count_in_a_header_is_ignored() {
    let run = run("- --problem sat --all", "p cnf 2000000000 1\n1 0\n");
    assert_eq!(run.lines("v"), ["1 0"]);
    assert!(run.lines("c warning:")[0].contains("the count is ignored"));
}
