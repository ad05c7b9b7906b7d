//! Finds the problem files under the paths that the user named.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use posse_problem::Format;
use walkdir::{DirEntry, WalkDir};

/// A file to run the strategies on.
pub(super) struct ProblemFile {
    pub(super) path: PathBuf,
    /// The path of its folder below the folder that the user named, or else the name of its folder.
    pub(super) family: String,
}

impl ProblemFile {
    /// `depth` is how far `path` lies below the folder that the user named, or 0 if the user named the file.
    fn new(path: PathBuf, depth: usize) -> Self {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // `.` and `..` have a name only once they are resolved.
        let folder = match folder.file_name() {
            Some(_) => folder.into(),
            None => folder.canonicalize().unwrap_or_default(),
        };
        let mut names: Vec<_> =
            folder.iter().rev().take(depth.max(2) - 1).map(OsStr::to_string_lossy).collect();
        names.reverse();
        Self { family: names.join("/").trim_start_matches('/').into(), path }
    }

    /// The file's name in the records: `family/name`.
    pub(super) fn name(&self) -> String {
        format!("{}/{}", self.family, self.path.file_name().unwrap_or_default().to_string_lossy())
    }

    /// The hash of the file's content, which identifies it in the records even if it moves.
    pub(super) fn fingerprint(&self) -> io::Result<String> {
        // A pipe could be read only once, and opening one may block.
        if !fs::metadata(&self.path)?.is_file() {
            return Err(io::Error::other("not a regular file"));
        }
        posse_models::fingerprint(File::open(&self.path)?)
    }
}

/// The result of looking for problem files.
#[derive(Default)]
pub(super) struct FileList {
    /// The files, sorted by path, so that every machine of a cluster has them in the same order.
    pub(super) files: Vec<ProblemFile>,
    /// The number of files that were skipped because their suffix is not that of a problem.
    pub(super) skipped: usize,
    /// Messages about the folders that could not be listed.
    pub(super) errors: Vec<String>,
}

impl FileList {
    pub(super) fn of(paths: &[impl AsRef<Path>]) -> Self {
        let mut found = Self::default();
        for path in paths.iter().map(AsRef::as_ref) {
            if path.is_dir() {
                found.add_folder(path);
            } else {
                found.files.push(ProblemFile::new(path.into(), 0));
            }
        }
        found.files.sort_by(|one, other| one.path.cmp(&other.path));
        let mut seen = HashSet::new();
        found
            .files
            .retain(|ProblemFile { path, .. }| seen.insert(path.canonicalize().unwrap_or(path.clone())));
        found
    }

    fn add_folder(&mut self, folder: &Path) {
        let is_shown =
            |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_shown) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                // Notes, and the records that other shards are writing, have other suffixes.
                Ok(entry) if Format::has_readable_suffix(entry.path()) => {
                    self.files.push(ProblemFile::new(entry.path().into(), entry.depth()));
                }
                Ok(_) => self.skipped += 1,
                Err(error) => self.errors.push(error.to_string()),
            }
        }
    }
}
