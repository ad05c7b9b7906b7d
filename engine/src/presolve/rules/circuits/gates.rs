//! Ordering the variables into inputs and gates.
//!
//! A gate's output is true exactly if one of its clauses, whose other variables are all earlier, needs it. A
//! literal becomes an output in one of two situations, and in both any model stays a model if the output takes
//! that value. Either these are all the clauses with the literal, or the negated literal is needed whenever the
//! literal is not. So the formula has a model with given inputs exactly if the gates' values are one. This
//! holds for the formula without the [extra clauses](super::diagrams) of decision diagrams.

use std::collections::VecDeque;

use posse_problem::{Lit, Var};

use super::diagrams::Diagrams;
use super::{inputs, totality};
use crate::clause::resolves_to_tautology;
use crate::marks::Marks;
use crate::presolve::store::{ClauseId, Store};

const NO_GATE: u32 = u32::MAX;

pub struct Gate {
    pub output: Lit,
    /// The definition: first the clauses that force the output, and then any that force its negation.
    pub clauses: Vec<ClauseId>,
    forcing_len: usize,
    /// The number of gates on the longest path from an input to this one, inclusive.
    depth: u32,
}

impl Gate {
    pub fn forcing(&self) -> &[ClauseId] {
        &self.clauses[..self.forcing_len]
    }
}

pub struct Circuit {
    /// The gates, each after those that it reads.
    pub gates: Vec<Gate>,
    /// For each variable, the position of its gate.
    positions: Vec<u32>,
    /// The *roots*: the clauses on gates that the gates' values may violate.
    pub roots: Vec<ClauseId>,
    diagrams: Diagrams,
}

/// What some clauses depend on.
#[derive(Default)]
pub struct Cone {
    pub gates: Vec<usize>,
    /// The inputs in depth-first order, which keeps those of each partial sum together.
    pub inputs: Vec<Var>,
}

impl Circuit {
    /// Starts from the variables that must be inputs, and makes another one an input whenever no gate follows.
    /// Returns `None` if the budget ends.
    pub fn extract(store: &mut Store) -> Option<Self> {
        let mut extractor = Extractor::new(store);
        let (given, mut others): (Vec<_>, Vec<_>) = Var::all(store.vars())
            .filter(|&var| store.is_free(var))
            .partition(|&var| !store.is_only_in_clauses(var));
        (2 * others.len() >= store.limits.encoded_inputs).then_some(())?;
        extractor.queue.extend(
            others.iter().filter(|var| store.is_absent(var.positive()) || store.is_absent(var.negative())),
        );
        extractor.add_inputs(&given, store)?;
        let [likely, mut possible] = inputs::first_operands(store)?;
        extractor.add_inputs(&likely, store)?;
        // The leaves of a totalizer occur less often than its digits, and the inputs of a decision diagram
        // more often than its nodes.
        let frequency = |var: &Var| store.clause_count(var.positive()) + store.clause_count(var.negative());
        possible.sort_by_cached_key(frequency);
        others.sort_by_cached_key(|var| std::cmp::Reverse(frequency(var)));
        possible.iter().chain(&others).try_for_each(|&var| extractor.add_inputs(&[var], store))?;
        let Extractor { mut circuit, is_satisfied, .. } = extractor;
        let is_root =
            |&id: &ClauseId| !is_satisfied[id as usize] && circuit.gates_in(id, store).next().is_some();
        circuit.roots = store.live_clauses().filter(is_root).collect();
        Some(circuit)
    }

    #[inline]
    pub fn gate_of(&self, var: Var) -> Option<usize> {
        Some(self.positions[var.index()])
            .filter(|&position| position != NO_GATE)
            .map(|position| position as usize)
    }

    /// Whether the clause was left out when the gates were found. A model may then satisfy it although their values do not.
    pub fn is_extra(&self, id: ClauseId) -> bool {
        self.diagrams.is_extra[id as usize]
    }

    pub fn gates_in(&self, id: ClauseId, store: &Store) -> impl Iterator<Item = usize> {
        store.clause(id).iter().filter_map(|lit| self.gate_of(lit.var()))
    }

    fn depth(&self, var: Var) -> u32 {
        self.gate_of(var).map_or(0, |gate| self.gates[gate].depth)
    }

    /// The cone of `roots`, whose variables it leaves in `marks`. The search takes a gate's inputs first and
    /// then its deepest operand, so the inputs of a chain come in reverse order.
    pub fn cone(&self, roots: &[ClauseId], store: &Store, marks: &mut Marks<Var>) -> Cone {
        let (mut cone, mut pending) = (Cone::default(), Vec::new());
        let push = |ids: &[ClauseId], pending: &mut Vec<Var>, marks: &Marks<Var>| {
            let start = pending.len();
            let vars = ids.iter().flat_map(|&id| store.clause(id)).map(|lit| lit.var());
            pending.extend(vars.filter(|&var| !marks.contains(var)));
            pending[start..].sort_unstable_by_key(|&var| self.depth(var).wrapping_sub(1));
        };
        let mut roots = roots.to_vec();
        roots.sort_by_cached_key(|&id| {
            store.clause(id).iter().map(|lit| u64::from(self.depth(lit.var()))).sum::<u64>()
        });
        marks.clear();
        roots.chunks(1).for_each(|root| push(root, &mut pending, marks));
        while let Some(var) = pending.pop() {
            if marks.contains(var) {
                continue;
            }
            marks.insert(var);
            if let Some(gate) = self.gate_of(var) {
                cone.gates.push(gate);
                push(&self.gates[gate].clauses, &mut pending, marks);
            } else {
                cone.inputs.push(var);
            }
        }
        cone
    }
}

struct Extractor {
    circuit: Circuit,
    is_ordered: Vec<bool>,
    /// For each clause, the number of its variables that are not ordered yet. It is *ready* when one is left.
    unordered: Vec<u32>,
    /// For each literal, the number of its ready clauses.
    ready: Vec<u32>,
    /// For each clause, whether the gates' values are known to satisfy it.
    is_satisfied: Vec<bool>,
    /// The variables that may have become gates.
    queue: VecDeque<Var>,
    is_queued: Vec<bool>,
    /// For each literal, the number of its clauses that are not extra.
    non_extra: Vec<u32>,
}

impl Extractor {
    fn new(store: &Store) -> Self {
        store.budget.spend(store.clause_end() as usize);
        let diagrams = Diagrams::find(store);
        let mut non_extra: Vec<_> =
            (0..2 * store.vars()).map(|lit| store.clause_count(Lit::from_index(lit)) as u32).collect();
        for id in store.live_clauses().filter(|&id| diagrams.is_extra[id as usize]) {
            store.clause(id).iter().for_each(|lit| non_extra[lit.index()] -= 1);
        }
        Self {
            circuit: Circuit {
                gates: Vec::new(),
                positions: vec![NO_GATE; store.vars()],
                roots: Vec::new(),
                diagrams,
            },
            is_ordered: vec![false; store.vars()],
            unordered: (0..store.clause_end()).map(|id| store.clause_len(id) as u32).collect(),
            ready: vec![0; 2 * store.vars()],
            is_satisfied: vec![false; store.clause_end() as usize],
            queue: VecDeque::new(),
            is_queued: vec![false; store.vars()],
            non_extra,
        }
    }

    /// Makes those of `vars` inputs that are not ordered yet, and adds the gates that follow.
    fn add_inputs(&mut self, vars: &[Var], store: &mut Store) -> Option<()> {
        for &var in vars {
            if !self.is_ordered[var.index()] {
                self.order(var, store);
            }
        }
        while let Some(var) = self.queue.pop_front() {
            (!store.must_stop()).then_some(())?;
            self.is_queued[var.index()] = false;
            if !self.is_ordered[var.index()] && store.is_only_in_clauses(var) {
                self.try_gate(var, store);
            }
        }
        (!store.must_stop()).then_some(())
    }

    fn order(&mut self, var: Var, store: &Store) {
        self.is_ordered[var.index()] = true;
        for id in store.clauses_with_either_sign(var.positive()).filter(|&id| !self.circuit.is_extra(id)) {
            self.unordered[id as usize] -= 1;
            if self.unordered[id as usize] == 1
                && let Some(&last) = store.clause(id).iter().find(|lit| !self.is_ordered[lit.var().index()])
            {
                self.ready[last.index()] += 1;
                // A decision diagram can be read from either end. Its functions are simple only from the
                // terminals, where each node has two clauses, so such gates go first.
                if self.ready[last.index()] == 2 && self.non_extra[last.index()] == 2 {
                    self.queue.push_front(last.var());
                } else if !std::mem::replace(&mut self.is_queued[last.var().index()], true) {
                    self.queue.push_back(last.var());
                }
            }
        }
    }

    fn try_gate(&mut self, var: Var, store: &Store) {
        let lits = [var.positive(), var.negative()];
        let ready = |lit: Lit| store.clauses_with(lit).filter(|&id| self.unordered[id as usize] == 1);
        if lits.iter().all(|lit| self.ready[lit.index()] > 0) {
            let mut clauses: Vec<_> = lits.into_iter().flat_map(ready).collect();
            clauses.sort_by_cached_key(|&id| {
                store.clause(id).iter().map(|lit| self.circuit.depth(lit.var())).max()
            });
            if let Some(definition) = totality::definition(var, &clauses, store) {
                let (own, opposite): (Vec<_>, Vec<_>) =
                    definition.into_iter().partition(|&id| store.clause(id).contains(&lits[0]));
                for &id in &opposite {
                    let clause = store.clause(id);
                    let clashes = |&own: &ClauseId| {
                        resolves_to_tautology(var, store.clause(own), |lit| clause.contains(&lit))
                    };
                    self.is_satisfied[id as usize] |= own.iter().all(clashes);
                }
                return self.add_gate(lits[0], own, &opposite, store);
            }
        }
        let complete = lits.into_iter().filter(|&lit| {
            self.ready[lit.index()] == self.non_extra[lit.index()]
                && !self.circuit.diagrams.reads_from_root[lit.index()]
        });
        if let Some(output) = complete.max_by_key(|&lit| store.clause_count(lit)) {
            let clauses = store.clauses_with(output).filter(|&id| !self.circuit.is_extra(id)).collect();
            self.add_gate(output, clauses, &[], store);
        }
    }

    fn add_gate(&mut self, output: Lit, mut clauses: Vec<ClauseId>, opposite: &[ClauseId], store: &Store) {
        for &id in &clauses {
            self.is_satisfied[id as usize] = true;
        }
        if clauses.is_empty() {
            store.clauses_with(!output).for_each(|id| self.is_satisfied[id as usize] = true);
        }
        let forcing_len = clauses.len();
        clauses.extend(opposite);
        let operands = clauses.iter().flat_map(|&id| store.clause(id));
        let depth = 1 + operands.map(|lit| self.circuit.depth(lit.var())).max().unwrap_or(0);
        self.circuit.positions[output.var().index()] = self.circuit.gates.len() as u32;
        self.circuit.gates.push(Gate { output, clauses, forcing_len, depth });
        self.order(output.var(), store);
    }
}
