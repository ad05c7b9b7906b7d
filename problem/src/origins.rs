//! The hard constraints in the order in which they were stated, with their lines and names.

use std::ops::Range;

use crate::{Infeasible, Problem};

/// The list of a [`Problem`] in which a hard constraint is stored.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Kind {
    Clause,
    Constraint,
    Implication,
    Requirement,
}

/// Constraints of one kind on consecutive lines. Most files need only a few of these.
#[derive(Clone, Copy, Debug)]
struct Run {
    /// The line of the first, or 0 if they come from no file.
    line: u64,
    count: u32,
    kind: Kind,
    /// How many entries of its list each one takes. A range takes two.
    entries: u8,
    /// False for the constraints that only keep the bits of an integer within its bounds.
    is_stated: bool,
}

/// Where the hard constraints of a problem come from.
#[derive(Clone, Debug, Default)]
pub struct Origins {
    runs: Vec<Run>,
    count: usize,
    /// The positions that have each name. Where ranges overlap, the first counts.
    names: Vec<(Range<usize>, Box<str>)>,
    /// Whether the names are those of groups, as in GCNF, and not labels of single constraints.
    pub has_groups: bool,
}

/// Lines and names do not change what a problem means.
impl PartialEq for Origins {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origins {}

impl Origins {
    /// How many constraints have been recorded, which is the position of the next.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Records a constraint that has been stored as so many `entries`. Its `line` is 0 if it has none.
    #[inline]
    pub(crate) fn push(&mut self, kind: Kind, entries: usize, line: u64) {
        self.count += 1;
        let new = Run { line, count: 1, kind, entries: entries as u8, is_stated: true };
        match self.runs.last_mut() {
            Some(run)
                if (run.kind, run.entries, run.is_stated) == (kind, new.entries, true)
                    && run.line_of(run.count).unwrap_or(0) == line =>
            {
                run.count += 1;
            }
            _ => self.runs.push(new),
        }
    }

    /// Records `count` entries of [`Problem::hard_constraints`] that the user has not stated.
    pub(crate) fn skip(&mut self, count: usize) {
        self.runs.push(Run {
            line: 0,
            count: count as u32,
            kind: Kind::Constraint,
            entries: 1,
            is_stated: false,
        });
    }

    /// Gives `name` to the constraints from the position `first` on, unless they have one.
    pub fn name_from(&mut self, first: usize, name: &str) {
        match self.names.last_mut() {
            _ if first >= self.count => {}
            Some((positions, last)) if positions.end == first && **last == *name => {
                positions.end = self.count;
            }
            _ => self.names.push((first..self.count, name.into())),
        }
    }
}

impl Run {
    fn line_of(self, index: u32) -> Option<u64> {
        (self.line > 0).then(|| self.line + u64::from(index))
    }
}

/// A hard constraint as the user stated it.
#[derive(Clone, Debug)]
pub struct StatedConstraint<'a> {
    /// The line on which it starts, if it comes from a file.
    pub line: Option<u64>,
    /// Its label or its group.
    pub name: Option<&'a str>,
    pub(crate) kind: Kind,
    /// Where it is in the list of its kind.
    pub(crate) entries: Range<usize>,
}

impl Problem {
    /// The hard constraints in their order. Those that were put straight into the lists come last.
    pub fn stated_constraints(&self) -> Vec<StatedConstraint<'_>> {
        let (mut stated, mut used) = (Vec::with_capacity(self.origins.count), [0; 4]);
        for &run in &self.origins.runs {
            for index in 0..run.count {
                let start = used[run.kind as usize];
                used[run.kind as usize] += usize::from(run.entries);
                let (line, entries) = (run.line_of(index), start..used[run.kind as usize]);
                stated.extend(run.is_stated.then_some(StatedConstraint {
                    line,
                    name: None,
                    kind: run.kind,
                    entries,
                }));
            }
        }
        for (positions, name) in &self.origins.names {
            for constraint in &mut stated[positions.clone()] {
                constraint.name.get_or_insert(name);
            }
        }
        for (kind, length) in self.list_lengths() {
            let unrecorded =
                |index| StatedConstraint { line: None, name: None, kind, entries: index..index + 1 };
            stated.extend((used[kind as usize]..length).map(unrecorded));
        }
        stated
    }

    /// The length of each list of hard constraints, in the order of the kinds.
    pub(crate) fn list_lengths(&self) -> [(Kind, usize); 4] {
        [
            (Kind::Clause, self.hard_clauses.len()),
            (Kind::Constraint, self.hard_constraints.len()),
            (Kind::Implication, self.implications.len()),
            (Kind::Requirement, self.statements.requirements.len()),
        ]
    }

    /// The line of the linear constraint that `fault` is about, if that is known.
    pub(crate) fn line_of(&self, fault: &Infeasible) -> Option<u64> {
        let (kind, index) = match *fault {
            Infeasible::Constraint(position) => (Kind::Constraint, position - 1),
            Infeasible::Implication(position) => (Kind::Implication, position - 1),
            _ => return None,
        };
        let mut stated = self.stated_constraints().into_iter();
        stated.find(|constraint| constraint.kind == kind && constraint.entries.contains(&index))?.line
    }
}
