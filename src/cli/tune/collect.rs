//! `posse tune collect`.

use std::io::{self, Write};
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use posse::tune::{Collector, News, Shard, Summary};
use posse::{Error, Strategy};

use super::progress::ProgressDisplay;
use super::{DISAGREEMENT, print_disagreement};
use crate::cli::args::{CNF_PROBLEMS, seconds};
use crate::cli::{Failure, complain, stop};

/// The exit code when the collection was stopped early, as shells report SIGINT.
const STOPPED_EARLY: u8 = 130;

pub const EXIT_CODES: &str = "Exit codes: 0 complete (bad files are named and left out), 1 error or no \
    readable file, 2 wrong usage, 3 strategies disagree, 130 stopped early.";

#[derive(Args)]
pub struct CollectArgs {
    /// Problems, and folders to search for them; a file's folder is its family
    #[arg(required = true, value_name = "FILE|FOLDER")]
    paths: Vec<PathBuf>,
    /// The run records, which are created or added to
    #[arg(long, value_name = "RUNS")]
    out: PathBuf,
    /// Processor time for each run, after reading and presolve [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Memory for each run [default: 4096]
    #[arg(long, value_name = "MEGABYTES")]
    memory_limit: Option<NonZeroU64>,
    /// The strategies, each as NAME or NAME:key=value [default: all that a plan is likely to want]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    strategy: Vec<Strategy>,
    /// Runs at a time [default: the physical cores that the process may use]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Only every Nth file; I may run from 1 to N or from 0 to N-1, since 0/N is N/N
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// What the files, if all are CNF, ask for [default: max-sat, or their OPTSAT headers]
    #[arg(long, value_parser = CNF_PROBLEMS[..CNF_PROBLEMS.len() - 1].to_vec())]
    problem: Option<String>,
    /// Compute the features again where the records have them, and keep the runs
    #[arg(long)]
    redo_features: bool,
}

impl CollectArgs {
    fn collector(&self) -> Result<Collector, Error> {
        let mut collector = Collector::new(own_program()?, ["tune", "job"])
            .strategies(self.strategy.clone())
            .time_limit(self.time_limit.unwrap_or(Collector::TIME_LIMIT))
            .memory_limit(self.memory_limit.map_or(Collector::MEMORY_LIMIT, NonZeroU64::get))
            .redo_features(self.redo_features);
        if let Some(jobs) = self.jobs {
            collector = collector.jobs(jobs.get());
        }
        if let Some(shard) = self.shard {
            collector = collector.shard(shard);
        }
        self.problem.iter().try_fold(collector, |collector, problem| collector.cnf_problem(problem))
    }
}

/// The path by which child processes are started. On Linux, `/proc/self/exe` keeps pointing to the running
/// binary even if its file is replaced, so one collection never mixes two versions of the solver.
fn own_program() -> Result<PathBuf, Error> {
    let link = PathBuf::from("/proc/self/exe");
    let program = if link.exists() { Ok(link) } else { std::env::current_exe() };
    program.map_err(|error| Error::File(format!("cannot find this program's file: {error}")))
}

pub fn run(args: &CollectArgs) -> Result<ExitCode, Failure> {
    let collector = args.collector()?;
    stop::watch_signals(&collector.interrupter());
    let mut display = ProgressDisplay::new();
    let summary = collector.collect(&args.paths, &args.out, |event| match event {
        News::Progress(progress) => display.show(&progress),
        News::Notice(notice) => display.suspend(|| complain(notice)),
        News::Disagreement(disagreement) => display.suspend(|| print_disagreement(disagreement)),
        _ => {}
    })?;
    drop(display);
    let Summary { problems, added, kept, bad_files, disagreements, is_cut_short, .. } = summary;
    // The result is in the records file, so failing to print this summary must not change the exit code.
    _ = writeln!(
        io::stdout(),
        "{}: problems {problems}, new runs {added}, earlier runs {kept}, bad files {}, disagreements {}",
        args.out.display(),
        bad_files.len(),
        disagreements.len()
    );
    disagreements.iter().for_each(print_disagreement);
    if is_cut_short {
        complain("stopped early; the same command goes on from here");
    }
    Ok(match () {
        () if !disagreements.is_empty() => DISAGREEMENT.into(),
        () if is_cut_short => STOPPED_EARLY.into(),
        () if problems == 0 && !bad_files.is_empty() => ExitCode::FAILURE,
        () => ExitCode::SUCCESS,
    })
}
