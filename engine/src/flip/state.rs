//! An assignment whose gains are updated on every flip and every change of a penalty.
//!
//! A clause keeps the number and the XOR of its true variables, so a sole true variable is known without a
//! search. A row keeps its slack, and its penalty is proportional to its shortfall, in units of its mean
//! coefficient (as in NuPBO, by Chu, Cai, Luo, Lei and Peng).

use std::ops::{Deref, DerefMut};

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::gains::Gains;
use super::row::RowState;
use super::{Evaluation, Formula, Gain, Pool, WorkCounter};

struct ClauseState {
    /// What satisfying it gains.
    weight: Gain,
    true_count: u32,
    true_xor: u32,
}

/// A full assignment of a formula, with a penalty on each constraint and a weight on the objective.
pub struct FlipState<'f> {
    base: Evaluation<'f>,
    clauses: Vec<ClauseState>,
    rows: Vec<RowState>,
    gains: Gains,
    flips: u64,
}

impl<'f> Deref for FlipState<'f> {
    type Target = Evaluation<'f>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.base
    }
}

impl DerefMut for FlipState<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.base
    }
}

impl<'f> FlipState<'f> {
    /// Starts at `values`, which must agree with the formula's fixed values. Each hard constraint has a
    /// penalty of 1. The penalties of the soft ones and the objective weight are zero.
    pub fn new<C: WorkCounter>(
        formula: &'f Formula,
        values: Assignment,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        let mut state = Self {
            base: Evaluation::new(formula, values),
            clauses: Vec::with_capacity(formula.clauses),
            rows: Vec::with_capacity(formula.rows.len()),
            gains: Gains::zero(formula.vars()),
            flips: 0,
        };
        for constraint in 0..formula.constraints() {
            counter.spend(2 * formula.lits(constraint).len())?;
            let cost = formula.costs()[constraint];
            if !state.init_constraint(constraint) {
                state.base.mark_violated(constraint, cost);
            }
            state.add_weight(constraint, Gain { penalty: formula.is_hard(constraint).into(), cost });
        }
        state.base.work = 0;
        Ok(state)
    }

    /// What flipping `var` would gain.
    #[inline]
    pub fn gain(&self, var: Var) -> Gain {
        self.gains.entries[var.index()].gain
    }

    /// The gain of flipping `var` as one number, under the present objective weight.
    #[inline]
    pub fn score(&self, var: Var) -> f64 {
        self.gain(var).score(self.objective_weight())
    }

    /// The number of flips so far.
    #[inline]
    pub fn flips(&self) -> u64 {
        self.flips
    }

    /// The number, from 1, of the last flip of `var`; zero if there was none.
    #[inline]
    pub fn flipped_at(&self, var: Var) -> u64 {
        self.gains.entries[var.index()].flipped_at
    }

    /// How many units of penalty a unit of cost is worth in a score.
    #[inline]
    pub fn objective_weight(&self) -> f64 {
        self.gains.objective_weight
    }

    /// Sets the objective weight, which must not be negative. An increase visits [`Pool::CostReducing`], and
    /// a decrease visits every variable.
    pub fn set_objective_weight(&mut self, objective_weight: f64) {
        self.base.work += self.gains.set_objective_weight(objective_weight);
    }

    /// Adds to the penalty of `constraint`, which must not become negative.
    #[inline]
    pub fn add_penalty(&mut self, constraint: usize, penalty: f64) {
        self.add_weight(constraint, Gain { penalty, cost: 0.0 });
    }

    /// Multiplies all penalties and the objective weight by a positive `factor`. A power of two is exact.
    pub fn rescale(&mut self, factor: f64) {
        let clauses = self.clauses.iter_mut().map(|clause| &mut clause.weight);
        let rows = self.rows.iter_mut().map(|row| &mut row.weight);
        let gains = self.gains.entries.iter_mut().map(|entry| &mut entry.gain);
        clauses.chain(rows).chain(gains).for_each(|weight| weight.penalty *= factor);
        self.base.work += self.base.formula.constraints();
        self.set_objective_weight(self.objective_weight() * factor);
    }

    /// Calls `visit` for each variable of `pool`, or for `draws` random ones if there are more, with its gain
    /// and the number of its last flip.
    #[inline]
    pub fn sample(&mut self, pool: Pool, draws: usize, rng: &mut Rng, mut visit: impl FnMut(Var, Gain, u64)) {
        self.base.work +=
            self.gains.sample(pool, draws, rng, |var, entry| visit(var, entry.gain, entry.flipped_at));
    }

    /// WalkSAT's break value: the penalty and cost that flipping `var` would add, ignoring what it removes.
    pub fn breakage(&mut self, var: Var) -> Gain {
        let lit = var.lit(self.base.values.value(var));
        let (clauses, rows) = (&self.base.formula.in_clauses[lit], &self.base.formula.in_rows[lit]);
        self.base.work += clauses.len() + rows.len();
        let mut broken = Gain::default();
        for clause in clauses.iter().map(|&index| &self.clauses[index as usize]) {
            if clause.true_count == 1 {
                broken += clause.weight;
            }
        }
        for &(row, coefficient) in rows {
            broken += -self.rows[row as usize].gain(coefficient, true);
        }
        broken
    }

    /// Calls `visit` for each violated constraint in which the literal of `var` is false.
    pub fn visit_violated_by(&mut self, var: Var, visit: impl FnMut(usize)) {
        let lit = var.lit(!self.base.values.value(var));
        let (clauses, rows) = (&self.base.formula.in_clauses[lit], &self.base.formula.in_rows[lit]);
        self.base.work += clauses.len() + rows.len();
        let clauses =
            clauses.iter().map(|&index| index as usize).filter(|&index| self.clauses[index].true_count == 0);
        let rows = rows.iter().map(|term| term.0 as usize).filter(|&row| self.rows[row].slack < 0);
        clauses.chain(rows.map(|row| self.base.formula.clauses + row)).for_each(visit);
    }

    /// Flips `var`.
    pub fn flip(&mut self, var: Var) {
        let (formula, gain) = (self.base.formula, self.gain(var));
        let lit = var.lit(!self.base.values.value(var));
        self.add_true_literal(lit);
        self.remove_true_literal(!lit);
        for &(row, coefficient) in &formula.in_rows[lit] {
            self.move_slack(row as usize, coefficient);
        }
        for &(row, coefficient) in &formula.in_rows[!lit] {
            self.move_slack(row as usize, -coefficient);
        }
        self.base.values.set(lit);
        // The updates above leave the variable's own gain wrong. It is the negated old gain, since a second
        // flip undoes this one.
        self.gains.replace(var, -gain);
        self.flips += 1;
        self.gains.entries[var.index()].flipped_at = self.flips;
    }

    #[inline]
    fn add_true_literal(&mut self, lit: Lit) {
        let occurrences = &self.base.formula.in_clauses[lit];
        self.base.work += occurrences.len();
        for &index in occurrences {
            let clause = &mut self.clauses[index as usize];
            if clause.true_count == 1 {
                self.gains.add(Var::new(clause.true_xor as usize), clause.weight);
            } else if clause.true_count == 0 {
                let lits = self.base.formula.lits(index as usize);
                self.base.work += lits.len() + 4;
                for other in lits {
                    self.gains.lower(other.var(), clause.weight);
                }
                self.base.mark_satisfied(index as usize, clause.weight.cost);
            }
            clause.true_count += 1;
            clause.true_xor ^= lit.var().index() as u32;
        }
    }

    #[inline]
    fn remove_true_literal(&mut self, lit: Lit) {
        let occurrences = &self.base.formula.in_clauses[lit];
        self.base.work += occurrences.len();
        for &index in occurrences {
            let clause = &mut self.clauses[index as usize];
            clause.true_count -= 1;
            clause.true_xor ^= lit.var().index() as u32;
            if clause.true_count == 1 {
                self.gains.lower(Var::new(clause.true_xor as usize), clause.weight);
            } else if clause.true_count == 0 {
                let lits = self.base.formula.lits(index as usize);
                self.base.work += lits.len() + 4;
                for other in lits {
                    self.gains.add(other.var(), clause.weight);
                }
                self.base.mark_violated(index as usize, clause.weight.cost);
            }
        }
    }

    fn move_slack(&mut self, row: usize, change: i64) {
        let before = self.rows[row];
        let after = RowState { slack: before.slack + change, ..before };
        self.rows[row] = after;
        let terms = self.base.formula.row_terms(row);
        self.base.work += 2 + 2 * after.update_gains(before, terms, &self.base.values, &mut self.gains);
        match (before.slack < 0, after.slack < 0) {
            (false, true) => self.base.mark_violated(self.base.formula.clauses + row, before.weight.cost),
            (true, false) => self.base.mark_satisfied(self.base.formula.clauses + row, before.weight.cost),
            _ => {}
        }
    }

    /// Appends the state of `constraint`, with zero weight. Returns whether it is satisfied.
    fn init_constraint(&mut self, constraint: usize) -> bool {
        let (formula, weight) = (self.base.formula, Gain::default());
        if let Some(row) = constraint.checked_sub(formula.clauses) {
            let true_terms = formula.row_terms(row).filter(|term| self.base.values.holds(term.0));
            let slack = true_terms.map(|term| term.1).sum::<i64>() - formula.rows[row].degree;
            self.rows.push(RowState { weight, slack });
            return slack >= 0;
        }
        let true_terms = formula.lits(constraint).iter().filter(|&&lit| self.base.values.holds(lit));
        let (true_count, true_xor) =
            true_terms.fold((0, 0), |(count, xor), lit| (count + 1, xor ^ lit.var().index() as u32));
        self.clauses.push(ClauseState { weight, true_count, true_xor });
        true_count > 0
    }

    #[inline]
    fn add_weight(&mut self, constraint: usize, mut weight: Gain) {
        let lits = self.base.formula.lits(constraint);
        self.base.work += lits.len();
        if let Some(row) = constraint.checked_sub(self.base.formula.clauses) {
            weight.penalty *= self.base.formula.rows[row].scale;
            self.rows[row].weight += weight;
            let added = RowState { weight, ..self.rows[row] };
            for (lit, coefficient) in self.base.formula.row_terms(row) {
                let gain = added.gain(coefficient, self.base.values.holds(lit));
                if gain != Gain::default() {
                    self.gains.add(lit.var(), gain);
                }
            }
        } else {
            let clause = &mut self.clauses[constraint];
            clause.weight += weight;
            match clause.true_count {
                0 => lits.iter().for_each(|lit| self.gains.add(lit.var(), weight)),
                1 => self.gains.add(Var::new(clause.true_xor as usize), -weight),
                _ => {}
            }
        }
    }
}
