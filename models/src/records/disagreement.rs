//! Finds pairs of runs that contradict each other.

use std::fmt;

use super::{ProblemRecord, Records, Run, Status};

/// Two runs on one problem, of which at least one is wrong.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Disagreement {
    /// The problem's file.
    pub path: String,
    /// The strategy that claims a proof or a bound, and the one whose solution refutes it. A run
    /// may refute itself.
    pub strategies: [String; 2],
    /// What each claims.
    pub message: String,
}

impl fmt::Display for Disagreement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.path, self.message)
    }
}

impl Records {
    /// The disagreements on all problems.
    pub fn disagreements(&self) -> Vec<Disagreement> {
        self.problems.iter().flat_map(ProblemRecord::disagreements).collect()
    }
}

impl ProblemRecord {
    /// A disagreement for each run whose proof or bound is refuted by the best solution of any run.
    pub fn disagreements(&self) -> Vec<Disagreement> {
        let best = self.best_solution();
        let is_witness = |run: &&Run| match best {
            Some(_) => run.solution.as_ref().map(|solution| &solution.value) == best,
            None => matches!(run.status, Status::Optimal | Status::Satisfiable),
        };
        let witnesses = self.runs.iter().filter(is_witness);
        let Some(witness) = witnesses.min_by_key(|run| run.status != Status::Optimal) else { return vec![] };
        let found = match best {
            Some(value) if witness.status == Status::Optimal => format!("proved the optimum {value}"),
            Some(value) => format!("found a solution of value {value}"),
            None => "found a solution".into(),
        };
        let refuted_claim = |run: &Run| {
            if run.status == Status::Unsatisfiable {
                return Some("that there is no solution".into());
            }
            let bound = &run.proved_bound()?.value;
            let kind = if run.status == Status::Optimal { "optimum" } else { "bound" };
            (self.cost(bound) > self.cost(best?)).then(|| format!("the {kind} {bound}"))
        };
        let disagreement = |run: &Run| {
            let claim: String = refuted_claim(run)?;
            Some(Disagreement {
                path: self.path.clone(),
                strategies: [run.strategy.clone(), witness.strategy.clone()],
                message: format!("{} proved {claim}, but {} {found}", run.strategy, witness.strategy),
            })
        };
        self.runs.iter().filter_map(disagreement).collect()
    }
}
