//! The two outputs of an adder, and the clauses that define them.

use std::ops::Not;

use posse_problem::Lit;

use crate::presolve::store::{ClauseId, Store};

/// One of the two binary digits of the number of true addends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Digit {
    Sum,
    Carry,
}

/// A literal that stands for a digit.
#[derive(Clone, Copy)]
pub struct Gate {
    pub output: Lit,
    pub digit: Digit,
    /// The literals to add. If there is a constant, it takes the place of the third.
    pub addends: [Lit; 3],
    pub constant: Option<bool>,
}

/// The negated gate is equivalent, because negating all addends negates both digits.
impl Not for Gate {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            output: !self.output,
            addends: self.addends.map(Not::not),
            constant: self.constant.map(Not::not),
            ..self
        }
    }
}

impl Gate {
    pub fn inputs(&self) -> &[Lit] {
        &self.addends[..if self.constant.is_some() { 2 } else { 3 }]
    }

    /// Whether `other` is the same gate, in either sign and with its addends in any order.
    pub fn is_same_gate(&self, other: &Self) -> bool {
        let other = if other.output == self.output { *other } else { !*other };
        (self.output, self.digit, self.constant) == (other.output, other.digit, other.constant)
            && self.inputs().iter().all(|lit| other.inputs().contains(lit))
    }

    /// One half of the gate's definition: the clauses by which the output implies its digit. Each has the
    /// negated output first.
    pub fn half(&self) -> impl Iterator<Item = Vec<Lit>> {
        let (inputs, constant) = (self.inputs(), u32::from(self.constant == Some(true)));
        (0..1_u32 << inputs.len()).filter_map(move |trues| {
            let count = trues.count_ones() + constant;
            let lits = inputs.iter().enumerate().filter_map(|(pos, &lit)| match trues >> pos & 1 {
                0 => Some(lit),
                _ => (self.digit == Digit::Sum).then_some(!lit),
            });
            let is_excluded = if self.digit == Digit::Sum { count % 2 == 0 } else { count == 1 };
            is_excluded.then(|| [!self.output].into_iter().chain(lits).collect())
        })
    }

    /// Whether the store has [`Gate::half`]. Encoders leave out a half that nothing needs.
    pub fn has_half(&self, store: &Store) -> bool {
        self.half().all(|clause| find(&clause, store).is_some())
    }

    /// Whether the store has both halves of the definition.
    pub fn is_fully_defined(&self, store: &Store) -> bool {
        self.has_half(store) && (!*self).has_half(store)
    }

    /// The clauses of both halves that the store has.
    pub fn clauses(&self, store: &Store) -> Vec<ClauseId> {
        self.half().chain((!*self).half()).filter_map(|clause| find(&clause, store)).collect()
    }

    /// Whether the output occurs only in its own definition.
    pub fn is_unread(&self, store: &Store) -> bool {
        let occurrences = store.clause_count(self.output) + store.clause_count(!self.output);
        store.is_only_in_clauses(self.output.var())
            && occurrences <= 8
            && occurrences == self.clauses(store).len()
    }
}

fn find(clause: &[Lit], store: &Store) -> Option<ClauseId> {
    let mut candidates = store.clauses_with(clause[0]).filter(|&id| store.clause_len(id) == clause.len());
    candidates.find(|&id| store.clause(id).iter().all(|lit| clause.contains(lit)))
}
