//! From run records to a model, after the offline steps of SATzilla2009 (Xu, Hutter, Hoos and Leyton-Brown).

mod cases;
mod evaluation;
mod selection;
mod simulation;
mod validation;

pub use evaluation::Evaluation;
pub use validation::Validation;

use crate::hardness::{Forest, Hardness, Ridge};
use crate::model::Parts;
use crate::table::Row;
use crate::{Method, Model, Records, Share};

/// With fewer problems that some strategy solved, cross-validation could not tell a model from luck.
const FEWEST_SOLVED: usize = 30;

/// What the records do not say.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct TrainOptions {
    /// The strategy that keeps a share in every plan for the sake of its solutions, if the records have it.
    pub anytime: Option<String>,
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self { anytime: Some("local-search".into()) }
    }
}

/// A model, and how it came about.
#[derive(Clone, PartialEq, Debug)]
pub struct Training {
    /// Trained on all the records.
    pub model: Model,
    /// The model's method.
    pub kept: Method,
    /// None if there was too little data.
    pub validation: Option<Validation>,
    /// What was selected and why, in sentences.
    pub notes: Vec<String>,
}

/// There is nothing to train on.
#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
#[error("the records have no runs to train on")]
pub struct NoRuns;

/// Trains the kind of model that does best in cross-validation. The same records always give the same model.
pub fn train(records: &Records, options: &TrainOptions) -> Result<Training, NoRuns> {
    let table = Row::all(records, records.features(), records.strategies());
    let rows: Vec<&Row> = table.iter().collect();
    if rows.is_empty() {
        return Err(NoRuns);
    }
    let solved = rows.iter().filter_map(|row| row.best_seconds()).count();
    let anytime = records.strategies().iter().position(|name| Some(name) == options.anytime.as_ref());
    let trainer = Trainer { records, anytime, has_enough_data: solved >= FEWEST_SOLVED };
    let validation = trainer.has_enough_data.then(|| Validation::new(&trainer, &rows));
    let kept = validation.as_ref().map_or(Method::FixedPlan, Validation::winner);
    let mut model = learn(&trainer.fixed_plan(&rows), kept, &rows);
    if kept == Method::FixedPlan {
        model.0.features.clear();
    }
    let verdict = match kept {
        _ if validation.is_none() => {
            format!("Learning takes at least {FEWEST_SOLVED} solved files, so the model is a fixed plan.")
        }
        Method::FixedPlan => {
            "No learned plan beat the fixed plan in cross-validation, so that is the model.".into()
        }
        _ => format!("The {kept} model did best in cross-validation, and is kept."),
    };
    let mut notes =
        vec![format!("Files with runs: {}. Solved by some strategy: {solved}.", rows.len()), verdict];
    notes.extend(gaps(records, &rows));
    notes.extend(selections(&model));
    Ok(Training { model, kept, validation, notes })
}

/// What is the same in every fold.
struct Trainer<'a> {
    records: &'a Records,
    anytime: Option<usize>,
    has_enough_data: bool,
}

impl Trainer<'_> {
    fn fixed_plan(&self, rows: &[&Row]) -> Model {
        let strategies = self.records.strategies().to_vec();
        let [cases, solution_cases] =
            [cases::race_to_proof, cases::race_to_solution].map(|race| cases::cases(rows, &strategies, race));
        // A few files cannot show that a strategy is of no use.
        let subset = if self.has_enough_data {
            selection::subset(&cases, self.anytime)
        } else {
            (0..strategies.len()).collect()
        };
        let mut model = Model(Parts {
            strategies,
            subset,
            anytime: self.anytime,
            presolvers: Vec::new(),
            presolving_seconds: 0.0,
            features: self.records.features().to_vec(),
            cases,
            solution_cases,
            hardness: None,
        });
        (model.0.presolvers, model.0.presolving_seconds) = selection::presolvers(&model, rows);
        model
    }
}

/// Adds the hardness model of `method` to the fixed plan for `rows`.
fn learn(Model(fixed): &Model, method: Method, rows: &[&Row]) -> Model {
    let hardness = match method {
        Method::Ridge => Some(Hardness::Ridge(Ridge::fit(rows, &fixed.subset))),
        Method::Forest => Some(Hardness::Forest(Forest::fit(rows, &fixed.cases, &fixed.subset))),
        _ => None,
    };
    let mut model = Model(Parts { hardness, ..fixed.clone() });
    model.0.presolving_seconds = selection::presolving_seconds(&model, rows);
    model
}

fn gaps(records: &Records, rows: &[&Row]) -> Option<String> {
    let missing: usize = rows.iter().map(|row| records.strategies().len() - row.problem.runs.len()).sum();
    (missing > 0).then(|| format!("Missing runs, which count as failures: {missing}."))
}

fn selections(model: &Model) -> Vec<String> {
    let listed = |shares: &[Share]| {
        let shares =
            shares.iter().map(|Share { strategy, share }| format!("{strategy} {:.0}%", 100.0 * share));
        shares.collect::<Vec<_>>().join(", ")
    };
    let mut notes =
        vec![format!("Pre-solvers, for {} s: {}.", model.presolving_seconds(), listed(model.presolvers()))];
    let role = if model.method() == Method::FixedPlan { "Plan" } else { "Backup plan" };
    for (threads, words) in [(1, "one thread"), (2, "two threads")] {
        notes.push(format!("{role} for {words}: {}.", listed(&model.backup(threads, &|_| true))));
    }
    notes.push(format!(
        "{role} for solutions on one thread: {}.",
        listed(&model.for_solutions().backup(1, &|_| true))
    ));
    let unused = model.strategies().iter().enumerate().filter(|(place, _)| !model.0.subset.contains(place));
    let unused: Vec<&str> = unused.map(|(_, name)| name.as_str()).collect();
    if !unused.is_empty() {
        notes.push(format!("Only reserves, since the others do as well: {}.", unused.join(", ")));
    }
    notes
}
