//! A SAT solver whose decision phases are those of the current model, so that it finds models near that one.

use std::sync::Arc;

use fastrand::Rng;
use posse_engine::cdcl::{self, Cdcl, Intervals};
use posse_engine::{Answer, SatSolver, SolverCallbacks};
use posse_problem::{Assignment, Instance, Int, Lit, Soft};

use super::chains::Chains;
use crate::exchange::{Evidence, Fact, Solution};
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

const SORTING_WORK_PER_SOFT: u64 = 60;
/// When soft constraints are sorted by weight, each weight is multiplied by a random factor of up to two to
/// this power.
const MAX_NOISE: f64 = 4.0;

/// The phase of the blocker of a soft constraint that the current model violates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SoftPhase {
    /// The phase that satisfies the constraint, which leads to distant models (Nadel's TORC).
    Satisfied,
    /// The phase in the current model, which leads to nearby models.
    AsInModel,
}

/// The SAT solver, the current model, and the count of work.
pub(super) struct GuidedSolver<'a> {
    pub worker: &'a Worker,
    pub rng: Rng,
    oracle: Oracle<'a, Cdcl>,
    current: Arc<Solution>,
    chains: Chains,
    soft_phase: SoftPhase,
    /// About the work of one pass over the formula.
    size: usize,
    /// Work outside the solver, in its ticks.
    extra_work: u64,
    improvements: u64,
    /// The work for which this run may continue without progress.
    stall_limit: u64,
    /// The work at which the run ends, unless it makes progress.
    deadline: u64,
}

impl<'a> GuidedSolver<'a> {
    /// Starts at the first model that this or another worker finds.
    pub fn new(worker: &'a Worker) -> Flow<Self> {
        let mut oracle = Oracle::unencoded(worker, solver(worker), |_| true)?;
        Ok(Self {
            worker,
            rng: Rng::with_seed(worker.seed()),
            current: first_model(worker, &mut oracle)?,
            oracle,
            chains: Chains::new(worker.instance()),
            soft_phase: SoftPhase::Satisfied,
            size: size(worker.instance()),
            extra_work: 0,
            improvements: 0,
            stall_limit: 0,
            deadline: 0,
        })
    }

    pub fn current(&self) -> &Arc<Solution> {
        &self.current
    }

    pub fn work(&mut self) -> u64 {
        self.oracle.solver().ticks() + self.extra_work
    }

    /// How often it has improved the incumbent.
    pub fn improvements(&self) -> u64 {
        self.improvements
    }

    /// Moves to the incumbent if that is better, and begins a run that may do the work of `passes` passes
    /// over the formula without progress.
    pub fn begin_run(&mut self, passes: f64) {
        if let Some(best) =
            self.worker.bounds().incumbent.as_ref().filter(|best| best.cost < self.current.cost)
        {
            self.current = Arc::clone(best);
        }
        self.stall_limit = (passes * self.size as f64) as u64;
    }

    /// Starts a walk from the current model.
    pub fn begin_walk(&mut self, activity: &'static str, soft_phase: SoftPhase) {
        self.worker.set_activity(activity);
        self.soft_phase = soft_phase;
        self.move_to(Arc::clone(&self.current));
        self.reset_stall_limit();
    }

    pub fn reset_stall_limit(&mut self) {
        self.deadline = self.work() + self.stall_limit;
    }

    pub fn is_stalled(&mut self) -> bool {
        self.work() >= self.deadline
    }

    /// The soft constraints by falling weight, with some noise so that the passes differ.
    pub fn softs_by_weight(&mut self) -> Flow<Vec<&'a Soft>> {
        let (softs, noise) = (self.worker.instance().softs(), MAX_NOISE * self.rng.f64().powi(2));
        let key = |soft: &'a Soft| (soft.weight.to_f64().value() * (noise * self.rng.f64()).exp2(), soft);
        let mut keyed: Vec<_> = softs.iter().map(key).collect();
        keyed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.spend(4 * softs.len());
        self.worker.spend(SORTING_WORK_PER_SOFT * softs.len() as u64)?;
        Ok(keyed.into_iter().map(|(_, soft)| soft).collect())
    }

    /// Whether the current model violates `soft`.
    pub fn violates(&self, soft: &Soft) -> bool {
        self.current.model.holds(soft.blocker)
    }

    /// Whether the current model violates `soft`, the solver has not proved that it must, and it is worth a call now.
    pub fn is_improvable(&mut self, soft: &Soft) -> bool {
        self.violates(soft) && self.oracle.solver().fixed(soft.blocker).is_none() && self.draws_step_to(soft)
    }

    /// Accepts a step of n members along a chain with probability 1/n, so that steps of each order of magnitude get
    /// equally many calls. A soft constraint outside the chains is always accepted.
    pub fn draws_step_to(&mut self, soft: &Soft) -> bool {
        let longest = (self.rng.f64().recip() as usize).min(self.worker.instance().softs().len());
        self.chains.violated_after(soft.blocker, &self.current.model, longest) < longest
    }

    /// Seeks a model near the current one, within a budget of `conflicts`.
    pub fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        let answer = self.oracle.solver().solve(assumptions, conflicts);
        self.spend(assumptions.len() / 8);
        self.worker.checkpoint()?;
        Ok(answer)
    }

    /// After [`Answer::Unsat`]: whether the core contains `soft`.
    pub fn core_contains(&mut self, soft: &Soft) -> bool {
        self.oracle.solver().failed(!soft.blocker)
    }

    /// After [`Answer::Sat`]: the cost of the model.
    pub fn model_cost(&mut self) -> Int {
        let instance = self.worker.instance();
        self.spend(instance.softs().len());
        instance.cost_where(|lit| self.oracle.solver().holds(lit))
    }

    /// After [`Answer::Sat`]: moves to the model, and offers it.
    pub fn accept_model(&mut self) {
        let solution = solution(self.worker, &self.oracle.model());
        if self.worker.bounds().is_beaten_by(&solution.cost) && self.worker.offer(&solution.model) {
            self.improvements += 1;
        }
        self.move_to(solution);
    }

    /// Makes `solution` the current model, and sets the solver's phases to it.
    pub fn move_to(&mut self, solution: Arc<Solution>) {
        let instance = self.worker.instance();
        self.oracle.hold_phases(solution.model.lits());
        if self.soft_phase == SoftPhase::Satisfied {
            self.oracle.hold_phases(instance.softs().iter().map(|soft| !soft.blocker));
        }
        self.spend(instance.vars() / 4 + instance.softs().len());
        self.current = solution;
    }

    /// Reports the weight of the soft constraints that no model satisfies.
    pub fn report_forced_cost(&mut self) -> Flow {
        let (softs, solver) = (self.worker.instance().softs(), self.oracle.solver());
        let forced = softs.iter().filter(|soft| solver.fixed(soft.blocker) == Some(true));
        self.worker.publish(Fact::LowerBound(&forced.map(|soft| &soft.weight).sum()), Evidence::Exact)
    }

    /// Counts `work` outside the solver. It counts at least one unit, so that every run ends.
    fn spend(&mut self, work: usize) {
        self.extra_work += 1 + work as u64;
    }
}

/// A solver without variable elimination, since an eliminated variable has no phase to set.
fn solver(worker: &Worker) -> Cdcl {
    let preset = cdcl::Options::default();
    let intervals = Intervals { eliminate: u64::MAX, ..preset.intervals };
    let options = cdcl::Options { seed: worker.seed(), shuffle: worker.copy() > 0, intervals, ..preset };
    Cdcl::new(
        worker.instance().vars(),
        worker.usual_or_shrunk(options, options.shrunk()),
        Box::new(ExportUnitsOnly(worker.clone())),
    )
}

fn size(instance: &Instance) -> usize {
    let terms: usize = instance.linears().iter().map(|linear| linear.terms().len()).sum();
    instance.vars() + instance.clauses().lits().len() + terms
}

/// Unlike [`Oracle::find_first_model`], this imports no clauses, for the reason given at [`ExportUnitsOnly`].
fn first_model(worker: &Worker, oracle: &mut Oracle<Cdcl>) -> Flow<Arc<Solution>> {
    worker.set_activity("seeking a model");
    oracle.hold_phases(worker.instance().softs().iter().map(|soft| !soft.blocker));
    loop {
        if let Some(incumbent) = &worker.bounds().incumbent {
            return Ok(Arc::clone(incumbent));
        }
        match oracle.solve_limited(&[], worker.usual_or_shrunk(2000, 1))? {
            Answer::Sat => return Ok(solution(worker, &oracle.model())),
            Answer::Unsat => return worker.refute(Evidence::Exact),
            Answer::Unknown => oracle.release_phases(),
        }
    }
}

fn solution(worker: &Worker, model: &Assignment) -> Arc<Solution> {
    let instance = worker.instance();
    Arc::new(Solution { model: instance.complete(model), cost: instance.cost(model) })
}

/// Callbacks that export unit clauses and import nothing. Shared clauses may exclude every model that is no
/// better than the incumbent, and this search moves through such models.
struct ExportUnitsOnly(Worker);

impl SolverCallbacks for ExportUnitsOnly {
    fn should_stop(&mut self) -> bool {
        self.0.should_stop()
    }

    fn count(&mut self, work: u64) {
        self.0.count(work);
    }

    fn export_limit(&self) -> usize {
        self.0.export_limit().min(1)
    }

    fn export(&mut self, clause: &[Lit], glue: usize) {
        self.0.export(clause, glue);
    }
}
