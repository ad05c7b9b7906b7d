//! A short run of clause learning: first on the hard constraints, then for cores.
//!
//! Each core takes the weight of its lightest member from all its members, so these weights add up to a
//! lower bound (as in the disjoint phase of Davies and Bacchus). Cores, units and models are findings.

use std::cell::RefCell;
use std::rc::Rc;

use posse_engine::cdcl::{Cdcl, InitialPhase, Intervals, Options};
use posse_engine::flip::Pace;
use posse_engine::{Answer, ClauseSink, SatSolver, SolverCallbacks};
use posse_problem::{Body, Clauses, Int, Lit, Term, Var};

use crate::Findings;
use crate::census::Census;
use crate::numbers::{Summary, ratio, share};
use crate::subject::{Spent, Subject};
use crate::table::Learning;

/// The engine's ticks between two polls, which are how its work is counted.
const TICKS_PER_POLL: usize = 128;

/// The ticks that each of the two searches may take.
fn allowance(census: &Census) -> usize {
    2000 + census.allowance(30, 70_000) + census.size() / 4
}

pub fn work(census: &Census) -> usize {
    35 * census.size() + 300 * (census.vars + census.softs()) + 60 * census.terms + 30 * allowance(census)
}

pub fn measure(subject: &Subject, findings: &mut Findings) -> Option<Learning> {
    let instance = subject.instance;
    let mut probe = Probe::new(subject, findings);
    probe.load().ok()?;
    probe.grant();
    let answer = probe.solve(&[]);
    let hard = *probe.solver.statistics();

    let mut residual = instance.objective();
    let total = Term::total(&residual);
    let (sizes, last_answer) = match answer {
        Answer::Unsat => (Summary::default(), answer),
        _ if residual.is_empty() => (Summary::default(), answer),
        _ => probe.find_cores(&mut residual),
    };
    probe.report(last_answer);

    let if_soft = |value: f64| if total.is_zero() { f64::NAN } else { value };
    let lengths = probe.meter.borrow().lengths;
    let core_conflicts = (probe.solver.conflicts() - hard.conflicts) as usize;
    Some(Learning {
        learning_answer: match answer {
            Answer::Sat => 1.0,
            Answer::Unsat => -1.0,
            Answer::Unknown => 0.0,
        },
        learning_conflicts: hard.conflicts as f64,
        learning_propagations_per_decision: hard.propagations as f64 / hard.decisions as f64,
        learned_length_mean: lengths.mean(),
        learned_length_variation: lengths.variation(),
        cores: if_soft(sizes.count as f64),
        core_size_mean: sizes.mean(),
        core_size_variation: sizes.variation(),
        core_size_max: sizes.max,
        core_conflicts: if_soft(share(core_conflicts, sizes.count + 1)),
        core_used_share: 1.0 - share(residual.len(), instance.softs().len()),
        cores_exhausted: if_soft((last_answer == Answer::Sat).into()),
        core_bound_share: ratio(&probe.findings.lower_bound, &total),
    })
}

/// What the solver may still do, and what it has learned.
#[derive(Default)]
struct Meter {
    ticks_left: usize,
    lengths: Summary,
}

struct MeterLink(Rc<RefCell<Meter>>);

impl SolverCallbacks for MeterLink {
    fn should_stop(&mut self) -> bool {
        !self.0.borrow_mut().charge(TICKS_PER_POLL)
    }

    fn export_limit(&self) -> usize {
        usize::MAX
    }

    fn export(&mut self, clause: &[Lit]) {
        // The units include all that propagation finds.
        if clause.len() > 1 {
            self.0.borrow_mut().lengths.add(clause.len() as f64);
        }
    }

    fn import(&mut self, _: &mut Clauses) {}
}

impl Meter {
    /// Says whether any ticks are left afterwards.
    fn charge(&mut self, ticks: usize) -> bool {
        self.ticks_left = self.ticks_left.saturating_sub(ticks);
        self.ticks_left > 0
    }
}

struct Probe<'a> {
    subject: &'a Subject<'a>,
    findings: &'a mut Findings,
    solver: Cdcl,
    meter: Rc<RefCell<Meter>>,
}

impl<'a> Probe<'a> {
    fn new(subject: &'a Subject, findings: &'a mut Findings) -> Self {
        let (defaults, meter) = (Options::default(), Rc::default());
        let intervals = Intervals { poll: TICKS_PER_POLL as u64, eliminate: u64::MAX, ..defaults.intervals };
        let options = Options { phase: InitialPhase::False, intervals, ..defaults };
        let solver = Cdcl::new(subject.instance.vars(), options, Box::new(MeterLink(Rc::clone(&meter))));
        Self { subject, findings, solver, meter }
    }

    /// Adds the hard constraints, and each soft one with its blocker as a way out that decisions avoid.
    fn load(&mut self) -> Result<(), Spent> {
        let (instance, solver) = (self.subject.instance, &mut self.solver);
        let mut budget = self.subject.budget(usize::MAX);
        for clause in instance.clauses().iter() {
            budget.spend(clause.len())?;
            solver.add_clause(clause);
        }
        for linear in instance.linears() {
            budget.spend(4 * linear.terms().len())?;
            solver.add_linear(linear);
        }
        for soft in instance.softs() {
            budget.spend(4)?;
            solver.hold_phase(soft.blocker.var(), Some(!soft.blocker.is_positive()));
            match instance.body(soft) {
                Body::Literal => {}
                Body::Clause(clause) => solver.add_clause(&[clause, &[soft.blocker]].concat()),
                Body::Linears(linears) => {
                    for linear in linears {
                        solver.add_linear(&linear.unless(soft.blocker));
                    }
                }
            }
        }
        Ok(())
    }

    fn grant(&self) {
        self.meter.borrow_mut().ticks_left = allowance(&self.subject.census);
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Answer {
        if !self.meter.borrow_mut().charge(assumptions.len() / 2) || (self.subject.should_stop)() {
            return Answer::Unknown;
        }
        let (instance, answer) = (self.subject.instance, self.solver.solve(assumptions, u64::MAX));
        if answer == Answer::Sat {
            self.findings.offer(instance, self.solver.model(instance.search_vars()));
        }
        answer
    }

    /// Takes cores out of `residual` for as long as it can. Returns their sizes, and whether the rest holds.
    fn find_cores(&mut self, residual: &mut Vec<Term>) -> (Summary, Answer) {
        self.grant();
        residual.sort_by(|a, b| b.weight.cmp(&a.weight));
        let mut sizes = Summary::default();
        loop {
            // Blockers that are true for good need no call each.
            for term in residual.iter_mut().filter(|term| self.solver.fixed(term.lit) == Some(true)) {
                self.findings.lower_bound += std::mem::take(&mut term.weight);
                sizes.add(1.0);
            }
            residual.retain(|term| !term.weight.is_zero());
            let answer = self.solve(&residual.iter().map(|term| !term.lit).collect::<Vec<_>>());
            if answer != Answer::Unsat {
                return (sizes, answer);
            }
            let core: Vec<_> = residual.iter_mut().filter(|term| self.solver.failed(!term.lit)).collect();
            let Some(least) = core.iter().map(|term| &term.weight).min().cloned() else {
                return (sizes, answer);
            };
            sizes.add(core.len() as f64);
            self.take_core(core, &least);
        }
    }

    fn take_core(&mut self, core: Vec<&mut Term>, least: &Int) {
        let mut clause: Vec<_> = core.iter().map(|term| term.lit).collect();
        clause.sort_unstable();
        // A literal and its negation may both be blockers, and then the clause says nothing.
        if clause.len() > 1 && clause.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.findings.clauses.push(&clause);
        }
        for term in core {
            term.weight -= least;
        }
        self.findings.lower_bound += least;
    }

    /// Adds the empty clause to the findings, or else the units on the instance's variables.
    fn report(&mut self, answer: Answer) {
        if answer == Answer::Unsat {
            self.findings.clauses.push(&[]);
            return;
        }
        for var in Var::all(self.subject.instance.vars()) {
            if let Some(value) = self.solver.fixed(var.positive()) {
                self.findings.clauses.push(&[var.lit(value)]);
            }
        }
    }
}
