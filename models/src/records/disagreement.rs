//! Finds pairs of runs that contradict each other.

use super::{ProblemRecord, Records, Run, Status};

impl Records {
    /// The disagreements on all problems.
    pub fn disagreements(&self) -> Vec<String> {
        self.problems.iter().flat_map(ProblemRecord::disagreements).collect()
    }
}

impl ProblemRecord {
    /// A message for each run whose proof or bound is refuted by the best solution of any run, which may be its own.
    pub fn disagreements(&self) -> Vec<String> {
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
            Some(format!("{}: {} proved {claim}, but {} {found}", self.path, run.strategy, witness.strategy))
        };
        self.runs.iter().filter_map(disagreement).collect()
    }
}
