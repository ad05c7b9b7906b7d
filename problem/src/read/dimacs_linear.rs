//! The linear constraints of CNF+ and WCNF+ (PySAT, MiniCard). Each takes the rest of its line, and has no closing 0.

use super::number::{number_length, short_number};
use super::scanner::{Scanner, ends_word};
use crate::error::{FileError, Result};
use crate::limits::MAX_VARIABLE;
use crate::sum::DecimalSum;
use crate::{Constraint, Decimal, Lit, Relation, Var};

/// Reads terms such as `5*1 4*-2`, and appends their literals to `lits`.
pub fn weighted_sum(scanner: &mut Scanner, line: u64, lits: &mut Vec<Lit>) -> Result<DecimalSum> {
    const TERM: &str = "a term such as `5*-2`";
    let mut sum = DecimalSum::default();
    while let Some(b'0'..=b'9' | b'+' | b'-' | b'.') = scanner.peek_on(line) {
        let rest = scanner.rest();
        let length = number_length(rest);
        let lit = rest[length..].strip_prefix(b"*").filter(|_| length > 0).and_then(literal);
        let (lit, lit_length) = lit.ok_or_else(|| scanner.expected(TERM))?;
        sum.push(scanner.take_number(length)?, &[lit]);
        scanner.advance(1 + lit_length);
        scanner.count(1)?;
        lits.push(lit);
    }
    Ok(sum)
}

/// The literal that is the first word of `text`, and its length.
fn literal(text: &[u8]) -> Option<(Lit, usize)> {
    let sign = usize::from(text.starts_with(b"-"));
    let (number, length) = short_number(&text[sign..])?;
    ((1..=MAX_VARIABLE.into()).contains(&number) && ends_word(&text[sign + length..]))
        .then(|| (Var::new(number as usize - 1).lit(sign == 0), sign + length))
}

/// Reads the relation and the bound that `sum` is compared with.
pub fn comparison(scanner: &mut Scanner, line: u64, sum: DecimalSum) -> Result<Constraint> {
    let is_on_line = scanner.peek_on(line).is_some();
    let relation = Relation::SPELLINGS.into_iter().find(|(text, _)| is_on_line && scanner.eat(text));
    let (_, relation) = relation.ok_or_else(|| missing(scanner, line, "a relation such as `<=`"))?;
    let bound = bound(scanner, line)?;
    match scanner.peek_on(line) {
        None | Some(b'c' | b'C') => Ok(sum.compared(relation, bound)),
        Some(_) => Err(scanner.expected("the end of the line after the bound")),
    }
}

/// Reads a number on `line`.
pub fn bound(scanner: &mut Scanner, line: u64) -> Result<Decimal> {
    let length = scanner.peek_on(line).map_or(0, |_| number_length(scanner.rest()));
    if length == 0 || !ends_word(&scanner.rest()[length..]) {
        return Err(missing(scanner, line, "a bound"));
    }
    scanner.take_number(length)
}

/// The error for a constraint that lacks `wanted` on its `line`.
fn missing(scanner: &mut Scanner, line: u64, wanted: &str) -> FileError {
    let found = if scanner.line() == line { scanner.found() } else { "the end of the line".into() };
    FileError::at_line(scanner.name(), line, format_args!("expected {wanted}, found {found}"))
}
