//! The command line's grammar. Scripts are written against it.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use posse::{Decimal, Error, Link, Options, Planner, ReadOptions, Strategy};
use same_file::is_same_file;

use super::complain;
use super::explain::ExplainArgs;
use super::features::FeaturesArgs;
use super::manual::long_version;
use super::tune::TuneCommand;

const FORMATS: [&str; 7] = ["wcnf", "cnf", "opb", "wbo", "pref", "lp", "mps"];
const WRITTEN_FORMATS: [&str; 5] = ["wcnf", "cnf", "opb", "wbo", "pref"];
pub const CNF_PROBLEMS: [&str; 6] = ["sat", "max-sat", "min-sat", "min-one", "max-one", "distance"];

const EXIT_CODES: &str =
    "Exit codes: 30 optimum found, 20 unsatisfiable, 10 satisfiable, 0 unknown, 1 error, 2 wrong usage.";

/// A parallel portfolio solver for MaxSAT, pseudo-Boolean optimisation and preferences
#[derive(Parser)]
#[command(version, long_version = long_version(), after_help = EXIT_CODES, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    solve: SolveArgs,
}

impl Cli {
    /// The subcommand, which is `solve` unless another is named.
    pub fn into_command(self) -> Command {
        self.command.unwrap_or_else(|| Command::Solve(Box::new(self.solve)))
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a problem (the default)
    #[command(after_help = EXIT_CODES)]
    Solve(Box<SolveArgs>),
    /// Name a minimal set of hard constraints that cannot hold together
    #[command(after_help = EXIT_CODES)]
    Explain(ExplainArgs),
    /// List the strategies, one a line
    Strategies {
        /// Also list each strategy's options
        #[arg(long)]
        options: bool,
    },
    /// Check any solver's model and cost; exit 0 if they are right
    Verify {
        /// The problem
        file: PathBuf,
        /// The solver's output; - is standard input
        solution: PathBuf,
        #[command(flatten)]
        input: InputArgs,
    },
    /// Write a problem in another format or compression
    Convert {
        /// The problem; - is standard input
        #[arg(value_name = "IN")]
        from: PathBuf,
        /// The new file, whose suffixes give its format and compression; - is standard output
        #[arg(value_name = "OUT")]
        into: PathBuf,
        /// The format to write, whatever the suffix
        #[arg(long, value_name = "FORMAT", value_parser = WRITTEN_FORMATS)]
        to: Option<String>,
        /// Write the form that a proof is checked against: whole numbers, simple names and one objective
        #[arg(long, conflicts_with = "to")]
        plain: bool,
        #[command(flatten)]
        input: InputArgs,
    },
    /// Describe problems by their features, as CSV with a row a file
    Features(FeaturesArgs),
    /// Tune the portfolio to your own problems
    #[command(subcommand)]
    Tune(TuneCommand),
    /// Print the script that makes a shell complete Posse's arguments
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man {
        /// Write it there instead, with a page for each subcommand
        #[arg(long, value_name = "FOLDER")]
        out: Option<PathBuf>,
    },
}

#[derive(Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct SolveArgs {
    /// The problem, plain or compressed; - is standard input
    #[arg(required = true)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
    /// Run one portfolio over all ranks that mpirun or srun has started
    #[arg(long, conflicts_with = "deterministic")]
    pub mpi: bool,
    /// Keep the best model in this file, so that no kill can lose it
    #[arg(long, value_name = "FILE", conflicts_with = "all")]
    pub solution: Option<PathBuf>,
    /// Begin with the model in this file, which may be missing if it is the --solution too
    #[arg(long, value_name = "FILE", conflicts_with = "all")]
    pub start: Option<PathBuf>,
    /// Begin near the model in this file, which may be partial or infeasible
    #[arg(long, value_name = "FILE", conflicts_with = "listing")]
    pub hint: Option<PathBuf>,
    /// Stop once |cost - bound| <= FRACTION * |cost|
    #[arg(long, value_name = "FRACTION", conflicts_with_all = ["listing", "subset"], allow_negative_numbers = true)]
    gap: Option<Decimal>,
    /// Stop at a model that is this good
    #[arg(long, value_name = "COST", conflicts_with_all = ["listing", "subset"], allow_negative_numbers = true)]
    target: Option<Decimal>,
    /// Write a VeriPB certificate of the answer to this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["listing", "mpi", "subset"])]
    pub proof: Option<PathBuf>,
    /// The best solution in the time matters more than a proof
    #[arg(long)]
    anytime: bool,
    /// Run only these strategies, each as NAME or NAME:key=value
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    strategy: Vec<Strategy>,
    /// Choose the strategies by a model from `posse tune train` [default: the built-in model]
    #[arg(long, value_name = "FILE", conflicts_with = "strategy")]
    model: Option<PathBuf>,
    /// Search the problem as it is stated, without simplifying or splitting it
    #[arg(long)]
    no_presolve: bool,
    /// Share no clauses between workers; bounds still travel
    #[arg(long)]
    no_sharing: bool,
    /// Cut links between the workers, to measure them
    #[arg(long, value_name = "LINK", value_delimiter = ',', value_parser = link_parser())]
    without: Vec<Link>,
    #[command(flatten)]
    pub input: InputArgs,
    /// Seek a model whose violated soft constraints are minimal under set inclusion
    #[arg(long)]
    pub subset: bool,
    /// Print every optimal model, one v line each
    #[arg(long, groups = ["listing", "projected"])]
    all: bool,
    /// Print the K best models, best first
    #[arg(long, value_name = "K", groups = ["listing", "projected"])]
    #[arg(conflicts_with_all = ["solution", "start", "mpi", "subset", "distinct", "limit"])]
    pub top: Option<NonZeroU64>,
    /// With --top or --all: models count as different only on these variables
    #[arg(long, value_name = "VAR", value_delimiter = ',', requires = "projected", conflicts_with_all = ["distinct", "pareto"])]
    pub project: Vec<String>,
    /// With several objectives: print one model for each non-dominated point
    #[arg(long, group = "listing", conflicts_with_all = ["solution", "start", "mpi", "subset", "distinct"])]
    pub pareto: bool,
    /// With --all or --pareto: stop after N models
    #[arg(long, value_name = "N", requires = "listing")]
    limit: Option<NonZeroU64>,
    /// With --all: one model for each set of violated soft constraints
    #[arg(long, requires = "all")]
    distinct: bool,
    /// Print one JSON object in place of the competition protocol
    #[arg(long)]
    pub json: bool,
    /// Print no model
    #[arg(long)]
    pub no_model: bool,
    /// Print a long v line even to a terminal, in place of saving it in a file
    #[arg(long, conflicts_with = "no_model")]
    pub full_model: bool,
    /// Exit 0 for any answer
    #[arg(long)]
    pub exit_zero: bool,
}

impl SolveArgs {
    /// Fails if one of the files that a run writes is one that it reads, or if both are the same. It may resume from its solution.
    pub fn check_files(&self) -> Result<(), Error> {
        let inputs = [&self.file, &self.model, &self.input.reference];
        let pairs = inputs.into_iter().flat_map(|input| [[&self.proof, input], [&self.solution, input]]);
        for pair in pairs.chain([&self.start, &self.hint, &self.solution].map(|other| [&self.proof, other])) {
            if let [Some(written), Some(other)] = pair
                && (written == other
                    || (written.is_file()
                        && other.is_file()
                        && is_same_file(written, other).unwrap_or(false)))
            {
                return Err(Error::Usage(format!(
                    "writing {} would replace {}",
                    written.display(),
                    other.display()
                )));
            }
        }
        Ok(())
    }

    /// For a process whose time began at `start`.
    pub fn options(&self, start: Instant) -> Result<Options, Error> {
        let mut options = self.limits.options(start).strategies(self.strategy.clone());
        if let Some(path) = &self.model {
            options = options.planner(planner(path)?);
        }
        if let Some(limit) = self.limit {
            options = options.limit(limit);
        }
        options = self.gap.clone().into_iter().fold(options, Options::gap);
        options = self.target.clone().into_iter().fold(options, Options::target);
        Ok(options
            .anytime(self.anytime)
            .presolve(!self.no_presolve)
            .sharing(!self.no_sharing)
            .without(self.without.clone())
            .all(self.all)
            .distinct(self.distinct))
    }
}

/// What `solve` and `explain` may use.
#[derive(Args)]
pub struct LimitArgs {
    /// Workers that run at a time [default: the cores that the process may use]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Options::MAX_THREADS as u64))]
    threads: Option<usize>,
    /// Print the best model after this much wall-clock time, reading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Shed workers, or print the best model, before the process has this much memory [default: what the machine or its cgroup allows]
    #[arg(long, value_name = "MEGABYTES", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    memory_limit: Option<usize>,
    /// Print the same o, s and v lines in every run, unless a limit or a signal cuts it short
    #[arg(long)]
    deterministic: bool,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl LimitArgs {
    /// For a process whose time began at `start`.
    pub fn options(&self, start: Instant) -> Options {
        let mut options = Options::new().seed(self.seed).deterministic(self.deterministic);
        if let Some(deadline) = self.time_limit.and_then(|limit| start.checked_add(limit)) {
            options = options.deadline(deadline);
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads);
        }
        if let Some(megabytes) = self.memory_limit {
            options = options.memory_limit(megabytes);
        }
        options
    }
}

fn link_parser() -> impl TypedValueParser<Value = Link> {
    PossibleValuesParser::new(Link::ALL.iter().map(|link| link.name())).try_map(|name| name.parse::<Link>())
}

fn planner(path: &Path) -> Result<Planner, Error> {
    let planner = Planner::read(path)?;
    let missing = planner.missing_strategies().join(", ");
    if !missing.is_empty() {
        complain(format_args!(
            "warning: {} names strategies that this build lacks: {missing}",
            path.display()
        ));
    }
    Ok(planner)
}

#[derive(Args)]
pub struct InputArgs {
    /// The input's format [default: from the content]
    #[arg(long, value_parser = FORMATS)]
    format: Option<String>,
    /// What a CNF file asks for [default: max-sat, or its OPTSAT header]
    #[arg(long, value_parser = CNF_PROBLEMS)]
    problem: Option<String>,
    /// The assignment that --problem distance measures from
    #[arg(long, value_name = "FILE", required_if_eq("problem", "distance"))]
    reference: Option<PathBuf>,
}

impl InputArgs {
    /// The words that give the same options on another command line.
    pub fn words(&self) -> Vec<String> {
        let reference = self.reference.as_ref().map(|path| path.display().to_string());
        let options = [("--format", &self.format), ("--problem", &self.problem), ("--reference", &reference)];
        options
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.into(), value.clone()?]))
            .flatten()
            .collect()
    }

    pub fn read_options(&self) -> Result<ReadOptions, Error> {
        let mut options = ReadOptions::new();
        if let Some(format) = &self.format {
            options = options.format(format)?;
        }
        if let Some(problem) = &self.problem {
            options = options.cnf_problem(problem)?;
        }
        if let Some(reference) = &self.reference {
            options = options.reference(reference);
        }
        Ok(options)
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err("expected a number of seconds, such as 60 or 0.5"),
    }
}
