//! Tests of reading, writing and merging run records, and of finding disagreements in them.

use std::fs;
use std::path::Path;

use posse_models::{Decimal, Int, ProblemRecord, Reached, RecordWriter, Records, Run, Status, fingerprint};

const FIXTURE: &str = include_str!("fixtures/runs-v1.jsonl");

fn parse(text: impl AsRef<[u8]>) -> Result<Records, posse_models::FileError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    Records::read(file.path())
}

fn problem(name: &str, features: &[(&str, f64)], runs: Vec<Run>) -> ProblemRecord {
    let features = features.iter().map(|&(name, value)| (name.into(), value)).collect();
    ProblemRecord { path: name.into(), fingerprint: format!("#{name}"), features, runs, ..Default::default() }
}

fn run(strategy: &str, status: Status, solution: Option<i32>, bound: Option<i32>) -> Run {
    let reached = |value: i32| Reached { value: value.into(), seconds: 0.5 };
    Run { solution: solution.map(reached), bound: bound.map(reached), ..Run::new(strategy, status, 1.0, 2.0) }
}

#[test]
fn version_1_opens_and_is_written_back_unchanged() {
    let records = parse(FIXTURE).unwrap();
    assert_eq!(records.strategies(), ["maxsatz", "clone:width=48"]);
    let [a, b, c] = records.problems() else { panic!("three problems") };
    let optimum: Decimal = "123456789012345678901234567890123456789012".parse().unwrap();
    assert_eq!((a.maximise, a.best_solution(), a.features.len()), (true, Some(&optimum), 1));
    assert_eq!(b.error.as_deref(), Some("line 3: expected a term"));
    assert_eq!(c.run("maxsatz").unwrap().bound.as_ref().unwrap().value, Int::from(-3));
    let file = tempfile::NamedTempFile::new().unwrap();
    records.write(file.path()).unwrap();
    assert_eq!(fs::read_to_string(&file).unwrap(), FIXTURE);
    assert_eq!(parse(FIXTURE.repeat(2)).unwrap(), records);
}

#[test]
fn decimal_values_are_stored_and_compared_exactly() {
    let reaching = |strategy, value: &str| Run {
        solution: Some(Reached { value: value.parse().unwrap(), seconds: 0.5 }),
        ..run(strategy, Status::Timeout, None, None)
    };
    let (mut records, best) = (Records::default(), "0.30000000000000000001");
    records.add_problem(problem("a", &[], vec![reaching("oll", "2"), reaching("linear", best)]));
    let file = tempfile::NamedTempFile::new().unwrap();
    records.write(file.path()).unwrap();
    assert_eq!(Records::read(file.path()).unwrap().problems()[0].best_solution().unwrap().to_string(), best);
}

#[test]
fn a_byte_order_mark_and_utf_16_change_nothing() {
    let (marked, expected) = (format!("\u{feff}{FIXTURE}"), parse(FIXTURE).unwrap());
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(parse(&marked).unwrap() == expected && parse(&wide).unwrap() == expected);

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, marked + "{\"ru").unwrap();
    let mut writer = RecordWriter::open(file.path(), &["vars"]).unwrap();
    writer.add_problem(problem("new", &[], vec![])).unwrap();
    assert_eq!(Records::read(file.path()).unwrap().problems().len(), expected.problems().len() + 1);
    fs::write(&file, &wide).unwrap();
    assert!(RecordWriter::open(file.path(), &["vars"]).unwrap_err().to_string().contains("UTF-8"));
    assert_eq!(fs::read(&file).unwrap(), wide);
}

#[test]
fn damage_is_reported_with_its_line() {
    for (from, to, line, words) in [
        ("\"version\":1", "\"version\":2,\"more\":0", 1, "version 2"),
        ("posse-runs", "posse-model", 1, "found a posse-model file"),
        ("{\"format", "p wcnf", 1, "not a posse-runs file"),
        ("[40.0,null]", "[40.0]", 3, "1 values for 2 features"),
        ("\"optimal\"", "\"best\"", 4, "best"),
        ("0.001", "-0.001", 5, "negative"),
        ("\"too wide\"]}", "\"too", 5, "column"),
        ("[\"7\"", "[\"7,5\"", 8, "not a number"),
        ("cc\",\"maxsatz", "dd\",\"maxsatz", 8, "no earlier line"),
    ] {
        let error = parse(FIXTURE.replace(from, to)).unwrap_err().to_string();
        let (_, message) = error.split_once(&format!(":{line}: ")).expect(&error);
        assert!(message.contains(words), "{error}");
    }
    assert!(Records::read(Path::new("absent.jsonl")).unwrap_err().to_string().starts_with("absent.jsonl: "));
}

#[test]
fn a_file_cut_at_any_byte_keeps_its_complete_lines_and_can_be_appended_to() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for length in FIXTURE.find('\n').unwrap()..=FIXTURE.len() {
        let finished = FIXTURE[..FIXTURE.len().min(length + 1)].rfind('\n').unwrap();
        let mut expected = parse(&FIXTURE[..=finished]).unwrap();
        assert_eq!(parse(&FIXTURE[..length]).unwrap(), expected);
        // Appending syncs the disk, which is slow, so it is tested only at some of the lengths.
        if length % 40 == 0 || length == finished {
            fs::write(&file, &FIXTURE[..length]).unwrap();
            let next = problem("d", &[("new", 1.0 / 3.0)], vec![run("oll", Status::Optimal, Some(1), None)]);
            let mut writer = RecordWriter::open(file.path(), &["new"]).unwrap();
            writer.add_problem(next.clone()).unwrap();
            expected.add_problem(next);
            assert_eq!(writer.records(), &expected);
            assert_eq!(Records::read(file.path()).unwrap(), expected);
        }
    }
}

#[test]
fn a_writer_creates_its_file_and_does_not_change_one_of_another_format() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("runs");
    let mut writer = RecordWriter::open(&path, &["b", "a"]).unwrap();
    assert!(writer.add_run("#p", run("oll", Status::Timeout, None, None)).is_err());
    writer.add_problem(problem("p", &[("a", f64::NAN), ("b", 2.0)], vec![])).unwrap();
    writer.add_run("#p", Run::new("oll", Status::Timeout, f64::NAN, f64::INFINITY)).unwrap();
    assert_eq!(&Records::read(&path).unwrap(), writer.records());
    assert_eq!(writer.records().features(), ["b", "a"]);
    fs::write(&path, "notes").unwrap();
    assert!(RecordWriter::open(&path, &["a"]).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "notes");
}

#[test]
fn merging_keeps_all_features_and_prefers_solved_or_longer_runs() {
    let shard = |feature, limit, statuses: [Status; 3]| {
        let runs = ["x", "y", "z"].iter().zip(statuses).map(|(name, end)| Run::new(*name, end, 1.0, limit));
        let mut records = Records::default();
        records.add_problem(problem("p", &[(feature, 1.0)], runs.collect()));
        records
    };
    let short = shard("a", 2.0, [Status::Optimal, Status::Timeout, Status::Timeout]);
    let long = shard("b", 10.0 / 3.0, [Status::Timeout, Status::Timeout, Status::Optimal]);
    for (mut merged, other) in [(short.clone(), long.clone()), (long, short)] {
        merged.merge(other);
        let [problem] = merged.problems() else { panic!("one problem") };
        assert_eq!(problem.features.len(), 2);
        let solved: Vec<_> = problem.runs.iter().map(|run| run.status.is_solved()).collect();
        assert_eq!(solved, [true, false, true]);
        assert!(problem.has_final_run("x", 60.0) && problem.has_final_run("y", 10.0 / 3.0));
        assert!(!problem.has_final_run("y", 4.0) && !problem.has_final_run("w", 1.0));
    }
}

#[test]
fn a_file_that_opens_later_replaces_the_record_of_its_error() {
    let mut records = Records::default();
    records.add_problem(ProblemRecord {
        path: "p".into(),
        error: Some("denied".into()),
        ..Default::default()
    });
    records.add_problem(problem("p", &[], vec![]));
    assert_eq!(records.problems(), [problem("p", &[], vec![])]);
}

#[test]
fn claims_that_a_solution_refutes_are_listed() {
    let messages = |maximise, runs| ProblemRecord { maximise, ..problem("p", &[], runs) }.disagreements();
    let optima = vec![run("a", Status::Optimal, Some(5), None), run("b", Status::Optimal, Some(4), None)];
    assert_eq!(messages(false, optima.clone()), ["p: a proved the optimum 5, but b proved the optimum 4"]);
    assert_eq!(messages(true, optima), ["p: b proved the optimum 4, but a proved the optimum 5"]);
    let bounds = vec![run("a", Status::Timeout, None, Some(5)), run("b", Status::Timeout, Some(4), None)];
    assert_eq!(
        messages(false, bounds.clone()),
        ["p: a proved the bound 5, but b found a solution of value 4"]
    );
    assert!(messages(true, bounds).is_empty());
    let answers =
        vec![run("a", Status::Unsatisfiable, None, None), run("b", Status::Satisfiable, None, None)];
    assert_eq!(messages(false, answers), ["p: a proved that there is no solution, but b found a solution"]);
    assert!(parse(FIXTURE).unwrap().disagreements().is_empty());
}

#[test]
fn fingerprints_are_fnv_1a() {
    assert_eq!(fingerprint(&b"foobar"[..]).unwrap(), "85944171f73967e8");
}
