//! Depth-first branch and bound on the LP, with pseudo-costs that strong branching starts off
//! (Linderoth and Savelsbergh).
//!
//! Floating point chooses the branches. Only the LP's exact certificates prune and fix.

use posse_engine::lp::Status;
use posse_problem::{Assignment, Lit, Var};

use super::pseudo_costs::PseudoCosts;
use super::{End, Quest};
use crate::Flow;
use crate::complete::hitting_set::program::TOLERANCE;
use crate::complete::hitting_set::relaxation::Relaxation;

/// At each node, so many of the best columns are tried out if they have no past, for so many pivots.
const PROBED_COLUMNS: usize = 4;
const PROBE_PIVOTS: u64 = 16;
const PROBE_WORK: u64 = 1_000_000;

/// A search in progress. The LP is back at the root when it is dropped.
pub(super) struct Tree<'a> {
    relaxation: &'a mut Relaxation,
    pseudo_costs: &'a mut PseudoCosts,
    /// What is fixed in the LP at this node.
    trail: Vec<Lit>,
    /// The branches still to be taken, each with the length of the trail above it.
    open: Vec<(Branch, usize)>,
    /// The branch just taken, until its effect is known.
    last: Option<Branch>,
}

/// Making a literal true, with its value and the LP's cost before.
#[derive(Clone, Copy)]
struct Branch {
    lit: Lit,
    value: f64,
    cost: f64,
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
        pseudo_costs: &'a mut PseudoCosts,
        width: usize,
    ) -> Self {
        pseudo_costs.grow(width);
        Self { relaxation, pseudo_costs, trail: Vec::new(), open: Vec::new(), last: None }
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
                    let lp = &self.relaxation.lp;
                    let [first, second] =
                        [lit, !lit].map(|lit| Branch { lit, value: lp.value(lit), cost: lp.objective() });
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
        let most = self.relaxation.most(quest.program, quest.limit().as_ref());
        let mut status = self.relaxation.optimise(most as f64, quest.worker)?;
        if let Some(Branch { lit, value, cost }) = self.last.take() {
            let reached =
                if status == Status::Optimal { self.relaxation.lp.objective() } else { most as f64 + 1.0 };
            self.pseudo_costs.record(lit, value, reached - cost);
        }
        let Some(implied) = self.relaxation.implied(most) else { return Ok(Verdict::Pruned) };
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
        let fractional: Vec<_> = free.clone().filter(is_fractional).collect();
        if status == Status::Optimal && !fractional.is_empty() {
            return self.choose(fractional, most, quest).map(Verdict::Split);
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

    /// The candidate whose two branches promise the largest product of rises, on its cheaper side.
    fn choose(&mut self, mut candidates: Vec<Lit>, most: i64, quest: &Quest) -> Flow<Lit> {
        let probed = candidates.len().min(PROBED_COLUMNS);
        if probed < candidates.len() {
            candidates.select_nth_unstable_by(probed, |&a, &b| self.score(b).total_cmp(&self.score(a)));
        }
        let lp = &mut self.relaxation.lp;
        for lit in candidates[..probed].iter().flat_map(|&lit| [lit, !lit]) {
            if !self.pseudo_costs.knows(lit) {
                quest.worker.checkpoint()?;
                let reached = lp.probe(lit, most as f64, PROBE_PIVOTS, PROBE_WORK).min(most as f64 + 1.0);
                self.pseudo_costs.record(lit, lp.value(lit), reached - lp.objective());
            }
        }
        let best =
            candidates.into_iter().take(probed + 1).max_by(|&a, &b| self.score(a).total_cmp(&self.score(b)));
        let best = best.expect("there is a candidate");
        Ok(if self.rise(best) <= self.rise(!best) { best } else { !best })
    }

    fn score(&self, lit: Lit) -> f64 {
        self.rise(lit) * self.rise(!lit)
    }

    fn rise(&self, lit: Lit) -> f64 {
        self.pseudo_costs.rise(lit, self.relaxation.lp.value(lit))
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
