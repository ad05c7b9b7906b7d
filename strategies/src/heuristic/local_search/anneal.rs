//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi).
//!
//! Since the gains are kept up to date, rejecting a flip costs one comparison. That makes annealing hard to
//! beat on cuts, spin glasses and random formulas. A hard constraint weighs a little more than the heaviest
//! soft one, which is enough where a single flip can repair it, as in covering problems.

use posse_engine::flip::FlipState;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::max_cost;
use crate::Flow;

/// The temperature falls from this to [`END_TEMPERATURE`]. Both are fractions of a typical loss.
const START_TEMPERATURE: f64 = 0.3;
const END_TEMPERATURE: f64 = 0.06;
/// A flip that loses more than this many times the temperature is rejected without drawing a random number.
const MAX_LOSS_IN_TEMPERATURES: f64 = 12.0;

/// Cools once, for as much work as the episode's stall limit. The formula must have a soft constraint.
pub fn walk(episode: &mut Episode) -> Flow {
    let formula = episode.state.formula();
    let vars: Vec<_> = formula.occurring_vars().collect();
    episode.state.set_objective_weight(0.95 / max_cost(formula));
    descend(episode)?;
    let typical = typical_loss(&episode.state, &vars);
    let (began, length) = (episode.work(), episode.stall_limit().work);
    for chunk in vars.chunks(64).cycle() {
        episode.reset_stall_limit();
        let progress = (episode.work() - began) as f64 / length as f64;
        if progress >= 1.0 {
            break;
        }
        let relative_temperature = START_TEMPERATURE + (END_TEMPERATURE - START_TEMPERATURE) * progress;
        sweep(episode, chunk, typical * relative_temperature);
        if !episode.should_continue(2 * chunk.len())? {
            break;
        }
    }
    descend(episode)
}

/// Applies the Metropolis rule to each of `vars`. A flip that changes nothing is sometimes rejected too,
/// since otherwise the sweeps could cycle.
fn sweep(episode: &mut Episode, vars: &[Var], temperature: f64) {
    for &var in vars {
        let loss = -episode.state.score(var);
        let chance = || (-loss / temperature).exp().min(0.9);
        if loss < 0.0 || loss < MAX_LOSS_IN_TEMPERATURES * temperature && episode.rng.f64() < chance() {
            episode.flip(var);
        }
    }
}

fn descend(episode: &mut Episode) -> Flow {
    while episode.should_continue(0)? {
        let Some(var) = episode.best_improving(1, u64::MAX) else { break };
        episode.flip(var);
    }
    Ok(())
}

/// The median loss of the flips that lose, at a local optimum.
fn typical_loss(state: &FlipState, vars: &[Var]) -> f64 {
    let mut losses: Vec<_> = vars.iter().map(|&var| -state.score(var)).filter(|&loss| loss > 0.0).collect();
    let middle = losses.len() / 2;
    if losses.is_empty() { 1.0 } else { *losses.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
