//! Branch and bound with clause learning: MaxCDCL (Li, Xu, Coll, Manyà, Habet and He), with weights.
//!
//! The native engine does the bounding. This strategy gives it an objective from which at-most-ones have
//! been taken, and the limits to search under: a trial limit that grows by half until some model meets
//! it, and from then on the incumbent's cost.
//!
//! Copies with the option `cubes` divide one search among them, by cube and conquer (Heule, Kullmann,
//! Wieringa and Biere). A cube that resists is split on the variable that its conflicts were about.

use posse_engine::cdcl::{self, Cdcl, Cost};
use posse_engine::{Answer, SatSolver};
use posse_problem::{Body, Int, Lit};

use crate::exchange::{Evidence, Fact};
use crate::heuristic::local_search;
use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::backend;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::worker::cubes::{Cube, CubeQueue};
use crate::{Flow, Halt, Strategy, Worker, options};

/// Conflicts between two looks at the shared bounds.
const STRETCH: u64 = 500;
/// Stretches that a cube gets before it may be split.
const STRETCHES_PER_SPLIT: usize = 2;
const WARM_UP_EPISODES: usize = 3;

/// The strategy `maxcdcl`.
pub(crate) struct MaxCdcl;

impl Strategy for MaxCdcl {
    fn search(&self, worker: &Worker) -> Flow {
        let total: Int = worker.instance().softs().iter().map(|soft| &soft.weight).sum();
        if i64::try_from(total).is_err() {
            return Err(Halt::Declined("the weights sum to more than 63 bits".into()));
        }
        local_search::warm_up(worker, WARM_UP_EPISODES)?;
        let mut oracle = Oracle::load(worker, Box::new(backend::native_from(worker, preset(worker))))?;
        define_blockers(worker, &mut oracle);
        oracle.find_first_model()?;
        let objective = reformulate(worker, &mut oracle)?;
        let machine = |weight: &Int| u64::try_from(weight).expect("no weight exceeds the total");
        let costs = objective.terms().map(|term| Cost { lit: term.lit, weight: machine(&term.weight) });
        oracle.solver().set_objective(costs.collect());
        if let Some(incumbent) = &worker.bounds().incumbent {
            incumbent.model.lits().for_each(|lit| oracle.solver().set_phase(lit));
        }
        let mut search = Search { worker, oracle, paid: objective.lower().clone() };
        if worker.is_on(&options::CUBES) {
            return search.conquer();
        }
        search.ascend()?;
        search.descend()
    }
}

/// VSIDS with saved phases. Target phases and their resets seek long trails, whatever those cost.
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

/// Makes the blocker of a satisfied clause false, so that it leaves the look-ahead.
fn define_blockers(worker: &Worker, oracle: &mut Oracle<Cdcl>) {
    let instance = worker.instance();
    for soft in instance.softs() {
        if let Body::Clause(clause) = instance.body(soft) {
            for &lit in clause {
                oracle.add_consequence(&[!lit, !soft.blocker]);
            }
        }
    }
}

fn reformulate(worker: &Worker, oracle: &mut Oracle<Cdcl>) -> Flow<Reformulation> {
    let mut objective = Reformulation::new(worker.instance().objective());
    objective.harden(oracle)?;
    if worker.is_on(&options::AT_MOST_ONES) {
        AtMostOnes::exact().detect(worker, oracle, &mut objective)?;
        objective.harden(oracle)?;
    }
    Ok(objective)
}

struct Search<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a, Cdcl>,
    /// What every solution costs besides the engine's objective.
    paid: Int,
}

impl Search<'_> {
    /// Refutes ever higher limits, until the incumbent is within one or close above it.
    fn ascend(&mut self) -> Flow {
        loop {
            let proven = self.share_of(&self.worker.bounds().lower);
            let limit = proven.saturating_add(proven / 2 + 1);
            // A refutation near the incumbent costs almost as much as the last, and is then thrown away.
            let best = self.follow_incumbent();
            if limit >= best - best / 4 {
                return Ok(());
            }
            self.worker.set_activity(format!("trying below {}", &self.paid + limit));
            let guard = self.oracle.new_lit();
            self.oracle.solver().try_cost_limit(limit, guard);
            while limit < self.follow_incumbent() && self.advance(&[guard])? != Answer::Unsat {}
            if limit >= self.follow_incumbent() {
                // What was learned under the guard now holds for good.
                self.oracle.add_consequence(&[guard]);
                return Ok(());
            }
            self.oracle.add_definition(&[!guard]);
            self.worker.publish(Fact::LowerBound(&(&self.paid + limit)), Evidence::Exact)?;
        }
    }

    fn descend(&mut self) -> Flow {
        self.worker.set_activity("descending");
        loop {
            self.follow_incumbent();
            if self.advance(&[])? == Answer::Unsat {
                return self.worker.refute(Evidence::Exact);
            }
        }
    }

    /// Refutes one cube after another, and keeps a spare one for whoever runs out.
    fn conquer(&mut self) -> Flow {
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
                return self.worker.refute(Evidence::Exact);
            }
            self.oracle.add_and_publish(&clause);
            cubes.close()?;
        }
    }

    /// Whether a short search shows that nothing in `cube` beats the incumbent.
    fn refutes(&mut self, cube: &[Lit]) -> Flow<bool> {
        for _ in 0..STRETCHES_PER_SPLIT {
            self.follow_incumbent();
            if self.advance(cube)? == Answer::Unsat {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn advance(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        self.oracle.solve_limited(assumptions, self.worker.limit(STRETCH, 2))
    }

    /// Limits the engine to improvements, and returns that limit.
    fn follow_incumbent(&mut self) -> u64 {
        let limit = self.worker.bounds().upper.as_ref().map_or(u64::MAX, |upper| self.share_of(upper));
        self.oracle.solver().limit_cost(limit);
        limit
    }

    /// How much of `cost` falls on the engine's objective.
    fn share_of(&self, cost: &Int) -> u64 {
        u64::try_from((cost - &self.paid).max(Int::ZERO)).unwrap_or(u64::MAX)
    }
}
