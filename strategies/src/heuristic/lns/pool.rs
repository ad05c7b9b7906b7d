//! A pool of good earlier solutions, and neighbourhoods from their differences (Rothberg's crossover).

use fastrand::Rng;
use posse_problem::{Assignment, Int};

use super::current::CurrentSolution;
use super::neighbourhood::Neighbourhood;

const CAPACITY: usize = 8;

/// Up to [`CAPACITY`] distinct solutions, cheapest first.
#[derive(Default)]
pub(super) struct SolutionPool(Vec<(Int, Assignment)>);

impl SolutionPool {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, cost: &Int, values: &Assignment) {
        if self.0.iter().all(|(_, known)| known != values) {
            self.0.insert(self.0.partition_point(|(known, _)| known < cost), (cost.clone(), values.clone()));
            self.0.truncate(CAPACITY);
        }
    }

    /// Adds the variables in which a pooled solution differs from `current`, one solution after another.
    /// Differences that constraints link are added together, because the subproblem can adopt them only
    /// together.
    pub fn add_to(&self, neighbourhood: &mut Neighbourhood, current: &CurrentSolution, rng: &mut Rng) {
        let matrix = current.matrix;
        let mut others: Vec<_> = self.0.iter().map(|(_, values)| values).collect();
        rng.shuffle(&mut others);
        while let Some(other) = others.pop().filter(|_| !neighbourhood.is_full()) {
            let mut differences = current.differences(other);
            rng.shuffle(&mut differences);
            let mut is_row_seen = vec![false; matrix.rows()];
            let mut visited = neighbourhood.vars().len();
            while !neighbourhood.is_full() {
                let Some(&var) = neighbourhood.vars().get(visited) else {
                    let Some(var) = differences.pop() else { break };
                    neighbourhood.add(var);
                    continue;
                };
                visited += 1;
                for row in
                    current.broken_by(var).filter(|&row| !std::mem::replace(&mut is_row_seen[row], true))
                {
                    neighbourhood
                        .extend(current.repairing_vars(row).filter(|&var| !other.holds(current.lit(var))));
                }
            }
        }
    }
}
