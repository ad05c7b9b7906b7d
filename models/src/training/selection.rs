//! Selects the subset of strategies and the pre-solvers, as SATzilla2009 does.

use super::evaluation::{THREADS, log_time};
use super::least_by;
use super::simulation::Schedule;
use crate::case::Case;
use crate::table::{Outcome, TrainingRow};
use crate::{Model, Share};

/// A strategy stays in the subset if removing it would lower the mean logarithm of the best speed by at least
/// this much, which is about 0.3%.
const MIN_CONTRIBUTION: f64 = 0.003;
/// The candidates for the time that the pre-solvers run alone.
const PRESOLVING_SECONDS: [f64; 5] = [0.01, 0.02, 0.05, 0.1, 0.2];
/// Making a plan takes a pass over all cases, so plans are made for at most this many of the rows.
const MAX_PLANNED_ROWS: usize = 500;
/// The shift of the logarithms of the times. It is small, because pre-solvers are for easy problems, where
/// hundredths of a second matter.
const PRESOLVING_SHIFT_SECONDS: f64 = 0.01;
/// A strategy that declines more than this part of the problems is a specialist.
const SPECIALIST_DECLINES: f64 = 0.8;

/// Selects the subset by backward elimination: it repeatedly removes the strategy whose loss matters least.
/// The `anytime` strategy and one other always stay.
pub(super) fn subset(cases: &[Case], anytime: Option<usize>) -> Vec<usize> {
    let utility = |members: &[usize], without: Option<usize>| -> f64 {
        let others = members.iter().filter(|&&member| Some(member) != without);
        let best = |case: &Case| others.clone().map(|&member| case.speeds[member]).fold(1, u8::max);
        cases.iter().map(|case| case.weight * f64::from(best(case)).ln()).sum()
    };
    let tolerance = MIN_CONTRIBUTION * cases.iter().map(|case| case.weight).sum::<f64>();
    let mut members: Vec<usize> = (0..cases[0].speeds.len()).collect();
    while members.len() > 1 + anytime.iter().len() {
        let whole = utility(&members, None);
        let optional = members.iter().copied().filter(|&member| Some(member) != anytime);
        let loss = |&member: &usize| whole - utility(&members, Some(member));
        let weakest = least_by(optional, loss);
        if loss(&weakest) >= tolerance {
            break;
        }
        members.retain(|&member| member != weakest);
    }
    members
}

/// Selects the one or two strategies, and their time, that do best as pre-solvers before the backup plan.
/// The specialists come on top, since they cost nothing where they decline.
pub(super) fn presolvers(model: &Model, rows: &[&TrainingRow]) -> (Vec<Share>, f64) {
    let backups = THREADS.map(|threads| model.share_vector(&model.backup(threads, &|_| true)));
    let is_specialist = |&strategy: &usize| {
        let declined = rows.iter().filter(|row| row.outcomes[strategy] == Outcome::Declined).count();
        declined as f64 > SPECIALIST_DECLINES * rows.len() as f64
    };
    let (specialists, general): (Vec<_>, Vec<_>) = model.0.subset.iter().copied().partition(is_specialist);
    let general = if general.is_empty() { &specialists[..1] } else { &general[..] };
    let pairs =
        (0..general.len()).flat_map(|one| (0..one).map(move |other| vec![general[other], general[one]]));
    let candidates = general.iter().map(|&one| vec![one]).chain(pairs).map(|mut members| {
        members.extend(specialists.iter().filter(|specialist| !general.contains(specialist)));
        let share = 1.0 / members.len() as f64;
        let worker = |member: usize| Share { strategy: model.0.strategies[member].clone(), share };
        members.into_iter().map(worker).collect::<Vec<_>>()
    });
    let choices = candidates.flat_map(|members| PRESOLVING_SECONDS.map(|seconds| (members.clone(), seconds)));
    least_by(choices, |(members, seconds)| {
        let presolvers = model.share_vector(members);
        rows.iter().map(|row| loss(&presolvers, *seconds, &backups, row)).sum()
    })
}

/// Selects the pre-solvers' time again for a model with learned plans. The better those plans are, the sooner
/// it pays to start them.
pub(super) fn presolving_seconds(model: &Model, rows: &[&TrainingRow]) -> f64 {
    let presolvers = model.share_vector(model.presolvers());
    let sample = rows.iter().step_by(rows.len().div_ceil(MAX_PLANNED_ROWS));
    let planned: Vec<_> =
        sample.map(|row| (THREADS.map(|threads| model.plan_vector(row, threads, &|_| true)), row)).collect();
    least_by(PRESOLVING_SECONDS, |&seconds| {
        planned.iter().map(|(plans, row)| loss(&presolvers, seconds, plans, row)).sum()
    })
}

/// The sum of the logarithms of the simulated times on `row`. `plans` has a plan for each number in
/// [`THREADS`].
fn loss(presolvers: &[f64], presolving_seconds: f64, plans: &[Vec<f64>], row: &TrainingRow) -> f64 {
    let schedules = THREADS.iter().zip(plans).map(|(&threads, plan)| Schedule {
        presolvers,
        presolving_seconds,
        needs_features: true,
        plan,
        threads,
    });
    schedules.map(|schedule| log_time(schedule.seconds(row), row, PRESOLVING_SHIFT_SECONDS)).sum()
}
