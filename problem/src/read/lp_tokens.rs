//! The tokens of CPLEX's LP format, which are read a line at a time.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::fmt::Display;

use super::number::{number_length, parse_number};
use super::scanner::{Scanner, is_blank};
use crate::Decimal;
use crate::error::{FileError, Result, quote};

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Token {
    /// The name of a variable, or a keyword.
    Word(String),
    /// The name of a row, which a colon follows.
    Label(String),
    Number(Decimal),
    /// True for a minus.
    Sign(bool),
    /// How the left side may differ from the right. `<` means `<=` in this format.
    Relation(Ordering),
    /// The `->` of an indicator constraint.
    Arrow,
}

/// Each spelling comes before any that is its prefix.
const SYMBOLS: [(&str, Token); 11] = [
    ("->", Token::Arrow),
    ("+", Token::Sign(false)),
    ("-", Token::Sign(true)),
    ("<=", Token::Relation(Ordering::Less)),
    ("=<", Token::Relation(Ordering::Less)),
    (">=", Token::Relation(Ordering::Greater)),
    ("=>", Token::Relation(Ordering::Greater)),
    ("==", Token::Relation(Ordering::Equal)),
    ("<", Token::Relation(Ordering::Less)),
    (">", Token::Relation(Ordering::Greater)),
    ("=", Token::Relation(Ordering::Equal)),
];

pub struct Tokens<'s, 'a> {
    pub scanner: &'s mut Scanner<'a>,
    /// What is left of the present line.
    pub rest: VecDeque<Token>,
    pub line: u64,
    /// The indentation of the line, until its first token is taken.
    pub indent: Option<usize>,
}

impl<'s, 'a> Tokens<'s, 'a> {
    pub fn new(scanner: &'s mut Scanner<'a>) -> Self {
        Self { line: scanner.line(), scanner, rest: VecDeque::new(), indent: None }
    }

    /// The next token, which may be on a later line.
    pub fn peek(&mut self) -> Result<Option<&Token>> {
        while self.rest.is_empty() {
            self.indent = Some(self.scanner.skip_blanks());
            if self.scanner.rest().is_empty() {
                break;
            }
            self.line = self.scanner.line();
            let text = self.scanner.take_line();
            self.scanner.count(text.len())?;
            self.rest =
                split(text.split('\\').next().unwrap_or_default()).map_err(|cause| self.error(cause))?;
        }
        Ok(self.rest.front())
    }

    /// Takes the next token if `wanted` makes something of it.
    pub fn take<T>(&mut self, wanted: impl FnOnce(&Token) -> Option<T>) -> Result<Option<T>> {
        let taken = self.peek()?.and_then(wanted);
        if taken.is_some() {
            self.skip(1);
        }
        Ok(taken)
    }

    /// Drops so many tokens of the present line.
    pub fn skip(&mut self, count: usize) {
        self.rest.drain(..count);
        self.indent = None;
    }

    pub fn error(&self, cause: impl Display) -> FileError {
        FileError::at_line(self.scanner.name(), self.line, cause)
    }

    /// The error for a next token that is not the `wanted` one. It must have been peeked at.
    pub fn expected(&self, wanted: &str) -> FileError {
        let found = match self.rest.front() {
            None => "the end of the file; is it cut off?".into(),
            Some(Token::Word(word)) => quote(word),
            Some(Token::Label(label)) => quote(&format!("{label}:")),
            Some(Token::Number(number)) => quote(&number.to_string()),
            Some(token) => {
                quote(SYMBOLS.iter().find(|(_, symbol)| symbol == token).map_or("", |(text, _)| text))
            }
        };
        self.error(format_args!("expected {wanted}, found {found}"))
    }
}

/// The tokens of a line that has no comment.
fn split(mut text: &str) -> Result<VecDeque<Token>, String> {
    let mut tokens = VecDeque::new();
    // At the start of a line, the name of a row may have a sign in it, or start with a digit.
    if let Some((label, rest)) = text.split_once(':')
        && !label.is_empty()
        && !label.contains(|c| is_blank(c) || "<>=[(".contains(c))
    {
        tokens.push_back(Token::Label(label.into()));
        text = rest;
    }
    loop {
        text = text.trim_start_matches(is_blank);
        let Some(first) = text.chars().next() else { return Ok(tokens) };
        let (token, length) =
            if let Some((symbol, token)) = SYMBOLS.iter().find(|(symbol, _)| text.starts_with(symbol)) {
                (token.clone(), symbol.len())
            } else if let length @ 1.. = number_length(text.as_bytes()) {
                (Token::Number(parse_number(&text[..length])?.ok_or("expected a number")?), length)
            } else if "[]*^".contains(first) {
                return Err("quadratic terms are not supported".into());
            } else if ":;,.".contains(first) {
                return Err(format!("`{first}` has no meaning here in CPLEX's LP format"));
            } else {
                let (name, after) = text.split_at(name_length(text));
                match after.trim_start_matches(is_blank).strip_prefix(':') {
                    Some(rest) => (Token::Label(name.into()), text.len() - rest.len()),
                    None => (Token::Word(name.into()), name.len()),
                }
            };
        tokens.push_back(token);
        text = &text[length..];
    }
}

/// The length of the name that `text` starts with. Inside brackets, as in `x[a-b]`, it may have operators.
fn name_length(text: &str) -> usize {
    let mut depth = 0_usize;
    let mut first_enclosed = None;
    for (index, c) in text.char_indices().chain([(text.len(), ' ')]) {
        match c {
            '[' | '(' => depth += 1,
            ']' | ')' => {
                depth = depth.saturating_sub(1);
                first_enclosed = first_enclosed.filter(|_| depth > 0);
            }
            '+' | '-' | '*' | '^' | ':' if depth > 0 => _ = first_enclosed.get_or_insert(index),
            _ if is_blank(c) || "+-*^:<>=".contains(c) => return first_enclosed.unwrap_or(index),
            _ => {}
        }
    }
    text.len()
}
