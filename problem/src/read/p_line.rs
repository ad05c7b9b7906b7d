//! The `p` line of CNF and the older WCNF.

use super::error::{Result, quote};
use super::scanner::{Scanner, first_line, is_blank, lossy};
use crate::limits::{MAX_DIGITS, MAX_VARIABLE};
use crate::{Format, Int};

/// What the line declares. The counts are only hints.
pub struct PLine {
    pub format: Format,
    pub variables: u32,
    pub clauses: u64,
    pub top: Option<Int>,
}

impl PLine {
    pub fn parse(scanner: &mut Scanner) -> Result<Self> {
        let line = lossy(first_line(scanner.rest())).to_ascii_lowercase();
        scanner.pass_line(|_| {});
        let malformed = || {
            let forms = "`p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES [TOP]`";
            scanner.error(format_args!("expected {forms}, found {}", quote(&line)))
        };
        let number = |word: &str| match word.len() {
            ..=MAX_DIGITS if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                word.parse().map_err(|_| malformed())
            }
            ..=MAX_DIGITS => Err(malformed()),
            _ => Err(scanner.error(format_args!("a number may have at most {MAX_DIGITS} digits"))),
        };
        let words: Vec<_> =
            line.split(is_blank).filter(|word| !word.is_empty()).take_while(|&word| word != "c").collect();
        let (format, variables, clauses, top): (_, Int, Int, _) = match words[1..] {
            ["cnf", variables, clauses] => (Format::Cnf, number(variables)?, number(clauses)?, None),
            ["wcnf", variables, clauses] => (Format::Wcnf, number(variables)?, number(clauses)?, None),
            ["wcnf", variables, clauses, top] => {
                (Format::Wcnf, number(variables)?, number(clauses)?, Some(number(top)?))
            }
            _ => return Err(malformed()),
        };
        let variables = u32::try_from(variables).ok().filter(|&count| count <= MAX_VARIABLE);
        let too_many = || {
            scanner.error(format_args!("the header declares more than {MAX_VARIABLE} variables, the limit"))
        };
        Ok(Self {
            format,
            variables: variables.ok_or_else(too_many)?,
            clauses: clauses.try_into().unwrap_or(u64::MAX),
            top,
        })
    }
}
