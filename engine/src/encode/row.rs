//! Brings a linear constraint into the form that the encodings take: an upper bound on a sum, without the
//! terms that plain clauses can handle.

use posse_problem::{Int, Linear, Lit, Term};

use super::logged;
use super::relaxation::RelaxationLits;
use crate::ClauseSink;
use crate::proof::Log;
use crate::weights::as_cardinality;

/// The constraint that `terms` sum to at most `bound`, unless a relaxation literal is true.
///
/// The terms are heaviest first and have no common divisor. No term exceeds the bound alone, and all terms
/// but any one exceed it together. If only the number of true terms matters, all weights are 1.
pub struct UpperBoundRow {
    pub terms: Vec<Term>,
    pub bound: Int,
    pub relaxation: RelaxationLits,
}

impl UpperBoundRow {
    /// Emits clauses for the terms of `linear` that are forced or that satisfy it alone, and returns the
    /// remaining constraint, if there is one. In a proof, `relaxation` must be `None`.
    pub fn extract(sink: &mut dyn ClauseSink, linear: &Linear, relaxation: Option<Lit>) -> Option<Self> {
        let mut relaxation = RelaxationLits::new(relaxation, logged(sink, |log| log.linear(linear)));
        let (mut degree, mut slack) = (linear.degree().clone(), linear.slack());
        let mut terms = linear.terms();
        while let Some((heaviest, rest)) = terms.split_first() {
            if heaviest.weight >= degree && degree > Int::ZERO {
                // This term satisfies the constraint alone, so it relaxes the constraint on the others.
                relaxation.push(heaviest.lit);
                slack -= &heaviest.weight;
            } else if heaviest.weight > slack && slack >= Int::ZERO {
                relaxation.require(sink, [heaviest.lit]);
                degree -= &heaviest.weight;
            } else {
                break;
            }
            terms = rest;
        }
        if slack < Int::ZERO {
            relaxation.require(sink, []);
        }
        let is_left = slack >= Int::ZERO && degree > Int::ZERO;
        let (mut row, divisor) = is_left.then(|| Self::of_false_terms(terms, &slack, relaxation))?;
        if let Some(log) = sink.log() {
            row.log_division(log, divisor);
        }
        Some(row)
    }

    /// Replaces the premise, which is the constraint as it was given, by this row. Its weights have been divided by `divisor`.
    fn log_division(&mut self, log: &Log, divisor: Int) {
        let Self { terms, bound, relaxation } = self;
        let degree = Term::total(terms) - &*bound;
        let relaxing = relaxation.lits().iter().map(|&lit| (degree.clone(), lit));
        let claim = terms.iter().map(|term| (term.weight.clone(), !term.lit)).chain(relaxing);
        relaxation.premise =
            log.divided(claim, degree.clone(), (relaxation.premise, divisor), relaxation.hints());
    }

    /// The constraint that the false ones among `terms` weigh at most `slack`, and the number by which it was divided.
    fn of_false_terms(terms: &[Term], slack: &Int, relaxation: RelaxationLits) -> (Self, Int) {
        let weights = || terms.iter().map(|term| &term.weight);
        let negated = |weight: &dyn Fn(&Term) -> Int| {
            terms.iter().map(|term| Term { weight: weight(term), lit: !term.lit }).collect()
        };
        if let Some(count) = as_cardinality(weights(), slack) {
            let last_needed = terms[terms.len() - count - 1].weight.clone();
            return (Self { terms: negated(&|_| Int::ONE), bound: count.into(), relaxation }, last_needed);
        }
        let divisor = Term::divisor(weights());
        (
            Self { terms: negated(&|term| &term.weight / &divisor), bound: slack / &divisor, relaxation },
            divisor,
        )
    }

    pub fn is_cardinality(&self) -> bool {
        self.terms[0].weight.is_one()
    }
}
