//! Finds the steps that a conclusion needs, by reading the log backwards, as DRAT-trim does (Wetzler, Heule and Hunt).
//!
//! A name stands for the latest step before its use that has it. So only the names that are still wanted are kept in memory,
//! and the first use that is met is the last in the proof, after which the constraint can be deleted.

use std::io;
use std::ops::Range;

use posse_problem::Int;
use rustc_hash::FxHashSet;

use super::Name;
use super::reader::{Place, Reader};
use super::record::{Kind, Record};

/// A needed step.
struct Step {
    start: Place,
    length: u32,
    /// The number of its premises that no later step uses.
    last_uses: u32,
}

/// The needed steps of one scope.
#[derive(Default)]
pub(super) struct Trimmed {
    /// From the last to the first.
    steps: Vec<Step>,
    /// The premises that they are the last to use, in the same order.
    last_uses: Vec<Name>,
    /// The names that these steps use and do not derive.
    pub wanted: FxHashSet<Name>,
    /// The logs that they come from.
    pub writers: FxHashSet<u32>,
}

impl Trimmed {
    /// The steps of `scope` before `end` that lead to the `wanted` names.
    pub fn new(log: &mut Reader, end: Place, scope: u32, wanted: FxHashSet<Name>) -> io::Result<Self> {
        let mut trimmed = Self { wanted, ..Self::default() };
        log.backwards(end, |record, places| {
            if record.scope() == scope && trimmed.wanted.remove(&record.name()) {
                trimmed.keep(record, places);
            }
        })?;
        Ok(trimmed)
    }

    /// The steps of `scope` that lead to its first refutation, or to its first bound of at least `lower`. Also returns the
    /// name of that step. If there is none, the refutation is wanted from elsewhere.
    pub fn to_bound(log: &mut Reader, scope: u32, lower: Option<&Int>) -> io::Result<(Self, Name)> {
        let suffices = |record: Record| {
            record.name() == Name::EMPTY_CLAUSE
                || (record.kind() == Kind::LowerBound
                    && lower.is_some_and(|lower| record.body().number() >= *lower))
        };
        let (mut root, mut end) = (Name::EMPTY_CLAUSE, 0);
        log.backwards(log.end, |record, places| {
            if record.scope() == scope && suffices(record) {
                (root, end) = (record.name(), places.end);
            }
        })?;
        Ok((Self::new(log, end, scope, [root].into_iter().collect())?, root))
    }

    /// The places of each step, in the order of the log, with the premises that it is the last to use.
    pub fn forwards(&self) -> impl ExactSizeIterator<Item = (Range<Place>, &[Name])> {
        let mut last_uses = &self.last_uses[..];
        self.steps.iter().rev().map(move |step| {
            let own;
            (last_uses, own) = last_uses.split_at(last_uses.len() - step.last_uses as usize);
            (step.start..step.start + Place::from(step.length), own)
        })
    }

    fn keep(&mut self, record: Record, Range { start, end }: Range<Place>) {
        let before = self.last_uses.len();
        self.last_uses.extend(record.premises().filter(|&premise| self.wanted.insert(premise)));
        self.steps.push(Step {
            start,
            length: (end - start) as u32,
            last_uses: (self.last_uses.len() - before) as u32,
        });
        self.writers.insert(record.writer());
    }
}
