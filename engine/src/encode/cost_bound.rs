//! An upper bound on a sum that can be lowered again and again, for solution-improving search.

use posse_problem::{Int, Lit, Term};

use super::adder::Adder;
use super::gte::Gte;
use super::levels::RescaledLevels;
use super::relaxation::RelaxationLits;
use super::watchdog::Watchdog;
use super::{heaviest_first, logged};
use crate::ClauseSink;
use crate::proof::Name;

/// An encoding may take this many clauses, plus [`LIMIT_PER_TERM`] for each term. Beyond that, the adder is
/// used.
const LIMIT: usize = 3_000_000;
const LIMIT_PER_TERM: usize = 20;
/// The generalised totalizer propagates better than the watchdog, and may be this many times larger.
const GTE_FACTOR: usize = 3;

/// Chooses and builds an encoding for terms that are sorted heaviest first, and for all bounds up to the
/// given one.
pub(super) type Chooser = fn(&mut dyn ClauseSink, &[Term], &Int) -> Encoding;

pub(super) enum Encoding {
    Gte(Box<Gte>),
    Watchdog(Watchdog),
    Adder(Adder),
}

impl Encoding {
    /// The best encoding other than the adder, if one fits.
    fn without_adder(sink: &mut dyn ClauseSink, terms: &[Term], highest: &Int) -> Option<Self> {
        let limit = LIMIT + LIMIT_PER_TERM * terms.len();
        let watchdog = Watchdog::dynamic(sink, terms, highest, limit);
        if terms.first().is_some_and(|heaviest| !heaviest.weight.is_one()) {
            // Without a proof, a watchdog that does not fit shows that the generalised totalizer will not either.
            let rival = watchdog.as_ref().map(|watchdog| watchdog.size).or(sink.log().map(|_| limit))?;
            if let Some(gte) =
                Gte::plan(terms, &Int::ZERO, highest, (GTE_FACTOR * rival).min(limit / GTE_FACTOR))
            {
                return Some(Self::Gte(Box::new(gte)));
            }
        }
        watchdog.map(Self::Watchdog)
    }

    fn best(sink: &mut dyn ClauseSink, terms: &[Term], highest: &Int) -> Self {
        Self::without_adder(sink, terms, highest).unwrap_or_else(|| Self::Adder(Adder::new(sink, terms)))
    }

    /// Requires that the sum is at most `bound` under the returned assumptions, unless a relaxation literal
    /// is true.
    fn at_most(
        &mut self,
        sink: &mut dyn ClauseSink,
        bound: &Int,
        mut relaxation: RelaxationLits,
    ) -> Vec<Lit> {
        match self {
            Self::Gte(gte) => gte.at_most(sink, bound, &mut relaxation),
            Self::Adder(adder) => adder.at_most(sink, bound, relaxation),
            Self::Watchdog(watchdog) => {
                return watchdog.at_most(sink, bound, &mut relaxation).unwrap_or_default();
            }
        }
        Vec::new()
    }
}

/// A permanent upper bound on a sum, and trial bounds below it.
///
/// Under [`CostBound::assumptions`], an assignment extends to a model of the clauses exactly if its sum is
/// within the permanent bound. In a proof, the sum must be the cost, and each permanent bound below that of a solution by one.
pub struct CostBound {
    /// Terms on distinct variables that are not yet forced false, lightest first.
    remaining: Vec<Term>,
    /// The constant that pairs of complementary literals add to every sum. The bounds below exclude it.
    constant: Int,
    bound: Int,
    /// The bound at which an encoding was last chosen.
    chosen_at: Int,
    levels: RescaledLevels,
    encoding: Encoding,
    assumptions: Vec<Lit>,
}

impl CostBound {
    /// Makes `first` the permanent bound on `terms`, whose literals may repeat or be complementary.
    pub fn new(sink: &mut dyn ClauseSink, terms: &[Term], first: &Int) -> Self {
        Self::with(sink, terms, first, Encoding::best)
    }

    pub(super) fn with(sink: &mut dyn ClauseSink, terms: &[Term], first: &Int, choose: Chooser) -> Self {
        let (remaining, constant) = Term::merge(terms.to_vec());
        let mut remaining = heaviest_first(remaining);
        remaining.reverse();
        let bound = first - &constant;
        let premise = cost_at_most(sink, first);
        forbid_heavy(sink, &mut remaining, &bound, premise);
        let (simple, levels) = simplified(sink, &remaining);
        let encoding = choose(sink, &simple, &levels.translate(&bound.clone().max(Int::ZERO)));
        let chosen_at = bound.clone();
        let mut this =
            Self { remaining, constant, bound, chosen_at, levels, encoding, assumptions: Vec::new() };
        this.assumptions = this.impose(sink, &this.bound.clone(), RelaxationLits::new(None, premise));
        this
    }

    /// Lowers the permanent bound to `bound`, if that is lower. A negative one leaves no model.
    pub fn tighten(&mut self, sink: &mut dyn ClauseSink, bound: &Int) {
        let bound = bound - &self.constant;
        if bound < self.bound {
            let premise = cost_at_most(sink, &(&bound + &self.constant));
            forbid_heavy(sink, &mut self.remaining, &bound, premise);
            self.replace_adder(sink, &bound);
            self.assumptions = self.impose(sink, &bound, RelaxationLits::new(None, premise));
            self.bound = bound;
        }
    }

    /// The assumptions that make the permanent bound exact. Without them, it excludes fewer assignments.
    pub fn assumptions(&self) -> &[Lit] {
        &self.assumptions
    }

    /// Assumptions under which the sum is at most `bound`, to be used in place of
    /// [`CostBound::assumptions`] until the permanent bound falls below `bound`.
    pub fn trial(&mut self, sink: &mut dyn ClauseSink, bound: &Int) -> Vec<Lit> {
        let bound = bound - &self.constant;
        if bound >= self.bound {
            return self.assumptions.clone();
        }
        let guard = sink.new_lit();
        let premise = logged(sink, |log| log.define_guard(guard, &(&bound + &self.constant + Int::ONE)));
        let mut assumptions = self.impose(sink, &bound, RelaxationLits::new(Some(!guard), premise));
        assumptions.push(guard);
        assumptions
    }

    /// The name of the encoding in use.
    pub fn name(&self) -> &'static str {
        match &self.encoding {
            Encoding::Gte(_) => "generalised totalizer",
            Encoding::Watchdog(watchdog) => watchdog.name(),
            Encoding::Adder(_) => "adder",
        }
    }

    fn impose(&mut self, sink: &mut dyn ClauseSink, bound: &Int, mut relaxation: RelaxationLits) -> Vec<Lit> {
        if *bound < Int::ZERO {
            relaxation.require(sink, []);
            return Vec::new();
        }
        self.encoding.at_most(sink, &self.levels.translate(bound), relaxation)
    }

    /// Tries to replace the adder with a stronger encoding each time that the bound has halved. First
    /// solutions are often far from the optimum, and a lower bound needs fewer clauses.
    fn replace_adder(&mut self, sink: &mut dyn ClauseSink, bound: &Int) {
        if matches!(self.encoding, Encoding::Adder(_)) && *bound > Int::ZERO && bound * 2 <= self.chosen_at {
            self.chosen_at.clone_from(bound);
            let (simple, levels) = simplified(sink, &self.remaining);
            if let Some(encoding) = Encoding::without_adder(sink, &simple, &levels.translate(bound)) {
                (self.levels, self.encoding) = (levels, encoding);
            }
        }
    }
}

fn cost_at_most(sink: &dyn ClauseSink, bound: &Int) -> Name {
    logged(sink, |log| log.cost_below(&(bound + Int::ONE)))
}

/// Makes the terms false that exceed `bound` alone, and removes them from `remaining`. `premise` states the bound.
fn forbid_heavy(sink: &mut dyn ClauseSink, remaining: &mut Vec<Term>, bound: &Int, premise: Name) {
    let heavy = remaining.drain(remaining.partition_point(|term| term.weight <= *bound)..);
    let units: Vec<_> = heavy.rev().map(|term| !term.lit).collect();
    if let Some(log) = sink.log() {
        log.units(&units, &[premise]);
    }
    for unit in units {
        sink.add_clause(&[unit]);
    }
}

/// The remaining terms in the form that the encodings take: heaviest first, and with simplified weights.
fn simplified(sink: &dyn ClauseSink, remaining: &[Term]) -> (Vec<Term>, RescaledLevels) {
    let mut terms: Vec<_> = remaining.iter().rev().cloned().collect();
    let levels = if sink.log().is_some() {
        RescaledLevels::unchanged(&terms)
    } else {
        RescaledLevels::simplify(&mut terms)
    };
    (terms, levels)
}
