//! Checks the dynamic programmes against the textbook table over all capacities.

use fastrand::Rng;

use super::{Item, cardinality, minknap, subset_sum};
use crate::presolve::Limits;

/// Items of the kinds that Pisinger found hard, and a capacity below their weight.
fn knapsack(rng: &mut Rng) -> (Vec<Item>, i64) {
    let (kind, range) = (rng.u8(..7), [4, 30, 300][rng.usize(..3)]);
    let item = |_| {
        let number = rng.i64(1..=range);
        let (weight, profit) = match kind {
            0 => (number, rng.i64(0..=range)),
            1 => (number, number + range / 4),
            2 => (number + range / 4, number),
            3 => (2 * number, 2 * number),
            4 => (number, number + rng.i64(0..3)),
            5 => (number, (number * (4 * range - number)).isqrt()),
            _ => {
                [(6, 9), (10, 14)].map(|(weight, profit)| (weight * number, profit * number))[rng.usize(..2)]
            }
        };
        Item { weight, profit }
    };
    let items: Vec<_> = (0..[3, 10, 90][usize::from(kind) % 3] + range % 7 * 9).map(item).collect();
    let total: i64 = items.iter().map(|item| item.weight).sum();
    (items, rng.i64(0..total.min(5000)))
}

/// For each weight up to `capacity`, the most profit of a packing that has exactly that.
fn profits(items: &[Item], capacity: i64) -> Vec<Option<i64>> {
    let mut profits = vec![None; capacity as usize + 1];
    profits[0] = Some(0);
    for item in items {
        for weight in (item.weight as usize..profits.len()).rev() {
            let with = profits[weight - item.weight as usize].map(|profit| profit + item.profit);
            profits[weight] = profits[weight].max(with);
        }
    }
    profits
}

fn load(items: &[Item], taken: &[bool]) -> Item {
    items.iter().zip(taken).fold(Item::default(), |load, (&item, &is_taken)| load + item * is_taken.into())
}

#[test]
fn packings_are_optimal_at_any_magnitude() {
    for seed in 0..1500 {
        let (items, capacity) = knapsack(&mut Rng::with_seed(seed));
        let optimum = profits(&items, capacity).into_iter().flatten().max().unwrap();
        for (factor, limits) in
            [1, 1 << 40].into_iter().flat_map(|factor| [(factor, Limits::DEFAULT), (factor, Limits::SHRUNK)])
        {
            let scaled: Vec<_> = items.iter().map(|&item| item * factor).collect();
            let packed =
                load(&items, &minknap::pack(&scaled, capacity * factor, limits, &mut |_| Ok(())).unwrap());
            assert_eq!((packed.profit, packed.weight <= capacity), (optimum, true), "seed {seed}");
        }
    }
}

#[test]
fn the_cardinality_bound_holds_and_is_often_tight() {
    let mut tight = 0;
    for seed in 0..1000 {
        let (items, capacity) = knapsack(&mut Rng::with_seed(seed));
        let optimum = profits(&items, capacity).into_iter().flatten().max().unwrap();
        let upper_bound = |known| cardinality::upper_bound(&items, capacity, known, &mut |_| Ok(())).unwrap();
        assert!(
            [0, (optimum - 1).max(0)].into_iter().all(|known| upper_bound(known) >= optimum),
            "seed {seed}"
        );
        tight += usize::from(upper_bound(optimum) == optimum);
    }
    assert!(tight > 400, "{tight}");
}

#[test]
fn a_subset_is_found_exactly_if_there_is_one() {
    let mut counts = [0; 2];
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let (mut items, _) = knapsack(&mut rng);
        items.truncate(rng.usize(1..16));
        let target = rng.i64(0..=items.iter().map(|item| item.weight).sum());
        let found = subset_sum::find_subset(&items, target, &mut |_| Ok(())).unwrap();
        let expected = profits(&items, target)[target as usize].map(|_| target);
        assert_eq!(found.map(|taken| load(&items, &taken).weight), expected, "seed {seed}");
        counts[usize::from(expected.is_some())] += 1;
    }
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}
