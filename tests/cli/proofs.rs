//! `--proof`, and the commands that check its certificate.

#[path = "../common/checker.rs"]
#[expect(dead_code, reason = "these tests have a folder of their own")]
mod checker;

use crate::common::{endless, max_3_sat};
use crate::folder::Folder;
use crate::full_disk::run_with_room;
use crate::process::{Run, Running};

/// Follows the `c` line of `run` that says how to check its proof. Returns the verdict, and whether that took a conversion.
fn check(folder: &Folder, run: &Run) -> (String, bool) {
    let line = run.out.lines().find_map(|line| line.strip_prefix("c to check the proof: ")).unwrap();
    let (conversion, check) =
        line.split_once(" && ").map_or((None, line), |(first, last)| (Some(first), last));
    conversion.inspect(|command| _ = folder.succeed(command.strip_prefix("posse ").unwrap()));
    let ["veripb", problem, proof] = check.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
    (checker::verdict(&folder.path(problem), &folder.path(proof)).unwrap(), conversion.is_some())
}

#[test]
fn the_printed_commands_verify_the_answer_in_every_format() {
    let program = "Maximize\n 3 a + 2.5 n\nSubject To\n 2 a + n <= 4.5\nBounds\n n <= 7\nBinary\n a\nGeneral\n n\nEnd\n";
    for (name, text, verdict, is_converted) in [
        ("new.wcnf", "2 -1 0\nh 1 2 0\n3 -2 -9 0\nh 9 0\n4 0\n", "BOUNDS 6 <= obj <= 6", false),
        ("none.wcnf", "h 1 0\n2 2 0\nh -1 0\n", "BOUNDS INF <= obj <= INF", false),
        ("old.wcnf", "p wcnf 5 3 9\n2 -1 0\n9 1 2 0\n3 -2 0\n", "BOUNDS 2 <= obj <= 2", true),
        ("decimal.wcnf", "h 1 2 0\n0.25 -1 0\n0.5 -2 0\n", "BOUNDS 25 <= obj <= 25", true),
        ("reward.wcnf", "h 1 2 0\n-3 1 2 0\n-2 1 0\n", "BOUNDS -2 <= obj <= -2", true),
        (
            "repeats.wcnf",
            "h 1 1 2 0\nh 3 3 3 4 0\n1 -1 0\n1 -2 0\n1 -3 0\n1 -4 0\n-1 5 0\n",
            "BOUNDS 1 <= obj <= 1",
            true,
        ),
        ("soft.cnf", "p cnf 2 3\n1 2 0\n-1 0\n-2 0\n", "BOUNDS 1 <= obj <= 1", true),
        ("yes.cnf", "c decide SAT\np cnf 4 2\n1 2 0\n-1 0\n", "SATISFIABLE", false),
        ("no.cnf", "c decide SAT\np cnf 2 3\n1 2 0\n-1 0\n-2 0\n", "UNSATISFIABLE", false),
        (
            "gaps.opb",
            "* #variable= 9 #constraint= 1\nmin: 2 x1 3 x4 1 x5 ;\n1 x1 1 x4 2 x5 = 3 ;\n",
            "BOUNDS 3 <= obj <= 3",
            false,
        ),
        ("most.opb", "max: 2 aa 3 bb ;\n1 aa 1 bb <= 1 ;\n", "BOUNDS -3 <= obj <= -3", false),
        ("names.opb", "min: 2 a 3 b ;\n1 a 1 b >= 1 ;\n", "BOUNDS 2 <= obj <= 2", true),
        ("products.opb", "min: -3 x1 x2 2 x1 ;\n1 x1 ~x3 1 x2 >= 2 ;\n", "BOUNDS -1 <= obj <= -1", true),
        ("two.opb", "min: 1 x1 ;\nmin: 1 x2 ;\n1 x1 1 x2 >= 1 ;\n", "BOUNDS 1 <= obj <= 1", true),
        (
            "top.wbo",
            "soft: 9 ;\n[4] 1 x1 1 x2 = 2 ;\n[3] 1 x1 1 x2 1 x3 < 2 ;\n",
            "BOUNDS 3 <= obj <= 3",
            true,
        ),
        ("program.lp", program, "BOUNDS -100 <= obj <= -100", true),
    ] {
        let folder = Folder::new();
        folder.write(name, text);
        for options in ["", "--no-presolve --strategy maxsatz,cutting-planes --threads 1"] {
            let run = folder.succeed(&format!("{name} --proof proof.pbp --exit-zero {options}"));
            assert_eq!(check(&folder, &run), (verdict.into(), is_converted), "{name}");
        }
    }
}

#[test]
fn an_ordinary_conversion_to_opb_is_the_plain_form() {
    let folder = Folder::new();
    folder.write("in.wbo", "soft: ;\n[4] 1 x1 x3 1 x2 = 2 ;\n[3] 1 x1 1 x2 1 x3 <= 1 ;\n");
    folder.succeed("in.wbo --proof proof.pbp --exit-zero");
    folder.succeed("convert in.wbo out.opb");
    assert_eq!(
        checker::verdict(&folder.path("out.opb"), &folder.path("proof.pbp")).unwrap(),
        "BOUNDS 3 <= obj <= 3"
    );
    folder.run("convert --plain in.wbo out.wcnf").assert_fails(2, "needs the suffix .opb");
}

#[test]
fn the_plan_says_what_it_leaves_out_and_the_answer_comes_before_the_proof() {
    let folder = Folder::new();
    folder.write("in.wcnf", &max_3_sat(15));
    let run = folder.run("in.wcnf --proof proof.pbp");
    let place = |words: &str| run.out.find(words).unwrap_or_else(|| panic!("no {words} in {run:?}"));
    assert!(
        place("because they log no proof: kernel") < place("s OPTIMUM FOUND")
            && place("\nv ") < place("c proof: ")
    );
    assert_eq!(folder.run("in.wcnf --proof proof.pbp --json").json()["status"], "OPTIMUM FOUND");
}

#[test]
fn a_signal_leaves_the_model_and_a_proof_of_both_bounds() {
    let folder = Folder::new();
    folder.write("in.wcnf", &endless());
    let run = Running::until_first_model(folder.start("in.wcnf --proof proof.pbp"))
        .stop(rustix::process::Signal::TERM);
    let (10, "SATISFIABLE", Some(cost)) = run.answer() else { panic!("{run:?}") };
    let lower = run.out.lines().rev().find_map(|line| line.strip_prefix("c LB "));
    assert_eq!(check(&folder, &run).0, checker::bounds(lower, Some(cost)));
}

#[test]
fn what_cannot_be_proved_is_refused_before_the_search() {
    let folder = Folder::new();
    folder.write("in.wcnf", &endless());
    folder.write("in.pref", "prefer p: a\n");
    for (args, code, message) in [
        ("in.wcnf --proof p --strategy oll,clone", 2, "by clone, which does not log"),
        ("in.pref --proof p", 2, "under preferences"),
        ("in.wcnf --proof p --subset", 2, "cannot be used with"),
        ("in.wcnf --proof p --all", 2, "cannot be used with"),
        ("in.wcnf --proof p --mpi", 2, "cannot be used with"),
        ("in.wcnf --proof missing/p", 1, "missing/p: cannot write the proof"),
        ("in.wcnf --proof ./in.wcnf", 2, "would replace"),
        ("in.wcnf --proof in.pref --hint in.pref", 2, "would replace"),
        ("in.wcnf --solution in.wcnf", 2, "would replace"),
    ] {
        let run = folder.run(args);
        assert!(run.code == Some(code) && run.err.contains(message) && run.lines("o").is_empty(), "{run:?}");
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_full_disk_costs_the_proof_and_not_the_model() {
    let folder = Folder::new();
    folder.write("in.wcnf", &max_3_sat(15));
    folder.write("proof.pbp", "an earlier proof");
    let run = run_with_room(&folder, 4, "in.wcnf --proof proof.pbp");
    assert!(
        run.code == Some(1) && run.err.contains("proof.pbp: cannot write the proof: File too large"),
        "{run:?}"
    );
    assert_eq!(run.lines("s"), ["OPTIMUM FOUND"]);
    assert_eq!(
        crate::process::run(&format!("verify {} -", folder.path("in.wcnf").display()), &run.out).code,
        Some(0)
    );
    assert_eq!(folder.read("proof.pbp"), "an earlier proof");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}
