//! Finds a model of a huge, easy set of clauses, in a few bytes for each literal.
//!
//! One pass decides and propagates, and ignores conflicts. WalkSAT (Selman, Kautz and Cohen) then repairs the
//! violated clauses. It picks among the most recently violated, so it works in one region at a time, which
//! stays in the cache. A CDCL solver would redo its whole trail after each unit that it learns.
//!
//! Both phases read the instance's clauses in place and share one counter for each clause. A `Propagator` and
//! a `FlipState` would need a `Formula`, which takes several times the memory.

use fastrand::Rng;
use posse_problem::{Assignment, Clauses, Lit};

use super::WorkCounter;
use super::lists::OccurrenceLists;

/// The clause to repair is drawn from this many most recently violated ones.
const WINDOW: usize = 8;
/// The walk gives up after this much work without a new minimum of clauses to repair.
const MAX_WORK_WITHOUT_PROGRESS: usize = 30_000_000;
/// While it lists the occurrences, it reports its work once for this many clauses.
const CLAUSES_PER_REPORT: usize = 1 << 12;

/// Changes `assignment` until it satisfies `clauses` or progress stops. Returns whether it satisfies them.
pub fn repair<C: WorkCounter>(
    clauses: &Clauses,
    assignment: &mut Assignment,
    counter: &mut C,
) -> Result<bool, C::Stop> {
    let mut occurrences = OccurrenceLists::with_room(assignment.values().len(), clauses.lits());
    for (index, clause) in clauses.iter().enumerate() {
        for &lit in clause {
            occurrences.push(lit, index as u32);
        }
        if index % CLAUSES_PER_REPORT == 0 {
            counter.spend(CLAUSES_PER_REPORT * clause.len())?;
        }
    }
    let non_false = clauses.iter().map(|clause| clause.len() as u32).collect();
    let mut repair = Repair { clauses, occurrences, non_false, assignment };
    repair.decide_and_propagate(counter)?;
    repair.walk(counter)
}

struct Repair<'a> {
    clauses: &'a Clauses,
    occurrences: OccurrenceLists<u32>,
    /// For each clause, the number of its literals that are not false.
    non_false: Vec<u32>,
    assignment: &'a mut Assignment,
}

impl Repair<'_> {
    /// Fixes each variable in turn at its present value, unless unit propagation has given it one.
    fn decide_and_propagate<C: WorkCounter>(&mut self, counter: &mut C) -> Result<(), C::Stop> {
        let phases = self.assignment.clone();
        let units = self.clauses.iter().filter(|clause| clause.len() == 1).map(|unit| unit[0]);
        let (mut is_fixed, mut implied) = (vec![false; phases.values().len()], Vec::new());
        for decision in units.chain(phases.lits()) {
            implied.push(decision);
            while let Some(lit) = implied.pop() {
                if std::mem::replace(&mut is_fixed[lit.var().index()], true) {
                    continue;
                }
                self.assignment.set(lit);
                for &index in &self.occurrences[!lit] {
                    self.non_false[index as usize] -= 1;
                    if self.non_false[index as usize] == 1 {
                        implied.extend(
                            self.clauses[index as usize].iter().find(|lit| !is_fixed[lit.var().index()]),
                        );
                    }
                }
                counter.spend(1 + self.occurrences[!lit].len())?;
            }
        }
        Ok(())
    }

    fn walk<C: WorkCounter>(&mut self, counter: &mut C) -> Result<bool, C::Stop> {
        // The stack holds every violated clause, and some that later flips have satisfied.
        let mut stack: Vec<_> =
            (0..self.clauses.len() as u32).filter(|&index| self.non_false[index as usize] == 0).collect();
        let (mut rng, mut min_stack_len, mut work_without_progress) = (Rng::with_seed(0), stack.len(), 0);
        while !stack.is_empty()
            && work_without_progress < MAX_WORK_WITHOUT_PROGRESS.min(1000 * self.clauses.lits().len())
        {
            let index =
                stack.swap_remove(rng.usize(stack.len().saturating_sub(WINDOW)..stack.len())) as usize;
            if self.non_false[index] == 0 {
                let clause = &self.clauses[index];
                let Some(lit) = self.choose(clause, &mut rng) else { return Ok(false) };
                self.flip(lit, &mut stack);
                let work = clause.iter().map(|&lit| 1 + self.occurrences[!lit].len()).sum::<usize>()
                    + self.occurrences[lit].len();
                work_without_progress += work;
                counter.spend(work)?;
            }
            if stack.len() < min_stack_len {
                (min_stack_len, work_without_progress) = (stack.len(), 0);
            }
        }
        Ok(stack.is_empty())
    }

    /// A literal whose flip breaks no clause, if there is one. Otherwise, with equal probability, a random
    /// literal or one that breaks the fewest.
    fn choose(&self, clause: &[Lit], rng: &mut Rng) -> Option<Lit> {
        let breaks = |lit: Lit| {
            self.occurrences[!lit].iter().filter(|&&index| self.non_false[index as usize] == 1).count()
        };
        let (least, _, best) = clause.iter().map(|&lit| (breaks(lit), rng.u16(..), lit)).min()?;
        if least > 0 && rng.bool() { rng.choice(clause).copied() } else { Some(best) }
    }

    fn flip(&mut self, lit: Lit, broken: &mut Vec<u32>) {
        self.assignment.set(lit);
        for &index in &self.occurrences[lit] {
            self.non_false[index as usize] += 1;
        }
        for &index in &self.occurrences[!lit] {
            self.non_false[index as usize] -= 1;
            if self.non_false[index as usize] == 0 {
                broken.push(index);
            }
        }
    }
}
