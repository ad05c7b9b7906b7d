//! A link whose other end is the test.

use std::cell::RefCell;
use std::rc::Rc;

use posse_engine::SolverCallbacks;
use posse_problem::{Clauses, Lit};

#[derive(Default)]
pub struct Mail {
    pub exported: Vec<Vec<Lit>>,
    pub to_import: Vec<Vec<Lit>>,
    /// The polls until the link says to stop.
    pub patience: u64,
}

pub struct Mailbox(pub Rc<RefCell<Mail>>);

pub const EXPORT_LIMIT: usize = 4;

impl SolverCallbacks for Mailbox {
    fn should_stop(&mut self) -> bool {
        let patience = &mut self.0.borrow_mut().patience;
        *patience = patience.saturating_sub(1);
        *patience == 0
    }

    fn export_limit(&self) -> usize {
        EXPORT_LIMIT
    }

    fn export(&mut self, clause: &[Lit]) {
        self.0.borrow_mut().exported.push(clause.to_vec());
    }

    fn import(&mut self, clauses: &mut Clauses) {
        if let Some(clause) = self.0.borrow_mut().to_import.pop() {
            clauses.push(&clause);
        }
    }
}
