//! Small random instances, of kinds on which the different rules fire.

use fastrand::Rng;
use posse_problem::{Builder, Instance, Int, Linear, Lit, Term, Var};

use super::{adders, encodings, planted};

/// A random instance of up to ten variables.
pub fn instance(seed: u64) -> Instance {
    let mut rng = Rng::with_seed(seed);
    match seed % 16 {
        11 => return planted::compared_sums(&mut rng),
        5 | 13 => return adders::instance(&mut rng, 3, 1, 2),
        1 => return encodings::tiny(&mut rng),
        9 => return planted::isolated_row(&mut rng),
        3 => return planted::symmetric(&mut rng),
        14 => return planted::program(&mut rng),
        7 | 15 => return planted::parities(&mut rng),
        _ => {}
    }
    let vars = rng.usize(3..10);
    // Some instances keep costs on both literals of a variable, which presolve must accept too.
    let builder = if rng.u8(..8) == 0 { Builder::keeping_weights(vars) } else { Builder::new(vars) };
    let blocks = [1, 1, 1, 2, 3][rng.usize(..5)];
    let (positive, weighting) = ([0, 50, 50, 50, 85, 100][rng.usize(..6)], rng.u8(..6));
    let mut generator = Generator { rng, builder, vars, blocks, positive, weighting };
    generator.add_hard();
    if generator.rng.u8(..10) > 0 {
        generator.add_soft();
    }
    let top = (generator.rng.u8(..6) == 0).then(|| generator.weight() + generator.weight());
    generator.builder.finish(top.as_ref())
}

struct Generator {
    rng: Rng,
    builder: Builder,
    vars: usize,
    /// The variables of a constraint are congruent modulo this number, which gives independent components.
    blocks: usize,
    /// The percentage of positive literals in constraints: few in packing, many in covering.
    positive: u8,
    /// Which kind of weights there are: all one, small, in levels, or beyond a machine word.
    weighting: u8,
}

impl Generator {
    /// Up to `len` literals of distinct variables.
    fn lits(&mut self, len: usize) -> Vec<Lit> {
        let mut vars: Vec<_> =
            Var::all(self.vars).skip(self.rng.usize(..self.blocks)).step_by(self.blocks).collect();
        self.rng.shuffle(&mut vars);
        vars.iter().take(len).map(|var| var.lit(self.rng.u8(..100) < self.positive)).collect()
    }

    fn clause(&mut self) -> Vec<Lit> {
        let len = if self.rng.u8(..30) == 0 { 1 } else { [2, 2, 2, 3, 3, 4][self.rng.usize(..6)] };
        self.lits(len)
    }

    fn weight(&mut self) -> Int {
        let small = Int::from(self.rng.u8(1..5));
        match self.weighting {
            0 | 1 => Int::ONE,
            2 | 3 => small,
            4 => small * Int::from(1000).pow(self.rng.usize(..3)),
            _ => (small << (70 * self.rng.usize(..3))) + self.rng.u8(..2),
        }
    }

    fn row(&mut self) -> Linear {
        let len = self.rng.usize(3..7);
        let (most, shift) = ([1, 1, 3, 9, 300][self.rng.usize(..5)], [0, 0, 0, 80][self.rng.usize(..4)]);
        let weight =
            |rng: &mut Rng| (Int::from(rng.u32(1..=most)) << shift) + u8::from(shift > 0 && rng.bool());
        let terms: Vec<_> =
            self.lits(len).into_iter().map(|lit| Term { weight: weight(&mut self.rng), lit }).collect();
        let degree = match self.rng.u8(..3) {
            0 => {
                Term::total(&terms) - terms.iter().map(|term| &term.weight).max().expect("no block is empty")
            }
            _ => Term::total(&terms) * self.rng.u8(2..7) / 10,
        };
        Linear::at_least(terms, &degree)
    }

    /// How many constraints of a kind there are: none in some instances, up to `most` in the others.
    fn count(&mut self, most: usize) -> usize {
        if self.rng.u8(..3) == 0 { 0 } else { self.rng.usize(..=most) }
    }

    fn add_hard(&mut self) {
        for _ in 0..self.count(2 * self.vars) {
            let clause = self.clause();
            self.builder.require_clause(&clause);
        }
        for _ in 0..self.count(2) * usize::from(self.positive == 50) {
            let gate = self.clause();
            self.builder.require_clause(&gate);
            gate[1..].iter().for_each(|&input| self.builder.require_clause(&[!gate[0], !input]));
        }
        for _ in 0..self.count(4) * usize::from(self.rng.bool()) {
            let row = self.row();
            self.add_overlapping(&row);
            self.builder.require(row);
        }
    }

    /// Perhaps adds a constraint on some of the variables of `row`.
    fn add_overlapping(&mut self, row: &Linear) {
        let mut terms = row.terms().to_vec();
        self.rng.shuffle(&mut terms);
        terms.truncate(terms.len().saturating_sub(self.rng.usize(..3)));
        let slack = row.slack() + self.rng.i8(-1..2);
        match self.rng.u8(..8) {
            0 => self.builder.require(Linear::at_least(terms.clone(), &(Term::total(&terms) - slack))),
            1 => self.builder.require(Linear::at_least(terms, &(row.degree() + self.rng.i8(-1..2)))),
            2 => self.builder.require_clause(&terms.iter().map(|term| !term.lit).collect::<Vec<_>>()),
            _ => {}
        }
    }

    fn add_soft(&mut self) {
        let share = [30, 60, 100][self.rng.usize(..3)];
        for var in Var::all(self.vars) {
            let (wanted, weight) = (var.lit(self.rng.u8(..100) >= self.positive), self.weight());
            if self.rng.u8(..100) < share {
                self.builder.prefer_clause(&[wanted], weight);
            }
        }
        for _ in 0..self.count(self.vars) {
            let (mut clause, weight) = (self.clause(), self.weight());
            self.builder.prefer_clause(&clause, weight.clone());
            if self.rng.u8(..4) == 0 {
                clause[0] = !clause[0];
                self.builder.prefer_clause(&clause, weight);
            }
        }
        for _ in 0..self.count(3) * usize::from(self.rng.u8(..3) == 0) {
            let (rows, weight) = ((0..self.rng.u8(1..3)).map(|_| self.row()).collect(), self.weight());
            self.builder.prefer_all(rows, weight);
        }
    }
}
