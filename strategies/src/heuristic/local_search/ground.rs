//! What the walks run on: a formula, and its circuit once a walk has asked for that.

use fastrand::Rng;
use posse_engine::flip::{Circuit, FlipState, Formula, Simulation};
use posse_problem::Assignment;

use super::episode::{Episode, Outcome};
use super::schedule::Plan;
use super::scout::Scout;
use super::walk::{Shape, Walk};
use super::{anneal, chain, inputs, squeeze, swap, weighting};
use crate::Flow;

/// A circuit is worth more walks if it has a gate for this many inputs.
const INPUTS_PER_GATE: usize = 4;

pub struct Ground<'f> {
    pub formula: &'f Formula,
    pub shape: Shape,
    circuit: Option<Circuit<'f>>,
    /// The work that went into the circuit.
    pub outlay: u64,
}

impl<'f> Ground<'f> {
    pub fn new(formula: &'f Formula) -> Self {
        let hards = (0..formula.constraints()).filter(|&constraint| formula.is_hard(constraint)).count();
        let shape = Shape {
            has_hard: hards > 0,
            has_soft: hards < formula.constraints(),
            has_model: false,
            may_have_gates: true,
        };
        Self { formula, shape, circuit: None, outlay: 0 }
    }

    /// Carries out `plan` from `start`.
    pub fn run(&mut self, plan: &Plan, start: Assignment, scout: &mut Scout, rng: Rng) -> Flow<Outcome> {
        let flip = |walk: &dyn Fn(&mut Episode) -> Flow, start, scout: &mut Scout, rng| {
            let mut episode = Episode::new(FlipState::new(self.formula, start, scout)?, scout, rng, plan);
            walk(&mut episode)?;
            episode.finish()
        };
        match plan.walk {
            Walk::Weighting(rule) => flip(&|episode| weighting::walk(episode, rule), start, scout, rng),
            Walk::Squeeze => flip(&squeeze::walk, start, scout, rng),
            Walk::Chain => flip(&chain::walk, start, scout, rng),
            Walk::Swap => flip(&swap::walk, start, scout, rng),
            Walk::Classic(walk) => flip(&walk, start, scout, rng),
            Walk::Anneal => flip(&anneal::walk, start, scout, rng),
            Walk::InputWeighting(_) | Walk::InputAnneal => {
                let state = Simulation::new(self.circuit(scout)?, start, scout)?;
                let mut episode = Episode::new(state, scout, rng, plan);
                match plan.walk {
                    Walk::InputWeighting(rule) => inputs::weighting::walk(&mut episode, rule)?,
                    _ => inputs::anneal::walk(&mut episode)?,
                }
                episode.finish()
            }
        }
    }

    fn circuit(&mut self, scout: &mut Scout) -> Flow<&Circuit<'f>> {
        Ok(match &mut self.circuit {
            Some(circuit) => circuit,
            none => {
                let began = scout.work();
                let circuit = none.insert(Circuit::new(self.formula, scout)?);
                self.outlay = scout.work() - began;
                self.shape.may_have_gates = INPUTS_PER_GATE * circuit.gates() >= circuit.inputs().len();
                circuit
            }
        })
    }
}
