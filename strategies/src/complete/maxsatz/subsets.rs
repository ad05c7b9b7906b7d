//! A lower bound from inconsistent subsets of clauses that share no weight.
//!
//! Unit clauses are propagated one at a time (Li, Manyà and Planes). Then literals are probed, and the negation of a
//! failed literal is propagated too, as in Kügel's akmaxsat. A subset that max-resolution turns into a few short
//! clauses is replaced by them for the whole subtree, so that it need not be found again. Other compensation clauses
//! are used only at this node, as in ahmaxsat (Abramé and Habet).

use posse_problem::{Lit, Var};

use super::MaxsatzNode;
use super::formula::{Id, unit};
use super::look_ahead::{Propagation, Reason};
use crate::Flow;
use crate::toolkit::branch_and_bound::{SearchContext, Weight};

/// Compensation clauses stay for the whole subtree if, together, they have at most this many more literals than
/// binary clauses would.
const LASTING_EXCESS: usize = 6;

/// A decision level of the look-ahead: an assumed literal with all that it implied.
#[derive(Clone, Copy)]
pub(super) struct Level {
    /// Its first position on the look-ahead's trail.
    start: usize,
    /// How many unit clauses had been dealt with before it.
    units_done: usize,
}

impl MaxsatzNode {
    /// Adds inconsistent subsets to `self.bound` until it reaches the upper bound or no more are found.
    pub(super) fn count_subsets(&mut self, context: &mut SearchContext) -> Flow {
        self.look_ahead.reset(&self.formula);
        self.levels.clear();
        self.units_done = 0;
        // Without a limit, resolution could go on splitting the weights into ever smaller amounts.
        self.last_id = self.formula.ids() + 2 * self.occurrences.live;
        self.units.clear();
        self.units.extend(
            (0..2 * self.vars).map(Lit::from_index).filter(|&l| self.occurrences.residual(unit(l)) > 0),
        );
        let implications = |lit: &Lit| std::cmp::Reverse(self.occurrences.implications(*lit));
        self.units.sort_unstable_by_key(implications);
        self.propagate_units(context)?;
        self.cannot_fail.fill(false);
        for var in Var::all(self.vars) {
            while self.bound < context.upper() && self.probe(var) {
                self.propagate_units(context)?;
            }
            context.spend(std::mem::take(&mut self.look_ahead.work))?;
        }
        Ok(())
    }

    fn propagate_units(&mut self, context: &mut SearchContext) -> Flow {
        while let Some(&lit) = self.units.get(self.units_done).filter(|_| self.bound < context.upper()) {
            let is_pending = self.occurrences.residual(unit(lit)) > 0 && self.look_ahead.is_free(lit);
            match if is_pending { self.start_level(lit, Reason::Clause(unit(lit))) } else { Ok(()) } {
                Ok(()) => self.units_done += 1,
                Err(conflict) => self.add_subset(conflict),
            }
            context.spend(std::mem::take(&mut self.look_ahead.work))?;
        }
        Ok(())
    }

    /// Probes both literals of `var`. Returns true if that yields an inconsistent subset.
    fn probe(&mut self, var: Var) -> bool {
        let first = var.lit(
            self.occurrences.implications(var.positive()) >= self.occurrences.implications(var.negative()),
        );
        for lit in [first, !first] {
            if !self.look_ahead.is_free(lit)
                || self.cannot_fail[lit.index()]
                || self.occurrences.implications(lit) < 2
            {
                continue;
            }
            let start = self.look_ahead.trail.len();
            let Err(conflict) =
                self.look_ahead.assume(lit, Reason::Probe, (&self.formula, &self.occurrences), 0)
            else {
                for (implied, _) in &self.look_ahead.trail[start..] {
                    self.cannot_fail[implied.index()] = true;
                }
                self.look_ahead.undo(start);
                continue;
            };
            self.look_ahead.analyse(conflict, start, &self.formula);
            self.look_ahead.undo(start);
            let reason = self.look_ahead.record_failure();
            return self.start_level(!lit, reason).map_err(|conflict| self.add_subset(conflict)).is_err();
        }
        false
    }

    fn start_level(&mut self, lit: Lit, reason: Reason) -> Propagation {
        self.levels.push(Level { start: self.look_ahead.trail.len(), units_done: self.units_done });
        self.look_ahead.assume(lit, reason, (&self.formula, &self.occurrences), 0)
    }

    /// Adds the inconsistent subset of `conflict` to the bound. Then undoes the levels that depend on a clause whose
    /// weight is used up.
    fn add_subset(&mut self, conflict: Id) {
        self.look_ahead.analyse(conflict, 0, &self.formula);
        self.look_ahead.work += self.look_ahead.trail.len();
        let subset = &self.look_ahead.subset;
        let amount =
            subset.iter().map(|&id| self.occurrences.residual(id)).min().expect("it has the conflict");
        self.bound = self.bound.saturating_add(amount);
        for &id in subset {
            self.occurrences.consume(id, amount);
        }
        if self.formula.ids() <= self.last_id
            && self.resolver.refute(&self.look_ahead, &self.formula, |_, _, _| {})
        {
            self.compensate(amount);
        } else if let Some(prover) = &mut self.prover {
            prover.log_subset(&self.look_ahead, &self.formula, amount);
        }
        let first_invalid = self.look_ahead.first_invalid_reason(&self.occurrences).unwrap_or(usize::MAX);
        let kept = self.levels.partition_point(|level| level.start <= first_invalid) - 1;
        self.look_ahead.undo(self.levels[kept].start);
        self.units_done = self.levels[kept].units_done;
        self.levels.truncate(kept);
    }

    /// Adds the compensation clauses. One that is meant for this node only has a residual weight, but no weight in
    /// the formula.
    fn compensate(&mut self, amount: Weight) {
        let (subset, compensation) = (&self.look_ahead.subset, &self.resolver.compensation);
        let excess = compensation.lits().len() - 2 * compensation.len();
        let is_lasting = excess <= LASTING_EXCESS && subset.iter().all(|&id| self.formula.weight(id) > 0);
        if is_lasting {
            self.formula.add_cost(amount);
            for &id in subset {
                self.formula.take_weight(id, amount);
            }
        }
        self.occurrences.residual.resize(self.formula.ids() + compensation.len(), 0);
        for clause in compensation.iter() {
            let id = self.formula.add(clause, if is_lasting { amount } else { 0 });
            self.occurrences.insert(id, clause, amount);
        }
        if let Some(prover) = &mut self.prover {
            prover.log_resolution(&mut self.resolver, (&self.look_ahead, &self.formula), amount, is_lasting);
        }
    }
}
