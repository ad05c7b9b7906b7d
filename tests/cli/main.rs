//! The command line, as scripts use it.

mod collecting;
#[path = "../common/mod.rs"]
mod common;
mod control;
mod decisions;
#[cfg(unix)]
mod entry;
mod features;
mod folder;
#[cfg(unix)]
mod full_disk;
mod input;
#[cfg(target_os = "linux")]
mod memory;
mod mip;
#[cfg(unix)]
mod mpi;
mod preferences;
mod process;
mod proofs;
#[cfg(unix)]
mod resuming;
#[cfg(unix)]
mod stopping;
mod tuning;

use serde_json::json;

use common::{endless, max_3_sat};
use process::{Run, run, start_on};

#[test]
fn deterministic_runs_beside_each_other_print_the_same_lines() {
    let children = [(); 4]
        .map(|()| start_on("- --deterministic --threads 3 --no-presolve --without cores", &max_3_sat(35)));
    let runs = children.map(Run::of);
    let lines = runs.each_ref().map(|run| ["o", "s", "v", "c work clock:"].map(|prefix| run.lines(prefix)));
    assert_eq!(runs[0].answer().1, "OPTIMUM FOUND");
    assert!(lines.iter().all(|other| *other == lines[0]), "{lines:?}");
}

#[test]
fn the_examples_have_their_optima() {
    let meeting = run("examples/meeting.wcnf", "");
    assert_eq!(
        (meeting.answer(), meeting.lines("c LB").pop()),
        ((30, "OPTIMUM FOUND", Some("11")), Some("11"))
    );
    let knapsack = run("solve examples/knapsack.opb --threads 3 --seed 7 --no-sharing", "");
    assert_eq!(knapsack.answer(), (30, "OPTIMUM FOUND", Some("15")));
    assert_eq!(knapsack.lines("v"), ["tent -stove fuel camera book"]);
    assert!(
        knapsack.err.is_empty()
            && knapsack.out.lines().all(|line| ["c ", "o ", "s ", "v "].contains(&&line[..2]))
    );
}

#[test]
fn each_answer_has_its_exit_code() {
    let (contradiction, forced) = ("p cnf 1 2\n1 0\n-1 0\n", "p cnf 3 2\n1 0\n-2 0\n");
    assert_eq!(run("-", contradiction).answer(), (30, "OPTIMUM FOUND", Some("1")));
    assert_eq!(run("- --problem sat", contradiction).answer(), (20, "UNSATISFIABLE", None));
    assert_eq!(run("- --problem sat --exit-zero", contradiction).answer(), (0, "UNSATISFIABLE", None));
    let decided = run("- --problem sat", forced);
    assert_eq!((decided.answer(), decided.lines("v")), ((10, "SATISFIABLE", None), vec!["1 -2 -3 0"]));
}

#[test]
fn bad_input_names_its_place_and_gives_no_answer() {
    run("-", "h 1 2 0\n3 x 0\n").assert_fails(1, ":2:");
    run("examples/absent.wcnf", "").assert_fails(1, "examples/absent.wcnf");
    run("examples/meeting.wcnf --format opb", "").assert_fails(1, "examples/meeting.wcnf:");
}

#[test]
fn wrong_usage_exits_2() {
    for (args, message) in [
        ("", "Usage"),
        ("solve", "FILE"),
        ("- --threads 0", "--threads"),
        ("- --time-limit soon", "seconds"),
        ("- --time-limit nan", "seconds"),
        ("- --strategy magic", "no strategy 'magic'"),
        ("- --strategy oll:magic=1", "no option 'magic'"),
        ("- --strategy oll:stratum=0", "takes 1..100"),
        ("- --strategy oll --model plan.json", "cannot be used with"),
        ("- --limit 3", "--all"),
        ("- --memory-limit 0", "--memory-limit"),
        ("- --mpi --deterministic", "cannot be used with"),
        ("- --all --start best.txt", "cannot be used with"),
        ("- --top 0", "--top"),
        ("- --top 2 --all", "cannot be used with"),
        ("- --top 2 --proof proof.pbp", "cannot be used with"),
        ("- --top 2 --gap 0.1", "cannot be used with"),
        ("- --project 1", "--top"),
        ("- --all --distinct --project 1", "cannot be used with"),
        ("- --gap wide", "--gap"),
        ("examples/meeting.wcnf --top 2 --project 99", "no variable `99`"),
        ("examples/dinner.pref --top 2", "preferences"),
        ("examples/dinner.pref --target 2", "preferences"),
        ("examples/meeting.wcnf --gap -1", "negative"),
        ("- --problem distance", "--reference"),
    ] {
        run(args, "").assert_fails(2, message);
    }
}

#[test]
fn every_listed_strategy_solves_or_says_why_not() {
    let listing = run("strategies", "").out;
    assert_eq!(listing.lines().count(), posse::Strategy::all().count());
    for name in listing.lines().filter_map(|line| line.split(' ').next()) {
        // At cost 0, even a heuristic's model is proved optimal.
        let alone = run(&format!("- --no-presolve --strategy {name}"), "h 1 2 0\n3 -1 0\n5 2 3 0\n");
        match name {
            "cdcl" => alone.assert_fails(1, "cdcl declines: it solves decision problems"),
            "packing" | "semidefinite" | "meet-in-the-middle" => {
                alone.assert_fails(1, &format!("{name} declines: "));
            }
            _ => assert_eq!(alone.answer(), (30, "OPTIMUM FOUND", Some("0"))),
        }
    }
}

#[test]
fn presolve_reports_its_work_unless_it_is_off() {
    let problem = "h 1 0\nh -1 2 3 0\n3 -2 0\n5 -3 0\n";
    for (flag, remarks) in [("", 1), ("--no-presolve", 0)] {
        let solved = run(&format!("- --strategy oll {flag}"), problem);
        assert_eq!(solved.answer(), (30, "OPTIMUM FOUND", Some("3")));
        assert_eq!((solved.lines("v"), solved.lines("c presolve:").len()), (vec!["110"], remarks));
    }
}

#[test]
fn the_command_describes_itself() {
    let version = run("--version", "").out;
    assert!(version.starts_with("posse 0.") && version.contains("CaDiCaL 3."), "{version}");
    assert_eq!([version.contains("features: mip"), version.contains("HiGHS 1.")], [cfg!(feature = "mip"); 2]);
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&format!("completions {shell}"), "").out.contains("time-limit"), "{shell}");
    }
    let (page, folder) = (run("man", "").out, tempfile::tempdir().unwrap());
    assert!(page.contains(".TH posse 1") && page.contains(r"\-\-threads"), "{page}");
    run(&format!("man --out {}", folder.path().display()), "");
    assert!(folder.path().join("posse-tune-collect.1").exists());
}

#[test]
fn a_bad_model_is_named() {
    run("examples/meeting.wcnf --model absent.json", "").assert_fails(1, "absent.json");
    run("examples/meeting.wcnf --model examples/knapsack.opb", "")
        .assert_fails(1, "knapsack.opb: not a posse-model");
}

#[test]
fn json_is_one_object_with_exact_numbers() {
    let small = run("- --json --no-presolve --strategy oll --threads 1", "h 1 2 0\n3 -1 0\n5 -2 0\n").json();
    let fields = ["status", "cost", "lower_bound", "model", "violated"].map(|key| small[key].clone());
    assert_eq!(fields, [json!("OPTIMUM FOUND"), json!(3), json!(3), json!([1, -2]), json!([0])]);
    assert!(small["seconds"].is_f64() && small["workers"][0]["strategy"] == "oll");
    let huge = run("- --json", "min: 123456789012345678901234567890 a ;\n+1 a >= 1 ;\n");
    assert!(
        huge.out.contains(r#""cost":123456789012345678901234567890,"#)
            && huge.json()["model"] == json!(["a"])
    );
}

#[test]
fn verify_accepts_our_output_and_rejects_a_false_cost() {
    let output = run("examples/meeting.wcnf", "").out;
    assert_eq!(run("verify examples/meeting.wcnf -", &output).code, Some(0));
    run("verify examples/meeting.wcnf -", &output.replace("o 11", "o 10")).assert_fails(1, "11");
}

#[test]
fn a_converted_problem_keeps_its_optimum() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["meeting.opb.xz", "meeting.wbo", "meeting.wcnf.gz"] {
        let path = folder.path().join(name).display().to_string();
        assert_eq!(run(&format!("convert examples/meeting.wcnf {path}"), "").code, Some(0));
        assert_eq!(run(&path, "").answer(), (30, "OPTIMUM FOUND", Some("11")));
    }
}

#[test]
fn the_time_limit_ends_an_endless_search() {
    let stopped = run("- --time-limit 0.3", &endless());
    assert!(matches!(stopped.answer(), (10, "SATISFIABLE", Some(_)) | (0, "UNKNOWN", None)), "{stopped:?}");
}

#[test]
fn maxsatz_declines_a_very_long_clause() {
    let clause = (1..=3000).fold(String::new(), |text, var| format!("{text} {var}"));
    run("- --no-presolve --strategy maxsatz", &format!("h{clause} 0\n1 -1 0\n")).assert_fails(1, "too long");
}
