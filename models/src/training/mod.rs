//! From run records to a model, after the offline steps of SATzilla2009 (Xu, Hutter, Hoos and Leyton-Brown).

mod cases;
mod evaluation;
mod selection;
mod simulation;
mod validation;

pub use evaluation::Evaluation;
pub use validation::Validation;

use crate::hardness::{Forest, Hardness, Ridge};
use crate::model::ModelData;
use crate::table::TrainingRow;
use crate::{Method, Model, Records, Share};

/// With fewer solved problems than this, cross-validation could not tell a good model from a lucky one.
const MIN_SOLVED: usize = 30;

/// A trained model, with an account of how it was selected.
#[derive(Clone, PartialEq, Debug)]
pub struct Training {
    /// The model, trained on all the records.
    pub model: Model,
    /// The results of cross-validation, or `None` if there was too little data for it.
    pub validation: Option<Validation>,
    /// What was selected and why, in sentences.
    pub notes: Vec<String>,
}

/// There is nothing to train on.
#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
#[error("the records have no runs to train on")]
pub struct NoRuns;

/// Trains the kind of model that does best in cross-validation. The same records always give the same model.
///
/// If the records have runs of the strategy named `anytime`, it gets a minimum share in every plan.
pub fn train(records: &Records, anytime: Option<&str>) -> Result<Training, NoRuns> {
    let table = TrainingRow::all(records, records.features(), records.strategies());
    let rows: Vec<&TrainingRow> = table.iter().collect();
    if rows.is_empty() {
        return Err(NoRuns);
    }
    let solved = rows.iter().filter_map(|row| row.best_seconds()).count();
    let anytime = records.strategies().iter().position(|name| Some(name.as_str()) == anytime);
    let trainer = Trainer { records, anytime, has_enough_data: solved >= MIN_SOLVED };
    let validation = trainer.has_enough_data.then(|| Validation::new(&trainer, &rows));
    let kept = validation.as_ref().map_or(Method::FixedPlan, Validation::winner);
    let mut model = with_hardness_model(&trainer.fixed_plan(&rows), kept, &rows);
    if kept == Method::FixedPlan {
        model.0.features.clear();
    }
    let verdict = match kept {
        _ if validation.is_none() => {
            format!("Learning takes at least {MIN_SOLVED} solved files, so the model is a fixed plan.")
        }
        Method::FixedPlan => {
            "No learned plan beat the fixed plan in cross-validation, so that is the model.".into()
        }
        _ => format!("The {kept} model did best in cross-validation, and is kept."),
    };
    let mut notes =
        vec![format!("Files with runs: {}. Solved by some strategy: {solved}.", rows.len()), verdict];
    notes.extend(missing_runs_note(records, &rows));
    notes.extend(selection_notes(&model));
    Ok(Training { model, validation, notes })
}

/// The inputs of training that are the same in every fold.
struct Trainer<'a> {
    records: &'a Records,
    anytime: Option<usize>,
    has_enough_data: bool,
}

impl Trainer<'_> {
    /// A model for `rows` that has a subset and pre-solvers, but no hardness model.
    fn fixed_plan(&self, rows: &[&TrainingRow]) -> Model {
        let strategies = self.records.strategies().to_vec();
        let [cases, solution_cases] = [cases::proof_case, cases::solution_case]
            .map(|make_case| cases::cases(rows, &strategies, make_case));
        // A few problems cannot show that a strategy is useless, so with little data all are kept.
        let subset = if self.has_enough_data {
            selection::subset(&cases, self.anytime)
        } else {
            (0..strategies.len()).collect()
        };
        let mut model = Model(ModelData {
            strategies,
            subset,
            anytime: self.anytime,
            presolvers: Vec::new(),
            presolving_seconds: 0.0,
            features: self.records.features().to_vec(),
            cases,
            solution_cases,
            hardness: None,
            adaptation: None,
        });
        (model.0.presolvers, model.0.presolving_seconds) = selection::presolvers(&model, rows);
        model
    }
}

/// Fits the hardness model of `method` to `rows`, and returns the model `fixed` with it added.
fn with_hardness_model(Model(fixed): &Model, method: Method, rows: &[&TrainingRow]) -> Model {
    let hardness = match method {
        Method::Ridge => Some(Hardness::Ridge(Ridge::fit(rows, &fixed.subset))),
        Method::Forest => Some(Hardness::Forest(Forest::fit(rows, &fixed.cases, &fixed.subset))),
        _ => None,
    };
    let mut model = Model(ModelData { hardness, ..fixed.clone() });
    model.0.presolving_seconds = selection::presolving_seconds(&model, rows);
    model
}

/// The first of `candidates` that has the least `loss`.
fn least_by<T>(candidates: impl IntoIterator<Item = T>, loss: impl Fn(&T) -> f64) -> T {
    let scored = candidates.into_iter().map(|candidate| (loss(&candidate), candidate));
    scored.min_by(|one, other| one.0.total_cmp(&other.0)).expect("there is a candidate").1
}

/// A note on the runs that the records lack, if there are any.
fn missing_runs_note(records: &Records, rows: &[&TrainingRow]) -> Option<String> {
    let missing: usize = rows.iter().map(|row| records.strategies().len() - row.problem.runs.len()).sum();
    (missing > 0).then(|| format!("Missing runs, which count as failures: {missing}."))
}

/// Notes on the pre-solvers, the plans and the strategies that were selected for `model`.
fn selection_notes(model: &Model) -> Vec<String> {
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
    let unused = model.strategies().iter().enumerate().filter(|(index, _)| !model.0.subset.contains(index));
    let unused: Vec<&str> = unused.map(|(_, name)| name.as_str()).collect();
    if !unused.is_empty() {
        notes.push(format!(
            "Left out of plans, because the other strategies do as well without them: {}.",
            unused.join(", ")
        ));
    }
    notes
}
