//! The search space of the walks: a formula, and its circuit, which is built when a walk first needs it.

use fastrand::Rng;
use posse_engine::flip::{Circuit, FlipState, Formula, Simulation};
use posse_problem::Assignment;

use super::context::SearchContext;
use super::episode::{Episode, EpisodeOutcome};
use super::schedule::EpisodePlan;
use super::walk::{FormulaTraits, Walk};
use super::{anneal, below_best, chain, classic, inputs, swap, weighting};
use crate::Flow;

/// Walks on inputs get further episodes only if the circuit has at least one gate for this many inputs.
const INPUTS_PER_GATE: usize = 4;

pub struct SearchSpace<'f> {
    pub formula: &'f Formula,
    pub traits: FormulaTraits,
    circuit: Option<Circuit<'f>>,
    /// The work that went into the circuit.
    pub circuit_work: u64,
}

impl<'f> SearchSpace<'f> {
    pub fn new(formula: &'f Formula) -> Self {
        let hards = (0..formula.constraints()).filter(|&constraint| formula.is_hard(constraint)).count();
        let traits = FormulaTraits {
            has_hard: hards > 0,
            has_soft: hards < formula.constraints(),
            has_model: false,
            may_have_gates: true,
        };
        Self { formula, traits, circuit: None, circuit_work: 0 }
    }

    /// Runs the episode that `plan` describes, from `start`.
    pub fn run(
        &mut self,
        plan: &EpisodePlan,
        start: Assignment,
        context: &mut SearchContext,
        rng: Rng,
    ) -> Flow<EpisodeOutcome> {
        let walk: &dyn Fn(&mut Episode) -> Flow = match plan.walk {
            Walk::Weighting(config) => &move |episode| weighting::walk(episode, config),
            Walk::BelowBest => &below_best::walk,
            Walk::Chain => &chain::walk,
            Walk::Swap => &swap::walk,
            Walk::Classic(rule) => &move |episode| classic::walk(episode, rule),
            Walk::Anneal => &anneal::walk,
            Walk::InputWeighting(_) | Walk::InputAnneal => {
                let state = Simulation::new(self.circuit(context)?, start, context)?;
                return Episode::new(state, context, rng, plan).run(|episode| match plan.walk {
                    Walk::InputWeighting(config) => inputs::weighting::walk(episode, config),
                    _ => inputs::anneal::walk(episode),
                });
            }
        };
        Episode::new(FlipState::new(self.formula, start, context)?, context, rng, plan).run(walk)
    }

    fn circuit(&mut self, context: &mut SearchContext) -> Flow<&Circuit<'f>> {
        Ok(match &mut self.circuit {
            Some(circuit) => circuit,
            none => {
                let began = context.work();
                let circuit = none.insert(Circuit::new(self.formula, context)?);
                self.circuit_work = context.work() - began;
                self.traits.may_have_gates = INPUTS_PER_GATE * circuit.gates() >= circuit.inputs().len();
                circuit
            }
        })
    }
}
