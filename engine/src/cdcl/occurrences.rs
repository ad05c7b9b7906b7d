//! Full occurrence lists of the irredundant clauses, which replace the watches during subsumption and
//! elimination. Meanwhile, binary clauses are stored in the arena too.

use std::mem;

use posse_problem::{Clauses, Lit};

use super::Cdcl;
use super::arena::{ClauseKind, ClauseRef, Meta};
use super::propagate::binaries;
use super::trail::Reason;
use crate::clause::signature;
use crate::marks::Marks;

/// A clause in the list of one of its literals. It may have become garbage.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub clause: ClauseRef,
    /// A superset of the bits of the clause's [`signature`], which is not updated when the clause is
    /// strengthened.
    pub signature: u32,
}

/// Turns `list` into an empty list of another type. The allocation is reused if the types have the same
/// layout, as watches and occurrences do.
fn recycle<T, U>(mut list: Vec<T>) -> Vec<U> {
    list.clear();
    list.into_iter().map(|_| unreachable!("the list is empty")).collect()
}

/// The solver at level 0, with occurrence lists instead of watches.
pub(super) struct Simplifier<'a> {
    pub solver: &'a mut Cdcl,
    /// For each literal, the clauses that contain it.
    pub lists: Vec<Vec<Occurrence>>,
    /// The literals that other clauses are being compared with.
    pub marks: Marks<Lit>,
    /// Clauses that may subsume or strengthen others.
    pub queue: Vec<ClauseRef>,
    pub resolvents: Clauses,
    /// The two clauses behind each of the `resolvents`.
    pub parents: Vec<[ClauseRef; 2]>,
    pub resolvent: Vec<Lit>,
    /// The number of trail literals that have been removed from the clauses.
    propagated: usize,
}

impl<'a> Simplifier<'a> {
    /// Replaces the watches with occurrence lists. The solver must be at level 0, with propagation complete.
    pub fn enter(solver: &'a mut Cdcl) -> Self {
        if solver.removed_units < solver.trail.lits().len() {
            solver.collect_garbage();
        }
        for lits in binaries(&solver.watches) {
            solver.arena.push(&lits, ClauseKind::Irredundant);
            solver.clock.spend(1);
        }
        let lists =
            solver.watches.iter_mut().map(|list| solver.clock.with_stop_check(recycle(mem::take(list))));
        let mut simplifier = Self {
            lists: lists.collect(),
            marks: Marks::new(solver.watches.len()),
            queue: Vec::new(),
            resolvents: Clauses::default(),
            parents: Vec::new(),
            resolvent: Vec::new(),
            propagated: solver.trail.lits().len(),
            solver,
        };
        for index in 0..simplifier.solver.arena.len() {
            let clause = simplifier.solver.arena.nth(index);
            if !simplifier.solver.arena.is(clause, Meta::LEARNED | Meta::GARBAGE) {
                simplifier.connect(clause);
            }
        }
        simplifier
    }

    /// Drops the learned clauses on eliminated variables, and brings the watches back.
    pub fn leave(self) {
        let solver = self.solver;
        for (watches, entries) in solver.watches.iter_mut().zip(self.lists) {
            *watches = solver.clock.with_stop_check(recycle(entries));
        }
        for index in 0..solver.arena.len() {
            let clause = solver.arena.nth(index);
            let is_eliminated = |lit: &Lit| solver.extension.is_eliminated(lit.var());
            if solver.arena.is(clause, Meta::LEARNED) && solver.arena[clause].iter().any(is_eliminated) {
                solver.discard(clause);
            }
            solver.clock.spend(1);
        }
        solver.remove_eliminated_rows();
        solver.simplify_clauses();
        solver.collect_garbage();
    }

    fn connect(&mut self, clause: ClauseRef) {
        let lits = &self.solver.arena[clause];
        let signature = signature(lits);
        for lit in lits {
            self.lists[lit.index()].push(Occurrence { clause, signature });
        }
        self.solver.clock.spend(lits.len());
    }

    /// Adds a clause of distinct variables.
    pub fn add(&mut self, lits: &[Lit]) {
        if let [unit] = *lits {
            return self.add_unit(unit);
        }
        let clause = self.solver.arena.push(lits, ClauseKind::Irredundant);
        self.solver.elimination.touch(lits);
        self.connect(clause);
        self.queue.push(clause);
    }

    fn add_unit(&mut self, unit: Lit) {
        match self.solver.trail.value(unit) {
            Some(true) => {}
            Some(false) => {
                self.solver.note_violated(|log| log.unit(unit), [unit]);
                self.solver.refute();
            }
            None => self.solver.trail.assign(unit, Reason::None),
        }
    }

    pub fn is_live(&self, clause: ClauseRef) -> bool {
        !self.solver.arena.is(clause, Meta::GARBAGE)
    }

    /// Drops the garbage from the list of `lit`.
    pub fn drop_garbage(&mut self, lit: Lit) {
        let entries = &mut self.lists[lit.index()];
        self.solver.clock.spend(1 + entries.len());
        entries.retain(|occurrence| !self.solver.arena.is(occurrence.clause, Meta::GARBAGE));
    }

    /// Takes `lit` out of `clause`, by resolution with the clause `by`, or else with a unit.
    pub fn strengthen(&mut self, clause: ClauseRef, lit: Lit, by: Option<ClauseRef>) {
        if let Some(log) = self.solver.proof_log() {
            let name = |clause: ClauseRef| log.distinct_clause(&self.solver.arena[clause]);
            let shorter: Vec<_> =
                self.solver.arena[clause].iter().copied().filter(|&other| other != lit).collect();
            log.rup(&shorter, &[by.map_or_else(|| log.unit(!lit), name), name(clause)]);
        }
        let entries = &mut self.lists[lit.index()];
        self.solver.clock.spend(1 + (entries.len() + self.solver.arena[clause].len()) / 8);
        entries.retain(|occurrence| occurrence.clause != clause);
        self.solver.elimination.touch(&self.solver.arena[clause]);
        self.solver.arena.retain_lits(clause, |other| other != lit);
        if let [unit] = self.solver.arena[clause] {
            self.solver.discard(clause);
            self.add_unit(unit);
        } else {
            self.queue.push(clause);
        }
    }

    /// Propagates new units by deleting and shortening the irredundant clauses. The search's propagation
    /// cannot do this, because there are no watches now, and it leaves false literals in the clauses.
    pub fn propagate(&mut self) {
        while let Some(&unit) = self.solver.trail.lits().get(self.propagated) {
            self.propagated += 1;
            for lit in [unit, !unit] {
                self.drop_garbage(lit);
                for Occurrence { clause, .. } in mem::take(&mut self.lists[lit.index()]) {
                    if lit == unit { self.solver.discard(clause) } else { self.strengthen(clause, lit, None) }
                }
            }
        }
    }

    /// Marks the literals of `clause`, and no others.
    pub fn mark(&mut self, clause: ClauseRef) {
        self.marks.set(self.solver.arena[clause].iter().copied());
    }
}
