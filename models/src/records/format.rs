//! The file format of run records: one JSON value per line. A line refers only to earlier lines, so every
//! prefix of a file is valid.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{ProblemRecord, Reached, Records, Run, Status, Trace};
use crate::FileError;
use crate::files::{self, Header, parse_line, push_line};

const HEADER: Header = Header { format: "posse-runs", version: 1 };

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Line {
    /// The names of the feature values in the problem lines that follow.
    Features(Vec<String>),
    Problem(ProblemLine),
    Run(RunLine),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ProblemLine {
    path: String,
    family: String,
    fingerprint: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    maximise: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    feature_seconds: f64,
    features: Vec<Option<f64>>,
}

/// The problem's fingerprint, and then the fields of [`Run`] in order.
#[derive(Serialize, Deserialize)]
pub(super) struct RunLine(
    String,
    String,
    Status,
    f64,
    f64,
    Option<Reached>,
    Option<Reached>,
    #[serde(default, skip_serializing_if = "Option::is_none")] Option<Details>,
);

/// The last fields of a [`Run`], which most runs without a trace do not have.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Details {
    Note(String),
    Traced { note: Option<String>, trace: Trace },
}

impl Line {
    pub(super) fn of_problem(problem: &ProblemRecord, names: &[String]) -> Self {
        let names = if problem.features.is_empty() { &[] } else { names };
        Self::Problem(ProblemLine {
            path: problem.path.clone(),
            family: problem.family.clone(),
            fingerprint: problem.fingerprint.clone(),
            maximise: problem.maximise,
            error: problem.error.clone(),
            feature_seconds: problem.feature_seconds,
            features: names.iter().map(|name| problem.features.get(name).copied()).collect(),
        })
    }

    pub(super) fn of_run(fingerprint: &str, run: Run) -> Self {
        let Run { strategy, status, seconds, limit, solution, bound, note, trace } = run;
        let details =
            if trace.is_empty() { note.map(Details::Note) } else { Some(Details::Traced { note, trace }) };
        Self::Run(RunLine(fingerprint.into(), strategy, status, seconds, limit, solution, bound, details))
    }
}

/// The state of reading a file, line by line.
#[derive(Default)]
pub(super) struct Reader {
    pub(super) records: Records,
    /// The most recent list of feature names, which gives the order of the values in problem lines.
    pub(super) columns: Vec<String>,
    /// The number of bytes that were read, which leaves out an incomplete last line.
    pub(super) valid_length: usize,
}

impl Reader {
    pub(super) fn parse(path: &Path, text: &[u8]) -> Result<Self, FileError> {
        let mut reader = Self::default();
        if text.is_empty() {
            return Err(FileError::new(path, "the file is empty"));
        }
        for (number, line) in (1..).zip(text.split_inclusive(|&byte| byte == b'\n')) {
            let outcome = match parse_line(line) {
                _ if number == 1 => HEADER.check(line),
                Ok(line) => reader.add_line(line),
                // The writer was killed in the middle of this line, so the record was never complete.
                Err(_) if !line.ends_with(b"\n") => break,
                Err(_) if line.trim_ascii().is_empty() => Ok(()),
                // A header in the middle comes from files that were concatenated.
                Err(_) if parse_line::<Header>(line).is_ok() => HEADER.check(line),
                Err(message) => Err(message),
            };
            outcome.map_err(|message| FileError::at_line(path, number, message))?;
            reader.valid_length += line.len();
        }
        Ok(reader)
    }

    fn add_line(&mut self, line: Line) -> Result<(), String> {
        match line {
            Line::Features(names) => {
                self.records.name_features(&names);
                self.columns = names;
                Ok(())
            }
            Line::Problem(line) => self.add_problem_line(line),
            Line::Run(line) => self.add_run_line(line),
        }
    }

    fn add_problem_line(&mut self, line: ProblemLine) -> Result<(), String> {
        let ProblemLine { path, family, fingerprint, maximise, error, feature_seconds, features } = line;
        if !features.is_empty() && features.len() != self.columns.len() {
            return Err(format!("{} values for {} features", features.len(), self.columns.len()));
        }
        let named = self.columns.iter().zip(features);
        let features = named.filter_map(|(name, value)| Some((name.clone(), value?))).collect();
        let runs = vec![];
        let problem =
            ProblemRecord { path, family, fingerprint, maximise, features, feature_seconds, error, runs };
        self.records.add_problem(problem);
        Ok(())
    }

    fn add_run_line(&mut self, line: RunLine) -> Result<(), String> {
        let RunLine(fingerprint, strategy, status, seconds, limit, solution, bound, details) = line;
        let (note, trace) = match details {
            None => (None, Trace::default()),
            Some(Details::Note(note)) => (Some(note), Trace::default()),
            Some(Details::Traced { note, trace }) => (note, trace),
        };
        let mut run = Run { strategy, status, seconds, limit, solution, bound, note, trace };
        if run.times().any(|seconds| *seconds < 0.0) {
            return Err("a time is negative".into());
        }
        let is_known = self.records.add_run(&fingerprint, run);
        is_known.then_some(()).ok_or_else(|| format!("no earlier line describes the problem {fingerprint}"))
    }
}

impl Records {
    /// Reads one file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Reader::parse(path, &files::read(path)?)?.records)
    }

    /// Reads and merges several files.
    pub fn read_all(paths: &[impl AsRef<Path>]) -> Result<Self, FileError> {
        let mut records = Self::default();
        for path in paths {
            records.merge(Self::read(path.as_ref())?);
        }
        Ok(records)
    }

    /// Writes one file, atomically.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let mut text = Vec::new();
        push_line(&mut text, &HEADER);
        push_line(&mut text, &Line::Features(self.features().to_vec()));
        for problem in &self.problems {
            push_line(&mut text, &Line::of_problem(problem, self.features()));
            for run in &problem.runs {
                push_line(&mut text, &Line::of_run(problem.identity(), run.clone()));
            }
        }
        files::write_atomically(path, &text)
    }
}
