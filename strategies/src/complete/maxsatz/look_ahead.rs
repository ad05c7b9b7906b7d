//! Unit propagation that treats soft clauses as hard, and the analysis of its conflicts into inconsistent subsets.
//!
//! It shares no code with the engine's propagators, because here a clause propagates only while it has enough
//! residual weight, and the clauses are rewritten at every node. Watches would have to be repaired after each of
//! those changes.

use posse_problem::Lit;

use super::formula::{Formula, Id, unit};
use super::occurrences::Occurrences;
use crate::toolkit::branch_and_bound::Weight;

/// The position of a variable that is not on the trail.
const NOWHERE: u32 = u32::MAX;

/// The result of propagation. The error is a clause whose literals are all false.
pub(super) type Propagation = Result<(), Id>;

/// Why a literal is true.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// It is assumed, to see what follows.
    Probe,
    Clause(Id),
    /// Its negation is a failed literal, by the clauses in this range of [`LookAhead::failure_clauses`].
    FailedLiteral(u32, u32),
}

/// A tentative extension of the node's assignment.
#[derive(Default)]
pub(super) struct LookAhead {
    pub(super) trail: Vec<(Lit, Reason)>,
    /// The inconsistent subset of the last conflict: the falsified clause, and then the reasons in reverse order.
    pub(super) subset: Vec<Id>,
    /// The literal that each reason in the subset implied. It is empty if a failed literal is involved.
    pub(super) pivots: Vec<Lit>,
    /// The literals that the subset implies because their negations have failed, from the last.
    pub(super) by_failed_literals: Vec<Lit>,
    /// The number of clauses visited since the caller last reset this count.
    pub(super) work: usize,
    is_true: Vec<bool>,
    position: Vec<u32>,
    failure_clauses: Vec<Id>,
    /// During analysis: for each position on the trail, whether the conflict depends on it.
    is_needed: Vec<bool>,
    /// During analysis: for each clause, whether it is in the subset.
    is_in_subset: Vec<bool>,
}

impl LookAhead {
    pub(super) fn new(vars: usize) -> Self {
        Self {
            is_true: vec![false; 2 * vars],
            position: vec![NOWHERE; vars],
            is_needed: vec![false; vars],
            ..Self::default()
        }
    }

    /// Starts afresh from the node's assignment.
    pub(super) fn reset(&mut self, formula: &Formula) {
        self.undo(0);
        self.failure_clauses.clear();
        self.is_true.copy_from_slice(&formula.is_true);
    }

    #[inline]
    pub(super) fn holds(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    #[inline]
    pub(super) fn is_free(&self, lit: Lit) -> bool {
        !self.holds(lit) && !self.holds(!lit)
    }

    pub(super) fn undo(&mut self, len: usize) {
        for (lit, _) in self.trail.drain(len..) {
            self.is_true[lit.index()] = false;
            self.position[lit.var().index()] = NOWHERE;
        }
    }

    /// Makes the unassigned `lit` true, and propagates the clauses whose residual weight exceeds `slack`. Binary
    /// clauses go first, which keeps the subsets small.
    pub(super) fn assume(
        &mut self,
        lit: Lit,
        reason: Reason,
        (formula, occurrences): (&Formula, &Occurrences),
        slack: Weight,
    ) -> Propagation {
        let (mut binary_head, mut long_head) = (self.trail.len(), self.trail.len());
        self.push(lit, reason, occurrences, slack)?;
        loop {
            if let Some(&(lit, _)) = self.trail.get(binary_head) {
                binary_head += 1;
                self.visit_binaries(!lit, occurrences, slack)?;
            } else if let Some(&(lit, _)) = self.trail.get(long_head) {
                long_head += 1;
                self.visit_longs(!lit, formula, occurrences, slack)?;
            } else {
                return Ok(());
            }
        }
    }

    /// Sets the subset to `conflict` and the reasons that it depends on, from position `start` of the trail onwards.
    pub(super) fn analyse(&mut self, conflict: Id, start: usize, formula: &Formula) {
        self.is_in_subset.resize(self.is_in_subset.len().max(formula.ids()), false);
        self.subset.clear();
        self.pivots.clear();
        self.add_to_subset(conflict, start..self.trail.len(), formula);
        self.by_failed_literals.clear();
        for position in (start..self.trail.len()).rev() {
            if !std::mem::take(&mut self.is_needed[position]) {
                continue;
            }
            let (lit, reason) = self.trail[position];
            self.pivots.push(lit);
            match reason {
                Reason::Probe => {}
                Reason::Clause(id) => self.add_to_subset(id, start..position, formula),
                Reason::FailedLiteral(first, end) => {
                    self.by_failed_literals.push(lit);
                    for at in first..end {
                        self.add_to_subset(self.failure_clauses[at as usize], start..position, formula);
                    }
                }
            }
        }
        if !self.by_failed_literals.is_empty() {
            self.pivots.clear();
        }
        for &id in &self.subset {
            self.is_in_subset[id as usize] = false;
        }
    }

    /// Keeps the subset of a failed probe as the reason for the opposite literal.
    pub(super) fn record_failure(&mut self) -> Reason {
        let start = self.failure_clauses.len() as u32;
        self.failure_clauses.extend_from_slice(&self.subset);
        Reason::FailedLiteral(start, self.failure_clauses.len() as u32)
    }

    /// The first position whose reason has a clause with no weight left.
    pub(super) fn first_invalid_reason(&self, occurrences: &Occurrences) -> Option<usize> {
        self.trail.iter().position(|&(_, reason)| match reason {
            Reason::Probe => false,
            Reason::Clause(id) => occurrences.residual(id) == 0,
            Reason::FailedLiteral(start, end) => self.failure_clauses[start as usize..end as usize]
                .iter()
                .any(|&id| occurrences.residual(id) == 0),
        })
    }

    #[inline]
    fn add_to_subset(&mut self, id: Id, earlier: std::ops::Range<usize>, formula: &Formula) {
        if !std::mem::replace(&mut self.is_in_subset[id as usize], true) {
            self.subset.push(id);
        }
        for lit in formula.lits(id) {
            let position = self.position[lit.var().index()] as usize;
            if earlier.contains(&position) {
                self.is_needed[position] = true;
            }
        }
    }

    /// Assigns `lit`, and reports a conflict at once if its negation is a unit clause. Chains of implications then
    /// tend to end in a unit clause, and such chains resolve into binary compensation clauses.
    #[inline]
    fn push(&mut self, lit: Lit, reason: Reason, occurrences: &Occurrences, slack: Weight) -> Propagation {
        self.is_true[lit.index()] = true;
        self.position[lit.var().index()] = self.trail.len() as u32;
        self.trail.push((lit, reason));
        if occurrences.residual(unit(!lit)) > slack { Err(unit(!lit)) } else { Ok(()) }
    }

    #[inline]
    fn imply(&mut self, lit: Lit, id: Id, occurrences: &Occurrences, slack: Weight) -> Propagation {
        if self.holds(!lit) { Err(id) } else { self.push(lit, Reason::Clause(id), occurrences, slack) }
    }

    #[inline]
    fn visit_binaries(&mut self, falsified: Lit, occurrences: &Occurrences, slack: Weight) -> Propagation {
        let binaries = &occurrences.binaries[falsified.index()];
        self.work += binaries.len() + 1;
        for binary in binaries {
            if !self.holds(binary.other) & (occurrences.residual(binary.id) > slack) {
                self.imply(binary.other, binary.id, occurrences, slack)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn visit_longs(
        &mut self,
        falsified: Lit,
        formula: &Formula,
        occurrences: &Occurrences,
        slack: Weight,
    ) -> Propagation {
        let longs = &occurrences.longs[falsified.index()];
        self.work += longs.len();
        for long in longs {
            let [a, b] = long.others;
            let may_be_unit = (self.holds(!a) | self.holds(!b)) & !(self.holds(a) | self.holds(b));
            if !may_be_unit || occurrences.residual(long.id) <= slack {
                continue;
            }
            if long.len == 3 {
                self.imply(if self.holds(!a) { b } else { a }, long.id, occurrences, slack)?;
                continue;
            }
            self.work += long.len as usize / 4;
            let mut open = formula.lits(long.id).iter().filter(|&&lit| !self.holds(!lit));
            match (open.next(), open.next()) {
                (None, _) => return Err(long.id),
                (Some(&lit), None) if !self.holds(lit) => self.imply(lit, long.id, occurrences, slack)?,
                _ => {}
            }
        }
        Ok(())
    }
}
