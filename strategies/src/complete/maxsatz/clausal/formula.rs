//! The weighted clauses of a node. Changes are logged, so going back up the tree copies nothing.

use posse_problem::Lit;

use crate::complete::maxsatz::input::Input;
use crate::complete::maxsatz::{HARD, Weight};

/// A clause's number. The unit clause of each literal is always there, under the literal's index.
pub(super) type Id = u32;

#[derive(Clone, Copy)]
struct Clause {
    start: usize,
    end: usize,
    weight: Weight,
}

/// The sizes of everything that grows on the way down.
struct Mark {
    cost: Weight,
    trail: usize,
    clauses: usize,
    lits: usize,
    retired: usize,
    log: usize,
}

/// A formula in which every solution below the node costs what it does in the input.
pub(super) struct Formula {
    /// The weight of the empty clause.
    pub(super) cost: Weight,
    pub(super) trail: Vec<Lit>,
    /// For each literal.
    pub(super) is_true: Vec<bool>,
    clauses: Vec<Clause>,
    lits: Vec<Lit>,
    /// The clauses other than units. The first `retired` no longer matter.
    order: Vec<Id>,
    retired: usize,
    /// Earlier weights.
    log: Vec<(Id, Weight)>,
    marks: Vec<Mark>,
    /// The free literals of the clause being swept.
    free: Vec<Lit>,
}

impl Formula {
    pub(super) fn new(input: &Input) -> Self {
        let units = 0..2 * input.vars;
        let mut formula = Self {
            cost: 0,
            trail: Vec::new(),
            is_true: vec![false; units.len()],
            clauses: units.clone().map(|start| Clause { start, end: start + 1, weight: 0 }).collect(),
            lits: units.map(Lit::from_index).collect(),
            order: Vec::new(),
            retired: 0,
            log: Vec::new(),
            marks: Vec::new(),
            free: Vec::new(),
        };
        for (clause, weight) in input.iter() {
            formula.add(clause, weight);
        }
        formula
    }

    /// One more than the greatest clause number.
    pub(super) fn ids(&self) -> usize {
        self.clauses.len()
    }

    /// The literals of a clause, false ones included.
    #[inline]
    pub(super) fn lits(&self, id: Id) -> &[Lit] {
        let Clause { start, end, .. } = self.clauses[id as usize];
        &self.lits[start..end]
    }

    #[inline]
    pub(super) fn weight(&self, id: Id) -> Weight {
        self.clauses[id as usize].weight
    }

    #[inline]
    pub(super) fn is_free(&self, lit: Lit) -> bool {
        !self.is_true[lit.index()] && !self.is_true[(!lit).index()]
    }

    pub(super) fn add(&mut self, lits: &[Lit], weight: Weight) -> Id {
        let (id, start) = (self.clauses.len() as Id, self.lits.len());
        self.lits.extend_from_slice(lits);
        self.clauses.push(Clause { start, end: self.lits.len(), weight });
        self.order.push(id);
        id
    }

    pub(super) fn add_weight(&mut self, id: Id, amount: Weight) {
        self.set_weight(id, self.weight(id).saturating_add(amount));
    }

    /// A hard clause stays hard.
    pub(super) fn take_weight(&mut self, id: Id, amount: Weight) {
        if self.weight(id) != HARD {
            self.set_weight(id, self.weight(id) - amount);
        }
    }

    pub(super) fn charge(&mut self, amount: Weight) {
        self.cost = self.cost.saturating_add(amount);
    }

    pub(super) fn assign(&mut self, lit: Lit) {
        debug_assert!(self.is_free(lit));
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
        self.charge(self.weight(unit(!lit)));
    }

    /// Retires the clauses that are satisfied, weightless, empty or unit, and shows `visit` the free
    /// literals of the others.
    pub(super) fn sweep(&mut self, mut visit: impl FnMut(Id, &[Lit], Weight)) {
        let mut free = std::mem::take(&mut self.free);
        for place in self.retired..self.order.len() {
            let id = self.order[place];
            let (lits, weight) = (self.lits(id), self.weight(id));
            free.resize(free.len().max(lits.len()), Lit::default());
            let (mut count, mut is_satisfied) = (0, false);
            for &lit in lits {
                free[count] = lit;
                count += usize::from(!self.is_true[(!lit).index()]);
                is_satisfied |= self.is_true[lit.index()];
            }
            match free[..count] {
                _ if is_satisfied || weight == 0 => {}
                [] => self.charge(weight),
                [lit] => self.add_weight(unit(lit), weight),
                _ => {
                    visit(id, &free[..count], weight);
                    continue;
                }
            }
            self.order.swap(place, self.retired);
            self.retired += 1;
        }
        self.free = free;
    }

    pub(super) fn save(&mut self) {
        self.marks.push(Mark {
            cost: self.cost,
            trail: self.trail.len(),
            clauses: self.clauses.len(),
            lits: self.lits.len(),
            retired: self.retired,
            log: self.log.len(),
        });
    }

    /// Returns to the state at the matching [`Formula::save`].
    pub(super) fn restore(&mut self) {
        let mark = self.marks.pop().expect("a state was saved");
        for lit in self.trail.drain(mark.trail..) {
            self.is_true[lit.index()] = false;
        }
        for (id, weight) in self.log.drain(mark.log..).rev() {
            self.clauses[id as usize].weight = weight;
        }
        let mut place = self.order.len();
        let kept = place - (self.clauses.len() - mark.clauses);
        while self.order.len() > kept {
            place -= 1;
            if self.order[place] as usize >= mark.clauses {
                self.order.swap_remove(place);
            }
        }
        self.clauses.truncate(mark.clauses);
        self.lits.truncate(mark.lits);
        (self.cost, self.retired) = (mark.cost, mark.retired);
    }

    fn set_weight(&mut self, id: Id, weight: Weight) {
        let old = std::mem::replace(&mut self.clauses[id as usize].weight, weight);
        self.log.push((id, old));
    }
}

/// The clause that has only `lit`.
#[inline]
pub(super) fn unit(lit: Lit) -> Id {
    lit.index() as Id
}
