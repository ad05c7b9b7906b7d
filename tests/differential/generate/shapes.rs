//! The structures that presolve's rules and the specialised strategies look for.

use std::ops::Range;

use super::draft::Draft;
use crate::case::{Format, Relation};

pub type Shape = fn(&mut Draft);

/// Each part starts with one of these, which give it costs and may change its planted values.
pub const COST_SHAPES: &[Shape] = &[
    random_soft_clauses,
    random_soft_clauses,
    max_2_sat,
    max_cut,
    independent_set,
    set_cover,
    knapsack,
    pigeons,
];

/// Hard constraints that the planted model meets.
pub const HARD_SHAPES: &[Shape] = &[random_clauses, at_most_ones, equivalences, gates, parities, rows];

fn random_soft_clauses(draft: &mut Draft) {
    random_clauses(draft);
    for _ in 0..draft.rng.usize(2..=draft.part.len().min(24)) {
        let clause = draft.literals(1..3);
        draft.add_soft(clause);
    }
}

fn random_clauses(draft: &mut Draft) {
    for _ in 0..draft.part.len() * draft.rng.usize(2..8) / 2 {
        let mut clause = draft.literals(2..5);
        if !clause.iter().any(|&literal| draft.planted.holds(literal)) {
            clause[0] *= -1;
        }
        draft.require(clause);
    }
}

/// Random pairs among a few variables.
fn dense_edges(draft: &mut Draft, count: Range<usize>) -> Vec<[i32; 2]> {
    let mut variables = draft.variables(5..12);
    let count = draft.rng.usize(count);
    let edge = |_| {
        draft.rng.shuffle(&mut variables);
        [variables[0], variables[1]]
    };
    (0..count).map(edge).collect()
}

fn max_2_sat(draft: &mut Draft) {
    for edge in dense_edges(draft, 10..32) {
        let clause = edge.map(|variable| draft.either_sign(variable));
        draft.add_soft(clause);
    }
}

fn max_cut(draft: &mut Draft) {
    for [first, second] in dense_edges(draft, 5..14) {
        draft.add_soft([first, second]);
        draft.add_soft([-first, -second]);
    }
}

fn independent_set(draft: &mut Draft) {
    let vertices = draft.variables(6..22);
    let density = draft.rng.u32(1..8);
    for (place, &vertex) in vertices.iter().enumerate() {
        draft.plant(vertex, place == 0);
        draft.add_soft([vertex]);
        for &neighbour in &vertices[..place] {
            if draft.rng.u32(..10) < density {
                draft.require([-vertex, -neighbour]);
            }
        }
    }
}

fn set_cover(draft: &mut Draft) {
    let mut sets = draft.variables(6..22);
    for set in sets.clone() {
        draft.add_soft([-set]);
        draft.rng.shuffle(&mut sets);
        draft.plant(sets[0], true);
        let size = draft.rng.usize(2..5);
        draft.require(sets[..size].to_vec());
    }
}

fn knapsack(draft: &mut Draft) {
    if !draft.format.has_rows() {
        return independent_set(draft);
    }
    let items = draft.variables(5..13);
    for _ in 0..draft.rng.usize(1..3) {
        let row = draft.row(items.clone(), Relation::AtMost);
        draft.hard.push(row);
    }
    for item in items {
        draft.add_soft([item]);
    }
}

/// Pigeons must sit somewhere if there is room for all, and otherwise pay if they do not.
fn pigeons(draft: &mut Draft) {
    let holes = draft.rng.usize(2..=draft.part.len().isqrt().min(4));
    let seats: Vec<_> = draft.part.clone().take(holes * draft.rng.usize(holes..holes + 3)).collect();
    let seats: Vec<_> = seats.chunks_exact(holes).collect();
    for (pigeon, own) in seats.iter().enumerate() {
        for (hole, &seat) in own.iter().enumerate() {
            draft.plant(seat, hole == pigeon);
        }
        if seats.len() <= holes {
            draft.require(own.to_vec());
            draft.add_soft([-own[0]]);
        } else {
            draft.add_soft(own.to_vec());
        }
    }
    for hole in 0..holes {
        draft.require_at_most_one(&seats.iter().map(|own| own[hole]).collect::<Vec<_>>());
    }
}

fn at_most_ones(draft: &mut Draft) {
    for _ in 0..draft.rng.usize(1..5) {
        let variables = draft.variables(3..7).into_iter().enumerate();
        let group: Vec<_> = variables.map(|(place, it)| draft.literal_that_is(place == 0, it)).collect();
        draft.require_at_most_one(&group);
        if draft.rng.bool() {
            draft.require(group);
        }
    }
}

fn equivalences(draft: &mut Draft) {
    let cycle: Vec<_> = draft.variables(2..6).into_iter().map(|it| draft.literal_that_is(true, it)).collect();
    for (&from, &to) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
        draft.require([-from, to]);
    }
}

fn gates(draft: &mut Draft) {
    for _ in 0..draft.rng.usize(1..=draft.part.len() / 2) {
        let mut inputs = draft.literals(3..5);
        let variable = inputs.pop().unwrap().abs();
        let output = draft.literal_that_is(inputs.iter().all(|&it| draft.planted.holds(it)), variable);
        for &input in &inputs {
            draft.require([-output, input]);
        }
        draft.require(inputs.iter().map(|input| -input).chain([output]));
    }
}

fn parities(draft: &mut Draft) {
    for _ in 0..draft.rng.usize(1..=draft.part.len() / 3) {
        let variables = draft.variables(3..5);
        for flips in (0..1_u32 << variables.len()).filter(|flips| flips.count_ones() % 2 == 1) {
            let literal = |(place, &it): (usize, &i32)| draft.literal_that_is(flips >> place & 1 == 1, it);
            let clause: Vec<_> = variables.iter().enumerate().map(literal).collect();
            draft.require(clause);
        }
    }
}

pub fn rows(draft: &mut Draft) {
    use Relation::{AtLeast, AtMost, Equal, Unequal};
    if !draft.format.has_rows() {
        return;
    }
    for _ in 0..draft.rng.usize(1..5) {
        let literals = draft.literals(3..9);
        let relation = draft.rng.choice([AtLeast, AtLeast, AtMost, AtMost, Equal, Equal, Unequal]).unwrap();
        let row = draft.row(literals, relation);
        let is_soft = draft.format == Format::Wbo && draft.rng.bool();
        if is_soft { &mut draft.soft } else { &mut draft.hard }.push(row);
    }
}
