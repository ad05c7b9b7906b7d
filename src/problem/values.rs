//! Variables and values as the user names them: for projections, hints and starts.

use std::path::Path;
use std::sync::Arc;

use posse_problem::{Assignment, Column, Lit, Var};

use crate::{Decimal, Error, Model, Problem};

impl Problem {
    /// Makes a listing count two models as different only if they differ in one of these `variables`. This replaces the
    /// `preserved:` line of an OPB file.
    pub fn project(&mut self, variables: &[i32]) -> Result<(), Error> {
        self.check_numbers(variables)?;
        let mut lits: Vec<_> = self.declare(variables)?.into_iter().map(|lit| lit.var().positive()).collect();
        lits.sort_unstable();
        lits.dedup();
        Arc::make_mut(&mut self.stated).preserved = Some(lits);
        Ok(())
    }

    /// The number of the variable that a `v` line calls `word`. For an integer variable, the numbers of its bits.
    pub fn variables_called(&self, word: &str) -> Result<Vec<i32>, Error> {
        if let Some(column) = self.column(word) {
            return Ok(column
                .bits()
                .map(|(_, var)| self.stated.variables.number_of(var.positive()))
                .collect());
        }
        let numbered =
            || word.strip_prefix('x').unwrap_or(word).parse().ok().filter(|_| self.names().is_none());
        let number = self.variable(word).or_else(|| self.variable(&format!("\"{word}\""))).or_else(numbered);
        let number = number.filter(|&number| number > 0 && number as usize <= self.variables());
        number
            .map(|number| vec![number])
            .ok_or_else(|| Error::Usage(format!("there is no variable `{word}`")))
    }

    /// The literals that give the variable called `word` this `value`, which is 0 or 1 unless it is an integer variable.
    pub fn literals_for(&self, word: &str, value: impl Into<Decimal>) -> Result<Vec<i32>, Error> {
        let (numbers, value) = (self.variables_called(word)?, value.into());
        let bits = match self.column(word) {
            Some(column) => column.encode(&value).map(|bits| bits.map(|(_, bit)| bit).collect()),
            None => [0, 1].map(Decimal::from).contains(&value).then(|| vec![value != Decimal::ZERO]),
        };
        let bits: Vec<_> = bits.ok_or_else(|| Error::Usage(format!("`{word}` cannot be {value}")))?;
        Ok(numbers.into_iter().zip(bits).map(|(number, bit)| if bit { number } else { -number }).collect())
    }

    /// The model with these `literals`, if they give each variable one value and satisfy the hard constraints.
    pub fn model(&self, literals: &[i32]) -> Result<Model, Error> {
        let (lits, variables) = (self.used_lits(literals)?, &self.stated.variables);
        let (mut assignment, mut is_set) =
            (Assignment::all_false(variables.count()), vec![false; variables.count()]);
        for &lit in &lits {
            assignment.set(lit);
            is_set[lit.var().index()] = true;
        }
        if let Some(lit) = lits.iter().find(|&&lit| !assignment.holds(lit)) {
            return Err(Error::Rejected(format!("{} is both true and false", variables.name(lit.var()))));
        }
        if let Some(index) = is_set.iter().position(|is_set| !is_set) {
            return Err(Error::Rejected(format!(
                "the model gives no value to {}",
                variables.name(Var::new(index))
            )));
        }
        self.stated
            .evaluate(&assignment)
            .map_err(|fault| Error::Rejected(format!("in the model, {fault}")))?;
        Ok(Model { problem: Arc::clone(&self.stated), assignment })
    }

    /// The literals of the last model in a file, which may be partial or infeasible, for [`Solver::hint`](crate::Solver::hint).
    /// It also returns how many values it has left out, because the problem lacks their variables.
    pub fn read_hint(&self, path: impl AsRef<Path>) -> Result<(Vec<i32>, usize), Error> {
        let (lits, unknown) = posse_problem::read_hint(&self.stated, path.as_ref()).map_err(Error::file)?;
        Ok((lits.into_iter().map(|lit| self.stated.variables.number_of(lit)).collect(), unknown))
    }

    /// The literals with these `numbers`, except those whose variables the problem declares and does not use.
    pub(crate) fn used_lits(&self, numbers: &[i32]) -> Result<Vec<Lit>, Error> {
        self.check_numbers(numbers)?;
        let lit = |&number: &i32| Some(self.stated.variables.find(number.unsigned_abs())?.lit(number > 0));
        Ok(numbers.iter().filter_map(lit).collect())
    }

    fn check_numbers(&self, numbers: &[i32]) -> Result<(), Error> {
        let unknown =
            numbers.iter().find(|number| !(1..=self.variables()).contains(&(number.unsigned_abs() as usize)));
        unknown.map_or(Ok(()), |number| {
            Err(Error::Usage(format!("there is no variable {}", number.unsigned_abs())))
        })
    }

    pub(super) fn column(&self, name: &str) -> Option<&Column> {
        let columns = self.stated.columns.as_ref()?;
        let index = || columns.iter().map(|column| column.name.clone()).zip(0..).collect();
        self.columns_by_name.get_or_init(index).get(name).map(|&position| &columns[position])
    }
}
