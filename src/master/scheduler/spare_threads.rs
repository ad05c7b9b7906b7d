//! Who gets the threads that a plan leaves over, on this machine and on others.
//!
//! New variants and further copies take turns. Copies differ in seed and in the settings of their SAT solver,
//! and are apportioned by D'Hondt's method among the plan's members and the variants that divide their work.

use posse_strategies::lineups::{EXTRA_VARIANTS, WORTH_COPYING};
use posse_strategies::{Copies, Variant};

use super::plan::{Plan, variant};

/// The share of a plan's member counts this many times if its copies divide one search.
const DIVIDING_BONUS: f64 = 3.0;

/// The members of `plan`, followed without end by those for further threads. `ranked` are the other strategies,
/// the most promising first. Without costs, only the plan's members are copied.
pub(super) fn line_up(
    plan: &Plan,
    ranked: Vec<Variant>,
    has_costs: bool,
) -> impl Iterator<Item = Variant> + use<> {
    let members: Vec<_> = plan.iter().map(|(member, _)| member.clone()).collect();
    let weight = |(member, share): &(Variant, f64)| {
        let bonus = if member.row().copies == Copies::SplitTree { DIVIDING_BONUS } else { 1.0 };
        (member.clone(), share * bonus)
    };
    let dividing =
        WORTH_COPYING.into_iter().filter(|_| has_costs).map(|(name, weight)| (variant(name), weight));
    let weights: Plan = plan.iter().map(weight).chain(dividing).collect();
    let mut new_variants =
        ranked.into_iter().chain(EXTRA_VARIANTS.into_iter().filter(move |_| has_costs).map(variant));
    let mut chosen = members.clone();
    let further = (0..).map_while(move |turn: usize| {
        let copies = |member: &Variant| chosen.iter().filter(|&other| other == member).count();
        let quotient = |(member, weight): &&(Variant, f64)| weight / (copies(member) + 1) as f64;
        let copy = weights
            .iter()
            .max_by(|a, b| quotient(a).total_cmp(&quotient(b)))
            .map(|(member, _)| member.clone());
        let mut new_variant = || new_variants.find(|new_variant| copies(new_variant) == 0);
        let next = if turn.is_multiple_of(2) { new_variant().or(copy) } else { copy.or_else(new_variant) }?;
        chosen.push(next.clone());
        Some(next)
    });
    members.into_iter().chain(further)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(threads: usize, name: &str) -> usize {
        let plan = vec![(variant("oll"), 0.7), (variant("linear"), 0.3)];
        let ranked = ["oll", "clone", "linear", "polosat"].map(variant).into();
        line_up(&plan, ranked, true).take(threads).filter(|member| *member == variant(name)).count()
    }

    #[test]
    fn a_few_threads_go_to_the_favourites() {
        assert_eq!(["oll", "linear", "clone", "maxcdcl:cubes=on"].map(|name| count(4, name)), [1; 4]);
    }

    #[test]
    fn many_threads_get_every_variant_and_divide_the_work() {
        assert!(EXTRA_VARIANTS.iter().all(|name| count(64, name) == 1));
        let copies = ["oll", "maxcdcl:cubes=on", "linear:trial=on", "lns"].map(|name| count(128, name));
        assert!(copies.is_sorted_by(|a, b| a > b) && copies[0] < 64 && copies[3] > 4, "{copies:?}");
    }
}
