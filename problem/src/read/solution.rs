//! The output of any solver: its `s`, `o` and `v` lines, or a bare model.

use std::borrow::Cow;
use std::iter::Peekable;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::column_values::ColumnValues;
use super::scanner::{Scanner, is_blank, words};
use super::source;
use crate::error::{FileError, Result, quote};
use crate::limits::MAX_DIGITS;
use crate::variables::{number_in, spelling};
use crate::{Column, Decimal, Lit, Problem, Var, Variables};

/// The `s`, `o` and `v` lines of an output.
#[derive(Default)]
pub struct SolverOutput {
    pub name: String,
    /// The last status, in capitals. It is empty if there is none.
    pub status: String,
    /// The numbers of the last `o` line.
    pub costs: Vec<Decimal>,
    lines: Vec<ValueLine>,
}

struct ValueLine {
    number: u64,
    text: String,
    /// Whether an `o` line separates it from the values before.
    follows_cost: bool,
}

impl ValueLine {
    fn words(&self) -> impl Iterator<Item = &str> {
        // A quoted name may hold blanks.
        let mut is_quoted = false;
        let separates = move |c| {
            is_quoted ^= c == '"';
            !is_quoted && is_blank(c)
        };
        self.text.split(separates).filter(|word| !word.is_empty())
    }
}

/// Values for some of a problem's variables.
pub struct PartialModel {
    /// The line where it starts.
    pub line: u64,
    pub values: Vec<Option<bool>>,
    /// How many values were for variables that the problem does not have.
    pub unknown: usize,
    /// The name of a column that has no value.
    pub missing_column: Option<String>,
    /// How many of the `values` are still missing.
    unset: usize,
}

impl PartialModel {
    /// The true literal of each variable that has a value.
    pub fn lits(&self) -> Vec<Lit> {
        Var::all(self.values.len()).filter_map(|var| Some(var.lit(self.values[var.index()]?))).collect()
    }
}

/// The literals of the last model in the file at `path`, which may be partial or infeasible. It also returns how many
/// values were for variables that the problem does not have.
pub fn read_hint(problem: &Problem, path: &Path) -> Result<(Vec<Lit>, usize)> {
    let output = SolverOutput::read(path)?;
    let model =
        output.last_model(problem)?.ok_or_else(|| FileError::new(&output.name, "the hint has no values"))?;
    Ok((model.lits(), model.unknown))
}

impl SolverOutput {
    pub fn read(path: &Path) -> Result<Self> {
        let (source, name) = source::open(path)?;
        Scanner::scan(source, &name, Self::parse)
    }

    fn parse(scanner: &mut Scanner) -> Result<Self> {
        let mut output = Self { name: scanner.name().into(), ..Self::default() };
        let mut bare = Vec::new();
        let mut follows_cost = false;
        while scanner.peek().is_some() {
            let (number, line) = (scanner.line(), scanner.take_line());
            let (first, rest) = line.split_once(is_blank).unwrap_or((&line, ""));
            let rest = rest.trim_matches(is_blank);
            match first {
                "c" | "C" => {}
                "s" | "S" => output.status = rest.to_uppercase(),
                // MiniSat's result files, and solvers that write them the same way.
                "SAT" | "SATISFIABLE" | "UNSAT" | "UNSATISFIABLE" if rest.is_empty() => output.status = line,
                "o" | "O" => {
                    let short = words(rest).take_while(|word| word.len() <= 2 * MAX_DIGITS);
                    output.costs = short.map_while(|word| word.parse().ok()).collect();
                    if output.costs.is_empty() {
                        return Err(scanner.error(format_args!("expected a cost, found {}", quote(rest))));
                    }
                    follows_cost = true;
                }
                "v" | "V" => {
                    output.lines.push(ValueLine { number, text: rest.into(), follows_cost });
                    follows_cost = false;
                }
                _ => bare.push(ValueLine { number, text: line, follows_cost: false }),
            }
        }
        if output.lines.is_empty() {
            output.lines = bare;
        }
        Ok(output)
    }

    /// The last of the [`SolverOutput::models`].
    pub fn last_model(&self, problem: &Problem) -> Result<Option<PartialModel>> {
        self.models(problem).try_fold(None, |_, model| model.map(Some))
    }

    /// The models, each of which may take several lines.
    pub fn models<'a>(&'a self, problem: &'a Problem) -> impl Iterator<Item = Result<PartialModel>> + 'a {
        let variables = &problem.variables;
        let is_bits = |line: &ValueLine| {
            line.text.trim_matches(is_blank).bytes().all(|byte| matches!(byte, b'0' | b'1'))
        };
        let names = match variables {
            Variables::Numbered { .. } => problem.declared_names.as_ref().map(|_| FxHashMap::default()),
            Variables::Named(names) => {
                Some(names.iter().map(|name| spelling(name)).zip(Var::all(names.len())).collect())
            }
        };
        let numbers = variables.numbers();
        let are_bits = numbers.is_some() && self.lines.iter().all(is_bits);
        let mut parser =
            ModelParser { file: &self.name, lines: self.lines.iter().peekable(), variables, numbers, names };
        std::iter::from_fn(move || {
            let line = parser.lines.peek()?.number;
            let mut model = PartialModel {
                line,
                values: vec![None; variables.count()],
                unknown: 0,
                missing_column: None,
                unset: variables.count(),
            };
            let parsed = match &problem.columns {
                Some(columns) => parser.columns(columns, &mut model),
                None if are_bits => parser.bits(&mut model),
                None => parser.literals(&mut model),
            };
            Some(parsed.map(|()| model))
        })
    }
}

struct ModelParser<'a> {
    file: &'a str,
    lines: Peekable<std::slice::Iter<'a, ValueLine>>,
    variables: &'a Variables,
    /// The result of [`Variables::numbers`].
    numbers: Option<(Cow<'a, [u32]>, u32)>,
    /// The variable with each name, if the problem has names.
    names: Option<FxHashMap<Cow<'a, str>, Var>>,
}

/// What a word of a `v` line says.
enum Value {
    Known(Var, bool),
    /// It is for a number that the problem declares and does not use.
    Unused,
    /// It is for a variable that the problem does not have.
    Unknown,
    /// It is the 0 that ends a model.
    End,
}

impl ModelParser<'_> {
    /// Joins lines of values until each of the `columns` has one.
    fn columns(&mut self, columns: &[Column], model: &mut PartialModel) -> Result<()> {
        let mut values = ColumnValues::new(columns);
        while let Some(line) = self.lines.next() {
            let read = values.read(&line.text, |var, value| model.values[var.index()] = Some(value));
            read.map_err(|cause| FileError::at_line(self.file, line.number, cause))?;
            if values.is_complete() || self.lines.peek().is_some_and(|next| next.follows_cost) {
                break;
            }
        }
        model.missing_column = values.missing().map(String::from);
        Ok(())
    }

    /// Joins lines of bits until they reach the highest variable.
    fn bits(&mut self, model: &mut PartialModel) -> Result<()> {
        let Some((numbers, highest)) = &self.numbers else { return Ok(()) };
        let mut bits = String::new();
        while let Some(line) = self.lines.next() {
            bits.extend(line.words());
            if bits.len() >= *highest as usize || self.lines.peek().is_some_and(|next| next.follows_cost) {
                break;
            }
        }
        if bits.starts_with('1') && bits.parse().is_ok_and(|number| (2..=*highest).contains(&number)) {
            let cause = format!("{bits} may be a literal or too few bits; a list of literals ends in 0");
            return Err(FileError::at_line(self.file, model.line, cause));
        }
        for (value, &number) in model.values.iter_mut().zip(numbers.iter()) {
            *value = bits.as_bytes().get(number as usize - 1).map(|&bit| bit == b'1');
        }
        model.unknown = bits.len().saturating_sub(*highest as usize);
        Ok(())
    }

    /// Joins lines of literals until a 0, an `o` line, or a line that starts a full model again.
    fn literals(&mut self, model: &mut PartialModel) -> Result<()> {
        while let Some(line) = self.lines.next() {
            let refuse = |cause: String| Err(FileError::at_line(self.file, line.number, cause));
            let mut has_ended = false;
            for word in line.words() {
                match self.value(word) {
                    _ if has_ended => {
                        return refuse(format!("{} follows the 0 that ends the model", quote(word)));
                    }
                    None => return refuse(format!("expected a literal, found {}", quote(word))),
                    Some(Value::End) => has_ended = true,
                    Some(Value::Unused) => {}
                    Some(Value::Unknown) => model.unknown += 1,
                    Some(Value::Known(var, value)) => match model.values[var.index()].replace(value) {
                        None => model.unset -= 1,
                        Some(earlier) if earlier == value => {}
                        Some(_) => {
                            return refuse(format!("{} is both true and false", self.variables.name(var)));
                        }
                    },
                }
            }
            let Some(&next) = self.lines.peek() else { break };
            let repeats =
                matches!(next.words().next().and_then(|word| self.value(word)), Some(Value::Known(..)));
            if has_ended || next.follows_cost || (model.unset == 0 && repeats) {
                break;
            }
        }
        Ok(())
    }

    fn value(&self, word: &str) -> Option<Value> {
        if word == "0" {
            return Some(Value::End);
        }
        let name = word.strip_prefix(['-', '~', '+']).unwrap_or(word);
        let value = !word.starts_with(['-', '~']);
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || matches!(c, '_' | '"'));
        let is_number = matches!(self.variables, Variables::Numbered { .. }) && number_in(name) > Some(0);
        if let Some(names) = self.names.as_ref().filter(|_| is_name && !is_number) {
            return Some(names.get(name).map_or(Value::Unknown, |&var| Value::Known(var, value)));
        }
        let (numbers, highest) = self.numbers.as_ref()?;
        let digits = name.strip_prefix('x').unwrap_or(name);
        let number: u32 = digits.parse().ok().filter(|_| !digits.starts_with(['0', '+']))?;
        Some(match numbers.binary_search(&number) {
            Ok(index) => Value::Known(Var::new(index), value),
            Err(_) if number <= *highest => Value::Unused,
            Err(_) => Value::Unknown,
        })
    }
}
