//! A linear constraint without its easy parts, as the upper bound that the encodings take.

use posse_problem::{Int, Linear, Lit, Term};

use super::escape::Escape;
use crate::ClauseSink;

/// Unless excused, `terms` sum to at most `bound`.
///
/// The terms are heaviest first and without a common divisor. Each fits the bound alone, and all but
/// any one do not fit it together. They all weigh 1 if only their number matters.
pub struct Row {
    pub terms: Vec<Term>,
    pub bound: Int,
    pub escape: Escape,
}

impl Row {
    /// Emits what plain clauses can say of `linear`, and returns the rest, if there is any.
    pub fn peel(sink: &mut dyn ClauseSink, linear: &Linear, escape: Option<Lit>) -> Option<Self> {
        let mut escape = Escape::new(escape);
        let (mut degree, mut slack) = (linear.degree().clone(), linear.slack());
        let mut terms = linear.terms();
        while let Some((heaviest, rest)) = terms.split_first() {
            if heaviest.weight >= degree && degree > Int::ZERO {
                // It satisfies the constraint alone, so it is one more excuse for the others.
                escape.widen(heaviest.lit);
                slack -= &heaviest.weight;
            } else if heaviest.weight > slack && slack >= Int::ZERO {
                escape.require(sink, [heaviest.lit]);
                degree -= &heaviest.weight;
            } else {
                break;
            }
            terms = rest;
        }
        if slack < Int::ZERO {
            escape.require(sink, []);
        }
        (slack >= Int::ZERO && degree > Int::ZERO).then(|| Self::of_false_terms(terms, &slack, escape))
    }

    fn of_false_terms(terms: &[Term], slack: &Int, escape: Escape) -> Self {
        let weights = || terms.iter().map(|term| &term.weight);
        let negated = |weight: &dyn Fn(&Term) -> Int| {
            terms.iter().map(|term| Term { weight: weight(term), lit: !term.lit }).collect()
        };
        let always_fit = fitting(weights(), slack);
        if always_fit == fitting(weights().rev(), slack) {
            return Self { terms: negated(&|_| Int::ONE), bound: always_fit.into(), escape };
        }
        let divisor = Term::divisor(weights());
        Self { terms: negated(&|term| &term.weight / &divisor), bound: slack / &divisor, escape }
    }

    pub fn is_cardinality(&self) -> bool {
        self.terms[0].weight.is_one()
    }
}

/// How many of the first weights fit `room` together.
fn fitting<'a>(weights: impl Iterator<Item = &'a Int>, room: &Int) -> usize {
    let mut sum = Int::ZERO;
    weights
        .take_while(|&weight| {
            sum += weight;
            sum <= *room
        })
        .count()
}
