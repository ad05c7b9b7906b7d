//! Merging two soft clauses into one.
//!
//! Equal clauses add their weights. Two clauses of equal weight that differ only in the sign of one literal
//! are never both violated, and are replaced by their common part (Bansal and Raman). General label matching
//! is not done: it would leave hard clauses that share a label, which local search and look-ahead handle
//! worse.

use posse_problem::{Int, Lit};
use rustc_hash::FxHashMap;

use crate::presolve::hash::{of_lit, of_lits};
use crate::presolve::store::Store;
use crate::proof::{Name, unweighted};

/// The ticks for one look-up in the hash table.
const LOOK_UP_TICKS: usize = 8;

pub fn run(store: &mut Store) {
    let mut labels: Vec<_> = store.costly_lits().filter(|&lit| store.is_label(lit)).collect();
    labels.reverse();
    // Each match is verified, so a hash collision can only cause a missed merge.
    let mut by_hash = FxHashMap::default();
    let (mut body, mut other_body) = (Vec::new(), Vec::new());
    while !store.must_stop()
        && let Some(label) = labels.pop()
    {
        if !read_body(store, label, &mut body) {
            continue;
        }
        let hash = of_lits(body.iter().copied());
        // Two soft clauses of one literal would resolve to a constant.
        let flips =
            body.iter().filter(|&&lit| body.len() > 1 && store.clause_count(!lit) > 0).map(|&lit| Some(lit));
        let partner = [None].into_iter().chain(flips).find_map(|flip| {
            store.budget.spend(LOOK_UP_TICKS);
            let key = flip.map_or(hash, |lit| hash.wrapping_sub(of_lit(lit)).wrapping_add(of_lit(!lit)));
            let &other: &Lit = by_hash.get(&key)?;
            let expected = body.iter().map(|&lit| if Some(lit) == flip { !lit } else { lit });
            let fits = (flip.is_none() || store.weight(other.var()) == store.weight(label.var()))
                && read_body(store, other, &mut other_body)
                && expected.eq(other_body.iter().copied());
            fits.then_some((other, flip))
        });
        let Some((other, flip)) = partner else {
            by_hash.insert(hash, label);
            continue;
        };
        let mut weight = store.weight(label.var()).clone();
        match flip {
            None => weight += store.weight(other.var()),
            Some(flip) => body.retain(|&lit| lit != flip),
        }
        labels.extend(replace(store, [label, other], flip.is_some(), &mut body, weight));
    }
}

/// Reads the soft clause of `label` into `body`, sorted. Returns false if `label` has ceased to be a label,
/// or if the clause has a second label.
fn read_body(store: &Store, label: Lit, body: &mut Vec<Lit>) -> bool {
    body.clear();
    if store.is_label(label) {
        body.extend(store.clauses_with(label).flat_map(|id| store.clause(id)).filter(|&&lit| lit != label));
        body.sort_unstable();
    }
    !body.is_empty() && !body.iter().any(|&lit| store.is_label(lit))
}

/// Replaces two soft clauses by one, and returns its label unless it is a single literal.
fn replace(
    store: &mut Store,
    old: [Lit; 2],
    is_resolvent: bool,
    body: &mut Vec<Lit>,
    weight: Int,
) -> Option<Lit> {
    let label = (body.len() > 1).then(|| store.new_var().positive());
    log_merge(store, old, is_resolvent, body, label);
    for label in old {
        store.eliminate(label);
    }
    store.count_reduction();
    let Some(label) = label else {
        store.add_cost(!body[0], weight);
        return None;
    };
    body.push(label);
    store.add_clause(body);
    store.add_cost(label, weight);
    store.propagate();
    Some(label)
}

/// Logs the new clause, and that the `old` labels cost at least as much as its violation.
fn log_merge(store: &mut Store, old: [Lit; 2], is_resolvent: bool, body: &[Lit], label: Option<Lit>) {
    let Some(log) = store.log.clone() else { return };
    let definition = label.map_or(Name::TRIVIAL, |label| {
        log.define(!label, log.sum(unweighted(body), &[]), 1);
        log.rup(&[body, &[label]].concat(), &[log.definition(!label)]);
        log.definition(label)
    });
    let satisfied = label.map_or(body[0], |label| !label);
    for labels in old.chunks(if is_resolvent { 2 } else { 1 }) {
        let clauses =
            labels.iter().flat_map(|&lit| store.clauses_with(lit)).map(|id| store.clause_name(&log, id));
        let hints: Vec<_> = [definition].into_iter().chain(clauses).collect();
        let weight = store.weight(labels[0].var()).clone();
        store.justify_cost(&weight, |log| log.rup(&[labels, &[satisfied]].concat(), &hints));
    }
}
