//! Proof logging for CaDiCaL, which reports each clause that it derives with the IDs of its antecedents.

use posse_problem::Lit;
use rustc_hash::FxHashMap;

use crate::proof::{Log, Name};

/// Translates CaDiCaL's clause IDs to [`Name`]s, the content hashes by which the proof log refers to constraints.
pub(crate) struct CadicalTracer {
    pub log: Log,
    names: FxHashMap<i64, Name>,
    /// The clause that was reported last.
    pub clause: Vec<Lit>,
    hints: Vec<Name>,
}

impl CadicalTracer {
    pub fn new(log: Log) -> Self {
        Self { log, names: FxHashMap::default(), clause: Vec::new(), hints: Vec::new() }
    }

    /// Logs a derived clause as a RUP step, and records its name. A clause without `antecedents` is one that CaDiCaL
    /// was given, so it is in the log already and only its name is recorded.
    pub fn add(&mut self, id: i64, literals: &[i32], antecedents: &[i64]) {
        self.clause.clear();
        self.clause.extend(literals.iter().map(|&number| Lit::from_dimacs(number)));
        self.hints.clear();
        self.hints.extend(antecedents.iter().filter_map(|antecedent| self.names.get(antecedent)));
        let name = if antecedents.is_empty() {
            self.log.clause(&self.clause)
        } else {
            self.log.rup(&self.clause, &self.hints)
        };
        self.names.insert(id, name);
    }

    pub fn delete(&mut self, id: i64) {
        self.names.remove(&id);
    }
}
