//! Seeded random problems of every kind.

use fastrand::Rng;
use posse_problem::{Constraint, Int, Lit, Objective, Problem, Relation, Sense, Sum, Var, Variables};

/// Draws the parts of one problem.
struct Draw {
    rng: Rng,
    vars: usize,
    /// Which of the distributions in [`Draw::weight`] this problem uses.
    weights: u8,
}

/// A problem over `vars` variables. Seeds take turns among MaxSAT, OPB and WBO.
pub(crate) fn problem(seed: u64, vars: usize) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut draw = Draw { weights: rng.u8(..7), rng, vars };
    let mut problem = Problem { variables: Variables::dense(vars as u32), ..Problem::default() };
    match seed % 4 {
        0 => draw.max_sat(&mut problem),
        1 => draw.independent_set(&mut problem),
        2 => draw.opb(&mut problem),
        _ => draw.wbo(&mut problem),
    }
    problem
}

impl Draw {
    fn max_sat(&mut self, problem: &mut Problem) {
        for _ in 0..self.rng.usize(..5 * self.vars) {
            problem.hard_clauses.push(&self.lits(3, 3));
        }
        problem.is_decision = self.rng.u8(..4) == 0;
        for _ in 0..if problem.is_decision { 0 } else { self.rng.usize(..3 * self.vars) } {
            let shortest = usize::from(self.rng.u8(..30) > 0);
            problem.soft_clauses.push(&self.lits(shortest, 3));
            problem.soft_weights.push(self.weight());
        }
    }

    /// Rich in at-most-ones. Half of the time the edges are soft, and heavy.
    fn independent_set(&mut self, problem: &mut Problem) {
        for var in Var::all(self.vars) {
            problem.soft_clauses.push(&[var.positive()]);
            problem.soft_weights.push(self.weight());
        }
        let heavy = self.rng.bool().then(|| problem.soft_weights.iter().sum::<Int>());
        for _ in 0..self.rng.usize(..5 * self.vars) {
            let edge = [self.lit().var().negative(), self.lit().var().negative()];
            if let Some(weight) = &heavy {
                problem.soft_clauses.push(&edge);
                problem.soft_weights.push(weight.clone());
            } else {
                problem.hard_clauses.push(&edge);
            }
        }
    }

    fn opb(&mut self, problem: &mut Problem) {
        for _ in 0..self.rng.usize(..=self.vars / 2) {
            problem.hard_constraints.push(self.constraint());
        }
        problem.is_decision = self.rng.u8(..4) == 0;
        if !problem.is_decision {
            let sense = if self.rng.bool() { Sense::Minimise } else { Sense::Maximise };
            problem.objective = Some(Objective { sense, sum: self.sum(self.vars) });
        }
    }

    fn wbo(&mut self, problem: &mut Problem) {
        for _ in 0..self.rng.usize(..3) {
            problem.hard_constraints.push(self.constraint());
        }
        for _ in 0..self.rng.usize(..self.vars + 4) {
            problem.soft_constraints.push((self.weight(), self.constraint()));
        }
        problem.top = self.rng.bool().then(|| (0..self.rng.usize(..6)).map(|_| self.weight()).sum());
    }

    fn lit(&mut self) -> Lit {
        Lit::from_index(self.rng.usize(..2 * self.vars))
    }

    fn lits(&mut self, shortest: usize, longest: usize) -> Vec<Lit> {
        (0..self.rng.usize(shortest..=longest)).map(|_| self.lit()).collect()
    }

    fn weight(&mut self) -> Int {
        let small = Int::from(self.rng.u8(..4));
        match self.weights {
            0 | 1 => Int::ONE,
            2 => small,
            3 => self.rng.u32(..1000).into(),
            4 => Int::from(100).pow(self.rng.usize(..4)),
            5 => Int::from(i64::MAX >> self.rng.u8(..3)) - small,
            _ => (small << self.rng.usize(60..140)) + self.rng.u8(..),
        }
    }

    fn sum(&mut self, terms: usize) -> Sum {
        let mut sum = Sum::default();
        for _ in 0..terms {
            let longest = if self.rng.u8(..12) == 0 { 3 } else { 1 };
            let weight = self.weight();
            sum.push(if self.rng.bool() { weight } else { -weight }, &self.lits(1, longest));
        }
        sum
    }

    /// The bound is the sum's value at some point, so that it is neither trivial nor hopeless.
    fn constraint(&mut self) -> Constraint {
        use Relation::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
        let terms = self.rng.usize(2..8);
        let sum = self.sum(terms);
        let bound = sum.value(&(0..self.vars).map(|_| self.rng.bool()).collect());
        let relations = [AtLeast, AtLeast, AtLeast, AtMost, AtMost, AtMost, Equal, Greater, Less, NotEqual];
        Constraint { sum, relation: relations[self.rng.usize(..relations.len())], bound }
    }
}

/// An objective with one term for each variable, none of them zero.
pub(super) fn plain_objective(seed: u64, vars: usize) -> Objective {
    let mut rng = Rng::with_seed(seed);
    let mut sum = Sum::default();
    for var in Var::all(vars) {
        sum.push([-2, -1, 1, 3][rng.usize(..4)].into(), &[var.lit(rng.bool())]);
    }
    Objective { sense: if rng.bool() { Sense::Minimise } else { Sense::Maximise }, sum }
}
