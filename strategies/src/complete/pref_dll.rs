//! PREF-DLL (Di Rosa, Giunchiglia and Maratea). The solver branches in any order, and after each model must find one
//! that dominates it.
//!
//! A cost is turned into preferences too: that each of its digits is zero, the most significant first. A decision on
//! a preference tries to satisfy it, so each model tends to satisfy many more than the last.

use posse_engine::Answer;
use posse_problem::{Int, Preferences};

use crate::exchange::{Evidence, Goal, Listing};
use crate::toolkit::cost_digits::Adder;
use crate::toolkit::dominance::{PreferenceFormula, held_by};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::undominated_list;
use crate::{Flow, Worker};

/// The strategy `pref-dll`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let mut oracle = Oracle::chosen(worker)?;
    match (worker.query().goal, worker.query().listing) {
        (Goal::Cheapest, _) => cheapest(worker, &mut oracle),
        (Goal::Undominated, None) => undominated(worker, &mut oracle, worker.query().preferences()),
        (Goal::Undominated, Some(listing)) => all_undominated(worker, &mut oracle, listing),
    }
}

fn undominated(worker: &Worker, oracle: &mut Oracle, preferences: &Preferences) -> Flow {
    worker.set_activity("seeking a dominating model");
    let mut formula = PreferenceFormula::default();
    oracle.hold_phases(preferences.lits().iter().rev().copied());
    loop {
        if let Some(incumbent) = &worker.bounds().incumbent {
            formula.update(&mut oracle.definitions(), preferences, held_by(preferences, &incumbent.model));
        }
        match oracle.import_and_solve(formula.assumptions())? {
            Answer::Unsat => return worker.refute(Evidence::Exact),
            Answer::Unknown => oracle.release_phases(),
            Answer::Sat => oracle.hold_phases(preferences.lits().iter().rev().copied()),
        }
    }
}

fn all_undominated(worker: &Worker, oracle: &mut Oracle, listing: Listing) -> Flow {
    let order = undominated_list::full_order(worker, oracle)?;
    undominated_list::list(worker, oracle, &order, listing, |oracle| {
        let (mut best, mut formula) = (None, PreferenceFormula::default());
        while oracle.solve(formula.assumptions())? {
            let held = oracle.values(order.lits().iter().copied());
            best = Some((oracle.model(), held.clone()));
            formula.update(&mut oracle.definitions(), &order, held);
        }
        formula.retire(&mut oracle.definitions());
        Ok(best)
    })
}

fn cheapest(worker: &Worker, oracle: &mut Oracle) -> Flow {
    let objective = worker.instance().objective();
    let digits = Adder::unary_or_binary(worker, oracle, &objective)?;
    let zeros = Preferences::chain(digits.outputs.iter().map(|digit| !digit.lit));
    worker.set_activity("seeking a cheaper model");
    let mut formula = PreferenceFormula::default();
    // A model that is not below the cutoff does not become the incumbent, but the next model must still beat it.
    let mut own_cost: Option<Int> = None;
    loop {
        let bounds = worker.bounds();
        if let Some(cost) = bounds.incumbent.as_ref().map(|incumbent| &incumbent.cost).or(own_cost.as_ref())
            && formula.update(
                &mut oracle.definitions(),
                &zeros,
                digits.values(cost).iter().map(|&is_one| !is_one).collect(),
            )
        {
            oracle.hold_phases(objective.iter().map(|term| !term.lit));
        }
        match oracle.import_and_solve(formula.assumptions())? {
            Answer::Unsat => return worker.refute(Evidence::Exact),
            Answer::Unknown => oracle.release_phases(),
            Answer::Sat => {
                let ones = oracle.values(digits.outputs.iter().map(|digit| digit.lit));
                own_cost = Some(digits.lower_bound(&ones));
            }
        }
    }
}
