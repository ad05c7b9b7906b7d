//! Cheap hitting sets by row weighting (after Gao, Yao, Weise and Li).
//!
//! Violated rows are repaired greedily. From the first hitting set on, columns are dropped until the
//! cost is below the best, and rows that stay violated grow heavier.

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::program::{Program, roughly};
use crate::{Flow, Worker};

/// The column to drop is the best of so many.
const SAMPLE: usize = 48;
/// While more rows are violated, only the one being repaired grows heavier.
const FEW_ROWS: usize = 32;
/// Visits to a term that any walk may make, and the unit between two checkpoints.
const LEAST_WORK: usize = 1 << 15;
const NANOSECONDS_PER_WORK: u64 = 4;
const ROWS_PER_CHECKPOINT: usize = 64;

/// The cheapest hitting set that a walk from `start` meets in `passes` over the rows' terms. With
/// coefficients beyond 53 bits it may miss a row.
pub(super) fn cheap_set(
    program: &Program,
    start: Assignment,
    passes: usize,
    rng: &mut Rng,
    worker: &Worker,
) -> Flow<Option<Assignment>> {
    let mut walk = Walk::new(program, start, worker)?;
    let budget = passes * (walk.terms.len() + worker.limit(LEAST_WORK, 0));
    let (mut best, mut limit, mut pause) = (None, f64::INFINITY, 0);
    loop {
        if walk.violated.members.is_empty() && walk.cost < limit {
            walk.drop_redundant();
            best = Some(walk.set.clone());
            limit = walk.cost * (1.0 - 1e-12);
        }
        if walk.work >= budget || !walk.step(limit, rng) {
            return Ok(best);
        }
        if walk.work >= pause {
            worker.spend(NANOSECONDS_PER_WORK * LEAST_WORK as u64)?;
            pause = walk.work + LEAST_WORK;
        }
    }
}

struct Row {
    terms: std::ops::Range<usize>,
    /// By how much the true terms exceed the degree.
    slack: f64,
    heaviest: f64,
    /// The penalty for each unit that the slack is below zero.
    weight: f64,
}

struct Walk {
    rows: Vec<Row>,
    terms: Vec<(Lit, f64)>,
    /// By column: its rows, and what it adds to their slack when it becomes true.
    uses: Vec<Vec<(u32, f64)>>,
    costs: Vec<f64>,
    least_cost: f64,
    set: Assignment,
    cost: f64,
    /// By column: how much the penalty falls when it flips.
    gains: Vec<f64>,
    /// By column: the step of its last flip.
    flipped: Vec<usize>,
    steps: usize,
    violated: Subset,
    /// The true columns that cost and are not fixed.
    paid: Subset,
    work: usize,
}

impl Walk {
    fn new(program: &Program, start: Assignment, worker: &Worker) -> Flow<Self> {
        let width = program.width();
        let mut costs: Vec<_> = program.objective().iter().map(|term| roughly(&term.weight)).collect();
        let least_cost = costs.iter().copied().reduce(f64::min).unwrap_or(1.0);
        costs.resize(width, 0.0);
        let mut walk = Self {
            rows: Vec::new(),
            terms: Vec::new(),
            uses: vec![Vec::new(); width],
            costs,
            least_cost,
            set: start,
            cost: 0.0,
            gains: vec![0.0; width],
            flipped: vec![0; width],
            steps: 1,
            violated: Subset::of(program.clauses().len() + program.linears().len()),
            paid: Subset::of(width),
            work: 0,
        };
        for var in Var::all(width) {
            match program.fixed(var.positive()) {
                Some(value) => walk.set.set(var.lit(value)),
                None if walk.set.value(var) => walk.account(var),
                None => {}
            }
        }
        for (index, clause) in program.clauses().iter().enumerate() {
            if index % ROWS_PER_CHECKPOINT == 0 {
                worker.checkpoint()?;
            }
            walk.add_row(program, clause.iter().map(|&lit| (lit, 1.0)), 1.0);
        }
        for linear in program.linears() {
            worker.checkpoint()?;
            let terms = linear.terms().iter().map(|term| (term.lit, roughly(&term.weight)));
            walk.add_row(program, terms, roughly(linear.degree()));
        }
        walk.work = 0;
        Ok(walk)
    }

    fn add_row(&mut self, program: &Program, terms: impl Iterator<Item = (Lit, f64)>, mut degree: f64) {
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
        let (mut slack, mut heaviest) = (-degree, 1.0_f64);
        for &(lit, weight) in &self.terms[first..] {
            self.uses[lit.var().index()].push((row as u32, if lit.is_positive() { weight } else { -weight }));
            slack += if self.set.holds(lit) { weight } else { 0.0 };
            heaviest = heaviest.max(weight);
        }
        self.rows.push(Row { terms: first..self.terms.len(), slack, heaviest, weight: 0.0 });
        self.violated.put(row, slack < 0.0);
        self.make_heavier(row);
    }

    /// Drops columns until the cost is below `limit`, and works on one violated row. False if stuck.
    fn step(&mut self, limit: f64, rng: &mut Rng) -> bool {
        self.work += 1;
        while self.cost >= limit {
            let paid = &self.paid.members;
            let sample = (0..paid.len().min(SAMPLE))
                .map(|index| paid[if paid.len() > SAMPLE { rng.usize(..paid.len()) } else { index }]);
            let Some(var) = self.best(sample.map(|column| Var::new(column as usize))) else { return false };
            self.flip(var);
            self.work += SAMPLE;
        }
        let Some(&row) = rng.choice(&self.violated.members) else { return true };
        let terms = &self.terms[self.rows[row as usize].terms.clone()];
        self.work += terms.len();
        let helpful = terms.iter().filter(|(lit, _)| !self.set.holds(*lit)).map(|(lit, _)| lit.var());
        let Some(var) = self.best(helpful) else { return false };
        self.flip(var);
        if self.violated.members.len() > FEW_ROWS {
            self.make_heavier(row as usize);
        } else {
            for index in 0..self.violated.members.len() {
                self.make_heavier(self.violated.members[index] as usize);
            }
        }
        true
    }

    /// The one that gains most for its cost, and then the oldest. The last flip is undone only if it must be.
    fn best(&self, vars: impl Iterator<Item = Var>) -> Option<Var> {
        let merit = |column: usize| {
            let age = self.steps - self.flipped[column];
            (age > 0, self.gains[column] / self.costs[column].max(self.least_cost), age)
        };
        vars.map(|var| (merit(var.index()), var))
            .reduce(|a, b| if b.0 > a.0 { b } else { a })
            .map(|best| best.1)
    }

    /// Drops the columns that no row needs, the dearest first.
    fn drop_redundant(&mut self) {
        let mut paid = self.paid.members.clone();
        self.work += paid.len();
        paid.sort_unstable_by(|&a, &b| self.costs[b as usize].total_cmp(&self.costs[a as usize]));
        for column in paid.into_iter().map(|column| column as usize) {
            if self.uses[column].iter().all(|&(row, change)| self.rows[row as usize].slack >= change) {
                self.flip(Var::new(column));
            }
        }
        // The running sum loses light costs beside heavy ones, and may even have fallen below zero.
        self.cost = self.paid.members.iter().map(|&column| self.costs[column as usize]).sum();
    }

    fn flip(&mut self, var: Var) {
        let column = var.index();
        let (gain, value) = (self.gains[column], !self.set.value(var));
        for index in 0..self.uses[column].len() {
            let (row, change) = self.uses[column][index];
            let (row, change) = (row as usize, if value { change } else { -change });
            let weight = self.rows[row].weight;
            self.credit(row, -weight);
            self.rows[row].slack += change;
            self.credit(row, weight);
            self.violated.put(row, self.rows[row].slack < 0.0);
        }
        // Its own gain was credited under the old value, and is simply the way back.
        self.gains[column] = -gain;
        self.set.set(var.lit(value));
        self.account(var);
        self.steps += 1;
        self.flipped[column] = self.steps;
        self.work += 1 + self.uses[column].len();
    }

    /// Notes the cost of a column that has just got its value.
    fn account(&mut self, var: Var) {
        let (cost, value) = (self.costs[var.index()], self.set.value(var));
        self.cost += if value { cost } else { -cost };
        self.paid.put(var.index(), value && cost > 0.0);
    }

    fn make_heavier(&mut self, row: usize) {
        let more = 1.0 / self.rows[row].heaviest;
        self.rows[row].weight += more;
        self.credit(row, more);
    }

    /// Adds to each column's gain what `row` means to it at this `weight`.
    fn credit(&mut self, row: usize, weight: f64) {
        let Row { ref terms, slack, heaviest, .. } = self.rows[row];
        if slack < heaviest {
            self.work += terms.len();
            for &(lit, size) in &self.terms[terms.clone()] {
                let after = if self.set.holds(lit) { slack - size } else { slack + size };
                self.gains[lit.var().index()] += weight * (after.min(0.0) - slack.min(0.0));
            }
        }
    }
}

/// Some of the numbers below a bound, in no order.
struct Subset {
    members: Vec<u32>,
    places: Vec<Option<u32>>,
}

impl Subset {
    fn of(bound: usize) -> Self {
        Self { members: Vec::new(), places: vec![None; bound] }
    }

    fn put(&mut self, number: usize, is_member: bool) {
        match self.places[number] {
            None if is_member => {
                self.places[number] = Some(self.members.len() as u32);
                self.members.push(number as u32);
            }
            Some(place) if !is_member => {
                self.places[self.members[self.members.len() - 1] as usize] = Some(place);
                self.places[number] = None;
                self.members.swap_remove(place as usize);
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
            let program = Program::new(worker.instance());
            let start = std::iter::repeat_n(true, program.width()).collect();
            let set = cheap_set(&program, start, 1, &mut Rng::with_seed(0), worker)?;
            worker.offer(&program.model(&set.unwrap()));
            Ok(())
        }
    }

    #[test]
    fn a_walk_ends_though_heavy_costs_swallow_light_ones() {
        let bounds =
            crate::worker::testing::run_alone(&FromAllTrue, "9223372036854775807 -1 0\n1 -2 0\n1 -3 0\n");
        assert_eq!(bounds.upper, Some(0.into()));
    }
}
