//! Replacing literals by equivalent ones, many at a time so that each constraint is rewritten once.

use posse_problem::{Lit, Term, Var};

use super::Store;
use crate::presolve::union_find::UnionFind;
use crate::proof::Pol;

impl Store<'_> {
    /// Makes the two literals of each pair equivalent. Of each class, the variable with the lowest number
    /// stays. A proof must have the two implications of each pair.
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
                self.justify_cost(&weight, |log| log.clause(&[costly, !representative(costly)]));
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
            if let Some(log) = &self.log {
                let implications =
                    self.clause(id).iter().map(|&lit| log.clause(&[!lit, representative(lit)]));
                log.rup(&renamed, &implications.chain([self.clause_name(log, id)]).collect::<Vec<_>>());
            }
            self.remove_clause(id);
            self.add_clause(&renamed);
            self.budget.poll();
        }
        for id in rows {
            let Some(row) = self.row(id) else { continue };
            let terms = self
                .terms(row)
                .map(|term| Term { weight: term.weight.clone(), lit: representative(term.lit) });
            let premise = self.logged(|log| {
                let implication =
                    |term: &Term| (log.clause(&[!term.lit, representative(term.lit)]), term.weight.clone());
                log.pol(
                    &Pol::sum(row.linear.terms().iter().map(implication)).plus(log.linear(&row.linear), 1),
                )
            });
            self.replace_row(id, terms.collect(), row.linear.degree().clone(), premise);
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
        self.log_classes(pairs, |lit| Lit::from_index(representatives[lit.index()] as usize));
        for &lit in pairs.as_flattened() {
            let representative = Lit::from_index(representatives[lit.index()] as usize);
            self.is_infeasible |= representatives[lit.index()] == representatives[(!lit).index()];
            if let Some(value) = self.value(lit) {
                let [lit, representative] = [lit, representative].map(|lit| if value { lit } else { !lit });
                self.logged(|log| {
                    log.rup(&[representative], &[log.unit(lit), log.clause(&[!lit, representative])])
                });
                self.fix(representative);
            }
        }
        representatives
    }
}
