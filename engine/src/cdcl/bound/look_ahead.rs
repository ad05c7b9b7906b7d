//! The look-ahead, which finds cores under the current trail by unit propagation alone.
//!
//! Unassigned terms are assumed false one by one, on levels above those of the search, until a constraint is
//! violated or a term with a positive residual weight becomes true. That gives a core. The look-ahead then
//! backtracks only to the first assumption whose weight the core has used up.
//!
//! Nearby nodes have similar cores. So a look-ahead first reuses the previous one's cores that still hold,
//! and assumes the terms of the remaining ones before other terms.

use std::mem;
use std::rc::Rc;

use posse_problem::Lit;

use super::cores::LocalCores;
use super::cost_limit::Objective;
use super::trace::{CoreAnalysis, Failure};
use super::unlock::{UnlockedNode, Unlocking, UnlockingState};
use crate::cdcl::{Cdcl, Trail};
use crate::marks::Marks;
use crate::proof::Name;

/// One assumption, with the state to return to when it is undone.
#[derive(Clone, Copy)]
struct AssumptionStep {
    entry: UnlockedNode,
    cursor: usize,
    increments: usize,
    unlocking: UnlockingState,
}

/// The assumptions of one look-ahead, and the cores that they have given.
#[derive(Default)]
pub(super) struct LookAheadState {
    objective: Rc<Objective>,
    pub cores: LocalCores,
    pub unlocking: Unlocking,
    /// The decision level of the search, above which the assumptions are made.
    pub base: u32,
    /// The free terms, in the order in which they are assumed.
    queue: Vec<u32>,
    /// The index in `queue` of the next term to consider.
    cursor: usize,
    steps: Vec<AssumptionStep>,
    /// Whether a core may be a member of a later one. A proof has only cores of terms, each of which is a clause.
    nests_cores: bool,
}

impl LookAheadState {
    #[inline]
    pub fn lit(&self, term: usize) -> Lit {
        self.objective.costs[term].lit
    }

    /// The term that was assumed on `level`.
    pub fn assumed_at(&self, level: u32) -> UnlockedNode {
        self.steps[(level - self.base - 1) as usize].entry
    }

    fn begin(&mut self, order: &[u32], trail: &Trail) {
        self.cores.reset(&self.objective.costs);
        self.unlocking.rewind(UnlockingState::default());
        self.steps.clear();
        (self.base, self.cursor) = (trail.level(), 0);
        self.queue.clear();
        let is_free = |&&term: &&u32| trail.value(self.objective.costs[term as usize].lit).is_none();
        self.queue.extend(order.iter().filter(is_free));
    }

    /// Assumes terms false until that fails, none is left, or the clock reaches `deadline`.
    fn assume_until_failure(&mut self, solver: &mut Cdcl, deadline: u64) -> Option<Failure> {
        while solver.clock.is_before(deadline) {
            let (cursor, unlocking) = (self.cursor, self.unlocking.checkpoint());
            let entry = self.next_weighted(&solver.trail).or_else(|| self.next_unlocked(&solver.trail))?;
            self.steps.push(AssumptionStep {
                entry,
                cursor,
                increments: self.cores.increments().len(),
                unlocking,
            });
            let start = solver.trail.lits().len();
            solver.trail.decide(!self.lit(entry.node));
            let conflict = solver.propagate_constraints();
            let mut terms =
                solver.trail.lits()[start..].iter().filter_map(|&lit| self.objective.term_of(lit));
            let excess = if self.nests_cores {
                terms.find_map(|term| self.cores.count_true(term))
            } else {
                terms.find(|&term| self.cores.residual(term) > 0)
            };
            if let Some(failure) = excess.map(Failure::Excess).or(conflict.map(Failure::Conflict)) {
                return Some(failure);
            }
        }
        None
    }

    /// The next unassigned term with a positive residual weight.
    fn next_weighted(&mut self, trail: &Trail) -> Option<UnlockedNode> {
        loop {
            let term = *self.queue.get(self.cursor)? as usize;
            self.cursor += 1;
            if self.cores.residual(term) > 0 && trail.value(self.lit(term)).is_none() {
                return Some(UnlockedNode::as_root(term));
            }
        }
    }

    /// The next unassigned term that unlocking allows to be assumed.
    fn next_unlocked(&mut self, trail: &Trail) -> Option<UnlockedNode> {
        loop {
            let entry = self.unlocking.next(&self.cores)?;
            if trail.value(self.lit(entry.node)).is_none() {
                return Some(entry);
            }
        }
    }

    /// Undoes the last assumption, and all from the first one whose root has no residual weight left.
    fn backtrack(&mut self, solver: &mut Cdcl) {
        let exhausted = self.steps.iter().position(|step| self.cores.residual(step.entry.root) == 0);
        let kept = exhausted.unwrap_or(self.steps.len() - 1);
        let AssumptionStep { cursor, increments, unlocking, .. } = self.steps[kept];
        solver.clock.spend((kept + self.cursor - cursor) / 8);
        self.steps.truncate(kept);
        self.cursor = cursor;
        self.cores.undo_increments(increments);
        self.unlocking.rewind(unlocking);
        undo(solver, self.base + kept as u32);
    }
}

/// Backtracks within the look-ahead. Only the trail and the linear constraints have seen its levels, so
/// nothing else needs to be notified.
fn undo(solver: &mut Cdcl, level: u32) {
    if level < solver.trail.level() {
        solver.linears.backtrack(&solver.trail, solver.trail.end_of(level));
        solver.trail.undo(level);
    }
}

#[derive(Default)]
pub(super) struct LookAhead {
    state: LookAheadState,
    analysis: CoreAnalysis,
    /// The cores of the previous look-ahead.
    previous: LocalCores,
    /// For each previous core, its node in this look-ahead if it was reused.
    reused: Vec<Option<usize>>,
    members: Vec<usize>,
    /// All terms, those of recent cores first.
    order: Vec<u32>,
    next_order: Vec<u32>,
    placed: Marks<usize>,
    /// A buffer for the clause of a core.
    clause: Vec<Lit>,
}

impl LookAhead {
    pub fn new(objective: Rc<Objective>, nests_cores: bool) -> Self {
        Self {
            order: (0..objective.costs.len() as u32).collect(),
            state: LookAheadState { objective, nests_cores, ..LookAheadState::default() },
            ..Self::default()
        }
    }

    /// Finds cores until their lower bound reaches `gap`, there are no more, or the clock reaches
    /// `deadline`. The trail is left unchanged.
    pub fn run(&mut self, solver: &mut Cdcl, gap: u64, deadline: u64) -> &LocalCores {
        mem::swap(&mut self.state.cores, &mut self.previous);
        self.state.begin(&self.order, &solver.trail);
        self.reuse_cores(&solver.trail, gap);
        solver.clock.spend((self.order.len() + self.previous.size()) / 4);
        while self.state.cores.lower_bound() < gap
            && let Some(failure) = self.state.assume_until_failure(solver, deadline)
        {
            self.analysis.trace(failure, &self.state, solver);
            let name = if solver.tracer.is_some() { self.log_core(failure, solver) } else { Name::TRIVIAL };
            self.state.cores.add(&self.analysis.members, &self.analysis.reasons, name);
            self.state.backtrack(solver);
        }
        undo(solver, self.state.base);
        self.reorder();
        &self.state.cores
    }

    /// Logs the clause of the core that has just been traced from `failure`.
    fn log_core(&mut self, failure: Failure, solver: &mut Cdcl) -> Name {
        match failure {
            Failure::Excess(term) => solver.note_implied(self.state.lit(term)),
            Failure::Conflict(conflict) => solver.note_conflict(conflict),
        }
        self.clause.clone_from(&self.analysis.reasons);
        self.clause.extend(self.analysis.members.iter().map(|&term| self.state.lit(term)));
        solver.log_from_conflict(&self.clause)
    }

    /// Reuses each previous core whose reasons are still false and whose members all have residual weight
    /// left.
    fn reuse_cores(&mut self, trail: &Trail, gap: u64) {
        let Self { state: LookAheadState { cores, objective, .. }, previous, reused, members, .. } = self;
        reused.clear();
        for core in previous.cores() {
            if cores.lower_bound() >= gap {
                return;
            }
            let current_node = |member: usize| match objective.costs.get(member) {
                Some(cost) => (!trail.is_true(cost.lit)).then_some(member),
                None => reused[member - objective.costs.len()],
            };
            let reasons = previous.reasons_of(core);
            members.clear();
            if reasons.iter().all(|&lit| trail.is_false(lit)) {
                let nodes = previous.members(core).map_while(current_node);
                members.extend(nodes.take_while(|&node| cores.residual(node) > 0));
            }
            reused.push(
                (members.len() == previous.members(core).len())
                    .then(|| cores.add(members, reasons, previous.name_of(core))),
            );
        }
    }

    /// Moves the terms of the cores to the front.
    fn reorder(&mut self) {
        let Self { state: LookAheadState { cores, .. }, order, next_order, placed, .. } = self;
        placed.reset(order.len());
        next_order.clear();
        for term in cores.all_members().filter(|&node| cores.is_term(node)) {
            if placed.insert(term) {
                next_order.push(term as u32);
            }
        }
        next_order.extend(order.iter().filter(|&&term| placed.insert(term as usize)));
        mem::swap(order, next_order);
    }
}
