//! Which constraints the flips treat as hard.

use posse_engine::flip::{Fixed, Formula, Propagator};
use posse_problem::{Instance, Int, Var};

use super::scout::Scout;
use crate::Flow;
use crate::exchange::{Evidence, Fact};

/// The formula that every better solution satisfies. If propagation refutes it, the race is settled.
pub fn proven_formula(scout: &mut Scout) -> Flow<Formula> {
    scout.harden()?;
    let Some(formula) = propagated(scout.fixed().clone(), scout)? else {
        return scout.worker().refute(Evidence::Exact);
    };
    for lit in Var::all(formula.vars()).flat_map(|var| [var.positive(), var.negative()]) {
        if formula.fixed().truth(lit) == Some(true) {
            scout.fix(lit)?;
        }
    }
    scout.worker().publish(Fact::LowerBound(formula.sunk_cost()), Evidence::Exact)?;
    Ok(formula)
}

/// The formula in which soft constraints that look hard are hard, unless there are none or propagation
/// refutes it. That is a guess, and nothing may be concluded from it.
pub fn presumed_formula(scout: &mut Scout) -> Flow<Option<Formula>> {
    let Some(threshold) = presumption(scout) else { return Ok(None) };
    let mut fixed = scout.fixed().clone();
    let mut heavy = scout.instance().softs().iter().filter(|soft| soft.weight >= *threshold);
    if heavy.all(|soft| fixed.fix(!soft.blocker)) { propagated(fixed, scout) } else { Ok(None) }
}

/// The weight at which soft constraints look hard, unless the upper bound already says that they are.
pub fn presumption<'w>(scout: &Scout<'w>) -> Option<&'w Int> {
    dominant_weight(scout.instance()).filter(|weight| scout.worker().bounds().is_beaten_by(weight))
}

/// In an instance without hard constraints, the top weight if it reaches all lighter ones together. That is
/// how files said "hard" before the format had a word for it.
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
fn propagated(mut fixed: Fixed, scout: &mut Scout) -> Flow<Option<Formula>> {
    // The second round finds nothing new, unless a rounded row has become more precise.
    loop {
        let formula = Formula::new(scout.instance(), fixed, scout)?;
        let root = Propagator::new(&formula, scout)?;
        if root.has_conflict() {
            return Ok(None);
        }
        if !root.has_assigned() {
            return Ok(Some(formula));
        }
        fixed = root.values().clone();
    }
}
