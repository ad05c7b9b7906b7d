//! Linear constraints as the engine's own: they propagate beside the clauses, and conflicts can be
//! analysed by cutting planes, as in the solvers of Le Berre and Parrain, of Elffers and Nordström, and of
//! Devriendt.
//!
//! A constraint is kept as a *row*, in machine integers if its weights sum to less than 2^62 and in
//! exact ones otherwise. Analysis always runs in machine integers, and divides what would not fit.

mod adviser;
mod analyse;
mod cores;
mod cut;
mod forget;
mod premise;
mod propagate;
mod row;
mod store;

use posse_problem::{Int, Linear, Lit, Term};

pub use adviser::{Learned, NodeCallback, SearchNode};
pub(super) use store::RowRef;

use super::Cdcl;
use super::arena::Kind;
use super::clock::Clock;
use super::trail::Trail;
use row::{Origin, Row, Weight};
use store::Store;

/// Names a constraint that [`Cdcl::add_linear`] has taken.
#[derive(Debug, Default)]
pub struct Handle(Option<RowRef>);

#[derive(Default)]
pub(super) struct Linears {
    narrow: Store<i64>,
    wide: Store<Int>,
    cut: cut::Cut,
    premise: premise::Premise,
    forgetting: forget::Forgetting,
    advice: adviser::Advice,
}

impl Linears {
    /// Whether there has never been a row.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.narrow.is_empty() && self.wide.is_empty()
    }

    /// Propagates until a row implies something, or none has anything to say. Returns a violated row.
    #[inline]
    pub fn propagate(&mut self, trail: &mut Trail, clock: &mut Clock) -> Option<RowRef> {
        self.narrow.propagate(trail, clock).or_else(|| self.wide.propagate(trail, clock))
    }

    pub fn backtrack(&mut self, trail: &Trail, kept: usize) {
        self.narrow.backtrack(trail, kept);
        self.wide.backtrack(trail, kept);
        self.advice.backtrack(trail, kept);
    }

    /// Appends the false literals for which `row` implied a literal, or else is violated.
    pub fn explain(&self, row: RowRef, implied: Option<Lit>, trail: &Trail, clause: &mut Vec<Lit>) {
        if row.is_wide() {
            self.wide.rows[row.index()].explain(implied, trail, clause);
        } else {
            self.narrow.rows[row.index()].explain(implied, trail, clause);
        }
    }
}

impl Cdcl {
    /// Adds a constraint of any size. This ends the life of a model or a core.
    pub fn add_linear(&mut self, linear: &Linear) -> Handle {
        self.backtrack(self.guided_level());
        for term in linear.terms() {
            self.protect(term.lit.var());
        }
        Handle(if is_narrow(linear.terms()) {
            self.attach_row(Row::<i64>::of(linear, Origin::Given))
        } else {
            self.attach_row(Row::<Int>::of(linear, Origin::Given))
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

    /// Adds a constraint in place of one that `handle` names, and retires that.
    pub fn replace_linear(&mut self, handle: &mut Handle, linear: &Linear) {
        let new = self.add_linear(linear);
        self.retire(std::mem::replace(handle, new));
    }

    /// Adds a row, or the clause that it amounts to. If it implies something or is violated, the search
    /// goes back to where it would have noticed.
    fn attach_row<W: Weight>(&mut self, mut row: Row<W>) -> Option<RowRef> {
        row.strip(&self.trail);
        self.clock.spend(row.terms.len());
        if self.inconsistent || row.is_trivial() {
            return None;
        }
        if let Some(clause) = row.as_clause() {
            let glue = row.glue.min(clause.len().saturating_sub(1) as u32);
            if row.origin == Origin::Given {
                self.attach(&clause, Kind::Irredundant);
            } else {
                self.export(&clause);
                self.attach(&clause, Kind::Learned { glue });
            }
            return None;
        }
        if let Some((level, _)) = row.first_active(&self.trail) {
            self.backtrack(level);
        }
        Some(W::store(&mut self.linears).insert(row, &self.trail))
    }
}

fn is_narrow(terms: &[Term]) -> bool {
    Term::total(terms) < Int::from(row::NARROW_TOTAL)
}
