//! From run records to a scenario.

use std::collections::HashSet;
use std::fs;
use std::iter::once;
use std::path::Path;

use serde_json::json;

use super::arff::{self, ascii, quoted};
use super::steps::Step;
use super::{COSTS, DESCRIPTION, FOLDS, INSTANCE, RUNS, TRUTH, VALUES};
use crate::files::write_atomically;
use crate::folds::Folds;
use crate::{FileError, ProblemRecord, Records, Status};

const NUMERIC: &str = "NUMERIC";
const KEYS: [(&str, &str); 2] = [(INSTANCE, "STRING"), ("repetition", NUMERIC)];

const README: &str = "\
Runs of the strategies of the Posse solver, each alone, on MaxSAT and pseudo-Boolean problems, and the
features that Posse computes. The strategies make seeded random choices, so they are listed as stochastic.
Each was run once.

A run is ok if it proved an optimum or unsatisfiability, or satisfied a decision problem. It is
not_applicable if the strategy declined the problem, crash if it died or ran out of memory, and other if
it was never made, or was stopped before this scenario's cutoff.

A feature is missing where it is undefined or would have cost too much, and its step then has the status
other. Features that are missing on the same problems form one step. Only the total time of all features
is known, so it is given as the cost of the step base, which all other steps require.

The folds keep each family together if there are enough families. In names, a character that is not
printable ASCII is percent-encoded.
";

struct Scenario<'a> {
    records: &'a Records,
    folder: &'a Path,
    name: String,
    /// Each readable problem, with a name that no other has.
    problems: Vec<(String, &'a ProblemRecord)>,
    steps: Vec<Step<'a>>,
    cutoff: f64,
}

impl Records {
    /// Writes the readable problems to `folder` as a scenario, each file atomically.
    pub fn export_aslib(&self, folder: &Path) -> Result<(), FileError> {
        let mut taken = HashSet::new();
        let mut name_of = |problem: &ProblemRecord| {
            let ProblemRecord { path, fingerprint, .. } = problem;
            quoted(&if taken.insert(ascii(path)) { path.clone() } else { format!("{path}.{fingerprint}") })
        };
        let readable: Vec<_> = self.problems().iter().filter(|problem| problem.error.is_none()).collect();
        let runs = readable.iter().flat_map(|problem| &problem.runs);
        let cutoff = runs.map(|run| run.limit).reduce(f64::max);
        let scenario = Scenario {
            records: self,
            folder,
            name: folder.file_name().map_or("posse".into(), |name| ascii(&name.to_string_lossy())),
            steps: Step::all(self.features(), &readable),
            problems: readable.iter().map(|&problem| (name_of(problem), problem)).collect(),
            cutoff: cutoff.ok_or_else(|| FileError::new(folder, "there are no runs to export"))?,
        };
        fs::create_dir_all(folder).map_err(|cause| FileError::new(folder, cause))?;
        scenario.write_runs()?;
        scenario.write_features()?;
        scenario.write_folds_and_truth()?;
        write_atomically(&folder.join("readme.txt"), README.as_bytes())?;
        write_atomically(&folder.join(DESCRIPTION), scenario.description().as_bytes())
    }
}

impl Scenario<'_> {
    /// Each value is written as JSON, which YAML includes.
    fn description(&self) -> String {
        let [features, strategies] = [self.records.features(), self.records.strategies()]
            .map(|names| names.iter().map(|name| ascii(name)).collect::<Vec<_>>());
        let steps: Vec<_> = self.steps.iter().map(|step| step.name.as_str()).collect();
        let describe = |step: &Step| {
            let provides: Vec<_> = step.features.iter().map(|name| ascii(name)).collect();
            let mut about = json!({ "provides": provides });
            if step.name != steps[0] {
                about["requires"] = json!([steps[0]]);
            }
            (step.name.clone(), about)
        };
        // The format asks for an integer, though its readers take any number.
        let cutoff = if self.cutoff.fract() == 0.0 { json!(self.cutoff as u64) } else { json!(self.cutoff) };
        let about = |name: &String| (name.clone(), json!({ "configuration": "", "deterministic": false }));
        let entries = [
            ("scenario_id", json!(self.name)),
            ("performance_measures", json!(["runtime"])),
            ("maximize", json!([false])),
            ("performance_type", json!(["runtime"])),
            ("algorithm_cutoff_time", cutoff),
            ("algorithm_cutoff_memory", json!("?")),
            ("features_cutoff_time", json!("?")),
            ("features_cutoff_memory", json!("?")),
            ("algorithms_deterministic", json!([])),
            ("algorithms_stochastic", json!(strategies)),
            ("metainfo_algorithms", strategies.iter().map(about).collect()),
            ("number_of_feature_steps", json!(steps.len())),
            ("feature_steps", self.steps.iter().map(describe).collect()),
            ("default_steps", json!(steps)),
            ("features_deterministic", json!(features)),
            ("features_stochastic", json!([])),
        ];
        entries
            .map(|(key, value)| format!("{key}: {}\n", format!("{value:#}").replace('\n', "\n  ")))
            .concat()
    }

    /// The format wants every algorithm on every instance, under one cutoff.
    fn write_runs(&self) -> Result<(), FileError> {
        let outcome = |problem: &ProblemRecord, strategy: &str| {
            let Some(run) = problem.run(strategy) else { return (self.cutoff, "other") };
            match run.status {
                Status::Timeout if run.limit < self.cutoff => (run.limit, "other"),
                Status::Timeout => (self.cutoff, "timeout"),
                Status::Declined => (run.seconds, "not_applicable"),
                Status::Crashed => (run.seconds, "crash"),
                _ => (run.seconds.min(self.cutoff), "ok"),
            }
        };
        let rows = self.problems.iter().flat_map(|(name, problem)| {
            self.records.strategies().iter().map(move |strategy| {
                let (seconds, status) = outcome(problem, strategy);
                format!("{name},1,{},{seconds},{status}", quoted(strategy))
            })
        });
        let statuses = "{ok, timeout, memout, not_applicable, crash, other}";
        let columns = [("algorithm", "STRING"), ("runtime", NUMERIC), ("runstatus", statuses)];
        arff::write(self.folder, RUNS, &self.name, KEYS.into_iter().chain(columns), rows)
    }

    fn write_features(&self) -> Result<(), FileError> {
        let names = self.records.features();
        let columns: Vec<_> = names.iter().map(|name| (name.as_str(), NUMERIC)).collect();
        self.write_table(VALUES, &columns, |_, problem| {
            let cell = |name| problem.features.get(name).map_or("?".into(), |value| format!("{value:?}"));
            names.iter().map(cell).collect()
        })?;
        let columns = |kind| self.steps.iter().map(|step| (step.name.as_str(), kind)).collect::<Vec<_>>();
        let statuses = "{ok, timeout, memout, presolved, crash, other, unknown}";
        self.write_table("feature_runstatus", &columns(statuses), |index, _| {
            self.steps.iter().map(|step| if step.is_ok[index] { "ok" } else { "other" }.into()).collect()
        })?;
        self.write_table(COSTS, &columns(NUMERIC), |index, problem| {
            let others = self.steps[1..].iter().map(|step| if step.is_ok[index] { "0" } else { "?" }.into());
            once(problem.feature_seconds.to_string()).chain(others).collect()
        })
    }

    fn write_folds_and_truth(&self) -> Result<(), FileError> {
        let folds = Folds::new(self.problems.iter().map(|(_, problem)| problem.family.as_str()));
        self.write_table(FOLDS, &[("fold", NUMERIC)], |index, _| {
            vec![(folds.of_problem[index] + 1).to_string()]
        })?;
        let rows = self.problems.iter().map(|(name, problem)| {
            let proof = problem.runs.iter().map(|run| run.status).find(|status| status.is_solved());
            let answer = match (proof, problem.best_solution()) {
                (Some(Status::Unsatisfiable), _) => "UNSAT",
                (None, None) => "?",
                _ => "SAT",
            };
            let optimum = problem.best_solution().filter(|_| proof == Some(Status::Optimal));
            let optimum = optimum.map_or("?".into(), ToString::to_string);
            format!("{name},{answer},{optimum},{}", quoted(&problem.family))
        });
        let columns =
            [KEYS[0], ("SATUNSAT", "{SAT, UNSAT}"), ("OPTIMAL_VALUE", NUMERIC), ("family", "STRING")];
        arff::write(self.folder, TRUTH, &self.name, columns, rows)
    }

    /// Writes a table with a row for each problem.
    fn write_table(
        &self,
        table: &str,
        columns: &[(&str, &str)],
        cells: impl Fn(usize, &ProblemRecord) -> Vec<String>,
    ) -> Result<(), FileError> {
        let rows = self.problems.iter().enumerate().map(|(index, (name, problem))| {
            [vec![name.clone(), "1".into()], cells(index, problem)].concat().join(",")
        });
        arff::write(self.folder, table, &self.name, KEYS.iter().chain(columns).copied(), rows)
    }
}
