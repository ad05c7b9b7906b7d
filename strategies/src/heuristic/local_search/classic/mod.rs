//! The classic rules of stochastic local search, as UBCSAT (Tompkins and Hoos) collects them.
//!
//! Most were made for SAT, and all meet weights and hard constraints in one way. Where a rule counts
//! clauses, it adds up *base weights*: 1 for a hard constraint, and for a soft one its cost, scaled to at
//! most a half. Where it picks or reweighs false clauses, it takes the violated hard constraints if there
//! are any, and otherwise the soft ones. A dynamic clause weight multiplies the base weight.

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
use crate::Flow;

/// A rule that has only reweighed for this many steps is outweighed, and gets a random repair.
const LONGEST_PAUSE: u32 = 200;
/// The best improving flip is the best of this many, if there are more.
const DRAWS: usize = 100;

/// A walk by one of the rules.
pub type Classic = fn(&mut Episode) -> Flow;

/// gNovelty+, which the usual schedule includes.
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
trait Heuristic {
    fn new(episode: &mut Episode) -> Self;

    /// The next flip, unless this step only changes weights. Something is violated.
    fn pick(&mut self, episode: &mut Episode) -> Option<Var>;

    /// Takes note that `var` has been flipped.
    fn follow(&mut self, _episode: &mut Episode, _var: Var) {}
}

fn walk<H: Heuristic>(episode: &mut Episode) -> Flow {
    set_base_weights(&mut episode.state);
    let (mut heuristic, mut pause) = (H::new(episode), 0);
    while episode.goes_on(1)? {
        pause += 1;
        let choice =
            if pause > LONGEST_PAUSE { Some(episode.random_walk()) } else { heuristic.pick(episode) };
        if let Some(var) = choice {
            episode.flip(var);
            heuristic.follow(episode, var);
            pause = 0;
        }
    }
    Ok(())
}

/// The price is a power of two, so that equal scores compare as equal.
fn set_base_weights(state: &mut FlipState) {
    let dearest = state.formula().costs().iter().copied().fold(1.0, f64::max);
    state.set_price(0.5 / dearest.log2().ceil().exp2());
}

/// What flipping `var` takes off the weight of the violated constraints.
#[inline]
fn score(state: &FlipState, var: Var) -> f64 {
    state.gain(var).score(state.price())
}

/// The base weight of the violated constraints.
#[inline]
fn objective(state: &FlipState) -> f64 {
    state.violated_hard().len() as f64 + state.price() * state.cost()
}
