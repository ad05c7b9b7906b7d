//! Deciding before a worker starts whether it will fit in the memory.
//!
//! The decision rests on the sizes of the instances alone. A worker that has just started has yet to
//! allocate, so a reading would mislead, and it would make deterministic runs differ.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use posse_problem::Instance;
use posse_strategies::Gauge;

/// The workers that wait for a thread should together hold no more than this for their copies of the clauses.
const BYTES_FOR_WAITING_WORKERS: usize = 300 << 20;
/// However small the instance is, more than these would only take time from each other.
pub(crate) const MOST_WAITING_WORKERS: usize = 12;

/// The built-in model has seen hardly any problem with more clauses, or more terms in linear constraints.
const MOST_TRAINED_CLAUSES: usize = 800_000;
const MOST_TRAINED_TERMS: usize = 150_000;
const LOADED_BYTES_PER_SECOND: f64 = 3e8;

/// The estimated bytes for each variable, clause and so on of an instance.
pub(crate) struct MemoryRates {
    base: usize,
    var: usize,
    clause: usize,
    literal: usize,
    /// For a term of a linear constraint, on top of the rate for its literal.
    term: usize,
    soft: usize,
}

impl MemoryRates {
    /// The instance, the problem that it came from, and its exchange.
    pub(crate) const PORTFOLIO: Self =
        Self { base: 8 << 20, var: 12, clause: 8, literal: 8, term: 64, soft: 56 };
    /// A strategy on a SAT solver, in its first seconds. Most others need less.
    pub(crate) const STRATEGY: Self =
        Self { base: 4 << 20, var: 300, clause: 90, literal: 8, term: 300, soft: 200 };
    pub(crate) const PRESOLVE: Self =
        Self { base: 0, var: 100, clause: 50, literal: 16, term: 100, soft: 100 };
    pub(crate) const FIRST_MODEL: Self = Self { base: 0, var: 80, clause: 50, literal: 4, term: 80, soft: 0 };
    pub(crate) const NOTHING: Self = Self { base: 0, var: 0, clause: 0, literal: 0, term: 0, soft: 0 };
}

/// How long a strategy takes to load an instance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SizeClass {
    #[default]
    Small,
    /// About a second.
    Large,
    /// Many seconds.
    Huge,
}

/// What the memory for an instance depends on.
#[derive(Clone, Copy)]
pub(crate) struct InstanceSize {
    vars: usize,
    clauses: usize,
    literals: usize,
    terms: usize,
    softs: usize,
    pub(crate) is_clausal: bool,
}

impl InstanceSize {
    pub(crate) fn of(instance: &Instance) -> Self {
        Self {
            vars: instance.vars(),
            clauses: instance.clauses().len(),
            literals: instance.literals(),
            terms: instance.terms(),
            softs: instance.softs().len(),
            is_clausal: instance.is_clausal(),
        }
    }

    pub(super) fn class(self) -> SizeClass {
        match self.bytes(&MemoryRates::STRATEGY) >> 20 {
            ..200 => SizeClass::Small,
            200..1500 => SizeClass::Large,
            1500.. => SizeClass::Huge,
        }
    }

    /// How many workers the model's plan may have beyond one for each thread.
    pub(crate) fn most_waiting_workers(self) -> usize {
        (BYTES_FOR_WAITING_WORKERS / self.bytes_without_encodings()).clamp(1, MOST_WAITING_WORKERS)
    }

    /// About the time that a worker takes to load it.
    pub(crate) fn load_seconds(self) -> f64 {
        self.bytes_without_encodings() as f64 / LOADED_BYTES_PER_SECOND
    }

    fn bytes_without_encodings(self) -> usize {
        // A term that is kept as it is takes about a third of what its encoding would.
        Self { terms: self.terms / 3, ..self }.bytes(&MemoryRates::STRATEGY)
    }

    /// Whether it is far larger than the problems on which the built-in model was trained.
    pub(crate) fn is_beyond_training(self) -> bool {
        self.clauses > MOST_TRAINED_CLAUSES || (self.terms > MOST_TRAINED_TERMS && !self.is_clausal)
    }

    pub(crate) fn bytes(self, rates: &MemoryRates) -> usize {
        let constraints = self.clauses * rates.clause + self.softs * rates.soft;
        rates.base
            + self.vars * rates.var
            + constraints
            + self.literals * rates.literal
            + self.terms * rates.term
    }
}

/// The memory of one call, and how much of it is reserved for portfolios and workers.
pub(crate) struct MemoryBudget {
    pub(crate) gauge: Arc<Gauge>,
    reserved: Rc<Cell<usize>>,
}

/// Bytes that stay reserved until this is dropped.
pub(crate) struct Reservation {
    bytes: usize,
    reserved: Rc<Cell<usize>>,
}

impl MemoryBudget {
    pub(crate) fn new(gauge: Arc<Gauge>) -> Self {
        Self { gauge, reserved: Rc::default() }
    }

    pub(crate) fn affords(&self, bytes: usize) -> bool {
        self.reserved.get() + bytes <= self.gauge.budget()
    }

    /// The bytes that would be free if `released` reserved bytes were given back.
    pub(crate) fn available_with(&self, released: usize) -> usize {
        self.gauge.budget().saturating_add(released).saturating_sub(self.reserved.get())
    }

    pub(crate) fn reserve(&self, bytes: usize) -> Reservation {
        self.reserved.set(self.reserved.get() + bytes);
        Reservation { bytes, reserved: Rc::clone(&self.reserved) }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.reserved.set(self.reserved.get() - self.bytes);
    }
}
