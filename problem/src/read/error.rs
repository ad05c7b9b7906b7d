//! What is wrong with a file, and where.

use std::fmt::Display;

/// Why a file was refused. It displays as `FILE:LINE: cause`, without a line if the cause is not on one line.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(Box<str>);

pub type Result<T, E = ReadError> = std::result::Result<T, E>;

impl ReadError {
    #[cold]
    pub(crate) fn in_file(file: &str, cause: impl Display) -> Self {
        Self(format!("{file}: {cause}").into())
    }

    #[cold]
    pub(crate) fn at_line(file: &str, line: u64, cause: impl Display) -> Self {
        Self::in_file(&format!("{file}:{line}"), cause)
    }
}

/// A piece of the input in backticks, truncated and safe to print on a terminal.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 40;
    let printable = |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    let shown: String = text.chars().take(SHOWN).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}
