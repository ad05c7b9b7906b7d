//! The K best, projection, the control of a run, and its history.

use std::process::Command;

use serde_json::json;

use crate::common::{endless, max_3_sat};
use crate::process::{file_with, run};

const TRIP: &str = "min: +4 tent +2 stove +1 book ;\n+1 tent +1 stove +1 book >= 1 ;\n";
const PROGRAM: &str = "Maximize\n 3 n + b\nst\n n + b <= 4\nBounds\n -2 <= n <= 4\nGen\n n\nBin\n b\nEnd\n";

#[test]
fn the_best_models_come_best_first() {
    let lines = run("- --top 3", TRIP);
    assert_eq!((lines.answer(), lines.lines("o")), ((30, "OPTIMUM FOUND", Some("3")), vec!["1", "2", "3"]));
    assert_eq!(lines.lines("v")[2], "-tent stove book");
    let object = run("- --top 9 --project tent --json", TRIP).json();
    let second = json!({"cost": 4, "model": ["tent", "-stove", "-book"], "proved": true});
    assert_eq!((&object["solutions"][1], &object["complete"]), (&second, &json!(true)));
    assert_eq!(run("- --top 2 --json", TRIP).json()["complete"], false);
    assert_eq!(run("- --top 2 --project n", PROGRAM).lines("v"), ["n=4 b=0", "n=3 b=1"]);
    assert_eq!(run("- --top 2", "h 1 0\nh -1 0\n").answer(), (20, "UNSATISFIABLE", None));
}

#[test]
fn a_list_of_the_best_that_is_cut_short_says_so() {
    let object = run("- --top 2 --time-limit 0.3 --json", &endless()).json();
    assert_eq!(object["complete"], false);
    assert_ne!(object["status"], "OPTIMUM FOUND");
    assert!(object["solutions"].as_array().unwrap().iter().all(|solution| solution["proved"] == false));
}

#[test]
fn a_listing_is_projected_by_the_flag_or_else_by_the_file() {
    let count =
        |args: &str, text| run(&format!("- --all --no-model --json {args}"), text).json()["count"].clone();
    let text = "preserved: a b ;\n+1 a +1 b +1 c >= 1 ;\n";
    assert_eq!([count("", text), count("--project c", text)], [4, 2]);
    assert_eq!(count("--problem sat --project 2,x9", "p cnf 9 1\n2 4 0\n"), 4);
    let preferences = run("examples/dinner.pref --all --project wine", "");
    assert_eq!(preferences.lines("v").len(), 2);
}

#[test]
fn a_target_or_a_gap_ends_a_search_without_a_proof() {
    for (args, most) in [("--target 400", 400), ("--gap 1", 4000)] {
        let stopped = run(&format!("- {args} --no-model"), &endless());
        let (code, status, cost) = stopped.answer();
        assert_eq!((code, status, stopped.lines("v").len()), (10, "SATISFIABLE", 0));
        assert!(cost.unwrap().parse::<u32>().unwrap() <= most);
    }
    assert_eq!(run("- --target -5", TRIP).answer(), (30, "OPTIMUM FOUND", Some("1")));
}

#[test]
fn a_run_that_stops_early_certifies_its_two_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let [problem, proof] =
        ["problem.wcnf", "proof.pbp"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&problem, max_3_sat(60)).unwrap();
    let (_file, hint) = file_with("v 1 -2 3 0\n");
    for args in ["--gap 0.95".into(), format!("--target 50 --hint {hint}")] {
        let object = run(&format!("{problem} --proof {proof} --json {args}"), "").json();
        let checker = concat!(env!("CARGO_MANIFEST_DIR"), "/target/tools/bin/veripb");
        let verdict =
            String::from_utf8(Command::new(checker).args([&problem, &proof]).output().unwrap().stdout);
        let bounds =
            format!("s VERIFIED BOUNDS {} <= obj <= {}", object["lower_bound"], object["upper_bound"]);
        assert!(verdict.as_ref().unwrap().contains(&bounds), "{verdict:?} lacks {bounds}");
    }
}

#[test]
fn a_hint_may_be_partial_or_infeasible() {
    for (text, hint, first) in
        [(TRIP, "v tent hat", "4"), (TRIP, "v -tent -stove -book", "1"), (PROGRAM, "v n=-1", "-2")]
    {
        let (_file, path) = file_with(hint);
        let hinted = run(&format!("- --hint {path}"), text);
        assert_eq!((hinted.code, hinted.lines("o")[0]), (Some(30), first));
        assert_eq!(hinted.out.contains("the problem lacks: 1"), hint.contains("hat"));
    }
    let (_file, path) = file_with("v tent ?\n");
    run(&format!("- --hint {path}"), TRIP).assert_fails(1, ":1: expected a literal");
}

#[test]
fn the_history_names_the_worker_behind_each_step_also_after_presolve() {
    let text = max_3_sat(20) + "h 21 0\n5 -21 0\n";
    let object = run("- --strategy oll --json", &text).json();
    let history = object["history"].as_array().unwrap();
    let last = history.last().unwrap();
    assert_eq!(
        [&last["cost"], &last["bound"], &last["worker"]],
        [&object["cost"], &object["cost"], &json!("oll")]
    );
    assert!(last["seconds"].as_f64() <= object["seconds"].as_f64());
    let cost = &object["cost"];
    let lines = run("- --strategy oll", &text);
    assert!(lines.lines("c at").pop().unwrap().ends_with(&format!("s: cost {cost}, bound {cost}, by oll")));
}

#[test]
fn a_solution_file_has_the_cost_in_each_objective() {
    let (file, path) = file_with("");
    run(&format!("- --solution {path}"), "h 1 2 0\no1 1 -1 0\no2 3 -1 0\no1 2 -2 0\n");
    assert!(std::fs::read_to_string(file.path()).unwrap().contains("\no 1 3\n"));
}
