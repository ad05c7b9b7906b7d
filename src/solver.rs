//! The solver that users hold.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::background::Background;
use crate::lexicographic::{split_event, split_outcome};
use crate::master::Deadline;
use crate::master::pipeline::{CarriedOver, Pipeline};
use crate::threads::OwnedThreads;
use crate::{Cluster, Error, Event, Model, OptimalModels, Options, Outcome, Problem, ReadOptions};

/// Solves problems with a portfolio of workers.
///
/// A call answers without waiting for its workers to wind down. Dropping the solver waits for them.
pub struct Solver {
    pub(crate) options: Options,
    pub(crate) interrupter: Interrupter,
    start: Option<Model>,
    hint: Vec<i32>,
    solution_file: Option<PathBuf>,
    pub(crate) proof_file: Option<PathBuf>,
    cluster: Option<Cluster>,
    threads: OwnedThreads,
}

/// Stops a [`Solver`] from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Makes the running call, or else the next, return the best that it has.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether an interruption has yet to end a call.
    pub fn is_pending(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Takes back an interruption that has yet to end a call.
    pub fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

impl Solver {
    /// A solver with these settings.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            interrupter: Interrupter::default(),
            start: None,
            hint: Vec::new(),
            solution_file: None,
            proof_file: None,
            cluster: None,
            threads: OwnedThreads::default(),
        }
    }

    /// Changes the settings of later calls.
    pub fn set_options(&mut self, options: Options) {
        self.options = options;
    }

    /// A handle that stops this solver.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// The same solver, stopped by `interrupter` in place of its own.
    #[must_use]
    pub fn with_interrupter(self, interrupter: Interrupter) -> Self {
        Self { interrupter, ..self }
    }

    /// Makes [`Solver::solve`] keep its best model in a file, which [`Problem::read_model`] reads.
    ///
    /// The file is replaced atomically, and an [`Event::Improved`] comes only once it holds a model that is as good.
    pub fn keep_best_in(&mut self, path: impl Into<PathBuf>) {
        self.solution_file = Some(path.into());
    }

    /// Makes [`Solver::solve`] write a VeriPB certificate of its answer, which checks against what [`Problem::write_plain`]
    /// writes. Only the strategies and rules of presolve that can log their reasoning take part.
    ///
    /// An [`Event::Answer`] comes first, and then the file appears atomically. If that fails, the outcome still has its model,
    /// and [`Outcome::proof_error`] says why.
    pub fn write_proof_to(&mut self, path: impl Into<PathBuf>) {
        self.proof_file = Some(path.into());
    }

    /// Makes the next call of [`Solver::solve`] begin with `model` as its best.
    pub fn start_from(&mut self, model: Model) {
        self.start = Some(model);
    }

    /// Makes the next call of [`Solver::solve`] begin near these `literals`. They may leave variables out, and violate
    /// constraints. Where they conflict, the earlier ones matter more.
    pub fn hint(&mut self, literals: &[i32]) {
        self.hint = literals.to_vec();
    }

    /// Makes [`Solver::solve`] run one portfolio over all ranks of `cluster`, of which this must be the leader.
    pub fn lead(&mut self, cluster: &Cluster) {
        self.cluster = Some(cluster.clone());
    }

    /// Runs workers on behalf of the leader of `cluster`, until the leader leaves. An interruption is passed on to it.
    pub fn assist(&mut self, cluster: &Cluster) {
        let deadline = Deadline::new(None, self.interrupter());
        cluster.assist(&self.options, &self.threads, &deadline);
        self.interrupter.clear();
    }

    /// [`Problem::read`] within this solver's limits. `None` if it is interrupted or the time runs out.
    pub fn read(&self, path: impl Into<PathBuf>, options: &ReadOptions) -> Result<Option<Problem>, Error> {
        let (path, mut options, is_abandoned) = (path.into(), options.clone(), Arc::<AtomicBool>::default());
        options.0.stop = Some(Arc::clone(&is_abandoned));
        // A read may block for ever, so nobody waits for the thread. It stops at its next block of text.
        let (reading, _) = Background::start(self.options.gauge(), move || Problem::read(path, &options))?;
        let problem = reading.wait(&self.deadline());
        is_abandoned.store(true, Ordering::Relaxed);
        let problem = problem?;
        if problem.is_none() {
            self.interrupter.clear();
        }
        problem.transpose()
    }

    /// Searches until it has a proof, runs out of time or is interrupted. `listener` is called on this thread.
    ///
    /// Of several objectives, the earlier matter more. Each better model is then an [`Event::ImprovedCosts`], and the bounds
    /// and [`Outcome::cost`] are those of the first.
    pub fn solve(&mut self, problem: &Problem, mut listener: impl FnMut(Event)) -> Result<Outcome, Error> {
        let outcome =
            self.solve_combined(problem, |event| split_event(&problem.stated, event, &mut listener))?;
        Ok(split_outcome(&problem.stated, outcome))
    }

    /// Like [`Solver::solve`], but reports the one cost that combines several objectives.
    pub(crate) fn solve_combined(
        &mut self,
        problem: &Problem,
        mut listener: impl FnMut(Event),
    ) -> Result<Outcome, Error> {
        let outcome = self.take_guidance(problem).and_then(|carried_over| {
            self.run_pipeline(&problem.stated, &self.deadline(), carried_over, &mut listener)
        });
        self.interrupter.clear();
        outcome
    }

    /// What the user has asked of the next call on `problem`: where to start, and when to stop.
    pub(crate) fn take_guidance(&mut self, problem: &Problem) -> Result<CarriedOver<'static>, Error> {
        let (start, good_enough) = (self.start.take(), self.options.good_enough.clone());
        let hint = problem.used_lits(&std::mem::take(&mut self.hint))?;
        Ok(CarriedOver { start, hint, good_enough, ..CarriedOver::default() })
    }

    /// Every optimal model of `problem`, found on other threads as the iterator is read.
    ///
    /// [`Options::distinct`], [`Options::limit`], the time limit and this solver's interrupter apply.
    pub fn optimal_models(&mut self, problem: &Problem) -> OptimalModels<'_> {
        let options = self.options.clone().all(true);
        OptimalModels::start(Self::new(options).with_interrupter(self.interrupter()), problem)
    }

    /// The deadline of a call that starts now.
    pub(crate) fn deadline(&self) -> Deadline {
        Deadline::new(self.options.time_left(), self.interrupter())
    }

    /// One call on `problem`.
    pub(crate) fn run_pipeline(
        &self,
        problem: &Arc<posse_problem::Problem>,
        deadline: &Deadline,
        carried_over: CarriedOver,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Outcome, Error> {
        let peers = self.cluster.as_ref().map(|cluster| cluster.lead(&self.options)).transpose()?;
        let (solution_file, proof_file) = (self.solution_file.clone(), self.proof_file.clone());
        let pipeline = Pipeline::new(&self.options, deadline, &self.threads);
        Pipeline { carried_over, solution_file, proof_file, peers, ..pipeline }.solve(problem, listener)
    }
}
