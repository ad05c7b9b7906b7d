//! The incremental solver's SAT solver during one call.
//!
//! The user's assumptions and the hardened literals hold only for this call, so they are assumed in every SAT call
//! and never become clauses. A core keeps those of them that its refutation used, which makes it valid in all later calls.

use posse_engine::cdcl::Cdcl;
use posse_engine::{Answer, ClauseSink, Prober, SatSolver};
use posse_problem::{Increment, IncrementalNormaliser, Instance, Int, Lit, Problem};
use rustc_hash::FxHashSet;

use super::core_store::{CoreStore, Finding};
use crate::exchange::{Evidence, Fact};
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::extension::extend;
use crate::{Flow, Halt, Worker};

/// Conflicts between two looks at the shared bounds.
const CONFLICT_BUDGET: u64 = 2000;

pub(super) struct CallOracle<'a> {
    worker: &'a Worker,
    problem: &'a Problem,
    solver: &'a mut Cdcl,
    normaliser: &'a IncrementalNormaliser,
    /// It has the objective in the solver's variables, and the constant that this leaves out.
    increment: &'a Increment,
    /// The user's assumptions in the solver's variables, sorted, and after them the negated hardened literals.
    assumed: Vec<Lit>,
    user_assumptions: usize,
    /// Those of `assumed` that the last refutation used: first the user's, and then the others.
    used: [Vec<Lit>; 2],
    /// A buffer for all assumptions of one SAT call.
    assumptions: Vec<Lit>,
    has_solved: bool,
    has_model: bool,
    /// What this call has found.
    pub(super) findings: CoreStore,
    /// Set once the hard constraints are refuted: the user's assumptions that this took, sorted.
    pub(super) failed_assumptions: Option<Vec<Lit>>,
}

impl<'a> CallOracle<'a> {
    /// `assumptions` are the user's, in the solver's variables and sorted.
    pub(super) fn new(
        worker: &'a Worker,
        problem: &'a Problem,
        solver: &'a mut Cdcl,
        normaliser: &'a IncrementalNormaliser,
        increment: &'a Increment,
        assumptions: &[Lit],
    ) -> Self {
        Self {
            worker,
            problem,
            solver,
            normaliser,
            increment,
            assumed: assumptions.to_vec(),
            user_assumptions: assumptions.len(),
            used: Default::default(),
            assumptions: Vec::new(),
            has_solved: false,
            has_model: false,
            findings: CoreStore::default(),
            failed_assumptions: None,
        }
    }

    /// Searches for any model, and does not offer it. If there is none, that ends the search.
    pub(super) fn check_feasibility(&mut self) -> Flow {
        loop {
            match self.solve(&[], u64::MAX)? {
                Answer::Sat => return Ok(()),
                Answer::Unsat => return self.refute(),
                Answer::Unknown => {}
            }
        }
    }

    fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        self.worker.checkpoint()?;
        self.assumptions.clear();
        self.assumptions.extend(self.assumed.iter().chain(assumptions));
        let answer = self.solver.solve(&self.assumptions, conflicts);
        if answer == Answer::Unsat {
            let (user, hardened) = self.assumed.split_at(self.user_assumptions);
            self.used = [user, hardened]
                .map(|lits| lits.iter().copied().filter(|&lit| self.solver.failed(lit)).collect());
        }
        Ok(answer)
    }

    fn offer_model(&mut self) {
        self.has_model = true;
        let true_terms = self.increment.objective.iter().filter(|term| self.solver.holds(term.lit));
        let cost: Int = true_terms.map(|term| &term.weight).sum();
        if self.hardening_bound().is_none_or(|upper| cost < upper) {
            let model = self.normaliser.model(|lit| self.solver.holds(lit));
            self.worker
                .offer(&extend(self.worker.instance(), &model).expect("the model is one of the instance"));
        }
    }
}

impl CoreOracle for CallOracle<'_> {
    type Solver = Cdcl;

    fn solver(&mut self) -> &mut Cdcl {
        self.solver
    }

    fn definitions(&mut self) -> impl ClauseSink {
        Definitions(self.solver)
    }

    fn import_and_solve(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        // Most calls end with the first answer. In one that does not, any model comes first: without one, very many
        // cores could come before the empty one.
        if std::mem::replace(&mut self.has_solved, true)
            && !self.has_model
            && self.worker.bounds().incumbent.is_none()
        {
            self.check_feasibility()?;
            self.offer_model();
        }
        self.solve_limited(assumptions, self.worker.usual_or_shrunk(CONFLICT_BUDGET, 2))
    }

    fn solve_limited(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        let answer = self.solve(assumptions, conflicts)?;
        if answer == Answer::Sat {
            self.offer_model();
        }
        Ok(answer)
    }

    fn keep_core(&mut self, core: &mut Vec<Lit>) {
        let [premises, hardened] = self.used.clone();
        // A hardened literal may have gained weight again, and be in the core already.
        let mut members: FxHashSet<_> = core.iter().copied().collect();
        core.extend(hardened.iter().map(|&lit| !lit).filter(|&lit| members.insert(lit)));
        let clause: Vec<_> = premises.iter().map(|&lit| !lit).chain(core.iter().copied()).collect();
        self.solver.add_clause(&clause);
        self.findings.push(core, Finding::Core { premises });
    }

    fn refute<T>(&mut self) -> Flow<T> {
        let [premises, hardened] = &self.used;
        if hardened.is_empty() {
            self.solver.add_clause(&premises.iter().map(|&lit| !lit).collect::<Vec<_>>());
            self.failed_assumptions = Some(premises.clone());
        } else {
            // Without hardening this is a core, and often the hardest one to find.
            self.keep_core(&mut Vec::new());
        }
        self.worker.refute(Evidence::Exact)
    }

    fn publish_lower_bound(&mut self, lower: &Int) -> Flow {
        let lower = self.worker.instance().least_cost_from(&(lower + &self.increment.offset));
        self.worker.publish(Fact::LowerBound(&lower), Evidence::Exact)
    }

    fn hardening_bound(&self) -> Option<Int> {
        let upper = self.worker.instance().minimised_cost(self.worker.bounds().upper.as_ref()?);
        Some(upper - &self.increment.offset)
    }

    fn harden(&mut self, lit: Lit) {
        self.assumed.push(!lit);
    }

    /// It knows neither the assumptions nor the hardened literals, so that its findings hold in later calls.
    fn prober(&mut self, _hardened: &[Lit]) -> Flow<Prober> {
        Prober::new(&Instance::new(self.problem), &mut || self.worker.checkpoint().is_err()).ok_or(Halt::Over)
    }

    fn probed_lit(&self, lit: Lit) -> Option<Lit> {
        self.normaliser.user_lit(lit)
    }

    fn keep_forced(&mut self, lit: Lit) {
        self.solver.add_clause(&[lit]);
        self.findings.push(&[lit], Finding::Core { premises: Vec::new() });
    }

    fn keep_group(&mut self, group: &[Lit], all: Lit) {
        self.findings.push(group, Finding::AtMostOne { all });
    }
}

/// Adds definitions to the solver, where they stay for all later calls.
struct Definitions<'a>(&'a mut Cdcl);

impl ClauseSink for Definitions<'_> {
    fn new_lit(&mut self) -> Lit {
        self.0.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.0.add_clause(clause);
    }
}
