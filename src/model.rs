//! Models in the user's terms.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use posse_problem::{Assignment, Decimal, Problem, Variables};

/// A value for every variable of a problem, checked against the problem as it was read.
#[derive(Clone)]
pub struct Model {
    pub(crate) problem: Arc<Problem>,
    pub(crate) assignment: Assignment,
}

/// A variable with its value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Literal<'a> {
    /// A DIMACS literal: the variable's number, negated if it is false.
    Numbered(i32),
    /// A variable's name and value.
    Named(&'a str, bool),
}

/// As in a `v` line: the number or the name, with a `-` if the variable is false.
impl fmt::Display for Literal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Numbered(number) => number.fmt(f),
            Self::Named(name, value) => write!(f, "{}{name}", if value { "" } else { "-" }),
        }
    }
}

impl Model {
    /// The true literal of each variable. Numbers go up to the highest declared or used.
    pub fn literals(&self) -> Box<dyn Iterator<Item = Literal<'_>> + '_> {
        match self.problem.names() {
            Some(names) => {
                Box::new(names.zip(self.numbers()).map(|(name, number)| Literal::Named(name, number > 0)))
            }
            None => Box::new(self.numbers().map(Literal::Numbered)),
        }
    }

    /// The same as numbers, where named variables count from 1 in the order of [`Problem::names`](crate::Problem::names).
    pub fn numbers(&self) -> impl Iterator<Item = i32> + '_ {
        let variables = &self.problem.variables;
        // The values are those of the variables in use, whose numbers may have gaps.
        let number_at = move |index: usize| match variables {
            Variables::Numbered { numbers, .. } => numbers[index] as usize,
            Variables::Named(_) => index + 1,
        };
        let mut used = self.assignment.values().iter().take(variables.count()).enumerate().peekable();
        (1..=variables.highest()).map(move |number| {
            let is_true =
                used.next_if(|&(index, _)| number_at(index) == number).is_some_and(|(_, &value)| value);
            if is_true { number as i32 } else { -(number as i32) }
        })
    }

    /// Whether the literal with this number is true. A variable that the problem lacks is false.
    pub fn holds(&self, literal: i32) -> bool {
        let var = self.problem.variables.find(literal.unsigned_abs());
        var.is_some_and(|var| self.assignment.value(var)) == (literal > 0)
    }

    /// For an LP or MPS file: the name and value of each of the file's variables. The literals are then their bits.
    pub fn integers(&self) -> Option<impl Iterator<Item = (&str, Decimal)>> {
        Some(
            self.problem
                .columns
                .as_ref()?
                .iter()
                .map(|column| (&*column.name, column.value(&self.assignment))),
        )
    }

    /// Its cost in each objective. Soft constraints count as one objective, and a problem without costs has none.
    pub fn costs(&self) -> Vec<Decimal> {
        let problem = &self.problem;
        if problem.has_costs() { problem.split_cost(problem.cost(&self.assignment)) } else { Vec::new() }
    }

    /// The positions, from 0, of the violated soft constraints among the problem's soft constraints.
    pub fn violated(&self) -> impl Iterator<Item = usize> + '_ {
        self.problem.violated(&self.assignment)
    }

    /// The names of the preferences that it does not satisfy, if the problem has named preferences.
    pub fn violated_preferences(&self) -> Option<Vec<&str>> {
        self.problem.has_named_preferences().then(|| self.problem.violated_preferences(&self.assignment))
    }

    /// Writes the `o` line of the competitions' protocol, unless the problem has no costs.
    pub fn write_costs(&self, mut out: impl Write) -> io::Result<()> {
        let costs: Vec<_> = self.costs().iter().map(Decimal::to_string).collect();
        if costs.is_empty() { Ok(()) } else { writeln!(out, "o {}", costs.join(" ")) }
    }

    /// Writes the `v` line of the competitions' protocol.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        posse_problem::write_model(&self.problem, &self.assignment, out)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.literals()).finish()
    }
}
