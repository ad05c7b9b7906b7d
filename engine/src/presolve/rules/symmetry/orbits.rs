//! The orbits that permutations of literals generate.

use std::iter::successors;

use posse_problem::Lit;

use crate::presolve::projection::Permutation;

/// The orbits of the literals under the permutations added so far. Unlike plain union-find, this can list the
/// members of an orbit.
pub struct Orbits {
    /// For each literal, the identifier of its orbit, which is the index of one member.
    ids: Vec<u32>,
    /// The size of each orbit, by identifier.
    sizes: Vec<u32>,
    /// For each literal, the next in a circular list of its orbit.
    next: Vec<Lit>,
}

impl Orbits {
    pub fn new(lits: usize) -> Self {
        let next = (0..lits).map(Lit::from_index).collect();
        Self { ids: (0..lits as u32).collect(), sizes: vec![1; lits], next }
    }

    pub fn are_in_one_orbit(&self, a: Lit, b: Lit) -> bool {
        self.ids[a.index()] == self.ids[b.index()]
    }

    /// The rest of the orbit of `lit`.
    pub fn others(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        successors(Some(self.next[lit.index()]), |other| Some(self.next[other.index()]))
            .take_while(move |&other| other != lit)
    }

    pub fn add(&mut self, permutation: &Permutation) {
        for &(mut pair) in permutation.moves() {
            pair.sort_by_key(|lit| self.sizes[self.ids[lit.index()] as usize]);
            let [old, new] = pair.map(|lit| self.ids[lit.index()]);
            if old == new {
                continue;
            }
            let mut lit = pair[0];
            while self.ids[lit.index()] == old {
                self.ids[lit.index()] = new;
                lit = self.next[lit.index()];
            }
            self.sizes[new as usize] += self.sizes[old as usize];
            self.next.swap(pair[0].index(), pair[1].index());
        }
    }
}
