//! Cover inequalities, lifted all at once as by Letchford and Souli.
//!
//! A *cover* is a set of items whose weights exceed the capacity, so not all of them can be true. Their weights are
//! capped at the level at which they fill the capacity exactly. An item that is heavier than the `k` heaviest
//! capped items together then gets the coefficient `k`.

use posse_problem::Lit;

use crate::lp::{INTEGRALITY_TOLERANCE, Inequality};

/// A lifted cover inequality for `terms <= capacity`, from the items whose values at `point` are closest to 1.
pub(super) fn lifted_cover(
    terms: impl Iterator<Item = (i64, Lit)>,
    capacity: i64,
    point: &[f64],
) -> Option<Inequality> {
    let (mut items, others): (Vec<_>, Vec<_>) =
        terms.partition(|term| point[term.1.index()] > INTEGRALITY_TOLERANCE);
    let loss = |term: &(i64, Lit)| (1.0 + INTEGRALITY_TOLERANCE - point[term.1.index()]) / term.0 as f64;
    items.sort_by(|a, b| loss(a).total_cmp(&loss(b)));
    let mut excess = -capacity;
    let len = 1 + items.iter().position(|item| {
        excess += item.0;
        excess > 0
    })?;
    let (mut cover, mut rest) = (Vec::new(), items.split_off(len));
    items.sort_by(|a, b| point[a.1.index()].total_cmp(&point[b.1.index()]));
    for item in items {
        if item.0 < excess {
            excess -= item.0;
            rest.push(item);
        } else {
            cover.push(item);
        }
    }
    cover.sort_by_key(|item| -item.0);

    // The cap is the fraction `shared / capped`. To stay in integers, all weights below are multiplied by `capped`.
    let (mut capped, mut shared) = (1, i128::from(cover.first()?.0 - excess));
    while let Some(next) = cover.get(capped).filter(|next| i128::from(next.0) * capped as i128 > shared) {
        shared += i128::from(next.0);
        capped += 1;
    }
    let scaled = |weight: i64| i128::from(weight) * capped as i128;
    let sums: Vec<_> = (cover.iter())
        .scan(0, |sum, item| {
            *sum += scaled(item.0).min(shared);
            Some(*sum)
        })
        .collect();
    let lift = |&(weight, lit): &(i64, Lit)| (sums.partition_point(|&sum| sum < scaled(weight)) as i64, lit);
    let light = cover[capped..].iter().map(|item| (1, item.1));
    let heavy = cover[..capped].iter().chain(&rest).chain(&others).map(lift).filter(|term| term.0 > 0);
    Some(Inequality::at_most(light.chain(heavy), cover.len() as i64 - 1))
}
