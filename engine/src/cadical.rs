//! CaDiCaL (Biere and others) as a [`SatSolver`].

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use cadical_sys::{CaDiCal, Learner, Status, Terminator};
use posse_problem::{Lit, Var};

use crate::{Answer, ClauseSink, SatSolver, SolverCallbacks};

/// An instance of CaDiCaL.
pub struct Cadical {
    solver: CaDiCal,
    vars: usize,
    callbacks: Rc<RefCell<Callbacks>>,
}

impl Cadical {
    /// A solver with `vars` variables and the given values for CaDiCaL's options.
    pub fn new(vars: usize, options: &[(&str, i32)], link: Box<dyn SolverCallbacks>) -> Self {
        let mut solver = CaDiCal::new();
        // Bounded variable addition would claim variable numbers of its own. The link is asked
        // after so many decisions or conflicts, and reads the clock each time.
        for &(name, value) in [("factor", 0), ("terminateint", 40)].iter().chain(options) {
            assert!(solver.set(name, value), "CaDiCaL has no option {name}");
        }
        solver.resize(vars as i32);
        let callbacks = Rc::new(RefCell::new(Callbacks {
            link,
            meter: Meter::default(),
            learned: Vec::new(),
            panic: None,
        }));
        solver.connect_terminator(Rc::clone(&callbacks));
        solver.connect_learner(Rc::clone(&callbacks));
        Self { solver, vars, callbacks }
    }
}

impl ClauseSink for Cadical {
    fn new_lit(&mut self) -> Lit {
        self.vars += 1;
        Var::new(self.vars - 1).positive()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        for lit in clause {
            self.solver.add(lit.to_dimacs());
        }
        self.solver.add(0);
    }
}

impl SatSolver for Cadical {
    fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Answer {
        for lit in assumptions {
            self.solver.assume(lit.to_dimacs());
        }
        self.solver.limit("conflicts", i32::try_from(conflicts).unwrap_or(-1));
        self.callbacks.borrow_mut().meter.clauses = self.solver.get_statistic_value("irredundant") as u64;
        let status = self.solver.solve();
        let Callbacks { link, meter, panic, .. } = &mut *self.callbacks.borrow_mut();
        if let Some(panic) = panic.take() {
            resume_unwind(panic);
        }
        let events =
            Meter::PRICES.iter().map(|&(name, price)| price * self.solver.get_statistic_value(name) as u64);
        link.count(meter.correct(events.sum()));
        match status {
            Status::SATISFIABLE => Answer::Sat,
            Status::UNSATISFIABLE => Answer::Unsat,
            Status::UNKNOWN => Answer::Unknown,
        }
    }

    fn limit_decisions(&mut self, decisions: u64) {
        // CaDiCaL tests the limit before each assumption too, so it would not get through them with 0.
        self.solver.limit("decisions", i32::try_from(decisions.max(1)).unwrap_or(-1));
    }

    fn holds(&mut self, lit: Lit) -> bool {
        (self.solver.val(lit.var().positive().to_dimacs()) > 0) == lit.is_positive()
    }

    fn failed(&mut self, assumption: Lit) -> bool {
        self.solver.failed(assumption.to_dimacs())
    }

    fn fixed(&self, lit: Lit) -> Option<bool> {
        let value = self.solver.fixed(lit.to_dimacs());
        (value != 0).then_some(value > 0)
    }

    fn hold_phase(&mut self, var: Var, value: Option<bool>) {
        match value {
            Some(value) => self.solver.phase(var.lit(value).to_dimacs()),
            None => self.solver.unphase(var.positive().to_dimacs()),
        }
    }

    fn freeze(&mut self, var: Var) {
        self.solver.freeze(var.positive().to_dimacs());
    }

    fn conflicts(&self) -> u64 {
        self.solver.get_statistic_value("conflicts") as u64
    }

    fn work(&self) -> u64 {
        self.solver.get_statistic_value("propagations") as u64
    }
}

/// CaDiCaL's counters can be read only between calls. So during one, each poll counts for what recent polls did.
#[derive(Default)]
struct Meter {
    /// The work that the counters showed after the last call.
    known: u64,
    /// The work that has been guessed since, and in how many polls.
    guessed: u64,
    polls: u64,
    per_poll: u64,
    /// No counter shows the work of simplifying, which grows with these.
    clauses: u64,
}

impl Meter {
    /// About the nanoseconds for each event that CaDiCaL counts.
    const PRICES: [(&str, u64); 3] = [("ticks", 12), ("propagations", 80), ("conflicts", 8000)];
    const LEAST_PER_POLL: u64 = 40_000;

    fn guess(&mut self) -> u64 {
        let work = self.per_poll.max(Self::LEAST_PER_POLL) + self.clauses / 2;
        (self.guessed, self.polls) = (self.guessed + work, self.polls + 1);
        work
    }

    /// Takes the `total` that the counters show, and returns what the guesses fell short by.
    fn correct(&mut self, total: u64) -> u64 {
        let (work, shortfall) = (total - self.known, (total - self.known).saturating_sub(self.guessed));
        *self = Self {
            known: total,
            per_poll: self.per_poll.midpoint(work / (self.polls + 1)),
            ..Self::default()
        };
        shortfall
    }
}

/// What CaDiCaL calls while it runs.
struct Callbacks {
    link: Box<dyn SolverCallbacks>,
    meter: Meter,
    learned: Vec<Lit>,
    /// A panic must not cross C++ frames, so it waits here until `solve` has returned.
    panic: Option<Box<dyn Any + Send>>,
}

impl Callbacks {
    /// Runs `callback`; `None` once one has panicked.
    fn guarded<T>(&mut self, callback: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.panic.is_some() {
            return None;
        }
        catch_unwind(AssertUnwindSafe(|| callback(self))).map_err(|panic| self.panic = Some(panic)).ok()
    }
}

impl Terminator for Callbacks {
    fn terminated(&mut self) -> bool {
        self.link.count(self.meter.guess());
        self.guarded(|this| this.link.should_stop()).unwrap_or(true)
    }
}

impl Learner for Callbacks {
    fn learning(&mut self, length: i32) -> bool {
        self.guarded(|this| (1..=this.link.export_limit()).contains(&(length as usize))).unwrap_or(false)
    }

    fn learn(&mut self, number: i32) {
        if number == 0 {
            self.guarded(|this| this.link.export(&this.learned));
            self.learned.clear();
        } else {
            self.learned.push(Lit::from_dimacs(number));
        }
    }
}
