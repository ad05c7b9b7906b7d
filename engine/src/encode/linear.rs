//! Chooses an encoding for each linear constraint, and divides a budget of clauses among many constraints.

use std::borrow::Borrow;

use posse_problem::{Int, Linear, Lit, Term};

use super::adder::Adder;
use super::at_most_one::at_most_one;
use super::bdd::Bdd;
use super::gte::Gte;
use super::relaxation::RelaxationLits;
use super::row::UpperBoundRow;
use super::totalizer::Totalizer;
use super::watchdog::Watchdog;
use super::{set_bits, weight_classes};
use crate::ClauseSink;

/// The number of clauses that all hard constraints share. It is exceeded only if the adders alone exceed it.
const BUDGET: usize = 5_000_000;
/// How many times larger than its adder the encoding of a hard constraint may be.
const HARD_FACTOR: usize = 30;
/// The same for a constraint that is encoded on its own. It is lower, because no shared budget limits these.
const SINGLE_FACTOR: usize = 6;
/// An encoding with full propagation may be this many times larger than the watchdog.
const PROPAGATION_FACTOR: usize = 3;
/// Weights count as the bits of binary numbers if they are at least this many different powers of two.
const MIN_NUMBER_BITS: usize = 4;

/// Requires that `linear` holds unless `relaxation` is true.
pub fn linear(sink: &mut dyn ClauseSink, linear: &Linear, relaxation: Option<Lit>) {
    assert!(relaxation.is_none() || sink.log().is_none(), "a proof has no soft linear constraints");
    let adder = Adder::size(linear.terms());
    encode_single(sink, linear, relaxation, (SINGLE_FACTOR * adder).min(BUDGET).max(adder));
}

/// Requires all of `linears`. They share one budget of clauses, and two consecutive constraints that bound
/// the same sum from both sides share their variables.
pub fn hard_linears(sink: &mut dyn ClauseSink, linears: &[impl Borrow<Linear>]) {
    within_budget(sink, linears, BUDGET);
}

/// Each constraint may use a share of the remaining budget in proportion to the size of its adder. Small
/// constraints go first, so that what they do not use is left for the large ones.
pub(super) fn within_budget(sink: &mut dyn ClauseSink, linears: &[impl Borrow<Linear>], mut budget: usize) {
    let linears: Vec<&Linear> = linears.iter().map(Borrow::borrow).collect();
    let mut linears = &linears[..];
    let mut groups = Vec::new();
    while !linears.is_empty() {
        // A proof derives each side of an equality by itself.
        let paired =
            sink.log().is_none() && matches!(linears, [lower, upper, ..] if are_opposite(lower, upper));
        let group;
        (group, linears) = linears.split_at(1 + usize::from(paired));
        groups.push((group.len() * Adder::size(group[0].terms()), group));
    }
    groups.sort_by_key(|&(adder, _)| adder);
    let mut adders: usize = groups.iter().map(|&(adder, _)| adder).sum();
    for (adder, group) in groups {
        let share = budget.saturating_mul(adder) / adders.max(1);
        let limit = share.min(HARD_FACTOR * adder).max(adder);
        budget = budget.saturating_sub(match group {
            [lower, upper] => encode_range(sink, lower, upper, limit),
            _ => encode_single(sink, group[0], None, limit),
        });
        adders -= adder;
    }
}

fn are_opposite(lower: &Linear, upper: &Linear) -> bool {
    let mirrored = |(a, b): (&Term, &Term)| a.lit == !b.lit && a.weight == b.weight;
    lower.terms().len() == upper.terms().len() && lower.terms().iter().zip(upper.terms()).all(mirrored)
}

/// Encodes a constraint, and returns about how many clauses that took.
fn encode_single(sink: &mut dyn ClauseSink, linear: &Linear, relaxation: Option<Lit>, limit: usize) -> usize {
    UpperBoundRow::extract(sink, linear, relaxation)
        .map_or(0, |row| Plan::choose(&row, limit, sink.log().is_some()).emit(sink, row))
}

/// Encodes a lower and an upper bound on the same sum, and returns about how many clauses that took.
fn encode_range(sink: &mut dyn ClauseSink, lower: &Linear, upper: &Linear, limit: usize) -> usize {
    let (terms, least, most) = (lower.terms(), lower.degree(), &upper.slack());
    if least > most {
        sink.add_clause(&[]);
        return 1;
    }
    if least == most && is_binary_arithmetic(terms) {
        return encode_range_by_adder(sink, terms, least, most);
    }
    let rows = [lower, upper].map(|side| UpperBoundRow::extract(sink, side, None));
    let sides: Vec<_> =
        rows.into_iter().flatten().map(|row| (Plan::choose(&row, limit / 2, false), row)).collect();
    if sides.iter().any(|(plan, _)| matches!(plan, Plan::Adder)) {
        return encode_range_by_adder(sink, terms, least, most);
    }
    // Bounds that are far apart would read different digits, and gain nothing from one totalizer.
    if matches!(sides[..], [(Plan::Watchdog(_), _), (Plan::Watchdog(_), _)])
        && terms[0].weight.is_one()
        && least == most
        && let Some(size) = encode_exactly(sink, terms, least, limit)
    {
        return size;
    }
    sides.into_iter().map(|(plan, row)| plan.emit(sink, row)).sum()
}

/// Whether the terms add up binary numbers. An equality then determines their low bits first. The adder
/// propagates that, and encodings of the two bounds do not.
fn is_binary_arithmetic(terms: &[Term]) -> bool {
    weight_classes(terms).count() >= MIN_NUMBER_BITS
        && weight_classes(terms).all(|class| set_bits(&class[0].weight).count() == 1)
}

/// Encodes both bounds on one adder, and returns about how many clauses that took.
fn encode_range_by_adder(sink: &mut dyn ClauseSink, terms: &[Term], least: &Int, most: &Int) -> usize {
    let adder = Adder::new(sink, terms);
    adder.at_least(sink, least);
    adder.at_most(sink, most, RelaxationLits::default());
    Adder::size(terms)
}

/// Requires that exactly `count` of the terms are true, and returns the number of clauses, unless that would
/// exceed `limit`. `count` must be neither 0 nor the number of terms.
fn encode_exactly(sink: &mut dyn ClauseSink, terms: &[Term], count: &Int, limit: usize) -> Option<usize> {
    let (mut totalizer, count) = (Totalizer::new(), usize::try_from(count).ok()?);
    totalizer.exact = true;
    let number = totalizer.count(terms.iter().map(|term| term.lit));
    let size = totalizer.fit(number, count..=count + 1, limit / 2)?;
    let reached = totalizer.at_least(sink, number, count)?;
    let passed = totalizer.at_least(sink, number, count + 1)?;
    sink.add_clause(&[reached]);
    sink.add_clause(&[!passed]);
    Some(2 * size)
}

/// An encoding that has been chosen for a constraint, but not yet emitted.
pub(super) enum Plan {
    AtMostOne,
    Bdd(Bdd),
    Gte(Box<Gte>),
    Watchdog(Watchdog),
    Adder,
}

impl Plan {
    /// The strongest encoding that fits `limit`, unless a weaker one is much smaller.
    fn choose(row: &UpperBoundRow, limit: usize, is_logged: bool) -> Self {
        let UpperBoundRow { terms, bound, .. } = row;
        if row.is_cardinality() && bound.is_one() {
            return Self::AtMostOne;
        }
        let watchdog = Watchdog::fixed(terms, bound, limit, is_logged);
        if !row.is_cardinality() {
            // Planning a BDD or a generalised totalizer costs as much as its size, so their limit is capped.
            let limit = limit.min(
                watchdog.as_ref().map_or(BUDGET, |watchdog| BUDGET.min(PROPAGATION_FACTOR * watchdog.size)),
            );
            let bdd = Bdd::plan(terms, bound, limit);
            if let Some(gte) = Gte::plan(terms, bound, bound, bdd.as_ref().map_or(limit, Bdd::size)) {
                return Self::Gte(Box::new(gte));
            }
            if let Some(bdd) = bdd {
                return Self::Bdd(bdd);
            }
        }
        watchdog.map_or(Self::Adder, Self::Watchdog)
    }

    /// Emits the clauses, and returns about how many there are.
    pub fn emit(self, sink: &mut dyn ClauseSink, row: UpperBoundRow) -> usize {
        let UpperBoundRow { terms, bound, mut relaxation } = row;
        match self {
            Self::AtMostOne => {
                at_most_one(sink, &terms.iter().map(|term| term.lit).collect::<Vec<_>>(), &mut relaxation);
                3 * terms.len()
            }
            Self::Bdd(bdd) => {
                bdd.emit(sink, &terms, &mut relaxation);
                bdd.size()
            }
            Self::Gte(mut gte) => {
                gte.at_most(sink, &bound, &mut relaxation);
                gte.size
            }
            Self::Watchdog(mut watchdog) => {
                watchdog.at_most(sink, &bound, &mut relaxation).expect("the terms can exceed the bound");
                watchdog.size
            }
            Self::Adder => {
                Adder::new(sink, &terms).at_most(sink, &bound, relaxation);
                Adder::size(&terms)
            }
        }
    }
}
