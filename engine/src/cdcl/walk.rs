//! A local search that improves the saved phases, by the rule of probSAT (Balint and Schöning): in a false
//! clause, flip a variable with a chance that falls exponentially in the clauses that it breaks.
//!
//! The local-search strategies have their own state, which tracks weights, costs and linear constraints. This
//! walk needs only break counts, and is rebuilt from the current clauses at each rephasing. `Repair` reads an
//! instance's clauses in place, and knows no learned ones.

use std::array;

use posse_problem::{Clauses, Lit, Var};

use super::Cdcl;
use super::arena::Meta;
use super::clock::Clock;
use super::propagate::binaries;
use crate::flip::OccurrenceLists;

const EFFORT_PERCENT: u64 = 5;
/// The bases of the exponential that Balint and Schöning found best, indexed by the mean clause length.
const BASES: [f64; 8] = [2.0, 2.0, 2.0, 2.5, 2.85, 3.7, 5.1, 7.4];

/// The true literals of a clause.
#[derive(Clone, Copy, Default)]
struct TrueLits {
    count: u32,
    /// The exclusive or of their variables, which is the variable itself if `count` is 1.
    vars: u32,
    /// The clause's index in `falsified`, if it is false.
    pos: u32,
}

struct Walker {
    clauses: Clauses,
    occurrences: OccurrenceLists<u32>,
    true_lits: Vec<TrueLits>,
    /// For each variable, the number of clauses that only it satisfies.
    breaks: Vec<u32>,
    falsified: Vec<u32>,
    /// The relative probability of a flip, indexed by the number of clauses that it breaks.
    weights: [f64; 64],
}

impl Walker {
    fn new(clauses: Clauses, values: &[bool], base: f64, clock: &mut Clock) -> Self {
        let all_lits = clauses.lits().iter().map(|lit| clock.with_stop_check(lit));
        let mut occurrences = OccurrenceLists::with_room(values.len(), all_lits);
        let mut true_lits = vec![TrueLits::default(); clauses.len()];
        let (mut breaks, mut falsified) = (vec![0; values.len()], Vec::new());
        for ((clause, lits), state) in (0..).zip(clauses.iter()).zip(&mut true_lits) {
            for lit in lits {
                occurrences.push(*lit, clause);
                if values[lit.var().index()] == lit.is_positive() {
                    state.count += 1;
                    state.vars ^= lit.var().index() as u32;
                }
            }
            if state.count == 0 {
                state.pos = falsified.len() as u32;
                falsified.push(clause);
            } else if state.count == 1 {
                breaks[state.vars as usize] += 1;
            }
            clock.spend(lits.len());
        }
        let weights = array::from_fn(|breaks| base.powi(-(breaks as i32)));
        Self { clauses, occurrences, true_lits, breaks, falsified, weights }
    }

    /// Picks a literal of a random false clause. There must be such a clause.
    fn pick(&self, rng: &mut fastrand::Rng, clock: &mut Clock) -> Lit {
        let lits = &self.clauses[self.falsified[rng.usize(..self.falsified.len())] as usize];
        clock.spend(1 + lits.len() / 2);
        let weight = |lit: &Lit| self.weights[self.breaks[lit.var().index()].min(63) as usize];
        let mut rest = rng.f64() * lits.iter().map(weight).sum::<f64>();
        let chosen = lits.iter().find(|lit| {
            rest -= weight(lit);
            rest <= 0.0
        });
        *chosen.unwrap_or(&lits[0])
    }

    /// Makes `lit` true.
    fn flip(&mut self, lit: Lit, clock: &mut Clock) {
        let var = lit.var().index();
        let (made_true, made_false) = (&self.occurrences[lit], &self.occurrences[!lit]);
        clock.spend(1 + made_true.len() / 2 + made_false.len() / 2);
        for &clause in made_true.iter().rev() {
            let TrueLits { count, vars, pos } = self.true_lits[clause as usize];
            if count == 0 {
                self.falsified.swap_remove(pos as usize);
                if let Some(&moved) = self.falsified.get(pos as usize) {
                    self.true_lits[moved as usize].pos = pos;
                }
                self.breaks[var] += 1;
            } else if count == 1 {
                self.breaks[vars as usize] -= 1;
            }
            self.true_lits[clause as usize] = TrueLits { count: count + 1, vars: vars ^ var as u32, pos };
        }
        for &clause in made_false.iter().rev() {
            let state = &mut self.true_lits[clause as usize];
            state.count -= 1;
            state.vars ^= var as u32;
            if state.count == 0 {
                state.pos = self.falsified.len() as u32;
                self.falsified.push(clause);
                self.breaks[var] -= 1;
            } else if state.count == 1 {
                self.breaks[state.vars as usize] += 1;
            }
        }
    }
}

impl Cdcl {
    /// Runs the local search, and saves the assignment with the fewest false clauses as the phases.
    /// Propagation must be complete. Assigned variables are not flipped.
    pub(super) fn walk(&mut self) {
        // The walk is skipped if its budget would not cover the set-up, or if there are constraints other
        // than clauses.
        let available = self.schedule.walk_effort.available(&self.clock, EFFORT_PERCENT);
        if available < self.pass_ticks() || !self.propagators.is_empty() || !self.linears.is_empty() {
            return;
        }
        let clauses = self.remaining_clauses();
        let length = clauses.lits().len() / clauses.len().max(1);
        let base = if self.rng.bool() { BASES[0] } else { BASES[length.min(BASES.len() - 1)] };
        self.phases.saved = Var::all(self.trail.vars()).map(|var| self.phases.choose(var, true)).collect();
        let mut walker = Walker::new(clauses, &self.phases.saved, base, &mut self.clock);

        let deadline = self.clock.ticks() + self.schedule.walk_effort.take(&self.clock, EFFORT_PERCENT);
        let (mut fewest, mut since_best) = (walker.falsified.len(), Vec::new());
        while fewest > 0 && self.clock.is_before(deadline) {
            let lit = walker.pick(&mut self.rng, &mut self.clock);
            walker.flip(lit, &mut self.clock);
            self.statistics.flips += 1;
            since_best.push(lit);
            if walker.falsified.len() < fewest {
                fewest = walker.falsified.len();
                since_best.drain(..).for_each(|lit| self.phases.saved[lit.var().index()] = lit.is_positive());
            }
        }
    }

    /// The irredundant clauses that are not satisfied, without their false literals.
    fn remaining_clauses(&mut self) -> Clauses {
        let (mut clauses, mut unassigned) = (Clauses::default(), Vec::new());
        let mut add = |lits: &[Lit]| {
            self.clock.spend(1);
            if !lits.iter().any(|&lit| self.trail.is_true(lit)) {
                unassigned.clear();
                unassigned.extend(lits.iter().filter(|&&lit| !self.trail.is_false(lit)));
                clauses.push(&unassigned);
            }
        };
        binaries(&self.watches).for_each(|lits| add(&lits));
        let irredundant = self.arena.live().filter(|&clause| !self.arena.is(clause, Meta::LEARNED));
        irredundant.for_each(|clause| add(&self.arena[clause]));
        clauses
    }
}
