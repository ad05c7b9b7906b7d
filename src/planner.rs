//! The public handle to a trained model.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use posse_models::Model;
use posse_strategies::Variant;

use crate::Error;

/// Chooses the workers for a problem from its features. `posse tune train` writes one.
#[derive(Clone)]
pub struct Planner(pub(crate) Arc<Model>);

impl Planner {
    /// Reads a model file. Strategies that this build lacks are left out of its plans.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let model = Model::read(path.as_ref()).map_err(Error::file)?;
        Ok(Self(Arc::new(model)))
    }

    /// The strategies that the model names but this build does not have.
    pub fn missing_strategies(&self) -> Vec<String> {
        self.0.strategies().iter().filter(|name| name.parse::<Variant>().is_err()).cloned().collect()
    }
}

impl fmt::Debug for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Planner").finish_non_exhaustive()
    }
}
