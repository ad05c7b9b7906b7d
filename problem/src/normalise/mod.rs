//! From the problem as stated to the instance that workers search.
//!
//! Every variable added here is a function of the user's variables, so the two have the same
//! models at the same costs.

mod builder;
mod hard;
mod incremental;

use std::collections::hash_map::Entry;
use std::mem::take;

pub use builder::Builder;
use hard::{Hard, sort_consistent};
pub use incremental::{Increment, IncrementalNormaliser};
use rustc_hash::FxHashMap;

use crate::instance::BodyIndex;
use crate::lit::negated;
use crate::{
    Clauses, Instance, Int, Linear, Lit, Preferences, Problem, Ranking, Sense, Soft, Statements, Sum, Term,
    Var,
};

impl Instance {
    /// The normal form of `problem`.
    pub fn new(problem: &Problem) -> Self {
        Self::normalise(problem, problem.subset)
    }

    /// The normal form in which soft constraints on a literal and on its negation do not cancel, so that
    /// models that violate different ones can be told apart.
    pub fn for_enumeration(problem: &Problem) -> Self {
        Self::normalise(problem, true)
    }

    /// A copy in which `units`, on search variables, must hold, and the cost is at most `max_cost`.
    ///
    /// A `max_cost` needs every soft constraint to be a literal, as it is beside named preferences.
    #[must_use]
    pub fn restricted(&self, units: &[Lit], max_cost: Option<&Int>) -> Self {
        let mut copy = self.clone();
        copy.restrict(units, max_cost);
        copy
    }

    fn restrict(&mut self, units: &[Lit], max_cost: Option<&Int>) {
        let mut hard = Hard::new(self.search_vars, take(&mut self.clauses), take(&mut self.linears));
        for &unit in units {
            assert!(unit.var().index() < self.search_vars, "only search variables can be fixed");
            hard.require_clause(&[unit]);
        }
        if let Some(max_cost) = max_cost {
            assert_eq!(self.vars, self.search_vars, "only a cost over search variables can be bounded");
            hard.require(Linear::at_most(self.objective(), max_cost));
        }
        (self.clauses, self.linears) = (hard.clauses, hard.linears);
    }

    fn normalise(problem: &Problem, keeps_opposites: bool) -> Self {
        // A search for preferred models ignores costs, so the top must become a hard constraint.
        let has_hard_top = problem.is_qualitative() && problem.top.is_some();
        let defines_softs = has_hard_top || problem.has_named_preferences();
        let mut partial = PartialInstance { keeps_opposites, defines_softs, ..PartialInstance::default() };
        partial.hard.vars = problem.variables.count();
        partial.add_hard(problem);
        partial.add_soft(problem);
        let stated = partial.define_preferences(&problem.statements);
        let mut instance = partial.finish(problem.top.as_ref());
        (instance.user_vars, instance.sense) = (problem.variables.count(), problem.sense());
        instance.preferences = stated.or_else(|| problem.subset.then(|| unordered(&instance.softs)));
        if let Some(cutoff) = instance.cutoff.clone().filter(|_| has_hard_top) {
            instance.restrict(&[], Some(&(cutoff - Int::ONE)));
        }
        instance
    }
}

/// Optimality under set inclusion is a preference for each soft constraint, with no order among them.
fn unordered(softs: &[Soft]) -> Preferences {
    let mut preferences = Preferences::new(Ranking::PreferencesOnly);
    for soft in softs {
        preferences.push(!soft.blocker, []);
    }
    preferences
}

/// An instance whose blockers have no numbers yet, because search variables may still be added.
#[derive(Default)]
struct PartialInstance {
    /// Whether costs on a literal and on its negation stay apart.
    keeps_opposites: bool,
    /// Whether the weights keep their common divisor.
    keeps_unit: bool,
    /// Whether every soft constraint becomes a literal.
    defines_softs: bool,
    hard: Hard,
    objective_terms: Vec<Term>,
    compound_softs: Vec<(Int, BodyIndex)>,
    soft_clauses: Clauses,
    soft_linears: Vec<Linear>,
    offset: Int,
    /// The place in `compound_softs` of the first soft clause with each hash.
    soft_by_hash: FxHashMap<u64, u32>,
    scratch: Vec<Lit>,
}

impl PartialInstance {
    fn add_hard(&mut self, problem: &Problem) {
        for clause in problem.hard_clauses.iter() {
            self.hard.require_clause(clause);
        }
        for constraint in &problem.hard_constraints {
            for linear in self.hard.linearise(constraint) {
                self.hard.require(linear);
            }
        }
        for implication in &problem.implications {
            self.hard.require_implication(implication);
        }
        for &formula in &problem.statements.requirements {
            self.hard.require_formula(&problem.statements.formulas, formula);
        }
    }

    fn add_soft(&mut self, problem: &Problem) {
        for (weight, clause) in problem.weighted_clauses() {
            self.prefer_clause(clause, weight);
        }
        for (weight, constraint) in &problem.soft_constraints {
            let linears = self.hard.linearise(constraint);
            self.prefer_all(linears, weight.clone());
        }
        for (weight, formula) in &problem.statements.costs {
            let lit = self.hard.define_formula(&problem.statements.formulas, *formula);
            self.prefer_clause(&[!lit], weight.clone());
        }
        if let Some(objective) = &problem.objective {
            self.optimise(&objective.sum, objective.sense);
        }
    }

    fn define_preferences(&mut self, statements: &Statements) -> Option<Preferences> {
        let order = statements.topological_order().expect("the reader refuses cycles");
        let mut new_place = vec![0; order.len()];
        let mut preferences = Preferences::new(statements.ranking);
        for (index, &place) in (0..).zip(&order) {
            let stated = &statements.preferences[place as usize];
            let lit = self.hard.define_formula(&statements.formulas, stated.formula);
            preferences.push(lit, stated.above.iter().map(|&higher| new_place[higher as usize]));
            new_place[place as usize] = index;
        }
        (!order.is_empty()).then_some(preferences)
    }

    fn prefer_clause(&mut self, clause: &[Lit], weight: Int) {
        if weight.is_zero() || !sort_consistent(clause, &mut self.scratch) {
            return;
        }
        match self.scratch[..] {
            [] => self.offset += weight,
            [lit] => self.charge(!lit, weight),
            _ if self.defines_softs || weight < Int::ZERO => {
                let violated = self.hard.define_all(&negated(clause));
                self.charge(violated, weight);
            }
            _ => self.add_soft_clause_from_scratch(weight),
        }
    }

    /// Adds `weight` to the cost when `lit` is true. A negative weight becomes a constant and a cost on `!lit`.
    fn charge(&mut self, lit: Lit, weight: Int) {
        if weight < Int::ZERO {
            self.offset += &weight;
            self.objective_terms.push(Term { weight: -weight, lit: !lit });
        } else {
            self.objective_terms.push(Term { weight, lit });
        }
    }

    /// A repeated clause adds its weight to the first copy. After a hash collision the copies stay apart, which is still correct.
    fn add_soft_clause_from_scratch(&mut self, weight: Int) {
        let hash = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, &self.scratch);
        match self.soft_by_hash.entry(hash) {
            Entry::Vacant(entry) => _ = entry.insert(self.compound_softs.len() as u32),
            Entry::Occupied(entry) => {
                if let (total, BodyIndex::Clause(first)) = &mut self.compound_softs[*entry.get() as usize]
                    && self.soft_clauses[*first as usize] == self.scratch[..]
                {
                    *total += weight;
                    return;
                }
            }
        }
        self.compound_softs.push((weight, BodyIndex::Clause(self.soft_clauses.len() as u32)));
        self.soft_clauses.push(&self.scratch);
    }

    fn prefer_all(&mut self, mut linears: Vec<Linear>, weight: Int) {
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
        } else if self.defines_softs || weight < Int::ZERO {
            let violated = !self.hard.define_conjunction(&linears);
            self.charge(violated, weight);
        } else {
            let start = self.soft_linears.len() as u32;
            self.soft_linears.append(&mut linears);
            self.compound_softs.push((weight, BodyIndex::Linears(start..self.soft_linears.len() as u32)));
        }
    }

    fn optimise(&mut self, sum: &Sum, sense: Sense) {
        let mut linear = Vec::new();
        for (coefficient, factors) in sum.terms() {
            let weight = sense.minimised(coefficient);
            if !sort_consistent(factors, &mut self.scratch) {
                continue;
            }
            match self.scratch[..] {
                [] => self.offset += weight,
                [lit] => linear.push(Term { weight, lit }),
                // A product with a positive coefficient is a soft clause, which needs no defining constraints.
                _ if weight >= Int::ZERO => self.prefer_clause(&negated(factors), weight),
                _ => {
                    let product = self.hard.define_all(factors);
                    self.charge(product, weight);
                }
            }
        }
        let (mut terms, constant) = Term::merge(linear);
        self.objective_terms.append(&mut terms);
        self.offset += constant;
    }

    /// The terms of the objective, with each literal once.
    fn merge_objective_terms(&mut self) -> Vec<Term> {
        let mut terms = take(&mut self.objective_terms);
        if self.keeps_opposites {
            terms.sort_by_key(|term| term.lit);
            let groups = terms.chunk_by(|a, b| a.lit == b.lit);
            return groups.map(|group| Term { weight: Term::total(group), lit: group[0].lit }).collect();
        }
        let (merged, constant) = Term::merge(terms);
        self.offset += constant;
        merged
    }

    fn finish(mut self, top: Option<&Int>) -> Instance {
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
        // After dividing the weights by their common divisor, the bound `cost - 1` is as tight as it can be.
        let unit =
            if self.keeps_unit { Int::ONE } else { Term::divisor(softs.iter().map(|soft| &soft.weight)) };
        for soft in &mut softs {
            soft.weight /= &unit;
        }
        let in_units = |top: &Int| ((top - &offset).max(Int::ZERO) + &unit - Int::ONE) / &unit;
        Instance {
            user_vars: search_vars,
            search_vars,
            vars,
            clauses: self.hard.clauses,
            linears: self.hard.linears,
            softs,
            soft_clauses: self.soft_clauses,
            soft_linears: self.soft_linears,
            preferences: None,
            cutoff: top.map(in_units),
            offset,
            unit,
            sense: Sense::Minimise,
        }
    }
}
