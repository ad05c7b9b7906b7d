//! Integer programs, as OPB and WBO.

use fastrand::Rng;

use crate::graph::subset;
use crate::text::sum;

/// A knapsack with room for half of the items in each dimension. An item's profit follows its mean size,
/// as in the problems of Chu and Beasley.
pub fn knapsack(rng: &mut Rng, items: usize, dimensions: usize) -> String {
    let sizes = matrix(dimensions, items, |_, _| rng.i32(1..=1000));
    let mean_size = |item: usize| sizes.iter().map(|row| row[item]).sum::<i32>() / dimensions as i32;
    let losses = (0..items).map(|item| -mean_size(item) - rng.i32(1..=500));
    let mut lines = vec![format!("min: {} ;\n", sum(losses.zip(1..)))];
    lines.extend(sizes.iter().map(|row| capacity(row, 1, row.iter().sum::<i32>() / 2)));
    lines.concat()
}

/// Generalised assignment: each job goes to one agent, and an agent has room for four fifths of an even
/// share. If costs are `opposed` to sizes, the small jobs are the expensive ones, which is harder.
pub fn assignment(rng: &mut Rng, agents: usize, jobs: usize, opposed: bool) -> String {
    let sizes = matrix(agents, jobs, |_, _| if opposed { rng.i32(1..=100) } else { rng.i32(5..=25) });
    let costs = matrix(agents, jobs, |agent, job| {
        if opposed { 111 - sizes[agent][job] + rng.i32(-10..=10) } else { rng.i32(10..=50) }
    });
    let var = |agent: usize, job: usize| (agent * jobs + job + 1) as i32;
    let mut lines = vec![format!("min: {} ;\n", sum(costs.concat().into_iter().zip(1..)))];
    for job in 0..jobs {
        lines.push(format!("{} = 1 ;\n", sum((0..agents).map(|agent| (1, var(agent, job))))));
    }
    for (agent, row) in sizes.iter().enumerate() {
        lines.push(capacity(row, var(agent, 0), 4 * row.iter().sum::<i32>() / (5 * agents as i32)));
    }
    lines.concat()
}

/// Soft inequalities of `length` terms, each of which a random assignment meets about half of the time.
pub fn soft_rows(rng: &mut Rng, vars: i32, rows: usize, length: usize, largest: i32) -> String {
    let mut lines = vec![String::from("soft: ;\n")];
    for _ in 0..rows {
        let row: Vec<_> =
            (0..length).map(|_| rng.i32(1..=largest) * if rng.bool() { 1 } else { -1 }).collect();
        let degree = row.iter().sum::<i32>().div_euclid(2) + 1;
        let terms = sum(row.into_iter().zip(subset(rng, vars, length)));
        lines.push(format!("[{}] {terms} >= {degree} ;\n", rng.u32(1..=20)));
    }
    lines.concat()
}

fn matrix(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> i32) -> Vec<Vec<i32>> {
    (0..rows).map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
}

/// The constraint that the variables from `first_var` on, with these sizes, add up to at most `limit`.
fn capacity(sizes: &[i32], first_var: i32, limit: i32) -> String {
    format!("{} <= {limit} ;\n", sum(sizes.iter().copied().zip(first_var..)))
}
