//! Finding bounds on a sum that lie between two functions: every model of `implied` meets the bounds, and every
//! assignment that meets them is a model of `required`. The weights are guessed, and the check is exact.

use posse_problem::Var;

use super::bdd::{Bdd, Decision, Edge};
use crate::lp::{Inequality, Lp, Status};
use crate::presolve::store::Store;

/// Limits on the search for weights by linear programming.
const MAX_WEIGHTED_INPUTS: usize = 200;
const ROUNDS_PER_INPUT: usize = 20;
const MAX_LP_WORK: u64 = 10_000_000;
/// The factor by which fractional weights become integers during the search.
const SCALE: f64 = 1e9;

/// The sum of the weights of the true variables, one for each level, is from `least` to `most`.
pub struct Bounds {
    pub weights: Vec<i64>,
    pub least: i64,
    pub most: i64,
}

/// Bounds with weights of 1 and -1.
pub fn as_count(bdd: &mut Bdd, required: Edge, implied: Edge, levels: usize) -> Option<Bounds> {
    (!implied.is_constant()).then_some(())?;
    let diagram = bdd.flatten(implied);
    bdd.steps_left = bdd.steps_left.checked_sub(diagram.len())?;
    // Exchanging two neighbours changes nothing if they have the same sign.
    let mut votes = vec![0_i64; levels];
    for &Decision { edge, level, .. } in &diagram[2..] {
        let [low, high] = bdd.cofactors(edge, level).map(|branch| bdd.cofactors(branch, level + 1));
        votes[level] += i64::from(low[1] == high[0]) - i64::from(low[0] == high[1]);
    }
    let mut weights = vec![1; levels];
    for level in 1..levels {
        weights[level] = if votes[level - 1] < 0 { -weights[level - 1] } else { weights[level - 1] };
    }
    let (least, most) = (extreme(&diagram, true, &weights, -1).0, extreme(&diagram, true, &weights, 1).0);
    // For each count of the literals above a level, whether the rest brings it within the bounds.
    let offset = -(weights.iter().filter(|&&weight| weight < 0).count() as i64);
    let is_within = |count: usize| (least..=most).contains(&(count as i64 + offset));
    let mut within: Vec<_> =
        (0..=levels).map(|count| if is_within(count) { Edge::TRUE } else { Edge::FALSE }).collect();
    for level in (0..levels).rev() {
        for count in 0..=level {
            let if_true = usize::from(weights[level] > 0);
            within[count] = bdd.decide(level, [within[count + 1 - if_true], within[count + if_true]]);
        }
    }
    bdd.steps_left = bdd.steps_left.checked_sub(levels * levels / 16)?;
    (bdd.and(within[0], !required)? == Edge::FALSE).then_some(Bounds { weights, least, most })
}

/// A lower bound with any weights. A linear program maximises the margin between the lightest model of
/// `implied` and the heaviest assignment that violates `required`, and those two are added until they fit.
pub fn as_weighted(bdd: &Bdd, required: Edge, implied: Edge, levels: usize, store: &Store) -> Option<Bounds> {
    (levels <= MAX_WEIGHTED_INPUTS && !required.is_constant() && !implied.is_constant()).then_some(())?;
    let (accepting, rejecting) = (bdd.flatten(implied), bdd.flatten(required));
    let signs = signs(&rejecting, levels)?;
    let separate = |weights: &[i64]| {
        store.budget.spend(2 * (accepting.len() + rejecting.len()));
        (extreme(&accepting, true, weights, -1), extreme(&rejecting, false, weights, 1))
    };
    // The variables are the magnitudes of the weights, and the margin. All coefficients are 1, which the solver
    // cannot strengthen as it would for Boolean variables.
    let margin = Var::new(levels).positive();
    let mut lp = Lp::new(levels + 1, &[(1, !margin)]);
    let scaled = |lp: &Lp, scale: f64| -> Vec<i64> {
        Var::all(levels)
            .zip(&signs)
            .map(|(var, sign)| sign * (lp.value(var.positive()) * scale).round() as i64)
            .collect()
    };
    let mut weights = signs.clone();
    for round in 0..ROUNDS_PER_INPUT * levels {
        let ((lightest, model), (heaviest, violation)) = separate(&weights);
        if round > 0 && (lightest - heaviest) as f64 > 0.999 * SCALE * lp.value(margin) {
            return (1..=levels).find_map(|factor| {
                let weights = scaled(&lp, factor as f64 / lp.value(margin));
                let ((least, _), (heaviest, _)) = separate(&weights);
                let most = weights.iter().map(|&weight| weight.max(0)).sum();
                (least > heaviest).then_some(Bounds { weights, least, most })
            });
        }
        let differing = (0..levels).filter(|&level| model[level] != violation[level]);
        let gains: Vec<_> =
            differing.map(|level| (1, Var::new(level).lit(model[level] == (signs[level] > 0)))).collect();
        let degree = 1 + gains.iter().filter(|(_, lit)| !lit.is_positive()).count() as i64;
        lp.add_row(Inequality { terms: [gains, vec![(1, !margin)]].concat(), degree });
        let before = lp.work();
        let status = lp.solve(f64::INFINITY, MAX_LP_WORK.checked_sub(before)?);
        store.budget.spend((lp.work() - before) as usize);
        (status == Status::Optimal && lp.value(margin) > 1e-5).then_some(())?;
        weights = scaled(&lp, SCALE);
    }
    None
}

/// For each level, the direction in which its variable helps. Returns `None` if it is seen to help in both.
fn signs(diagram: &[Decision], levels: usize) -> Option<Vec<i64>> {
    // The share of all assignments that are models, and the share that are not, as either may be tiny.
    let (mut shares, mut signs) = (vec![[0.0_f64, 1.0], [1.0, 0.0]], vec![0; levels]);
    for decision in &diagram[2..] {
        let [low, high] = decision.branches.map(|branch| shares[branch]);
        let gain = high[0] * low[1] - low[0] * high[1];
        let sign = i64::from(gain > 0.0) - i64::from(gain < 0.0);
        (sign * signs[decision.level] >= 0)
            .then(|| signs[decision.level] = (signs[decision.level] + sign).signum())?;
        shares.push([0, 1].map(|kind| low[kind].midpoint(high[kind])));
    }
    Some(signs)
}

/// Of the assignments that give a function that is not constant this `value`, the heaviest if `direction` is 1
/// and the lightest if it is -1, with its weight.
fn extreme(diagram: &[Decision], value: bool, weights: &[i64], direction: i64) -> (i64, Vec<bool>) {
    const UNREACHABLE: i64 = i64::MAX / 2;
    let mut values: Vec<_> = weights.iter().map(|weight| weight * direction > 0).collect();
    // For each function, how much weight the best way to `value` gives up, against the best of all assignments.
    let mut losses = if value { vec![UNREACHABLE, 0] } else { vec![0, UNREACHABLE] };
    let branch_losses = |decision: &Decision, losses: &[i64]| {
        let gain = weights[decision.level] * direction;
        [losses[decision.branches[0]] + gain.max(0), losses[decision.branches[1]] - gain.min(0)]
    };
    for decision in &diagram[2..] {
        let [low, high] = branch_losses(decision, &losses);
        losses.push(low.min(high));
    }
    let mut position = diagram.len() - 1;
    while position >= 2 {
        let [low, high] = branch_losses(&diagram[position], &losses);
        values[diagram[position].level] = high < low;
        position = diagram[position].branches[usize::from(high < low)];
    }
    (weights.iter().zip(&values).map(|(weight, &value)| weight * i64::from(value)).sum(), values)
}
