//! What workers prove, and the evidence on which they say so.
//!
//! Every fact obeys the **sharing rule**: it follows from the instance, the definitions of the blockers, and the
//! demand for a solution that is better than an accepted incumbent. So it holds in every optimal solution, unless
//! the incumbent is already optimal. That is why a lower bound counts only up to the incumbent's cost, and why a
//! refutation means "unsatisfiable" only when there is no incumbent.

use std::sync::Arc;

use posse_problem::{Clauses, Int, Lit};

use super::{Bounds, Exchange, Link};

/// A statement about all solutions that are better than the incumbent. It speaks only of the instance's variables.
#[derive(Clone, Copy, Debug)]
pub enum Fact<'a> {
    /// They satisfy this clause. It reaches the other workers if it is short.
    Clause(&'a [Lit]),
    /// They satisfy this clause over literals that cost. It also enters the pool of cores, at any length.
    Core(&'a [Lit]),
    /// They cost at least this much.
    LowerBound(&'a Int),
    /// There are none.
    Refutation,
}

/// What a fact rests on, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Evidence {
    /// Unchecked floating point, or another guess. It steers the scheduler, but never ends a search and never
    /// reaches another worker.
    Estimate,
    /// Integer reasoning, or floating point that an exact or rigorous check has confirmed. While a proof is being written, it
    /// counts only as an estimate.
    Exact,
    /// Exact reasoning that is also in the worker's proof log, if it has one. That has a clause by its content, a refutation as
    /// the empty clause, and a lower bound as such a step or as the empty clause.
    Logged,
}

/// Checks every exact fact when it is published. Tests use one that knows the optimal solutions.
pub trait Auditor: Send + Sync {
    /// Panics if `fact` breaks the sharing rule, given the `bounds` of this moment.
    fn check(&self, fact: Fact, bounds: &Bounds);
}

impl Exchange {
    /// Takes a `fact` from `worker`. Returns true if it was new and has been passed on.
    pub fn publish(&self, worker: usize, fact: Fact, evidence: Evidence) -> bool {
        if self.is_over_for(worker) {
            return false;
        }
        if evidence < self.query.required_evidence() {
            self.note_estimate(worker, fact);
            return false;
        }
        if let Some(auditor) = &self.setup.auditor {
            auditor.check(fact, &self.bounds());
        }
        match fact {
            Fact::Clause(clause) => self.send(worker, clause),
            Fact::Core(core) => {
                if self.has(Link::Cores) {
                    let copy = core.into();
                    self.core_pool.lock().insert(copy);
                }
                self.send(worker, core)
            }
            Fact::LowerBound(lower) => self.raise_lower_bound(worker, lower),
            Fact::Refutation => self.update(worker, |bounds| {
                (bounds.is_settled, bounds.prover) = (true, worker);
                !self.is_over_for(worker)
            }),
        }
    }

    /// Closes the exchange without a conclusion, because `worker` has been caught in an error.
    ///
    /// The other workers may have derived anything from its earlier facts, so only the incumbent stays valid.
    pub fn report_fault(&self, worker: usize, reason: &'static str) {
        self.update(worker, |bounds| {
            bounds.record_fault(worker, reason);
            true
        });
    }

    /// Appends the clauses that the others have sent to `worker` since the last call.
    pub fn receive(&self, worker: usize, clauses: &mut Clauses) {
        if let Some(queues) = &self.clauses {
            let before = clauses.len();
            queues.receive(worker, clauses);
            self.stats[worker].imported.add((clauses.len() - before) as u64);
        }
    }

    /// Appends the pooled cores after the first `seen` to `clauses`, and counts them as seen.
    pub(crate) fn read_cores(&self, seen: &mut usize, clauses: &mut Clauses) {
        let count = self.core_pool.lock().cores.len();
        for index in std::mem::replace(seen, count)..count {
            // `clauses` may allocate, which must not happen under the lock.
            let core = Arc::clone(&self.core_pool.lock().cores[index]);
            clauses.push(&core);
        }
    }

    fn send(&self, worker: usize, clause: &[Lit]) -> bool {
        let is_sent = self.clauses.as_ref().is_some_and(|queues| queues.send(worker, clause));
        self.stats[worker].exported.add(is_sent.into());
        is_sent
    }

    fn raise_lower_bound(&self, worker: usize, lower: &Int) -> bool {
        self.stats[worker].note_lower_bound(lower);
        if *lower <= self.bounds.load().lower {
            return false;
        }
        self.stats[worker].bounds.add(1);
        self.update(worker, |bounds| {
            let is_higher = *lower > bounds.lower && !self.is_over_for(worker);
            (bounds.lower, bounds.prover) = (lower.clone(), worker);
            is_higher
        })
    }

    fn note_estimate(&self, worker: usize, fact: Fact) {
        if let Fact::LowerBound(lower) = fact {
            self.stats[worker].note_lower_bound(lower);
        }
        self.update(worker, |bounds| {
            let estimate = match fact {
                Fact::LowerBound(lower) => Some(lower),
                Fact::Refutation => bounds.upper.as_ref(),
                Fact::Clause(_) | Fact::Core(_) => None,
            };
            let higher = estimate.filter(|&estimate| *estimate > bounds.estimate).cloned();
            higher.map(|higher| bounds.estimate = higher).is_some()
        });
    }
}
