//! Branch and bound with clause learning: MaxCDCL (Li, Xu, Coll, Manyà, Habet and He), with weights.
//!
//! The native engine computes the bounds. This strategy gives it an objective that has been reformulated with
//! at-most-one constraints, and a limit on the cost. The limit is first a trial one, which grows by half each time
//! that it is refuted, and then the incumbent's cost.
//!
//! Copies with the option `cubes` divide one search among them, by cube and conquer (Heule, Kullmann, Wieringa and
//! Biere). A cube that is not refuted quickly is split on the variable that was most active in its conflicts.

use posse_engine::cdcl::{self, Cdcl, Cost};
use posse_engine::proof::{Name, Pol};
use posse_engine::{Answer, SatSolver};
use posse_problem::{Body, Int, Lit};

use crate::exchange::{Evidence, Fact};
use crate::heuristic::local_search;
use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::backend;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::worker::cubes::{Cube, CubeQueue};
use crate::{Flow, Worker, options};

/// The conflicts of one call of the solver. The shared bounds are read between the calls.
const CONFLICTS_PER_CALL: u64 = 500;
/// The calls that a cube gets before it may be split.
const CALLS_PER_SPLIT: usize = 2;
const WARM_UP_EPISODES: usize = 3;

/// The strategy `maxcdcl`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let total = worker.instance().total_weight();
    if i64::try_from(total).is_err() {
        return Err("the weights sum to more than 63 bits".into());
    }
    local_search::warm_up(worker, WARM_UP_EPISODES)?;
    let mut oracle = Oracle::load(worker, Box::new(backend::native_from(worker, preset(worker))))?;
    define_blockers(worker, &mut oracle);
    oracle.find_first_model()?;
    let objective = reformulate(worker, &mut oracle)?;
    let to_u64 = |weight: &Int| u64::try_from(weight).expect("no weight exceeds the total");
    let costs = objective.terms().map(|term| Cost { lit: term.lit, weight: to_u64(&term.weight) });
    oracle.solver().set_objective(costs.collect());
    if let Some(incumbent) = &worker.bounds().incumbent {
        incumbent.model.lits().for_each(|lit| oracle.solver().set_phase(lit));
    }
    let mut search = CostLimitSearch { worker, oracle, objective, limit: u64::MAX };
    if worker.is_on(&options::CUBES) {
        return search.refute_cubes();
    }
    search.refute_trial_limits()?;
    search.improve()
}

/// VSIDS with saved phases. Target phases and rephasing are off, because they favour long trails regardless of their
/// cost.
fn preset(worker: &Worker) -> cdcl::Options {
    let base = cdcl::Options::variant(worker.copy());
    cdcl::Options {
        mode: cdcl::Mode::Stable,
        target: cdcl::Target::Never,
        decay: 0.9,
        intervals: cdcl::Intervals { luby: 100, rephase: u64::MAX, ..base.intervals },
        ..base
    }
}

/// Makes the blocker of a satisfied soft clause false, so that the look-ahead skips it.
fn define_blockers(worker: &Worker, oracle: &mut Oracle<Cdcl>) {
    let instance = worker.instance();
    for soft in instance.softs() {
        if let Body::Clause(clause) = instance.body(soft) {
            for &lit in clause {
                worker
                    .log()
                    .inspect(|log| _ = log.rup(&[!lit, !soft.blocker], &[log.definition(soft.blocker)]));
                oracle.add_consequence(&[!lit, !soft.blocker]);
            }
        }
    }
}

fn reformulate(worker: &Worker, oracle: &mut Oracle<Cdcl>) -> Flow<Reformulation> {
    let mut objective = Reformulation::new(worker.instance().objective());
    objective.harden(oracle)?;
    if worker.is_on(&options::AT_MOST_ONES) {
        AtMostOnes::with_equivalences().detect(worker, oracle, &mut objective)?;
        objective.harden(oracle)?;
    }
    Ok(objective)
}

struct CostLimitSearch<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a, Cdcl>,
    /// The engine counts its terms, but not its lower bound.
    objective: Reformulation,
    /// The engine's limit for solutions that beat the incumbent.
    limit: u64,
}

impl CostLimitSearch<'_> {
    /// Refutes increasing trial limits, until the incumbent's cost is below the next one or not far above it.
    fn refute_trial_limits(&mut self) -> Flow {
        loop {
            let proven = self.engine_cost(&self.worker.bounds().lower);
            let limit = proven.saturating_add(proven / 2 + 1);
            // Refuting a limit near the incumbent's cost takes almost as long as the final proof, and its learned
            // clauses are then lost.
            let best = self.update_cost_limit();
            if limit >= best - best / 4 {
                return Ok(());
            }
            let cost = self.objective.lower() + limit;
            self.worker.set_trial(&cost);
            let (guard, premise) = self.new_guard(limit);
            while limit < self.update_cost_limit() {
                self.oracle.solver().limit_cost_under_guard(limit, guard, premise);
                if self.solve_limited(&[guard])? == Answer::Unsat {
                    break;
                }
            }
            if limit >= self.update_cost_limit() {
                // The incumbent now implies the trial limit, so the clauses learned under the guard stay valid.
                if let Some(log) = self.worker.log() {
                    log.clause_from(&[guard], &Pol::cost_below(&cost).plus(log.definition(!guard), 1));
                }
                self.oracle.add_consequence(&[guard]);
                return Ok(());
            }
            self.oracle.retire_guard(guard);
            self.worker.log().inspect(|log| log.refuted_guard(guard, &cost));
            self.worker.publish(Fact::LowerBound(&cost), Evidence::Logged)?;
        }
    }

    /// A literal that stands for the trial `limit`, and for a proof the constraint that it implies.
    fn new_guard(&mut self, limit: u64) -> (Lit, Name) {
        let guard = self.oracle.new_lit();
        let premise = self.worker.log().map(|log| {
            let definition = log.define_guard(guard, &(self.objective.lower() + limit));
            self.objective.log_bound(log, Pol::of(definition))
        });
        (guard, premise.unwrap_or_default())
    }

    /// Seeks cheaper solutions until there is none.
    fn improve(&mut self) -> Flow {
        self.worker.set_activity("descending");
        while !self.refutes(&[])? {}
        self.worker.refute(Evidence::Logged)
    }

    /// Refutes one cube after another, and keeps a spare cube in the queue for a worker that runs out.
    fn refute_cubes(&mut self) -> Flow {
        self.worker.set_activity("refuting cubes");
        let mut cubes = CubeQueue::join(self.worker);
        loop {
            let Cube { mut lits, bound, .. } = cubes.take()?;
            while !self.refutes(&lits)? {
                let is_new = |var| lits.iter().all(|lit| lit.var() != var);
                if cubes.spare_cubes() == 0
                    && let Some(var) = self.oracle.solver().most_active(self.worker.instance().vars(), is_new)
                {
                    let other = [&lits[..], &[var.negative()]].concat();
                    cubes.split_off(Cube { depth: other.len(), lits: other, bound });
                    lits.push(var.positive());
                    cubes.narrow(var.positive());
                }
            }
            let used = lits.into_iter().filter(|&lit| self.oracle.solver().failed(lit));
            let clause: Vec<_> = used.map(|lit| !lit).collect();
            if clause.is_empty() {
                return self.worker.refute(Evidence::Logged);
            }
            self.oracle.add_and_publish(&clause);
            self.worker.log().inspect(|log| cubes.log_refuted(log, log.clause(&clause)));
            cubes.close()?;
        }
    }

    /// Whether a short search shows that nothing in `cube` beats the incumbent.
    fn refutes(&mut self, cube: &[Lit]) -> Flow<bool> {
        for _ in 0..CALLS_PER_SPLIT {
            self.update_cost_limit();
            if self.solve_limited(cube)? == Answer::Unsat {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn solve_limited(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        self.oracle.solve_limited(assumptions, self.worker.usual_or_shrunk(CONFLICTS_PER_CALL, 2))
    }

    /// Limits the engine to solutions that beat the incumbent, and returns that limit.
    fn update_cost_limit(&mut self) -> u64 {
        if let Some(upper) =
            self.worker.bounds().upper.as_ref().filter(|upper| self.engine_cost(upper) < self.limit)
        {
            let premise = self.worker.log().map(|log| self.objective.log_bound(log, Pol::cost_below(upper)));
            self.limit = self.engine_cost(upper);
            self.oracle.solver().limit_cost(self.limit, premise.unwrap_or_default());
        }
        self.limit
    }

    /// Converts a `cost` of the instance to a value of the engine's objective.
    fn engine_cost(&self, cost: &Int) -> u64 {
        u64::try_from((cost - self.objective.lower()).max(Int::ZERO)).unwrap_or(u64::MAX)
    }
}
