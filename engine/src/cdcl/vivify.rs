//! Vivification (Piette, Hamadi and Sais; Luo, Li and others): falsify a clause's literals one by
//! one, and keep only those that a conflict or an implied literal depends on.
//!
//! Frequent literals go first and the clauses are sorted, so that neighbours share their first
//! decisions (Biere). Propagators take no part, and neither phases nor scores change.

use std::cmp::Reverse;

use posse_problem::{Clauses, Lit};

use super::Cdcl;
use super::arena::{ClauseRef, Kind, Meta};
use super::propagate::Conflict;
use super::trail::Reason;

const EFFORT_PERCENT: u64 = 20;
/// The groups of clauses, each with its percentage of the effort: the three tiers, then the irredundant.
const SHARES: [u64; 4] = [30, 40, 10, 20];
const IRREDUNDANT: usize = 3;
/// Fewer than this many ticks for each literal do not vivify a clause, so no more are sorted.
const TICKS_PER_LITERAL: u64 = 10;

/// Where falsifying a clause ended.
#[derive(Clone, Copy)]
enum Outcome {
    Conflict(Conflict),
    /// One of its literals is true.
    Implied(Lit),
}

impl Cdcl {
    pub(super) fn vivify(&mut self) {
        self.backtrack(0);
        let budget = self.schedule.vivify_effort.take(&self.clock, EFFORT_PERCENT);
        let mut spare = 0;
        for (group, share) in SHARES.into_iter().enumerate() {
            let budget = spare + budget * share / 100;
            let candidates = self.vivification_candidates(group, budget / TICKS_PER_LITERAL);
            let deadline = self.clock.ticks() + budget;
            self.vivify_all(&candidates, deadline);
            spare = deadline.saturating_sub(self.clock.ticks());
        }
        self.statistics.vivifications += 1;
        let growth = (self.statistics.vivifications as f64).sqrt();
        self.schedule.vivify = self.after(self.options.intervals.vivify, growth);
    }

    fn group_of(&self, meta: Meta) -> usize {
        let tier = self.tiers.limits.iter().filter(|&&limit| meta.glue() > limit).count();
        if meta.is(Meta::LEARNED) { tier } else { IRREDUNDANT }
    }

    /// The youngest clauses of `group` that this pass has not tried, with about `lits` literals in
    /// all. If it has tried all, the next pass begins.
    fn vivification_candidates(&mut self, group: usize, mut lits: u64) -> Vec<ClauseRef> {
        let members = self.arena.live().rev().inspect(|_| self.clock.spend(1));
        let mut members: Vec<_> = members.collect();
        members.retain(|&clause| self.group_of(self.arena.meta(clause)) == group);
        if members.iter().all(|&clause| self.arena.is(clause, Meta::VIVIFIED)) {
            for &clause in &members {
                self.arena.set(clause, Meta::VIVIFIED, false);
            }
        }
        members.retain(|&clause| {
            let fits = lits > 0 && !self.arena.is(clause, Meta::VIVIFIED);
            if fits {
                lits = lits.saturating_sub(self.arena[clause].len() as u64);
            }
            fits
        });
        members
    }

    fn vivify_all(&mut self, candidates: &[ClauseRef], deadline: u64) {
        let mut counts = vec![0_u32; self.watches.len()];
        candidates.iter().flat_map(|&clause| &self.arena[clause]).for_each(|lit| counts[lit.index()] += 1);
        let rank = |lit: &Lit| (Reverse(counts[lit.index()]), *lit);
        let (mut sorted, mut lits) = (Clauses::default(), Vec::new());
        for &clause in candidates {
            self.arena[clause].clone_into(&mut lits);
            lits.sort_unstable_by_key(rank);
            sorted.push(&lits);
            self.clock.spend(lits.len());
        }
        let mut turns: Vec<_> = (0..candidates.len()).collect();
        turns.sort_unstable_by(|&a, &b| sorted[a].iter().map(rank).cmp(sorted[b].iter().map(rank)));
        for turn in turns {
            if self.inconsistent || !self.clock.is_before(deadline) {
                break;
            }
            self.vivify_clause(candidates[turn], &sorted[turn]);
        }
        self.trail.undo(0);
    }

    fn vivify_clause(&mut self, clause: ClauseRef, lits: &[Lit]) {
        self.arena.set(clause, Meta::VIVIFIED, true);
        if lits.iter().any(|&lit| self.trail.fixed(lit) == Some(true)) {
            return;
        }
        let Some(outcome) = self.falsify(lits) else { return };
        match outcome {
            Outcome::Conflict(Conflict::Binary(pair)) => self.analysis.see_all(&pair, &self.trail),
            Outcome::Conflict(Conflict::Clause(other)) => {
                self.analysis.see_all(&self.arena[other], &self.trail);
            }
            Outcome::Conflict(Conflict::Reported) => unreachable!("propagators take no part"),
            Outcome::Implied(lit) => self.analysis.see_all(&[lit], &self.trail),
        }
        self.trace_to_decisions();
        if let Outcome::Implied(lit) = outcome {
            self.analysis.clause.push(lit);
        }
        if self.is_superfluous(clause, lits, outcome) {
            self.undo_two_of(lits);
            self.detach(clause);
            self.statistics.vivified += 1;
        } else if self.analysis.clause.len() < lits.len() {
            self.replace_with_analysed(clause);
            self.statistics.vivified += 1;
        }
        self.analysis.reset();
    }

    /// Decides the negations of `lits` in turn, on the levels of the clause before as far as they agree.
    fn falsify(&mut self, lits: &[Lit]) -> Option<Outcome> {
        let mut level = 0;
        for &lit in lits {
            match self.trail.value(lit).filter(|_| self.trail.level_of(lit.var()) <= level) {
                Some(true) => return Some(Outcome::Implied(lit)),
                Some(false) => continue,
                None => level += 1,
            }
            if level > self.trail.level() || self.trail.decision(level) != !lit {
                self.trail.undo(level - 1);
                self.trail.decide(!lit);
                if let Some(conflict) = self.propagate_clauses() {
                    return Some(Outcome::Conflict(conflict));
                }
            }
        }
        None
    }

    /// Whether other clauses do the work of `clause`: one subsumes it, or they imply it as it stands.
    fn is_superfluous(&self, clause: ClauseRef, lits: &[Lit], outcome: Outcome) -> bool {
        let meta = self.arena.meta(clause);
        let may_stand_in =
            |other| other != clause && (meta.is(Meta::LEARNED) || !self.arena.is(other, Meta::LEARNED));
        let is_subset = |others: &[Lit]| others.len() <= 16 && others.iter().all(|lit| lits.contains(lit));
        let subsumes = |other| may_stand_in(other) && is_subset(&self.arena[other]);
        let Outcome::Implied(lit) = outcome else {
            return false;
        };
        let is_subsumed = match self.trail.reason(lit.var()) {
            Reason::Binary(other) => is_subset(&[other]),
            Reason::Clause(other) => subsumes(other),
            Reason::None | Reason::Lazy(_) => false,
        };
        let has_other_reasons = || {
            let mut reasons = self.analysis.seen.iter().map(|&var| self.trail.reason(var));
            reasons.all(|reason| !matches!(reason, Reason::Clause(other) if !may_stand_in(other)))
        };
        is_subsumed
            || self.analysis.clause.len() == lits.len() && self.group_of(meta) > 0 && has_other_reasons()
    }

    /// Goes back until two of `lits` are free, if there are two, so that no clause with all of them is a reason.
    fn undo_two_of(&mut self, lits: &[Lit]) {
        let mut highest = [0; 2];
        for lit in lits {
            let level = self.trail.value(*lit).map_or(u32::MAX, |_| self.trail.level_of(lit.var()));
            highest = [highest[0].max(level), highest[1].max(level.min(highest[0]))];
        }
        self.trail.undo(highest[1].saturating_sub(1));
    }

    fn replace_with_analysed(&mut self, clause: ClauseRef) {
        let shorter = std::mem::take(&mut self.analysis.clause);
        let meta = self.arena.meta(clause);
        self.undo_two_of(&shorter);
        self.detach(clause);
        let glue = meta.glue().min(shorter.len() as u32 - 1);
        self.attach(
            &shorter,
            if meta.is(Meta::LEARNED) { Kind::Learned { glue } } else { Kind::Irredundant },
        );
        if shorter.len() > 2 {
            self.arena.set_meta(self.arena.nth(self.arena.len() - 1), meta.with_glue(glue));
        }
        if shorter.len() > 1 {
            self.export(&shorter);
        } else if self.propagate_clauses().is_some() {
            self.inconsistent = true;
        }
        self.analysis.clause = shorter;
    }
}
