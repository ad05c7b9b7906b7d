//! Hill-climbing from the solutions that the tree search finds.
//!
//! As in the IUT solvers (Bahrami, Mousavi and Bazargan), it runs with a probability that starts at
//! one, and moves by a fiftieth with each success or failure.

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::input::Input;

const CERTAIN: u32 = 50;
/// Keeps a climb linear in the size of the problem.
const MOST_SWEEPS: usize = 16;

pub(super) struct Climber<'a> {
    input: &'a Input,
    /// For each literal, the clauses that have it.
    occurrences: Vec<Vec<u32>>,
    /// For each clause, how many of its literals are true.
    support: Vec<u32>,
    /// Out of [`CERTAIN`].
    chance: u32,
    rng: Rng,
}

impl<'a> Climber<'a> {
    pub(super) fn new(input: &'a Input, seed: u64) -> Self {
        let mut occurrences = vec![Vec::new(); 2 * input.vars];
        for (id, clause) in input.clauses.iter().enumerate() {
            for lit in clause {
                occurrences[lit.index()].push(id as u32);
            }
        }
        Self { input, occurrences, support: Vec::new(), chance: CERTAIN, rng: Rng::with_seed(seed) }
    }

    /// Climbs if the dice say so. True if the feasible `model` has become cheaper.
    pub(super) fn try_climb(&mut self, model: &mut Assignment) -> bool {
        if self.rng.u32(..CERTAIN) >= self.chance {
            return false;
        }
        let has_improved = self.climb(model);
        self.chance = if has_improved { CERTAIN.min(self.chance + 1) } else { self.chance - 1 };
        has_improved
    }

    /// Flips variables of the feasible `model` while that makes it cheaper. True if any did.
    pub(super) fn climb(&mut self, model: &mut Assignment) -> bool {
        let true_lits = |clause: &[Lit]| clause.iter().filter(|&&lit| model.holds(lit)).count() as u32;
        self.support.clear();
        self.support.extend(self.input.clauses.iter().map(true_lits));
        (0..MOST_SWEEPS).take_while(|_| self.sweep(model)).count() > 0
    }

    fn sweep(&mut self, model: &mut Assignment) -> bool {
        let mut has_improved = false;
        for var in Var::all(self.input.vars) {
            let old = var.lit(model.value(var));
            if self.weight_with_support(!old, 0) > self.weight_with_support(old, 1) {
                for &clause in &self.occurrences[old.index()] {
                    self.support[clause as usize] -= 1;
                }
                for &clause in &self.occurrences[(!old).index()] {
                    self.support[clause as usize] += 1;
                }
                model.set(!old);
                has_improved = true;
            }
        }
        has_improved
    }

    fn weight_with_support(&self, lit: Lit, support: u32) -> u128 {
        let clauses = self.occurrences[lit.index()].iter().map(|&clause| clause as usize);
        clauses.filter(|&id| self.support[id] == support).map(|id| u128::from(self.input.weights[id])).sum()
    }
}
