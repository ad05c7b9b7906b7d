//! What presolve needs for logging a proof.
//!
//! A proof only bounds the cost from below, so dropping a constraint or a cost needs no step. A rule that loses solutions
//! has a *witness*, which turns any solution into one that is kept. The proof defines new variables as the witness's values,
//! and derives the remaining constraints for those. So no constraint of the file has to be deleted.

use posse_problem::{Int, Lit, Var};
use rustc_hash::FxHashMap;

use super::{ClauseId, LinearRow, Store};
use crate::proof::{Log, Name, Pol, unweighted};

impl Store<'_> {
    /// What `step` logs, if there is a proof log.
    pub fn logged(&self, step: impl FnOnce(&Log) -> Name) -> Name {
        self.log.as_ref().map_or(Name::TRIVIAL, step)
    }

    pub fn clause_name(&self, log: &Log, id: ClauseId) -> Name {
        log.distinct_clause(&self.clauses.arena[self.clauses.spans[id as usize].range()])
    }

    /// The units that make some of `lits` false, followed by `constraint`.
    pub fn with_false_units(
        &self,
        log: &Log,
        lits: impl Iterator<Item = Lit>,
        constraint: Name,
    ) -> Vec<Name> {
        lits.filter(|&lit| self.value(lit) == Some(false))
            .map(|lit| log.unit(!lit))
            .chain([constraint])
            .collect()
    }

    /// The hints with which the checker propagates `row` as the store does.
    pub fn row_hints(&self, log: &Log, row: &LinearRow) -> Vec<Name> {
        self.with_false_units(log, row.linear.terms().iter().map(|term| term.lit), log.linear(&row.linear))
    }

    /// Logs what is left of a logged `clause` without its false literals.
    pub(super) fn log_without_false(&self, clause: impl Iterator<Item = Lit> + Clone) {
        if let Some(log) = &self.log
            && clause.clone().any(|lit| self.value(lit) == Some(false))
        {
            let name = log.distinct_clause(&clause.clone().collect::<Vec<_>>());
            let left: Vec<_> = clause.clone().filter(|&lit| self.value(lit) != Some(false)).collect();
            log.rup(&left, &self.with_false_units(log, clause, name));
        }
    }

    /// Adds `weight` times the constraint that `step` logs to the proof that the original costs at least as much as the store.
    pub fn justify_cost(&mut self, weight: &Int, step: impl FnOnce(&Log) -> Name) {
        if let Some(log) = &self.log {
            self.cost_premises.push((step(log), weight.clone()));
        }
    }

    /// Whether a witness may change `var`. A proof would have to derive each of its rows anew, which takes too long.
    pub fn may_change(&self, var: Var) -> bool {
        self.log.is_none() || self.row_count(var.positive()) + self.row_count(var.negative()) == 0
    }

    /// Logs the witness that makes `lit` false, and makes all of `replacements` true wherever `lit` was. The proof then has
    /// the unit `!lit`.
    pub fn log_replacement(&mut self, lit: Lit, replacements: &[Lit]) {
        let Some(log) = self.log.clone() else { return };
        let changed = [&[lit], replacements].concat();
        let implied: FxHashMap<_, _> =
            self.implied_by(lit).map(|other| (other, log.clause(&[!lit, other]))).collect();
        let witness = log.renumbered(changed.iter().copied());
        let [old, new] = [0, changed.len()].map(|first| move |index| Var::new(first + index).positive());
        witness.define(new(0), witness.sum(unweighted(&[]), &[]), 1);
        for (index, &replacement) in (1..).zip(replacements) {
            witness.define(new(index), witness.sum(unweighted(&[old(0), old(index)]), &[]), 1);
            let (at_most, at_least) = (witness.definition(new(index)), witness.definition(!new(index)));
            let weight = self.weight(replacement.var()).clone();
            match implied.get(&!replacement) {
                _ if !self.is_costly(!replacement) => self.justify_cost(&weight, |_| at_most),
                None => self.justify_cost(&weight, |_| witness.rup(&[!old(index), new(index)], &[at_least])),
                // The two exclude each other, so the new literal is their sum.
                Some(&exclusion) => self.justify_cost(&weight, |_| {
                    let lits = [!old(0), !old(index), new(index)];
                    witness.by_contradiction(
                        unweighted(&lits),
                        2,
                        &[Pol::negation(1).plus(at_least, 1)],
                        &[exclusion],
                    )
                }),
            }
        }
        self.switch_variables(&changed, &witness, |other| implied.get(&other).copied());
        log.rup(&[!lit], &[log.definition(lit)]);
    }

    /// Logs the witness that gives `lit` the value of `condition`, which it implies. The proof then has the converse too.
    pub fn log_equality(&mut self, lit: Lit, condition: Lit) {
        let Some(log) = self.log.clone() else { return };
        let (witness, implication) = (log.renumbered([lit]), log.clause(&[!lit, condition]));
        let [old, new] = [0, 1].map(|index| Var::new(index).positive());
        witness.define(new, log.sum(unweighted(&[condition]), &[]), 1);
        let weight = self.weight(lit.var()).clone();
        self.justify_cost(&weight, |_| witness.rup(&[!old, new], &[witness.definition(!new), implication]));
        self.switch_variables(&[lit], &witness, |other| (other == lit).then_some(implication));
        log.rup(&[lit, !condition], &[log.definition(!lit)]);
    }

    /// Lets the `changed` literals stand for the new variables of `witness`, which follow the old ones there, and derives
    /// their clauses for those. `hint_for` may give a further hint for each literal of such a clause.
    fn switch_variables(&self, changed: &[Lit], witness: &Log, hint_for: impl Fn(Lit) -> Option<Name>) {
        let Some(log) = &self.log else { return };
        let mut ids: Vec<_> = changed.iter().flat_map(|&lit| self.clauses_with_either_sign(lit)).collect();
        ids.sort_unstable();
        ids.dedup();
        let old_names: Vec<_> = ids.iter().map(|&id| self.clause_name(log, id)).collect();
        for (index, &lit) in (changed.len()..).zip(changed) {
            log.rename(lit.var(), witness, Var::new(index).lit(lit.is_positive()));
        }
        for (id, old_name) in ids.into_iter().zip(old_names) {
            let clause = self.clause(id);
            let renamed = clause.iter().filter(|lit| changed.iter().any(|other| other.var() == lit.var()));
            let definitions = renamed.map(|&lit| log.definition(!lit));
            let hints: Vec<_> =
                definitions.chain(clause.iter().filter_map(|&lit| hint_for(lit))).chain([old_name]).collect();
            log.rup(clause, &hints);
        }
    }

    /// Takes `pairs` whose two implications are logged, and logs those between each of their literals and its
    /// `representative`. If a literal is equivalent to its negation, it logs the empty clause.
    pub(super) fn log_classes(&self, pairs: &[[Lit; 2]], representative: impl Fn(Lit) -> Lit) {
        let Some(log) = &self.log else { return };
        let mut neighbours: FxHashMap<Lit, Vec<Lit>> = FxHashMap::default();
        for (from, to) in pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a), (!a, !b), (!b, !a)]) {
            neighbours.entry(from).or_default().push(to);
        }
        for root in pairs.iter().flat_map(|&[lit, _]| [representative(lit), representative(!lit)]) {
            let mut pending = Vec::from_iter(neighbours.remove(&root).map(|next| (root, next)));
            while let Some((from, next)) = pending.pop() {
                for to in next {
                    let Some(further) = neighbours.remove(&to) else { continue };
                    log.rup(&[!root, to], &[log.clause(&[!root, from]), log.clause(&[!from, to])]);
                    log.rup(&[root, !to], &[log.clause(&[root, !from]), log.clause(&[from, !to])]);
                    if to == !root {
                        log.rup(&[], &[log.unit(root), log.unit(!root)]);
                    }
                    pending.push((to, further));
                }
            }
        }
    }
}
