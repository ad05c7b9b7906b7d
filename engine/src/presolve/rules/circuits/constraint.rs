//! Grouping the roots of a circuit into constraints, and computing the function of each.

use fixedbitset::FixedBitSet;
use posse_problem::{Int, Linear, Lit, Term, Var};
use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Edge};
use super::gates::{Circuit, Cone};
use super::{Component, linear};
use crate::marks::Marks;
use crate::presolve::store::{ClauseId, Store};

/// The most inputs of a constraint, which is also the depth of recursion in a diagram.
const MAX_INPUTS: usize = 2000;
/// The most bits in the sets of inputs of a component's gates and roots.
const MAX_SUPPORT_BITS: usize = 1 << 28;
/// A diagram may take this many steps for each pair of a clause and an input.
const STEPS_PER_CLAUSE_AND_INPUT: usize = 4;
/// The limit on the steps of one diagram grows from the first of these to the second, as constraints are recovered. Most
/// circuits are no encodings, and their diagrams grow until they reach it.
const FIRST_STEP_LIMIT: usize = 300_000;
const LAST_STEP_LIMIT: usize = 4_000_000;
const TICKS_PER_STEP: usize = 25;

/// The roots of each constraint in `component`. Encoders share gates between constraints, so each root that no
/// wider one covers starts a constraint, which takes the roots that depend on no other inputs.
pub fn split(
    component: &Component,
    circuit: &Circuit,
    store: &Store,
    marks: &mut Marks<Var>,
) -> Vec<Vec<ClauseId>> {
    let Cone { mut gates, inputs } = circuit.cone(&component.roots, store, marks);
    if inputs.len() < store.limits.encoded_inputs
        || (gates.len() + component.roots.len()) * inputs.len() > MAX_SUPPORT_BITS
    {
        return Vec::new();
    }
    let numbers: FxHashMap<_, _> = inputs.iter().copied().zip(0..).collect();
    let support_of = |ids: &[ClauseId], supports: &FxHashMap<Var, FixedBitSet>| {
        let mut support = FixedBitSet::with_capacity(inputs.len());
        for lit in ids.iter().flat_map(|&id| store.clause(id)) {
            store.budget.spend(2 + inputs.len() / 256);
            match supports.get(&lit.var()) {
                Some(operand) => support.union_with(operand),
                None => support.extend(numbers.get(&lit.var()).copied()),
            }
        }
        support
    };
    let mut supports = FxHashMap::default();
    gates.sort_unstable();
    for gate in gates.iter().map(|&gate| &circuit.gates[gate]) {
        supports.insert(gate.output.var(), support_of(gate.forcing(), &supports));
    }
    let mut roots: Vec<_> = component.roots.iter().map(|&id| (id, support_of(&[id], &supports))).collect();
    roots.sort_by_cached_key(|(_, support)| std::cmp::Reverse(support.count_ones(..)));
    // The roots of a single constraint need not be nested, so all of them together are tried first if one
    // depends on most of the inputs.
    let may_be_one_constraint =
        roots.first().is_some_and(|(_, widest)| 2 * widest.count_ones(..) > inputs.len());
    let (mut constraints, mut is_taken) = (Vec::new(), vec![false; roots.len()]);
    let mut allowance = MAX_SUPPORT_BITS;
    for (pos, (_, widest)) in roots.iter().enumerate() {
        if is_taken[pos] {
            continue;
        }
        if widest.count_ones(..) < store.limits.encoded_inputs || allowance == 0 {
            break;
        }
        allowance = allowance.saturating_sub(64 * roots.len());
        store.budget.spend(roots.len());
        let members: Vec<_> = (pos..roots.len()).filter(|&other| roots[other].1.is_subset(widest)).collect();
        for &member in &members {
            is_taken[member] = true;
        }
        constraints.push(members.iter().map(|&member| roots[member].0).collect());
    }
    if may_be_one_constraint && constraints.first().is_none_or(|first: &Vec<_>| first.len() < roots.len()) {
        constraints.insert(0, component.roots.clone());
    }
    constraints
}

/// Some roots, with the gates and inputs that they depend on.
pub struct Constraint<'a> {
    roots: &'a [ClauseId],
    cone: Cone,
}

impl<'a> Constraint<'a> {
    /// Returns `None` if there are too many inputs, or too few gates to count them.
    pub fn new(
        roots: &'a [ClauseId],
        circuit: &Circuit,
        store: &Store,
        marks: &mut Marks<Var>,
    ) -> Option<Self> {
        let mut cone = circuit.cone(roots, store, marks);
        cone.gates.sort_unstable();
        (cone.inputs.len() <= MAX_INPUTS.min(2 * cone.gates.len())).then_some(Self { roots, cone })
    }

    pub fn clauses(&self, circuit: &Circuit) -> usize {
        self.roots.len()
            + self.cone.gates.iter().map(|&gate| circuit.gates[gate].clauses.len()).sum::<usize>()
    }

    /// Rows that the formula implies, and under which the gates' values satisfy the roots. Earlier successes have
    /// `earned` so many ticks.
    pub fn as_rows(
        &self,
        circuit: &Circuit,
        store: &mut Store,
        bdd: &mut Bdd,
        earned: u64,
    ) -> Option<[Linear; 2]> {
        let limit = (FIRST_STEP_LIMIT + earned as usize / TICKS_PER_STEP).min(LAST_STEP_LIMIT);
        let steps = limit.min(STEPS_PER_CLAUSE_AND_INPUT * self.clauses(circuit) * self.cone.inputs.len());
        bdd.start(steps);
        let bounds = self.bounds(circuit, store, bdd);
        store.budget.spend(TICKS_PER_STEP * (steps - bdd.steps_left));
        let linear::Bounds { weights, least, most } = bounds?;
        let term = |(&weight, var): (&i64, &Var)| Term { weight: Int::from(weight), lit: var.positive() };
        let terms: Vec<_> = weights.iter().zip(&self.cone.inputs).map(term).collect();
        Some([Linear::at_least(terms.clone(), &least.into()), Linear::at_most(terms, &most.into())])
    }

    fn bounds(&self, circuit: &Circuit, store: &mut Store, bdd: &mut Bdd) -> Option<linear::Bounds> {
        let (mut functions, inputs) = (Functions::default(), &self.cone.inputs);
        for (level, input) in inputs.iter().enumerate() {
            functions.set(input.positive(), bdd.decide(level, [Edge::FALSE, Edge::TRUE]));
        }
        for gate in self.cone.gates.iter().map(|&gate| &circuit.gates[gate]) {
            (!store.budget.poll()).then_some(())?;
            // The output is true exactly if its clauses would not hold with a false one.
            functions.set(gate.output, Edge::FALSE);
            functions.set(gate.output, !functions.conjunction(gate.forcing(), store, bdd)?);
        }
        let (extra, roots): (Vec<_>, Vec<_>) = self.roots.iter().partition(|&&id| circuit.is_extra(id));
        let (mut implied, extra) =
            (functions.conjunction(&roots, store, bdd)?, functions.conjunction(&extra, store, bdd)?);
        let required = bdd.and(implied, extra)?;
        if let Some(bounds) = linear::as_count(bdd, required, implied, inputs.len()) {
            return Some(bounds);
        }
        // Unit propagation can leave some of an encoding's clauses with inputs only.
        let is_input =
            |lit: &Lit| circuit.gate_of(lit.var()).is_none() && functions.0.contains_key(&lit.var());
        let ids = inputs.iter().flat_map(|input| {
            let is_first = move |clause: &[Lit]| clause[0].var() == *input && clause.iter().all(is_input);
            store.clauses_with_either_sign(input.positive()).map(move |id| (id, is_first))
        });
        let direct: Vec<_> =
            ids.filter(|(id, is_first)| is_first(store.clause(*id))).map(|(id, _)| id).collect();
        if (1..=4 * inputs.len()).contains(&direct.len()) {
            let direct = functions.conjunction(&direct, store, bdd)?;
            implied = bdd.and(implied, direct)?;
        }
        linear::as_count(bdd, required, implied, inputs.len())
            .or_else(|| linear::as_weighted(bdd, required, implied, inputs.len(), store))
    }
}

/// The function of the inputs that each variable has.
#[derive(Default)]
struct Functions(FxHashMap<Var, Edge>);

impl Functions {
    fn set(&mut self, lit: Lit, function: Edge) {
        self.0.insert(lit.var(), if lit.is_positive() { function } else { !function });
    }

    fn conjunction(&self, ids: &[ClauseId], store: &Store, bdd: &mut Bdd) -> Option<Edge> {
        let negated = |lit: &Lit| if lit.is_positive() { !self.0[&lit.var()] } else { self.0[&lit.var()] };
        ids.iter().try_fold(Edge::TRUE, |all, &id| {
            let violated =
                store.clause(id).iter().try_fold(Edge::TRUE, |all, lit| bdd.and(all, negated(lit)))?;
            bdd.and(all, !violated)
        })
    }
}
