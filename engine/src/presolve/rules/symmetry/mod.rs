//! Symmetry breaking. A symmetry permutes the literals and keeps the constraints and the costs, so it takes
//! solutions to solutions as good, and only the lexicographically greatest of each orbit need stay (Crawford,
//! Ginsberg, Luks and Roy).
//!
//! The search individualises one literal after another, that is, gives it a colour of its own. These literals
//! are the *base*. It refines the colours after each, and then looks for the symmetries that fix the first
//! few and move the next (as nauty does). The base is chosen so that breaking fixes many variables, and it is
//! also the order of the comparison. So interchangeable rows end up sorted, and the vertices of a clique get
//! their colours, without any special code for either.
//!
//! Correctness depends only on [`check`] and [`breaking`]. The other modules only propose candidates.

mod base;
mod breaking;
mod cells;
mod check;
mod graph;
mod orbits;
mod search;

use base::Base;
use cells::Cells;
use graph::Graph;

use crate::presolve::store::Store;

/// Beyond this size, even finding that there is no symmetry takes too long.
const MAX_SIZE: usize = 500_000;
/// If refinement leaves some literals indistinguishable, the search gets this many ticks, plus
/// [`SEARCH_EFFORT`] for each literal of the problem.
const SEARCH_TICKS: u64 = 1_000_000;
const SEARCH_EFFORT: u64 = 20;

pub fn run(store: &mut Store) {
    let mut start = store.budget.spent();
    find_and_break(store);
    // All ticks are refunded: a long search usually means that much was fixed, which leaves the other rules
    // more to do.
    store.budget.refund_since(&mut start);
}

fn find_and_break(store: &mut Store) {
    let has_stale_row = (0..store.row_end()).any(|id| store.row(id).is_some_and(|row| row.is_stale));
    if store.size() > MAX_SIZE || has_stale_row {
        return;
    }
    let Some(graph) = Graph::new(store) else { return };
    let Some(mut cells) = Cells::equitable(&graph, &mut store.budget) else { return };
    let ticks = SEARCH_TICKS + SEARCH_EFFORT * store.size() as u64;
    store.budget.start_rule(3 * ticks);
    let Some(base) = Base::choose(store, &graph, &mut cells, ticks) else { return };
    let generators = search::generators(store, &graph, cells, &base);
    breaking::add_constraints(store, base.order, generators);
}
