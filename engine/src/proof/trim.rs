//! Finds the steps that a conclusion needs, by reading the log backwards, as DRAT-trim does (Wetzler, Heule and Hunt).
//!
//! A name stands for the latest step before its use that has it. So only the names that are still wanted are kept in memory,
//! and the first use that is met is the last in the proof, after which the constraint can be deleted.

use posse_problem::Int;
use rustc_hash::FxHashSet;

use super::Name;
use super::record::{Kind, Record};

/// The needed steps of one scope.
#[derive(Default)]
pub(super) struct Trimmed<'a> {
    /// From the last to the first, each with the number of its premises that no later step uses.
    steps: Vec<(Record<'a>, u32)>,
    /// Those premises, in the same order.
    last_uses: Vec<Name>,
    /// The names that these steps use and do not derive.
    pub wanted: FxHashSet<Name>,
}

impl<'a> Trimmed<'a> {
    /// The steps of `scope` in `log` that lead to the `wanted` names.
    pub fn new(log: &'a [u64], scope: u32, wanted: FxHashSet<Name>) -> Self {
        let mut trimmed = Self { wanted, ..Self::default() };
        Record::backwards(log)
            .filter(|record| record.scope() == scope)
            .for_each(|record| trimmed.visit(record));
        trimmed
    }

    /// The steps of `scope` that lead to its first refutation, or to its first bound of at least `lower`. Also returns the
    /// name of that step. If there is none, the refutation is wanted from elsewhere.
    pub fn to_bound(log: &'a [u64], scope: u32, lower: Option<&Int>) -> (Self, Name) {
        let suffices = |record: &Record| {
            record.name() == Name::CONTRADICTION
                || (record.kind() == Kind::LowerBound
                    && lower.is_some_and(|lower| record.body().number() >= *lower))
        };
        let records = Record::backwards(log).filter(|record| record.scope() == scope);
        let first = records.filter(suffices).last();
        let root = first.map_or(Name::CONTRADICTION, Record::name);
        let end = first.map_or(0, |first| first.end_in(log));
        (Self::new(&log[..end], scope, [root].into_iter().collect()), root)
    }

    /// Each step in the order of the log, with the premises that it is the last to use.
    pub fn forwards(&self) -> impl Iterator<Item = (Record<'a>, &[Name])> {
        let mut last_uses = &self.last_uses[..];
        self.steps.iter().rev().map(move |&(record, count)| {
            let own;
            (last_uses, own) = last_uses.split_at(last_uses.len() - count as usize);
            (record, own)
        })
    }

    fn visit(&mut self, record: Record<'a>) {
        if self.wanted.remove(&record.name()) {
            let before = self.last_uses.len();
            self.last_uses.extend(record.premises().filter(|&premise| self.wanted.insert(premise)));
            self.steps.push((record, (self.last_uses.len() - before) as u32));
        }
    }
}
