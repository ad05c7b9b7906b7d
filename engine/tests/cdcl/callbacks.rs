//! Solver callbacks that the test controls and inspects.

use std::cell::RefCell;
use std::rc::Rc;

use posse_engine::SolverCallbacks;
use posse_engine::cdcl::{Cdcl, Options};
use posse_problem::{Clauses, Lit};

#[derive(Default)]
pub struct CallbackLog {
    pub exported: Vec<Vec<Lit>>,
    pub to_import: Vec<Vec<Lit>>,
    /// The number of polls until the solver is told to stop.
    pub polls_left: u64,
}

/// A solver and the log of its callbacks, which at first never stop it.
pub fn logged_solver(vars: usize, options: Options) -> (Cdcl, Rc<RefCell<CallbackLog>>) {
    let log = Rc::new(RefCell::new(CallbackLog { polls_left: u64::MAX, ..CallbackLog::default() }));
    (Cdcl::new(vars, options, Box::new(TestCallbacks(Rc::clone(&log)))), log)
}

struct TestCallbacks(Rc<RefCell<CallbackLog>>);

pub const EXPORT_LIMIT: usize = 4;

impl SolverCallbacks for TestCallbacks {
    fn should_stop(&mut self) -> bool {
        let polls_left = &mut self.0.borrow_mut().polls_left;
        *polls_left = polls_left.saturating_sub(1);
        *polls_left == 0
    }

    fn export_limit(&self) -> usize {
        EXPORT_LIMIT
    }

    fn export(&mut self, clause: &[Lit], glue: usize) {
        assert!(glue < EXPORT_LIMIT && (glue == 0) == (clause.len() < 2) && glue < clause.len().max(1));
        self.0.borrow_mut().exported.push(clause.to_vec());
    }

    fn import(&mut self, clauses: &mut Clauses) {
        if let Some(clause) = self.0.borrow_mut().to_import.pop() {
            clauses.push(&clause);
        }
    }
}
