//! A lower bound from inconsistent subsets of clauses that share no weight.
//!
//! Unit clauses are propagated one at a time (Li, Manyà and Planes). Then literals are probed, and
//! the opposite of one that fails is propagated too, as in Kügel's akmaxsat. A subset that resolves
//! into few short clauses is replaced by them for the whole subtree, so that it need not be found
//! again; other compensation serves this node only, as in ahmaxsat (Abramé and Habet).

use posse_problem::{Lit, Var};

use super::Clausal;
use super::formula::{Id, unit};
use super::trial::{Outcome, Reason};
use crate::Flow;
use crate::complete::maxsatz::Weight;
use crate::complete::maxsatz::referee::Referee;

/// A subset that would leave longer clauses is only counted.
const LONGEST_COMPENSATION: usize = 4;
/// Compensation stays for the subtree if it has at most this many literals beyond two to a clause.
const LASTING_EXCESS: usize = 6;

/// A literal that was assumed, with all that it implied.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// Its position on the trial's trail.
    start: usize,
    /// How many unit clauses had been dealt with before it.
    units_done: usize,
}

impl Clausal {
    /// Raises `self.bound` from the formula's cost until it reaches the upper bound or nothing fails.
    pub(super) fn count_subsets(&mut self, referee: &mut Referee) -> Flow {
        self.trial.reset(&self.formula);
        self.runs.clear();
        self.units_done = 0;
        // Without a limit, weights could be passed round in ever smaller amounts.
        self.last_id = self.formula.ids() + 2 * self.index.live;
        self.units.clear();
        self.units.extend((0..2 * self.vars).map(Lit::from_index).filter(|&l| self.index.rest(unit(l)) > 0));
        let implications = |lit: &Lit| std::cmp::Reverse(self.index.implications(*lit));
        self.units.sort_unstable_by_key(implications);
        self.propagate_units(referee)?;
        self.is_harmless.fill(false);
        for var in Var::all(self.vars) {
            while self.bound < referee.upper() && self.probe(var) {
                self.propagate_units(referee)?;
            }
            referee.spend(std::mem::take(&mut self.trial.work))?;
        }
        Ok(())
    }

    fn propagate_units(&mut self, referee: &mut Referee) -> Flow {
        while let Some(&lit) = self.units.get(self.units_done).filter(|_| self.bound < referee.upper()) {
            let is_pending = self.index.rest(unit(lit)) > 0 && self.trial.is_free(lit);
            match if is_pending { self.start_run(lit, Reason::Clause(unit(lit))) } else { Ok(()) } {
                Ok(()) => self.units_done += 1,
                Err(conflict) => self.harvest(conflict),
            }
            referee.spend(std::mem::take(&mut self.trial.work))?;
        }
        Ok(())
    }

    /// Tries both values of `var`. True if that yields a subset.
    fn probe(&mut self, var: Var) -> bool {
        let first =
            var.lit(self.index.implications(var.positive()) >= self.index.implications(var.negative()));
        for lit in [first, !first] {
            if !self.trial.is_free(lit) || self.is_harmless[lit.index()] || self.index.implications(lit) < 2 {
                continue;
            }
            let floor = self.trial.trail.len();
            let Err(conflict) = self.trial.assume(lit, Reason::Probe, (&self.formula, &self.index), 0) else {
                for (implied, _) in &self.trial.trail[floor..] {
                    self.is_harmless[implied.index()] = true;
                }
                self.trial.undo(floor);
                continue;
            };
            self.trial.analyse(conflict, floor, &self.formula);
            self.trial.undo(floor);
            let reason = self.trial.record_failure();
            return self.start_run(!lit, reason).map_err(|conflict| self.harvest(conflict)).is_err();
        }
        false
    }

    fn start_run(&mut self, lit: Lit, reason: Reason) -> Outcome {
        self.runs.push(Run { start: self.trial.trail.len(), units_done: self.units_done });
        self.trial.assume(lit, reason, (&self.formula, &self.index), 0)
    }

    /// Counts the subset behind `conflict`, and takes back the runs that rested on what it uses up.
    fn harvest(&mut self, conflict: Id) {
        self.trial.analyse(conflict, 0, &self.formula);
        self.trial.work += self.trial.trail.len();
        let subset = &self.trial.subset;
        let amount = subset.iter().map(|&id| self.index.rest(id)).min().expect("it has the conflict");
        self.bound = self.bound.saturating_add(amount);
        for &id in subset {
            self.index.consume(id, amount);
        }
        if self.formula.ids() <= self.last_id
            && self.resolver.refute(&self.trial, &self.formula, LONGEST_COMPENSATION)
        {
            self.compensate(amount);
        }
        let unfounded = self.trial.first_unfounded(&self.index).unwrap_or(usize::MAX);
        let kept = self.runs.partition_point(|run| run.start <= unfounded) - 1;
        self.trial.undo(self.runs[kept].start);
        self.units_done = self.runs[kept].units_done;
        self.runs.truncate(kept);
    }

    /// A clause for this node only has weight in the index, and none in the formula.
    fn compensate(&mut self, amount: Weight) {
        let (subset, compensation) = (&self.trial.subset, &self.resolver.compensation);
        let excess = compensation.lits().len() - 2 * compensation.len();
        let is_lasting = excess <= LASTING_EXCESS && subset.iter().all(|&id| self.formula.weight(id) > 0);
        if is_lasting {
            self.formula.charge(amount);
            for &id in subset {
                self.formula.take_weight(id, amount);
            }
        }
        self.index.rest.resize(self.formula.ids() + compensation.len(), 0);
        for clause in compensation.iter() {
            let id = self.formula.add(clause, if is_lasting { amount } else { 0 });
            self.index.insert(id, clause, amount);
        }
    }
}
