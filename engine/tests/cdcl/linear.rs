//! Linear constraints of every width against brute force: the answers, the cores, and all that is learned.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use fastrand::Rng;
use posse_engine::cdcl::{Handle, Learning, NodeCallback, Options, SearchNode, Statistics, Trail};
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::{Assignment, Int, Linear, Lit, Term, Var};

use crate::callbacks::logged_solver;
use crate::{fuzz_factor, new_solver, seat_pigeons};

/// The bit lengths of the weights: small ones, and those near each point where machine integers overflow.
const WIDTHS: [usize; 14] = [0, 0, 2, 3, 4, 8, 28, 31, 56, 59, 61, 63, 127, 200];

/// Checks the learned constraints, and adds random valid lemmas.
struct CheckingCallback {
    models: Vec<Assignment>,
    vars: usize,
    rng: Rng,
    adds_lemmas: bool,
    /// The learned constraints that have been checked.
    checked: HashSet<(Vec<(i64, Lit)>, i64)>,
}

impl NodeCallback for CheckingCallback {
    fn on_node(&mut self, node: &mut SearchNode<'_>) {
        for (terms, degree) in node.learned() {
            if self.checked.insert((terms.clone(), degree)) {
                assert!(self.least(&terms).is_none_or(|sum| sum >= degree.into()));
            }
        }
        while self.adds_lemmas && self.rng.u8(..3) == 0 {
            let most = [3, 1 << 40, i64::MAX][self.rng.usize(..3)];
            let terms: Vec<_> =
                (0..self.rng.usize(..9)).map(|_| (self.rng.i64(-most..=most), self.lit())).collect();
            node.lemma(terms.clone(), self.least(&terms).unwrap_or(most.into()));
            node.set_phase(self.lit());
            node.branch(self.lit());
        }
    }

    fn backtrack(&mut self, trail: &Trail, kept: usize) {
        assert!(kept <= trail.lits().len());
    }
}

impl CheckingCallback {
    /// The least value of `terms` over all models.
    fn least(&self, terms: &[(i64, Lit)]) -> Option<i128> {
        let sum = |model: &Assignment| {
            terms.iter().filter(|term| model.holds(term.1)).map(|term| i128::from(term.0)).sum()
        };
        self.models.iter().map(sum).min()
    }

    fn lit(&mut self) -> Lit {
        Lit::from_index(self.rng.usize(..2 * self.vars))
    }

    fn terms(&mut self, count: usize) -> Vec<Term> {
        let bits = WIDTHS[self.rng.usize(..WIDTHS.len())];
        let weight = |rng: &mut Rng| match rng.u8(..4) {
            0 => (Int::ONE << bits) + rng.i32(-1..2) * i32::from(bits > 0),
            1 => Int::ONE << rng.usize(..=bits),
            _ => Int::ONE + ((Int::from(rng.u128(..)) << bits) >> 128),
        };
        (0..count).map(|_| Term { weight: weight(&mut self.rng), lit: self.lit() }).collect()
    }

    fn constraint(&mut self) -> Linear {
        let count = self.rng.usize(3..2 * self.vars);
        let terms = self.terms(count);
        let degree = (Term::total(&terms) * self.rng.u32(20..50) + 99) / 100;
        Linear::at_least(terms, &degree)
    }
}

/// Adds constraints, and solves under assumptions and ever lower bounds, until no model is left.
fn session(seed: u64) -> Statistics {
    let mut rng = Rng::with_seed(seed);
    let vars = rng.usize(5..12);
    let preset =
        if seed.is_multiple_of(3) { Options::variant(seed as usize / 3) } else { Options::cutting() };
    let learning = if seed.is_multiple_of(5) { Learning::Clauses } else { Learning::Cuts };
    let (mut solver, log) = logged_solver(vars, Options { learning, ..preset }.shrunk());
    let (models, adds_lemmas) = (Assignment::every(vars).collect(), seed.is_multiple_of(4));
    let checker = CheckingCallback { models, vars, rng: rng.fork(), adds_lemmas, checked: HashSet::new() };
    let checker = Rc::new(RefCell::new(checker));
    solver.set_node_callback(Box::new(checker.clone()), Var::all(if adds_lemmas { vars } else { 0 }));
    let (objective, mut bound) = (checker.borrow_mut().terms(vars), Handle::default());
    loop {
        for _ in 0..rng.usize(..5) {
            let linear = checker.borrow_mut().constraint();
            let clause = [(); 3].map(|()| checker.borrow_mut().lit());
            solver.add_linear(&linear);
            solver.add_clause(&clause);
            checker.borrow_mut().models.retain(|model| linear.holds(model) && model.satisfies(&clause));
        }
        let assumptions: Vec<_> =
            (0..rng.usize(..vars) * rng.usize(..2)).map(|_| checker.borrow_mut().lit()).collect();
        let answer = solver.solve(&assumptions, u64::MAX);
        let models = checker.borrow().models.clone();
        for clause in log.borrow_mut().exported.drain(..) {
            assert!(models.iter().all(|model| model.satisfies(&clause)), "seed {seed}");
        }
        let is_assumed = |model: &Assignment| assumptions.iter().all(|&lit| model.holds(lit));
        assert_eq!(answer == Answer::Sat, models.iter().any(is_assumed), "seed {seed}");
        if answer == Answer::Sat {
            let model = solver.model(vars);
            assert!(models.contains(&model) && is_assumed(&model), "seed {seed}");
            let cost: Int =
                objective.iter().filter(|term| model.holds(term.lit)).map(|term| &term.weight).sum();
            let better = Linear::at_most(objective.clone(), &(cost - 1));
            solver.replace_linear(&mut bound, &better);
            checker.borrow_mut().models.retain(|model| better.holds(model));
        } else if assumptions.is_empty() {
            return *solver.statistics();
        } else {
            let core = solver.linear_core();
            let is_contradictory = assumptions.iter().any(|&lit| assumptions.contains(&!lit));
            assert!(models.iter().all(|model| core.holds(model)), "seed {seed}");
            assert!(core.terms().iter().all(|term| assumptions.contains(&!term.lit)), "seed {seed}");
            assert!(is_contradictory || !core.is_trivial(), "seed {seed}");
        }
    }
}

#[test]
fn linear_sessions_agree_with_brute_force() {
    let sessions: Vec<_> = (0..1500 * fuzz_factor()).map(session).collect();
    let total = |count: fn(&Statistics) -> u64| sessions.iter().map(count).sum::<u64>();
    let totals = [total(|s| s.cuts), total(|s| s.divisions), total(|s| s.reduced_rows), total(|s| s.lemmas)];
    assert!(totals.iter().all(|&count| count >= 10), "{totals:?}");
}

#[test]
fn cuts_refute_the_pigeonhole_principle_in_few_conflicts() {
    const HOLES: usize = 30;
    let mut solver = new_solver(0, Options::cutting());
    let seats = seat_pigeons(&mut solver, HOLES);
    for hole in 0..HOLES {
        let terms = seats.iter().map(|own| Term { weight: Int::ONE, lit: own[hole] });
        solver.add_linear(&Linear::at_most(terms.collect(), &Int::ONE));
    }
    assert_eq!(solver.solve(&[], (HOLES * HOLES) as u64), Answer::Unsat);
}
