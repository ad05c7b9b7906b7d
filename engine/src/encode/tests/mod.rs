//! Checks each encoding against arithmetic, on every assignment of a few inputs.

mod constraints;
mod sums;

use fastrand::Rng;
use posse_problem::{Assignment, Int, Lit, Term, Var};

use crate::cdcl::{Cdcl, InitialPhase, Options};
use crate::{Answer, ClauseSink, Cnf, NoCallbacks, SatSolver};

/// Weights of one of several kinds: equal, small, spread, multilevel, beyond 64 bits, or powers of two.
fn random_terms(rng: &mut Rng, lits: impl IntoIterator<Item = Lit>) -> Vec<Term> {
    let kind = rng.u8(..8);
    let mut weight = || match kind {
        0 => Int::ONE,
        1 => rng.u8(1..4).into(),
        2 => rng.u8(1..20).into(),
        3 => rng.u32(1..3000).into(),
        4 => Int::from(rng.u8(1..3)) * Int::from(7).pow(rng.usize(..3)),
        5 => Int::from(rng.u64(1..)) << rng.usize(..3),
        6 => Int::ONE << rng.usize(..5),
        _ => (Int::from(rng.u8(1..5)) << 130) + rng.u8(..3),
    };
    lits.into_iter().map(|lit| Term { weight: weight(), lit }).collect()
}

/// A literal of each of the first `vars` variables.
fn random_lits(rng: &mut Rng, vars: usize) -> Vec<Lit> {
    Var::all(vars).map(|var| var.lit(rng.bool())).collect()
}

/// A number at or next to the sum of some of the terms.
fn random_bound(rng: &mut Rng, terms: &[Term]) -> Int {
    let density = rng.f32();
    terms.iter().filter(|_| rng.f32() < density).map(|term| &term.weight).sum::<Int>() + rng.i8(-1..2)
}

/// A positive term on each of the first `vars` variables.
fn positive_terms<W: Into<Int>>(vars: usize, mut weight: impl FnMut() -> W) -> Vec<Term> {
    Var::all(vars).map(|var| Term { weight: weight().into(), lit: var.positive() }).collect()
}

fn sum(terms: &[Term], point: &Assignment) -> Int {
    terms.iter().filter(|term| point.holds(term.lit)).map(|term| &term.weight).sum()
}

/// A function that says whether `cnf` has a model in which the given literals hold.
fn satisfiability(cnf: &Cnf) -> impl FnMut(Vec<Lit>) -> bool + use<> {
    // Most encodings only force variables true, so deciding the others false causes no conflict.
    let options = Options { phase: InitialPhase::False, ..Options::default() };
    let mut solver = Cdcl::new(cnf.vars, options, Box::new(NoCallbacks));
    cnf.clauses.iter().for_each(|clause| solver.add_clause(clause));
    move |lits| solver.solve(&lits, u64::MAX) == Answer::Sat
}

/// Unit propagation alone. The engine also learns, which would hide what an encoding fails to propagate.
struct UnitPropagator<'a> {
    cnf: &'a Cnf,
    occurrences: Vec<Vec<usize>>,
}

impl<'a> UnitPropagator<'a> {
    fn new(cnf: &'a Cnf) -> Self {
        let mut occurrences = vec![Vec::new(); 2 * cnf.vars];
        for (index, clause) in cnf.clauses.iter().enumerate() {
            for lit in clause {
                occurrences[lit.index()].push(index);
            }
        }
        Self { cnf, occurrences }
    }

    /// For each literal, whether propagation derives it from `lits`; `None` for a conflict.
    fn propagate(&self, lits: impl IntoIterator<Item = Lit>) -> Option<Vec<bool>> {
        let mut queue: Vec<_> = lits.into_iter().collect();
        for clause in self.cnf.clauses.iter().filter(|clause| clause.len() < 2) {
            queue.push(*clause.first()?);
        }
        let mut known = vec![false; 2 * self.cnf.vars];
        while let Some(lit) = queue.pop() {
            if known[(!lit).index()] {
                return None;
            }
            if std::mem::replace(&mut known[lit.index()], true) {
                continue;
            }
            for &index in &self.occurrences[(!lit).index()] {
                let mut open = self.cnf.clauses[index].iter().filter(|&&lit| !known[(!lit).index()]);
                let first = *open.next()?;
                if open.all(|&other| other == first) {
                    queue.push(first);
                }
            }
        }
        Some(known)
    }
}
