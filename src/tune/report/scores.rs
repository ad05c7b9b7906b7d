//! The solving times of strategies and plans, and their PAR2 scores.
//!
//! Training has its own evaluation, which scores only its fixed list of methods. The report also needs scores
//! for each strategy and for the best of any set of them.

use posse_models::{ProblemRecord, Records};

/// The time in which a strategy or a plan solved each problem, or `None` where it did not.
#[derive(Clone)]
pub(super) struct Times {
    pub(super) name: String,
    pub(super) seconds: Vec<Option<f64>>,
}

impl Times {
    pub(super) fn solved(&self) -> usize {
        self.seconds.iter().flatten().count()
    }
}

/// The problems that have runs, with the times of each strategy.
pub(super) struct Scores<'a> {
    pub(super) problems: Vec<&'a ProblemRecord>,
    /// The times of each strategy, sorted by PAR2 with the best first.
    pub(super) strategies: Vec<Times>,
}

impl<'a> Scores<'a> {
    pub(super) fn new(records: &'a Records) -> Self {
        let scores = Self { problems: records.usable_problems().collect(), strategies: vec![] };
        let mut strategies: Vec<_> =
            records.strategies().iter().map(|name| scores.of_strategy(name)).collect();
        strategies.sort_by(|one, other| scores.par2(one).total_cmp(&scores.par2(other)));
        Self { strategies, ..scores }
    }

    fn of_strategy(&self, name: &str) -> Times {
        let runs = self.problems.iter().map(|problem| problem.run(name).filter(|run| run.status.is_solved()));
        Times { name: name.into(), seconds: runs.map(|run| Some(run?.seconds)).collect() }
    }

    /// The shortest time of any of `candidates` on each problem.
    pub(super) fn best_of<'t>(&self, candidates: impl IntoIterator<Item = &'t Times>) -> Times {
        let candidates: Vec<_> = candidates.into_iter().collect();
        let fastest =
            |problem: usize| candidates.iter().filter_map(|times| times.seconds[problem]).reduce(f64::min);
        Times { name: "per-file best".into(), seconds: (0..self.problems.len()).map(fastest).collect() }
    }

    /// The time for one problem, or twice its limit if it is not solved.
    pub(super) fn penalised_seconds(&self, times: &Times, problem: usize) -> f64 {
        times.seconds[problem].unwrap_or_else(|| 2.0 * self.problems[problem].longest_limit())
    }

    /// The mean of [`Self::penalised_seconds`] over all problems.
    pub(super) fn par2(&self, times: &Times) -> f64 {
        let count = self.problems.len();
        (0..count).map(|problem| self.penalised_seconds(times, problem)).sum::<f64>() / count as f64
    }

    pub(super) fn longest_limit(&self) -> f64 {
        self.problems.iter().map(|problem| problem.longest_limit()).fold(0.0, f64::max)
    }
}
