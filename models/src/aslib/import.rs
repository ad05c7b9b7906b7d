//! From a scenario to run records.

use std::collections::HashMap;
use std::path::Path;

use yaml_rust2::{Yaml, YamlLoader};

use super::arff::{Row, Table};
use super::{COSTS, DESCRIPTION, INSTANCE, RUNS, TRUTH, VALUES};
use crate::files;
use crate::{FileError, ProblemRecord, Records, Run, Status, fingerprint};

impl Records {
    /// Reads a scenario that measures running time. Of repeated runs the median is kept, and of
    /// repeated features the first. A nominal feature becomes the index of its value in the list.
    pub fn import_aslib(folder: &Path) -> Result<Self, FileError> {
        let description = Description::read(&folder.join(DESCRIPTION))?;
        let mut problems = read_runs(&Table::read(folder, RUNS)?, &description)?;
        let mut records = Self::default();

        let values = Table::read(folder, VALUES)?;
        let features = value_columns(&values);
        records.name_features(features.iter().map(|&column| &values.columns[column].name));
        for_each_problem(&values, &mut problems, |row, problem| {
            for &column in &features {
                let value = feature(&values, row, column)?;
                problem.features.extend(value.map(|value| (values.columns[column].name.clone(), value)));
            }
            Ok(())
        })?;
        if let Some(costs) = Table::read_optional(folder, COSTS)? {
            let steps = value_columns(&costs);
            for_each_problem(&costs, &mut problems, |row, problem| {
                for &step in &steps {
                    problem.feature_seconds += costs.number(row, step)?.unwrap_or(0.0);
                }
                Ok(())
            })?;
        }
        if let Some(truth) = Table::read_optional(folder, TRUTH)? {
            read_truth(&truth, &mut problems)?;
        }
        for problem in problems {
            records.add_problem(problem);
        }
        Ok(records)
    }
}

struct Description {
    /// The column that holds the running time.
    measure: String,
    cutoff: Option<f64>,
}

impl Description {
    fn read(path: &Path) -> Result<Self, FileError> {
        let documents = YamlLoader::load_from_str(&String::from_utf8_lossy(&files::read(path)?))
            .map_err(|error| FileError::at_line(path, error.marker().line() as u64, error.info()))?;
        let root = documents.first().unwrap_or(&Yaml::Null);
        // Older scenarios give a list as words with commas between.
        let list = |key: &str| -> Vec<&str> {
            let items = root[key].as_vec().map_or(std::slice::from_ref(&root[key]), Vec::as_slice);
            items.iter().filter_map(Yaml::as_str).flat_map(|item| item.split(',')).map(str::trim).collect()
        };
        let mut measures = list("performance_measures").into_iter().zip(list("performance_type"));
        let Some((measure, _)) = measures.find(|&(_, kind)| kind == "runtime") else {
            return Err(FileError::new(path, "no performance measure has the type runtime"));
        };
        let cutoff = &root["algorithm_cutoff_time"];
        let cutoff = cutoff.as_f64().or(cutoff.as_i64().map(|seconds| seconds as f64));
        let cutoff = cutoff.or_else(|| root["algorithm_cutoff_time"].as_str()?.parse().ok());
        Ok(Self { measure: measure.into(), cutoff: cutoff.filter(|&seconds| seconds > 0.0) })
    }
}

fn read_runs(table: &Table, description: &Description) -> Result<Vec<ProblemRecord>, FileError> {
    let (instance, algorithm) = (table.column(INSTANCE)?, table.column("algorithm")?);
    let (measure, status) = (table.column(&description.measure)?, table.column("runstatus")?);
    let times = table.rows.iter().map(|row| table.number(row, measure)).collect::<Result<Vec<_>, _>>()?;
    let cutoff = description.cutoff.unwrap_or_else(|| times.iter().flatten().copied().fold(0.0, f64::max));
    let mut problems = Vec::new();
    let mut indices = HashMap::new();
    for (row, seconds) in table.rows.iter().zip(times) {
        // A penalised time exceeds the cutoff, and some scenarios call it ok.
        let within = seconds.filter(|&seconds| seconds <= cutoff);
        let seconds = within.unwrap_or(cutoff);
        let (status, limit) = match table.text(row, status)? {
            "ok" if within.is_some() => (Status::Optimal, cutoff),
            "ok" | "timeout" => (Status::Timeout, cutoff),
            "other" => (Status::Timeout, seconds),
            "not_applicable" => (Status::Declined, cutoff),
            "memout" | "crash" => (Status::Crashed, cutoff),
            unknown => return Err(table.error(row, format!("{unknown:?} is not a run status"))),
        };
        let name = table.text(row, instance)?;
        let index = *indices.entry(name).or_insert_with(|| {
            problems.push(problem_called(name));
            problems.len() - 1
        });
        problems[index].runs.push(Run::new(table.text(row, algorithm)?, status, seconds, limit));
    }
    problems.iter_mut().for_each(keep_median_runs);
    Ok(problems)
}

/// A scenario has no files, so the fingerprint is that of the name, and the family is the name's folder.
fn problem_called(name: &str) -> ProblemRecord {
    ProblemRecord {
        path: name.into(),
        family: name.rsplit_once('/').map_or("", |(folder, _)| folder).into(),
        fingerprint: fingerprint(name.as_bytes()).expect("memory can be read"),
        ..ProblemRecord::default()
    }
}

fn keep_median_runs(problem: &mut ProblemRecord) {
    let time = |run: &Run| if run.status.is_solved() { run.seconds } else { f64::INFINITY };
    problem.runs.sort_by(|a, b| a.strategy.cmp(&b.strategy).then(time(a).total_cmp(&time(b))));
    let repeats = problem.runs.chunk_by(|a, b| a.strategy == b.strategy);
    problem.runs = repeats.map(|runs| runs[runs.len() / 2].clone()).collect();
}

fn value_columns(table: &Table) -> Vec<usize> {
    let keys = [INSTANCE, "repetition"].map(|key| table.column(key).ok());
    (0..table.columns.len()).filter(|&column| !keys.contains(&Some(column))).collect()
}

fn feature(table: &Table, row: &Row, column: usize) -> Result<Option<f64>, FileError> {
    table.number(row, column).or_else(|error| {
        let mut levels = table.columns[column].levels.iter();
        let level = levels.position(|level| Some(level) == row.cells[column].as_ref());
        level.map(|index| Some(index as f64)).ok_or(error)
    })
}

fn read_truth(table: &Table, problems: &mut [ProblemRecord]) -> Result<(), FileError> {
    let [family, answer] = ["family", "SATUNSAT"].map(|name| table.column(name).ok());
    for_each_problem(table, problems, |row, problem| {
        let cell = |column: Option<usize>| row.cells[column?].as_deref();
        if let Some(family) = cell(family) {
            problem.family = family.into();
        }
        if cell(answer) == Some("UNSAT") {
            for run in problem.runs.iter_mut().filter(|run| run.status.is_solved()) {
                run.status = Status::Unsatisfiable;
            }
        }
        Ok(())
    })
}

/// Visits each problem with its first row in `table`, if it has one.
fn for_each_problem(
    table: &Table,
    problems: &mut [ProblemRecord],
    mut visit: impl FnMut(&Row, &mut ProblemRecord) -> Result<(), FileError>,
) -> Result<(), FileError> {
    let instance = table.column(INSTANCE)?;
    let mut rows = HashMap::new();
    for row in &table.rows {
        rows.entry(table.text(row, instance)?).or_insert(row);
    }
    for problem in problems {
        if let Some(row) = rows.get(problem.path.as_str()) {
            visit(row, problem)?;
        }
    }
    Ok(())
}
