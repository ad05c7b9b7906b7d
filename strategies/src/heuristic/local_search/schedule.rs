//! Chooses which walk runs next, where it starts, and its stall limit.

use fastrand::Rng;

use super::episode::{EpisodeOutcome, Quality, StallLimit};
use super::space::SearchSpace;
use super::walk::{FormulaTraits, Walk};
use crate::Worker;

/// The stall limit is at least this many passes over the formula, so starting an episode costs little.
const MIN_PASSES: u64 = 20;
/// How fast the shares of work fall with rank. The best of a dozen walks gets about two thirds of the work.
const RANK_EXPONENT: f64 = 1.5;
/// While no episode from scratch has found a model, only one episode in this many starts from scratch.
const SCRATCH_RETRY_PERIOD: u32 = 5;

/// What one episode does.
#[derive(Debug)]
pub struct EpisodePlan {
    pub walk: Walk,
    /// Whether it starts from an assignment built by decimation instead of from the incumbent.
    pub is_from_scratch: bool,
    pub stall_limit: StallLimit,
}

/// A walk with its statistics.
struct WalkStats {
    /// The walk, with the parameters that reached `quality`.
    walk: Walk,
    episodes: u32,
    work: u64,
    /// The sum of each episode's work divided by its share at the time. The walk with the least goes next.
    weighted_work: f64,
    /// Its best result among the episodes that started from scratch or beat the incumbent.
    quality: Quality,
    /// Whether it has found a model in an episode from scratch.
    has_model_from_scratch: bool,
}

/// Ranks the walks by their best results, and gives each less work than the one above it. A walk's stall
/// limit grows with the work that it has had, so both short and long episodes are tried. Some episodes mutate
/// their walk's parameters, and a mutation that gives a new best result is kept, which tunes them to the
/// instance.
pub struct Schedule {
    walks: Vec<WalkStats>,
    /// The index of the walk in the last plan.
    current: usize,
    episodes: u32,
    min_stall_limit: StallLimit,
}

impl Schedule {
    /// The first copy of the strategy runs `walks` as given. Later copies shuffle and mutate them.
    pub fn new(worker: &Worker, mut walks: Vec<Walk>, rng: &mut Rng) -> Self {
        if worker.copy() > 0 {
            rng.shuffle(&mut walks);
            walks = walks.iter().map(|walk| walk.mutated(rng)).collect();
        }
        let stats = |walk| WalkStats {
            walk,
            episodes: 0,
            work: 0,
            weighted_work: 0.0,
            quality: Quality::NONE,
            has_model_from_scratch: false,
        };
        let min_stall_limit = worker.usual_or_shrunk(
            StallLimit { work: 1_000_000, flips: 1000 },
            StallLimit { work: 500, flips: 10 },
        );
        Self { walks: walks.into_iter().map(stats).collect(), current: 0, episodes: 0, min_stall_limit }
    }

    /// Plans the next episode. It always starts from the incumbent if another worker has just found that.
    pub fn next(&mut self, space: &SearchSpace, has_new_incumbent: bool, rng: &mut Rng) -> EpisodePlan {
        let suitable = self.walks.iter().enumerate().filter(|(_, stats)| stats.walk.suits(space.traits));
        let most_behind = suitable.min_by(|a, b| a.1.weighted_work.total_cmp(&b.1.weighted_work));
        self.current = most_behind.map_or(0, |(index, _)| index);
        let stats = &self.walks[self.current];
        let is_mutated = stats.episodes >= 2 && rng.bool();
        let min_work = self.min_stall_limit.work.max(MIN_PASSES * space.formula.size() as u64);
        // Without a model the limit grows faster, because a difficult first model needs one long walk in
        // which the penalties can adapt.
        let all_work = self.walks.iter().map(|stats| stats.work).sum::<u64>();
        let extra_work = if space.traits.has_model { stats.work / 3 } else { all_work / 3 };
        EpisodePlan {
            walk: if is_mutated { stats.walk.mutated(rng) } else { stats.walk },
            is_from_scratch: !space.traits.has_model
                || !has_new_incumbent && self.is_scratch_start_due(stats),
            stall_limit: StallLimit { work: min_work + extra_work, ..self.min_stall_limit },
        }
    }

    /// Records the `outcome` of the last plan.
    pub fn learn(&mut self, plan: &EpisodePlan, outcome: EpisodeOutcome, work: u64, traits: FormulaTraits) {
        let stats = &mut self.walks[self.current];
        if (plan.is_from_scratch || outcome.has_improved) && outcome.quality < stats.quality {
            stats.quality = outcome.quality;
            // A mutation may not suit the formula. If it were kept, the walk would never be chosen again.
            if plan.walk.suits(traits) {
                stats.walk = plan.walk;
            }
        }
        let quality = stats.quality;
        let rank =
            self.walks.iter().filter(|other| other.walk.suits(traits) && other.quality < quality).count();
        let stats = &mut self.walks[self.current];
        stats.has_model_from_scratch |= plan.is_from_scratch && outcome.quality.violated == 0;
        stats.episodes += 1;
        stats.work += work;
        stats.weighted_work += work as f64 * ((1 + 2 * rank) as f64).powf(RANK_EXPONENT);
        self.episodes += 1;
    }

    /// Episodes from scratch are mostly wasted on walks that have found no model that way, so they get fewer.
    fn is_scratch_start_due(&self, stats: &WalkStats) -> bool {
        if self.walks.iter().any(|other| other.has_model_from_scratch) {
            stats.episodes.is_multiple_of(if stats.has_model_from_scratch { 2 } else { 4 })
        } else {
            self.episodes.is_multiple_of(SCRATCH_RETRY_PERIOD)
        }
    }
}
