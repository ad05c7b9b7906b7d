//! The decision variables of a solution: those that are fixed when they lie outside the neighbourhood.
//!
//! Fixing every variable outside a neighbourhood leaves an encoded problem no move, because a move must also
//! change the counters and gates that depend on it. So only the decision variables are fixed, and unit
//! propagation adds what follows, as in propagation-guided search (Perron, Shaw and Furnon).
//!
//! Every value here is that of the current solution. So this propagator, unlike the engine's, has no
//! conflicts and no signs to track, and rounded coefficients cannot make it wrong.

use posse_problem::{Lit, Var};

use super::current::CurrentSolution;
use super::matrix::{ConstraintMatrix, periodic_checkpoint};
use crate::{Flow, Worker};

/// Which variables count as decision variables.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum DecisionSet {
    /// All of them.
    All,
    /// Those whose flip would violate a constraint, and whose values the others do not imply.
    Unimplied,
    /// Like `Unimplied`, but only among the variables with the less frequent value, such as the chosen sets
    /// of a cover or the edges of a tour.
    UnimpliedMinority,
    /// Those that occur in soft constraints.
    Objective,
}

pub(super) const DECISION_SETS: [DecisionSet; 4] =
    [DecisionSet::All, DecisionSet::Unimplied, DecisionSet::UnimpliedMinority, DecisionSet::Objective];

/// How far propagation has got in one hard row.
#[derive(Clone, Copy)]
struct RowProgress {
    slack: i32,
    /// The index of the first term that this row has not implied yet.
    next: u32,
    /// The coefficient of that term, copied here to avoid a cache miss.
    next_weight: i32,
}

/// Computes and caches the decision variables of the current solution.
pub(super) struct DecisionVars<'n> {
    matrix: &'n ConstraintMatrix,
    /// All literals, sorted by an estimate of how many others each implies, highest first.
    by_influence: Vec<Lit>,
    /// The variables of each [`DecisionSet`], if they have been computed for the current solution.
    cache: [Option<Vec<Var>>; DECISION_SETS.len()],
    initial_rows: Vec<RowProgress>,
    rows: Vec<RowProgress>,
    is_fixed: Vec<bool>,
    queue: Vec<Var>,
    steps: usize,
}

impl<'n> DecisionVars<'n> {
    pub fn new(matrix: &'n ConstraintMatrix, worker: &Worker) -> Flow<Self> {
        let mut influence = vec![0.0_f32; 2 * matrix.vars()];
        let mut initial_rows = Vec::new();
        for row in 0..matrix.hard_rows() {
            periodic_checkpoint(worker, row)?;
            let (terms, slack) = (matrix.terms(row), matrix.max_slack(row));
            for &(lit, weight) in terms {
                let share = (weight as f32 / slack.max(1) as f32).min(1.0);
                influence[(!lit).index()] += (terms.len() - 1) as f32 * share * share;
            }
            let next_weight = terms.first().map_or(0, |term| term.1);
            initial_rows.push(RowProgress { slack, next: 0, next_weight });
        }
        // The estimates are not negative, so their bit patterns sort in the same order as their values.
        let mut keyed: Vec<_> =
            influence.iter().zip(0_u32..).map(|(influence, lit)| (!influence.to_bits(), lit)).collect();
        keyed.sort_unstable();
        worker.checkpoint()?;
        let by_influence = keyed.into_iter().map(|(_, lit)| Lit::from_index(lit as usize)).collect();
        Ok(Self {
            matrix,
            by_influence,
            cache: Default::default(),
            rows: initial_rows.clone(),
            initial_rows,
            is_fixed: vec![false; matrix.vars()],
            queue: Vec::new(),
            steps: 0,
        })
    }

    /// Drops the cached sets that depend on the current solution, which has changed.
    pub fn invalidate(&mut self) {
        self.cache[DecisionSet::Unimplied as usize] = None;
        self.cache[DecisionSet::UnimpliedMinority as usize] = None;
    }

    /// The decision variables of `current`.
    pub fn of(
        &mut self,
        decision_set: DecisionSet,
        current: &CurrentSolution,
        worker: &Worker,
    ) -> Flow<&[Var]> {
        let decision_vars = match (self.cache[decision_set as usize].take(), decision_set) {
            (Some(cached), _) => cached,
            (None, DecisionSet::All) => Var::all(self.matrix.vars()).collect(),
            (None, DecisionSet::Objective) => {
                let is_soft = |&(row, _): &(u32, i32)| row as usize >= self.matrix.hard_rows();
                Var::all(self.matrix.vars())
                    .filter(|&var| self.matrix.occurrences.of_var(var).iter().any(is_soft))
                    .collect()
            }
            (None, DecisionSet::Unimplied) => self.unimplied(current, |_| true, worker)?,
            (None, DecisionSet::UnimpliedMinority) => {
                let values = current.values().values();
                let rare = 2 * values.iter().filter(|&&value| value).count() <= values.len();
                self.unimplied(current, |lit| lit.is_positive() == rare, worker)?
            }
        };
        Ok(self.cache[decision_set as usize].insert(decision_vars))
    }

    fn unimplied(
        &mut self,
        current: &CurrentSolution,
        is_candidate: impl Fn(Lit) -> bool,
        worker: &Worker,
    ) -> Flow<Vec<Var>> {
        let lits = self.by_influence.iter().filter(|&&lit| current.values().holds(lit) && is_candidate(lit));
        let mut vars: Vec<_> = lits.map(|lit| lit.var()).collect();
        // The second pass runs in reverse order, to drop gate outputs that the first pass fixed before their
        // inputs.
        for _ in 0..2 {
            self.fix_in_order(&mut vars, current, worker)?;
            vars.reverse();
        }
        vars.retain(|&var| current.broken_by(var).next().is_some());
        Ok(vars)
    }

    /// For each variable, whether it is in `kept` or is implied by the values of those.
    pub fn consequences(
        &mut self,
        mut kept: Vec<Var>,
        current: &CurrentSolution,
        worker: &Worker,
    ) -> Flow<&[bool]> {
        self.fix_in_order(&mut kept, current, worker)?;
        Ok(&self.is_fixed)
    }

    /// From an empty assignment, fixes and propagates `vars` in order. Removes those that earlier ones imply.
    fn fix_in_order(&mut self, vars: &mut Vec<Var>, current: &CurrentSolution, worker: &Worker) -> Flow {
        self.rows.copy_from_slice(&self.initial_rows);
        self.is_fixed.fill(false);
        let mut kept = 0;
        for index in 0..vars.len() {
            let var = vars[index];
            if !std::mem::replace(&mut self.is_fixed[var.index()], true) {
                vars[kept] = var;
                kept += 1;
                self.queue.push(var);
                self.propagate(current, worker)?;
            }
        }
        vars.truncate(kept);
        Ok(())
    }

    fn propagate(&mut self, current: &CurrentSolution, worker: &Worker) -> Flow {
        while let Some(var) = self.queue.pop() {
            self.steps += 1;
            periodic_checkpoint(worker, self.steps)?;
            for &(row, weight) in &self.matrix.occurrences[!current.lit(var)] {
                // The soft rows come last, and do not propagate.
                let Some(progress) = self.rows.get_mut(row as usize) else { break };
                progress.slack -= weight;
                while progress.next_weight > progress.slack {
                    let rest = &self.matrix.terms(row as usize)[progress.next as usize..];
                    let implied = rest[0].0.var();
                    if !std::mem::replace(&mut self.is_fixed[implied.index()], true) {
                        self.queue.push(implied);
                    }
                    progress.next += 1;
                    progress.next_weight = rest.get(1).map_or(i32::MIN, |term| term.1);
                }
            }
        }
        Ok(())
    }
}
