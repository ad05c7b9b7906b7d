//! A copy of a strategy that works on the SAT calls of the first copy, its leader, in place of a search of its own.
//!
//! The group is a clause-sharing portfolio, as in ManySAT (Hamadi, Jabbour and Sais), on the leader's formula. So the
//! hard calls at the end of a core-guided or solution-improving search get faster with more threads. Each follower
//! also takes the assumptions in an order of its own, so that several cores are found and minimised at once.

use std::sync::Arc;

use fastrand::Rng;
use posse_engine::cdcl::Cdcl;
use posse_engine::{Answer, SatSolver};
use posse_problem::{Int, Linear, Lit};
use rustc_hash::FxHashSet;

use super::Oracle;
use crate::exchange::Evidence;
use crate::exchange::oracle_group::{Additions, Call};
use crate::toolkit::backend;
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::shrinker::Shrinker;
use crate::worker::group::GroupLink;
use crate::{Flow, Worker};

/// After this many conflicts, a follower looks whether the leader has moved on.
const CONFLICTS_PER_STEP: u64 = 200;

/// Works for the leader of `worker` until that leaves. It returns at once if the worker has no leader.
pub(crate) fn follow_leader(worker: &Worker) -> Flow {
    let Some(link) = GroupLink::of_follower(worker) else { return Ok(()) };
    let mut solver = backend::native_with(worker, backend::preset(worker), Box::new(link.clone()));
    if let Some((log, space)) = worker.log().zip(link.group().space) {
        solver.set_log(log.in_space(space));
    }
    let mut follower = Follower {
        worker,
        oracle: Oracle::with_hard_clauses(worker, Box::new(solver), |_| true),
        link,
        shrinker: Shrinker::new(worker),
        rng: Rng::with_seed(worker.seed()),
        call: Arc::default(),
        assumptions: None,
        upper: None,
    };
    worker.set_activity("following the first copy");
    follower.run()
}

struct Follower<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a, Cdcl>,
    link: GroupLink,
    shrinker: Shrinker,
    rng: Rng,
    call: Arc<Call>,
    /// The call's assumptions, less those in the cores that it has found. `None` once they have a model.
    assumptions: Option<Vec<Lit>>,
    /// The cost of the solution from which it last took its phases.
    upper: Option<Int>,
}

impl Follower<'_> {
    fn run(&mut self) -> Flow {
        let mut seen = 0;
        while let Some((call, additions)) = self.link.group().read_call(&mut seen) {
            for additions in additions {
                self.add(&additions);
            }
            if call.number != self.call.number {
                self.begin(call);
            }
            match self.assumptions.take() {
                Some(assumptions) => self.assumptions = self.step(assumptions)?,
                None => self.link.await_call_after(self.call.number)?,
            }
        }
        Ok(())
    }

    /// Copies the leader's constraints. They keep the sharing rule here because they keep it in the leader's solver.
    fn add(&mut self, Additions { clauses, linears }: &Additions) {
        let terms = linears.iter().flat_map(Linear::terms).map(|term| term.lit);
        self.grow_to(clauses.lits().iter().copied().chain(terms));
        clauses.iter().for_each(|clause| self.oracle.add_consequence(clause));
        for linear in linears {
            self.oracle.add_linear(linear);
        }
    }

    /// Gives the solver the variables of `lits`, and all below them.
    fn grow_to(&mut self, lits: impl Iterator<Item = Lit>) {
        let vars = lits.map(|lit| lit.var().index() + 1).max().unwrap_or(0);
        while self.oracle.solver().vars() < vars && self.oracle.may_add(1) {
            self.oracle.new_lit();
        }
        self.link.set_vars(self.oracle.solver().vars());
    }

    fn begin(&mut self, call: Arc<Call>) {
        let mut assumptions = call.assumptions.clone();
        self.grow_to(assumptions.iter().copied());
        // A rotation keeps neighbours together, which tend to be in the same cores.
        let first = self.rng.usize(..=assumptions.len());
        assumptions.rotate_left(first);
        (self.call, self.assumptions) = (call, Some(assumptions));
        let bounds = self.worker.bounds();
        if let Some(incumbent) = bounds.incumbent.as_ref().filter(|_| bounds.upper != self.upper) {
            incumbent.model.lits().for_each(|lit| self.oracle.solver().set_phase(lit));
            self.upper.clone_from(&bounds.upper);
        }
    }

    /// Searches briefly under `assumptions`, and returns those with which to go on.
    fn step(&mut self, mut assumptions: Vec<Lit>) -> Flow<Option<Vec<Lit>>> {
        match self.oracle.solve_limited(&assumptions, self.worker.usual_or_shrunk(CONFLICTS_PER_STEP, 1))? {
            Answer::Unknown => {}
            Answer::Sat => {
                if assumptions.len() == self.call.assumptions.len() {
                    let (number, vars) = (self.call.number, self.oracle.solver().vars());
                    let model = self.oracle.solver().model(vars);
                    self.link.post(move |group| group.post_model(number, model));
                }
                return Ok(None);
            }
            Answer::Unsat => {
                let mut failed = self.oracle.failed(assumptions.clone());
                // The leader may be waiting for just this refutation, so it hears of it before the core is minimal.
                self.send_core(&failed)?;
                let before = failed.len();
                self.shrinker.shrink(&mut self.oracle, &mut failed)?;
                if failed.len() < before {
                    self.send_core(&failed)?;
                }
                let failed: FxHashSet<_> = failed.into_iter().collect();
                assumptions.retain(|lit| !failed.contains(lit));
            }
        }
        Ok(Some(assumptions))
    }

    fn send_core(&self, failed: &[Lit]) -> Flow {
        if failed.is_empty() {
            return self.worker.refute(Evidence::Logged);
        }
        self.link.post_core(&failed.iter().map(|&lit| !lit).collect::<Vec<_>>());
        Ok(())
    }
}
