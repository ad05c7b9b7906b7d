//! Clauses that hold in the greatest solution of each orbit, where solutions are compared on the literals of
//! one order, and true is greater than false.
//!
//! Take the symmetries that fix all literals before some literal, the *leader*. Each literal in its orbit
//! under them may be required to imply the leader (the Schreier-Sims cuts of Liberti, Ostrowski and
//! Salvagnin). These binary clauses often fail under propagation, which leaves units. Each generator then
//! gets a short lexicographic comparison, in the encoding of Devriendt, Bogaerts, Bruynooghe and Denecker.

use std::cmp::Reverse;

use posse_problem::Lit;

use super::orbits::Orbits;
use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::projection::{EqualPrefix, Permutation, Support, SymmetryProjection};
use crate::presolve::store::Store;

/// Adds the symmetry-breaking clauses. `order` must have distinct variables, and `generators` must be
/// symmetries of the store.
pub fn add_constraints(store: &mut Store, order: Vec<Lit>, generators: Vec<Permutation>) {
    let supports = supports(store, &order, generators);
    let implications = implications(store, &order, &supports);
    for &[lit, leader] in &implications {
        store.add_clause(&[!lit, leader]);
    }
    fix_failed(store, &implications);
    let mut prefixes = Vec::new();
    for support in supports.iter().rev() {
        // A comparison adds a variable for each pair but its last.
        let max_pairs = store.limits.comparison_pairs.min(store.limits.comparison_vars - prefixes.len() + 1);
        let pairs = pairs(store, &order, support, max_pairs);
        compare(store, &pairs, &mut prefixes);
        store.count_reduction();
    }
    store.reconstruction.projection = SymmetryProjection { order, supports, prefixes };
}

/// The generators that move a literal of `order`, sorted by decreasing position of the first such literal.
fn supports(store: &Store, order: &[Lit], generators: Vec<Permutation>) -> Vec<Support> {
    let mut positions = vec![None; 2 * store.vars()];
    order.iter().enumerate().for_each(|(pos, lit)| positions[lit.index()] = Some(pos));
    let mut supports = Vec::new();
    for generator in generators {
        let mut positions: Vec<_> =
            generator.moves().iter().filter_map(|[from, _]| positions[from.index()]).collect();
        positions.sort_unstable();
        supports.extend((!positions.is_empty()).then_some(Support { generator, positions }));
    }
    supports.sort_by_key(|support| Reverse(support.positions[0]));
    supports
}

/// Pairs of a literal and the leader that it must imply, with the last leader first. Each literal gets only
/// its last leader, since that implies the earlier ones.
fn implications(store: &Store, order: &[Lit], supports: &[Support]) -> Vec<[Lit; 2]> {
    let (mut orbits, mut has_leader) = (Orbits::new(2 * store.vars()), vec![false; 2 * store.vars()]);
    let mut implications = Vec::new();
    for level in supports.chunk_by(|a, b| a.positions[0] == b.positions[0]) {
        for support in level {
            orbits.add(&support.generator);
        }
        let leader = order[level[0].positions[0]];
        let without_leader =
            orbits.others(leader).filter(|lit| !std::mem::replace(&mut has_leader[lit.index()], true));
        implications.extend(without_leader.map(|lit| [lit, leader]));
    }
    implications
}

/// Probes the implications for failed literals, starting with the first leader, and fixes those.
fn fix_failed(store: &mut Store, implications: &[[Lit; 2]]) {
    store.propagate();
    let mut probing = ProbingTrail::new(store);
    for level in implications.chunk_by(|a, b| a[1] == b[1]).rev() {
        for lit in std::iter::once(!level[0][1]).chain(level.iter().map(|&[lit, _]| lit)) {
            if store.must_stop() {
                return;
            }
            if store.is_free(lit.var()) {
                let has_failed = !probing.assume(store, lit);
                probing.undo(store, 0);
                if has_failed {
                    let start = store.budget.spent();
                    store.fix(!lit);
                    store.propagate();
                    store.budget.extend(2 * (store.budget.spent() - start));
                }
            }
        }
    }
}

/// The first literals of `order` on which a solution may differ from its image, each paired with its image.
/// There are at most `max_pairs` pairs.
fn pairs(
    store: &Store,
    order: &[Lit],
    Support { generator, positions }: &Support,
    max_pairs: usize,
) -> Vec<[Lit; 2]> {
    let mut pairs: Vec<[Lit; 2]> = Vec::new();
    for lit in positions.iter().map(|&pos| order[pos]) {
        let image = generator.image(lit);
        let values = store.value(lit).zip(store.value(image));
        if values == Some((true, false)) || pairs.len() == max_pairs {
            break;
        }
        let is_known_equal = values.is_some_and(|(own, other)| own == other)
            || pairs.iter().any(|&pair| pair == [image, lit] || pair == [!image, !lit]);
        if !is_known_equal {
            pairs.push([lit, image]);
        }
        if image == !lit {
            break;
        }
    }
    pairs
}

/// Adds clauses that make the first literals of `pairs` lexicographically at least as great as the second.
fn compare(store: &mut Store, pairs: &[[Lit; 2]], prefixes: &mut Vec<EqualPrefix>) {
    let mut earlier: Option<Lit> = None;
    for (count, &[lit, image]) in (1..).zip(pairs) {
        let next = (count < pairs.len()).then(|| store.new_var().positive());
        let prefix_clauses = next.into_iter().flat_map(|next| [[lit, next], [!image, next]]);
        for clause in prefix_clauses.chain([[lit, !image]]) {
            store.add_clause(&clause.into_iter().chain(earlier.map(|prefix| !prefix)).collect::<Vec<_>>());
        }
        prefixes.extend(next.map(|next| EqualPrefix { lit: next, earlier, pair: [lit, image] }));
        earlier = next;
    }
}
