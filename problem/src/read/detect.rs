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

    /// The family that `text` belongs to, if its first line shows that. `text` does not start with a blank.
    pub fn detect(text: &[u8]) -> Option<Self> {
        let line = lossy(first_line(text)).to_ascii_lowercase();
        let keyword = line.split(|c: char| !c.is_alphabetic()).next()?;
        let after_keyword = &line[keyword.len()..];
        let is_whole_word = !after_keyword.starts_with(|c: char| c.is_alphanumeric() || c == '_');
        let has_relation = line.contains(['=', '<', '>', '≥', '≤', '≠']);
        let ends_like_opb =
            has_relation && line.trim_end_matches(is_blank).ends_with(';') && !line.contains('#');
        match (keyword, line.chars().next()?) {
            ("c" | "p" | "h", _) if is_whole_word || !ends_like_opb => Some(Self::Dimacs),
            ("o", _) if !is_whole_word && !has_relation => Some(Self::Dimacs),
            ("min" | "max" | "soft" | "preserved", _)
            | (_, '*' | '[' | '<' | '>' | '=' | '≥' | '≤' | '≠' | '@' | '~' | '"') => {
                Some(Self::PseudoBoolean)
            }
            (_, '0'..='9' | '+' | '-' | '.') => Self::detect_after_number(&line),
            _ if ends_like_opb => Some(Self::PseudoBoolean),
            (_, first) if first == '#' || KEYWORDS.contains(&keyword) => Some(Self::Pref),
            // A DIMACS comment needs no space after its `c`.
            (_, first) => (has_relation && first != 'c').then_some(Self::PseudoBoolean),
        }
    }

    /// A line that starts with a number is DIMACS if it has a 0 before any name, or is a constraint without names.
    fn detect_after_number(line: &str) -> Option<Self> {
        let words: Vec<_> = line.split(is_blank).filter(|word| !word.is_empty()).collect();
        let is_number = |word: &str| {
            !word.starts_with('e')
                && word.chars().all(|c| matches!(c, '0'..='9' | '+' | '-' | '.' | ',' | 'e'))
        };
        let (numbers, rest) = words.split_at(words.iter().take_while(|word| is_number(word)).count());
        let is_wcnf_plus = match rest {
            _ if line.contains(';') => false,
            ["w", term, ..] => term.split_once('*').is_some_and(|(_, lit)| is_number(lit)),
            ["<=" | ">=", _] => numbers.len() > 1 && !numbers[1].starts_with('+'),
            _ => false,
        };
        if is_wcnf_plus || numbers.iter().skip(1).any(|&word| word == "0") {
            Some(Self::Dimacs)
        } else if line.contains(['=', '<', '>', ';', '*']) || (numbers.len() == 1 && !rest.is_empty()) {
            Some(Self::PseudoBoolean)
        } else {
            None
        }
    }
}
