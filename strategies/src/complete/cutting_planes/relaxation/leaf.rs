//! Solving the relaxation at a leaf, and what follows: a conflict, fixings, a solution, cuts or a fork.

use posse_engine::cdcl::{SearchNode, Trail};
use posse_engine::lp::{Certificate, Status};
use posse_problem::{Assignment, Lit, Var};

use super::INSTALMENT;

use super::guide::{Guide, Next};
use super::tree::Bound;
use crate::toolkit::lp::{Branch, StrongBranching};

/// The work for each kind of cut in a round, and for the probes at a leaf.
const CUT_WORK: u64 = 8_000_000;
/// The limits of strong branching at a leaf of the main tree.
const STRONG_BRANCHING: StrongBranching =
    StrongBranching { pivots_per_side: 30, work_per_side: INSTALMENT, work_per_node: 10_000_000 };

/// An excursion may take so many ticks, and a third of all so far.
const EXCURSION_TICKS: u64 = 2_000_000;

/// The weights of a lemma are rounded to one part in so many of its capacity.
const RESOLUTION: u32 = 1 << 24;

/// The costs are perturbed less once that costs the bound this share of the gap.
const BLUR: f64 = 0.05;

const WHOLE: f64 = 1e-6;

impl Guide {
    pub(super) fn evaluate(&mut self, node: &mut SearchNode<'_>) -> Next {
        let (max_cost, lp) = (self.max_cost, &mut self.relaxation.lp);
        let cutoff = if self.was_hasty { f64::INFINITY } else { max_cost as f64 };
        let status = lp.solve(cutoff, self.worker.limit(INSTALMENT, 200));
        if status == Status::Paused {
            return Next::Guide;
        }
        self.solved += 1;
        let (certificate, cost) = (lp.certificate(), lp.objective());
        let proven = certificate.lower_bound(|lit| node.trail().value(lit) == Some(true));
        self.was_hasty = status == Status::Cutoff && proven <= max_cost.into();
        if self.was_hasty {
            return Next::Guide;
        }
        if let Some(branch) = self.active_tree().branch().filter(|_| status != Status::Infeasible) {
            self.pseudocosts.observe(&branch, cost);
        }
        if proven > max_cost.into() {
            self.refuted += 1;
            self.active_tree().close(max_cost);
            return if self.explain(certificate, node) { Next::Solver } else { Next::Guide };
        }
        self.active_tree().raise(Bound { proven: proven as i64, estimate: cost });
        let is_blurred = cost - proven as f64 > BLUR * (i128::from(max_cost) + 1 - proven) as f64;
        if is_blurred && self.relaxation.has_objective() && self.relaxation.lp.sharpen() {
            return Next::Guide;
        }
        if node.trail().level() == 0 && status == Status::Optimal {
            self.root_certificate = certificate.clone();
        }
        if self.explain(certificate, node) && node.trail().level() == 0 {
            return Next::Solver;
        }
        self.go_on(node, status == Status::Optimal)
    }

    /// Gives the solver the conflict or the fixings that `certificate` has here. False if there are none.
    pub(super) fn explain(&self, mut certificate: Certificate, node: &mut SearchNode<'_>) -> bool {
        let trail = node.trail();
        let mut slack = certificate.slack(self.max_cost, |lit| trail.value(lit) == Some(true));
        let is_conflict = slack < 0;
        let is_fixed =
            |weight, lit| !is_conflict && weight > slack + slack / 1000 && trail.value(lit).is_none();
        if !is_conflict && !certificate.terms.iter().any(|&(weight, lit)| is_fixed(weight, lit)) {
            return false;
        }
        certificate.terms.retain(|&(weight, lit)| trail.value(lit) == Some(true) || is_fixed(weight, lit));
        if is_conflict {
            // The lightest terms go while half of the excess remains.
            certificate.terms.sort_unstable_by_key(|term| -term.0);
            slack /= 2;
            while let Some((weight, _)) = certificate.terms.pop_if(|term| slack + term.0 < 0) {
                slack += weight;
            }
        }
        let lemma = certificate.inequality(self.max_cost, RESOLUTION);
        let possible = lemma.terms.iter().filter(|term| trail.value(term.1) != Some(false));
        let room = possible.clone().map(|term| term.0).sum::<i64>() - lemma.degree;
        // Rounding may have lost the point of it.
        let has_effect =
            room < 0 || possible.clone().any(|term| term.0 > room && trail.value(term.1).is_none());
        if has_effect {
            node.lemma(lemma.terms, lemma.degree.into(), false);
        }
        has_effect
    }

    /// Carries on from a leaf that stays open.
    fn go_on(&mut self, node: &mut SearchNode<'_>, has_point: bool) -> Next {
        let (trail, lp) = (node.trail(), &self.relaxation.lp);
        let is_fractional = |var: &Var| (WHOLE..1.0 - WHOLE).contains(&lp.value(var.positive()));
        let fractional: Vec<_> = lp.open_vars().filter(|var| has_point && is_fractional(var)).collect();
        if fractional.is_empty() {
            self.handle_whole_point(trail);
        } else if self.excursion.is_none() && self.rota.is_due(self.ticks) {
            self.start_excursion();
        } else if self.excursion.is_none() && !self.rounds.are_over() {
            self.cut(node);
        } else {
            let split = self.choose(&fractional);
            self.split(split);
        }
        Next::Guide
    }

    fn start_excursion(&mut self) {
        let bounds = self.worker.bounds();
        let incumbent = bounds.incumbent.as_ref().map(|incumbent| &incumbent.model);
        let allowance = self.worker.limit(EXCURSION_TICKS, 100) + self.ticks / 3;
        self.excursion = Some(self.rota.next(&self.relaxation.lp, &self.tree, incumbent, allowance));
    }

    fn cut(&mut self, node: &mut SearchNode<'_>) {
        let lp = &mut self.relaxation.lp;
        for var in lp.open_vars() {
            node.set_phase(var.lit(lp.value(var.positive()) > 0.5));
        }
        if !self
            .rounds
            .go_on(lp.objective(), (self.max_cost < self.relaxation.objective.total).then_some(self.max_cost))
            || lp.separate(CUT_WORK, &mut || self.worker.checkpoint().is_err()) == 0
        {
            self.has_useful_cuts |= !self.rounds.were_futile();
            if !self.has_useful_cuts {
                lp.drop_cuts();
            }
            self.rounds.end(self.relaxation.root_fixed);
        }
    }

    fn choose(&mut self, fractional: &[Var]) -> (Lit, [f64; 2]) {
        let (lp, bounds) = (&mut self.relaxation.lp, self.worker.bounds());
        let incumbent = bounds.incumbent.as_ref().map(|incumbent| &incumbent.model);
        if let Some(lit) = self.excursion.as_ref().and_then(|dive| dive.dive(lp, fractional, incumbent)) {
            return (lit, [lp.objective(); 2]);
        }
        let limits = if self.excursion.is_some() {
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

    /// Offers the rounded point. If that does not settle the leaf, the numbers have been too much for
    /// floating point, and the leaf is split on any variable.
    fn handle_whole_point(&mut self, trail: &Trail) {
        let (lp, instance) = (&self.relaxation.lp, self.worker.instance());
        let value = |lit: Lit| trail.value(lit).unwrap_or(lp.value(lit) > 0.5);
        let model: Assignment = Var::all(self.relaxation.vars).map(|var| value(var.positive())).collect();
        if instance.is_feasible(&model) && self.worker.offer(&model) {
            return self.rota.succeed();
        }
        let doubt = |lit: Lit| lp.value(!lit).abs();
        let free = model.lits().filter(|&lit| trail.value(lit).is_none());
        let Some(lit) = free.max_by(|&a, &b| doubt(a).total_cmp(&doubt(b))) else {
            let max_cost = self.max_cost;
            return self.active_tree().close(max_cost);
        };
        let cost = lp.objective();
        if self.excursion.is_none() && !self.rounds.are_over() {
            self.rounds.end(self.relaxation.root_fixed);
        }
        self.split((lit, [cost; 2]));
    }
}
