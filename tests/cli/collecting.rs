//! `posse tune collect`.

use posse_models::{ProblemRecord, Records, Status};

use crate::endless;
use crate::folder::{Folder, small};

fn paths(records: &Records) -> Vec<&str> {
    let mut paths: Vec<_> = records.problems().iter().map(|problem| problem.path.as_str()).collect();
    paths.sort_unstable();
    paths
}

fn problem<'a>(records: &'a Records, path: &str) -> &'a ProblemRecord {
    records.problems().iter().find(|problem| problem.path == path).unwrap()
}

#[test]
fn each_status_is_recorded() {
    let folder = Folder::new();
    folder.write("in/max.opb", "max: 2 a + 3 b ;\n+1 a +1 b <= 1 ;\n");
    folder.write("in/sat.opb", "+1 a +1 b >= 1 ;\n");
    folder.write("in/unsat.wcnf", "h 1 0\nh -1 0\n1 2 0\n");
    folder.write("in/deep/er/endless.wcnf", &endless());
    folder.succeed("tune collect in --out runs --time-limit 0.25 --strategy oll,cdcl,local-search");
    let records = folder.records("runs");
    let run = |path, strategy| problem(&records, path).run(strategy).unwrap();
    let best = run("in/max.opb", "oll");
    assert!(best.status == Status::Optimal && problem(&records, "in/max.opb").maximise);
    assert!(
        [&best.solution, &best.bound]
            .iter()
            .all(|end| end.as_ref().unwrap().value == posse::Decimal::from(3))
    );
    assert_eq!(run("in/sat.opb", "cdcl").status, Status::Satisfiable);
    assert_eq!(run("in/unsat.wcnf", "oll").status, Status::Unsatisfiable);
    let [declined, core, local] =
        ["cdcl", "oll", "local-search"].map(|name| run("deep/er/endless.wcnf", name));
    assert!(declined.status == Status::Declined && declined.note.as_ref().unwrap().contains("decision"));
    assert!([core, local].iter().all(|run| run.status == Status::Timeout && run.seconds >= 0.25));
    let (solution, bound) = (local.solution.as_ref().unwrap(), core.bound.as_ref().unwrap());
    assert!(bound.value < solution.value && solution.seconds > 0.0);
    assert_eq!((local.trace.solutions.last(), core.trace.bounds.last()), (Some(solution), Some(bound)));
    let endless = problem(&records, "deep/er/endless.wcnf");
    assert!(endless.family == "deep/er" && !endless.features.is_empty());
}

#[test]
fn reading_and_presolve_do_not_count_against_the_limit() {
    let folder = Folder::new();
    // Unit propagation solves this chain, but reading and presolving it take several times the limit.
    let chain: Vec<_> = (1..100_000).map(|var| format!("h -{var} {} 0\n", var + 1)).collect();
    folder.write("chain.wcnf", &format!("{}h 1 0\n5 -100000 0\n", chain.concat()));
    folder.succeed("tune collect chain.wcnf --out runs --strategy oll --time-limit 0.001");
    let records = folder.records("runs");
    assert_eq!(records.problems()[0].run("oll").unwrap().status, Status::Optimal);
}

#[test]
fn more_files_strategies_or_time_add_to_the_records() {
    let folder = Folder::with_problems(3);
    folder.succeed("tune collect in/family0 --out runs --strategy oll");
    let more =
        folder.succeed("tune collect in in/family1/1.wcnf --out runs --strategy oll,oll:engine=native");
    assert!(more.out.contains("new runs 5, earlier runs 1") && folder.run_lines(&["runs"]) == 6, "{more:?}");
    assert_eq!(paths(&folder.records("runs")), ["family0/0.wcnf", "family1/1.wcnf", "family2/2.wcnf"]);
    folder.write("endless.wcnf", &endless());
    for (limit, added) in [(0.02, 1), (0.02, 0), (0.01, 0), (0.03, 1)] {
        let run = folder
            .succeed(&format!("tune collect endless.wcnf --out runs --strategy oll --time-limit {limit}"));
        assert!(run.out.contains(&format!("new runs {added},")), "{run:?}");
    }
}

#[test]
fn shards_cover_each_file_once() {
    let folder = Folder::with_problems(7);
    // The records are written into the problems' folder, which must not change which shard gets which file.
    let outs = ["in/a", "in/b", "in/c"];
    for (index, out) in outs.iter().enumerate() {
        folder.succeed(&format!("tune collect in --out {out} --strategy oll --shard {index}/3"));
    }
    let merged = Records::read_all(&outs.map(|out| folder.path(out))).unwrap();
    assert_eq!((merged.problems().len(), folder.run_lines(&outs)), (7, 7));
    assert!(
        folder.succeed("tune collect in --out in/a --strategy oll --shard 3/3").out.contains("new runs 0")
    );
    for shard in ["4/3", "0/0", "1", "a/b"] {
        folder.run(&format!("tune collect in --out runs --shard {shard}")).assert_fails(2, "--shard");
    }
}

#[test]
fn a_bad_file_is_named_and_the_rest_go_on() {
    let folder = Folder::with_problems(2);
    folder.write("in/family0/bad.wcnf", "h 1 2 0\n3 x 0\n");
    let input = folder.path("in").display().to_string();
    for _ in 0..2 {
        let run = folder.succeed(&format!("tune collect {input} absent.opb --out runs --strategy oll"));
        assert!(run.err.contains("bad.wcnf:2:") && run.err.contains("absent.opb"), "{run:?}");
        assert!(run.out.contains("bad files 2") && folder.run_lines(&["runs"]) == 2, "{run:?}");
    }
    assert!(!folder.read("runs").contains(&input));
    folder.run("tune collect in/family0/bad.wcnf --out runs").assert_fails(1, "bad.wcnf:2:");
    folder.run("tune collect in --out in/family0/0.wcnf").assert_fails(1, "not a posse-runs file");
    assert_eq!(folder.read("in/family0/0.wcnf"), small(0));
    folder.write("notes/README.md", "");
    folder.run("tune collect notes --out runs").assert_fails(1, "no problem files");
}

#[test]
fn a_disagreement_is_printed_and_sets_the_exit_code() {
    let folder = Folder::with_problems(1);
    folder.succeed("tune collect in --out runs --strategy oll");
    let optimum = folder.records("runs").problems()[0].best_solution().unwrap().clone();
    folder.write("runs", &folder.read("runs").replace(&format!("[\"{optimum}\","), "[\"1000\","));
    for _ in 0..2 {
        let run = folder.run("tune collect in --out runs --strategy linear");
        for words in ["STRATEGIES DISAGREE", "family0/0.wcnf", "oll", "linear", "1000"] {
            run.assert_fails(3, words);
        }
    }
}

#[test]
fn records_are_the_same_after_export_to_aslib_and_import() {
    let folder = Folder::with_problems(4);
    folder.succeed("tune collect in --out runs --strategy oll,cdcl,linear:engine=native");
    folder.succeed("tune export runs --out scenario");
    folder.succeed("tune import scenario --out back");
    let (runs, back) = (folder.records("runs"), folder.records("back"));
    assert_eq!((paths(&runs), runs.features()), (paths(&back), back.features()));
    for old in runs.problems() {
        let new = problem(&back, &old.path);
        assert_eq!((&old.family, &old.features), (&new.family, &new.features));
        for run in &old.runs {
            let imported = new.run(&run.strategy).unwrap();
            assert_eq!((run.status, run.seconds), (imported.status, imported.seconds));
        }
    }
    folder.run("tune import in --out back").assert_fails(1, "in/");
}

#[cfg(target_os = "linux")]
mod processes {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::time::{Duration, Instant};
    use std::{fs, thread};

    use rustix::process::{Pid, Signal, kill_process};

    use super::*;
    use crate::Run;

    fn wait_until(mut condition: impl FnMut() -> bool) {
        let start = Instant::now();
        while !condition() {
            assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
            thread::sleep(Duration::from_millis(5));
        }
    }

    /// The number of running processes whose working directory is `folder`.
    fn processes_in(folder: &Folder) -> usize {
        let directory = folder.path("").canonicalize().unwrap();
        let is_there =
            |entry: &fs::DirEntry| entry.path().join("cwd").read_link().is_ok_and(|cwd| cwd == directory);
        fs::read_dir("/proc").unwrap().flatten().filter(is_there).count()
    }

    #[test]
    fn a_stopped_collection_leaves_no_child_and_resumes() {
        for (signal, code) in [(Signal::KILL, None), (Signal::INT, Some(130))] {
            let folder = Folder::with_problems(3);
            folder.write("in/last/endless.wcnf", &endless());
            let collect = "tune collect in --out runs --strategy oll --jobs 1 --time-limit";
            let collector = folder.start(&format!("{collect} 1000"));
            wait_until(|| folder.path("runs").exists() && folder.run_lines(&["runs"]) == 3);
            wait_until(|| processes_in(&folder) == 2);
            let second_collector = folder.run(&format!("{collect} 0.01"));
            kill_process(Pid::from_child(&collector), signal).unwrap();
            assert_eq!(Run::of(collector).code, code);
            second_collector.assert_fails(1, "another collection");
            wait_until(|| processes_in(&folder) == 0);
            let before = folder.read("runs");
            assert_eq!(folder.run_lines(&["runs"]), 3);
            folder.write("runs", &format!("{before}{{\"ru"));
            folder.succeed(&format!("{collect} 0.05"));
            assert!(folder.read("runs").starts_with(&before) && folder.run_lines(&["runs"]) == 4);
        }
    }

    #[test]
    fn odd_names_links_and_copies_are_handled() {
        let folder = Folder::new();
        for (seed, name) in (0..).zip([&b"in/-a b\n'\".wcnf"[..], b"in/\xff.WCNF", b"-", b"in/.hidden.wcnf"])
        {
            folder.write(OsStr::from_bytes(name), &small(seed));
        }
        folder.write("in/copy.wcnf", &small(0));
        std::os::unix::fs::symlink(".", folder.path("in/loop")).unwrap();
        let run = folder.succeed("tune collect in - --out runs --strategy oll");
        assert!(run.out.contains("problems 3, new runs 3") && run.err.contains("copy.wcnf"), "{run:?}");
    }

    #[test]
    fn running_out_of_memory_is_recorded_as_a_crash() {
        let folder = Folder::with_problems(1);
        folder.succeed("tune collect in --out runs --strategy oll");
        let run = folder.succeed("tune collect in --out runs --strategy linear --memory-limit 1");
        assert!(run.err.contains("linear crashed"), "{run:?}");
        assert_eq!(folder.records("runs").problems()[0].run("linear").unwrap().status, Status::Crashed);
    }
}
