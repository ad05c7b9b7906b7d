//! Run records: what each strategy did on each problem.

mod disagreement;
mod format;
mod journal;
mod run;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::{self, Read};

pub use disagreement::Disagreement;
pub use journal::Journal;
use posse_problem::Decimal;
pub use run::{Reached, Run, Status};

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
    /// What the features cost.
    pub feature_seconds: f64,
    /// Why the problem could not be read.
    pub error: Option<String>,
    /// At most one for each strategy.
    pub runs: Vec<Run>,
}

impl ProblemRecord {
    /// The run of `strategy`.
    pub fn run(&self, strategy: &str) -> Option<&Run> {
        self.runs.iter().find(|run| run.strategy == strategy)
    }

    /// Whether running `strategy` under `limit` would tell nothing new.
    pub fn is_settled(&self, strategy: &str, limit: f64) -> bool {
        self.run(strategy).is_some_and(|run| {
            run.status.is_solved() || run.status == Status::Declined || run.limit >= rounded(limit, DIGITS)
        })
    }

    /// The value of the best solution that any run found.
    pub fn best_solution(&self) -> Option<&Decimal> {
        let values = self.runs.iter().filter_map(|run| Some(&run.solution.as_ref()?.value));
        if self.maximise { values.max() } else { values.min() }
    }

    /// `value` on a scale where lower is better.
    pub(crate) fn cost(&self, value: &Decimal) -> Decimal {
        if self.maximise { -value } else { value.clone() }
    }

    fn identity(&self) -> &str {
        if self.fingerprint.is_empty() { &self.path } else { &self.fingerprint }
    }
}

/// Problems and runs, from any number of files.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct Records {
    features: Names,
    strategies: Names,
    problems: Vec<ProblemRecord>,
    /// The place of each problem, by its identity.
    places: HashMap<String, usize>,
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

    /// The problem with this fingerprint.
    pub fn problem(&self, fingerprint: &str) -> Option<&ProblemRecord> {
        self.places.get(fingerprint).map(|&place| &self.problems[place])
    }

    /// Fixes the order of features, and lists them even if they are always missing.
    pub fn name_features(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        names.into_iter().for_each(|name| self.features.add(name.as_ref()));
    }

    /// Adds a problem and its runs. A known problem takes the new description, and keeps its runs
    /// and any features that the new one lacks.
    pub fn add_problem(&mut self, mut problem: ProblemRecord) {
        problem.features.retain(|_, value| value.is_finite());
        problem.features.values_mut().for_each(|value| *value = rounded(*value, DIGITS));
        problem.feature_seconds = tidy_seconds(problem.feature_seconds);
        self.name_features(problem.features.keys());
        let runs = std::mem::take(&mut problem.runs);
        let identity = problem.identity().to_owned();
        // A file that could not be opened before is known by its path.
        let known = self.places.get(&identity).copied().or_else(|| self.take_unopened(&problem.path));
        let place = known.unwrap_or(self.problems.len());
        self.places.insert(identity.clone(), place);
        match self.problems.get_mut(place) {
            None => self.problems.push(problem),
            // Having been read once, the same content is readable.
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

    fn take_unopened(&mut self, path: &str) -> Option<usize> {
        self.problem(path).filter(|problem| problem.fingerprint.is_empty())?;
        self.places.remove(path)
    }

    /// Adds a run, and says whether the problem is known. Of two runs of one strategy, a proof is
    /// kept, or else the one with the longer limit, or else the later.
    pub fn add_run(&mut self, fingerprint: &str, run: Run) -> bool {
        let Some(&place) = self.places.get(fingerprint) else { return false };
        let run = run.tidied();
        self.strategies.add(&run.strategy);
        let runs = &mut self.problems[place].runs;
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

/// Distinct names in the order of their arrival.
#[derive(Clone, PartialEq, Debug, Default)]
struct Names {
    list: Vec<String>,
    known: HashSet<String>,
}

impl Names {
    fn add(&mut self, name: &str) {
        if !self.known.contains(name) {
            self.known.insert(name.into());
            self.list.push(name.into());
        }
    }
}

/// A time that a file can hold. An absent limit becomes some thirty years.
fn tidy_seconds(seconds: f64) -> f64 {
    if seconds > 0.0 { rounded(seconds.min(1e9), DIGITS) } else { 0.0 }
}

/// Names a file by its content, with the 64-bit FNV-1a hash, which no release will change.
pub fn fingerprint(mut content: impl Read) -> io::Result<String> {
    struct Fnv(u64);
    impl io::Write for Fnv {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            for &byte in bytes {
                self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            }
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut hash = Fnv(0xcbf2_9ce4_8422_2325);
    io::copy(&mut content, &mut hash)?;
    Ok(format!("{:016x}", hash.0))
}
