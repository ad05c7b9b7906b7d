use std::fmt::Write as _;

use fastrand::Rng;
use posse_problem::Int;

use super::{Node, PackingNode, SearchContext, recognise};
use crate::worker::testing::run_alone;
use crate::{Flow, Strategy, Worker};

const CLIQUES: usize = 16;
const CLIQUE_SIZE: usize = 12;

/// A graph of Xu's model RB, with shuffled vertices: disjoint cliques, and random edges that spare one hidden
/// transversal. The cliques take the `weights` in turn. Returns the problem's text and its optimum.
fn hidden_transversal(seed: u64, weights: &[usize]) -> (String, Int) {
    let (mut rng, mut text, mut optimum) = (Rng::with_seed(seed), String::new(), 0);
    let mut numbers: Vec<_> = (1..=CLIQUES * CLIQUE_SIZE).collect();
    rng.shuffle(&mut numbers);
    let is_hidden = |vertex: usize| vertex.is_multiple_of(CLIQUE_SIZE);
    for (a, number) in numbers.iter().enumerate() {
        let weight = weights[a / CLIQUE_SIZE % weights.len()];
        writeln!(text, "{weight} {number} 0").unwrap();
        optimum += if is_hidden(a) { 0 } else { weight };
        for (b, other) in numbers[..a].iter().enumerate() {
            if a / CLIQUE_SIZE == b / CLIQUE_SIZE || (rng.u32(..100) < 22 && !(is_hidden(a) && is_hidden(b)))
            {
                writeln!(text, "h -{number} -{other} 0").unwrap();
            }
        }
    }
    (text, optimum.into())
}

/// Follows the first branch to a leaf, for an incumbent, and then gives the transversal search some turns. As it never
/// backtracks, only that search can improve the incumbent, and only the cover can give a lower bound.
struct WithoutBacktracking {
    turns: usize,
}

impl Strategy for WithoutBacktracking {
    fn search(&self, worker: &Worker) -> Flow {
        let (problem, include_lits) = recognise(worker.query())?;
        let (mut node, mut context) =
            (PackingNode::new(&problem, &include_lits), SearchContext::new(worker, &problem));
        while let Some(branching) = node.examine(&mut context)? {
            node.descend(&[branching.lit]);
        }
        (0..self.turns).try_for_each(|_| node.seek_transversal(1 << 20, &mut context))
    }
}

#[test]
fn a_hidden_transversal_is_found_and_proved_without_a_tree() {
    // The weights have no common divisor, so the instance's costs are in the same unit as the text's.
    for weights in [&[1][..], &[3, 4, 5], &[2, 7]] {
        let mut improved = 0;
        for seed in 0..10 {
            let (text, optimum) = hidden_transversal(seed, weights);
            let first = run_alone(&WithoutBacktracking { turns: 0 }, &text);
            improved += usize::from(first.upper.as_ref().unwrap() > &optimum);
            let last = run_alone(&WithoutBacktracking { turns: 1000 }, &text);
            assert_eq!((last.is_settled, &last.lower), (true, &optimum), "seed {seed}, {weights:?}");
        }
        assert!(improved >= 5, "with {weights:?}, the transversal search was needed only {improved} times");
    }
}
