//! `explain`, several objectives, and integer programs.

use serde_json::json;

use crate::run;

const RULES: &str = "min: +1 a ;\n@one +1 a +1 b >= 2 ;\n+1 c >= 1 ;\n@two ~a >= 1 ;\n@three ~b >= 1 ;\n";
const TWO_OBJECTIVES: &str = "h 1 2 0\no1 1 -1 0\no2 3 -1 0\no1 2 -2 0\no2 1.5 -2 0\n";

#[test]
fn a_conflict_is_named_by_line_label_and_position() {
    let lines = run("explain - --cheapest --weight @two=4", RULES);
    assert_eq!(
        (lines.answer(), lines.lines("r")),
        ((20, "UNSATISFIABLE", None), vec!["line 2 @one", "line 5 @three"])
    );
    let mut listed = run("explain - --all --json", RULES).json()["conflicts"].as_array().unwrap().clone();
    listed.sort_by_key(ToString::to_string);
    assert_eq!(listed, [json!([0, 2]), json!([0, 3])]);
    assert_eq!(run("explain - --drop --weight @one=2.5 --json", RULES).json()["drop"], json!([2, 3]));
    assert!(run("explain - --all --limit 1", RULES).out.contains("conflicts: 1; the list is incomplete"));
    run("explain - --weight @four=1", RULES).assert_fails(2, "no hard constraint is called `@four`");

    let feasible = run("explain - --json", "h 1 2 0\n");
    assert_eq!((feasible.code, &feasible.json()["conflict"]), (Some(10), &json!(null)));
    let groups = run("explain - --json", "p gcnf 2 4 2\n{0} 1 0\n{1} 2 0\n{2} -1 2 0\n{2} -2 -1 0\n").json();
    assert_eq!(groups["rules"], json!([{"name": "{2}", "line": 4, "constraints": [2, 3]}]));
}

#[test]
fn several_objectives_are_lexicographic_or_give_a_front() {
    assert_eq!(run("-", TWO_OBJECTIVES).answer(), (30, "OPTIMUM FOUND", Some("1 3")));
    assert_eq!(run("- --json", TWO_OBJECTIVES).json()["costs"], json!([1, 3]));
    let front = run("- --pareto --deterministic", TWO_OBJECTIVES);
    assert_eq!(
        (front.code, front.lines("o"), front.lines("v")),
        (Some(30), vec!["1 3", "2 1.5"], vec!["10", "01"])
    );
    let object = run("- --pareto --deterministic --json", TWO_OBJECTIVES).json();
    assert_eq!(object["solutions"][1], json!({"costs": [2, 1.5], "model": [-1, 2], "proved": true}));
    assert_eq!(object["complete"], true);
    assert_eq!(run("- --pareto", "h 1 0\n2 -1 0\n").answer(), (30, "OPTIMUM FOUND", Some("2")));
    run("- --pareto --problem sat", "p cnf 1 1\n1 0\n").assert_fails(2, "needs objectives");
}

#[test]
fn a_model_of_an_integer_program_or_of_several_objectives_is_saved_and_resumed() {
    let program = "Maximize\n 3 n + 0.5 b\nst\n n + b <= 4\nBounds\n -2 <= n <= 3\nGen\n n\nBin\n b\nEnd\n";
    assert_eq!(run("- --json", program).json()["model"], json!({"n": 3, "b": 1}));
    for (text, cost, model) in [(program, "9.5", "n=3 b=1"), (TWO_OBJECTIVES, "1 3", "10")] {
        let folder = tempfile::tempdir().unwrap();
        let saved = folder.path().join("best").display().to_string();
        assert_eq!(run(&format!("- --solution {saved}"), text).lines("v"), [model]);
        assert!(run(&format!("verify - {saved}"), text).out.contains(&format!("costs {cost},")));
        assert_eq!(run(&format!("- --start {saved}"), text).lines("o"), [cost]);
    }
}
