//! The seam for reasoning that is too costly for every propagation, such as a linear relaxation
//! (Devriendt, Gleixner and Nordström). It speaks in linear constraints, so the analysis can use them whole.

use std::cell::RefCell;
use std::mem;
use std::rc::Rc;

use posse_problem::{Int, Linear, Lit, Term, Var};

use super::row::{NARROW_TOTAL, Origin, Row, Weight};
use crate::cdcl::propagate::Conflict;
use crate::cdcl::trail::Reason;
use crate::cdcl::{Cdcl, Statistics, Trail};

/// Looks at the search before each decision, and may add to what it knows.
pub trait NodeCallback {
    /// Called at a fixpoint, before a decision or an assumption, and again if its lemmas change the trail.
    fn on_node(&mut self, node: &mut SearchNode<'_>);

    /// Called just before the trail is cut to its first `kept` literals. It may not have seen them all.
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
    origin: Origin,
}

#[derive(Default)]
pub(super) struct Advice {
    adviser: Option<Box<dyn NodeCallback>>,
    lemmas: Vec<Lemma>,
    branch: Option<Lit>,
    retreat: Option<u32>,
    /// The length of the trail and its level at the last call, unless the search has gone back since.
    last_node: Option<(usize, u32)>,
}

impl Advice {
    pub fn backtrack(&mut self, trail: &Trail, kept: usize) {
        if let Some(adviser) = &mut self.adviser {
            adviser.backtrack(trail, kept);
            (self.branch, self.last_node) = (None, None);
        }
    }
}

/// What a [`NodeCallback`] sees of the search, and can do to it.
pub struct SearchNode<'a>(&'a mut Cdcl);

/// A learned linear constraint.
#[derive(Clone, Copy)]
pub struct Learned<'a>(&'a Row<i64>);

impl Learned<'_> {
    /// The left side, heaviest first.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (i64, Lit)> + Clone {
        self.0.terms.iter().map(|term| (term.weight, term.lit))
    }

    /// What the true terms sum to at least.
    pub fn degree(&self) -> i64 {
        self.0.degree
    }

    /// The number of levels that its false literals had when it was learned.
    pub fn glue(&self) -> u32 {
        self.0.glue
    }

    /// The number of conflicts when it was learned.
    pub fn born(&self) -> u64 {
        self.0.born
    }
}

impl SearchNode<'_> {
    /// The current assignment.
    pub fn trail(&self) -> &Trail {
        &self.0.trail
    }

    /// What the solver has done so far.
    pub fn statistics(&self) -> &Statistics {
        &self.0.statistics
    }

    /// All work so far, in accesses to memory.
    pub fn ticks(&self) -> u64 {
        self.0.clock.ticks()
    }

    /// Accounts for work, so that the link is polled in time.
    pub fn spend(&mut self, ticks: usize) {
        self.0.clock.spend(ticks);
    }

    /// Whether the link has said to stop.
    pub fn is_stopped(&self) -> bool {
        self.0.clock.is_stopped()
    }

    /// States that `terms`, of any signs, sum to at least `degree` in every model that is still wanted.
    /// If that is violated, it is analysed as a conflict. If not, it is learned if `keep` is set, and
    /// otherwise only implies what it can at this node.
    pub fn lemma(&mut self, terms: impl IntoIterator<Item = (i64, Lit)>, degree: i128, keep: bool) {
        let origin = if keep { Origin::Learned } else { Origin::Passing };
        self.0.linears.advice.lemmas.push(Lemma { terms: terms.into_iter().collect(), degree, origin });
    }

    /// Makes `lit` the saved phase of its variable.
    pub fn set_phase(&mut self, lit: Lit) {
        self.0.phases.saved[lit.var().index()] = lit.is_positive();
    }

    /// Makes `lit` the next decision, if it is still free by then.
    pub fn branch(&mut self, lit: Lit) {
        self.0.linears.advice.branch = Some(lit);
    }

    /// Makes the search go back to `level`, once the lemmas are taken.
    pub fn backtrack_to(&mut self, level: u32) {
        self.0.linears.advice.retreat = Some(level);
    }

    /// Ends the solver's call without an answer, at the next fixpoint.
    pub fn pause(&mut self) {
        self.0.schedule.stop = 0;
    }

    /// The learned linear constraints that the solver holds now.
    pub fn learned(&self) -> impl Iterator<Item = Learned<'_>> {
        self.0.linears.narrow.rows.iter().filter(|row| row.origin == Origin::Learned).map(Learned)
    }
}

impl Cdcl {
    /// Makes `adviser`, which speaks of `vars`, the one adviser. This ends the life of a model.
    pub fn set_node_callback(&mut self, adviser: Box<dyn NodeCallback>, vars: impl IntoIterator<Item = Var>) {
        self.backtrack(0);
        vars.into_iter().for_each(|var| self.protect(var));
        self.linears.advice = Advice { adviser: Some(adviser), ..Advice::default() };
    }

    #[inline]
    pub(in crate::cdcl) fn should_ask_adviser(&self) -> bool {
        let advice = &self.linears.advice;
        advice.adviser.is_some() && advice.last_node != Some((self.trail.lits().len(), self.trail.level()))
    }

    pub(in crate::cdcl) fn ask_adviser(&mut self) {
        let Some(mut adviser) = self.linears.advice.adviser.take() else { return };
        adviser.on_node(&mut SearchNode(self));
        self.linears.advice.adviser = Some(adviser);
        self.linears.advice.last_node = Some((self.trail.lits().len(), self.trail.level()));
        for Lemma { terms, degree, origin } in mem::take(&mut self.linears.advice.lemmas) {
            self.statistics.lemmas += 1;
            let size: u128 = terms.iter().map(|&(weight, _)| u128::from(weight.unsigned_abs())).sum();
            if size.max(degree.unsigned_abs()) < NARROW_TOTAL as u128 / 2 {
                self.linears.cut.begin(&self.trail);
                self.linears.cut.add_terms(&terms, degree as i64, &self.trail);
                self.take_lemma(self.linears.cut.to_row(origin));
                continue;
            }
            let terms = terms.iter().map(|&(weight, lit)| Term { weight: weight.into(), lit });
            let linear = Linear::at_least(terms.collect(), &degree.into());
            if super::is_narrow(linear.terms()) {
                self.take_lemma(Row::<i64>::of(&linear, origin));
            } else {
                self.take_lemma(Row::<Int>::of(&linear, origin));
            }
        }
        if let Some(level) = self.linears.advice.retreat.take() {
            self.backtrack(level);
        }
    }

    /// The decision that the adviser has asked for.
    #[inline]
    pub(in crate::cdcl) fn advised_branch(&mut self) -> Option<Lit> {
        self.linears.advice.branch.take().filter(|&lit| self.trail.value(lit).is_none())
    }

    fn take_lemma<W: Weight>(&mut self, mut row: Row<W>) {
        row.strip(&self.trail);
        self.clock.spend(row.terms.len());
        let slack = row.slack(|lit| self.trail.is_false(lit));
        if self.inconsistent || row.is_trivial() {
        } else if slack.is_negative() {
            self.backtrack(row.first_violated(&self.trail));
            row.origin = Origin::Passing;
            let row = W::store(&mut self.linears).insert(row, &self.trail);
            self.learn_from(Conflict::Row(row));
        } else if row.origin == Origin::Learned {
            (row.born, row.glue) = (self.statistics.conflicts, row.terms.len() as u32);
            self.attach_row(row);
        } else {
            let heavy = row.terms.iter().take_while(|term| term.weight > slack).map(|term| term.lit);
            let implied: Vec<_> = heavy.filter(|&lit| self.trail.value(lit).is_none()).collect();
            if !implied.is_empty() {
                let reason = Reason::Row(W::store(&mut self.linears).insert(row, &self.trail));
                for lit in implied {
                    self.trail.assign(lit, reason);
                }
            }
        }
    }
}
