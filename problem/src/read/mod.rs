//! Reading problems, and the output of solvers.

mod cnf;
mod detect;
mod dimacs;
mod error;
mod names;
mod opb;
mod scanner;
pub(crate) mod solution;
mod source;

use std::io::Read;
use std::path::{Path, PathBuf};

use detect::Family;
pub use error::ReadError;
use error::Result;
use scanner::Scanner;

use crate::{CnfProblem, Format, Problem};

/// What the user says about a file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The format, which the content must not contradict.
    pub format: Option<Format>,
    /// What to ask of a CNF file, whatever its header says.
    pub cnf_problem: Option<CnfProblem>,
    /// The file with the model that [`CnfProblem::Distance`] measures from.
    pub reference: Option<PathBuf>,
    /// Whether optimal means optimal under set inclusion.
    pub subset: bool,
}

/// What a file holds.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The problem.
    pub problem: Problem,
    /// The format that it was in.
    pub format: Format,
    /// What was odd but readable, one line each.
    pub warnings: Vec<String>,
}

/// Reads the problem at `path`, or on standard input if that is `-`.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    let (source, name) = source::open(path)?;
    read(source, &name, options)
}

/// Reads the problem in `source`. Messages call it `name`, whose suffix settles what the content leaves open.
pub fn read(source: impl Read, name: &str, options: &ReadOptions) -> Result<Loaded> {
    let refuse = |cause: &str| Err(ReadError::in_file(name, cause));
    match (options.cnf_problem == Some(CnfProblem::Distance), &options.reference) {
        (true, None) => return refuse("--problem distance needs --reference"),
        (false, Some(_)) => return refuse("--reference needs --problem distance"),
        _ => {}
    }
    let (mut loaded, header) = Scanner::scan(source, name, |scanner| parse(scanner, options))?;
    if loaded.format == Format::Cnf {
        header.pose(&mut loaded, name, options)?;
    } else if options.cnf_problem.is_some() {
        return refuse(&format!("--problem is for CNF, but this is {}", loaded.format.title()));
    }
    loaded.problem.subset |= options.subset;
    if loaded.problem.subset && loaded.problem.is_decision {
        return refuse("--subset needs something to optimise, but this is a decision problem");
    }
    Ok(loaded)
}

fn parse(scanner: &mut Scanner, options: &ReadOptions) -> Result<(Loaded, cnf::Header)> {
    let hint = options.format.or_else(|| Format::from_suffix(Path::new(scanner.name())));
    scanner.peek();
    let first_line = scanner.line();
    let contradiction = |scanner: &Scanner, stated: Format, found: &str| {
        ReadError::at_line(
            scanner.name(),
            first_line,
            format_args!("--format says {stated}, but this is {found}"),
        )
    };
    let family = Family::detect(scanner.rest()).or(hint.map(Family::of)).unwrap_or(Family::Dimacs);
    if let Some(stated) = options.format.filter(|&stated| Family::of(stated) != family) {
        return Err(contradiction(scanner, stated, family.title()));
    }
    let (loaded, header) = match family {
        Family::Dimacs => dimacs::parse(scanner, hint, options.format.is_some())?,
        Family::PseudoBoolean => (opb::parse(scanner)?, cnf::Header::default()),
    };
    match options.format {
        Some(stated) if stated != loaded.format => {
            Err(contradiction(scanner, stated, &loaded.format.title()))
        }
        _ => Ok((loaded, header)),
    }
}

/// Warnings for the counts of a header that the file does not bear out. Variables may go unused.
fn miscounts(variables: (u64, usize), constraints: (u64, usize), noun: &str) -> impl Iterator<Item = String> {
    let warning =
        |(declared, found), noun| format!("the header declares {declared} {noun}, but the file has {found}");
    let too_few = (variables.0 < variables.1 as u64).then(|| warning(variables, "variables"));
    let wrong = (constraints.0 != constraints.1 as u64).then(|| warning(constraints, noun));
    too_few.into_iter().chain(wrong)
}
