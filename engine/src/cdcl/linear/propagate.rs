//! Watched-literal propagation of linear constraints, or *rows* (Chai and Kuehlmann; Devriendt). Where most terms are
//! watched, it becomes counter-based propagation (Nieuwenhuis, Oliveras, Rodríguez-Carbonell and Zhao).
//!
//! The *watch slack* of a row is the weight of its watched terms that are not false, minus its degree and its
//! largest weight. While that is not negative, the row cannot propagate. It is kept in a flat array, so most
//! visits never touch the row. While it is negative, every term that is not false is watched, so the row's exact slack
//! is the watch slack plus the largest weight.

use std::mem;

use posse_problem::Lit;

use super::row::Weight;
use super::store::{RowRef, RowStore, RowWatch};
use crate::cdcl::clock::Clock;
use crate::cdcl::trail::{Reason, Trail};

/// The number of terms or watches that are read in one tick.
const TERMS_PER_TICK: usize = 4;

impl<W: Weight> RowStore<W> {
    /// Propagates the rows, and returns a violated one if it finds any. It returns after the first watch list that
    /// leads to an assignment, so that the cheaper clauses propagate first.
    pub fn propagate(&mut self, trail: &mut Trail, clock: &mut Clock) -> Option<RowRef> {
        if self.is_empty() {
            return None;
        }
        let mut violated = None;
        while violated.is_none()
            && let Some(index) = self.pending.pop()
        {
            violated = self.propagate_row(index, trail, clock);
        }
        let end = trail.lits().len();
        while violated.is_none() && self.head < end && trail.lits().len() == end {
            self.head += 1;
            violated = self.visit_watches(!trail.lits()[self.head - 1], trail, clock);
        }
        violated
    }

    pub fn backtrack(&mut self, trail: &Trail, kept: usize) {
        self.epoch += 1;
        if self.head > kept {
            for &lit in &trail.lits()[kept..self.head] {
                for watch in self.watches.get((!lit).index()).into_iter().flatten() {
                    self.watch_slack[watch.row as usize] += &watch.weight;
                }
            }
            self.head = kept;
        }
    }

    /// Visits the rows that watch `falsified`. The loop goes on after a conflict, because backtracking adds
    /// the weight back to every row in the list.
    fn visit_watches(&mut self, falsified: Lit, trail: &mut Trail, clock: &mut Clock) -> Option<RowRef> {
        let mut list = mem::take(self.watches.get_mut(falsified.index()).filter(|list| !list.is_empty())?);
        clock.spend(1 + list.len() / TERMS_PER_TICK);
        let (mut next, mut violated) = (0, None);
        while let Some(watch) = list.get(next) {
            let index = watch.row as usize;
            let watch_slack = &mut self.watch_slack[index];
            let was_negative = watch_slack.is_negative();
            *watch_slack -= &watch.weight;
            if watch_slack.is_negative() && violated.is_none() {
                if !was_negative && self.watch_more(index, trail, clock) {
                    let row = &mut self.rows[index];
                    row.terms[watch.pos as usize].is_watched = false;
                    row.unwatched += 1;
                    list.swap_remove(next);
                    continue;
                }
                violated = self.propagate_row(index, trail, clock);
            }
            next += 1;
        }
        self.watches[falsified.index()] = list;
        violated
    }

    /// Watches further terms that are not false, and returns whether the watch slack is no longer negative.
    #[inline]
    fn watch_more(&mut self, index: usize, trail: &Trail, clock: &mut Clock) -> bool {
        let (row, watch_slack) = (&mut self.rows[index], &mut self.watch_slack[index]);
        let (mut pos, mut unseen, mut steps) = (row.next_watch as usize, row.unwatched, 0);
        while unseen > 0 && watch_slack.is_negative() {
            let term = &mut row.terms[pos];
            unseen -= u32::from(!term.is_watched);
            if !term.is_watched && !trail.is_false(term.lit) {
                term.is_watched = true;
                row.unwatched -= 1;
                *watch_slack += &term.weight;
                let watch = RowWatch { weight: term.weight.clone(), row: index as u32, pos: pos as u32 };
                self.watches[term.lit.index()].push(watch);
            }
            pos = if pos + 1 == row.terms.len() { 0 } else { pos + 1 };
            steps += 1;
        }
        row.next_watch = pos as u32;
        clock.spend(1 + steps / TERMS_PER_TICK);
        !watch_slack.is_negative()
    }

    /// Assigns the literals that a row implies, or returns the row if it is violated. All its terms that are
    /// not false must be watched.
    #[inline]
    fn propagate_row(&mut self, index: usize, trail: &mut Trail, clock: &mut Clock) -> Option<RowRef> {
        let (row, reference) = (&mut self.rows[index], RowRef::new::<W>(index));
        let mut slack = self.watch_slack[index].clone();
        if let Some(heaviest) = row.terms.first() {
            slack += &heaviest.weight;
        }
        if slack.is_negative() {
            return Some(reference);
        }
        let start = if row.epoch == self.epoch { row.next_implied as usize } else { 0 };
        let mut end = start;
        for term in row.terms[start..].iter().take_while(|term| term.weight > slack) {
            end += 1;
            if trail.value(term.lit).is_none() {
                trail.assign(term.lit, Reason::Row(reference));
            }
        }
        (row.next_implied, row.epoch) = (end as u32, self.epoch);
        clock.spend(1 + (end - start) / TERMS_PER_TICK);
        None
    }
}
