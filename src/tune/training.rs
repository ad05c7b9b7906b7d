//! Training a model on run records.

use std::fmt;
use std::path::Path;

use posse_strategies::lineups;

use super::{Runs, replay};
use crate::Error;

/// A trained model. It prints as an account of what was selected, with the cross-validated results.
#[derive(Debug)]
pub struct Training(pub(super) posse_models::Training);

impl Runs {
    /// Selects the strategies, the pre-solvers and the backup plan, and learns to choose among them. Too
    /// little data gives a fixed plan. The same records always give the same model.
    pub fn train(&self) -> Result<Training, Error> {
        let mut training = posse_models::train(&self.0, Some(lineups::ANYTIME)).map_err(Error::file)?;
        replay::fit_adaptation(&mut training, &self.0);
        Ok(Training(training))
    }
}

impl Training {
    /// Writes the model, atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.0.model.write(path.as_ref()).map_err(Error::file)
    }
}

impl fmt::Display for Training {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.notes.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        self.0.validation.iter().try_for_each(|validation| write!(out, "\n{validation}"))
    }
}
