//! Large-neighbourhood search (Shaw): fix most of a solution, and let an exact strategy optimise the rest.
//!
//! Bandits choose how the neighbourhood is generated and how long it may take. The subproblem goes to a
//! nested search, which returns only solutions. See `docs/internals/lns.md`.

mod bandit;
mod cores;
mod current;
mod decision_vars;
mod first_solution;
mod flips;
mod forwarder;
mod free_vars;
mod generators;
mod matrix;
mod neighbourhood;
mod planner;
mod pool;
mod pump;
mod relaxation;
mod sizes;
mod step_schedule;
mod subproblem;
mod subsolvers;

use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use posse_problem::{Int, Var};

use crate::exchange::Query;
use crate::{Flow, Halt, Strategy, Variant, Worker};
use current::CurrentSolution;
use decision_vars::{DecisionSet, DecisionVars};
pub(crate) use first_solution::FirstSolver;
use free_vars::FreeVars;
use generators::Generators;
use matrix::ConstraintMatrix;
use neighbourhood::Neighbourhood;
use planner::{Planner, SubproblemOutcome, SubproblemPlan};
use step_schedule::StepSchedule;
use subproblem::{StepKind, Subproblem};
use subsolvers::Subsolvers;

/// Propagation visits the whole instance. With [`DecisionSet::All`] it is skipped if the neighbourhood is
/// smaller than the number of variables divided by this.
const SMALL_NEIGHBOURHOOD_DIVISOR: usize = 16;

/// The strategy `lns`. Its row in the table supplies the subsolvers, spelt as on the command line.
pub(crate) struct Lns {
    /// These take turns on the whole instance until there is a solution.
    pub first_solvers: &'static [FirstSolver],
    /// The exact subsolver to begin with if all hard constraints are clauses.
    pub exact_for_clauses: &'static str,
    /// The exact subsolver to begin with otherwise.
    pub exact_for_linears: &'static str,
    /// The other exact subsolvers, in the order in which they are first tried.
    pub other_exact: &'static [&'static str],
    /// The subsolver for subproblems that are too large to solve exactly.
    pub heuristic: &'static str,
    /// The strategy to run in place of a subsolver, if one suits the structure of a subproblem better.
    pub replacement: fn(&Variant, &Query) -> Option<Variant>,
}

impl Strategy for Lns {
    fn search(&self, worker: &Worker) -> Flow {
        if worker.query().listing.is_some() {
            return Err(Halt::Declined("it improves one solution, and cannot list them".into()));
        }
        let mut rng = Rng::with_seed(worker.seed());
        if !first_solution::find_solution(worker, self.first_solvers, &mut rng)?
            || worker.instance().softs().is_empty()
        {
            return Ok(());
        }
        let matrix = ConstraintMatrix::new(worker)?;
        let start = worker.running_time();
        let current = CurrentSolution::new(&matrix, worker)?;
        let mut search = LnsState {
            worker,
            planner: Planner::new(worker, worker.running_time().saturating_sub(start)),
            current,
            cost: None,
            incumbent_cost: None,
            decision_vars: DecisionVars::new(&matrix, worker)?,
            generators: Generators::default(),
            step_schedule: StepSchedule::new(worker),
            subsolvers: Subsolvers::new(worker, self, rng.fork()),
            has_solved_whole: false,
            rng,
        };
        while !search.has_solved_whole {
            search.step()?;
        }
        Ok(())
    }
}

struct LnsState<'a> {
    worker: &'a Worker,
    current: CurrentSolution<'a>,
    /// The cost of `current`. It is `None` until the search has first moved to the incumbent.
    cost: Option<Int>,
    /// The cost of the last incumbent that this search has found or moved to.
    incumbent_cost: Option<Int>,
    decision_vars: DecisionVars<'a>,
    generators: Generators,
    planner: Planner,
    step_schedule: StepSchedule,
    subsolvers: Subsolvers<'a>,
    /// Whether a subproblem that was the whole problem has been solved.
    has_solved_whole: bool,
    rng: Rng,
}

impl LnsState<'_> {
    fn step(&mut self) -> Flow {
        let worker = self.worker;
        self.follow_incumbent()?;
        let start = self.search_time();
        let plan = self.planner.plan(start, self.generators.availability(worker), &mut self.rng);
        if self.generators.prepare(plan.generator, plan.budget, worker)? {
            self.planner.charge(plan.generator, self.search_time().saturating_sub(start));
            return Ok(());
        }
        let outcome = self.solve_subproblem(&plan)?;
        self.planner.learn(&plan, &outcome, self.search_time().saturating_sub(start));
        self.step_schedule.count_step(outcome.gain.is_some());
        Ok(())
    }

    /// The running time without the comparisons of subsolvers, which should not count against a generator.
    fn search_time(&self) -> Duration {
        self.worker.running_time().saturating_sub(self.subsolvers.comparison_time())
    }

    /// Moves to the incumbent if it is new, or if the search is stuck.
    fn follow_incumbent(&mut self) -> Flow {
        let incumbent = self.worker.bounds().incumbent.clone().expect("there is a first solution");
        let is_new = self.incumbent_cost.as_ref() != Some(&incumbent.cost);
        if is_new || self.step_schedule.is_stuck() {
            if let Some(cost) = &self.cost {
                self.generators.pool.insert(cost, self.current.values());
            }
            if self.cost.as_ref() != Some(&incumbent.cost) {
                self.move_by(&self.current.differences(&incumbent.model))?;
            }
            self.incumbent_cost.clone_from(&self.cost);
            if is_new {
                self.step_schedule.on_new_incumbent();
            } else {
                self.step_schedule.start_perturbation();
            }
        }
        Ok(())
    }

    /// Flips the variables in `changes`, and returns the new cost.
    fn move_by(&mut self, changes: &[Var]) -> Flow<Int> {
        self.current.move_by(changes, self.worker)?;
        self.decision_vars.invalidate();
        Ok(self.cost.insert(self.worker.instance().cost(self.current.values())).clone())
    }

    /// Solves one subproblem, and moves to its solution.
    fn solve_subproblem(&mut self, plan: &SubproblemPlan) -> Flow<SubproblemOutcome> {
        let (worker, step_kind) = (self.worker, self.step_schedule.step_kind(plan, &mut self.rng));
        let is_whole = plan.size >= self.decision_vars.of(plan.decision_set, &self.current, worker)?.len();
        let all_vars = Var::all(self.current.matrix.vars());
        let free_vars = if is_whole {
            FreeVars::new(&self.current, all_vars, |_| true, worker)?
        } else {
            self.free_vars(plan)?
        };
        let subproblem = Rc::new(Subproblem::new(free_vars, &self.current, step_kind, worker)?);
        let subsolver = self.subsolvers.preferred().row().name;
        worker.set_activity(format!("{} variables to {subsolver}", subproblem.vars.len()));
        let bounds = self.subsolvers.solve(&subproblem, plan)?;
        self.has_solved_whole = is_whole && bounds.is_settled && !matches!(step_kind, StepKind::Perturb(_));
        let mut outcome =
            SubproblemOutcome { is_solved: bounds.is_settled, is_whole, ..SubproblemOutcome::default() };
        if let Some(best) = &bounds.incumbent {
            self.accept(&subproblem.changes(&best.model), &mut outcome)?;
        }
        Ok(outcome)
    }

    /// The variables that `plan` frees.
    fn free_vars(&mut self, plan: &SubproblemPlan) -> Flow<FreeVars> {
        let worker = self.worker;
        let decision_vars = self.decision_vars.of(plan.decision_set, &self.current, worker)?;
        let mut neighbourhood = Neighbourhood::new(self.current.matrix, decision_vars, plan.size);
        self.generators.fill(plan.generator, &mut neighbourhood, &mut self.current, &mut self.rng, worker)?;
        let seeds = neighbourhood.vars().iter().copied();
        if plan.decision_set == DecisionSet::All
            && plan.size * SMALL_NEIGHBOURHOOD_DIVISOR < decision_vars.len()
        {
            return FreeVars::new(&self.current, seeds, |var| neighbourhood.contains(var), worker);
        }
        let kept = decision_vars.iter().copied().filter(|&var| !neighbourhood.contains(var)).collect();
        let is_fixed = self.decision_vars.consequences(kept, &self.current, worker)?;
        FreeVars::new(&self.current, seeds, |var| !is_fixed[var.index()], worker)
    }

    /// Moves to the solution that differs in `changes`, offers it, and records the effect in `outcome`.
    fn accept(&mut self, changes: &[Var], outcome: &mut SubproblemOutcome) -> Flow {
        let Some(old) = self.cost.clone().filter(|_| !changes.is_empty()) else { return Ok(()) };
        let violated: Vec<_> = self.current.violated().collect();
        let cost = self.move_by(changes)?;
        outcome.has_moved = self.current.violated().ne(violated);
        outcome.gain = (cost < old).then(|| self.current.matrix.scaled_cost(&(old - &cost)));
        if self.worker.bounds().is_beaten_by(&cost) {
            self.worker.offer(self.current.values());
        }
        // The forwarder may have offered this solution first, so the result of the offer does not show this.
        let is_incumbent = self.worker.bounds().upper.as_ref() == Some(&cost);
        outcome.is_new_incumbent = is_incumbent && self.incumbent_cost.as_ref() != Some(&cost);
        if outcome.is_new_incumbent {
            self.incumbent_cost = Some(cost);
            self.step_schedule.on_new_incumbent();
        }
        Ok(())
    }
}
