//! Conflict analysis by cutting planes. The *cut* starts as the violated constraint. Going backwards along
//! the trail, each of its false literals is cancelled by adding a multiple of its reason, rounded so that the
//! sum stays violated. The analysis ends when the cut is asserting: it would have propagated on an earlier
//! level.

use num_integer::gcd;
use posse_problem::Lit;

use super::cut::Cut;
use super::premise::TrailPrefix;
use super::row::{Origin, PbRow};
use super::{Linears, RowRef};
use crate::cdcl::Cdcl;
use crate::cdcl::propagate::Conflict;
use crate::cdcl::trail::Reason;
use crate::weights::as_cardinality;

impl Cdcl {
    /// Learns a linear constraint from `conflict`, and backjumps to the level on which it propagates.
    pub(in crate::cdcl) fn learn_cut(&mut self, conflict: Conflict) {
        self.statistics.cuts += 1;
        self.begin_cut(conflict);
        while !self.linears.cut.is_asserting(&self.trail) {
            self.cancel_latest();
        }
        self.bump_variables();
        self.analysis.reset();
        self.assert_cut();
    }

    /// Initialises the cut with the constraint that `conflict` violates.
    pub(super) fn begin_cut(&mut self, conflict: Conflict) {
        let prefix = TrailPrefix { trail: &self.trail, end: usize::MAX, pivot: None };
        if let Conflict::Row(row) = conflict {
            self.linears.load_row(row, prefix);
        } else {
            let lits = self.propagators.conflict_clause(&conflict, &self.trail, &self.arena, &self.linears);
            self.linears.premise.load_clause(lits, prefix);
        }
        let Linears { cut, premise, .. } = &mut self.linears;
        premise.round(divisor_for(premise.largest, Cut::limit(&self.trail)), 1);
        cut.begin(&self.trail);
        self.add_premise();
    }

    /// Cancels the cut's latest false literal with its reason. If the sum could overflow, it divides the cut
    /// instead, and the caller must try again.
    pub(super) fn cancel_latest(&mut self) {
        let (lit, weight) = self.linears.cut.latest_falsified(&self.trail);
        let slack = self.linears.cut.slack();
        self.load_reason(lit, self.linears.cut.end() - 1);
        let Linears { cut, premise, .. } = &mut self.linears;
        let limit = Cut::limit(&self.trail);
        let (pivot, max_weight) = (premise.weight_of(lit), (limit - cut.largest()) / weight);
        if divisor_for(premise.largest, pivot) > max_weight && cut.largest() > limit.isqrt() {
            self.statistics.divisions += 1;
            cut.move_into(premise, &self.trail);
            premise.round(divisor_for(premise.largest, limit.isqrt()), 1);
            return cut.add(premise, &self.trail);
        }
        // Scaling the reason to the cut's weight loses less than rounding it, but may not leave the sum violated.
        let keeps_conflict = |reason_slack: i64| reason_slack * weight / pivot + slack < 0;
        if pivot > 1
            && weight > 1
            && premise.largest <= max_weight
            && keeps_conflict((premise.slack() + pivot).max(0))
        {
            premise.rescale(weight, pivot);
        } else {
            premise.round(pivot.max(divisor_for(premise.largest, max_weight)), weight);
        }
        cut.unassign_latest(weight);
        self.add_premise();
        debug_assert!(self.linears.cut.slack() < 0);
    }

    /// Loads the reason of `lit` as the premise. Only the first `end` literals of the trail count as
    /// assigned.
    fn load_reason(&mut self, lit: Lit, end: usize) {
        if let Reason::Clause(clause) = self.trail.reason(lit.var()) {
            self.mark_used(clause);
        }
        let prefix = TrailPrefix { trail: &self.trail, end, pivot: Some(lit) };
        if let Reason::Row(row) = self.trail.reason(lit.var()) {
            self.linears.load_row(row, prefix);
        } else {
            let lits = self.propagators.antecedents(lit.var(), &self.trail, &self.arena, &self.linears);
            self.linears.premise.load_clause(lits, prefix);
        }
    }

    fn add_premise(&mut self) {
        let Linears { cut, premise, .. } = &mut self.linears;
        cut.add(premise, &self.trail);
        for term in premise.terms.iter().filter(|term| term.is_false) {
            self.analysis.see(term.lit.var(), &self.trail);
        }
        self.clock.spend(1 + premise.terms.len());
    }

    /// Simplifies the asserting cut, backjumps and learns it.
    fn assert_cut(&mut self) {
        let mut row = self.linears.cut.to_row(Origin::Learned);
        let (level, slack) = row.first_propagating_level(&self.trail).expect("the cut is asserting");
        // Terms that are neither false nor propagated on that level play no part, so they are weakened away.
        let is_false = |lit: Lit| self.trail.is_false(lit) && self.trail.level_of(lit.var()) <= level;
        let (log, pol) = (self.linears.premise.log.as_ref(), &mut self.linears.cut.pol);
        row.terms.retain(|term| {
            let matters = term.weight > slack || is_false(term.lit);
            row.degree -= if matters { 0 } else { term.weight };
            if !matters && log.is_some() {
                pol.add_axiom(!term.lit, term.weight);
            }
            matters
        });
        row.saturate();
        pol.saturate();
        let logged = log.map(|log| (log, log.pol_as(row.name(log), pol)));
        let divisor = row.simplify();
        if let Some((log, premise)) = logged {
            row.log_from(log, premise, divisor, &[]);
        }
        row.glue = self.glue_of(&row, level);
        self.restarts.observe(row.glue, self.mode.is_stable());
        match row.as_clause() {
            Some(clause) if clause.iter().all(|&lit| self.trail.is_false(lit)) => {
                self.learn_false_clause(&clause);
            }
            _ => {
                self.backtrack(level);
                self.attach_row(row);
            }
        }
    }

    /// The number of levels up to `level` on which `row` has false literals. Those of assumptions count as
    /// one.
    fn glue_of(&mut self, row: &PbRow<i64>, level: u32) -> u32 {
        let lits = row.terms.iter().map(|term| term.lit).filter(|&lit| self.trail.is_false(lit));
        let levels = lits.map(|lit| self.trail.level_of(lit.var())).filter(|&at| at <= level);
        self.tiers.count_levels(levels, self.assumptions.levels(), self.trail.level(), u32::MAX).max(1)
    }
}

impl Linears {
    fn load_row(&mut self, row: RowRef, prefix: TrailPrefix) {
        if row.is_wide() {
            self.premise.load_wide(&self.wide.rows[row.index()], prefix);
        } else {
            let row = &mut self.narrow.rows[row.index()];
            row.activity += 1.0;
            self.premise.load(row.terms.iter().map(|term| (term.weight, term.lit)), row.degree, prefix);
        }
    }
}

impl PbRow<i64> {
    /// Simplifies the weights without changing the solutions: to a cardinality constraint if possible, or
    /// else by dividing out their greatest common divisor. Returns the divisor by which a proof can derive the result.
    fn simplify(&mut self) -> i64 {
        let weights = || self.terms.iter().map(|term| &term.weight);
        // A proof knows a contradiction only in the form `0 >= 1`.
        if self.terms.is_empty() && self.degree > 0 {
            return std::mem::replace(&mut self.degree, 1);
        }
        // The terms fall short of the degree exactly if at most `short` of them are true.
        if let Some(short) =
            as_cardinality(weights(), &(self.degree - 1)).filter(|&short| short < self.terms.len())
        {
            let last_needed = self.terms[short].weight;
            self.terms.iter_mut().for_each(|term| term.weight = 1);
            self.degree = short as i64 + 1;
            last_needed
        } else if let Some(divisor) =
            weights().rev().try_fold(0, |divisor, &weight| Some(gcd(divisor, weight)).filter(|&gcd| gcd > 1))
            && divisor > 1
        {
            self.terms.iter_mut().for_each(|term| term.weight /= divisor);
            self.degree = divisor_for(self.degree, divisor);
            divisor
        } else {
            1
        }
    }
}

/// The least divisor that brings `number` down to at most `limit`: their quotient, rounded up.
fn divisor_for(number: i64, limit: i64) -> i64 {
    (number - 1).max(0) / limit + 1
}
