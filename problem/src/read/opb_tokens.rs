//! The tokens of OPB and WBO: symbols, keywords, labels, numbers and names, with comments between them.

use std::fmt::Display;

use super::number::{number_length, short_number};
use super::scanner::{Scanner, ends_word, is_blank, lossy};
use crate::Decimal;
use crate::error::{FileError, Result};
use crate::limits::MAX_NAME;
use crate::variables::name_length;

pub struct Tokens<'s, 'a> {
    pub scanner: &'s mut Scanner<'a>,
    /// The line of the statement's latest token, or 0 between statements.
    pub last_line: u64,
    pub has_skipped_comment: bool,
    /// Whether the latest number could also be a number and a name, as `2e3` could.
    pub is_number_ambiguous: bool,
    /// Whether the end of the line may end the statement. That holds for an objective, `soft:` or `preserved:` in a
    /// file that has had no `;` yet, if the next line is a constraint without one.
    pub may_end_with_line: bool,
}

impl<'s, 'a> Tokens<'s, 'a> {
    pub fn new(scanner: &'s mut Scanner<'a>) -> Self {
        Self {
            scanner,
            last_line: 0,
            has_skipped_comment: false,
            is_number_ambiguous: false,
            may_end_with_line: false,
        }
    }

    /// Consumes blanks and comments, and returns the next byte, unless the file or the statement has ended.
    /// Inside a line of a statement, `*` multiplies.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        match self.scanner.peek() {
            next if self.scanner.line() == self.last_line => next,
            _ => self.peek_on_later_line(),
        }
    }

    fn peek_on_later_line(&mut self) -> Option<u8> {
        while self.scanner.peek() == Some(b'*') {
            self.has_skipped_comment = true;
            self.scanner.skip_line(|_| {});
        }
        self.may_end_with_line =
            self.may_end_with_line && is_constraint_without_semicolon(self.scanner.whole_line());
        self.scanner.peek().filter(|_| !self.may_end_with_line)
    }

    /// Consumes `length` bytes, which belong to the statement.
    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.scanner.advance(length);
        self.last_line = self.scanner.line();
    }

    /// Consumes `token` if it is next.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.is_at(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    /// Whether `token` is next.
    #[inline]
    pub fn is_at(&mut self, token: &str) -> bool {
        self.peek() == token.bytes().next() && self.scanner.rest().starts_with(token.as_bytes())
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.missing(&format!("`{token}`"))) }
    }

    /// The error for a statement that stops short, on the line where it does.
    pub fn missing(&mut self, wanted: &str) -> FileError {
        let found = self.scanner.found();
        let line = if self.last_line == 0 { self.scanner.line() } else { self.last_line };
        self.error_at(line, format_args!("expected {wanted}, found {found}"))
    }

    pub fn error_at(&self, line: u64, cause: impl Display) -> FileError {
        FileError::at_line(self.scanner.name(), line, cause)
    }

    /// Consumes `word` and its colon, if both are next. Without a colon the word is a name.
    pub fn keyword(&mut self, word: &str) -> Result<bool> {
        let rest = self.scanner.rest();
        let name = rest[..name_length(rest)].split(|&byte| byte == b':').next().unwrap_or_default();
        if !name.eq_ignore_ascii_case(word.as_bytes())
            || !lossy(&rest[word.len()..rest.len().min(MAX_NAME)])
                .trim_start_matches(is_blank)
                .starts_with(':')
        {
            return Ok(false);
        }
        self.advance(word.len());
        self.expect(":").map(|()| true)
    }

    /// Consumes any labels, such as `@cover`, and returns the first. An equality may have one for each direction.
    pub fn labels(&mut self) -> Result<Option<String>> {
        let mut first = None;
        while self.eat("@") {
            let rest = self.scanner.rest();
            let length = (0..=MAX_NAME).find(|&end| ends_word(&rest[end..]) || rest[end] == b';');
            match length {
                None => {
                    let cause = format!("a label may have at most {MAX_NAME} bytes");
                    return Err(self.scanner.error(cause));
                }
                Some(0) => return Err(self.scanner.error("expected a label after `@`")),
                Some(length) => {
                    first.get_or_insert_with(|| format!("@{}", lossy(&rest[..length])));
                    self.advance(length);
                }
            }
        }
        Ok(first)
    }

    /// Whether a name or its negation is next.
    pub fn is_at_literal(&mut self) -> bool {
        self.peek().is_some_and(|first| matches!(first, b'~' | b'"') || name_length(self.scanner.rest()) > 0)
    }

    /// The name that is next, with its quotes if it has any. It is empty if there is none, and is not consumed.
    #[inline]
    pub fn name(&mut self) -> Result<&str> {
        let length = match self.peek() {
            None => 0,
            Some(b'"') => quoted_length(self.scanner.rest()).map_err(|cause| self.scanner.error(cause))?,
            Some(_) => name_length(self.scanner.rest()),
        };
        if length > MAX_NAME {
            return Err(self.scanner.error(format_args!("a name may have at most {MAX_NAME} bytes")));
        }
        if matches!(self.scanner.rest()[..length], [.., b',' | b'.' | b':' | b'-']) {
            return Err(self.scanner.expected("a name that does not end in punctuation"));
        }
        Ok(str::from_utf8(&self.scanner.rest()[..length]).expect("a name is made of whole characters"))
    }

    /// Consumes the number that is next, if there is one. Blanks may follow its sign.
    #[inline]
    pub fn number(&mut self) -> Result<Option<Decimal>> {
        let is_negative = self.eat("-");
        let is_signed = is_negative || self.eat("+");
        match self.magnitude()? {
            Some(magnitude) => Ok(Some(if is_negative { -magnitude } else { magnitude })),
            None if is_signed => Err(self.missing("a number after the sign")),
            None => Ok(None),
        }
    }

    #[inline]
    fn magnitude(&mut self) -> Result<Option<Decimal>> {
        if !matches!(self.peek(), Some(b'0'..=b'9' | b'.')) {
            return Ok(None);
        }
        let rest = self.scanner.rest();
        if let Some((value, length)) = short_number(rest)
            && matches!(rest.get(length), Some(b' ' | b';'))
        {
            self.is_number_ambiguous = false;
            self.advance(length);
            return Ok(Some(value.into()));
        }
        let length = number_length(rest);
        // `1,000`, `1.2.3` and `0x10` must not pass for a number and a name.
        if length == 0 || name_length(&rest[length..]) > 0 || matches!(rest.get(length), Some(b'.' | b',')) {
            return Err(self.scanner.expected("a number, with a space or `*` before any variable"));
        }
        self.is_number_ambiguous =
            rest[..length].windows(2).any(|pair| matches!(pair, [b'e' | b'E', b'0'..=b'9']));
        self.last_line = self.scanner.line();
        self.scanner.take_number(length).map(Some)
    }
}

/// Whether `line` has a relation and no `;`, outside quotes.
fn is_constraint_without_semicolon(line: &[u8]) -> bool {
    let unquoted = || line.split(|&byte| byte == b'"').step_by(2).flatten();
    unquoted().any(|byte| matches!(byte, b'<' | b'=' | b'>')) && unquoted().all(|&byte| byte != b';')
}

/// The length of the quoted name that `text` starts with, or some length past the limit.
fn quoted_length(text: &[u8]) -> Result<usize, &'static str> {
    let end = text[1..].iter().take(MAX_NAME).position(|byte| matches!(byte, b'"' | b'\n' | b'\r'));
    match end.map(|end| &text[..end + 2]) {
        None if text.len() > MAX_NAME => Ok(MAX_NAME + 1),
        Some(b"\"\"") => Err("a quoted name may not be empty"),
        Some(name @ [.., b'"']) => match str::from_utf8(name) {
            Ok(name) if !name.contains(char::is_control) => Ok(name.len()),
            _ => Err("a quoted name must be UTF-8 without control characters"),
        },
        _ => Err("the quoted name does not end on its line"),
    }
}
