//! Export to and import from scenarios.

use std::fs;
use std::path::Path;

use posse_models::{FileError, ProblemRecord, Records, Run, Status};
use yaml_rust2::{Yaml, YamlLoader};

const DESCRIPTION: &str = "\
scenario_id: toy
performance_measures:
    - quality
    - PAR10
performance_type: solution_quality, runtime
algorithm_cutoff_time: 100
algorithm_cutoff_memory: '?'
features_stochastic:
";
const RUNS: &str = "\
% A comment
@relation runs
@attribute instance_id string
@attribute repetition numeric
@attribute algorithm {x, y}
@attribute quality numeric
@attribute\t'PAR10'\tnumeric
@attribute runstatus {ok , timeout , memout}
@data
set/one.cnf, 1, x, 0, 9, ok
set/one.cnf, 2, x, 0, 1000, timeout
set/one.cnf, 3, x, 0, 2e1, ok
set/one.cnf, 1, y, 0, 1000, ok
\"two, too\",1,x,0,?,memout
";
const VALUES: &str = "\
@RELATION values\r
@ATTRIBUTE instance_id STRING\r
@ATTRIBUTE repetition NUMERIC\r
@ATTRIBUTE size NUMERIC\r
@ATTRIBUTE kind{flat,deep}\r
@DATA\r
set/one.cnf,1,5,deep\r
set/one.cnf,2,6,deep\r
'two, too',1,?,flat\r
";

/// Imports the scenario above, with `from` replaced by `to`, and written in Latin-1.
fn import(from: &str, to: &str) -> Result<Records, FileError> {
    let folder = tempfile::tempdir().unwrap();
    let files =
        [("description.txt", DESCRIPTION), ("algorithm_runs.arff", RUNS), ("feature_values.arff", VALUES)];
    for (name, text) in files {
        let bytes: Vec<u8> = text.replace(from, to).chars().map(|letter| letter as u8).collect();
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    Records::import_aslib(folder.path())
}

#[test]
fn a_foreign_scenario_imports() {
    let records = import("", "").unwrap();
    assert_eq!(records.features(), ["size", "kind"]);
    let [one, two] = records.problems() else { panic!("two problems") };
    let runs: Vec<_> = one.runs.iter().chain(&two.runs).map(|run| (run.status, run.seconds)).collect();
    assert_eq!(runs, [(Status::Optimal, 20.0), (Status::Timeout, 100.0), (Status::Crashed, 100.0)]);
    assert_eq!((one.family.as_str(), two.path.as_str()), ("set", "two, too"));
    assert_eq!(one.features, [("size".into(), 5.0), ("kind".into(), 1.0)].into());
    assert_eq!(two.features, [("kind".into(), 0.0)].into());
}

#[test]
fn only_comments_may_be_in_another_encoding() {
    assert_eq!(import("A comment", "Größe").unwrap(), import("", "").unwrap());
    let error = import("set/one", "set/é").unwrap_err();
    assert!(error.to_string().ends_with(".arff:10: the text is not in UTF-8"), "{error}");
}

#[test]
fn a_damaged_scenario_is_reported_with_file_and_line() {
    for (from, to, words) in [
        (", runtime", "", "description.txt: no performance measure"),
        ("'?'", "[", "description.txt:"),
        ("'PAR10'", "time", "algorithm_runs.arff: there is no attribute PAR10"),
        ("9, ok", "9", "algorithm_runs.arff:10: 5 values for 6"),
        ("9, ok", "9, fine", "algorithm_runs.arff:10: \"fine\" is not a run status"),
        ("too\",", "too,", "algorithm_runs.arff:14: a quote is not closed"),
        ("5,deep", "5,steep", "feature_values.arff:7: \"steep\" is not a number"),
    ] {
        let error = import(from, to).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn times_statuses_features_and_families_survive_a_round_trip() {
    let records = Records::read(Path::new("tests/fixtures/runs-v1.jsonl")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    records.export_aslib(folder.path()).unwrap();
    let back = Records::import_aslib(folder.path()).unwrap();
    let summary = |records: &Records| -> Vec<String> {
        let readable = records.problems().iter().filter(|problem| problem.error.is_none());
        let lines = readable.map(|problem| {
            let runs = ["maxsatz", "clone:width=48"].map(|name| problem.run(name).unwrap());
            let runs = runs.map(|run| (run.status, run.seconds, run.limit));
            format!(
                "{:?}",
                (&problem.path, &problem.family, &problem.features, problem.feature_seconds, runs)
            )
        });
        lines.collect()
    };
    assert_eq!(summary(&back), summary(&records));
    assert!(Records::default().export_aslib(folder.path()).is_err());
}

/// The names of the attributes and the cells of the rows, of a table that has no quoted commas.
fn table(folder: &Path, name: &str) -> (Vec<String>, Vec<Vec<String>>) {
    let text = fs::read_to_string(folder.join(name).with_extension("arff")).unwrap();
    let (head, data) = text.split_once("@DATA\n").unwrap();
    let names = head.lines().filter_map(|line| line.strip_prefix("@ATTRIBUTE ")?.split(' ').next());
    (
        names.map(String::from).collect(),
        data.lines().map(|row| row.split(',').map(String::from).collect()).collect(),
    )
}

#[test]
fn an_export_keeps_the_rules_of_the_format() {
    let mut records = Records::read(Path::new("runs.jsonl")).unwrap();
    let runs = vec![Run::new("oll", Status::Optimal, 1.0, 2.0)];
    records.add_problem(ProblemRecord { path: "größe\t.wcnf".into(), runs, ..ProblemRecord::default() });
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    records.export_aslib(folder).unwrap();
    assert!(fs::read_dir(folder).unwrap().all(|file| fs::read(file.unwrap().path()).unwrap().is_ascii()));

    let text = fs::read_to_string(folder.join("description.txt")).unwrap();
    let description = &YamlLoader::load_from_str(&text).unwrap()[0];
    let words = |list: &Yaml| -> Vec<String> {
        list.as_vec().unwrap().iter().map(|word| word.as_str().unwrap().into()).collect()
    };
    assert_eq!(words(&description["algorithms_stochastic"]), records.strategies());
    assert!(words(&description["algorithms_deterministic"]).is_empty());
    assert_eq!(description["metainfo_algorithms"]["oll"]["deterministic"].as_bool(), Some(false));
    assert_eq!(description["algorithm_cutoff_time"].as_i64(), Some(60));

    let ((features, values), (steps, statuses)) =
        (table(folder, "feature_values"), table(folder, "feature_runstatus"));
    assert_eq!(table(folder, "feature_costs").0, steps);
    assert_eq!(words(&description["default_steps"]), steps[2..]);
    assert_eq!(description["number_of_feature_steps"].as_i64(), Some(steps.len() as i64 - 2));
    assert_eq!(values.last().unwrap()[0], "'gr%C3%B6%C3%9Fe%09.wcnf'");
    let mut provided = Vec::new();
    for (place, step) in steps.iter().enumerate().skip(2) {
        for feature in words(&description["feature_steps"][step.as_str()]["provides"]) {
            let column = features.iter().position(|name| *name == feature).unwrap();
            for (values, statuses) in values.iter().zip(&statuses) {
                assert_eq!(values[0], statuses[0]);
                assert_eq!(values[column] != "?", statuses[place] == "ok", "{feature} of {}", values[0]);
                assert!(statuses[place] != "ok" || statuses[2] == "ok", "{step} requires the first step");
            }
            provided.push(column);
        }
    }
    provided.sort_unstable();
    assert_eq!(provided, (2..features.len()).collect::<Vec<_>>());
}
