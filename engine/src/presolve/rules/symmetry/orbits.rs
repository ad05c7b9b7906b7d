//! The orbits that permutations of literals generate.

use std::iter::successors;

use posse_problem::Lit;

use crate::presolve::projection::Permutation;
use crate::presolve::union_find::UnionFind;

/// The orbits of the literals under the permutations added so far.
pub struct Orbits {
    sets: UnionFind,
    /// For each literal, the next in a circular list of its orbit.
    next: Vec<Lit>,
}

impl Orbits {
    pub fn new(lits: usize) -> Self {
        Self { sets: UnionFind::new(lits), next: (0..lits).map(Lit::from_index).collect() }
    }

    pub fn are_in_one_orbit(&mut self, a: Lit, b: Lit) -> bool {
        self.sets.find(a.index()) == self.sets.find(b.index())
    }

    /// The rest of the orbit of `lit`.
    pub fn others(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        successors(Some(self.next[lit.index()]), |other| Some(self.next[other.index()]))
            .take_while(move |&other| other != lit)
    }

    pub fn add(&mut self, permutation: &Permutation) {
        for &[lit, image] in permutation.moves() {
            if !self.are_in_one_orbit(lit, image) {
                self.sets.join(lit.index(), image.index());
                // Swapping the successors of two members joins their circular lists.
                self.next.swap(lit.index(), image.index());
            }
        }
    }
}
