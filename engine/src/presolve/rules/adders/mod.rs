//! Recovering the linear constraint that a network of adders encodes (Warners; Eén and Sörensson).
//!
//! Propagation, the linear relaxation and local search all do much better on a linear constraint than on its
//! adders. An adder is the equation `a + b + c = sum + 2 carry`, and adding those up from the top carries
//! down leaves the digits of the result on one side and the weighted inputs on the other. If the clauses on
//! the digits say exactly that the result reaches some bound, one row replaces them and the network.

mod comparison;
mod gate;
mod index;
mod network;

use posse_problem::{Linear, Var};

use crate::presolve::store::Store;
use comparison::Comparison;
use gate::Gate;
use index::AdderIndex;
use network::Network;

/// The rule is refunded up to this many ticks for each literal that it removes, so that it does not use up
/// the other rules' budget.
const REFUND_PER_LITERAL: u64 = 1000;

pub fn run(store: &mut Store) {
    let mut refunded_until = store.budget.spent();
    let Some(index) = AdderIndex::new(store) else { return };
    let mut is_seen = vec![false; store.vars()];
    store.until_stopped(index.top_carries(), |store, top| {
        if !is_seen[top.index()]
            && store.is_free(top)
            && let Some(comparison) = Comparison::around(top, store, &index, &mut is_seen)
            && let Some((row, gates)) = recover(&comparison, store, &index)
        {
            let before = store.size();
            comparison.remove(store);
            store.add_row(row);
            remove_unread(gates, store);
            store.clean_up();
            store.count_reduction();
            let earned = REFUND_PER_LITERAL * before.saturating_sub(store.size()) as u64;
            store.budget.refund(earned.min(store.budget.spent() - refunded_until));
            refunded_until = store.budget.spent();
        }
    });
}

/// The row that is equivalent to `comparison`, and the gates between its inputs and the comparison.
fn recover(comparison: &Comparison, store: &mut Store, index: &AdderIndex) -> Option<(Linear, Vec<Gate>)> {
    // An upper bound is a lower bound on the sum of the negations.
    [false, true].into_iter().find_map(|is_negated| {
        let network = Network::below(comparison, is_negated, store, index)?;
        let bound = comparison.as_bound(&network.digits, store)?;
        Some((Linear::at_least(network.inputs, &(bound - network.constant)), network.gates))
    })
}

/// Removes the gates that nothing reads any more. Another network may share the rest.
fn remove_unread(mut gates: Vec<Gate>, store: &mut Store) {
    gates.sort_by_key(|gate| gate.output.var());
    let mut pending: Vec<Var> = gates.iter().map(|gate| gate.output.var()).collect();
    while let Some(var) = pending.pop() {
        if let Ok(pos) = gates.binary_search_by_key(&var, |gate| gate.output.var())
            && gates[pos].is_unread(store)
        {
            pending.extend(gates[pos].inputs().iter().map(|lit| lit.var()));
            store.eliminate(var.positive());
        }
    }
}
