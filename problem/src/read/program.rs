//! An integer program as an LP or MPS file states it, and its translation to Boolean variables.

use rustc_hash::FxHashMap;

use super::number::parse_number;
use super::scanner::Scanner;
use crate::error::{FileError, Result, quote};
use crate::limits::MAX_NAME;
use crate::origins::Kind;
use crate::sum::DecimalSum;
use crate::{Column, Decimal, Implication, Int, Problem, Relation, Sense, Variables};

/// Writers put 1e20 or 1e30 for a bound that a variable does not have.
const INFINITE_BOUND: u128 = 10_u128.pow(20);

/// A number, or an infinite bound.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Bound {
    Lowest,
    Finite(Decimal),
    Highest,
}

impl Bound {
    /// The value of `word`, or `None` if it is neither a number nor a spelling of infinity.
    pub fn parse(word: &str) -> Result<Option<Self>, String> {
        let magnitude = word.strip_prefix(['+', '-']).unwrap_or(word);
        if ["inf", "infinity"].iter().any(|spelling| magnitude.eq_ignore_ascii_case(spelling)) {
            return Ok(Some(if word.starts_with('-') { Self::Lowest } else { Self::Highest }));
        }
        Ok(parse_number(word)?.map(Self::Finite))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Lowest => Self::Highest,
            Self::Finite(number) => Self::Finite(-number),
            Self::Highest => Self::Lowest,
        }
    }
}

#[derive(Default)]
pub struct Variable {
    pub name: Box<str>,
    /// Where it first occurs, or where it last got a bound.
    pub line: u64,
    pub is_integer: bool,
    /// Whether it is declared to be 0 or 1.
    pub is_binary: bool,
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
}

/// Coefficients with the indices of their variables, and a constant.
#[derive(Default)]
pub struct Expression {
    pub terms: Vec<(Decimal, usize)>,
    pub constant: Decimal,
}

pub struct Row {
    pub name: Option<Box<str>>,
    pub line: u64,
    pub expression: Expression,
    pub lower: Bound,
    pub upper: Bound,
    /// For an indicator constraint: the binary variable, and the value at which the row must hold.
    pub indicator: Option<(usize, bool)>,
}

#[derive(Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    indices: FxHashMap<Box<str>, usize>,
    pub rows: Vec<Row>,
    pub objective: Option<(Sense, Expression)>,
}

/// Refuses a name that is too long, or that could be taken for another.
pub fn check_name(name: &str) -> Result<(), String> {
    if name.len() > MAX_NAME {
        Err(format!("a name may have at most {MAX_NAME} bytes"))
    } else if name.contains(|c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER) {
        Err(format!("the name {} is not UTF-8, or has a control character", quote(name)))
    } else {
        Ok(())
    }
}

impl Program {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The index of the variable with this `name`, which is new if it first occurs on `line`.
    pub fn variable(&mut self, name: &str, line: u64) -> Result<usize, String> {
        if let Some(index) = self.find(name) {
            return Ok(index);
        }
        check_name(name)?;
        self.indices.insert(name.into(), self.variables.len());
        self.variables.push(Variable { name: name.into(), line, ..Variable::default() });
        Ok(self.variables.len() - 1)
    }

    /// The problem over the bits of the variables. `scanner` has read the file.
    pub fn into_problem(mut self, scanner: &mut Scanner, warnings: &mut Vec<String>) -> Result<Problem> {
        self.fix_pyomo_constant();
        let file = scanner.name();
        let (mut columns, mut names, mut empty) = (Vec::new(), Vec::new(), Vec::new());
        for variable in &self.variables {
            let refuse = |cause| {
                FileError::at_line(file, variable.line, format_args!("{} {cause}", quote(&variable.name)))
            };
            let (lower, span) = variable.domain().map_err(refuse)?;
            empty.extend((span < Int::ZERO).then_some(variable));
            let column = Column::new(variable.name.clone(), lower, span.max(Int::ZERO), names.len());
            names.extend(column.bit_names());
            columns.push(column);
        }
        let mut problem = Problem { variables: Variables::Named(names), ..Problem::default() };
        for row in self.rows {
            let (line, sum) = (row.line, row.expression.over_bits(&columns, scanner)?);
            row.add_to(&mut problem, &sum, &columns)
                .map_err(|cause| FileError::at_line(file, line, cause))?;
        }
        let stated = problem.hard_constraints.len();
        for variable in empty {
            warnings.push(format!(
                "line {}: the bounds of {} leave it no value",
                variable.line,
                quote(&variable.name)
            ));
            problem.hard_constraints.push(DecimalSum::default().compared(Relation::AtLeast, 1.into()));
        }
        problem.hard_constraints.extend(columns.iter().filter_map(Column::upper_bound));
        problem.origins.skip(problem.hard_constraints.len() - stated);
        problem.is_decision = self.objective.is_none();
        if let Some((sense, expression)) = self.objective {
            let mut sum = expression.over_bits(&columns, scanner)?;
            let constant = expression.at_lower_bounds(&columns);
            if constant != Int::ZERO {
                sum.push(constant, &[]);
            }
            problem.replace_objective(sense, sum);
        }
        Ok(Problem { columns: Some(columns), ..problem })
    }

    /// Pyomo writes a constant as a continuous variable of this name, which a row of its own sets to 1.
    fn fix_pyomo_constant(&mut self) {
        let Some(index) = self.find("ONE_VAR_CONSTANT") else { return };
        let (one, variable) = (Bound::Finite(1.into()), &mut self.variables[index]);
        let sets_it = |row: &Row| {
            row.expression.terms == [(1.into(), index)]
                && row.expression.constant == Int::ZERO
                && (&row.lower, &row.upper, row.indicator) == (&one, &one, None)
        };
        if variable.lower.is_none() && variable.upper.is_none() && self.rows.iter().any(sets_it) {
            (variable.lower, variable.upper) = (Some(one.clone()), Some(one));
        }
    }
}

impl Variable {
    /// Its least value, and how far above that its greatest is. The error continues a sentence that names it.
    fn domain(&self) -> Result<(Decimal, Int), &'static str> {
        let [zero, one] = [0, 1].map(|value| Bound::Finite(value.into()));
        let mut lower = self.lower.clone().unwrap_or(zero.clone());
        let mut upper = self.upper.clone().unwrap_or(Bound::Highest);
        if self.is_binary {
            if lower < zero || lower > one || (upper > one && upper != Bound::Highest) {
                return Err("is binary but has a bound outside 0 and 1, on which solvers differ");
            }
            (lower, upper) = (lower.max(zero), upper.min(one));
        } else if self.is_integer && self.lower.is_none() && upper < zero {
            return Err("has a negative upper bound, so solvers differ on its lower bound; give it one");
        }
        let finite = |bound| match bound {
            Bound::Finite(number)
                if number < Int::from(INFINITE_BOUND) && number > -Int::from(INFINITE_BOUND) =>
            {
                Some(number)
            }
            _ => None,
        };
        match (finite(lower), finite(upper)) {
            (Some(lower), Some(upper)) if self.is_integer => {
                let least = -(-lower).floor();
                Ok((least.clone().into(), upper.floor() - least))
            }
            (Some(lower), Some(upper)) if lower == upper => Ok((lower, Int::ZERO)),
            _ if !self.is_integer => {
                Err("is continuous; Posse takes only binary and bounded integer variables")
            }
            (None, _) => Err("is unbounded; give this integer variable a lower bound above -1e20"),
            _ => Err("is unbounded; give this integer variable an upper bound below 1e20"),
        }
    }
}

impl Expression {
    /// Its value if all variables are at their lower bounds.
    fn at_lower_bounds(&self, columns: &[Column]) -> Decimal {
        let shifted = self.terms.iter().filter(|(_, index)| columns[*index].lower != Int::ZERO);
        shifted.map(|(coefficient, index)| coefficient.times(&columns[*index].lower)).sum::<Decimal>()
            + self.constant.clone()
    }

    /// What the bits of the variables add to that.
    fn over_bits(&self, columns: &[Column], scanner: &mut Scanner) -> Result<DecimalSum> {
        let mut sum = DecimalSum::default();
        for (coefficient, index) in &self.terms {
            for (weight, var) in columns[*index].bits() {
                scanner.count(1)?;
                sum.push(coefficient.times(&weight.into()), &[var.positive()]);
            }
        }
        Ok(sum)
    }
}

impl Row {
    /// `sum` is the row's expression over the bits.
    fn add_to(self, problem: &mut Problem, sum: &DecimalSum, columns: &[Column]) -> Result<(), String> {
        let sides = match (self.lower, self.upper) {
            (Bound::Highest, _) | (_, Bound::Lowest) => return Err("no sum reaches an infinite bound".into()),
            (lower, upper) if lower == upper => vec![(Relation::Equal, lower)],
            (lower, upper) => vec![(Relation::AtLeast, lower), (Relation::AtMost, upper)],
        };
        let shift = self.expression.at_lower_bounds(columns);
        let compared = |(relation, bound)| match bound {
            Bound::Finite(bound) => Some(sum.clone().compared(relation, &bound - &shift)),
            _ => None,
        };
        let constraints: Vec<_> = sides.into_iter().filter_map(compared).collect();
        let conditions = match self.indicator.map(|(index, value)| (&columns[index], value)) {
            None => Some(Vec::new()),
            Some((column, value)) if column.is_binary() => {
                Some(column.bits().map(|(_, var)| var.lit(value)).collect())
            }
            Some((column, value)) if column.bits().next().is_none() => {
                (column.lower == Int::from(value)).then(Vec::new)
            }
            Some((column, _)) => return Err(format!("the indicator {} is not binary", quote(&column.name))),
        };
        match conditions {
            // Its indicator is fixed to the other value.
            None => problem.origins.push(Kind::Constraint, 0, self.line),
            Some(conditions) if conditions.is_empty() => {
                problem.origins.push(Kind::Constraint, constraints.len(), self.line);
                problem.hard_constraints.extend(constraints);
            }
            Some(conditions) => {
                problem.origins.push(Kind::Implication, constraints.len(), self.line);
                let implied = |constraint| Implication { conditions: conditions.clone(), constraint };
                problem.implications.extend(constraints.into_iter().map(implied));
            }
        }
        if let Some(name) = self.name {
            problem.origins.name_from(problem.origins.count() - 1, &name);
        }
        Ok(())
    }
}
