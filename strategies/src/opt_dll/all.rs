//! nOPT-DLL (Di Rosa, Giunchiglia and Maratea): every undominated model, without a test of dominance.
//!
//! Ordered branching finds an optimal model. The models that satisfy the same preferences are listed,
//! and then excluded together with all that they dominate, so the next first model is optimal again.

use posse_engine::ClauseSink;
use posse_engine::cdcl::Cdcl;
use posse_problem::{Instance, Lit, Ranking, Var};

use super::Adder;
use crate::dominance::exclude_up_to;
use crate::exchange::Listing;
use crate::oracle::Oracle;
use crate::{Flow, Worker};

/// Lists the optimal models; the oracle offers each that it finds.
pub(super) fn undominated(
    worker: &Worker,
    oracle: &mut Oracle<Cdcl>,
    adder: Adder,
    listing: Listing,
) -> Flow {
    let preferences = worker.preferences();
    let mut order = preferences.lits().to_vec();
    if preferences.ranking() == Ranking::PreferencesFirst {
        let digits = adder.encode(worker, oracle, &worker.instance().objective())?;
        order.extend(digits.outputs.iter().map(|digit| !digit.lit));
    }
    oracle.solver().set_order(&order);
    worker.set_activity("listing");
    let has_equals = !fixes_every_variable(worker.instance(), &order);
    while oracle.decide(&[])? {
        let held = oracle.values(order.iter().copied());
        if has_equals {
            let kept = order.iter().zip(&held).filter(|&(_, &is_held)| is_held).map(|(&lit, _)| lit);
            list_equals(worker.instance(), oracle, kept.collect(), listing)?;
        }
        exclude_up_to(oracle, preferences, &held[..preferences.lits().len()]);
    }
    worker.settle()
}

fn fixes_every_variable(instance: &Instance, lits: &[Lit]) -> bool {
    let mut vars: Vec<_> =
        lits.iter().map(|lit| lit.var()).filter(|var| var.index() < instance.user_vars()).collect();
    vars.sort_unstable();
    vars.dedup();
    vars.into_iter().eq(Var::all(instance.user_vars()))
}

/// Lists the other models in which `kept` holds. The present one is optimal, so they are as good.
fn list_equals(instance: &Instance, oracle: &mut Oracle<Cdcl>, mut kept: Vec<Lit>, listing: Listing) -> Flow {
    let mut model = oracle.model();
    let active = oracle.new_lit();
    kept.push(active);
    loop {
        let mut another = listing.blocking_clause(instance, &instance.complete(&model));
        another.push(!active);
        oracle.add_clause(&another);
        if !oracle.decide(&kept)? {
            break;
        }
        model = oracle.model();
    }
    oracle.add_clause(&[!active]);
    Ok(())
}
