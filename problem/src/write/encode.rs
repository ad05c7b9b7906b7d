//! Converting hard constraints of any kind to clauses, with auxiliary variables.

use std::path::Path;

use super::{Document, format_for};
use crate::{Clauses, Format, Instance, Linear, Origins, Problem, Variables};

impl Problem {
    /// If the file at `path` is WCNF, and cannot hold this problem as it is: the problem with clauses in place of its
    /// other constraints and its top.
    ///
    /// `encode` gets the number of variables and the linear constraints, and returns the new number and the clauses.
    /// The models of the result are extensions of this problem's, and the cheapest extension has the same cost.
    pub fn encoded_for(
        &self,
        path: &Path,
        format: Option<Format>,
        encode: impl FnOnce(usize, &[Linear]) -> (usize, Clauses),
    ) -> Option<Self> {
        if format_for(self, path, format) != Some(Format::Wcnf) || Document::new(self, Format::Wcnf).is_ok() {
            return None;
        }
        let mut encoded = Self { origins: Origins::default(), declared_names: None, ..self.clone() };
        if let Some((numbers, highest)) = self.variables.numbers() {
            encoded.variables = Variables::Numbered { numbers: numbers.into_owned(), highest };
        }
        encoded.harden_top();
        encoded.reify_soft_constraints();
        let hard = Instance::new(&encoded.clone().without_costs());
        let (vars, clauses) = encode(hard.search_vars(), hard.linears());
        while encoded.variables.count() < vars {
            encoded.variables.push("");
        }
        encoded.hard_clauses = hard.clauses().iter().chain(clauses.iter()).collect();
        (encoded.hard_constraints, encoded.implications, encoded.statements.requirements) =
            Default::default();
        Some(encoded)
    }
}
