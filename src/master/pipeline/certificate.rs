//! The certificate of one call: what it needs before the search, and writing it afterwards.

use std::path::Path;
use std::sync::Arc;

use posse_engine::proof::{Conclusion, CostLink, Proof, ProvedOn, Scope};
use posse_problem::{Format, Instance, Int, Problem};
use posse_strategies::exchange::{Bounds, Solution};
use posse_strategies::{StrategyRow, TABLE};

use super::answer::writer::SolutionWriter;
use crate::{Error, Options};

/// A proof whose first steps have been logged.
pub(super) struct Certificate {
    /// The problem as the checker reads it, and the format of that file.
    plain: Arc<Problem>,
    format: Format,
    instance: Arc<Instance>,
    /// The scope of `instance`, and the link from the file's cost to its cost.
    pub(super) scope: Scope,
    link: CostLink,
}

/// The lower bound in `bounds`, which is `None` if there is no solution.
pub(super) fn proved_bound(bounds: &Bounds) -> Option<Int> {
    (!bounds.is_settled || bounds.incumbent.is_some()).then(|| bounds.lower.clone())
}

/// The strategies that are of no use in a run with a proof. Heuristics still give solutions.
pub(super) fn unlogged_provers() -> impl Iterator<Item = &'static StrategyRow> {
    TABLE.iter().filter(|row| !row.works_with_proof())
}

/// Fails unless a call on `problem` with `options` can leave a certificate at `path`.
pub(super) fn check_request(problem: &Problem, options: &Options, path: &Path) -> Result<(), Error> {
    let refuse = |cause: &str| Err(Error::Usage(format!("no proof can be written {cause}")));
    if problem.is_qualitative() {
        return refuse("under preferences or set inclusion");
    }
    if options.listing().is_some() {
        return refuse("for a listing of models");
    }
    let is_named = |row: &&StrategyRow| options.strategies.iter().any(|named| named.0.row().name == row.name);
    if let Some(row) = unlogged_provers().find(is_named) {
        return refuse(&format!("by {}, which does not log its reasoning", row.name));
    }
    SolutionWriter::is_usable(path).map_err(|cause| failure(path, &cause))
}

/// Opens the log of a proof that will be written to `path`.
pub(super) fn open(path: &Path) -> Result<Arc<Proof>, Error> {
    // The log is about as large as the proof, so it goes where the user has room for that, unless that is a device or a pipe.
    let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
    let folder =
        std::path::absolute(path).map(|path| path.parent().filter(|_| !is_special).map(Path::to_owned));
    folder
        .and_then(|folder| Proof::new(&folder.unwrap_or_else(std::env::temp_dir)))
        .map_err(|cause| failure(path, &cause))
}

impl Certificate {
    /// Normalises `problem`, and logs how its instance follows from the file.
    pub(super) fn begin(proof: &Arc<Proof>, problem: &Arc<Problem>) -> Self {
        let (format, plain) = match (problem.plain_format(), problem.plain()) {
            (format, std::borrow::Cow::Borrowed(_)) => (format, Arc::clone(problem)),
            (format, std::borrow::Cow::Owned(plain)) => (format, Arc::new(plain)),
        };
        let instance = Arc::new(Instance::of_plain(&plain, problem.variables.count()));
        let (scope, link) = proof.log_formula(&plain, format, &instance);
        Self { plain, format, instance, scope, link }
    }

    pub(super) fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }

    /// Writes the certificate of the lower bound that was `proved_on` some instances, and of the `best` solution. Returns a
    /// line about it.
    pub(super) fn write(
        &self,
        path: &Path,
        proved_on: ProvedOn,
        best: Option<&Solution>,
    ) -> Result<String, Error> {
        let conclusion = Conclusion {
            plain: &self.plain,
            format: self.format,
            link: proved_on.link.map_or_else(|| self.link.clone(), |next| self.link.then(&next)),
            scopes: proved_on.scopes,
            best: best.map(|solution| (&solution.model, self.instance.minimised_cost(&solution.cost))),
        };
        let mut summary = String::new();
        let written = posse_problem::replace_file(path, |file| {
            let statistics = self.scope.proof().write(&conclusion, file)?;
            let workers = if statistics.workers == 1 { "worker" } else { "workers" };
            summary = format!("proof: {} steps, from {} {workers}", statistics.steps, statistics.workers);
            Ok(())
        });
        written.map(|()| summary).map_err(|cause| failure(path, &cause))
    }
}

pub(super) fn failure(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::File(format!("{}: cannot write the proof: {cause}", path.display()))
}
