//! Counts of what the engine has done.

/// Counts over all calls of one solver.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub struct Statistics {
    /// Conflicts of the search.
    pub conflicts: u64,
    /// Decisions, without assumptions.
    pub decisions: u64,
    /// Literals propagated through the clauses.
    pub propagations: u64,
    /// Assumptions that a call found already decided.
    pub reused_assumptions: u64,
    /// Conflicts after which only one level was undone, in place of a long backjump.
    pub chronological: u64,
    /// Restarts.
    pub restarts: u64,
    /// Changes between focused and stable mode.
    pub switches: u64,
    /// Resets of the phases.
    pub rephases: u64,
    /// Flips of the local search.
    pub flips: u64,
    /// Literals that minimisation and shrinking took out of learned clauses.
    pub minimised: u64,
    /// Reductions of the learned clauses.
    pub reductions: u64,
    /// Learned clauses deleted by reductions.
    pub reduced: u64,
    /// Rounds of probing.
    pub probings: u64,
    /// Units found by probing.
    pub failed_literals: u64,
    /// Rounds of vivification.
    pub vivifications: u64,
    /// Clauses shortened or deleted by vivification.
    pub vivified: u64,
    /// Rounds of subsumption and elimination.
    pub eliminations: u64,
    /// Clauses dropped by subsumption.
    pub subsumed: u64,
    /// Literals dropped by self-subsuming resolution.
    pub strengthened: u64,
    /// Variables replaced by equivalent literals.
    pub substituted: u64,
    /// Variables eliminated by resolution.
    pub eliminated: u64,
    /// Eliminated variables that were defined by a gate.
    pub gates: u64,
    /// Eliminated variables that were restored.
    pub restored: u64,
    /// Clauses imported from other solvers.
    pub imported: u64,
    /// Nodes that were pruned because the look-ahead's lower bound reached the limit on the cost.
    pub pruned: u64,
    /// Conflicts analysed by cutting planes.
    pub cuts: u64,
    /// Divisions that kept a cut within machine integers.
    pub divisions: u64,
    /// Linear constraints dropped by reductions.
    pub reduced_rows: u64,
    /// Linear constraints received from the node callback.
    pub lemmas: u64,
}
