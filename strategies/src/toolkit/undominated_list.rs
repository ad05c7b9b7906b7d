//! Listing every undominated model (Di Rosa, Giunchiglia and Maratea).
//!
//! It finds an optimal model, lists those that satisfy the same preferences, and excludes them together with all that
//! they dominate. A model that is optimal among the remaining ones is then optimal among all. With OPT-DLL to find
//! the models, this is nOPT-DLL, which never tests for dominance.

use posse_engine::SatSolver;
use posse_problem::{Assignment, Instance, Lit, Preferences, Ranking, Var};

use crate::exchange::{Evidence, Listing};
use crate::toolkit::cost_digits::Adder;
use crate::toolkit::dominance::exclude_up_to;
use crate::toolkit::enumeration::Enumeration;
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

/// The worker's preferences. If costs break ties between them, the digits of the cost are added below all of them.
pub(crate) fn full_order<S: SatSolver + ?Sized>(
    worker: &Worker,
    oracle: &mut Oracle<S>,
) -> Flow<Preferences> {
    let preferences = worker.query().preferences().clone();
    if preferences.ranking() != Ranking::PreferencesFirst {
        return Ok(preferences);
    }
    let digits = Adder::Warners.encode(worker, oracle, &worker.instance().objective())?;
    Ok(preferences.followed_by(digits.outputs.iter().map(|digit| !digit.lit)))
}

/// Lists all optimal models. `find` returns one that is optimal under `order` among the oracle's models,
/// and which of the preferences it satisfies.
pub(crate) fn list<S: SatSolver + ?Sized>(
    worker: &Worker,
    oracle: &mut Oracle<S>,
    order: &Preferences,
    listing: Listing,
    mut find: impl FnMut(&mut Oracle<S>) -> Flow<Option<(Assignment, Vec<bool>)>>,
) -> Flow {
    worker.set_activity("listing");
    let has_equals = !fixes_every_variable(worker.instance(), order.lits());
    let enumeration = Enumeration::new(worker, oracle, listing);
    while let Some((model, held)) = find(oracle)? {
        worker.offer(&model);
        if has_equals {
            let kept = order.lits().iter().zip(&held).filter(|&(_, &is_held)| is_held).map(|(&lit, _)| lit);
            match &enumeration {
                Some(enumeration) => enumeration.list(oracle, kept.collect(), None),
                None => list_equals(worker, oracle, model, kept.collect(), listing),
            }?;
        }
        exclude_up_to(&mut oracle.consequences(), order, &held);
    }
    worker.refute(Evidence::Exact)
}

/// Whether each of the user's variables is in `lits`. Then no two models satisfy the same preferences.
fn fixes_every_variable(instance: &Instance, lits: &[Lit]) -> bool {
    let mut vars: Vec<_> =
        lits.iter().map(|lit| lit.var()).filter(|var| var.index() < instance.user_vars()).collect();
    vars.sort_unstable();
    vars.dedup();
    vars.into_iter().eq(Var::all(instance.user_vars()))
}

/// Lists the other models in which `kept` holds. Those are the preferences of the optimal `model`, so
/// they are just as good.
fn list_equals<S: SatSolver + ?Sized>(
    worker: &Worker,
    oracle: &mut Oracle<S>,
    mut model: Assignment,
    mut kept: Vec<Lit>,
    listing: Listing,
) -> Flow {
    let instance = worker.instance();
    let active = oracle.new_lit();
    kept.push(active);
    loop {
        let mut another = listing.blocking_clause(instance, &instance.complete(&model));
        another.push(!active);
        oracle.add_definition(&another);
        if !oracle.solve(&kept)? {
            oracle.add_definition(&[!active]);
            return Ok(());
        }
        model = oracle.model();
        worker.offer(&model);
    }
}
