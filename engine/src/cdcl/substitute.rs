//! Equivalent-literal substitution, at the start of each round of elimination. Learned binary clauses keep closing
//! cycles of implications that presolve could not see.

use std::mem;

use posse_problem::Lit;

use super::Cdcl;
use super::arena::ClauseRef;
use super::occurrences::Simplifier;
use crate::clause::normalise;
use crate::equivalences::{ImplicationGraph, equivalent_pairs};

impl ImplicationGraph for Cdcl {
    fn vars(&self) -> usize {
        self.trail.vars()
    }

    fn implied_by(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        self.watches[(!lit).index()].iter().filter(|watch| watch.is_binary()).map(|watch| watch.blocker)
    }

    fn may_be_on_cycle(&self, lit: Lit) -> bool {
        !self.trail.is_assigned(lit.var())
    }

    fn must_stop(&mut self) -> bool {
        self.clock.spend(1);
        self.clock.is_stopped()
    }
}

impl Cdcl {
    /// Pairs of a literal that is not frozen and the equivalent one that should replace it. The solver must be at level 0.
    pub(super) fn find_substitutions(&mut self) -> Vec<[Lit; 2]> {
        let log = self.proof_log().cloned();
        let (pairs, mut substitutions) = (equivalent_pairs(self, log.as_ref()), Vec::new());
        for component in pairs.chunk_by(|a, b| a[0] == b[0]) {
            let root = component[0][0];
            let members = component.iter().map(|pair| pair[1]).chain([root]);
            // The formula is then unsatisfiable, which the search finds once it assigns one of these variables.
            if members.clone().any(|member| member == !root) {
                continue;
            }
            let is_frozen = |lit: &Lit| self.elimination.is_frozen(lit.var());
            let kept = members.clone().min_by_key(|lit| (!is_frozen(lit), lit.var())).unwrap_or(root);
            // The component with the opposite signs keeps the same variable, and needs no second substitution.
            for member in members.filter(|member| kept.is_positive() && *member != kept && !is_frozen(member))
            {
                if let Some(log) = log.as_ref().filter(|_| member != root && kept != root) {
                    for [from, to] in [[member, kept], [kept, member]] {
                        log.rup(&[!from, to], &[log.clause(&[!from, root]), log.clause(&[!root, to])]);
                    }
                }
                substitutions.push([member, kept]);
            }
        }
        substitutions
    }
}

impl Simplifier<'_> {
    /// Replaces the first literal of each pair by the second in all irredundant clauses, and eliminates its variable. Each
    /// clause is rewritten once, however many of its literals change.
    pub fn substitute(&mut self, mut pairs: Vec<[Lit; 2]>) {
        pairs.retain(|pair| pair.iter().all(|lit| !self.solver.trail.is_assigned(lit.var())));
        if pairs.is_empty() || self.solver.inconsistent {
            return;
        }
        let mut images: Vec<_> = (0..self.lists.len()).map(Lit::from_index).collect();
        for &[lit, kept] in &pairs {
            (images[lit.index()], images[(!lit).index()]) = (kept, !kept);
        }
        for &[lit, kept] in &pairs {
            for old in [lit, !lit] {
                self.drop_garbage(old);
                for occurrence in mem::take(&mut self.lists[old.index()]) {
                    self.rename(occurrence.clause, &images);
                }
            }
            self.solver.extension.push(lit.var(), vec![lit, !kept, !lit, kept]);
        }
        self.solver.statistics.substituted += pairs.len() as u64;
        self.propagate();
    }

    /// Replaces `clause` by the one in which each literal is its entry in `images`.
    fn rename(&mut self, clause: ClauseRef, images: &[Lit]) {
        let (lits, mut renamed) = (&self.solver.arena[clause], mem::take(&mut self.resolvent));
        renamed.clear();
        renamed.extend(lits.iter().map(|lit| images[lit.index()]));
        let is_needed = normalise(&mut renamed);
        if let Some(log) = self.solver.proof_log().filter(|_| is_needed) {
            let changed = lits.iter().filter(|&&lit| images[lit.index()] != lit);
            let implications = changed.map(|&lit| log.clause(&[!lit, images[lit.index()]]));
            log.rup(&renamed, &implications.chain([log.distinct_clause(lits)]).collect::<Vec<_>>());
        }
        self.solver.discard(clause);
        if is_needed {
            self.add(&renamed);
        }
        self.resolvent = renamed;
    }
}
