//! OPT-DLL (Giunchiglia and Maratea). The solver branches on the preferences before all other variables, in order of
//! importance, so its first model is optimal.
//!
//! A cost is turned into preferences too: that each of its digits is zero, the most significant first. While the
//! search runs, the digits that it has fixed give a lower bound.

use posse_engine::Answer;
use posse_engine::cdcl::Cdcl;
use posse_problem::Preferences;

use crate::exchange::{Evidence, Fact, Goal, Listing};
use crate::toolkit::cost_digits::Adder;
use crate::toolkit::dominance::{PreferenceFormula, held_by};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::undominated_list;
use crate::{Flow, Strategy, Worker};

/// The strategies `opt-dll-bb`, `opt-dll-bbmod` and `opt-dll-warners`.
pub(crate) struct OptDll(pub(crate) Adder);

impl Strategy for OptDll {
    fn search(&self, worker: &Worker) -> Flow {
        let mut oracle = Oracle::native(worker)?;
        match (worker.query().goal, worker.query().listing) {
            (Goal::Cheapest, _) => cheapest(worker, &mut oracle, self.0),
            (Goal::Undominated, None) => undominated(worker, &mut oracle, worker.query().preferences()),
            (Goal::Undominated, Some(listing)) => all_undominated(worker, &mut oracle, listing),
        }
    }
}

/// Branches on the digits of the cost.
fn cheapest(worker: &Worker, oracle: &mut Oracle<Cdcl>, adder: Adder) -> Flow {
    let digits = adder.encode(worker, oracle, &worker.instance().objective())?;
    let zeros: Vec<_> = digits.outputs.iter().map(|digit| !digit.lit).collect();
    oracle.solver().set_order(&zeros);
    worker.set_activity(format!("branching on {} digits", zeros.len()));
    loop {
        let best_possible = match oracle.import_and_solve(&[])? {
            Answer::Unsat => return worker.refute(Evidence::Logged),
            Answer::Unknown => oracle.solver().order_bound().to_vec(),
            Answer::Sat => {
                let optimal = oracle.values(zeros.iter().copied());
                // A proof cannot rest on the order of the decisions, so the solver must also refute a lower cost.
                if let Some((log, upper)) = worker.log().zip(worker.bounds().upper.as_ref()) {
                    digits.log_below(log, upper).iter().for_each(|clause| oracle.add_consequence(clause));
                }
                optimal
            }
        };
        let ones: Vec<_> = best_possible.iter().map(|&is_zero| !is_zero).collect();
        worker.publish(Fact::LowerBound(&digits.lower_bound(&ones)), Evidence::Exact)?;
    }
}

/// The first model is optimal, but it need not dominate another worker's incumbent. If it does not,
/// the search runs again among the models that do, so that the incumbent only ever improves.
fn undominated(worker: &Worker, oracle: &mut Oracle<Cdcl>, preferences: &Preferences) -> Flow {
    oracle.solver().set_order(preferences.lits());
    worker.set_activity("branching on the preferences");
    let mut formula = PreferenceFormula::default();
    while oracle.solve(formula.assumptions())? {
        let bounds = worker.bounds();
        let incumbent = bounds.incumbent.as_ref().expect("a model has been offered");
        let held = held_by(preferences, &incumbent.model);
        if held == oracle.values(preferences.lits().iter().copied()) {
            break;
        }
        formula.update(&mut oracle.definitions(), preferences, held);
    }
    worker.refute(Evidence::Exact)
}

fn all_undominated(worker: &Worker, oracle: &mut Oracle<Cdcl>, listing: Listing) -> Flow {
    let order = undominated_list::full_order(worker, oracle)?;
    oracle.solver().set_order(order.lits());
    undominated_list::list(worker, oracle, &order, listing, |oracle| {
        Ok(oracle.solve(&[])?.then(|| (oracle.model(), oracle.values(order.lits().iter().copied()))))
    })
}
