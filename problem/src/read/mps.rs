//! The sections of MPS. Where solvers differ on what a file means, it is refused.

use rustc_hash::FxHashMap;

use super::Loaded;
use super::lp::sense_of;
use super::mps_fields::{bound, interpret, number};
use super::mps_row::PendingRow;
use super::program::{Bound, Expression, Program, check_name};
use super::scanner::{Scanner, words};
use crate::error::{Result, quote};
use crate::{Decimal, Format, Sense};

const SECTIONS: [&str; 11] = [
    "NAME",
    "OBJSENSE",
    "OBJNAME",
    "ROWS",
    "LAZYCONS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "INDICATORS",
    "ENDATA",
];
const UNSUPPORTED: [&str; 9] =
    ["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "SETS", "GENCONS", "PWLOBJ"];

/// Reads the file whose first line follows `indent` blanks.
pub fn parse(scanner: &mut Scanner, mut indent: usize) -> Result<Loaded> {
    let mut parser = Parser::default();
    while !scanner.rest().is_empty() {
        parser.line = scanner.line();
        let text = scanner.take_line();
        scanner.count(1)?;
        parser.read_line(&text, indent).map_err(|cause| scanner.error(cause))?;
        indent = scanner.skip_blanks();
    }
    if parser.section != "ENDATA" {
        return Err(scanner.error("expected `ENDATA`, found the end of the file; is it cut off?"));
    }
    let (program, mut warnings) = parser.finish().map_err(|cause| scanner.error(cause))?;
    Ok(Loaded::new(program.into_problem(scanner, &mut warnings)?, Format::Mps, warnings))
}

#[derive(Default)]
struct Parser {
    program: Program,
    line: u64,
    section: &'static str,
    rows: Vec<PendingRow>,
    row_indices: FxHashMap<Box<str>, usize>,
    sense: Option<Sense>,
    /// The sense in PuLP's comment `*SENSE:Maximize`.
    commented_sense: Option<Sense>,
    objective_name: Option<String>,
    is_between_markers: bool,
    /// The name of the set of right sides, ranges or bounds that is being read.
    set: Option<String>,
    warnings: Vec<String>,
}

type Parsed<T = ()> = Result<T, String>;

impl Parser {
    fn read_line(&mut self, text: &str, indent: usize) -> Parsed {
        if text.starts_with('*') && (indent == 0 || self.section.is_empty()) {
            self.commented_sense =
                self.commented_sense.or(text.strip_prefix("*SENSE:").and_then(|rest| sense_of(rest.trim())));
            return Ok(());
        }
        let (first, count) = (words(text).next().unwrap_or_default(), words(text).count());
        let is_first = |name: &&str| name.eq_ignore_ascii_case(first);
        let has_argument = indent == 0 && !matches!(self.section, "COLUMNS" | "RHS" | "RANGES");
        if let Some(name) =
            UNSUPPORTED.into_iter().find(is_first).filter(|_| count == 1 || (indent == 0 && count == 2))
        {
            return Err(format!("the section {name} is not supported; Posse takes only linear rows"));
        }
        let section = SECTIONS
            .into_iter()
            .find(is_first)
            .filter(|name| count == 1 || (has_argument && SECTIONS[..3].contains(name)));
        if let Some(section) = section {
            if self.section == "ENDATA" {
                return Err("a section follows `ENDATA`".into());
            }
            (self.section, self.set) = (section, None);
            return if count == 1 || section == "NAME" { Ok(()) } else { self.data(&text[first.len()..], 0) };
        }
        self.data(text, indent)
    }

    fn data(&mut self, text: &str, indent: usize) -> Parsed {
        match self.section {
            // Some files end with remarks or with data for one solver.
            "ENDATA" => {}
            "OBJSENSE" => {
                let sense = sense_of(text.trim()).filter(|_| self.sense.is_none());
                self.sense =
                    Some(sense.ok_or_else(|| {
                        format!("expected one `MIN` or `MAX`, found {}", quote(text.trim()))
                    })?);
            }
            "OBJNAME" => self.objective_name = Some(text.trim().into()),
            "ROWS" | "LAZYCONS" => self.row(text, indent)?,
            "COLUMNS" => self.column(text, indent)?,
            "RHS" | "RANGES" => self.right_sides(text, indent)?,
            "BOUNDS" => self.bound(text, indent)?,
            "INDICATORS" => {
                let (row, indicator) = interpret(text, indent, |fields| match *fields {
                    ["IF" | "if", row, column, value @ ("0" | "1")] => {
                        Ok((self.find_row(row)?, (self.find_column(column)?, value == "1")))
                    }
                    _ => Err("expected `IF`, a row, a column, and 0 or 1".into()),
                })?;
                set_once(&mut self.rows[row].indicator, indicator, "indicators")?;
            }
            _ => return Err(format!("expected a section such as `ROWS`, found {}", quote(text))),
        }
        Ok(())
    }

    fn find_row(&self, name: &str) -> Parsed<usize> {
        self.row_indices.get(name).copied().ok_or_else(|| format!("there is no row {}", quote(name)))
    }

    fn find_column(&self, name: &str) -> Parsed<usize> {
        self.program.find(name).ok_or_else(|| format!("there is no column {}", quote(name)))
    }

    fn row(&mut self, text: &str, indent: usize) -> Parsed {
        let (kind, name) = interpret(text, indent, |fields| match *fields {
            [kind @ ("N" | "L" | "G" | "E" | "n" | "l" | "g" | "e"), name] => {
                Ok((char::from(kind.as_bytes()[0].to_ascii_uppercase()), Box::<str>::from(name)))
            }
            _ => Err(format!("expected `N`, `L`, `G` or `E` and a name, found {}", quote(text))),
        })?;
        check_name(&name)?;
        if self.row_indices.insert(name.clone(), self.rows.len()).is_some() {
            return Err(format!("there are two rows called {}", quote(&name)));
        }
        self.rows.push(PendingRow {
            name,
            line: self.line,
            kind,
            terms: Vec::new(),
            right_side: None,
            range: None,
            indicator: None,
        });
        Ok(())
    }

    /// One or two rows, each with what `value` makes of the field after it.
    fn entries<T>(&self, fields: &[&str], value: fn(&str) -> Parsed<T>) -> Parsed<Vec<(usize, T)>> {
        if !matches!(fields.len(), 2 | 4) {
            return Err("expected a name, and one or two rows with a number for each".into());
        }
        fields.chunks(2).map(|pair| Ok((self.find_row(pair[0])?, value(pair[1])?))).collect()
    }

    fn column(&mut self, text: &str, indent: usize) -> Parsed {
        if words(text).skip(1).any(|word| word == "'MARKER'") {
            self.is_between_markers = match words(text).last() {
                Some("'INTORG'") => true,
                Some("'INTEND'") => false,
                _ => return Err("expected the marker `'INTORG'` or `'INTEND'`".into()),
            };
            return Ok(());
        }
        let (name, entries) = interpret(text, indent, |fields| {
            let (name, entries) = fields.split_first().ok_or("expected a column")?;
            Ok((String::from(*name), self.entries(entries, number)?))
        })?;
        let index = self.program.variable(&name, self.line)?;
        if index + 1 < self.program.variables.len() {
            return Err(format!("the entries of the column {} are not together", quote(&name)));
        }
        self.program.variables[index].is_integer |= self.is_between_markers;
        for (row, coefficient) in entries {
            let row = &mut self.rows[row];
            if row.terms.last().is_some_and(|last| last.1 == index) {
                return Err(format!("{} has two coefficients in the row {}", quote(&name), quote(&row.name)));
            }
            row.terms.push((coefficient, index));
        }
        Ok(())
    }

    /// Refuses a second set of right sides, ranges or bounds, which some solvers ignore and others merge.
    fn check_set(&mut self, name: Option<String>) -> Parsed {
        name.map_or(Ok(()), |name| set_once(&mut self.set, name, &format!("sets in {}", self.section)))
    }

    fn right_sides(&mut self, text: &str, indent: usize) -> Parsed {
        let (set, entries) = interpret(text, indent, |fields| {
            let (set, entries) = fields.split_at(fields.len() % 2);
            Ok((set.first().map(ToString::to_string), self.entries(entries, bound)?))
        })?;
        self.check_set(set)?;
        for (row, value) in entries {
            let row = &mut self.rows[row];
            let slot = if self.section == "RHS" { &mut row.right_side } else { &mut row.range };
            set_once(slot, value, &format!("values for the row {}", quote(&row.name)))?;
        }
        Ok(())
    }

    /// Adds the column of a line of `BOUNDS`, if that is new. OR-Tools lists an unused variable only there.
    fn add_unused_column(&mut self, text: &str) -> Parsed {
        let column = match words(text).collect::<Vec<_>>()[..] {
            [_, _, column, value] if bound(value).is_ok() => column,
            ["BV", _, column] if bound(column).is_err() => column,
            _ => return Ok(()),
        };
        if self.program.find(column).is_none() {
            self.warnings.push(format!(
                "line {}: {} has a bound, but is in no row",
                self.line,
                quote(column)
            ));
            self.program.variable(column, self.line)?;
        }
        Ok(())
    }

    /// The kind, the set, the column and the value in a line of `BOUNDS`.
    fn bound_fields(&self, text: &str, indent: usize) -> Parsed<(String, Option<String>, usize, Bound)> {
        interpret(text, indent, |fields| {
            let kind = fields.first().map(|kind| kind.to_ascii_uppercase()).unwrap_or_default();
            let needs_value = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV");
            let (set, column, value) = match *fields {
                [_, set, column, value] => (Some(set), column, bound(value)?),
                [_, set, column] if !needs_value && self.program.find(column).is_some() => {
                    (Some(set), column, Bound::Highest)
                }
                [_, column, value] => (None, column, bound(value)?),
                [_, column] if !needs_value => (None, column, Bound::Highest),
                _ => return Err("expected the kind of a bound, a name, a column and a number".into()),
            };
            Ok((kind, set.map(String::from), self.find_column(column)?, value))
        })
    }

    fn bound(&mut self, text: &str, indent: usize) -> Parsed {
        let (kind, set, index, value) = self.bound_fields(text, indent).or_else(|_| {
            self.add_unused_column(text)?;
            self.bound_fields(text, indent)
        })?;
        self.check_set(set)?;
        let variable = &mut self.program.variables[index];
        let (lower, upper) = match kind.as_str() {
            "LO" | "LI" => (Some(value), None),
            "UP" | "UI" => (None, Some(value)),
            "FX" => (Some(value.clone()), Some(value)),
            "FR" => (Some(Bound::Lowest), Some(Bound::Highest)),
            "MI" => (Some(Bound::Lowest), None),
            "PL" => (None, Some(Bound::Highest)),
            "BV" => (Some(Bound::Finite(0.into())), Some(Bound::Finite(1.into()))),
            "SC" | "SI" => {
                return Err(format!(
                    "{}: semi-continuous variables are not supported",
                    quote(&variable.name)
                ));
            }
            _ => return Err(format!("{} is no kind of bound", quote(&kind))),
        };
        variable.is_integer |= matches!(kind.as_str(), "LI" | "UI" | "BV");
        variable.line = self.line;
        for (slot, bound) in [(&mut variable.lower, lower), (&mut variable.upper, upper)] {
            bound.map_or(Ok(()), |bound| {
                set_once(slot, bound, &format!("bounds on one side of {}", quote(&variable.name)))
            })?;
        }
        Ok(())
    }

    /// The program, and the warnings about it.
    fn finish(mut self) -> Parsed<(Program, Vec<String>)> {
        let mut warnings = std::mem::take(&mut self.warnings);
        let objective = match &self.objective_name {
            Some(name) => Some(
                self.find_row(name)
                    .ok()
                    .filter(|&row| self.rows[row].kind == 'N')
                    .ok_or("`OBJNAME` names no row of the kind `N`")?,
            ),
            None => self.rows.iter().position(|row| row.kind == 'N'),
        };
        if self.sense.is_none() && self.commented_sense == Some(Sense::Maximise) {
            warnings.push(
                "the objective is maximised, as the comment `*SENSE:` says; other solvers ignore that".into(),
            );
        }
        if self.rows.iter().filter(|row| row.kind == 'N').count() > 1 {
            warnings.push("the rows of the kind `N` other than the objective are ignored".into());
        }
        for (index, row) in self.rows.into_iter().enumerate() {
            if Some(index) == objective {
                let Bound::Finite(value) = row.right_side.unwrap_or(Bound::Finite(Decimal::ZERO)) else {
                    return Err("the objective has an infinite constant".into());
                };
                let sense = self.sense.or(self.commented_sense).unwrap_or(Sense::Minimise);
                self.program.objective = Some((sense, Expression { terms: row.terms, constant: -value }));
            } else if row.kind != 'N' {
                self.program.rows.push(row.bounded());
            }
        }
        let unbounded = self
            .program
            .variables
            .iter_mut()
            .filter(|it| it.is_integer && it.lower.is_none() && it.upper.is_none());
        let count = unbounded.map(|variable| variable.is_binary = true).count();
        warnings.extend(
            (count > 0).then(|| format!("integer columns without bounds are read as binary: {count}")),
        );
        Ok((self.program, warnings))
    }
}

/// Sets `slot`, which may not have another value already.
fn set_once<T: PartialEq>(slot: &mut Option<T>, value: T, plural: &str) -> Parsed {
    if slot.as_ref().is_some_and(|earlier| *earlier != value) {
        return Err(format!("there are two different {plural}, and solvers differ on which counts"));
    }
    *slot = Some(value);
    Ok(())
}
