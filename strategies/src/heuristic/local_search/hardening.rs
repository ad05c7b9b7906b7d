//! Builds the formula for the walks, and decides which soft constraints are hard in it.

use posse_engine::flip::{Fixed, Formula, Propagator};
use posse_problem::{Instance, Int, Var};

use super::context::SearchContext;
use crate::Flow;
use crate::exchange::{Evidence, Fact};

/// The formula that every solution better than the incumbent satisfies. If unit propagation refutes it, this
/// publishes the refutation.
pub fn proven_formula(context: &mut SearchContext) -> Flow<Formula> {
    context.harden()?;
    let Some(formula) = propagated(context.fixed().clone(), context)? else {
        return context.worker().refute(Evidence::Exact);
    };
    for lit in Var::all(formula.vars()).flat_map(|var| [var.positive(), var.negative()]) {
        if formula.fixed().truth(lit) == Some(true) {
            context.fix(lit)?;
        }
    }
    context.worker().publish(Fact::LowerBound(formula.fixed_cost()), Evidence::Exact)?;
    Ok(formula)
}

/// The formula in which the soft constraints of [`guessed_hard_weight`] are hard, unless there are none or
/// propagation refutes it. It rests on a guess, so no fact may be derived from it.
pub fn guessed_formula(context: &mut SearchContext) -> Flow<Option<Formula>> {
    let Some(threshold) = guessed_hard_weight(context) else { return Ok(None) };
    let mut fixed = context.fixed().clone();
    let mut heavy = context.instance().softs().iter().filter(|soft| soft.weight >= *threshold);
    if heavy.all(|soft| fixed.fix(!soft.blocker)) { propagated(fixed, context) } else { Ok(None) }
}

/// The weight of the soft constraints that are probably meant to be hard, unless the upper bound has hardened
/// them already.
pub fn guessed_hard_weight<'w>(context: &SearchContext<'w>) -> Option<&'w Int> {
    dominant_weight(context.instance()).filter(|weight| context.worker().bounds().is_beaten_by(weight))
}

/// In an instance without hard constraints, the largest weight if it is at least the sum of all smaller ones.
/// Files marked hard clauses in that way before the format had a notation for them.
fn dominant_weight(instance: &Instance) -> Option<&Int> {
    if !instance.clauses().is_empty() || !instance.linears().is_empty() {
        return None;
    }
    let weights = instance.softs().iter().map(|soft| &soft.weight);
    let top = weights.clone().max()?;
    let lighter: Int = weights.filter(|&weight| weight < top).sum();
    (Int::ZERO < lighter && lighter <= *top).then_some(top)
}

/// The formula under `fixed` and all that propagation adds, unless that ends in a conflict.
fn propagated(mut fixed: Fixed, context: &mut SearchContext) -> Flow<Option<Formula>> {
    // A further round can propagate more only if fixing variables has made the rounding of a row finer.
    loop {
        let formula = Formula::new(context.instance(), fixed, context)?;
        let root = Propagator::new(&formula, context)?;
        if root.has_conflict() {
            return Ok(None);
        }
        if !root.has_assigned() {
            return Ok(Some(formula));
        }
        fixed = root.values().clone();
    }
}
