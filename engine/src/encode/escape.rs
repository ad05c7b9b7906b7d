//! Clauses that need not hold.

use posse_problem::Lit;

use crate::ClauseSink;

/// The most literals that are copied into more than one clause.
const LONGEST_REPEAT: usize = 4;

/// Literals any of which excuses a constraint. By default there is none.
#[derive(Clone, Default)]
pub struct Escape {
    lits: Vec<Lit>,
    used: bool,
}

impl Escape {
    pub fn new(lit: Option<Lit>) -> Self {
        Self { lits: lit.into_iter().collect(), used: false }
    }

    /// Lets `lit` excuse all later clauses too.
    pub fn widen(&mut self, lit: Lit) {
        self.lits.push(lit);
    }

    /// Adds a clause that holds unless it is excused.
    pub fn require(&mut self, sink: &mut dyn ClauseSink, clause: impl IntoIterator<Item = Lit>) {
        if self.used && self.lits.len() > LONGEST_REPEAT {
            let any = sink.new_lit();
            self.lits.push(!any);
            sink.add_clause(&self.lits);
            self.lits = vec![any];
        }
        self.used = true;
        let len = self.lits.len();
        self.lits.extend(clause);
        sink.add_clause(&self.lits);
        self.lits.truncate(len);
    }
}
