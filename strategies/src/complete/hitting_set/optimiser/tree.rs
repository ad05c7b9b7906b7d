//! Depth-first branch and bound on the LP of the hitting-set problem.
//!
//! Floating point only chooses the branches. Pruning and fixing use the LP's exact certificates.
//!
//! The branch-and-bound code of the `cutting-planes` strategy is not reused here. That is a best-first search tied to
//! the trail of a CDCL solver, while this search has only the LP, and is usually over after a few nodes.

use posse_engine::lp::Status;
use posse_engine::proof::{Log, Name};
use posse_problem::{Assignment, Lit, Var};

use super::{OptimiserCall, Outcome};
use crate::Flow;
use crate::complete::hitting_set::relaxation::HittingSetLp;
use crate::toolkit::lp::{Branch, Pseudocosts, StrongBranching};

const STRONG_BRANCHING: StrongBranching =
    StrongBranching { pivots_per_side: 16, work_per_side: 1_000_000, work_per_node: 8_000_000 };

/// A search in progress. Dropping it unfixes everything that it has fixed in the LP.
pub(super) struct DepthFirstSearch<'a> {
    relaxation: &'a mut HittingSetLp,
    pseudocosts: &'a mut Pseudocosts,
    /// What is fixed in the LP at this node.
    trail: Vec<Lit>,
    /// The branches still to be taken, each with the length of the trail at its parent.
    open: Vec<(Branch, usize)>,
    /// The branch that was just taken, until its pseudocost has been updated.
    last: Option<Branch>,
    /// The hints for the RUP steps of a proof: the constraints that propagate the rest of the trail from its decisions.
    /// Each is stored with the length that the trail had before it propagated, so that backtracking can remove it.
    reasons: Vec<(Name, usize)>,
}

enum NodeResult {
    /// The node has no hitting set that is cheaper than both the upper bound and the best hitting set so far.
    Pruned,
    /// The best hitting set or the LP has changed, so the node must be solved again.
    Revisit,
    /// Branch on this literal first, and on its negation afterwards.
    Split(Lit),
}

impl<'a> DepthFirstSearch<'a> {
    pub(super) fn new(
        relaxation: &'a mut HittingSetLp,
        pseudocosts: &'a mut Pseudocosts,
        num_columns: usize,
    ) -> Self {
        pseudocosts.grow(num_columns);
        Self { relaxation, pseudocosts, trail: Vec::new(), open: Vec::new(), last: None, reasons: Vec::new() }
    }

    /// Continues the search for about `work` units of the LP's work. Returns `None` if it has not ended.
    pub(super) fn advance(&mut self, call: &mut OptimiserCall, work: u64) -> Flow<Option<Outcome>> {
        let work_limit = self.relaxation.lp.work() + work;
        while self.relaxation.lp.work() < work_limit {
            if call.is_good_enough() {
                return Ok(Some(Outcome::GoodEnough));
            }
            match self.visit(call)? {
                NodeResult::Revisit => {}
                NodeResult::Split(lit) => {
                    let [first, second] = [lit, !lit].map(|lit| Branch::new(&self.relaxation.lp, lit));
                    self.open.push((second, self.trail.len()));
                    self.descend(first);
                }
                NodeResult::Pruned => {
                    let refutation = call.program.log.as_ref().map(|log| self.log_refutation(log));
                    let Some((branch, kept)) = self.open.pop() else {
                        return Ok(Some(Outcome::Proved(call.limit())));
                    };
                    self.undo(kept);
                    self.reasons.extend(refutation.map(|clause| (clause, kept)));
                    self.descend(branch);
                }
            }
        }
        Ok(None)
    }

    fn visit(&mut self, call: &mut OptimiserCall) -> Flow<NodeResult> {
        let max_cost = self.relaxation.max_cost(call.program, call.limit().as_ref());
        let mut status = self.relaxation.optimise(max_cost as f64, call.worker)?;
        if let Some(branch) = self.last.take() {
            let reached = if status == Status::Optimal {
                self.relaxation.lp.objective()
            } else {
                max_cost as f64 + 1.0
            };
            self.pseudocosts.observe(&branch, reached);
        }
        let log = call.program.log.as_ref();
        let (fixings, premise) = self.relaxation.reduced_cost_fixings(max_cost, log);
        if log.is_some() && fixings.as_ref().is_none_or(|fixings| !fixings.is_empty()) {
            self.reasons.push((premise, self.trail.len()));
        }
        let Some(fixings) = fixings else { return Ok(NodeResult::Pruned) };
        if status == Status::Cutoff {
            status = self.relaxation.optimise(f64::INFINITY, call.worker)?;
        }
        for lit in fixings {
            self.fix(lit);
        }

        let lp = &self.relaxation.lp;
        let fractional = lp.fractional_vars();
        if status == Status::Optimal && !fractional.is_empty() {
            return Ok(NodeResult::Split(self.choose(&fractional, max_cost, call)));
        }
        let columns = Var::all(call.program.num_columns());
        let free = columns.clone().filter(|&column| lp.fixed(column).is_none()).map(Var::positive);
        let round = |column| lp.fixed(column).unwrap_or_else(|| lp.value(column.positive()) > 0.5);
        let set: Assignment = columns.map(round).collect();
        if call.limit().is_none_or(|limit| call.program.cost(&set) < limit) && call.program.is_hit_by(&set) {
            call.accept(set);
            return Ok(NodeResult::Revisit);
        }
        // The LP's optimum is integral but no improvement, because its weights are scaled or its solve was
        // inaccurate. Branch on any free column. If there is none, the only candidate has just been checked
        // exactly.
        Ok(match free.max_by_key(|&lit| set.holds(lit)) {
            None => {
                if let Some(log) = log {
                    let violated =
                        call.program.missed_row(log, &set).or_else(|| Some(log.cost_below(&call.limit()?)));
                    let at_root = set.lits().filter(|lit| !self.trail.contains(lit)).map(|lit| log.unit(lit));
                    self.reasons.extend(at_root.chain(violated).map(|name| (name, self.trail.len())));
                }
                NodeResult::Pruned
            }
            Some(_) if self.relaxation.lp.reduce_perturbation() => NodeResult::Revisit,
            Some(lit) => NodeResult::Split(lit),
        })
    }

    /// Logs the clause that negates the decisions of the pruned node, which are the branches whose siblings are still
    /// open. After backtracking, this clause propagates the deepest of these siblings.
    fn log_refutation(&self, log: &Log) -> Name {
        let clause: Vec<_> = self.open.iter().map(|(second, _)| second.lit).collect();
        log.rup(&clause, &self.reasons.iter().map(|reason| reason.0).collect::<Vec<_>>())
    }

    /// Selects a variable, and returns its literal with the lower expected cost, where good solutions are likelier.
    fn choose(&mut self, fractional: &[Var], max_cost: i64, call: &OptimiserCall) -> Lit {
        let lp = &mut self.relaxation.lp;
        let var = self.pseudocosts.select(lp, fractional, max_cost, &STRONG_BRANCHING, call.worker).0.var();
        let [up, down] = self.pseudocosts.expected_gains(lp, var);
        var.lit(up <= down)
    }

    fn descend(&mut self, branch: Branch) {
        self.fix(branch.lit);
        self.last = Some(branch);
    }

    fn fix(&mut self, lit: Lit) {
        self.relaxation.lp.fix(lit);
        self.trail.push(lit);
    }

    fn undo(&mut self, kept: usize) {
        self.reasons.truncate(self.reasons.partition_point(|reason| reason.1 <= kept));
        for lit in self.trail.drain(kept..) {
            self.relaxation.lp.unfix(lit.var());
        }
    }
}

impl Drop for DepthFirstSearch<'_> {
    fn drop(&mut self) {
        self.undo(0);
    }
}
