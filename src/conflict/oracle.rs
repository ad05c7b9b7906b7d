//! Decides whether sets of literals can hold together in one decision problem.
//!
//! Four methods take turns, for times that double: clause learning, the linear relaxation, cutting planes and the portfolio.
//! The first three keep what they learn from set to set, and their refutations name the literals that they needed. The
//! portfolio starts afresh, but has presolve, every strategy and all threads. The method that answered last gets most time.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::{Assignment, Instance, Lit, Problem, Var};

use super::Core;
use super::relaxation::Relaxation;
use super::selection::Selection;
use super::turn::{Turn, TurnCallbacks};
use crate::master::Deadline;
use crate::master::pipeline::CarriedOver;
use crate::{Error, Event, Options, Solver, Status};

/// The shortest turn, and what each literal of the problem adds to it.
const LEAST_TURN: Duration = Duration::from_millis(10);
const TURN_PER_LITERAL: Duration = Duration::from_nanos(100);
/// The method that answered last gets this many times the time of another.
const FAVOURITE_FACTOR: u32 = 4;
/// The portfolio's turns are this many times as long, because each has to load the problem again.
const PORTFOLIO_FACTOR: u32 = 2;
const CONSTRAINTS_PER_CHECK: usize = 1 << 12;

/// What is known of a set of literals.
pub(crate) enum Verdict {
    /// They hold in this model. It has all search variables, or else those of the problem.
    Model(Assignment),
    Refuted(Core),
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Clauses,
    Cuts,
    Relaxation,
    Portfolio,
}

pub(crate) struct Oracle<'a> {
    problem: Arc<Problem>,
    pub(super) instance: Instance,
    /// The indices of the selector variables, which are false unless they are asked for.
    selectors: Range<usize>,
    /// The engines for clause learning and cutting planes, once they have had a turn.
    engines: [Option<Cdcl>; 2],
    relaxation: Option<Relaxation>,
    portfolio: Solver,
    options: Options,
    /// The portfolio is last, because even an easy call takes it long. Of the others, the one that answered last is first.
    methods: Vec<Method>,
    favourite: Option<Method>,
    turn: Rc<Turn>,
    turn_length: Duration,
    least_turn: Duration,
    /// The time that it may still use. A deterministic oracle counts work instead.
    pub(crate) allowance: Duration,
    pub(crate) listener: &'a mut dyn FnMut(Event),
}

impl<'a> Oracle<'a> {
    /// An oracle for `problem`, which stops at the end of `deadline` or when the memory is exhausted.
    pub(crate) fn new(
        problem: Arc<Problem>,
        selectors: Range<usize>,
        options: &Options,
        deadline: &Deadline,
        listener: &'a mut dyn FnMut(Event),
    ) -> Self {
        let (instance, gauge) = (Instance::new(&problem), options.gauge());
        let least_turn = LEAST_TURN + TURN_PER_LITERAL * instance.literals() as u32;
        let mut methods = vec![Method::Clauses, Method::Relaxation, Method::Cuts, Method::Portfolio];
        methods.retain(|&method| method != Method::Cuts || !instance.linears().is_empty());
        let turn = Turn::new(
            deadline.capped(Duration::MAX).or_once(move || gauge.is_exhausted()),
            options.deterministic,
        );
        let options = options.clone().all(false);
        Self {
            problem,
            instance,
            selectors,
            engines: [None, None],
            portfolio: Solver::new(options.clone()),
            options,
            methods,
            relaxation: None,
            favourite: None,
            turn: Rc::new(turn),
            turn_length: least_turn,
            least_turn,
            allowance: Duration::MAX,
            listener,
        }
    }

    /// For tests: only the `method` with this index answers, or else the portfolio.
    #[cfg(test)]
    pub(crate) fn use_only(&mut self, method: usize) {
        self.methods = vec![
            [Method::Clauses, Method::Cuts, Method::Relaxation, Method::Portfolio][method],
            Method::Portfolio,
        ];
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.allowance.is_zero() || self.turn.deadline.has_passed()
    }

    /// Decides `set`, unless the oracle has to stop first.
    pub(crate) fn decide(&mut self, set: &[Lit]) -> Result<Verdict, Error> {
        loop {
            match self.attempt(set)? {
                Verdict::Unknown if !self.has_stopped() => {}
                verdict => return Ok(verdict),
            }
        }
    }

    /// Gives each method one turn on `set`. If none decides it, the next turns are twice as long.
    pub(crate) fn attempt(&mut self, set: &[Lit]) -> Result<Verdict, Error> {
        // Programs such as Python's binding look for signals at each event.
        (self.listener)(Event::Progress(&crate::Progress::default()));
        for method in self.methods.clone() {
            if self.has_stopped() {
                break;
            }
            self.turn.begin(self.turn_length_of(method).min(self.allowance));
            let verdict = match method {
                Method::Portfolio => self.ask_portfolio(set)?,
                Method::Relaxation => self.ask_relaxation(set),
                engine => self.ask_engine(engine, set),
            };
            self.allowance = self.allowance.saturating_sub(self.turn.used());
            if !matches!(verdict, Verdict::Unknown) {
                self.methods.sort_by_key(|&other| other != method || other == Method::Portfolio);
                self.favourite = Some(method);
                self.turn_length = (self.turn_length / 2).max(self.turn.used() / 2).max(self.least_turn);
                self.teach_engines(&verdict, method);
                return Ok(verdict);
            }
        }
        self.turn_length = self.turn_length.saturating_mul(2);
        Ok(Verdict::Unknown)
    }

    /// Gives the engines a core as a clause, and the portfolio's model as phases, since the next set is much like this.
    fn teach_engines(&mut self, verdict: &Verdict, method: Method) {
        for engine in self.engines.iter_mut().flatten() {
            match verdict {
                Verdict::Refuted(core) => {
                    engine.add_clause(&core.lits.iter().map(|&lit| !lit).collect::<Vec<_>>());
                }
                Verdict::Model(model) if method == Method::Portfolio => {
                    model.lits().for_each(|lit| engine.set_phase(lit));
                }
                _ => {}
            }
        }
    }

    fn turn_length_of(&self, method: Method) -> Duration {
        let length = match self.favourite {
            Some(favourite) if favourite == method => self.turn_length.saturating_mul(FAVOURITE_FACTOR),
            Some(Method::Portfolio) => self.turn_length / FAVOURITE_FACTOR,
            _ => self.turn_length,
        };
        length.saturating_mul(if method == Method::Portfolio { PORTFOLIO_FACTOR } else { 1 })
    }

    fn ask_relaxation(&mut self, set: &[Lit]) -> Verdict {
        self.relaxation.take_if(|relaxation| !relaxation.suits(set));
        let build = || Relaxation::new(&self.instance, &Selection::new(&self.selectors, set));
        let relaxation = self.relaxation.get_or_insert_with(build);
        let core = relaxation.refute(set, |work| {
            self.turn.count(Duration::from_nanos(work));
            self.turn.is_over()
        });
        core.map_or(Verdict::Unknown, |lits| Verdict::Refuted(Core { lits, is_traced: true }))
    }

    fn ask_engine(&mut self, method: Method, set: &[Lit]) -> Verdict {
        if self.engines[method as usize].is_none() {
            self.engines[method as usize] = self.load(method);
            self.turn.begin(self.turn.length());
        }
        let Some(engine) = &mut self.engines[method as usize] else { return Verdict::Unknown };
        match engine.solve(set, u64::MAX) {
            Answer::Sat => Verdict::Model(engine.model(self.instance.search_vars())),
            Answer::Unsat => {
                let lits = set.iter().copied().filter(|&lit| engine.failed(lit)).collect();
                Verdict::Refuted(Core { lits, is_traced: true })
            }
            Answer::Unknown => Verdict::Unknown,
        }
    }

    /// An engine with all constraints, unless the deadline passes first.
    fn load(&self, method: Method) -> Option<Cdcl> {
        let preset = if method == Method::Cuts { cdcl::Options::cutting() } else { cdcl::Options::default() };
        let callbacks = Box::new(TurnCallbacks(Rc::clone(&self.turn)));
        let mut engine = Cdcl::new(
            self.instance.search_vars(),
            cdcl::Options { seed: self.options.seed, ..preset },
            callbacks,
        );
        let goes_on = |index: usize| !index.is_multiple_of(CONSTRAINTS_PER_CHECK) || !self.has_stopped();
        for var in self.selectors.clone().map(Var::new) {
            engine.freeze(var);
            engine.hold_phase(var, Some(false));
        }
        for (index, clause) in self.instance.clauses().iter().enumerate() {
            goes_on(index).then(|| engine.add_clause(clause))?;
        }
        for (index, linear) in self.instance.linears().iter().enumerate() {
            goes_on(index).then(|| engine.add_linear(linear))?;
        }
        Some(engine)
    }

    fn ask_portfolio(&mut self, set: &[Lit]) -> Result<Verdict, Error> {
        let selection = Selection::new(&self.selectors, set);
        let mut problem = selection.restrict(&self.problem);
        for lit in selection.off().chain(set.iter().copied()) {
            problem.hard_clauses.push(&[lit]);
        }
        let mut length = self.turn.length();
        if self.options.deterministic {
            self.turn.count(length);
            self.portfolio
                .set_options(self.options.clone().work_limit(std::mem::replace(&mut length, Duration::MAX)));
        }
        let mut forward = |event: Event| {
            if matches!(event, Event::Progress(_)) {
                (self.listener)(event);
            }
        };
        let deadline = self.turn.deadline.capped(length);
        match self.portfolio.run_pipeline(&Arc::new(problem), &deadline, CarriedOver::default(), &mut forward)
        {
            Ok(outcome) if outcome.status == Status::Unsatisfiable => {
                Ok(Verdict::Refuted(Core { lits: set.to_vec(), is_traced: false }))
            }
            Ok(outcome) => {
                Ok(outcome.model.map_or(Verdict::Unknown, |model| Verdict::Model(model.assignment)))
            }
            // The engines go on without it.
            Err(error @ (Error::NoWorker(_) | Error::Memory(_))) => {
                (self.listener)(Event::Notice(&error.to_string()));
                self.methods.retain(|&method| method != Method::Portfolio);
                Ok(Verdict::Unknown)
            }
            Err(error) => Err(error),
        }
    }
}
