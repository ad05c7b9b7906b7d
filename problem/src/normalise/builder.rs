//! Building an instance constraint by constraint. The relaxation variables of soft constraints (*blockers*) are
//! numbered only at the end, because they come after all other variables, and auxiliary ones may be added until then.

use std::collections::hash_map::Entry;
use std::mem::take;

use rustc_hash::FxHashMap;

use super::hard::{HardConstraints, sort_consistent};
use crate::instance::BodyIndex;
use crate::lit::negated;
use crate::{Clauses, Instance, Int, Linear, Lit, Sense, Soft, Term, Var};

/// Collects constraints and brings them into the normal form.
///
/// [`Instance::user_vars`] of the result includes any auxiliary variables, and [`Instance::user_cost`] gives the total
/// of the violated weights as they were passed in. Clauses may be empty, repeat a literal or be tautologies.
#[derive(Default)]
pub struct Builder {
    /// Whether costs on a literal and on its negation are both kept, instead of cancelling into the offset.
    pub(super) keeps_complementary_costs: bool,
    /// Whether the weights keep their common divisor.
    pub(super) keeps_divisor: bool,
    /// Whether every soft constraint is reified by hard constraints, so that all costs are on single literals.
    pub(super) reifies_softs: bool,
    pub(super) hard: HardConstraints,
    /// The costs on single literals.
    pub(super) objective_terms: Vec<Term>,
    /// The weight and body of each soft constraint that needs a new variable as its blocker.
    pub(super) compound_softs: Vec<(Int, BodyIndex)>,
    pub(super) soft_clauses: Clauses,
    pub(super) soft_linears: Vec<Linear>,
    /// The cost that every assignment has.
    pub(super) offset: Int,
    /// The index in `compound_softs` of the first soft clause with each hash.
    pub(super) soft_by_hash: FxHashMap<u64, u32>,
    /// A buffer for [`sort_consistent`].
    pub(super) sorted: Vec<Lit>,
}

impl Builder {
    /// No constraints over `vars` variables.
    pub fn new(vars: usize) -> Self {
        Self { hard: HardConstraints::new(vars, Clauses::default(), Vec::new()), ..Self::default() }
    }

    /// Like [`Builder::new`], but weights are not divided and opposite literals do not cancel. So [`Instance::cost`] is
    /// the total of the violated weights without conversion, except for the constant offset that comes from negative
    /// weights and from soft constraints that can never hold.
    pub fn keeping_weights(vars: usize) -> Self {
        Self { keeps_complementary_costs: true, keeps_divisor: true, ..Self::new(vars) }
    }

    /// Adds a hard clause.
    pub fn require_clause(&mut self, clause: &[Lit]) {
        self.hard.require_clause(clause);
    }

    /// Adds a hard linear constraint.
    pub fn require(&mut self, linear: Linear) {
        self.hard.require(linear);
    }

    /// Adds a soft clause.
    pub fn prefer_clause(&mut self, clause: &[Lit], weight: Int) {
        if weight.is_zero() || !sort_consistent(clause, &mut self.sorted) {
            return;
        }
        match self.sorted[..] {
            [] => self.offset += weight,
            [lit] => self.charge(!lit, weight),
            _ if self.reifies_softs || weight < Int::ZERO => {
                let violated = self.hard.define_all(&negated(clause));
                self.charge(violated, weight);
            }
            _ => self.add_sorted_soft_clause(weight),
        }
    }

    /// Adds `weight` to the cost when `lit` is true. A negative weight becomes a constant and a cost on `!lit`.
    pub(super) fn charge(&mut self, lit: Lit, weight: Int) {
        if weight < Int::ZERO {
            self.offset += &weight;
            self.objective_terms.push(Term { weight: -weight, lit: !lit });
        } else {
            self.objective_terms.push(Term { weight, lit });
        }
    }

    /// Adds the clause in `self.sorted`. A repeated clause adds its weight to the first copy.
    /// After a hash collision the copies stay apart, which is still correct.
    fn add_sorted_soft_clause(&mut self, weight: Int) {
        let hash = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, &self.sorted);
        match self.soft_by_hash.entry(hash) {
            Entry::Vacant(entry) => _ = entry.insert(self.compound_softs.len() as u32),
            Entry::Occupied(entry) => {
                if let (total, BodyIndex::Clause(first)) = &mut self.compound_softs[*entry.get() as usize]
                    && self.soft_clauses[*first as usize] == self.sorted[..]
                {
                    *total += weight;
                    return;
                }
            }
        }
        self.compound_softs.push((weight, BodyIndex::Clause(self.soft_clauses.len() as u32)));
        self.soft_clauses.push(&self.sorted);
    }

    /// Adds a soft constraint that costs `weight` unless all of `linears` hold.
    pub fn prefer_all(&mut self, mut linears: Vec<Linear>, weight: Int) {
        linears.retain(|linear| !linear.is_trivial());
        if linears.is_empty() || weight.is_zero() {
            return;
        }
        if linears.iter().any(|linear| linear.terms().is_empty()) {
            self.offset += weight;
        } else if let [only] = &linears[..]
            && let Some(clause) = only.as_clause()
        {
            self.prefer_clause(&clause, weight);
        } else if self.reifies_softs || weight < Int::ZERO {
            let violated = !self.hard.define_conjunction(&linears);
            self.charge(violated, weight);
        } else {
            let start = self.soft_linears.len() as u32;
            self.soft_linears.append(&mut linears);
            self.compound_softs.push((weight, BodyIndex::Linears(start..self.soft_linears.len() as u32)));
        }
    }

    /// The terms of the objective, with each literal once.
    fn merge_objective_terms(&mut self) -> Vec<Term> {
        let mut terms = take(&mut self.objective_terms);
        if self.keeps_complementary_costs {
            terms.sort_by_key(|term| term.lit);
            let groups = terms.chunk_by(|a, b| a.lit == b.lit);
            return groups.map(|group| Term { weight: Term::total(group), lit: group[0].lit }).collect();
        }
        let (merged, constant) = Term::merge(terms);
        self.offset += constant;
        merged
    }

    /// Builds the instance. If `top` is given, the violated weights of a solution must sum to less than it.
    pub fn finish(mut self, top: Option<&Int>) -> Instance {
        let objective_terms = self.merge_objective_terms();
        let (offset, search_vars) = (self.offset, self.hard.vars);
        let vars = search_vars + self.compound_softs.len();
        let literals = objective_terms.into_iter().map(|Term { weight, lit }| Soft {
            blocker: lit,
            weight,
            body: BodyIndex::Literal,
        });
        let compounds = (search_vars..).zip(self.compound_softs).map(|(var, (weight, body))| Soft {
            blocker: Var::new(var).positive(),
            weight,
            body,
        });
        let mut softs: Vec<_> = literals.chain(compounds).collect();
        // Dividing the weights by their greatest common divisor strengthens the bound `cost <= best - 1` that an
        // improving solution must satisfy.
        let divisor =
            if self.keeps_divisor { Int::ONE } else { Term::divisor(softs.iter().map(|soft| &soft.weight)) };
        for soft in &mut softs {
            soft.weight /= &divisor;
        }
        let instance = Instance {
            projection: None,
            user_vars: search_vars,
            search_vars,
            vars,
            clauses: self.hard.clauses,
            linears: self.hard.linears,
            softs,
            soft_clauses: self.soft_clauses,
            soft_linears: self.soft_linears,
            preferences: None,
            cutoff: None,
            offset,
            divisor,
            sense: Sense::Minimise,
        };
        Instance { cutoff: top.map(|top| instance.least_cost_from(top)), ..instance }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Assignment;

    fn filled(mut builder: Builder) -> Instance {
        let [x, y] = [1, 2].map(Lit::from_dimacs);
        builder.require_clause(&[x, y, x]);
        builder.prefer_clause(&[x], 6.into());
        builder.prefer_clause(&[!x], 2.into());
        builder.prefer_clause(&[!x, !y], 8.into());
        builder.finish(Some(&7.into()))
    }

    #[test]
    fn costs_are_those_passed_in() {
        let (reduced, kept) = (filled(Builder::new(2)), filled(Builder::keeping_weights(2)));
        for (point, total) in Assignment::every(2).zip([6, 2, 6, 10].map(Int::from)) {
            assert_eq!(reduced.user_cost(&reduced.cost(&point)), total);
            assert_eq!(kept.cost(&point), total);
            assert_eq!(reduced.is_feasible(&point), point.values().contains(&true));
        }
        assert_eq!((reduced.cutoff(), kept.cutoff()), (Some(&2.into()), Some(&7.into())));
    }
}
