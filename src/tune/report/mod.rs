//! The report: one HTML page that needs no script and no other file.

mod headline;
mod html;
mod plots;
mod scores;
mod tables;

use std::collections::HashSet;
use std::path::Path;

use posse_models::{Evaluation, Method, Model, Status, write_atomically};

use super::{Runs, Training};
use crate::Error;
use html::{Section, card, cell, join, list, percent, row_heading, seconds, section, table};
use scores::{Scores, Times};

/// The start of the page. Its content security policy forbids scripts and external resources, in case a
/// string from the records is ever not escaped.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Posse tuning report</title>"#;

impl Runs {
    /// A self-contained HTML page on these records. It trains to get cross-validated figures, and also shows
    /// how the model in the file `model` does.
    pub fn report(&self, model: Option<&Path>) -> Result<String, Error> {
        let given = model.map(Model::read).transpose().map_err(Error::file)?;
        let Training(training) = self.train()?;
        let scores = Scores::new(&self.0);
        let times = |name: &str, evaluation: &Evaluation| Times {
            name: name.into(),
            seconds: evaluation.seconds.clone(),
        };
        let simulate = |name, model: &Model| times(name, &model.evaluate(&self.0, 1));
        let validated = training.validation.as_ref().and_then(|all| all.result(training.model.method(), 1));
        let mut plans = vec![match validated {
            Some(evaluation) => times("tuned plan", evaluation),
            None => simulate("tuned plan", &training.model),
        }];
        plans.extend(given.as_ref().map(|model| simulate("given model", model)));
        let headline = headline::cards(&self.0, &training, given.as_ref(), self.1);
        let best = scores.best_of(&scores.strategies);
        let model = given.as_ref().unwrap_or(&training.model);
        Ok(Page { runs: self, training: &training, model, scores, best, plans }.render(headline))
    }

    /// Writes the [`Runs::report`], atomically.
    pub fn write_report(&self, model: Option<&Path>, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path.as_ref(), self.report(model)?.as_bytes()).map_err(Error::file)
    }
}

struct Page<'a> {
    runs: &'a Runs,
    training: &'a posse_models::Training,
    /// The model whose features are shown.
    model: &'a Model,
    scores: Scores<'a>,
    /// The times of the per-file best.
    best: Times,
    /// The tuned plan, and that of any given model, simulated on one thread.
    plans: Vec<Times>,
}

impl Page<'_> {
    fn render(&self, headline: String) -> String {
        let bold: Vec<_> = [&self.best].into_iter().chain(&self.plans).collect();
        let files =
            format!("<details><summary>Every file</summary>{}</details>", tables::files(&self.scores));
        let mut sections = vec![
            section(
                "cactus",
                "Files solved over time",
                "Higher and further left is better. The per-file best takes the fastest strategy for each file. \
                 Plans are simulated on one thread from the recorded times. Point at a name to pick out its line.",
                &plots::cactus(&self.scores, &bold),
            ),
            self.validation(),
            section(
                "strategies",
                "Marginal contribution",
                "What each strategy does alone. The last two columns show what the per-file best would lose \
                 without it.",
                &tables::contributions(&self.scores, &self.best),
            ),
            self.scatters(),
            self.features(),
            section(
                "families",
                "By family",
                "The files solved, and the strategy with the least PAR2.",
                &tables::families(&self.scores, &bold),
            ),
            section("files", "By file", "The best that any strategy did.", &files),
        ];
        sections.extend(self.failures());
        let (links, sections): (String, String) =
            sections.into_iter().map(|Section { link, markup }| (link, markup)).unzip();
        let disagreements = self.disagreements().map(|section| section.markup).unwrap_or_default();
        let body = join([
            self.heading(),
            disagreements,
            headline,
            self.cards(),
            format!("<nav>{links}</nav>\n"),
            sections,
        ]);
        format!("{HEAD}\n<style>\n{}</style>\n<main>\n{body}</main>\n</html>\n", include_str!("style.css"))
    }

    fn heading(&self) -> String {
        let Scores { problems, strategies, .. } = &self.scores;
        let families: HashSet<_> = problems.iter().map(|problem| &problem.family).collect();
        format!(
            "<h1>Posse tuning report</h1>\n<p>Files: {} · Families: {} · Strategies: {} · Time limit: {} s</p>\n",
            problems.len(),
            families.len(),
            strategies.len(),
            self.scores.longest_limit()
        )
    }

    fn disagreements(&self) -> Option<Section> {
        let lead =
            "In each case one of the two is wrong, and the figures below count its answer all the same.";
        list_section("disagreements", "Strategies disagree", lead, &self.runs.disagreements())
    }

    fn failures(&self) -> Option<Section> {
        let mut failures = Vec::new();
        for problem in self.runs.0.problems() {
            failures.extend(problem.error.clone());
            for run in problem.runs.iter().filter(|run| run.status == Status::Crashed) {
                let why = run.note.as_deref().unwrap_or("no reason is recorded");
                failures.push(format!("{}: {} crashed: {why}", problem.path, run.strategy));
            }
        }
        list_section("trouble", "Bad files and crashes", "Bad files are left out of every figure.", &failures)
    }

    fn cards(&self) -> String {
        let (scores, single) = (&self.scores, &self.scores.strategies[0]);
        let solved = |title: &str, times: &Times| {
            let figure = format!("{} of {}", times.solved(), scores.problems.len());
            card(title, &figure, &format!("solved, PAR2 {}", seconds(scores.par2(times))))
        };
        let baselines =
            solved(&format!("Single best: {}", single.name), single) + &solved("Per-file best", &self.best);
        let note = "PAR2 is the mean time, where a file that is not solved counts as twice the limit.";
        format!("<div class=\"cards\">\n{baselines}</div>\n<p class=\"note\">{note}</p>\n")
    }

    fn validation(&self) -> Section {
        let notes = list(&self.training.notes);
        let Some(validation) = &self.training.validation else {
            return section("plans", "Plans", "There is too little data for cross-validation.", &notes);
        };
        let rows = validation.results.iter().map(|result| {
            let gap = validation.gap_closed(result.method, result.threads);
            let mark = if result.method == self.training.model.method() { " (kept)" } else { "" };
            join([
                row_heading(&format!("{}{mark}", result.method)),
                cell(result.threads),
                cell(result.solved),
                cell(result.covered),
                cell(seconds(result.mean_seconds)),
                cell(seconds(result.par2)),
                html::bar(gap.unwrap_or(0.0), &gap.map(percent).unwrap_or_default()),
            ])
        });
        let lead = format!(
            "Cross-validated in {} folds, with {} left out. The single best strategy is chosen anew in each \
             fold. A file is covered if a worker of the plan solves it alone, as a longer run therefore would. \
             The geometric mean, in which a failure counts as ten times the limit, decides which plan is kept.",
            validation.folds,
            validation.left_out()
        );
        let heads = ["plan", "threads", "solved", "covered", "geometric mean", "PAR2", "gap closed"];
        section("plans", "Plans", &lead, &(table(&heads, rows) + &notes))
    }

    fn scatters(&self) -> Section {
        let scores = &self.scores;
        let (single, others) = scores.strategies.split_first().expect("training found a run");
        let together = |other| scores.par2(&scores.best_of([single, other]));
        let complement = others.iter().min_by(|one, other| together(one).total_cmp(&together(other)));
        let compared = self.plans.iter().chain([&self.best]).chain(complement);
        let figures = join(compared.map(|other| plots::scatter(scores, single, other)));
        let lead = "The single best strategy against the plans, the per-file best and the strategy that complements \
                    it most. It loses on the files below the diagonal. Files in a shaded band are not solved. Point \
                    at a dot for its name.";
        section("scatter", "File against file", lead, &format!("<div class=\"scatters\">{figures}</div>"))
    }

    fn features(&self) -> Section {
        let (lead, body) = if self.model.method() == Method::FixedPlan {
            ("There are none: the plan is fixed, so it is the same for every file.", String::new())
        } else {
            (
                "The features that weigh most in the model's choices.",
                tables::features(&self.model.importances()),
            )
        };
        section("features", "Important features", lead, &body)
    }
}

/// A section that lists `items`, or nothing if there are none.
fn list_section(id: &str, title: &str, lead: &str, items: &[String]) -> Option<Section> {
    (!items.is_empty()).then(|| section(id, title, lead, &list(items)))
}
