//! From the problem as stated to the instance that workers search.
//!
//! Every variable added here is a function of the user's variables, so the two have the same
//! models at the same costs.

mod builder;
mod hard;
mod incremental;
mod linearise;

use std::mem::take;

pub use builder::Builder;
use hard::{HardConstraints, sort_consistent};
pub use incremental::{Increment, IncrementalNormaliser};

use crate::lit::negated;
use crate::{Instance, Int, Linear, Lit, Preferences, Problem, Ranking, Sense, Soft, Statements, Sum, Term};

impl Instance {
    /// The normal form of `problem`.
    pub fn new(problem: &Problem) -> Self {
        Self::normalise(problem, problem.subset)
    }

    /// The normal form in which soft constraints on a literal and on its negation do not cancel, so that
    /// models that violate different ones can be told apart.
    pub fn for_enumeration(problem: &Problem) -> Self {
        Self { projection: problem.preserved.clone(), ..Self::normalise(problem, true) }
    }

    /// The normal form of the [plain form](Problem::plain) of a problem that has `user_vars` variables.
    pub fn of_plain(plain: &Problem, user_vars: usize) -> Self {
        Self { user_vars, ..Self::new(plain) }
    }

    /// A copy in which `units`, on search variables, must hold, and the cost is at most `max_cost`.
    ///
    /// A `max_cost` needs every soft constraint to be a literal, which holds if the problem has named preferences.
    #[must_use]
    pub fn restricted(&self, units: &[Lit], max_cost: Option<&Int>) -> Self {
        let mut copy = self.clone();
        copy.restrict(units, max_cost);
        copy
    }

    /// Adds hard clauses on the user's variables. The result is a normal form of the problem with those clauses.
    pub fn require_clauses<'a>(&mut self, clauses: impl IntoIterator<Item = &'a [Lit]>) {
        let mut hard = HardConstraints::new(self.search_vars, take(&mut self.clauses), Vec::new());
        clauses.into_iter().for_each(|clause| hard.require_clause(clause));
        self.clauses = hard.clauses;
    }

    fn restrict(&mut self, units: &[Lit], max_cost: Option<&Int>) {
        let mut hard =
            HardConstraints::new(self.search_vars, take(&mut self.clauses), take(&mut self.linears));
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

    fn normalise(problem: &Problem, keeps_complementary_costs: bool) -> Self {
        // A search for preferred models ignores costs, so the top must become a hard constraint.
        let has_hard_top = problem.is_qualitative() && problem.top.is_some();
        let reifies_softs = has_hard_top || problem.has_named_preferences();
        let mut builder =
            Builder { keeps_complementary_costs, reifies_softs, ..Builder::new(problem.variables.count()) };
        builder.add_hard(problem);
        builder.add_soft(problem);
        let stated = builder.define_preferences(&problem.statements);
        let mut instance = builder.finish(problem.top.as_ref());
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

impl Builder {
    fn add_hard(&mut self, problem: &Problem) {
        for clause in problem.hard_clauses.iter() {
            self.hard.require_clause(clause);
        }
        for constraint in &problem.hard_constraints {
            self.hard.require_constraint(constraint);
        }
        self.hard.require_implications_and_formulas(problem);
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
            self.add_objective(&objective.sum, objective.sense);
        }
    }

    fn define_preferences(&mut self, statements: &Statements) -> Option<Preferences> {
        let order = statements.topological_order().expect("the reader refuses cycles");
        let mut new_index = vec![0; order.len()];
        let mut preferences = Preferences::new(statements.ranking);
        for (index, &old_index) in (0..).zip(&order) {
            let stated = &statements.preferences[old_index as usize];
            let lit = self.hard.define_formula(&statements.formulas, stated.formula);
            preferences.push(lit, stated.above.iter().map(|&higher| new_index[higher as usize]));
            new_index[old_index as usize] = index;
        }
        (!order.is_empty()).then_some(preferences)
    }

    fn add_objective(&mut self, sum: &Sum, sense: Sense) {
        let mut linear = Vec::new();
        for (coefficient, factors) in sum.terms() {
            let weight = sense.minimised(coefficient);
            if !sort_consistent(factors, &mut self.sorted) {
                continue;
            }
            match self.sorted[..] {
                [] => self.offset += weight,
                [lit] => linear.push(Term { weight, lit }),
                // A product with a positive coefficient is a soft clause, which needs no defining constraints.
                _ if weight >= Int::ZERO => self.prefer_clause(&negated(factors), weight),
                // With a negative weight `w`, the identity `w a b = w a + (-w) a !b` gives a soft clause too. A quadratic
                // objective then needs no hard clauses, so a single flip leads from one solution to the next. Under set
                // inclusion, the product must stay one soft constraint.
                [a, b] if !self.keeps_complementary_costs && !self.hard.has_product(&[a, b]) => {
                    self.prefer_clause(&[!a, b], -&weight);
                    linear.push(Term { weight, lit: a });
                }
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
}
