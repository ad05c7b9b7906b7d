//! Replaying the scheduler on recorded traces, to fit how far a run should depart from its plan.
//!
//! Each worker advances along the trace of its strategy's own run, at the rate of its share of one thread. So the
//! replay leaves out what workers gain from each other's solutions and clauses.

use std::time::Duration;

use posse_features::Features;
use posse_models::{Adaptation, Model, ProblemRecord, Reached, Records, Run, Status, Training};
use posse_problem::{Instance, Int};

use crate::master::scheduler::{
    Command, FeatureState, Scheduler, Settings, Snapshot, Totals, WorkerState, WorkerView,
};
use crate::{Options, Planner};

/// The first of each is the plan alone.
const EXPLORATIONS: [f64; 4] = [0.0, 0.3, 0.6, 0.8];
const EXPONENTS: [f64; 4] = [0.0, 1.0, 2.0, 4.0];
/// A problem that some strategy solves faster than this is mostly over before the run adapts.
const LEAST_SECONDS: f64 = 0.2;
/// Under a shorter limit only the strategies that finish early are seen to finish, which favours the plan over any search
/// for a late winner.
const LEAST_LIMIT: f64 = 10.0;
/// Fewer problems than this could not tell a better adaptation from a lucky one.
const LEAST_PROBLEMS: usize = 20;
/// The usual adaptation is kept unless another takes at most this part of its time.
const CLEAR_GAIN: f64 = 0.95;
/// A replay ends at this many times the records' time limit.
const LIMIT_FACTOR: f64 = 20.0;
/// Each step of a replay takes this part of its age.
const STEP_PART: f64 = 0.03;
const LEAST_STEP_SECONDS: f64 = 0.01;
/// The span from a problem's weakest bound to its best solution has this many units of cost in the replay.
const COST_UNITS: f64 = 1e9;

/// Gives the model of `training` the adaptation that does best on problems that its plans were not trained on. It does
/// nothing if the `records` have too few traces.
pub(super) fn fit_adaptation(training: &mut Training, records: &Records) {
    let Some(validation) = &training.validation else { return };
    let suits = |problem: &ProblemRecord| {
        let solved = problem.runs.iter().filter(|run| run.status.is_solved()).map(|run| run.seconds);
        solved.reduce(f64::min).is_some_and(|seconds| seconds >= LEAST_SECONDS)
            && problem.longest_limit() >= LEAST_LIMIT
            && problem.runs.iter().filter(|run| !run.trace.bounds.is_empty()).count() > 1
    };
    let problems: Vec<_> =
        records.usable_problems().enumerate().filter(|(_, problem)| suits(problem)).collect();
    if problems.len() < LEAST_PROBLEMS {
        return;
    }
    let mean_seconds = |adaptation: Adaptation| {
        let logs = problems.iter().map(|&(index, problem)| {
            let model = validation.model_without(index).with_adaptation(adaptation);
            Replay::new(problem).seconds(&model).ln()
        });
        (logs.sum::<f64>() / problems.len() as f64).exp()
    };
    let candidates =
        EXPLORATIONS.map(|exploration| EXPONENTS.map(|exponent| Adaptation { exploration, exponent }));
    let scored: Vec<_> = candidates.into_iter().flatten().map(|it| (it, mean_seconds(it))).collect();
    let usual = *scored.iter().find(|it| it.0 == Adaptation::default()).expect("it is a candidate");
    let best = scored.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1));
    let (best, plan_alone) = (best.filter(|best| best.1 < CLEAR_GAIN * usual.1), scored[0].1);
    let (adaptation, seconds) = best.unwrap_or(usual);
    training.notes.push(format!(
        "The scheduler was replayed on {} files, with {} left out. It gives {:.0}% to the general provers, and weighs \
         a lead by the power {}. That takes {seconds:.2} s in the geometric mean, and the plan alone {plan_alone:.2} s.",
        problems.len(),
        validation.left_out(),
        100.0 * adaptation.exploration,
        adaptation.exponent,
    ));
    training.model = training.model.with_adaptation(adaptation);
}

/// One problem's records, as the workers of a portfolio.
struct Replay<'a> {
    problem: &'a ProblemRecord,
    features: Features,
    /// The objective values that become a cost of zero and of [`COST_UNITS`].
    span: [f64; 2],
}

impl<'a> Replay<'a> {
    fn new(problem: &'a ProblemRecord) -> Self {
        let values = posse_features::names().map(|name| problem.features.get(name).copied()).collect();
        let bounds = problem.runs.iter().flat_map(|run| &run.trace.bounds).map(|bound| &bound.value);
        let weakest = if problem.maximise { bounds.max() } else { bounds.min() };
        let span = [weakest, problem.best_solution()].map(|value| value.map_or(0.0, crate::Decimal::to_f64));
        Self { problem, features: Features { values, findings: posse_features::Findings::default() }, span }
    }

    /// The age at which some worker ends with a proof, if `model` plans the run.
    fn seconds(&self, model: &Model) -> f64 {
        let options = Options::new().threads(1).planner(Planner(model.clone().into()));
        let is_clausal =
            self.features.get("term_share").is_none_or(|share| share <= Instance::CLAUSAL_TERM_SHARE);
        let mut scheduler =
            Scheduler::with_costs(Settings { is_clausal, ..Settings::for_small_problem(&options) });
        let mut snapshot =
            Snapshot { capacity: usize::MAX, free_slots: scheduler.most_workers(), ..Snapshot::default() };
        let (mut age, end) = (0.0, LIMIT_FACTOR * self.problem.longest_limit());
        while age < end {
            snapshot.age = Duration::try_from_secs_f64(age).unwrap_or(Duration::MAX);
            for command in scheduler.decide(snapshot.clone()) {
                snapshot.apply(&command);
                if matches!(command, Command::ComputeFeatures { .. }) {
                    snapshot.features = FeatureState::Ready(&self.features);
                    age += self.problem.feature_seconds;
                }
            }
            let step = (STEP_PART * age).max(LEAST_STEP_SECONDS);
            age += step;
            if self.advance(&mut snapshot, step) {
                return age;
            }
        }
        end
    }

    /// Divides `seconds` among the active workers. Returns true if one of them has ended with a proof.
    fn advance(&self, snapshot: &mut Snapshot, seconds: f64) -> bool {
        let is_active = |worker: &WorkerView| worker.state == WorkerState::Active;
        let total: f64 = snapshot.workers.iter().filter(|w| is_active(w)).map(WorkerView::scaled_share).sum();
        for worker in snapshot.workers.iter_mut().filter(|worker| is_active(worker)) {
            let used = worker.totals.seconds + seconds * worker.scaled_share() / total;
            let run = self.problem.run(&worker.variant.to_string());
            let Some(run) = run.filter(|run| run.status == Status::Timeout || used < run.seconds) else {
                if run.is_some_and(|run| run.status.is_solved()) {
                    return true;
                }
                worker.state = WorkerState::Lost;
                continue;
            };
            self.follow_trace(run, used, &mut worker.totals, &mut snapshot.upper);
            if let Some(lower) = worker.totals.lower.as_ref().filter(|&lower| *lower > snapshot.lower) {
                snapshot.lower.clone_from(lower);
            }
        }
        false
    }

    /// Sets `totals` to where `run` was after `seconds`, and lowers `upper` to its solution.
    fn follow_trace(&self, run: &Run, seconds: f64, totals: &mut Totals, upper: &mut Option<Int>) {
        totals.seconds = seconds;
        totals.lower = Some(self.cost_after(&run.trace.bounds, seconds).unwrap_or_default());
        totals.tree =
            run.trace.tree.iter().rfind(|closed| closed.1 <= seconds).map_or(0.0, |closed| closed.0);
        let found = self.cost_after(&run.trace.solutions, seconds);
        if let Some(cost) = found.filter(|cost| upper.as_ref().is_none_or(|upper| cost < upper)) {
            totals.solutions += 1;
            *upper = Some(cost);
        }
    }

    /// The last of the `values` that had been reached after `seconds`, as a cost.
    fn cost_after(&self, values: &[Reached], seconds: f64) -> Option<Int> {
        let value = values.iter().rfind(|reached| reached.seconds <= seconds)?.value.to_f64();
        let [zero, best] = self.span;
        Some(Int::from((COST_UNITS * (value - zero) / (best - zero)) as u64))
    }
}

#[cfg(test)]
mod tests {
    use posse_models::Trace;

    use super::*;

    /// A run that would close the gap from 0 to 100 steadily in so many `seconds`, under a limit of ten.
    fn steady_run(strategy: &str, seconds: f64) -> Run {
        let status = if seconds <= 10.0 { Status::Optimal } else { Status::Timeout };
        let reached =
            |value: u32| Reached { value: value.into(), seconds: seconds * f64::from(value) / 100.0 };
        let solution = Reached { value: 100.into(), seconds: 0.0 };
        let bounds = (0..100).map(reached).filter(|bound| bound.seconds <= 10.0).collect();
        let trace = Trace { solutions: vec![solution.clone()], bounds, tree: Vec::new() };
        Run { solution: Some(solution), trace, ..Run::new(strategy, status, seconds.min(10.0), 10.0) }
    }

    /// Records in which only the traces tell which of three provers will finish.
    fn records(count: usize) -> Records {
        let mut records = Records::default();
        for index in 0..count {
            let provers = ["oll", "hitting-set", "clone"].into_iter().enumerate();
            let runs =
                provers.map(|(place, name)| steady_run(name, if place == index % 3 { 4.0 } else { 400.0 }));
            let [path, family] = [format!("file{index}"), format!("family{}", index / 6)];
            let fingerprint = path.clone();
            records.add_problem(ProblemRecord {
                path,
                family,
                fingerprint,
                runs: runs.collect(),
                ..ProblemRecord::default()
            });
        }
        records
    }

    #[test]
    fn training_learns_to_follow_a_lead_that_predicts_the_winner() {
        let records = records(36);
        let mut training = posse_models::train(&records, None).unwrap();
        fit_adaptation(&mut training, &records);
        assert!(training.notes.last().unwrap().contains("replayed on 36 files"));
        assert!(training.model.adaptation().exponent > Adaptation::default().exponent);
        let seconds = |model: &Model| Replay::new(&records.problems()[0]).seconds(model);
        let plan_alone =
            seconds(&training.model.with_adaptation(Adaptation { exploration: 0.0, exponent: 0.0 }));
        assert!((11.0..13.0).contains(&plan_alone), "{plan_alone}");
        assert!((4.0..0.75 * plan_alone).contains(&seconds(&training.model)));
    }
}
