//! Gate detection, in topological order from the inputs.
//!
//! A variable is *known* once it is an input or the output of a gate. A hard constraint is *ready* for a
//! literal if that is its only unknown literal and satisfies it on its own. A variable becomes a gate in two
//! cases:
//!
//! - Every constraint that contains one of its literals is ready for it. That literal can then be false
//!   unless one of them forces it, without losing a better model.
//! - Under every assignment of the known variables, some ready constraint forces the variable to a value.
//!
//! When neither applies to any variable, the next variable in a given order becomes an input.

use std::collections::VecDeque;

use posse_problem::{Lit, Var};

use super::refuter::LocalRefuter;
use crate::flip::{Formula, WorkCounter};

/// After this many failed attempts to show that a variable is forced, the gaps between attempts double.
const ATTEMPTS_BEFORE_BACKOFF: u32 = 8;
/// A gate with more defining constraints than this is not checked for constraints that it implies.
const MAX_DEFINITIONS: usize = 16;

/// What a constraint is to the circuit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ConstraintRole {
    /// Local search has to satisfy it.
    Goal,
    /// It is one of the constraints that define the gate with this number.
    Definition(u32),
    /// It holds whenever the gates are computed.
    Implied,
}

/// The inputs and gates of a circuit, and the role of each constraint.
pub struct Netlist {
    pub inputs: Vec<Var>,
    /// The output of each gate. A gate reads only inputs and earlier gates.
    pub outputs: Vec<Lit>,
    /// For each variable, its literal in `outputs` if it is a gate.
    pub output_of_var: Vec<Option<Lit>>,
    pub roles: Vec<ConstraintRole>,
}

impl Netlist {
    /// Detects the gates. Inputs are taken as needed from `order`, which has every variable that occurs.
    pub fn new<C: WorkCounter>(formula: &Formula, order: &[Var], counter: &mut C) -> Result<Self, C::Stop> {
        let mut detector = GateDetector::new(formula, order);
        for &var in order {
            while let Some(candidate) = detector.candidates.pop_front() {
                detector.examine(candidate);
                counter.spend(std::mem::take(&mut detector.work) + 4)?;
            }
            if !detector.var_states[var.index()].is_known {
                detector.netlist.inputs.push(var);
                detector.mark_known(var);
                counter.spend(std::mem::take(&mut detector.work))?;
            }
        }
        Ok(detector.netlist)
    }

    /// The output of the gate that `constraint` defines, if any.
    pub fn output_of(&self, constraint: usize) -> Option<Lit> {
        let ConstraintRole::Definition(gate) = self.roles[constraint] else { return None };
        Some(self.outputs[gate as usize])
    }

    /// The terms of `constraint` that the circuit reads.
    pub fn terms(&self, formula: &Formula, constraint: usize) -> impl Iterator<Item = (Lit, i64)> {
        let (output, is_read) =
            (self.output_of(constraint), self.roles[constraint] != ConstraintRole::Implied);
        formula.terms_of(constraint).filter(move |term| is_read && Some(term.0) != output)
    }
}

#[derive(Clone, Copy, Default)]
struct VarState {
    is_known: bool,
    is_candidate: bool,
    /// How often it has been examined while both its literals had ready constraints.
    attempts: u32,
}

struct GateDetector<'f> {
    formula: &'f Formula,
    netlist: Netlist,
    var_states: Vec<VarState>,
    /// For each constraint, how many of its variables are not known.
    unknown: Vec<u32>,
    /// For each literal, how many constraints are ready for it.
    ready: Vec<u32>,
    candidates: VecDeque<Var>,
    refuter: LocalRefuter<'f>,
    work: usize,
}

impl<'f> GateDetector<'f> {
    fn new(formula: &'f Formula, order: &[Var]) -> Self {
        let netlist = Netlist {
            inputs: Vec::new(),
            outputs: Vec::new(),
            output_of_var: vec![None; formula.vars()],
            roles: vec![ConstraintRole::Goal; formula.constraints()],
        };
        Self {
            formula,
            netlist,
            var_states: vec![VarState::default(); formula.vars()],
            unknown: (0..formula.constraints())
                .map(|constraint| formula.lits(constraint).len() as u32)
                .collect(),
            ready: vec![0; 2 * formula.vars()],
            candidates: order.iter().copied().collect(),
            refuter: LocalRefuter::new(formula),
            work: 0,
        }
    }

    fn mark_known(&mut self, var: Var) {
        let formula = self.formula;
        self.var_states[var.index()].is_known = true;
        for (constraint, _) in
            formula.occurrences_of(var.positive()).chain(formula.occurrences_of(var.negative()))
        {
            self.work += 3;
            self.unknown[constraint] -= 1;
            if self.unknown[constraint] == 1
                && let Some((lit, coefficient)) =
                    formula.terms_of(constraint).find(|term| !self.var_states[term.0.var().index()].is_known)
                && self.is_ready(constraint, coefficient)
            {
                self.ready[lit.index()] += 1;
                if !std::mem::replace(&mut self.var_states[lit.var().index()].is_candidate, true) {
                    self.candidates.push_back(lit.var());
                }
            }
        }
    }

    fn is_ready(&self, constraint: usize, coefficient: i64) -> bool {
        self.unknown[constraint] == 1
            && self.formula.is_hard(constraint)
            && coefficient >= self.formula.degree(constraint)
    }

    fn ready_for(&mut self, lit: Lit) -> Vec<usize> {
        self.work += self.formula.occurrences(lit) + 10;
        let ready = |(constraint, coefficient)| self.is_ready(constraint, coefficient).then_some(constraint);
        self.formula.occurrences_of(lit).filter_map(ready).collect()
    }

    fn examine(&mut self, var: Var) {
        let state = &mut self.var_states[var.index()];
        state.is_candidate = false;
        if state.is_known {
            return;
        }
        let lits = [var.positive(), var.negative()];
        let all_are_ready = |lit: &Lit| self.ready[lit.index()] as usize == self.formula.occurrences(*lit);
        if let Some(output) = lits.into_iter().find(all_are_ready) {
            let (definitions, opposed) = (self.ready_for(output), self.ready_for(!output));
            self.add_gate(output, &definitions, &opposed);
        } else if lits.iter().all(|lit| self.ready[lit.index()] > 0) {
            state.attempts += 1;
            if state.attempts <= ATTEMPTS_BEFORE_BACKOFF || state.attempts.is_power_of_two() {
                self.add_gate_if_forced(var);
            }
        }
    }

    fn add_gate_if_forced(&mut self, var: Var) {
        let (positive, negative) = (self.ready_for(var.positive()), self.ready_for(var.negative()));
        if self.refuter.refutes(&[&positive[..], &negative].concat(), var, &mut self.work) {
            // The side with only clauses, or else with fewer constraints, defines the gate. That gives the
            // best chance that the other side is implied.
            let size = |side: &[usize]| {
                (side.iter().any(|&constraint| self.formula.row(constraint).is_some()), side.len())
            };
            if size(&positive) <= size(&negative) {
                self.add_gate(var.positive(), &positive, &negative);
            } else {
                self.add_gate(var.negative(), &negative, &positive);
            }
        }
    }

    /// The `opposed` constraints are those that are ready for the negation of `output`.
    fn add_gate(&mut self, output: Lit, definitions: &[usize], opposed: &[usize]) {
        for &definition in definitions {
            self.netlist.roles[definition] = ConstraintRole::Definition(self.netlist.outputs.len() as u32);
        }
        if definitions.len() <= MAX_DEFINITIONS {
            let mut implied = opposed.to_vec();
            for &definition in definitions {
                self.refuter.retain_implied(definition, output, &mut implied, &mut self.work);
            }
            for constraint in implied {
                self.netlist.roles[constraint] = ConstraintRole::Implied;
            }
        }
        self.netlist.outputs.push(output);
        self.netlist.output_of_var[output.var().index()] = Some(output);
        self.mark_known(output.var());
    }
}
