//! An assignment whose gates are recomputed after every flip of an input.
//!
//! Unlike a `FlipState` it keeps no gains, because one flip may change the gains of all inputs. A flip is
//! evaluated by making it and undoing it. That takes constant time for each constraint whose slack changes,
//! however long the constraint is.

use std::ops::{Deref, DerefMut};

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::gate_queue::GateQueue;
use super::{Circuit, ConstraintRole};
use crate::flip::{Evaluation, Gain, WorkCounter};

/// A state since the last commit, to which [`Simulation::undo`] can return.
#[derive(Clone, Copy)]
pub struct Savepoint {
    flips: usize,
    penalty: f64,
    cost: f64,
}

/// A full assignment of a circuit, with a penalty on each goal.
pub struct Simulation<'c> {
    circuit: &'c Circuit<'c>,
    base: Evaluation<'c>,
    /// For each definition and goal, the sum of its true terms, without a gate's own output, less its degree.
    slacks: Vec<i64>,
    /// For each goal, the penalty for each unit of shortfall.
    penalties: Vec<f64>,
    /// For each gate, how many of its definitions force its output.
    forcing: Vec<u32>,
    gate_queue: GateQueue,
    /// The variables flipped since the last commit.
    trail: Vec<Var>,
    /// By how much the penalties of the violated goals have risen since the last commit.
    penalty: f64,
}

impl<'c> Deref for Simulation<'c> {
    type Target = Evaluation<'c>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.base
    }
}

impl DerefMut for Simulation<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.base
    }
}

impl<'c> Simulation<'c> {
    /// Starts at the inputs of `values`. Each hard goal has a penalty of 1, and the soft ones have none.
    pub fn new<C: WorkCounter>(
        circuit: &'c Circuit,
        values: Assignment,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        let (formula, gates) = (circuit.formula, circuit.gates());
        let mut this = Self {
            circuit,
            base: Evaluation::new(formula, values),
            slacks: vec![0; formula.constraints()],
            penalties: vec![0.0; formula.constraints()],
            forcing: vec![0; gates],
            gate_queue: GateQueue::empty(gates),
            trail: Vec::new(),
            penalty: 0.0,
        };
        for constraint in (0..formula.constraints())
            .filter(|&constraint| circuit.role(constraint) != ConstraintRole::Implied)
        {
            counter.spend(2 * formula.lits(constraint).len())?;
            let true_terms =
                circuit.netlist.terms(formula, constraint).filter(|term| this.base.values.holds(term.0));
            let slack = true_terms.map(|term| term.1).sum::<i64>() - formula.degree(constraint);
            this.add_penalty(constraint, formula.is_hard(constraint).into());
            this.move_slack::<false>(constraint, slack);
        }
        for gate in 0..gates {
            this.compute::<false>(gate);
            counter.spend(this.take_work())?;
        }
        this.commit(|_| {});
        Ok(this)
    }

    /// The variables that may be flipped.
    pub fn inputs(&self) -> &'c [Var] {
        self.circuit.inputs()
    }

    /// Whether `goal` is violated.
    #[inline]
    pub fn violates(&self, goal: usize) -> bool {
        self.slacks[goal] < 0
    }

    /// Adds to the penalty of `goal`. No flip may be waiting for a commit.
    #[inline]
    pub fn add_penalty(&mut self, goal: usize, penalty: f64) {
        self.base.work += 1;
        self.penalties[goal] += penalty * self.base.formula.row(goal).map_or(1.0, |row| row.scale);
    }

    /// Flips `input`, and the gates that follow from it.
    pub fn flip(&mut self, input: Var) {
        self.toggle::<true>(input);
        self.trail.push(input);
        while let Some(gate) = self.gate_queue.pop() {
            self.compute::<true>(gate);
        }
    }

    /// The current state, for [`Simulation::undo`] and [`Simulation::gain_since`].
    #[inline]
    pub fn savepoint(&self) -> Savepoint {
        Savepoint { flips: self.trail.len(), penalty: self.penalty, cost: self.cost() }
    }

    /// What the flips since `savepoint` have gained.
    #[inline]
    pub fn gain_since(&self, savepoint: Savepoint) -> Gain {
        Gain { penalty: savepoint.penalty - self.penalty, cost: savepoint.cost - self.cost() }
    }

    /// Takes back the flips since `savepoint`.
    pub fn undo(&mut self, savepoint: Savepoint) {
        for index in (savepoint.flips..self.trail.len()).rev() {
            self.toggle::<false>(self.trail[index]);
        }
        self.trail.truncate(savepoint.flips);
        self.penalty = savepoint.penalty;
    }

    /// Makes the flips so far final, and calls `visit` with each flipped variable.
    pub fn commit(&mut self, visit: impl FnMut(Var)) {
        self.trail.drain(..).for_each(visit);
        self.penalty = 0.0;
    }

    /// An input whose flip may help to satisfy the violated `goal`. It is found by a random path from the
    /// goal through the gates, as in the backtrace of Goel's PODEM. Returns `None` if the path reaches a
    /// constraint with no useful `allowed` variable.
    pub fn backtrace(&mut self, goal: usize, rng: &mut Rng, allowed: impl Fn(Var) -> bool) -> Option<Var> {
        let circuit = self.circuit;
        let (mut constraint, mut should_hold, mut parent_output) = (goal, true, None);
        loop {
            let is_useful = |lit: Lit| {
                self.base.values.holds(lit) != should_hold && Some(lit) != parent_output && allowed(lit.var())
            };
            let lits = circuit.formula.lits(constraint);
            let var = find_from_random_start(lits, is_useful, rng, &mut self.base.work)?.var();
            let Some(output) = circuit.netlist.output_of_var[var.index()] else { return Some(var) };
            should_hold = self.base.values.holds(output);
            let is_useful = |definition: u32| (self.slacks[definition as usize] < 0) == should_hold;
            constraint =
                find_from_random_start(&circuit.definitions[output], is_useful, rng, &mut self.base.work)?
                    as usize;
            parent_output = Some(output);
        }
    }

    #[inline]
    fn compute<const QUEUE_GATES: bool>(&mut self, gate: usize) {
        let output = self.circuit.netlist.outputs[gate];
        self.base.work += 2;
        if self.base.values.holds(output) != (self.forcing[gate] > 0) {
            self.toggle::<QUEUE_GATES>(output.var());
            self.trail.push(output.var());
        }
    }

    /// Flips only `var`. With `QUEUE_GATES`, it queues the gates whose outputs may have to change.
    #[inline]
    fn toggle<const QUEUE_GATES: bool>(&mut self, var: Var) {
        let lit = var.lit(!self.base.values.value(var));
        let (gaining, losing) = (&self.circuit.fanout[lit], &self.circuit.fanout[!lit]);
        self.base.values.set(lit);
        self.base.work += gaining.len() + losing.len() + 6;
        for &(constraint, coefficient) in gaining {
            self.move_slack::<QUEUE_GATES>(constraint as usize, coefficient);
        }
        for &(constraint, coefficient) in losing {
            self.move_slack::<QUEUE_GATES>(constraint as usize, -coefficient);
        }
    }

    #[inline(always)]
    #[expect(clippy::inline_always, reason = "the innermost step of a flip, and otherwise left as a call")]
    fn move_slack<const QUEUE_GATES: bool>(&mut self, constraint: usize, change: i64) {
        let (before, after) = (self.slacks[constraint], self.slacks[constraint] + change);
        self.slacks[constraint] = after;
        if before >= 0 && after >= 0 {
            return;
        }
        self.base.work += 2;
        if let ConstraintRole::Definition(gate) = self.circuit.role(constraint) {
            let forcing = &mut self.forcing[gate as usize];
            let was_unforced = *forcing == 0;
            *forcing = *forcing + u32::from(after < 0) - u32::from(before < 0);
            if QUEUE_GATES && (was_unforced || *forcing == 0) {
                self.gate_queue.insert(gate as usize);
            }
            return;
        }
        self.penalty += self.penalties[constraint] * (before.min(0) - after.min(0)) as f64;
        match (before < 0, after < 0) {
            (false, true) => self.base.mark_violated(constraint, self.base.formula.costs()[constraint]),
            (true, false) => self.base.mark_satisfied(constraint, self.base.formula.costs()[constraint]),
            _ => {}
        }
    }
}

/// The first `wanted` item in a cyclic scan from a random position.
#[inline]
fn find_from_random_start<T: Copy>(
    items: &[T],
    wanted: impl Fn(T) -> bool,
    rng: &mut Rng,
    work: &mut usize,
) -> Option<T> {
    let (front, back) = items.split_at(rng.usize(..items.len().max(1)));
    *work += 4;
    back.iter().chain(front).copied().inspect(|_| *work += 1).find(|&item| wanted(item))
}
