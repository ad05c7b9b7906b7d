//! `posse tune`.

mod collect;
mod progress;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Subcommand;
use clap::builder::RangedU64ValueParser;
use posse::tune::{self, Runs};
use posse::{Error, Options};

use super::{Failure, complain};

/// The exit code when two strategies contradict each other.
const DISAGREEMENT: u8 = 3;

#[derive(Subcommand)]
pub enum TuneCommand {
    /// Run each strategy on each file, and record the results; resumes where it stopped
    #[command(after_help = collect::EXIT_CODES)]
    Collect(collect::CollectArgs),
    /// Train a model for --model, and print its cross-validated results
    Train {
        /// Run records
        #[arg(required = true)]
        runs: Vec<PathBuf>,
        /// The model to write
        #[arg(long, value_name = "MODEL")]
        out: PathBuf,
    },
    /// Write one HTML page that compares the strategies and the tuned plan
    Report {
        /// Run records
        #[arg(required = true)]
        runs: Vec<PathBuf>,
        /// Also show how this model does on the records
        #[arg(long)]
        model: Option<PathBuf>,
        /// The threads on which to compare the tuned model with the built-in one [default: the cores that the process may use]
        #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Options::MAX_THREADS as u64))]
        threads: Option<usize>,
        /// The page to write
        #[arg(long, value_name = "REPORT.html")]
        out: PathBuf,
    },
    /// Write run records as an ASlib scenario
    Export {
        /// Run records
        #[arg(required = true)]
        runs: Vec<PathBuf>,
        /// The scenario's folder
        #[arg(long, value_name = "FOLDER")]
        out: PathBuf,
    },
    /// Turn an ASlib scenario into run records
    Import {
        /// The scenario's folder
        folder: PathBuf,
        /// The run records to write
        #[arg(long, value_name = "RUNS")]
        out: PathBuf,
    },
    /// The child process that `collect` starts for each job
    #[command(hide = true)]
    Job,
}

pub fn run(command: TuneCommand) -> Result<ExitCode, Failure> {
    match command {
        TuneCommand::Collect(args) => return collect::run(&args),
        TuneCommand::Train { runs, out } => {
            let training = read(&runs, &out)?.train()?;
            training.write(&out)?;
            writeln!(io::stdout(), "{training}\nTo use the model: posse FILE --model {}", out.display())?;
        }
        TuneCommand::Report { runs, model, threads, out } => {
            check_output_path(model.as_slice(), &out)?;
            threads
                .into_iter()
                .fold(read(&runs, &out)?, Runs::for_threads)
                .write_report(model.as_deref(), &out)?;
        }
        TuneCommand::Export { runs, out } => read(&runs, &out)?.export_aslib(out)?,
        TuneCommand::Import { folder, out } => Runs::import_aslib(folder)?.write(out)?,
        TuneCommand::Job => return Err(tune::serve().into()),
    }
    Ok(ExitCode::SUCCESS)
}

/// Refuses an output path that is one of the `inputs` or holds run records. Records may have taken days to
/// collect, and a mistake in `--out` must not destroy them.
fn check_output_path(inputs: &[PathBuf], out: &Path) -> Result<(), Error> {
    let Ok(target) = out.canonicalize() else { return Ok(()) };
    let what = if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        "the input"
    } else if target.is_file() && Runs::read(&[target]).is_ok() {
        "the run records"
    } else {
        return Ok(());
    };
    Err(Error::Usage(format!("--out would replace {what} {}", out.display())))
}

fn read(paths: &[PathBuf], out: &Path) -> Result<Runs, Error> {
    check_output_path(paths, out)?;
    let runs = Runs::read(paths)?;
    runs.disagreements().iter().for_each(print_disagreement);
    Ok(runs)
}

fn print_disagreement(disagreement: impl Display) {
    complain(format_args!("STRATEGIES DISAGREE: {disagreement}"));
}
