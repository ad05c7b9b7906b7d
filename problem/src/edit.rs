//! Changing a problem from a program. An edit that is refused changes nothing.
//!
//! Literals are DIMACS numbers, and named variables count from 1 in their order. Constraints are only ever
//! appended, and each soft one keeps its position among those of [`Problem::violated`].

use crate::formula::Connective;
use crate::limits::{MAX_GAPS, MAX_SIZE};
use crate::statements::Preference;
use crate::sum::DecimalSum;
use crate::variables::is_name;
use crate::{Decimal, Lit, Problem, Ranking, Relation, Sense, TooManyGaps, Variables};

/// Why an edit was refused.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum BadEdit {
    #[error("{0} is not a literal")]
    NoLiteral(i32),
    #[error("there is no variable {0}, and a problem with named variables gets no new ones")]
    Unnamed(usize),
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

    /// Adds a hard clause.
    pub fn add_clause(&mut self, clause: &[i32]) -> Result<()> {
        check_size(self.hard_clauses.lits().len() + clause.len())?;
        let clause = self.declare(clause)?;
        self.hard_clauses.push(&clause);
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
