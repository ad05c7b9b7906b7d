//! Solves the LP at a leaf and acts on the result: a conflict, fixings, a solution, cuts or a branching.

use posse_engine::cdcl::SearchNode;
use posse_engine::lp::{Certificate, Status};
use posse_engine::proof::Log;
use posse_problem::{Assignment, Lit, Var};

use super::callback::{LpCallback, Next};
use super::tree::Bound;
use crate::exchange::{Evidence, Fact};
use crate::toolkit::lp::{Branch, StrongBranching, WORK_PER_CHECKPOINT};

/// The work limit for each separator in a round of cuts.
const CUT_WORK: u64 = 8_000_000;
/// After a round of cuts in the tree, the search goes on for this many times its work, or longer if it found none.
const TREE_CUT_PAUSE: u64 = 8;
/// The limits of strong branching at a leaf of the main tree.
const STRONG_BRANCHING: StrongBranching =
    StrongBranching { pivots_per_side: 30, work_per_side: WORK_PER_CHECKPOINT, work_per_node: 10_000_000 };

/// A primal heuristic may take this many ticks, plus a third of all ticks so far.
const HEURISTIC_TICKS: u64 = 2_000_000;

/// The weights of a lemma are divided and rounded until its right side is at most this.
const LEMMA_RESOLUTION: u32 = 1 << 24;

/// The perturbation is reduced when the exact bound is below the LP's objective by this fraction of the gap.
const MAX_PERTURBATION_LOSS: f64 = 0.05;

impl LpCallback {
    pub(super) fn solve_leaf(&mut self, node: &mut SearchNode<'_>) -> Next {
        let (max_cost, lp) = (self.max_cost, &mut self.relaxation.lp);
        let cutoff = if self.stopped_too_early { f64::INFINITY } else { max_cost as f64 };
        let status = lp.solve(cutoff, self.worker.usual_or_shrunk(WORK_PER_CHECKPOINT, 200));
        if status == Status::Paused {
            return Next::Callback;
        }
        self.solved_leaves += 1;
        let (certificate, cost) = (lp.certificate(), lp.objective());
        let proven = certificate.lower_bound(|lit| node.trail().value(lit) == Some(true));
        self.stopped_too_early = status == Status::Cutoff && proven <= max_cost.into();
        if self.stopped_too_early {
            return Next::Callback;
        }
        if let Some(branch) = self.active_tree().branch().filter(|_| status != Status::Infeasible) {
            self.pseudocosts.observe(&branch, cost);
        }
        if let Some(log) = self.worker.log().filter(|_| self.heuristic.is_none()).cloned() {
            self.log_bound(&log, &certificate, proven.min(i128::from(max_cost) + 1) as i64, node);
        }
        if proven > max_cost.into() {
            self.refuted_leaves += 1;
            self.active_tree().close(max_cost);
            return if self.explain(certificate, node) { Next::Solver } else { Next::Callback };
        }
        self.active_tree().raise_bound(Bound { proven: proven as i64, estimate: cost });
        let is_bound_weak =
            cost - proven as f64 > MAX_PERTURBATION_LOSS * (i128::from(max_cost) + 1 - proven) as f64;
        if is_bound_weak && self.relaxation.has_objective() && self.relaxation.lp.reduce_perturbation() {
            return Next::Callback;
        }
        if node.trail().level() == 0 && status == Status::Optimal {
            self.root_certificate = certificate.clone();
        }
        if self.explain(certificate, node) && node.trail().level() == 0 {
            return Next::Solver;
        }
        self.continue_at_leaf(node, status == Status::Optimal)
    }

    /// Logs that the LP's cost at this leaf of the main tree is at least `proven`, and publishes that at the root.
    fn log_bound(&mut self, log: &Log, certificate: &Certificate, proven: i64, node: &mut SearchNode<'_>) {
        let relaxation = &self.relaxation;
        if proven > self.max_cost || relaxation.minimises_cost() {
            self.tree.justify(proven, || {
                let premise = certificate.log_under(log, relaxation.derive_max_cost(proven - 1));
                let lits = certificate.terms.iter().map(|term| term.1);
                let true_lits: Vec<_> = lits.filter(|&lit| node.trail().value(lit) == Some(true)).collect();
                node.log_refutation(premise, true_lits.into_iter())
            });
        }
        let lower = relaxation.true_cost(proven);
        if node.trail().level() == 0 && lower > self.worker.bounds().lower {
            relaxation.objective.log_lower_bound(log, certificate, proven.into());
            _ = self.worker.publish(Fact::LowerBound(&lower), Evidence::Logged);
        }
    }

    /// Gives the solver a lemma for the conflict or the reduced-cost fixings that follow from `certificate` under
    /// the current trail. Returns false if there are none.
    pub(super) fn explain(&self, mut certificate: Certificate, node: &mut SearchNode<'_>) -> bool {
        let trail = node.trail();
        let mut slack = certificate.slack(self.max_cost, |lit| trail.value(lit) == Some(true));
        let is_conflict = slack < 0;
        // The margin of a thousandth leaves out fixings that would not survive the rounding of the lemma.
        let is_implied_false =
            |weight, lit| !is_conflict && weight > slack + slack / 1000 && trail.value(lit).is_none();
        if !is_conflict && !certificate.terms.iter().any(|&(weight, lit)| is_implied_false(weight, lit)) {
            return false;
        }
        certificate
            .terms
            .retain(|&(weight, lit)| trail.value(lit) == Some(true) || is_implied_false(weight, lit));
        if is_conflict {
            // Shorten the lemma: drop its lightest terms, as long as half of the violation remains.
            certificate.terms.sort_unstable_by_key(|term| -term.0);
            slack /= 2;
            while let Some((weight, _)) = certificate.terms.pop_if(|term| slack + term.0 < 0) {
                slack += weight;
            }
        }
        let lemma = certificate.inequality(self.max_cost, LEMMA_RESOLUTION);
        let not_false = lemma.terms.iter().filter(|term| trail.value(term.1) != Some(false));
        let lemma_slack = not_false.clone().map(|term| term.0).sum::<i64>() - lemma.degree;
        // After rounding, the lemma may no longer be in conflict or propagate.
        let has_effect = lemma_slack < 0
            || not_false.clone().any(|term| term.0 > lemma_slack && trail.value(term.1).is_none());
        if has_effect {
            if let Some(log) = self.worker.log() {
                let premise = certificate.log_under(log, self.relaxation.derive_max_cost(self.max_cost));
                let divisor = certificate.divisor(self.max_cost, LEMMA_RESOLUTION);
                log.divided(lemma.terms.iter().copied(), lemma.degree, (premise, divisor), &[]);
            }
            node.lemma(lemma.terms, lemma.degree.into());
        }
        has_effect
    }

    /// Continues at a leaf that the LP has not refuted. `has_point` says whether the LP has an optimum there.
    fn continue_at_leaf(&mut self, node: &mut SearchNode<'_>, has_point: bool) -> Next {
        let fractional = if has_point { self.relaxation.lp.fractional_vars() } else { Vec::new() };
        if fractional.is_empty() {
            self.handle_integral_point(node);
        } else if self.heuristic.is_none() && self.schedule.is_due(self.ticks) {
            self.start_heuristic();
        } else if self.heuristic.is_none() && !self.cut_rounds.are_over() {
            self.separate_cuts(node);
        } else if self.heuristic.is_none()
            && self.has_useful_cuts
            && self.relaxation.lp.work() >= self.next_tree_cuts
        {
            self.separate_in_tree();
        } else {
            let split = self.choose_branch(&fractional);
            self.split(split);
        }
        Next::Callback
    }

    fn start_heuristic(&mut self) {
        let bounds = self.worker.bounds();
        let incumbent = bounds.incumbent.as_ref().map(|incumbent| &incumbent.model);
        let ticks_left = self.worker.usual_or_shrunk(HEURISTIC_TICKS, 100) + self.ticks / 3;
        self.heuristic =
            Some(self.schedule.start_next(&self.relaxation.lp, &self.tree, incumbent, ticks_left));
    }

    fn separate_cuts(&mut self, node: &mut SearchNode<'_>) {
        let lp = &mut self.relaxation.lp;
        for var in lp.active_vars() {
            node.set_phase(lp.rounded(var));
        }
        let max_cost = (self.max_cost < self.relaxation.objective.total).then_some(self.max_cost);
        if !self.cut_rounds.should_continue(lp.objective(), max_cost)
            || lp.separate(CUT_WORK, &mut || self.worker.checkpoint().is_err()) == 0
        {
            self.has_useful_cuts |= !self.cut_rounds.were_ineffective();
            if !self.has_useful_cuts {
                lp.drop_cuts();
            }
            self.cut_rounds.end(self.relaxation.root_fixed);
        }
    }

    /// Makes one round of cuts at a leaf below the root. They hold in the whole tree.
    fn separate_in_tree(&mut self) {
        let lp = &mut self.relaxation.lp;
        let before = lp.work();
        let cuts = lp.separate(CUT_WORK / 4, &mut || self.worker.checkpoint().is_err());
        let pause = if cuts == 0 { 4 * TREE_CUT_PAUSE } else { TREE_CUT_PAUSE };
        self.next_tree_cuts = lp.work() + pause * (lp.work() - before + 1);
    }

    fn choose_branch(&mut self, fractional: &[Var]) -> (Lit, [f64; 2]) {
        let (lp, bounds) = (&mut self.relaxation.lp, self.worker.bounds());
        let incumbent = bounds.incumbent.as_ref().map(|incumbent| &incumbent.model);
        if let Some(lit) =
            self.heuristic.as_ref().and_then(|heuristic| heuristic.dive(lp, fractional, incumbent))
        {
            return (lit, [lp.objective(); 2]);
        }
        let limits = if self.heuristic.is_some() {
            StrongBranching { work_per_node: 0, ..STRONG_BRANCHING }
        } else {
            STRONG_BRANCHING
        };
        self.pseudocosts.select(lp, fractional, self.max_cost, &limits, &self.worker)
    }

    fn split(&mut self, (lit, estimates): (Lit, [f64; 2])) {
        let (branch, max_cost) = (Branch::new(&self.relaxation.lp, lit), self.max_cost);
        self.active_tree().split(&branch, estimates, max_cost);
    }

    /// Offers the rounded optimum as a solution. If it is not an improvement, the LP was too inaccurate to decide
    /// this leaf, so the leaf is split on any free variable. A leaf without one has just been evaluated exactly.
    fn handle_integral_point(&mut self, node: &mut SearchNode<'_>) {
        let (lp, instance, trail) = (&self.relaxation.lp, self.worker.instance(), node.trail());
        let value = |lit: Lit| trail.value(lit).unwrap_or(lp.value(lit) > 0.5);
        let model: Assignment = Var::all(self.relaxation.vars).map(|var| value(var.positive())).collect();
        if instance.is_feasible(&model) && self.worker.offer(&model) {
            return self.schedule.record_success();
        }
        let fractionality = |lit: Lit| lp.value(!lit).abs();
        let free = model.lits().filter(|&lit| trail.value(lit).is_none());
        let Some(lit) = free.max_by(|&a, &b| fractionality(a).total_cmp(&fractionality(b))) else {
            let (max_cost, worker) = (self.max_cost, self.worker.clone());
            // The solver has found no conflict, so it is only the cost that rules the assignment out.
            if let Some((log, upper)) = worker.log().zip(worker.bounds().upper.as_ref()) {
                self.active_tree()
                    .justify(i64::MAX, || node.log_refutation(log.cost_below(upper), model.lits()));
            }
            return self.active_tree().close(max_cost);
        };
        let cost = lp.objective();
        if self.heuristic.is_none() && !self.cut_rounds.are_over() {
            self.cut_rounds.end(self.relaxation.root_fixed);
        }
        self.split((lit, [cost; 2]));
    }
}
