//! Which walk runs next, from where, and for how long.

use posse_engine::flip::Formula;

use super::weighting::Rule;
use crate::Worker;

/// A rule for choosing flips.
#[derive(Clone, Copy, Debug)]
pub enum Walk {
    Weighting(Rule),
    Squeeze,
    Anneal,
}

impl Walk {
    pub fn name(self) -> &'static str {
        match self {
            Self::Weighting(_) => "weighting constraints",
            Self::Squeeze => "searching below the best cost",
            Self::Anneal => "annealing",
        }
    }
}

/// Where a walk begins.
#[derive(Clone, Copy, Debug)]
pub enum Start {
    Decimation,
    Incumbent,
}

/// One episode's orders.
#[derive(Debug)]
pub struct Plan {
    pub walk: Walk,
    pub start: Start,
    /// How much work without a new record ends it.
    pub patience: u64,
}

struct Arm {
    walk: Walk,
    work: u64,
    episodes: u32,
}

/// Shares the work among the walks.
pub struct Schedule {
    arms: Vec<Arm>,
    current: usize,
    least_patience: u64,
    size: u64,
    has_hard: bool,
}

impl Schedule {
    pub fn new(worker: &Worker) -> Self {
        let walks = vec![
            Walk::Weighting(Rule { price_step: 1.0, is_eager: false, noise: 0.1 }),
            Walk::Squeeze,
            Walk::Weighting(Rule { price_step: 0.04, is_eager: true, noise: 0.4 }),
            Walk::Anneal,
        ];
        let arms = walks.into_iter().map(|walk| Arm { walk, work: 0, episodes: 0 }).collect();
        Self { arms, current: 0, least_patience: worker.limit(1_000_000, 500), size: 0, has_hard: false }
    }

    /// Prepares for episodes on `formula`.
    pub fn fit(&mut self, formula: &Formula) {
        self.size = formula.size() as u64;
        self.has_hard = (0..formula.constraints()).any(|constraint| formula.is_hard(constraint));
    }

    pub fn next(&mut self, has_news: bool) -> Plan {
        let suits = |arm: &Arm| matches!(arm.walk, Walk::Anneal) != self.has_hard;
        let suitable = self.arms.iter().enumerate().filter(|(_, arm)| suits(arm));
        self.current = suitable.min_by_key(|(_, arm)| arm.work).map_or(0, |(index, _)| index);
        let arm = &self.arms[self.current];
        let start = if has_news || arm.episodes % 2 == 1 { Start::Incumbent } else { Start::Decimation };
        Plan { walk: arm.walk, start, patience: self.least_patience.max(20 * self.size) + arm.work / 2 }
    }

    pub fn learn(&mut self, work: u64) {
        let arm = &mut self.arms[self.current];
        arm.work += work;
        arm.episodes += 1;
    }
}
