//! Depth-first branch and bound on the LP, with pseudo-costs that strong branching starts off
//! (Linderoth and Savelsbergh).
//!
//! Floating point chooses the branches. Only the LP's exact certificates prune and fix.

use posse_engine::lp::Status;
use posse_problem::{Assignment, Lit, Var};

use super::{End, Quest};
use crate::Flow;
use crate::complete::hitting_set::program::TOLERANCE;
use crate::complete::hitting_set::relaxation::Relaxation;
use crate::toolkit::lp::{Branch, Pseudocosts, StrongBranching};

const STRONG_BRANCHING: StrongBranching =
    StrongBranching { pivots_per_side: 16, work_per_side: 1_000_000, work_per_node: 8_000_000 };

/// A search in progress. The LP is back at the root when it is dropped.
pub(super) struct Tree<'a> {
    relaxation: &'a mut Relaxation,
    pseudocosts: &'a mut Pseudocosts,
    /// What is fixed in the LP at this node.
    trail: Vec<Lit>,
    /// The branches still to be taken, each with the length of the trail above it.
    open: Vec<(Branch, usize)>,
    /// The branch just taken, until its effect is known.
    last: Option<Branch>,
}

enum Verdict {
    /// The node has no hitting set of interest.
    Pruned,
    /// Something has changed, so the node is worth another look.
    Again,
    /// This literal goes first, and then its negation.
    Split(Lit),
}

impl<'a> Tree<'a> {
    pub(super) fn new(
        relaxation: &'a mut Relaxation,
        pseudocosts: &'a mut Pseudocosts,
        width: usize,
    ) -> Self {
        pseudocosts.grow(width);
        Self { relaxation, pseudocosts, trail: Vec::new(), open: Vec::new(), last: None }
    }

    /// Goes on for about so much `work` of the LP.
    pub(super) fn advance(&mut self, quest: &mut Quest, work: u64) -> Flow<Option<End>> {
        let last_work = self.relaxation.lp.work() + work;
        while self.relaxation.lp.work() < last_work {
            if quest.has_enough() {
                return Ok(Some(End::Enough));
            }
            match self.visit(quest)? {
                Verdict::Again => {}
                Verdict::Split(lit) => {
                    let [first, second] = [lit, !lit].map(|lit| Branch::new(&self.relaxation.lp, lit));
                    self.open.push((second, self.trail.len()));
                    self.take(first);
                }
                Verdict::Pruned => {
                    let Some((branch, kept)) = self.open.pop() else {
                        return Ok(Some(End::Proved(quest.limit())));
                    };
                    self.undo(kept);
                    self.take(branch);
                }
            }
        }
        Ok(None)
    }

    fn visit(&mut self, quest: &mut Quest) -> Flow<Verdict> {
        let max_cost = self.relaxation.max_cost(quest.program, quest.limit().as_ref());
        let mut status = self.relaxation.optimise(max_cost as f64, quest.worker)?;
        if let Some(branch) = self.last.take() {
            let reached = if status == Status::Optimal {
                self.relaxation.lp.objective()
            } else {
                max_cost as f64 + 1.0
            };
            self.pseudocosts.observe(&branch, reached);
        }
        let Some(implied) = self.relaxation.implied(max_cost) else { return Ok(Verdict::Pruned) };
        if status == Status::Cutoff {
            status = self.relaxation.optimise(f64::INFINITY, quest.worker)?;
        }
        for lit in implied {
            self.fix(lit);
        }

        let lp = &self.relaxation.lp;
        let columns = Var::all(quest.program.width());
        let free = columns.clone().filter(|&column| lp.fixed(column).is_none()).map(Var::positive);
        let is_fractional = |lit: &Lit| (TOLERANCE..1.0 - TOLERANCE).contains(&lp.value(*lit));
        let fractional: Vec<_> = free.clone().filter(is_fractional).map(Lit::var).collect();
        if status == Status::Optimal && !fractional.is_empty() {
            return Ok(Verdict::Split(self.choose(&fractional, max_cost, quest)));
        }
        let round = |column| lp.fixed(column).unwrap_or_else(|| lp.value(column.positive()) > 0.5);
        let set: Assignment = columns.map(round).collect();
        if quest.limit().is_none_or(|limit| quest.program.cost(&set) < limit) && quest.program.is_hit_by(&set)
        {
            quest.take(set);
            return Ok(Verdict::Again);
        }
        // The LP has nothing to say here, for its numbers are rounded.
        Ok(match free.max_by_key(|&lit| set.holds(lit)) {
            None => Verdict::Pruned,
            Some(_) if self.relaxation.lp.sharpen() => Verdict::Again,
            Some(lit) => Verdict::Split(lit),
        })
    }

    /// Selects a variable, and returns its literal with the lower expected cost, where good solutions are likelier.
    fn choose(&mut self, fractional: &[Var], max_cost: i64, quest: &Quest) -> Lit {
        let lp = &mut self.relaxation.lp;
        let var = self.pseudocosts.select(lp, fractional, max_cost, &STRONG_BRANCHING, quest.worker).0.var();
        let [up, down] = self.pseudocosts.expected_gains(lp, var);
        var.lit(up <= down)
    }

    fn take(&mut self, branch: Branch) {
        self.fix(branch.lit);
        self.last = Some(branch);
    }

    fn fix(&mut self, lit: Lit) {
        self.relaxation.lp.fix(lit);
        self.trail.push(lit);
    }

    fn undo(&mut self, kept: usize) {
        for lit in self.trail.drain(kept..) {
            self.relaxation.lp.release(lit.var());
        }
    }
}

impl Drop for Tree<'_> {
    fn drop(&mut self) {
        self.undo(0);
    }
}
