//! What the user calls each variable.

use std::borrow::Cow;
use std::fmt::Write;
use std::sync::{Arc, OnceLock};

use crate::limits::{MAX_GAPS, MAX_NAME, MAX_VARIABLE};
use crate::{Lit, Var};

/// The user's names for the variables, which are numbered densely inside.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Variables {
    /// DIMACS numbers, which may have gaps.
    Numbered {
        /// The number of each variable that is used, ascending.
        numbers: Vec<u32>,
        /// The highest number declared or used. A printed model goes up to it.
        highest: u32,
    },
    /// The name of each variable.
    Named(Vec<Box<str>>),
}

impl Variables {
    /// The numbers from 1 to `count`.
    pub fn dense(count: u32) -> Self {
        Self::Numbered { numbers: (1..=count).collect(), highest: count }
    }

    /// The number of variables used.
    pub fn count(&self) -> usize {
        match self {
            Self::Numbered { numbers, .. } => numbers.len(),
            Self::Named(names) => names.len(),
        }
    }

    /// The highest number that a variable has, where names count from 1.
    pub fn highest(&self) -> usize {
        match self {
            Self::Numbered { highest, .. } => *highest as usize,
            Self::Named(names) => names.len(),
        }
    }

    /// The variable with this `number`, if it is used.
    pub fn find(&self, number: u32) -> Option<Var> {
        match self {
            Self::Numbered { numbers, .. } => numbers.binary_search(&number).ok().map(Var::new),
            Self::Named(names) => {
                (1..=names.len()).contains(&(number as usize)).then(|| Var::new(number as usize - 1))
            }
        }
    }

    /// `lit` as the user writes it: the number that [`Variables::find`] takes, negated if the literal is negative.
    pub fn number_of(&self, lit: Lit) -> i32 {
        match self {
            Self::Numbered { numbers, .. } => lit.to_dimacs().signum() * numbers[lit.var().index()] as i32,
            Self::Named(_) => lit.to_dimacs(),
        }
    }

    /// The ascending DIMACS number of each variable and the highest number, if the variables have
    /// numbers or are all called `x1`, `x2` and so on, with no more gaps than a DIMACS file may have.
    pub(crate) fn numbers(&self) -> Option<(Cow<'_, [u32]>, u32)> {
        match self {
            Self::Numbered { numbers, highest } => Some((numbers.into(), *highest)),
            Self::Named(names) => {
                let numbers: Vec<_> = names.iter().map(|name| number_in(name)).collect::<Option<_>>()?;
                let highest = numbers.last().copied().unwrap_or(0);
                (numbers.is_sorted()
                    && numbers.first() != Some(&0)
                    && highest as usize <= numbers.len() + MAX_GAPS)
                    .then_some((numbers.into(), highest))
            }
        }
    }

    /// Adds a variable after the highest. It gets `name` if the variables have names.
    pub(crate) fn push(&mut self, name: &str) -> Var {
        match self {
            Self::Numbered { numbers, highest } => {
                *highest += 1;
                numbers.push(*highest);
            }
            Self::Named(names) => names.push(name.into()),
        }
        Var::new(self.count() - 1)
    }

    /// The name of `var` as OPB spells it, which is `x7` for the number 7.
    pub fn name(&self, var: Var) -> Cow<'_, str> {
        match self {
            Self::Numbered { numbers, .. } => format!("x{}", numbers[var.index()]).into(),
            Self::Named(names) => spelling(&names[var.index()]),
        }
    }
}

/// `name` as OPB and a `v` line spell it: in quotes, unless it needs none or has them.
pub(crate) fn spelling(name: &str) -> Cow<'_, str> {
    let is_plain = name_length(name.as_bytes()) == name.len() && !name.ends_with([',', '.', ':', '-']);
    if is_plain || name.starts_with('"') { name.into() } else { format!("\"{name}\"").into() }
}

/// The length of the unquoted OPB name that `text` starts with, or 0.
pub(crate) fn name_length(text: &[u8]) -> usize {
    let mut length = 0;
    while length <= MAX_NAME {
        length += match text.get(length) {
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => 1,
            // After a name of the form `x2`, a `-` is a sign.
            Some(b'-') if length > 1 && text[0] == b'x' && text[1..length].iter().all(u8::is_ascii_digit) => {
                break;
            }
            Some(byte) if length > 0 && (byte.is_ascii_digit() || b"[](){}.,:'^#$@/|-".contains(byte)) => 1,
            Some(0x80..) => match first_char(&text[length..]) {
                Some(c) if c.is_alphabetic() || (length > 0 && c.is_numeric()) => c.len_utf8(),
                _ => break,
            },
            _ => break,
        };
    }
    length
}

pub(crate) fn first_char(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

/// The 7 of `x7`. `x07` is another variable, so it has no number.
pub(crate) fn number_in(name: &str) -> Option<u32> {
    let digits = name.strip_prefix('x')?;
    let is_plain = digits == "0" || digits.starts_with(|first| matches!(first, '1'..='9'));
    digits.parse().ok().filter(|&number| is_plain && number <= MAX_VARIABLE)
}

/// Whether `c` may follow the first character of a name in a `.pref` file.
pub(crate) fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether `word` can name a variable or a preference in a `.pref` file.
pub(crate) fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && word.chars().all(continues_name)
        && !["true", "false"].iter().any(|constant| word.eq_ignore_ascii_case(constant))
}

impl Default for Variables {
    fn default() -> Self {
        Self::dense(0)
    }
}

/// The names `x1` to `xN`. A header may declare far more than the file uses, so they are stored only once a
/// caller asks for them.
#[derive(Clone, Debug, Default)]
pub struct DeclaredNames(Arc<OnceLock<String>>);

impl DeclaredNames {
    /// The names, for a `highest` that is the same in every call.
    pub(crate) fn up_to(&self, highest: u32) -> impl ExactSizeIterator<Item = &str> {
        let text = self.0.get_or_init(|| {
            (1..=highest).fold(String::new(), |mut text, number| {
                _ = write!(text, "x{number} ");
                text
            })
        });
        let mut names = text.split(' ');
        (0..highest).map(move |_| names.next().expect("a problem with names gets no new variables"))
    }
}

/// Whether the names have been stored yet makes no difference.
impl PartialEq for DeclaredNames {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for DeclaredNames {}
