//! Hard constraints, and new variables that are defined to be equivalent to a product, a constraint or a formula.

use rustc_hash::FxHashMap;

use crate::formula::{Expansion, Formula, Formulas};
use crate::lit::negated;
use crate::{Clauses, Constraint, Implication, Int, Linear, Lit, Problem, Relation, Term, Var};

/// The search variables and hard constraints of an instance under construction.
#[derive(Default)]
pub struct HardConstraints {
    pub vars: usize,
    pub clauses: Clauses,
    pub linears: Vec<Linear>,
    /// The literal that has been defined for each sorted list of factors.
    products: FxHashMap<Vec<Lit>, Lit>,
    /// A buffer for [`sort_consistent`].
    sorted: Vec<Lit>,
}

/// Sorts `lits` into `sorted` without repeats. False if they hold a literal and its negation.
pub fn sort_consistent(lits: &[Lit], sorted: &mut Vec<Lit>) -> bool {
    sorted.clear();
    sorted.extend_from_slice(lits);
    sorted.sort_unstable();
    sorted.dedup();
    sorted.windows(2).all(|pair| pair[0] != !pair[1])
}

impl HardConstraints {
    pub fn new(vars: usize, clauses: Clauses, linears: Vec<Linear>) -> Self {
        Self { vars, clauses, linears, ..Self::default() }
    }

    pub fn require_clause(&mut self, clause: &[Lit]) {
        if sort_consistent(clause, &mut self.sorted) {
            self.clauses.push(&self.sorted);
        }
    }

    pub fn require(&mut self, linear: Linear) {
        if let Some(clause) = linear.as_clause() {
            self.require_clause(&clause);
        } else if !linear.is_trivial() {
            self.linears.push(linear);
        }
    }

    pub fn require_constraint(&mut self, constraint: &Constraint) {
        for linear in self.linearise(constraint) {
            self.require(linear);
        }
    }

    /// Adds the reified constraints and the `require` statements of `problem`.
    pub fn require_implications_and_formulas(&mut self, problem: &Problem) {
        for Implication { conditions, constraint } in &problem.implications {
            for linear in self.linearise(constraint) {
                self.require(linear.unless_any(&negated(conditions)));
            }
        }
        for &formula in &problem.statements.requirements {
            self.require_formula(&problem.statements.formulas, formula);
        }
    }

    /// A conjunction of disjunctions at the top of a formula becomes clauses directly, with no new variables.
    fn require_formula(&mut self, formulas: &Formulas, formula: Formula) {
        for conjunct in formulas.conjuncts(formula) {
            let clause: Vec<_> =
                formulas.disjuncts(conjunct).map(|part| self.define_formula(formulas, part)).collect();
            self.require_clause(&clause);
        }
    }

    /// Linear constraints whose conjunction means the same as `constraint`.
    pub fn linearise(&mut self, constraint: &Constraint) -> Vec<Linear> {
        let linears = constraint.inequalities(|factors| self.define_all(factors));
        if constraint.relation != Relation::NotEqual {
            return linears;
        }
        let either = linears.iter().map(|side| Term { weight: Int::ONE, lit: self.define(side) });
        vec![Linear::at_least(either.collect(), &Int::ONE)]
    }

    /// Whether a literal has been defined for the product of the `sorted` factors.
    pub fn has_product(&self, sorted: &[Lit]) -> bool {
        self.products.contains_key(sorted)
    }

    /// A literal that is true exactly when all of `factors` are.
    pub fn define_all(&mut self, factors: &[Lit]) -> Lit {
        if !sort_consistent(factors, &mut self.sorted) {
            // The empty product is always true.
            return !self.define_all(&[]);
        }
        if let [only] = self.sorted[..] {
            return only;
        }
        if let Some(&known) = self.products.get(&self.sorted) {
            return known;
        }
        let product = self.new_lit();
        for &factor in &self.sorted {
            self.clauses.push(&[factor, !product]);
        }
        self.clauses.push(&self.sorted.iter().map(|&factor| !factor).chain([product]).collect::<Vec<_>>());
        self.products.insert(self.sorted.clone(), product);
        product
    }

    /// A literal that is true exactly when `linear` holds.
    pub fn define(&mut self, linear: &Linear) -> Lit {
        let holds = self.new_lit();
        self.require(linear.unless(!holds));
        self.require(linear.negated().unless(holds));
        holds
    }

    /// A literal that is true exactly when all of `linears` hold.
    pub fn define_conjunction(&mut self, linears: &[Linear]) -> Lit {
        let parts: Vec<_> = linears.iter().map(|linear| self.define(linear)).collect();
        self.define_all(&parts)
    }

    /// A literal that is true exactly when `formula` is (Tseitin's transformation).
    pub fn define_formula(&mut self, formulas: &Formulas, formula: Formula) -> Lit {
        let mut define_each = |operands: Vec<Formula>| -> Vec<Lit> {
            operands.into_iter().map(|operand| self.define_formula(formulas, operand)).collect()
        };
        match formulas.expand(formula) {
            Expansion::Lit(lit) => lit,
            Expansion::All(operands) => {
                let lits = define_each(operands);
                self.define_all(&lits)
            }
            Expansion::Any(_) => !self.define_formula(formulas, !formula),
            Expansion::Iff(operands) => {
                let lits = define_each(operands);
                lits[1..].iter().fold(lits[0], |left, &right| self.define_equality(left, right))
            }
        }
    }

    fn define_equality(&mut self, a: Lit, b: Lit) -> Lit {
        let equal = self.new_lit();
        for clause in [[a, b, equal], [!a, !b, equal], [a, !b, !equal], [!a, b, !equal]] {
            self.require_clause(&clause);
        }
        equal
    }

    pub fn new_lit(&mut self) -> Lit {
        self.vars += 1;
        Var::new(self.vars - 1).positive()
    }
}
