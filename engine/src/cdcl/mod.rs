//! The native engine: conflict-driven clause learning, with linear constraints, ordered branching, user
//! propagators, and branch and bound.
//!
//! `search.rs` holds the loop; each other file holds one of its techniques with the state that it needs. The
//! trail is always sorted by level, and is kept after a call so that the next one can reuse it.

mod analyse;
mod arena;
mod assume;
mod attach;
mod average;
mod bound;
mod chronological;
mod clock;
mod collect;
mod cube;
mod decide;
mod eliminate;
mod extend;
mod gates;
mod linear;
mod minimise;
mod mode;
mod occurrences;
mod options;
mod order;
mod phases;
mod probe;
mod propagate;
mod propagator;
mod reduce;
mod restart;
mod search;
mod share;
mod statistics;
mod substitute;
mod subsume;
mod tracer;
mod trail;
mod vivify;
mod vmtf;
mod vsids;
mod walk;

use posse_problem::{Lit, Var};

pub use bound::Cost;
pub use linear::{Handle, NodeCallback, SearchNode};
pub use options::{InitialPhase, Intervals, Learning, Mode, Options, Restarts, Target};
pub use propagator::{Inference, Propagator};
pub use statistics::Statistics;
pub use trail::Trail;

use crate::proof::Log;
use crate::{Answer, ClauseSink, SatSolver, SolverCallbacks};

/// An instance of the native engine.
pub struct Cdcl {
    options: Options,
    statistics: Statistics,
    clock: clock::Clock,
    schedule: search::Schedule,
    rng: fastrand::Rng,
    /// Whether the empty clause has been derived.
    inconsistent: bool,

    arena: arena::Arena,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<propagate::Watch>>,
    trail: Trail,
    late: chronological::LateLiterals,
    /// The number of level-0 literals that have been removed from the clauses.
    removed_units: usize,
    /// A buffer in which a new clause is normalised.
    incoming: Vec<Lit>,

    assumptions: assume::Assumptions,
    order: order::DecisionOrder,
    propagators: propagator::Propagators,
    linears: linear::Linears,
    bounding: Option<Box<bound::Bounding>>,
    sharing: share::Sharing,
    tracer: Option<Box<tracer::Tracer>>,

    analysis: analyse::Analysis,
    mode: mode::ModeSwitch,
    vmtf: vmtf::Vmtf,
    vsids: vsids::Vsids,
    phases: phases::Phases,
    restarts: restart::RestartPolicy,
    tiers: reduce::Tiers,
    elimination: eliminate::Elimination,
    extension: extend::Extension,
}

impl Cdcl {
    /// A solver with `vars` variables and no clauses.
    pub fn new(vars: usize, options: Options, callbacks: Box<dyn SolverCallbacks>) -> Self {
        let mut solver = Self {
            options,
            statistics: Statistics::default(),
            clock: clock::Clock::new(callbacks, options.intervals.poll),
            schedule: search::Schedule::new(&options),
            rng: fastrand::Rng::with_seed(options.seed),
            inconsistent: false,
            arena: arena::Arena::default(),
            watches: Vec::with_capacity(2 * vars),
            trail: Trail::default(),
            late: chronological::LateLiterals::default(),
            removed_units: 0,
            incoming: Vec::new(),
            assumptions: assume::Assumptions::default(),
            order: order::DecisionOrder::default(),
            propagators: propagator::Propagators::default(),
            linears: linear::Linears::default(),
            bounding: None,
            sharing: share::Sharing::default(),
            tracer: None,
            analysis: analyse::Analysis::default(),
            mode: mode::ModeSwitch::new(options.mode),
            vmtf: vmtf::Vmtf::default(),
            vsids: vsids::Vsids::new(options.decay),
            phases: phases::Phases::default(),
            restarts: restart::RestartPolicy::default(),
            tiers: reduce::Tiers::default(),
            elimination: eliminate::Elimination::default(),
            extension: extend::Extension::default(),
        };
        solver.grow(vars);
        solver
    }

    /// The number of variables.
    pub fn vars(&self) -> usize {
        self.trail.vars()
    }

    /// What the solver has done in all calls so far.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// All work so far, in ticks. A tick is about one access to memory.
    pub fn ticks(&self) -> u64 {
        self.clock.ticks()
    }

    /// Extends every table to `vars` variables. Variables with higher indices are decided first, unless the
    /// options shuffle them.
    fn grow(&mut self, vars: usize) {
        let old = self.trail.vars();
        self.trail.grow(vars);
        self.watches.resize_with(2 * vars, Vec::new);
        self.assumptions.grow(vars);
        self.analysis.grow(vars);
        self.vmtf.grow(vars);
        self.vsids.grow(vars);
        self.elimination.grow(vars);
        self.extension.grow(vars);
        let mut fresh: Vec<_> = (old..vars).map(Var::new).collect();
        if self.options.shuffle {
            self.rng.shuffle(&mut fresh);
        }
        for var in fresh {
            self.phases.push(self.options.phase.draw(&mut self.rng));
            self.vmtf.enqueue(var);
            self.vsids.introduce(var);
        }
    }
}

impl ClauseSink for Cdcl {
    fn new_lit(&mut self) -> Lit {
        let var = Var::new(self.trail.vars());
        self.grow(var.index() + 1);
        var.positive()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.backtrack(self.prescribed_level());
        for lit in clause {
            self.restore(lit.var());
        }
        self.attach(clause, arena::ClauseKind::Irredundant);
    }

    fn log(&self) -> Option<&Log> {
        self.proof_log()
    }
}

impl SatSolver for Cdcl {
    fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Answer {
        self.begin_call(assumptions, conflicts);
        let answer = self.search();
        self.end_call(answer);
        answer
    }

    fn add_shared(&mut self, clause: &[Lit]) {
        self.backtrack(self.prescribed_level());
        self.import(clause);
    }

    fn limit_decisions(&mut self, decisions: u64) {
        self.schedule.last_decision = self.statistics.decisions.saturating_add(decisions);
    }

    fn holds(&mut self, lit: Lit) -> bool {
        self.trail.value(lit).unwrap_or_else(|| self.extended_value(lit))
    }

    fn failed(&mut self, assumption: Lit) -> bool {
        self.assumptions.has_failed(assumption)
    }

    fn fixed(&self, lit: Lit) -> Option<bool> {
        self.trail.fixed(lit)
    }

    fn hold_phase(&mut self, var: Var, value: Option<bool>) {
        self.phases.hold(var, value);
    }

    fn freeze(&mut self, var: Var) {
        self.elimination.freeze(var);
    }

    fn conflicts(&self) -> u64 {
        self.statistics.conflicts
    }

    fn work(&self) -> u64 {
        self.statistics.propagations
    }

    fn as_native(&mut self) -> Option<&mut Cdcl> {
        Some(self)
    }
}
