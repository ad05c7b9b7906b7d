//! Cutting planes: the native engine with linear constraints as they are, and learning that can count.
//!
//! Core-guided and solution-improving search take turns on one solver (Devriendt, Gocht, Demirović,
//! Nordström and Stuckey). The cores rewrite the objective, and the upper bound on the rewritten
//! objective propagates far more than that on the original.

mod cardinality;
mod counters;

mod relaxation;

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{Answer, SatSolver};
use posse_problem::{Int, Lit, Term};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::backend;
use crate::toolkit::cardinality_detection::detect_cardinalities;
use crate::toolkit::linear_bound::LinearBound;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::toolkit::strata::Strata;
use crate::{Flow, Strategy, Worker, options};
use cardinality::Cardinality;
use counters::Counters;

use relaxation::{LpUse, Relaxation};

/// The most conflicts between two looks at the shared bounds.
const STRETCH: u64 = 100;
/// The ticks of the first turn. Each is a quarter longer than the last.
const FIRST_TURN: u64 = 200_000;

/// The strategy `cutting-planes`.
pub(crate) struct CuttingPlanes;

impl Strategy for CuttingPlanes {
    fn search(&self, worker: &Worker) -> Flow {
        let lp_use = match worker.word(&options::LP) {
            "off" => LpUse::Off,
            "always" => LpUse::Always,
            _ => LpUse::Auto,
        };
        search(worker, lp_use, &[])
    }
}

/// The same search with most of the time for the linear relaxation. `units` must hold in every solution that beats
/// the incumbent.
#[cfg(feature = "mip")]
pub(super) fn exact_branch_and_cut(worker: &Worker, units: &[Lit]) -> Flow {
    search(worker, LpUse::Always, units)
}

fn search(worker: &Worker, lp_use: LpUse, units: &[Lit]) -> Flow {
    let cardinalities = detect_cardinalities(worker)?;
    let solver = backend::native_from(worker, preset(worker));
    let mut oracle = Oracle::unencoded(worker, solver, |index| !cardinalities.is_covered[index])?;
    for linear in &cardinalities.linears {
        oracle.add_linear(linear);
    }
    for &unit in units {
        oracle.add_consequence(&[unit]);
    }
    Search::new(worker, oracle, Relaxation::new(worker, cardinalities, lp_use)).run()
}

/// Later copies start from other orders of the variables.
fn preset(worker: &Worker) -> cdcl::Options {
    cdcl::Options { shuffle: worker.copy() > 0, ..cdcl::Options::cutting() }
}

struct Search<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a, Cdcl>,
    objective: Reformulation,
    strata: Strata,
    counters: Counters,
    relaxation: Relaxation<'a>,
    /// The upper bounds on the instance's objective and on the reformulated one.
    original_bound: LinearBound,
    reformulated_bound: LinearBound,
    /// The conflicts of the next call. They are fewer where long rows make each a matter of milliseconds.
    stretch: u64,
}

impl<'a> Search<'a> {
    fn new(worker: &'a Worker, mut oracle: Oracle<'a, Cdcl>, relaxation: Relaxation<'a>) -> Self {
        let (terms, constant) = Term::merge(worker.instance().objective());
        for term in &terms {
            oracle.solver().set_phase(!term.lit);
        }
        let mut objective = Reformulation::new(terms);
        objective.pay(&[], &constant, 1);
        Self {
            worker,
            oracle,
            objective,
            strata: Strata::default(),
            counters: Counters::default(),
            relaxation,
            original_bound: LinearBound::default(),
            reformulated_bound: LinearBound::default(),
            stretch: 1,
        }
    }

    fn run(&mut self) -> Flow {
        let mut turn = self.worker.limit(FIRST_TURN, 20);
        loop {
            let start = self.oracle.solver().ticks();
            self.worker.set_activity("improving");
            self.follow_incumbent();
            self.take_turn(turn, Self::improve)?;
            if self.worker.bounds().upper.is_some() && self.objective.terms().next().is_some() {
                self.worker.set_activity("seeking cores");
                self.take_turn(turn, Self::seek_core)?;
            }
            // A call can overrun its turn by far.
            let taken = turn.max((self.oracle.solver().ticks() - start) / 2);
            self.branch_and_cut(self.relaxation.share(taken))?;
            turn = turn.saturating_add(turn / 4);
        }
    }

    fn take_turn(&mut self, ticks: u64, step: fn(&mut Self) -> Flow) -> Flow {
        let mut end = self.oracle.solver().ticks().saturating_add(ticks);
        while let start = self.oracle.solver().ticks()
            && start < end
        {
            step(self)?;
            let is_slow = self.oracle.solver().ticks() - start > ticks;
            self.stretch = if is_slow { self.stretch / 2 + 1 } else { (2 * self.stretch).min(STRETCH) };
            // A step reads the whole objective.
            end = end.saturating_sub(1 + self.worker.instance().softs().len() as u64);
        }
        Ok(())
    }

    /// Lets the linear relaxation lead for so many ticks.
    fn branch_and_cut(&mut self, ticks: u64) -> Flow {
        let end = self.oracle.solver().ticks().saturating_add(ticks);
        while let left @ 1.. = end.saturating_sub(self.oracle.solver().ticks()) {
            self.worker.set_activity("branching and cutting");
            self.enforce_upper_bound()?;
            self.relaxation.advance(&mut self.oracle, left)?;
        }
        Ok(())
    }

    /// Looks for any solution that beats the incumbent.
    fn improve(&mut self) -> Flow {
        if self.enforce_upper_bound()? {
            self.follow_incumbent();
        }
        if let Some(upper) = &self.worker.bounds().upper
            && self.counters.has_counted()
        {
            let limit = upper - self.objective.lower() - Int::ONE;
            let terms = || self.objective.terms().cloned().collect();
            self.reformulated_bound.tighten(self.oracle.solver(), terms, limit);
        }
        if self.solve(&[])? == Answer::Unsat { self.worker.refute(Evidence::Exact) } else { Ok(()) }
    }

    /// Assumes that the present stratum costs nothing.
    fn seek_core(&mut self) -> Flow {
        self.pay_for_fixed_terms();
        self.enforce_upper_bound()?;
        match self.solve(&self.strata.assumptions(&self.objective))? {
            Answer::Unsat => self.take_core()?,
            // The more is assumed, the easier a core is to find.
            Answer::Sat | Answer::Unknown => {
                if !self.counters.extend(&mut self.oracle, &mut self.objective) {
                    self.strata.descend(&self.objective, self.worker);
                }
            }
        }
        Ok(())
    }

    fn take_core(&mut self) -> Flow {
        let core = self.oracle.solver().linear_core();
        assert!(!core.is_trivial(), "a core that always holds would pass for a refutation");
        let Some((core, weight)) = Cardinality::best_of(&core, |lit| self.objective.weight(lit)) else {
            return self.worker.refute(Evidence::Exact);
        };
        if core.count == 1 {
            self.worker.publish(Fact::Core(&core.lits), Evidence::Exact)?;
        }
        self.objective.pay(&core.lits, &weight, core.count);
        self.counters.push(core, weight, self.oracle.solver());
        self.worker.publish(Fact::LowerBound(self.objective.lower()), Evidence::Exact)
    }

    fn pay_for_fixed_terms(&mut self) {
        let solver = self.oracle.solver();
        let fixed: Vec<_> =
            self.objective.terms().filter_map(|term| Some((term.clone(), solver.fixed(term.lit)?))).collect();
        for (Term { weight, lit }, is_true) in fixed {
            self.objective.pay(&[lit], &weight, usize::from(is_true));
        }
    }

    /// Admits only improvements, and says whether the bound is new.
    fn enforce_upper_bound(&mut self) -> Flow<bool> {
        self.objective.harden(self.worker, &mut self.oracle)?;
        let Some(limit) = self.worker.bounds().upper.as_ref().map(|upper| upper - Int::ONE) else {
            return Ok(false);
        };
        Ok(self.original_bound.tighten(self.oracle.solver(), || self.worker.instance().objective(), limit))
    }

    fn follow_incumbent(&mut self) {
        if let Some(incumbent) = &self.worker.bounds().incumbent {
            incumbent.model.lits().for_each(|lit| self.oracle.solver().set_phase(lit));
        }
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        self.oracle.import();
        self.oracle.solve_limited(assumptions, self.worker.limit(self.stretch, 2))
    }
}
