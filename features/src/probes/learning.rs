//! A short run of the native CDCL solver, first on the hard constraints and then to extract cores.
//!
//! The smallest weight in each core is subtracted from all of its members, so these smallest weights add up
//! to a lower bound, as in the disjoint phase of Davies and Bacchus. The cores, unit clauses and models are
//! findings.
//!
//! The strategies have a core extractor of their own. It is not used here because it runs inside a worker and
//! minimises its cores, while this probe must end within a fixed number of ticks.

use std::cell::RefCell;
use std::rc::Rc;

use posse_engine::cdcl::{Cdcl, InitialPhase, Intervals, Options};
use posse_engine::flip::WorkCounter;
use posse_engine::{Answer, ClauseSink, SatSolver, SolverCallbacks};
use posse_problem::{Body, Int, Lit, Term, Var};

use crate::Findings;
use crate::context::{Context, OutOfBudget};
use crate::counts::Counts;
use crate::statistics::{Summary, ratio, share};
use crate::table::Learning;

/// How many ticks the solver runs between two calls of `should_stop`. The probe counts work by those calls.
const TICKS_PER_POLL: usize = 128;

/// The tick limit of each of the two searches: on the hard constraints, and for cores.
fn tick_limit(counts: &Counts) -> usize {
    2000 + counts.step_limit(30, 70_000) + counts.size() / 4
}

pub fn predicted_work(counts: &Counts) -> usize {
    35 * counts.size() + 300 * (counts.vars + counts.softs()) + 60 * counts.terms + 30 * tick_limit(counts)
}

pub fn measure(context: &Context, findings: &mut Findings) -> Option<Learning> {
    let instance = context.instance;
    let mut probe = CdclProbe::new(context, findings);
    probe.load().ok()?;
    probe.reset_tick_limit();
    let answer = probe.solve(&[]);
    let after_hard = *probe.solver.statistics();

    let mut residual = instance.objective();
    let total = Term::total(&residual);
    let (core_sizes, last_answer) = match answer {
        Answer::Unsat => (Summary::default(), answer),
        _ if residual.is_empty() => (Summary::default(), answer),
        _ => probe.find_cores(&mut residual),
    };
    probe.record_fixed_literals(last_answer);

    // The features about cores are undefined for an instance without soft constraints.
    let if_soft = |value: f64| if total.is_zero() { f64::NAN } else { value };
    let learned_lengths = probe.shared.borrow().learned_lengths;
    let core_conflicts = (probe.solver.conflicts() - after_hard.conflicts) as usize;
    Some(Learning {
        learning_answer: match answer {
            Answer::Sat => 1.0,
            Answer::Unsat => -1.0,
            Answer::Unknown => 0.0,
        },
        learning_conflicts: after_hard.conflicts as f64,
        learning_propagations_per_decision: after_hard.propagations as f64 / after_hard.decisions as f64,
        learned_length_mean: learned_lengths.mean(),
        learned_length_variation: learned_lengths.variation(),
        cores: if_soft(core_sizes.count as f64),
        core_size_mean: core_sizes.mean(),
        core_size_variation: core_sizes.variation(),
        core_size_max: core_sizes.max,
        core_conflicts: if_soft(share(core_conflicts, core_sizes.count + 1)),
        core_used_share: 1.0 - share(residual.len(), instance.softs().len()),
        cores_exhausted: if_soft((last_answer == Answer::Sat).into()),
        core_bound_share: ratio(&probe.findings.lower_bound, &total),
    })
}

/// The state that the probe shares with the solver's callbacks.
#[derive(Default)]
struct SharedState {
    ticks_left: usize,
    /// The lengths of the learned clauses.
    learned_lengths: Summary,
}

/// The solver's callbacks, which enforce the tick limit and record the lengths of learned clauses.
struct Callbacks(Rc<RefCell<SharedState>>);

impl SolverCallbacks for Callbacks {
    fn should_stop(&mut self) -> bool {
        !self.0.borrow_mut().spend_ticks(TICKS_PER_POLL)
    }

    fn export_limit(&self) -> usize {
        usize::MAX
    }

    fn export(&mut self, clause: &[Lit], _glue: usize) {
        // Unit clauses are skipped, because the solver also exports those that propagation finds.
        if clause.len() > 1 {
            self.0.borrow_mut().learned_lengths.add(clause.len() as f64);
        }
    }
}

impl SharedState {
    /// Subtracts `ticks` from the limit, and returns whether any are left.
    fn spend_ticks(&mut self, ticks: usize) -> bool {
        self.ticks_left = self.ticks_left.saturating_sub(ticks);
        self.ticks_left > 0
    }
}

struct CdclProbe<'a> {
    context: &'a Context<'a>,
    findings: &'a mut Findings,
    solver: Cdcl,
    shared: Rc<RefCell<SharedState>>,
}

impl<'a> CdclProbe<'a> {
    fn new(context: &'a Context, findings: &'a mut Findings) -> Self {
        let (defaults, shared) = (Options::default(), Rc::default());
        let intervals = Intervals { poll: TICKS_PER_POLL as u64, eliminate: u64::MAX, ..defaults.intervals };
        let options = Options { phase: InitialPhase::False, intervals, ..defaults };
        let solver = Cdcl::new(context.instance.vars(), options, Box::new(Callbacks(Rc::clone(&shared))));
        Self { context, findings, solver, shared }
    }

    /// Adds the hard constraints, and each soft constraint relaxed by its blocker. Decisions set blockers to
    /// false, so that the first model tends to be cheap.
    fn load(&mut self) -> Result<(), OutOfBudget> {
        let (instance, solver) = (self.context.instance, &mut self.solver);
        let mut budget = self.context.budget(usize::MAX);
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

    fn reset_tick_limit(&self) {
        self.shared.borrow_mut().ticks_left = tick_limit(&self.context.counts);
    }

    /// Solves under `assumptions` with the remaining ticks, and adds any model to the findings.
    fn solve(&mut self, assumptions: &[Lit]) -> Answer {
        // Setting up the assumptions takes work that the solver's ticks do not count.
        if !self.shared.borrow_mut().spend_ticks(assumptions.len() / 2) || (self.context.should_stop)() {
            return Answer::Unknown;
        }
        let (instance, answer) = (self.context.instance, self.solver.solve(assumptions, u64::MAX));
        if answer == Answer::Sat {
            self.findings.offer(instance, self.solver.model(instance.search_vars()));
        }
        answer
    }

    /// Extracts cores and subtracts their weights from `residual`, the remaining objective, until the ticks
    /// run out or no core is left. Returns the sizes of the cores and the solver's last answer, which is
    /// `Unsat` only if the hard constraints are unsatisfiable.
    fn find_cores(&mut self, residual: &mut Vec<Term>) -> (Summary, Answer) {
        self.reset_tick_limit();
        residual.sort_by(|a, b| b.weight.cmp(&a.weight));
        let mut core_sizes = Summary::default();
        loop {
            // A blocker that is fixed to true is a core of size one, and needs no call to the solver.
            for term in residual.iter_mut().filter(|term| self.solver.fixed(term.lit) == Some(true)) {
                self.findings.lower_bound += std::mem::take(&mut term.weight);
                core_sizes.add(1.0);
            }
            residual.retain(|term| !term.weight.is_zero());
            let answer = self.solve(&residual.iter().map(|term| !term.lit).collect::<Vec<_>>());
            if answer != Answer::Unsat {
                return (core_sizes, answer);
            }
            let core: Vec<_> = residual.iter_mut().filter(|term| self.solver.failed(!term.lit)).collect();
            let Some(min_weight) = core.iter().map(|term| &term.weight).min().cloned() else {
                return (core_sizes, answer);
            };
            core_sizes.add(core.len() as f64);
            self.record_core(core, &min_weight);
        }
    }

    /// Records `core`, and moves the weight `min_weight` from each of its members to the lower bound.
    fn record_core(&mut self, core: Vec<&mut Term>, min_weight: &Int) {
        let mut clause: Vec<_> = core.iter().map(|term| term.lit).collect();
        clause.sort_unstable();
        // Unit clauses are reported at the end. A core may contain a literal and its negation, since both can
        // be blockers, and then it is a tautology.
        if clause.len() > 1 && clause.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.findings.clauses.push(&clause);
        }
        for term in core {
            term.weight -= min_weight;
        }
        self.findings.lower_bound += min_weight;
    }

    /// Adds the empty clause to the findings if `answer` is `Unsat`, and otherwise the solver's unit clauses
    /// on the instance's variables.
    fn record_fixed_literals(&mut self, answer: Answer) {
        if answer == Answer::Unsat {
            self.findings.clauses.push(&[]);
            return;
        }
        for var in Var::all(self.context.instance.vars()) {
            if let Some(value) = self.solver.fixed(var.positive()) {
                self.findings.clauses.push(&[var.lit(value)]);
            }
        }
    }
}
