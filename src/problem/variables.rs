//! New variables, and their names.

use std::collections::HashMap;
use std::sync::Arc;

use posse_problem::Variables;

use crate::{Error, Problem};

impl Problem {
    /// Adds a variable after the highest, and returns its number. If the variables have names, it is called `x7` for the
    /// number 7, with an `_` at the end if that is taken.
    pub fn new_variable(&mut self) -> Result<i32, Error> {
        if self.names().is_none() {
            return self.edit(|problem| problem.add_variable(None));
        }
        let mut name = format!("x{}", self.variables() + 1);
        while self.variable(&name).is_some() || self.column(&name).is_some() {
            name.push('_');
        }
        self.new_named_variable(&name)
    }

    /// Adds a variable with a `name` that no other has, and returns its number. Variables without names become `x1`, `x2`
    /// and so on. From then on, only these two methods add variables.
    pub fn new_named_variable(&mut self, name: &str) -> Result<i32, Error> {
        let had_names = self.names().is_some();
        let is_implied = || !had_names && (1..=self.variables()).any(|number| name == format!("x{number}"));
        if self.variable(name).is_some() || is_implied() || self.column(name).is_some() {
            return Err(Error::Usage(format!("there is a variable called `{name}` already")));
        }
        let number = self.edit(|problem| problem.add_variable(Some(name)))?;
        match Arc::make_mut(&mut self.numbers_by_name) {
            index if had_names => _ = index.get_mut().map(|numbers| numbers.insert(name.into(), number)),
            index => _ = index.take(),
        }
        Ok(number)
    }

    /// The name of the variable with this `number`, if the variables have names.
    pub fn name(&self, number: usize) -> Option<String> {
        match &self.stated.variables {
            Variables::Named(names) => names.get(number.checked_sub(1)?).map(ToString::to_string),
            Variables::Numbered { .. } => self.names()?.nth(number.checked_sub(1)?).map(String::from),
        }
    }

    /// The number of the variable with this `name`.
    pub fn variable(&self, name: &str) -> Option<i32> {
        let index =
            || self.names().into_iter().flatten().map(String::from).zip(1..).collect::<HashMap<_, _>>();
        self.numbers_by_name.get_or_init(index).get(name).copied()
    }
}
