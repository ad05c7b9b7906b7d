//! Guessing the inputs of counting circuits among the variables that have no cost.
//!
//! Counting two literals `a` and `b` takes the clauses `a -> one`, `b -> one` and `a & b -> two`, in a totalizer,
//! a sequential counter and a sorting network alike. An input is an operand of this pattern, and never a result.

use posse_problem::{Lit, Var};

use crate::presolve::store::Store;

/// Operands that are in more binary clauses than this, together, are not compared.
const MAX_IMPLIED: usize = 64;

/// The likely inputs, and then those that may also be the results of an incomplete pattern. Returns `None` if
/// the budget ends.
pub fn first_operands(store: &mut Store) -> Option<[Vec<Var>; 2]> {
    let (mut implications, mut ternary) = (Vec::new(), Vec::new());
    for id in store.live_clauses().filter(|&id| store.clause_len(id) <= 3) {
        match *store.clause(id) {
            [a, b] => implications.extend([(!a, b), (!b, a)]),
            [a, b, c] => ternary.push([a, b, c]),
            _ => {}
        }
    }
    store.budget.spend(4 * implications.len());
    (!store.must_stop()).then_some(())?;
    implications.sort_unstable();
    let mut implied = vec![&implications[..0]; 2 * store.vars()];
    implications.chunk_by(|a, b| a.0 == b.0).for_each(|list| implied[list[0].0.index()] = list);
    let (mut is_operand, mut is_result) = (vec![false; implied.len()], vec![false; implied.len()]);
    for &[x, y, z] in &ternary {
        (!store.must_stop()).then_some(())?;
        for (a, b, two) in [(!x, !y, z), (!y, !z, x), (!z, !x, y)] {
            let (first, second) = (implied[a.index()], implied[b.index()]);
            if first.len() + second.len() > MAX_IMPLIED {
                continue;
            }
            store.budget.spend(1 + first.len());
            for &(_, one) in first.iter().filter(|&&(_, one)| second.binary_search(&(b, one)).is_ok()) {
                if is_lowest_digit(one, b, store) {
                    (is_operand[a.index()], is_operand[b.index()]) = (true, true);
                }
                (is_result[one.index()], is_result[two.index()]) = (true, true);
            }
        }
    }
    let is_first = |lit: Lit| is_operand[lit.index()] && !is_result[lit.index()];
    let follows_results = |lit: Lit| {
        let mut clauses = store.clauses_with(lit).map(|id| store.clause(id));
        clauses.any(|clause| clause.iter().all(|&other| other == lit || is_result[(!other).index()]))
    };
    let mut guesses = [Vec::new(), Vec::new()];
    for lit in (0..implied.len()).map(Lit::from_index).filter(|&lit| is_first(lit)) {
        if is_first(!lit) || !is_operand[(!lit).index()] {
            guesses[usize::from(follows_results(lit) || is_first(!lit) && follows_results(!lit))]
                .push(lit.var());
        }
    }
    Some(guesses)
}

/// Whether `result` needs only one true input. In a totalizer the pattern also matches higher digits, but those
/// follow from pairs of lower digits as well, and one of the pair shares a clause with `operand`.
fn is_lowest_digit(result: Lit, operand: Lit, store: &Store) -> bool {
    let partners = |lit: Lit| {
        let ternary = store.clauses_with(lit).filter(|&id| store.clause_len(id) == 3);
        ternary.flat_map(|id| store.clause(id)).filter(move |&&other| other != lit)
    };
    !partners(result)
        .take(MAX_IMPLIED)
        .any(|&lower| lower != !operand && partners(!operand).any(|&other| other == lower))
}
