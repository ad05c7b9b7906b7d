//! A model of very many easy clauses, in a few bytes for each literal.
//!
//! One pass decides and propagates, and walks past every conflict. WalkSAT (Selman, Kautz and Cohen) then
//! repairs what is violated. It keeps to the clauses that broke last, so it works in one place at a time,
//! which stays in the cache. A CDCL solver would redo its whole trail after each unit that it learns.

use fastrand::Rng;
use posse_problem::{Assignment, Clauses, Lit};

use super::Pace;
use super::lists::Lists;

/// The clause to repair is one of so many that broke last.
const WINDOW: usize = 8;
/// It gives up after so much work without having fewer clauses to repair than ever.
const PATIENCE: usize = 30_000_000;
const CLAUSES_PER_STEP: usize = 1 << 12;

/// Changes `assignment` until it satisfies `clauses`, or that seems hard. Says whether it does.
pub fn repair<P: Pace>(
    clauses: &Clauses,
    assignment: &mut Assignment,
    pace: &mut P,
) -> Result<bool, P::Stop> {
    let mut occurrences = Lists::with_room(assignment.values().len(), clauses.lits());
    for (index, clause) in clauses.iter().enumerate() {
        for &lit in clause {
            occurrences.push(lit, index as u32);
        }
        if index % CLAUSES_PER_STEP == 0 {
            pace.spend(CLAUSES_PER_STEP * clause.len())?;
        }
    }
    let alive = clauses.iter().map(|clause| clause.len() as u32).collect();
    let mut repair = Repair { clauses, occurrences, alive, assignment };
    repair.sweep(pace)?;
    repair.walk(pace)
}

struct Repair<'a> {
    clauses: &'a Clauses,
    occurrences: Lists<u32>,
    /// For each clause, its literals that are not false.
    alive: Vec<u32>,
    assignment: &'a mut Assignment,
}

impl Repair<'_> {
    /// Fixes each variable in turn at its present value, unless unit propagation has given it one.
    fn sweep<P: Pace>(&mut self, pace: &mut P) -> Result<(), P::Stop> {
        let wishes = self.assignment.clone();
        let units = self.clauses.iter().filter(|clause| clause.len() == 1).map(|unit| unit[0]);
        let (mut is_fixed, mut implied) = (vec![false; wishes.values().len()], Vec::new());
        for decision in units.chain(wishes.lits()) {
            implied.push(decision);
            while let Some(lit) = implied.pop() {
                if std::mem::replace(&mut is_fixed[lit.var().index()], true) {
                    continue;
                }
                self.assignment.set(lit);
                for &index in &self.occurrences[!lit] {
                    self.alive[index as usize] -= 1;
                    if self.alive[index as usize] == 1 {
                        implied.extend(
                            self.clauses[index as usize].iter().find(|lit| !is_fixed[lit.var().index()]),
                        );
                    }
                }
                pace.spend(1 + self.occurrences[!lit].len())?;
            }
        }
        Ok(())
    }

    fn walk<P: Pace>(&mut self, pace: &mut P) -> Result<bool, P::Stop> {
        // It has every violated clause, and some that have been repaired in passing.
        let mut stack: Vec<_> =
            (0..self.clauses.len() as u32).filter(|&index| self.alive[index as usize] == 0).collect();
        let (mut rng, mut lowest, mut futile) = (Rng::with_seed(0), stack.len(), 0);
        while !stack.is_empty() && futile < PATIENCE.min(1000 * self.clauses.lits().len()) {
            let index =
                stack.swap_remove(rng.usize(stack.len().saturating_sub(WINDOW)..stack.len())) as usize;
            if self.alive[index] == 0 {
                let clause = &self.clauses[index];
                let Some(lit) = self.choose(clause, &mut rng) else { return Ok(false) };
                self.flip(lit, &mut stack);
                let work = clause.iter().map(|&lit| 1 + self.occurrences[!lit].len()).sum::<usize>()
                    + self.occurrences[lit].len();
                futile += work;
                pace.spend(work)?;
            }
            if stack.len() < lowest {
                (lowest, futile) = (stack.len(), 0);
            }
        }
        Ok(stack.is_empty())
    }

    /// A literal that breaks nothing, or else half the time one that breaks least.
    fn choose(&self, clause: &[Lit], rng: &mut Rng) -> Option<Lit> {
        let breaks = |lit: Lit| {
            self.occurrences[!lit].iter().filter(|&&index| self.alive[index as usize] == 1).count()
        };
        let (least, _, best) = clause.iter().map(|&lit| (breaks(lit), rng.u16(..), lit)).min()?;
        if least > 0 && rng.bool() { rng.choice(clause).copied() } else { Some(best) }
    }

    fn flip(&mut self, lit: Lit, broken: &mut Vec<u32>) {
        self.assignment.set(lit);
        for &index in &self.occurrences[lit] {
            self.alive[index as usize] += 1;
        }
        for &index in &self.occurrences[!lit] {
            self.alive[index as usize] -= 1;
            if self.alive[index as usize] == 0 {
                broken.push(index);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use posse_problem::Var;

    use super::*;

    struct Unhurried;

    impl Pace for Unhurried {
        type Stop = ();

        fn spend(&mut self, _: usize) -> Result<(), ()> {
            Ok(())
        }
    }

    #[test]
    fn it_finds_a_model_of_small_formulas_exactly_where_there_is_one() {
        let mut satisfiable = 0;
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let clause = |_| {
                let length = rng.choice([1, 2, 3, 3, 3, 3, 3, 4]).unwrap();
                rng.choose_multiple(Var::all(8), length)
                    .into_iter()
                    .map(|var| var.lit(rng.bool()))
                    .collect::<Vec<_>>()
            };
            let clauses: Clauses = (0..18).map(clause).collect();
            let is_model = |point: &Assignment| clauses.iter().all(|clause| point.satisfies(clause));
            let (mut point, has_model) =
                (Assignment::all_false(8), Assignment::every(8).any(|point| is_model(&point)));
            assert_eq!(
                (repair(&clauses, &mut point, &mut Unhurried), is_model(&point)),
                (Ok(has_model), has_model),
                "seed {seed}"
            );
            satisfiable += usize::from(has_model);
        }
        assert!((50..250).contains(&satisfiable), "{satisfiable}");
        assert_eq!(
            repair(&[[]].into_iter().collect(), &mut Assignment::default(), &mut Unhurried),
            Ok(false)
        );
    }
}
