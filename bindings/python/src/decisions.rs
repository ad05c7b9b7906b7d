//! Explanations and Pareto fronts, in the form in which Python gets them.

use std::collections::BTreeMap;

use posse::{ExplainOptions, Explanation, Front, Model, Question, Rule, Status};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{Answer, Number, status};

/// The arguments of a call that explains.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    question: String,
    groups: Option<bool>,
    weights: BTreeMap<String, Number>,
}

impl Request {
    pub fn options(self) -> PyResult<ExplainOptions> {
        let question = match self.question.as_str() {
            "conflict" => Question::Conflict,
            "cheapest" => Question::CheapestConflict,
            "all" => Question::AllConflicts,
            "correction" => Question::CheapestCorrection,
            other => return Err(PyValueError::new_err(format!("{other:?} is no question"))),
        };
        let options = self.groups.into_iter().fold(ExplainOptions::new(question), ExplainOptions::groups);
        Ok(self.weights.into_iter().fold(options, |options, (name, weight)| options.weight(&name, weight.0)))
    }
}

/// The fields of `posse.Rule` in their order.
#[derive(IntoPyObject)]
pub struct RuleFields(Option<String>, Option<u64>, Vec<usize>, Number);

pub fn rules(rules: &[Rule]) -> Vec<RuleFields> {
    let fields = |rule: Rule| RuleFields(rule.name, rule.line, rule.constraints, Number(rule.weight));
    rules.iter().cloned().map(fields).collect()
}

/// The fields of `posse.Explanation` in their order, except `conflicts`.
#[derive(IntoPyObject)]
pub struct ExplanationFields(
    &'static str,
    Option<Vec<RuleFields>>,
    Option<Number>,
    bool,
    bool,
    Option<Vec<i32>>,
);

impl From<Explanation> for ExplanationFields {
    fn from(explanation: Explanation) -> Self {
        Self(
            status(explanation.status),
            explanation.rules.as_deref().map(rules),
            explanation.cost().map(Number),
            explanation.is_minimal,
            explanation.is_complete,
            explanation.model.map(|model| model.numbers().collect()),
        )
    }
}

/// The fields of `posse.Front` in their order.
#[derive(IntoPyObject)]
pub struct FrontFields(&'static str, Vec<Answer>, Vec<Answer>, bool);

impl From<Front> for FrontFields {
    fn from(front: Front) -> Self {
        let answers =
            |models: &[Model], status| models.iter().map(|model| Answer::of_point(model, status)).collect();
        let (points, candidates) =
            (answers(&front.models, Status::Optimum), answers(&front.candidates, Status::Satisfiable));
        Self(status(front.status), points, candidates, front.is_complete)
    }
}
