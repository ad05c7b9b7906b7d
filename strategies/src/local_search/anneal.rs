//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi), for formulas without hard constraints.
//!
//! With the gains at hand a refused flip costs one comparison, which makes it hard to beat on cuts, spin
//! glasses and random formulas.

use posse_engine::flip::Pool;
use posse_problem::Var;

use super::episode::Episode;
use crate::Flow;

/// A flip that loses more than this many temperatures is refused without a draw.
const HOPELESS: f64 = 12.0;

pub fn walk(episode: &mut Episode) -> Flow {
    let formula = episode.state.formula();
    let vars: Vec<_> = Var::all(formula.vars()).filter(|&var| formula.mentions(var)).collect();
    descend(episode)?;
    let barrier = typical_loss(episode, &vars);
    let (hot, cold) = (0.5, 0.05);
    let (began, length) = (episode.work(), episode.patience());
    while episode.work() - began < length {
        episode.persist();
        let progress = (episode.work() - began) as f64 / length as f64;
        let temperature = barrier * (hot + (cold - hot) * progress);
        for chunk in vars.chunks(256) {
            for &var in chunk {
                let loss = -episode.state.gain(var).cost;
                if loss < 0.0 || loss < HOPELESS * temperature && accepts(episode, loss / temperature) {
                    episode.flip(var);
                }
            }
            if !episode.goes_on(2 * chunk.len())? {
                return Ok(());
            }
        }
        if vars.is_empty() {
            break;
        }
    }
    episode.persist();
    descend(episode)
}

/// Metropolis's rule, except that a neutral flip may be refused, or sweeps would go round in circles.
fn accepts(episode: &mut Episode, loss: f64) -> bool {
    episode.rng.f32() < (-loss as f32).exp().min(0.9)
}

fn descend(episode: &mut Episode) -> Flow {
    while episode.goes_on(0)? {
        let mut saving = None;
        episode.state.sample(Pool::Saving, 1, &mut episode.rng, |var, _, _| saving = Some(var));
        let Some(var) = saving else { break };
        episode.flip(var);
    }
    Ok(())
}

/// The median of what the flips out of a local optimum lose.
fn typical_loss(episode: &Episode, vars: &[Var]) -> f64 {
    let losses = vars.iter().map(|&var| -episode.state.gain(var).cost);
    let mut losses: Vec<_> = losses.filter(|&loss| loss > 0.0).collect();
    let middle = losses.len() / 2;
    if losses.is_empty() { 1.0 } else { *losses.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
