use std::fmt::Write as _;

use fastrand::Rng;

use super::{Input, Node, Packing, Referee};
use crate::{Flow, Strategy, Worker};

const GROUPS: usize = 16;
const ITEMS: usize = 12;

/// Xu's model RB, shuffled: groups and random pairs exclude each other, but no two of a hidden transversal.
fn hidden_transversal(seed: u64, weight: usize) -> String {
    let (mut rng, mut text) = (Rng::with_seed(seed), String::new());
    let mut numbers: Vec<_> = (1..=GROUPS * ITEMS).collect();
    rng.shuffle(&mut numbers);
    for (a, number) in numbers.iter().enumerate() {
        writeln!(text, "{weight} {number} 0").unwrap();
        for (b, other) in numbers[..a].iter().enumerate() {
            let is_hidden = a % ITEMS == 0 && b % ITEMS == 0;
            if a / ITEMS == b / ITEMS || (rng.u32(..100) < 22 && !is_hidden) {
                writeln!(text, "h -{number} -{other} 0").unwrap();
            }
        }
    }
    text
}

/// Dives once for an incumbent. Then only the walk can find the optimum, and only the cover can prove it.
struct NoTree;

impl Strategy for NoTree {
    fn search(&self, worker: &Worker) -> Flow {
        let input = Input::new(worker)?;
        let (mut packing, mut referee) = (Packing::new(&input).unwrap(), Referee::new(worker, &input));
        while let Some(split) = packing.examine(&mut referee)? {
            packing.descend(&[split.lit]);
        }
        (0..1000).try_for_each(|_| packing.seek_transversal(1 << 20, &mut referee))
    }
}

#[test]
fn a_hidden_transversal_is_found_and_proved_without_a_tree() {
    for (seed, weight) in (0..10).flat_map(|seed| [(seed, 1), (seed, 3)]) {
        let bounds = crate::worker::testing::run_alone(&NoTree, &hidden_transversal(seed, weight));
        let optimum = weight * GROUPS * (ITEMS - 1);
        assert_eq!(
            (bounds.is_settled, bounds.lower.clone()),
            (true, optimum.into()),
            "seed {seed}, weight {weight}"
        );
    }
}
