//! The live clauses of one node, arranged for propagation.
//!
//! A node propagates hundreds of times, so it pays to list only what is left of the formula, with
//! the first literals of each clause in place.

use posse_problem::Lit;

use super::formula::{Formula, Id, unit};
use crate::complete::maxsatz::{HARD, Weight};

/// A clause with two free literals, seen from one of them.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub(super) other: Lit,
    pub(super) id: Id,
}

/// A clause with more free literals, seen from one of them.
#[derive(Clone, Copy)]
pub(super) struct Long {
    pub(super) others: [Lit; 2],
    pub(super) id: Id,
    pub(super) len: u32,
}

pub(super) struct Index {
    /// For each literal, the clauses that have it.
    pub(super) binaries: Vec<Vec<Binary>>,
    pub(super) longs: Vec<Vec<Long>>,
    /// For each clause, the weight that the node's bound has not used yet.
    pub(super) rest: Vec<Weight>,
    /// How many clauses the node began with, units aside.
    pub(super) live: usize,
    /// For each literal, a binary clause that joins it to the literal being merged.
    partner: Vec<Option<Id>>,
}

impl Index {
    pub(super) fn new(vars: usize) -> Self {
        let (binaries, longs) = (vec![Vec::new(); 2 * vars], vec![Vec::new(); 2 * vars]);
        Self { binaries, longs, rest: Vec::new(), live: 0, partner: vec![None; 2 * vars] }
    }

    pub(super) fn rebuild(&mut self, formula: &mut Formula) {
        self.binaries.iter_mut().for_each(Vec::clear);
        self.longs.iter_mut().for_each(Vec::clear);
        self.rest.resize(formula.ids(), 0);
        self.live = 0;
        formula.sweep(|id, lits, weight| {
            self.insert(id, lits, weight);
            self.live += 1;
        });
        let lits = (0..self.partner.len()).map(Lit::from_index);
        lits.clone().for_each(|lit| self.merge_binaries(formula, lit));
        for lit in lits {
            self.rest[lit.index()] = if formula.is_free(lit) { formula.weight(unit(lit)) } else { 0 };
        }
    }

    /// Lists a clause whose free literals are `lits`. `rest` must have room for it.
    #[inline]
    pub(super) fn insert(&mut self, id: Id, lits: &[Lit], weight: Weight) {
        self.rest[id as usize] = weight;
        if let [a, b] = *lits {
            self.binaries[a.index()].push(Binary { other: b, id });
            self.binaries[b.index()].push(Binary { other: a, id });
            return;
        }
        let len = lits.len() as u32;
        let mut others = [lits[lits.len() - 2], lits[lits.len() - 1]];
        for &lit in lits {
            self.longs[lit.index()].push(Long { others, id, len });
            others = [others[1], lit];
        }
    }

    #[inline]
    pub(super) fn rest(&self, id: Id) -> Weight {
        self.rest[id as usize]
    }

    /// How many binary clauses `lit` turns into units.
    pub(super) fn implications(&self, lit: Lit) -> usize {
        self.binaries[(!lit).index()].len()
    }

    /// Uses up `amount` of a clause's weight. A hard clause stays hard.
    pub(super) fn consume(&mut self, id: Id, amount: Weight) {
        if self.rest(id) != HARD {
            self.rest[id as usize] -= amount;
        }
    }

    /// Maxsatz's first rule: `lit ∨ x` and `lit ∨ ¬x` become `lit`.
    fn merge_binaries(&mut self, formula: &mut Formula, lit: Lit) {
        for place in 0..self.binaries[lit.index()].len() {
            let Binary { other, id } = self.binaries[lit.index()][place];
            if let Some(opposite) = self.partner[(!other).index()] {
                let amount = self.rest(id).min(self.rest(opposite));
                if amount > 0 {
                    formula.add_weight(unit(lit), amount);
                    for id in [id, opposite] {
                        formula.take_weight(id, amount);
                        self.consume(id, amount);
                    }
                }
            }
            if self.rest(id) > 0 {
                self.partner[other.index()] = Some(id);
            }
        }
        for binary in &self.binaries[lit.index()] {
            self.partner[binary.other.index()] = None;
        }
    }
}
