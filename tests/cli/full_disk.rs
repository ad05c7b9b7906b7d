//! `posse tune` on a disk that fills up, for which a limit on the size of files stands in.

use std::fs;
use std::path::PathBuf;

use crate::folder::Folder;
use crate::process::{POSSE, Run, command};

const COLLECT: &str = "tune collect in --out runs.jsonl --strategy oll,linear,msu3,maxsatz --jobs 2";

/// Runs `posse` so that a write fails where a file would pass so many of the shell's `blocks`.
pub fn run_with_room(folder: &Folder, blocks: u32, args: &str) -> Run {
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {args}");
    Run::of(command("sh", "-c").args([&script, POSSE]).current_dir(folder.path("")).spawn().unwrap())
}

#[track_caller]
fn assert_blames(run: &Run, file: &str) {
    run.assert_fails(1, &format!("posse: {file}: File too large"));
    assert!(!run.err.contains("panicked") && run.out.is_empty(), "{run:?}");
}

/// The files under `folder`, with their content.
fn contents(folder: &Folder) -> Vec<(PathBuf, Vec<u8>)> {
    let entries = walkdir::WalkDir::new(folder.path("")).sort_by_file_name().into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file());
    files.map(|file| (file.path().into(), fs::read(file.path()).unwrap())).collect()
}

#[test]
fn a_collection_keeps_its_records_and_resumes() {
    let folder = Folder::with_problems(4);
    let (mut before, mut runs_at_last_failure) = (String::new(), 0);
    // So the disk fills up in the header, among the problems, and among the runs.
    let resumed = (0..100).find_map(|blocks| {
        let run = run_with_room(&folder, blocks, COLLECT);
        let after = folder.read("runs.jsonl");
        assert!(after.starts_with(&before), "records were lost at {blocks} blocks");
        before = after;
        if run.code == Some(0) {
            return Some(run);
        }
        assert_blames(&run, "runs.jsonl");
        if !before.is_empty() {
            let records = folder.records("runs.jsonl");
            runs_at_last_failure = records.problems().iter().map(|problem| problem.runs.len()).sum();
            assert!(before.ends_with('\n') && runs_at_last_failure == folder.run_lines(&["runs.jsonl"]));
        }
        None
    });
    let summary = resumed.expect("no room was enough").out;
    assert!(summary.contains(&format!("earlier runs {runs_at_last_failure},")), "{summary}");
    assert!(runs_at_last_failure > 0 && folder.run_lines(&["runs.jsonl"]) == 16, "{summary}");
}

#[test]
fn a_failed_write_leaves_every_file_as_it_was() {
    let folder = Folder::with_problems(4);
    folder.succeed(COLLECT);
    for (command, file, blocks) in [
        ("tune train runs.jsonl --out model.json", "model.json", 0),
        ("tune report runs.jsonl --out report.html", "report.html", 1),
        ("tune export runs.jsonl --out scenario", "scenario/algorithm_runs.arff", 0),
        ("tune import scenario --out back.jsonl", "back.jsonl", 1),
    ] {
        // The second time, there is an earlier result to lose.
        for _ in 0..2 {
            let before = contents(&folder);
            assert_blames(&run_with_room(&folder, blocks, command), file);
            assert!(contents(&folder) == before, "{command} changed a file");
            folder.succeed(command);
        }
    }
}
