//! What is wrong with a file, and where.

use std::fmt::Display;
use std::path::Path;

/// Why a file was refused, or could not be read or written. It displays as `FILE:LINE: cause`, without a line if the
/// cause is not on one line.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error("{0}")]
pub struct FileError(Box<str>);

pub type Result<T, E = FileError> = std::result::Result<T, E>;

impl FileError {
    /// An error about `file` as a whole.
    #[cold]
    pub fn new(file: impl AsRef<Path>, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", file.as_ref().display()).into())
    }

    /// An error on a `line`, counted from 1.
    #[cold]
    pub fn at_line(file: impl AsRef<Path>, line: u64, cause: impl Display) -> Self {
        Self::new(format!("{}:{line}", file.as_ref().display()), cause)
    }
}

/// A piece of the input in backticks, truncated and safe to print on a terminal.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 40;
    let printable = |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    let shown: String = text.chars().take(SHOWN).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}
