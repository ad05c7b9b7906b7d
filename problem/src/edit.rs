//! Changing a problem from a program. An edit that is refused changes nothing.
//!
//! Literals are DIMACS numbers, and named variables count from 1 in their order. Constraints are only ever
//! appended, and each soft one keeps its position among those of [`Problem::violated`].

use crate::formula::Connective;
use crate::limits::{MAX_GAPS, MAX_NAME, MAX_OBJECTIVES, MAX_SIZE, MAX_VARIABLE};
use crate::origins::Kind;
use crate::statements::Preference;
use crate::sum::DecimalSum;
use crate::variables::is_name;
use crate::{
    Column, Decimal, Implication, Int, Lit, Problem, Ranking, Relation, Sense, TooManyGaps, Variables,
};

/// Why an edit was refused.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum BadEdit {
    #[error("{0} is not a literal")]
    NoLiteral(i32),
    #[error(
        "there is no variable {0}, and a problem with named variables gets new ones only from `new_variable`"
    )]
    Unnamed(usize),
    #[error(
        "{0:?} cannot be a name: that has 1 to {MAX_NAME} bytes, and no double quote or control character"
    )]
    BadVariableName(String),
    #[error("a problem may have at most {MAX_VARIABLE} variables")]
    TooManyVariables,
    #[error(
        "a problem may have at most {MAX_OBJECTIVES} objectives, and only one with a top or under set inclusion"
    )]
    TooManyObjectives,
    #[error(transparent)]
    Gaps(#[from] TooManyGaps),
    #[error("a problem may have at most {MAX_SIZE} literals")]
    TooLarge,
    #[error("the `cost` statement of a .pref file cannot have the negative weight {0}")]
    NegativeCost(Decimal),
    #[error("there is no soft constraint {0}")]
    NoSoft(usize),
    #[error("a problem has soft constraints or an objective, not both")]
    Mixed,
    #[error("soft constraints cannot be added to the `cost` statements of a .pref file")]
    AfterStatements,
    #[error("a problem with a top cannot maximise")]
    MaximisedTop,
    #[error("`{0}` is not a name, or is that of another preference")]
    BadName(String),
    #[error("there is no preference {0}")]
    NoPreference(usize),
    #[error("the order of preferences would have a cycle")]
    Cycle,
    #[error("optimality under set inclusion takes no further preferences")]
    Subset,
}

type Result<T> = std::result::Result<T, BadEdit>;

impl Problem {
    /// The literals with these `numbers`, if all are variables already and the numbers have no gaps.
    pub fn known_lits(&self, numbers: &[i32]) -> Option<Vec<Lit>> {
        let count = self.variables.count();
        let is_known = |number: &i32| (1..=count).contains(&(number.unsigned_abs() as usize));
        (count == self.variables.highest() && numbers.iter().all(is_known))
            .then(|| numbers.iter().map(|&number| Lit::from_dimacs(number)).collect())
    }

    /// The literals with these `numbers`. It makes a variable of every number up to the highest.
    pub fn declare(&mut self, numbers: &[i32]) -> Result<Vec<Lit>> {
        if let Some(&bad) = numbers.iter().find(|&&number| number == 0 || number == i32::MIN) {
            return Err(BadEdit::NoLiteral(bad));
        }
        let wanted = numbers.iter().map(|number| number.unsigned_abs()).max().unwrap_or(0);
        let new_vars = (wanted as usize).saturating_sub(self.variables.count());
        let has_names = matches!(self.variables, Variables::Named(_)) || self.declared_names.is_some();
        if has_names && wanted as usize > self.variables.highest() {
            return Err(BadEdit::Unnamed(wanted as usize));
        }
        if new_vars > MAX_GAPS + numbers.len() {
            return Err(TooManyGaps(new_vars - 1).into());
        }
        self.fill_gaps()?;
        if let Variables::Numbered { numbers, highest } = &mut self.variables {
            numbers.extend(*highest + 1..=wanted);
            *highest = wanted.max(*highest);
        }
        Ok(numbers.iter().map(|&number| Lit::from_dimacs(number)).collect())
    }

    /// Adds a variable after the highest, and returns its number. With a `name`, the variables so far are called `x1`,
    /// `x2` and so on, unless they have names. If they have, the new one needs a name that differs from theirs.
    pub fn add_variable(&mut self, name: Option<&str>) -> Result<i32> {
        if self.variables.highest() >= MAX_VARIABLE as usize {
            return Err(BadEdit::TooManyVariables);
        }
        if let Some(name) = name {
            if !(1..=MAX_NAME).contains(&name.len()) || name.contains(|c: char| c == '"' || c.is_control()) {
                return Err(BadEdit::BadVariableName(name.into()));
            }
            self.fill_gaps()?;
            if let Variables::Numbered { highest, .. } = self.variables {
                self.variables =
                    Variables::Named((1..=highest).map(|number| format!("x{number}").into()).collect());
                self.declared_names = None;
            }
        }
        let var = self.variables.push(name.unwrap_or_default());
        if let (Some(columns), Some(name)) = (&mut self.columns, name) {
            columns.push(Column::new(name.into(), Decimal::ZERO, Int::ONE, var.index()));
        }
        Ok(self.variables.highest() as i32)
    }

    /// Checks that all `numbers` can be added as literals, of soft constraints if they `are_soft`, and declares them.
    /// No edit with some of them is then refused.
    pub fn prepare_for(&mut self, numbers: &[i32], are_soft: bool) -> Result<()> {
        if are_soft {
            self.check_accepts_softs()?;
        }
        check_size(self.hard_clauses.lits().len() + self.soft_clauses.lits().len() + numbers.len())?;
        self.declare(numbers).map(drop)
    }

    /// Adds a hard clause.
    pub fn add_clause(&mut self, clause: &[i32]) -> Result<()> {
        check_size(self.hard_clauses.lits().len() + clause.len())?;
        let clause = self.declare(clause)?;
        self.hard_clauses.push(&clause);
        self.origins.push(Kind::Clause, 1, 0);
        Ok(())
    }

    /// Adds a hard comparison of `terms`, each a coefficient and a literal, with `bound`.
    pub fn add_linear(
        &mut self,
        terms: Vec<(Decimal, i32)>,
        relation: Relation,
        bound: Decimal,
    ) -> Result<()> {
        let sum = self.declare_sum(terms)?;
        self.hard_constraints.push(sum.compared(relation, bound));
        self.origins.push(Kind::Constraint, 1, 0);
        Ok(())
    }

    /// Adds a comparison that must hold if all `conditions` are true.
    pub fn add_implication(
        &mut self,
        conditions: &[i32],
        terms: Vec<(Decimal, i32)>,
        relation: Relation,
        bound: Decimal,
    ) -> Result<()> {
        let numbers: Vec<_> = conditions.iter().copied().chain(terms.iter().map(|term| term.1)).collect();
        self.prepare_for(&numbers, false)?;
        let (conditions, sum) = (self.declare(conditions)?, self.declare_sum(terms)?);
        self.implications.push(Implication { conditions, constraint: sum.compared(relation, bound) });
        self.origins.push(Kind::Implication, 1, 0);
        Ok(())
    }

    /// Adds a soft clause, and returns its position.
    pub fn add_soft_clause(&mut self, clause: &[i32], weight: Decimal) -> Result<usize> {
        // Soft clauses come before soft linear constraints, so adding one would change the positions of those.
        if !self.soft_constraints.is_empty() {
            let terms = clause.iter().map(|&lit| (1.into(), lit)).collect();
            return self.add_soft_linear(terms, Relation::AtLeast, 1.into(), weight);
        }
        self.check_accepts_softs()?;
        check_size(self.soft_clauses.lits().len() + clause.len())?;
        let clause = self.declare(clause)?;
        let weight = self.rescale_for(weight);
        self.push_soft(weight, &clause);
        self.mark_as_optimisation();
        Ok(self.softs() - 1)
    }

    /// Adds a soft comparison, and returns its position.
    pub fn add_soft_linear(
        &mut self,
        terms: Vec<(Decimal, i32)>,
        relation: Relation,
        bound: Decimal,
        weight: Decimal,
    ) -> Result<usize> {
        self.check_accepts_softs()?;
        let sum = self.declare_sum(terms)?;
        let weight = self.rescale_for(weight);
        self.soft_constraints.push((weight, sum.compared(relation, bound)));
        self.mark_as_optimisation();
        Ok(self.softs() - 1)
    }

    /// Gives the soft constraint at `position` a new weight, and returns the old one.
    pub fn set_weight(&mut self, position: usize, weight: Decimal) -> Result<Decimal> {
        let old = (position < self.softs()).then(|| self.decimal(self.soft_weight(position)));
        let old = old.ok_or(BadEdit::NoSoft(position))?;
        if weight.is_negative() && position >= self.soft_clauses.len() + self.soft_constraints.len() {
            return Err(BadEdit::NegativeCost(weight));
        }
        let weight = self.rescale_for(weight);
        match position.checked_sub(self.soft_clauses.len()) {
            None => self.soft_weights.set(position, weight),
            Some(index) => match index.checked_sub(self.soft_constraints.len()) {
                None => self.soft_constraints[index].0 = weight,
                Some(index) => self.statements.costs[index].0 = weight,
            },
        }
        Ok(old)
    }

    /// Makes the sum of `terms` the objective, in place of any other.
    pub fn set_objective(&mut self, sense: Sense, terms: Vec<(Decimal, i32)>) -> Result<()> {
        if self.softs() > 0 {
            return Err(BadEdit::Mixed);
        }
        if self.top.is_some() && sense == Sense::Maximise {
            return Err(BadEdit::MaximisedTop);
        }
        let sum = self.declare_sum(terms)?;
        self.replace_objective(sense, sum);
        self.mark_as_optimisation();
        Ok(())
    }

    /// Adds an objective that matters less than those so far.
    pub fn add_objective(&mut self, sense: Sense, terms: Vec<(Decimal, i32)>) -> Result<()> {
        if self.objective.is_none() {
            return self.set_objective(sense, terms);
        }
        if self.top.is_some() || self.subset || self.criteria.len() == MAX_OBJECTIVES {
            return Err(BadEdit::TooManyObjectives);
        }
        let sum = self.declare_sum(terms)?;
        self.push_objective(sense, sum);
        Ok(())
    }

    /// Adds the qualitative preference that `clause` holds, and returns its position.
    pub fn add_preference(&mut self, name: &str, clause: &[i32]) -> Result<usize> {
        if self.subset {
            return Err(BadEdit::Subset);
        }
        if !is_name(name) || self.statements.preferences.iter().any(|other| *other.name == *name) {
            return Err(BadEdit::BadName(name.into()));
        }
        let clause = self.declare(clause)?;
        let formula = self.statements.formulas.junction(Connective::Or, &clause);
        self.statements.preferences.push(Preference { name: name.into(), formula, above: Vec::new() });
        self.is_decision = false;
        if self.has_costs() {
            self.mark_as_optimisation();
        }
        Ok(self.statements.preferences.len() - 1)
    }

    /// Makes the preference at `higher` matter more than that at `lower`.
    pub fn order(&mut self, higher: usize, lower: usize) -> Result<()> {
        let preferences = &mut self.statements.preferences;
        if higher.max(lower) >= preferences.len() {
            return Err(BadEdit::NoPreference(higher.max(lower)));
        }
        // The new pair closes a cycle if `lower` already matters more than `higher`, or is the same.
        let (mut is_above, mut pending) = (vec![false; preferences.len()], vec![higher as u32]);
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut is_above[next as usize], true) {
                pending.extend(&preferences[next as usize].above);
            }
        }
        if is_above[lower] {
            return Err(BadEdit::Cycle);
        }
        let above = &mut preferences[lower].above;
        if let Err(index) = above.binary_search(&(higher as u32)) {
            above.insert(index, higher as u32);
        }
        Ok(())
    }

    /// Says how preferences and costs combine.
    pub fn rank(&mut self, ranking: Ranking) {
        self.statements.ranking = ranking;
    }

    /// The sum of `terms`, whose variables it declares.
    fn declare_sum(&mut self, terms: Vec<(Decimal, i32)>) -> Result<DecimalSum> {
        check_size(terms.len())?;
        let (coefficients, numbers): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
        let mut sum = DecimalSum::default();
        for (coefficient, lit) in coefficients.into_iter().zip(self.declare(&numbers)?) {
            sum.push(coefficient, &[lit]);
        }
        Ok(sum)
    }

    fn check_accepts_softs(&self) -> Result<()> {
        match self.objective {
            _ if !self.statements.costs.is_empty() => Err(BadEdit::AfterStatements),
            Some(_) => Err(BadEdit::Mixed),
            None => Ok(()),
        }
    }

    /// Records that the problem has costs. They rank after preferences, unless [`Problem::rank`] says otherwise.
    fn mark_as_optimisation(&mut self) {
        self.is_decision = false;
        if self.has_named_preferences() && self.statements.ranking == Ranking::PreferencesOnly {
            self.statements.ranking = Ranking::PreferencesFirst;
        }
    }
}

fn check_size(literals: usize) -> Result<()> {
    if literals <= MAX_SIZE { Ok(()) } else { Err(BadEdit::TooLarge) }
}
