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

/// A walk by one of the rules.
pub type Classic = fn(&mut Episode) -> Flow;

/// gNovelty+, which is also one of the walks of the rule `auto`.
pub const GNOVELTY: Classic = walk::<gnovelty::GNovelty>;

/// The rule that the option `rule` calls `name`.
pub fn named(name: &str) -> Option<Classic> {
    Some(match name {
        "walksat" => walk::<walksat::WalkSat>,
        "novelty" => walk::<novelty::AdaptiveNovelty>,
        "g2wsat" => walk::<g2wsat::AdaptG2Wsat>,
        "gnovelty" => GNOVELTY,
        "saps" => walk::<saps::Saps>,
        "paws" => walk::<paws::Paws>,
        "ipaws" => walk::<ipaws::IPaws>,
        "irots" => irots::walk,
        "vw" => walk::<vw::Vw>,
        "hybrid2" => walk::<hybrid::Hybrid2>,
        "ncvwr" => walk::<ncvw::NcvwR>,
        "tnm" => walk::<tnm::Tnm>,
        _ => return None,
    })
}

/// A rule that works one step at a time.
trait FlipRule {
    fn new(episode: &mut Episode) -> Self;

    /// The next flip, or `None` if this step only changes weights. Some constraint must be violated.
    fn pick(&mut self, episode: &mut Episode) -> Option<Var>;

    /// Updates the rule's data after `var` has been flipped.
    fn on_flip(&mut self, _episode: &mut Episode, _var: Var) {}
}

fn walk<R: FlipRule>(episode: &mut Episode) -> Flow {
    set_base_weights(&mut episode.state);
    let (mut rule, mut steps_without_flip) = (R::new(episode), 0);
    while episode.should_continue(1)? {
        steps_without_flip += 1;
        let choice = if steps_without_flip > MAX_STEPS_WITHOUT_FLIP {
            Some(episode.random_walk())
        } else {
            rule.pick(episode)
        };
        if let Some(var) = choice {
            episode.flip(var);
            rule.on_flip(episode, var);
            steps_without_flip = 0;
        }
    }
    Ok(())
}

/// Scales the costs to at most a half. The factor is a power of two, so that rounding cannot separate equal
/// scores.
fn set_base_weights(state: &mut FlipState) {
    state.set_objective_weight(0.5 / max_cost(state.formula()).log2().ceil().exp2());
}

/// The base weight of the violated constraints.
#[inline]
fn objective(state: &FlipState) -> f64 {
    state.violated_hard().len() as f64 + state.objective_weight() * state.cost()
}
