//! Unit propagation that continues past conflicts, for building starting assignments.
//!
//! It never backtracks, and visits each occurrence at most once. So it uses a slack counter for each
//! constraint and the formula's own occurrence lists, where the `Prober` needs watches and a copy of the
//! clauses.

use posse_problem::{Assignment, Lit, Var};

use super::{Fixed, Formula, WorkCounter};

/// A partial assignment, closed under propagation of the hard constraints that it does not violate.
pub struct Propagator<'f> {
    formula: &'f Formula,
    values: Fixed,
    trail: Vec<Lit>,
    propagated: usize,
    /// For each constraint, the sum of the coefficients that may still become false.
    slacks: Vec<i64>,
    /// For each row, how many of its leading terms it has already implied.
    implied_terms: Vec<usize>,
    /// Literals that soft constraints imply. They are decided later, since hard constraints take priority.
    soft_units: Vec<Lit>,
    has_conflict: bool,
}

impl<'f> Propagator<'f> {
    /// The fixed values of `formula`, and what follows from them.
    pub fn new<C: WorkCounter>(formula: &'f Formula, counter: &mut C) -> Result<Self, C::Stop> {
        let mut this = Self {
            formula,
            values: formula.fixed().clone(),
            trail: Vec::new(),
            propagated: 0,
            slacks: Vec::with_capacity(formula.constraints()),
            implied_terms: vec![0; formula.rows.len()],
            soft_units: Vec::new(),
            has_conflict: false,
        };
        for constraint in 0..formula.constraints() {
            counter.spend(2)?;
            this.slacks.push(match constraint.checked_sub(formula.clauses) {
                None => formula.lits(constraint).len() as i64 - 1,
                Some(row) => {
                    formula.row_terms(row).map(|term| term.1).sum::<i64>() - formula.rows[row].degree
                }
            });
            this.examine(constraint);
        }
        // The caller of `decimate` orders the soft constraints that are unit from the start.
        this.soft_units.clear();
        this.propagate(counter)?;
        Ok(this)
    }

    /// The values so far.
    pub fn values(&self) -> &Fixed {
        &self.values
    }

    /// Whether it has given any variable a value.
    pub fn has_assigned(&self) -> bool {
        !self.trail.is_empty()
    }

    /// Whether the values violate a hard constraint.
    pub fn has_conflict(&self) -> bool {
        self.has_conflict
    }

    /// Decides and propagates each of `decisions` whose variable has no value yet, and returns the assignment.
    /// After each, it also decides the literals on which soft constraints have become unit. `decisions` must
    /// cover every variable.
    pub fn decimate<C: WorkCounter>(
        &mut self,
        decisions: impl IntoIterator<Item = Lit>,
        counter: &mut C,
    ) -> Result<Assignment, C::Stop> {
        for decision in decisions {
            self.soft_units.push(decision);
            while let Some(lit) = self.soft_units.pop() {
                self.assign(lit);
                self.propagate(counter)?;
            }
        }
        Ok(Var::all(self.formula.vars()).map(|var| self.values.truth(var.positive()) == Some(true)).collect())
    }

    fn assign(&mut self, lit: Lit) {
        if self.values.truth(lit).is_none() {
            self.values.fix(lit);
            self.trail.push(lit);
        }
    }

    fn propagate<C: WorkCounter>(&mut self, counter: &mut C) -> Result<(), C::Stop> {
        let formula = self.formula;
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (clauses, rows) = (&formula.in_clauses[!lit], &formula.in_rows[!lit]);
            counter.spend(4 + 3 * (clauses.len() + rows.len()))?;
            for &clause in clauses {
                self.reduce_slack(clause as usize, 1);
            }
            for &(row, coefficient) in rows {
                self.reduce_slack(formula.clauses + row as usize, coefficient);
            }
        }
        Ok(())
    }

    fn reduce_slack(&mut self, constraint: usize, loss: i64) {
        self.slacks[constraint] -= loss;
        self.examine(constraint);
    }

    fn examine(&mut self, constraint: usize) {
        let (formula, slack) = (self.formula, self.slacks[constraint]);
        if slack < 0 {
            self.has_conflict |= formula.is_hard(constraint);
        } else if let Some(row) = constraint.checked_sub(formula.clauses) {
            for (lit, _) in
                formula.row_terms_from(row, self.implied_terms[row]).take_while(|term| term.1 > slack)
            {
                self.implied_terms[row] += 1;
                self.imply(lit, constraint);
            }
        } else if slack == 0 {
            formula.lits(constraint).iter().for_each(|&lit| self.imply(lit, constraint));
        }
    }

    fn imply(&mut self, lit: Lit, constraint: usize) {
        if self.formula.is_hard(constraint) {
            self.assign(lit);
        } else if self.values.truth(lit).is_none() {
            self.soft_units.push(lit);
        }
    }
}
