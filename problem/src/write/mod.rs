//! Writing problems and models.
//!
//! A problem is first converted to the constraints that the format has. That may fail, and then nothing is written.

mod convert;
mod dimacs;
mod encode;
mod model;
mod objectives;
mod opb;
mod pref;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use model::write_model;

use crate::compression::Compression;
use crate::{CnfProblem, FileError, Format, Problem, Statements};

/// Writes `problem` so that it has the same models at the same costs, or writes nothing. OPB with one objective gets [`Problem::linearised`].
pub fn write_problem(problem: &Problem, format: Format, mut out: impl Write) -> io::Result<()> {
    Document::new(problem, format)?.write(&mut out)
}

/// Writes `problem` to `path`, whose suffixes give the compression and the default format. The file
/// appears whole or not at all. `-` is standard output, where the default is the problem's own format.
pub fn write_file(problem: &Problem, path: &Path, format: Option<Format>) -> io::Result<()> {
    let fail = |cause: String| io::Error::other(FileError::new(path, cause));
    let Some(format) = format_for(problem, path, format) else {
        let suffixes = Format::WRITTEN.map(Format::name).join(", .");
        return Err(fail(format!("the suffix names no format; use one of .{suffixes}")));
    };
    if path == Path::new("-") {
        return write_problem(problem, format, io::stdout().lock());
    }
    let document = Document::new(problem, format)?;
    let fill = |file: &mut File| match Compression::from_suffix(path) {
        Some(compression) => compression.compress(file, |out| document.write(out)),
        None => document.write(file),
    };
    replace_file(path, fill).map_err(|cause| fail(cause.to_string()))
}

/// The format in which `problem` is written to `path`, unless the user has `named` one.
fn format_for(problem: &Problem, path: &Path, named: Option<Format>) -> Option<Format> {
    named.or_else(
        || if path == Path::new("-") { Some(own_format(problem)) } else { Format::from_suffix(path) },
    )
}

/// The format that can hold `problem` with the least conversion.
fn own_format(problem: &Problem) -> Format {
    let has_sums = problem.objective.is_some() || problem.declared_names.is_some() || problem.has_hard_sums();
    if problem.statements != Statements::default() {
        Format::Pref
    } else if problem.subset || (problem.is_decision && !has_sums) {
        Format::Cnf
    } else if problem.top.is_some() || !problem.soft_constraints.is_empty() {
        Format::Wbo
    } else if has_sums {
        Format::Opb
    } else {
        Format::Wcnf
    }
}

/// Leaves either the old file or all of the new one at `path`, whenever the process or the machine dies.
/// A kill may leave a file with the suffix `.partial` beside it. A device or a pipe is written in place.
pub fn replace_file(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fill(&mut File::create(path)?);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    // `tempfile` would create a file that only its owner can read. This one gets the usual permissions.
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let prefix = format!("{name:.50}.");
    let mut temporary = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(".partial")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(metadata) = existing {
        temporary.as_file().set_permissions(metadata.permissions())?;
    }
    fill(temporary.as_file_mut())?;
    temporary.as_file().sync_data()?;
    temporary.persist(target)?;
    Ok(())
}

/// A problem that has been converted to the kinds of constraint that one format has.
enum Document<'a> {
    Wcnf(Cow<'a, Problem>),
    Cnf(Cow<'a, Problem>, CnfProblem),
    Opb(Cow<'a, Problem>),
    Wbo(Cow<'a, Problem>),
    Pref(Cow<'a, Problem>),
    /// The hard clauses, and the soft clauses of each objective.
    Mcnf(Box<Problem>, Vec<Problem>),
}

impl<'a> Document<'a> {
    fn new(problem: &'a Problem, format: Format) -> io::Result<Self> {
        let plain = || convert::without_formulas(problem);
        let has_several = !problem.criteria.is_empty();
        let document = match format {
            Format::Lp | Format::Mps => {
                return Err(io::Error::other(format!("{} is only read", format.title())));
            }
            _ if convert::has_repeated_names(problem) => {
                Err("a bit of an integer has the name of another variable".into())
            }
            Format::Wcnf if has_several => {
                objectives::as_mcnf(problem).map(|(hard, soft)| Self::Mcnf(hard.into(), soft))
            }
            Format::Cnf | Format::Wbo | Format::Pref if has_several => {
                Err("it has several objectives".into())
            }
            Format::Cnf => plain().and_then(convert::as_cnf).map(|(problem, kind)| Self::Cnf(problem, kind)),
            _ if problem.subset => Err("only CNF can ask for optimality under set inclusion".into()),
            Format::Wcnf => plain().and_then(convert::as_clauses).map(Self::Wcnf),
            Format::Opb if problem.is_qualitative() => Err(convert::QUALITATIVE.into()),
            Format::Opb if has_several => plain().map(Self::Opb),
            Format::Opb => Ok(Self::Opb(problem.linearised())),
            Format::Wbo => plain()
                .and_then(convert::without_objective)
                .and_then(convert::without_negative_weights)
                .map(Self::Wbo),
            Format::Pref => convert::as_pref(problem).map(Self::Pref),
        };
        let title = format.title();
        document
            .map_err(|cause| io::Error::other(format!("{title} cannot hold this problem exactly: {cause}")))
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        match self {
            Self::Wcnf(problem) => dimacs::write_wcnf(problem, &mut out).map(drop),
            Self::Mcnf(hard, soft) => objectives::write_mcnf(hard, soft, &mut out),
            Self::Opb(problem) if !problem.criteria.is_empty() => objectives::write_opb(problem, &mut out),
            Self::Cnf(problem, kind) => dimacs::write_cnf(problem, *kind, &mut out),
            Self::Opb(problem) => opb::write(problem, Format::Opb, &mut out),
            Self::Wbo(problem) => opb::write(problem, Format::Wbo, &mut out),
            Self::Pref(problem) => pref::write(problem, &mut out),
        }?;
        out.flush()
    }
}
