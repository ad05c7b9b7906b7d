//! A SAT solver that holds the instance and takes part in the exchange.

use posse_engine::cdcl::Cdcl;
use posse_engine::{Answer, ClauseSink, SatSolver, encode};
use posse_problem::{Assignment, Body, Clauses, Int, Linear, Lit, Var};

use crate::exchange::Link;
use crate::toolkit::backend::{self, Engine};
use crate::{Flow, Worker};

/// Clauses that may be added between two checkpoints.
const CLAUSES_PER_CHECKPOINT: usize = 1 << 10;
const WORK_PER_CLAUSE: u64 = 320;
const WORK_PER_SOFT: u64 = 30;

const GLANCE_CONFLICTS: u64 = 100;
const GLANCE_DECISIONS: u64 = 20;
/// One part in so many of all work may go into models that a call for a refutation did not want.
const UNWANTED_SHARE: u64 = 4;

/// The hard constraints, and each soft constraint with its blocker as a way out, in a SAT solver.
///
/// What a strategy adds must leave the sharing rule intact, because the solver exports what it learns.
pub(crate) struct Oracle<'a, S: ?Sized = dyn SatSolver> {
    worker: &'a Worker,
    /// Conflicts until a long call pauses for news. It grows, because a pause resets some schedules.
    stretch: u64,
    unwanted_work: u64,
    /// The cost of the best model that it has found itself.
    cheapest: Option<Int>,
    mail: Clauses,
    /// How many listed solutions are excluded.
    listed: usize,
    /// Clauses since the last checkpoint.
    added: usize,
    is_over: bool,
    solver: Box<S>,
}

impl<'a> Oracle<'a> {
    /// An oracle on the solver that the worker's option `engine` names.
    pub(crate) fn chosen(worker: &'a Worker) -> Flow<Self> {
        Self::on(worker, backend::engine(worker))
    }

    /// An oracle on `engine`.
    pub(crate) fn on(worker: &'a Worker, engine: Engine) -> Flow<Self> {
        match engine {
            Engine::Cadical => Self::load(worker, Box::new(backend::cadical(worker))),
            Engine::Native => Self::load(worker, Box::new(backend::native(worker))),
        }
    }
}

impl<'a> Oracle<'a, Cdcl> {
    /// An oracle on the native engine, for strategies that use its seams.
    pub(crate) fn native(worker: &'a Worker) -> Flow<Self> {
        Self::load(worker, Box::new(backend::native(worker)))
    }

    /// An oracle that keeps every linear constraint as it is, with the hard clauses whose numbers
    /// `is_needed` picks.
    pub(crate) fn unencoded(
        worker: &'a Worker,
        solver: Cdcl,
        is_needed: impl Fn(usize) -> bool,
    ) -> Flow<Self> {
        let mut oracle = Self::empty(worker, Box::new(solver));
        let instance = worker.instance();
        for (_, clause) in instance.clauses().iter().enumerate().filter(|&(index, _)| is_needed(index)) {
            oracle.add_clause(clause);
        }
        for linear in instance.linears() {
            oracle.add_linear(linear);
        }
        oracle.add_softs(|oracle, linear, blocker| oracle.add_linear(&linear.unless(blocker)))?;
        Ok(oracle)
    }
}

impl<'a, S: SatSolver + ?Sized> Oracle<'a, S> {
    /// Fills `solver`, which has the instance's variables and no clauses. A native one gets a linear
    /// constraint as it is where the encoding would be large.
    pub(crate) fn load(worker: &'a Worker, solver: Box<S>) -> Flow<Self> {
        let mut oracle = Self::empty(worker, solver);
        let instance = worker.instance();
        for clause in instance.clauses().iter() {
            oracle.add_clause(clause);
        }
        let verdicts = oracle.solver.as_native().map(|_| backend::worth_encoding(worker));
        let mut verdicts = verdicts.into_iter().flatten();
        let mut should_encode = || verdicts.next().unwrap_or(true);
        let (encoded, kept): (Vec<_>, Vec<_>) = instance.linears().iter().partition(|_| should_encode());
        encode::hard_linears(&mut oracle, &encoded);
        for linear in kept {
            oracle.add_linear(linear);
        }
        oracle.add_softs(|oracle, linear, blocker| {
            if should_encode() {
                encode::linear(oracle, linear, Some(blocker));
            } else {
                oracle.add_linear(&linear.unless(blocker));
            }
        })?;
        Ok(oracle)
    }

    /// Adds a constraint that stays: as it is if the solver is native, and else in clauses.
    pub(crate) fn add_linear(&mut self, linear: &Linear) {
        if self.may_add(linear.terms().len()) {
            match self.solver.as_native() {
                Some(solver) => _ = solver.add_linear(linear),
                None => encode::linear(self, linear, None),
            }
        }
    }

    fn empty(worker: &'a Worker, solver: Box<S>) -> Self {
        worker.set_activity("encoding");
        let mut oracle = Self {
            worker,
            stretch: 0,
            unwanted_work: 0,
            cheapest: None,
            mail: Clauses::default(),
            listed: 0,
            added: 0,
            is_over: false,
            solver,
        };
        oracle.shorten_stretch();
        oracle
    }

    /// `add_linear` makes a constraint hold unless a blocker is true.
    fn add_softs(&mut self, mut add_linear: impl FnMut(&mut Self, &Linear, Lit)) -> Flow {
        let instance = self.worker.instance();
        let mut relaxed = Vec::new();
        for soft in instance.softs() {
            self.solver.freeze(soft.blocker.var());
            match instance.body(soft) {
                Body::Literal => {}
                Body::Clause(clause) => {
                    relaxed.clear();
                    relaxed.extend(clause.iter().chain([&soft.blocker]));
                    self.add_clause(&relaxed);
                }
                Body::Linears(linears) => {
                    for linear in linears {
                        add_linear(self, linear, soft.blocker);
                    }
                }
            }
        }
        self.worker.checkpoint()
    }

    /// Counts what is about to be added, and says whether the race is still on.
    fn may_add(&mut self, clauses: usize) -> bool {
        self.added += clauses;
        if self.added >= CLAUSES_PER_CHECKPOINT {
            self.is_over =
                self.worker.spend(WORK_PER_CLAUSE * std::mem::take(&mut self.added) as u64).is_err();
        }
        !self.is_over
    }

    /// The solver, for its phases, fixed values and models.
    pub(crate) fn solver(&mut self) -> &mut S {
        &mut self.solver
    }

    /// One call of at most `conflicts` conflicts. A model that may beat the incumbent is offered.
    pub(crate) fn attempt(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<Answer> {
        self.worker.checkpoint()?;
        let answer = self.solver.solve(assumptions, conflicts);
        // A listing under preferences cannot tell whether a model is optimal, so there the strategy offers.
        if answer == Answer::Sat && !self.worker.lists_undominated() {
            self.offer_model();
        }
        self.worker.checkpoint()?;
        Ok(answer)
    }

    /// Whether a call of at most `conflicts` conflicts refutes `assumptions`.
    ///
    /// On a large formula, such calls spend most of their time completing models that nobody wants.
    /// While those take more than their share of all work, a glance has to do.
    pub(crate) fn refutes(&mut self, assumptions: &[Lit], conflicts: u64) -> Flow<bool> {
        let before = self.solver.work();
        if self.unwanted_work > before / UNWANTED_SHARE {
            return self.glance(assumptions, GLANCE_DECISIONS, conflicts.min(GLANCE_CONFLICTS));
        }
        let answer = self.attempt(assumptions, conflicts)?;
        if answer == Answer::Sat {
            self.unwanted_work += self.solver.work() - before;
        }
        Ok(answer == Answer::Unsat)
    }

    /// Whether a few conflicts and at most `decisions` decisions refute `assumptions`.
    pub(crate) fn refutes_at_a_glance(&mut self, assumptions: &[Lit], decisions: u64) -> Flow<bool> {
        self.glance(assumptions, decisions, GLANCE_CONFLICTS)
    }

    fn glance(&mut self, assumptions: &[Lit], decisions: u64, conflicts: u64) -> Flow<bool> {
        self.solver.limit_decisions(decisions);
        Ok(self.attempt(assumptions, conflicts)? == Answer::Unsat)
    }

    /// Takes in the others' clauses and searches for a stretch. On [`Answer::Unknown`] the caller
    /// looks at the bounds and calls again.
    pub(crate) fn advance(&mut self, assumptions: &[Lit]) -> Flow<Answer> {
        self.import();
        let answer = self.attempt(assumptions, self.stretch)?;
        match answer {
            Answer::Unknown => self.stretch += self.stretch.div_ceil(4),
            Answer::Sat | Answer::Unsat => self.shorten_stretch(),
        }
        Ok(answer)
    }

    /// Searches until it knows whether `assumptions` can hold.
    pub(crate) fn decide(&mut self, assumptions: &[Lit]) -> Flow<bool> {
        loop {
            match self.advance(assumptions)? {
                Answer::Unknown => {}
                answer => return Ok(answer == Answer::Sat),
            }
        }
    }

    /// Searches until some worker has a solution, or this one a model that misses the cutoff. For a
    /// stretch, decisions try to satisfy the soft constraints.
    pub(crate) fn find_first_model(&mut self) -> Flow {
        self.worker.set_activity("seeking a model");
        self.hold_phases(self.worker.instance().softs().iter().map(|soft| !soft.blocker));
        while self.worker.bounds().incumbent.is_none() {
            match self.advance(&[])? {
                Answer::Unsat => return self.worker.settle(),
                Answer::Sat => break,
                Answer::Unknown => self.release_phases(),
            }
        }
        self.release_phases();
        Ok(())
    }

    /// The upper bound by which soft constraints are hardened.
    pub(crate) fn hardening_bound(&self) -> Option<Int> {
        let upper = self.worker.bounds().upper.clone()?;
        Some(if self.worker.has(Link::Incumbent) { upper } else { upper.max(self.cheapest.clone()?) })
    }

    /// After [`Answer::Sat`]: the values of the search variables.
    pub(crate) fn model(&mut self) -> Assignment {
        self.solver.model(self.worker.instance().search_vars())
    }

    /// After [`Answer::Sat`]: whether each of `lits` holds.
    pub(crate) fn values(&mut self, lits: impl Iterator<Item = Lit>) -> Vec<bool> {
        lits.map(|lit| self.solver.holds(lit)).collect()
    }

    /// Adds and shares a clause that obeys the sharing rule.
    pub(crate) fn learn(&mut self, clause: &[Lit]) {
        self.add_clause(clause);
        self.worker.share(clause);
    }

    /// Makes the solver's decisions on these literals' variables choose these literals.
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

    fn shorten_stretch(&mut self) {
        self.stretch = self.worker.limit(2000, 1);
    }

    /// Takes in the others' clauses, and those that exclude listed solutions.
    pub(crate) fn import(&mut self) {
        let mut mail = std::mem::take(&mut self.mail);
        mail.clear();
        self.worker.receive(&mut mail);
        self.worker.receive_listed(&mut self.listed, &mut mail);
        for clause in mail.iter() {
            self.add_clause(clause);
        }
        self.mail = mail;
    }

    fn offer_model(&mut self) {
        // Reading the whole model costs as much as a short call.
        self.worker.count(WORK_PER_SOFT * self.worker.instance().softs().len() as u64);
        let cost = self.worker.instance().cost_where(|lit| self.solver.holds(lit));
        if self.worker.bounds().is_beaten_by(&cost) {
            self.worker.offer(&self.model());
        }
        self.cheapest = self.cheapest.take().into_iter().chain([cost]).min();
    }
}

/// Encodings cannot fail, so once the race is over their clauses are dropped, and the next call of
/// the oracle halts before it searches.
impl<S: SatSolver + ?Sized> ClauseSink for Oracle<'_, S> {
    fn new_lit(&mut self) -> Lit {
        self.solver.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        if self.may_add(1) {
            self.solver.add_clause(clause);
        }
    }
}
