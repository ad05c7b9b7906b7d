//! Every minimal conflict, by MARCO (Liffiton, Previti, Malik and Marques-Silva).
//!
//! A second SAT solver has a model for each set of rules that is not explored yet, and gives a maximal one. If those
//! rules can hold, their subsets are excluded. If not, they shrink to a new conflict, whose supersets are excluded.

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{Answer, ClauseSink, NoCallbacks, SatSolver};
use posse_problem::{Lit, Var};

use super::ConflictSearch;
use crate::conflict::Verdict;
use crate::{Error, Event};

/// The conflicts of the second solver between two looks at the deadline.
const CONFLICTS_PER_CHECK: u64 = 200;

impl ConflictSearch<'_> {
    /// Hands out the conflict that has been found, and all others. False if the call has to end before the last.
    pub(super) fn list(&mut self) -> Result<bool, Error> {
        let (rules, count) = (self.rules, self.rules.list.len());
        let is_in = |selector: Lit| Var::new(rules.index(selector)).positive();
        let mut unexplored = Cdcl::new(count, cdcl::Options::default(), Box::new(NoCallbacks));
        for var in Var::all(count) {
            unexplored.freeze(var);
            unexplored.hold_phase(var, Some(true));
        }
        for listed in 1.. {
            let conflict = self.conflicts.pop().expect("each round begins with a new conflict");
            (self.oracle.listener)(Event::Conflict(&rules.of(&conflict)));
            unexplored.add_clause(&conflict.iter().map(|&selector| !is_in(selector)).collect::<Vec<_>>());
            let core = loop {
                match unexplored.solve(&[], CONFLICTS_PER_CHECK) {
                    Answer::Unsat => return Ok(true),
                    _ if self.oracle.has_stopped()
                        || self.options.limit.is_some_and(|limit| listed >= limit.get()) =>
                    {
                        return Ok(false);
                    }
                    Answer::Unknown => continue,
                    Answer::Sat => {}
                }
                let (set, others): (Vec<_>, Vec<_>) =
                    rules.selectors().partition(|&selector| unexplored.holds(is_in(selector)));
                match self.oracle.decide(&set)? {
                    Verdict::Model(_) => {
                        unexplored.add_clause(&others.into_iter().map(is_in).collect::<Vec<_>>());
                    }
                    Verdict::Refuted(core) => break core,
                    Verdict::Unknown => return Ok(false),
                }
            };
            if !self.add_conflict(core)? {
                break;
            }
        }
        Ok(false)
    }
}
