//! Rows that share no variable with another constraint, solved outright by dynamic programming.
//!
//! An inequality with costs is a knapsack problem, and an equation without costs is a subset-sum problem.
//! Search suffers there from the many near ties, which dynamic programming merges.

mod cardinality;
mod core;
mod item;
mod subset_sum;

use posse_problem::{Int, Lit, Term};

use crate::presolve::equalities;
use crate::presolve::store::{Row, Store};
use item::Item;

/// Rows get these ticks by their part of the problem's size. They are many, because nothing else comes close.
const TICKS: u128 = 1_000_000_000;
/// Sums and differences of two numbers below this fit a machine word.
const LARGEST_TOTAL: i64 = 1 << 61;

/// The work ran out, or the problem is too large.
#[derive(Debug)]
struct GaveUp;

/// Takes the ticks that were just spent, and fails if the work must end.
trait Meter: FnMut(usize) -> Result<(), GaveUp> {}

impl<F: FnMut(usize) -> Result<(), GaveUp>> Meter for F {}

pub fn run(store: &mut Store) {
    let size = store.size() as u128;
    for id in 0..store.row_end() {
        if store.is_done() {
            break;
        }
        let Some(row) = store.row(id).filter(|row| !row.is_stale()) else { continue };
        let Some(puzzle) = Puzzle::of(store, row) else { continue };
        let (start, ticks) = (store.budget.spent(), (TICKS * puzzle.lits.len() as u128 / size) as u64);
        let solution = puzzle.solve(&mut |spent| {
            store.budget.spend(spent);
            let is_over = store.budget.poll() || store.budget.spent() - start > ticks;
            if is_over { Err(GaveUp) } else { Ok(()) }
        });
        if let Ok(solution) = solution {
            match solution {
                Some(lits) => lits.into_iter().for_each(|lit| store.fix(lit)),
                None => store.add_clause(&[]),
            }
            store.propagate();
            store.succeed();
        }
        // What a row overdraws counts, so that many such rows end the rule.
        store.budget.refund(ticks.min(store.budget.spent() - start));
    }
}

/// A row as a choice of the literals that are false. Each uses up slack, and saves its cost.
struct Puzzle {
    lits: Vec<Lit>,
    items: Vec<Item>,
    slack: i64,
    /// Whether all of the slack must be used.
    is_equation: bool,
}

impl Puzzle {
    fn of(store: &Store, row: &Row) -> Option<Self> {
        let is_equation = equalities::is_half(store, row);
        let is_alone = |lit: Lit| {
            store.clause_count(lit) + store.clause_count(!lit) == 0
                && (store.row_count(lit), store.row_count(!lit)) == (1, is_equation.into())
                && store.is_free(lit.var())
                && (!is_equation || store.weight(lit.var()).is_zero())
        };
        if !store.terms(row).all(|term| is_alone(term.lit)) {
            return None;
        }
        let saving = |term: &Term| store.price(term.lit).max(Int::ZERO);
        let savings: Vec<_> = store.terms(row).map(saving).collect();
        let unit = Term::divisor(savings.iter().filter(|saving| !saving.is_zero()));
        let small = |number: Int| i64::try_from(number).ok().filter(|&number| number < LARGEST_TOTAL);
        small(Term::total(row.linear.terms())).and(small(savings.iter().sum::<Int>() / &unit))?;
        let item = |(term, saving): (&Term, Int)| {
            Some(Item { weight: small(term.weight.clone())?, profit: small(saving / &unit)? })
        };
        Some(Self {
            lits: store.terms(row).map(|term| term.lit).collect(),
            items: store.terms(row).zip(savings).map(item).collect::<Option<_>>()?,
            slack: small(row.slack.clone())?,
            is_equation,
        })
    }

    /// The literals that hold in an optimum, if there is one.
    fn solve(&self, meter: &mut impl Meter) -> Result<Option<Vec<Lit>>, GaveUp> {
        let taken = if self.is_equation {
            subset_sum::fill(&self.items, self.slack, meter)?
        } else {
            Some(core::pack(&self.items, self.slack, meter)?)
        };
        let value = |(&lit, is_taken): (&Lit, bool)| if is_taken { !lit } else { lit };
        Ok(taken.map(|taken| self.lits.iter().zip(taken).map(value).collect()))
    }
}

#[cfg(test)]
mod tests;
