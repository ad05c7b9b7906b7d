//! The tables of strategies, families, features and files.

use std::collections::BTreeMap;

use posse_models::{ProblemRecord, Run, Status};

use super::html::{bar, cell, join, percent, row_heading, seconds, table};
use super::scores::{Scores, Times};

/// What each strategy does alone, and what the per-file best would lose without it.
pub(super) fn contributions(scores: &Scores, best: &Times) -> String {
    let all = scores.strategies.iter();
    let without_each: Vec<_> =
        all.clone().map(|one| scores.best_of(all.clone().filter(|other| other.name != one.name))).collect();
    let loss = |without| scores.par2(without) - scores.par2(best);
    let largest = without_each.iter().map(loss).fold(0.0, f64::max);
    let rows = all.zip(&without_each).map(|(times, without)| {
        let runs: Vec<_> = scores.problems.iter().filter_map(|problem| problem.run(&times.name)).collect();
        let count = |status| cell(runs.iter().filter(|run| run.status == status).count());
        let wins = times.seconds.iter().zip(&best.seconds).filter(|(own, best)| own.is_some() && own == best);
        join([
            row_heading(&times.name),
            cell(times.solved()),
            count(Status::Declined),
            count(Status::Crashed),
            cell(scores.problems.len() - runs.len()),
            cell(seconds(scores.par2(times))),
            cell(wins.count()),
            cell(best.solved() - without.solved()),
            bar(loss(without) / largest, &format!("+{}", seconds(loss(without)))),
        ])
    });
    let heads = [
        "strategy",
        "solved",
        "declined",
        "crashed",
        "not run",
        "PAR2",
        "fastest on",
        "alone on",
        "PAR2 without it",
    ];
    table(&heads, rows)
}

/// A table of how many files the `plans` and each strategy solve in each family.
pub(super) fn families(scores: &Scores, plans: &[&Times]) -> String {
    let mut families = BTreeMap::<&str, Vec<usize>>::new();
    for (index, problem) in scores.problems.iter().enumerate() {
        families.entry(&problem.family).or_default().push(index);
    }
    let columns: Vec<_> = plans.iter().copied().chain(&scores.strategies).collect();
    let rows = families.iter().map(|(family, members)| {
        let cells = columns.iter().map(|times| {
            let solved = members.iter().filter(|&&index| times.seconds[index].is_some()).count();
            format!(
                "<td class=\"heat\" style=\"--part:{:.2}\">{solved}</td>",
                solved as f64 / members.len() as f64
            )
        });
        let total =
            |times: &&Times| members.iter().map(|&index| scores.penalised_seconds(times, index)).sum::<f64>();
        let useful = scores
            .strategies
            .iter()
            .filter(|times| members.iter().any(|&index| times.seconds[index].is_some()));
        let best = useful.min_by(|one, other| total(one).total_cmp(&total(other)));
        let best = best.map_or("", |times| &times.name);
        join([row_heading(family), cell(members.len()), join(cells), cell(best)])
    });
    let names = columns.iter().map(|times| times.name.as_str());
    table(&["family", "files"].into_iter().chain(names).chain(["best"]).collect::<Vec<_>>(), rows)
}

/// A table of the most important features. `importances` must be sorted with the largest first.
pub(super) fn features(importances: &[(&str, f64)]) -> String {
    const SHOWN: usize = 15;
    let row =
        |&(name, share): &(&str, f64)| row_heading(name) + &bar(share / importances[0].1, &percent(share));
    table(&["feature", "importance"], importances.iter().take(SHOWN).map(row))
}

/// Each file with its fastest strategy.
pub(super) fn files(scores: &Scores) -> String {
    let row = |problem: &&ProblemRecord| {
        let solved: Vec<&Run> = problem.runs.iter().filter(|run| run.status.is_solved()).collect();
        let fastest = solved.iter().min_by(|one, other| one.seconds.total_cmp(&other.seconds));
        join([
            row_heading(&problem.path),
            cell(fastest.map_or("not solved", |run| run.status.name())),
            cell(problem.best_solution().map(ToString::to_string).unwrap_or_default()),
            cell(fastest.map_or("", |run| &run.strategy)),
            cell(fastest.map(|run| seconds(run.seconds)).unwrap_or_default()),
            cell(solved.len()),
        ])
    };
    table(&["file", "status", "best cost", "fastest", "time", "solved by"], scores.problems.iter().map(row))
}
