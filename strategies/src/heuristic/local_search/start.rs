//! Starting assignments for the walks.

use fastrand::Rng;
use posse_engine::flip::{Formula, Propagator, WorkCounter};
use posse_problem::{Assignment, Lit, Var};

use super::context::SearchContext;
use crate::Flow;

/// `model`, except where the formula fixes a variable.
pub fn near(formula: &Formula, model: &Assignment) -> Assignment {
    let value = |var: Var| formula.fixed().truth(var.positive()).unwrap_or(model.value(var));
    Var::all(formula.vars()).map(value).collect()
}

/// Decimation (Cai, Luo and Zhang): assigns the variables one by one, and propagates each. The literals of
/// unit soft constraints come first, by falling weight with some noise. The other variables get random
/// values.
pub fn decimate(formula: &Formula, rng: &mut Rng, context: &mut SearchContext) -> Flow<Assignment> {
    let mut propagator = Propagator::new(formula, context)?;
    let mut soft_units: Vec<(f64, Lit)> = Vec::new();
    for soft in (0..formula.constraints()).filter(|&constraint| !formula.is_hard(constraint)) {
        if let [lit] = *formula.lits(soft) {
            context.spend(20)?;
            soft_units.push((formula.costs()[soft] * (1.0 + rng.f64()), lit));
        }
    }
    soft_units.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut random_lits: Vec<_> = Var::all(formula.vars()).map(|var| var.lit(rng.bool())).collect();
    rng.shuffle(&mut random_lits);
    propagator.decimate(soft_units.into_iter().map(|(_, lit)| lit).chain(random_lits), context)
}
