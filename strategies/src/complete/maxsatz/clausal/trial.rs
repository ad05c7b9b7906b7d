//! Unit propagation that treats soft clauses as hard, and the clauses to blame for its conflicts.

use posse_problem::Lit;

use super::formula::{Formula, Id, unit};
use super::index::Index;
use crate::complete::maxsatz::Weight;

/// The position of a variable that is not on the trail.
const NOWHERE: u32 = u32::MAX;

/// Fails with a clause whose literals are all false.
pub(super) type Outcome = Result<(), Id>;

/// Why a literal is true.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Probe,
    Clause(Id),
    /// Its negation led to a conflict among this run of [`Trial::lemmas`].
    Failure(u32, u32),
}

/// A tentative extension of the node's assignment.
pub(super) struct Trial {
    pub(super) trail: Vec<(Lit, Reason)>,
    /// The clauses that the last conflict needs, from the falsified one back.
    pub(super) subset: Vec<Id>,
    /// The literal that each clause of the subset after the first implied, unless a failure is involved.
    pub(super) pivots: Vec<Lit>,
    /// Clauses visited since the count was last taken.
    pub(super) work: usize,
    is_true: Vec<bool>,
    position: Vec<u32>,
    lemmas: Vec<Id>,
    /// For each position on the trail.
    is_needed: Vec<bool>,
    /// For each clause.
    is_blamed: Vec<bool>,
}

impl Trial {
    pub(super) fn new(vars: usize) -> Self {
        Self {
            trail: Vec::new(),
            subset: Vec::new(),
            pivots: Vec::new(),
            work: 0,
            is_true: vec![false; 2 * vars],
            position: vec![NOWHERE; vars],
            lemmas: Vec::new(),
            is_needed: vec![false; vars],
            is_blamed: Vec::new(),
        }
    }

    /// Starts afresh from the node's assignment.
    pub(super) fn reset(&mut self, formula: &Formula) {
        self.undo(0);
        self.lemmas.clear();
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

    /// Makes the free `lit` true, and propagates through the clauses with more than `slack` left.
    /// Binary clauses go first, which keeps the subsets small.
    pub(super) fn assume(
        &mut self,
        lit: Lit,
        reason: Reason,
        (formula, index): (&Formula, &Index),
        slack: Weight,
    ) -> Outcome {
        let (mut binary_head, mut long_head) = (self.trail.len(), self.trail.len());
        self.push(lit, reason, index, slack)?;
        loop {
            if let Some(&(lit, _)) = self.trail.get(binary_head) {
                binary_head += 1;
                self.visit_binaries(!lit, index, slack)?;
            } else if let Some(&(lit, _)) = self.trail.get(long_head) {
                long_head += 1;
                self.visit_longs(!lit, formula, index, slack)?;
            } else {
                return Ok(());
            }
        }
    }

    /// Sets the subset to `conflict` and the reasons for it from position `floor` on.
    pub(super) fn analyse(&mut self, conflict: Id, floor: usize, formula: &Formula) {
        self.is_blamed.resize(self.is_blamed.len().max(formula.ids()), false);
        self.subset.clear();
        self.pivots.clear();
        self.blame(conflict, floor..self.trail.len(), formula);
        let mut is_linear = true;
        for position in (floor..self.trail.len()).rev() {
            if !std::mem::take(&mut self.is_needed[position]) {
                continue;
            }
            let (lit, reason) = self.trail[position];
            self.pivots.push(lit);
            match reason {
                Reason::Probe => {}
                Reason::Clause(id) => self.blame(id, floor..position, formula),
                Reason::Failure(start, end) => {
                    is_linear = false;
                    (start..end)
                        .for_each(|at| self.blame(self.lemmas[at as usize], floor..position, formula));
                }
            }
        }
        if !is_linear {
            self.pivots.clear();
        }
        for &id in &self.subset {
            self.is_blamed[id as usize] = false;
        }
    }

    /// Keeps the subset of a failed probe as the reason for the opposite literal.
    pub(super) fn record_failure(&mut self) -> Reason {
        let start = self.lemmas.len() as u32;
        self.lemmas.extend_from_slice(&self.subset);
        Reason::Failure(start, self.lemmas.len() as u32)
    }

    /// The first position whose reason has a clause with no weight left.
    pub(super) fn first_unfounded(&self, index: &Index) -> Option<usize> {
        self.trail.iter().position(|&(_, reason)| match reason {
            Reason::Probe => false,
            Reason::Clause(id) => index.rest(id) == 0,
            Reason::Failure(start, end) => {
                self.lemmas[start as usize..end as usize].iter().any(|&id| index.rest(id) == 0)
            }
        })
    }

    #[inline]
    fn blame(&mut self, id: Id, earlier: std::ops::Range<usize>, formula: &Formula) {
        if !std::mem::replace(&mut self.is_blamed[id as usize], true) {
            self.subset.push(id);
        }
        for lit in formula.lits(id) {
            let position = self.position[lit.var().index()] as usize;
            if earlier.contains(&position) {
                self.is_needed[position] = true;
            }
        }
    }

    /// Meeting an opposite unit clause at once makes chains of implications end in one, which is the
    /// shape that resolves into binary clauses.
    #[inline]
    fn push(&mut self, lit: Lit, reason: Reason, index: &Index, slack: Weight) -> Outcome {
        self.is_true[lit.index()] = true;
        self.position[lit.var().index()] = self.trail.len() as u32;
        self.trail.push((lit, reason));
        if index.rest(unit(!lit)) > slack { Err(unit(!lit)) } else { Ok(()) }
    }

    #[inline]
    fn imply(&mut self, lit: Lit, id: Id, index: &Index, slack: Weight) -> Outcome {
        if self.holds(!lit) { Err(id) } else { self.push(lit, Reason::Clause(id), index, slack) }
    }

    #[inline]
    fn visit_binaries(&mut self, falsified: Lit, index: &Index, slack: Weight) -> Outcome {
        let binaries = &index.binaries[falsified.index()];
        self.work += binaries.len() + 1;
        for binary in binaries {
            if !self.holds(binary.other) & (index.rest(binary.id) > slack) {
                self.imply(binary.other, binary.id, index, slack)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn visit_longs(&mut self, falsified: Lit, formula: &Formula, index: &Index, slack: Weight) -> Outcome {
        let longs = &index.longs[falsified.index()];
        self.work += longs.len();
        for long in longs {
            let [a, b] = long.others;
            let is_pressed = (self.holds(!a) | self.holds(!b)) & !(self.holds(a) | self.holds(b));
            if !is_pressed || index.rest(long.id) <= slack {
                continue;
            }
            if long.len == 3 {
                self.imply(if self.holds(!a) { b } else { a }, long.id, index, slack)?;
                continue;
            }
            self.work += long.len as usize / 4;
            let mut open = formula.lits(long.id).iter().filter(|&&lit| !self.holds(!lit));
            match (open.next(), open.next()) {
                (None, _) => return Err(long.id),
                (Some(&lit), None) if !self.holds(lit) => self.imply(lit, long.id, index, slack)?,
                _ => {}
            }
        }
        Ok(())
    }
}
