//! The model file: one JSON object with `format`, `version` and `model`.

use std::collections::HashSet;
use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::{Adaptation, Model, ModelData};
use crate::FileError;
use crate::case::FULL_SPEED;
use crate::files::{self, Header, ensure};

const HEADER: Header = Header { format: "posse-model", version: 1 };
const SHIPPED: &str = include_str!("../../default.json");
const MAX_PRESOLVING_SECONDS: f64 = 3600.0;
/// The limit on a case's weight, which keeps sums of weights finite.
const MAX_CASE_WEIGHT: f64 = 1e6;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File<'a, P> {
    format: &'a str,
    version: u64,
    model: P,
}

impl Model {
    /// The model that is built into the binary.
    pub fn shipped() -> &'static Self {
        static MODEL: LazyLock<Model> =
            LazyLock::new(|| Model::parse(SHIPPED.as_bytes()).expect("the shipped model is tested"));
        &MODEL
    }

    /// Reads and checks a model file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let text = files::read(path)?;
        // The header is the whole text in a model file, and the first line in a file of run records. If
        // neither is a header, the parser's own message describes the fault best.
        let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let named =
            [&text[..], first_line].into_iter().find(|part| serde_json::from_slice::<Header>(part).is_ok());
        let checked = named.map_or(Ok(()), |part| HEADER.check(part));
        checked.and_then(|()| Self::parse(&text)).map_err(|message| FileError::new(path, message))
    }

    /// Writes the model, atomically.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let mut text = Vec::new();
        files::push_line(&mut text, &File { format: HEADER.format, version: HEADER.version, model: &self.0 });
        files::write_atomically(path, &text)
    }

    fn parse(text: &[u8]) -> Result<Self, String> {
        let file: File<ModelData> = serde_json::from_slice(text)
            .map_err(|error| format!("not a {} file, or a damaged one: {error}", HEADER.format))?;
        file.model.check().map_err(|fault| format!("the model is damaged: {fault}"))?;
        Ok(Self(file.model))
    }
}

impl ModelData {
    /// Checks everything that planning relies on.
    fn check(&self) -> Result<(), &'static str> {
        let strategies: HashSet<&String> = self.strategies.iter().collect();
        let count = self.strategies.len();
        ensure(strategies.len() == count, "a strategy is named twice")?;
        ensure(
            self.features.iter().collect::<HashSet<_>>().len() == self.features.len(),
            "a feature is named twice",
        )?;
        ensure(!self.subset.is_empty(), "the subset of strategies is empty")?;
        ensure(self.subset.iter().all(|&strategy| strategy < count), "the subset has an unknown strategy")?;
        ensure(
            self.anytime.is_none_or(|one| self.subset.contains(&one)),
            "the anytime strategy is not in the subset",
        )?;
        for presolver in &self.presolvers {
            ensure(strategies.contains(&presolver.strategy), "a pre-solver is not among the strategies")?;
            ensure(presolver.share > 0.0 && presolver.share <= 1.0, "a pre-solver's share is out of range")?;
        }
        ensure(self.presolvers.len() <= count, "there are more pre-solvers than strategies")?;
        ensure(
            (0.0..=MAX_PRESOLVING_SECONDS).contains(&self.presolving_seconds),
            "the pre-solvers' time is out of range",
        )?;
        let Adaptation { exploration, exponent } = self.adaptation.unwrap_or_default();
        ensure((0.0..1.0).contains(&exploration) && exponent >= 0.0, "the adaptation is out of range")?;
        ensure(!self.cases.is_empty(), "there are no cases")?;
        ensure(
            [0, self.cases.len()].contains(&self.solution_cases.len()),
            "the two lists of cases differ in length",
        )?;
        for case in self.cases.iter().chain(&self.solution_cases) {
            ensure((0.0..=MAX_CASE_WEIGHT).contains(&case.weight), "a case's weight is out of range")?;
            ensure(case.speeds.len() == count, "a case does not have one speed for each strategy")?;
            ensure(case.speeds.iter().all(|&speed| speed <= FULL_SPEED), "a speed is out of range")?;
        }
        self.hardness.iter().try_for_each(|hardness| hardness.check(self.features.len(), self.cases.len()))
    }
}
