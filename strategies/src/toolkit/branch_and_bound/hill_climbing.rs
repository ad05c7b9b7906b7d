//! Hill-climbing from the solutions that the tree search finds.
//!
//! As in the IUT solvers (Bahrami, Mousavi and Bazargan), it runs with a probability that starts at one. Each success
//! raises that by a fiftieth, and each failure lowers it by as much.
//!
//! It does not use the local-search state of `posse_engine::flip`. That keeps the gain of every variable up to date,
//! which pays over many flips. A climb starts from a new assignment and makes only a few, so it just counts true
//! literals.

use fastrand::Rng;
use posse_engine::flip::OccurrenceLists;
use posse_problem::{Assignment, Lit, Var};

use super::WeightedClauses;

/// The value of `chance` that stands for probability one.
const CERTAIN: u32 = 50;
/// The most passes over the variables. This keeps a climb linear in the size of the problem.
const MOST_SWEEPS: usize = 16;

pub(super) struct HillClimber<'a> {
    problem: &'a WeightedClauses,
    /// For each literal, the clauses that have it.
    occurrences: OccurrenceLists<u32>,
    /// For each clause, how many of its literals are true.
    true_counts: Vec<u32>,
    /// The probability of the next climb, as a fraction of [`CERTAIN`].
    chance: u32,
    rng: Rng,
}

impl<'a> HillClimber<'a> {
    pub(super) fn new(problem: &'a WeightedClauses, seed: u64) -> Self {
        let mut occurrences = OccurrenceLists::with_room(problem.vars, problem.clauses.lits());
        for (id, clause) in problem.clauses.iter().enumerate() {
            for &lit in clause {
                occurrences.push(lit, id as u32);
            }
        }
        Self { problem, occurrences, true_counts: Vec::new(), chance: CERTAIN, rng: Rng::with_seed(seed) }
    }

    /// Climbs with the current probability. Returns true if the feasible `model` has become cheaper.
    pub(super) fn try_climb(&mut self, model: &mut Assignment) -> bool {
        if self.rng.u32(..CERTAIN) >= self.chance {
            return false;
        }
        let has_improved = self.climb(model);
        self.chance = if has_improved { CERTAIN.min(self.chance + 1) } else { self.chance - 1 };
        has_improved
    }

    /// Flips variables of the feasible `model` while that makes it cheaper. Returns true if it flipped any.
    pub(super) fn climb(&mut self, model: &mut Assignment) -> bool {
        let true_lits = |clause: &[Lit]| clause.iter().filter(|&&lit| model.holds(lit)).count() as u32;
        self.true_counts.clear();
        self.true_counts.extend(self.problem.clauses.iter().map(true_lits));
        (0..MOST_SWEEPS).take_while(|_| self.sweep(model)).count() > 0
    }

    fn sweep(&mut self, model: &mut Assignment) -> bool {
        let mut has_improved = false;
        for var in Var::all(self.problem.vars) {
            let old = var.lit(model.value(var));
            if self.weight_with_true_count(!old, 0) > self.weight_with_true_count(old, 1) {
                for &clause in &self.occurrences[old] {
                    self.true_counts[clause as usize] -= 1;
                }
                for &clause in &self.occurrences[!old] {
                    self.true_counts[clause as usize] += 1;
                }
                model.set(!old);
                has_improved = true;
            }
        }
        has_improved
    }

    /// The total weight of the clauses that contain `lit` and have exactly `count` true literals.
    fn weight_with_true_count(&self, lit: Lit, count: u32) -> u128 {
        let clauses = self.occurrences[lit].iter().map(|&clause| clause as usize);
        clauses
            .filter(|&id| self.true_counts[id] == count)
            .map(|id| u128::from(self.problem.weights[id]))
            .sum()
    }
}
