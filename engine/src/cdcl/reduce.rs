//! Reduction of the learned clauses by their glue (LBD), the number of levels that they span (Audemard and
//! Simon).
//!
//! Clauses of the first tier are kept for many reductions after their last use, and those of the second tier
//! only while they are used. Of all others, most are deleted (Oh). The glue limits of the tiers adapt to the
//! clauses that conflict analysis uses (Gstrein and others).

use std::cmp::Reverse;

use super::Cdcl;
use super::arena::{ClauseRef, Meta};
use crate::marks::Marks;
use crate::weights::count_within;

/// The percentages of all clause uses that the first tier, and the first two tiers, should cover.
const TIER_PERCENTS: [u64; 2] = [50, 90];
const DROPPED_PERCENT: usize = 75;
/// Clause uses are counted separately for each glue below this.
const TRACKED_GLUE: usize = 64;

pub(super) struct Tiers {
    /// The highest glue in the first and in the second tier.
    pub limits: [u32; 2],
    /// Uses of learned clauses in conflicts, by glue: in focused mode, then in stable mode.
    uses: [[u64; TRACKED_GLUE]; 2],
    /// Scratch space for counting distinct levels.
    seen_levels: Marks<usize>,
}

impl Default for Tiers {
    fn default() -> Self {
        Self { limits: [2, 6], uses: [[0; TRACKED_GLUE]; 2], seen_levels: Marks::default() }
    }
}

impl Tiers {
    fn adapt(&mut self, stable: bool) {
        let uses = &self.uses[usize::from(stable)];
        let total: u64 = uses.iter().sum();
        if total > 0 {
            // A tier ends at the first glue with which it covers its percentage.
            let limit = |percent: u64| count_within(uses.iter(), &((percent * total - 1) / 100)) as u32;
            self.limits = TIER_PERCENTS.map(limit);
        }
    }

    /// Counts the distinct `levels`, but stops at `limit + 1`. No level may be above `top`. The levels up to
    /// `assumed` count as one.
    #[inline]
    pub fn count_levels(
        &mut self,
        levels: impl Iterator<Item = u32>,
        assumed: u32,
        top: u32,
        limit: u32,
    ) -> u32 {
        self.seen_levels.reset(top as usize + 1);
        let mut count = 0;
        for level in levels {
            count += u32::from(self.seen_levels.insert(level.max(assumed.min(top)) as usize));
            if count > limit {
                break;
            }
        }
        count
    }

    fn protects(&self, meta: Meta) -> bool {
        let [first, second] = self.limits;
        meta.glue() <= first && meta.recency() > 0
            || meta.glue() <= second && meta.recency() >= Meta::MAX_RECENCY - 1
    }
}

impl Cdcl {
    /// Marks a learned clause as recently used in a conflict, and updates its glue if that has decreased.
    #[inline]
    pub(super) fn mark_used(&mut self, clause: ClauseRef) {
        let meta = self.arena.meta(clause);
        if meta.is(Meta::LEARNED) {
            let glue = if meta.glue() > 1 { self.glue_up_to(clause, meta.glue()) } else { meta.glue() };
            self.arena.set_meta(clause, meta.with_glue(glue).with_recency(Meta::MAX_RECENCY));
            self.tiers.uses[usize::from(self.mode.is_stable())][(glue as usize).min(TRACKED_GLUE - 1)] += 1;
        }
    }

    /// The glue of an assigned clause, or `limit` if that is less.
    fn glue_up_to(&mut self, clause: ClauseRef, limit: u32) -> u32 {
        let levels = self.arena[clause].iter().map(|lit| self.trail.level_of(lit.var()));
        (self.tiers.count_levels(levels, self.assumptions.levels(), self.trail.level(), limit) - 1).max(1)
    }

    pub(super) fn should_reduce(&self) -> bool {
        (self.is_due(self.schedule.reduce) || self.sharing.is_full())
            && self.can_afford_pass(self.schedule.reduce_effort)
    }

    pub(super) fn reduce(&mut self) {
        self.schedule.reduce_effort.take(&self.clock, 100);
        self.sharing.since_reduction = 0;
        self.tiers.adapt(self.mode.is_stable());
        let mut candidates = Vec::new();
        for index in 0..self.arena.len() {
            let clause = self.arena.nth(index);
            let meta = self.arena.meta(clause);
            self.clock.spend(1);
            if !meta.is(Meta::LEARNED) || meta.is(Meta::GARBAGE) {
                continue;
            }
            self.arena.set_meta(clause, meta.with_recency(meta.recency().saturating_sub(1)));
            let lits = &self.arena[clause];
            if !self.tiers.protects(meta) && self.trail.implied_by(clause, lits).is_none() {
                candidates.push((Reverse((meta.glue(), lits.len() as u32)), clause));
            }
        }
        let dropped = candidates.len() * DROPPED_PERCENT / 100;
        if dropped > 0 {
            candidates.select_nth_unstable(dropped);
        }
        for &(_, clause) in &candidates[..dropped] {
            self.discard(clause);
        }
        self.collect_garbage();
        self.statistics.reduced += dropped as u64;
        self.statistics.reductions += 1;
        let growth = (self.statistics.reductions as f64).sqrt();
        self.schedule.reduce = self.due_after(self.options.intervals.reduce, growth);
    }
}
