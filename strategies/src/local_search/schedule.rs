//! Which walk runs next, from where, and for how long.

use fastrand::Rng;
use posse_engine::flip::Formula;

use super::classic::{self, Classic};
use super::episode::{Outcome, Patience, Record};
use super::weighting::Rule;
use crate::{Worker, options};

/// Patience is at least this many passes over the formula, which makes the cost of a start negligible.
const LEAST_PASSES: u64 = 20;

/// A rule for choosing flips.
#[derive(Clone, Copy, Debug)]
pub enum Walk {
    Weighting(Rule),
    Squeeze,
    Chain,
    Anneal,
    Swap,
    Classic(Classic),
}

impl Walk {
    pub fn activity(self) -> &'static str {
        match self {
            Self::Weighting(_) => "weighting constraints",
            Self::Squeeze => "flipping below the best cost",
            Self::Chain => "annealing by chains",
            Self::Anneal => "annealing",
            Self::Swap => "swapping under tabu",
            Self::Classic(_) => "flipping by a classic rule",
        }
    }

    fn suits(self, has_hard: bool, has_soft: bool) -> bool {
        match self {
            Self::Weighting(rule) => has_hard || rule.soft_step > 0.0,
            Self::Squeeze | Self::Anneal => has_soft,
            Self::Chain | Self::Swap => has_hard && has_soft,
            Self::Classic(_) => true,
        }
    }
}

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
    walk: Walk,
    is_suitable: bool,
    episodes: u32,
    work: u64,
    /// Its work, each part divided by its share at the time.
    charged: f64,
    /// The best that it has done from a fresh start, or by beating the incumbent.
    record: Record,
}

/// Ranks the walks by their records, and gives each less work than the one above it. Patience grows with
/// the work that a walk has had, so short and long episodes both get their turn.
pub struct Schedule {
    arms: Vec<Arm>,
    current: usize,
    least: Patience,
    /// The least work to wait for on the present formula.
    least_work: u64,
}

impl Schedule {
    /// The first copy of the strategy has the usual rules in the usual order. Later ones vary both.
    pub fn new(worker: &Worker, rng: &mut Rng) -> Self {
        let is_copy = worker.role().copy > 0;
        let [eager, patient, forgetful] = [Rule::EAGER, Rule::PATIENT, Rule::FORGETFUL]
            .map(|rule| Walk::Weighting(if is_copy { rule.varied(rng) } else { rule }));
        let mut walks = match classic::named(worker.word(&options::RULE)) {
            Some(walk) => vec![Walk::Classic(walk)],
            None => vec![
                eager,
                patient,
                forgetful,
                Walk::Squeeze,
                Walk::Swap,
                Walk::Chain,
                Walk::Classic(classic::GNOVELTY),
                Walk::Anneal,
            ],
        };
        if is_copy {
            rng.shuffle(&mut walks);
        }
        let arm =
            |walk| Arm { walk, is_suitable: true, episodes: 0, work: 0, charged: 0.0, record: Record::NONE };
        let least =
            worker.limit(Patience { work: 1_000_000, flips: 1000 }, Patience { work: 500, flips: 10 });
        Self { arms: walks.into_iter().map(arm).collect(), current: 0, least, least_work: least.work }
    }

    /// Prepares for episodes on `formula`.
    pub fn fit(&mut self, formula: &Formula) {
        self.least_work = self.least.work.max(LEAST_PASSES * formula.size() as u64);
        let hards = (0..formula.constraints()).filter(|&constraint| formula.is_hard(constraint)).count();
        for arm in &mut self.arms {
            arm.is_suitable = arm.walk.suits(hards > 0, hards < formula.constraints());
        }
    }

    /// The next episode. Another worker's new incumbent is always taken up.
    pub fn next(&mut self, has_news: bool) -> Plan {
        let suitable = self.arms.iter().enumerate().filter(|(_, arm)| arm.is_suitable);
        let neediest = suitable.min_by(|a, b| a.1.charged.total_cmp(&b.1.charged));
        self.current = neediest.map_or(0, |(index, _)| index);
        let arm = &self.arms[self.current];
        // Where flips alone find no model, fresh starts are mostly wasted.
        let period = if arm.record.violated == 0 { 2 } else { 4 };
        Plan {
            walk: arm.walk,
            is_fresh: !has_news && arm.episodes.is_multiple_of(period),
            patience: Patience { work: self.least_work + arm.work / 2, ..self.least },
        }
    }

    /// Takes note of how the last plan went.
    pub fn learn(&mut self, plan: &Plan, outcome: Outcome, work: u64) {
        let arm = &mut self.arms[self.current];
        if (plan.is_fresh || outcome.has_improved) && outcome.record < arm.record {
            arm.record = outcome.record;
        }
        let record = arm.record;
        let rank = self.arms.iter().filter(|other| other.is_suitable && other.record < record).count();
        let arm = &mut self.arms[self.current];
        arm.episodes += 1;
        arm.work += work;
        arm.charged += work as f64 * (1 + 2 * rank) as f64;
    }
}
