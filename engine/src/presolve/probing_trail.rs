//! A tentative assignment with unit propagation, for probing and small searches.
//!
//! It counts the false literals of each constraint on the store's own occurrence lists. Watches, as in the
//! CDCL engine, would have to be rebuilt whenever a rule changes the store, and the store's own propagation
//! cannot be undone.

use posse_problem::{Int, Lit, Var};

use super::store::{ClauseId, RowId, Store};
use crate::proof::{Log, Name};

/// A constraint that has implied a literal or is violated.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Clause(ClauseId),
    Row(RowId),
}

/// The assumed and implied literals. The store must be propagated, and may change only while the trail is
/// empty.
pub struct ProbingTrail {
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    /// The number of trail literals that are counted in `falsified` and `false_weights`.
    propagated: usize,
    /// For each clause, the number of its false literals.
    falsified: Vec<u32>,
    /// For each row, the weight of its false terms.
    false_weights: Vec<Int>,
    /// For a proof: the reasons since the trail was last empty.
    reasons: Vec<Reason>,
}

impl ProbingTrail {
    pub fn new(store: &Store) -> Self {
        Self {
            is_true: vec![false; 2 * store.vars()],
            trail: Vec::new(),
            propagated: 0,
            falsified: vec![0; store.clause_end() as usize],
            false_weights: vec![Int::ZERO; store.row_end() as usize],
            reasons: Vec::new(),
        }
    }

    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// The hints with which the checker repeats the propagation of the only assumption.
    pub fn hints(&self, store: &Store, log: &Log) -> Vec<Name> {
        let hints = |&reason: &Reason| match reason {
            Reason::Clause(id) => vec![store.clause_name(log, id)],
            Reason::Row(id) => store.row(id).map(|row| store.row_hints(log, row)).unwrap_or_default(),
        };
        self.reasons.iter().flat_map(hints).collect()
    }

    fn note(&mut self, store: &Store, reason: Reason) {
        if store.log.is_some() && self.reasons.last() != Some(&reason) {
            self.reasons.push(reason);
        }
    }

    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    #[inline]
    pub fn is_unassigned(&self, var: Var) -> bool {
        !self.holds(var.positive()) && !self.holds(var.negative())
    }

    /// Assumes the free literal `lit`, and propagates. Returns false on a conflict, after which the caller
    /// must undo.
    pub fn assume(&mut self, store: &Store, lit: Lit) -> bool {
        if !self.is_unassigned(lit.var()) {
            return self.holds(lit);
        }
        self.push(lit);
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            store.budget.spend(4);
            // Both run even after a conflict, because `undo` subtracts a propagated literal from all its
            // counters.
            let (clauses_hold, rows_hold) =
                (self.falsify_in_clauses(store, !lit), self.falsify_in_rows(store, !lit));
            if !(clauses_hold && rows_hold) {
                return false;
            }
        }
        true
    }

    /// Like [`ProbingTrail::assume`], but a conflict leaves the trail as it was.
    pub fn try_assume(&mut self, store: &Store, lit: Lit) -> bool {
        let len = self.trail.len();
        let holds = self.assume(store, lit);
        if !holds {
            self.undo(store, len);
        }
        holds
    }

    /// Keeps only the first `len` literals.
    pub fn undo(&mut self, store: &Store, len: usize) {
        for (pos, lit) in (len..).zip(self.trail.drain(len..)) {
            self.is_true[lit.index()] = false;
            if pos < self.propagated {
                store.clauses_with(!lit).for_each(|id| self.falsified[id as usize] -= 1);
                store.rows_with(!lit).for_each(|(id, _, weight)| self.false_weights[id as usize] -= weight);
            }
        }
        self.propagated = self.propagated.min(len);
        if len == 0 {
            self.reasons.clear();
        }
    }

    #[inline]
    fn push(&mut self, lit: Lit) {
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
    }

    fn falsify_in_clauses(&mut self, store: &Store, lit: Lit) -> bool {
        let mut all_hold = true;
        for id in store.clauses_with(lit) {
            self.falsified[id as usize] += 1;
            if all_hold && self.falsified[id as usize] as usize + 1 == store.clause_len(id) {
                match store.clause(id).iter().find(|&&other| !self.holds(!other)) {
                    Some(&last) if self.holds(last) => continue,
                    Some(&last) => self.push(last),
                    None => all_hold = false,
                }
                self.note(store, Reason::Clause(id));
            }
        }
        all_hold
    }

    fn falsify_in_rows(&mut self, store: &Store, lit: Lit) -> bool {
        let mut all_hold = true;
        for (id, row, weight) in store.rows_with(lit) {
            self.false_weights[id as usize] += weight;
            let (terms, slack) = (row.linear.terms(), &row.slack - &self.false_weights[id as usize]);
            if all_hold && slack < Int::ZERO {
                all_hold = false;
                self.note(store, Reason::Row(id));
            }
            if !all_hold || terms[0].weight <= slack {
                continue;
            }
            // Terms that were heavier than the previous slack have been assigned already.
            let before = &slack + weight;
            let unseen = &terms[terms.partition_point(|term| term.weight > before)..];
            for term in unseen.iter().take_while(|term| term.weight > slack) {
                store.budget.spend(2);
                if store.is_free(term.lit.var()) && self.is_unassigned(term.lit.var()) {
                    self.push(term.lit);
                    self.note(store, Reason::Row(id));
                }
            }
        }
        all_hold
    }
}
