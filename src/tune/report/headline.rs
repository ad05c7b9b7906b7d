//! The answer to "did tuning help?": each model against the built-in one, on the user's number of threads.

use posse_models::{Evaluation, Model, Records, Training};

use super::html::{card, join, percent, seconds};

/// The cards that compare the model of `training`, and any `given` one, with the built-in model.
pub(super) fn cards(records: &Records, training: &Training, given: Option<&Model>, threads: usize) -> String {
    let shipped = Model::shipped();
    let built_in = shipped.evaluate(records, threads);
    let setting = format!("{threads} thread{}", if threads == 1 { "" } else { "s" });
    let summary = |evaluation: &Evaluation| {
        format!(
            "{} of {} solved, mean {}",
            evaluation.solved,
            evaluation.seconds.len(),
            seconds(evaluation.mean_seconds)
        )
    };
    let recorded = shipped.strategies().iter().filter(|name| records.strategies().contains(name)).count();
    let compare = |(name, evaluation, basis): (&str, Evaluation, &str)| {
        let change = evaluation.mean_seconds / built_in.mean_seconds - 1.0;
        let figure = match change {
            _ if recorded == 0 || !change.is_finite() => "no comparison".into(),
            ..0.0 => format!("{} less time", percent(-change)),
            _ => format!("{} more time", percent(change)),
        };
        card(
            &format!("{name} against built-in, {setting}"),
            &figure,
            &format!("{}, {basis}", summary(&evaluation)),
        )
    };
    let tuned = match &training.validation {
        Some(validation) => ("Tuned model", validation.evaluate(records, threads), "cross-validated"),
        None => ("Tuned model", training.model.evaluate(records, threads), "not cross-validated"),
    };
    let given = given.map(|model| ("Given model", model.evaluate(records, threads), "not cross-validated"));
    let note = format!(
        "Both models are simulated on the recorded times, and compared by their geometric mean, in which a failure \
         counts as ten times the limit. The records have runs of {recorded} of the built-in model's {} strategies, and it \
         is simulated with only those.",
        shipped.strategies().len()
    );
    let baseline =
        card(&format!("Built-in model, {setting}"), &seconds(built_in.mean_seconds), &summary(&built_in));
    let cards = join([tuned].into_iter().chain(given).map(compare));
    format!("<div class=\"cards\">\n{cards}{baseline}</div>\n<p class=\"note\">{note}</p>\n")
}
