//! The tokens of one line of a `.pref` file, with their columns.

use std::fmt::Display;

use super::number::parse_number;
use super::scanner::is_blank;
use crate::Decimal;
use crate::error::{FileError, Result, quote};
use crate::limits::MAX_NAME;
use crate::variables::{continues_name, is_name};

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Position {
    pub line: u64,
    pub column: usize,
}

impl Position {
    pub fn error(self, file: &str, cause: impl Display) -> FileError {
        FileError::new(format!("{file}:{}:{}", self.line, self.column), cause)
    }
}

/// The rest of a line. It never starts with a blank or a comment.
pub struct Cursor<'a> {
    file: &'a str,
    rest: &'a str,
    position: Position,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a str, line: &'a str, position: Position) -> Self {
        let mut cursor = Self { file, rest: line, position };
        cursor.take(0);
        cursor
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Consumes and returns `length` bytes, and skips the blanks and any comment after them.
    fn take(&mut self, length: usize) -> &'a str {
        let (token, after) = self.rest.split_at(length);
        let next = after.trim_start_matches(is_blank);
        self.position.column += self.rest[..self.rest.len() - next.len()].chars().count();
        self.rest = if next.starts_with('#') { "" } else { next };
        token
    }

    /// Consumes `symbol` if it is next.
    pub fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn word(&self) -> &'a str {
        self.rest.split(|c| !continues_name(c)).next().unwrap_or_default()
    }

    /// Consumes `keyword`, in any letter case, if it is the next word.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.word().eq_ignore_ascii_case(keyword) && !self.take(keyword.len()).is_empty()
    }

    /// The next word, which must be a name. Otherwise the error says that `wanted` was expected.
    pub fn name(&mut self, wanted: &str) -> Result<&'a str> {
        match self.word() {
            word if word.len() > MAX_NAME => {
                Err(self.error(format_args!("a name may have at most {MAX_NAME} bytes")))
            }
            word if is_name(word) => Ok(self.take(word.len())),
            _ => Err(self.expected(wanted)),
        }
    }

    pub fn cost(&mut self) -> Result<Decimal> {
        let word = self.rest.split(|c| is_blank(c) || c == ':').next().unwrap_or_default();
        let cost = parse_number(word).map_err(|cause| self.error(cause))?.filter(|cost| !cost.is_negative());
        let cost = cost.ok_or_else(|| self.expected("a cost (a number from 0)"))?;
        self.take(word.len());
        Ok(cost)
    }

    /// The text between two double quotes.
    pub fn quoted(&mut self) -> Result<&'a str> {
        let inside = self.rest.strip_prefix('"').and_then(|rest| rest.split_once('"'));
        let (text, _) = inside.ok_or_else(|| self.expected("a path in double quotes"))?;
        self.take(text.len() + 2);
        Ok(text)
    }

    pub fn expected(&self, wanted: &str) -> FileError {
        let word = self.rest.split(is_blank).next().filter(|word| !word.is_empty());
        self.error(format_args!(
            "expected {wanted}, found {}",
            word.map_or("the end of the line".into(), quote)
        ))
    }

    pub fn error(&self, cause: impl Display) -> FileError {
        self.position.error(self.file, cause)
    }
}
