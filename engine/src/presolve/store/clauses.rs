//! The store's clauses, with a list of occurrences for each literal.

use std::mem::take;
use std::ops::Range;

use posse_problem::Lit;

use super::Store;
use super::lists::OccurrenceLists;
use crate::clause::normalise;

/// Clauses are numbered as they are added, and no number is used again.
pub type ClauseId = u32;

/// The ticks for accessing a clause, besides reading its literals.
const VISIT_TICKS: usize = 3;
/// The ticks for adding a literal to its occurrence list, or for removing it.
const OCCURRENCE_TICKS: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct ClauseSpan {
    pub start: usize,
    pub len: u32,
    /// How many literals propagation has not yet found false.
    pub open: u32,
}

impl ClauseSpan {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }
}

#[derive(Default)]
pub(super) struct ClauseTable {
    pub arena: Vec<Lit>,
    pub spans: Vec<ClauseSpan>,
    pub is_live: Vec<bool>,
    /// For each literal, its clauses in ascending order.
    pub lists: OccurrenceLists<ClauseId>,
    pub scratch: Vec<Lit>,
}

impl Store<'_> {
    /// One more than the highest clause number so far, including removed clauses.
    pub fn clause_end(&self) -> ClauseId {
        self.clauses.spans.len() as ClauseId
    }

    #[inline]
    pub fn is_live(&self, id: ClauseId) -> bool {
        self.clauses.is_live[id as usize]
    }

    pub fn live_clauses(&self) -> impl Iterator<Item = ClauseId> {
        (0..self.clause_end()).filter(|&id| self.is_live(id))
    }

    /// The literals of a clause: at least two, of distinct variables. All are free, unless fixed literals
    /// await propagation.
    #[inline]
    pub fn clause(&self, id: ClauseId) -> &[Lit] {
        let span = self.clauses.spans[id as usize];
        // A literal counts as half a tick, since most callers stop early and the literals share cache lines.
        self.budget.spend(VISIT_TICKS + span.len as usize / 2);
        &self.clauses.arena[span.range()]
    }

    #[inline]
    pub fn clause_len(&self, id: ClauseId) -> usize {
        self.clauses.spans[id as usize].len as usize
    }

    /// The live clauses in which the free literal `lit` occurs.
    #[inline]
    pub fn clauses_with(&self, lit: Lit) -> impl Iterator<Item = ClauseId> {
        self.clauses.lists[lit].iter().copied().filter(|&id| {
            self.budget.spend(1);
            self.is_live(id)
        })
    }

    /// The live clauses of `lit`, and then those of its negation.
    #[inline]
    pub fn clauses_with_either_sign(&self, lit: Lit) -> impl Iterator<Item = ClauseId> {
        self.clauses_with(lit).chain(self.clauses_with(!lit))
    }

    #[inline]
    pub fn clause_count(&self, lit: Lit) -> usize {
        self.clauses.lists.counts[lit.index()] as usize
    }

    /// Whether the free literal `lit` occurs in the live clause `id`.
    #[inline]
    pub fn contains(&self, id: ClauseId, lit: Lit) -> bool {
        self.budget.spend(2 * VISIT_TICKS);
        self.clauses.lists[lit].binary_search(&id).is_ok()
    }

    /// The literals that `lit` implies through a binary clause.
    pub fn implied_by(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        self.clauses_with(!lit).filter_map(move |id| match *self.clause(id) {
            [a, b] => Some(if a == !lit { b } else { a }),
            _ => None,
        })
    }

    /// Adds a clause. It may be empty, repeat a literal, be a tautology or have fixed literals.
    pub fn add_clause(&mut self, clause: &[Lit]) {
        let mut sorted = take(&mut self.clauses.scratch);
        sorted.clear();
        sorted.extend(clause);
        if normalise(&mut sorted) {
            self.attach_clause(&sorted, None);
        }
        self.clauses.scratch = sorted;
    }

    /// Adds the clause of `lits` and `label`, which must be on distinct variables.
    pub(super) fn attach_clause(&mut self, lits: &[Lit], label: Option<Lit>) {
        self.budget.spend(OCCURRENCE_TICKS * (lits.len() + 1));
        let start = self.clauses.arena.len();
        for &lit in lits.iter().chain(&label) {
            match self.value(lit) {
                Some(true) => return self.clauses.arena.truncate(start),
                Some(false) => {}
                None => self.clauses.arena.push(lit),
            }
        }
        self.log_without_false(lits.iter().copied().chain(label));
        match self.clauses.arena[start..] {
            [] => self.is_infeasible = true,
            [unit] => self.fix(unit),
            _ => self.connect_clause(start),
        }
    }

    fn connect_clause(&mut self, start: usize) {
        let (id, table) = (self.clause_end(), &mut self.clauses);
        for &lit in &table.arena[start..] {
            table.lists.push(lit, id);
            self.touched[lit.var().index()] = !0;
        }
        let len = table.arena.len() - start;
        table.spans.push(ClauseSpan { start, len: len as u32, open: len as u32 });
        table.is_live.push(true);
    }

    /// Removes a live clause. It can still be read.
    pub fn remove_clause(&mut self, id: ClauseId) {
        let table = &mut self.clauses;
        let lits = &table.arena[table.spans[id as usize].range()];
        table.is_live[id as usize] = false;
        for &lit in lits {
            table.lists.remove(lit, |id| table.is_live[id as usize]);
            self.touched[lit.var().index()] = !0;
        }
        self.budget.spend(OCCURRENCE_TICKS * lits.len());
    }

    /// Removes a live clause that reconstruction can always satisfy by making `witness` true.
    pub fn remove_with_witness(&mut self, id: ClauseId, witness: Lit) {
        self.reconstruction
            .push_clause(witness, &self.clauses.arena[self.clauses.spans[id as usize].range()]);
        self.remove_clause(id);
    }

    /// Removes the variable of `lit` with its clauses. In a reconstructed model, `lit` is true only if
    /// one of its clauses needs it.
    pub fn eliminate(&mut self, lit: Lit) {
        let mut ids = Vec::with_capacity(self.clause_count(lit) + self.clause_count(!lit));
        ids.extend(self.clauses_with_either_sign(lit));
        let (own, opposite) = ids.split_at(self.clause_count(lit));
        for &id in own {
            self.remove_with_witness(id, lit);
        }
        for &id in opposite {
            self.remove_clause(id);
        }
        self.reconstruction.push_clause(!lit, &[]);
        self.remove_var(lit.var());
    }
}
