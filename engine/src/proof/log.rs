//! One thread's log, and the basic steps that it can hold.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use posse_problem::{Int, Linear, Lit, Term, Var};

use super::name::ProofLit;
use super::pol::Op;
use super::record::{self, Kind, OpCode, push_number};
use super::{Name, Pol, Proof, Space};
use crate::clause::normalise;

/// The buffer is written to the file once it has this many words.
const BUFFER_WORDS: usize = 1 << 15;

/// Takes the steps of one thread, in the variables of one solver. Clones are the same log.
#[derive(Clone)]
pub struct Log(Rc<View>);

/// A numbering of the proof's variables. Several may write to one buffer.
struct View {
    buffer: Rc<Buffer>,
    /// The proof's literal for each of the first variables.
    lits: RefCell<Arc<Vec<ProofLit>>>,
    /// All further variables belong to this space.
    private: Space,
}

pub(super) struct Buffer {
    pub proof: Arc<Proof>,
    /// The number of the scope, and the name of its cost as a sum.
    scope: (u32, Name),
    /// Identifies the log.
    space: Space,
    /// The number of its next step that is not named by its content.
    next_serial: Cell<u64>,
    has_empty_clause: Cell<bool>,
    words: RefCell<Vec<u64>>,
    clause: RefCell<Vec<Lit>>,
}

/// Numberings and names.
impl Log {
    pub(super) fn new(
        proof: Arc<Proof>,
        scope: (u32, Name),
        lits: Arc<Vec<ProofLit>>,
        private: Space,
    ) -> Self {
        let space = proof.new_space();
        let buffer = Buffer {
            proof,
            scope,
            space,
            next_serial: Cell::new(0),
            has_empty_clause: Cell::new(false),
            words: RefCell::default(),
            clause: RefCell::default(),
        };
        Self(Rc::new(View { buffer: Rc::new(buffer), lits: RefCell::new(lits), private }))
    }

    /// The same log for a solver that numbers its private variables as the owner of `space` does.
    #[must_use]
    pub fn in_space(&self, space: Space) -> Self {
        self.view(Arc::clone(&self.0.lits.borrow()), space)
    }

    /// The same log for a solver whose first variables stand for `lits`, and whose others are new.
    #[must_use]
    pub fn renumbered(&self, lits: impl IntoIterator<Item = Lit>) -> Self {
        let lits = lits.into_iter().map(|lit| self.proof_lit(lit)).collect();
        self.view(Arc::new(lits), self.proof().new_space())
    }

    /// The space of the solver's private variables.
    pub fn space(&self) -> Space {
        self.0.private
    }

    /// From now on, `var` stands for what `lit` does in the `other` numbering.
    pub(crate) fn rename(&self, var: Var, other: &Self, lit: Lit) {
        let fresh = other.proof_lit(lit);
        let mut lits = self.0.lits.borrow_mut();
        let (lits, private) = (Arc::make_mut(&mut lits), self.0.private);
        lits.extend((lits.len()..=var.index()).map(|index| private.lit(Var::new(index).positive())));
        lits[var.index()] = fresh;
    }

    /// The name of `clause`, which may repeat a literal or be a tautology.
    pub fn clause(&self, clause: &[Lit]) -> Name {
        let mut sorted = self.0.buffer.clause.borrow_mut();
        clause.clone_into(&mut sorted);
        if normalise(&mut sorted) { self.distinct_clause(&sorted) } else { Name::TRIVIAL }
    }

    /// The name of a `clause` on distinct variables.
    #[inline]
    pub fn distinct_clause(&self, clause: &[Lit]) -> Name {
        let lits = self.0.lits.borrow();
        Name::of_clause(clause.iter().map(|&lit| translate(&lits, self.0.private, lit)))
    }

    /// The name of the clause that has only `lit`.
    #[inline]
    pub fn unit(&self, lit: Lit) -> Name {
        self.distinct_clause(&[lit])
    }

    /// The name of the constraint that `terms` sum to at least `degree`.
    pub fn inequality<W: Into<Int>>(
        &self,
        terms: impl IntoIterator<Item = (W, Lit)>,
        degree: impl Into<Int>,
    ) -> Name {
        let lits = self.0.lits.borrow();
        let terms =
            terms.into_iter().map(|(weight, lit)| (weight.into(), translate(&lits, self.0.private, lit)));
        Name::of_inequality(terms, &degree.into())
    }

    /// The name of `linear`.
    pub fn linear(&self, linear: &Linear) -> Name {
        self.inequality(pairs(linear.terms()), linear.degree().clone())
    }

    /// The name of the constraint that says what `lit` implies by [`Log::define`]. In it, `!lit` weighs as much as the degree.
    pub fn definition(&self, lit: Lit) -> Name {
        Name::of_definition(self.proof_lit(lit))
    }

    /// The sum that is the instance's cost.
    pub fn cost(&self) -> Name {
        self.0.buffer.scope.1
    }

    pub(super) fn proof(&self) -> &Arc<Proof> {
        &self.0.buffer.proof
    }

    pub(super) fn proof_lit(&self, lit: Lit) -> ProofLit {
        translate(&self.0.lits.borrow(), self.0.private, lit)
    }

    pub(super) fn view(&self, lits: Arc<Vec<ProofLit>>, private: Space) -> Self {
        Self(Rc::new(View { buffer: Rc::clone(&self.0.buffer), lits: RefCell::new(lits), private }))
    }

    fn new_name(&self) -> Name {
        Name::serial(
            self.0.buffer.space,
            self.0.buffer.next_serial.replace(self.0.buffer.next_serial.get() + 1),
        )
    }
}

/// Steps. *Hints* are premises that are only propagated, in the order in which that is quickest.
impl Log {
    /// Makes the steps so far available as premises to other threads.
    pub fn flush(&self) {
        let mut words = self.0.buffer.words.borrow_mut();
        if !words.is_empty() {
            self.proof().append(&words, self.0.buffer.scope.0);
            words.clear();
        }
    }

    /// A name for the sum of `terms`, whose weights are positive, and of the earlier sums `parts`.
    pub fn sum<W: Into<Int>>(&self, terms: impl IntoIterator<Item = (W, Lit)>, parts: &[Name]) -> Name {
        self.write(Kind::Sum, self.new_name(), &[], parts, |words| self.push_terms(words, terms))
    }

    /// Defines `lit`, which occurs nowhere yet, as true exactly if `sum` reaches `threshold`.
    pub fn define(&self, lit: Lit, sum: Name, threshold: impl Into<Int>) {
        let threshold = threshold.into();
        for (lit, is_reached) in [(lit, true), (!lit, false)] {
            self.write(Kind::Definition, self.definition(lit), &[], &[sum], |words| {
                words.extend([self.proof_lit(lit).0, is_reached.into()]);
                push_number(words, &threshold);
            });
        }
    }

    /// Logs the result of `pol`, and returns a name for it.
    pub fn pol(&self, pol: &Pol) -> Name {
        match pol.0[..] {
            [] => Name::TRIVIAL,
            [Op::Premise(name)] => name,
            _ => self.pol_as(self.new_name(), pol),
        }
    }

    /// Logs the result of `pol`, which is exactly the constraint `name`.
    pub(crate) fn pol_as(&self, name: Name, pol: &Pol) -> Name {
        self.write(Kind::Pol, name, std::slice::from_ref(pol), &[], |_| {})
    }

    /// Logs `clause`, whose negation makes `hints` propagate to a conflict. Returns its name.
    pub fn rup(&self, clause: &[Lit], hints: &[Name]) -> Name {
        self.rup_as(|content| content, clause, hints)
    }

    /// Like [`Log::rup`], for a step whose premises may never come to hold. No other step can refer to it by its content.
    pub fn tentative_rup(&self, clause: &[Lit], hints: &[Name]) -> Name {
        self.rup_as(|_| self.new_name(), clause, hints)
    }

    /// `name_for` turns the name of the clause's content into that of the step.
    fn rup_as(&self, name_for: impl FnOnce(Name) -> Name, clause: &[Lit], hints: &[Name]) -> Name {
        // This leaves the clause in the buffer, without repeated literals.
        let content = self.clause(clause);
        let name = if content == Name::TRIVIAL { content } else { name_for(content) };
        if name == Name::TRIVIAL || hints.last() == Some(&name) {
            return name;
        }
        let (clause, lits) = (self.0.buffer.clause.borrow(), self.0.lits.borrow());
        let lits = clause.iter().map(|&lit| translate(&lits, self.0.private, lit).0);
        self.write(Kind::Rup, name, &[], hints, |words| words.extend(lits))
    }

    /// Logs that `terms` sum to at least `degree`, because the negation of that, the results of `pols` and `hints`
    /// propagate to a conflict. Returns its name.
    pub fn by_contradiction<W: Into<Int>>(
        &self,
        terms: impl IntoIterator<Item = (W, Lit)> + Clone,
        degree: impl Into<Int>,
        pols: &[Pol],
        hints: &[Name],
    ) -> Name {
        let degree = degree.into();
        let name = self.inequality(terms.clone(), degree.clone());
        if name == Name::TRIVIAL || hints.last() == Some(&name) {
            return name;
        }
        self.write(Kind::ByContradiction, name, pols, hints, |words| {
            self.push_terms(words, terms);
            push_number(words, &degree);
        })
    }

    /// Logs that the cost is at least `lower`, in the way of [`Log::by_contradiction`].
    pub fn lower_bound(&self, lower: &Int, pol: Pol, hints: &[Name]) {
        self.write(Kind::LowerBound, self.new_name(), &[pol], hints, |words| push_number(words, lower));
    }

    /// Appends a record. Its body is what `push_claim` appends, followed by the operations of `pols`.
    fn write(
        &self,
        kind: Kind,
        name: Name,
        pols: &[Pol],
        hints: &[Name],
        push_claim: impl FnOnce(&mut Vec<u64>),
    ) -> Name {
        let buffer = &self.0.buffer;
        // After a refutation the caller may no longer log all its premises, so a second one must not replace the first.
        if name == Name::EMPTY_CLAUSE && buffer.has_empty_clause.replace(true) {
            return name;
        }
        let mut words = buffer.words.borrow_mut();
        let start = words.len();
        words.extend([0, name.0]);
        let ops = pols.iter().flat_map(|pol| &pol.0);
        words.extend(ops.filter_map(|op| if let Op::Premise(name) = op { Some(name.0) } else { None }));
        words.extend(hints.iter().filter(|&&hint| hint != Name::TRIVIAL).map(|hint| hint.0));
        words[start] = record::header(kind, buffer.scope.0, words.len() - start - 2);
        push_claim(&mut words);
        for pol in pols.iter().filter(|pol| !pol.0.is_empty()) {
            self.push_ops(&mut words, pol);
        }
        let length = words.len() + 1 - start;
        words.push(u64::from(buffer.space.0) << 32 | length as u64);
        if words.len() >= BUFFER_WORDS {
            drop(words);
            self.flush();
        }
        name
    }

    /// Appends the number of `terms`, and then each weight and literal.
    fn push_terms<W: Into<Int>>(&self, words: &mut Vec<u64>, terms: impl IntoIterator<Item = (W, Lit)>) {
        let (start, lits) = (words.len(), self.0.lits.borrow());
        words.push(0);
        for (weight, lit) in terms {
            push_number(words, &weight.into());
            words.push(translate(&lits, self.0.private, lit).0);
            words[start] += 1;
        }
    }

    fn push_ops(&self, words: &mut Vec<u64>, pol: &Pol) {
        for op in &pol.0 {
            let (code, word, number) = match op {
                Op::Premise(_) => (OpCode::Premise, None, None),
                Op::Input(id) => (OpCode::Input, Some(*id), None),
                Op::Negation => (OpCode::Negation, None, None),
                Op::CostBelow(upper) => (OpCode::CostBelow, None, Some(upper)),
                Op::Axiom(lit) => (OpCode::Axiom, Some(self.proof_lit(*lit).0), None),
                Op::Add => (OpCode::Add, None, None),
                Op::Saturate => (OpCode::Saturate, None, None),
                Op::Multiply(factor) => (OpCode::Multiply, None, Some(factor)),
                Op::Divide(divisor) => (OpCode::Divide, None, Some(divisor)),
                Op::Mir(divisor) => (OpCode::Mir, None, Some(divisor)),
            };
            words.push(code as u64);
            words.extend(word);
            number.inspect(|number| push_number(words, number));
        }
        words.push(OpCode::End as u64);
    }
}

#[inline]
fn translate(lits: &[ProofLit], private: Space, lit: Lit) -> ProofLit {
    match lits.get(lit.var().index()) {
        Some(positive) => ProofLit(positive.0 ^ u64::from(!lit.is_positive())),
        None => private.lit(lit),
    }
}

/// `terms` in the form that a log takes.
pub fn pairs(terms: &[Term]) -> impl Iterator<Item = (Int, Lit)> + Clone {
    terms.iter().map(|term| (term.weight.clone(), term.lit))
}

/// `lits` as terms of weight 1.
pub fn unweighted(lits: &[Lit]) -> impl Iterator<Item = (u8, Lit)> + Clone {
    lits.iter().map(|&lit| (1, lit))
}
