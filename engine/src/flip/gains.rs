//! The gain of flipping each variable, and the lists of candidate flips.

use std::ops::{AddAssign, Neg, Sub};

use fastrand::Rng;
use posse_problem::Var;

/// A score must exceed this to count as positive, because fractional penalties leave rounding errors.
const TOLERANCE: f64 = 1e-9;

/// A decrease in the penalties of the violated constraints, and in their cost.
///
/// The two are kept apart so that the weight of the objective can change without a pass over the formula.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub struct Gain {
    /// The decrease in penalty.
    pub penalty: f64,
    /// The decrease in cost.
    pub cost: f64,
}

impl Gain {
    /// Both as one number, where a unit of cost is worth `objective_weight` units of penalty.
    #[inline]
    pub fn score(self, objective_weight: f64) -> f64 {
        self.penalty + objective_weight * self.cost
    }
}

impl AddAssign for Gain {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.penalty += other.penalty;
        self.cost += other.cost;
    }
}

impl Sub for Gain {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { penalty: self.penalty - other.penalty, cost: self.cost - other.cost }
    }
}

impl Neg for Gain {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { penalty: -self.penalty, cost: -self.cost }
    }
}

/// A set of variables to choose a flip from.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Pool {
    /// Those with a positive score.
    Improving,
    /// Those whose flip lowers the cost.
    CostReducing,
}

/// Everything that choosing a flip reads about one variable, in half a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct VarEntry {
    pub gain: Gain,
    pub flipped_at: u64,
    /// For each [`Pool`], whether the variable is in its list.
    is_listed: [bool; 2],
}

impl VarEntry {
    #[inline]
    fn belongs(&self, pool: Pool, objective_weight: f64) -> bool {
        match pool {
            Pool::Improving => self.gain.score(objective_weight) > TOLERANCE,
            Pool::CostReducing => self.gain.cost > 0.0,
        }
    }
}

/// The gains and the pools. A variable is added to a pool as soon as it belongs there, but removed lazily,
/// when sampling finds that it no longer does. So lowering a gain costs only a subtraction.
#[derive(Default)]
pub(super) struct Gains {
    pub entries: Vec<VarEntry>,
    pub objective_weight: f64,
    pools: [Vec<Var>; 2],
}

impl Gains {
    pub fn zero(vars: usize) -> Self {
        Self { entries: vec![VarEntry::default(); vars], ..Self::default() }
    }

    /// Adds `change`, of any sign, to the gain of `var`.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "the innermost step of a flip, and otherwise left as a call")]
    pub fn add(&mut self, var: Var, change: Gain) {
        self.entries[var.index()].gain += change;
        self.add_to_pool(var, Pool::Improving);
        if change.cost > 0.0 {
            self.add_to_pool(var, Pool::CostReducing);
        }
    }

    /// Adds `change`, of any sign, to the penalty part of the gain of `var`.
    #[inline]
    pub fn add_penalty(&mut self, var: Var, change: f64) {
        self.entries[var.index()].gain.penalty += change;
        if change > 0.0 {
            self.add_to_pool(var, Pool::Improving);
        }
    }

    /// Lowers the gain of `var` by `loss`, no part of which is negative.
    #[inline]
    pub fn lower(&mut self, var: Var, loss: Gain) {
        let gain = &mut self.entries[var.index()].gain;
        *gain = *gain - loss;
    }

    pub fn replace(&mut self, var: Var, gain: Gain) {
        self.entries[var.index()].gain = gain;
        self.add_to_pool(var, Pool::Improving);
        self.add_to_pool(var, Pool::CostReducing);
    }

    /// Returns the work done. A higher weight can only make cost-reducing flips improving, so only those are
    /// visited.
    pub fn set_objective_weight(&mut self, objective_weight: f64) -> usize {
        if objective_weight < std::mem::replace(&mut self.objective_weight, objective_weight) {
            Var::all(self.entries.len()).for_each(|var| self.add_to_pool(var, Pool::Improving));
            return self.entries.len();
        }
        let mut index = 0;
        while index < self.pools[Pool::CostReducing as usize].len() {
            if let Some(var) = self.check_member(Pool::CostReducing, index) {
                self.add_to_pool(var, Pool::Improving);
                index += 1;
            }
        }
        index
    }

    /// Calls `visit` for all of `pool`, or for `draws` random members if it has more. Returns the work done.
    #[inline]
    pub fn sample(
        &mut self,
        pool: Pool,
        draws: usize,
        rng: &mut Rng,
        mut visit: impl FnMut(Var, &VarEntry),
    ) -> usize {
        let mut visited = 0;
        while visited < draws && self.pools[pool as usize].len() > draws {
            let index = rng.u32(..self.pools[pool as usize].len() as u32) as usize;
            if let Some(var) = self.check_member(pool, index) {
                visit(var, &self.entries[var.index()]);
                visited += 1;
            }
        }
        2 * visited + if visited < draws { self.scan(pool, visit) } else { 0 }
    }

    /// Calls `visit` for all of `pool`, and returns its size.
    #[inline]
    fn scan(&mut self, pool: Pool, mut visit: impl FnMut(Var, &VarEntry)) -> usize {
        let (entries, objective_weight) = (&mut self.entries[..], self.objective_weight);
        self.pools[pool as usize].retain(|&var| {
            let entry = &mut entries[var.index()];
            let belongs = entry.belongs(pool, objective_weight);
            if belongs {
                visit(var, entry);
            } else {
                entry.is_listed[pool as usize] = false;
            }
            belongs
        });
        self.pools[pool as usize].len()
    }

    #[inline]
    fn add_to_pool(&mut self, var: Var, pool: Pool) {
        let entry = &mut self.entries[var.index()];
        if !entry.is_listed[pool as usize] && entry.belongs(pool, self.objective_weight) {
            entry.is_listed[pool as usize] = true;
            self.pools[pool as usize].push(var);
        }
    }

    /// The variable at `index` in `pool` if it still belongs there. Otherwise it is swap-removed.
    #[inline]
    fn check_member(&mut self, pool: Pool, index: usize) -> Option<Var> {
        let var = self.pools[pool as usize][index];
        let entry = &mut self.entries[var.index()];
        if entry.belongs(pool, self.objective_weight) {
            return Some(var);
        }
        entry.is_listed[pool as usize] = false;
        self.pools[pool as usize].swap_remove(index);
        None
    }
}
