//! A neighbourhood: a set of variables that grows along the constraint graph.

use fastrand::Rng;
use posse_problem::Var;

use super::current::CurrentSolution;
use super::matrix::{ConstraintMatrix, periodic_checkpoint};
use crate::{Flow, Worker};

/// A set of variables that is full once it has the wanted number of decision variables.
pub(super) struct Neighbourhood {
    vars: Vec<Var>,
    is_member: Vec<bool>,
    is_decision_var: Vec<bool>,
    room: usize,
    is_row_seen: Vec<bool>,
    /// The position of the linear scan for a variable that is not a member yet.
    cursor: Option<usize>,
}

/// Which variables count as adjacent to a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Adjacency {
    /// Those that share a constraint with it.
    SharedConstraint,
    /// Those that could repair what its flip would break.
    Repairs,
}

impl Neighbourhood {
    /// An empty neighbourhood with room for `size` of the `decision_vars`, or for all if there are fewer.
    pub fn new(matrix: &ConstraintMatrix, decision_vars: &[Var], size: usize) -> Self {
        let mut is_decision_var = vec![false; matrix.vars()];
        for var in decision_vars {
            is_decision_var[var.index()] = true;
        }
        Self {
            vars: Vec::new(),
            is_member: vec![false; matrix.vars()],
            is_decision_var,
            room: size.min(decision_vars.len()),
            is_row_seen: vec![false; matrix.rows()],
            cursor: None,
        }
    }

    pub fn vars(&self) -> &[Var] {
        &self.vars
    }

    pub fn contains(&self, var: Var) -> bool {
        self.is_member[var.index()]
    }

    /// How many more decision variables it has room for.
    pub fn room(&self) -> usize {
        self.room
    }

    pub fn is_full(&self) -> bool {
        self.room == 0
    }

    /// Adds `var`, unless the neighbourhood is full.
    pub fn add(&mut self, var: Var) {
        if !self.is_full() && !std::mem::replace(&mut self.is_member[var.index()], true) {
            self.vars.push(var);
            self.room -= usize::from(self.is_decision_var[var.index()]);
        }
    }

    pub fn extend(&mut self, vars: impl IntoIterator<Item = Var>) {
        vars.into_iter().for_each(|var| self.add(var));
    }

    /// Fills the neighbourhood by breadth-first search from its members. When that runs out, it continues
    /// from a new random variable.
    pub fn grow(
        &mut self,
        adjacency: Adjacency,
        current: &CurrentSolution,
        rng: &mut Rng,
        worker: &Worker,
    ) -> Flow {
        let matrix = current.matrix;
        // The number of variables taken from each constraint is random. A small one gives long chains of
        // dependent moves, and a large one gives each move more alternatives.
        let breadth = 1 << rng.usize(1..10);
        let (mut frontier, mut next, mut visited) = (Vec::new(), Vec::new(), 0);
        for step in 0.. {
            if self.is_full() {
                break;
            }
            periodic_checkpoint(worker, 16 * step + 15)?;
            if frontier.is_empty() {
                match self.vars.get(visited) {
                    Some(&var) if adjacency == Adjacency::Repairs => frontier.extend(current.broken_by(var)),
                    Some(&var) => {
                        frontier.extend(matrix.occurrences.of_var(var).iter().map(|row| row.0 as usize));
                    }
                    None => {
                        self.add_start_var(current, rng);
                        continue;
                    }
                }
                visited += 1;
                frontier.retain(|&row| !self.is_row_seen[row]);
                let max_rows = if adjacency == Adjacency::Repairs { usize::MAX } else { breadth };
                keep_random(&mut frontier, max_rows, rng);
            }
            let Some(row) = frontier.pop() else { continue };
            next.clear();
            match adjacency {
                Adjacency::SharedConstraint => next.extend(matrix.terms(row).iter().map(|term| term.0.var())),
                Adjacency::Repairs => next.extend(current.repairing_vars(row)),
            }
            self.is_row_seen[row] = true;
            keep_random(&mut next, breadth, rng);
            self.extend(next.iter().copied());
        }
        Ok(())
    }

    fn add_start_var(&mut self, current: &CurrentSolution, rng: &mut Rng) {
        let mut var = current.random_start_var(rng);
        while self.contains(var) {
            let next = (self.cursor.unwrap_or(var.index()) + 1) % self.is_member.len();
            (self.cursor, var) = (Some(next), Var::new(next));
        }
        self.add(var);
    }
}

/// Keeps at most `count` random `items`, in random order.
fn keep_random<T>(items: &mut Vec<T>, count: usize, rng: &mut Rng) {
    for index in 0..count.min(items.len()) {
        let drawn = rng.usize(index..items.len());
        items.swap(index, drawn);
    }
    items.truncate(count);
}
