//! The *plain form* of a problem, which every competition solver and the proof checker VeriPB read.
//!
//! It is WCNF of 2022, a CNF decision problem or linear OPB, with whole numbers and simple names. A proof refers to the
//! constraints of such a file by their positions, so this module also lists them in the order in which they are written.

use std::borrow::Cow;

use crate::{Constraint, Format, Int, Lit, Problem, Relation, Statements, Sum, Term, Variables};

/// How the hard and the soft clauses of a file alternate. Problems that differ only in this are equal.
#[derive(Clone, Debug, Default)]
pub struct ClauseOrder {
    /// For each run of soft clauses: how many soft and how many hard clauses come before it.
    runs: Vec<(usize, usize)>,
}

impl ClauseOrder {
    /// Notes that a soft clause follows so many `soft` and `hard` ones.
    #[inline]
    pub(crate) fn note_soft(&mut self, soft: usize, hard: usize) {
        if self.runs.last().is_none_or(|run| run.1 != hard) {
            self.runs.push((soft, hard));
        }
    }
}

impl PartialEq for ClauseOrder {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for ClauseOrder {}

/// One entry of a plain file. An equality makes two.
pub enum PlainEntry<'a> {
    /// A hard clause.
    Hard(&'a [Lit]),
    /// A soft clause with its weight.
    Soft(Int, &'a [Lit]),
    /// The constraint that the terms, whose weights may be negative, sum to at least the number.
    AtLeast(Vec<Term>, Int),
    /// A constraint that always holds, and only declares a variable.
    Declaration,
}

impl Problem {
    /// The format in which the plain form is written.
    pub fn plain_format(&self) -> Format {
        let is_clausal = matches!(self.variables, Variables::Numbered { .. })
            && self.declared_names.is_none()
            && self.objective.is_none()
            && !self.has_hard_sums()
            && self.has_only_soft_clauses()
            && !self.has_negative_weights();
        match (is_clausal, self.is_decision) {
            (true, true) => Format::Cnf,
            (true, false) => Format::Wcnf,
            (false, _) => Format::Opb,
        }
    }

    /// The plain form. Its first variables are this problem's, and determine the others. Its costs are this problem's
    /// cost units, with several objectives combined into one. There must be no preferences.
    pub fn plain(&self) -> Cow<'_, Self> {
        let mut plain =
            if self.plain_format() == Format::Opb { self.linearised() } else { Cow::Borrowed(self) };
        if self.cost_places > 0 || !self.criteria.is_empty() || self.columns.is_some() {
            let plain = plain.to_mut();
            (plain.cost_places, plain.criteria, plain.columns) = Default::default();
        }
        if matches!(&plain.variables, Variables::Named(names) if !names.iter().all(|name| is_plain_name(name)))
        {
            let names = (1..=plain.variables.count()).map(|number| format!("x{number}").into());
            plain.to_mut().variables = Variables::Named(names.collect());
        }
        plain
    }

    /// Whether a file in `format` that states this problem has the constraints of the plain form, in the same order.
    pub fn is_plain_in(&self, format: Format) -> bool {
        format == self.plain_format()
            && matches!(self.plain(), Cow::Borrowed(_))
            && !self.plain_entries(format).any(|entry| matches!(entry, PlainEntry::Declaration))
    }

    /// The entries of the file that holds this plain problem in `format`, in their order.
    pub fn plain_entries(&self, format: Format) -> impl Iterator<Item = PlainEntry<'_>> {
        let before = if format == Format::Opb { self.unused_variables().count() } else { 0 };
        let after = usize::from(format == Format::Wcnf && self.undeclared_highest().is_some());
        let declarations = |count| std::iter::repeat_with(|| PlainEntry::Declaration).take(count);
        let clauses = self.clauses_in_order().map(|(weight, clause)| match weight {
            Some(weight) => PlainEntry::Soft(weight, clause),
            None => PlainEntry::Hard(clause),
        });
        declarations(before)
            .chain(clauses)
            .chain(self.hard_constraints.iter().flat_map(sides))
            .chain(declarations(after))
    }

    /// All clauses, the soft ones with their weights, in the order in which they were added.
    pub(crate) fn clauses_in_order(&self) -> impl Iterator<Item = (Option<Int>, &[Lit])> {
        let (mut soft, mut hard) = (0, 0);
        let mut runs = self.clause_order.runs.iter().peekable();
        let mut hard_before = usize::MAX;
        std::iter::from_fn(move || {
            if let Some(run) = runs.next_if(|run| run.0 == soft) {
                hard_before = run.1;
            }
            let has_soft = soft < self.soft_clauses.len();
            if hard < self.hard_clauses.len() && (hard < hard_before || !has_soft) {
                hard += 1;
                return Some((None, &self.hard_clauses[hard - 1]));
            }
            soft += 1;
            has_soft.then(|| (Some(self.soft_weights.get(soft - 1)), &self.soft_clauses[soft - 1]))
        })
    }

    /// The highest variable number, if no clause has it. WCNF has no header, so a tautology then declares it.
    pub(crate) fn undeclared_highest(&self) -> Option<u32> {
        let lits = self.hard_clauses.lits().iter().chain(self.soft_clauses.lits());
        let last = lits.max().map(|lit| lit.var().index());
        let (used, highest) = match self.variables.numbers() {
            Some((numbers, highest)) => (last.map_or(0, |last| numbers[last]), highest),
            None => (last.map_or(0, |last| last as u32 + 1), self.variables.count() as u32),
        };
        (used < highest).then_some(highest)
    }

    /// Whether it has no top, no formula, and no soft constraint other than clauses.
    pub(crate) fn has_only_soft_clauses(&self) -> bool {
        self.soft_constraints.is_empty() && self.top.is_none() && self.statements == Statements::default()
    }
}

/// The terms of a linear `sum` without constants, each multiplied by `sign`.
fn signed_terms(sum: &Sum, sign: i32) -> Vec<Term> {
    sum.terms().map(|(weight, factors)| Term { weight: weight * sign, lit: factors[0] }).collect()
}

fn sides(constraint: &Constraint) -> impl Iterator<Item = PlainEntry<'_>> {
    let signs: &[i32] = match constraint.relation {
        Relation::AtLeast => &[1],
        Relation::AtMost => &[-1],
        _ => &[1, -1],
    };
    signs
        .iter()
        .map(|&sign| PlainEntry::AtLeast(signed_terms(&constraint.sum, sign), &constraint.bound * sign))
}

fn is_plain_name(name: &str) -> bool {
    name.len() > 1
        && name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-^[]{}".contains(c))
}
