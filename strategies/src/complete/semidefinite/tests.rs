//! Tests of the certificate alone. In a whole search, rounding finds the optimum of a small problem at once, and that
//! would hide a bound that is too high.

use posse_problem::{Assignment, Clauses, Var};

use super::*;

/// Max-cut for odd seeds, and Max-2-SAT for even ones.
fn random_problem(seed: u64, vars: usize) -> WeightedClauses {
    let mut rng = Rng::with_seed(seed);
    let heaviest = [1, 9, 1 << 40][rng.usize(..3)];
    let (mut clauses, mut weights) = (Clauses::default(), Vec::new());
    for _ in 0..4 * vars {
        let first = rng.usize(..vars);
        let [a, b] = [first, (first + rng.usize(1..vars)) % vars].map(|var| Var::new(var).lit(rng.bool()));
        let weight = rng.u64(1..=heaviest);
        for clause in &[[a, b], [!a, !b]][..=seed as usize % 2] {
            clauses.push(clause);
            weights.push(weight);
        }
    }
    WeightedClauses { vars, clauses, top: weights.iter().sum::<Weight>() + 1, weights }
}

#[test]
fn certificates_come_close_to_the_optimum_and_never_pass_it() {
    let mut close = 0;
    for seed in 0..60 {
        let problem = random_problem(seed, 6 + seed as usize % 5);
        let mut root = SemidefiniteNode::new(QuadraticForm::new(&problem), seed);
        let (value, step) = root.spacing;
        let decision = Var::new(2).lit(seed % 3 == 0);
        let cost = |point: Assignment| {
            let violated = problem.iter().filter(|(clause, _)| !point.satisfies(clause));
            QUARTERS * violated.map(|(_, weight)| weight as i64).sum::<i64>()
        };
        let points = Assignment::every(problem.vars).filter(|point| point.holds(decision));
        let costs: Vec<_> = points.map(cost).collect();
        assert!(costs.iter().all(|cost| (cost - value) % step == 0), "seed {seed}");
        let optimum = costs.into_iter().min().unwrap() as f64;

        root.descend(&[decision]);
        root.mixing.reset(&root.node);
        let mut is_close = false;
        for _ in 0..12 {
            let SemidefiniteNode { node, mixing, certifier, .. } = &mut root;
            for _ in 0..SWEEPS_PER_ROUND {
                mixing.step(node);
            }
            mixing.polish(node);
            assert!(!certifier.proves(node, mixing, optimum), "seed {seed}");
            is_close |= certifier.proves(node, mixing, optimum - node.scale);
            root.renew_triangles();
        }
        close += usize::from(is_close);

        // The proof must not rely on the quality of its input.
        let SemidefiniteNode { node, mixing, certifier, rng, .. } = &mut root;
        for bad in [-1.0, -1e30, 1e30, f32::INFINITY, f32::NEG_INFINITY, f32::NAN] {
            mixing.step(node);
            mixing.polish(node);
            let values = if rng.bool() { &mut mixing.multipliers } else { &mut mixing.diagonal_duals };
            values.iter_mut().step_by(rng.usize(1..4)).for_each(|value| *value = bad);
            assert!(!certifier.proves(node, mixing, optimum), "seed {seed}, {bad}");
        }
    }
    assert!(close > 45, "only {close} bounds came close");
}
