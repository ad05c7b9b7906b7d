//! The `p` line of CNF, the older WCNF and their extensions.

use super::number::parse_number;
use super::scanner::{Scanner, first_line, lossy, words};
use crate::error::{Result, quote};
use crate::{Decimal, Format};

/// The end of the message for a top that is too low to tell hard clauses from soft ones.
pub const LOW_TOP: &str = "since negative weights lower a top that is one more than the sum of the weights; \
                           write the 2022 format, which has no `p` line and marks hard clauses with `h`";

/// What the line declares. The counts are only hints.
pub struct PLine {
    pub format: Format,
    /// Whether it says `cnf+`, `knf` or `gcnf`.
    pub is_extended_cnf: bool,
    /// Whether it says `gcnf`.
    pub has_groups: bool,
    pub variables: u64,
    pub clauses: u64,
    pub top: Option<Decimal>,
}

impl PLine {
    pub fn parse(scanner: &mut Scanner) -> Result<Self> {
        let line = lossy(first_line(scanner.rest())).to_ascii_lowercase();
        scanner.skip_line(|_| {});
        let malformed = || {
            let forms = "`p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES [TOP]`";
            scanner.error(format_args!("expected {forms}, found {}", quote(&line)))
        };
        let number = |word: &str| match parse_number(word).map_err(|cause| scanner.error(cause))? {
            Some(top) if top.is_negative() => {
                Err(scanner.error(format_args!("the top is negative, {LOW_TOP}")))
            }
            top => top.ok_or_else(malformed),
        };
        let count = |word: &str| {
            if word.bytes().all(|byte| byte.is_ascii_digit()) {
                Ok(word.parse().unwrap_or(u64::MAX))
            } else {
                Err(malformed())
            }
        };
        let words: Vec<_> = words(&line).take_while(|&word| word != "c").collect();
        let (format, top) = match words[1..] {
            ["cnf" | "cnf+" | "knf", _, _] => (Format::Cnf, None),
            // PySAT has an infinite top after it has read the newer format.
            ["wcnf" | "wcnf+", _, _] | ["wcnf" | "wcnf+", _, _, "inf" | "infinity"] => (Format::Wcnf, None),
            ["wcnf" | "wcnf+", _, _, top] => (Format::Wcnf, Some(number(top)?)),
            ["gcnf", _, _, groups] => (count(groups).map(|_| Format::Cnf)?, None),
            ["mcnf", ..] => {
                return Err(scanner.error("MCNF has no `p` line, and marks hard clauses with `h`"));
            }
            _ => return Err(malformed()),
        };
        let is_extended_cnf = matches!(words[1], "cnf+" | "knf" | "gcnf");
        let has_groups = words[1] == "gcnf";
        Ok(Self {
            format,
            is_extended_cnf,
            has_groups,
            variables: count(words[2])?,
            clauses: count(words[3])?,
            top,
        })
    }
}
