//! Large-neighbourhood search (Shaw): keep most of a solution, and let an exact strategy redo the rest.
//!
//! A bandit picks a kind of neighbourhood and its size. What is left of the instance goes to a nested race,
//! from which only solutions return. See `docs/lns.md`.

mod anchors;
mod bandit;
mod cores;
mod course;
mod cut;
mod first;
mod flips;
mod neighbourhoods;
mod network;
mod planner;
mod point;
mod pool;
mod region;
mod relaxation;
mod relay;
mod sizes;
mod solvers;
mod subproblem;

use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use posse_problem::{Int, Var};

use crate::{Flow, Halt, Strategy, Worker};
use anchors::{Anchors, Grip};
use course::Course;
use cut::Cut;
pub(crate) use first::FirstSolver;
use neighbourhoods::Neighbourhoods;
use network::Network;
use planner::{Outcome, Plan, Planner};
use point::Point;
use region::Region;
use solvers::Solvers;
use subproblem::{Aim, Subproblem};

/// Propagation passes over the whole instance, so a firm grip does without it while it frees less than one
/// variable in so many.
const SMALL_PART: usize = 16;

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
}

impl Strategy for Lns {
    fn search(&self, worker: &Worker) -> Flow {
        if worker.query().listing.is_some() {
            return Err(Halt::Declined("it improves one solution, and cannot list them".into()));
        }
        let mut rng = Rng::with_seed(worker.seed());
        if !first::find_solution(worker, self.first_solvers, &mut rng)? || worker.instance().softs().is_empty() {
            return Ok(());
        }
        let network = Network::new(worker)?;
        let start = worker.running_time();
        let point = Point::new(&network, worker)?;
        let mut search = Search {
            worker,
            planner: Planner::new(worker, worker.running_time().saturating_sub(start)),
            point,
            cost: None,
            record: None,
            anchors: Anchors::new(&network, worker)?,
            neighbourhoods: Neighbourhoods::default(),
            course: Course::new(worker),
            solvers: Solvers::new(worker, self, rng.fork()),
            is_exhausted: false,
            rng,
        };
        while !search.is_exhausted {
            search.step()?;
        }
        Ok(())
    }
}

struct Search<'a> {
    worker: &'a Worker,
    point: Point<'a>,
    /// What the point costs, once it is a solution.
    cost: Option<Int>,
    /// The cost of the last incumbent that this search has found or followed.
    record: Option<Int>,
    anchors: Anchors<'a>,
    neighbourhoods: Neighbourhoods,
    planner: Planner,
    course: Course,
    solvers: Solvers<'a>,
    /// Whether a subproblem that was the whole problem has been solved.
    is_exhausted: bool,
    rng: Rng,
}

impl Search<'_> {
    fn step(&mut self) -> Flow {
        let worker = self.worker;
        self.follow_incumbent()?;
        let start = self.clock();
        let plan = self.planner.plan(start, self.neighbourhoods.readiness(worker), &mut self.rng);
        if self.neighbourhoods.prepare(plan.kind, plan.budget, worker)? {
            self.planner.charge(plan.kind, self.clock().saturating_sub(start));
            return Ok(());
        }
        let outcome = self.explore(&plan)?;
        self.planner.learn(&plan, &outcome, self.clock().saturating_sub(start));
        self.course.note(outcome.gain.is_some());
        Ok(())
    }

    /// The running time without that of duels, which is no neighbourhood's fault.
    fn clock(&self) -> Duration {
        self.worker.running_time().saturating_sub(self.solvers.duelling())
    }

    /// Goes to the incumbent if that is news, or if the search is stuck at something worse.
    fn follow_incumbent(&mut self) -> Flow {
        let incumbent = self.worker.bounds().incumbent.clone().expect("there is a first solution");
        let is_news = self.record.as_ref() != Some(&incumbent.cost);
        if is_news || self.course.is_stuck() {
            if let Some(cost) = &self.cost {
                self.neighbourhoods.pool.insert(cost, self.point.values());
            }
            if self.cost.as_ref() != Some(&incumbent.cost) {
                self.move_by(&self.point.differences(&incumbent.model))?;
            }
            self.record.clone_from(&self.cost);
            if is_news { self.course.succeed() } else { self.course.escape() }
        }
        Ok(())
    }

    /// Flips `changes`, and returns the cost there.
    fn move_by(&mut self, changes: &[Var]) -> Flow<Int> {
        self.point.move_by(changes, self.worker)?;
        self.anchors.forget();
        Ok(self.cost.insert(self.worker.instance().cost(self.point.values())).clone())
    }

    /// Solves one subproblem, and moves to its solution.
    fn explore(&mut self, plan: &Plan) -> Flow<Outcome> {
        let (worker, aim) = (self.worker, self.course.aim(plan, &mut self.rng));
        let is_whole = plan.size >= self.anchors.of(plan.grip, &self.point, worker)?.len();
        let everything = Var::all(self.point.network.vars());
        let cut =
            if is_whole { Cut::new(&self.point, everything, |_| true, worker)? } else { self.cut(plan)? };
        let subproblem = Rc::new(Subproblem::new(cut, &self.point, aim, worker)?);
        worker.set_activity(format!(
            "{} variables to {}",
            subproblem.vars(),
            self.solvers.champion().row().name
        ));
        let bounds = if plan.is_bold {
            self.solvers.venture(&subproblem, plan.budget)?
        } else {
            self.solvers.solve(&subproblem, plan.budget)?
        };
        self.is_exhausted = is_whole && bounds.is_settled && !matches!(aim, Aim::Escape(_));
        let mut outcome = Outcome { is_solved: bounds.is_settled, is_whole, ..Outcome::default() };
        if let Some(best) = &bounds.incumbent {
            self.accept(&subproblem.changes(&best.model), &mut outcome)?;
        }
        Ok(outcome)
    }

    /// The variables that `plan` frees.
    fn cut(&mut self, plan: &Plan) -> Flow<Cut> {
        let worker = self.worker;
        let anchors = self.anchors.of(plan.grip, &self.point, worker)?;
        let mut region = Region::new(self.point.network, anchors, plan.size);
        self.neighbourhoods.fill(plan.kind, &mut region, &mut self.point, &mut self.rng, worker)?;
        let seeds = region.vars().iter().copied();
        if plan.grip == Grip::Firm && plan.size * SMALL_PART < anchors.len() {
            return Cut::new(&self.point, seeds, |var| region.contains(var), worker);
        }
        let kept = anchors.iter().copied().filter(|&var| !region.contains(var)).collect();
        let is_fixed = self.anchors.consequences(kept, &self.point, worker)?;
        Cut::new(&self.point, seeds, |var| !is_fixed[var.index()], worker)
    }

    /// Moves to another solution, offers it, and says in `outcome` what that has brought.
    fn accept(&mut self, changes: &[Var], outcome: &mut Outcome) -> Flow {
        let Some(old) = self.cost.clone().filter(|_| !changes.is_empty()) else { return Ok(()) };
        let violated: Vec<_> = self.point.violated().collect();
        let cost = self.move_by(changes)?;
        outcome.has_moved = self.point.violated().ne(violated);
        outcome.gain = (cost < old).then(|| self.point.network.amount(&(old - &cost)));
        if self.worker.bounds().is_beaten_by(&cost) {
            self.worker.offer(self.point.values());
        }
        // It may have been passed on before its race ended.
        let is_incumbent = self.worker.bounds().upper.as_ref() == Some(&cost);
        outcome.is_record = is_incumbent && self.record.as_ref() != Some(&cost);
        if outcome.is_record {
            self.record = Some(cost);
            self.course.succeed();
        }
        Ok(())
    }
}
