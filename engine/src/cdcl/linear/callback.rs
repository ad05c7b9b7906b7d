//! The node callback, for reasoning that is too costly to run at every propagation, such as a linear
//! relaxation (Devriendt, Gleixner and Nordström). It gives its conclusions as linear constraints, so that
//! conflict analysis can use them without weakening them to clauses.

use std::cell::RefCell;
use std::mem;
use std::rc::Rc;

use posse_problem::{Int, Linear, Lit, Term, Var};

use super::row::{NARROW_TOTAL, Origin, PbRow, Weight};
use crate::cdcl::propagate::Conflict;
use crate::cdcl::trail::Reason;
use crate::cdcl::{Cdcl, Trail};
use crate::proof::Name;

/// Inspects the search before each decision, and may add constraints or steer it.
pub trait NodeCallback {
    /// Called at a fixpoint, before a decision or an assumption, and again if its lemmas change the trail.
    fn on_node(&mut self, node: &mut SearchNode<'_>);

    /// Called just before the trail is cut to its first `kept` literals. The callback may not have seen all
    /// of the trail.
    fn backtrack(&mut self, trail: &Trail, kept: usize);
}

impl<T: NodeCallback> NodeCallback for Rc<RefCell<T>> {
    fn on_node(&mut self, node: &mut SearchNode<'_>) {
        self.borrow_mut().on_node(node);
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        self.borrow_mut().backtrack(trail, kept);
    }
}

struct Lemma {
    terms: Vec<(i64, Lit)>,
    degree: i128,
}

#[derive(Default)]
pub(super) struct CallbackState {
    callback: Option<Box<dyn NodeCallback>>,
    lemmas: Vec<Lemma>,
    branch: Option<Lit>,
    backtrack_level: Option<u32>,
    /// The length and the level of the trail at the last call, or `None` if the search has backtracked since.
    last_node: Option<(usize, u32)>,
}

impl CallbackState {
    pub fn backtrack(&mut self, trail: &Trail, kept: usize) {
        if let Some(callback) = &mut self.callback {
            callback.backtrack(trail, kept);
            (self.branch, self.last_node) = (None, None);
        }
    }
}

/// The view of the search that a [`NodeCallback`] gets, and the actions open to it.
pub struct SearchNode<'a>(&'a mut Cdcl);

impl SearchNode<'_> {
    /// The current assignment.
    pub fn trail(&self) -> &Trail {
        &self.0.trail
    }

    /// The solver's work so far, in ticks. A tick is about one access to memory.
    pub fn ticks(&self) -> u64 {
        self.0.clock.ticks()
    }

    /// Counts `ticks` of the callback's own work, so that the solver polls for a stop in time.
    pub fn spend(&mut self, ticks: usize) {
        self.0.clock.spend(ticks);
    }

    /// Whether the solver has been asked to stop.
    pub fn is_stopped(&self) -> bool {
        self.0.clock.is_stopped()
    }

    /// States that `terms`, whose weights may be negative, sum to at least `degree` in every model that the
    /// caller still wants. If the trail violates that, it is analysed as a conflict. Otherwise it only
    /// propagates at this node. If the solver logs a proof, that must have the lemma.
    pub fn lemma(&mut self, terms: Vec<(i64, Lit)>, degree: i128) {
        self.0.linears.callback_state.lemmas.push(Lemma { terms, degree });
    }

    /// Logs that the decisions cannot all hold, because `premise` is violated if the `true_lits` of the trail hold. Only the
    /// returned name refers to that step.
    pub fn log_refutation(&mut self, premise: Name, true_lits: impl Iterator<Item = Lit>) -> Name {
        self.0.note_violated(|_| premise, true_lits.map(|lit| !lit));
        self.0.log_tentatively(&self.negated_decisions(self.trail().level()))
    }

    /// Logs that the decisions up to the level of `lit`, which is true, imply it. Returns the name of that step.
    pub fn log_implied(&mut self, lit: Lit) -> Name {
        let mut clause = self.negated_decisions(self.trail().level_of(lit.var()));
        clause.push(lit);
        self.0.note_implied(lit);
        self.0.log_tentatively(&clause)
    }

    fn negated_decisions(&self, last_level: u32) -> Vec<Lit> {
        (1..=last_level).map(|level| !self.trail().decision(level)).collect()
    }

    /// Makes `lit` the saved phase of its variable.
    pub fn set_phase(&mut self, lit: Lit) {
        self.0.phases.saved[lit.var().index()] = lit.is_positive();
    }

    /// Makes `lit` the next decision, if it is still free by then.
    pub fn branch(&mut self, lit: Lit) {
        self.0.linears.callback_state.branch = Some(lit);
    }

    /// Makes the search backtrack to `level` after it has added the lemmas.
    pub fn backtrack_to(&mut self, level: u32) {
        self.0.linears.callback_state.backtrack_level = Some(level);
    }

    /// Ends the solver's call without an answer, at the next fixpoint.
    pub fn pause(&mut self) {
        self.0.schedule.stop = 0;
    }

    /// The terms and the degree of each learned linear constraint that the solver holds.
    pub fn learned(&self) -> impl Iterator<Item = (Vec<(i64, Lit)>, i64)> {
        let rows = self.0.linears.narrow.rows.iter().filter(|row| row.origin == Origin::Learned);
        rows.map(|row| (row.terms.iter().map(|term| (term.weight, term.lit)).collect(), row.degree))
    }
}

impl Cdcl {
    /// Sets the node callback, replacing any earlier one. `vars` are the variables that its lemmas may
    /// mention, and are frozen. This invalidates the last model.
    pub fn set_node_callback(
        &mut self,
        callback: Box<dyn NodeCallback>,
        vars: impl IntoIterator<Item = Var>,
    ) {
        self.backtrack(0);
        vars.into_iter().for_each(|var| self.restore_and_freeze(var));
        self.linears.callback_state = CallbackState { callback: Some(callback), ..CallbackState::default() };
    }

    pub(in crate::cdcl) fn has_node_callback(&self) -> bool {
        self.linears.callback_state.callback.is_some()
    }

    #[inline]
    pub(in crate::cdcl) fn should_call_back(&self) -> bool {
        self.has_node_callback()
            && self.linears.callback_state.last_node != Some((self.trail.lits().len(), self.trail.level()))
    }

    pub(in crate::cdcl) fn call_node_callback(&mut self) {
        let Some(mut callback) = self.linears.callback_state.callback.take() else { return };
        callback.on_node(&mut SearchNode(self));
        self.linears.callback_state.callback = Some(callback);
        self.linears.callback_state.last_node = Some((self.trail.lits().len(), self.trail.level()));
        for Lemma { terms, degree } in mem::take(&mut self.linears.callback_state.lemmas) {
            self.statistics.lemmas += 1;
            let size: u128 = terms.iter().map(|&(weight, _)| u128::from(weight.unsigned_abs())).sum();
            // Lemmas are frequent, so those that fit machine integers are normalised in the cut, which is faster.
            if size.max(degree.unsigned_abs()) < NARROW_TOTAL as u128 / 2 {
                self.linears.cut.begin(&self.trail);
                self.linears.cut.add_terms(&terms, degree as i64, &self.trail);
                let row = self.linears.cut.to_row(Origin::Temporary);
                if let Some(log) = self.proof_log() {
                    row.log_from(log, log.inequality(terms, degree), 1, &[]);
                }
                self.add_lemma(row);
                continue;
            }
            let wide = || terms.iter().map(|&(weight, lit)| Term { weight: weight.into(), lit }).collect();
            if let Some(log) = self.proof_log() {
                log.at_least(wide(), &degree.into(), log.inequality(terms.iter().copied(), degree), &[]);
            }
            let linear = Linear::at_least(wide(), &degree.into());
            if super::is_narrow(linear.terms()) {
                self.add_lemma(PbRow::<i64>::from_linear(&linear, Origin::Temporary));
            } else {
                self.add_lemma(PbRow::<Int>::from_linear(&linear, Origin::Temporary));
            }
        }
        if let Some(level) = self.linears.callback_state.backtrack_level.take() {
            self.backtrack(level);
        }
    }

    /// The decision that the callback has asked for, if it is still unassigned.
    #[inline]
    pub(in crate::cdcl) fn requested_branch(&mut self) -> Option<Lit> {
        self.linears.callback_state.branch.take().filter(|&lit| self.trail.value(lit).is_none())
    }

    /// Analyses a lemma as a conflict, or uses it once as a reason.
    fn add_lemma<W: Weight>(&mut self, mut row: PbRow<W>) {
        row.remove_fixed(&self.trail, self.proof_log());
        self.clock.spend(row.terms.len());
        let slack = row.slack(|lit| self.trail.is_false(lit));
        if self.inconsistent || row.is_trivial() {
            return;
        }
        if slack.is_negative() {
            self.backtrack(row.first_violated_level(&self.trail));
            let row = W::store(&mut self.linears).insert(row, &self.trail);
            self.learn_from(Conflict::Row(row));
        } else {
            let forced = row.terms.iter().take_while(|term| term.weight > slack).map(|term| term.lit);
            let implied: Vec<_> = forced.filter(|&lit| self.trail.value(lit).is_none()).collect();
            if !implied.is_empty() {
                let reason = Reason::Row(W::store(&mut self.linears).insert(row, &self.trail));
                for lit in implied {
                    self.trail.assign(lit, reason);
                }
                self.log_units();
            }
        }
    }
}
