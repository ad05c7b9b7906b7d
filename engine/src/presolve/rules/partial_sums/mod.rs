//! Recovering the rows that a chain of partial sums encodes.
//!
//! Sequential counters (Sinz) and layered decision diagrams add one input, or one group of exclusive inputs, at
//! a time. Each auxiliary variable says that the sum so far reaches some threshold. The rule guesses the order
//! of the groups, the weights and the thresholds from the clauses, and then proves in linear time that the
//! clauses say exactly that the whole sum lies between two bounds. Only that proof matters for correctness.

mod chain;
mod layers;
mod proof;
mod region;
mod thresholds;

use posse_problem::{Int, Linear, Term, Var};

use super::recovery::Recovered;
use crate::presolve::reconstruction::SumStep;
use crate::presolve::store::Store;
use chain::Chain;
use proof::Range;
use region::{Region, RegionFinder};
use thresholds::Thresholds;

pub fn run(store: &mut Store) {
    let mut refunded_until = store.budget.spent();
    let (mut recovered, mut auxiliary, mut definitions) = (Recovered::default(), Vec::new(), Vec::new());
    if let Some(mut finder) = RegionFinder::new(store) {
        store.until_stopped(Var::all(store.vars()), |store, seed| {
            if let Some(region) = finder.around(seed, store)
                && let Some((chain, bounds)) = recover(&region, store)
            {
                definitions.push(restate(&region, &chain, bounds, &mut recovered.rows));
                recovered.clauses.extend(region.links.iter().map(|link| link.id));
                auxiliary.extend(region.lits.iter().map(|lit| lit.var()));
                store.budget.refund_since(&mut refunded_until);
            }
        });
    }
    if recovered.is_worth_replacing(store) {
        for steps in definitions {
            store.reconstruction.push_partial_sums(steps);
        }
        recovered.replace(auxiliary, store);
    }
    // The budget limits the attempts that fail, but they take nothing from the other rules.
    store.budget.refund_since(&mut refunded_until);
}

/// The meaning of the region's variables, and the bounds on the sum that its clauses are equivalent to.
fn recover(region: &Region, store: &Store) -> Option<(Chain, Range)> {
    store.budget.spend(10 * region.links.len());
    let mut layers = layers::assign(region)?;
    let mut thresholds = Thresholds::solve(region, &layers)?;
    // The clauses do not show at which end the sum starts, nor whether it is counted upwards.
    for _ in 0..2 {
        let mut chain = Chain::new(region, &layers, store)?;
        for _ in 0..2 {
            chain.set_numbers(&thresholds);
            if let Some(bounds) = proof::equivalent_bounds(&chain) {
                return Some((chain, bounds));
            }
            thresholds.negate();
        }
        layers.reverse();
        thresholds.reverse();
    }
    None
}

/// Appends the `bounds` on the sum of `chain` to `rows`, and returns the steps that compute the auxiliary variables.
fn restate(region: &Region, chain: &Chain, bounds: Range, rows: &mut Vec<Linear>) -> Vec<SumStep> {
    let (mut terms, mut steps, mut constant) = (Vec::new(), Vec::new(), 0);
    for stage in &chain.stages {
        constant += stage.weights[0];
        for (&lit, weight) in stage.group.iter().zip(&stage.weights[1..]) {
            terms.push(Term { weight: Int::from(weight - stage.weights[0]), lit });
            steps.push(SumStep::Add(lit, weight - stage.weights[0]));
        }
        let define = |&var: &usize| SumStep::Define(region.lits[var], chain.thresholds[var] - constant);
        steps.extend(stage.layer.iter().map(define));
    }
    let possible = chain.total_range();
    if bounds.least > possible.least {
        rows.push(Linear::at_least(terms.clone(), &Int::from(bounds.least - constant)));
    }
    if bounds.most < possible.most {
        rows.push(Linear::at_most(terms, &Int::from(bounds.most - constant)));
    }
    steps
}
