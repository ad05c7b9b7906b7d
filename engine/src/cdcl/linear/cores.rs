//! Cores as linear constraints (Devriendt, Gocht, Demirović, Nordström and Stuckey). Such a core can say that
//! several assumptions must fail, whereas a clause only says that one must.
//!
//! The trail is rebuilt with all assumptions first, so that none of them is cancelled. Cutting planes then
//! cancel all other false literals.

use posse_problem::{Int, Linear, Lit, Term};

use super::row::Origin;
use crate::cdcl::Cdcl;
use crate::cdcl::propagate::Conflict;
use crate::cdcl::trail::Reason;

impl Cdcl {
    /// After [`Answer::Unsat`](crate::Answer::Unsat): a constraint that follows from the solver's
    /// constraints, on negations of the assumptions. It has no terms if there is no model at all.
    pub fn linear_core(&mut self) -> Linear {
        let by_cuts = self.assumptions.core_uses_linears() && self.propagators.is_empty();
        by_cuts.then(|| self.cut_core()).flatten().unwrap_or_else(|| {
            let terms = self.assumptions.core().iter().map(|&lit| Term { weight: Int::ONE, lit: !lit });
            Linear::at_least(terms.collect(), &Int::ONE)
        })
    }

    /// Derives the core by cutting planes. Returns `None` if the assumptions contradict each other or level
    /// 0.
    fn cut_core(&mut self) -> Option<Linear> {
        let falsified = self.assumptions.lits().iter().filter(|&&lit| self.trail.is_false(lit));
        let end = falsified.map(|lit| self.trail.position(lit.var())).min()?;
        let steps = self.trail.lits().get(self.trail.end_of(0)..=end)?;
        let steps: Vec<_> = steps.iter().map(|&lit| (lit, self.trail.reason(lit.var()))).collect();
        let (&(contradicted, reason), steps) = steps.split_last()?;
        self.backtrack(0);
        let core = self.replay(steps).then(|| self.cut_from(contradicted, reason));
        self.trail.undo(0);
        core
    }

    /// Assigns the assumptions on level 1 and the other `steps` on level 2. Only the trail changes, so the
    /// caller must undo this with `Trail::undo`. Returns false if an assumption is already false.
    fn replay(&mut self, steps: &[(Lit, Reason)]) -> bool {
        self.trail.open_level();
        for &lit in self.assumptions.lits() {
            match self.trail.value(lit) {
                Some(false) => return false,
                Some(true) => {}
                None => self.trail.assign(lit, Reason::None),
            }
        }
        self.trail.open_level();
        for &(lit, reason) in steps {
            if !self.trail.is_true(lit) {
                self.trail.assign(lit, reason);
            }
        }
        true
    }

    /// Derives a core from the conflict in which `reason` implies `contradicted`, whose negation is assumed.
    fn cut_from(&mut self, contradicted: Lit, reason: Reason) -> Linear {
        self.begin_cut(match reason {
            Reason::Binary(other) => Conflict::Binary([contradicted, other]),
            Reason::Clause(clause) => Conflict::Clause(clause),
            Reason::Row(row) => Conflict::Row(row),
            Reason::None | Reason::Unit | Reason::Propagator(_) => {
                unreachable!("a clause or a row implied it")
            }
        });
        while self.linears.cut.earlier_slack() >= 0 {
            self.cancel_latest();
        }
        self.analysis.reset();
        let row = self.linears.cut.to_row(Origin::Temporary);
        let is_assumed = |lit: Lit| self.trail.is_false(lit) && self.trail.level_of(lit.var()) == 1;
        let terms = row.terms.iter().filter(|term| is_assumed(term.lit));
        let terms = terms.map(|term| Term { weight: term.weight.into(), lit: term.lit });
        let (terms, degree): (Vec<_>, _) = (terms.collect(), Int::from(-row.slack(is_assumed)));
        if let Some(log) = self.proof_log() {
            log.at_least(terms.clone(), &degree, log.pol(&self.linears.cut.pol), &[]);
        }
        Linear::at_least(terms, &degree)
    }
}
