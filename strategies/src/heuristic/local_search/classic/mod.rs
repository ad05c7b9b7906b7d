//! The classic rules of stochastic local search, as UBCSAT (Tompkins and Hoos) collects them.
//!
//! Most were made for SAT, and all are extended to weights and hard constraints in the same way. Where a rule
//! counts clauses, it adds up *base weights*: 1 for a hard constraint, and for a soft one its cost, scaled to
//! at most a half. Where it picks violated clauses or changes their weights, it takes the violated hard
//! constraints if there are any, and otherwise the soft ones. A dynamic clause weight multiplies the base
//! weight.

mod g2wsat;
mod gnovelty;
mod hybrid;
mod ipaws;
mod irots;
mod ncvw;
mod noise;
mod novelty;
mod paws;
mod saps;
mod tnm;
mod vw;
mod walksat;
mod weights;

use posse_engine::flip::FlipState;
use posse_problem::Var;

use super::episode::Episode;
use super::pick::max_cost;
use crate::Flow;

/// After this many steps that only changed weights, a random repair is forced, since the weights may never
/// catch up.
const MAX_STEPS_WITHOUT_FLIP: u32 = 200;
/// If there are more improving flips than this, the best of this many random ones is taken.
const DRAWS: usize = 100;

/// A rule, as a function that walks until the episode ends. It expects [`walk`] to have set the base weights.
pub type Rule = fn(&mut Episode) -> Flow;

/// gNovelty+, which is also one of the walks of the rule `auto`.
pub const GNOVELTY: Rule = gnovelty::walk;

/// The rule that the option `rule` calls `name`.
pub fn named(name: &str) -> Option<Rule> {
    Some(match name {
        "walksat" => walksat::walk,
        "novelty" => novelty::walk,
        "g2wsat" => g2wsat::walk,
        "gnovelty" => gnovelty::walk,
        "saps" => saps::walk,
        "paws" => paws::walk,
        "ipaws" => ipaws::walk,
        "irots" => irots::walk,
        "vw" => vw::walk,
        "hybrid2" => hybrid::walk,
        "ncvwr" => ncvw::walk,
        "tnm" => tnm::walk,
        _ => return None,
    })
}

/// Sets the base weights, and walks by `rule`.
pub fn walk(episode: &mut Episode, rule: Rule) -> Flow {
    // The factor is a power of two, so that rounding cannot separate equal scores.
    episode.state.set_objective_weight(0.5 / max_cost(episode.state.formula()).log2().ceil().exp2());
    rule(episode)
}

/// Calls `pick` until it returns a variable, and flips that. A call that only changes weights returns `None`.
/// The result is the flipped variable, or `None` if the episode is over.
#[inline]
fn make_flip(episode: &mut Episode, mut pick: impl FnMut(&mut Episode) -> Option<Var>) -> Flow<Option<Var>> {
    let mut steps = 0;
    while episode.should_continue(1)? {
        steps += 1;
        let choice = if steps > MAX_STEPS_WITHOUT_FLIP { Some(episode.random_walk()) } else { pick(episode) };
        if let Some(var) = choice {
            episode.flip(var);
            return Ok(Some(var));
        }
    }
    Ok(None)
}

/// The total base weight of the violated constraints.
#[inline]
fn objective(state: &FlipState) -> f64 {
    state.violated_hard().len() as f64 + state.objective_weight() * state.cost()
}
