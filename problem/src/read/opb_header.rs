//! The comment at the top of an OPB or WBO file: `* #variable= 5 #constraint= 4`.

use super::scanner::{first_line, lossy};
use super::{count_warnings, plausible_count};
use crate::limits::MAX_UNUSED_NAMES;
use crate::{DeclaredNames, Problem, Variables};

/// The counts that the header declares, which are only hints.
pub struct OpbHeader {
    variables: Option<u64>,
    pub constraints: Option<u64>,
}

impl OpbHeader {
    /// The counts in the first line of `text`.
    pub fn parse(text: &[u8]) -> Self {
        let line = lossy(first_line(text)).to_ascii_lowercase();
        let count = |key| {
            line.split_once(key)?.1.trim_start().strip_prefix('=')?.split_whitespace().next()?.parse().ok()
        };
        Self { variables: count("#variable"), constraints: count("#constraint") }
    }

    /// Compares the counts with `problem`, which has so many `constraints`, and adds the variables that are declared
    /// but not used.
    pub fn apply(&self, problem: &mut Problem, constraints: usize, warnings: &mut Vec<String>) {
        let Some(declared) = self.variables else { return };
        let used = problem.variables.count();
        if let Some(count) = self.constraints {
            warnings.extend(count_warnings((declared, used), (count, constraints), "constraints"));
        }
        // Unused variables can be added only if all names have the form `x12`.
        if declared > used as u64
            && let Some((numbers, highest)) = problem.variables.numbers()
            && u64::from(highest) <= declared
            && let Some(highest) = plausible_count(declared, used, MAX_UNUSED_NAMES + used, warnings)
        {
            problem.variables = Variables::Numbered { numbers: numbers.into_owned(), highest };
            problem.declared_names = Some(DeclaredNames::default());
        }
    }
}
