//! Unit propagation that carries on past conflicts, for building starting points.

use posse_problem::Lit;

use super::{Fixed, Formula, Pace};

/// A partial assignment, closed under propagation of the hard constraints that it does not violate.
pub struct Propagator<'f> {
    formula: &'f Formula,
    values: Fixed,
    trail: Vec<Lit>,
    propagated: usize,
    /// For each constraint, how much more of it may become false.
    slacks: Vec<i64>,
    /// For each row, how many of its heaviest terms have values.
    settled: Vec<usize>,
    wishes: Vec<Lit>,
    has_conflict: bool,
}

impl<'f> Propagator<'f> {
    /// The fixed values of `formula`, and what follows from them.
    pub fn new<P: Pace>(formula: &'f Formula, pace: &mut P) -> Result<Self, P::Stop> {
        let mut this = Self {
            formula,
            values: formula.fixed().clone(),
            trail: Vec::new(),
            propagated: 0,
            slacks: Vec::with_capacity(formula.constraints()),
            settled: vec![0; formula.rows.len()],
            wishes: Vec::new(),
            has_conflict: false,
        };
        for constraint in 0..formula.constraints() {
            pace.spend(2)?;
            this.slacks.push(match constraint.checked_sub(formula.clauses) {
                None => formula.lits(constraint).len() as i64 - 1,
                Some(row) => formula.terms(row).map(|term| term.1).sum::<i64>() - formula.rows[row].degree,
            });
            this.examine(constraint);
        }
        this.wishes.clear();
        this.propagate(pace)?;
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

    /// Takes a literal that a soft constraint has come to need. It may have a value by now.
    pub fn next_wish(&mut self) -> Option<Lit> {
        self.wishes.pop()
    }

    /// Makes `lit` true and propagates, unless its variable has a value.
    pub fn decide<P: Pace>(&mut self, lit: Lit, pace: &mut P) -> Result<(), P::Stop> {
        self.assign(lit);
        self.propagate(pace)
    }

    fn assign(&mut self, lit: Lit) {
        if self.values.truth(lit).is_none() {
            self.values.fix(lit);
            self.trail.push(lit);
        }
    }

    fn propagate<P: Pace>(&mut self, pace: &mut P) -> Result<(), P::Stop> {
        let formula = self.formula;
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (clauses, rows) = (&formula.in_clauses[!lit], &formula.in_rows[!lit]);
            pace.spend(4 + 3 * (clauses.len() + rows.len()))?;
            for &clause in clauses {
                self.weaken(clause as usize, 1);
            }
            for &(row, coefficient) in rows {
                self.weaken(formula.clauses + row as usize, coefficient);
            }
        }
        Ok(())
    }

    fn weaken(&mut self, constraint: usize, loss: i64) {
        self.slacks[constraint] -= loss;
        self.examine(constraint);
    }

    fn examine(&mut self, constraint: usize) {
        let (formula, slack) = (self.formula, self.slacks[constraint]);
        if slack < 0 {
            self.has_conflict |= formula.is_hard(constraint);
        } else if let Some(row) = constraint.checked_sub(formula.clauses) {
            for (lit, _) in formula.terms_from(row, self.settled[row]).take_while(|term| term.1 > slack) {
                self.settled[row] += 1;
                self.need(lit, constraint);
            }
        } else if slack == 0 {
            formula.lits(constraint).iter().for_each(|&lit| self.need(lit, constraint));
        }
    }

    fn need(&mut self, lit: Lit, constraint: usize) {
        if self.formula.is_hard(constraint) {
            self.assign(lit);
        } else if self.values.truth(lit).is_none() {
            self.wishes.push(lit);
        }
    }
}
