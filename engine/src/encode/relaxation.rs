//! Relaxation literals, which are added to the clauses of a constraint so that it need not hold if one is
//! true.

use posse_problem::Lit;

use super::{ClauseLit, add_implied, definitions, logged, new_disjunction};
use crate::ClauseSink;
use crate::proof::Name;

/// If there are more relaxation literals than this, one new variable stands for them in later clauses.
const MAX_REPEATED: usize = 4;

/// Literals that each relax a constraint when they are true. The default has none.
#[derive(Clone, Default)]
pub struct RelaxationLits {
    lits: Vec<Lit>,
    /// Whether they have been added to a clause.
    used: bool,
    /// For a proof: the constraint that is being encoded, together with the relaxation literals.
    pub premise: Name,
    /// For a proof: the definitions that make the literals false for which a new variable stands, the latest first.
    hints: Vec<Name>,
}

impl RelaxationLits {
    pub fn new(lit: Option<Lit>, premise: Name) -> Self {
        Self { lits: lit.into_iter().collect(), premise, ..Self::default() }
    }

    /// The literals themselves, if no clause has been added yet. Otherwise a new variable may stand for some.
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// What makes the original literals false once [`RelaxationLits::lits`] are.
    pub fn hints(&self) -> &[Name] {
        &self.hints
    }

    /// Adds `lit` to all later clauses.
    pub fn push(&mut self, lit: Lit) {
        self.lits.push(lit);
    }

    /// Adds `clause`, which has no variable of the encoding, together with the relaxation literals.
    pub fn require(&mut self, sink: &mut dyn ClauseSink, clause: impl IntoIterator<Item = Lit>) {
        self.require_by(sink, clause, self.premise);
    }

    /// Like [`RelaxationLits::require`], for a clause that follows with the definitions of its variables.
    pub fn require_defined(&mut self, sink: &mut dyn ClauseSink, clause: &[ClauseLit]) {
        let premise = logged(sink, |log| log.pol(&definitions(log, clause).plus(self.premise, 1)));
        self.require_by(sink, clause.iter().filter_map(|lit| lit.0), premise);
    }

    fn require_by(
        &mut self,
        sink: &mut dyn ClauseSink,
        clause: impl IntoIterator<Item = Lit>,
        premise: Name,
    ) {
        if self.used && self.lits.len() > MAX_REPEATED {
            let any = new_disjunction(sink, &self.lits);
            self.lits.push(!any);
            let definition = logged(sink, |log| log.definition(any));
            add_implied(sink, &self.lits, &[definition]);
            self.lits = vec![any];
            self.hints.splice(..0, sink.log().map(|log| log.definition(!any)));
        }
        self.used = true;
        let len = self.lits.len();
        self.lits.extend(clause);
        if let Some(log) = sink.log() {
            log.rup(&self.lits, &[&self.hints[..], &[premise]].concat());
        }
        sink.add_clause(&self.lits);
        self.lits.truncate(len);
    }
}
