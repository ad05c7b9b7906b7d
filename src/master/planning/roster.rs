//! Who gets the threads that a plan leaves over, on this machine and on others.
//!
//! New variants and further copies take turns. Copies differ in seed and in the settings of their SAT solver,
//! and are apportioned by D'Hondt's method among the plan's members and the variants that divide their work.

use posse_strategies::Variant;

use super::plan::{Plan, variant};

/// These differ most from the usual members of a plan. They follow the model's own strategies.
const VARIANTS: [&str; 18] = [
    "linear:engine=native",
    "msu3",
    "oll:stratum=100:minimise=0",
    "lns:neighbourhood=graph",
    "wbo",
    "opt-dll-bbmod",
    "lns:neighbourhood=cores",
    "oll:stratum=10:exhaust=20000",
    "local-search:rule=ipaws",
    "hitting-set:optimiser=native",
    "lns:neighbourhood=pool",
    "pref-dll",
    "cutting-planes:lp=off",
    "lns:neighbourhood=lp",
    "msu4",
    "local-search:rule=gnovelty",
    "cutting-planes:lp=always",
    "lns:neighbourhood=flips",
];
/// Each copy of these takes other cubes, trial bounds or neighbourhoods. With their claim to copies, against
/// the shares of the plan.
const DIVIDING: [(&str, f64); 3] = [("maxcdcl:cubes=on", 0.4), ("linear:trial=on", 0.25), ("lns", 0.15)];
/// How much a member's share counts if its copies divide one search.
const DIVIDING_BONUS: f64 = 3.0;

/// The members of `plan`, followed without end by those for further threads. `ranked` are the other strategies,
/// the most promising first. Without costs, only the plan's members are copied.
pub(super) fn line_up(
    plan: &Plan,
    ranked: Vec<Variant>,
    has_costs: bool,
) -> impl Iterator<Item = Variant> + use<> {
    let members: Vec<_> = plan.iter().map(|(member, _)| member.clone()).collect();
    let claim = |(member, share): &(Variant, f64)| {
        (member.clone(), share * if member.row().strategy.splits_work() { DIVIDING_BONUS } else { 1.0 })
    };
    let dividing = DIVIDING.into_iter().filter(|_| has_costs).map(|(name, claim)| (variant(name), claim));
    let claims: Plan = plan.iter().map(claim).chain(dividing).collect();
    let mut novelties =
        ranked.into_iter().chain(VARIANTS.into_iter().filter(move |_| has_costs).map(variant));
    let mut hired = members.clone();
    let further = (0..).map_while(move |turn: usize| {
        let copies = |member: &Variant| hired.iter().filter(|&other| other == member).count();
        let quotient = |(member, claim): &&(Variant, f64)| claim / (copies(member) + 1) as f64;
        let copy = claims
            .iter()
            .max_by(|a, b| quotient(a).total_cmp(&quotient(b)))
            .map(|(member, _)| member.clone());
        let mut novelty = || novelties.find(|novelty| copies(novelty) == 0);
        let next = if turn.is_multiple_of(2) { novelty().or(copy) } else { copy.or_else(novelty) }?;
        hired.push(next.clone());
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
        assert!(VARIANTS.iter().all(|name| count(64, name) == 1));
        let copies = ["oll", "maxcdcl:cubes=on", "linear:trial=on", "lns"].map(|name| count(128, name));
        assert!(copies.is_sorted_by(|a, b| a > b) && copies[0] < 64 && copies[3] > 4, "{copies:?}");
    }
}
