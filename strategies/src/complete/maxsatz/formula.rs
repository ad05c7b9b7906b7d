//! The weighted clauses of a node. Changes are logged and undone on backtracking, so the formula is never copied.

use posse_problem::Lit;

use crate::toolkit::branch_and_bound::{HARD, Weight, WeightedClauses};

/// A clause's number. The unit clause of each literal is always there, under the literal's index.
pub(super) type Id = u32;

#[derive(Clone, Copy)]
struct Clause {
    start: usize,
    end: usize,
    weight: Weight,
}

/// What [`Formula::restore`] needs to return to a node: its cost, and the lengths of the lists that grow below it.
struct SavedState {
    cost: Weight,
    trail: usize,
    clauses: usize,
    lits: usize,
    retired: usize,
    log: usize,
}

/// A formula in which every assignment below the node has the same cost as in the original problem.
#[derive(Default)]
pub(super) struct Formula {
    /// The weight of the empty clause.
    pub(super) cost: Weight,
    pub(super) trail: Vec<Lit>,
    /// The node's assignment, indexed by literal.
    pub(super) is_true: Vec<bool>,
    clauses: Vec<Clause>,
    lits: Vec<Lit>,
    /// The clauses other than units. The first `retired` of them are satisfied or otherwise irrelevant at this node.
    order: Vec<Id>,
    retired: usize,
    /// The old value of each weight that has been changed.
    log: Vec<(Id, Weight)>,
    saved: Vec<SavedState>,
    /// A buffer for [`Formula::simplify`].
    free: Vec<Lit>,
}

impl Formula {
    pub(super) fn new(problem: &WeightedClauses) -> Self {
        let units = 0..2 * problem.vars;
        let mut formula = Self {
            is_true: vec![false; units.len()],
            clauses: units.clone().map(|start| Clause { start, end: start + 1, weight: 0 }).collect(),
            lits: units.map(Lit::from_index).collect(),
            ..Self::default()
        };
        for (clause, weight) in problem.iter() {
            formula.add(clause, weight);
        }
        formula
    }

    /// One more than the greatest clause number.
    pub(super) fn ids(&self) -> usize {
        self.clauses.len()
    }

    /// The clauses that no longer matter at this node, in the order in which that was seen.
    pub(super) fn retired(&self) -> &[Id] {
        &self.order[..self.retired]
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

    /// Subtracts `amount` from a clause's weight, unless the clause is hard.
    pub(super) fn take_weight(&mut self, id: Id, amount: Weight) {
        if self.weight(id) != HARD {
            self.set_weight(id, self.weight(id) - amount);
        }
    }

    /// Adds `amount` to the cost that every solution below the node has.
    pub(super) fn add_cost(&mut self, amount: Weight) {
        self.cost = self.cost.saturating_add(amount);
    }

    pub(super) fn assign(&mut self, lit: Lit) {
        debug_assert!(self.is_free(lit));
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
        self.add_cost(self.weight(unit(!lit)));
    }

    /// Retires the clauses that are satisfied or have no weight, and moves the weight of those that have become empty
    /// or unit to the cost or to the unit clause. Calls `visit` with the unassigned literals of each other clause.
    pub(super) fn simplify(&mut self, mut visit: impl FnMut(Id, &[Lit], Weight)) {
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
                [] => self.add_cost(weight),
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
        self.saved.push(SavedState {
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
        let state = self.saved.pop().expect("a state was saved");
        for lit in self.trail.drain(state.trail..) {
            self.is_true[lit.index()] = false;
        }
        for (id, weight) in self.log.drain(state.log..).rev() {
            self.clauses[id as usize].weight = weight;
        }
        let mut place = self.order.len();
        let kept = place - (self.clauses.len() - state.clauses);
        while self.order.len() > kept {
            place -= 1;
            if self.order[place] as usize >= state.clauses {
                self.order.swap_remove(place);
            }
        }
        self.clauses.truncate(state.clauses);
        self.lits.truncate(state.lits);
        (self.cost, self.retired) = (state.cost, state.retired);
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
