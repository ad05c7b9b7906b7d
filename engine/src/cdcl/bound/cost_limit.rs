//! The upper limit on the cost, as a propagator. It tracks the cost of the true terms on the trail, and
//! combines it with the cores of a look-ahead to report a conflict or to *harden* terms, that is, to make
//! them false. The reasons of hardened terms are built on demand.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use posse_problem::Lit;

use super::Cost;
use super::cores::LocalCores;
use crate::cdcl::{Inference, Propagator, Trail};
use crate::proof::{Log, Name, Pol};

const NO_TERM: u32 = u32::MAX;

/// The terms of the cost, heaviest first.
#[derive(Default)]
pub(super) struct Objective {
    pub costs: Vec<Cost>,
    /// For each literal up to the highest in the objective, its index in `costs` or [`NO_TERM`].
    terms: Vec<u32>,
}

impl Objective {
    pub fn new(costs: Vec<Cost>) -> Self {
        let mut terms = vec![NO_TERM; costs.iter().map(|cost| cost.lit.index() + 1).max().unwrap_or(0)];
        for (term, cost) in (0..).zip(&costs) {
            terms[cost.lit.index()] = term;
        }
        Self { costs, terms }
    }

    #[inline]
    pub fn term_of(&self, lit: Lit) -> Option<usize> {
        self.terms.get(lit.index()).filter(|&&term| term != NO_TERM).map(|&term| term as usize)
    }
}

/// The common reason of the terms that were hardened in one step.
struct HardeningReason {
    /// The length of the trail before that step.
    position: usize,
    /// The number of terms that were true at that step.
    true_terms: usize,
    /// The remaining literals of the reason, as a range of `CostLimit::reasons`.
    reasons: Range<usize>,
    premise: Name,
}

/// The conclusions of a look-ahead, which the next propagation applies.
#[derive(Default)]
struct Conclusions {
    /// The false literals under which the cores hold.
    reasons: Vec<Lit>,
    /// If the lower bound reaches the limit, the amount by which it exceeds it.
    surplus: Option<u64>,
    /// Otherwise the terms to harden, each with the amount by which the bound would exceed the limit if it
    /// were true.
    hardened: Vec<(usize, u64)>,
    /// For a proof: the sum of the cores, each times its weight.
    cores: Name,
}

#[derive(Default)]
pub(super) struct CostLimit {
    objective: Rc<Objective>,
    limit: u64,
    /// A tentative limit, and the guard literal that enables it.
    trial: Option<(u64, Lit)>,
    log: Option<Log>,
    /// For a proof: the constraints that state the two limits, and the one that the last conflict violated.
    limit_premise: Name,
    trial_premise: Name,
    conflict_premise: Name,
    /// The number of trail literals that `true_weight` accounts for.
    seen: usize,
    /// The true terms, in the order of the trail.
    true_terms: Vec<Cost>,
    /// The total weight of the true terms.
    true_weight: u64,
    /// A stack of pairs `(length, terms)`: once the trail has that length, that many of the heaviest terms
    /// are assigned and need not be scanned again.
    scanned: Vec<(usize, usize)>,
    conclusions: Conclusions,
    hardenings: Vec<HardeningReason>,
    reasons: Vec<Lit>,
    /// For each hardened term, how much weight of true terms its reason may leave out.
    surplus: Vec<u64>,
    clause: Vec<Lit>,
}

impl CostLimit {
    pub fn new(objective: Rc<Objective>, log: Option<Log>) -> Self {
        Self { surplus: vec![0; objective.costs.len()], objective, limit: u64::MAX, log, ..Self::default() }
    }

    pub fn tighten(&mut self, limit: u64, premise: Name) {
        if limit < self.limit {
            (self.limit, self.limit_premise) = (limit, premise);
        }
    }

    pub fn begin_trial(&mut self, limit: u64, guard: Lit, premise: Name) {
        (self.trial, self.trial_premise) = (Some((limit, guard)), premise);
    }

    /// The difference between the limit and the cost of the true terms. Propagation must be at its fixpoint.
    pub fn gap(&self, trail: &Trail) -> u64 {
        self.limit_in_force(trail).0 - self.true_weight
    }

    /// Records the conflict or the hardenings that follow from `cores`, for the next propagation to apply.
    pub fn take_cores(&mut self, cores: &LocalCores, trail: &Trail) {
        let gap = self.gap(trail);
        self.conclusions.surplus = cores.lower_bound().checked_sub(gap);
        if self.conclusions.surplus.is_none() {
            let gap_after_cores = gap - cores.lower_bound();
            let heavy =
                self.objective.costs.iter().take_while(|cost| cost.weight >= gap_after_cores).enumerate();
            let free = heavy.filter(|(_, cost)| trail.value(cost.lit).is_none());
            let hardened =
                free.filter_map(|(term, _)| Some((term, cores.residual(term).checked_sub(gap_after_cores)?)));
            self.conclusions.hardened.extend(hardened);
        }
        if self.conclusions.surplus.is_some() || !self.conclusions.hardened.is_empty() {
            self.conclusions.reasons.extend(cores.reasons());
            if let Some(log) = &self.log {
                self.conclusions.cores = log.pol(&Pol::sum(cores.weighted_names()));
            }
        }
    }

    /// The lowest limit that applies. If it is the trial limit, the negated guard is returned too, since it
    /// belongs in every reason.
    fn limit_in_force(&self, trail: &Trail) -> (u64, Option<Lit>) {
        match self.trial {
            Some((limit, guard)) if limit < self.limit && trail.is_true(guard) => (limit, Some(!guard)),
            _ => (self.limit, None),
        }
    }

    /// Logs the sum of the limit that is in force and the cores of the conclusions, which are then used up.
    fn take_premise(&mut self, guard: Option<Lit>) -> Name {
        let limit = if guard.is_some() { self.trial_premise } else { self.limit_premise };
        let cores = std::mem::take(&mut self.conclusions.cores);
        self.log.as_ref().map_or(Name::TRIVIAL, |log| log.pol(&Pol::of(limit).plus(cores, 1)))
    }

    fn propagate(&mut self, inference: &mut Inference<'_>) {
        self.read_trail(inference.trail());
        let (limit, guard) = self.limit_in_force(inference.trail());
        if let Some(surplus) = self.conclusions.surplus.take().or(self.true_weight.checked_sub(limit)) {
            self.conflict_premise = self.take_premise(guard);
            self.clause.clear();
            self.clause.extend(self.conclusions.reasons.drain(..).chain(guard));
            push_true_terms(&self.true_terms, surplus, &mut self.clause);
            inference.spend(self.clause.len());
            inference.conflict(self.clause.iter().copied());
        } else if self.conclusions.hardened.is_empty() {
            self.harden_heaviest(limit - self.true_weight, guard, inference);
        } else {
            self.harden(guard, inference);
        }
    }

    /// Accounts for the literals that were assigned since the last call.
    fn read_trail(&mut self, trail: &Trail) {
        for term in trail.lits()[self.seen..].iter().filter_map(|&lit| self.objective.term_of(lit)) {
            self.true_terms.push(self.objective.costs[term]);
            self.true_weight += self.objective.costs[term].weight;
        }
        self.seen = trail.lits().len();
    }

    /// Hardens the terms whose weight alone reaches `gap`, which takes no cores.
    fn harden_heaviest(&mut self, gap: u64, guard: Option<Lit>, inference: &mut Inference<'_>) {
        let start = self.scanned.last().map_or(0, |&(_, terms)| terms);
        let mut end = start;
        while let Some(cost) = self.objective.costs.get(end).filter(|cost| cost.weight >= gap) {
            if inference.trail().value(cost.lit).is_none() {
                self.conclusions.hardened.push((end, cost.weight - gap));
            }
            end += 1;
        }
        if !self.conclusions.hardened.is_empty() {
            self.harden(guard, inference);
        }
        if end > start {
            inference.spend((end - start) / 8);
            self.scanned.push((inference.trail().lits().len(), end));
        }
    }

    fn harden(&mut self, guard: Option<Lit>, inference: &mut Inference<'_>) {
        let start = self.reasons.len();
        self.reasons.extend(self.conclusions.reasons.drain(..).chain(guard));
        let (reasons, premise) = (start..self.reasons.len(), self.take_premise(guard));
        self.hardenings.push(HardeningReason {
            position: self.seen,
            true_terms: self.true_terms.len(),
            reasons,
            premise,
        });
        for (term, surplus) in self.conclusions.hardened.drain(..) {
            let lit = self.objective.costs[term].lit;
            // The term's negation may also be a term, and may have been hardened earlier in this loop.
            if inference.trail().value(lit).is_none() {
                self.surplus[term] = surplus;
                inference.imply(!lit);
            }
        }
    }

    /// The step in which the negation of `lit` was hardened.
    fn hardening_of(&self, lit: Lit, trail: &Trail) -> &HardeningReason {
        let position = trail.position(lit.var());
        &self.hardenings[self.hardenings.partition_point(|hardening| hardening.position <= position) - 1]
    }

    fn explain(&self, lit: Lit, trail: &Trail, clause: &mut Vec<Lit>) {
        let hardening = self.hardening_of(lit, trail);
        let term = self.objective.term_of(!lit).expect("only terms are hardened");
        clause.extend(&self.reasons[hardening.reasons.clone()]);
        push_true_terms(&self.true_terms[..hardening.true_terms], self.surplus[term], clause);
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        debug_assert!(
            self.conclusions.reasons.is_empty(),
            "the conclusions of a look-ahead were not applied before backtracking"
        );
        self.seen = self.seen.min(kept);
        while let Some(cost) = self.true_terms.pop_if(|cost| trail.position(cost.lit.var()) >= kept) {
            self.true_weight -= cost.weight;
        }
        while self.scanned.pop_if(|(length, _)| *length > kept).is_some() {}
        while let Some(hardening) = self.hardenings.pop_if(|hardening| hardening.position >= kept) {
            self.reasons.truncate(hardening.reasons.start);
        }
    }
}

/// Appends the negations of the true terms to `clause`. To shorten it, the latest terms are left out as long
/// as their total weight is at most `surplus`.
fn push_true_terms(true_terms: &[Cost], mut surplus: u64, clause: &mut Vec<Lit>) {
    for cost in true_terms.iter().rev() {
        match surplus.checked_sub(cost.weight) {
            Some(rest) => surplus = rest,
            None => clause.push(!cost.lit),
        }
    }
}

impl Propagator for Rc<RefCell<CostLimit>> {
    fn propagate(&mut self, inference: &mut Inference<'_>) {
        self.borrow_mut().propagate(inference);
    }

    fn explain(&mut self, lit: Lit, trail: &Trail, clause: &mut Vec<Lit>) {
        self.borrow().explain(lit, trail, clause);
    }

    fn premise(&self, lit: Option<Lit>, trail: &Trail) -> Name {
        let this = self.borrow();
        lit.map_or(this.conflict_premise, |lit| this.hardening_of(lit, trail).premise)
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        self.borrow_mut().backtrack(trail, kept);
    }
}
