//! Problems and their files.

mod bulk;
mod edit;
#[cfg(feature = "rustsat")]
mod rustsat;
mod values;
mod variables;

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use posse_engine::{Cnf, encode};
use posse_problem::{FileError, Format, Linear, Loaded, Sense};

use crate::{Error, Model};
pub use edit::{Rank, Relation};

/// How to understand a file, where its content does not say.
#[derive(Clone, Default)]
#[must_use]
pub struct ReadOptions(pub(crate) posse_problem::ReadOptions);

impl ReadOptions {
    /// Everything is taken from the content.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format: `wcnf`, `cnf`, `opb`, `wbo`, `pref`, `lp` or `mps`.
    pub fn format(mut self, name: &str) -> Result<Self, Error> {
        self.0.format = Some(parse(name)?);
        Ok(self)
    }

    /// What a CNF file asks for: `sat`, `max-sat`, `min-sat`, `min-one`, `max-one` or `distance`.
    pub fn cnf_problem(mut self, name: &str) -> Result<Self, Error> {
        self.0.cnf_problem = Some(parse(name)?);
        Ok(self)
    }

    /// The file with the assignment that `distance` measures from.
    pub fn reference(mut self, path: impl AsRef<Path>) -> Self {
        self.0.reference = Some(path.as_ref().into());
        self
    }

    /// Whether a model is optimal when no other violates a proper subset of what it violates.
    pub fn subset(mut self, subset: bool) -> Self {
        self.0.subset = subset;
        self
    }
}

pub(crate) fn parse<T: std::str::FromStr<Err: ToString>>(name: &str) -> Result<T, Error> {
    name.parse().map_err(|error: T::Err| Error::Usage(error.to_string()))
}

/// A problem as the user stated it, in a file or call by call. Clones share the data until one changes.
///
/// A literal is a number as in DIMACS: `3` is the third variable, and `-3` its negation. Every number up to
/// the highest in use is a variable. A change that is refused leaves the problem as it was.
#[derive(Clone, Default)]
pub struct Problem {
    pub(crate) stated: Arc<posse_problem::Problem>,
    warnings: Vec<String>,
    /// The format of the file that it was read from, unless that was the older WCNF.
    source_format: Option<Format>,
    pub(crate) history: History,
    /// It is built when a name is first looked up.
    numbers_by_name: Arc<OnceLock<HashMap<String, i32>>>,
    /// The same for the positions of the integer variables.
    columns_by_name: Arc<OnceLock<HashMap<Box<str>, usize>>>,
}

/// What an incremental solver must know of how a problem came to be.
#[derive(Default)]
pub(crate) struct History {
    /// Problems with the same token are one that has grown. So a clone has its own.
    pub(crate) token: Arc<()>,
    /// The changes that may have made some model cheaper.
    pub(crate) discounts: u64,
    /// All changes but the hard clauses that were added.
    pub(crate) other_than_clauses: u64,
}

impl Clone for History {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Problem {
    /// A problem without variables or constraints.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file, which may be compressed. `-` is standard input.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        Self::loaded(posse_problem::read_file(path.as_ref(), &options.0))
    }

    /// Reads from `source`, which messages call `name`.
    pub fn from_reader(source: impl Read, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        Self::loaded(posse_problem::read(source, name, &options.0))
    }

    /// What was odd about the file, such as a wrong count in its header.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The highest number that a variable has.
    pub fn variables(&self) -> usize {
        self.stated.variables.highest()
    }

    /// The names of the variables 1, 2 and so on, if they have names.
    pub fn names(&self) -> Option<impl ExactSizeIterator<Item = &str>> {
        self.stated.names()
    }

    /// Whether the objective, or the first of several, is to be made as large as possible.
    pub fn is_maximised(&self) -> bool {
        self.stated.first_sense() == Sense::Maximise
    }

    /// The number of objectives. Soft constraints count as one.
    pub fn objectives(&self) -> usize {
        self.stated.criteria.len().max(self.stated.has_costs().into())
    }

    /// The number of hard constraints, which is the position of the next in a [`Rule`](crate::Rule).
    pub fn hard_constraints(&self) -> usize {
        self.stated.origins.count()
    }

    /// Writes the problem. The format, unless named, and the compression follow the suffix of `path`.
    /// `-` is standard output.
    ///
    /// For WCNF, constraints that are not clauses are encoded. For OPB, products and soft constraints are linearised. Both
    /// add auxiliary variables after the problem's own.
    pub fn write(&self, path: impl AsRef<Path>, format: Option<&str>) -> Result<(), Error> {
        let (path, format) = (path.as_ref(), format.map(parse).transpose()?);
        let encoded = self.stated.encoded_for(path, format, |vars, linears: &[Linear]| {
            let mut cnf = Cnf::new(vars);
            encode::hard_linears(&mut cnf, linears);
            (cnf.vars, cnf.clauses)
        });
        posse_problem::write_file(encoded.as_ref().unwrap_or(&self.stated), path, format).map_err(Error::file)
    }

    /// Writes the plain form, against which a proof is checked: in the [`Problem::plain_format`], with whole numbers, simple
    /// names and one objective. `-` is standard output.
    pub fn write_plain(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, format) = (path.as_ref(), self.stated.plain_format());
        if self.stated.is_qualitative() {
            return Err(Error::Usage("preferences and set inclusion have no plain form".into()));
        }
        if Format::from_suffix(path).is_some_and(|named| named != format) {
            return Err(Error::Usage(format!(
                "the plain form of this problem needs the suffix .{}",
                format.name()
            )));
        }
        posse_problem::write_file(&self.stated.plain(), path, Some(format)).map_err(Error::file)
    }

    /// The format of the plain form: `wcnf`, `cnf` or `opb`.
    pub fn plain_format(&self) -> &'static str {
        self.stated.plain_format().name()
    }

    /// Whether the text that it was read from is in the plain form already. It says nothing once the problem has changed.
    pub fn was_plain(&self) -> bool {
        self.source_format.is_some_and(|format| self.stated.is_plain_in(format))
    }

    /// Checks the model and the cost in a file of any solver's output, and says what holds.
    pub fn verify(&self, solution: impl AsRef<Path>) -> Result<String, Error> {
        let verdict = posse_problem::verify(&self.stated, solution.as_ref());
        verdict.map(|verdict| verdict.summary).map_err(|error| Error::Rejected(error.to_string()))
    }

    /// The last model in a file that passes [`Problem::verify`].
    pub fn read_model(&self, solution: impl AsRef<Path>) -> Result<Model, Error> {
        let verdict = posse_problem::verify(&self.stated, solution.as_ref());
        let assignment = verdict.map_err(|error| Error::Rejected(error.to_string()))?.model;
        Ok(Model { problem: Arc::clone(&self.stated), assignment })
    }

    fn loaded(result: Result<Loaded, FileError>) -> Result<Self, Error> {
        let loaded = result.map_err(Error::file)?;
        let source_format = (!loaded.is_old_wcnf).then_some(loaded.format);
        Ok(Self { warnings: loaded.warnings, source_format, ..Self::from_stated(Arc::new(loaded.problem)) })
    }

    pub(crate) fn from_stated(stated: Arc<posse_problem::Problem>) -> Self {
        Self { stated, ..Self::default() }
    }
}
