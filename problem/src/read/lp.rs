//! CPLEX's LP format, as CPLEX, Gurobi, HiGHS, SCIP, PuLP and Pyomo write it.

use std::cmp::Ordering;

use super::Loaded;
use super::lp_tokens::{Token, Tokens};
use super::program::{Bound, Expression, Program, Row, check_name};
use super::scanner::Scanner;
use crate::error::{Result, quote};
use crate::{Decimal, Format, Int, Sense};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Constraints,
    Bounds,
    Integers,
    Binaries,
    /// It is refused with this message, unless it is empty.
    Unsupported(&'static str),
    End,
}

/// The words that start each section. Each spelling comes before any that is its prefix.
const SECTIONS: [(&[&str], Section); 8] = [
    (
        &["subject to", "such that", "st", "s.t.", "st.", "lazy constraints", "user cuts"],
        Section::Constraints,
    ),
    (&["general constraints", "pwlobj"], Section::Unsupported("general constraints are not supported")),
    (&["bounds", "bound"], Section::Bounds),
    (&["generals", "general", "gen", "integers", "integer"], Section::Integers),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (
        &["semi - continuous", "semis", "semi"],
        Section::Unsupported("semi-continuous variables are not supported"),
    ),
    (&["sos"], Section::Unsupported("special ordered sets are not supported")),
    (&["end"], Section::End),
];

/// The sense that `word` gives, if it can start an LP file.
pub fn sense_of(word: &str) -> Option<Sense> {
    match word.to_ascii_lowercase().as_str() {
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimise),
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximise),
        _ => None,
    }
}

pub fn parse(scanner: &mut Scanner) -> Result<Loaded> {
    let mut parser = Parser { tokens: Tokens::new(scanner), program: Program::default(), section: None };
    parser.objective()?;
    while parser.section != Some(Section::End) {
        parser.statement()?;
    }
    if parser.tokens.peek()?.is_some() {
        return Err(parser.tokens.expected("nothing after `End`"));
    }
    let mut warnings = Vec::new();
    Ok(Loaded::new(parser.program.into_problem(scanner, &mut warnings)?, Format::Lp, warnings))
}

struct Parser<'s, 'a> {
    tokens: Tokens<'s, 'a>,
    program: Program,
    /// `None` in the objective.
    section: Option<Section>,
}

impl Parser<'_, '_> {
    fn objective(&mut self) -> Result<()> {
        let sense =
            self.tokens.take(|token| if let Token::Word(word) = token { sense_of(word) } else { None })?;
        let sense = sense.ok_or_else(|| self.tokens.expected("`Minimize` or `Maximize`"))?;
        if self.starts_with("multi - objectives") {
            return Err(self
                .tokens
                .error("several objectives are not supported in LP files; write OPB or MCNF"));
        }
        self.label()?;
        self.program.objective = Some((sense, self.expression()?));
        Ok(())
    }

    fn statement(&mut self) -> Result<()> {
        if let Some((section, length)) = self.section_ahead()? {
            if section == Section::Constraints
                && matches!(self.section, Some(Section::Integers | Section::Binaries))
            {
                let cause = "constraints follow a list of variables; rename any variable that is called like a keyword";
                return Err(self.tokens.error(cause));
            }
            // Gurobi writes how lazy the constraints are after the keyword.
            let has_level = self.starts_with("lazy")
                && self.tokens.rest.len() == length + 1
                && matches!(self.tokens.rest.back(), Some(Token::Number(_)));
            self.tokens.skip(length + usize::from(has_level));
            self.section = Some(section);
            return Ok(());
        }
        match (self.section, self.tokens.rest.front()) {
            (_, None) => Err(self.tokens.expected("`End`")),
            (Some(Section::Constraints), _) => self.constraint(),
            (Some(Section::Bounds), _) => self.bound(),
            (Some(section @ (Section::Integers | Section::Binaries)), _) => {
                let index = self.variable()?;
                self.program.variables[index].is_integer = true;
                self.program.variables[index].is_binary |= section == Section::Binaries;
                Ok(())
            }
            (Some(Section::Unsupported(cause)), Some(Token::Word(name) | Token::Label(name))) => {
                Err(self.tokens.error(format_args!("{}: {cause}", quote(name))))
            }
            (Some(Section::Unsupported(cause)), _) => Err(self.tokens.error(cause)),
            _ => Err(self.tokens.expected("a sign, or `Subject To` at the start of a line")),
        }
    }

    /// Whether the rest of the line starts with the words of `phrase`, in any letter case.
    fn starts_with(&self, phrase: &str) -> bool {
        phrase.split(' ').enumerate().all(|(index, wanted)| match self.tokens.rest.get(index) {
            Some(Token::Word(word)) => word.eq_ignore_ascii_case(wanted),
            token => wanted == "-" && token == Some(&Token::Sign(true)),
        })
    }

    /// The section whose keyword starts the next line, and the number of its tokens. A variable may have the name
    /// of a keyword, where its place shows that.
    fn section_ahead(&mut self) -> Result<Option<(Section, usize)>> {
        self.tokens.peek()?;
        let (Some(indent), Some(Token::Word(word))) = (self.tokens.indent, self.tokens.rest.front()) else {
            return Ok(None);
        };
        let found = SECTIONS.iter().find_map(|(phrases, section)| {
            phrases
                .iter()
                .find(|phrase| self.starts_with(phrase))
                .map(|phrase| (*section, phrase.split(' ').count()))
        });
        let Some((section, 1)) = found else { return Ok(found) };
        let is_known = self.program.find(word).is_some();
        match self.tokens.rest.get(1) {
            Some(Token::Relation(_)) => Ok(None),
            Some(Token::Sign(_))
                if section != Section::Constraints && self.section != Some(Section::Constraints) =>
            {
                Ok(None)
            }
            Some(Token::Sign(_)) if is_known => Ok(None),
            _ if is_known && indent > 0 => Ok(None),
            _ if is_known && matches!(self.section, Some(Section::Integers | Section::Binaries)) => Err(self
                .tokens
                .error(format_args!("{} may be a variable or a keyword; rename the variable", quote(word)))),
            _ => Ok(found),
        }
    }

    fn label(&mut self) -> Result<Option<Box<str>>> {
        let label = self
            .tokens
            .take(|token| if let Token::Label(name) = token { Some(name.clone()) } else { None })?;
        label.as_deref().map(check_name).transpose().map_err(|cause| self.tokens.error(cause))?;
        Ok(label.map(Into::into))
    }

    /// Takes any signs, and returns whether they make a minus.
    fn signs(&mut self) -> Result<Option<bool>> {
        let mut is_negative = None;
        while let Some(is_minus) = self
            .tokens
            .take(|token| if let Token::Sign(is_minus) = token { Some(*is_minus) } else { None })?
        {
            is_negative = Some(is_negative.unwrap_or(false) != is_minus);
        }
        Ok(is_negative)
    }

    fn relation(&mut self) -> Result<Option<Ordering>> {
        self.tokens.take(|token| if let Token::Relation(order) = token { Some(*order) } else { None })
    }

    fn is_at_variable(&mut self) -> Result<bool> {
        let is_word = self.section_ahead()?.is_none();
        Ok(is_word && matches!(self.tokens.rest.front(), Some(Token::Word(word)) if !is_number(word)))
    }

    fn variable(&mut self) -> Result<usize> {
        let (true, Some(Token::Word(name))) = (self.is_at_variable()?, self.tokens.rest.front()) else {
            return Err(self.tokens.expected("a variable"));
        };
        let index =
            self.program.variable(name, self.tokens.line).map_err(|cause| self.tokens.error(cause))?;
        self.tokens.skip(1);
        Ok(index)
    }

    /// Reads a number with its signs, which may be infinite.
    fn value(&mut self) -> Result<Bound> {
        let is_negative = self.signs()? == Some(true);
        let value = self.tokens.take(|token| match token {
            Token::Number(number) => Some(Bound::Finite(number.clone())),
            Token::Word(word) => Bound::parse(word).ok().flatten(),
            _ => None,
        })?;
        let value = value.ok_or_else(|| self.tokens.expected("a number"))?;
        Ok(if is_negative { value.negated() } else { value })
    }

    /// Reads terms for as long as a sign comes between them. There may be none.
    fn expression(&mut self) -> Result<Expression> {
        let (mut expression, mut is_first) = (Expression::default(), true);
        loop {
            let is_negative = self.signs()?;
            if is_negative.is_none() && !is_first {
                return Ok(expression);
            }
            let number = self
                .tokens
                .take(|token| if let Token::Number(number) = token { Some(number.clone()) } else { None })?;
            let signed = |number: Decimal| if is_negative == Some(true) { -number } else { number };
            match (number, self.is_at_variable()?) {
                (number, true) => {
                    expression.terms.push((signed(number.unwrap_or_else(|| 1.into())), self.variable()?));
                }
                (Some(number), false) => expression.constant = &expression.constant + &signed(number),
                (None, false) if is_negative.is_none() => return Ok(expression),
                (None, false) => {
                    return Err(self.tokens.expected("a finite number or a variable after the sign"));
                }
            }
            is_first = false;
        }
    }

    /// Whether the line goes on with a number and a relation, as a range or a bound may.
    fn is_at_left_bound(&self) -> bool {
        let mut tokens = self.tokens.rest.iter().skip_while(|token| matches!(token, Token::Sign(_)));
        let is_value = matches!(tokens.next(), Some(token) if matches!(token, Token::Number(_)) || matches!(token, Token::Word(word) if is_number(word)));
        is_value && matches!(tokens.next(), Some(Token::Relation(_)))
    }

    fn constraint(&mut self) -> Result<()> {
        let (line, name) = (self.tokens.line, self.label()?);
        let mut row = self.comparison(line)?;
        if self.tokens.take(|token| (*token == Token::Arrow).then_some(()))?.is_some() {
            let value =
                [false, true].into_iter().find(|&value| row.lower == Bound::Finite(Int::from(value).into()));
            let indicator = match (&row.expression.terms[..], value) {
                ([(one, index)], Some(value))
                    if *one == Int::ONE && row.lower == row.upper && row.expression.constant == Int::ZERO =>
                {
                    (*index, value)
                }
                _ => return Err(self.tokens.error("expected `VARIABLE = 0` or `VARIABLE = 1` before `->`")),
            };
            row = Row { indicator: Some(indicator), ..self.comparison(line)? };
        }
        self.program.rows.push(Row { name, ..row });
        Ok(())
    }

    /// Reads an expression with a bound on its right, and perhaps one on its left.
    fn comparison(&mut self, line: u64) -> Result<Row> {
        self.tokens.peek()?;
        let left = self.left_bound()?;
        let expression = self.expression()?;
        // Without a right side, nothing would show whether a sign on the next line continues the expression.
        if !matches!(self.tokens.peek()?, Some(Token::Relation(_))) {
            return Err(self.tokens.expected("a sign or a relation such as `<=`"));
        }
        let (lower, upper) = self.bounds(left.as_ref())?;
        // Otherwise the variable in `x >= 2 y` would start the next constraint.
        let next = self.tokens.rest.front().filter(|_| self.tokens.indent.is_none());
        if !matches!(next, None | Some(Token::Label(_) | Token::Arrow)) {
            return Err(self.tokens.expected("the end of the line; variables belong on the left side"));
        }
        let (lower, upper) = (lower.unwrap_or(Bound::Lowest), upper.unwrap_or(Bound::Highest));
        Ok(Row { name: None, line, expression, lower, upper, indicator: None })
    }

    /// Reads the `2 <=` of `2 <= x`, and returns it as `x >= 2`.
    fn left_bound(&mut self) -> Result<Option<(Ordering, Bound)>> {
        if !self.is_at_left_bound() {
            return Ok(None);
        }
        let value = self.value()?;
        Ok(self.relation()?.map(|order| (order.reverse(), value)))
    }

    /// Reads the relation and the number on the right, which may be missing after a `left` bound. Returns the lower
    /// and the upper bound.
    fn bounds(&mut self, left: Option<&(Ordering, Bound)>) -> Result<(Option<Bound>, Option<Bound>)> {
        let right = match self.relation()? {
            Some(order) if left.is_some_and(|left| order.is_eq() || left.0 != order.reverse()) => {
                return Err(self.tokens.error("the two relations of a range must both be `<=` or both `>=`"));
            }
            Some(order) => Some((order, self.value()?)),
            None if left.is_some() => None,
            None => return Err(self.tokens.expected("a sign or a relation such as `<=`")),
        };
        let side = |other: Ordering| {
            left.into_iter().chain(&right).find(|side| side.0 != other).map(|side| side.1.clone())
        };
        Ok((side(Ordering::Less), side(Ordering::Greater)))
    }

    fn bound(&mut self) -> Result<()> {
        let (line, left) = (self.tokens.line, self.left_bound()?);
        let index = self.variable()?;
        let (lower, upper) = if left.is_none() && self.starts_with("free") {
            self.tokens.skip(1);
            (Some(Bound::Lowest), Some(Bound::Highest))
        } else {
            self.bounds(left.as_ref())?
        };
        let variable = &mut self.program.variables[index];
        (variable.lower, variable.upper) = (lower.or(variable.lower.take()), upper.or(variable.upper.take()));
        variable.line = line;
        Ok(())
    }
}

/// Whether `word` spells infinity or not a number, which no variable may be called.
fn is_number(word: &str) -> bool {
    ["inf", "infinity", "nan"].iter().any(|spelling| word.eq_ignore_ascii_case(spelling))
}
