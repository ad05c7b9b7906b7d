//! The limit on the cost, as a propagator. It follows what the trail has spent, and turns the cores of
//! a look-ahead into a conflict or into hardened literals, whose reasons it builds on demand.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use posse_problem::Lit;

use super::Cost;
use super::cores::Cores;
use crate::cdcl::{Inference, Propagator, Trail};

const NO_TERM: u32 = u32::MAX;

/// The terms of the cost, heaviest first.
pub(super) struct Objective {
    pub costs: Vec<Cost>,
    /// For each literal up to the last that costs, its place in `costs`.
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

/// Why some literals were hardened at once.
struct Proof {
    /// The length of the trail before them.
    position: usize,
    /// How many of the paid terms count.
    paid: usize,
    /// The other false literals, in `Budget::reasons`.
    reasons: Range<usize>,
}

/// What a look-ahead has shown, until the next propagation.
#[derive(Default)]
struct Finding {
    /// The false literals on which the cores rest.
    reasons: Vec<Lit>,
    /// By how much the bound passes the limit, if it reaches it.
    excess: Option<u64>,
    /// Otherwise the terms to harden, each with the amount by which it would pass the limit.
    hardened: Vec<(usize, u64)>,
}

pub(super) struct Budget {
    objective: Rc<Objective>,
    limit: u64,
    trial: Option<(u64, Lit)>,
    /// How much of the trail has been read.
    seen: usize,
    /// The true terms, in the order of the trail.
    paid: Vec<Cost>,
    spent: u64,
    /// Lengths of the trail, each with a number of terms from the heaviest on that it assigns.
    settled: Vec<(usize, usize)>,
    finding: Finding,
    proofs: Vec<Proof>,
    reasons: Vec<Lit>,
    /// For each hardened term, the weight that its reason can do without.
    surplus: Vec<u64>,
    clause: Vec<Lit>,
}

impl Budget {
    pub fn new(objective: Rc<Objective>) -> Self {
        Self {
            surplus: vec![0; objective.costs.len()],
            objective,
            limit: u64::MAX,
            trial: None,
            seen: 0,
            paid: Vec::new(),
            spent: 0,
            settled: Vec::new(),
            finding: Finding::default(),
            proofs: Vec::new(),
            reasons: Vec::new(),
            clause: Vec::new(),
        }
    }

    pub fn tighten(&mut self, limit: u64) {
        self.limit = self.limit.min(limit);
    }

    pub fn begin_trial(&mut self, limit: u64, guard: Lit) {
        self.trial = Some((limit, guard));
    }

    /// The cost that would reach the limit. Propagation must be at its fixpoint.
    pub fn room(&self, trail: &Trail) -> u64 {
        self.limit_in_force(trail).0 - self.spent
    }

    /// Keeps what follows from `cores` for the next propagation.
    pub fn take_cores(&mut self, cores: &Cores, trail: &Trail) {
        let room = self.room(trail);
        self.finding.excess = cores.total().checked_sub(room);
        if self.finding.excess.is_none() {
            let gap = room - cores.total();
            let heavy = self.objective.costs.iter().take_while(|cost| cost.weight >= gap).enumerate();
            let free = heavy.filter(|(_, cost)| trail.value(cost.lit).is_none());
            let hardened = free.filter_map(|(term, _)| Some((term, cores.residual(term).checked_sub(gap)?)));
            self.finding.hardened.extend(hardened);
        }
        if self.finding.excess.is_some() || !self.finding.hardened.is_empty() {
            self.finding.reasons.extend(cores.reasons());
        }
    }

    /// The lowest limit, and the false literal that it rests on.
    fn limit_in_force(&self, trail: &Trail) -> (u64, Option<Lit>) {
        match self.trial {
            Some((limit, guard)) if limit < self.limit && trail.is_true(guard) => (limit, Some(!guard)),
            _ => (self.limit, None),
        }
    }

    fn propagate(&mut self, inference: &mut Inference<'_>) {
        self.follow(inference.trail());
        let (limit, guard) = self.limit_in_force(inference.trail());
        if let Some(excess) = self.finding.excess.take().or(self.spent.checked_sub(limit)) {
            self.clause.clear();
            self.clause.extend(self.finding.reasons.drain(..).chain(guard));
            blame(&self.paid, excess, &mut self.clause);
            inference.spend(self.clause.len());
            inference.conflict(self.clause.iter().copied());
        } else if self.finding.hardened.is_empty() {
            self.harden_heaviest(limit - self.spent, guard, inference);
        } else {
            self.harden(guard, inference);
        }
    }

    fn follow(&mut self, trail: &Trail) {
        for term in trail.lits()[self.seen..].iter().filter_map(|&lit| self.objective.term_of(lit)) {
            self.paid.push(self.objective.costs[term]);
            self.spent += self.objective.costs[term].weight;
        }
        self.seen = trail.lits().len();
    }

    /// Hardens the terms that do not fit into `room` even without cores.
    fn harden_heaviest(&mut self, room: u64, guard: Option<Lit>, inference: &mut Inference<'_>) {
        let start = self.settled.last().map_or(0, |&(_, terms)| terms);
        let mut end = start;
        while let Some(cost) = self.objective.costs.get(end).filter(|cost| cost.weight >= room) {
            if inference.trail().value(cost.lit).is_none() {
                self.finding.hardened.push((end, cost.weight - room));
            }
            end += 1;
        }
        if !self.finding.hardened.is_empty() {
            self.harden(guard, inference);
        }
        if end > start {
            inference.spend((end - start) / 8);
            self.settled.push((inference.trail().lits().len(), end));
        }
    }

    fn harden(&mut self, guard: Option<Lit>, inference: &mut Inference<'_>) {
        let start = self.reasons.len();
        self.reasons.extend(self.finding.reasons.drain(..).chain(guard));
        let reasons = start..self.reasons.len();
        self.proofs.push(Proof { position: self.seen, paid: self.paid.len(), reasons });
        for (term, surplus) in self.finding.hardened.drain(..) {
            let lit = self.objective.costs[term].lit;
            // Its negation may be a term as well, and have been hardened just now.
            if inference.trail().value(lit).is_none() {
                self.surplus[term] = surplus;
                inference.imply(!lit);
            }
        }
    }

    fn explain(&self, lit: Lit, trail: &Trail, clause: &mut Vec<Lit>) {
        let position = trail.position(lit.var());
        let proof = &self.proofs[self.proofs.partition_point(|proof| proof.position <= position) - 1];
        let term = self.objective.term_of(!lit).expect("only terms are hardened");
        clause.extend(&self.reasons[proof.reasons.clone()]);
        blame(&self.paid[..proof.paid], self.surplus[term], clause);
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        debug_assert!(self.finding.reasons.is_empty(), "a finding outlived its node");
        self.seen = self.seen.min(kept);
        while let Some(cost) = self.paid.pop_if(|cost| trail.position(cost.lit.var()) >= kept) {
            self.spent -= cost.weight;
        }
        while self.settled.pop_if(|(length, _)| *length > kept).is_some() {}
        while let Some(proof) = self.proofs.pop_if(|proof| proof.position >= kept) {
            self.reasons.truncate(proof.reasons.start);
        }
    }
}

/// Appends the negations of `paid`, without the latest ones that together weigh at most `surplus`.
fn blame(paid: &[Cost], mut surplus: u64, clause: &mut Vec<Lit>) {
    for cost in paid.iter().rev() {
        match surplus.checked_sub(cost.weight) {
            Some(rest) => surplus = rest,
            None => clause.push(!cost.lit),
        }
    }
}

impl Propagator for Rc<RefCell<Budget>> {
    fn propagate(&mut self, inference: &mut Inference<'_>) {
        self.borrow_mut().propagate(inference);
    }

    fn explain(&mut self, lit: Lit, trail: &Trail, clause: &mut Vec<Lit>) {
        self.borrow().explain(lit, trail, clause);
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        self.borrow_mut().backtrack(trail, kept);
    }
}
