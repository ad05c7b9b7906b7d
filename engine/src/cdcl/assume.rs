//! Solving under assumptions, which are the first decisions (Eén and Sörensson), and extracting a core when
//! they fail.
//!
//! Assumption `i` is always on level `i + 1`, so a call keeps the levels of the prefix that it shares with
//! the previous call (Hickey and Bacchus).

use posse_problem::Lit;

use super::Cdcl;
use super::trail::Reason;

#[derive(Default)]
pub(super) struct Assumptions {
    lits: Vec<Lit>,
    core: Vec<Lit>,
    /// For each literal, whether it is in the core.
    failed: Vec<bool>,
    core_uses_linears: bool,
}

impl Assumptions {
    pub fn grow(&mut self, vars: usize) {
        self.failed.resize(2 * vars, false);
    }

    /// The number of levels that belong to assumptions.
    pub fn levels(&self) -> u32 {
        self.lits.len() as u32
    }

    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    pub fn core(&self) -> &[Lit] {
        &self.core
    }

    /// Whether a linear constraint helped to make the failed assumption false.
    pub fn core_uses_linears(&self) -> bool {
        self.core_uses_linears
    }

    pub fn has_failed(&self, lit: Lit) -> bool {
        self.failed[lit.index()]
    }

    fn add_to_core(&mut self, lit: Lit) {
        self.failed[lit.index()] = true;
        self.core.push(lit);
    }

    fn forget_core(&mut self) {
        self.core_uses_linears = false;
        for lit in self.core.drain(..) {
            self.failed[lit.index()] = false;
        }
    }
}

impl Cdcl {
    pub(super) fn set_assumptions(&mut self, lits: &[Lit]) {
        self.assumptions.forget_core();
        let old = &self.assumptions.lits;
        let common = old.iter().zip(lits).take_while(|(old, new)| old == new).count();
        if common == old.len() && common == lits.len() {
            self.backtrack(self.prescribed_level());
        } else {
            self.backtrack(common as u32);
            self.assumptions.lits.truncate(common);
            for &lit in &lits[common..] {
                self.restore_and_freeze(lit.var());
                self.assumptions.lits.push(lit);
            }
            self.order.forget_bound();
            self.phases.reset_longest_trails();
        }
        self.statistics.reused_assumptions += u64::from(self.trail.level().min(common as u32));
    }

    /// Decides the next assumption that does not hold yet, or returns it if it is false.
    pub(super) fn assume(&mut self) -> Result<(), Lit> {
        for &lit in &self.assumptions.lits[self.trail.level() as usize..] {
            match self.trail.value(lit) {
                Some(true) => self.trail.open_level(),
                Some(false) => return Err(lit),
                None => {
                    self.trail.decide(lit);
                    break;
                }
            }
        }
        Ok(())
    }

    /// Computes the core: `assumption`, which is false, and the assumptions that implied its negation.
    pub(super) fn find_core(&mut self, assumption: Lit) {
        self.assumptions.add_to_core(assumption);
        self.analysis.see(assumption.var(), &self.trail);
        self.trace_to_decisions();
        for &lit in &self.analysis.clause {
            self.assumptions.add_to_core(!lit);
        }
        self.assumptions.core_uses_linears =
            self.analysis.seen.iter().any(|&var| matches!(self.trail.reason(var), Reason::Row(_)));
        self.analysis.reset();
        if self.tracer.is_some() {
            self.note_implied(!assumption);
            self.log_from_conflict(&self.assumptions.core.iter().map(|&lit| !lit).collect::<Vec<_>>());
        }
    }
}
