//! Which parser a text is for, judged by its first lines.

use super::lp::sense_of;
use super::pref::KEYWORDS;
use super::scanner::{first_line, is_blank, lines, lossy, words};
use crate::Format;

const RELATION_SIGNS: [char; 6] = ['=', '<', '>', '≥', '≤', '≠'];

/// A group of formats that share a parser, which tells them apart as it goes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Syntax {
    Dimacs,
    PseudoBoolean,
    Pref,
    Lp,
    Mps,
}

impl Syntax {
    pub fn of(format: Format) -> Self {
        match format {
            Format::Wcnf | Format::Cnf => Self::Dimacs,
            Format::Opb | Format::Wbo => Self::PseudoBoolean,
            Format::Pref => Self::Pref,
            Format::Lp => Self::Lp,
            Format::Mps => Self::Mps,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Dimacs => "WCNF or CNF",
            Self::PseudoBoolean => "OPB or WBO",
            Self::Pref => "the .pref format",
            Self::Lp => "LP",
            Self::Mps => "MPS",
        }
    }

    /// The syntax that `text` belongs to, if its start shows that. `text` does not start with a blank.
    ///
    /// An OPB constraint may start with a variable, whose name may start like a line of another syntax. The `hint`
    /// decides only such ties.
    pub fn detect(text: &[u8], hint: Option<Self>) -> Option<Self> {
        if let Some(syntax) = Self::of_program(text, hint) {
            return Some(syntax);
        }
        let starts_with_c = |line: &[u8]| matches!(line, [b'c' | b'C', ..]);
        let first = Self::of_line(first_line(text), hint);
        if !starts_with_c(text) || first == Some(Self::Pref) {
            return first;
        }
        // A first line that starts with `c` may be a DIMACS comment or an OPB constraint, so a later line is consulted.
        let mut lines = lines(text).map(<[u8]>::trim_ascii_start);
        let later = lines.find(|line| !line.is_empty() && !starts_with_c(line));
        let mut line = CommentOrConstraint::starting_with(&lossy(first_line(text)));
        line.read(first_line(text));
        match (later.and_then(|later| Self::of_line(later, hint)), hint) {
            (Some(Self::Dimacs), _) => Some(Self::Dimacs),
            (_, Some(Self::PseudoBoolean)) => hint,
            (Some(Self::PseudoBoolean), None) if line.could_be_constraint() => Some(Self::PseudoBoolean),
            _ => first,
        }
    }

    /// LP or MPS, if `text` starts as one of them does.
    fn of_program(text: &[u8], hint: Option<Self>) -> Option<Self> {
        let line = lossy(first_line(text));
        let keyword = line.split(|c: char| !c.is_ascii_alphabetic()).next()?;
        let is_opb = || {
            let before_comment = line.split('\\').next().unwrap_or_default();
            !line[keyword.len()..].chars().next().is_none_or(|c| is_blank(c) || c == '\\')
                || text[keyword.len()..].trim_ascii_start().starts_with(b":")
                || before_comment.contains(';')
                || (hint != Some(Self::Lp) && before_comment.contains(RELATION_SIGNS))
        };
        if text.starts_with(b"\\") || (sense_of(keyword).is_some() && !is_opb()) {
            return Some(Self::Lp);
        }
        // The comments of MPS are those of OPB, and only a few short sections can come before `ROWS`.
        let lines = lines(text).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty() && line[0] != b'*');
        let start: Vec<_> =
            lines.take(6).map(|line| line[..line.len().min(8)].to_ascii_uppercase()).collect();
        let is_mps = match start.first() {
            Some(first)
                if [&b"NAME"[..], b"ROWS", b"OBJSENSE", b"OBJNAME"]
                    .iter()
                    .any(|word| first.starts_with(word)) =>
            {
                hint == Some(Self::Mps) || start.iter().any(|line| line == b"ROWS")
            }
            first => first.is_none() && hint == Some(Self::Mps),
        };
        is_mps.then_some(Self::Mps)
    }

    fn of_line(line: &[u8], hint: Option<Self>) -> Option<Self> {
        let line = lossy(line).to_ascii_lowercase();
        let keyword = line.split(|c: char| !c.is_alphabetic()).next()?;
        let after_keyword = &line[keyword.len()..];
        let is_whole_word = !after_keyword.starts_with(|c: char| c.is_alphanumeric() || c == '_');
        let has_relation = line.contains(RELATION_SIGNS);
        let ends_like_opb =
            has_relation && line.trim_end_matches(is_blank).ends_with(';') && !line.contains('#');
        match (keyword, line.chars().next()?) {
            ("c", _) if is_whole_word || !ends_like_opb => Some(Self::Dimacs),
            ("p" | "h", _) if is_whole_word && continues_as_dimacs(keyword, after_keyword) => {
                Some(Self::Dimacs)
            }
            ("p" | "h", _) if !ends_like_opb => hint.or(has_relation.then_some(Self::PseudoBoolean)),
            ("o", _) if !is_whole_word && !has_relation => Some(Self::Dimacs),
            ("min" | "max" | "soft" | "preserved", _)
            | (_, '*' | '[' | '<' | '>' | '=' | '≥' | '≤' | '≠' | '@' | '~' | '"') => {
                Some(Self::PseudoBoolean)
            }
            (_, '0'..='9' | '+' | '-' | '.') => Self::detect_after_number(&line),
            _ if ends_like_opb => Some(Self::PseudoBoolean),
            // No statement of a `.pref` file has an `=`.
            _ if hint == Some(Self::PseudoBoolean) && line.split('#').next()?.contains('=') => hint,
            (_, first) if first == '#' || KEYWORDS.contains(&keyword) => Some(Self::Pref),
            // A DIMACS comment needs no space after its `c`.
            (_, first) => (has_relation && first != 'c').then_some(Self::PseudoBoolean),
        }
    }

    /// A line that starts with a number is DIMACS if it has a 0 before any name, or is a constraint without names.
    fn detect_after_number(line: &str) -> Option<Self> {
        let words: Vec<_> = words(line).collect();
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

/// Whether `rest`, which follows the `keyword` `p` or `h`, goes on as it would in DIMACS.
fn continues_as_dimacs(keyword: &str, rest: &str) -> bool {
    let mut words = words(rest);
    if keyword == "p" {
        return matches!(words.next(), Some("cnf" | "cnf+" | "wcnf" | "wcnf+" | "knf" | "mcnf" | "gcnf"))
            && words.next().is_none_or(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    }
    let is_term = |word: &&str| word.chars().all(|c| matches!(c, '0'..='9' | '+' | '-' | '.' | '*' | 'e'));
    let mut words = words.skip_while(|word| matches!(*word, "w" | "k")).peekable();
    let terms: Vec<_> = std::iter::from_fn(|| words.next_if(is_term)).collect();
    let ends_in_bound =
        words.next().is_none_or(|word| word.starts_with(RELATION_SIGNS)) && !rest.contains(';');
    terms.contains(&"0") || (!terms.is_empty() && ends_in_bound)
}

/// A line that starts with `c`: a DIMACS comment, or an OPB constraint whose first variable has such a name.
/// It is read in pieces, since it may have any length.
#[derive(Default)]
pub struct CommentOrConstraint {
    /// Whether the `c` stands alone before a word, as in `c seed = 5`, and the line has no `==>` and no final `;`.
    is_prose: bool,
    has_relation: bool,
    has_digit: bool,
}

impl CommentOrConstraint {
    pub fn starting_with(start: &str) -> Self {
        let mut words = words(start);
        let is_prose = words.next().is_some_and(|word| word.len() == 1)
            && words.next().is_some_and(|word| word.starts_with(char::is_alphabetic));
        Self { is_prose, ..Self::default() }
    }

    pub fn read(&mut self, piece: &[u8]) {
        let piece = lossy(piece);
        self.has_relation |= piece.contains(RELATION_SIGNS);
        self.has_digit |= piece.contains(|c: char| c.is_ascii_digit());
        self.is_prose &= !piece.contains("==>") && !piece.ends_with(';');
    }

    pub fn could_be_constraint(&self) -> bool {
        self.has_relation && self.has_digit && !self.is_prose
    }
}
