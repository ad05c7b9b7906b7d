//! A random sequence of calls, in which an oracle checks every result of the engine.

use std::cell::RefCell;
use std::mem;
use std::rc::Rc;

use fastrand::Rng;
use posse_engine::cdcl::{Cdcl, Options, Statistics};
use posse_engine::{Answer, Cadical, ClauseSink, NoCallbacks, SatSolver};
use posse_problem::{Assignment, Lit, Var, negated};

use crate::callbacks::{CallbackLog, logged_solver};
use crate::weight_limit::WeightLimit;

/// A reference solver, whose answers the engine's are compared with.
pub trait Oracle {
    fn with_vars(vars: usize) -> Self;
    fn require(&mut self, clause: &[Lit]);
    fn has_model_with(&mut self, lits: &[Lit]) -> bool;
}

/// The assignments that are still models.
pub struct BruteForce(Vec<Assignment>);

impl Oracle for BruteForce {
    fn with_vars(vars: usize) -> Self {
        Self(Assignment::every(vars).collect())
    }

    fn require(&mut self, clause: &[Lit]) {
        self.0.retain(|model| model.satisfies(clause));
    }

    fn has_model_with(&mut self, lits: &[Lit]) -> bool {
        self.0.iter().any(|model| lits.iter().all(|&lit| model.holds(lit)))
    }
}

impl Oracle for Cadical {
    fn with_vars(vars: usize) -> Self {
        Self::new(vars, &[], Box::new(NoCallbacks))
    }

    fn require(&mut self, clause: &[Lit]) {
        self.add_clause(clause);
    }

    fn has_model_with(&mut self, lits: &[Lit]) -> bool {
        self.solve(lits, u64::MAX) == Answer::Sat
    }
}

pub struct Session<O> {
    seed: u64,
    rng: Rng,
    solver: Cdcl,
    oracle: O,
    log: Rc<RefCell<CallbackLog>>,
    vars: usize,
    clauses: Vec<Vec<Lit>>,
    assumptions: Vec<Lit>,
    order: Vec<Lit>,
}

impl<O: Oracle> Session<O> {
    /// Runs the session of the options' seed, on a formula that grows to `max_vars` variables.
    pub fn run(options: Options, max_vars: usize) -> Statistics {
        let vars = max_vars - 2;
        let (solver, log) = logged_solver(vars, options);
        let mut session = Self {
            seed: options.seed,
            rng: Rng::with_seed(options.seed),
            solver,
            oracle: O::with_vars(max_vars),
            log,
            vars,
            clauses: Vec::new(),
            assumptions: Vec::new(),
            order: Vec::new(),
        };
        let width = session.rng.usize(3..5);
        let density = if width == 3 { 3 } else { (8 - max_vars / 30).min(7) };
        for _ in 0..density * vars {
            session.add_random_clause(width);
        }
        for _ in 0..60 {
            session.step(max_vars);
        }
        *session.solver.statistics()
    }

    fn step(&mut self, max_vars: usize) {
        let lit = self.lit();
        match self.rng.u32(..100) {
            0..20 => (0..=self.vars / 20).for_each(|_| self.add_random_clause(4)),
            20..23 => self.add_random_clause(2),
            23..30 if self.vars < max_vars => self.add_gate(),
            30..33 => self.solver.freeze(lit.var()),
            33..36 => self.solver.hold_phase(lit.var(), self.rng.bool().then_some(lit.is_positive())),
            36..38 => self.solver.set_phase(lit),
            38..40 => {
                self.order = self.lits(0..12);
                self.solver.set_order(&self.order);
            }
            40 if self.rng.bool() => self.add_weight_limit(),
            41..50 => self.offer_implied_clause(),
            50..54 if self.vars < max_vars => self.add_equivalence(),
            _ => self.solve(),
        }
    }

    fn lit(&mut self) -> Lit {
        Lit::from_index(self.rng.usize(..2 * self.vars))
    }

    fn lits(&mut self, count: std::ops::Range<usize>) -> Vec<Lit> {
        (0..self.rng.usize(count)).map(|_| self.lit()).collect()
    }

    fn require(&mut self, clause: &[Lit]) {
        self.oracle.require(clause);
        self.clauses.push(clause.to_vec());
    }

    fn add(&mut self, clause: &[Lit]) {
        self.solver.add_clause(clause);
        self.require(clause);
    }

    fn add_random_clause(&mut self, width: usize) {
        let clause = self.lits(width..width + 1);
        self.add(&clause);
    }

    /// Makes a new variable equivalent to an old literal. Later clauses use both.
    fn add_equivalence(&mut self) {
        let (old, new) = (self.lit(), self.solver.new_lit());
        self.vars += 1;
        self.add(&[!old, new]);
        self.add(&[old, !new]);
    }

    /// Defines a new variable as a conjunction or an if-then-else, and uses it.
    fn add_gate(&mut self) {
        let [a, b, c, first, second] = [(); 5].map(|()| self.lit());
        let output = self.solver.new_lit();
        self.vars += 1;
        let gate: &[&[Lit]] = if self.rng.bool() {
            &[&[!output, a], &[!output, b], &[output, !a, !b]]
        } else {
            &[&[!output, !c, a], &[output, !c, !a], &[!output, c, b], &[output, c, !b]]
        };
        for clause in gate {
            self.add(clause);
        }
        self.add(&[output, first, second]);
    }

    /// Adds a propagator. The oracle gets a clause against each set of literals over its limit.
    fn add_weight_limit(&mut self) {
        let weight_limit = WeightLimit::random(&mut self.rng, self.vars, Rc::default());
        weight_limit.limit.set(self.rng.i32(5..12));
        for subset in Assignment::every(weight_limit.terms.len()) {
            let chosen = weight_limit.terms.iter().zip(subset.values()).filter(|(_, chosen)| **chosen);
            let lits: Vec<_> = chosen.map(|(term, _)| term.0).collect();
            if weight_limit.weight(&lits) > weight_limit.limit.get() {
                self.require(&negated(&lits));
            }
        }
        self.solver.add_propagator(Box::new(weight_limit.clone()), weight_limit.vars());
    }

    fn offer_implied_clause(&mut self) {
        for _ in 0..5 {
            let clause = self.lits(1..7);
            if self.oracle.has_model_with(&negated(&clause)) {
                continue;
            }
            if self.rng.bool() {
                self.solver.add_shared(&clause);
            } else {
                self.log.borrow_mut().to_import.push(clause);
            }
        }
    }

    fn solve(&mut self) {
        if self.rng.u32(..4) > 0 {
            self.assumptions.truncate(self.rng.usize(..=self.assumptions.len()));
            let more = self.lits(0..4);
            self.assumptions.extend(more);
        }
        let conflicts = if self.rng.u32(..4) == 0 { self.rng.u64(..5) } else { u64::MAX };
        let polls_left = if self.rng.u32(..4) == 0 { self.rng.u64(..40) } else { u64::MAX };
        self.log.borrow_mut().polls_left = polls_left;
        match self.solver.solve(&self.assumptions, conflicts) {
            Answer::Sat => self.check_model(),
            Answer::Unsat => {
                let core: Vec<_> =
                    self.assumptions.iter().copied().filter(|&lit| self.solver.failed(lit)).collect();
                assert!(!self.oracle.has_model_with(&core), "seed {}: no core", self.seed);
            }
            Answer::Unknown => {
                assert!(conflicts.min(polls_left) < u64::MAX, "seed {}: gave up", self.seed);
                let bound = self.solver.order_bound().to_vec();
                self.check_nothing_beats(&bound);
            }
        }
        self.check_consequences();
    }

    fn check_model(&mut self) {
        let model = self.solver.model(self.vars);
        assert!(self.clauses.iter().all(|clause| model.satisfies(clause)), "seed {}: no model", self.seed);
        assert!(self.assumptions.iter().all(|&lit| model.holds(lit)), "seed {}: assumption false", self.seed);
        self.check_nothing_beats(&self.order.iter().map(|&lit| model.holds(lit)).collect::<Vec<_>>());
    }

    /// Checks that no model is lexicographically better than these values of the order's first literals.
    fn check_nothing_beats(&mut self, values: &[bool]) {
        let mut prefix = self.assumptions.clone();
        for (&lit, &value) in self.order.iter().zip(values) {
            prefix.push(lit);
            if !value {
                assert!(!self.oracle.has_model_with(&prefix), "seed {}: a better model exists", self.seed);
                prefix.pop();
                prefix.push(!lit);
            }
        }
    }

    fn check_consequences(&mut self) {
        let mut clauses = mem::take(&mut self.log.borrow_mut().exported);
        self.rng.shuffle(&mut clauses);
        clauses.truncate(10);
        let var = Var::new(self.rng.usize(..self.vars));
        clauses.extend(self.solver.fixed(var.positive()).map(|value| vec![var.lit(value)]));
        for clause in clauses {
            assert!(
                !self.oracle.has_model_with(&negated(&clause)),
                "seed {}: {clause:?} is not implied",
                self.seed
            );
        }
    }
}
