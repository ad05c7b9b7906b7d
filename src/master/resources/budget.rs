//! Deciding before a worker starts whether it will fit in the memory.
//!
//! The decision rests on the sizes of the instances alone. A worker that has just started has yet to
//! allocate, so a reading would mislead, and it would make deterministic runs differ.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use posse_problem::Instance;
use posse_strategies::Gauge;

/// Bytes for each part of an instance.
pub(crate) struct Rates {
    base: usize,
    var: usize,
    clause: usize,
    literal: usize,
    /// On top of the rate for a literal.
    term: usize,
    soft: usize,
}

impl Rates {
    /// The instance, the problem that it came from, and its exchange.
    pub(crate) const RACE: Self = Self { base: 8 << 20, var: 12, clause: 8, literal: 8, term: 64, soft: 56 };
    /// A strategy on a SAT solver, in its first seconds. Most others need less.
    pub(crate) const SEARCHER: Self =
        Self { base: 4 << 20, var: 300, clause: 90, literal: 8, term: 300, soft: 200 };
    pub(crate) const PRESOLVE: Self =
        Self { base: 0, var: 100, clause: 50, literal: 16, term: 100, soft: 100 };
    pub(crate) const FIRST_MODEL: Self = Self { base: 0, var: 80, clause: 50, literal: 4, term: 80, soft: 0 };
    pub(crate) const NOTHING: Self = Self { base: 0, var: 0, clause: 0, literal: 0, term: 0, soft: 0 };
}

/// How long a strategy takes to load an instance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Bulk {
    #[default]
    Small,
    /// About a second.
    Large,
    /// Many seconds.
    Huge,
}

/// What the memory for an instance depends on.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    vars: usize,
    clauses: usize,
    literals: usize,
    terms: usize,
    softs: usize,
}

impl Size {
    pub(crate) fn of(instance: &Instance) -> Self {
        Self {
            vars: instance.vars(),
            clauses: instance.clauses().len(),
            literals: instance.literals(),
            terms: instance.terms(),
            softs: instance.softs().len(),
        }
    }

    pub(crate) fn bulk(self) -> Bulk {
        match self.bytes(&Rates::SEARCHER) >> 20 {
            ..200 => Bulk::Small,
            200..1500 => Bulk::Large,
            1500.. => Bulk::Huge,
        }
    }

    pub(crate) fn bytes(self, rates: &Rates) -> usize {
        let constraints = self.clauses * rates.clause + self.softs * rates.soft;
        rates.base
            + self.vars * rates.var
            + constraints
            + self.literals * rates.literal
            + self.terms * rates.term
    }
}

/// The memory of one call, and how much of it is spoken for.
pub(crate) struct Budget {
    pub(crate) gauge: Arc<Gauge>,
    leased: Rc<Cell<usize>>,
}

/// Bytes that are spoken for until it is dropped.
pub(crate) struct Lease {
    bytes: usize,
    leased: Rc<Cell<usize>>,
}

impl Budget {
    pub(crate) fn new(gauge: Arc<Gauge>) -> Self {
        Self { gauge, leased: Rc::default() }
    }

    pub(crate) fn affords(&self, bytes: usize) -> bool {
        self.leased.get() + bytes <= self.gauge.budget()
    }

    pub(crate) fn lease(&self, bytes: usize) -> Lease {
        self.leased.set(self.leased.get() + bytes);
        Lease { bytes, leased: Rc::clone(&self.leased) }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.leased.set(self.leased.get() - self.bytes);
    }
}
