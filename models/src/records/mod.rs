//! Run records: what each strategy did on each problem.

mod disagreement;
mod format;
mod run;
mod writer;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hasher;
use std::io::{self, BufReader, Read};

use posse_problem::Decimal;
pub use run::{Reached, Run, Status, Trace};
pub use writer::RecordWriter;

use crate::files::rounded;

/// Measurements are kept to this many significant digits.
const DIGITS: usize = 5;

/// A problem, its features and the runs on it.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct ProblemRecord {
    /// Where the file was.
    pub path: String,
    /// Problems of one family are left out together in cross-validation.
    pub family: String,
    /// The problem's identity, from [`fingerprint`]. Empty if the file could not be opened.
    pub fingerprint: String,
    /// Whether higher values are better.
    pub maximise: bool,
    /// The features that are not missing.
    pub features: BTreeMap<String, f64>,
    /// The time that computing the features took.
    pub feature_seconds: f64,
    /// Why the problem could not be read.
    pub error: Option<String>,
    /// The runs, at most one for each strategy.
    pub runs: Vec<Run>,
}

impl ProblemRecord {
    /// The run of `strategy`.
    pub fn run(&self, strategy: &str) -> Option<&Run> {
        self.runs.iter().find(|run| run.strategy == strategy)
    }

    /// Whether the recorded run of `strategy` makes another one under `limit` unnecessary.
    pub fn has_final_run(&self, strategy: &str, limit: f64) -> bool {
        self.run(strategy).is_some_and(|run| {
            run.status.is_solved() || run.status == Status::Declined || run.limit >= rounded(limit, DIGITS)
        })
    }

    /// The longest time limit of its runs.
    pub fn longest_limit(&self) -> f64 {
        self.runs.iter().map(|run| run.limit).fold(0.0, f64::max)
    }

    /// The value of the best solution that any run found.
    pub fn best_solution(&self) -> Option<&Decimal> {
        let values = self.runs.iter().filter_map(|run| Some(&run.solution.as_ref()?.value));
        if self.maximise { values.max() } else { values.min() }
    }

    /// `value`, negated if the problem maximises, so that lower is always better.
    pub(crate) fn cost(&self, value: &Decimal) -> Decimal {
        if self.maximise { -value } else { value.clone() }
    }

    /// The key of the problem in the records: its fingerprint, or its path if the file could not be opened.
    fn identity(&self) -> &str {
        if self.fingerprint.is_empty() { &self.path } else { &self.fingerprint }
    }
}

/// Problems and runs, from any number of files.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct Records {
    features: NameList,
    strategies: NameList,
    problems: Vec<ProblemRecord>,
    /// The index of each problem in `problems`, by its identity.
    indices: HashMap<String, usize>,
}

impl Records {
    /// The names of the features, in the order in which they first appeared.
    pub fn features(&self) -> &[String] {
        &self.features.list
    }

    /// The names of the strategies, in the order in which they first appeared.
    pub fn strategies(&self) -> &[String] {
        &self.strategies.list
    }

    /// The problems, in the order in which they first appeared.
    pub fn problems(&self) -> &[ProblemRecord] {
        &self.problems
    }

    /// The problems that could be read and have runs. Training, evaluations and reports use only these.
    pub fn usable_problems(&self) -> impl Iterator<Item = &ProblemRecord> {
        self.problems.iter().filter(|problem| problem.error.is_none() && !problem.runs.is_empty())
    }

    /// The problem with this fingerprint.
    pub fn problem(&self, fingerprint: &str) -> Option<&ProblemRecord> {
        self.indices.get(fingerprint).map(|&index| &self.problems[index])
    }

    /// Appends the new ones among `names` to the list of features, so that they are listed in this order even
    /// if no problem has a value for them.
    pub fn name_features(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        names.into_iter().for_each(|name| self.features.add(name.as_ref()));
    }

    /// Adds a problem and its runs. If the problem is known, its record is updated, and keeps its earlier
    /// runs and any features that the new record lacks.
    pub fn add_problem(&mut self, mut problem: ProblemRecord) {
        problem.features.retain(|_, value| value.is_finite());
        problem.features.values_mut().for_each(|value| *value = rounded(*value, DIGITS));
        problem.feature_seconds = rounded_seconds(problem.feature_seconds);
        self.name_features(problem.features.keys());
        let runs = std::mem::take(&mut problem.runs);
        let identity = problem.identity().to_owned();
        // If the file could not be opened earlier, its record is stored under its path.
        let known = self.indices.get(&identity).copied().or_else(|| self.remove_unopened(&problem.path));
        let index = known.unwrap_or(self.problems.len());
        self.indices.insert(identity.clone(), index);
        match self.problems.get_mut(index) {
            None => self.problems.push(problem),
            // The same content was read successfully before, so the new error is not the file's fault.
            Some(old) if old.error.is_none() && problem.error.is_some() => {}
            Some(old) => {
                old.features.append(&mut problem.features);
                let features = std::mem::take(&mut old.features);
                *old = ProblemRecord { features, runs: std::mem::take(&mut old.runs), ..problem };
            }
        }
        for run in runs {
            self.add_run(&identity, run);
        }
    }

    /// Removes the key of a file that could not be opened, and returns the index of its record.
    fn remove_unopened(&mut self, path: &str) -> Option<usize> {
        self.problem(path).filter(|problem| problem.fingerprint.is_empty())?;
        self.indices.remove(path)
    }

    /// Adds a run, and returns whether the problem is known. If the strategy has a run already, the one that
    /// solved the problem is kept, or else the one with the longer limit, or else the new one.
    pub fn add_run(&mut self, fingerprint: &str, run: Run) -> bool {
        let Some(&index) = self.indices.get(fingerprint) else { return false };
        let run = run.with_rounded_times();
        self.strategies.add(&run.strategy);
        let runs = &mut self.problems[index].runs;
        match runs.iter_mut().find(|old| old.strategy == run.strategy) {
            Some(old) if (old.status.is_solved(), old.limit) > (run.status.is_solved(), run.limit) => {}
            Some(old) => *old = run,
            None => runs.push(run),
        }
        true
    }

    /// Adds everything in `other`.
    pub fn merge(&mut self, other: Self) {
        self.name_features(other.features());
        other.problems.into_iter().for_each(|problem| self.add_problem(problem));
    }
}

/// A set of names in the order of insertion.
#[derive(Clone, PartialEq, Debug, Default)]
struct NameList {
    list: Vec<String>,
    known: HashSet<String>,
}

impl NameList {
    fn add(&mut self, name: &str) {
        if !self.known.contains(name) {
            self.known.insert(name.into());
            self.list.push(name.into());
        }
    }
}

/// Rounds a time to a value that JSON can hold. NaN becomes zero, and an infinite limit about thirty years.
fn rounded_seconds(seconds: f64) -> f64 {
    if seconds > 0.0 { rounded(seconds.min(1e9), DIGITS) } else { 0.0 }
}

/// Identifies a file by the 64-bit FNV-1a hash of its content. Stored records contain these fingerprints, so
/// the hash must never change.
pub fn fingerprint(content: impl Read) -> io::Result<String> {
    let mut hasher = fnv::FnvHasher::default();
    for byte in BufReader::new(content).bytes() {
        hasher.write_u8(byte?);
    }
    Ok(format!("{:016x}", hasher.finish()))
}
