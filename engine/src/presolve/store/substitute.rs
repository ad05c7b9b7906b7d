//! Replacing literals by equivalent ones, many at a time so that each constraint is rewritten once.

use posse_problem::{Lit, Term, Var};

use super::Store;
use crate::presolve::union_find::UnionFind;

impl Store<'_> {
    /// Makes the two literals of each pair equivalent. Of each class, the variable with the lowest number
    /// stays.
    pub fn substitute(&mut self, pairs: &[[Lit; 2]]) {
        if pairs.is_empty() {
            return;
        }
        let representatives = self.representatives(pairs);
        if self.is_infeasible {
            return;
        }
        let representative = |lit: Lit| Lit::from_index(representatives[lit.index()] as usize);
        let (mut clauses, mut rows) = (Vec::new(), Vec::new());
        for lit in Var::all(self.vars()).map(Var::positive) {
            if representative(lit) == lit || !self.is_free(lit.var()) {
                continue;
            }
            for lit in [lit, !lit] {
                self.reconstruction.push_clause(lit, &[!representative(lit)]);
                clauses.extend(self.clauses_with(lit));
                rows.extend(self.rows_with(lit).map(|(id, ..)| id));
            }
            if let Some((costly, weight)) = self.take_cost(lit.var()) {
                self.add_cost(representative(costly), weight);
            }
            self.remove_var(lit.var());
            self.budget.poll();
        }
        clauses.sort_unstable();
        clauses.dedup();
        let mut renamed = Vec::new();
        for id in clauses {
            renamed.clear();
            renamed.extend(self.clause(id).iter().map(|&lit| representative(lit)));
            self.remove_clause(id);
            self.add_clause(&renamed);
            self.budget.poll();
        }
        for id in rows {
            let Some(row) = self.row(id) else { continue };
            let terms = self
                .terms(row)
                .map(|term| Term { weight: term.weight.clone(), lit: representative(term.lit) });
            self.replace_row(id, terms.collect(), row.linear.degree().clone());
            self.budget.poll();
        }
    }

    /// For each literal, the index of the lowest equivalent literal. If any literal of a class is fixed, this
    /// fixes the lowest one too.
    fn representatives(&mut self, pairs: &[[Lit; 2]]) -> Vec<u32> {
        let mut sets = UnionFind::new(2 * self.vars());
        for &[a, b] in pairs {
            sets.join(a.index(), b.index());
            sets.join((!a).index(), (!b).index());
        }
        let representatives = sets.representatives();
        self.budget.spend(2 * representatives.len());
        for &lit in pairs.as_flattened() {
            let representative = Lit::from_index(representatives[lit.index()] as usize);
            self.is_infeasible |= representatives[lit.index()] == representatives[(!lit).index()];
            if let Some(value) = self.value(lit) {
                self.fix(if value { representative } else { !representative });
            }
        }
        representatives
    }
}
