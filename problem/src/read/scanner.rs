//! A buffered reader that skips blanks, counts lines and reads numbers.
//!
//! The buffer always holds more than the longest legal word, so parsers see words as plain slices. A
//! failure of the source looks like the end of the text until [`Scanner::scan`] reports it, which
//! keeps error handling out of the hot loops.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::number::parse_number;
use super::source;
use crate::Decimal;
use crate::error::{FileError, Result, quote};
use crate::limits::{MAX_DIGITS, MAX_NAME, MAX_SIZE};
use crate::variables::first_char;

const BUFFER: usize = 1 << 17;
const LOOKAHEAD: usize = MAX_DIGITS + MAX_NAME;

#[derive(Default)]
pub struct Scanner<'a> {
    name: &'a str,
    /// Absent once it has ended or failed.
    source: Option<Box<dyn Read + 'a>>,
    failure: Option<io::Error>,
    buffer: Vec<u8>,
    position: usize,
    /// The position from which the buffer may hold less than a whole word.
    refill_at: usize,
    line: u64,
    /// The number of literals, terms and constraints so far.
    size: usize,
    /// Once this is set, the source counts as failed.
    pub stop: Option<Arc<AtomicBool>>,
}

impl<'a> Scanner<'a> {
    /// Runs `parse` on the text in `source`.
    pub fn scan<T>(
        source: impl Read + 'a,
        name: &'a str,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let source = Some(source::decode(source).map_err(|error| FileError::new(name, error))?);
        let buffer = Vec::with_capacity(BUFFER);
        let mut scanner = Self { name, source, buffer, line: 1, ..Self::default() };
        let parsed = if is_binary(scanner.rest()) {
            Err(scanner.error(
                "this is not text, or is UTF-16 without a byte-order mark; save it as UTF-8, \
                 plain or in gzip, bzip2, xz, lzma or zstd",
            ))
        } else {
            parse(&mut scanner)
        };
        scanner.failure.take().map_or(parsed, |failure| Err(scanner.error(failure)))
    }

    pub fn name(&self) -> &'a str {
        self.name
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// The text ahead: either all that is left, or more than the longest legal word.
    #[inline]
    pub fn rest(&mut self) -> &[u8] {
        if self.position >= self.refill_at {
            self.refill(BUFFER);
        }
        &self.buffer[self.position..]
    }

    /// The rest of the line, however long. It is not consumed.
    pub fn whole_line(&mut self) -> &[u8] {
        while first_line(self.rest()).len() == self.rest().len() && self.source.is_some() {
            self.refill(2 * self.buffer.len());
        }
        first_line(self.rest())
    }

    /// Reads on until the buffer holds `size` bytes of the text ahead.
    #[cold]
    fn refill(&mut self, size: usize) {
        let Some(source) = &mut self.source else { return };
        self.buffer.drain(..self.position);
        self.position = 0;
        self.failure = source.take((size - self.buffer.len()) as u64).read_to_end(&mut self.buffer).err();
        if self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed)) {
            self.failure = Some(io::Error::other("the reading was stopped"));
        }
        self.refill_at = size - LOOKAHEAD;
        if self.buffer.len() < size || self.failure.is_some() {
            (self.source, self.refill_at) = (None, usize::MAX);
        }
    }

    /// Skips `count` bytes of [`Scanner::rest`] that hold no line end.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.position += count;
    }

    /// Skips `text` if it is next.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text.as_bytes());
        self.advance(if found { text.len() } else { 0 });
        found
    }

    /// Skips blanks and line ends, and returns the byte after them.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        match *self.rest() {
            [byte @ b'!'..=b'~', ..] => Some(byte),
            [gap @ (b' ' | b'\n'), byte @ b'!'..=b'~', ..] => {
                self.line += u64::from(gap == b'\n');
                self.advance(1);
                Some(byte)
            }
            _ => {
                self.skip_blanks();
                self.rest().first().copied()
            }
        }
    }

    /// Like [`Scanner::peek`], but `None` if that byte is not on `line`.
    pub fn peek_on(&mut self, line: u64) -> Option<u8> {
        self.peek().filter(|_| self.line == line)
    }

    /// Skips blanks and line ends, and returns the number of columns skipped on the last line.
    pub fn skip_blanks(&mut self) -> usize {
        let mut columns = 0;
        loop {
            let length = match self.rest() {
                [b'\r', b'\n', ..] => 1,
                [b'\r' | b'\n', ..] => {
                    (self.line, columns) = (self.line + 1, 0);
                    1
                }
                rest => {
                    let length = blank_length(rest);
                    if length == 0 {
                        return columns;
                    }
                    columns += usize::from(!rest.starts_with("\u{feff}".as_bytes()));
                    length
                }
            };
            self.advance(length);
        }
    }

    /// Skips the rest of the line, however long, showing it to `visit` in pieces.
    pub fn skip_line(&mut self, mut visit: impl FnMut(&[u8])) {
        loop {
            let piece = first_line(self.rest());
            let length = piece.len();
            if length == 0 {
                return;
            }
            visit(piece);
            self.advance(length);
        }
    }

    /// Skips the rest of the line and returns it.
    pub fn take_line(&mut self) -> String {
        let mut line = Vec::new();
        self.skip_line(|piece| line.extend_from_slice(piece));
        String::from_utf8(line).unwrap_or_else(|error| lossy(error.as_bytes()).into_owned())
    }

    /// Skips the `length` bytes that [`number_length`](super::number::number_length) has found, and returns their value.
    pub fn take_number(&mut self, length: usize) -> Result<Decimal> {
        let parsed = parse_number(&lossy(&self.rest()[..length]));
        let number = parsed.map_err(|cause| self.error(cause))?.ok_or_else(|| self.expected("a number"))?;
        self.advance(length);
        Ok(number)
    }

    /// Counts literals, terms and constraints against their limit.
    #[inline]
    pub fn count(&mut self, items: usize) -> Result<()> {
        self.size += items;
        if self.size > MAX_SIZE {
            return Err(
                self.error(format_args!("a file may hold at most {MAX_SIZE} literals and constraints"))
            );
        }
        Ok(())
    }

    /// The word ahead, quoted for a message.
    #[cold]
    pub fn found(&mut self) -> String {
        let rest = self.rest();
        let text = lossy(&rest[..rest.len().min(256)]);
        text.split_whitespace().next().map_or("the end of the file".into(), quote)
    }

    #[cold]
    pub fn expected(&mut self, wanted: &str) -> FileError {
        let found = self.found();
        self.error(format_args!("expected {wanted}, found {found}"))
    }

    #[cold]
    pub fn error(&self, cause: impl Display) -> FileError {
        FileError::at_line(self.name, self.line, cause)
    }
}

/// Whether `c` separates words. Concatenating files leaves byte-order marks and Ctrl-Z in the middle.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{1a}' | '\u{200b}' | '\u{feff}')
}

/// The length of the blank that `text` starts with, or 0.
fn blank_length(text: &[u8]) -> usize {
    match *text {
        [byte @ 0..0x80, ..] => usize::from(is_blank(byte.into())),
        _ => first_char(text).filter(|&c| is_blank(c)).map_or(0, char::len_utf8),
    }
}

/// Whether a word ends where `text` starts.
#[inline]
pub fn ends_word(text: &[u8]) -> bool {
    matches!(text, [] | [b' ' | b'\n', ..]) || blank_length(text) > 0
}

/// The lines of `text`, without their ends. A `\r\n` yields an extra empty one.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| matches!(byte, b'\n' | b'\r'))
}

pub fn first_line(text: &[u8]) -> &[u8] {
    lines(text).next().unwrap_or_default()
}

pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_blank).filter(|word| !word.is_empty())
}

/// `text` as a string, with U+FFFD for whatever is not UTF-8.
pub fn lossy(text: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(text)
}

/// Whether there is a zero byte near the start of `text`, outside a comment.
fn is_binary(text: &[u8]) -> bool {
    let is_comment = |line: &[u8]| {
        matches!(line.trim_ascii_start(), [b'c' | b'C', b' ' | b'\t', ..])
            || line.iter().any(|byte| matches!(byte, b'*' | b'#'))
    };
    let mut lines = lines(&text[..text.len().min(512)]);
    lines.any(|line| line.iter().position(|&byte| byte == 0).is_some_and(|zero| !is_comment(&line[..zero])))
}
