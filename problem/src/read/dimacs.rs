//! CNF, and both generations of WCNF.

use super::cnf::Header;
use super::error::{ReadError, Result};
use super::p_line::PLine;
use super::scanner::{Scanner, ends_word, first_line, leading_digits, lossy, short_number};
use super::{Loaded, miscounts};
use crate::limits::{MAX_DIGITS, MAX_SIZE, MAX_VARIABLE};
use crate::{Format, Int, Lit, Problem, Var, Variables};

/// Reads the clauses, all of them as hard if they are CNF. Without a `p` line a list of numbers can
/// be either format: then `hint` decides, which the user either `stated` or implied by a suffix.
pub fn parse(scanner: &mut Scanner, hint: Option<Format>, stated: bool) -> Result<(Loaded, Header)> {
    let header = preamble(scanner)?;
    let p_line = if starts_with_letter(scanner.rest(), b'p') { Some(PLine::parse(scanner)?) } else { None };
    let format = match &p_line {
        Some(p_line) => p_line.format,
        None if hint == Some(Format::Cnf) && (stated || !shows_hard_clause(scanner.rest())) => Format::Cnf,
        None => Format::Wcnf,
    };
    let mut body =
        Body { format, p_line, problem: Problem::default(), clause: Vec::new(), first_wrapped: None };
    body.parse(scanner)?;
    body.problem.close_gaps(body.p_line.as_ref().map_or(0, |p_line| p_line.variables));
    let mut warnings = body.warnings(stated || hint == Some(Format::Wcnf));
    if format == Format::Wcnf && header != Header::default() {
        warnings.push("an OPTSAT header means nothing in WCNF, and is taken for a comment".into());
    }
    Ok((Loaded { problem: body.problem, format, warnings }, header))
}

/// Reads the comments at the top.
fn preamble(scanner: &mut Scanner) -> Result<Header> {
    let mut header = Header::default();
    // `cfoo` is a comment only if something else shows that this is DIMACS at all.
    let mut doubt = None;
    while let Some(b'c' | b'C') = scanner.peek() {
        if scanner.rest().get(1).is_some_and(u8::is_ascii_alphabetic) && doubt.is_none() {
            doubt = Some(scanner.expected("a comment, a `p` line or a clause"));
        }
        let comment = lossy(first_line(scanner.rest()));
        header.note(&comment).map_err(|cause| scanner.error(cause))?;
        scanner.pass_line(|_| {});
    }
    doubt.filter(|_| scanner.peek().is_none()).map_or(Ok(header), Err)
}

fn starts_with_letter(text: &[u8], letter: u8) -> bool {
    text.first().is_some_and(|first| first.eq_ignore_ascii_case(&letter)) && ends_word(&text[1..])
}

fn shows_hard_clause(text: &[u8]) -> bool {
    text.split(|byte| matches!(byte, b'\n' | b'\r'))
        .any(|line| starts_with_letter(line.trim_ascii_start(), b'h'))
}

struct Body {
    format: Format,
    p_line: Option<PLine>,
    problem: Problem,
    clause: Vec<Lit>,
    /// The line of the first clause that runs over several.
    first_wrapped: Option<u64>,
}

impl Body {
    fn parse(&mut self, scanner: &mut Scanner) -> Result<()> {
        while let Some(first) = scanner.peek() {
            match first {
                b'c' | b'C' => scanner.pass_line(|_| {}),
                b'%' => return trailer(scanner),
                b'p' | b'P' if starts_with_letter(scanner.rest(), b'p') => {
                    return Err(scanner.error("there may be only one `p` line, before all clauses"));
                }
                _ => {
                    let line = scanner.line();
                    let weight = self.weight(scanner)?;
                    self.literals(scanner, line)?;
                    scanner.count(self.clause.len() + 1)?;
                    match weight {
                        Some(weight) => self.problem.push_soft(weight, &self.clause),
                        None => self.problem.hard_clauses.push(&self.clause),
                    }
                }
            }
        }
        Ok(())
    }

    /// The weight that a clause starts with, unless it is hard.
    #[inline]
    fn weight(&self, scanner: &mut Scanner) -> Result<Option<Int>> {
        if starts_with_letter(scanner.rest(), b'h') {
            if self.format == Format::Cnf {
                return Err(
                    scanner.error("`h` marks a hard clause of WCNF, but the file is being read as CNF")
                );
            }
            scanner.advance(1);
            return Ok(None);
        }
        if self.format == Format::Cnf {
            return Ok(None);
        }
        let rest = scanner.rest();
        let weight = match short_number(rest) {
            Some((weight, length)) if ends_word(&rest[length..]) => {
                scanner.advance(length);
                Int::from(weight)
            }
            _ => self.unusual_weight(scanner)?,
        };
        let top = self.p_line.as_ref().and_then(|p_line| p_line.top.as_ref());
        Ok(top.is_none_or(|top| weight < *top).then_some(weight))
    }

    fn unusual_weight(&self, scanner: &mut Scanner) -> Result<Int> {
        let rest = scanner.rest();
        let sign = usize::from(rest.starts_with(b"+"));
        let length = rest[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let may_be_cnf =
            rest.starts_with(b"-") && self.p_line.is_none() && self.problem.hard_clauses.is_empty();
        if length > 0 && (length > MAX_DIGITS || ends_word(&rest[sign + length..])) {
            scanner.advance(sign);
            return Ok(scanner.digits()?.unwrap_or_default());
        }
        let found = scanner.found();
        let advice = if may_be_cnf { "; CNF without a `p` line needs --format cnf" } else { "" };
        Err(scanner
            .error(format_args!("expected `h` or a weight (a whole number from 0), found {found}{advice}")))
    }

    /// Reads the clause that started on `line`, up to its 0.
    #[inline]
    fn literals(&mut self, scanner: &mut Scanner, line: u64) -> Result<()> {
        self.clause.clear();
        let (length, has_ended) = plain_literals(scanner.rest(), &mut self.clause);
        scanner.advance(length);
        if has_ended { Ok(()) } else { self.other_literals(scanner, line) }
    }

    /// Reads the rest of a clause, however it is laid out.
    fn other_literals(&mut self, scanner: &mut Scanner, line: u64) -> Result<()> {
        let mut last_line = line;
        while let Some(first) = scanner.peek() {
            let sign = usize::from(first == b'-') + usize::from(first == b'+');
            let rest = &scanner.rest()[sign..];
            match short_number(rest).filter(|&(_, length)| ends_word(&rest[length..])) {
                Some((0, 1)) if sign == 0 => {
                    scanner.advance(1);
                    if scanner.line() != line {
                        self.first_wrapped.get_or_insert(line);
                    }
                    return Ok(());
                }
                Some((number, length)) if (1..=MAX_VARIABLE.into()).contains(&number) => {
                    scanner.advance(sign + length);
                    self.clause.push(Var::new(number as usize - 1).lit(first != b'-'));
                    if self.clause.len() > MAX_SIZE {
                        scanner.count(self.clause.len())?;
                    }
                }
                _ if scanner.line() == last_line => return Err(bad_literal(scanner, sign)),
                _ if first.eq_ignore_ascii_case(&b'c') => scanner.pass_line(|_| {}),
                _ if starts_with_letter(scanner.rest(), b'h') => break,
                _ => return Err(bad_literal(scanner, sign)),
            }
            last_line = scanner.line();
        }
        let cause = if scanner.peek().is_none() { "; is the file cut off?" } else { "" };
        Err(ReadError::at_line(scanner.name(), line, format_args!("the clause does not end in 0{cause}")))
    }

    /// `is_settled` says that the user has named the format.
    fn warnings(&self, is_settled: bool) -> Vec<String> {
        let Problem { hard_clauses, soft_clauses, variables, .. } = &self.problem;
        let clauses = hard_clauses.len() + soft_clauses.len();
        let mut warnings = Vec::new();
        if let (Some(p_line), Variables::Numbered { highest, .. }) = (&self.p_line, variables) {
            warnings.extend(miscounts(
                (p_line.variables.into(), *highest as usize),
                (p_line.clauses, clauses),
                "clauses",
            ));
        } else if !is_settled && self.format == Format::Cnf {
            warnings.push("no `p` line: read as CNF because of the suffix; WCNF needs --format wcnf".into());
        } else if !is_settled && hard_clauses.is_empty() && clauses > 0 {
            warnings
                .push("no `p` line and no `h`: read as WCNF, weights first; CNF needs --format cnf".into());
        }
        let count_agrees = self.p_line.as_ref().is_some_and(|p_line| p_line.clauses == clauses as u64);
        if let Some(line) = self.first_wrapped.filter(|_| !count_agrees) {
            warnings.push(format!("the clause on line {line} runs on to the next line; is its 0 missing?"));
        }
        warnings
    }
}

/// The fast way through what nearly every file holds: literals of up to eight digits, single spaces between.
/// Returns how many bytes it has read, and whether they end the clause.
#[inline]
fn plain_literals(text: &[u8], clause: &mut Vec<Lit>) -> (usize, bool) {
    let mut end = 0;
    let mut start = usize::from(text.first() == Some(&b' '));
    while let Some(word) = text[start..].first_chunk::<10>() {
        // The end of a clause is hard to predict, so it is tested before any arithmetic.
        if let [b'0', b'\n' | b'\r' | b' ', ..] = word {
            return (start + 1, true);
        }
        let sign = usize::from(word[0] == b'-');
        let (number, length) = leading_digits(std::array::from_fn(|index| word[sign + index]));
        if number == 0 || word[sign + length] != b' ' {
            break;
        }
        clause.push(Var::new(number as usize - 1).lit(sign == 0));
        end = start + sign + length;
        start = end + 1;
    }
    (end, false)
}

#[cold]
fn bad_literal(scanner: &mut Scanner, sign: usize) -> ReadError {
    let digits = scanner.rest()[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    if digits <= MAX_VARIABLE.ilog10() as usize {
        return scanner.expected("a literal or 0");
    }
    let found = scanner.found();
    scanner.error(format_args!("{found} is no literal: the highest variable allowed is {MAX_VARIABLE}"))
}

/// SATLIB files end in `%` and `0`. Anything more would be lost, so it is refused.
fn trailer(scanner: &mut Scanner) -> Result<()> {
    scanner.advance(1);
    scanner.peek();
    scanner.eat("0");
    while let Some(b'c' | b'C') = scanner.peek() {
        scanner.pass_line(|_| {});
    }
    scanner.peek().map_or(Ok(()), |_| Err(scanner.expected("the end of the file after `%`")))
}
