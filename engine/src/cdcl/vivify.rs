//! Vivification (Piette, Hamadi and Sais; Luo, Li and others): falsify a clause's literals one by one, and
//! keep only those that a conflict or an implied literal depends on.
//!
//! Frequent literals are decided first, and the clauses are sorted so that consecutive ones share their first
//! decisions (Biere). Only clauses are propagated, and neither phases nor scores change.

use std::cmp::Reverse;
use std::{mem, slice};

use posse_problem::{Clauses, Lit};

use super::Cdcl;
use super::arena::{ClauseKind, ClauseRef, Meta};
use super::propagate::Conflict;
use super::trail::Reason;

const EFFORT_PERCENT: u64 = 20;
/// The percentage of the effort for each group of clauses: the three tiers of learned clauses, then the
/// irredundant ones.
const SHARES: [u64; 4] = [30, 40, 10, 20];
const IRREDUNDANT: usize = 3;
/// Vivifying a clause takes at least this many ticks for each literal, which bounds the number of candidates
/// worth sorting.
const TICKS_PER_LITERAL: u64 = 10;
/// Longer reasons are not tested for subsuming the candidate, because the test is quadratic.
const MAX_SUBSUMER_LENGTH: usize = 16;

/// How falsifying the literals of a clause ended.
#[derive(Clone, Copy)]
enum Outcome {
    Conflict(Conflict),
    /// This literal of the clause was implied true.
    Implied(Lit),
}

impl Cdcl {
    pub(super) fn should_vivify(&self) -> bool {
        self.is_due(self.schedule.vivify) && self.can_afford_pass(self.schedule.vivify_effort)
    }

    pub(super) fn vivify(&mut self) {
        self.backtrack(0);
        let budget = self.schedule.vivify_effort.take(&self.clock, EFFORT_PERCENT);
        // What one group leaves of its budget goes to the next.
        let mut unused = 0;
        for (group, share) in self.groups().into_iter().zip(SHARES) {
            let budget = unused + budget * share / 100;
            let candidates = self.untried(group, budget / TICKS_PER_LITERAL);
            let deadline = self.clock.ticks() + budget;
            self.vivify_all(&candidates, deadline);
            unused = deadline.saturating_sub(self.clock.ticks());
        }
        self.statistics.vivifications += 1;
        let growth = (self.statistics.vivifications as f64).sqrt();
        self.schedule.vivify = self.due_after(self.options.intervals.vivify, growth);
    }

    /// The clauses of each group, youngest first.
    fn groups(&mut self) -> [Vec<ClauseRef>; SHARES.len()] {
        let mut groups = SHARES.map(|_| Vec::new());
        for clause in self.arena.live().rev() {
            let meta = self.arena.meta(clause);
            let tier = self.tiers.limits.iter().filter(|&&limit| meta.glue() > limit).count();
            groups[if meta.is(Meta::LEARNED) { tier } else { IRREDUNDANT }].push(clause);
            self.clock.spend(1);
        }
        groups
    }

    /// The first clauses of `group` that are not marked as vivified, with about `lits` literals in all.
    /// If all are marked, the marks are cleared first.
    fn untried(&mut self, mut group: Vec<ClauseRef>, mut lits: u64) -> Vec<ClauseRef> {
        if group.iter().all(|&clause| self.clock.with_stop_check(self.arena.is(clause, Meta::VIVIFIED))) {
            for &clause in &group {
                self.arena.set(self.clock.with_stop_check(clause), Meta::VIVIFIED, false);
            }
        }
        group.retain(|&clause| {
            let fits = lits > 0 && self.clock.with_stop_check(!self.arena.is(clause, Meta::VIVIFIED));
            if fits {
                lits = lits.saturating_sub(self.arena[clause].len() as u64);
            }
            fits
        });
        group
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
        let mut sequence: Vec<_> = (0..candidates.len()).collect();
        sequence.sort_unstable_by(|&a, &b| {
            self.clock.with_stop_check(sorted[a].iter().map(rank).cmp(sorted[b].iter().map(rank)))
        });
        for index in sequence {
            if self.inconsistent || !self.clock.is_before(deadline) {
                break;
            }
            self.vivify_clause(candidates[index], &sorted[index]);
        }
        self.trail.undo(0);
    }

    fn vivify_clause(&mut self, clause: ClauseRef, lits: &[Lit]) {
        self.arena.set(clause, Meta::VIVIFIED, true);
        if lits.iter().any(|&lit| self.trail.fixed(lit) == Some(true)) {
            return;
        }
        let Some(outcome) = self.falsify(lits) else { return };
        let traced = match &outcome {
            Outcome::Conflict(conflict) => {
                self.propagators.conflict_clause(conflict, &self.trail, &self.arena, &self.linears)
            }
            Outcome::Implied(lit) => slice::from_ref(lit),
        };
        self.analysis.see_all(traced, &self.trail);
        self.trace_to_decisions();
        if let Outcome::Implied(lit) = outcome {
            self.analysis.clause.push(lit);
        }
        if matches!(outcome, Outcome::Implied(lit) if self.is_subsumed_by_reason(clause, lits, lit)) {
            self.unassign_two_of(lits);
            self.detach(clause);
            self.statistics.vivified += 1;
        } else if self.analysis.clause.len() < lits.len() {
            match outcome {
                Outcome::Conflict(conflict) => self.note_conflict(conflict),
                Outcome::Implied(lit) => self.note_implied(lit),
            }
            self.replace_with_analysed(clause);
            self.statistics.vivified += 1;
        }
        self.analysis.reset();
    }

    /// Decides the negations of `lits` in order, until a conflict or until one of `lits` is implied. The
    /// previous candidate's levels are reused while their decisions agree.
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

    /// Whether the reason of `implied`, which is one of the `lits` of `clause`, subsumes `clause`. A learned
    /// clause must not replace an irredundant one.
    fn is_subsumed_by_reason(&self, clause: ClauseRef, lits: &[Lit], implied: Lit) -> bool {
        match self.trail.reason(implied.var()) {
            Reason::Binary(other) => lits.contains(&other),
            Reason::Clause(other) => {
                other != clause
                    && (self.arena.is(clause, Meta::LEARNED) || !self.arena.is(other, Meta::LEARNED))
                    && self.arena[other].len() <= MAX_SUBSUMER_LENGTH
                    && self.arena[other].iter().all(|lit| lits.contains(lit))
            }
            Reason::None | Reason::Unit | Reason::Row(_) | Reason::Propagator(_) => false,
        }
    }

    /// Backtracks until two of `lits` are unassigned, or all if there are fewer. Then no clause that contains
    /// `lits` is a reason, so it can be removed.
    fn unassign_two_of(&mut self, lits: &[Lit]) {
        let mut highest = [0; 2];
        for lit in lits {
            let level = self.trail.value(*lit).map_or(u32::MAX, |_| self.trail.level_of(lit.var()));
            highest = [highest[0].max(level), highest[1].max(level.min(highest[0]))];
        }
        self.trail.undo(highest[1].saturating_sub(1));
    }

    fn replace_with_analysed(&mut self, clause: ClauseRef) {
        let shorter = mem::take(&mut self.analysis.clause);
        let meta = self.arena.meta(clause);
        self.log_from_conflict(&shorter);
        self.unassign_two_of(&shorter);
        self.detach(clause);
        let glue = meta.glue().min(shorter.len() as u32 - 1);
        let kind =
            if meta.is(Meta::LEARNED) { ClauseKind::Learned { glue } } else { ClauseKind::Irredundant };
        self.attach(&shorter, kind);
        if shorter.len() > 2 {
            self.arena.set_meta(self.arena.nth(self.arena.len() - 1), meta.with_glue(glue));
        }
        if shorter.len() > 1 {
            // The stored glue may be an import's, which was never measured, so only the length counts.
            self.export(&shorter, u32::MAX);
        } else {
            self.propagate_units();
        }
        self.analysis.clause = shorter;
    }
}
