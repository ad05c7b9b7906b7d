//! Local search for cheap hitting sets by row weighting (after Gao, Yao, Weise and Li).
//!
//! Violated rows are repaired greedily. Once a hitting set is known, columns are removed until the cost is below
//! the best, and the weights of rows that stay violated increase.
//!
//! This does not use the engine's `FlipState`, which is built from an instance. The rows here change in every round
//! and a search lasts only a few passes over them, so it would need a new instance for every short search.

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::program::{HittingSetProgram, approximate};
use crate::{Flow, Worker};

/// The column to remove is the best in a random sample of this size.
const SAMPLE_SIZE: usize = 48;
/// While more rows than this are violated, only the weight of the row being repaired increases.
const FEW_ROWS: usize = 32;
/// The visits to terms that each pass may make beyond one for each term. It is also the work between two
/// checkpoints.
const BASE_WORK: usize = 1 << 15;
const NANOSECONDS_PER_WORK: u64 = 4;
const ROWS_PER_CHECKPOINT: usize = 64;

/// The cheapest hitting set that a search from `start` finds in `passes` over the rows' terms. It computes in
/// floating point, so with coefficients beyond 53 bits the result may violate a row, and the caller must check it.
pub(super) fn heuristic_hitting_set(
    program: &HittingSetProgram,
    start: Assignment,
    passes: usize,
    rng: &mut Rng,
    worker: &Worker,
) -> Flow<Option<Assignment>> {
    let mut state = RowWeighting::new(program, start, worker)?;
    let budget = passes * (state.terms.len() + worker.usual_or_shrunk(BASE_WORK, 0));
    let (mut best, mut limit, mut next_checkpoint) = (None, f64::INFINITY, 0);
    loop {
        if state.violated.members.is_empty() && state.cost < limit {
            state.drop_redundant();
            best = Some(state.set.clone());
            limit = state.cost * (1.0 - 1e-12);
        }
        if state.work >= budget || !state.step(limit, rng) {
            return Ok(best);
        }
        if state.work >= next_checkpoint {
            worker.spend(NANOSECONDS_PER_WORK * BASE_WORK as u64)?;
            next_checkpoint = state.work + BASE_WORK;
        }
    }
}

struct WeightedRow {
    terms: std::ops::Range<usize>,
    /// By how much the true terms exceed the degree.
    slack: f64,
    max_coefficient: f64,
    /// The penalty for each unit that the slack is below zero.
    weight: f64,
}

struct RowWeighting {
    rows: Vec<WeightedRow>,
    terms: Vec<(Lit, f64)>,
    /// By column: its rows, and what it adds to their slack when it becomes true.
    occurrences: Vec<Vec<(u32, f64)>>,
    costs: Vec<f64>,
    min_cost: f64,
    set: Assignment,
    cost: f64,
    /// By column: how much the penalty falls when it flips.
    gains: Vec<f64>,
    /// By column: the step of its last flip.
    last_flip: Vec<usize>,
    steps: usize,
    violated: IndexSet,
    /// The true columns that have a cost and are not fixed.
    removable: IndexSet,
    work: usize,
}

impl RowWeighting {
    fn new(program: &HittingSetProgram, start: Assignment, worker: &Worker) -> Flow<Self> {
        let (num_columns, costs) = (program.num_columns(), program.approximate_costs());
        let min_cost = costs[..program.objective.len()].iter().copied().reduce(f64::min).unwrap_or(1.0);
        let mut state = Self {
            rows: Vec::new(),
            terms: Vec::new(),
            occurrences: vec![Vec::new(); num_columns],
            costs,
            min_cost,
            set: start,
            cost: 0.0,
            gains: vec![0.0; num_columns],
            last_flip: vec![0; num_columns],
            steps: 1,
            violated: IndexSet::new(program.clauses().len() + program.linears().len()),
            removable: IndexSet::new(num_columns),
            work: 0,
        };
        for var in Var::all(num_columns) {
            match program.fixed(var.positive()) {
                Some(value) => state.set.set(var.lit(value)),
                None if state.set.value(var) => state.update_cost(var),
                None => {}
            }
        }
        for (index, clause) in program.clauses().iter().enumerate() {
            if index % ROWS_PER_CHECKPOINT == 0 {
                worker.checkpoint()?;
            }
            state.add_row(program, clause.iter().map(|&lit| (lit, 1.0)), 1.0);
        }
        for linear in program.linears() {
            worker.checkpoint()?;
            let terms = linear.terms().iter().map(|term| (term.lit, approximate(&term.weight)));
            state.add_row(program, terms, approximate(linear.degree()));
        }
        state.work = 0;
        Ok(state)
    }

    fn add_row(
        &mut self,
        program: &HittingSetProgram,
        terms: impl Iterator<Item = (Lit, f64)>,
        mut degree: f64,
    ) {
        let (row, first) = (self.rows.len(), self.terms.len());
        for (lit, weight) in terms {
            match program.fixed(lit) {
                None => self.terms.push((lit, weight)),
                Some(true) => degree -= weight,
                Some(false) => {}
            }
        }
        if degree <= 0.0 {
            return self.terms.truncate(first);
        }
        let (mut slack, mut max_coefficient) = (-degree, 1.0_f64);
        for &(lit, weight) in &self.terms[first..] {
            self.occurrences[lit.var().index()]
                .push((row as u32, if lit.is_positive() { weight } else { -weight }));
            slack += if self.set.holds(lit) { weight } else { 0.0 };
            max_coefficient = max_coefficient.max(weight);
        }
        self.rows.push(WeightedRow { terms: first..self.terms.len(), slack, max_coefficient, weight: 0.0 });
        self.violated.set(row, slack < 0.0);
        self.increase_weight(row);
    }

    /// Removes columns until the cost is below `limit`, and flips a column of one violated row. Returns false if no
    /// flip is possible.
    fn step(&mut self, limit: f64, rng: &mut Rng) -> bool {
        self.work += 1;
        while self.cost >= limit {
            let removable = &self.removable.members;
            let sample = (0..removable.len().min(SAMPLE_SIZE)).map(|index| {
                removable[if removable.len() > SAMPLE_SIZE { rng.usize(..removable.len()) } else { index }]
            });
            let Some(var) = self.best(sample.map(|column| Var::new(column as usize))) else { return false };
            self.flip(var);
            self.work += SAMPLE_SIZE;
        }
        let Some(&row) = rng.choice(&self.violated.members) else { return true };
        let terms = &self.terms[self.rows[row as usize].terms.clone()];
        self.work += terms.len();
        let repairing = terms.iter().filter(|(lit, _)| !self.set.holds(*lit)).map(|(lit, _)| lit.var());
        let Some(var) = self.best(repairing) else { return false };
        self.flip(var);
        if self.violated.members.len() > FEW_ROWS {
            self.increase_weight(row as usize);
        } else {
            for index in 0..self.violated.members.len() {
                self.increase_weight(self.violated.members[index] as usize);
            }
        }
        true
    }

    /// The column with the best ratio of gain to cost. Ties go to the one that was flipped longest ago, and the
    /// last flipped column is chosen only if there is no other.
    fn best(&self, vars: impl Iterator<Item = Var>) -> Option<Var> {
        let priority = |column: usize| {
            let age = self.steps - self.last_flip[column];
            (age > 0, self.gains[column] / self.costs[column].max(self.min_cost), age)
        };
        vars.map(|var| (priority(var.index()), var))
            .reduce(|a, b| if b.0 > a.0 { b } else { a })
            .map(|best| best.1)
    }

    /// Removes the columns that no row needs, the most expensive first.
    fn drop_redundant(&mut self) {
        let mut removable = self.removable.members.clone();
        self.work += removable.len();
        removable.sort_unstable_by(|&a, &b| self.costs[b as usize].total_cmp(&self.costs[a as usize]));
        for column in removable.into_iter().map(|column| column as usize) {
            if self.occurrences[column].iter().all(|&(row, change)| self.rows[row as usize].slack >= change) {
                self.flip(Var::new(column));
            }
        }
        // The running sum loses small costs next to large ones, and may even be negative, so it is recomputed.
        self.cost = self.removable.members.iter().map(|&column| self.costs[column as usize]).sum();
    }

    fn flip(&mut self, var: Var) {
        let column = var.index();
        let (gain, value) = (self.gains[column], !self.set.value(var));
        for index in 0..self.occurrences[column].len() {
            let (row, change) = self.occurrences[column][index];
            let (row, change) = (row as usize, if value { change } else { -change });
            let weight = self.rows[row].weight;
            self.update_gains(row, -weight);
            self.rows[row].slack += change;
            self.update_gains(row, weight);
            self.violated.set(row, self.rows[row].slack < 0.0);
        }
        // The loop has updated this column's gain under its old value. Flipping it back just undoes this flip.
        self.gains[column] = -gain;
        self.set.set(var.lit(value));
        self.update_cost(var);
        self.steps += 1;
        self.last_flip[column] = self.steps;
        self.work += 1 + self.occurrences[column].len();
    }

    /// Updates the cost and the removable columns after `var` has changed its value.
    fn update_cost(&mut self, var: Var) {
        let (cost, value) = (self.costs[var.index()], self.set.value(var));
        self.cost += if value { cost } else { -cost };
        self.removable.set(var.index(), value && cost > 0.0);
    }

    fn increase_weight(&mut self, row: usize) {
        let more = 1.0 / self.rows[row].max_coefficient;
        self.rows[row].weight += more;
        self.update_gains(row, more);
    }

    /// Adds to each column's gain the change in the penalty of `row`, at this `weight`, that its flip would cause.
    fn update_gains(&mut self, row: usize, weight: f64) {
        let WeightedRow { ref terms, slack, max_coefficient, .. } = self.rows[row];
        if slack < max_coefficient {
            self.work += terms.len();
            for &(lit, size) in &self.terms[terms.clone()] {
                let after = if self.set.holds(lit) { slack - size } else { slack + size };
                self.gains[lit.var().index()] += weight * (after.min(0.0) - slack.min(0.0));
            }
        }
    }
}

/// An unordered set of the numbers below a bound, with constant-time insertion, removal and random choice.
struct IndexSet {
    members: Vec<u32>,
    positions: Vec<Option<u32>>,
}

impl IndexSet {
    fn new(bound: usize) -> Self {
        Self { members: Vec::new(), positions: vec![None; bound] }
    }

    fn set(&mut self, number: usize, is_member: bool) {
        match self.positions[number] {
            None if is_member => {
                self.positions[number] = Some(self.members.len() as u32);
                self.members.push(number as u32);
            }
            Some(position) if !is_member => {
                self.positions[self.members[self.members.len() - 1] as usize] = Some(position);
                self.positions[number] = None;
                self.members.swap_remove(position as usize);
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct FromAllTrue;

    impl crate::Strategy for FromAllTrue {
        fn search(&self, worker: &Worker) -> Flow {
            let program = HittingSetProgram::new(worker.instance(), None);
            let start = std::iter::repeat_n(true, program.num_columns()).collect();
            let set = heuristic_hitting_set(&program, start, 1, &mut Rng::with_seed(0), worker)?;
            worker.offer(&program.model(&set.unwrap()));
            Ok(())
        }
    }

    #[test]
    fn the_search_ends_when_large_costs_absorb_small_ones_in_floating_point() {
        let bounds =
            crate::worker::testing::run_alone(&FromAllTrue, "9223372036854775807 -1 0\n1 -2 0\n1 -3 0\n");
        assert_eq!(bounds.upper, Some(0.into()));
    }
}
