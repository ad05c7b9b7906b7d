//! A SAT solver that holds the instance and takes part in the exchange.

mod core_guided;
mod follower;
mod leader;

use posse_engine::cdcl::Cdcl;
use posse_engine::proof::Log;
use posse_engine::{Answer, ClauseSink, SatSolver, SolverCallbacks, encode};
use posse_problem::{Assignment, Body, Clauses, Int, Linear, Lit, Var};

use crate::exchange::{Evidence, Fact};
use crate::toolkit::backend::{self, Engine};
use crate::worker::group::GroupLink;
use crate::{Flow, Worker};
pub(crate) use follower::follow_leader;
use leader::Leader;

/// Clauses that may be added between two checkpoints.
const CLAUSES_PER_CHECKPOINT: usize = 1 << 10;
const WORK_PER_CLAUSE: u64 = 320;
const WORK_PER_SOFT: u64 = 30;

/// A SAT solver with the hard constraints, and with each soft constraint relaxed by its blocker.
///
/// The solver exports what it learns, so whatever a strategy adds must keep the sharing rule. Each added clause is
/// therefore one of two kinds:
///
/// - A **definition** constrains only private variables: every solution can be extended to satisfy all of them.
/// - A **consequence** holds in every solution that beats the incumbent.
///
/// If the worker has a proof log, the clause must be in it.
pub(crate) struct Oracle<'a, S: ?Sized = dyn SatSolver> {
    worker: &'a Worker,
    /// The conflicts of the next [`Oracle::import_and_solve`]. It grows while calls end undecided, because each
    /// new call resets some of the solver's schedules.
    conflict_budget: u64,
    /// The work of calls that sought a refutation and found a model.
    wasted_work: u64,
    /// The cost of the best model that this solver has found itself.
    cheapest: Option<Int>,
    /// A buffer for imported clauses.
    imported: Clauses,
    /// How many listed solutions are excluded.
    listed: usize,
    /// Clauses added since the last checkpoint.
    added: usize,
    is_over: bool,
    /// Set if other workers may come to work on its calls.
    leader: Option<Leader>,
    solver: Box<S>,
}

impl<'a> Oracle<'a> {
    /// An oracle on the solver that the worker's option `engine` names.
    pub(crate) fn chosen(worker: &'a Worker) -> Flow<Self> {
        Self::on(worker, backend::engine(worker))
    }

    /// An oracle on `engine`. If the worker leads a group, its followers work on the calls too.
    pub(crate) fn on(worker: &'a Worker, engine: Engine) -> Flow<Self> {
        let link = GroupLink::of_leader(worker);
        let callbacks: Box<dyn SolverCallbacks> = match &link {
            Some(link) => Box::new(link.clone()),
            None => Box::new(worker.clone()),
        };
        let solver: Box<dyn SatSolver> = match engine {
            Engine::Cadical => Box::new(backend::cadical(worker, callbacks)),
            Engine::Native => Box::new(backend::native_with(worker, backend::preset(worker), callbacks)),
        };
        Self { leader: link.map(Leader::new), ..Self::with_hard_clauses(worker, solver, |_| true) }
            .encode_rest()
    }
}

impl<'a> Oracle<'a, Cdcl> {
    /// An oracle on the native engine, for strategies that need more than [`SatSolver`] offers.
    pub(crate) fn native(worker: &'a Worker) -> Flow<Self> {
        Self::load(worker, Box::new(backend::native(worker)))
    }

    /// An oracle that encodes no linear constraint. It gets only the hard clauses whose index `is_needed`.
    pub(crate) fn unencoded(
        worker: &'a Worker,
        solver: Cdcl,
        is_needed: impl Fn(usize) -> bool,
    ) -> Flow<Self> {
        Self::with_hard_clauses(worker, Box::new(solver), is_needed).add_rest(std::iter::repeat(false))
    }
}

/// Loading the instance, and adding to it.
impl<'a, S: SatSolver + ?Sized> Oracle<'a, S> {
    /// Fills `solver`, which has the instance's variables and no clauses.
    pub(crate) fn load(worker: &'a Worker, solver: Box<S>) -> Flow<Self> {
        Self::with_hard_clauses(worker, solver, |_| true).encode_rest()
    }

    /// The positive literal of a new private variable.
    pub(crate) fn new_lit(&mut self) -> Lit {
        self.solver.new_lit()
    }

    /// Adds a clause that is part of the definition of a private variable.
    pub(crate) fn add_definition(&mut self, clause: &[Lit]) {
        debug_assert!(
            clause.iter().any(|lit| lit.var().index() >= self.worker.instance().vars()),
            "the definition {clause:?} has no private variable"
        );
        self.add_consequence(clause);
    }

    /// Adds a clause that holds in every solution that beats the incumbent.
    pub(crate) fn add_consequence(&mut self, clause: &[Lit]) {
        self.add_without_posting(clause);
        if let Some(leader) = self.leader.as_mut().filter(|_| !self.is_over) {
            leader.unposted.clauses.push(clause);
        }
    }

    /// Makes the literal that activates a trial bound false for good. A proof defines it by the cost, so there it can only be
    /// made the solver's choice.
    pub(crate) fn retire_guard(&mut self, guard: Lit) {
        if self.solver.log().is_some() {
            self.hold_phases([!guard]);
        } else {
            self.add_definition(&[!guard]);
        }
    }

    /// Adds a consequence, and publishes it.
    pub(crate) fn add_and_publish(&mut self, clause: &[Lit]) {
        self.add_consequence(clause);
        // If that ends the search, the next call of the solver fails.
        _ = self.worker.publish(Fact::Clause(clause), Evidence::Logged);
    }

    /// Adds a consequence that is a core, and publishes it as one.
    pub(crate) fn add_core(&mut self, core: &[Lit]) {
        self.add_consequence(core);
        _ = self.worker.publish(Fact::Core(core), Evidence::Logged);
    }

    /// Adds a linear constraint that is a consequence. Only the native engine takes it unencoded.
    pub(crate) fn add_linear(&mut self, linear: &Linear) {
        if self.may_add(linear.terms().len()) {
            match self.solver.as_native() {
                Some(solver) => {
                    solver.add_linear(linear);
                    self.leader.iter_mut().for_each(|leader| leader.unposted.linears.push(linear.clone()));
                }
                None => encode::linear(&mut self.consequences(), linear, None),
            }
        }
    }

    /// The sink for an encoding that only defines new variables, such as a counter.
    pub(crate) fn definitions(&mut self) -> impl ClauseSink {
        Sink { oracle: self, add: Self::add_definition }
    }

    /// The sink for the encoding of a constraint that is a consequence, such as a bound on the cost.
    pub(crate) fn consequences(&mut self) -> impl ClauseSink {
        Sink { oracle: self, add: Self::add_consequence }
    }

    /// Adds the clauses of the other workers, and those that exclude listed solutions.
    pub(crate) fn import(&mut self) {
        let mut imported = std::mem::take(&mut self.imported);
        imported.clear();
        self.worker.receive(&mut imported);
        self.add_shared(&imported);
        imported.clear();
        self.worker.receive_listed(&mut self.listed, &mut imported);
        if let Some(leader) = self.leader.as_ref().filter(|_| self.solver.as_native().is_none()) {
            leader.receive(&mut imported);
        }
        imported.iter().for_each(|clause| self.add_without_posting(clause));
        self.imported = imported;
    }

    /// Offers the solver `clauses` that the worker has received. It need not keep them.
    pub(crate) fn add_shared(&mut self, clauses: &Clauses) {
        for clause in clauses.iter() {
            if self.may_add(1) {
                self.solver.add_shared(clause);
            }
        }
    }

    /// Adds a consequence that the followers get from the same source.
    fn add_without_posting(&mut self, clause: &[Lit]) {
        if self.may_add(1) {
            self.solver.add_clause(clause);
        }
    }

    /// An oracle that so far has only the hard clauses whose index `is_needed`.
    fn with_hard_clauses(worker: &'a Worker, solver: Box<S>, is_needed: impl Fn(usize) -> bool) -> Self {
        worker.set_activity("encoding");
        let mut oracle = Self {
            worker,
            conflict_budget: first_conflict_budget(worker),
            wasted_work: 0,
            cheapest: None,
            imported: Clauses::default(),
            listed: 0,
            added: 0,
            is_over: false,
            leader: None,
            solver,
        };
        for (_, clause) in
            worker.instance().clauses().iter().enumerate().filter(|&(index, _)| is_needed(index))
        {
            oracle.add_without_posting(clause);
        }
        oracle
    }

    /// Adds all constraints but the hard clauses. The native engine gets a linear one unencoded if its encoding would
    /// be large.
    fn encode_rest(mut self) -> Flow<Self> {
        let choices = self.solver.as_native().map(|_| backend::worth_encoding(self.worker));
        self.add_rest(choices.into_iter().flatten())
    }

    /// Adds all constraints but the hard clauses. `choices` says for each hard linear constraint, and then each soft
    /// one, whether to encode it. Those after its end are encoded.
    fn add_rest(mut self, mut choices: impl Iterator<Item = bool>) -> Flow<Self> {
        let mut should_encode = || choices.next().unwrap_or(true);
        let linears = self.worker.instance().linears().iter();
        let (encoded, kept): (Vec<_>, Vec<_>) = linears.partition(|_| should_encode());
        encode::hard_linears(&mut self.consequences(), &encoded);
        for linear in kept {
            self.add_linear(linear);
        }
        self.add_softs(should_encode);
        self.worker.checkpoint()?;
        Ok(self)
    }

    /// Adds the soft constraints, each of which must hold unless its blocker is true.
    fn add_softs(&mut self, mut should_encode: impl FnMut() -> bool) {
        let instance = self.worker.instance();
        let mut relaxed = Vec::new();
        for soft in instance.softs() {
            self.solver.freeze(soft.blocker.var());
            match instance.body(soft) {
                Body::Literal => {}
                Body::Clause(clause) => {
                    relaxed.clear();
                    relaxed.extend(clause.iter().chain([&soft.blocker]));
                    self.add_consequence(&relaxed);
                }
                Body::Linears(linears) => {
                    for linear in linears {
                        if should_encode() {
                            encode::linear(&mut self.consequences(), linear, Some(soft.blocker));
                        } else {
                            self.add_linear(&linear.unless(soft.blocker));
                        }
                    }
                }
            }
        }
    }

    /// Counts the work of adding so many `clauses`, and returns false once the search is over.
    ///
    /// An encoding cannot be interrupted, so its remaining clauses are then dropped. That is safe, because every
    /// call of the solver begins with a checkpoint, which fails.
    fn may_add(&mut self, clauses: usize) -> bool {
        self.added += clauses;
        if self.added >= CLAUSES_PER_CHECKPOINT {
            self.is_over =
                self.worker.spend(WORK_PER_CLAUSE * std::mem::take(&mut self.added) as u64).is_err();
        }
        !self.is_over
    }
}

/// Solving. Every model that beats the incumbent is offered to the exchange.
impl<S: SatSolver + ?Sized> Oracle<'_, S> {
    /// The solver, for its phases, fixed values and models.
    pub(crate) fn solver(&mut self) -> &mut S {
        &mut self.solver
    }

    /// Searches until it knows whether `assumptions` can hold.
    pub(crate) fn solve(&mut self, assumptions: &[Lit]) -> Flow<bool> {
        loop {
            match self.import_and_solve(assumptions)? {
                Answer::Unknown => {}
                answer => return Ok(answer == Answer::Sat),
            }
        }
    }

    /// Imports the others' clauses, and searches for a limited time. On [`Answer::Unknown`], the caller should
    /// look at the bounds and call again.
    pub(crate) fn import_and_solve(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        self.import();
        let answer = self.solve_with_followers(assumptions, self.conflict_budget)?;
        match answer {
            Answer::Unknown => self.conflict_budget += self.conflict_budget.div_ceil(4),
            Answer::Sat | Answer::Unsat => self.conflict_budget = first_conflict_budget(self.worker),
        }
        Ok(answer)
    }

    /// One call of at most `conflicts` conflicts.
    pub(crate) fn solve_limited(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        self.worker.checkpoint()?;
        let answer = self.solver.solve(assumptions, conflicts);
        // When undominated models are listed, only the strategy knows which are optimal, so it offers them itself.
        if answer == Answer::Sat && !self.worker.query().lists_undominated() {
            self.offer_model();
        }
        self.worker.checkpoint()?;
        Ok(answer)
    }

    /// Searches until some worker has a solution, or this one has a model that is not below the cutoff. In the
    /// first call, decisions try to satisfy the soft constraints.
    pub(crate) fn find_first_model(&mut self) -> Flow {
        self.worker.set_activity("seeking a model");
        self.hold_phases(self.worker.instance().softs().iter().map(|soft| !soft.blocker));
        while self.worker.bounds().incumbent.is_none() {
            match self.import_and_solve(&[])? {
                Answer::Unsat => return self.worker.refute(Evidence::Logged),
                Answer::Sat => break,
                Answer::Unknown => self.release_phases(),
            }
        }
        self.release_phases();
        Ok(())
    }

    /// After [`Answer::Sat`]: the values of the search variables.
    pub(crate) fn model(&mut self) -> Assignment {
        self.solver.model(self.worker.instance().search_vars())
    }

    /// After [`Answer::Sat`]: whether each of `lits` holds.
    pub(crate) fn values(&mut self, lits: impl Iterator<Item = Lit>) -> Vec<bool> {
        lits.map(|lit| self.solver.holds(lit)).collect()
    }

    /// Makes the solver's decisions on the variables of `lits` choose these literals.
    pub(crate) fn hold_phases(&mut self, lits: impl IntoIterator<Item = Lit>) {
        for lit in lits {
            self.solver.hold_phase(lit.var(), Some(lit.is_positive()));
        }
    }

    /// Leaves the phases of the instance's variables to the solver again.
    pub(crate) fn release_phases(&mut self) {
        for var in Var::all(self.worker.instance().vars()) {
            self.solver.hold_phase(var, None);
        }
    }

    fn offer_model(&mut self) {
        // Reading the whole model costs as much as a short call, so its cost is checked first.
        self.worker.count(WORK_PER_SOFT * self.worker.instance().softs().len() as u64);
        let cost = self.worker.instance().cost_where(|lit| self.solver.holds(lit));
        if self.worker.bounds().is_beaten_by(&cost) {
            self.worker.offer(&self.model());
        }
        self.cheapest = self.cheapest.take().into_iter().chain([cost]).min();
    }
}

fn first_conflict_budget(worker: &Worker) -> u64 {
    worker.usual_or_shrunk(2000, 1)
}

/// Lets an encoding add its clauses to an oracle, all as one kind.
struct Sink<'o, 'a, S: ?Sized> {
    oracle: &'o mut Oracle<'a, S>,
    add: fn(&mut Oracle<'a, S>, &[Lit]),
}

impl<S: SatSolver + ?Sized> ClauseSink for Sink<'_, '_, S> {
    fn new_lit(&mut self) -> Lit {
        self.oracle.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        (self.add)(self.oracle, clause);
    }

    fn log(&self) -> Option<&Log> {
        self.oracle.solver.log()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::exchange::{Link, Setup};
    use crate::toolkit::core_oracle::CoreOracle;
    use crate::worker::testing::{exchange_for_two, parse_instance, run_unlisted};

    thread_local! {
        /// Whether the last probe could harden, and whether it found its core in the pool.
        static SEEN: Cell<Option<(bool, bool)>> = const { Cell::new(None) };
    }

    fn probe(worker: &Worker) -> Flow {
        let (mut oracle, mut pooled) = (Oracle::native(worker)?, Clauses::default());
        oracle.add_core(&[1, 2].map(Lit::from_dimacs));
        worker.receive_cores(&mut 0, &mut pooled);
        SEEN.set(Some((oracle.hardening_bound().is_some(), !pooled.is_empty())));
        Ok(())
    }

    fn probe_without(links: &[Link]) -> Option<(bool, bool)> {
        let setup = Setup { shares_clauses: true, disabled_links: links.to_vec(), ..Setup::default() };
        let exchange = exchange_for_two(&parse_instance("h 1 2 0\n1 -1 0\n1 -2 0\n"), setup);
        exchange.offer(1, &[true, true].into_iter().collect()).unwrap();
        _ = run_unlisted(&probe, 0, &exchange);
        SEEN.take()
    }

    #[test]
    fn turning_a_link_off_leaves_the_others() {
        assert_eq!(probe_without(&[]), Some((true, true)));
        assert_eq!(probe_without(&[Link::Incumbent]), Some((false, true)));
        assert_eq!(probe_without(&[Link::Cores]), Some((true, false)));
    }
}
