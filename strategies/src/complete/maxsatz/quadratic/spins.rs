//! Clauses of one or two literals as an exact quadratic form in spins, which are 1 or -1.
//!
//! Spin 0 is the ground: a variable is true when its spin agrees with it. A [`Lit`] here is a spin or
//! its negation, so assigning a variable is to replace its spin by a literal of the ground.

use posse_problem::{Lit, Var};

use crate::complete::maxsatz::input::Input;

pub(super) const GROUND: Var = Var::new(0);

/// The form counts in quarters of the unit of cost.
pub(super) const QUARTERS: i64 = 4;

/// A term `weight · a · b`, with `a < b`.
#[derive(Clone, Copy)]
pub(super) struct Coupling {
    pub(super) ends: [usize; 2],
    pub(super) weight: i64,
}

#[derive(Clone, Default)]
pub(super) struct Spins {
    /// The variable of each spin after the ground.
    pub(super) vars: Vec<Var>,
    pub(super) constant: i64,
    /// At most one for each pair.
    pub(super) couplings: Vec<Coupling>,
}

impl Spins {
    /// The input's clauses must be soft, with one or two literals.
    pub(super) fn new(input: &Input) -> Self {
        let mut spins = Self { vars: Var::all(input.vars).collect(), ..Self::default() };
        let spin = |lit: Lit| Var::new(lit.var().index() + 1).lit(lit.is_positive());
        for (clause, weight) in input.iter() {
            // The clause costs (1 - a)(1 - b) quarters, also if a and b are the same.
            let (a, b, weight) = (spin(clause[0]), spin(clause[clause.len() - 1]), weight as i64);
            spins.constant += weight;
            for (x, y) in [(GROUND.negative(), a), (GROUND.negative(), b), (a, b)] {
                spins.add(x, y, weight);
            }
        }
        spins.merge();
        spins
    }

    pub(super) fn len(&self) -> usize {
        self.vars.len() + 1
    }

    /// Makes `lits` true, and returns what each spin has become.
    pub(super) fn assign(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let mut images = vec![GROUND.positive()];
        let mut kept = 0;
        self.vars.retain(|&var| {
            let value = lits.iter().find(|lit| lit.var() == var);
            kept += usize::from(value.is_none());
            images.push(value.map_or(Var::new(kept).positive(), |lit| GROUND.lit(lit.is_positive())));
            value.is_none()
        });
        for Coupling { ends: [a, b], weight } in std::mem::take(&mut self.couplings) {
            self.add(images[a], images[b], weight);
        }
        self.merge();
        images
    }

    /// For each spin, its coupling to the ground, and the total size of its others.
    pub(super) fn pulls(&self) -> Vec<(i64, i64)> {
        let mut pulls = vec![(0, 0); self.len()];
        for &Coupling { ends: [a, b], weight } in &self.couplings {
            if a == GROUND.index() {
                pulls[b].0 = weight;
            } else {
                pulls[a].1 += weight.abs();
                pulls[b].1 += weight.abs();
            }
        }
        pulls
    }

    /// Literals that some best assignment has: those that the ground pulls harder than all else can,
    /// or any one if negating all variables changes nothing.
    pub(super) fn dominant(&self) -> Vec<Lit> {
        let pulls = self.pulls();
        let spins = self.vars.iter().zip(&pulls[1..]);
        if pulls.iter().all(|&(field, _)| field == 0) {
            return spins.max_by_key(|(_, pull)| pull.1).map(|(var, _)| var.positive()).into_iter().collect();
        }
        spins.filter(|(_, pull)| pull.0.abs() >= pull.1).map(|(var, pull)| var.lit(pull.0 < 0)).collect()
    }

    /// One value of the form, and a step that divides the difference of any two.
    pub(super) fn lattice(&self) -> (i64, i64) {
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

    fn merge(&mut self) {
        self.couplings.sort_by_key(|coupling| coupling.ends);
        self.couplings.dedup_by(|next, kept| {
            kept.weight += if next.ends == kept.ends { next.weight } else { 0 };
            next.ends == kept.ends
        });
        self.couplings.retain(|coupling| coupling.weight != 0);
    }
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}
