//! OPB and WBO.

use rustc_hash::FxHashMap;

use super::error::{ReadError, Result};
use super::names::Names;
use super::scanner::{Scanner, first_char, first_line, lossy};
use super::{Loaded, miscounts};
use crate::limits::MAX_NAME;
use crate::{Constraint, Format, Int, Lit, Objective, Problem, Relation, Sense, Sum, Variables};

const RELATIONS: [(&str, Relation); 10] = [
    (">=", Relation::AtLeast),
    ("<=", Relation::AtMost),
    ("==", Relation::Equal),
    ("=", Relation::Equal),
    ("!=", Relation::NotEqual),
    (">", Relation::Greater),
    ("<", Relation::Less),
    ("≥", Relation::AtLeast),
    ("≤", Relation::AtMost),
    ("≠", Relation::NotEqual),
];

pub fn parse(scanner: &mut Scanner) -> Result<Loaded> {
    let header = lossy(first_line(scanner.rest())).to_ascii_lowercase();
    let mut parser = Parser {
        scanner,
        problem: Problem::default(),
        names: Names::default(),
        is_wbo: false,
        has_soft_line: false,
        last_line: 0,
        has_passed_comment: false,
        sum: Sum::default(),
        factors: Vec::new(),
    };
    while parser.peek().is_some() {
        parser.statement()?;
    }
    let Parser { mut problem, names, is_wbo, .. } = parser;
    names.finish(&mut problem);
    problem.is_decision = !is_wbo && problem.objective.is_none();
    let constraints = problem.hard_constraints.len() + problem.soft_constraints.len();
    let mut warnings: Vec<_> = match (declared(&header, "#variable"), declared(&header, "#constraint")) {
        (Some(vars), Some(count)) => {
            miscounts((vars, problem.variables.count()), (count, constraints), "constraints").collect()
        }
        _ => Vec::new(),
    };
    warnings.extend(hidden_constant(&problem.variables));
    Ok(Loaded { problem, format: if is_wbo { Format::Wbo } else { Format::Opb }, warnings })
}

/// A warning if one name is another with what looks like a negative constant after it.
fn hidden_constant(variables: &Variables) -> Option<String> {
    let Variables::Named(names) = variables else { return None };
    let suspects = names.iter().filter_map(|name| {
        Some((name.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix('-')?, name))
    });
    let suspects: FxHashMap<_, _> = suspects.collect();
    let (stem, name) = names.iter().find_map(|name| suspects.get_key_value(&**name))?;
    Some(format!("`{name}` is read as a name, not as `{stem}` and a number; put a space before a sign"))
}

/// The count after `key=` in the first comment.
fn declared(header: &str, key: &str) -> Option<u64> {
    header.split_once(key)?.1.trim_start().strip_prefix('=')?.split_whitespace().next()?.parse().ok()
}

struct Parser<'s, 'a> {
    scanner: &'s mut Scanner<'a>,
    problem: Problem,
    names: Names,
    is_wbo: bool,
    has_soft_line: bool,
    /// The line of the statement's latest token, or 0 between statements.
    last_line: u64,
    has_passed_comment: bool,
    sum: Sum,
    factors: Vec<Lit>,
}

impl Parser<'_, '_> {
    /// Passes blanks and comments. Inside a line of a statement, `*` multiplies.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.scanner.peek() {
                Some(b'*') if self.scanner.line() != self.last_line => {
                    self.has_passed_comment = true;
                    self.scanner.pass_line(|_| {});
                }
                next => return next,
            }
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token.bytes().next() && self.scanner.eat(token);
        if found {
            self.last_line = self.scanner.line();
        }
        found
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.missing(&format!("`{token}`"))) }
    }

    /// The error for a statement that stops short, on the line where it does.
    fn missing(&mut self, wanted: &str) -> ReadError {
        let found = self.scanner.found();
        let line = if self.last_line == 0 { self.scanner.line() } else { self.last_line };
        ReadError::at_line(self.scanner.name(), line, format_args!("expected {wanted}, found {found}"))
    }

    /// Passes `word` and its colon, if the word is next.
    fn keyword(&mut self, word: &str) -> Result<bool> {
        let rest = self.scanner.rest();
        if !rest[..name_length(rest)]
            .split(|&byte| byte == b':')
            .take(1)
            .any(|name| name.eq_ignore_ascii_case(word.as_bytes()))
        {
            return Ok(false);
        }
        self.scanner.advance(word.len());
        self.last_line = self.scanner.line();
        self.expect(":").map(|()| true)
    }

    fn statement(&mut self) -> Result<()> {
        let line = self.scanner.line();
        if self.keyword("min")? {
            self.objective(Sense::Minimise)?;
        } else if self.keyword("max")? {
            self.objective(Sense::Maximise)?;
        } else if self.keyword("soft")? {
            if std::mem::replace(&mut self.has_soft_line, true) {
                return Err(self.scanner.error("there may be only one `soft:` line"));
            }
            self.is_wbo = true;
            self.problem.top = self.integer()?;
        } else if self.eat("[") {
            self.soft_constraint()?;
        } else if self.peek() != Some(b';') {
            let constraint = self.constraint()?;
            self.problem.hard_constraints.push(constraint);
        }
        if self.is_wbo && self.problem.objective.is_some() {
            let cause = "a file may have an objective or soft constraints, but not both";
            return Err(ReadError::at_line(self.scanner.name(), line, cause));
        }
        self.expect(";")?;
        self.last_line = 0;
        self.scanner.count(1)
    }

    fn objective(&mut self, sense: Sense) -> Result<()> {
        if self.problem.objective.is_some() {
            return Err(self.scanner.error("there may be only one objective"));
        }
        self.problem.objective = Some(Objective { sense, sum: self.sum()? });
        Ok(())
    }

    fn soft_constraint(&mut self) -> Result<()> {
        let weight = self.integer()?.ok_or_else(|| self.missing("a cost"))?;
        if weight < Int::ZERO {
            return Err(self.scanner.error("the cost of a soft constraint may not be negative"));
        }
        self.expect("]")?;
        let constraint = self.constraint()?;
        self.problem.soft_constraints.push((weight, constraint));
        self.is_wbo = true;
        Ok(())
    }

    fn constraint(&mut self) -> Result<Constraint> {
        let sum = self.sum()?;
        let Some((_, relation)) = RELATIONS.into_iter().find(|(text, _)| self.eat(text)) else {
            return Err(self.missing("a coefficient or a relation such as `>=`"));
        };
        let bound = self.integer()?.ok_or_else(|| self.missing("a number after the relation"))?;
        Ok(Constraint { sum, relation, bound })
    }

    fn sum(&mut self) -> Result<Sum> {
        self.sum.clear();
        let mut after_constant = false;
        loop {
            let is_signed = matches!(self.peek(), Some(b'+' | b'-'));
            let Some(coefficient) = self.integer()? else { break };
            self.has_passed_comment = false;
            self.product()?;
            if self.factors.is_empty() && self.has_passed_comment {
                let cause =
                    "a number alone before a line that starts with `*` may be a constant or a product";
                return Err(ReadError::at_line(self.scanner.name(), self.last_line, cause));
            }
            // Constants are our extension. Without signs around them they are more likely slips, as in `1 000 x1`.
            let is_constant = self.factors.is_empty();
            if !is_signed && (after_constant || (is_constant && self.sum.terms().len() > 0)) {
                return Err(self
                    .scanner
                    .error(format_args!("expected a sign or a relation before {coefficient}")));
            }
            after_constant = is_constant;
            self.scanner.count(1)?;
            self.sum.push(coefficient, &self.factors);
        }
        // The copy has no spare capacity.
        Ok(self.sum.clone())
    }

    fn product(&mut self) -> Result<()> {
        self.factors.clear();
        let mut may_hide_term = false;
        let mut uses_stars = false;
        loop {
            self.peek();
            let is_loose = self.scanner.rest().starts_with(b"* ") || self.scanner.rest().starts_with(b"*\t");
            let is_promised = self.eat("*");
            if self.factors.is_empty() {
                uses_stars = is_promised;
            } else if is_promised && is_loose && !uses_stars {
                return Err(self
                    .scanner
                    .error("this `*` may start a comment or multiply; drop it, or give it a line"));
            }
            let is_negated = self.eat("~");
            let rest = self.scanner.rest();
            let name = str::from_utf8(&rest[..name_length(rest)]).unwrap_or_default();
            if name.is_empty() {
                return if is_promised || is_negated { Err(self.missing("a variable")) } else { Ok(()) };
            }
            if may_hide_term {
                return Err(self
                    .scanner
                    .error("a `-` may be a sign or part of a name here; put a space before a sign"));
            }
            if name.len() > MAX_NAME {
                return Err(self.scanner.error(format_args!("a name may have at most {MAX_NAME} bytes")));
            }
            if name.ends_with([',', '.', ':', '-']) {
                return Err(self.scanner.expected("a name that does not end in punctuation"));
            }
            may_hide_term = name.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with('-');
            self.factors.push(self.names.var(name).lit(!is_negated));
            let length = name.len();
            self.scanner.advance(length);
            self.scanner.count(1)?;
            self.last_line = self.scanner.line();
        }
    }

    fn integer(&mut self) -> Result<Option<Int>> {
        let is_negative = self.eat("-");
        let is_signed = is_negative || self.eat("+");
        self.peek();
        let rest = self.scanner.rest();
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        // `2.5`, `1,000`, `1e3` and `0x10` must not pass for a number and a name.
        if digits > 0 && (name_length(&rest[digits..]) > 0 || matches!(rest.get(digits), Some(b'.' | b','))) {
            return Err(self.scanner.expected("a whole number, with a space or `*` before any variable"));
        }
        let Some(magnitude) = self.scanner.digits()? else {
            return if is_signed { Err(self.missing("a number after the sign")) } else { Ok(None) };
        };
        self.last_line = self.scanner.line();
        Ok(Some(if is_negative { -magnitude } else { magnitude }))
    }
}

/// The length of the name that `text` starts with, or 0.
fn name_length(text: &[u8]) -> usize {
    let mut length = 0;
    while length <= MAX_NAME {
        length += match text.get(length) {
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => 1,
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
