//! The feature steps of an exported scenario.
//!
//! A scenario gives a status to each step on each problem. If that is `ok`, none of the step's features may be missing,
//! and otherwise all should be. So the features that are missing on the same problems form a step.

use crate::ProblemRecord;

pub(super) struct Step<'a> {
    pub(super) name: String,
    pub(super) features: Vec<&'a str>,
    /// For each problem, whether it has these features.
    pub(super) is_ok: Vec<bool>,
}

impl<'a> Step<'a> {
    /// Divides `features` into steps. The first is `ok` on each problem that has any feature, so the others can require it.
    pub(super) fn all(features: &'a [String], problems: &[&ProblemRecord]) -> Vec<Self> {
        let is_ok = problems.iter().map(|problem| !problem.features.is_empty()).collect();
        let mut steps = vec![Self { name: "base".into(), features: Vec::new(), is_ok }];
        for feature in features {
            let is_ok: Vec<_> =
                problems.iter().map(|problem| problem.features.contains_key(feature)).collect();
            match steps.iter_mut().find(|step| step.is_ok == is_ok) {
                Some(step) => step.features.push(feature),
                None => {
                    steps.push(Self {
                        name: format!("step_{}", steps.len()),
                        features: vec![feature],
                        is_ok,
                    });
                }
            }
        }
        steps
    }
}
