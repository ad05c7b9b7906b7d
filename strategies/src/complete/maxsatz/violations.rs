//! The *violation* of a clause in a proof: a literal that is true exactly if the clause is false.
//!
//! With these, max-resolution is linear. The violation of a clause is the sum of the violations of its two extensions by a
//! variable, and a step of max-resolution is a few such equations. They hold at every node, so each is logged once.

use posse_engine::proof::{Log, Name, Pol, unweighted};
use posse_problem::{Lit, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::LONGEST_COMPENSATION;

/// With more variables or lemmas than this, it starts afresh, so that memory does not grow with the proof.
const MOST_REMEMBERED: usize = 1 << 20;
/// The most literals that either clause in a step of max-resolution has beside the pivot.
const MOST_SIDE_LITS: usize = LONGEST_COMPENSATION - 1;

pub(super) struct Violations {
    pub(super) log: Log,
    next_var: usize,
    /// By the name of a clause of two or more literals.
    lits: FxHashMap<Name, Lit>,
    logged_clauses: FxHashSet<Name>,
    /// By the pivot and the other literals of the two clauses, which are padded with the pivot.
    resolutions: FxHashMap<(Lit, [[Lit; MOST_SIDE_LITS]; 2]), Name>,
}

impl Violations {
    /// The first `vars` variables are taken.
    pub(super) fn new(log: Log, vars: usize) -> Self {
        let (lits, logged_clauses, resolutions) = Default::default();
        Self { log, next_var: vars, lits, logged_clauses, resolutions }
    }

    /// Forgets all that it has logged, if that is much. Clauses then get new violations.
    pub(super) fn limit_memory(&mut self, is_shrunk: bool) -> Result<(), &'static str> {
        let most = if is_shrunk { 20 } else { MOST_REMEMBERED };
        if self.lits.len().max(self.logged_clauses.len()).max(self.resolutions.len()) > most {
            *self = Self::new(self.log.clone(), self.next_var);
        }
        if self.next_var < 1 << 30 { Ok(()) } else { Err("its proof needs too many variables") }
    }

    /// The violation of `clause`, which is not empty.
    pub(super) fn of(&mut self, clause: &[Lit]) -> Lit {
        if let [lit] = *clause {
            return !lit;
        }
        *self.lits.entry(self.log.distinct_clause(clause)).or_insert_with(|| {
            let violation = Var::new(self.next_var).positive();
            self.next_var += 1;
            self.log.define(!violation, self.log.sum(unweighted(clause), &[]), 1);
            violation
        })
    }

    /// The lemma that a clause is violated if its `free` literals are and the `others` are false. The others include its
    /// violation, unless it is hard. `premise` is the clause of the free literals and the others, which become the lemma.
    pub(super) fn shrink(&mut self, premise: Name, free: &[Lit], others: &mut Vec<Lit>) -> Name {
        let violation = (!free.is_empty()).then(|| self.of(free));
        others.extend(violation.map(|lit| !lit));
        let definition = violation.map_or(Name::TRIVIAL, |violation| self.implied_by(violation, free));
        self.log_clause(others, &[definition, premise])
    }

    /// The lemma that the violations of `pivot ∨ own` and `¬pivot ∨ other` sum to at least those of the resolvent and the
    /// compensation clauses. The empty clause counts 1.
    pub(super) fn resolve(&mut self, pivot: Lit, own: &[Lit], other: &[Lit]) -> Name {
        let padded = |lits: &[Lit]| std::array::from_fn(|index| lits.get(index).copied().unwrap_or(pivot));
        let key = (pivot, [padded(own), padded(other)]);
        if let Some(&name) = self.resolutions.get(&key) {
            return name;
        }
        let mut sum = Pol::default();
        let mut extend = |pivot: Lit, own: &[Lit], other: &[Lit]| {
            let mut clause = [&[pivot], own].concat();
            for &lit in other.iter().filter(|lit| !own.contains(lit)) {
                sum.append(&mut self.split(&clause, lit));
                clause.push(lit);
            }
            clause
        };
        let extended = [extend(pivot, own, other), extend(!pivot, other, own)];
        let merged = self.merge(&extended);
        let name = self.log.pol(&sum.plus(merged, 1));
        *self.resolutions.entry(key).or_insert(name)
    }

    /// The lemma that the violation of `clause` is at least the sum of those of `clause ∨ lit` and `clause ∨ ¬lit`.
    fn split(&mut self, clause: &[Lit], lit: Lit) -> Pol {
        let whole = self.of(clause);
        let [one, other] = [lit, !lit].map(|lit| !self.of(&[clause, &[lit]].concat()));
        let definitions =
            [self.log.definition(!one), self.log.definition(!other), self.implied_by(!whole, clause)];
        // Any two of the three literals make a clause, so two of them are true.
        let clauses = [([one, other], [0, 1]), ([one, whole], [0, 2]), ([other, whole], [1, 2])];
        let log_clause = |(lits, hints): ([Lit; 2], [usize; 2])| {
            (self.log_clause(&lits, &hints.map(|hint| definitions[hint])), 1)
        };
        Pol::sum(clauses.map(log_clause)).over(2)
    }

    /// The lemma that one of two `clauses`, which differ in the sign of their first literal, is violated if the rest is.
    fn merge(&mut self, clauses: &[Vec<Lit>; 2]) -> Name {
        let rest = &clauses[0][1..];
        if rest.is_empty() {
            return Name::TRIVIAL;
        }
        let (whole, halves) = (self.of(rest), clauses.each_ref().map(|clause| self.of(clause)));
        let [first, second] = halves.map(|half| self.log.definition(!half));
        self.log_clause(&[halves[0], halves[1], !whole], &[self.implied_by(whole, rest), first, second])
    }

    /// What `lit` implies, which is the violation of `clause` or its negation. That of a unit clause needs no definition.
    fn implied_by(&self, lit: Lit, clause: &[Lit]) -> Name {
        if clause.len() > 1 { self.log.definition(lit) } else { Name::TRIVIAL }
    }

    fn log_clause(&mut self, clause: &[Lit], hints: &[Name]) -> Name {
        let name = self.log.clause(clause);
        if self.logged_clauses.insert(name) { self.log.rup(clause, hints) } else { name }
    }
}
