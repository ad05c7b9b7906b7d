//! The input that all groups of features share, their step budgets, and seeded sampling.

use fastrand::Rng;
use posse_engine::flip::WorkCounter;
use posse_problem::{Body, Instance, Linear, Lit};

use crate::counts::Counts;

/// The number of steps between two calls of `should_stop`.
const POLL_INTERVAL: usize = 1 << 15;

/// The input of every group of features.
pub(crate) struct Context<'a> {
    pub instance: &'a Instance,
    pub counts: Counts,
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Context<'a> {
    pub fn new(instance: &'a Instance, should_stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { instance, counts: Counts::of(instance), should_stop }
    }

    pub fn budget(&self, steps: usize) -> Budget<'a> {
        Budget { steps, spent: 0, next_poll: POLL_INTERVAL, should_stop: self.should_stop }
    }

    /// Calls `visit` with the literals of each constraint, and with whether it is hard. Soft literals are
    /// skipped.
    pub fn for_each_constraint(&self, mut visit: impl FnMut(&[Lit], bool)) {
        let mut lits = Vec::new();
        let mut visit_linears = |linears: &[Linear], visit: &mut dyn FnMut(&[Lit])| {
            for linear in linears {
                lits.clear();
                lits.extend(linear.terms().iter().map(|term| term.lit));
                visit(&lits);
            }
        };
        self.instance.clauses().iter().for_each(|clause| visit(clause, true));
        visit_linears(self.instance.linears(), &mut |lits| visit(lits, true));
        for soft in self.instance.softs() {
            match self.instance.body(soft) {
                Body::Literal => {}
                Body::Clause(clause) => visit(clause, false),
                Body::Linears(linears) => visit_linears(linears, &mut |lits| visit(lits, false)),
            }
        }
    }

    /// For each literal, whether it is the blocker of a soft constraint.
    pub fn blocker_marks(&self) -> Vec<bool> {
        let mut marks = vec![false; 2 * self.instance.vars()];
        for soft in self.instance.softs() {
            marks[soft.blocker.index()] = true;
        }
        marks
    }
}

/// Counts steps against a limit, and checks at intervals whether the caller wants to stop.
pub(crate) struct Budget<'a> {
    steps: usize,
    spent: usize,
    next_poll: usize,
    should_stop: &'a (dyn Fn() -> bool + Sync),
}

/// The step limit has been reached, or the caller has asked to stop.
pub(crate) struct OutOfBudget;

impl Budget<'_> {
    pub fn spent(&self) -> usize {
        self.spent
    }
}

impl WorkCounter for Budget<'_> {
    type Stop = OutOfBudget;

    #[inline]
    fn spend(&mut self, work: usize) -> Result<(), OutOfBudget> {
        self.spent += work;
        if self.spent >= self.next_poll {
            self.next_poll = self.spent + POLL_INTERVAL;
            if (self.should_stop)() {
                self.steps = 0;
            }
        }
        if self.spent > self.steps { Err(OutOfBudget) } else { Ok(()) }
    }
}

/// A stratified sample of the indices below `count`: one random index from each of `max` equal ranges. If
/// there are no more than `max` indices, it has all of them.
pub(crate) fn sample(count: usize, max: usize) -> impl Iterator<Item = usize> {
    let (mut rng, draws) = (Rng::with_seed(0), count.min(max));
    let start = move |draw: usize| (draw as u64 * count as u64 / draws as u64) as usize;
    (0..draws).map(move |draw| if count == draws { draw } else { rng.usize(start(draw)..start(draw + 1)) })
}

/// The indices of [`sample`] in random order, so that any prefix is an unbiased sample too.
pub(crate) fn shuffled_sample(count: usize, max: usize) -> Vec<usize> {
    let mut indices: Vec<_> = sample(count, max).collect();
    Rng::with_seed(0).shuffle(&mut indices);
    indices
}
