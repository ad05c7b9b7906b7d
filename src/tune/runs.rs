//! Reads, writes, imports and exports run records.

use std::path::Path;

use posse_models::Records;

use crate::Error;

/// What each strategy did on each problem, with the problems' features.
#[derive(Clone, Debug)]
pub struct Runs(pub(super) Records, pub(super) usize);

impl Runs {
    fn new(records: Records) -> Self {
        Self(records, crate::options::available_cores())
    }

    /// Sets the threads on which the report compares models. The default is the cores that the process may use.
    #[must_use]
    pub fn for_threads(self, threads: usize) -> Self {
        Self(self.0, threads.clamp(1, crate::Options::MAX_THREADS))
    }

    /// Reads and merges files of run records, such as those of all the shards.
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        Records::read_all(paths).map(Self::new).map_err(Error::file)
    }

    /// Writes one file of run records, atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.0.write(path.as_ref()).map_err(Error::file)
    }

    /// Reads the ASlib scenario in `folder`.
    pub fn import_aslib(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Records::import_aslib(folder.as_ref()).map(Self::new).map_err(Error::file)
    }

    /// Writes an ASlib scenario into `folder`.
    pub fn export_aslib(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.0.export_aslib(folder.as_ref()).map_err(Error::file)
    }

    /// A message for each contradiction between two strategies, one of which must be wrong.
    pub fn disagreements(&self) -> Vec<String> {
        self.0.disagreements()
    }
}
