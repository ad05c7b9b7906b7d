//! Which walk runs next, from where, and for how long.

use fastrand::Rng;

use super::classic;
use super::episode::{Outcome, Patience, Record};
use super::ground::Ground;
use super::walk::{Shape, Walk};
use crate::{Worker, options};

/// Patience is at least this many passes over the formula, which makes the cost of a start negligible.
const LEAST_PASSES: u64 = 20;
/// How fast shares fall with rank. The leader of a dozen walks gets about two thirds of the work.
const STEEPNESS: f64 = 1.5;
/// Where no fresh start has led to a model, one episode in this many tries again.
const HOPELESS_PERIOD: u32 = 5;

/// One episode's orders.
#[derive(Debug)]
pub struct Plan {
    pub walk: Walk,
    /// Whether it starts from decimation, not from the incumbent.
    pub is_fresh: bool,
    pub patience: Patience,
}

/// A walk and how it has fared.
struct Arm {
    /// With the rule that set its record.
    walk: Walk,
    episodes: u32,
    work: u64,
    /// Its work, each part divided by its share at the time.
    charged: f64,
    /// The best that it has done from a fresh start, or by beating the incumbent.
    record: Record,
    /// Whether a fresh start has led it to a model.
    is_self_reliant: bool,
}

/// Ranks the walks by their records, and gives each less work than the one above it. Patience grows with
/// the work that a walk has had, so short and long episodes both get their turn. Some episodes vary their
/// walk's rule, and a variation that sets a record stays: each instance breeds its own settings.
pub struct Schedule {
    arms: Vec<Arm>,
    current: usize,
    episodes: u32,
    least: Patience,
}

impl Schedule {
    /// The first copy of the strategy has the usual rules in the usual order. Later ones vary both.
    pub fn new(worker: &Worker, rng: &mut Rng) -> Self {
        let mut walks = match classic::named(worker.word(&options::RULE)) {
            Some(walk) => vec![Walk::Classic(walk)],
            None => Walk::USUAL.to_vec(),
        };
        #[cfg(test)]
        if let Some(walk) = super::tests::ONLY.get() {
            walks = vec![walk];
        }
        if worker.copy() > 0 {
            rng.shuffle(&mut walks);
            walks = walks.iter().map(|walk| walk.varied(rng)).collect();
        }
        let arm = |walk| Arm {
            walk,
            episodes: 0,
            work: 0,
            charged: 0.0,
            record: Record::NONE,
            is_self_reliant: false,
        };
        let least =
            worker.limit(Patience { work: 1_000_000, flips: 1000 }, Patience { work: 500, flips: 10 });
        Self { arms: walks.into_iter().map(arm).collect(), current: 0, episodes: 0, least }
    }

    /// The next episode on `ground`. Another worker's new incumbent is always taken up.
    pub fn next(&mut self, ground: &Ground, has_news: bool, rng: &mut Rng) -> Plan {
        let suitable = self.arms.iter().enumerate().filter(|(_, arm)| arm.walk.suits(ground.shape));
        let neediest = suitable.min_by(|a, b| a.1.charged.total_cmp(&b.1.charged));
        self.current = neediest.map_or(0, |(index, _)| index);
        let arm = &self.arms[self.current];
        let is_varied = arm.episodes >= 2 && rng.bool();
        let least_work = self.least.work.max(LEAST_PASSES * ground.formula.size() as u64);
        // A hard first model takes one long walk, in which the penalties learn what is difficult.
        let all_work = self.arms.iter().map(|arm| arm.work).sum::<u64>();
        let earned = if ground.shape.has_model { arm.work / 3 } else { all_work / 3 };
        Plan {
            walk: if is_varied { arm.walk.varied(rng) } else { arm.walk },
            is_fresh: !ground.shape.has_model || !has_news && self.is_fresh_start_due(arm),
            patience: Patience { work: least_work + earned, ..self.least },
        }
    }

    /// Takes note of how the last plan went.
    pub fn learn(&mut self, plan: &Plan, outcome: Outcome, work: u64, shape: Shape) {
        let arm = &mut self.arms[self.current];
        if (plan.is_fresh || outcome.has_improved) && outcome.record < arm.record {
            arm.record = outcome.record;
            // Without hard constraints, not every rule is one that gets turns.
            if plan.walk.suits(shape) {
                arm.walk = plan.walk;
            }
        }
        let record = arm.record;
        let rank = self.arms.iter().filter(|other| other.walk.suits(shape) && other.record < record).count();
        let arm = &mut self.arms[self.current];
        arm.is_self_reliant |= plan.is_fresh && outcome.record.violated == 0;
        arm.episodes += 1;
        arm.work += work;
        arm.charged += work as f64 * ((1 + 2 * rank) as f64).powf(STEEPNESS);
        self.episodes += 1;
    }

    /// Where flips alone find no model, fresh starts are mostly wasted.
    fn is_fresh_start_due(&self, arm: &Arm) -> bool {
        if self.arms.iter().any(|other| other.is_self_reliant) {
            arm.episodes.is_multiple_of(if arm.is_self_reliant { 2 } else { 4 })
        } else {
            self.episodes.is_multiple_of(HOPELESS_PERIOD)
        }
    }
}
