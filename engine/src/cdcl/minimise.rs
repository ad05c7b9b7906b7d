//! Shortening of a learned clause, level by level.
//!
//! Shrinking (Feng and Bacchus; Fleury and Biere) replaces all literals of a level with one that implies
//! them, if that adds nothing on other levels. Where it fails, recursive minimisation (Sörensson and Biere)
//! drops the literals that the rest imply. Both use only clauses as reasons, since explaining other
//! constraints would cost too much.

use std::cmp::Reverse;
use std::mem;

use posse_problem::{Lit, Var};

use super::analyse::{Analysis, SEEN};
use super::arena::Arena;
use super::trail::Trail;

/// Marks a variable whose value follows from the literals of the clause.
const IMPLIED: u8 = 2;
/// Marks a variable whose value could not be shown to follow from them.
const NOT_IMPLIED: u8 = 4;
/// Marks a variable that is still to be resolved while its level is shrunk.
const OPEN: u8 = 8;

const MAX_DEPTH: u32 = 200;

impl Analysis {
    /// Shortens the clause, sorts it by falling level, and returns the number of literals saved.
    pub fn minimise(&mut self, trail: &Trail, arena: &Arena) -> usize {
        let mut clause = mem::take(&mut self.clause);
        clause.sort_unstable_by_key(|lit| Reverse(trail.position(lit.var())));
        // Lower levels go first, so that higher ones can use their marks.
        let (mut end, mut kept) = (clause.len(), clause.len());
        while end > 0 {
            let level = trail.level_of(clause[end - 1].var());
            let start = end - self.levels[level as usize].count as usize;
            if let Some(lit) = self.shrink(&clause[start..end], trail, arena) {
                kept -= 1;
                clause[kept] = lit;
            } else {
                for index in (start..end).rev() {
                    if !self.follows(clause[index].var(), 0, trail, arena) {
                        kept -= 1;
                        clause[kept] = clause[index];
                    }
                }
            }
            end = start;
        }
        clause.drain(..kept);
        self.clause = clause;
        kept
    }

    /// A single false literal that can replace `block`, which holds the clause's literals of one level,
    /// latest first.
    fn shrink(&mut self, block: &[Lit], trail: &Trail, arena: &Arena) -> Option<Lit> {
        if let [only] = *block {
            return Some(only);
        }
        let first_marked = self.marked.len();
        for lit in block {
            self.mark(lit.var(), OPEN);
        }
        let point = self.resolve_block(block, trail, arena)?;
        for var in &self.marked[first_marked..] {
            let marks = &mut self.marks[var.index()];
            if *marks & OPEN != 0 {
                *marks |= IMPLIED;
            }
        }
        Some(!point)
    }

    /// Resolves `block` back to the unique implication point of its level. Fails if a reason has a literal of
    /// a lower level that the clause does not imply.
    fn resolve_block(&mut self, block: &[Lit], trail: &Trail, arena: &Arena) -> Option<Lit> {
        let level = trail.level_of(block[0].var());
        let mut open = block.len();
        for &lit in trail.lits()[..=trail.position(block[0].var())].iter().rev() {
            if self.marks[lit.var().index()] & OPEN == 0 {
                continue;
            }
            open -= 1;
            if open == 0 {
                return Some(lit);
            }
            for other in trail.antecedents(lit.var(), arena)? {
                let var = other.var();
                if trail.level_of(var) != level {
                    if !self.is_implied(var, 1, trail, arena) {
                        return None;
                    }
                } else if self.marks[var.index()] & OPEN == 0 {
                    self.mark(var, OPEN);
                    open += 1;
                }
            }
        }
        None
    }

    /// Whether the clause's literals imply the value of `var`, which is below the conflict's level.
    #[inline]
    fn is_implied(&mut self, var: Var, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        let marks = self.marks[var.index()];
        if marks & (SEEN | IMPLIED) != 0 || trail.level_of(var) == 0 {
            return true;
        }
        if marks & NOT_IMPLIED != 0 || depth > MAX_DEPTH {
            return false;
        }
        self.follows(var, depth, trail, arena)
    }

    /// Whether the clause's literals imply all other literals in the reason of `var`.
    fn follows(&mut self, var: Var, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        // A literal can only follow from the clause if that has an earlier literal on the same level (Van
        // Gelder).
        if trail.position(var) <= self.levels[trail.level_of(var) as usize].first as usize {
            return false;
        }
        let follows = trail.antecedents(var, arena).is_some_and(|lits| {
            lits.iter().all(|lit| lit.var() == var || self.is_implied(lit.var(), depth + 1, trail, arena))
        });
        self.mark(var, if follows { IMPLIED } else { NOT_IMPLIED });
        follows
    }

    #[inline]
    fn mark(&mut self, var: Var, mark: u8) {
        self.marks[var.index()] |= mark;
        self.marked.push(var);
    }
}
