//! The `.pref` format: requirements, preferences and costs on formulas, one statement a line.

use std::fmt::Display;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Position};
use super::names::Names;
use super::scanner::Scanner;
use super::{Loaded, ReadOptions, read_file};
use crate::error::{FileError, Result, quote};
use crate::formula::{Connective, Formula};
use crate::limits::{MAX_NESTING, MAX_SIZE};
use crate::origins::Kind;
use crate::statements::Preference;
use crate::{CnfProblem, Format, Problem, Ranking, Var};

/// The words that start a statement.
pub const KEYWORDS: [&str; 6] = ["require", "prefer", "order", "cost", "rank", "include"];

/// Reads the file whose first statement follows `indent` blanks. Included paths start from `folder`.
pub fn parse(scanner: &mut Scanner, mut indent: usize, folder: &Path) -> Result<Loaded> {
    let mut parser = Parser { file: scanner.name(), ..Parser::default() };
    while !scanner.rest().is_empty() {
        let position = Position { line: scanner.line(), column: indent + 1 };
        let line = scanner.take_line();
        // The length of the line is an upper bound on the formula nodes that it adds.
        scanner.count(line.len())?;
        parser.statement(&mut Cursor::new(scanner.name(), &line, position), folder)?;
        indent = scanner.skip_blanks();
    }
    parser.finish()
}

#[derive(Default)]
struct Parser<'a> {
    file: &'a str,
    problem: Problem,
    warnings: Vec<String>,
    names: Names,
    /// The index and line of each preference.
    declared: FxHashMap<Box<str>, (u32, u64)>,
    /// The names in each `order` statement, which may come before their preferences.
    orders: Vec<Vec<(Box<str>, Position)>>,
    ranking: Option<Ranking>,
    /// Where the file first has both preferences and costs.
    mixed_at: Option<Position>,
}

impl Parser<'_> {
    fn statement(&mut self, cursor: &mut Cursor, folder: &Path) -> Result<()> {
        let start = cursor.position();
        match KEYWORDS.into_iter().find(|keyword| cursor.eat_keyword(keyword)) {
            Some("require") => {
                let formula = self.formula(cursor, 0)?;
                self.problem.statements.requirements.push(formula);
                self.problem.origins.push(Kind::Requirement, 1, start.line);
            }
            Some("cost") => {
                let cost = cursor.cost()?;
                cursor.expect(":")?;
                let formula = self.formula(cursor, 0)?;
                let cost = self.problem.rescale_for(cost);
                self.problem.statements.costs.push((cost, formula));
            }
            Some("prefer") => self.preference(cursor)?,
            Some("order") => self.order(cursor)?,
            Some("rank") => self.rank(cursor, start)?,
            Some(_) => self.include(cursor, folder)?,
            None if cursor.is_at_end() => {}
            None => return Err(cursor.expected(&format!("a statement ({})", KEYWORDS.join(", ")))),
        }
        if !self.problem.statements.costs.is_empty() && !self.problem.statements.preferences.is_empty() {
            self.mixed_at.get_or_insert(start);
        }
        if cursor.is_at_end() { Ok(()) } else { Err(cursor.expected("the end of the statement")) }
    }

    fn preference(&mut self, cursor: &mut Cursor) -> Result<()> {
        let position = cursor.position();
        let name = cursor.name("a name for the preference")?;
        let index = self.problem.statements.preferences.len() as u32;
        if let Some((_, line)) = self.declared.insert(name.into(), (index, position.line)) {
            let cause = format!("line {line} already has a preference called {}", quote(name));
            return Err(position.error(self.file, cause));
        }
        cursor.expect(":")?;
        let formula = self.formula(cursor, 0)?;
        self.problem.statements.preferences.push(Preference {
            name: name.into(),
            formula,
            above: Vec::new(),
        });
        Ok(())
    }

    fn order(&mut self, cursor: &mut Cursor) -> Result<()> {
        let mention = |cursor: &mut Cursor| {
            let position = cursor.position();
            cursor.name("the name of a preference").map(|name| (name.into(), position))
        };
        let mut chain = vec![mention(cursor)?];
        while chain.len() == 1 || !cursor.is_at_end() {
            cursor.expect(">")?;
            chain.push(mention(cursor)?);
        }
        self.orders.push(chain);
        Ok(())
    }

    fn rank(&mut self, cursor: &mut Cursor, start: Position) -> Result<()> {
        let (ranking, second) = if cursor.eat_keyword("preferences") {
            (Ranking::PreferencesFirst, "cost")
        } else if cursor.eat_keyword("cost") {
            (Ranking::CostFirst, "preferences")
        } else {
            return Err(cursor.expected("`preferences > cost` or `cost > preferences`"));
        };
        cursor.expect(">")?;
        if !cursor.eat_keyword(second) {
            return Err(cursor.expected(&quote(second)));
        }
        match self.ranking.replace(ranking) {
            Some(_) => Err(start.error(self.file, "there may be only one `rank` statement")),
            None => Ok(()),
        }
    }

    fn include(&mut self, cursor: &mut Cursor, folder: &Path) -> Result<()> {
        let position = cursor.position();
        let path = folder.join(cursor.quoted()?);
        let failed = |error: &dyn Display| position.error(self.file, format_args!("cannot include {error}"));
        let options = ReadOptions {
            format: Some(Format::Cnf),
            cnf_problem: Some(CnfProblem::Sat),
            ..ReadOptions::default()
        };
        let Loaded { problem: mut included, warnings, .. } =
            read_file(&path, &options).map_err(|error| failed(&error))?;
        included.fill_gaps().map_err(|error| failed(&format_args!("{}: {error}", path.display())))?;
        let vars: Vec<_> = Var::all(included.variables.count())
            .map(|var| self.names.var(&included.variables.name(var)))
            .collect();
        included.rename(|var| vars[var.index()]);
        if self.problem.hard_clauses.lits().len() + included.hard_clauses.lits().len() > MAX_SIZE {
            return Err(failed(&format_args!("more than {MAX_SIZE} literals")));
        }
        for clause in included.hard_clauses.iter() {
            self.problem.hard_clauses.push(clause);
        }
        for constraint in included.stated_constraints() {
            self.problem.origins.push(constraint.kind, 1, position.line);
        }
        self.problem.hard_constraints.append(&mut included.hard_constraints);
        self.warnings.extend(warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(())
    }

    /// A formula inside `depth` parentheses.
    fn formula(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Formula> {
        self.chain(cursor, depth, &Connective::LOOSEST_FIRST)
    }

    /// Reads operands that are joined by the first of `connectives`. The others bind tighter, and may occur inside them.
    fn chain(&mut self, cursor: &mut Cursor, depth: usize, connectives: &[Connective]) -> Result<Formula> {
        let [connective, tighter @ ..] = connectives else { return self.operand(cursor, depth) };
        let first = self.chain(cursor, depth, tighter)?;
        let mut operands = Vec::new();
        while cursor.eat(connective.symbol()) {
            operands.push(self.chain(cursor, depth, tighter)?);
        }
        if operands.is_empty() {
            return Ok(first);
        }
        operands.insert(0, first);
        Ok(self.problem.statements.formulas.chain(*connective, &operands))
    }

    fn operand(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Formula> {
        let mut is_negated = false;
        while cursor.eat("!") {
            is_negated = !is_negated;
        }
        let position = cursor.position();
        let formula = if cursor.eat("(") {
            if depth == MAX_NESTING {
                return Err(position
                    .error(self.file, format_args!("parentheses may nest at most {MAX_NESTING} deep")));
            }
            let inner = self.formula(cursor, depth + 1)?;
            cursor.expect(")")?;
            inner
        } else if cursor.eat_keyword("true") {
            self.problem.statements.formulas.constant(true)
        } else if cursor.eat_keyword("false") {
            self.problem.statements.formulas.constant(false)
        } else {
            self.problem.statements.formulas.variable(self.names.var(cursor.name("a variable, `!` or `(`")?))
        };
        Ok(if is_negated { !formula } else { formula })
    }

    fn finish(mut self) -> Result<Loaded> {
        self.apply_orders()?;
        if let Some(position) = self.mixed_at {
            let cause =
                "with both preferences and costs, say `rank preferences > cost` or `rank cost > preferences`";
            self.problem.statements.ranking = self.ranking.ok_or_else(|| position.error(self.file, cause))?;
        }
        let is_decision =
            self.problem.statements.costs.is_empty() && self.problem.statements.preferences.is_empty();
        let mut problem = Problem { is_decision, ..self.problem };
        self.names.finish(&mut problem);
        Ok(Loaded::new(problem, Format::Pref, self.warnings))
    }

    fn apply_orders(&mut self) -> Result<()> {
        let index_of = |(name, position): &(Box<str>, Position)| match self.declared.get(name) {
            Some(&(index, _)) => Ok(index),
            None => Err(position.error(self.file, format_args!("no preference is called {}", quote(name)))),
        };
        let mut stated_at = FxHashMap::default();
        for pair in self.orders.iter().flat_map(|chain| chain.windows(2)) {
            let (higher, lower) = (index_of(&pair[0])?, index_of(&pair[1])?);
            stated_at.entry((higher, lower)).or_insert_with(|| {
                self.problem.statements.preferences[lower as usize].above.push(higher);
                pair[1].1
            });
        }
        for preference in &mut self.problem.statements.preferences {
            preference.above.sort_unstable();
        }
        self.problem
            .statements
            .topological_order()
            .map(drop)
            .map_err(|cycle| self.cycle_error(cycle, &stated_at))
    }

    /// Reports `cycle` at the last of its pairs in the file, and lists it so that this pair comes last.
    fn cycle_error(&self, mut cycle: Vec<u32>, stated_at: &FxHashMap<(u32, u32), Position>) -> FileError {
        let steps = cycle
            .iter()
            .zip(cycle.iter().cycle().skip(1))
            .map(|(&higher, &lower)| stated_at[&(higher, lower)]);
        let (position, last) = steps.zip(1..).max().expect("a cycle has a step");
        cycle.rotate_left(last);
        cycle.push(cycle[0]);
        let names: Vec<_> =
            cycle.iter().map(|&index| &*self.problem.statements.preferences[index as usize].name).collect();
        position.error(self.file, format_args!("the order has a cycle: {}", names.join(" > ")))
    }
}
