//! The crate through its public API.

mod cnf_problems;
mod dialects;
mod generate;
mod normal_form;
mod preferences;
mod programs;
mod reading;
mod refusing;
mod verifying;
mod writing;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use posse_problem::{
    Assignment, CnfProblem, Decimal, Format, Loaded, Problem, ReadOptions, Variables, read, write_model,
};
use tempfile::TempDir;

fn load(text: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Loaded, String> {
    read(text.as_ref(), "input", options).map_err(|error| error.to_string())
}

#[track_caller]
fn problem(text: impl AsRef<[u8]>) -> Problem {
    let shown = String::from_utf8_lossy(text.as_ref());
    load(&text, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}\n{shown}")).problem
}

#[track_caller]
fn refusal(text: impl AsRef<[u8]>) -> String {
    load(text, &ReadOptions::default()).unwrap_err()
}

/// Asserts of each text that it is refused on the given line, with a message that contains the given cause.
#[track_caller]
fn assert_refused(cases: &[(&str, u64, &str)]) {
    for (text, line, cause) in cases {
        let refusal = refusal(text);
        assert!(
            refusal.starts_with(&format!("input:{line}: ")) && refusal.contains(cause),
            "{text}: {refusal}"
        );
    }
}

fn warnings(text: &str) -> Vec<String> {
    load(text, &ReadOptions::default()).unwrap().warnings
}

fn in_format(format: Format) -> ReadOptions {
    ReadOptions { format: Some(format), ..ReadOptions::default() }
}

fn asking(kind: CnfProblem) -> ReadOptions {
    ReadOptions { cnf_problem: Some(kind), ..ReadOptions::default() }
}

fn v_line(text: &str, values: &[bool]) -> String {
    let mut line = Vec::new();
    write_model(&problem(text), &values.iter().copied().collect(), &mut line).unwrap();
    String::from_utf8(line).unwrap()
}

fn save(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    fs::write(&path, content).unwrap();
    path
}

fn names(problem: &Problem) -> Vec<String> {
    match &problem.variables {
        Variables::Numbered { numbers, .. } => numbers.iter().map(|number| format!("x{number}")).collect(),
        Variables::Named(names) => names.iter().map(ToString::to_string).collect(),
    }
}

/// The cost of every model, by the sorted names of its true variables.
fn costs(problem: &Problem) -> BTreeMap<Vec<String>, Decimal> {
    let names = names(problem);
    let entry = |model: Assignment| {
        let mut key: Vec<_> = model
            .lits()
            .filter(|lit| lit.is_positive())
            .map(|lit| names[lit.var().index()].clone())
            .collect();
        key.sort();
        Some((key, problem.decimal(problem.evaluate(&model).ok()?)))
    };
    Assignment::every(names.len()).filter_map(entry).collect()
}

/// The cost of each assignment, with the first variable changing fastest.
fn cost_table(problem: &Problem) -> Vec<Option<i64>> {
    let cost = |model| problem.evaluate(&model).ok().map(|cost| cost.try_into().unwrap());
    Assignment::every(problem.variables.count()).map(cost).collect()
}
