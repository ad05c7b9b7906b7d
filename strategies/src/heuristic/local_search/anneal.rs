//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi).
//!
//! With the gains at hand a refused flip costs one comparison, which makes it hard to beat on cuts, spin
//! glasses and random formulas. A hard constraint counts a little more than the dearest soft one, which is
//! enough where a single flip can repair it, as in covering.

use posse_engine::flip::{FlipState, Pool};
use posse_problem::Var;

use super::episode::Episode;
use crate::Flow;

/// The first and the last temperature, as fractions of a typical loss.
const HOT: f64 = 0.3;
const COLD: f64 = 0.06;
/// A flip that loses more than this many temperatures is refused without a draw.
const HOPELESS: f64 = 12.0;

/// Cools once, over the episode's patience. The formula has a soft constraint.
pub fn walk(episode: &mut Episode) -> Flow {
    let formula = episode.state.formula();
    let vars: Vec<_> = formula.mentioned().collect();
    let dearest = formula.costs().iter().copied().fold(1.0, f64::max);
    episode.state.set_price(0.95 / dearest);
    descend(episode)?;
    let barrier = typical_loss(&episode.state, &vars);
    let (began, length) = (episode.work(), episode.patience().work);
    for stretch in vars.chunks(64).cycle() {
        episode.persist();
        let progress = (episode.work() - began) as f64 / length as f64;
        if progress >= 1.0 {
            break;
        }
        sweep(episode, stretch, barrier * (HOT + (COLD - HOT) * progress));
        if !episode.goes_on(2 * stretch.len())? {
            break;
        }
    }
    descend(episode)
}

/// Metropolis's rule, except that a neutral flip may be refused, or sweeps would go round in circles.
fn sweep(episode: &mut Episode, vars: &[Var], temperature: f64) {
    for &var in vars {
        let loss = loss(&episode.state, var);
        let chance = || (-loss / temperature).exp().min(0.9);
        if loss < 0.0 || loss < HOPELESS * temperature && episode.rng.f64() < chance() {
            episode.flip(var);
        }
    }
}

fn descend(episode: &mut Episode) -> Flow {
    while episode.goes_on(0)? {
        let mut improving = None;
        episode.state.sample(Pool::Improving, 1, &mut episode.rng, |var, _, _| improving = Some(var));
        let Some(var) = improving else { break };
        episode.flip(var);
    }
    Ok(())
}

#[inline]
fn loss(state: &FlipState, var: Var) -> f64 {
    -state.gain(var).score(state.price())
}

/// The median of what the flips out of a local optimum lose.
fn typical_loss(state: &FlipState, vars: &[Var]) -> f64 {
    let mut losses: Vec<_> = vars.iter().map(|&var| loss(state, var)).filter(|&loss| loss > 0.0).collect();
    let middle = losses.len() / 2;
    if losses.is_empty() { 1.0 } else { *losses.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
