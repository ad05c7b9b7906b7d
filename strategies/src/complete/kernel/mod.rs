//! Kernel search (Angelelli, Mansini and Speranza), on the core problems of Balas and Zemel.
//!
//! In a large program, most variables have in every good solution the value that they have in the linear relaxation. A
//! *kernel* fixes all but those of least reduced cost, is presolved, and goes to an exact subsolver. A solution outside
//! the kernel pays one of the larger reduced costs, so the search also proves a bound for the whole problem.
//!
//! The kernel doubles once its own bound is no longer the weaker one. In the end only those variables are fixed that
//! the incumbent rules out, and the search restarts whenever a better incumbent rules out many more.
//!
//! Further copies of the strategy join the first one's kernel, and share its tree.

mod dive;
mod selection;
mod subproblem;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use posse_engine::lp::Lp;
use posse_problem::{Clauses, Lit, Var};

use crate::exchange::{Evidence, Exchange, Fact, RelaxedPoint};
use crate::toolkit::lp::RootSolver;
use crate::{Flow, Role, Strategy, Worker};
use dive::{Dive, Rounding};
use selection::Kernel;
use subproblem::Subproblem;

const FIRST_SIZE: usize = 200;
/// A kernel that cannot raise the bound any more is left once it has found no solution for a while. That is this time, plus
/// the worker's running time divided by `PATIENCE_DIVISOR`.
const LEAST_PATIENCE: Duration = Duration::from_millis(200);
const PATIENCE_DIVISOR: u32 = 5;
/// The dives may take as long as the worker has run before them, and this much longer.
const EXTRA_DIVING_TIME: Duration = Duration::from_millis(200);
/// The relaxation has this long before any kernel is made from a point that is not final.
const FIRST_ROOT_TIME: Duration = Duration::from_secs(2);

/// The strategy `kernel`. Its row in the table supplies the subsolver, spelt as on the command line.
pub(crate) struct KernelSearch {
    pub subsolver: &'static str,
}

impl Strategy for KernelSearch {
    fn search(&self, worker: &Worker) -> Flow {
        if worker.query().listing.is_some() || worker.instance().softs().is_empty() {
            return Err("it seeks one cheapest solution, by the reduced costs".into());
        }
        let subsolver = worker.nested_role(self.subsolver.parse().expect("the table has it"), worker.seed());
        worker.follow_until_leading(&subsolver)?;
        let mut search = Search {
            worker,
            subsolver,
            units: vec![None; worker.instance().vars()],
            is_seen_in_dive: vec![false; 2 * worker.instance().vars()],
            size: worker.usual_or_shrunk(FIRST_SIZE, 1),
            rng: Rng::with_seed(worker.seed()),
        };
        let mut root = RootSolver::default();
        let mut root_time = worker.usual_or_shrunk(FIRST_ROOT_TIME, Duration::ZERO);
        let mut point = loop {
            match root.advance(root_time, worker)? {
                Some(point) => break point,
                None => root_time /= 2,
            }
        };
        loop {
            let start = worker.running_time();
            search.solve_kernel(&point)?;
            if let Some(lp) = root.optimal_lp.take() {
                search.dive(lp, &point)?;
            }
            if !point.is_final {
                point = root.advance(worker.running_time().saturating_sub(start), worker)?.unwrap_or(point);
            }
        }
    }
}

struct Search<'a> {
    worker: &'a Worker,
    subsolver: Role,
    /// By variable: its value in all solutions that beat the incumbent, if all have the same.
    units: Vec<Option<bool>>,
    /// By literal: whether it has had a positive value in a dive.
    is_seen_in_dive: Vec<bool>,
    /// How many variables the next kernel frees for their low reduced costs.
    size: usize,
    rng: Rng,
}

impl Search<'_> {
    /// Searches one kernel, until it is solved or another one promises more.
    fn solve_kernel(&mut self, point: &RelaxedPoint) -> Flow {
        let worker = self.worker;
        self.collect_units(point)?;
        let bounds = worker.bounds();
        let incumbent = bounds.incumbent.as_ref().map(|best| &best.model);
        let kernel =
            Kernel::select(point, &self.units, &self.is_seen_in_dive, incumbent, self.size, &mut self.rng);
        let patience =
            worker.usual_or_shrunk(LEAST_PATIENCE, Duration::ZERO) + worker.running_time() / PATIENCE_DIVISOR;
        let subproblem = Rc::new(RefCell::new(Subproblem::new(worker, kernel)?));
        let query = subproblem.borrow().query();
        let vars = query.instance.search_vars();
        worker.set_activity(format!("solving a kernel of {vars} variables"));
        let (shared, is_point_final) = (Rc::clone(&subproblem), point.is_final);
        let should_stop = move |_, nested: &Exchange| {
            let mut subproblem = shared.borrow_mut();
            subproblem.relay(nested);
            let can_raise_bound = is_point_final && !subproblem.has_reached_outside_bound();
            subproblem.is_outdated() || (!can_raise_bound && subproblem.time_without_solution() > patience)
        };
        let role = Role { seed: self.rng.u64(..), ..self.subsolver.clone() };
        let reached = worker.lead_nested(query, role, should_stop)?;
        let mut subproblem = subproblem.borrow_mut();
        subproblem.report(&reached)?;
        if !subproblem.is_outdated() {
            // If presolve has removed most of the kernel, one of twice the size would hardly differ.
            self.size = self.size.saturating_mul(if vars < self.size / 2 { 4 } else { 2 });
        }
        Ok(())
    }

    /// Dives from the optimum of `lp` with each kind of rounding.
    fn dive(&mut self, mut lp: Lp, point: &RelaxedPoint) -> Flow {
        let worker = self.worker;
        let end = 2 * worker.running_time() + EXTRA_DIVING_TIME;
        for rounding in [Rounding::Up, Rounding::Nearest] {
            self.collect_units(point)?;
            let units = Var::all(self.units.len()).zip(&self.units);
            units.filter_map(|(var, value)| Some(var.lit((*value)?))).for_each(|lit| lp.fix_at_root(lit));
            Dive { worker, lp: &mut lp, is_seen: &mut self.is_seen_in_dive, end }.run(rounding)?;
        }
        Ok(())
    }

    /// Takes in the other workers' units, and publishes the bound and the units that follow from `point`.
    fn collect_units(&mut self, point: &RelaxedPoint) -> Flow {
        // The point may come from a heuristic, whose own bounds count only as estimates.
        self.worker.publish(Fact::LowerBound(&point.lower_bound()), Evidence::Exact)?;
        let mut received = Clauses::default();
        self.worker.receive(&mut received);
        for clause in received.iter().filter(|clause| clause.len() == 1) {
            self.learn(clause[0])?;
        }
        for lit in self.worker.bounds().upper.iter().flat_map(|upper| point.fixings(upper)) {
            if self.learn(lit)? {
                self.worker.publish(Fact::Clause(&[lit]), Evidence::Exact)?;
            }
        }
        Ok(())
    }

    /// Records that `unit` holds in all better solutions. Returns true if that is new.
    fn learn(&mut self, unit: Lit) -> Flow<bool> {
        match self.units[unit.var().index()].replace(unit.is_positive()) {
            Some(value) if value != unit.is_positive() => self.worker.refute(Evidence::Exact),
            before => Ok(before.is_none()),
        }
    }
}
