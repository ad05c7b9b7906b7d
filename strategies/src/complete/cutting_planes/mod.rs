//! Optimisation on the native solver, which keeps linear constraints unencoded and learns new ones by cutting
//! planes.
//!
//! Core-guided search, solution-improving search and branch and cut take turns on one solver (Devriendt, Gocht,
//! Demirović, Nordström and Stuckey). The cores reformulate the objective, and an upper bound on the reformulated
//! objective propagates far more than one on the original.
//!
//! The core-guided part is OLL, and shares the reformulation and the strata with `oll`. It cannot use that loop
//! itself: a core here is a linear constraint, which can raise the bound by several weights at once; its counter is
//! two linear constraints and not a totalizer; and the loop must yield to the other searches after every call.

mod branch_and_cut;
mod cardinality;
mod counters;

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::proof::{Log, Pol};
use posse_engine::{Answer, SatSolver};
use posse_problem::{Int, Lit, Term};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::backend;
use crate::toolkit::cardinality_detection::detect_cardinalities;
use crate::toolkit::linear_bound::LinearBound;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::toolkit::strata::Strata;
use crate::{Flow, Worker, options};
use branch_and_cut::{BranchAndCut, LpUse};
use cardinality::Cardinality;
use counters::CoreCounters;

/// The most conflicts in one call of the solver. The shared bounds are read between calls.
const MAX_CONFLICT_BUDGET: u64 = 100;
/// The length of the first turn. Each turn is a quarter longer than the one before.
const FIRST_TURN_TICKS: u64 = 200_000;

/// The strategy `cutting-planes`.
pub(crate) fn search(worker: &Worker) -> Flow {
    let lp_use = match worker.word(&options::LP) {
        "off" => LpUse::Off,
        "always" => LpUse::Always,
        _ => LpUse::Auto,
    };
    search_with(worker, lp_use, &[])
}

/// Runs the same search with most of the time given to branch and cut. `units` must hold in every solution that
/// beats the incumbent.
#[cfg(feature = "mip")]
pub(super) fn exact_branch_and_cut(worker: &Worker, units: &[Lit]) -> Flow {
    search_with(worker, LpUse::Always, units)
}

fn search_with(worker: &Worker, lp_use: LpUse, units: &[Lit]) -> Flow {
    let cardinalities = detect_cardinalities(worker)?;
    let solver = backend::native_from(worker, solver_options(worker));
    let mut oracle = Oracle::unencoded(worker, solver, |index| !cardinalities.is_covered[index])?;
    for linear in &cardinalities.linears {
        oracle.add_linear(linear);
    }
    for &unit in units {
        oracle.add_consequence(&[unit]);
    }
    CuttingPlanesSearch::new(worker, oracle, BranchAndCut::new(worker, cardinalities, lp_use)).run()
}

/// Each copy of the strategy after the first starts from a random variable order.
fn solver_options(worker: &Worker) -> cdcl::Options {
    cdcl::Options { shuffle: worker.copy() > 0, ..cdcl::Options::cutting() }
}

struct CuttingPlanesSearch<'a> {
    worker: &'a Worker,
    oracle: Oracle<'a, Cdcl>,
    objective: Reformulation,
    strata: Strata,
    counters: CoreCounters,
    branch_and_cut: BranchAndCut<'a>,
    /// The upper bounds on the instance's objective and on the reformulated one.
    original_bound: LinearBound,
    reformulated_bound: LinearBound,
    /// The conflict budget of the next call. It shrinks where long constraints make each conflict take
    /// milliseconds.
    conflict_budget: u64,
}

impl<'a> CuttingPlanesSearch<'a> {
    fn new(worker: &'a Worker, mut oracle: Oracle<'a, Cdcl>, branch_and_cut: BranchAndCut<'a>) -> Self {
        let (terms, constant) = Term::merge(worker.instance().objective());
        for term in &terms {
            oracle.solver().set_phase(!term.lit);
        }
        let mut objective = Reformulation::new(terms);
        objective.move_to_bound(&[], &constant, 1);
        Self {
            worker,
            oracle,
            objective,
            strata: Strata::default(),
            counters: CoreCounters::default(),
            branch_and_cut,
            original_bound: LinearBound::default(),
            reformulated_bound: LinearBound::default(),
            conflict_budget: 1,
        }
    }

    fn run(&mut self) -> Flow {
        let mut turn = self.worker.usual_or_shrunk(FIRST_TURN_TICKS, 20);
        loop {
            let start = self.oracle.solver().ticks();
            self.worker.set_activity("improving");
            self.set_phases_from_incumbent();
            self.take_turn(turn, Self::improving_step)?;
            if self.worker.bounds().upper.is_some() && self.objective.terms().next().is_some() {
                self.worker.set_activity("seeking cores");
                self.take_turn(turn, Self::core_guided_step)?;
            }
            // One call can overrun its turn by far. Branch and cut gets its share of the time actually taken.
            let taken = turn.max((self.oracle.solver().ticks() - start) / 2);
            self.run_branch_and_cut(self.branch_and_cut.turn_ticks(taken))?;
            turn = turn.saturating_add(turn / 4);
        }
    }

    /// Repeats `step` for about `ticks`.
    fn take_turn(&mut self, ticks: u64, step: fn(&mut Self) -> Flow) -> Flow {
        let mut end = self.oracle.solver().ticks().saturating_add(ticks);
        while let start = self.oracle.solver().ticks()
            && start < end
        {
            step(self)?;
            let is_slow = self.oracle.solver().ticks() - start > ticks;
            self.conflict_budget = if is_slow {
                self.conflict_budget / 2 + 1
            } else {
                (2 * self.conflict_budget).min(MAX_CONFLICT_BUDGET)
            };
            // Each step also reads the whole objective, which the solver's ticks do not count.
            end = end.saturating_sub(1 + self.worker.instance().softs().len() as u64);
        }
        Ok(())
    }

    /// Lets the LP relaxation choose the solver's decisions for about `ticks`.
    fn run_branch_and_cut(&mut self, ticks: u64) -> Flow {
        let end = self.oracle.solver().ticks().saturating_add(ticks);
        while let left @ 1.. = end.saturating_sub(self.oracle.solver().ticks()) {
            self.worker.set_activity("branching and cutting");
            self.enforce_upper_bound()?;
            if !self.branch_and_cut.advance(&mut self.oracle, left)? {
                self.worker.set_activity("improving, until it gets a part of the tree");
                self.improving_step()?;
            }
        }
        Ok(())
    }

    /// Looks for any solution that beats the incumbent.
    fn improving_step(&mut self) -> Flow {
        if self.enforce_upper_bound()? {
            self.set_phases_from_incumbent();
        }
        if let Some(upper) = &self.worker.bounds().upper
            && self.counters.has_cores()
        {
            let limit = upper - self.objective.lower() - Int::ONE;
            if self.reformulated_bound.limit() != Some(&limit) {
                let terms = self.objective.terms().cloned().collect();
                let premise = |log: &Log| self.objective.log_bound(log, Pol::cost_below(upper));
                self.reformulated_bound.tighten(self.oracle.solver(), || terms, limit, premise);
            }
        }
        if self.solve(&[])? == Answer::Unsat { self.worker.refute(Evidence::Logged) } else { Ok(()) }
    }

    /// Solves under the assumption that every term of the current stratum is false, and relaxes the core if there
    /// is one.
    fn core_guided_step(&mut self) -> Flow {
        self.remove_fixed_terms();
        self.enforce_upper_bound()?;
        match self.solve(&self.strata.assumptions(&self.objective))? {
            Answer::Unsat => self.relax_core()?,
            // No core was found. More assumptions make one easier to find, so add counter outputs or lower the
            // stratum.
            Answer::Sat | Answer::Unknown => {
                if !self.counters.extend(&mut self.oracle, &mut self.objective) {
                    self.strata.descend(&self.objective, self.worker);
                }
            }
        }
        Ok(())
    }

    /// Raises the lower bound by the solver's last core, and starts a counter for it.
    fn relax_core(&mut self) -> Flow {
        let core = self.oracle.solver().linear_core();
        assert!(!core.is_trivial(), "a core that always holds would pass for a refutation");
        let Some((cardinality, weight)) = Cardinality::best_of(&core, |lit| self.objective.weight(lit))
        else {
            return self.worker.refute(Evidence::Logged);
        };
        let premise = self.worker.log().map(|log| cardinality.log_from(log, &core));
        if cardinality.count == 1 {
            self.worker.publish(Fact::Core(&cardinality.lits), Evidence::Logged)?;
        }
        self.objective.move_to_bound(&cardinality.lits, &weight, cardinality.count);
        premise.inspect(|&premise| self.objective.premises.add(premise, weight.clone()));
        self.counters.push(cardinality, weight, self.oracle.solver());
        self.objective.publish(&mut self.oracle)
    }

    /// Removes the terms that the solver has fixed from the objective. The true ones raise the lower bound.
    fn remove_fixed_terms(&mut self) {
        let solver = self.oracle.solver();
        let fixed: Vec<_> =
            self.objective.terms().filter_map(|term| Some((term.clone(), solver.fixed(term.lit)?))).collect();
        for (Term { weight, lit }, is_true) in fixed {
            if is_true {
                self.objective.apply_core(&[lit], &weight, self.worker.log());
            } else {
                self.objective.move_to_bound(&[lit], &weight, 0);
            }
        }
    }

    /// Restricts the solver to solutions that beat the incumbent. Returns true if the bound has changed.
    fn enforce_upper_bound(&mut self) -> Flow<bool> {
        self.objective.harden(&mut self.oracle)?;
        let Some(upper) = &self.worker.bounds().upper else { return Ok(false) };
        let (terms, premise) = (|| self.worker.instance().objective(), |log: &Log| log.cost_below(upper));
        Ok(self.original_bound.tighten(self.oracle.solver(), terms, upper - Int::ONE, premise))
    }

    fn set_phases_from_incumbent(&mut self) {
        if let Some(incumbent) = &self.worker.bounds().incumbent {
            incumbent.model.lits().for_each(|lit| self.oracle.solver().set_phase(lit));
        }
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        self.oracle.import();
        self.oracle.solve_limited(assumptions, self.worker.usual_or_shrunk(self.conflict_budget, 2))
    }
}
