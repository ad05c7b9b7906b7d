//! CNF and both generations of WCNF, with the constraints of CNF+, WCNF+ and KNF, and with MCNF and GCNF.

use std::cmp::Ordering;

use super::cnf::OptsatHeader;
use super::detect::CommentOrConstraint;
use super::dimacs_linear::{bound, comparison, weighted_sum};
use super::dimacs_prefix::{self, LaterObjectives};
use super::number::{leading_digits, number_length, short_number};
use super::p_line::{LOW_TOP, PLine};
use super::scanner::{Scanner, ends_word, first_line, lines, lossy};
use super::{Loaded, count_warnings, plausible_count};
use crate::error::{FileError, Result};
use crate::limits::{MAX_GAPS, MAX_SIZE, MAX_VARIABLE};
use crate::origins::Kind;
use crate::sum::DecimalSum;
use crate::{Constraint, Decimal, Format, Lit, Problem, Relation, Var, Variables};

/// Reads WCNF or CNF. The clauses of CNF are stored as hard, until [`OptsatHeader::apply`] gives them their meaning.
///
/// Without a `p` line, a list of numbers can be either format, and `hint` decides. It comes from `--format` if
/// `is_stated`, and otherwise from the suffix.
pub fn parse(scanner: &mut Scanner, hint: Option<Format>, is_stated: bool) -> Result<(Loaded, OptsatHeader)> {
    let mut header = preamble(scanner, matches!(hint, Some(Format::Wcnf | Format::Cnf)))?;
    let first_line = scanner.line();
    let p_line = if starts_with_letter(scanner.rest(), b'p') { Some(PLine::parse(scanner)?) } else { None };
    let format = match &p_line {
        Some(p_line) => p_line.format,
        None if hint == Some(Format::Cnf) && (is_stated || !has_hard_clause(scanner.rest())) => Format::Cnf,
        None => Format::Wcnf,
    };
    header.is_extended = p_line.as_ref().is_some_and(|p_line| p_line.is_extended_cnf);
    let mut parser = Parser {
        format,
        p_line,
        problem: Problem::default(),
        later_objectives: LaterObjectives::default(),
        clause: Vec::new(),
        highest: (0, 0),
        first_wrapped: None,
        first_negative: None,
        first_above_top: None,
        at_top: None,
    };
    parser.problem.origins.has_groups = parser.p_line.as_ref().is_some_and(|p_line| p_line.has_groups);
    let has_objectives = parser.parse(scanner)?;
    parser.later_objectives.finish(&mut parser.problem).map_err(|cause| scanner.error(cause))?;
    let is_format_known = is_stated || hint == Some(Format::Wcnf) || has_objectives;
    if let Some(line) = parser.first_negative.filter(|_| !is_format_known && parser.could_be_cnf()) {
        let cause = "this may be a negative weight or a literal; CNF without a `p` line needs --format cnf, \
                     and WCNF needs --format wcnf";
        return Err(FileError::at_line(scanner.name(), line, cause));
    }
    if let Some(line) = parser.doubtful_hard_clause() {
        let cause = format!("this weight reaches the top but may be meant as soft, {LOW_TOP}");
        return Err(FileError::at_line(scanner.name(), line, cause));
    }
    let (highest, line) = parser.highest;
    parser.problem.close_gaps(highest).map_err(|cause| {
        FileError::at_line(scanner.name(), line, format_args!("with variable {highest}, {cause}"))
    })?;
    let mut warnings = parser.warnings(is_format_known);
    if format == Format::Wcnf && header != OptsatHeader::default() {
        warnings.push("an OPTSAT header means nothing in WCNF, and is taken for a comment".into());
    }
    if let (Some(p_line), Variables::Numbered { numbers, highest }) =
        (&parser.p_line, &mut parser.problem.variables)
    {
        match plausible_count(p_line.variables, numbers.len(), MAX_GAPS, &mut warnings) {
            Some(count) => *highest = count.max(*highest),
            None => header.implausible_count_line = Some(first_line),
        }
    }
    let is_old_wcnf = format == Format::Wcnf && parser.p_line.is_some();
    Ok((Loaded { problem: parser.problem, format, warnings, is_old_wcnf }, header))
}

/// Reads the comments at the top. `is_named_dimacs` says that `--format` or the suffix names WCNF or CNF.
fn preamble(scanner: &mut Scanner, is_named_dimacs: bool) -> Result<OptsatHeader> {
    let mut header = OptsatHeader::default();
    // A file with nothing but lines such as `city,size` is some other text, not DIMACS comments.
    let mut not_dimacs = None;
    while let Some(b'c' | b'C') = scanner.peek() {
        if scanner.rest().get(1).is_some_and(u8::is_ascii_alphabetic) && not_dimacs.is_none() {
            not_dimacs = Some(scanner.expected("a comment, a `p` line or a clause"));
        }
        let comment = lossy(first_line(scanner.rest())).into_owned();
        header.parse_line(&comment).map_err(|cause| scanner.error(cause))?;
        let mut line = CommentOrConstraint::starting_with(&comment);
        scanner.skip_line(|piece| line.read(piece));
        if line.could_be_constraint() && !is_named_dimacs && not_dimacs.is_none() {
            let cause = "this may be a DIMACS comment or an OPB constraint; say which with --format wcnf or --format opb";
            not_dimacs = Some(scanner.error(cause));
        }
    }
    not_dimacs.filter(|_| scanner.peek().is_none()).map_or(Ok(header), Err)
}

fn starts_with_letter(text: &[u8], letter: u8) -> bool {
    text.first().is_some_and(|first| first.eq_ignore_ascii_case(&letter)) && ends_word(&text[1..])
}

fn has_hard_clause(text: &[u8]) -> bool {
    lines(text).any(|line| starts_with_letter(line.trim_ascii_start(), b'h'))
}

struct Parser {
    format: Format,
    p_line: Option<PLine>,
    problem: Problem,
    later_objectives: LaterObjectives,
    /// The literals of the clause or constraint that is being read.
    clause: Vec<Lit>,
    /// The highest variable number so far, and its line.
    highest: (u32, u64),
    /// The line of the first clause that runs over several.
    first_wrapped: Option<u64>,
    /// The line of the first negative weight.
    first_negative: Option<u64>,
    /// The line of the first weight that is greater than the top.
    first_above_top: Option<u64>,
    /// The line of the first weight that equals the top, and how many do.
    at_top: Option<(u64, u32)>,
}

impl Parser {
    /// Reads all clauses, and returns whether any names its objective.
    fn parse(&mut self, scanner: &mut Scanner) -> Result<bool> {
        let mut has_objectives = false;
        while let Some(first) = scanner.peek() {
            match first {
                b'c' | b'C' => scanner.skip_line(|_| {}),
                b'%' => return trailer(scanner).map(|()| has_objectives),
                b'p' | b'P' if starts_with_letter(scanner.rest(), b'p') => {
                    return Err(scanner.error("there may be only one `p` line, before all clauses"));
                }
                b'o' | b'O' if scanner.rest().get(1).is_some_and(u8::is_ascii_digit) => {
                    has_objectives = true;
                    self.objective_clause(scanner)?;
                }
                _ if self.problem.origins.has_groups => {
                    let (position, group) = (self.problem.origins.count(), dimacs_prefix::group(scanner)?);
                    self.statement(scanner)?;
                    group.inspect(|name| self.problem.origins.name_from(position, name));
                }
                _ => self.statement(scanner)?,
            }
        }
        Ok(has_objectives)
    }

    /// Reads a soft clause of MCNF.
    fn objective_clause(&mut self, scanner: &mut Scanner) -> Result<()> {
        if self.format == Format::Cnf || self.p_line.is_some() {
            return Err(scanner.expected("a clause (MCNF has no `p` line, and counts as WCNF)"));
        }
        let (line, index) = (scanner.line(), dimacs_prefix::objective(scanner)?);
        scanner.peek();
        let weight = self.general_weight(scanner)?;
        if !self.literals(scanner, line)? {
            return Err(scanner.expected("a literal or 0"));
        }
        if index == 0 {
            let weight = self.problem.rescale_for(weight);
            self.problem.push_soft(weight, &self.clause);
        } else {
            self.later_objectives.push(index, weight, &self.clause);
        }
        self.count_literals(scanner, line)
    }

    /// Reads a clause or a constraint, with its weight.
    #[inline]
    fn statement(&mut self, scanner: &mut Scanner) -> Result<()> {
        let line = scanner.line();
        let weight = self.weight(scanner)?.map(|weight| self.problem.rescale_for(weight));
        let (is_hard, is_clause) = (weight.is_none(), self.literals(scanner, line)?);
        let constraint = if is_clause { None } else { Some(self.constraint(scanner, line)?) };
        match (weight, constraint) {
            (Some(weight), None) => self.problem.push_soft(weight, &self.clause),
            (None, None) => self.problem.hard_clauses.push(&self.clause),
            (Some(weight), Some(constraint)) => self.problem.soft_constraints.push((weight, constraint)),
            (None, Some(constraint)) => self.problem.hard_constraints.push(constraint),
        }
        if is_hard {
            self.problem.origins.push(if is_clause { Kind::Clause } else { Kind::Constraint }, 1, line);
        }
        self.count_literals(scanner, line)
    }

    /// Counts the literals that have been read on `line`, and notes the highest variable.
    #[inline]
    fn count_literals(&mut self, scanner: &mut Scanner, line: u64) -> Result<()> {
        let highest = self.clause.iter().map(|lit| lit.var().index() as u32 + 1).fold(0, u32::max);
        if highest > self.highest.0 {
            self.highest = (highest, line);
        }
        scanner.count(self.clause.len() + 1)
    }

    /// Reads the rest of a constraint that is not a clause, and leaves its literals in `self.clause`.
    fn constraint(&mut self, scanner: &mut Scanner, line: u64) -> Result<Constraint> {
        if self.format == Format::Cnf && !self.p_line.as_ref().is_some_and(|p_line| p_line.is_extended_cnf) {
            return Err(scanner.expected("a literal or 0 (other constraints need `p cnf+` or `p knf`)"));
        }
        if starts_with_letter(scanner.rest(), b'k') {
            scanner.advance(1);
            let least = bound(scanner, line)?;
            if !self.literals(scanner, line)? {
                return Err(scanner.expected("a literal or 0"));
            }
            return Ok(DecimalSum::of_literals(&self.clause).compared(Relation::AtLeast, least));
        }
        let sum = if starts_with_letter(scanner.rest(), b'w') {
            scanner.advance(1);
            weighted_sum(scanner, line, &mut self.clause)?
        } else {
            DecimalSum::of_literals(&self.clause)
        };
        comparison(scanner, line, sum)
    }

    /// The weight that a clause starts with, unless it is hard.
    #[inline]
    fn weight(&mut self, scanner: &mut Scanner) -> Result<Option<Decimal>> {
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
                Decimal::from(weight)
            }
            _ => self.general_weight(scanner)?,
        };
        let top = self.p_line.as_ref().and_then(|p_line| p_line.top.as_ref());
        let order = top.map_or(Ordering::Less, |top| weight.cmp(top));
        if order.is_gt() {
            self.first_above_top.get_or_insert(scanner.line());
        } else if order.is_eq() {
            self.at_top.get_or_insert((scanner.line(), 0)).1 += 1;
        }
        Ok(order.is_lt().then_some(weight))
    }

    /// Reads a weight that is not a short whole number.
    fn general_weight(&mut self, scanner: &mut Scanner) -> Result<Decimal> {
        let rest = scanner.rest();
        let length = number_length(rest);
        if length == 0 || !ends_word(&rest[length..]) {
            return Err(scanner.expected("`h` or a weight"));
        }
        let weight = scanner.take_number(length)?;
        if weight.is_negative() {
            self.first_negative.get_or_insert(scanner.line());
        }
        Ok(weight)
    }

    /// The line of a clause that was read as hard, but may be a soft one. PySAT's top is one more than the sum of all
    /// soft weights, so negative ones can bring it down to a soft weight or below.
    fn doubtful_hard_clause(&self) -> Option<u64> {
        self.first_negative?;
        if self.first_above_top.is_some() {
            return self.first_above_top;
        }
        // If some weights that equal the top are soft, the top is `1 + sum + top * their number`. PySAT adds floats,
        // so this holds only up to rounding.
        let ((line, count), top) = (self.at_top?, self.p_line.as_ref()?.top.as_ref()?);
        let problem = &self.problem;
        let sum = problem.decimal((0..problem.softs()).map(|position| problem.soft_weight(position)).sum());
        let [sum, top] = [sum.to_f64(), top.to_f64()];
        let fits = |others: u32| (1.0 + sum + top * f64::from(others)).abs() <= 1e-6 * sum.abs();
        (0..count).any(fits).then_some(line)
    }

    /// Whether nothing in the file shows that its lines start with weights.
    fn could_be_cnf(&self) -> bool {
        let problem = &self.problem;
        self.p_line.is_none()
            && problem.hard_clauses.is_empty()
            && !problem.has_hard_sums()
            && problem.cost_places == 0
    }

    /// Reads the clause that started on `line`, up to its 0. False if it turns out to be another constraint.
    #[inline]
    fn literals(&mut self, scanner: &mut Scanner, line: u64) -> Result<bool> {
        self.clause.clear();
        let (length, has_ended) = plain_literals(scanner.rest(), &mut self.clause);
        scanner.advance(length);
        if has_ended { Ok(true) } else { self.general_literals(scanner, line) }
    }

    /// Reads the rest of a clause, however it is laid out.
    fn general_literals(&mut self, scanner: &mut Scanner, line: u64) -> Result<bool> {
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
                    return Ok(true);
                }
                Some((number, length)) if (1..=MAX_VARIABLE.into()).contains(&number) => {
                    scanner.advance(sign + length);
                    self.clause.push(Var::new(number as usize - 1).lit(first != b'-'));
                    if self.clause.len() > MAX_SIZE {
                        scanner.count(self.clause.len())?;
                    }
                }
                _ if scanner.line() == line && self.starts_constraint(scanner.rest()) => return Ok(false),
                _ if scanner.line() == last_line => return Err(bad_literal(scanner, sign)),
                _ if first.eq_ignore_ascii_case(&b'c') => scanner.skip_line(|_| {}),
                _ if starts_with_letter(scanner.rest(), b'h') => break,
                _ => return Err(bad_literal(scanner, sign)),
            }
            last_line = scanner.line();
        }
        let cause = if scanner.peek().is_none() { "; is the file cut off?" } else { "" };
        Err(FileError::at_line(scanner.name(), line, format_args!("the clause does not end in 0{cause}")))
    }

    /// Whether `text` starts with a relation, or with the letter that comes first in a constraint.
    fn starts_constraint(&self, text: &[u8]) -> bool {
        Relation::SPELLINGS.iter().any(|(relation, _)| text.starts_with(relation.as_bytes()))
            || (self.clause.is_empty() && (starts_with_letter(text, b'w') || starts_with_letter(text, b'k')))
    }

    /// `is_format_known` says that the user has named the format.
    fn warnings(&self, is_format_known: bool) -> Vec<String> {
        let Problem { hard_clauses, hard_constraints, variables, .. } = &self.problem;
        let clauses = hard_clauses.len() + hard_constraints.len() + self.problem.softs();
        let mut warnings = Vec::new();
        if let (Some(p_line), Variables::Numbered { highest, .. }) = (&self.p_line, variables) {
            warnings.extend(count_warnings(
                (p_line.variables, *highest as usize),
                (p_line.clauses, clauses),
                "clauses",
            ));
        } else if !is_format_known && self.format == Format::Cnf {
            warnings.push("no `p` line: read as CNF because of the suffix; WCNF needs --format wcnf".into());
        } else if !is_format_known && self.could_be_cnf() && clauses > 0 {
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

/// The fast path for what nearly every file holds: literals of up to eight digits, single spaces between.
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
fn bad_literal(scanner: &mut Scanner, sign: usize) -> FileError {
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
        scanner.skip_line(|_| {});
    }
    scanner.peek().map_or(Ok(()), |_| Err(scanner.expected("the end of the file after `%`")))
}
