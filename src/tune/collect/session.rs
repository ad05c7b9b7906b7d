//! One call of [`Collector::collect`]: it finds the jobs that the records lack, runs them, and stores the
//! results.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::Path;
use std::time::Instant;

use posse_models::{ProblemRecord, RecordWriter, Run, Status};

use super::child::{ChildExit, ChildOutput};
use super::files::{FileList, ProblemFile};
use super::protocol::Answer;
use super::{Collector, Headway, News, Stage, Summary, system};
use crate::{Error, Features};

/// A problem file with its fingerprint.
struct IdentifiedFile {
    file: ProblemFile,
    fingerprint: String,
}

pub(super) struct Session<'a> {
    collector: &'a Collector,
    writer: RecordWriter,
    /// The lock on the records file, which keeps other collectors from writing to it.
    _lock: File,
    listener: &'a mut dyn FnMut(News),
    summary: Summary,
}

impl<'a> Session<'a> {
    pub(super) fn open(
        collector: &'a Collector,
        records: &Path,
        listener: &'a mut dyn FnMut(News),
    ) -> Result<Self, Error> {
        let first_lock = lock(records)?;
        let writer =
            RecordWriter::open(records, &Features::names().collect::<Vec<_>>()).map_err(Error::file)?;
        // Opening replaces an empty file by a new one, and the lock stays on the old one, so it is taken
        // again.
        drop(first_lock);
        Ok(Self { collector, writer, _lock: lock(records)?, listener, summary: Summary::default() })
    }

    pub(super) fn collect(mut self, found: FileList) -> Result<Summary, Error> {
        if found.skipped > 0 {
            self.notice(&format!("files skipped because of their suffixes: {}", found.skipped));
        }
        found.errors.into_iter().for_each(|error| self.report_bad_file(error));
        let mut problems = self.identify(found.files);
        self.record_features(&problems)?;
        problems.retain(|problem| self.readable_record(problem).is_some());
        self.summary.problems = problems.len();
        self.record_runs(&problems)?;
        self.summary.is_cut_short |= self.collector.interrupter.is_pending();
        self.summary.disagreements = self.writer.records().disagreements();
        Ok(self.summary)
    }

    /// Fingerprints the files of this shard, and drops those that are copies of an earlier one.
    fn identify(&mut self, files: Vec<ProblemFile>) -> Vec<IdentifiedFile> {
        let Collector { shard, interrupter, cnf_problem, .. } = self.collector;
        let suffix = cnf_problem.map(|problem| format!(":{problem}")).unwrap_or_default();
        let (mut problems, mut seen) = (Vec::new(), HashSet::new());
        let ours = files.into_iter().enumerate().filter(|&(index, _)| shard.contains(index));
        for (_, file) in ours.take_while(|_| !interrupter.is_pending()) {
            match file.fingerprint().map(|content| content + &suffix) {
                Ok(fingerprint) if seen.insert(fingerprint.clone()) => {
                    problems.push(IdentifiedFile { file, fingerprint });
                }
                Ok(_) => {
                    self.notice(&format!("{}: left out as a copy of another file", file.path.display()));
                }
                Err(error) => self.report_bad_file(format!("{}: {error}", file.path.display())),
            }
        }
        problems
    }

    /// Records the features of the files that are new, or could not be read the last time.
    fn record_features(&mut self, problems: &[IdentifiedFile]) -> Result<(), Error> {
        let is_due = |problem: &&IdentifiedFile| {
            self.collector.redo_features || self.readable_record(problem).is_none()
        };
        let due: Vec<_> = problems.iter().filter(is_due).map(|problem| (problem, None)).collect();
        self.run_stage(Stage::Features, &due)
    }

    /// Does and records the missing runs. They alternate between the families, so that the runs so far are
    /// always a fair sample, both for training and for estimating the remaining time.
    fn record_runs(&mut self, problems: &[IdentifiedFile]) -> Result<(), Error> {
        let Collector { strategies, time_limit, .. } = self.collector;
        // The nth file of each family is in round n.
        let (mut due, mut rounds) = (Vec::new(), HashMap::<&str, usize>::new());
        for problem in problems {
            let round = rounds.entry(&problem.file.family).or_default();
            *round += 1;
            let record = self.readable_record(problem);
            let is_due = |name: &&String| {
                record.is_some_and(|record| !record.has_final_run(name, time_limit.as_secs_f64()))
            };
            due.extend(strategies.iter().filter(is_due).map(|name| (*round, (problem, Some(name.as_str())))));
        }
        due.sort_by_key(|&(round, _)| round);
        self.summary.kept = problems.len() * strategies.len() - due.len();
        self.run_stage(Stage::Runs, &due.into_iter().map(|(_, job)| job).collect::<Vec<_>>())
    }

    /// Runs `jobs` and records their results. A job is a file with a strategy, or with `None` for its
    /// features.
    fn run_stage(&mut self, stage: Stage, jobs: &[(&IdentifiedFile, Option<&str>)]) -> Result<(), Error> {
        let (collector, start) = (self.collector, Instant::now());
        let mut progress = Headway { stage, done: 0, total: jobs.len(), left: None };
        (self.listener)(News::Progress(progress));
        let work =
            |&(problem, strategy): &(&IdentifiedFile, _)| collector.run_job(&problem.file.path, strategy);
        collector.run_in_parallel(jobs, work, |&(problem, strategy), (exit, output)| {
            match (exit, strategy) {
                (ChildExit::Cancelled, _) => {
                    self.summary.is_cut_short = true;
                    return Ok(());
                }
                (exit, Some(strategy)) => self.add_run(problem, strategy, exit, output)?,
                (exit, None) => self.add_problem(problem, exit, &output)?,
            }
            progress.done += 1;
            progress.left =
                Some(start.elapsed().mul_f64((jobs.len() - progress.done) as f64 / progress.done as f64));
            (self.listener)(News::Progress(progress));
            Ok(())
        })
    }

    fn add_problem(
        &mut self,
        problem: &IdentifiedFile,
        exit: ChildExit,
        output: &ChildOutput,
    ) -> Result<(), Error> {
        let IdentifiedFile { file, fingerprint } = problem;
        let path = file.path.display().to_string();
        let mut record = ProblemRecord {
            path: file.name(),
            family: file.family.clone(),
            fingerprint: fingerprint.clone(),
            maximise: output.maximise.unwrap_or_default(),
            ..ProblemRecord::default()
        };
        let error = match exit {
            ChildExit::Answered(Answer::Features { values, seconds }) => {
                (record.features, record.feature_seconds) = (values, seconds);
                None
            }
            ChildExit::Answered(Answer::Unreadable(message)) => Some(message),
            ChildExit::Failed(why) if output.maximise.is_some() => {
                self.notice(&format!("{path}: the features failed: {why}"));
                None
            }
            ChildExit::Failed(why) => Some(format!("{path}: reading failed: {why}")),
            _ => return Err(Error::Internal(format!("{path}: a child gave no features"))),
        };
        if let Some(error) = error {
            record.error = Some(error.replacen(&path, &record.path, 1));
            self.report_bad_file(error);
            if self.writer.records().problem(fingerprint).is_some() {
                return Ok(());
            }
        }
        self.writer.add_problem(record).map_err(Error::file)
    }

    fn add_run(
        &mut self,
        problem: &IdentifiedFile,
        strategy: &str,
        exit: ChildExit,
        output: ChildOutput,
    ) -> Result<(), Error> {
        let limit = self.collector.time_limit.as_secs_f64();
        let partial_run =
            output.partial_run.unwrap_or_else(|| Run::new(strategy, Status::Timeout, 0.0, limit));
        let run = match exit {
            ChildExit::Answered(Answer::Run(run)) => run,
            ChildExit::TimedOut => Run { status: Status::Timeout, seconds: limit, ..partial_run },
            ChildExit::Failed(why) => Run { status: Status::Crashed, note: Some(why), ..partial_run },
            // The file has changed or disappeared since its features were computed, so no run is recorded.
            ChildExit::Answered(Answer::Unreadable(error)) => {
                self.report_bad_file(error);
                return Ok(());
            }
            _ => return Err(Error::Internal(format!("a child did not run {strategy}"))),
        };
        if let Some(why) = run.note.as_ref().filter(|_| run.status != Status::Declined) {
            let what = if run.status == Status::Crashed { "crashed" } else { "went on after a fault" };
            self.notice(&format!("{}: {strategy} {what}: {why}", problem.file.path.display()));
        }
        let known = self.disagreements(problem);
        self.writer.add_run(&problem.fingerprint, run).map_err(Error::file)?;
        self.summary.added += 1;
        for new in self.disagreements(problem).iter().filter(|found| !known.contains(found)) {
            (self.listener)(News::Disagreement(new));
        }
        Ok(())
    }

    /// The record of the problem, if there is one and the file could be read.
    fn readable_record(&self, problem: &IdentifiedFile) -> Option<&ProblemRecord> {
        self.writer.records().problem(&problem.fingerprint).filter(|record| record.error.is_none())
    }

    fn disagreements(&self, problem: &IdentifiedFile) -> Vec<String> {
        self.readable_record(problem).map(ProblemRecord::disagreements).unwrap_or_default()
    }

    fn report_bad_file(&mut self, error: String) {
        if !self.summary.bad_files.contains(&error) {
            self.notice(&error);
            self.summary.bad_files.push(error);
        }
    }

    fn notice(&mut self, text: &str) {
        (self.listener)(News::Notice(text));
    }
}

/// Locks the file `records` against other collectors until the returned handle is dropped.
fn lock(records: &Path) -> Result<File, Error> {
    let error = match File::options().create(true).read(true).append(true).open(records) {
        Ok(file) if system::lock(&file) => return Ok(file),
        Ok(_) => "another collection is writing to it; give each shard a file of its own".into(),
        Err(error) => error.to_string(),
    };
    Err(Error::File(format!("{}: {error}", records.display())))
}
