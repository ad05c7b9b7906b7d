//! From the problem as stated to the instance that workers search.
//!
//! Every variable added here is a function of the user's variables, so the two have the same
//! models at the same costs.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::instance::Place;
use crate::{
    Clauses, Constraint, Instance, Int, Linear, Lit, Problem, Relation, Sense, Soft, Sum, Term, Var,
};

impl Instance {
    /// The normal form of `problem`.
    pub fn new(problem: &Problem) -> Self {
        let mut draft = Draft { vars: problem.variables.count(), ..Draft::default() };
        for clause in problem.hard_clauses.iter() {
            draft.require_clause(clause);
        }
        for constraint in &problem.hard_constraints {
            for linear in draft.linearise(constraint) {
                draft.require(linear);
            }
        }
        for (weight, clause) in problem.weighted_clauses() {
            draft.prefer_clause(clause, weight);
        }
        for (weight, constraint) in &problem.soft_constraints {
            let linears = draft.linearise(constraint);
            draft.prefer_all(linears, weight.clone());
        }
        if let Some(objective) = &problem.objective {
            draft.optimise(&objective.sum, objective.sense);
        }
        draft.finish(problem)
    }
}

/// An instance whose blockers have no numbers yet, because search variables may still be added.
#[derive(Default)]
struct Draft {
    vars: usize,
    clauses: Clauses,
    linears: Vec<Linear>,
    costly_lits: Vec<Term>,
    compound_softs: Vec<(Int, Place)>,
    soft_clauses: Clauses,
    soft_linears: Vec<Linear>,
    offset: Int,
    products: FxHashMap<Vec<Lit>, Lit>,
    /// The place in `compound_softs` of the first soft clause with each hash.
    soft_by_hash: FxHashMap<u64, u32>,
    scratch: Vec<Lit>,
}

/// Sorts `lits` into `sorted` without repeats. False if they hold a literal and its negation.
fn sort_consistent(lits: &[Lit], sorted: &mut Vec<Lit>) -> bool {
    sorted.clear();
    sorted.extend_from_slice(lits);
    sorted.sort_unstable();
    sorted.dedup();
    sorted.windows(2).all(|pair| pair[0] != !pair[1])
}

impl Draft {
    fn new_lit(&mut self) -> Lit {
        self.vars += 1;
        Var::new(self.vars - 1).positive()
    }

    fn require_clause(&mut self, clause: &[Lit]) {
        if sort_consistent(clause, &mut self.scratch) {
            self.clauses.push(&self.scratch);
        }
    }

    fn require(&mut self, linear: Linear) {
        if let Some(clause) = linear.as_clause() {
            self.require_clause(&clause);
        } else if !linear.is_trivial() {
            self.linears.push(linear);
        }
    }

    fn prefer_clause(&mut self, clause: &[Lit], weight: Int) {
        if weight.is_zero() || !sort_consistent(clause, &mut self.scratch) {
            return;
        }
        match self.scratch[..] {
            [] => self.offset += weight,
            [lit] => self.costly_lits.push(Term { weight, lit: !lit }),
            _ => self.prefer_sorted_scratch(weight),
        }
    }

    /// A repeated clause adds its weight to the first copy. A collision of hashes only misses that.
    fn prefer_sorted_scratch(&mut self, weight: Int) {
        let hash = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, &self.scratch);
        match self.soft_by_hash.entry(hash) {
            Entry::Vacant(entry) => _ = entry.insert(self.compound_softs.len() as u32),
            Entry::Occupied(entry) => {
                if let (total, Place::Clause(first)) = &mut self.compound_softs[*entry.get() as usize]
                    && self.soft_clauses[*first as usize] == self.scratch[..]
                {
                    *total += weight;
                    return;
                }
            }
        }
        self.compound_softs.push((weight, Place::Clause(self.soft_clauses.len() as u32)));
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
        } else {
            let start = self.soft_linears.len() as u32;
            self.soft_linears.append(&mut linears);
            self.compound_softs.push((weight, Place::Linears(start..self.soft_linears.len() as u32)));
        }
    }

    fn optimise(&mut self, sum: &Sum, sense: Sense) {
        for (coefficient, factors) in sum.terms() {
            let weight = if sense == Sense::Minimise { coefficient } else { -coefficient };
            if weight > Int::ZERO {
                // A product that costs is a soft clause, which needs no defining constraints.
                self.prefer_clause(&factors.iter().map(|&lit| !lit).collect::<Vec<_>>(), weight);
            } else if let Some(term) = self.term(weight, factors) {
                match term {
                    Summand::Constant(weight) => self.offset += weight,
                    Summand::Term(term) => self.costly_lits.push(term),
                }
            }
        }
    }

    /// Linear constraints whose conjunction means the same as `constraint`.
    fn linearise(&mut self, constraint: &Constraint) -> Vec<Linear> {
        let mut bound = constraint.bound.clone();
        let mut terms = Vec::with_capacity(constraint.sum.terms().len());
        for (coefficient, factors) in constraint.sum.terms() {
            match self.term(coefficient, factors) {
                Some(Summand::Constant(weight)) => bound -= weight,
                Some(Summand::Term(term)) => terms.push(term),
                None => {}
            }
        }
        let linears = constraint.relation.linears(terms, &bound);
        if constraint.relation != Relation::NotEqual {
            return linears;
        }
        let either = linears.iter().map(|side| Term { weight: Int::ONE, lit: self.define(side) });
        vec![Linear::at_least(either.collect(), &Int::ONE)]
    }

    /// `weight` times the product of `factors`, unless that is always zero.
    fn term(&mut self, weight: Int, factors: &[Lit]) -> Option<Summand> {
        if weight.is_zero() || !sort_consistent(factors, &mut self.scratch) {
            return None;
        }
        Some(match self.scratch[..] {
            [] => Summand::Constant(weight),
            [lit] => Summand::Term(Term { weight, lit }),
            _ => Summand::Term(Term { weight, lit: self.product(self.scratch.clone()) }),
        })
    }

    /// A literal that is true exactly when all of the sorted `factors` are.
    fn product(&mut self, factors: Vec<Lit>) -> Lit {
        if let Some(&known) = self.products.get(&factors) {
            return known;
        }
        let product = self.new_lit();
        for &factor in &factors {
            self.clauses.push(&[factor, !product]);
        }
        self.clauses.push(&factors.iter().map(|&factor| !factor).chain([product]).collect::<Vec<_>>());
        self.products.insert(factors, product);
        product
    }

    /// A literal that is true exactly when `linear` holds.
    fn define(&mut self, linear: &Linear) -> Lit {
        let holds = self.new_lit();
        self.require(linear.unless(!holds));
        self.require(linear.negated().unless(holds));
        holds
    }

    fn finish(self, problem: &Problem) -> Instance {
        let (costly_lits, constant) = Term::merge(self.costly_lits);
        let offset = self.offset + constant;
        let vars = self.vars + self.compound_softs.len();
        let literals = costly_lits.into_iter().map(|Term { weight, lit }| Soft {
            blocker: lit,
            weight,
            place: Place::Literal,
        });
        let compounds = (self.vars..).zip(self.compound_softs).map(|(var, (weight, place))| Soft {
            blocker: Var::new(var).positive(),
            weight,
            place,
        });
        let mut softs: Vec<_> = literals.chain(compounds).collect();
        // Counting in the weights' common divisor makes every "cheaper than" bound as tight as it can be.
        let unit = Term::divisor(softs.iter().map(|soft| &soft.weight));
        for soft in &mut softs {
            soft.weight /= &unit;
        }
        let in_units = |top: &Int| ((top - &offset).max(Int::ZERO) + &unit - Int::ONE) / &unit;
        Instance {
            user_vars: problem.variables.count(),
            search_vars: self.vars,
            vars,
            clauses: self.clauses,
            linears: self.linears,
            softs,
            soft_clauses: self.soft_clauses,
            soft_linears: self.soft_linears,
            cutoff: problem.top.as_ref().map(in_units),
            offset,
            unit,
            sense: problem.sense(),
        }
    }
}

enum Summand {
    Constant(Int),
    Term(Term),
}
