//! Which parser a text is for, judged by its first line.

use super::pref::KEYWORDS;
use super::scanner::{first_line, is_blank, lossy};
use crate::Format;

/// Formats that share a parser, which tells them apart as it goes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Family {
    Dimacs,
    PseudoBoolean,
    Pref,
}

impl Family {
    pub fn of(format: Format) -> Self {
        match format {
            Format::Wcnf | Format::Cnf => Self::Dimacs,
            Format::Opb | Format::Wbo => Self::PseudoBoolean,
            Format::Pref => Self::Pref,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Dimacs => "WCNF or CNF",
            Self::PseudoBoolean => "OPB or WBO",
            Self::Pref => "the .pref format",
        }
    }

    /// The family that `text` belongs to, if its first line settles that. It starts with no blank.
    pub fn detect(text: &[u8]) -> Option<Self> {
        let line = lossy(first_line(text)).to_ascii_lowercase();
        let keyword = line.split(|c: char| !c.is_alphabetic()).next()?;
        match (keyword, line.chars().next()?) {
            ("c" | "p" | "h", _) => Some(Self::Dimacs),
            ("min" | "max" | "soft", _) | (_, '*' | '[' | '<' | '>' | '=' | '≥' | '≤' | '≠') => {
                Some(Self::PseudoBoolean)
            }
            (_, first) if first == '#' || KEYWORDS.contains(&keyword) => Some(Self::Pref),
            (_, '0'..='9' | '+' | '-') => Self::detect_after_number(&line),
            _ => None,
        }
    }

    /// A clause reaches its 0 before any name, and a constraint does not.
    fn detect_after_number(line: &str) -> Option<Self> {
        let words = || line.split(is_blank).filter(|word| !word.is_empty());
        let is_number = |word: &&str| word.chars().all(|c| matches!(c, '0'..='9' | '+' | '-' | '.' | ','));
        let numbers = words().take_while(is_number).count();
        if words().take(numbers).skip(1).any(|word| word == "0") {
            Some(Self::Dimacs)
        } else if line.contains(['=', '<', '>', ';', '*']) || (numbers == 1 && words().count() > 1) {
            Some(Self::PseudoBoolean)
        } else {
            None
        }
    }
}
