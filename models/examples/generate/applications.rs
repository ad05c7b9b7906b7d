//! Encodings of applications, as WCNF. Like those from industry, they have very many short hard clauses.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::graph::{Graph, pairs, subset};
use crate::text::weighted;

/// Examination timetabling: neighbours in `conflicts` must take different slots, and should not take successive ones.
pub fn timetable(conflicts: &Graph, rng: &mut Rng, slots: i32) -> String {
    let takes = |exam: i32, slot: i32| (exam - 1) * slots + slot;
    let mut text = String::new();
    for exam in 1..=conflicts.nodes {
        text += &weighted('h', &(1..=slots).map(|slot| takes(exam, slot)).collect::<Vec<_>>());
    }
    for (are_close, &(a, b)) in (takes(conflicts.nodes + 1, 1)..).zip(&conflicts.edges) {
        text += &weighted(rng.u32(1..=20), &[-are_close]);
        text.extend((1..=slots).map(|slot| weighted('h', &[-takes(a, slot), -takes(b, slot)])));
        for (slot, (first, second)) in (1..slots).flat_map(|slot| [(slot, (a, b)), (slot, (b, a))]) {
            text += &weighted('h', &[-takes(first, slot), -takes(second, slot + 1), are_close]);
        }
    }
    text
}

/// Multi-agent path finding on a square grid, for the least sum of arrival times. No two agents may be in one cell, and each
/// may arrive at most `slack` steps later than it could alone.
pub fn path_finding(rng: &mut Rng, side: i32, agents: usize, slack: i32) -> String {
    let [starts, goals] = [(); 2].map(|()| subset(rng, side * side, agents));
    let distance =
        |a: i32, b: i32| ((a - 1) / side - (b - 1) / side).abs() + ((a - 1) % side - (b - 1) % side).abs();
    let horizon = 2 * side + slack;
    let (mut text, mut vars) = (String::new(), 1..);
    // By time and cell: the variables of the agents that can be there.
    let mut visitors: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (start, goal) in starts.into_iter().zip(goals) {
        let earliest = distance(start, goal);
        let mut is_at = BTreeMap::new();
        for time in 0..=horizon {
            let steps_left = (earliest + slack - time).max(0);
            let cells = (1..=side * side)
                .filter(|&cell| distance(start, cell) <= time && distance(cell, goal) <= steps_left);
            is_at.extend(cells.map(|cell| (time, cell)).zip(&mut vars));
        }
        // Each says that the agent is away from its goal at one time from the earliest arrival on, or at a later one.
        let is_late: Vec<_> = vars.by_ref().take(slack as usize).collect();
        text.extend(is_late.iter().map(|&late| weighted(1, &[-late])));
        text.extend(is_late.windows(2).map(|pair| weighted('h', &[pair[0], -pair[1]])));
        text += &weighted('h', &[is_at[&(0, start)]]);
        for (&(time, cell), &var) in &is_at {
            visitors.entry((time, cell)).or_default().push(var);
            if time < horizon {
                let near = [0, 1, -1, side, -side]
                    .map(|step| cell + step)
                    .into_iter()
                    .filter(|&next| distance(cell, next) <= 1);
                let next = near.filter_map(|next| is_at.get(&(time + 1, next)).copied());
                text += &weighted('h', &next.chain([-var]).collect::<Vec<_>>());
            }
            if time >= earliest && cell != goal {
                text += &weighted('h', &[-var, is_late[(time - earliest) as usize]]);
            }
        }
    }
    for vars in visitors.values() {
        let var = |number: i32| vars[number as usize - 1];
        text.extend(pairs(vars.len() as i32).map(|(a, b)| weighted('h', &[-var(a), -var(b)])));
    }
    text
}

/// Learning a formula of so many `terms` in disjunctive normal form, from `samples` whose labels follow a planted formula
/// except with probability `noise`. A wrong label costs ten times as much as a feature in a term.
pub fn rule_learning(rng: &mut Rng, features: i32, terms: i32, samples: usize, noise: f64) -> String {
    let uses = |term: i32, feature: i32| (term - 1) * features + feature;
    let planted: Vec<_> = (0..terms).map(|_| subset(rng, features, 3)).collect();
    let mut text: String = (1..=terms * features).map(|var| weighted(1, &[-var])).collect();
    let mut vars = terms * features + 1..;
    for _ in 0..samples {
        let absent: BTreeSet<_> = (1..=features).filter(|_| rng.bool()).collect();
        let is_positive = planted.iter().any(|term| term.iter().all(|feature| !absent.contains(feature)));
        let is_wrong = vars.next().expect("the range has no end");
        text += &weighted(10, &[-is_wrong]);
        if is_positive == (rng.f64() < noise) {
            for term in 1..=terms {
                let fails = absent.iter().map(|&feature| uses(term, feature));
                text += &weighted('h', &fails.chain([is_wrong]).collect::<Vec<_>>());
            }
        } else {
            let covers: Vec<_> = vars.by_ref().take(terms as usize).collect();
            for (term, &cover) in (1..).zip(&covers) {
                text.extend(absent.iter().map(|&feature| weighted('h', &[-cover, -uses(term, feature)])));
            }
            text += &weighted('h', &[&covers[..], &[is_wrong]].concat());
        }
    }
    text
}
