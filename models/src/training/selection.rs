//! The selections of SATzilla2009: the subset of strategies, and the pre-solvers.

use super::evaluation::{THREADS, log_time};
use super::simulation::Schedule;
use crate::model::Case;
use crate::table::Row;
use crate::{Model, Share};

/// A strategy stays if the per-file best would be slower without it by this much, in the mean logarithm.
const LEAST_CONTRIBUTION: f64 = 0.003;
const PRESOLVING_SECONDS: [f64; 5] = [0.01, 0.02, 0.05, 0.1, 0.2];
/// A plan takes a pass over all cases, so only a sample of many files gets one.
const MOST_PLANNED_ROWS: usize = 500;
/// Pre-solvers are for easy problems, where hundredths of a second are noticed.
const NOTICEABLE_SECONDS: f64 = 0.01;

/// Backward elimination of the strategies that the others can stand in for.
pub(super) fn subset(cases: &[Case], anytime: Option<usize>) -> Vec<usize> {
    let utility = |members: &[usize], without: Option<usize>| -> f64 {
        let others = members.iter().filter(|&&member| Some(member) != without);
        let best = |case: &Case| others.clone().map(|&member| case.speeds[member]).fold(1, u8::max);
        cases.iter().map(|case| case.weight * f64::from(best(case)).ln()).sum()
    };
    let tolerance = LEAST_CONTRIBUTION * cases.iter().map(|case| case.weight).sum::<f64>();
    let mut members: Vec<usize> = (0..cases[0].speeds.len()).collect();
    while members.len() > 1 + anytime.iter().len() {
        let whole = utility(&members, None);
        let optional = members.iter().copied().filter(|&member| Some(member) != anytime);
        let losses = optional.map(|member| (whole - utility(&members, Some(member)), member));
        match losses.min_by(|one, other| one.0.total_cmp(&other.0)) {
            Some((loss, weakest)) if loss < tolerance => members.retain(|&member| member != weakest),
            _ => break,
        }
    }
    members
}

/// The one or two strategies, and their time, that do best before the features and the backup plan.
pub(super) fn presolvers(model: &Model, rows: &[&Row]) -> (Vec<Share>, f64) {
    let backups = THREADS.map(|threads| model.by_place(&model.backup(threads, &|_| true)));
    let loss = |presolvers: &[Share], seconds: f64| -> f64 {
        let presolvers = model.by_place(presolvers);
        rows.iter().map(|row| loss(&presolvers, seconds, &backups, row)).sum()
    };
    let subset = &model.0.subset;
    let pairs = (0..subset.len()).flat_map(|one| (0..one).map(move |other| vec![subset[other], subset[one]]));
    let teams = subset.iter().map(|&one| vec![one]).chain(pairs).map(|team| {
        let share = 1.0 / team.len() as f64;
        team.iter()
            .map(|&member| Share { strategy: model.0.strategies[member].clone(), share })
            .collect::<Vec<_>>()
    });
    let choices = teams.flat_map(|team| PRESOLVING_SECONDS.map(|seconds| (team.clone(), seconds)));
    let losses = choices.map(|(team, seconds)| (loss(&team, seconds), (team, seconds)));
    losses.min_by(|one, other| one.0.total_cmp(&other.0)).expect("the subset is not empty").1
}

/// The pre-solvers' time before the learned plans. The better those are, the less it pays to wait for them.
pub(super) fn presolving_seconds(model: &Model, rows: &[&Row]) -> f64 {
    let presolvers = model.by_place(model.presolvers());
    let sample = rows.iter().step_by(rows.len().div_ceil(MOST_PLANNED_ROWS));
    let planned: Vec<_> = sample
        .map(|row| (THREADS.map(|threads| model.plan_by_place(row, threads, &|_| true)), row))
        .collect();
    let total = |seconds: f64| -> f64 {
        planned.iter().map(|(plans, row)| loss(&presolvers, seconds, plans, row)).sum()
    };
    let losses = PRESOLVING_SECONDS.map(|seconds| (total(seconds), seconds));
    losses.into_iter().min_by(|one, other| one.0.total_cmp(&other.0)).expect("there are times").1
}

/// How badly a run on `row` does, with one of `plans` for each number of [`THREADS`].
fn loss(presolvers: &[f64], presolving_seconds: f64, plans: &[Vec<f64>], row: &Row) -> f64 {
    let schedules = THREADS.iter().zip(plans).map(|(&threads, plan)| Schedule {
        presolvers,
        presolving_seconds,
        needs_features: true,
        plan,
        threads,
    });
    schedules.map(|schedule| log_time(schedule.seconds(row), row, NOTICEABLE_SECONDS)).sum()
}
