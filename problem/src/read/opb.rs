//! The statements of OPB and WBO, with the extensions of VeriPB.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Loaded;
use super::names::Names;
use super::opb_header::OpbHeader;
use super::opb_tokens::Tokens;
use super::scanner::Scanner;
use crate::error::Result;
use crate::limits::MAX_OBJECTIVES;
use crate::origins::Kind;
use crate::sum::DecimalSum;
use crate::{Constraint, Format, Implication, Lit, Problem, Relation, Sense, Var, Variables};

pub fn parse(scanner: &mut Scanner) -> Result<Loaded> {
    let header = OpbHeader::parse(scanner.rest());
    let mut parser = Parser {
        tokens: Tokens::new(scanner),
        problem: Problem::default(),
        names: Names::default(),
        is_wbo: false,
        has_soft_line: false,
        preserved: None,
        ending: Ending::Unknown,
        constraints: 0,
        sum: DecimalSum::default(),
        factors: Vec::new(),
        possible_labels: Vec::new(),
    };
    while parser.tokens.peek().is_some() {
        parser.statement()?;
    }
    parser.check_possible_labels()?;
    let mut warnings = Vec::from_iter(parser.check_last_line(&header)?);
    let Parser { mut problem, mut names, is_wbo, preserved, constraints, .. } = parser;
    let mut seen = FxHashSet::default();
    problem.preserved = preserved.map(|list| {
        list.iter().map(|name| names.var(name).positive()).filter(|&lit| seen.insert(lit)).collect()
    });
    names.finish(&mut problem);
    problem.is_decision = !is_wbo && problem.objective.is_none();
    warnings.extend(ambiguous_name_warning(&problem.variables));
    header.apply(&mut problem, constraints, &mut warnings);
    Ok(Loaded::new(problem, if is_wbo { Format::Wbo } else { Format::Opb }, warnings))
}

/// A warning if one name is another with what looks like a negative constant after it.
fn ambiguous_name_warning(variables: &Variables) -> Option<String> {
    let Variables::Named(names) = variables else { return None };
    let suspects = names.iter().filter_map(|name| {
        Some((name.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix('-')?, name))
    });
    let suspects: FxHashMap<_, _> = suspects.collect();
    let (stem, name) = names.iter().find_map(|name| suspects.get_key_value(&**name))?;
    Some(format!("`{name}` is read as a name, not as `{stem}` and a number; put a space before a sign"))
}

/// How the statements of a file end. The first one decides for all.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Unknown,
    Semicolon,
    /// Each takes one line. These are the lines of the first and of the latest.
    Line {
        first: u64,
        last: u64,
    },
}

struct Parser<'s, 'a> {
    tokens: Tokens<'s, 'a>,
    problem: Problem,
    names: Names,
    is_wbo: bool,
    has_soft_line: bool,
    /// The names on the `preserved:` line. They become variables last, so that the line does not change the order.
    preserved: Option<Vec<String>>,
    ending: Ending,
    /// How many the file has stated, hard and soft.
    constraints: usize,
    /// The sum that is being read.
    sum: DecimalSum,
    /// The literals of the term that is being read.
    factors: Vec<Lit>,
    /// Each variable that starts a sum of several terms with no coefficient and no `~`, and its line.
    possible_labels: Vec<(Var, u64)>,
}

impl Parser<'_, '_> {
    fn statement(&mut self) -> Result<()> {
        let line = self.tokens.scanner.line();
        if self.keyword("min")? {
            self.objective(Sense::Minimise, line)?;
        } else if self.keyword("max")? {
            self.objective(Sense::Maximise, line)?;
        } else if self.keyword("soft")? {
            self.top()?;
        } else if self.keyword("preserved")? {
            self.preserved()?;
        } else if self.tokens.peek() != Some(b';') {
            let (position, label) = (self.problem.origins.count(), self.tokens.labels()?);
            if self.tokens.eat("[") { self.soft_constraint() } else { self.hard_constraint(line) }?;
            label.inspect(|label| self.problem.origins.name_from(position, label));
            self.constraints += 1;
        }
        if self.is_wbo && self.problem.objective.is_some() {
            let cause = "a file may have an objective or soft constraints, but not both";
            return Err(self.tokens.error_at(line, cause));
        }
        self.tokens.may_end_with_line = false;
        self.end_statement(line)?;
        self.tokens.last_line = 0;
        self.tokens.scanner.count(1)
    }

    /// Consumes `word` and its colon, if both are next.
    fn keyword(&mut self, word: &str) -> Result<bool> {
        let found = self.tokens.keyword(word)?;
        self.tokens.may_end_with_line = found && self.ending != Ending::Semicolon;
        Ok(found)
    }

    /// Consumes the end of the statement that started on `line`.
    fn end_statement(&mut self, line: u64) -> Result<()> {
        let has_semicolon = self.tokens.eat(";");
        let fills_line = self.tokens.last_line == line && self.tokens.scanner.peek_on(line).is_none();
        self.ending = match self.ending {
            Ending::Line { first, .. } if has_semicolon => {
                let cause = format!("expected `;`, since line {} has one", self.tokens.last_line);
                return Err(self.tokens.error_at(first, cause));
            }
            _ if has_semicolon => Ending::Semicolon,
            Ending::Unknown if fills_line => Ending::Line { first: line, last: line },
            Ending::Line { first, .. } if fills_line => Ending::Line { first, last: line },
            Ending::Line { .. } => {
                let cause = "in a file without `;`, each constraint takes one line";
                return Err(self.tokens.error_at(line, cause));
            }
            _ => return Err(self.tokens.missing("`;`")),
        };
        Ok(())
    }

    /// Without semicolons, only a line end shows that the last number is complete. Returns a warning if there is none.
    fn check_last_line(&self, header: &OpbHeader) -> Result<Option<String>> {
        let Ending::Line { first, last } = self.ending else { return Ok(None) };
        let has_line_end = self.tokens.scanner.line() > last;
        // One statement without `;` may as well be the start of a file that has them.
        if first == last && !(has_line_end && self.constraints == 1 && header.constraints == Some(1)) {
            return Err(self.tokens.error_at(last, "expected `;`, found the end of the file"));
        }
        Ok((!has_line_end)
            .then(|| format!("line {last} has neither `;` nor a line end; is the file cut off?")))
    }

    /// Refuses a word before a sum that may be a label as well as a term, as in `c1 +1 x1 >= 1`.
    fn check_possible_labels(&self) -> Result<()> {
        let Some((name, line)) = self.names.first_unrepeated(&self.possible_labels) else { return Ok(()) };
        let cause = format!(
            "`{name}` occurs nowhere else, so it may be a label or a term; write `@{name}` or `+1 {name}`"
        );
        Err(self.tokens.error_at(line, cause))
    }

    fn objective(&mut self, sense: Sense, line: u64) -> Result<()> {
        if self.problem.criteria.len() == MAX_OBJECTIVES {
            return Err(self
                .tokens
                .error_at(line, format_args!("there may be at most {MAX_OBJECTIVES} objectives")));
        }
        let line = self.leading_literals()?;
        let sum = self.sum(line)?;
        self.problem.push_objective(sense, sum);
        Ok(())
    }

    /// Reads the rest of the `soft:` line.
    fn top(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_soft_line, true) {
            return Err(self.tokens.scanner.error("there may be only one `soft:` line"));
        }
        self.is_wbo = true;
        self.problem.top = self.tokens.number()?.map(|top| self.problem.rescale_for(top));
        Ok(())
    }

    /// Reads the list of variables to project on.
    fn preserved(&mut self) -> Result<()> {
        if self.preserved.replace(Vec::new()).is_some() {
            return Err(self.tokens.scanner.error("there may be only one `preserved:` line"));
        }
        while self.tokens.is_at_literal() {
            let name = self.tokens.name()?.to_owned();
            if name.is_empty() {
                return Err(self.tokens.scanner.expected("a variable to preserve"));
            }
            self.tokens.advance(name.len());
            self.tokens.scanner.count(1)?;
            self.preserved.get_or_insert_default().push(name);
        }
        Ok(())
    }

    fn soft_constraint(&mut self) -> Result<()> {
        let weight = self.tokens.number()?.ok_or_else(|| self.tokens.missing("a cost"))?;
        if weight.is_negative() {
            return Err(self.tokens.scanner.error("the cost of a soft constraint may not be negative"));
        }
        self.tokens.expect("]")?;
        self.tokens.labels()?;
        let constraint = self.constraint()?;
        let weight = self.problem.rescale_for(weight);
        self.problem.soft_constraints.push((weight, constraint));
        self.is_wbo = true;
        Ok(())
    }

    /// Reads a constraint that starts on `first_line`, and may be reified.
    fn hard_constraint(&mut self, first_line: u64) -> Result<()> {
        let line = self.leading_literals()?;
        let Some(arrow) = line.and_then(|_| ARROWS.into_iter().find(|arrow| self.tokens.eat(arrow))) else {
            let constraint = self.rest_of_constraint(line)?;
            self.problem.hard_constraints.push(constraint);
            self.problem.origins.push(Kind::Constraint, 1, first_line);
            return Ok(());
        };
        if let Some(line) = line.filter(|&line| line != self.tokens.last_line) {
            let cause = format!("expected `{arrow}` on the line of its literals");
            return Err(self.tokens.error_at(line, cause));
        }
        if arrow != "==>" && self.factors.len() > 1 {
            return Err(self.tokens.scanner.error(format_args!("`{arrow}` takes one literal on its left")));
        }
        let (conditions, constraint) = (self.factors.clone(), self.constraint()?);
        // That a constraint implies a literal means that the literal's negation implies the constraint's.
        let converse = (arrow != "==>").then(|| Implication {
            conditions: vec![!conditions[0]],
            constraint: Constraint { relation: constraint.relation.negated(), ..constraint.clone() },
        });
        let direct = (arrow != "<==").then_some(Implication { conditions, constraint });
        self.problem.origins.push(Kind::Implication, if arrow == "<==>" { 2 } else { 1 }, first_line);
        self.problem.implications.extend(direct.into_iter().chain(converse));
        Ok(())
    }

    fn constraint(&mut self) -> Result<Constraint> {
        let line = self.leading_literals()?;
        self.rest_of_constraint(line)
    }

    /// Reads literals that have no coefficient before them into `self.factors`, and returns their line if there are any.
    fn leading_literals(&mut self) -> Result<Option<u64>> {
        self.factors.clear();
        if !self.tokens.is_at_literal() {
            return Ok(None);
        }
        let line = self.tokens.scanner.line();
        self.product().map(|()| Some(line))
    }

    /// Reads the rest of a constraint, after [`Parser::leading_literals`] has returned `line`.
    fn rest_of_constraint(&mut self, line: Option<u64>) -> Result<Constraint> {
        let sum = self.sum(line)?;
        if ARROWS.into_iter().any(|arrow| self.tokens.eat(arrow)) {
            let cause = "a reified constraint is hard, and has one arrow with only literals on its left";
            return Err(self.tokens.scanner.error(cause));
        }
        let Some((_, relation)) = Relation::SPELLINGS.into_iter().find(|(text, _)| self.tokens.eat(text))
        else {
            return Err(self.tokens.missing("a coefficient or a relation such as `>=`"));
        };
        // Otherwise a stray word on a line of its own would pass for a term.
        if let Some(line) = line.filter(|&line| line != self.tokens.last_line) {
            let cause = "a constraint that starts without a coefficient needs its relation on the same line; \
                         a comment starts with `*`";
            return Err(self.tokens.error_at(line, cause));
        }
        let bound =
            self.tokens.number()?.ok_or_else(|| self.tokens.missing("a number after the relation"))?;
        Ok(sum.compared(relation, bound))
    }

    /// Reads the rest of a sum, after [`Parser::leading_literals`] has returned `line`. A leading literal has the
    /// coefficient 1.
    fn sum(&mut self, line: Option<u64>) -> Result<DecimalSum> {
        self.sum.clear();
        let mut is_first = line.is_none();
        let mut possible_label = None;
        if let Some(line) = line {
            // Stray words, such as `subject to`, must not pass for a product.
            let [lit] = self.factors[..] else {
                let cause = "several names in a row need a coefficient before them, or `==>` after them in a hard \
                             constraint; a comment starts with `*`, and a label with `@`";
                return Err(self.tokens.error_at(line, cause));
            };
            possible_label = lit.is_positive().then_some((lit.var(), line));
            self.sum.push(1.into(), &self.factors);
        }
        let mut after_constant = false;
        loop {
            let is_signed = matches!(self.tokens.peek(), Some(b'+' | b'-'));
            let Some(coefficient) = self.tokens.number()? else { break };
            self.tokens.has_skipped_comment = false;
            self.product()?;
            let is_constant = self.factors.is_empty();
            let refuse = |cause: &str| Err(self.tokens.error_at(self.tokens.last_line, cause));
            if is_constant && self.tokens.has_skipped_comment {
                return refuse(
                    "a number alone before a line that starts with `*` may be a constant or a product",
                );
            }
            if is_constant && self.tokens.is_number_ambiguous {
                return refuse("a term such as `2e3` may be a constant or a product; write `2e+3` or `2 e3`");
            }
            // Constants are our extension. Without signs around them they are more likely typos, as in `1 000 x1`.
            if !is_signed && (after_constant || (is_constant && !is_first)) {
                return refuse(&format!("expected a sign or a relation before {coefficient}"));
            }
            self.possible_labels.extend(possible_label.take_if(|_| !is_constant));
            (is_first, after_constant) = (false, is_constant);
            self.tokens.scanner.count(1)?;
            self.sum.push(coefficient, &self.factors);
        }
        // The buffer is reused, and its copy takes no more memory than it needs.
        Ok(self.sum.clone())
    }

    /// Reads the literals of one term into `self.factors`.
    fn product(&mut self) -> Result<()> {
        self.factors.clear();
        let tokens = &mut self.tokens;
        let mut follows_ambiguous_name = false;
        // The line of a name that follows one such as `a-1`, whose end could be its coefficient.
        let mut ambiguous_line = None;
        let mut uses_stars = false;
        loop {
            let has_star = tokens.eat("*");
            if self.factors.is_empty() {
                uses_stars = has_star;
            } else if has_star && !uses_stars && matches!(tokens.scanner.rest(), [b' ' | b'\t', ..]) {
                let cause = "this `*` may start a comment or multiply; drop it, or give it a line";
                return Err(tokens.scanner.error(cause));
            }
            let is_negated = tokens.eat("~");
            let name = tokens.name()?;
            if name.is_empty() {
                if has_star || is_negated {
                    return Err(tokens.missing("a variable"));
                }
                // Before an arrow there are no terms.
                let cause = "a `-` may be a sign or part of a name here; put a space before a sign";
                let line = ambiguous_line.filter(|_| !tokens.is_at("==>"));
                return line.map_or(Ok(()), |line| Err(tokens.error_at(line, cause)));
            }
            let ends_like_number = name.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with('-');
            self.factors.push(self.names.var(name).lit(!is_negated));
            let length = name.len();
            if follows_ambiguous_name {
                ambiguous_line.get_or_insert(tokens.scanner.line());
            }
            follows_ambiguous_name = ends_like_number;
            tokens.advance(length);
            tokens.scanner.count(1)?;
        }
    }
}

/// The arrows of a reified constraint. `<==>` is tried before `<==`, which is its prefix.
const ARROWS: [&str; 3] = ["==>", "<==>", "<=="];
