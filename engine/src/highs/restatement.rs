//! A program that is solved in place of another, and the way between their solutions.

use posse_problem::{Assignment, Var};

use super::program::Row;
use super::safety::HEAVIEST_IN_ROW;
use super::{Monitor, Outcome, Program, Search};

/// A program whose first variables are those of an original. The others are the bits of counters.
pub(super) struct Restatement {
    pub program: Program,
    /// A cost here stands for so many times itself in the original, plus `base`.
    unit: i64,
    base: i64,
    /// For each counter, its row and how many of that row's last entries are its bits.
    counters: Vec<(usize, usize)>,
}

impl Restatement {
    /// The variables and fixings of `original`, with these `costs` and no rows.
    pub fn new(original: &Program, costs: impl Iterator<Item = i64>, unit: i64, base: i64) -> Self {
        let mut program = Program::default();
        (program.costs, program.fixed) = (costs.collect(), original.fixed.clone());
        Self { program, unit, base, counters: Vec::new() }
    }

    /// Adds `row`, less `step` times a new number from 0 to `most`, which thus counts the whole steps by
    /// which the row exceeds its lower side. Returns that number as a sum.
    pub fn add_counter(&mut self, row: Row, step: i64, most: i64) -> Vec<(i64, Var)> {
        let (mut bits, mut total) = (Vec::new(), 0);
        while total < most {
            let value = (total + 1).min(most - total).min(HEAVIEST_IN_ROW / step);
            bits.push((value, self.program.add_var()));
            total += value;
        }
        let taken = bits.iter().map(|&(value, bit)| (-step * value, bit));
        let entries: Vec<_> = row.entries.iter().copied().chain(taken).collect();
        self.counters.push((self.program.rows(), bits.len()));
        self.program.push(Row { entries: &entries, ..row });
        bits
    }

    /// A solution of the original, with each counter as high as its row allows.
    fn extend(&self, solution: &Assignment) -> Assignment {
        let padded = solution.values().iter().copied().chain(std::iter::repeat(false));
        let mut extended: Assignment = padded.take(self.program.vars()).collect();
        for &(index, bits) in &self.counters {
            let row = self.program.row(index);
            let mut slack = row.sum(&extended) - row.lower.expect("a counter's row has a lower side");
            for &(weight, bit) in row.entries.iter().rev().take(bits) {
                if slack + weight >= 0 {
                    slack += weight;
                    extended.set(bit.positive());
                }
            }
        }
        extended
    }

    /// The greatest cost here that stands for less than `upper`.
    pub fn allowance(&self, upper: i64) -> i64 {
        (upper - 1 - self.base).div_euclid(self.unit)
    }
}

/// A search of a program through restatements of it.
pub(super) struct Detour<'a> {
    original: &'a Program,
    search: Search<'a>,
    monitor: &'a mut dyn Monitor,
    /// The cost of `best`, or else the cutoff.
    pub upper: Option<i64>,
    pub best: Option<Assignment>,
}

impl<'a> Detour<'a> {
    pub fn new(original: &'a Program, search: &Search<'a>, monitor: &'a mut dyn Monitor) -> Self {
        let mut detour = Self { original, search: *search, monitor, upper: search.below, best: None };
        if let Some(start) = search.start {
            detour.adopt(start.clone());
        }
        detour
    }

    /// Seeks the cheapest solution of `restatement`, among those that might beat the best so far.
    pub fn solve(&mut self, restatement: &Restatement) -> Outcome {
        let start = self.best.as_ref().map(|best| restatement.extend(best));
        let below = self.upper.map(|upper| restatement.allowance(upper) + 1);
        let search = Search { start: start.as_ref(), below, ..self.search };
        restatement.program.solve(&search, &mut Relay { detour: self, restatement })
    }

    /// Keeps `solution` if it is the best so far, and then returns its cost.
    fn adopt(&mut self, solution: Assignment) -> Option<i64> {
        let cost = self.original.cost(&solution);
        let is_better = self.upper.is_none_or(|upper| cost < upper) && self.original.is_feasible(&solution);
        is_better.then(|| {
            self.best = Some(solution);
            *self.upper.insert(cost)
        })
    }
}

/// Translates between the search of a restatement and the monitor of the original.
struct Relay<'a, 'b> {
    detour: &'a mut Detour<'b>,
    restatement: &'a Restatement,
}

impl Monitor for Relay<'_, '_> {
    fn count(&mut self, work: u64) {
        self.detour.monitor.count(work);
    }

    fn should_stop(&mut self) -> bool {
        self.detour.monitor.should_stop()
    }

    fn solution(&mut self, solution: &Assignment, _cost: i64) {
        let solution = solution.prefix(self.detour.original.vars());
        if let Some(cost) = self.detour.adopt(solution.clone()) {
            self.detour.monitor.solution(&solution, cost);
        }
    }

    fn bound(&mut self, lower: i64) {
        let lower = lower.saturating_mul(self.restatement.unit).saturating_add(self.restatement.base);
        self.detour.monitor.bound(lower.min(self.detour.upper.unwrap_or(i64::MAX)));
    }

    fn suggest(&mut self, _below: i64) -> Option<Assignment> {
        let suggestion = self.detour.monitor.suggest(self.detour.upper.unwrap_or(i64::MAX))?;
        let extended = self.restatement.extend(&suggestion);
        self.detour.adopt(suggestion).map(|_| extended)
    }
}
