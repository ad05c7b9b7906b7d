//! Runs each strategy on each file in a child process, and records the results.

mod child;
mod files;
mod job;
mod pool;
mod protocol;
mod session;
mod shard;
mod system;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use posse_problem::CnfProblem;
use posse_strategies::lineups;

use crate::{Error, Interrupter, Strategy};
pub use job::serve;
use session::Session;
pub use shard::Shard;

/// Runs strategies on problem files, each run in a process of its own, and records the results.
#[derive(Clone, Debug)]
#[must_use]
pub struct Collector {
    program: PathBuf,
    args: Vec<OsString>,
    strategies: Vec<String>,
    time_limit: Duration,
    megabytes: u64,
    jobs: usize,
    shard: Shard,
    cnf_problem: Option<CnfProblem>,
    redo_features: bool,
    interrupter: Interrupter,
}

/// An event that a collection reports to its listener.
#[derive(Debug)]
#[non_exhaustive]
pub enum News<'a> {
    /// A stage has begun, or one of its jobs has ended.
    Progress(Headway),
    /// Something that the user should know, such as a bad file or a crash.
    Notice(&'a str),
    /// Two strategies contradict each other.
    Disagreement(&'a str),
}

/// One of the two stages of a collection.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Stage {
    /// Reading each file, and computing its features.
    Features,
    /// Running the strategies.
    Runs,
}

/// The progress of a stage. Jobs that earlier calls recorded are not counted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Headway {
    /// The stage.
    pub stage: Stage,
    /// The number of jobs that have ended.
    pub done: usize,
    /// The number of jobs in the stage.
    pub total: usize,
    /// An estimate of the remaining time, from the speed so far.
    pub left: Option<Duration>,
}

/// What a collection did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The distinct problems that could be read.
    pub problems: usize,
    /// The runs that were added to the records.
    pub added: usize,
    /// The runs that the records had already.
    pub kept: usize,
    /// Whether some jobs remain to be done, because they or the collector were stopped.
    pub is_cut_short: bool,
    /// A message for each file that could not be read.
    pub bad_files: Vec<String>,
    /// Each contradiction between strategies in the records, old ones included.
    pub disagreements: Vec<String>,
}

impl Collector {
    /// The default limit on the processor time of a run.
    pub const TIME_LIMIT: Duration = Duration::from_secs(10);
    /// The default limit on the memory of a run, in megabytes.
    pub const MEMORY_LIMIT: u64 = 4096;

    /// A collector whose child processes are `program` with `args`, which must call [`serve`].
    pub fn new(program: impl Into<PathBuf>, args: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Self {
            program: program.into(),
            args: args.into_iter().map(Into::into).collect(),
            strategies: lineups::collected_by_default().map(String::from).collect(),
            time_limit: Self::TIME_LIMIT,
            megabytes: Self::MEMORY_LIMIT,
            // Two runs on one core would slow each other.
            jobs: num_cpus::get_physical().min(crate::options::available_cores()),
            shard: Shard::WHOLE,
            cnf_problem: None,
            redo_features: false,
            interrupter: Interrupter::default(),
        }
    }

    /// Sets the strategies to run. An empty list keeps the default set.
    pub fn strategies(mut self, strategies: impl IntoIterator<Item = Strategy>) -> Self {
        let mut names = Vec::new();
        for name in strategies.into_iter().map(|strategy| strategy.to_string()) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        if !names.is_empty() {
            self.strategies = names;
        }
        self
    }

    /// The processor time of each run, from the moment that presolve is over.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    /// The memory of each run. One that needs more counts as crashed.
    pub fn memory_limit(mut self, megabytes: u64) -> Self {
        self.megabytes = megabytes;
        self
    }

    /// How many children run at a time. The default is the physical cores that the process may use.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = jobs.max(1);
        self
    }

    /// Takes only this part of the files.
    pub fn shard(mut self, shard: Shard) -> Self {
        self.shard = shard;
        self
    }

    /// What the files, which must all be CNF, ask for: `sat`, `max-sat`, `min-sat`, `min-one` or `max-one`.
    pub fn cnf_problem(mut self, name: &str) -> Result<Self, Error> {
        self.cnf_problem = Some(crate::problem::parse(name)?);
        Ok(self)
    }

    /// Whether to compute the features again where the records have them. The runs are kept.
    pub fn redo_features(mut self, redo: bool) -> Self {
        self.redo_features = redo;
        self
    }

    /// A handle that stops this collector permanently. Runs that are under way are not recorded.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// Does the runs on `paths`, which are files and folders, that the file `records` does not have yet, and
    /// adds them to it. Each result is written to disk as soon as it is known. `listener` is called on this
    /// thread.
    pub fn collect(
        &self,
        paths: &[impl AsRef<Path>],
        records: impl AsRef<Path>,
        mut listener: impl FnMut(News),
    ) -> Result<Summary, Error> {
        if self.time_limit.is_zero() {
            return Err(Error::Usage("the time limit must be more than 0".into()));
        }
        let found = files::FileList::of(paths);
        if found.files.is_empty() && found.errors.is_empty() {
            return Err(Error::File(
                "no problem files: in folders, the names must end in .wcnf, .cnf, .knf, .opb, .wbo or .pref, \
                 perhaps with the suffix of a compression"
                    .into(),
            ));
        }
        Session::open(self, records.as_ref(), &mut listener)?.collect(found)
    }
}
