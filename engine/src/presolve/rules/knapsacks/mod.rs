//! Rows that share no variable with another constraint, solved outright by dynamic programming.
//!
//! An inequality with costs is a knapsack problem, and an equation without costs is a subset-sum problem.
//! Tree search is slow on both, because many partial solutions are nearly equal. Dynamic programming merges
//! those.

mod cardinality;
mod item;
mod minknap;
mod subset_sum;

use posse_problem::{Int, Lit, Term};

use crate::presolve::store::{LinearRow, Store};
use crate::presolve::{Limits, equalities};
use item::Item;

/// The ticks for all rows, divided in proportion to their sizes. The budget is large because the workers
/// would take far longer on such a row.
const TICKS: u128 = 1_000_000_000;
/// Sums and differences of two numbers below this fit a machine word.
const MAX_TOTAL: i64 = 1 << 61;

/// The work ran out, or the problem is too large.
#[derive(Debug)]
struct GaveUp;

/// Counts the ticks that were just spent, and fails if the work must stop.
type SpendTicks<'a> = &'a mut dyn FnMut(usize) -> Result<(), GaveUp>;

pub fn run(store: &mut Store) {
    let size = store.size() as u128;
    store.until_stopped(0..store.row_end(), |store, id| {
        let Some(row) = store.current_row(id) else { return };
        let Some(knapsack) = Knapsack::of(store, row) else { return };
        let (start, ticks) = (store.budget.spent(), (TICKS * knapsack.lits.len() as u128 / size) as u64);
        let solution = knapsack.solve(store.limits, &mut |spent| {
            store.budget.spend(spent);
            let is_exhausted = store.budget.poll() || store.budget.spent() - start > ticks;
            if is_exhausted { Err(GaveUp) } else { Ok(()) }
        });
        if let Ok(solution) = solution {
            match solution {
                Some(lits) => lits.into_iter().for_each(|lit| store.fix(lit)),
                None => store.add_clause(&[]),
            }
            store.propagate();
            store.count_reduction();
        }
        // Only ticks beyond the row's own budget are charged to the rule, so that many hard rows end it.
        store.budget.refund(ticks.min(store.budget.spent() - start));
    });
}

/// A row as a knapsack. Taking an item makes its literal false, which uses up slack and saves the literal's
/// cost.
struct Knapsack {
    lits: Vec<Lit>,
    items: Vec<Item>,
    slack: i64,
    /// Whether all of the slack must be used.
    is_equation: bool,
}

impl Knapsack {
    fn of(store: &Store, row: &LinearRow) -> Option<Self> {
        let is_equation = equalities::opposite(store, row).is_some();
        let is_alone = |lit: Lit| {
            store.clause_count(lit) + store.clause_count(!lit) == 0
                && (store.row_count(lit), store.row_count(!lit)) == (1, is_equation.into())
                && store.is_free(lit.var())
                && (!is_equation || store.weight(lit.var()).is_zero())
        };
        if !store.terms(row).all(|term| is_alone(term.lit)) {
            return None;
        }
        let saving = |term: &Term| store.relative_cost(term.lit).max(Int::ZERO);
        let savings: Vec<_> = store.terms(row).map(saving).collect();
        let unit = Term::divisor(savings.iter().filter(|saving| !saving.is_zero()));
        let to_word = |number: Int| i64::try_from(number).ok().filter(|&number| number < MAX_TOTAL);
        to_word(Term::total(row.linear.terms())).and(to_word(savings.iter().sum::<Int>() / &unit))?;
        let item = |(term, saving): (&Term, Int)| {
            Some(Item { weight: to_word(term.weight.clone())?, profit: to_word(saving / &unit)? })
        };
        Some(Self {
            lits: store.terms(row).map(|term| term.lit).collect(),
            items: store.terms(row).zip(savings).map(item).collect::<Option<_>>()?,
            slack: to_word(row.slack.clone())?,
            is_equation,
        })
    }

    /// The literals that hold in an optimum, if there is one.
    fn solve(&self, limits: Limits, spend: SpendTicks) -> Result<Option<Vec<Lit>>, GaveUp> {
        let taken = if self.is_equation {
            subset_sum::find_subset(&self.items, self.slack, spend)?
        } else {
            Some(minknap::pack(&self.items, self.slack, limits, spend)?)
        };
        let value = |(&lit, is_taken): (&Lit, bool)| if is_taken { !lit } else { lit };
        Ok(taken.map(|taken| self.lits.iter().zip(taken).map(value).collect()))
    }
}

#[cfg(test)]
mod tests;
