//! Rounding finds small optima at once, so a search would hide a bound that is too high.

use posse_problem::{Assignment, Clauses, Var};

use super::*;

/// Max-cut for odd seeds, and Max-2-SAT for even ones.
fn input(seed: u64, vars: usize) -> Input {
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
    Input { vars, clauses, ceiling: weights.iter().sum::<Weight>() + 1, weights }
}

#[test]
fn certificates_come_close_to_the_optimum_and_never_pass_it() {
    let mut close = 0;
    for seed in 0..60 {
        let input = input(seed, 6 + seed as usize % 5);
        let mut quadratic = Quadratic::new(&input, 0, seed).unwrap();
        let (value, step) = quadratic.lattice;
        let decision = Var::new(2).lit(seed % 3 == 0);
        let cost = |point: Assignment| {
            let violated = input.iter().filter(|(clause, _)| !point.satisfies(clause));
            QUARTERS * violated.map(|(_, weight)| weight as i64).sum::<i64>()
        };
        let points = Assignment::every(input.vars).filter(|point| point.holds(decision));
        let costs: Vec<_> = points.map(cost).collect();
        assert!(costs.iter().all(|cost| (cost - value) % step == 0), "seed {seed}");
        let optimum = costs.into_iter().min().unwrap() as f64;

        quadratic.descend(&[decision]);
        quadratic.descent.reset(quadratic.node.spins.len());
        quadratic.descent.load(&quadratic.node);
        let mut is_close = false;
        for _ in 0..12 {
            let Quadratic { node, descent, certifier, .. } = &mut quadratic;
            for _ in 0..SWEEPS_PER_ROUND {
                descent.step(node);
            }
            descent.polish(node);
            assert!(!certifier.proves(node, descent, optimum), "seed {seed}");
            is_close |= certifier.proves(node, descent, optimum - node.scale);
            quadratic.renew_triangles();
        }
        close += usize::from(is_close);
    }
    assert!(close > 45, "only {close} bounds came close");
}
