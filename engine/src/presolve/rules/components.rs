//! Small independent components, solved outright by branch and bound.
//!
//! Each gets work in proportion to its size, so a million of them take linear time. Only the work on
//! components that stay unsolved counts against the budget.

use posse_problem::{Int, Lit, Var};

use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::store::Store;
use crate::presolve::union_find::UnionFind;

/// The most variables of a component that is tried. This also bounds the depth of the recursion.
const MAX_VARS: u32 = 100;
const TICKS_PER_LITERAL: u64 = 1000;

pub fn run(store: &mut Store) {
    let Some(members) = small_components(store) else { return };
    let mut search =
        BranchAndBound { probing: ProbingTrail::new(store), best: Vec::new(), best_cost: None, limit: 0 };
    let (mut vars, mut solved) = (Vec::new(), Vec::new());
    store.until_stopped(members.chunk_by(|a, b| a.representative == b.representative), |store, component| {
        vars.clear();
        vars.extend(component.iter().map(|member| member.var));
        let start = store.budget.spent();
        if search.solve(store, &vars) {
            if search.best_cost.is_none() {
                store.add_clause(&[]);
            }
            solved.append(&mut search.best);
            store.budget.refund(store.budget.spent() - start + 1);
            store.count_reduction();
        }
    });
    let mut start = store.budget.spent();
    for lit in solved {
        store.fix(lit);
    }
    store.propagate();
    store.budget.refund_since(&mut start);
}

/// A variable with its component. The order of the fields sorts small components first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    size: u32,
    representative: u32,
    var: Var,
}

/// The variables of the small components, smallest component first. Returns `None` if there are none or the
/// budget ends.
fn small_components(store: &mut Store) -> Option<Vec<Member>> {
    let mut sets = UnionFind::new(store.vars());
    for id in 0..store.clause_end() {
        if store.is_live(id) {
            sets.join_all(store.clause(id).iter().map(|lit| lit.var().index()));
        }
        (!store.must_stop()).then_some(())?;
    }
    for id in 0..store.row_end() {
        if let Some(row) = store.row(id) {
            sets.join_all(store.terms(row).map(|term| term.lit.var().index()));
        }
        (!store.must_stop()).then_some(())?;
    }
    let representatives = sets.representatives();
    let free = || {
        Var::all(store.vars())
            .filter(|&var| store.is_free(var))
            .map(|var| (representatives[var.index()], var))
    };
    let mut sizes = vec![0; store.vars()];
    free().for_each(|(representative, _)| sizes[representative as usize] += 1);
    let members = free().map(|(representative, var)| Member {
        size: sizes[representative as usize],
        representative,
        var,
    });
    let mut members: Vec<_> = members.filter(|member| member.size <= MAX_VARS).collect();
    members.sort_unstable();
    store.budget.spend(2 * store.vars());
    (!members.is_empty()).then_some(members)
}

struct BranchAndBound {
    probing: ProbingTrail,
    best: Vec<Lit>,
    best_cost: Option<Int>,
    /// The tick count at which to give up.
    limit: u64,
}

impl BranchAndBound {
    /// Stores an optimal solution of the component in `best`, if it has any solution. Returns false if it
    /// gives up.
    fn solve(&mut self, store: &mut Store, vars: &[Var]) -> bool {
        let lits = vars.iter().flat_map(|var| [var.positive(), var.negative()]);
        let size: usize = lits.map(|lit| 1 + store.occurrences(lit)).sum();
        self.limit = store.budget.spent() + TICKS_PER_LITERAL * size.min(1000) as u64;
        self.best.clear();
        self.best_cost = None;
        self.branch(store, vars, &Int::ZERO)
    }

    /// Searches all assignments of `vars` that extend the current one, which costs `cost`. Returns false if
    /// it gives up.
    fn branch(&mut self, store: &mut Store, vars: &[Var], cost: &Int) -> bool {
        if self.best_cost.as_ref().is_some_and(|best| cost >= best) {
            return true;
        }
        let Some(pos) = vars.iter().position(|&var| self.probing.is_unassigned(var)) else {
            self.best.clear();
            self.best.extend(self.probing.trail());
            self.best_cost = Some(cost.clone());
            return true;
        };
        store.budget.spend(10);
        if store.budget.poll() || store.budget.spent() > self.limit {
            return false;
        }
        let (cheap, len) = (store.cheap_lit(vars[pos]), self.probing.trail().len());
        // The costly literal need not be tried if it occurs in no constraint.
        let choices = &[cheap, !cheap][..if store.is_absent(!cheap) { 1 } else { 2 }];
        choices.iter().all(|&lit| {
            let is_finished = !self.probing.assume(store, lit) || {
                let costly = self.probing.trail()[len..].iter().filter(|&&lit| store.is_costly(lit));
                let cost = costly.fold(cost.clone(), |cost, lit| cost + store.weight(lit.var()));
                self.branch(store, &vars[pos + 1..], &cost)
            };
            self.probing.undo(store, len);
            is_finished
        })
    }
}
