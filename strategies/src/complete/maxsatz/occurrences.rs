//! Occurrence lists of the clauses that remain at one node.
//!
//! A node propagates hundreds of times, so it pays to rebuild the lists for it. Each entry holds up to two other
//! literals of its clause, so that most visits do not read the clause itself.

use posse_problem::Lit;

use super::formula::{Formula, Id, unit};
use crate::toolkit::branch_and_bound::{HARD, Weight};

/// An occurrence in a clause with two unassigned literals.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub(super) other: Lit,
    pub(super) id: Id,
}

/// An occurrence in a clause with three or more unassigned literals.
#[derive(Clone, Copy)]
pub(super) struct Long {
    pub(super) others: [Lit; 2],
    pub(super) id: Id,
    pub(super) len: u32,
}

/// An `amount` of weight that has moved from the clauses `kept ∨ pivot` and `kept ∨ ¬pivot` to the unit clause `kept`.
pub(super) struct Merge {
    pub(super) kept: Lit,
    pub(super) pivot: Lit,
    pub(super) ids: [Id; 2],
    pub(super) amount: Weight,
}

#[derive(Default)]
pub(super) struct Occurrences {
    /// For each literal, the clauses that have it.
    pub(super) binaries: Vec<Vec<Binary>>,
    pub(super) longs: Vec<Vec<Long>>,
    /// For each clause, the weight that the node's bound has not used yet.
    pub(super) residual: Vec<Weight>,
    /// How many clauses of two or more literals the last rebuild listed.
    pub(super) live: usize,
    /// What the last rebuild has merged.
    pub(super) merges: Vec<Merge>,
    /// During `merge_binaries`: for each literal, a binary clause of it and the literal being processed.
    partner: Vec<Option<Id>>,
}

impl Occurrences {
    pub(super) fn new(vars: usize) -> Self {
        let (binaries, longs) = (vec![Vec::new(); 2 * vars], vec![Vec::new(); 2 * vars]);
        Self { binaries, longs, partner: vec![None; 2 * vars], ..Self::default() }
    }

    pub(super) fn rebuild(&mut self, formula: &mut Formula) {
        self.binaries.iter_mut().for_each(Vec::clear);
        self.longs.iter_mut().for_each(Vec::clear);
        self.residual.resize(formula.ids(), 0);
        self.live = 0;
        self.merges.clear();
        formula.simplify(|id, lits, weight| {
            self.insert(id, lits, weight);
            self.live += 1;
        });
        let lits = (0..self.partner.len()).map(Lit::from_index);
        lits.clone().for_each(|lit| self.merge_binaries(formula, lit));
        for lit in lits {
            self.residual[lit.index()] = if formula.is_free(lit) { formula.weight(unit(lit)) } else { 0 };
        }
    }

    /// Lists a clause whose unassigned literals are `lits`. `residual` must already have an entry for `id`.
    #[inline]
    pub(super) fn insert(&mut self, id: Id, lits: &[Lit], weight: Weight) {
        self.residual[id as usize] = weight;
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
    pub(super) fn residual(&self, id: Id) -> Weight {
        self.residual[id as usize]
    }

    /// How many binary clauses `lit` turns into units.
    pub(super) fn implications(&self, lit: Lit) -> usize {
        self.binaries[(!lit).index()].len()
    }

    /// Uses up `amount` of a clause's weight. A hard clause stays hard.
    pub(super) fn consume(&mut self, id: Id, amount: Weight) {
        if self.residual(id) != HARD {
            self.residual[id as usize] -= amount;
        }
    }

    /// Maxsatz's first rule: `lit ∨ x` and `lit ∨ ¬x` become `lit`.
    fn merge_binaries(&mut self, formula: &mut Formula, lit: Lit) {
        for place in 0..self.binaries[lit.index()].len() {
            let Binary { other, id } = self.binaries[lit.index()][place];
            if let Some(opposite) = self.partner[(!other).index()] {
                let amount = self.residual(id).min(self.residual(opposite));
                if amount > 0 {
                    self.merges.push(Merge { kept: lit, pivot: other, ids: [id, opposite], amount });
                    formula.add_weight(unit(lit), amount);
                    for id in [id, opposite] {
                        formula.take_weight(id, amount);
                        self.consume(id, amount);
                    }
                }
            }
            if self.residual(id) > 0 {
                self.partner[other.index()] = Some(id);
            }
        }
        for binary in &self.binaries[lit.index()] {
            self.partner[binary.other.index()] = None;
        }
    }
}
