//! The feasibility pump (Fischetti, Glover and Lodi), for a first solution where the relaxation guides better than conflicts do.
//!
//! It alternates between rounding a point of the relaxation and finding the nearest point of the relaxation to that rounding.
//! Each rounded variable is propagated (Fischetti and Salvagnin), and the cost counts less in each round (Achterberg and
//! Berthold).

use std::hash::BuildHasher;
use std::time::Duration;

use fastrand::Rng;
use posse_engine::flip::{Fixed, Formula, Propagator};
use posse_engine::lp::{Inequality, Lp, Status};
use posse_problem::{Assignment, Lit, Var};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::toolkit::cardinality_detection::detect_cardinalities;
use crate::toolkit::lp::{LpRelaxation, solve_until_checkpoint};
use crate::worker::meter::Meter;
use crate::{Flow, Worker};

/// The cost's part of the objective is multiplied by this in each round.
const COST_DECAY: f64 = 0.8;
/// When a rounding repeats, between half this many and this many variables are flipped.
const MOST_FLIPS: usize = 30;
const NANOSECONDS_PER_ROUNDED_VAR: u64 = 100;

pub(super) struct Pump<'a> {
    worker: &'a Worker,
    lp: Lp,
    formula: Formula,
    cost_part: f64,
    /// The hashes of the roundings so far.
    seen: FxHashSet<u64>,
    rng: Rng,
}

impl<'a> Pump<'a> {
    pub fn new(worker: &'a Worker, rng: Rng) -> Flow<Self> {
        let instance = worker.instance();
        let mut lp = LpRelaxation::new(worker, &detect_cardinalities(worker)?)?.lp;
        // Without costs, the relaxation may minimise the longest constraint instead of requiring it.
        let longest = instance.linears().iter().max_by_key(|linear| linear.terms().len());
        longest.and_then(Inequality::from_linear).into_iter().for_each(|row| lp.add_row(row));
        if let Some(basis) = worker.relaxed_point().as_ref().and_then(|point| point.basis.as_ref()) {
            lp.start_from(basis);
        }
        let formula = Formula::new(instance, Fixed::none(instance.vars()), &mut Meter::new(worker))?;
        Ok(Self { worker, lp, formula, cost_part: 1.0, seen: FxHashSet::default(), rng })
    }

    /// Goes on for about `time`, or until some worker has a solution.
    pub fn advance(&mut self, time: Duration) -> Flow {
        let worker = self.worker;
        let end = worker.running_time().saturating_add(time);
        while worker.running_time() < end && worker.bounds().incumbent.is_none() {
            match solve_until_checkpoint(&mut self.lp, worker)? {
                Status::Paused => {}
                Status::Optimal => self.pump()?,
                Status::Infeasible | Status::Cutoff => break,
            }
        }
        Ok(())
    }

    /// Rounds the LP's optimum, and offers the result or makes it the LP's next target.
    fn pump(&mut self) -> Flow {
        let mut target = self.round()?;
        if self.worker.instance().is_feasible(&target) && self.worker.offer(&target) {
            return Ok(());
        }
        if !self.seen.insert(FxBuildHasher.hash_one(target.values())) {
            self.perturb(&mut target);
        }
        self.cost_part *= COST_DECAY;
        self.lp.aim_at(&target, self.cost_part);
        Ok(())
    }

    /// Decides the variables that are nearest to true first, since in most programs a true variable implies the most.
    fn round(&mut self) -> Flow<Assignment> {
        self.worker.spend(NANOSECONDS_PER_ROUNDED_VAR * self.formula.vars() as u64)?;
        let mut rank =
            |var: Var| (self.lp.value(var.positive()) + 0.1 * self.rng.f64(), self.lp.rounded(var));
        let mut ranked: Vec<_> = Var::all(self.formula.vars()).map(&mut rank).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let meter = &mut Meter::new(self.worker);
        Propagator::new(&self.formula, meter)?.decimate(ranked.into_iter().map(|(_, lit)| lit), meter)
    }

    /// Leaves a cycle by flipping literals of `target` from which the LP's optimum is far.
    fn perturb(&mut self, target: &mut Assignment) {
        let count =
            self.rng.usize(MOST_FLIPS / 2..=MOST_FLIPS).min(1 + self.rng.usize(..=target.values().len() / 2));
        let mut rank = |lit: Lit| (self.lp.value(lit) - 0.5 * self.rng.f64(), lit);
        let mut ranked: Vec<_> = target.lits().map(&mut rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(count).for_each(|(_, lit)| target.set(!lit));
    }
}

#[cfg(test)]
mod tests {
    use posse_problem::{Builder, Linear, Term};

    use super::*;
    use crate::exchange::{Query, Setup};
    use crate::worker::WorkerSlot;

    /// Each job goes to one machine, and a planted assignment leaves each machine little room.
    fn tight_assignment(rng: &mut Rng, jobs: usize, machines: usize) -> Builder {
        let mut builder = Builder::new(jobs * machines);
        let runs = |job: usize, machine: usize| Var::new(job * machines + machine).positive();
        for job in 0..jobs {
            let choices: Vec<_> = (0..machines).map(|machine| runs(job, machine)).collect();
            builder.require_clause(&choices);
            builder.require(Linear::cardinality(choices.iter().map(|&lit| !lit), machines - 1));
            for lit in choices {
                builder.prefer_clause(&[!lit], rng.u8(1..50).into());
            }
        }
        for machine in 0..machines {
            let sizes: Vec<_> = (0..jobs).map(|_| rng.usize(5..25)).collect();
            let capacity: usize = sizes.iter().skip(machine).step_by(machines).sum();
            let terms = (0..jobs).map(|job| Term { weight: sizes[job].into(), lit: runs(job, machine) });
            builder.require(Linear::at_most(terms.collect(), &(capacity * 3 / 4).into()));
        }
        builder
    }

    #[test]
    fn it_finds_solutions_that_the_first_rounding_misses() {
        let mut later_rounds = 0;
        for seed in 0..20 {
            let instance = tight_assignment(&mut Rng::with_seed(seed), 60, 6).finish(None);
            let slot = WorkerSlot::alone(Query::cheapest(instance.into()), Setup::default());
            let roundings = slot.run_task(|worker| {
                let mut pump = Pump::new(worker, Rng::with_seed(seed))?;
                pump.advance(Duration::from_secs(120))?;
                Ok(pump.seen.len())
            });
            assert!(slot.exchange.bounds().incumbent.is_some(), "seed {seed}");
            later_rounds += usize::from(roundings.unwrap() > 0);
        }
        assert!(later_rounds >= 10, "{later_rounds}");
    }
}
