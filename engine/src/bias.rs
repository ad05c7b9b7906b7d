//! Estimates of each variable's bias, the share of the models in which it is true, as VARSAT makes them (Hsu
//! and others).
//!
//! This is belief propagation by expectation maximisation (EMBP), which always converges. Each clause gives
//! one vote to each of its literals. It also gives the literal's negation a vote, weighted by the probability
//! that the clause is satisfied without the literal. A variable's new bias is its positive literal's share of
//! the votes.

use posse_problem::{Clauses, Lit};

const MAX_SWEEPS: usize = 100;
/// The maximum number of literal visits over all sweeps. The first sweep always runs.
const MAX_WORK: usize = 30_000_000;
const WORK_BETWEEN_POLLS: usize = 50_000;
/// The estimates have converged when none moves by more than this.
const TOLERANCE: f32 = 1e-3;

/// For each of `vars` variables, an estimate between 0 and 1 of the chance that a model of `clauses` makes it
/// true. The work is bounded; if `should_stop` ends it early, the estimates are less accurate.
pub fn estimate(vars: usize, clauses: &Clauses, should_stop: &mut dyn FnMut() -> bool) -> Vec<f32> {
    let mut biases = vec![0.5; vars];
    let mut votes = vec![0.0; 2 * vars];
    let mut prefixes = Vec::new();
    let mut work = 0;
    for _ in 0..(MAX_WORK / (clauses.lits().len() + vars + 1)).clamp(1, MAX_SWEEPS) {
        votes.fill(0.0);
        for clause in clauses.iter() {
            vote(clause, &biases, &mut votes, &mut prefixes);
            work += clause.len() + 1;
            if work >= WORK_BETWEEN_POLLS {
                work = 0;
                if should_stop() {
                    return biases;
                }
            }
        }
        if update(&mut biases, &votes) < TOLERANCE {
            break;
        }
    }
    biases
}

/// Adds the votes of `clause`: one for each of its literals, and for the literal's negation the chance
/// that another literal is true.
fn vote(clause: &[Lit], biases: &[f32], votes: &mut [f64], prefixes: &mut Vec<f32>) {
    let chance_of_false = |lit: &Lit| {
        if lit.is_positive() { 1.0 - biases[lit.var().index()] } else { biases[lit.var().index()] }
    };
    prefixes.clear();
    let mut all_false = 1.0;
    for lit in clause {
        prefixes.push(all_false);
        all_false *= chance_of_false(lit);
    }
    let mut suffix = 1.0;
    for (lit, prefix) in clause.iter().zip(prefixes).rev() {
        votes[lit.index()] += 1.0;
        votes[(!*lit).index()] += f64::from(1.0 - *prefix * suffix);
        suffix *= chance_of_false(lit);
    }
}

/// Sets each bias to its share of the votes, and returns the largest change.
fn update(biases: &mut [f32], votes: &[f64]) -> f32 {
    let mut change = 0.0_f32;
    for (bias, votes) in biases.iter_mut().zip(votes.chunks_exact(2)) {
        if votes[0] + votes[1] > 0.0 {
            let share = (votes[0] / (votes[0] + votes[1])) as f32;
            change = change.max((share - *bias).abs());
            *bias = share;
        }
    }
    change
}

#[cfg(test)]
mod tests {
    use posse_problem::{Assignment, Var};

    use super::*;

    fn random_clauses(rng: &mut fastrand::Rng, vars: usize, count: usize) -> Clauses {
        (0..count).map(|_| [(); 3].map(|()| Lit::from_index(rng.usize(..2 * vars)))).collect()
    }

    #[test]
    fn units_are_certain_and_unused_variables_even() {
        let clauses: Clauses = [[Lit::from_dimacs(1)], [Lit::from_dimacs(-2)]].into_iter().collect();
        assert_eq!(estimate(3, &clauses, &mut || false), [1.0, 0.0, 0.5]);
    }

    #[test]
    fn estimates_favour_the_value_that_most_models_have() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut right, mut all) = (0, 0);
        for _ in 0..100 {
            let clauses = random_clauses(&mut rng, 10, 25);
            let models: Vec<_> = Assignment::every(10)
                .filter(|model| clauses.iter().all(|clause| model.satisfies(clause)))
                .collect();
            for (var, bias) in Var::all(10).zip(estimate(10, &clauses, &mut || false)) {
                assert!((0.0..=1.0).contains(&bias));
                let share =
                    models.iter().filter(|model| model.value(var)).count() as f32 / models.len() as f32;
                if (share - 0.5).abs() > 0.2 {
                    all += 1;
                    right += usize::from((share > 0.5) == (bias > 0.5));
                }
            }
        }
        assert!(all > 200 && 100 * right > 80 * all, "{right} of {all}");
    }

    #[test]
    fn stops_when_told() {
        let clauses = random_clauses(&mut fastrand::Rng::with_seed(2), 10_000, 40_000);
        let mut polls = 0;
        let biases = estimate(10_000, &clauses, &mut || {
            polls += 1;
            true
        });
        assert_eq!((polls, biases.len()), (1, 10_000));
    }
}
