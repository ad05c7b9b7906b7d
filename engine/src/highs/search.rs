//! Branch and cut, under a watch that checks each solution exactly.

use posse_problem::Assignment;

use super::Program;
use super::handle::{Event, Handle, Status};

/// HiGHS's costs and bounds may be off by this much of a unit.
const LEEWAY: f64 = 0.25;
/// HiGHS counts only pivots. What else it does between two callbacks takes about as long as so many.
const ROOT_PIVOTS: u64 = 100;
const NODE_PIVOTS: u64 = 10;

/// How to search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Search<'a> {
    /// A solution to improve on. It is ignored if it is infeasible.
    pub start: Option<&'a Assignment>,
    /// Only solutions that cost less are of interest.
    pub below: Option<i64>,
    /// The seed of HiGHS's random choices.
    pub seed: u64,
    /// Whether to seek solutions in smaller programs (RINS, RENS), during which HiGHS does not call back.
    pub sub_mips: bool,
    /// How often to try both branches of a variable before its pseudocosts are believed.
    pub strong_branching: u8,
}

/// What a search asks and tells while it runs.
pub trait Monitor {
    /// Whether to give up.
    fn should_stop(&mut self) -> bool;

    /// Hears of `work` that was done, as a [`SolverCallbacks`](crate::SolverCallbacks) does.
    fn count(&mut self, _work: u64) {}

    /// Takes a solution that is feasible and the cheapest so far.
    fn solution(&mut self, _solution: &Assignment, _cost: i64) {}

    /// Takes the news that no solution costs less than `lower`.
    fn bound(&mut self, _lower: i64) {}

    /// A solution from elsewhere that costs less than `below`.
    fn suggest(&mut self, _below: i64) -> Option<Assignment> {
        None
    }
}

impl<F: FnMut() -> bool> Monitor for F {
    fn should_stop(&mut self) -> bool {
        self()
    }
}

/// Why a search has ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum End {
    /// Nothing costs less than the best solution, or than the cutoff. Without either, there is no solution.
    Proved,
    /// The monitor has stopped it.
    Stopped,
    /// It has run its course, but HiGHS has failed or been caught in an error.
    Unproved,
}

/// The result of a search.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The cheapest solution below the cutoff, which may be the start or a suggestion.
    pub best: Option<Assignment>,
    /// What else is known.
    pub end: End,
}

impl Program {
    pub(super) fn branch_and_cut(&self, search: &Search, monitor: &mut dyn Monitor) -> Outcome {
        let mut watch = Watch {
            program: self,
            monitor,
            fixed_cost: self.fixed_cost(),
            is_trusted: true,
            lower: i64::MIN,
            pivots: 0,
            upper: search.below.unwrap_or(i64::MAX),
            best: None,
            is_best_unsent: false,
        };
        if let Some(start) = search.start {
            watch.adopt(start.clone());
        }
        let end = if self.vars() == 0 { watch.try_empty() } else { watch.run(search) };
        Outcome { best: watch.best, end }
    }
}

/// Stands between HiGHS and the monitor.
struct Watch<'a> {
    program: &'a Program,
    monitor: &'a mut dyn Monitor,
    /// What the program's costs exceed HiGHS's by.
    fixed_cost: i64,
    /// Whether HiGHS has not been caught in an error.
    is_trusted: bool,
    lower: i64,
    /// The simplex iterations that the monitor has heard of.
    pivots: u64,
    /// The cost of `best`, or else the cutoff.
    upper: i64,
    best: Option<Assignment>,
    is_best_unsent: bool,
}

impl Watch<'_> {
    /// HiGHS does not solve a program without variables.
    fn try_empty(&mut self) -> End {
        self.examine(&[], 0.0);
        End::Proved
    }

    fn run(&mut self, search: &Search) -> End {
        let mut highs = self.configure(search);
        highs.load(self.program);
        highs.make_integral();
        let status = highs.run(&mut |event| self.handle(event));
        if status == Status::Optimal {
            // HiGHS does not report a solution that it has made from a suggestion.
            self.examine(&highs.solution().0, highs.objective());
        }
        match status {
            Status::Interrupted => End::Stopped,
            Status::Optimal | Status::Infeasible if self.is_trusted => End::Proved,
            _ => End::Unproved,
        }
    }

    fn configure(&self, search: &Search) -> Handle {
        let mut highs = Handle::new();
        highs.set_real(c"mip_rel_gap", 0.0);
        highs.set_int(c"random_seed", (search.seed % (1 << 31)) as i32);
        highs.set_int(c"mip_pscost_minreliable", search.strong_branching.into());
        // Its reductions come without proof, and in version 1.16 they call some feasible clause sets infeasible.
        highs.set_word(c"presolve", c"off");
        for name in
            [c"mip_heuristic_run_rins", c"mip_heuristic_run_rens", c"mip_heuristic_run_root_reduced_cost"]
        {
            highs.set_switch(name, search.sub_mips);
        }
        if self.upper < i64::MAX {
            highs.set_real(c"objective_bound", (self.upper - 1 - self.fixed_cost) as f64 + LEEWAY);
            highs.set_switch(c"mip_heuristic_run_feasibility_jump", false);
        }
        highs
    }

    /// True if HiGHS should stop.
    fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::Pause => {}
            Event::Progress { bound, pivots, is_at_root } => {
                let fresh = pivots.saturating_sub(std::mem::replace(&mut self.pivots, pivots));
                self.monitor.count(
                    self.program.pivot_work() * (fresh + if is_at_root { ROOT_PIVOTS } else { NODE_PIVOTS }),
                );
                self.raise(bound);
            }
            Event::Solution(values, cost) => self.examine(values, cost),
            Event::Query(answer) => *answer = self.news(),
        }
        self.monitor.should_stop()
    }

    fn raise(&mut self, bound: f64) {
        let lower = ((bound - LEEWAY).ceil() as i64).saturating_add(self.fixed_cost).min(self.upper);
        if self.is_trusted && bound.is_finite() && lower > self.lower {
            self.lower = lower;
            self.monitor.bound(lower);
        }
    }

    /// HiGHS prunes by the cost that it believes, so one wrong solution spoils the rest of its run.
    fn examine(&mut self, values: &[f64], believed: f64) {
        let solution: Assignment = values.iter().map(|&value| value > 0.5).collect();
        let cost = self.program.cost(&solution);
        let is_feasible = self.program.is_feasible(&solution);
        self.is_trusted &= is_feasible && ((cost - self.fixed_cost) as f64 - believed).abs() <= LEEWAY;
        if is_feasible && cost < self.upper {
            self.monitor.solution(&solution, cost);
            self.keep(solution, cost, false);
        }
    }

    /// The best solution, if HiGHS does not know it.
    fn news(&mut self) -> Option<Vec<f64>> {
        if let Some(suggestion) = self.monitor.suggest(self.upper) {
            self.adopt(suggestion);
        }
        let best = self.best.as_ref().filter(|_| std::mem::take(&mut self.is_best_unsent))?;
        Some(best.values().iter().map(|&value| value.into()).collect())
    }

    fn adopt(&mut self, solution: Assignment) {
        let cost = self.program.cost(&solution);
        if cost < self.upper && self.program.is_feasible(&solution) {
            self.keep(solution, cost, true);
        }
    }

    fn keep(&mut self, solution: Assignment, cost: i64, is_unsent: bool) {
        // A solution below a reported bound refutes that bound.
        self.is_trusted &= cost >= self.lower;
        (self.best, self.upper, self.is_best_unsent) = (Some(solution), cost, is_unsent);
    }
}
