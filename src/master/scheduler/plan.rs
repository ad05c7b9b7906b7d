//! Plans, and arithmetic on them.

use posse_models::Share;
use posse_strategies::{Copies, Variant};

/// Strategies with their shares of the time.
pub(crate) type Plan = Vec<(Variant, f64)>;

/// `plan` as the user sees it.
pub(crate) fn describe(plan: &Plan) -> String {
    let shares = plan.iter().map(|(variant, share)| format!("{variant} {:.0}%", 100.0 * share));
    shares.collect::<Vec<_>>().join(", ")
}

/// The variant with this `spelling`, which comes from the strategy table.
pub(super) fn variant(spelling: &str) -> Variant {
    spelling.parse().expect("the table's line-ups name real strategies")
}

/// Those of `shares` that this build has, scaled to add up to one.
pub(super) fn plan_of(shares: &[Share]) -> Plan {
    let known = shares.iter().filter_map(|share| Some((share.strategy.parse().ok()?, share.share)));
    normalised(known.collect())
}

/// `plan`, with its shares scaled to add up to one.
pub(super) fn normalised(plan: Plan) -> Plan {
    let total: f64 = plan.iter().map(|(_, share)| share).sum();
    plan.into_iter().map(|(variant, share)| (variant, share / total)).collect()
}

/// Spreads a `plan` for one thread over `threads`, if its first strategy splits its work and deserves several.
pub(super) fn with_copies(mut plan: Plan, threads: usize) -> Option<Plan> {
    let (favourite, share) = plan.first()?.clone();
    let copies = (share * threads as f64).ceil() as usize;
    (copies > 1 && favourite.row().copies == Copies::SplitTree).then(|| {
        plan.splice(..1, vec![(favourite, share / copies as f64); copies]);
        plan
    })
}

/// `plan`, with `share` for the first complete strategy of `proving`.
pub(super) fn with_prover(plan: Plan, proving: &Plan, share: f64) -> Plan {
    match proving.iter().find(|(variant, _)| variant.row().is_complete) {
        Some((prover, _)) => blend(plan, &vec![(prover.clone(), 1.0)], share),
        None => plan,
    }
}

/// Moves `part` of the time in `plan` to `other`, whose shares add up to one.
pub(super) fn blend(mut plan: Plan, other: &Plan, part: f64) -> Plan {
    let moved = part * plan.iter().map(|(_, share)| share).sum::<f64>();
    for (_, share) in &mut plan {
        *share *= 1.0 - part;
    }
    for (variant, share) in other {
        match plan.iter_mut().find(|(known, _)| known == variant) {
            Some((_, known)) => *known += moved * share,
            None => plan.push((variant.clone(), moved * share)),
        }
    }
    plan
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blend_keeps_the_total_and_joins_equal_strategies() {
        let plan =
            |shares: &[(&str, f64)]| shares.iter().map(|&(name, share)| (variant(name), share)).collect();
        let blended =
            blend(plan(&[("oll", 3.0), ("linear", 1.0)]), &plan(&[("linear", 0.5), ("wbo", 0.5)]), 0.25);
        assert_eq!(blended, plan(&[("oll", 2.25), ("linear", 1.25), ("wbo", 0.5)]));
    }
}
