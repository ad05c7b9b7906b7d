//! Relaxation literals, which are added to the clauses of a constraint so that it need not hold if one is
//! true.

use posse_problem::Lit;

use crate::ClauseSink;

/// If there are more relaxation literals than this, one new variable stands for them in later clauses.
const MAX_REPEATED: usize = 4;

/// Literals that each relax a constraint when they are true. The default has none.
#[derive(Clone, Default)]
pub struct RelaxationLits {
    lits: Vec<Lit>,
    /// Whether they have been added to a clause.
    used: bool,
}

impl RelaxationLits {
    pub fn new(lit: Option<Lit>) -> Self {
        Self { lits: lit.into_iter().collect(), used: false }
    }

    /// Adds `lit` to all later clauses.
    pub fn push(&mut self, lit: Lit) {
        self.lits.push(lit);
    }

    /// Adds `clause`, together with the relaxation literals.
    pub fn require(&mut self, sink: &mut dyn ClauseSink, clause: impl IntoIterator<Item = Lit>) {
        if self.used && self.lits.len() > MAX_REPEATED {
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
