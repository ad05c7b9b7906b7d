//! Native linear constraints. They propagate alongside the clauses, and conflicts can be analysed by cutting
//! planes, as in the solvers of Le Berre and Parrain, of Elffers and Nordström, and of Devriendt.
//!
//! A constraint is stored as a *row*. It is *narrow*, in 64-bit integers, if its weights sum to less than
//! 2^62, and otherwise *wide*, in big integers. Analysis always runs in machine integers, and divides what
//! would not fit, so learned rows are narrow.

mod analyse;
mod callback;
mod cores;
mod cut;
mod premise;
mod propagate;
mod reduce;
mod row;
mod store;

use posse_problem::{Int, Linear, Lit, Term};

pub use callback::{NodeCallback, SearchNode};
pub(super) use store::RowRef;

use super::Cdcl;
use super::arena::ClauseKind;
use super::clock::Clock;
use super::trail::Trail;
use crate::proof::{Log, Name};
use row::{Origin, PbRow, Weight};
use store::RowStore;

/// Identifies a constraint that was added by [`Cdcl::add_linear`], so that it can be retired later.
#[derive(Debug, Default)]
pub struct Handle(Option<RowRef>);

#[derive(Default)]
pub(super) struct Linears {
    narrow: RowStore<i64>,
    wide: RowStore<Int>,
    cut: cut::Cut,
    premise: premise::Premise,
    reduction: reduce::RowReduction,
    callback_state: callback::CallbackState,
}

impl Linears {
    /// Whether there has never been a row.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.narrow.is_empty() && self.wide.is_empty()
    }

    /// Propagates until a row implies a literal or all rows are at a fixpoint. Returns a violated row, if it
    /// finds one.
    #[inline]
    pub fn propagate(&mut self, trail: &mut Trail, clock: &mut Clock) -> Option<RowRef> {
        self.narrow.propagate(trail, clock).or_else(|| self.wide.propagate(trail, clock))
    }

    pub fn backtrack(&mut self, trail: &Trail, kept: usize) {
        self.narrow.backtrack(trail, kept);
        self.wide.backtrack(trail, kept);
        self.callback_state.backtrack(trail, kept);
    }

    pub fn set_log(&mut self, log: Log) {
        self.premise.log = Some(log);
    }

    /// The name of `row`. It appends the units, among the first `end` literals of the trail, that make its terms false.
    pub fn premises(&self, row: RowRef, log: &Log, trail: &Trail, end: usize, hints: &mut Vec<Name>) -> Name {
        if row.is_wide() {
            hints.extend(self.wide.rows[row.index()].falsifying_units(log, trail, end));
            self.wide.rows[row.index()].name(log)
        } else {
            hints.extend(self.narrow.rows[row.index()].falsifying_units(log, trail, end));
            self.narrow.rows[row.index()].name(log)
        }
    }

    /// Appends the false literals that made `row` imply `implied`, or that violate it if `implied` is `None`.
    pub fn explain(&self, row: RowRef, implied: Option<Lit>, trail: &Trail, clause: &mut Vec<Lit>) {
        if row.is_wide() {
            self.wide.rows[row.index()].explain(implied, trail, clause);
        } else {
            self.narrow.rows[row.index()].explain(implied, trail, clause);
        }
    }
}

impl Cdcl {
    /// Adds a constraint of any size. This invalidates the last model or core.
    pub fn add_linear(&mut self, linear: &Linear) -> Handle {
        self.backtrack(self.prescribed_level());
        for term in linear.terms() {
            self.restore_and_freeze(term.lit.var());
        }
        Handle(if is_narrow(linear.terms()) {
            self.attach_row(PbRow::<i64>::from_linear(linear, Origin::Original))
        } else {
            self.attach_row(PbRow::<Int>::from_linear(linear, Origin::Original))
        })
    }

    /// Lets the solver drop a constraint that the others imply, such as a bound that has been tightened.
    #[expect(clippy::needless_pass_by_value, reason = "the row's number is reused, so its handle must go")]
    pub fn retire(&mut self, handle: Handle) {
        match handle.0 {
            Some(row) if row.is_wide() => self.linears.wide.retire(row.index()),
            Some(row) => self.linears.narrow.retire(row.index()),
            None => {}
        }
    }

    /// Adds `linear`, retires the constraint of `handle`, and makes `handle` refer to the new one.
    pub fn replace_linear(&mut self, handle: &mut Handle, linear: &Linear) {
        let new = self.add_linear(linear);
        self.retire(std::mem::replace(handle, new));
    }

    /// Adds a row, or a clause if the row is equivalent to one. If it propagates or is violated under the
    /// trail, the solver backtracks to the lowest level on which it does.
    fn attach_row<W: Weight>(&mut self, mut row: PbRow<W>) -> Option<RowRef> {
        row.remove_fixed(&self.trail, self.proof_log());
        self.clock.spend(row.terms.len());
        if self.inconsistent || row.is_trivial() {
            return None;
        }
        if let Some(clause) = row.as_clause() {
            if let Some(log) = self.proof_log() {
                log.rup(&clause, &[row.name(log)]);
            }
            let glue = row.glue.min(clause.len().saturating_sub(1) as u32);
            if row.origin == Origin::Original {
                self.attach(&clause, ClauseKind::Irredundant);
            } else {
                self.export(&clause, glue);
                self.attach(&clause, ClauseKind::Learned { glue });
            }
            return None;
        }
        if let Some((level, _)) = row.first_propagating_level(&self.trail) {
            self.backtrack(level);
        }
        Some(W::store(&mut self.linears).insert(row, &self.trail))
    }
}

fn is_narrow(terms: &[Term]) -> bool {
    Term::total(terms) < Int::from(row::NARROW_TOTAL)
}
