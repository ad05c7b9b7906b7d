//! Recovering the rows that a circuit encodes, whatever its layout.
//!
//! Totalizers, sorting networks and decision diagrams define each auxiliary variable from earlier ones, in one
//! direction or in both. The rule finds such definitions, and computes the function of the inputs that the
//! remaining clauses require, as a reduced ordered binary decision diagram (Bryant). If that function is a bound
//! on a weighted sum, or two bounds on a count, rows replace the circuit.

mod bdd;
mod constraint;
mod diagrams;
mod gates;
mod inputs;
mod linear;
mod totality;

use std::collections::{BTreeMap, BTreeSet};

use posse_problem::Var;

use super::recovery::Recovered;
use crate::marks::Marks;
use crate::presolve::store::{ClauseId, Store};
use crate::presolve::union_find::UnionFind;
use bdd::Bdd;
use constraint::Constraint;
use gates::{Circuit, Gate};

/// Finding the gates of a larger problem would take more than the rule's budget.
const MAX_SIZE: usize = 2_000_000;

/// Recovering a constraint is free up to this many ticks for each of its clauses.
const TICKS_PER_CLAUSE: u64 = 10_000;

/// Gates that read each other, in the order of their definitions, and the roots that read them.
#[derive(Default)]
struct Component {
    gates: Vec<usize>,
    roots: Vec<ClauseId>,
}

pub fn run(store: &mut Store) {
    let start = store.budget.spent();
    let earned = replace_all(store).unwrap_or(0);
    // The other rules get back all that this one has spent. The part that it has earned is refunded already.
    store.budget.refund((store.budget.spent() - start).saturating_sub(earned));
}

/// Returns the ticks that it has added to the budget.
fn replace_all(store: &mut Store) -> Option<u64> {
    let circuit = (store.size() <= MAX_SIZE).then(|| Circuit::extract(store))??;
    let mut earned = 0;
    let (mut bdd, mut marks) = (Bdd::default(), Marks::new(store.vars()));
    let (mut recovered, mut recomputed, mut auxiliary) = (Recovered::default(), Vec::new(), Vec::new());
    let components = components(&circuit, store);
    store.until_stopped(components, |store, component| {
        let (mut rows, mut replaced_roots) = (Vec::new(), BTreeSet::new());
        let constraints = constraint::split(&component, &circuit, store, &mut marks);
        store.until_stopped(constraints, |store, roots| {
            let start = store.budget.spent();
            if replaced_roots.len() < component.roots.len()
                && let Some(constraint) = Constraint::new(&roots, &circuit, store, &mut marks)
                && let Some(found) = constraint.as_rows(&circuit, store, &mut bdd, earned)
            {
                rows.extend(found);
                let ticks = (store.budget.spent() - start)
                    .min(TICKS_PER_CLAUSE * constraint.clauses(&circuit) as u64);
                store.budget.refund(ticks);
                earned += ticks;
                replaced_roots.extend(roots);
            }
        });
        if let Some(unneeded) = unneeded_outputs(&component, &replaced_roots, &circuit, store, &mut marks) {
            recovered.rows.extend(rows);
            recomputed.extend(component.gates);
            auxiliary.extend(unneeded);
        }
    });
    // A replaced root on gates that stay is kept, since it may be the other direction of a definition.
    recovered.clauses.extend(auxiliary.iter().flat_map(|var| store.clauses_with_either_sign(var.positive())));
    recovered.clauses.sort_unstable();
    recovered.clauses.dedup();
    if recovered.is_worth_replacing(store) {
        // Gates that stay are recomputed too, since a model may set a one-directional gate without need.
        for &position in recomputed.iter().rev() {
            push_definition(&circuit.gates[position], store);
        }
        recovered.replace(auxiliary, store);
    }
    Some(earned)
}

/// The components that are large enough, the smallest first, since the largest is the least likely to be an
/// encoding.
fn components(circuit: &Circuit, store: &Store) -> Vec<Component> {
    let mut sets = UnionFind::new(circuit.gates.len());
    for id in store.live_clauses() {
        sets.join_all(circuit.gates_in(id, store));
    }
    let mut components = BTreeMap::<_, Component>::new();
    for gate in 0..circuit.gates.len() {
        components.entry(sets.find(gate)).or_default().gates.push(gate);
    }
    for &root in &circuit.roots {
        if let Some(gate) = circuit.gates_in(root, store).next() {
            components.entry(sets.find(gate)).or_default().roots.push(root);
        }
    }
    let is_large = |component: &Component| 2 * component.gates.len() >= store.limits.encoded_inputs;
    let mut components: Vec<_> = components.into_values().filter(is_large).collect();
    components.sort_by_key(|component| component.gates.len());
    components
}

/// The outputs of the gates that only the roots in `replaced` need. Returns `None` if most gates would stay, because the
/// workers would then have both the rows and their encoding.
fn unneeded_outputs(
    component: &Component,
    replaced: &BTreeSet<ClauseId>,
    circuit: &Circuit,
    store: &Store,
    marks: &mut Marks<Var>,
) -> Option<Vec<Var>> {
    if replaced.is_empty() {
        return None;
    }
    let kept_roots: Vec<_> =
        component.roots.iter().copied().filter(|root| !replaced.contains(root)).collect();
    // The gates get new values, which are known to satisfy an extra clause only under the rows that replace it.
    if kept_roots.iter().any(|&root| circuit.is_extra(root)) {
        return None;
    }
    let cone = circuit.cone(&component.roots, store, marks).gates;
    circuit.cone(&kept_roots, store, marks);
    let output = |&gate: &usize| circuit.gates[gate].output.var();
    let staying = cone.iter().map(output).filter(|&var| marks.contains(var)).count();
    (2 * staying <= cone.len())
        .then(|| component.gates.iter().map(output).filter(|&var| !marks.contains(var)).collect())
}

/// Makes reconstruction set the output of `gate` to false, and then to true if one of its clauses needs that.
fn push_definition(gate: &Gate, store: &mut Store) {
    for &id in gate.forcing() {
        let clause = store.clause(id).to_vec();
        store.reconstruction.push_clause(gate.output, &clause);
    }
    store.reconstruction.push_clause(!gate.output, &[]);
}
