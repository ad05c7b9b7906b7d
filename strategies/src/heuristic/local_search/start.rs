//! Where walks begin.

use fastrand::Rng;
use posse_engine::flip::{Formula, Pace, Propagator};
use posse_problem::{Assignment, Lit, Var};

use super::scout::Scout;
use crate::Flow;

/// `model`, except where the formula fixes a variable.
pub fn near(formula: &Formula, model: &Assignment) -> Assignment {
    let value = |var: Var| formula.fixed().truth(var.positive()).unwrap_or(model.value(var));
    Var::all(formula.vars()).map(value).collect()
}

/// Decimation (Cai, Luo and Zhang): gives the variables values one by one, and propagates each. What a soft
/// constraint needs comes first, the heavier the likelier, and the rest is left to chance.
pub fn decimate(formula: &Formula, rng: &mut Rng, scout: &mut Scout) -> Flow<Assignment> {
    let mut propagator = Propagator::new(formula, scout)?;
    let mut wanted: Vec<(f64, Lit)> = Vec::new();
    for soft in (0..formula.constraints()).filter(|&constraint| !formula.is_hard(constraint)) {
        if let [lit] = *formula.lits(soft) {
            scout.spend(20)?;
            wanted.push((formula.costs()[soft] * (1.0 + rng.f64()), lit));
        }
    }
    wanted.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut guesses: Vec<_> = Var::all(formula.vars()).map(|var| var.lit(rng.bool())).collect();
    rng.shuffle(&mut guesses);
    for lit in wanted.into_iter().map(|(_, lit)| lit).chain(guesses) {
        propagator.decide(lit, scout)?;
        while let Some(wish) = propagator.next_wish() {
            propagator.decide(wish, scout)?;
        }
    }
    Ok(Var::all(formula.vars()).map(|var| propagator.values().truth(var.positive()) == Some(true)).collect())
}
