//! Optimisation over variables with more than two values, as WCNF.

use fastrand::Rng;

use crate::graph::{Graph, pairs, subset};
use crate::text::weighted;

/// Each node takes one of `values`. Along an edge, a pair of values has a cost with probability `tightness`.
pub fn cost_tables(graph: &Graph, rng: &mut Rng, values: i32, tightness: f64, max_weight: u32) -> String {
    let has = |node: i32, value: i32| (node - 1) * values + value;
    let mut lines = Vec::new();
    for node in 1..=graph.nodes {
        lines.push(weighted('h', &(1..=values).map(|value| has(node, value)).collect::<Vec<_>>()));
        lines.extend(pairs(values).map(|(one, other)| weighted('h', &[-has(node, one), -has(node, other)])));
    }
    for &(a, b) in &graph.edges {
        for (one, other) in (1..=values).flat_map(|one| (1..=values).map(move |other| (one, other))) {
            if rng.f64() < tightness {
                lines.push(weighted(rng.u32(1..=max_weight), &[-has(a, one), -has(b, other)]));
            }
        }
    }
    lines.concat()
}

/// Asks for the order of `items` that contradicts the least weight of pairwise comparisons. The comparisons
/// follow one true order, except that each is reversed with probability `noise`.
pub fn ranking(rng: &mut Rng, items: i32, noise: f64, max_weight: u32) -> String {
    let precedes = |a: i32, b: i32| (b - 1) * (b - 2) / 2 + a;
    let mut lines = Vec::new();
    for (b, c) in pairs(items) {
        let sign = if rng.f64() < noise { -1 } else { 1 };
        lines.push(weighted(rng.u32(1..=max_weight), &[sign * precedes(b, c)]));
        for a in 1..b {
            let cycle = [precedes(a, b), precedes(b, c), -precedes(a, c)];
            lines.extend([cycle, cycle.map(|lit| -lit)].map(|clause| weighted('h', &clause)));
        }
    }
    lines.concat()
}

/// The shortest schedule in which each job visits every machine in an order of its own. Times are in the
/// order encoding, so there are many hard clauses and one chain of soft ones.
pub fn job_shop(rng: &mut Rng, jobs: i32, machines: i32) -> String {
    const MAX_DURATION: i32 = 9;
    let operation = |job: i32, machine: i32| (job - 1) * machines + machine - 1;
    let end = jobs * machines;
    let mut shop = JobShop {
        durations: (0..end).map(|_| rng.i32(1..=MAX_DURATION)).collect(),
        horizon: (jobs + machines) * MAX_DURATION * 2 / 3,
        text: String::new(),
    };
    for event in 0..=end {
        for time in 1..shop.horizon {
            shop.text += &weighted('h', &[shop.starts_from(event, time), -shop.starts_from(event, time + 1)]);
        }
    }
    for job in 1..=jobs {
        let route =
            subset(rng, machines, machines as usize).into_iter().map(|machine| operation(job, machine));
        for pair in route.chain([end]).collect::<Vec<_>>().windows(2) {
            shop.precede(pair[0], pair[1], None);
        }
    }
    let conflicts = (1..=machines).flat_map(|machine| pairs(jobs).map(move |pair| (machine, pair)));
    for (order, (machine, (one, other))) in (shop.starts_from(end + 1, 1)..).zip(conflicts) {
        shop.precede(operation(one, machine), operation(other, machine), Some(order));
        shop.precede(operation(other, machine), operation(one, machine), Some(-order));
    }
    let costs: String = (1..=shop.horizon).map(|time| weighted(1, &[-shop.starts_from(end, time)])).collect();
    shop.text + &costs
}

struct JobShop {
    durations: Vec<i32>,
    horizon: i32,
    text: String,
}

impl JobShop {
    /// The variable that says that `event` starts at `time` or later.
    fn starts_from(&self, event: i32, time: i32) -> i32 {
        event * self.horizon + time
    }

    /// Adds clauses that make `first` end before `second` starts, unless the literal `unless` holds.
    fn precede(&mut self, first: i32, second: i32, unless: Option<i32>) {
        let duration = self.durations[first as usize];
        for start in 0..=self.horizon - duration + 1 {
            let is_earlier = (start > 0).then(|| -self.starts_from(first, start));
            let is_later =
                (start + duration <= self.horizon).then(|| self.starts_from(second, start + duration));
            self.text +=
                &weighted('h', &[unless, is_earlier, is_later].into_iter().flatten().collect::<Vec<_>>());
        }
    }
}
