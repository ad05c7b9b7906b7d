//! Clauses of one or two literals as an exact quadratic form in spins, which are variables with the values 1 and -1.
//!
//! Spin 0 is the reference: a Boolean variable is true when its spin equals the reference. In this module a [`Lit`]
//! stands for a spin or its negation, so assigning a variable replaces its spin by a literal of the reference.

use num_integer::gcd;
use posse_problem::{Lit, Var};

use crate::toolkit::branch_and_bound::WeightedClauses;

pub(super) const REFERENCE: Var = Var::new(0);

/// The value of the form is this many times the cost, which makes all its coefficients whole numbers.
pub(super) const QUARTERS: i64 = 4;

/// A term `weight · a · b`, with `a < b`.
#[derive(Clone, Copy)]
pub(super) struct Coupling {
    pub(super) ends: [usize; 2],
    pub(super) weight: i64,
}

#[derive(Clone, Default)]
pub(super) struct QuadraticForm {
    /// The variable of each spin after the reference.
    pub(super) vars: Vec<Var>,
    pub(super) constant: i64,
    /// There is at most one for each pair of spins, and none has weight zero.
    pub(super) couplings: Vec<Coupling>,
}

impl QuadraticForm {
    /// All clauses of `problem` must be soft, with one or two literals.
    pub(super) fn new(problem: &WeightedClauses) -> Self {
        let mut spins = Self { vars: Var::all(problem.vars).collect(), ..Self::default() };
        let spin = |lit: Lit| Var::new(lit.var().index() + 1).lit(lit.is_positive());
        for (clause, weight) in problem.iter() {
            // The clause costs (1 - a)(1 - b) quarters, also if a and b are the same.
            let (a, b, weight) = (spin(clause[0]), spin(clause[clause.len() - 1]), weight as i64);
            spins.constant += weight;
            for (x, y) in [(REFERENCE.negative(), a), (REFERENCE.negative(), b), (a, b)] {
                spins.add(x, y, weight);
            }
        }
        spins.merge();
        spins
    }

    /// The number of spins, the reference included.
    pub(super) fn len(&self) -> usize {
        self.vars.len() + 1
    }

    /// The number of couplings that do not involve the reference.
    pub(super) fn variable_pairs(&self) -> usize {
        self.couplings.iter().filter(|coupling| coupling.ends[0] != REFERENCE.index()).count()
    }

    /// Makes `lits` true and renumbers the remaining spins. Returns the literal that replaces each old spin.
    pub(super) fn assign(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let mut images = vec![REFERENCE.positive()];
        let mut kept = 0;
        self.vars.retain(|&var| {
            let value = lits.iter().find(|lit| lit.var() == var);
            kept += usize::from(value.is_none());
            images.push(value.map_or(Var::new(kept).positive(), |lit| REFERENCE.lit(lit.is_positive())));
            value.is_none()
        });
        for Coupling { ends: [a, b], weight } in std::mem::take(&mut self.couplings) {
            self.add(images[a], images[b], weight);
        }
        self.merge();
        images
    }

    /// For each spin: its coupling to the reference, and the sum of the absolute values of its other couplings.
    pub(super) fn coupling_sums(&self) -> Vec<(i64, i64)> {
        let mut coupling_sums = vec![(0, 0); self.len()];
        for &Coupling { ends: [a, b], weight } in &self.couplings {
            if a == REFERENCE.index() {
                coupling_sums[b].0 = weight;
            } else {
                coupling_sums[a].1 += weight.abs();
                coupling_sums[b].1 += weight.abs();
            }
        }
        coupling_sums
    }

    /// Literals that hold in some optimal assignment: those whose coupling to the reference outweighs all their
    /// others. If nothing is coupled to the reference, negating all variables keeps the cost, so any one literal can
    /// be fixed.
    pub(super) fn dominant(&self) -> Vec<Lit> {
        let coupling_sums = self.coupling_sums();
        let spins = self.vars.iter().zip(&coupling_sums[1..]);
        if coupling_sums.iter().all(|&(to_reference, _)| to_reference == 0) {
            return spins.max_by_key(|(_, sums)| sums.1).map(|(var, _)| var.positive()).into_iter().collect();
        }
        spins.filter(|(_, sums)| sums.0.abs() >= sums.1).map(|(var, sums)| var.lit(sums.0 < 0)).collect()
    }

    /// One value of the form, and a step that divides the difference of any two.
    pub(super) fn spacing(&self) -> (i64, i64) {
        let mut sums = vec![0; self.len()];
        let (mut value, mut step) = (self.constant, 0);
        for &Coupling { ends, weight } in &self.couplings {
            value += weight;
            step = gcd(step, 4 * weight);
            sums[ends[0]] += weight;
            sums[ends[1]] += weight;
        }
        (value, sums.iter().fold(step, |step, sum| gcd(step, 2 * sum)).max(QUARTERS))
    }

    fn add(&mut self, a: Lit, b: Lit, weight: i64) {
        let weight = if a.is_positive() == b.is_positive() { weight } else { -weight };
        if a.var() == b.var() {
            self.constant += weight;
        } else {
            self.couplings.push(Coupling { ends: [a.min(b).var().index(), a.max(b).var().index()], weight });
        }
    }

    /// Adds up the couplings of each pair of spins.
    fn merge(&mut self) {
        self.couplings.sort_by_key(|coupling| coupling.ends);
        self.couplings.dedup_by(|next, kept| {
            kept.weight += if next.ends == kept.ends { next.weight } else { 0 };
            next.ends == kept.ends
        });
        self.couplings.retain(|coupling| coupling.weight != 0);
    }
}
