//! What a case says about a model. It shares no code with the solver, so it checks the readers too.

use crate::case::{Case, Line, Relation, Role};

/// The variables that are true, as bits.
#[derive(Clone, Copy, Default, Debug)]
pub struct Values(pub u128);

impl Values {
    pub fn holds(self, literal: i32) -> bool {
        (self.0 >> literal.abs() & 1 == 1) == (literal > 0)
    }

    pub fn sum(self, line: &Line) -> i128 {
        let true_terms = line.terms.iter().filter(|term| term.literals.iter().all(|&it| self.holds(it)));
        true_terms.map(|term| term.coefficient).sum()
    }

    fn meets(self, line: &Line, relation: Relation, bound: i128) -> bool {
        let sum = self.sum(line);
        match relation {
            Relation::AtLeast => sum >= bound,
            Relation::AtMost => sum <= bound,
            Relation::Equal => sum == bound,
            Relation::Unequal => sum != bound,
        }
    }

    pub fn cost(self, case: &Case) -> i128 {
        let cost = |line: &Line| match line.role {
            Role::Soft { weight, relation, bound } if !self.meets(line, relation, bound) => weight,
            Role::Minimise | Role::Maximise => self.sum(line),
            _ => 0,
        };
        case.lines.iter().map(cost).sum()
    }

    pub fn is_feasible(self, case: &Case) -> bool {
        case.lines.iter().all(|line| match line.role {
            Role::Hard(relation, bound) => self.meets(line, relation, bound),
            Role::Top(top) => self.cost(case) < top,
            _ => true,
        })
    }

    pub fn dominates(self, other: Self, case: &Case) -> bool {
        let (ours, theirs) = (self.preferred(case), other.preferred(case));
        let (gains, losses) = (ours & !theirs, theirs & !ours);
        gains != 0 && losses & !outranked(gains, case) == 0
    }

    /// The preferences that hold, as bits.
    fn preferred(self, case: &Case) -> u128 {
        case.lines.iter().fold(0, |held, line| match line.role {
            Role::Prefer(name) if self.sum(line) > 0 => held | 1 << name,
            _ => held,
        })
    }
}

/// The preferences that matter less than one of `these`.
fn outranked(these: u128, case: &Case) -> u128 {
    let step = |below: u128| {
        case.lines.iter().fold(below, |below, line| match line.role {
            Role::Order(higher, lower) if (these | below) >> higher & 1 == 1 => below | 1 << lower,
            _ => below,
        })
    };
    let mut below = 0;
    while step(below) != below {
        below = step(below);
    }
    below
}
