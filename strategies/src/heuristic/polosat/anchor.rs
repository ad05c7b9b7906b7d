//! A SAT solver whose decisions follow a model.

use std::sync::Arc;

use fastrand::Rng;
use posse_engine::cdcl::{self, Cdcl, Intervals};
use posse_engine::{Answer, SatSolver, SolverCallbacks};
use posse_problem::{Assignment, Clauses, Instance, Int, Lit, Soft};

use crate::exchange::{Evidence, Fact, Solution};
use crate::toolkit::oracle::Oracle;
use crate::{Flow, Worker};

const SORTING_WORK: u64 = 60;
/// In an order by weight, a soft constraint may pass one that is up to two to this power as heavy.
const MOST_NOISE: f64 = 4.0;

/// What a decision on a violated soft constraint chooses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outlook {
    /// To satisfy it, which makes long steps (Nadel's TORC).
    Hopeful,
    /// To leave it, which makes short ones.
    Faithful,
}

/// The solver, the model at which the search stands, and the account of its work.
pub(super) struct Anchor<'a> {
    pub worker: &'a Worker,
    pub rng: Rng,
    oracle: Oracle<'a, Cdcl>,
    here: Arc<Solution>,
    outlook: Outlook,
    /// About the work of one pass over the formula.
    size: usize,
    /// Work outside the solver, in its ticks.
    extra_work: u64,
    improvements: u64,
    patience: u64,
    /// The work at which the turn ends, unless it makes progress.
    deadline: u64,
}

impl<'a> Anchor<'a> {
    /// Stands at the first model that any worker finds.
    pub fn new(worker: &'a Worker) -> Flow<Self> {
        let mut oracle = Oracle::unencoded(worker, solver(worker), |_| true)?;
        Ok(Self {
            worker,
            rng: Rng::with_seed(worker.seed()),
            here: first_model(worker, &mut oracle)?,
            oracle,
            outlook: Outlook::Hopeful,
            size: size(worker.instance()),
            extra_work: 0,
            improvements: 0,
            patience: 0,
            deadline: 0,
        })
    }

    pub fn here(&self) -> &Arc<Solution> {
        &self.here
    }

    pub fn work(&mut self) -> u64 {
        self.oracle.solver().ticks() + self.extra_work
    }

    /// How often it has improved the incumbent.
    pub fn improvements(&self) -> u64 {
        self.improvements
    }

    /// Returns to the incumbent if that is better, for a turn that may go on for so many `passes` over
    /// the formula without progress.
    pub fn begin_turn(&mut self, passes: f64) {
        if let Some(best) = self.worker.bounds().incumbent.as_ref().filter(|best| best.cost < self.here.cost)
        {
            self.here = Arc::clone(best);
        }
        self.patience = (passes * self.size as f64) as u64;
    }

    /// Starts a walk from the present model.
    pub fn set_out(&mut self, activity: &'static str, outlook: Outlook) {
        self.worker.set_activity(activity);
        self.outlook = outlook;
        self.stand_at(Arc::clone(&self.here));
        self.note_progress();
    }

    pub fn note_progress(&mut self) {
        self.deadline = self.work() + self.patience;
    }

    pub fn is_weary(&mut self) -> bool {
        self.work() >= self.deadline
    }

    /// The soft constraints, heaviest first but for some noise, so that no two passes are alike.
    pub fn softs_by_weight(&mut self) -> Flow<Vec<&'a Soft>> {
        let (softs, noise) = (self.worker.instance().softs(), MOST_NOISE * self.rng.f64().powi(2));
        let key = |soft: &'a Soft| (soft.weight.to_f64().value() * (noise * self.rng.f64()).exp2(), soft);
        let mut keyed: Vec<_> = softs.iter().map(key).collect();
        keyed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.spend(4 * softs.len());
        self.worker.spend(SORTING_WORK * softs.len() as u64)?;
        Ok(keyed.into_iter().map(|(_, soft)| soft).collect())
    }

    /// Whether the present model violates `soft`.
    pub fn violates(&self, soft: &Soft) -> bool {
        self.here.model.holds(soft.blocker)
    }

    /// Whether the present model violates `soft`, and might not have to.
    pub fn is_open(&mut self, soft: &Soft) -> bool {
        self.violates(soft) && self.oracle.solver().fixed(soft.blocker).is_none()
    }

    /// Seeks a model near the present one.
    pub fn call(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        let answer = self.oracle.solver().solve(assumptions, conflicts);
        self.spend(assumptions.len() / 8);
        self.worker.checkpoint()?;
        Ok(answer)
    }

    /// After [`Answer::Unsat`]: whether the core has `soft`.
    pub fn blames(&mut self, soft: &Soft) -> bool {
        self.oracle.solver().failed(!soft.blocker)
    }

    /// After [`Answer::Sat`]: the cost of the model.
    pub fn found_cost(&mut self) -> Int {
        let instance = self.worker.instance();
        self.spend(instance.softs().len());
        instance.cost_where(|lit| self.oracle.solver().holds(lit))
    }

    /// After [`Answer::Sat`]: moves to the model, and offers it.
    pub fn follow_call(&mut self) {
        let there = solution(self.worker, &self.oracle.model());
        if self.worker.bounds().is_beaten_by(&there.cost) && self.worker.offer(&there.model) {
            self.improvements += 1;
        }
        self.stand_at(there);
    }

    /// Makes the solver's decisions follow `there`.
    pub fn stand_at(&mut self, there: Arc<Solution>) {
        let instance = self.worker.instance();
        self.oracle.hold_phases(there.model.lits());
        if self.outlook == Outlook::Hopeful {
            self.oracle.hold_phases(instance.softs().iter().map(|soft| !soft.blocker));
        }
        self.spend(instance.vars() / 4 + instance.softs().len());
        self.here = there;
    }

    /// Reports the weight of the soft constraints that no model satisfies.
    pub fn report_forced_cost(&mut self) -> Flow {
        let (softs, solver) = (self.worker.instance().softs(), self.oracle.solver());
        let forced = softs.iter().filter(|soft| solver.fixed(soft.blocker) == Some(true));
        self.worker.publish(Fact::LowerBound(&forced.map(|soft| &soft.weight).sum()), Evidence::Exact)
    }

    /// No step is free, so every turn ends.
    fn spend(&mut self, work: usize) {
        self.extra_work += 1 + work as u64;
    }
}

/// It keeps every variable, since one that is eliminated cannot follow a model.
fn solver(worker: &Worker) -> Cdcl {
    let preset = cdcl::Options::default();
    let intervals = Intervals { eliminate: u64::MAX, ..preset.intervals };
    let options = cdcl::Options { seed: worker.seed(), shuffle: worker.copy() > 0, intervals, ..preset };
    Cdcl::new(
        worker.instance().vars(),
        worker.limit(options, options.shrunk()),
        Box::new(Deaf(worker.clone())),
    )
}

fn size(instance: &Instance) -> usize {
    let terms: usize = instance.linears().iter().map(|linear| linear.terms().len()).sum();
    instance.vars() + instance.clauses().lits().len() + terms
}

fn first_model(worker: &Worker, oracle: &mut Oracle<Cdcl>) -> Flow<Arc<Solution>> {
    worker.set_activity("seeking a model");
    oracle.hold_phases(worker.instance().softs().iter().map(|soft| !soft.blocker));
    loop {
        if let Some(incumbent) = &worker.bounds().incumbent {
            return Ok(Arc::clone(incumbent));
        }
        match oracle.solve_limited(&[], worker.limit(2000, 1))? {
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

/// Takes no clauses from the others, because those may exclude the models at which the search stands.
struct Deaf(Worker);

impl SolverCallbacks for Deaf {
    fn should_stop(&mut self) -> bool {
        self.0.should_stop()
    }

    fn count(&mut self, work: u64) {
        self.0.count(work);
    }

    fn export_limit(&self) -> usize {
        self.0.export_limit().min(1)
    }

    fn export(&mut self, clause: &[Lit]) {
        self.0.export(clause);
    }

    fn import(&mut self, _: &mut Clauses) {}
}
