//! What must be known of decision diagrams before their nodes can be read as gates.
//!
//! A diagram whose nodes are defined in one direction only can be read from either end. From the terminals, each node has a
//! clause for each branch, and is a bound on a partial sum. From the root, a node has a clause for each of its parents, and
//! says that some subset has exactly its sum, which is a far larger function.
//!
//! Some encoders also state that each node implies the next weaker one, to help propagation. Where a node is shared between
//! layers, these clauses make the definitions circular. They are therefore left out of the gates, and checked afterwards.

use std::collections::{BTreeMap, BTreeSet};

use posse_problem::{Lit, Var};

use crate::presolve::store::{ClauseId, Store};
use crate::presolve::union_find::UnionFind;

/// A node has a clause for each of its two branches, and perhaps some for weaker nodes.
const NODE_CLAUSES: usize = 4;

/// The most ticks for ordering the layers, for each literal of the problem.
const TICKS_PER_LITERAL: u64 = 30;

/// The nodes of one diagram that decide on one variable. The diagram is identified by its number from [`readings`].
type Layer = (u32, Var);

pub struct Diagrams {
    /// By literal: whether making it the output of a gate would read a diagram from its root.
    pub reads_from_root: Vec<bool>,
    /// By clause: whether it is an implication between nodes that is not a branch, and so is probably redundant.
    pub is_extra: Vec<bool>,
}

impl Diagrams {
    pub fn find(store: &Store) -> Self {
        let readings = readings(store);
        let lits = (0..readings.len()).map(Lit::from_index);
        let mut most_clauses = vec![0; readings.len()];
        for lit in lits.clone() {
            let most = &mut most_clauses[readings[lit.index()] as usize];
            *most = store.clause_count(lit).max(*most);
        }
        let most = |lit: Lit| most_clauses[readings[lit.index()] as usize];
        let reads_from_root: Vec<_> =
            lits.map(|lit| (1..=NODE_CLAUSES).contains(&most(!lit)) && most(lit) > NODE_CLAUSES).collect();
        let layer_of = |output: Lit| {
            reads_from_root[(!output).index()].then_some(())?;
            let short = store.clauses_with(output).filter(|&id| store.clause_len(id) <= 3);
            let decided =
                short.flat_map(|id| store.clause(id)).find(|lit| !store.is_only_in_clauses(lit.var()))?;
            Some((readings[output.index()], decided.var()))
        };
        let is_extra = extra_clauses(store, layer_of);
        Self { reads_from_root, is_extra }
    }
}

/// The two nodes of a clause that has no other auxiliary variable.
fn nodes_of(store: &Store, id: ClauseId) -> Option<[Lit; 2]> {
    let clause = (store.clause_len(id) <= 3).then(|| store.clause(id))?;
    let mut nodes = clause.iter().filter(|lit| store.is_only_in_clauses(lit.var()));
    Some([*nodes.next()?, *nodes.next()?]).filter(|_| nodes.next().is_none())
}

/// By literal: a number that it shares with the literals that would be outputs too, if it were the output of a gate. So a
/// diagram has two numbers, one for each end from which it can be read.
fn readings(store: &Store) -> Vec<u32> {
    let mut readings = UnionFind::new(2 * store.vars());
    // If one node of a clause is the output, the other is an operand, whose own output is the negated literal.
    for [a, b] in store.live_clauses().filter_map(|id| nodes_of(store, id)) {
        readings.join(a.index(), (!b).index());
        readings.join(b.index(), (!a).index());
    }
    readings.representatives()
}

/// By clause: whether it is binary and leads from a node to its own layer or an earlier one. The branches that have a
/// variable in their clause show the order of the layers.
fn extra_clauses(store: &Store, layer_of: impl Fn(Lit) -> Option<Layer>) -> Vec<bool> {
    let (mut branches, mut binaries) = (BTreeSet::new(), BTreeMap::<_, Vec<_>>::new());
    for (id, [a, b]) in store.live_clauses().filter_map(|id| Some((id, nodes_of(store, id)?))) {
        let layers = |output: Lit, other: Lit| layer_of(output).zip(layer_of(!other));
        match layers(a, b).or_else(|| layers(b, a)) {
            Some(layers) if store.clause_len(id) == 2 => binaries.entry(layers).or_default().push(id),
            layers => branches.extend(layers),
        }
    }
    let mut is_extra = vec![false; store.clause_end() as usize];
    let deadline = store.budget.spent() + TICKS_PER_LITERAL * store.size() as u64;
    for ((from, to), ids) in binaries.into_iter().take_while(|_| store.budget.spent() < deadline) {
        if !branches.contains(&(from, to)) && reaches(&branches, to, from, store) {
            for id in ids {
                is_extra[id as usize] = true;
            }
        }
    }
    is_extra
}

/// Whether a path of `branches`, which may be empty, leads from `start` to `goal`.
fn reaches(branches: &BTreeSet<(Layer, Layer)>, start: Layer, goal: Layer, store: &Store) -> bool {
    let (mut seen, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(layer) = pending.pop().filter(|_| !seen.contains(&goal)) {
        let outgoing = branches.range((layer, (0, Var::new(0)))..).take_while(|branch| branch.0 == layer);
        pending.extend(
            outgoing
                .inspect(|_| store.budget.spend(10))
                .map(|branch| branch.1)
                .filter(|&next| seen.insert(next)),
        );
    }
    seen.contains(&goal)
}
