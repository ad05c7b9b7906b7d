//! A window that slides over the text, and knows blanks, lines and numbers.
//!
//! The window always reaches past the longest legal word, so parsers see words as plain slices. A
//! failure of the source looks like the end of the text until [`Scanner::scan`] reports it, which
//! keeps error handling out of the hot loops.

use std::fmt::Display;
use std::io::{self, Read};

use super::error::{ReadError, Result, quote};
use super::source;
use crate::Int;
use crate::limits::{MAX_DIGITS, MAX_NAME, MAX_SIZE};

const WINDOW: usize = 1 << 17;
const LOOKAHEAD: usize = MAX_DIGITS + MAX_NAME;

pub struct Scanner<'a> {
    name: &'a str,
    /// Absent once it has ended or failed.
    source: Option<Box<dyn Read + 'a>>,
    failure: Option<io::Error>,
    window: Vec<u8>,
    position: usize,
    /// The position from which the window is too short.
    refill_at: usize,
    line: u64,
    size: usize,
}

impl<'a> Scanner<'a> {
    /// Runs `parse` on the text in `source`.
    pub fn scan<T>(
        source: impl Read + 'a,
        name: &'a str,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let source = Some(source::decode(source).map_err(|error| ReadError::in_file(name, error))?);
        let window = Vec::with_capacity(WINDOW);
        let mut scanner =
            Self { name, source, failure: None, window, position: 0, refill_at: 0, line: 1, size: 0 };
        let parsed = if scanner.rest().iter().take(512).any(|&byte| byte == 0) {
            Err(scanner
                .error("this is not text in UTF-8 or UTF-16, plain or in gzip, bzip2, xz, lzma or zstd"))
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

    /// The text ahead: all of it, or more than any word.
    #[inline]
    pub fn rest(&mut self) -> &[u8] {
        if self.position >= self.refill_at {
            self.refill();
        }
        &self.window[self.position..]
    }

    #[cold]
    fn refill(&mut self) {
        let Some(source) = &mut self.source else { return };
        self.window.drain(..self.position);
        self.position = 0;
        self.failure = source.take((WINDOW - self.window.len()) as u64).read_to_end(&mut self.window).err();
        self.refill_at = WINDOW - LOOKAHEAD;
        if self.window.len() < WINDOW || self.failure.is_some() {
            (self.source, self.refill_at) = (None, usize::MAX);
        }
    }

    /// Passes `count` bytes of [`Scanner::rest`] that hold no line end.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.position += count;
    }

    /// Passes `text` if it is next.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text.as_bytes());
        self.advance(if found { text.len() } else { 0 });
        found
    }

    /// Passes blanks and line ends, and returns the byte after them.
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
                self.pass_blanks();
                self.rest().first().copied()
            }
        }
    }

    /// Passes blanks and line ends, and returns the number of columns passed on the last line.
    pub fn pass_blanks(&mut self) -> usize {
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

    /// Passes the rest of the line, however long, showing it to `visit` in pieces.
    pub fn pass_line(&mut self, mut visit: impl FnMut(&[u8])) {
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

    /// Passes the rest of the line and returns it.
    pub fn take_line(&mut self) -> String {
        let mut line = Vec::new();
        self.pass_line(|piece| line.extend_from_slice(piece));
        String::from_utf8(line).unwrap_or_else(|error| lossy(error.as_bytes()))
    }

    /// Passes the digits ahead and returns their value, if there are any.
    pub fn digits(&mut self) -> Result<Option<Int>> {
        let rest = self.rest();
        let (value, length) = if let Some((value, length)) = short_number(rest) {
            (Some(Int::from(value)), length)
        } else {
            let length = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            if length > MAX_DIGITS {
                return Err(self.error(format_args!("a number may have at most {MAX_DIGITS} digits")));
            }
            (lossy(&rest[..length]).parse().ok(), length)
        };
        self.advance(length);
        Ok(value)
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
    pub fn expected(&mut self, wanted: &str) -> ReadError {
        let found = self.found();
        self.error(format_args!("expected {wanted}, found {found}"))
    }

    #[cold]
    pub fn error(&self, cause: impl Display) -> ReadError {
        ReadError::at_line(self.name, self.line, cause)
    }
}

/// Whether `c` separates words. Joining files leaves byte-order marks and Ctrl-Z in the middle.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{1a}' | '\u{200b}' | '\u{feff}')
}

/// The length of the blank that `text` starts with, or 0.
fn blank_length(text: &[u8]) -> usize {
    match *text {
        // A lone 0xa0 is the non-breaking space of Latin-1.
        [byte @ (0..0x80 | 0xa0), ..] => usize::from(is_blank(byte.into())),
        _ => first_char(text).filter(|&c| is_blank(c)).map_or(0, char::len_utf8),
    }
}

/// Whether a word ends where `text` starts.
#[inline]
pub fn ends_word(text: &[u8]) -> bool {
    matches!(text, [] | [b' ' | b'\n', ..]) || blank_length(text) > 0
}

pub fn first_char(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

pub fn first_line(text: &[u8]) -> &[u8] {
    &text[..text.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len())]
}

/// `text` as UTF-8, with whatever is not taken for Latin-1.
pub fn lossy(text: &[u8]) -> String {
    let chunks = text.utf8_chunks();
    chunks
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| byte.into())))
        .collect()
}

/// The value and length of the digits that `text` starts with, if there are 1 to 19 of them.
#[inline]
pub fn short_number(text: &[u8]) -> Option<(u64, usize)> {
    let at_once = text.first_chunk().map(|&chunk| leading_digits(chunk));
    at_once.filter(|(_, length)| (1..8).contains(length)).or_else(|| digit_by_digit(text))
}

fn digit_by_digit(text: &[u8]) -> Option<(u64, usize)> {
    let length = text.iter().take(20).take_while(|byte| byte.is_ascii_digit()).count();
    let value = || text[..length].iter().fold(0, |value, digit| 10 * value + u64::from(digit - b'0'));
    (1..20).contains(&length).then(|| (value(), length))
}

/// The value and length of the digits that `chunk` starts with, found with no branch: all bytes are
/// tested in one word, and then neighbours are joined in three rounds.
#[inline]
pub fn leading_digits(chunk: [u8; 8]) -> (u64, usize) {
    const BYTES: u64 = u64::MAX / 0xff;
    let values = u64::from_le_bytes(chunk) ^ (0x30 * BYTES);
    let others = (values.wrapping_add(0x76 * BYTES) | values) & (0x80 * BYTES);
    let length = others.trailing_zeros() / 8;
    let ones = values.unbounded_shl(64 - 8 * length);
    let tens = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let hundreds = (tens.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (hundreds.wrapping_mul(10_000 << 32 | 1) >> 32, length as usize)
}
