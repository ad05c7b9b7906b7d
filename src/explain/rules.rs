//! What the user asks about an infeasible problem, and the rules in which the answer is given.

use std::collections::{BTreeMap, HashMap};

use crate::{Decimal, Error, Model, Status};

/// A hard constraint, or a group of them with one name.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Its label, the name of its row, or its group.
    pub name: Option<String>,
    /// The line of its first constraint, if that comes from a file.
    pub line: Option<u64>,
    /// The positions of its constraints, from 0, among the problem's hard constraints.
    pub constraints: Vec<usize>,
    /// What it costs in a cheapest conflict or correction.
    pub weight: Decimal,
}

/// What [`Solver::explain`](crate::Solver::explain) seeks.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub enum Question {
    /// A minimal conflict: rules that cannot hold together, although they can without any one of them.
    #[default]
    Conflict,
    /// A conflict of the least weight.
    CheapestConflict,
    /// Every minimal conflict, each in an [`Event::Conflict`](crate::Event::Conflict). [`Options::limit`](crate::Options::limit) applies.
    AllConflicts,
    /// Rules of the least weight without which the others can hold.
    CheapestCorrection,
}

/// Settings of one call of [`Solver::explain`](crate::Solver::explain).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ExplainOptions {
    pub(super) question: Question,
    groups: Option<bool>,
    weights: BTreeMap<String, Decimal>,
}

impl ExplainOptions {
    /// Asks `question`. Every rule has the weight 1.
    pub fn new(question: Question) -> Self {
        Self { question, ..Self::default() }
    }

    /// Whether the constraints with one name are one rule, and those without a name always hold. Otherwise each hard
    /// constraint is a rule. The default is true for GCNF and after [`Problem::group`](crate::Problem::group).
    pub fn groups(mut self, groups: bool) -> Self {
        self.groups = Some(groups);
        self
    }

    /// Gives the rules with this `name` a positive `weight`.
    pub fn weight(mut self, name: &str, weight: impl Into<Decimal>) -> Self {
        self.weights.insert(name.into(), weight.into());
        self
    }

    /// The rules of `problem`, in the order of their first constraints.
    pub(super) fn rules(&self, problem: &posse_problem::Problem) -> Result<Vec<Rule>, Error> {
        let by_groups = self.groups.unwrap_or(problem.origins.has_groups);
        let (mut rules, mut named) = (Vec::<Rule>::new(), HashMap::new());
        for (position, stated) in problem.stated_constraints().into_iter().enumerate() {
            let first = stated.name.map(|name| *named.entry(name).or_insert(rules.len()));
            match first {
                None if by_groups => {}
                Some(first) if by_groups && first < rules.len() => rules[first].constraints.push(position),
                _ => rules.push(Rule {
                    name: stated.name.map(String::from),
                    line: stated.line,
                    constraints: vec![position],
                    weight: stated
                        .name
                        .and_then(|name| self.weights.get(name).cloned())
                        .unwrap_or_else(|| 1.into()),
                }),
            }
        }
        if self.groups == Some(true) && named.is_empty() && !problem.origins.has_groups {
            return Err(Error::Usage("no hard constraint has a name, so there are no groups".into()));
        }
        for (name, weight) in &self.weights {
            if !named.contains_key(name.as_str()) {
                return Err(Error::Usage(format!("no hard constraint is called `{name}`")));
            }
            if *weight <= Decimal::ZERO {
                return Err(Error::Usage(format!("the weight of `{name}` must be positive")));
            }
        }
        Ok(rules)
    }
}

/// The answer to a [`Question`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Explanation {
    /// `Unsatisfiable`, `Satisfiable` if there is nothing to explain, or `Unknown`.
    pub status: Status,
    /// The conflict or the correction, if one was found. Of a listing, it is the cheapest conflict.
    ///
    /// If the constraints outside the rules are infeasible alone, the conflict is empty and there is no correction.
    pub rules: Option<Vec<Rule>>,
    /// Whether it is proved that no rule can be left out of `rules`.
    pub is_minimal: bool,
    /// Whether the question is answered in full. If not, `rules` is the best that was found before the call had to end.
    pub is_complete: bool,
    /// With a correction: an assignment that satisfies all other rules. Without a conflict: a model.
    pub model: Option<Model>,
}

impl Explanation {
    /// The total weight of the rules.
    pub fn cost(&self) -> Option<Decimal> {
        self.rules.as_ref().map(|rules| rules.iter().map(|rule| rule.weight.clone()).sum())
    }
}
