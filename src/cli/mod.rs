//! The command line: arguments in, the library's answers out.

mod args;
mod explain;
mod features;
mod json;
mod live;
mod manual;
mod model_lines;
mod proof;
mod protocol;
mod solutions;
mod solve;
mod stop;
mod trend;
mod tune;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use posse::{Error, Problem, Strategy};

use args::{Cli, Command};

/// Why a command ends without its answer.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Solver(#[from] Error),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

pub fn main() -> ExitCode {
    match run(Cli::parse().into_command()) {
        Ok(code) => code,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            complain(&failure);
            ExitCode::from(if matches!(failure, Failure::Solver(Error::Usage(_))) { 2 } else { 1 })
        }
    }
}

fn complain(message: impl Display) {
    // With standard error closed too, only the exit code is left.
    _ = writeln!(io::stderr(), "posse: {message}");
}

fn run(command: Command) -> Result<ExitCode, Failure> {
    match command {
        Command::Solve(args) => return solve::run(&args),
        Command::Explain(args) => return explain::run(&args),
        Command::Features(args) => return features::run(&args),
        Command::Tune(command) => return tune::run(command),
        Command::Strategies { options } => list_strategies(options)?,
        Command::Completions { shell } => manual::write_completions(shell)?,
        Command::Man { out } => manual::write_pages(out.as_deref())?,
        Command::Verify { file, solution, input } => {
            let verdict = Problem::read(file, &input.read_options()?)?.verify(solution)?;
            writeln!(io::stdout(), "{verdict}")?;
        }
        Command::Convert { from, into, to, plain, input } => {
            let problem = Problem::read(from, &input.read_options()?)?;
            for warning in problem.warnings() {
                complain(format_args!("warning: {warning}"));
            }
            if plain { problem.write_plain(into) } else { problem.write(into, to.as_deref()) }?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn list_strategies(with_options: bool) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let width = Strategy::all().map(|strategy| strategy.name().len()).max().unwrap_or(0);
    for strategy in Strategy::all() {
        writeln!(out, "{:width$}  {}", strategy.name(), strategy.summary())?;
        for option in strategy.options().filter(|_| with_options) {
            let setting = format!("{}={}", option.key, option.value);
            writeln!(out, "    {setting:<20}{} ({})", option.help, option.range)?;
        }
    }
    Ok(())
}
