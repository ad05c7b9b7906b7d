//! OLL that keeps its SAT solver, counters and cores from one call to the next (Niskanen, Berg and Järvisalo).
//!
//! In each call it is an ordinary worker of that call's portfolio. Nothing that depends on weights, bounds or
//! assumptions ever becomes a clause, so all that the SAT solver learns stays true as the problem grows. For the
//! same reason it imports no clauses: those of the other workers hold only for the present call.

use std::cell::RefCell;
use std::rc::Rc;

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{ClauseSink, SatSolver, SolverCallbacks};
use posse_problem::{Increment, IncrementalNormaliser, Lit, Problem, Term};

use super::OllSearch;
use super::call_oracle::CallOracle;
use super::core_store::CoreStore;
use crate::Worker;
use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::core_extractor::CoreExtractor;
use crate::toolkit::counters::Counters;
use crate::toolkit::strata::Strata;

/// A core is forgotten when this many calls in a row have had no use for it.
const MOST_UNUSED_CALLS: u32 = 64;
/// The counters of forgotten cores stay in the SAT solver. So it is built anew once it has this many variables for
/// each that is in use, and [`SPARE_VARS`] more.
const MOST_VARS_PER_USED: usize = 16;
const SPARE_VARS: usize = 100_000;
const CLAUSES_PER_CHECKPOINT: usize = 1 << 12;

/// A solver for one problem that only grows, and whose weights may change.
pub struct IncrementalOll {
    normaliser: IncrementalNormaliser,
    solver: Cdcl,
    /// The worker of the present call, which the solver reaches through its callbacks.
    worker: Rc<RefCell<Option<Worker>>>,
    cores: CoreStore,
    counters: Counters,
    /// The last call's objective, and the stratum that it reached.
    objective: Vec<Term>,
    strata: Strata,
    /// How many of the solver's variables the problem itself has brought.
    problem_vars: usize,
    /// The number of clauses and of terms in the objective when it last looked for at-most-ones.
    probed_size: Option<usize>,
}

impl IncrementalOll {
    /// A solver without any constraints, which takes its seed from `worker`.
    pub fn new(worker: &Worker) -> Self {
        let options = cdcl::Options { seed: worker.seed(), ..cdcl::Options::default() };
        let current = Rc::default();
        Self {
            normaliser: IncrementalNormaliser::default(),
            solver: Cdcl::new(
                0,
                worker.usual_or_shrunk(options, options.shrunk()),
                Box::new(CurrentWorker(Rc::clone(&current))),
            ),
            worker: current,
            cores: CoreStore::default(),
            counters: Counters::default(),
            objective: Vec::new(),
            strata: Strata::default(),
            problem_vars: 0,
            probed_size: None,
        }
    }

    /// Seeks the cheapest model of `problem` under `assumptions`, which must be what the worker's instance states.
    pub fn optimise(&mut self, worker: &Worker, problem: &Problem, assumptions: &[Lit]) {
        self.call(worker, problem, assumptions, |this, increment, assumed| {
            // Looking for at-most-ones takes a pass over the problem, so it is repeated only when that has doubled.
            let size =
                problem.hard_clauses.len() + problem.hard_constraints.len() + increment.objective.len();
            let is_probing_due = this.probed_size.is_none_or(|probed| size > 2 * probed);
            let is_same_objective = this.objective == increment.objective;
            // Going on in the last stratum saves a SAT call for each one above it.
            let strata = if is_same_objective && !is_probing_due {
                std::mem::take(&mut this.strata)
            } else {
                Strata::default()
            };
            this.objective.clone_from(&increment.objective);
            this.cores.forget_unused(worker.usual_or_shrunk(MOST_UNUSED_CALLS, 2));

            let oracle =
                CallOracle::new(worker, problem, &mut this.solver, &this.normaliser, increment, assumed);
            let mut extractor = CoreExtractor::with(worker, oracle, increment.objective.clone(), strata);
            let mut counters = std::mem::take(&mut this.counters);
            this.cores.apply(assumed, &mut counters, &mut extractor.oracle, &mut extractor.objective);
            let at_most_ones = is_probing_due.then(AtMostOnes::default);
            let mut search = OllSearch { worker, extractor, counters, at_most_ones };
            // However it ends, the exchange has the result.
            _ = search.run();

            if search.at_most_ones.is_some_and(|at_most_ones| at_most_ones.has_searched()) {
                this.probed_size = Some(size);
            }
            let CoreExtractor { oracle, strata, .. } = search.extractor;
            (this.counters, this.strata) = (search.counters, strata);
            this.cores.append(oracle.findings);
        });
    }

    /// If `problem` has no model under `assumptions`, returns those that it takes to show that. The worker's instance
    /// plays no part.
    pub fn explain(&mut self, worker: &Worker, problem: &Problem, assumptions: &[Lit]) -> Option<Vec<Lit>> {
        let failed = self.call(worker, problem, assumptions, |this, increment, assumed| {
            let mut oracle =
                CallOracle::new(worker, problem, &mut this.solver, &this.normaliser, increment, assumed);
            _ = oracle.check_feasibility();
            oracle.failed_assumptions
        })?;
        let has_failed = |&lit: &Lit| failed.binary_search(&self.normaliser.lit(lit)).is_ok();
        Some(assumptions.iter().copied().filter(has_failed).collect())
    }

    /// Catches up with `problem` and runs `search`, which gets the assumptions sorted and in the solver's variables.
    fn call<T>(
        &mut self,
        worker: &Worker,
        problem: &Problem,
        assumptions: &[Lit],
        search: impl FnOnce(&mut Self, &Increment, &[Lit]) -> T,
    ) -> T {
        let used_vars = self.problem_vars + self.cores.used_literals();
        if self.solver.vars() > MOST_VARS_PER_USED * used_vars + worker.usual_or_shrunk(SPARE_VARS, 0) {
            *self = Self::new(worker);
        }
        self.worker.replace(Some(worker.clone()));
        let increment = self.normaliser.update(problem, self.solver.vars());
        self.add(&increment, worker);
        let mut assumed: Vec<_> = assumptions.iter().map(|&lit| self.normaliser.lit(lit)).collect();
        assumed.sort_unstable();
        assumed.dedup();
        let result = search(self, &increment, &assumed);
        self.worker.take();
        result
    }

    /// It adds everything even if the call is over, because the normaliser hands nothing out twice.
    fn add(&mut self, increment: &Increment, worker: &Worker) {
        self.problem_vars += increment.vars - self.solver.vars();
        while self.solver.vars() < increment.vars {
            self.solver.new_lit();
        }
        for (count, clause) in (1..).zip(increment.clauses.iter()) {
            self.solver.add_clause(clause);
            if count % CLAUSES_PER_CHECKPOINT == 0 {
                _ = worker.checkpoint();
            }
        }
        for linear in &increment.linears {
            self.solver.add_linear(linear);
        }
        for term in &increment.objective {
            self.solver.freeze(term.lit.var());
        }
    }
}

/// Passes the solver's checkpoints on to the worker of the present call.
struct CurrentWorker(Rc<RefCell<Option<Worker>>>);

impl SolverCallbacks for CurrentWorker {
    fn should_stop(&mut self) -> bool {
        self.0.borrow().as_ref().is_none_or(|worker| worker.checkpoint().is_err())
    }

    fn count(&mut self, work: u64) {
        self.0.borrow().iter().for_each(|worker| worker.count(work));
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;
    use std::sync::Arc;

    use posse_problem::{Instance, ReadOptions, read};

    use super::*;
    use crate::WorkerSlot;
    use crate::exchange::{Query, Setup};

    /// Solves `text` twice on one solver. Returns the optimum, and after each call the SAT solver's conflicts and the
    /// size of the stored cores that were used.
    fn solve_twice(text: &str) -> (u64, [(u64, usize); 2]) {
        let problem = read(text.as_bytes(), "test", &ReadOptions::default()).unwrap().problem;
        let (instance, mut kept, mut optimum) = (Arc::new(Instance::new(&problem)), None, 0);
        let counts = [(); 2].map(|()| {
            let slot = WorkerSlot::alone(Query::cheapest(Arc::clone(&instance)), Setup::default());
            let counts = slot.run_task(|worker| {
                let oll = kept.get_or_insert_with(|| IncrementalOll::new(worker));
                oll.optimise(worker, &problem, &[]);
                Ok((oll.solver.conflicts(), oll.cores.used_literals()))
            });
            assert!(slot.exchange.bounds().is_settled);
            optimum = (&slot.exchange.bounds().lower).try_into().unwrap();
            counts.unwrap()
        });
        (optimum, counts)
    }

    #[test]
    fn a_clique_is_one_at_most_one_in_every_call() {
        let mut text = String::new();
        for vertex in 1..=40 {
            writeln!(text, "1 {vertex} 0").unwrap();
            (1..vertex).for_each(|other| writeln!(text, "h -{vertex} -{other} 0").unwrap());
        }
        // At most the unit core on the group's own literal may come on top.
        let (optimum, counts) = solve_twice(&text);
        assert!(optimum == 39 && counts.iter().all(|&(_, used)| (40..=41).contains(&used)), "{counts:?}");
    }

    #[test]
    fn a_second_call_needs_far_fewer_conflicts() {
        let (mut rng, mut text) = (fastrand::Rng::with_seed(1), String::new());
        for vertex in 1..=40 {
            writeln!(text, "{} -{vertex} 0", rng.u8(1..20)).unwrap();
            for _ in 0..4 {
                writeln!(text, "h {vertex} {} {} 0", rng.u8(1..=40), rng.u8(1..=40)).unwrap();
            }
        }
        let (_, [(first, _), (both, _)]) = solve_twice(&text);
        assert!(first > 100 && both - first < first / 4, "{first} conflicts, and then {}", both - first);
    }
}
