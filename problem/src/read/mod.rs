//! Reading problems, and reading and checking the output of solvers.

mod cnf;
mod column_values;
mod cursor;
mod detect;
mod dimacs;
mod dimacs_linear;
mod dimacs_prefix;
mod lp;
mod lp_tokens;
mod mps;
mod mps_fields;
mod mps_row;
mod names;
mod number;
mod opb;
mod opb_header;
mod opb_tokens;
mod p_line;
mod pref;
mod program;
mod scanner;
mod solution;
mod source;
mod verify;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cnf::OptsatHeader;
use detect::Syntax;
use scanner::Scanner;
pub use solution::read_hint;
pub use source::decode;
pub use verify::{Verdict, verify};

use crate::error::{FileError, Result};
use crate::limits::MAX_VARIABLE;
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
    /// Once this is set, the reading fails at its next block of text.
    pub stop: Option<Arc<AtomicBool>>,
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
    /// Whether it was WCNF with a `p` line, as before 2022.
    pub is_old_wcnf: bool,
}

impl Loaded {
    fn new(problem: Problem, format: Format, warnings: Vec<String>) -> Self {
        Self { problem, format, warnings, is_old_wcnf: false }
    }
}

/// Reads the problem at `path`, or on standard input if that is `-`.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    let (source, name) = source::open(path)?;
    read_at_path(path, source, &name, options)
}

/// Reads the problem in `source`. `name` stands for it in messages, and is taken for its path: the
/// suffix gives the format if the content does not, and included files are looked for beside it.
pub fn read(source: impl Read, name: &str, options: &ReadOptions) -> Result<Loaded> {
    read_at_path(Path::new(name), source, name, options)
}

fn read_at_path(path: &Path, source: impl Read, name: &str, options: &ReadOptions) -> Result<Loaded> {
    let refuse = |cause: &str| Err(FileError::new(name, cause));
    match (options.cnf_problem == Some(CnfProblem::Distance), &options.reference) {
        (true, None) => return refuse("--problem distance needs --reference"),
        (false, Some(_)) => return refuse("--reference needs --problem distance"),
        _ => {}
    }
    let (mut loaded, header) = Scanner::scan(source, name, |scanner| parse(scanner, path, options))?;
    if loaded.format == Format::Cnf {
        header.apply(&mut loaded, name, options)?;
    } else if options.cnf_problem.is_some() {
        return refuse(&format!("--problem is for CNF, but this is {}", loaded.format.title()));
    }
    loaded.problem.subset |= options.subset;
    if loaded.problem.subset && loaded.format == Format::Pref {
        return refuse(
            "--subset is not for .pref files; `prefer` statements with no `order` ask for the same",
        );
    }
    if loaded.problem.subset && (!loaded.problem.criteria.is_empty() || loaded.problem.columns.is_some()) {
        return refuse("--subset is not for several objectives, or for LP and MPS files");
    }
    if loaded.problem.subset && loaded.problem.is_decision {
        return refuse("subset optimality needs something to optimise, but this is a decision problem");
    }
    Ok(loaded)
}

fn parse(scanner: &mut Scanner, path: &Path, options: &ReadOptions) -> Result<(Loaded, OptsatHeader)> {
    scanner.stop.clone_from(&options.stop);
    let hint = options.format.or_else(|| Format::from_suffix(path));
    let indent = scanner.skip_blanks();
    let is_empty = scanner.rest().is_empty();
    let first_line = scanner.line();
    let name = scanner.name();
    let contradiction = |stated: Format, found: &str| {
        FileError::at_line(name, first_line, format_args!("expected {}, but this is {found}", stated.title()))
    };
    let hinted_syntax = hint.map(Syntax::of);
    let syntax = Syntax::detect(scanner.rest(), hinted_syntax).or(hinted_syntax).unwrap_or(Syntax::Dimacs);
    if let Some(stated) = options.format.filter(|&stated| Syntax::of(stated) != syntax) {
        return Err(contradiction(stated, syntax.title()));
    }
    if hint == Some(Format::Lp) && syntax == Syntax::PseudoBoolean {
        let cause =
            "this is not CPLEX's LP format; that of lp_solve is not supported, and OPB needs --format opb";
        return Err(FileError::at_line(name, first_line, cause));
    }
    let (mut loaded, header) = match syntax {
        Syntax::Lp => (lp::parse(scanner)?, OptsatHeader::default()),
        Syntax::Mps => (mps::parse(scanner, indent)?, OptsatHeader::default()),
        Syntax::Dimacs => dimacs::parse(scanner, hint, options.format.is_some())?,
        Syntax::PseudoBoolean => (opb::parse(scanner)?, OptsatHeader::default()),
        Syntax::Pref => (pref::parse(scanner, indent, folder_of(path))?, OptsatHeader::default()),
    };
    loaded.warnings.extend(is_empty.then(|| "the file is empty".into()));
    match options.format {
        Some(stated) if stated != loaded.format => Err(contradiction(stated, &loaded.format.title())),
        _ => Ok((loaded, header)),
    }
}

/// The folder that holds `path`. It is never the empty path, or an included file `-` would mean standard input.
fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Warnings for wrong counts in a header. Each pair is what is declared and what is found. Declaring more
/// variables than are used is no mistake.
fn count_warnings(
    variables: (u64, usize),
    constraints: (u64, usize),
    noun: &str,
) -> impl Iterator<Item = String> {
    let warning =
        |(declared, found), noun| format!("the header declares {declared} {noun}, but the file has {found}");
    let too_few = (variables.0 < variables.1 as u64).then(|| warning(variables, "variables"));
    let wrong = (constraints.0 != constraints.1 as u64).then(|| warning(constraints, noun));
    too_few.into_iter().chain(wrong)
}

/// The number of variables that a header has `declared`, where the file has `used` so many. If a model would have to
/// list more than `most_unused` unused ones, the count is ignored with a warning.
fn plausible_count(
    declared: u64,
    used: usize,
    most_unused: usize,
    warnings: &mut Vec<String>,
) -> Option<u32> {
    let most = MAX_VARIABLE.min(u32::try_from(used + most_unused).unwrap_or(u32::MAX));
    let count = u32::try_from(declared).ok().filter(|&count| count <= most);
    if count.is_none() {
        warnings.push(format!(
            "the header declares {declared} variables, but the file uses {used}; \
             at most {most_unused} may go unused, so the count is ignored"
        ));
    }
    count
}
