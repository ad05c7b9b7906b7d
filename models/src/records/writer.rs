//! Appends run records to a file while they are collected.
//!
//! Each record is one line, which is appended in one write and then synced. Killing the process can therefore
//! damage only the last line. Readers skip such a line, and the next writer removes it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::format::{Line, Reader};
use super::{ProblemRecord, Records, Run};
use crate::FileError;
use crate::files::{self, push_line};

/// A file of run records, open for appending.
#[derive(Debug)]
pub struct RecordWriter {
    path: PathBuf,
    file: File,
    records: Records,
    /// The most recent list of feature names in the file.
    columns: Vec<String>,
}

impl RecordWriter {
    /// Creates the file, or opens it to add to it. `features` gives the order in which new problems list
    /// their values.
    pub fn open(path: &Path, features: &[impl AsRef<str>]) -> Result<Self, FileError> {
        match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => return Err(FileError::new(path, "not a regular file")),
            Ok(metadata) if metadata.len() > 0 => {}
            _ => {
                let mut fresh = Records::default();
                fresh.name_features(features);
                fresh.write(path)?;
            }
        }
        let text = files::read(path)?;
        let Reader { mut records, columns, valid_length } = Reader::parse(path, &text)?;
        records.name_features(features);
        // Appending is safe only if the file's bytes are the text itself, perhaps after a byte-order mark.
        let bytes = fs::read(path).map_err(|cause| FileError::new(path, cause))?;
        let Some(byte_order_mark) = bytes.strip_suffix(&text[..]) else {
            return Err(FileError::new(
                path,
                "runs can be added only to a file in UTF-8 that is not compressed",
            ));
        };
        let file = reopen(path, &bytes[..byte_order_mark.len() + valid_length])
            .map_err(|cause| FileError::new(path, cause))?;
        Ok(Self { path: path.into(), file, records, columns })
    }

    /// Everything in the file.
    pub fn records(&self) -> &Records {
        &self.records
    }

    /// Records a problem and any runs that it holds, as [`Records::add_problem`] does.
    pub fn add_problem(&mut self, mut problem: ProblemRecord) -> Result<(), FileError> {
        let runs = std::mem::take(&mut problem.runs);
        let identity = problem.identity().to_owned();
        self.records.add_problem(problem);
        if self.columns != self.records.features() {
            self.append(&Line::Features(self.records.features().to_vec()))?;
            self.columns = self.records.features().to_vec();
        }
        let problem = self.records.problem(&identity).expect("it has just been added");
        self.append(&Line::of_problem(problem, &self.columns))?;
        runs.into_iter().try_for_each(|run| self.add_run(&identity, run))
    }

    /// Records a run on a problem that has been added, as [`Records::add_run`] does.
    pub fn add_run(&mut self, fingerprint: &str, run: Run) -> Result<(), FileError> {
        if !self.records.add_run(fingerprint, run.clone()) {
            return Err(FileError::new(&self.path, format!("no problem has the fingerprint {fingerprint}")));
        }
        self.append(&Line::of_run(fingerprint, run.with_rounded_times()))
    }

    fn append(&mut self, line: &Line) -> Result<(), FileError> {
        let mut text = Vec::new();
        push_line(&mut text, line);
        let mut write = || {
            let length = self.file.metadata()?.len();
            // If the disk is full, the partial line is removed, so that it cannot corrupt a later one.
            self.file.write_all(&text).or_else(|cause| self.file.set_len(length).and(Err(cause)))?;
            self.file.sync_data()
        };
        write().map_err(|cause| FileError::new(&self.path, cause))
    }
}

/// Truncates the file to `valid`, its valid prefix, and opens it for appending.
fn reopen(path: &Path, valid: &[u8]) -> io::Result<File> {
    File::options().write(true).open(path)?.set_len(valid.len() as u64)?;
    let mut file = File::options().append(true).open(path)?;
    if !valid.ends_with(b"\n") {
        file.write_all(b"\n")?;
    }
    Ok(file)
}
